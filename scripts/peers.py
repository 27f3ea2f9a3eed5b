"""The parts of the benchmark that have a peer. The two programs run in turn."""

from __future__ import annotations

import json
import math
import statistics
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped]
import numpy as np
import numpy.typing as npt

import freefem
import openfoam
from common import require, run
from timing import ROOT, STEADY, Workload, print_heads, print_row, run_nsflow, seconds, summary

# OpenFOAM's timed runs are this close to its own tightly solved ones.
ALLOWED_ERROR = 6e-4
# The two programs' results differ by their errors of discretisation, which are below this share.
AGREEMENT = 0.08
TIGHT = "solver={ momentum.tolerance = 1e-8, pressure.tolerance = 1e-8 }"

WORKLOADS: dict[str, Workload] = {
    "cavity-transient": ("scripts/workloads/cavity", []),
    "skewed-transient": ("scripts/workloads/cavity", ["parameters.angle=45"]),
    "cube-transient": ("scripts/workloads/cube", []),
    "cavity-steady": ("cases/lid_cavity", ["block.cavity.grading=[1, 1]"]),
    "heated-steady": (
        "cases/boussinesq",
        [
            "block.cavity.cells=[128, 128]",
            "block.cavity.grading=[{ middle = 8 }, { middle = 8 }]",
            *STEADY,
        ],
    ),
    "step-steady": (
        "cases/gartling_step",
        ["block.channel.cells=[600, 40]", "block.channel.grading=[1, 1]"],
    ),
}
# The monitor that is OpenFOAM's result of a steady workload.
MONITORS = {
    "cavity-steady": "u_min",
    "heated-steady": "nusselt",
    "step-steady": "lower_reattachment",
}
# hypre's fastest solver for each problem.
POISSON = {"uniform-2d": "pfmg", "stretched-2d": "smg", "uniform-3d": "pfmg"}


def last_velocity(folder: Path) -> npt.NDArray[np.float64]:
    with h5py.File(max(folder.glob("fields/step_*.h5"))) as snapshot:
        return np.concatenate([block["velocity"][:].ravel() for block in snapshot.values()])


def median(records: Sequence[Any], key: str) -> float:
    return statistics.median(float(record[key]) for record in records)


def compare(name: str, scratch: Path, repeats: int) -> None:
    case, workload = openfoam.CASES[name], WORKLOADS[name]
    if case.heated:
        case = replace(case, settings=openfoam.heated_relaxation(case.settings, case.cells))
    forms: dict[str, list[str]] = {name: []}
    if name == "cube-transient":
        forms[f"{name}-rk3"] = ["time.scheme=rk3"]
    steps, theirs, ours = case.steps, [], []
    for _ in range(repeats):
        theirs.append(openfoam.benchmark(case, case.cells, 1, steps))
        # A steady case searches for the fewest iterations that will do, but only once.
        steps = int(str(theirs[-1]["steps"]))
        ours.append([run_nsflow(workload, scratch / form, *more) for form, more in forms.items()])

    for (form, more), runs in zip(forms.items(), zip(*ours)):
        tighter = "steady.tolerance=1e-12" if case.steady else TIGHT
        run_nsflow(workload, scratch / "tight", *more, tighter)
        velocity, reference = last_velocity(scratch / form), last_velocity(scratch / "tight")
        error = float(np.linalg.norm(velocity - reference) / np.linalg.norm(reference))
        if case.steady:
            result = summary(scratch / form)["monitors"][MONITORS[name]]["value"]
        else:
            # The kinetic energy, from the snapshot as for OpenFOAM; all cells are alike.
            result = 1.5 * math.sin(math.radians(case.angle)) * float(np.mean(velocity**2))
        print_row(
            f"`{form}`",
            f"{seconds(runs):.2f} s, {runs[0].peak_mb:.0f} MB",
            f"{median(theirs, 'wall_s'):.2f} s, {median(theirs, 'peak_mb'):.0f} MB",
            f"{median(theirs, 'wall_s') / seconds(runs):.1f}",
            f"{error:.0e}",
            f"{result:.6f}, {median(theirs, case.result):.6f}",
        )
        if error > ALLOWED_ERROR:
            raise SystemExit(f"that error is above {ALLOWED_ERROR}, so the comparison is not fair")
        if not abs(result / median(theirs, case.result) - 1) < AGREEMENT:
            raise SystemExit("the two programs' results differ, so the comparison is not fair")


def flows(scratch: Path, repeats: int) -> None:
    require(["blockMesh", *sorted({case.solver for case in openfoam.CASES.values()})], "openfoam")
    print_heads("workload", "nsflow", "OpenFOAM", "times as fast", "error", "result of each")
    for name in WORKLOADS:
        compare(name, scratch, repeats)


def figures(command: Sequence[str], scratch: Path) -> Any:
    """The line of JSON that a command prints."""
    return json.loads(next(x for x in run(command, scratch).output.splitlines() if x[:1] == "{"))


def nusselt(scratch: Path, repeats: int) -> None:
    workload = ("cases/boussinesq", ["block.cavity.cells=[48, 48]", *STEADY])
    peer = [sys.executable, str(ROOT / "scripts/freefem.py")]
    pairs = [
        (run_nsflow(workload, scratch / "run"), figures(peer, scratch)) for _ in range(repeats)
    ]
    ours, theirs = seconds(pair[0] for pair in pairs), median([p[1] for p in pairs], "wall_s")
    error = summary(scratch / "run")["monitors"]["nusselt"]["value"] / freefem.REFERENCE - 1
    print_heads("workload", "nsflow", "FreeFem++", "times as fast", "error of each")
    errors = f"{error:+.3%}, {pairs[0][1]['relative_error']:+.3%}"
    print_row("heated cavity", f"{ours:.3f} s", f"{theirs:.3f} s", f"{theirs / ours:.1f}", errors)


def poisson(scratch: Path, repeats: int) -> None:
    bench = ["cargo", "bench", "--quiet", "--manifest-path", str(ROOT / "Cargo.toml")]
    bench += ["--package", "nsflow-solvers", "--bench", "poisson"]
    print_heads("problem", "nsflow", "hypre", "times as fast")
    for name, solver in POISSON.items():
        commands = [*bench, name], [sys.executable, str(ROOT / "scripts/hypre.py"), name]
        commands[1].extend(["--solver", solver])
        ours, theirs = zip(*([figures(each, scratch) for each in commands] for _ in range(repeats)))
        cells = [f"{median(x, 'wall_s'):.2f} s, {x[0]['steps']} iterations" for x in (ours, theirs)]
        ratio = median(theirs, "wall_s") / median(ours, "wall_s")
        print_row(f"`{name}`", cells[0], f"{solver.upper()}: {cells[1]}", f"{ratio:.1f}")
