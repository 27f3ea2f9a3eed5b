#!/usr/bin/env python3
"""Import OpenFOAM's tutorials and run them; with `compare`, beside OpenFOAM itself.

On Debian: apt install openfoam openfoam-examples m4. Both programs run on one core, with the
tutorial's own settings, and are timed in CPU seconds. For a comparison, one function object is added to its `controlDict`:
OpenFOAM evaluates that, and nsflow imports it as a monitor.
"""

from __future__ import annotations

import argparse
import json
import re
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from common import PeerError, require
from timing import NSFLOW, build, print_heads, print_row, summary
from tutorials import EXAMPLES, TUTORIALS, Tutorial, foam, prepare

WANTED = 35
NUMBER = r"[-+]?\d[\d.]*(?:e[-+]?\d+)?"


@dataclass(frozen=True)
class Result:
    meaning: str
    # The function object's keys, and the monitor that they become.
    keys: str
    monitor: str
    # The file that OpenFOAM writes, and the place among the numbers after the time.
    file: str
    column: int = 0


def on_patch(meaning: str, patch: str, field: str = "p") -> Result:
    operation, monitor = ("sum", "main") if field == "phi" else ("areaAverage", f"main_{field}")
    keys = f"type surfaceFieldValue; regionType patch; name {patch}; operation {operation};"
    return Result(meaning, f"{keys} fields ({field}); writeFields no;", monitor, "surface*.dat")


def mean(meaning: str, field: str, name: str, zone: str = "") -> Result:
    keys = f"type volFieldValue; operation volAverage; fields ({field}); writeFields no;"
    region = f"regionType cellZone; name {zone};" if zone else ""
    return Result(meaning, f"{keys} {region}", f"main_{name}", "vol*.dat")


def probe(meaning: str, point: str) -> Result:
    keys = f"type probes; probeLocations (({point})); fields (U); interpolationScheme cellPoint;"
    return Result(meaning, keys, "main_0_u", "U")


def load(meaning: str, patch: str, part: str, more: str = "rho rhoInf; rhoInf 1;") -> Result:
    file = "moment.dat" if part.startswith("moment") else "force.dat"
    keys = f"type forces; patches ({patch}); CofR (0 0 0); {more}"
    return Result(meaning, keys, f"main_{part}", file, "xyz".index(part[-1]))


RESULTS = {
    "icoFoam/cavity/cavity": probe("u in the middle", "0.05 0.05 0.005"),
    "nonNewtonianIcoFoam/offsetCylinder": load("drag", "cylinder", "x"),
    "scalarTransportFoam/pitzDaily": mean("mean T", "T", "T"),
    "pisoFoam/laminar/porousBlockage": mean("mean u in the zone", "U", "u", "porousBlockage"),
    "porousSimpleFoam/angledDuct/implicit": on_patch("inlet pressure", "inlet"),
    "simpleFoam/pitzDaily": on_patch("inlet pressure", "inlet"),
    "simpleFoam/backwardFacingStep2D": load("friction", "upperWall", "x"),
    "simpleFoam/airFoil2D": load("force along y", "walls", "y"),
    "simpleFoam/mixerVessel2D": load("torque", "rotor", "moment_z"),
    "pimpleFoam/RAS/TJunction": on_patch("flow out", "outlet2", "phi"),
    "buoyantBoussinesqPimpleFoam/BenardCells": Result(
        "highest v",
        "type volFieldValue; operation max; fields (U); writeFields no;",
        "main_v",
        "vol*.dat",
        1,
    ),
    "rhoCentralFoam/shockTube": mean("mean u", "U", "u"),
    "rhoCentralFoam/obliqueShock": on_patch("outlet pressure", "outlet"),
    "rhoCentralFoam/wedge15Ma5": on_patch("wedge pressure", "obstacle"),
    "rhoCentralFoam/LadenburgJet60psi": mean("mean u", "U", "u"),
    "sonicFoam/RAS/prism": load("drag", "prismWall", "x", ""),
}


def cpu_seconds() -> float:
    """Those of all programs that have been run so far."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def nsflow(*words: object) -> subprocess.CompletedProcess[str]:
    command = [NSFLOW, *map(str, words), "--threads", "1"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def import_and_run(case: Path, minutes: float) -> tuple[str, str, float]:
    """What became of it, the details, and the seconds of both commands."""
    start, out = cpu_seconds(), case.with_name("nsflow")
    imported = nsflow("import", case, "--out", out, "--json")
    if imported.returncode == 2 and imported.stdout:
        refused = json.loads(imported.stdout)["refused"]
        return "refused", "; ".join("{file}:{line}: {message}".format(**own) for own in refused), 0
    ran = imported
    if imported.returncode == 0:
        flags = ["--out", out / "result", "--quiet", "--max-minutes", minutes]
        ran = nsflow("run", out / "case.toml", *flags)
    seconds = cpu_seconds() - start
    if ran.returncode not in (0, 130):
        return "FAILS", ran.stderr.splitlines()[0], seconds
    own = summary(out / "result")
    warnings = ", ".join(sorted({warning["kind"] for warning in own["warnings"]})) or "none"
    details = f"{own['cells']} cells, {own['steps']} steps, warnings: {warnings}"
    return "runs" if ran.returncode == 0 else "stopped at the time limit", details, seconds


def survey(chosen: list[Tutorial], examples: Path, minutes: float) -> Counter[str]:
    counts: Counter[str] = Counter()
    print_heads("tutorial", "outcome", "seconds", "details")
    for tutorial in chosen:
        with tempfile.TemporaryDirectory() as folder:
            try:
                case = prepare(tutorial, Path(folder), examples)
            except PeerError as error:
                if "administrator rights" not in str(error):
                    raise
                kind, details, seconds = "not meshed", "blockMesh runs no code as root", 0.0
            else:
                kind, details, seconds = import_and_run(case, minutes)
        counts[kind] += 1
        print_row(tutorial.name, kind, f"{seconds:.1f}" if seconds else "", details)
    return counts


def run_openfoam(case: Path, result: Result) -> tuple[float, float]:
    """Its value at the end, and its seconds."""
    application = re.findall(r"application\s+(\w+)", (case / "system/controlDict").read_text())[0]
    seconds = foam(application, case).cpu_s
    (path,) = (case / "postProcessing/main").glob(f"*/{result.file}")
    numbers = re.findall(NUMBER, path.read_text().splitlines()[-1])
    return float(numbers[1 + result.column]), seconds


def compare(chosen: list[Tutorial], examples: Path, minutes: float, factor: int) -> None:
    print_heads(
        "tutorial", "result", "OpenFOAM", "nsflow", "difference", "OpenFOAM, s", "nsflow, s"
    )
    for tutorial in (own for own in chosen if own.name in RESULTS):
        result = RESULTS[tutorial.name]
        with tempfile.TemporaryDirectory() as folder:
            case = prepare(tutorial, Path(folder), examples, factor)
            libraries = "libs (forces sampling fieldFunctionObjects);"
            with (case / "system/controlDict").open("a") as control:
                control.write(f"\nfunctions {{ main {{ {libraries} log no; {result.keys} }} }}\n")
            kind, details, seconds = import_and_run(case, minutes)
            if kind != "runs":
                print_row(tutorial.name, kind, details)
                continue
            ours = summary(case.with_name("nsflow") / "result")["monitors"][result.monitor]["value"]
            theirs, their_seconds = run_openfoam(case, result)
        values = f"{theirs:.4g}", f"{ours:.4g}", f"{100 * (ours / theirs - 1):+.1f} %"
        print_row(tutorial.name, result.meaning, *values, f"{their_seconds:.1f}", f"{seconds:.1f}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["survey", "compare"])
    parser.add_argument(
        "names", nargs="*", help="only the tutorials with one of these in their name"
    )
    parser.add_argument("--examples", type=Path, default=EXAMPLES, help="the tutorials' folder")
    parser.add_argument("--minutes", type=float, default=30, help="the limit of a run of nsflow")
    parser.add_argument("--refine", type=int, default=1, help="for both, in a comparison")
    arguments = parser.parse_args()
    require(["blockMesh", "m4"], "openfoam openfoam-examples m4")
    build()
    chosen = [own for own in TUTORIALS if any(part in own.name for part in arguments.names or [""])]
    if arguments.part == "compare":
        compare(chosen, arguments.examples, arguments.minutes, arguments.refine)
        return 0
    counts = survey(chosen, arguments.examples, arguments.minutes)
    print_heads("outcome", "tutorials")
    for kind, count in counts.most_common():
        print_row(kind, count)
    return int(counts["runs"] < WANTED and not arguments.names)


if __name__ == "__main__":
    sys.exit(main())
