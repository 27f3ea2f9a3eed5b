"""Makes the README's headline and a small picture of each shipped case, from the cases' reports.

`pictures.py --gallery` runs it. It needs `rsvg-convert`, from Debian's librsvg2-bin.
"""

import io
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from PIL import Image

from common import require

ROOT = Path(__file__).resolve().parent.parent
SIZE = (480, 270)
MOST_BYTES = 24_000
# The case, and the picture of its report.
HEADLINE = ("cylinder_shedding", "vorticity")

# These cases are run more cheaply than they are shipped.
SETTINGS = {
    "les_channel": ["time.end=2", "output.average_after=1", "monitor.friction.after=1"],
    "lid_cube": ["grid.refine=0.5"],
    "taylor_green": ["block.box.cells=[64, 64, 64]", "time.end=8"],
}
# These show best in another picture than the first field of their report.
CHOSEN = {
    "aerofoil_design": "pressure-near",
    "channel_wave": "pressure-z",
    "cylinder_3d": "wall-pressure",
    "cylinder_free": "pressure-near",
    "cylinder_steady": "speed-near",
    "flat_plate": "nu_t-near",
    "heat_sink": "wall-flux_temperature",
    "heated_room": "speed",
    "hot_cavity": "temperature",
    "pipe_bend": "speed-C",
    "sod": "density",
    "stl_ball": "pressure-z-near",
    "turbulent_channel": "k",
}
# These are about the first mode of their steady state.
ONSETS = ("rayleigh_benard", "shedding_onset", "taylor_vortices")

PANEL = re.compile(r'<svg x="[^"]*" y="[^"]*" (width="([\d.]+)" height="([\d.]+)".*?</svg>)')


def report(program: str, name: str, folder: Path) -> None:
    """Runs a case, unless the folder has its result, and writes its pictures."""
    if not (folder / "summary.json").exists():
        verb = "stability" if name in ONSETS else "run"
        command = [program, verb, "--quiet", str(ROOT / f"cases/{name}.toml"), f"--out={folder}"]
        settings = [f"--set={own}" for own in SETTINGS.get(name, [])]
        subprocess.run([*command, "--overwrite", *settings], check=True, stdout=subprocess.DEVNULL)
    subprocess.run([program, "report", str(folder)], check=True, stdout=subprocess.DEVNULL)


def chosen(name: str, folder: Path) -> str:
    if name in CHOSEN:
        return (folder / f"pictures/{CHOSEN[name]}.svg").read_text(encoding="utf-8")
    page = (folder / "report.html").read_text(encoding="utf-8")
    figures = re.findall(r"<figure[^>]*>(.*?)<figcaption>", page[page.index('id="flow"') :])
    return str(next(own for own in figures if "The domain and its slices" not in own))


def thumbnail(svg: str) -> bytes:
    """A picture's panels without their axes, in as many colours as its bytes allow."""
    panels, top, width = [], 0.0, 0.0
    for panel, across, down in PANEL.findall(svg):
        panels.append(f'<svg y="{top}" {panel}')
        top, width = top + float(down) + 6, float(across)
    head = svg[: svg.index(">") + 1]
    frame = f'width="{SIZE[0]}" height="{SIZE[1]}" viewBox="-4 -4 {width + 8} {top + 2}"'
    head = re.sub(r'width=.*viewBox="[^"]*"', frame, head)
    drawn = subprocess.run(
        ["rsvg-convert", "--background-color=white"],
        input=f"{head}{''.join(panels)}</svg>".encode(),
        check=True,
        stdout=subprocess.PIPE,
    )
    image = Image.open(io.BytesIO(drawn.stdout)).convert("RGB")
    for colours in (256, 192, 128, 96, 64, 48, 32, 24, 16):
        file = io.BytesIO()
        image.quantize(colours, dither=Image.Dither.NONE).save(file, "PNG", optimize=True)
        if file.tell() <= MOST_BYTES:
            break
    return file.getvalue()


def draw(program: str, results: Path, names: Sequence[str]) -> None:
    """Of the cases with these names, or else of all."""
    require(["rsvg-convert"], "librsvg2-bin")
    pictures = ROOT / "docs/pictures"
    (pictures / "cases").mkdir(exist_ok=True)
    for name in names or sorted(own.stem for own in (ROOT / "cases").glob("*.toml")):
        folder = results / name
        report(program, name, folder)
        (pictures / f"cases/{name}.png").write_bytes(thumbnail(chosen(name, folder)))
        if name == HEADLINE[0]:
            svg = (folder / f"pictures/{HEADLINE[1]}.svg").read_bytes()
            (pictures / "headline.svg").write_bytes(svg)
