"""Running nsflow for the benchmark, and printing its tables."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from common import Run, run, set_flags

ROOT = Path(__file__).resolve().parent.parent
# A binary that is given is used as it is; it must have MPI for the part `ranks`.
GIVEN = os.environ.get("NSFLOW")
NSFLOW = GIVEN or str(ROOT / "target/release/nsflow")

# A case file without its extension, and settings for it.
Workload = tuple[str, Sequence[str]]
# Settings that solve a marching case for its steady state.
STEADY = ["time=false", "steady={}"]


def build(*flags: str) -> None:
    if not GIVEN:
        subprocess.run(["cargo", "build", "--release", "--quiet", *flags], cwd=ROOT, check=True)


def run_nsflow(
    workload: Workload, folder: Path, *settings: str, threads: int = 1, ranks: int = 0
) -> Run:
    case, own = workload
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)]
    command = [*(launcher if ranks else []), NSFLOW, "run", str(ROOT / f"{case}.toml")]
    command += ["--threads", str(threads), "--quiet", "--overwrite", "--out", str(folder)]
    command += set_flags([*own, *settings])
    return run(command, folder.parent)


def summary(folder: Path) -> Any:
    return json.loads((folder / "summary.json").read_text())


def seconds(runs: Iterable[Run]) -> float:
    return statistics.median(each.wall_s for each in runs)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heads(*heads: str) -> None:
    print()
    print_row(*heads)
    print_row(*["---"] * len(heads))
