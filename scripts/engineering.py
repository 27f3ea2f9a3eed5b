"""The parts of the benchmark for heat among solids, and for immersed bodies."""

from __future__ import annotations

import shutil
import statistics
from pathlib import Path

import stl_ball
from common import Run, require
from openfoam import (
    PRESSURE_SOLVERS,
    SAMPLE_EVERY,
    foam,
    read_field,
    samples_to_settle,
    snapshots,
    write,
    write_control,
)
from timing import print_heads, print_row, run_nsflow, seconds, summary

SOLVER = "chtMultiRegionSimpleFoam"
REFINE = 2
# OpenFOAM is timed until the chip's warming stays this close to its mean over the last quarter.
TOLERANCE = 1e-3
AGREEMENT = 0.08
SEARCH = 400
# Of velocity and pressure; the fastest found. Energy is not relaxed.
RELAXATION = (0.9, 0.2)
SINK = ["(0 0 0) (.04 .002 1)", "(0 0 0) (.04 .012 .001)", "(0 0 .005) (.04 .012 .007)"]
COUPLED = "compressible::turbulentTemperatureCoupledBaffleMixed; Tnbr T; kappaMethod"


def write_mesh(root: Path) -> None:
    """That of `cases/heat_sink.toml`, split into its two regions."""
    corners = [(-0.01, 0), (0.07, 0), (0.07, 0.012), (-0.01, 0.012)]
    vertices = " ".join(f"({x} {y} {z})" for z in (0, 0.009) for x, y in corners)
    write(root, "system/blockMeshDict", f"""
vertices ({vertices});
blocks (hex (0 1 2 3 4 5 6 7) ({32 * REFINE} {12 * REFINE} {18 * REFINE}) simpleGrading (1 1 1));
boundary (
    inlet {{ type patch; faces ((0 4 7 3)); }}
    outlet {{ type patch; faces ((1 2 6 5)); }}
    duct {{ type wall; faces ((0 1 5 4) (3 7 6 2)); }}
    cuts {{ type symmetry; faces ((0 3 2 1) (4 5 6 7)); }}
);""")  # fmt: skip
    write(root, "system/topoSetDict", f"""actions (
    {{ name cells; type cellSet; action new; source boxToCell; boxes ({" ".join(SINK)}); }}
    {{ name sink; type cellZoneSet; action new; source setToCellZone; set cells; }}
    {{ name cells; type cellSet; action invert; }}
    {{ name air; type cellZoneSet; action new; source setToCellZone; set cells; }}
);""")  # fmt: skip
    chip = "name chip; type cellSet; action new; source boxToCell; box (.015 0 0) (.025 .002 1);"
    write(root, "system/sink/topoSetDict", f"actions ({{ {chip} }});")
    write(root, "constant/regionProperties", "regions (fluid (air) solid (sink));")
    foam(root, "blockMesh")
    foam(root, "topoSet")
    foam(root, "splitMeshRegions", "-cellZonesOnly", "-overwrite")
    foam(root, "topoSet", "-region", "sink")


def write_numerics(root: Path) -> None:
    for region in ("", "air/", "sink/"):
        write(root, f"system/{region}fvSchemes", """
ddtSchemes { default steadyState; }
gradSchemes { default Gauss linear; }
divSchemes { default Gauss linear; div(phi,U) bounded Gauss linearUpwind grad(U);
    div(phi,h) bounded Gauss linearUpwind grad(h); div(phi,K) bounded Gauss linear; }
laplacianSchemes { default Gauss linear orthogonal; }
interpolationSchemes { default linear; }
snGradSchemes { default orthogonal; }""")  # fmt: skip
        energy = "PCG; preconditioner DIC" if "sink" in region else "PBiCGStab; preconditioner DILU"
        write(root, f"system/{region}fvSolution", f"""
solvers {{
    p_rgh {{ {PRESSURE_SOLVERS["gamg-dic1"]} tolerance 1e-12; relTol 0.1; }}
    U {{ solver PBiCGStab; preconditioner DILU; tolerance 1e-12; relTol 0.1; }}
    h {{ solver {energy}; tolerance 1e-12; relTol 0.01; }}
}}
SIMPLE {{ nNonOrthogonalCorrectors 0; }}
relaxationFactors {{ fields {{ p_rgh {RELAXATION[1]}; }} equations {{ U {RELAXATION[0]}; }} }}
""")  # fmt: skip


def write_physics(root: Path) -> None:
    def field(path: str, units: str, start: str, **patches: str) -> None:
        patches = {'".*"': patches.pop("rest"), "cuts": "symmetry", **patches}
        sides = " ".join(f"{k} {{ type {v}; value uniform {start}; }}" for k, v in patches.items())
        body = f"dimensions [{units} 0 0 0]; internalField uniform {start};"
        kind = "volVectorField" if path.endswith("U") else "volScalarField"
        write(root, f"0/{path}", f"{body} boundaryField {{ {sides} }}", kind)

    free, fixed, pascal, kelvin = "zeroGradient", "fixedValue", "1 -1 -2 0", "0 0 0 1"
    field("air/U", "0 1 -1 0", "(0.5 0 0)", rest="noSlip", inlet=fixed, outlet=free)
    field("air/p_rgh", pascal, "1e5", rest=free, outlet=fixed)
    field("air/T", kelvin, "293", rest=free, inlet=fixed, air_to_sink=f"{COUPLED} fluidThermo")
    field("sink/T", kelvin, "293", rest=free, sink_to_air=f"{COUPLED} solidThermo")
    materials = {
        "air": ("heRhoThermo", "const", 1.2046, 1006.1, "mu 1.8206e-5; Pr 0.70804;"),
        "sink": ("heSolidThermo", "constIso", 2700, 900, "kappa 200;"),
    }
    for region, (kind, law, density, specific_heat, transport) in materials.items():
        field(f"{region}/p", pascal, "1e5", rest="calculated")
        write(root, f"constant/{region}/thermophysicalProperties", f"""
thermoType {{ type {kind}; mixture pureMixture; transport {law}; thermo hConst;
    equationOfState rhoConst; specie specie; energy sensibleEnthalpy; }}
mixture {{ specie {{ molWeight 29; }} equationOfState {{ rho {density}; }}
    thermodynamics {{ Cp {specific_heat}; Hf 0; }} transport {{ {transport} }} }}""")  # fmt: skip
    write(root, "constant/air/turbulenceProperties", "simulationType laminar;")
    weightless = "dimensions [0 1 -2 0 0 0 0]; value (0 0 0);"
    write(root, "constant/g", weightless, "uniformDimensionedVectorField")
    write(root, "constant/sink/fvOptions", """chip {
    type scalarSemiImplicitSource; selectionMode cellSet; cellSet chip; volumeMode absolute;
    injectionRateSuSp { h (1 0); } }""")  # fmt: skip


def warming(snapshot: Path) -> float:
    return max(read_field(snapshot / "sink/T", 1)) - 293


def advance(root: Path, steps: int, every: int) -> tuple[Run, list[float]]:
    """Runs from the start, and returns the chip's warming in each snapshot."""
    write_control(root, 1, steps, every)
    timed, written = foam(root, SOLVER), snapshots(root)
    history = [warming(each) for each in written]
    for each in written:
        shutil.rmtree(each)
    return timed, history


def conjugate(scratch: Path, repeats: int) -> None:
    require([SOLVER], "openfoam")
    root = scratch / "foam"
    sink = ("cases/heat_sink", [f"grid.refine={REFINE}"])
    write_numerics(root)
    write_control(root, 1, 1, 1)
    write_mesh(root)
    write_physics(root)
    history = advance(root, SEARCH, SAMPLE_EVERY)[1]
    final = statistics.mean(history[3 * len(history) // 4 :])
    steps = SAMPLE_EVERY * samples_to_settle(history, final, TOLERANCE)
    if 4 * steps > 3 * SEARCH:
        raise SystemExit(f"{SOLVER} did not settle in {SEARCH} iterations")
    pairs = [
        (run_nsflow(sink, scratch / "run"), advance(root, steps, steps)[0]) for _ in range(repeats)
    ]
    ours, theirs = (seconds(runs) for runs in zip(*pairs))
    result = summary(scratch / "run")["monitors"]["resistance"]["value"]
    times = f"{ours:.1f} s", f"{theirs:.1f} s, {steps} iterations", f"{theirs / ours:.1f}"
    print_heads("workload", "nsflow", SOLVER, "times as fast", "K/W of each")
    print_row("`heat_sink`", *times, f"{result:.2f}, {final:.2f}")
    if not abs(result / final - 1) < AGREEMENT:
        raise SystemExit("the two programs' results differ, so the comparison is not fair")


def bodies(scratch: Path, repeats: int) -> None:
    def step(case: str, steps: int, *settings: str) -> float:
        """The seconds of one, without those of the start and the output."""
        each = ([*settings, f"time.steps={count}"] for count in (steps, 3 * steps))
        short, long = (
            seconds(run_nsflow((case, own), scratch / "run") for _ in range(repeats))
            for own in each
        )
        return (long - short) / (2 * steps)

    print_heads("workload", "a step of the empty box", "with a body", "more")
    rod = "(x - 0.5)^2 + (y - 0.7)^2"
    for name, steps, square in (("cavity", 400, rod), ("cube", 50, f"{rod} + (z - 0.5)^2")):
        case, body = f"scripts/workloads/{name}", f"body.b.distance='sqrt({square}) - 0.15'"
        empty, full = step(case, steps), step(case, steps, body)
        times = (f"{1e3 * own:.2f} ms" for own in (empty, full))
        print_row(f"`{name}`", *times, f"{full / empty - 1:.0%}")

    stl_ball.write(scratch / "ball.stl", 354)
    box = ("scripts/workloads/cube", ["grid.refine=2", "time.steps=0"])
    ball = f"body.b={{ file = '{scratch / 'ball.stl'}', scale = 0.05, move = [0.5, 0.5, 0.5] }}"
    print_heads("a run of no steps on 128³ cells", "seconds")
    for name, settings in (("empty", []), ("with a million triangles", [ball])):
        runs = [run_nsflow(box, scratch / "run", *settings) for _ in range(repeats)]
        print_row(name, f"{seconds(runs):.1f}")
