#!/usr/bin/env python3
"""Check the error bars of `nsflow study` against exact and published values, and print a table.

Each case starts from a coarse grid. A quantity with no band counts as one that was missed.
"""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import tempfile
from typing import Any

from common import set_flags
from timing import NSFLOW, ROOT


def heated(rayleigh: str, nusselt: float) -> list[str]:
    """The heated cavity at another Rayleigh number, with a value of Hortmann et al. (1990)."""
    flux = 'type = "flux", boundary = "hot", field = "temperature", scale = "Pr"'
    monitor = f"monitor={{ nusselt = {{ {flux}, expect = {{ value = {nusselt}, within = 1 }} }} }}"
    return ["grid.refine=0.1875", f"parameters.Ra={rayleigh}", monitor]


# A name, the case, and the settings that make it coarse.
STUDIES = [
    ("Kovasznay", "scripts/exact/kovasznay", []),
    ("Couette", "scripts/exact/couette", []),
    ("decaying vortices", "scripts/exact/vortices", []),
    ("heated cavity, Ra 1e4", "cases/boussinesq", heated("1e4", 2.24475)),
    ("heated cavity, Ra 1e5", "cases/boussinesq", heated("1e5", 4.52164)),
    ("`boussinesq`", "cases/boussinesq", ["grid.refine=0.25"]),
    ("`lid_cavity`", "cases/lid_cavity", ["grid.refine=0.25"]),
    ("`skewed_cavity`", "cases/skewed_cavity", ["grid.refine=0.25"]),
    ("`l_cavity`", "cases/l_cavity", ["grid.refine=0.25"]),
    ("`curved_channel`", "cases/curved_channel", ["grid.refine=0.2"]),
    ("`backward_step`", "cases/backward_step", ["grid.refine=1/6"]),
    ("`gartling_step`", "cases/gartling_step", ["grid.refine=0.25"]),
    ("`cylinder_steady`", "cases/cylinder_steady", ["grid.refine=1/6"]),
    ("`lid_cube`", "cases/lid_cube", ["grid.refine=0.25"]),
]


def study(case: str, settings: list[str], levels: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="nsflow-") as folder:
        command = [NSFLOW, "study", str(ROOT / f"{case}.toml"), "--levels", str(levels)]
        command += ["--out", folder, "--quiet", "--json", "--set", "output.report=false"]
        command += set_flags(settings)
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--levels", type=int, default=3, help="the cube always has three")
    args = parser.parse_args()

    heads = ["case", "coarsest cells", "quantity", "order", "convergence", "holds", "width"]
    print("|", " | ".join(heads), "|\n|" + " --- |" * len(heads))
    verdicts, widths = [], []
    for name, case, settings in STUDIES:
        result = study(case, settings, 3 if "cube" in case else args.levels)
        first = [name, str(result["series"][0]["members"][0]["cells"])]
        for monitor, estimate in result["monitors"].items():
            truth, band, order = (estimate[key] for key in ("expected", "uncertainty", "order"))
            if truth is None:
                continue
            verdicts.append(band is not None and abs(estimate["extrapolated"] - truth) <= band)
            if band is not None:
                widths.append(2 * band / abs(estimate["values"][-1] - truth))
            row = [*first, f"`{monitor}`", f"{order:.2f}" if order else "", estimate["convergence"]]
            row += ["yes" if verdicts[-1] else "**no**", f"{widths[-1]:.1f}" if band else ""]
            print("|", " | ".join(row), "|", flush=True)
            first = ["", ""]
    share, median = statistics.mean(verdicts), statistics.median(widths)
    print(f"\n{sum(verdicts)} of {len(verdicts)} hold ({share:.0%}); median width {median:.1f}")
    if share < 0.95 or median > 10:
        raise SystemExit("the bands are not calibrated")


if __name__ == "__main__":
    main()
