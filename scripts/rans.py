#!/usr/bin/env python3
"""Solve a matrix of steady turbulent flows with default settings, and print how each went.

The variable NSFLOW names another binary.
"""

from __future__ import annotations

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import PeerError
from timing import build, print_heads, print_row, run_nsflow, summary

RESOLVING = ("spalart-allmaras", "sst")
ALL = (*RESOLVING, "k-epsilon")


@dataclass(frozen=True)
class Flow:
    name: str
    case: str
    models: tuple[str, ...]
    parameters: tuple[str, ...] = ()


def workload(name: str) -> str:
    return f"scripts/workloads/rans/{name}"


FLOWS = [
    Flow("plate, SI, resolved", workload("plate"), RESOLVING),
    Flow("plate, SI, wall law", workload("plate"), ALL, ("cells=36", "growth=20")),
    Flow("bump, resolved", workload("bump"), RESOLVING),
    Flow("step, SI, resolved", workload("expansion"), RESOLVING, ("cells=40", "growth=200")),
    Flow("step, SI, wall law", workload("expansion"), ALL),
    Flow("aerofoil at 5°, resolved", workload("aerofoil"), RESOLVING),
    Flow("aerofoil at 11°, resolved", workload("aerofoil"), RESOLVING, ("angle=11",)),
    Flow("aerofoil at 5°, wall law", workload("aerofoil"), ALL, ("cells=48", "growth=200")),
    Flow("jet, SI", workload("jet"), ALL),
    Flow("3D bend, SI, resolved", workload("bend"), RESOLVING, ("cells=40", "growth=250")),
    Flow("3D bend, SI, wall law", workload("bend"), ALL),
    Flow("buoyant cavity, SI, resolved", workload("room"), RESOLVING),
    Flow("buoyant room, SI, wall law", "cases/heated_room", ALL),
]


def solve(flow: Flow, model: str, folder: Path) -> bool:
    settings = [f"parameters.{each}" for each in flow.parameters]
    try:
        run = run_nsflow((flow.case, settings), folder, f"turbulence.model={model}")
    except PeerError as error:
        if not (folder / "summary.json").exists():
            raise
        print_row(flow.name, model, "", "", "", str(error).splitlines()[0].split()[-1], "")
        return False
    result = summary(folder)
    y_plus = max(wall["mean"] for wall in result["turbulence"]["y_plus"].values())
    name, monitor = next(iter(result["monitors"].items()))
    figures = f"{y_plus:.2g}", result["steps"], f"{run.wall_s:.1f}"
    print_row(flow.name, model, result["cells"], *figures, f"{name} {monitor['value']:.4g}")
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="take only the flows whose names have one")
    words = parser.parse_args().words or [""]
    build()
    print_heads("flow", "model", "cells", "mean y+", "iterations", "seconds", "result")
    runs = [(f, m) for f in FLOWS if any(word in f.name for word in words) for m in f.models]
    converged = 0
    for flow, model in runs:
        with tempfile.TemporaryDirectory(prefix="nsflow-") as scratch:
            converged += solve(flow, model, Path(scratch) / "run")
    print(f"\n{converged} of {len(runs)} converged")


if __name__ == "__main__":
    main()
