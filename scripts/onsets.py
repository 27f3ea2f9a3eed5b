#!/usr/bin/env python3
"""Find the onsets of instability in docs/verification.md, each on two grids and extrapolated.

It takes about ten minutes; name some flows to run only those. The variable NSFLOW names another
binary.
"""

from __future__ import annotations

import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import run, set_flags
from timing import NSFLOW, ROOT, build, print_heads, print_row


@dataclass(frozen=True)
class Onset:
    case: str
    parameter: str
    reference: float
    # That of the coarser grid.
    refine: float = 1
    wavenumber: float = 0


ONSETS = {
    "layer": Onset("cases/rayleigh_benard", "Ra", 1707.76),
    "cylinder": Onset("cases/shedding_onset", "Re", 46.6),
    "sphere": Onset("cases/sphere", "Re", 212.5, refine=0.75, wavenumber=1),
    "tall": Onset("scripts/workloads/tall_cavity", "Ra", 3.062e5, refine=2),
    "cavity": Onset("cases/lid_cavity", "Re", 8018),
    "cavity-3d": Onset("cases/lid_cavity", "Re", 786.3, refine=0.5, wavenumber=15.43),
}


def critical(onset: Onset, refine: float, scratch: Path) -> list[float]:
    """The value and the frequency."""
    settings = [f"parameters.{onset.parameter}={0.97 * onset.reference}", f"grid.refine={refine}"]
    command = [NSFLOW, "stability", str(ROOT / f"{onset.case}.toml"), "--modes", "1", "--quiet"]
    command += ["--critical", onset.parameter, "--wavenumber", str(onset.wavenumber)]
    command += ["--out", str(scratch / "run"), "--overwrite", "--set", "output.report=false"]
    run(command + set_flags(settings), scratch)
    found = json.loads((scratch / "run/stability.json").read_text())["critical"]
    return [found["value"], found["frequency"]]


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(ONSETS):
        raise SystemExit(f"unknown flow: {', '.join(unknown)}; there are {', '.join(ONSETS)}")
    build()
    print_heads("flow", "coarse", "fine", "extrapolated", "frequency", "reference", "off by")
    for name in sys.argv[1:] or ONSETS:
        onset = ONSETS[name]
        with tempfile.TemporaryDirectory(prefix="nsflow-") as scratch:
            coarse, fine = (critical(onset, n * onset.refine, Path(scratch)) for n in (1, 2))
        value, frequency = (b + (b - a) / 3 for a, b in zip(coarse, fine))
        figures = (f"{own:.6g}" for own in (coarse[0], fine[0], value, frequency, onset.reference))
        print_row(name, *figures, f"{value / onset.reference - 1:+.2%}")


if __name__ == "__main__":
    main()
