#!/usr/bin/env python3
"""Time OpenFOAM on a benchmark flow and print one JSON line.

Only the solver process is timed; it writes one binary snapshot, at its last step.
A steady case first runs untimed, well past convergence, to find the earliest iteration
from which the result stays within tolerance of its final value. Exactly that many
iterations are then timed from rest. Pass --steps to skip the search.
"""

from __future__ import annotations

import argparse
import math
import os
import re
import shutil
import tempfile
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from common import PeerError, Run, report, require, run

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

PRANDTL = 0.71
RAYLEIGH = 1e6
GRADING = 8.0  # heated cavity: centre cell over wall cell
STEP_LENGTH = 30.0
SAMPLE_EVERY = 10  # iterations between snapshots of the untimed search
SEARCH_CHUNK = 200
SEARCH_LIMIT = 10_000

Shape = tuple[int, int, int]
Tunable = TypeVar("Tunable", bound="DataclassInstance")

PRESSURE_SOLVERS = {
    "gamg-gs": "solver GAMG; smoother GaussSeidel;",
    "gamg-dic": "solver GAMG; smoother DIC;",
    "gamg-dic1": "solver GAMG; smoother DIC; nPostSweeps 1; nFinestSweeps 1;",
    "gamg-dicgs": "solver GAMG; smoother DICGaussSeidel;",
    "pcg-dic": "solver PCG; preconditioner DIC;",
    "pcg-gamg": "solver PCG; preconditioner { preconditioner GAMG; smoother DIC; nVcycles 1;"
    " nPostSweeps 1; nFinestSweeps 1; tolerance 0; relTol 0; }",
}
TRANSPORT_SOLVERS = {
    "gs": "solver smoothSolver; smoother symGaussSeidel;",
    "bicgstab": "solver PBiCGStab; preconditioner DILU;",
}
# Both converge to central differences; "deferred" keeps the matrix upwind.
CONVECTION = {"implicit": "Gauss linear", "deferred": "Gauss deferredCorrection linear"}


@dataclass(frozen=True)
class Settings:
    """The tunable numerics; u_* also governs temperature."""

    convection: str = "implicit"
    p_solver: str = "gamg-dic1"
    p_tol: float = 1e-12
    p_rel: float = 0.1
    u_solver: str = "gs"
    u_tol: float = 1e-12
    u_rel: float = 0.1
    correctors: int = 2
    non_orthogonal: int = 0
    relax_u: float = 1.0
    relax_p: float = 1.0
    relax_t: float = 1.0


@dataclass(frozen=True)
class Case:
    """A flow on one structured block, with cells numbered x first."""

    solver: str
    cells: int
    result: str
    measure: Callable[[Case, Shape, Path], float]
    settings: Settings
    steps: int = 0  # transient cases
    tolerance: float = 0.0  # steady cases, relative
    nu: float = 1e-3
    angle: float = 90.0
    cube: bool = False
    channel: bool = False

    @property
    def steady(self) -> bool:
        return self.solver != "icoFoam"

    @property
    def heated(self) -> bool:
        return self.solver == "buoyantBoussinesqSimpleFoam"

    def shape(self, n: int) -> Shape:
        return (15 * n if self.channel else n, n, n if self.cube else 1)


def read_field(path: Path, width: int) -> Sequence[float]:
    """Cell values of a binary field file, `width` components per cell."""
    data = path.read_bytes()
    match = re.search(rb"internalField\s+nonuniform\s+List<\w+>\s*(\d+)\s*\(", data)
    if match is None:
        raise PeerError(f"no cell values in field {path.name}")
    return array("d", data[match.end() : match.end() + 8 * width * int(match[1])])


def kinetic_energy(case: Case, shape: Shape, snapshot: Path) -> float:
    volume = math.sin(math.radians(case.angle)) / math.prod(shape)
    return 0.5 * volume * math.fsum(v * v for v in read_field(snapshot / "U", 3))


def centreline_minimum(case: Case, shape: Shape, snapshot: Path) -> float:
    """Vertex of the parabola through the three lowest values of u on x = 1/2."""
    n = shape[0]
    u = read_field(snapshot / "U", 3)[::3]
    line = [0.5 * (u[j * n + n // 2 - 1] + u[j * n + n // 2]) for j in range(n)]
    j = min(range(1, n - 1), key=line.__getitem__)
    below, at, above = line[j - 1 : j + 2]
    curvature = below - 2 * at + above
    return at - (above - below) ** 2 / (8 * curvature) if curvature > 0 else at


def nusselt(case: Case, shape: Shape, snapshot: Path) -> float:
    """The scheme's own heat flux through the hot wall."""
    n = shape[0]
    half: list[float] = [GRADING ** (i / (n // 2 - 1)) for i in range(n // 2)]
    heights = half + half[::-1]
    wall_cells = read_field(snapshot / "T", 1)[::n]
    return math.fsum((1 - t) * h for t, h in zip(wall_cells, heights)) / (0.5 * half[0])


def reattachment(case: Case, shape: Shape, snapshot: Path) -> float:
    """Where the lower-wall shear first turns positive, past the corner eddy."""
    nx = shape[0]
    dx = STEP_LENGTH / nx
    u = read_field(snapshot / "U", 3)[: 3 * nx : 3]
    for i in range(int(1 / dx), nx - 1):
        if u[i] < 0 <= u[i + 1]:
            return dx * (i + 0.5 + u[i] / (u[i] - u[i + 1]))
    return 0.0


# The fastest settings found at the default sizes. The transient ones keep the final velocity
# within 1e-3 (relative 2-norm) of a tightly converged run.
PISO = Settings(p_tol=1e-2, u_tol=1e-5, u_rel=0, correctors=1)
SIMPLEC = Settings(convection="deferred", u_solver="bicgstab", relax_u=0.98)
SIMPLE = Settings(u_solver="bicgstab")  # see heated_relaxation

# fmt: off
CASES = {
    "cavity-transient": Case(
        "icoFoam", 256, "kinetic_energy", kinetic_energy, PISO, steps=200),
    "skewed-transient": Case(
        "icoFoam", 256, "kinetic_energy", kinetic_energy,
        replace(PISO, non_orthogonal=1, p_rel=0.3), steps=200, angle=45),
    "cube-transient": Case(
        "icoFoam", 64, "kinetic_energy", kinetic_energy, PISO, steps=50, cube=True),
    "cavity-steady": Case(
        "simpleFoam", 128, "u_min", centreline_minimum,
        replace(SIMPLEC, p_solver="pcg-gamg"), tolerance=1e-4),
    "heated-steady": Case(
        "buoyantBoussinesqSimpleFoam", 128, "nusselt", nusselt, SIMPLE, tolerance=1e-4,
        nu=math.sqrt(PRANDTL / RAYLEIGH)),
    "step-steady": Case(
        "simpleFoam", 40, "reattachment_x", reattachment,
        replace(SIMPLEC, relax_u=0.985), tolerance=1e-3, nu=1 / 800, channel=True),
}
# fmt: on


def heated_relaxation(settings: Settings, n: int) -> Settings:
    """Coarser grids need more damping; this follows the best factors at n = 64 and 128."""
    scale = (128 / n) ** 1.6
    u, t = (round(1 / (1 + scale / odds), 4) for odds in (5.65, 145))
    return replace(settings, relax_u=u, relax_t=t, relax_p=round(min(2 * (1 - u), 0.9), 4))


def write(root: Path, name: str, body: str, kind: str = "dictionary") -> None:
    path = root / name
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}"
    path.write_text(f"{header}\n{body}\n")


def write_mesh(root: Path, case: Case, shape: Shape) -> None:
    length = STEP_LENGTH if case.channel else 1.0
    x, y = round(math.cos(math.radians(case.angle)), 15), math.sin(math.radians(case.angle))
    corners = [(0, 0), (length, 0), (length + x, y), (x, y)]
    depth = 1 if case.cube else 1 / shape[1]
    vertices = " ".join(f"({a} {b} {z})" for z in (0, depth) for a, b in corners)
    grading = f"((1 1 {GRADING}) (1 1 {1 / GRADING}))" if case.heated else "1"
    ends = "patch" if case.channel else "wall"
    write(root, "system/blockMeshDict", f"""
vertices ({vertices});
blocks (hex (0 1 2 3 4 5 6 7) ({shape[0]} {shape[1]} {shape[2]})
        simpleGrading ({grading} {grading} 1));
boundary (
    left {{ type {ends}; faces ((0 4 7 3)); }}
    right {{ type {ends}; faces ((1 2 6 5)); }}
    bottom {{ type wall; faces ((0 1 5 4)); }}
    top {{ type wall; faces ((3 7 6 2)); }}
    sides {{ type {"wall" if case.cube else "empty"}; faces ((0 3 2 1) (4 5 6 7)); }}
);""")  # fmt: skip


def inflow(ny: int) -> str:
    """Face averages of u = 24 s (1/2 - s), where s is the height above the step."""
    heights = [max(j / ny - 0.5, 0.0) for j in range(ny + 1)]
    flux = [6 * s**2 - 8 * s**3 for s in heights]
    values = " ".join(f"({(b - a) * ny} 0 0)" for a, b in pairwise(flux))
    return f"fixedValue; value nonuniform List<vector> {ny} ({values})"


def write_fields(root: Path, case: Case, shape: Shape) -> None:
    def field(name: str, units: str, start: str, default: str, **special: str) -> None:
        patches = dict.fromkeys(("left", "right", "bottom", "top"), default)
        patches |= {"sides": default if case.cube else "empty", **special}
        boundary = "\n".join(f"    {patch} {{ type {text}; }}" for patch, text in patches.items())
        body = f"dimensions [{units} 0 0 0];\ninternalField uniform {start};\n"
        kind = "volVectorField" if name == "U" else "volScalarField"
        write(root, f"0/{name}", f"{body}boundaryField {{\n{boundary}\n}}", kind)

    fixed = "fixedValue; value uniform "
    velocity = ("U", "0 1 -1 0", "(0 0 0)", "noSlip")
    pressure = ("p", "0 2 -2 0", "0", "zeroGradient")
    if case.heated:
        field(*velocity)
        field("p_rgh", "0 2 -2 0", "0", "fixedFluxPressure; value uniform 0")
        field("T", "0 0 0 1", "0.5", "zeroGradient", left=fixed + "1", right=fixed + "0")
        field("alphat", "0 2 -1 0", "0", "calculated; value uniform 0")
    elif case.channel:
        field(*velocity, left=inflow(shape[1]), right="zeroGradient")
        field(*pressure, right=fixed + "0")
    else:
        field(*velocity, top=fixed + "(1 0 0)")
        field(*pressure)


def write_numerics(root: Path, case: Case) -> None:
    s = case.settings
    normal = "orthogonal" if case.angle == 90 else "corrected"
    convection = ("bounded " if case.steady else "") + CONVECTION[s.convection]
    write(root, "system/fvSchemes", f"""
ddtSchemes {{ default {"steadyState" if case.steady else "backward"}; }}
gradSchemes {{ default Gauss linear; }}
divSchemes {{ default Gauss linear; div(phi,U) {convection}; div(phi,T) {convection}; }}
laplacianSchemes {{ default Gauss linear {normal}; }}
interpolationSchemes {{ default linear; }}
snGradSchemes {{ default {normal}; }}""")  # fmt: skip
    pressure = f"{PRESSURE_SOLVERS[s.p_solver]} tolerance {s.p_tol};"
    coupling = f"nNonOrthogonalCorrectors {s.non_orthogonal}; pRefCell 0; pRefValue 0;"
    write(root, "system/fvSolution", f"""
solvers {{
    "(p|p_rgh)" {{ {pressure} relTol {s.p_rel}; }}
    pFinal {{ {pressure} relTol 0; }}
    "(U|T).*" {{ {TRANSPORT_SOLVERS[s.u_solver]} tolerance {s.u_tol}; relTol {s.u_rel}; }}
}}
PISO {{ nCorrectors {s.correctors}; {coupling} }}
SIMPLE {{ consistent {"no" if case.heated else "yes"}; {coupling} }}
relaxationFactors {{
    fields {{ "(p|p_rgh)" {s.relax_p}; }}
    equations {{ U {s.relax_u}; T {s.relax_t}; }}
}}""")  # fmt: skip
    write(root, "constant/transportProperties", f"""
transportModel Newtonian; nu {case.nu};
beta 1; TRef 0.5; Pr {PRANDTL}; Prt 1;""")  # fmt: skip
    write(root, "constant/turbulenceProperties", "simulationType laminar;")
    gravity = "dimensions [0 1 -2 0 0 0 0]; value (0 -1 0);"
    write(root, "constant/g", gravity, "uniformDimensionedVectorField")


def write_control(root: Path, dt: float, steps: int, write_every: int) -> None:
    write(root, "system/controlDict", f"""
startFrom latestTime; stopAt endTime; endTime {steps * dt}; deltaT {dt};
writeControl timeStep; writeInterval {write_every}; writeFormat binary;
timePrecision 12; runTimeModifiable false;""")  # fmt: skip


def foam(root: Path, *command: str) -> Run:
    """Run an OpenFOAM program; Debian's need to be told where their etc directory is."""
    project = os.environ.get("WM_PROJECT_DIR", "/usr/share/openfoam")
    return run(command, root, {"WM_PROJECT_DIR": project})


def prepare(root: Path, case: Case, shape: Shape) -> None:
    write_mesh(root, case, shape)
    write_fields(root, case, shape)
    write_numerics(root, case)
    write_control(root, 1, 1, 1)
    foam(root, "blockMesh")


def solve(root: Path, case: Case, ranks: int) -> Run:
    """Advance to the end time; decomposition and reconstruction are not timed."""
    if ranks == 1:
        return foam(root, case.solver)
    split = f"n ({ranks} 1 1); delta 0.001;"
    body = f"numberOfSubdomains {ranks}; method simple; simpleCoeffs {{ {split} }}"
    write(root, "system/decomposeParDict", body)
    foam(root, "decomposePar", "-force", "-latestTime")
    timed = foam(root, "mpirun", "-np", str(ranks), case.solver, "-parallel")
    foam(root, "reconstructPar", "-newTimes")
    return timed


def snapshots(root: Path) -> list[Path]:
    """Written time directories after the initial one, in order."""
    return sorted(root.glob("[0-9]*"), key=lambda path: float(path.name))[1:]


def convergence(root: Path, case: Case, shape: Shape, ranks: int) -> Iterator[list[float]]:
    """Yield the growing history of the result, sampled every SAMPLE_EVERY iterations."""
    history: list[float] = []
    for end in range(SEARCH_CHUNK, SEARCH_LIMIT + 1, SEARCH_CHUNK):
        write_control(root, 1, end, SAMPLE_EVERY)
        solve(root, case, ranks)
        written = snapshots(root)
        history += [case.measure(case, shape, s) for s in written[-SEARCH_CHUNK // SAMPLE_EVERY :]]
        for snapshot in written[:-1]:
            shutil.rmtree(snapshot)
        yield history


def samples_to_settle(history: Sequence[float], final: float, tolerance: float) -> int:
    """How many samples it takes until all the rest are within this share of `final`."""
    band = tolerance * abs(final)
    return max((i for i, value in enumerate(history) if abs(value - final) > band), default=-1) + 2


def settled(history: Sequence[float], tolerance: float) -> int | None:
    """First iteration that stays within tolerance, once the last quarter is 10 times flatter."""
    band = tolerance * abs(history[-1])
    tail = history[3 * len(history) // 4 :]
    if not max(tail) - min(tail) < 0.1 * band:
        return None
    return SAMPLE_EVERY * samples_to_settle(history, history[-1], tolerance)


def benchmark(case: Case, n: int, ranks: int, steps: int) -> dict[str, object]:
    shape = case.shape(n)
    search: dict[str, object] = {}
    with tempfile.TemporaryDirectory(prefix="openfoam-") as scratch:
        root = Path(scratch)
        prepare(root, case, shape)
        if not steps:
            for history in convergence(root, case, shape, ranks):
                if steps := settled(history, case.tolerance) or 0:
                    search = {"converged": history[-1], "searched": SAMPLE_EVERY * len(history)}
                    break
            else:
                raise PeerError(f"{case.result} did not settle in {SEARCH_LIMIT} iterations")
            shutil.rmtree(snapshots(root)[-1])
        write_control(root, 1 if case.steady else 0.5 / n, steps, steps)
        timed = solve(root, case, ranks)
        value = case.measure(case, shape, snapshots(root)[-1])
    cells = math.prod(shape)
    return {
        "cells": cells,
        "steps": steps,
        "ranks": ranks,
        **timed.cost(),
        "cpu_ns_per_cell_step": round(1e9 * timed.cpu_s / (cells * steps)),
        case.result: value,
        **search,
        "settings": asdict(case.settings),
    }


def override(
    settings: Tunable, assignments: Sequence[str], convection: Mapping[str, str] = CONVECTION
) -> Tunable:
    """Apply NAME=VALUE assignments; raise ValueError on anything unknown."""
    known = asdict(settings)
    for assignment in assignments:
        name, _, text = assignment.partition("=")
        if name not in known:
            raise ValueError(f"unknown setting {name!r}; choose from {', '.join(known)}")
        known[name] = type(getattr(type(settings), name))(text)
    menus = {"convection": convection, "p_solver": PRESSURE_SOLVERS, "u_solver": TRANSPORT_SOLVERS}
    for name, choices in menus.items():
        if known[name] not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}")
    return replace(settings, **known)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--cells", type=int, help="cells per side (step: across the channel)")
    parser.add_argument("--ranks", type=int, default=1, help="MPI ranks on this machine")
    parser.add_argument("--steps", type=int, help="time steps or iterations to time")
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE", help="see Settings")
    args = parser.parse_args()
    case = CASES[args.case]
    n = case.cells if args.cells is None else args.cells
    if n < 8 or n % 2:
        parser.error("--cells must be even and at least 8")
    if args.ranks < 1 or (args.steps is not None and args.steps < 1):
        parser.error("--ranks and --steps must be positive")
    settings = heated_relaxation(case.settings, n) if case.heated else case.settings
    try:
        case = replace(case, settings=override(settings, args.set))
    except ValueError as error:
        parser.error(str(error))
    require(["blockMesh", case.solver], "openfoam")
    if args.ranks > 1:
        require(["mpirun"], "openmpi-bin")
    figures = benchmark(case, n, args.ranks, args.steps or case.steps)
    report({"peer": "openfoam", "case": args.case, **figures})


if __name__ == "__main__":
    main()
