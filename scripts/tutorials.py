"""OpenFOAM's tutorials that `nsflow import` is tried on, each prepared as its `Allrun` does it."""

from __future__ import annotations

import gzip
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import openfoam
from common import Run

EXAMPLES = Path("/usr/share/doc/openfoam-examples/examples")
MESH = "blockMesh"


@dataclass(frozen=True)
class Tutorial:
    path: str
    # Shell commands that make it ready for its solver.
    steps: str = MESH

    @property
    def name(self) -> str:
        return self.path.split("/", 1)[1]


ROOM = f"{MESH} && cp 0/T.orig 0/T && setFields"
TUBE = f"cp -r 0.orig 0 && {MESH} && setFields"
DUCT = f"cp -r ../common/0.orig 0 && cp -r ../common/constant . && {MESH}"
PLATE = (
    "cp -r 0.kOmegaSST 0 && cp constant/turbulenceProperties-kOmegaSST constant/turbulenceProperties"
    f" && sed s/GRADING/2200/ system/blockMeshDict.template > system/blockMeshDict && {MESH}"
)
BUMP = (
    "sed s/RAS_MODEL/kOmegaSST/ constant/turbulenceProperties.template"
    f" > constant/turbulenceProperties && {MESH}"
)
TUTORIALS = [
    Tutorial("incompressible/icoFoam/cavity/cavity"),
    Tutorial("incompressible/icoFoam/cavity/cavityGrade"),
    Tutorial("incompressible/icoFoam/cavity/cavityClipped"),
    Tutorial("incompressible/icoFoam/cavityMappingTest", f"{MESH} -dict system/blockMeshDict.fine"),
    Tutorial("heatTransfer/buoyantBoussinesqPimpleFoam/BenardCells"),
    Tutorial("verificationAndValidation/schemes/divergenceExample"),
    Tutorial("basic/scalarTransportFoam/pitzDaily"),
    Tutorial("incompressible/simpleFoam/pitzDaily"),
    Tutorial("incompressible/simpleFoam/squareBend"),
    Tutorial("incompressible/pimpleFoam/RAS/pitzDaily"),
    Tutorial("incompressible/pimpleFoam/RAS/TJunction"),
    Tutorial("incompressible/pisoFoam/RAS/cavity"),
    Tutorial("incompressible/pisoFoam/RAS/cavityCoupledU"),
    Tutorial("heatTransfer/buoyantBoussinesqSimpleFoam/hotRoom", ROOM),
    Tutorial("heatTransfer/buoyantBoussinesqPimpleFoam/hotRoom", ROOM),
    Tutorial("incompressible/simpleFoam/backwardFacingStep2D"),
    Tutorial("incompressible/simpleFoam/turbulentFlatPlate", PLATE),
    Tutorial("incompressible/simpleFoam/bump2D", BUMP),
    Tutorial("incompressible/simpleFoam/airFoil2D", "true"),
    Tutorial("incompressible/pimpleFoam/LES/periodicHill/steadyState", f"{MESH} && topoSet"),
    Tutorial("incompressible/pimpleFoam/LES/channel395"),
    Tutorial("incompressible/nonNewtonianIcoFoam/offsetCylinder"),
    Tutorial("incompressible/pimpleFoam/RAS/TJunctionArrheniusBirdCarreauTransport"),
    Tutorial("incompressible/SRFPimpleFoam/rotor2D"),
    Tutorial("incompressible/simpleFoam/mixerVessel2D"),
    Tutorial("incompressible/pisoFoam/laminar/porousBlockage", f"{MESH} && topoSet"),
    Tutorial("incompressible/porousSimpleFoam/angledDuct/explicit", DUCT),
    Tutorial("incompressible/porousSimpleFoam/angledDuct/implicit", DUCT),
    Tutorial("incompressible/simpleFoam/simpleCar", f"{MESH} && topoSet && createPatch -overwrite"),
    Tutorial("heatTransfer/buoyantSimpleFoam/buoyantCavity"),
    Tutorial(
        "compressible/rhoSimpleFoam/aerofoilNACA0012",
        f"{MESH} && transformPoints -scale '(1 0 1)' && extrudeMesh",
    ),
    Tutorial("compressible/rhoSimpleFoam/angledDuctExplicitFixedCoeff"),
    Tutorial("compressible/rhoSimpleFoam/squareBend"),
    Tutorial("compressible/rhoCentralFoam/forwardStep"),
    Tutorial("compressible/rhoCentralFoam/obliqueShock"),
    Tutorial("compressible/rhoCentralFoam/shockTube", TUBE),
    Tutorial("compressible/rhoCentralFoam/wedge15Ma5"),
    Tutorial("compressible/rhoCentralFoam/LadenburgJet60psi"),
    Tutorial("compressible/sonicFoam/laminar/forwardStep"),
    Tutorial("compressible/sonicFoam/laminar/shockTube", TUBE),
    Tutorial("compressible/sonicFoam/RAS/prism"),
]


def unpack(tutorial: Path, case: Path) -> None:
    """Debian gzips the larger files."""

    def dangling(folder: str, names: list[str]) -> list[str]:
        return [name for name in names if not Path(folder, name).exists()]

    shutil.copytree(tutorial, case, ignore=dangling)
    for packed in case.rglob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    if (case / "system/blockMeshDict.m4").exists():
        text = subprocess.check_output(["m4", "system/blockMeshDict.m4"], cwd=case)
        (case / "system/blockMeshDict").write_bytes(text)


def foam(commands: str, case: Path) -> Run:
    return openfoam.foam(case, "sh", "-c", commands)


def refine(case: Path, factor: int) -> None:
    """Multiplies the cells of each block, along each axis that has more than one."""

    def finer(block: re.Match[str]) -> str:
        counts = (own if own == "1" else str(factor * int(own)) for own in block[2].split())
        return f"{block[1]}({' '.join(counts)})"

    path = case / "system/blockMeshDict"
    path.write_text(re.sub(r"(hex\s*\([^)]*\)[\s\w]*)\(([\d\s]+)\)", finer, path.read_text()))


def prepare(tutorial: Tutorial, folder: Path, examples: Path = EXAMPLES, factor: int = 1) -> Path:
    """Returns its meshed copy in `folder`."""
    source = examples / tutorial.path
    case = folder / source.name
    unpack(source, case)
    if factor > 1:
        refine(case, factor)
    if (source.parent / "common").is_dir():
        unpack(source.parent / "common", folder / "common")
    foam(tutorial.steps, case)
    return case
