#!/usr/bin/env python3
"""The part of the benchmark that runs OpenFOAM on nsflow's own grids.

As a program, it times OpenFOAM alone on one workload, to tune its settings, and prints one JSON line.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np

import openfoam
import openfoam_rans
from common import PeerError, Run, report, require
from openfoam import Settings, foam, read_field, snapshots, write, write_control
from peers import AGREEMENT, ALLOWED_ERROR, TIGHT
from polymesh import KINDS, Floats, Where, in_cells, write_mesh
from timing import STEADY, Workload, print_heads, print_row, run_nsflow, seconds

# A steady run is sampled so often, in so many iterations at a time.
SAMPLE_EVERY, SEARCH_CHUNK = 5, 100


@dataclass(frozen=True)
class Shape:
    """The first of its patches has the given velocity."""

    workload: Workload
    nu: float
    patches: Mapping[str, Where]
    velocity: Callable[[Floats], Floats]
    step: float = 1
    steps: int = 50
    # If it does not start from rest.
    development: Workload | None = None


def at_end(pick: Callable[[Floats], float]) -> Where:
    return lambda x: np.isclose(x[:, 2], pick(x[:, 2]))


CUBE = Shape(
    ("scripts/workloads/cube", ["parameters.n=48"]),
    1e-3,
    {"lid": lambda x: x[:, 1] > 1 - 1e-9},
    lambda x: np.outer(np.ones(len(x)), [1, 0, 0]),
)
DUCT = Shape(
    ("scripts/workloads/duct", []),
    1e-3,
    {
        "inlet": lambda x: x[:, 2] < 1e-9,
        "outlet": lambda x: np.arctan2(x[:, 2], x[:, 0]) > 1 - 1e-9,
    },
    lambda x: np.outer((1 - 4 * (x[:, 0] - 2) ** 2) * (1 - 4 * x[:, 1] ** 2), [0, 0, 1]),
    step=0.5 / 48,
)
PIPE = Shape(
    ("scripts/workloads/pipe", []),
    2e-3,
    {"inlet": lambda x: x[:, 0] < 1e-9, "outlet": lambda x: x[:, 1] > 6 - 1e-9},
    lambda x: np.outer(2 - 8 * (x[:, 1] ** 2 + x[:, 2] ** 2), [1, 0, 0]),
    step=0.5 / 36,
)
SHEDDING = "cases/cylinder_shedding"
ENDS: dict[str, Where] = {
    "inlet": lambda x: x[:, 0] < 1e-9,
    "outlet": lambda x: x[:, 0] > 2.2 - 1e-9,
}
CYLINDER = Shape(
    (SHEDDING, ["monitor={}", "output={}"]),
    1e-3,
    {**ENDS, "flat": lambda x: at_end(np.min)(x) | at_end(np.max)(x)},
    lambda x: np.outer(6 * x[:, 1] * (0.41 - x[:, 1]) / 0.41**2, [1, 0, 0]),
    step=0.001,
    steps=200,
    development=(SHEDDING, ["grid.refine=0.5", "time={ step = 0.002, end = 4 }"]),
)
EXTRUDED = [
    "grid.refine=0.5",
    "grid.extrude={ length = 0.2, cells = 32, sides = { kmin = 'span', kmax = 'span' } }",
    "boundary.span.type=periodic",
    "boundary.inlet.velocity=['4 * peak * y * (0.41 - y) / 0.41^2', 0, 0]",
    "turbulence.model=wale",
]
SPAN = replace(
    CYLINDER,
    workload=(SHEDDING, [*CYLINDER.workload[1], *EXTRUDED]),
    patches={**ENDS, "front": at_end(np.min), "back": at_end(np.max)},
    step=0.002,
    steps=40,
)


class TurbulentPipe(openfoam_rans.Step):
    """It has the step's uniform inflow and wall functions."""

    nu: ClassVar = 1e-5


# The fastest settings found. The marched ones keep the last velocity within 7e-4 of a tight run's,
# and on the cylinder in 2D within 2e-3.
PISO = replace(openfoam.PISO, correctors=2, p_tol=1e-3, p_rel=0.3)
SIMPLEC = replace(openfoam.SIMPLEC, relax_u=0.95)
WORKLOADS: dict[str, tuple[Shape, Settings]] = {
    "duct-transient": (DUCT, PISO),
    "pipe-transient": (PIPE, replace(PISO, correctors=3)),
    "cylinder-transient": (CYLINDER, PISO),
    "cylinder-les": (SPAN, PISO),
    "cube-steady": (CUBE, replace(SIMPLEC, relax_u=0.96)),
    "duct-steady": (DUCT, SIMPLEC),
    "pipe-steady": (PIPE, SIMPLEC),
    "pipe-sst": (PIPE, SIMPLEC),
}
SOLVERS = {"transient": "icoFoam", "les": "pisoFoam", "steady": "simpleFoam", "sst": "simpleFoam"}


def solver_of(name: str) -> str:
    return SOLVERS[name.split("-")[1]]


def prepare(name: str, start: Path) -> Workload:
    """Also leaves a result in `start` that has the grid, and the flow if that is not at rest."""
    shape = WORKLOADS[name][0]
    case, settings = shape.workload[0], list(shape.workload[1])
    first = [*settings, f"time={{ step = {shape.step}, steps = 1 }}"]
    if shape.development:
        run_nsflow(shape.development, start.with_name("developed"))
        first += [f"initial={{ from = '{start.with_name('developed')}' }}"]
        settings += [f"initial={{ from = '{start}' }}"]
    run_nsflow((case, first), start)
    is_steady = solver_of(name) == "simpleFoam"
    settings += STEADY if is_steady else [f"time={{ step = {shape.step}, steps = {shape.steps} }}"]
    if name.endswith("sst"):
        settings += ["turbulence.model=sst", f"fluid.viscosity={TurbulentPipe.nu}"]
        settings += ["boundary.inlet.velocity=[1, 0, 0]"]
        settings += ["boundary.inlet.turbulence={ intensity = 0.05, length = 0.1 }"]
    return case, settings


def listed(values: Floats) -> str:
    if values.ndim == 1:
        return f"nonuniform List<scalar> {len(values)} ({' '.join(map(str, values))})"
    rows = " ".join(f"({u} {v} {w})" for u, v, w in values)
    return f"nonuniform List<vector> {len(values)} ({rows})"


def write_fields(root: Path, shape: Shape, centres: Mapping[str, Floats], start: Path) -> None:
    given = next(iter(shape.patches))
    fixed = f"fixedValue; value {listed(shape.velocity(centres[given]))}"
    starts = ["uniform (0 0 0)", "uniform 0"]
    if shape.development:
        starts = [
            listed(in_cells(start, "velocity").reshape(-1, 3)),
            listed(in_cells(start, "pressure")),
        ]
    for name, units, values, usual, special in [
        ("U", "1 -1", starts[0], "noSlip", {"outlet": "zeroGradient", given: fixed}),
        ("p", "2 -2", starts[1], "zeroGradient", {"outlet": "fixedValue; value uniform 0"}),
        ("nut", "2 -1", "uniform 0", "calculated; value uniform 0", {}),
    ]:
        bound = {patch: KINDS[patch] for patch in ("flat", "front", "back")}
        patches = (dict.fromkeys(centres, usual) | special | bound).items()
        boundary = "\n".join(f"{patch} {{ type {text}; }}" for patch, text in patches)
        body = f"dimensions [0 {units} 0 0 0 0];\ninternalField {values};\n"
        kind = "volVectorField" if name == "U" else "volScalarField"
        write(root, f"0/{name}", f"{body}boundaryField {{\n{boundary}\n}}", kind)


class Peer:
    """OpenFOAM's case on the grid of the result `start`, ready to be timed."""

    def __init__(self, name: str, settings: Settings, start: Path, root: Path) -> None:
        self.root, self.shape, self.solver = root, WORKLOADS[name][0], solver_of(name)
        self.is_steady = self.solver == "simpleFoam"
        root.mkdir()
        centres = write_mesh(root, start, self.shape.patches)
        if name.endswith("sst"):
            own = openfoam_rans.Settings(
                p_solver=settings.p_solver,
                p_rel=settings.p_rel,
                u_solver=settings.u_solver,
                relax_u=settings.relax_u,
                relax_model=settings.relax_u,
            )
            openfoam_rans.write_fields(root, TurbulentPipe(), "sst")
            openfoam_rans.write_numerics(root, TurbulentPipe(), "sst", own)
        else:
            write_fields(root, self.shape, centres, start)
            # Any other angle turns the non-orthogonal correction on.
            angle = 90 if self.shape is CUBE else 0
            solver = self.solver if self.is_steady else "icoFoam"
            case = replace(openfoam.CASES["cube-transient"], solver=solver, angle=angle)
            openfoam.write_numerics(root, replace(case, nu=self.shape.nu, settings=settings))
        if name.endswith("les"):
            model = "LESModel WALE; turbulence on; delta cubeRootVol; cubeRootVolCoeffs {}"
            write(root, "constant/turbulenceProperties", f"simulationType LES; LES {{ {model} }}")
        tolerance = openfoam_rans.TOLERANCE if name.endswith("sst") else 1e-4
        self.steps = self.search(tolerance) if self.is_steady else self.shape.steps

    def result(self, snapshot: Path) -> float:
        """The cells' mean pressure, which is a duct's loss; in the cube, their mean u²."""
        if self.shape is CUBE:
            return float(np.mean(np.square(read_field(snapshot / "U", 3))))
        return float(np.mean(read_field(snapshot / "p", 1)))

    def search(self, tolerance: float) -> int:
        """The first iteration from which the result stays within the tolerance of its last value."""
        history: list[float] = []
        for end in range(SEARCH_CHUNK, 10 * SEARCH_CHUNK + 1, SEARCH_CHUNK):
            write_control(self.root, 1, end, SAMPLE_EVERY)
            foam(self.root, self.solver)
            written = snapshots(self.root)
            history += map(self.result, written[-SEARCH_CHUNK // SAMPLE_EVERY :])
            for snapshot in written[:-1]:
                shutil.rmtree(snapshot)
            off = np.abs(np.array(history) / history[-1] - 1) / tolerance
            if off[3 * len(off) // 4 :].max() < 0.5:
                return SAMPLE_EVERY * openfoam.samples_to_settle(history, history[-1], tolerance)
        raise PeerError("the result did not settle")

    def run(self) -> Run:
        for snapshot in snapshots(self.root):
            shutil.rmtree(snapshot)
        write_control(self.root, 1 if self.is_steady else self.shape.step, self.steps, self.steps)
        return foam(self.root, self.solver)

    def velocity(self) -> Floats:
        return np.array(read_field(snapshots(self.root)[-1] / "U", 3))


def distance(values: Floats, reference: Floats) -> float:
    return float(np.linalg.norm(values - reference) / np.linalg.norm(reference))


def compare(name: str, scratch: Path, repeats: int) -> None:
    folder, tight, start = scratch / "run", scratch / "tight", scratch / "start"
    workload = prepare(name, start)
    peer = Peer(name, WORKLOADS[name][1], start, scratch / name)
    run_nsflow(workload, tight, "steady.tolerance=1e-7" if peer.is_steady else TIGHT)
    ours, theirs = zip(*((run_nsflow(workload, folder), peer.run()) for _ in range(repeats)))
    own, reference = in_cells(folder, "velocity"), in_cells(tight, "velocity")
    error, apart = distance(own, reference), distance(peer.velocity(), reference)
    print_row(
        f"`{name}`",
        f"{len(own) // 3}, {peer.steps}",
        *(f"{seconds(runs):.2f} s, {runs[0].peak_mb:.0f} MB" for runs in (ours, theirs)),
        f"{seconds(theirs) / seconds(ours):.1f}",
        f"{error:.0e}",
        f"{apart:.1%}",
    )
    if error > ALLOWED_ERROR or not apart < AGREEMENT:
        raise SystemExit("the results are too far apart, so the comparison is not fair")


def curved(scratch: Path, repeats: int) -> None:
    require(sorted(set(SOLVERS.values())), "openfoam")
    print_heads("workload", "cells, steps", "nsflow", "OpenFOAM", "times as fast", "error", "apart")
    for name in WORKLOADS:
        compare(name, scratch, repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workload", choices=WORKLOADS)
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE", help="see Settings")
    args = parser.parse_args()
    settings = openfoam.override(WORKLOADS[args.workload][1], args.set)
    with tempfile.TemporaryDirectory(prefix="openfoam-") as name:
        start = Path(name) / "start"
        prepare(args.workload, start)
        peer = Peer(args.workload, settings, start, start.with_name("timed"))
        figures: dict[str, object] = {"steps": peer.steps, **peer.run().cost()}
        if not peer.is_steady:
            tight = replace(settings, correctors=3, non_orthogonal=1, p_tol=1e-5, u_tol=1e-8)
            reference = Peer(args.workload, tight, start, start.with_name("tight"))
            reference.run()
            figures["error"] = distance(peer.velocity(), reference.velocity())
        report({"case": args.workload, **figures, "result": peer.result(snapshots(peer.root)[-1])})


if __name__ == "__main__":
    main()
