#!/usr/bin/env python3
"""Time nsflow, beside its peers and alone, and print the tables of docs/performance.md.

That page has the method, and what must be installed. The variable NSFLOW names another binary.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from pathlib import Path

import analyses
import curved
import engineering
import gas
import peers
import scaling
import turbulent
from timing import ROOT, build


def kernels(_scratch: Path, _repeats: int) -> None:
    command = ["cargo", "bench", "--quiet", "--package", "nsflow-assembly", "--bench", "kernels"]
    subprocess.run(command, cwd=ROOT, check=True)


PARTS = {
    "flows": peers.flows,
    "rans": turbulent.rans,
    "les": turbulent.les,
    "conjugate": engineering.conjugate,
    "bodies": engineering.bodies,
    "gas": gas.gas,
    "analyses": analyses.analyses,
    "nusselt": peers.nusselt,
    "poisson": peers.poisson,
    "curved": curved.curved,
    "steady": scaling.steady,
    "threads": scaling.threads,
    "sizes": scaling.sizes,
    "kernels": kernels,
    "ranks": scaling.ranks,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"default: {', '.join(PARTS)}")
    parser.add_argument("--repeats", type=int, default=3, help="runs to take each median of")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    build()
    for name in args.parts or PARTS:
        with tempfile.TemporaryDirectory(prefix="nsflow-") as scratch:
            PARTS[name](Path(scratch), args.repeats)


if __name__ == "__main__":
    main()
