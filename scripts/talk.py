#!/usr/bin/env python3
"""Rerun the experiments of Vuik, ur Rehman and Segal (2009), and print the tables of docs/papers.md.

The matrices are ours, and in 2D also those of the talk's elements, from elements.py.
"""

from __future__ import annotations

import json
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from common import set_flags
from elements import PRESSURES, System, write_system
from experiments import beside, run, run_chosen, solver, table, toml
from timing import NSFLOW, ROOT

Cells = tuple[int, int]
Keys = dict[str, object]

TOLERANCE = 1e-6
NOT_CONVERGED = "NC"
MATRICES = (*PRESSURES, "ours")
WITH_MASS = ("msimpler", "lsc")
STEP = "scripts/workloads/step.toml"
GCR: Keys = {"method": "gcr", "restart": 20, "max_iterations": 500}
INNER: dict[str, Keys] = {
    "low": {"velocity": {"tolerance": 1e-2}, "pressure": {"tolerance": 1e-2}},
    "high": {"velocity": {"method": "direct"}, "pressure": {"method": "direct"}},
}
SCRATCH = tempfile.TemporaryDirectory(prefix="nsflow-")


def nsflow(words: list[str], settings: Iterable[str]) -> dict[str, Any]:
    """The summary of a command, which may be of a solve that failed."""
    command = [NSFLOW, *words, "--threads", "1", "--quiet", "--json"]
    command += set_flags(settings)
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr)
    return dict(json.loads(done.stdout))


@cache
def assembled(flow: str, matrices: str, cells: Cells) -> System:
    folder = Path(SCRATCH.name, f"{flow} {matrices} {cells}")
    if matrices != "ours":
        return write_system(folder, flow, matrices, cells)
    case, settings = (STEP, step_settings(*cells)) if flow == "step" else cavity(cells)
    files = nsflow(["export", str(ROOT / case), "--out", str(folder)], settings)["systems"][
        "coupled"
    ]
    return System(Path(files["matrix"]), Path(files["rhs"]), files["velocities"])


def from_files(system: System, keys: Keys) -> int | None:
    """The iterations, if the solve converges."""
    words = ["solve", str(system.matrix), "--rhs", str(system.rhs)]
    words += ["--velocities", str(system.velocities), "--tolerance", str(TOLERANCE)]
    if system.mass and keys["preconditioner"] in WITH_MASS:
        words += ["--mass", str(system.mass)]
    summary = nsflow(words, (f"{key}={toml(value)}" for key, value in keys.items()))
    return int(summary["iterations"]) if summary["status"] == "converged" else None


def in_step_case(settings: tuple[str, ...], keys: Keys) -> int | None:
    """Likewise in a run, where the preconditioner knows the grid and the flow's scales."""
    counts = run(STEP, 1, (*settings, solver("coupled", tolerance=TOLERANCE, **keys)))
    has_converged = counts.solves and counts.left["coupled"][0] <= TOLERANCE
    return counts.solves["coupled"][0] if has_converged else None


def step_settings(across: int, along: int) -> tuple[str, ...]:
    return (f"parameters.across={across}", f"parameters.along={along}")


def duct_settings(across: int, wide: int, along: int) -> tuple[str, ...]:
    return (
        *step_settings(across, along),
        f"grid.extrude={{ length = 2, cells = {wide}, sides = {{ kmin = 'walls', kmax = 'walls' }} }}",
        "boundary.inlet.velocity=['4 * y * (1 - y) * z * (2 - z)', 0, 0]",
    )


def cavity(cells: Cells) -> tuple[str, tuple[str, ...]]:
    grid = (f"block.cavity.cells={list(cells)}", "block.cavity.grading=[1, 1]")
    return "cases/lid_cavity.toml", (*grid, "parameters.Re=1", "steady.linearization=stokes")


def shown(count: int | None) -> str:
    return NOT_CONVERGED if count is None else str(count)


def label(cells: tuple[int, ...]) -> str:
    return " x ".join(map(str, cells))


def step_2d() -> None:
    kinds = ("simple", "simpler", "hsimpler", "msimpler", "lsc")
    published: dict[Cells, list[str]] = {
        (8, 24): ["39, 37", "26, 19", "19, 17", "11, 12"],
        (16, 48): ["72, 68", "42, 30", "31, 24", "12, 15"],
        (32, 96): ["144, 117", "NC, 114", "44, 37", "16, 20"],
        (64, 192): ["256, 230", "NC, NC", "89, 68", "23, 25"],
    }

    def count(matrices: str, cells: Cells, kind: str, accuracy: str) -> str:
        keys = {**GCR, "preconditioner": kind, **INNER[accuracy]}
        if matrices == "ours":
            return shown(in_step_case(step_settings(*cells), keys))
        # Beyond these, the inner iterations would take longer than all the rest of this script.
        if accuracy == "low" and cells[0] > (32 if kind in WITH_MASS else 16):
            return "-"
        return shown(from_files(assembled("step", matrices, cells), keys))

    def rows() -> Iterator[list[str]]:
        for cells, theirs in published.items():
            yield [label(cells), "the talk", *theirs, ""]
            for matrices in MATRICES:
                ours = (", ".join(count(matrices, cells, k, a) for a in INNER) for k in kinds)
                yield ["", matrices, *ours]

    heads = ["grid", "matrices", "SIMPLE", "SIMPLER", "hSIMPLER", "MSIMPLER", "LSC"]
    table("Stokes flow over the step, with low and with high inner accuracy", heads, rows())


def step_3d() -> None:
    published = {
        (8, 8, 16): [44, 16, 14],
        (16, 16, 32): [84, 29, 17],
        (24, 24, 48): [99, 26, 17],
        (32, 32, 40): [132, 37, 20],
    }

    def row(cells: tuple[int, int, int]) -> list[str]:
        ours = (
            in_step_case(duct_settings(*cells), {**GCR, "preconditioner": k, **INNER["low"]})
            for k in ("simple", "lsc", "msimpler")
        )
        return [label(cells), *map(beside, map(shown, ours), published[cells])]

    heads = ["grid", "SIMPLE", "LSC", "MSIMPLER"]
    table("Stokes flow over the step in 3D", heads, map(row, published))


def picard_3d() -> None:
    published = {100: [173, 96, 321], 200: [256, 145, 461], 400: [399, 235, 768]}
    most_steps = 60
    solvers: list[Keys] = [
        {**GCR, "preconditioner": "lsc", **INNER["low"]},
        {**GCR, "preconditioner": "msimpler", **INNER["low"]},
        {"method": "bicgstab", "preconditioner": "silu"},
    ]

    def total(reynolds: int, keys: Keys) -> str:
        flow = (f"fluid.viscosity={1 / reynolds}", "steady.linearization=picard")
        stops = ("steady.tolerance=1e-4", solver("coupled", tolerance=1e-2, **keys))
        counts = run(STEP, most_steps, (*duct_settings(16, 16, 32), *flow, *stops))
        solves = counts.solves.get("coupled", [])
        return f"{sum(solves)} in {len(solves)}" if 0 < len(solves) < most_steps else NOT_CONVERGED

    rows = (
        [reynolds, *map(beside, (total(reynolds, keys) for keys in solvers), theirs)]
        for reynolds, theirs in published.items()
    )
    heads = ["Re", "GCR with LSC", "GCR with MSIMPLER", "Bi-CGSTAB with SILU"]
    table("Navier-Stokes flow there on 16 x 16 x 32: all iterations, in Picard steps", heads, rows)


def silu() -> None:
    published: list[tuple[str, Cells, str]] = [
        ("cavity", (16, 16), "38, 33"),
        ("cavity", (32, 32), "90, 75"),
        ("cavity", (64, 64), "214, 159"),
        ("step", (32, 96), "214, 168"),
        ("step", (64, 96), "NC, 597"),
        ("step", (96, 96), "NC, 933"),
    ]
    most_products = 2000

    def products(flow: str, matrices: str, cells: Cells, method: str, each: int) -> str:
        keys = {"method": method, "preconditioner": "silu", "max_iterations": most_products // each}
        iterations = from_files(assembled(flow, matrices, cells), keys)
        return shown(iterations and each * iterations)

    def pair(flow: str, matrices: str, cells: Cells) -> str:
        methods = (("bicgstab", 2), ("idr", 1))
        return ", ".join(products(flow, matrices, cells, *method) for method in methods)

    rows = (
        [flow, label(cells), theirs, *(pair(flow, matrices, cells) for matrices in MATRICES)]
        for flow, cells, theirs in published
    )
    heads = ["flow", "grid", "the talk", *MATRICES]
    table("Products with the matrix under SILU: Bi-CGSTAB, IDR(4)", heads, rows)


def main() -> None:
    experiments = {"step": step_2d, "step-3d": step_3d, "picard": picard_3d, "silu": silu}
    with SCRATCH:
        run_chosen(__doc__, "experiment", experiments)


if __name__ == "__main__":
    main()
