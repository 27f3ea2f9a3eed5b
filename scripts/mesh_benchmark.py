#!/usr/bin/env python3
"""Time `nsflow check` on a million hexahedra and on a tenth of that, in each format and encoding.

The mesh is the pipe of `examples/meshes/pipe_ogrid.geo`; `gmshToFoam` makes the polyMesh from it.
On Debian: apt install gmsh openfoam.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import require, run
from openfoam import foam
from timing import NSFLOW, ROOT, build, print_heads, print_row

# Five patches of ACROSS x ACROSS cells, in so many layers.
ACROSS, LAYERS = 25, [32, 320]
MOST_SECONDS, MOST_MB = 10, 1000
CONTROLS = """FoamFile {{ version 2.0; format ascii; class dictionary; object controlDict; }}
startFrom startTime; startTime 0; stopAt endTime; endTime 1; deltaT 1;
writeControl timeStep; writeInterval 1; writePrecision 10; writeFormat {};
"""


def meshes(folder: Path, layers: int) -> Iterator[tuple[str, Path]]:
    sizes = ["-setnumber", "n", str(ACROSS), "-setnumber", "layers", str(layers)]
    mesher = ["gmsh", "-3", str(ROOT / "examples/meshes/pipe_ogrid.geo"), *sizes, "-o", "pipe.msh"]
    for version in ["4.1", "2.2"]:
        for encoding, flags in [("binary", ["-bin"]), ("text", [])]:
            run([*mesher, "-format", "msh" + version.replace(".", ""), *flags], folder)
            yield f"Gmsh {version}, {encoding}", folder / "pipe.msh"
    (folder / "system").mkdir()
    for encoding, word, tool in [
        ("binary", "binary", ["gmshToFoam", "pipe.msh"]),
        ("text", "ascii", ["foamFormatConvert", "-constant"]),
    ]:
        (folder / "system/controlDict").write_text(CONTROLS.format(word))
        foam(folder, *tool)
        yield f"polyMesh, {encoding}", folder / "constant/polyMesh"


def main() -> int:
    require(["gmsh", "gmshToFoam"], "gmsh openfoam")
    build()
    print_heads("mesh", "cells", "blocks", "CPU seconds", "MB")
    is_met = True
    for layers in LAYERS:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for label, mesh in meshes(folder, layers):
                (folder / "mesh.toml").write_text(f"grid.file = '{mesh}'\n")
                check = [NSFLOW, "check", "mesh.toml", "--json", "--quiet", "--threads", "1"]
                best = min((run(check, folder) for _ in range(3)), key=lambda own: own.cpu_s)
                grid = json.loads(best.output)
                cost = f"{best.cpu_s:.2f}", f"{best.peak_mb:.0f}"
                print_row(label, grid["cells"], len(grid["blocks"]), *cost)
                is_met &= best.cpu_s <= MOST_SECONDS and best.peak_mb <= MOST_MB
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
