"""The part of the benchmark for modes and derivatives, each beside the steady solve alone."""

from __future__ import annotations

from pathlib import Path

from common import run, set_flags
from timing import NSFLOW, ROOT, print_heads, print_row, seconds

# Twenty parameters: the Reynolds number, and nineteen waves on the cylinder's outline.
WAVES = range(1, 20)
RADIUS = " + ".join(f"a{n} * cos({n} * turn)" for n in WAVES)
WAVY = [
    *(f"parameters.a{n}=0" for n in WAVES),
    "parameters.turn='-2 * pi * xi'",
    f"parameters.r='0.5 * 200^eta + (1 - eta)^4 * ({RADIUS})'",
    "around={}",
    "block.ring={ map = ['r * cos(turn)', 'r * sin(turn)'], cells = [200, 200] }",
    "block.ring.sides={ jmin = 'cylinder', jmax = 'far' }",
]
FINE = ["around.cylinder.cells=[200, 200]"]
WORKLOADS = {
    "six modes of the cylinder, 40 000 cells": ("stability", "shedding_onset", FINE),
    "six modes of the cavity at Re 1000, 128²": ("stability", "lid_cavity", []),
    "the cylinder's drag by 20 parameters, 40 000 cells": ("sensitivity", "shedding_onset", WAVY),
    "`aerofoil_design`, by 5 parameters": ("sensitivity", "aerofoil_design", []),
}


def analyses(scratch: Path, repeats: int) -> None:
    def timed(command: str, case: str, settings: list[str]) -> float:
        words = [NSFLOW, command, str(ROOT / f"cases/{case}.toml"), "--threads", "1", "--quiet"]
        words += ["--overwrite", "--out", str(scratch / "run")]
        words += set_flags(settings)
        return seconds(run(words, scratch) for _ in range(repeats))

    print_heads("workload", "the steady solve", "with the analysis", "that costs, in solves")
    for name, (command, case, settings) in WORKLOADS.items():
        alone, whole = (timed(own, case, settings) for own in ("run", command))
        print_row(name, f"{alone:.1f} s", f"{whole:.1f} s", f"{whole / alone - 1:.1f}")
