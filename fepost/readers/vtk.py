"""The VTK family of files, and pyvista or meshio meshes in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy

from ..errors import FileError, JobError, listing
from ..job import ModelInput
from ..mesh.topology import average_to_nodes, connectivity
from ..model import SOLID, Case, Floats, Loader, Model
from ..notes import Notes
from ..scratch import Scratch
from .tensor_fields import Array, Fields, find_fields, shear_strain_scale
from .vtk_files import as_grid, collection_steps, load_grid

_ID_NAMES = {"nodeid", "nodeids", "nodelabel", "nodenumber", "globalnodeid", "ansysnodenum"}


def _arrays(grid: pv.UnstructuredGrid, origin: str) -> Iterator[Array]:
    for data, on_cells in ((grid.GetPointData(), False), (grid.GetCellData(), True)):
        for index in range(data.GetNumberOfArrays()):
            if (array := data.GetArray(index)) is None or not array.GetName():
                continue
            rows, count = array.GetNumberOfTuples(), array.GetNumberOfComponents()
            if rows != (grid.n_cells if on_cells else grid.n_points):
                raise FileError(
                    f"{origin}: array '{array.GetName()}' stops short. Export it again."
                )
            labels = tuple(array.GetComponentName(i) or "" for i in range(count))
            values = vtk_to_numpy(array).reshape(rows, count)
            yield Array(array.GetName(), values, labels if any(labels) else (), on_cells)


def _node_ids(grid: pv.UnstructuredGrid, notes: Notes) -> NDArray[np.int64]:
    for name in grid.point_data:
        if "".join(filter(str.isalpha, name.lower())) in _ID_NAMES:
            ids = np.asarray(grid.point_data[name]).ravel()
            if (
                len(ids) == grid.n_points
                and np.diff(np.sort(ids)).all()
                and np.all(ids == np.round(ids))
            ):
                return ids.astype(np.int64)
            notes.warn(
                f"'{name}' does not give each node a whole number of its own, so it is not used."
            )
    notes.assume("The mesh has no node_id array, so nodes are numbered from 1 in their order.")
    return np.arange(1, grid.n_points + 1)


def _bare(grid: pv.UnstructuredGrid) -> pv.UnstructuredGrid:
    bare = pv.UnstructuredGrid()
    bare.CopyStructure(grid)
    return bare.copy()


@dataclass(frozen=True)
class _Step:
    """Loaders give the arrays of `Fields`."""

    name: str
    time: float | None
    stress: Loader
    strain: Loader | None
    on_cells: bool


def _model(
    grid: pv.UnstructuredGrid,
    steps: list[_Step],
    options: ModelInput,
    origin: str,
    notes: Notes,
    files: tuple[Path, ...],
) -> Model:
    shear = shear_strain_scale(
        lambda: ((step.stress(), step.strain()) for step in steps if step.strain), options, notes
    )
    bare, names = _bare(grid), tuple(grid.array_names)

    def nodal(load: Loader, on_cells: bool, scale: float) -> Floats:
        values = average_to_nodes(bare, load()) if on_cells else load()
        return values if scale == 1 else values * np.repeat([1.0, scale], 3)

    cases = []
    for step in steps:
        if step.on_cells:
            notes.warn(
                "The stress is given per element and was averaged to the nodes. That understates a"
                " peak at the surface, so lives are too long: export nodal stress if you can."
            )
        stress = partial(nodal, step.stress, step.on_cells, 1.0)
        strain = step.strain and partial(nodal, step.strain, step.on_cells, shear)
        cases.append(Case(step.name, {SOLID: stress}, strain, step.time, names))
    return Model(_node_ids(grid, notes), bare, tuple(cases), origin, notes, files)


def _step(name: str, time: float | None, fields: Fields, keep: Callable[[Floats], Loader]) -> _Step:
    strain = None if fields.strain is None else keep(fields.strain)
    return _Step(name, time, keep(fields.stress), strain, fields.on_cells)


def _in_memory(values: Floats) -> Loader:
    return lambda: values


def _in_scratch(scratch: Scratch, values: Floats) -> Loader:
    return partial(scratch.floats, scratch.append(values), values.shape)


def _single(grid: pv.UnstructuredGrid, options: ModelInput, origin: str, *files: Path) -> Model:
    notes = Notes()
    found = find_fields(_arrays(grid, origin), options, origin, notes)
    steps = [_step(fields.name, None, fields, _in_memory) for fields in found]
    return _model(grid, steps, options, origin, notes, files)


def read_vtk(path: Path, options: ModelInput) -> Model:
    return _single(load_grid(path), options, str(path), path)


def _from_meshio(mesh: Any) -> pv.DataSet:
    if mesh.cells:
        return pv.from_meshio(mesh)
    points = np.asarray(mesh.points, dtype=float)
    cloud = pv.PolyData(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]))
    for name, values in mesh.point_data.items():
        cloud.point_data[name] = np.reshape(values, (len(points), -1))
    return cloud


def from_memory(mesh: Any, options: ModelInput) -> Model:
    if not isinstance(mesh, pv.DataSet):
        import meshio

        if not isinstance(mesh, meshio.Mesh):
            raise JobError(
                f"model.file is of type {type(mesh).__name__}. Give a path, or one pyvista or meshio mesh."
            )
        mesh = _from_meshio(mesh)
    return _single(as_grid(mesh, "the mesh"), options, "the mesh")


def read_pvd(path: Path, options: ModelInput) -> Model:
    """Each step is parsed once, and its tensors are put by, so that only one step is in memory."""
    notes, steps, keep = Notes(), [], partial(_in_scratch, Scratch())
    entries = collection_steps(path)
    first = load_grid(entries[0][1])
    first_ids = _node_ids(first, notes)
    for number, (time, file) in enumerate(entries, 1):
        grid = first if number == 1 else load_grid(file)
        same_cells = np.array_equal(connectivity(grid)[1], connectivity(first)[1])
        if not (same_cells and np.array_equal(_node_ids(grid, notes), first_ids)):
            raise FileError(
                f"{file} has another mesh than {entries[0][1]}. Write every step of {path.name} on"
                " the same mesh, with the nodes in the same order."
            )
        fields = find_fields(_arrays(grid, str(file)), options, str(file), notes)
        if len(fields) > 1:
            raise JobError(
                f"{file} has several stress arrays: {listing(f.name for f in fields)}. Choose one"
                " with field under [model]."
            )
        steps.append(_step(f"step {number}", time, fields[0], keep))
    times = [time for time, _ in entries]
    if times != sorted(times):
        notes.warn(f"The steps of {path.name} are not in order of time. They are taken as listed.")
    return _model(first, steps, options, str(path), notes, (path, *(f for _, f in entries)))
