"""The parts of the benchmark that measure nsflow alone."""

from __future__ import annotations

from pathlib import Path

from common import require
from timing import STEADY, Workload, build, print_heads, print_row, run_nsflow, seconds, summary


def sized(name: str, cells: int, steps: int, *settings: str) -> Workload:
    return f"scripts/workloads/{name}", [f"parameters.n={cells}", f"time.steps={steps}", *settings]


LARGE_3D = {
    "cube, 128³, 50 steps": sized("cube", 128, 50),
    "duct, 128³, 15 steps": sized("duct", 128, 15),
}


def steady(scratch: Path, repeats: int) -> None:
    print_heads("flow", "nsflow", "µs a cell", "bytes a cell", "linear iterations")
    for name, workload in {
        "cavity, 256²": sized("cavity", 256, 1, *STEADY),
        "cavity, 512²": sized("cavity", 512, 1, *STEADY),
        **{f"{own}, {n}³": sized(own, n, 1, *STEADY) for own in ("cube", "duct") for n in (32, 96)},
    }.items():
        folder = scratch / "run"
        runs = [run_nsflow(workload, folder) for _ in range(repeats)]
        cost = f"{seconds(runs):.1f} s, {runs[0].peak_mb:.0f} MB"
        cells, solvers = map(summary(folder).get, ["cells", "solvers"])
        each = f"{1e6 * seconds(runs) / cells:.0f}", f"{runs[0].peak_mb * 2**20 / cells:.0f}"
        print_row(name, cost, *each, solvers["coupled"]["iterations"])


def threads(scratch: Path, repeats: int) -> None:
    print_heads("flow", "one thread", "two", "times as fast", "the solvers alone", "bytes a cell")
    for name, workload in {
        "cavity, 32², 5000 steps": sized("cavity", 32, 5000),
        "cavity, 96², 2000 steps": sized("cavity", 96, 2000),
        "cavity, 128², 1000 steps": sized("cavity", 128, 1000),
        "cavity, 512², 400 steps": sized("cavity", 512, 400),
        "skewed, 512², 200 steps": sized("cavity", 512, 200, "parameters.angle=45"),
        **LARGE_3D,
        "cavity, 256², steady": sized("cavity", 256, 1, *STEADY),
        "duct, 64³, steady": sized("duct", 64, 1, *STEADY),
    }.items():
        folders = [scratch / "one", scratch / "two"]
        rounds = [
            [run_nsflow(workload, f, threads=n) for n, f in enumerate(folders, 1)]
            for _ in range(repeats)
        ]
        one, two = map(seconds, zip(*rounds))
        solving = [sum(s["seconds"] for s in summary(f)["solvers"].values()) for f in folders]
        each = rounds[0][0].peak_mb * 2**20 / summary(folders[0])["cells"]
        ratios = f"{one / two:.2f}", f"{solving[0] / solving[1]:.2f}"
        print_row(name, f"{one:.2f} s", f"{two:.2f} s", *ratios, f"{each:.0f}")


def sizes(scratch: Path, repeats: int) -> None:
    """Further steps of a run, after its first ten."""
    print_heads("flow", "cells", "ns per cell and step", "sweeps a step")
    for name, cells, steps, settings in [
        ("cavity", 256, 400, []),
        ("cavity", 2048, 30, []),
        ("cavity", 2048, 30, ["fluid.viscosity=1.25e-4"]),
        ("cube", 64, 100, []),
        ("cube", 192, 20, []),
    ]:
        times, sweeps = [], []
        for count in 10, 10 + steps:
            workload = sized(name, cells, count, "output={ report = false, checkpoint = false }")
            runs = [run_nsflow(workload, scratch / "run", *settings) for _ in range(repeats)]
            result = summary(scratch / "run")
            # The time that the system takes to find memory varies by more than these steps take.
            times.append(min(each.user_s for each in runs))
            sweeps.append(result["solvers"]["momentum"]["iterations"])
        cost = 1e9 * (times[1] - times[0]) / (steps * result["cells"])
        flow = " ".join([name, *settings])
        print_row(flow, result["cells"], f"{cost:.0f}", f"{(sweeps[1] - sweeps[0]) / steps:.1f}")


def ranks(scratch: Path, repeats: int) -> None:
    """Without the report, which several ranks do not make of so many cells."""
    require(["mpirun"], "openmpi-bin")
    build("--features", "mpi")
    print_heads("flow", "ranks", "time", "times as fast", "memory of a rank", "sent by a rank")
    for name, workload in LARGE_3D.items():
        for count in 1, 2, 4:
            runs = [
                run_nsflow(workload, scratch / "run", "output.report=false", ranks=count)
                for _ in range(repeats)
            ]
            if count == 1:
                alone, memory = seconds(runs), runs[0].peak_mb
            sent = summary(scratch / "run").get("ranks") or {}
            print_row(
                name,
                count,
                f"{seconds(runs):.1f} s",
                f"{alone / seconds(runs):.2f}",
                f"{runs[0].peak_mb:.0f} MB, {runs[0].peak_mb / memory:.0%}",
                ", ".join(f"{n} {key}" for key, n in sent.items() if key != "count"),
            )
