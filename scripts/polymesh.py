"""Writing the blocks of one of nsflow's results as an OpenFOAM mesh, with the cells in the same order."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

import h5py  # type: ignore[import-untyped]
import numpy as np
import numpy.typing as npt

from openfoam import write

Floats = npt.NDArray[np.float64]
Indices = npt.NDArray[np.int64]
# Tells which of some face centres belong to a patch.
Where = Callable[[Floats], npt.NDArray[np.bool_]]

# A cell's corners are numbered i + 2 j + 4 k. These run anticlockwise, seen from outside.
SIDES = np.array(
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]]
)
# Of the patches that are no walls.
KINDS = {
    "inlet": "patch",
    "outlet": "patch",
    "flat": "empty",
    "front": "cyclic; neighbourPatch back",
    "back": "cyclic; neighbourPatch front",
}


def by_block(path: Path, name: str) -> list[Floats]:
    """An array of each block, from one of the files in `fields`."""
    with h5py.File(path) as file:
        count = sum(key.startswith("block") for key in file)
        return [file[f"block{number}"][name][:] for number in range(count)]


def in_cells(result: Path, name: str) -> Floats:
    """A field of the last snapshot, in OpenFOAM's order."""
    blocks = by_block(max(result.glob("fields/step_*.h5")), name)
    return np.concatenate([block.ravel() for block in blocks])


def hexahedra(blocks: list[Floats]) -> tuple[Floats, Indices]:
    """The points, each once, and the corners of each cell in a right-handed order."""
    nodes = np.concatenate([block.reshape(-1, 3) for block in blocks])
    # The shift keeps round numbers from the edge between two keys.
    keys = np.round(nodes * 1e7 + 0.2137).astype(np.int64)
    _, firsts, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    numbers, cells, start = np.argsort(order)[numbers.ravel()], [], 0
    for block in blocks:
        nk, nj, ni = (size - 1 for size in block.shape[:3])
        own = numbers[start : start + block.size // 3].reshape(block.shape[:3])
        start += own.size
        corners = [own[k : nk + k, j : nj + j, i : ni + i] for k, j, i in np.ndindex(2, 2, 2)]
        edges = np.array([block[0, 0, 1], block[0, 1, 0], block[1, 0, 0]]) - block[0, 0, 0]
        mirrored = int(np.linalg.det(edges) < 0)
        cells.append(np.stack([corners[n ^ mirrored].ravel() for n in range(8)], axis=1))
    return nodes[firsts[order]], np.concatenate(cells)


def write_list(root: Path, name: str, kind: str, *arrays: npt.NDArray[np.generic]) -> None:
    header = f"FoamFile {{ version 2.0; format binary; class {kind}; object {name}; }}\n"
    lists = (f"{len(array)}\n(".encode() + array.tobytes() + b")\n" for array in arrays)
    (root / "constant/polyMesh" / name).write_bytes(header.encode() + b"".join(lists))


def everywhere(centres: Floats) -> npt.NDArray[np.bool_]:
    return np.full(len(centres), True)


def write_mesh(root: Path, result: Path, patches: Mapping[str, Where]) -> dict[str, Floats]:
    """Faces that no patch takes are `walls`. Returns the centres of each patch's faces."""
    points, cells = hexahedra(by_block(result / "fields/grid.h5", "points"))
    sides = cells[:, SIDES].reshape(-1, 4)
    keys = np.sort(sides, axis=1)
    order = np.lexsort(keys.T)
    is_pair = (keys[order[1:]] == keys[order[:-1]]).all(axis=1)
    inner, twins = order[:-1][is_pair], order[1:][is_pair]
    by_owner = np.lexsort((twins // 6, inner // 6))
    rest = np.setdiff1d(order, [inner, twins])
    faces, centres, entries = [inner[by_owner]], {}, []
    for name, where in {**patches, "walls": everywhere}.items():
        middles = points[sides[rest]].mean(axis=1)
        is_own, kind = where(middles), KINDS.get(name, "wall")
        span = f"nFaces {is_own.sum()}; startFace {sum(map(len, faces))};"
        entries.append(f"{name} {{ type {kind}; {span} }}")
        faces.append(rest[is_own])
        centres[name], rest = middles[is_own], rest[~is_own]

    boundary = f"{len(entries)} ({' '.join(entries)})"
    write(root, "constant/polyMesh/boundary", boundary, "polyBoundaryMesh")
    chosen = np.concatenate(faces)
    starts = 4 * np.arange(len(chosen) + 1, dtype=np.int32)
    write_list(root, "points", "vectorField", points)
    write_list(root, "faces", "faceCompactList", starts, sides[chosen].astype(np.int32).ravel())
    write_list(root, "owner", "labelList", (chosen // 6).astype(np.int32))
    write_list(root, "neighbour", "labelList", (twins[by_owner] // 6).astype(np.int32))
    return centres
