#!/usr/bin/env python3
"""Write a ball of 10 mm as a binary STL file, in millimetres.

Each face of an octahedron is cut into n² triangles, whose corners are then moved onto a sphere.
"""

from __future__ import annotations

import argparse
from itertools import product
from pathlib import Path

import numpy as np
import numpy.typing as npt

RADIUS = 5.0
RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def triangles(n: int) -> npt.NDArray[np.float64]:
    """Their corners turn anticlockwise from outside, and they enclose the ball's volume."""
    up = [((i, j), (i + 1, j), (i, j + 1)) for i in range(n) for j in range(n - i)]
    down = [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i in range(n) for j in range(n - i - 1)]
    plane = np.array(up + down)
    octant = np.sin(np.pi / (2 * n) * np.dstack([plane, n - plane.sum(axis=2)]))
    octant /= np.linalg.norm(octant, axis=2, keepdims=True)
    mirrors = product((1, -1), repeat=3)
    whole = np.concatenate([(octant * signs)[:, :: np.prod(signs)] for signs in mirrors])
    return np.asarray(whole * RADIUS * np.cbrt(8 * np.pi / np.linalg.det(whole).sum()))


def write(path: Path, n: int) -> None:
    corners = triangles(n)
    records = np.zeros(len(corners), RECORD)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    records["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    records["corners"] = corners
    title = b"A ball of 10 mm, in millimetres".ljust(80)
    path.write_bytes(title + len(records).to_bytes(4, "little") + records.tobytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("-n", type=int, default=12, help="it gets 8 n² triangles")
    args = parser.parse_args()
    write(args.file, args.n)


if __name__ == "__main__":
    main()
