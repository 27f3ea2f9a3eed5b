#!/usr/bin/env python3
"""Draws the grids of the manual's recipes, as `nsflow check` makes them, into docs/pictures.

A recipe is the TOML block that stands just before a picture's link. With `--gallery` it draws the
shipped cases' flows instead.
"""

import argparse
import math
import re
import subprocess
import tempfile
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, product
from pathlib import Path

import gallery

ROOT = Path(__file__).resolve().parent.parent
RECIPE = re.compile(r"```toml\n([^`]*)```\s*!\[[^]]*\]\(pictures/(\w+)\.svg\)")
HEIGHT = 300
GAP = 12
COLOURS = ["#1f5f9f", "#c4561d", "#2f7d4a"]

Point = tuple[float, ...]
Index = tuple[int, ...]


@dataclass(frozen=True)
class Block:
    counts: Index
    nodes: dict[Index, Point]


@dataclass(frozen=True)
class View:
    """What one panel shows: the middle and the height of a window, seen from two angles."""

    centre: Point
    height: float
    aspect: float = 1
    azimuth: float = 0
    elevation: float = 0
    depth: float = math.inf

    @property
    def width(self) -> int:
        return round(HEIGHT * self.aspect)

    def project(self, point: Point) -> Point:
        """Pixels to the right and down, and the depth towards the eye."""
        x, y, z = (a - b for a, b in zip((*point, 0), (*self.centre, 0, 0)[:3], strict=False))
        turn, tilt = math.radians(self.azimuth), math.radians(self.elevation)
        x, z = x * math.cos(turn) + z * math.sin(turn), z * math.cos(turn) - x * math.sin(turn)
        y, z = y * math.cos(tilt) - z * math.sin(tilt), z * math.cos(tilt) + y * math.sin(tilt)
        scale = HEIGHT / self.height
        return self.width / 2 + scale * x, HEIGHT / 2 - scale * y, z

    def shows(self, pixels: Sequence[Point]) -> bool:
        return all(
            max(pixel[axis] for pixel in pixels) > 0 and min(pixel[axis] for pixel in pixels) < size
            for axis, size in enumerate((self.width, HEIGHT))
        )


# For each picture, its `grid.refine` and its panels.
PICTURES = {
    "block": (1, [View((1.55, 0.95), 2.9, 1.5)]),
    "pipe": (0.5, [View((0.025, 0.052), 0.125, 0.8, 25), View((0, 0), 0.0115, 1, 90, depth=1e-4)]),
    "reducer": (0.5, [View((3.6, 1.1, 1.6), 6.2, 1.7, 30, 22)]),
    "aerofoil": (0.5, [View((0.6, 0), 1.1, 1.6), View((0, 0), 300, 0.8)]),
    "blunt": (1, [View((0.55, 0), 0.9, 1.6), View((1, 0), 0.12, 0.8)]),
    "square": (1, [View((0, 0), 3.2)]),
    "sphere": (0.5, [View((0, 0.95), 2, 2)]),
    "revolve": (1, [View((1.5, 0, 0), 5.4, 1.2, 50, 20)]),
}


def boundary_names(value: object, is_side: bool = False) -> set[str]:
    if isinstance(value, dict):
        parts = (boundary_names(own, is_side or key == "sides") for key, own in value.items())
        return set().union(*parts)
    return {value} if is_side and isinstance(value, str) else set()


def make_grid(program: str, recipe: str, refine: float) -> list[Block]:
    case = tomllib.loads(recipe)
    settings = [f"boundary.{name}.type=wall" for name in boundary_names(case)]
    settings += ["fluid.viscosity=1", "steady={}", f"grid.refine={refine}"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.toml").write_text(recipe, encoding="utf-8")
        command = [program, "check", "--quiet", "case.toml", "--plot3d", "grid.xyz"]
        subprocess.run(
            command + [f"--set={own}" for own in settings],
            cwd=folder,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        lines = Path(folder, "grid.xyz").read_text(encoding="utf-8").splitlines()
    count = int(lines[0])
    numbers = map(float, " ".join(lines[1 + count :]).split())
    blocks = []
    for line in lines[1 : 1 + count]:
        counts = tuple(map(int, line.split()))
        indices = [index[::-1] for index in product(*map(range, counts[::-1]))]
        axes = [list(islice(numbers, len(indices))) for _ in counts]
        blocks.append(Block(counts, dict(zip(indices, zip(*axes, strict=True), strict=True))))
    return blocks


def trace(pixels: Iterable[Point]) -> str:
    """A path in steps from point to point, which are shorter to write than positions."""
    tenths = [(0, 0), *((round(10 * x), round(10 * y)) for x, y, _ in pixels)]
    first, *steps = (f"{(c - a) / 10:g} {(d - b) / 10:g}" for (a, b), (c, d) in pairwise(tenths))
    return f"M{first}l{' '.join(steps)}".replace(" -", "-")


def draw_lines(blocks: list[Block], view: View) -> Iterator[str]:
    """The grid lines of 2D blocks."""
    for block, colour in zip(blocks, COLOURS, strict=False):
        columns, rows = map(range, block.counts)
        lines = [[(i, j) for i in columns] for j in rows] + [
            [(i, j) for j in rows] for i in columns
        ]
        runs: list[list[Point]] = []
        for line in lines:
            runs.append([])
            for a, b in pairwise(view.project(block.nodes[index]) for index in line):
                if not view.shows([a, b]):
                    runs.append([])
                elif not runs[-1]:
                    runs[-1] += [a, b]
                elif math.dist(runs[-1][-1], b) > 2:
                    runs[-1].append(b)
        yield f'<path fill="none" stroke="{colour}" d="{"".join(map(trace, filter(None, runs)))}"/>'


def rim(block: Block) -> Iterator[list[Point]]:
    """The faces on the six sides of a right-handed 3D block, anticlockwise from outside."""
    for axis, is_high in product(range(3), (False, True)):
        first, second = (block.counts[(axis + n) % 3] - 1 for n in (1, 2))
        plane = (block.counts[axis] - 1) * is_high
        for a, b in product(range(first), range(second)):
            corners = [(plane, a, b), (plane, a + 1, b), (plane, a + 1, b + 1), (plane, a, b + 1)]
            yield [
                block.nodes[own[-axis:] + own[:-axis]] for own in corners[:: 1 if is_high else -1]
            ]


def draw_surface(blocks: list[Block], view: View) -> Iterator[str]:
    """The faces of 3D blocks that are not joined, the farthest first."""

    def place(face: list[Point]) -> frozenset[Point]:
        return frozenset(tuple(round(x, 9) for x in corner) for corner in face)

    faces = [
        (face, own) for block, own in zip(blocks, COLOURS, strict=False) for face in rim(block)
    ]
    uses = Counter(place(face) for face, _ in faces)
    seen = [(list(map(view.project, face)), own) for face, own in faces if uses[place(face)] == 1]
    for pixels, colour in sorted(seen, key=lambda face: sum(pixel[2] for pixel in face[0])):
        a, b, c, d = pixels
        faces_eye = (c[0] - a[0]) * (d[1] - b[1]) < (c[1] - a[1]) * (d[0] - b[0])
        if faces_eye and view.shows(pixels) and a[2] > -view.depth:
            yield f'<path stroke="{colour}" d="{trace(pixels)}z"/>'


def draw_labels(block: Block, view: View) -> Iterator[str]:
    """The places of a 2D block's corners in `corners`, and the names of its sides."""
    i, j = (count - 1 for count in block.counts)
    middle = view.project(block.nodes[i // 2, j // 2])
    labels = {"1st": (0, 0), "2nd": (i, 0), "3rd": (i, j), "4th": (0, j)}
    labels |= {
        "imin": (0, 3 * j // 4),
        "imax": (i, 3 * j // 4),
        "jmin": (i // 2, 0),
        "jmax": (i // 2, j),
    }
    for label, index in labels.items():
        pixel = view.project(block.nodes[index])
        x, y, _ = (
            a + 24 * (a - b) / math.dist(pixel, middle) for a, b in zip(pixel, middle, strict=True)
        )
        if label[0].isdigit():
            yield f'<circle cx="{pixel[0]:.1f}" cy="{pixel[1]:.1f}" r="3.5" fill="black"/>'
        yield f'<text x="{x:.0f}" y="{y + 5:.0f}" fill="black">{label}</text>'


def picture(name: str, blocks: list[Block], views: list[View]) -> str:
    panels, left = [], 0
    for view in views:
        parts = list((draw_lines if len(blocks[0].counts) == 2 else draw_surface)(blocks, view))
        parts += draw_labels(blocks[0], view) if name == "block" else []
        panels += [f'<svg x="{left}" width="{view.width}" height="{HEIGHT}">', *parts, "</svg>"]
        left += view.width + GAP
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{left - GAP}" height="{HEIGHT}"'
        ' fill="white" stroke-width="0.5" stroke-linejoin="round" font-family="sans-serif"'
        ' font-size="14" text-anchor="middle">'
    )
    return "\n".join([head, '<rect width="100%" height="100%"/>', *panels, "</svg>", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nsflow", nargs="?", type=Path, default=ROOT / "target/release/nsflow")
    parser.add_argument("--gallery", nargs="*", metavar="CASE", help="by default, all cases")
    parser.add_argument(
        "--results",
        type=Path,
        default=ROOT / "target/gallery",
        help="where the gallery's runs are kept; one that is there is not run again",
    )
    arguments = parser.parse_args()
    program = str(arguments.nsflow.resolve())
    if arguments.gallery is not None:
        gallery.draw(program, arguments.results, arguments.gallery)
        return
    for page in ("grids.md", "shapes.md"):
        for recipe, name in RECIPE.findall((ROOT / "docs" / page).read_text(encoding="utf-8")):
            refine, views = PICTURES[name]
            drawn = picture(name, make_grid(program, recipe, refine), views)
            (ROOT / "docs/pictures" / f"{name}.svg").write_text(drawn, encoding="utf-8")


if __name__ == "__main__":
    main()
