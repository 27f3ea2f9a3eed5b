"""Open one of a result's indices with all of ParaView's XDMF readers, and print what it holds.

    pvpython scripts/paraview_check.py results/boussinesq/flow.xdmf
    xvfb-run -a pvpython scripts/paraview_check.py results/boussinesq/boundaries.xdmf2 --png wall.png

With XDMFReader, Extract Block picks each part by its name. The JSON has the part's cells, its
volume or area, and the range of each array. It fails if a reader reports an error, a value is not
finite, or two readers disagree. Debian's packages: paraview python3-paraview xvfb xauth.
"""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataAssembly
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

# Each reader's property for its file.
READERS = {"XDMFReader": "FileNames", "Xdmf3ReaderS": "FileName", "Xdmf3ReaderT": "FileName"}


def require(condition: object, message: str) -> None:
    if not condition:
        sys.exit(f"error: {message}")


def leaves(source: Any) -> list[Any]:
    data = source.GetClientSideObject().GetOutputDataObject(0)
    if not data.IsA("vtkCompositeDataSet"):
        return [data]
    found, cursor = [], data.NewIterator()
    cursor.InitTraversal()
    while not cursor.IsDoneWithTraversal():
        found.append(cursor.GetCurrentDataObject())
        cursor.GoToNextItem()
    return [leaf for leaf in found if leaf.GetNumberOfCells()]


def size(grid: Any) -> float:
    """The volume or the area. It is wrong if dimensions are swapped, which no reader reports."""
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    data = sizes.GetOutput().GetCellData()
    return sum(float(vtk_to_numpy(data.GetArray(name)).sum()) for name in ("Volume", "Area"))


def describe(source: Any, place: int, times: list[float], where: str) -> dict[str, Any]:
    """One of a source's grids, over all times."""
    ranges: dict[str, list[float]] = {}
    for time in times:
        source.UpdatePipeline(time)
        require(place < len(leaves(source)), f"{where} is missing at t = {time}")
        grid = leaves(source)[place]
        data = grid.GetCellData()
        for name in map(data.GetArrayName, range(data.GetNumberOfArrays())):
            values = vtk_to_numpy(data.GetArray(name))
            is_whole = len(values) == grid.GetNumberOfCells() and np.isfinite(values).all()
            require(is_whole, f"{where} has a faulty {name} at t = {time}")
            ends = [*ranges.get(name, []), float(values.min()), float(values.max())]
            ranges[name] = [min(ends), max(ends)]
    return {"cells": grid.GetNumberOfCells(), "size": size(grid), "arrays": ranges}


def summarise(reader: Any, names: list[str], label: str) -> dict[str, Any]:
    reader.UpdatePipelineInformation()
    times = np.ravel(reader.GetProperty("TimestepValues")[:]).tolist() or [0.0]
    reader.UpdatePipeline(times[0])
    require(len(leaves(reader)) == len(names), f"{label} has other parts than the index")
    parts = {}
    for place, name in enumerate(names):
        where = f"`{name}` in {label}"
        # The Xdmf3 readers drop the names.
        if label == "XDMFReader" and len(names) > 1:
            selector = f"//{vtkDataAssembly.MakeValidNodeName(name)}"
            picked = simple.ExtractBlock(Input=reader, Selectors=[selector])
            parts[name] = describe(picked, 0, times, where)
        else:
            parts[name] = describe(reader, place, times, where)
    return {"times": times, "parts": parts}


def screenshot(reader: Any, array: str, path: str) -> None:
    view = simple.CreateRenderView(ViewSize=[900, 700])
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.GoToLast()
    display = simple.Show(reader, view)
    simple.ColorBy(display, ("CELLS", array))
    display.RescaleTransferFunctionToDataRange(False, True)
    display.SetScalarBarVisibility(view, True)
    view.CameraPosition, view.CameraViewUp = [1, -2, 2], [0, 0, 1]
    simple.ResetCamera(view)
    require(simple.SaveScreenshot(path, view), f"cannot write {path}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("index", type=Path, help="flow.xdmf or boundaries.xdmf2")
    parser.add_argument("--png", help="save a picture of the last time")
    parser.add_argument("--color", default="pressure", help="the array in that picture")
    arguments = parser.parse_args()
    # The Xdmf3 readers abort on a path with no folder.
    path = arguments.index.resolve()
    names = [grid.attrib["Name"] for grid in ElementTree.parse(path).findall("Domain/Grid/Grid")]

    # XDMFReader only logs its errors.
    console, log = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(log)
    try:
        readers = {own: getattr(simple, own)(**{key: [str(path)]}) for own, key in READERS.items()}
        first, *others = [summarise(reader, names, own) for own, reader in readers.items()]
    finally:
        vtkOutputWindow.SetInstance(console)
    require(not log.GetOutput(), log.GetOutput())
    require(all(own == first for own in others), f"the readers disagree: {[first, *others]}")
    if arguments.png:
        screenshot(readers["XDMFReader"], arguments.color, arguments.png)
    print(json.dumps(first))


if __name__ == "__main__":
    main()
