#!/usr/bin/env python3
"""Mesh each geometry of `examples/meshes` in each of Gmsh's dialects, and check its case's answer.

On Debian: apt install gmsh.
"""

from __future__ import annotations

import itertools
import json
import sys
import tempfile
from pathlib import Path

from common import require, run
from timing import ROOT, build, print_heads, print_row, run_nsflow, summary

# Each case, and what it is meshed with.
MESHES = [
    ("annulus_traps", ["-2"]),
    ("cylinder", ["-2", "-order", "2"]),
    ("cylinder", ["-2", "-order", "2", "-setnumber", "quads", "1"]),
    ("pipe_ogrid", ["-3"]),
    ("pipe_ogrid", ["-3", "-order", "2"]),
    ("square_triangles", ["-2"]),
    ("step_transfinite", ["-2"]),
]
DIALECTS = list(itertools.product([["-format", "msh22"], ["-format", "msh41"]], [[], ["-bin"]]))


def main() -> int:
    require(["gmsh"], "gmsh")
    build()
    print_heads("mesh", "monitor", "value", "known", "off by", "between dialects", "verdict")
    all_met = True
    for name, flags in MESHES:
        case, monitors = f"examples/meshes/{name}", []
        for version, encoding in DIALECTS:
            with tempfile.TemporaryDirectory() as folder:
                mesh, result = Path(folder, "mesh.msh"), Path(folder, "result")
                mesher = ["gmsh", str(ROOT / f"{case}.geo"), *flags, *version, *encoding]
                run([*mesher, "-o", str(mesh)], mesh.parent)
                run_nsflow((case, []), result, f"grid.file={json.dumps(str(mesh))}")
                [(label, monitor)] = summary(result)["monitors"].items()
                monitors.append(monitor)
        values, known = [own["value"] for own in monitors], monitors[0]["expect"]["value"]
        is_met = all(own["expect"]["met"] for own in monitors)
        all_met &= is_met
        figures = f"{values[0]:.6g}", f"{known:.6g}", f"{100 * (values[0] / known - 1):+.2f} %"
        spread = f"{(max(values) - min(values)) / abs(known):.0e}"
        print_row(" ".join([name, *flags]), label, *figures, spread, "ok" if is_met else "MISSED")
    return int(not all_met)


if __name__ == "__main__":
    sys.exit(main())
