"""The parts of the benchmark that have a turbulence model."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from pathlib import Path

import openfoam_rans
from common import require
from peers import AGREEMENT, median
from timing import Workload, print_heads, print_row, run_nsflow, seconds, summary

MODELS = {"sa": "spalart-allmaras", "sst": "sst", "k-epsilon": "k-epsilon"}
PLATE_INFLOW = {"sa": "{ nu_tilde = 6e-7 }", "sst": "{ k = 2.25e-7, omega = 125 }"}


def result(folder: Path) -> float:
    return float(next(iter(summary(folder)["monitors"].values()))["value"])


def loosest_tolerance(workload: Workload, folder: Path, converged: float) -> str:
    """With hindsight, as for OpenFOAM: it and all tighter powers of ten are near enough."""
    for digits in range(6, 0, -1):
        run_nsflow(workload, folder, f"steady.tolerance=1e-{digits}")
        if abs(result(folder) / converged - 1) > openfoam_rans.TOLERANCE:
            return f"steady.tolerance=1e-{digits + 1}"
    return "steady.tolerance=1e-1"


def compare(name: str, model: str, grid: Path | None, scratch: Path, repeats: int) -> None:
    flow = openfoam_rans.Plate.read(grid) if grid else openfoam_rans.Step()
    tuned, folder = openfoam_rans.TUNED[name, model], scratch / "run"
    settings = [f"turbulence.model={MODELS[model]}"]
    if grid:
        settings += [f"grid.file={json.dumps(str(grid))}"]
        settings += [f"boundary.inlet.turbulence={PLATE_INFLOW[model]}"]
        tuned = replace(tuned, relax_u=0.98, relax_model=0.95) if model == "sst" else tuned
    workload = f"scripts/workloads/rans/{'nasa_plate' if grid else 'pitz_daily'}", settings
    run_nsflow(workload, folder)
    converged = result(folder)
    loose = loosest_tolerance(workload, folder, converged)
    steps, theirs, ours, early = None, [], [], []
    for _ in range(repeats):
        theirs.append(openfoam_rans.benchmark(flow, model, tuned, steps))
        steps = int(str(theirs[-1]["steps"]))
        ours.append(run_nsflow(workload, folder))
        early.append(run_nsflow(workload, folder, loose))
    peer = median(theirs, "wall_s")
    times = (f"{seconds(runs):.2f} s, {peer / seconds(runs):.1f}" for runs in (ours, early))
    results = f"{converged:.4g}, {median(theirs, flow.result):.4g}"
    print_row(name, f"`{MODELS[model]}`", f"{peer:.2f} s", *times, results)
    if not abs(converged / median(theirs, flow.result) - 1) < AGREEMENT:
        raise SystemExit("the two programs' results differ, so the comparison is not fair")


def rans(scratch: Path, repeats: int) -> None:
    require(["blockMesh", "simpleFoam"], "openfoam")
    print_heads("flow", "model", "simpleFoam", "nsflow, times as fast", "to 0.1 %", "results")
    for model in MODELS:
        compare("step", model, None, scratch, repeats)
    if grid := os.environ.get("PLATE_GRID"):
        for model in PLATE_INFLOW:
            compare("plate", model, Path(grid).resolve(), scratch, repeats)
    else:
        print("\nFor the plate, name NASA's grid of 137 x 97 points in the variable PLATE_GRID.")


def les(scratch: Path, repeats: int) -> None:
    """The cost of a step is the difference of a long run and a short one."""

    def step(*settings: str) -> float:
        workload, folder = ("scripts/workloads/channel", settings), scratch / "run"
        long, short = (
            seconds(run_nsflow(workload, folder, f"time.steps={steps}") for _ in range(repeats))
            for steps in (110, 10)
        )
        return (long - short) / 100

    print_heads("model", "a step", "times that with none")
    plain = step()
    print_row("none", f"{1e3 * plain:.1f} ms", "")
    for model in ("wale", "vreman", "smagorinsky"):
        own = step(f"turbulence.model={model}")
        print_row(f"`{model}`", f"{1e3 * own:.1f} ms", f"{own / plain:.2f}")
