"""The part of the benchmark for a gas: the wedge beside rhoCentralFoam, and a slow march."""

from __future__ import annotations

import math
import shutil
from pathlib import Path

from common import Run, require
from openfoam import foam, read_field, samples_to_settle, snapshots, write
from timing import print_heads, print_row, run_nsflow, seconds, summary

SOLVER = "rhoCentralFoam"
EXACT = 2.821562
# OpenFOAM is timed until the wall pressure stays this close to the exact one. It never comes to rest.
TOLERANCE = 5e-3
PRESSURE, TEMPERATURE = 101325, 288.15
SPEED = 3 * math.sqrt(1.4 * 287.05 * TEMPERATURE)
# Local steps at this Courant number are the fastest found; at 0.4 it does not settle.
COURANT = 0.3
SEARCH, EVERY = 1500, 50
# The cells ahead of the ramp, along it, and across the stream.
CELLS = (16, 80, 64)
# The cavity as a gas whose lid moves at Mach 0.01.
SLOW = ["gas.constant=1", "initial={ density = 1, pressure = '1e4 / 1.4' }"]


def write_case(root: Path, refine: int) -> None:
    """That of `cases/wedge.toml`."""
    ahead, along, across = (refine * count for count in CELLS)
    corners = [(-0.2, 0), (0, 0), (1, math.tan(math.radians(15))), (-0.2, 0.8), (0, 0.8), (1, 0.8)]
    vertices = " ".join(f"({x} {y} {z})" for z in (0, 0.1) for x, y in corners)
    write(root, "system/blockMeshDict", f"""
vertices ({vertices});
blocks (hex (0 1 4 3 6 7 10 9) ({ahead} {across} 1) simpleGrading (1 1 1)
    hex (1 2 5 4 7 8 11 10) ({along} {across} 1) simpleGrading (1 1 1));
boundary (
    inlet {{ type patch; faces ((0 6 9 3) (3 9 10 4) (4 10 11 5)); }}
    outlet {{ type patch; faces ((2 5 11 8)); }}
    walls {{ type patch; faces ((0 1 7 6) (1 2 8 7)); }}
);""")  # fmt: skip
    write(root, "system/fvSchemes", """
fluxScheme Kurganov;
ddtSchemes { default localEuler; }
gradSchemes { default Gauss linear; }
divSchemes { default none; div(tauMC) Gauss linear; }
laplacianSchemes { default Gauss linear corrected; }
interpolationSchemes { default linear;
    reconstruct(rho) vanLeer; reconstruct(U) vanLeerV; reconstruct(T) vanLeer; }
snGradSchemes { default corrected; }""")  # fmt: skip
    write(root, "system/fvSolution", 'solvers { "rho.*" { solver diagonal; } }')
    write(root, "constant/turbulenceProperties", "simulationType laminar;")
    write(root, "constant/thermophysicalProperties", f"""
thermoType {{ type hePsiThermo; mixture pureMixture; transport const; thermo hConst;
    equationOfState perfectGas; specie specie; energy sensibleInternalEnergy; }}
mixture {{ specie {{ molWeight {8314.46 / 287.05}; }}
    thermodynamics {{ Cp {3.5 * 287.05}; Hf 0; }} transport {{ mu 0; Pr 1; }} }}""")  # fmt: skip
    for name, units, value, wall in (
        ("U", "0 1 -1 0", f"({SPEED} 0 0)", "slip"),
        ("p", "1 -1 -2 0", PRESSURE, "zeroGradient"),
        ("T", "0 0 0 1", TEMPERATURE, "zeroGradient"),
    ):
        write(root, f"0/{name}", f"""
dimensions [{units} 0 0 0]; internalField uniform {value};
boundaryField {{ inlet {{ type fixedValue; value uniform {value}; }}
    outlet {{ type zeroGradient; }} walls {{ type {wall}; }} defaultFaces {{ type empty; }} }}
""", "volVectorField" if name == "U" else "volScalarField")  # fmt: skip


def control(root: Path, steps: int, every: int) -> None:
    write(root, "system/controlDict", f"""
startFrom latestTime; stopAt endTime; endTime {steps}; deltaT 1; maxCo {COURANT};
rDeltaTSmoothingCoeff 1; writeControl timeStep; writeInterval {every}; writeFormat binary;
runTimeModifiable false;""")  # fmt: skip


def advance(root: Path, refine: int, steps: int, every: int) -> tuple[Run, list[float]]:
    """Runs from the start, and returns the pressure ratio at x = 0.8 in each snapshot."""
    control(root, steps, every)
    ahead, along, across = (refine * count for count in CELLS)
    timed, written = foam(root, SOLVER), snapshots(root)
    cell = ahead * across + 4 * along // 5
    history = [sum(read_field(own / "p", 1)[cell - 1 : cell + 1]) / 2 / PRESSURE for own in written]
    for each in written:
        shutil.rmtree(each)
    return timed, history


def wedge(scratch: Path, repeats: int, refine: int) -> None:
    root = scratch / f"foam-{refine}"
    root.mkdir()
    write_case(root, refine)
    control(root, 1, 1)
    foam(root, "blockMesh")
    history = advance(root, refine, SEARCH * refine, EVERY * refine)[1]
    steps = EVERY * refine * samples_to_settle(history, EXACT, TOLERANCE)
    if 4 * steps > 3 * SEARCH * refine:
        raise SystemExit(f"{SOLVER} did not settle in {SEARCH * refine} steps")
    case = ("cases/wedge", [f"grid.refine={refine}", "output.report=false"])
    pairs = [
        (run_nsflow(case, scratch / "run"), advance(root, refine, steps, steps)[0])
        for _ in range(repeats)
    ]
    ours, theirs = (seconds(runs) for runs in zip(*pairs))
    result = summary(scratch / "run")
    ratios = result["monitors"]["pressure_ratio"]["value"], history[-1]
    times = f"{ours:.2f} s", f"{theirs:.2f} s, {steps} steps", f"{theirs / ours:.1f}"
    print_row(result["cells"], *times, ", ".join(f"{own / EXACT - 1:+.2%}" for own in ratios))
    if not abs(ratios[0] / EXACT - 1) < TOLERANCE:
        raise SystemExit("the two programs' results differ, so the comparison is not fair")


def gas(scratch: Path, repeats: int) -> None:
    require([SOLVER], "openfoam")
    print_heads("cells of `wedge`", "nsflow", SOLVER, "times as fast", "error of each")
    for refine in (1, 2):
        wedge(scratch, repeats, refine)
    print_heads("workload", "a liquid", "a gas at Mach 0.01", "times the cost")
    for name in ("cavity", "cube"):
        case = (f"scripts/workloads/{name}", ["output.report=false"])
        liquid, slow = (
            seconds(run_nsflow(case, scratch / "run", *settings) for _ in range(repeats))
            for settings in ([], SLOW)
        )
        print_row(f"`{name}`", f"{liquid:.2f} s", f"{slow:.2f} s", f"{slow / liquid:.1f}")
