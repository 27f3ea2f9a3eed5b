#!/usr/bin/env python3
"""Run `blockMesh` and `nsflow check` on OpenFOAM's single-phase tutorials, and count those that pass.

On Debian: apt install openfoam openfoam-examples m4. Each tutorial is meshed in a copy of its own.
Those that go on to `snappyHexMesh` are left out, since theirs is not the mesh of `blockMesh`.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from common import PeerError, require
from timing import NSFLOW, build, print_heads, print_row
from tutorials import EXAMPLES, foam, unpack

SINGLE_PHASE = ["DNS", "basic", "compressible", "heatTransfer", "incompressible"]
WANTED = 60


def tutorials(examples: Path) -> list[Path]:
    systems = (path for kind in SINGLE_PHASE for path in (examples / kind).rglob("system"))
    return sorted(
        system.parent
        for system in systems
        if any((system / f"controlDict{end}").exists() for end in ["", ".gz"])
        and any((system / f"blockMeshDict{end}").exists() for end in ["", ".gz", ".m4", ".m4.gz"])
        and not any(system.glob("snappyHexMeshDict*"))
    )


def outcome(case: Path) -> tuple[str, str]:
    """What became of a tutorial, and the details."""
    try:
        foam("blockMesh", case)
    except PeerError as error:
        is_code = "administrator rights" in str(error)
        return ("blockMesh runs no code as root" if is_code else "blockMesh fails", "")
    (case / "mesh.toml").write_text('grid.file = "."\n')
    command = [NSFLOW, "check", "mesh.toml", "--json", "--threads", "1"]
    checked = subprocess.run(command, cwd=case, capture_output=True, text=True, check=False)
    if checked.returncode != 0:
        errors = [line for line in checked.stderr.splitlines() if line.startswith("error")]
        return ("refused" if checked.returncode == 2 else "CRASHES", " ".join(errors))
    grid = json.loads(checked.stdout)
    return "passes", f"{grid['dimension']}D, {grid['cells']} cells, {len(grid['blocks'])} block(s)"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=Path, default=EXAMPLES, help="the tutorials' folder")
    examples = parser.parse_args().examples
    require(["blockMesh", "m4"], "openfoam openfoam-examples m4")
    build()
    counts: Counter[str] = Counter()
    print_heads("tutorial", "outcome", "details")
    for tutorial in tutorials(examples):
        with tempfile.TemporaryDirectory() as folder:
            unpack(tutorial, Path(folder) / "case")
            kind, details = outcome(Path(folder) / "case")
        counts[kind] += 1
        print_row(tutorial.relative_to(examples), kind, details)
    print_heads("outcome", "tutorials")
    for kind, count in counts.most_common():
        print_row(kind, count)
    return int(counts["passes"] < WANTED or counts["CRASHES"] > 0)


if __name__ == "__main__":
    sys.exit(main())
