"""Runs a case under given solvers, counts the iterations of each solve, and prints tables."""

from __future__ import annotations

import argparse
import csv
import json
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from common import set_flags
from timing import NSFLOW, ROOT, build


@dataclass(frozen=True)
class Counts:
    """The iterations of each solve of each system; empty if the run failed."""

    solves: dict[str, list[int]]
    # The share of its first residual that each solve left. A steady run goes on whatever that is.
    left: dict[str, list[float]] = field(default_factory=dict)

    def last(self, system: str) -> str:
        return str(self.solves[system][-1]) if self.solves else "fails"

    def mean(self, system: str, solves: int) -> float:
        """Over so many of the last solves."""
        return sum(self.solves[system][-solves:]) / solves if self.solves else float("nan")


@cache
def run(case: str, steps: int, settings: tuple[str, ...], preset: str = "auto") -> Counts:
    with tempfile.TemporaryDirectory(prefix="nsflow-") as folder:
        command = [NSFLOW, "compare", str(ROOT / case), preset, "--steps", str(steps)]
        command += ["--out", folder, "--threads", "1", "--quiet", "--json"]
        command += set_flags(settings)
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode == 3:
            return Counts({})
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        histories: dict[tuple[str, str], list[float]] = {}
        with Path(folder, "residuals.csv").open() as table:
            for row in csv.DictReader(table):
                history = histories.setdefault((row["system"], row["solve"]), [])
                history.append(float(row["residual"]))
    counts = Counts({})
    for (system, _), history in histories.items():
        counts.solves.setdefault(system, []).append(len(history) - 1)
        counts.left.setdefault(system, []).append(history[-1] / (history[0] or 1))
    return counts


def steady(case: str, settings: Sequence[str]) -> list[tuple[float, int]]:
    """The residual and the linear iterations of each step of a steady solve, even a failed one."""
    with tempfile.TemporaryDirectory(prefix="nsflow-") as folder:
        command = [NSFLOW, "run", str(ROOT / case), "--out", folder, "--threads", "1", "-v"]
        command += set_flags(settings)
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr)
    steps = re.findall(r"residual (\S+), .* (\d+) linear iterations", done.stderr)
    return [(float(residual), int(count)) for residual, count in steps]


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value)


def solver(system: str, **keys: object) -> str:
    """The setting that gives a system just these keys."""
    return f"solver.{system}={toml(keys)}"


def beside(ours: object, theirs: object) -> str:
    return str(ours) if theirs is None else f"{ours} ({theirs})"


def table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n|", " | ".join(heads), "|\n|" + " --- |" * len(heads))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def run_chosen(description: str | None, noun: str, parts: Mapping[str, Callable[[], None]]) -> None:
    """Builds nsflow, and runs the parts that the command line names, or else all."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", metavar=f"{noun}s", nargs="*", help=f"default: {', '.join(parts)}")
    names = parser.parse_args().names or list(parts)
    if unknown := set(names) - set(parts):
        parser.error(f"unknown {noun}: {', '.join(sorted(unknown))}")
    build()
    for name in names:
        parts[name]()
