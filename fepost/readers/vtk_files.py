"""Opens VTK files, and notices the faults that VTK only logs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

from ..background import interruptibly
from ..errors import FileError
from ..files import locate, read_bytes, require_file
from ..mesh.topology import connectivity

_LEGACY_ARRAYS = ("Scalars", "Vectors", "Tensors", "Fields")


def _unstructured(mesh: pv.DataSet) -> pv.UnstructuredGrid:
    """The cast sorts the arrays by name, which would change the order of the cases."""
    grid = mesh.cast_to_unstructured_grid()
    grid.GetPointData().ShallowCopy(mesh.GetPointData())
    grid.GetCellData().ShallowCopy(mesh.GetCellData())
    return grid


def as_grid(mesh: pv.DataSet, origin: str) -> pv.UnstructuredGrid:
    if mesh.n_points == 0 or not np.isfinite(mesh.points).all():
        raise FileError(f"{origin} has no points, or some are not numbers. Export it again.")
    grid = mesh if isinstance(mesh, pv.UnstructuredGrid) else _unstructured(mesh)
    nodes = connectivity(grid)[1]
    if nodes.size and not 0 <= nodes.min() <= nodes.max() < grid.n_points:
        raise FileError(f"{origin} has cells with points that do not exist. Export it again.")
    return grid


@contextmanager
def _vtk_log() -> Iterator[vtkStringOutputWindow]:
    previous, log = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(log)
    try:
        with pv.vtk_verbosity("off"):
            yield log
    finally:
        vtkOutputWindow.SetInstance(previous)


def _ends_within_a_number(path: Path) -> bool:
    with path.open("rb") as stream:
        is_text = b"\nASCII" in stream.read(600).upper()
        stream.seek(-1, 2)
        return is_text and not stream.read().isspace()


def load_grid(path: Path) -> pv.UnstructuredGrid:
    """On a fault VTK returns an empty grid, or arrays of stale memory, so its log decides."""
    require_file(path)
    with _vtk_log() as log:
        try:
            reader = pv.get_reader(path).reader
            for kind in _LEGACY_ARRAYS if path.suffix.lower() == ".vtk" else ():
                getattr(reader, f"ReadAll{kind}On")()
            interruptibly(reader.Update)
            mesh = pv.wrap(reader.GetOutputDataObject(0))
            fault = log.GetOutput()
        except (ValueError, OSError, MemoryError) as error:
            mesh, fault = None, str(error)
    if not fault and path.suffix.lower() == ".vtk" and _ends_within_a_number(path):
        fault = "its last line has no end"
    if fault or not isinstance(mesh, pv.DataSet):
        # VTK's messages start with a line that names its own source file.
        lines = [line for line in fault.splitlines() if line.strip() and ", line " not in line]
        reason = re.sub(r"^vtk\w+ \(\w+\): ", "", lines[0]) if lines else "it holds no single mesh"
        raise FileError(
            f"{path} is cut short, damaged or no VTK file: {reason.rstrip('. !')}. Export it again."
        )
    return as_grid(mesh, str(path))


def collection_steps(path: Path) -> list[tuple[float, Path]]:
    """The time and file of each step of a .pvd."""
    try:
        entries = list(ElementTree.fromstring(read_bytes(path)).iter("DataSet"))
        steps = [
            (float(entry.get("timestep") or number), locate(entry.attrib["file"], path.parent))
            for number, entry in enumerate(entries)
        ]
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise FileError(
            f"{path} is cut short or no .pvd collection: {error}. Export it again."
        ) from None
    if not steps:
        raise FileError(f"{path} lists no files. Export it again.")
    if len({entry.get("part") for entry in entries}) > 1 and len({t for t, _ in steps}) < len(
        steps
    ):
        raise FileError(
            f"{path} has several parts at one time. Merge them into one mesh for each step (in"
            " ParaView: Merge Blocks), and save that."
        )
    return steps
