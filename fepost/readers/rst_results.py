"""One set of an Ansys result: its elements' stress and strain in global axes, and displacements."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.notes import Effect, Notes
from ..core.tensors import von_mises
from ..mesh.boundary import unit
from ..mesh.shapes import SHAPES
from ..mesh.topology import cells_by_type
from .axes import frames_of, shell_normals, to_global
from .derived import Measure, misfit
from .element_values import Piece
from .extrapolation import extrapolation
from .guards import Unsupported
from .meshes import Numbering
from .rst_index import Index, ResultSet
from .rst_layers import blocks_a_layer, euler_frames, surfaces, value_frames
from .rst_mesh import AnsysMesh, Group
from .rst_records import Records, as_measured
from .strain_forms import KnownStrain

_STRAIN_WIDTH = 7  # the components and an equivalent strain
_MOST_BLOCKS = 750
_CELLS_AT_ONCE = 20_000
_UNDEFINED = 2.0**100  # at a node that lacks the degree of freedom


class Record(IntEnum):
    """Places in an element's table of pointers, by Ansys's names."""

    ENS, EEL, EPL, EUL = 2, 5, 6, 9  # stress, elastic and plastic strain, Euler angles


@dataclass
class SetValues:
    pieces: list[Piece] = field(default_factory=list)
    has_yielded: bool = False
    has_all_angles: bool = True
    # Peaks of von Mises stress in shells that store the middles of their layers.
    middle_peak: float = 0.0
    face_peak: float = 0.0


class _Pointers:
    """To the records of some elements. Each is relative to the element's own table; or 0 for no
    record; or minus the length of a record of zeros, which is not stored."""

    def __init__(self, records: Records, tables: Integers) -> None:
        self._records, self._tables = records, tables
        self._offsets = records.integer_rows(tables, max(Record) + 1)

    def lengths(self, record: Record) -> Integers:
        offsets = self._offsets[:, record]
        lengths = np.abs(offsets)
        lengths[offsets > 0] = self._records.lengths((self._tables + offsets)[offsets > 0])
        return lengths

    def values(self, record: Record, rows: Integers, length: int) -> Floats:
        offsets, values = self._offsets[rows, record], self._records.zeros(len(rows), length)
        values[offsets > 0] = self._records.rows(
            (self._tables[rows] + offsets)[offsets > 0], length
        )
        return as_measured(values, "a result")


class SetReader:
    def __init__(
        self, records: Records, index: Index, mesh: AnsysMesh, strains: KnownStrain, notes: Notes
    ) -> None:
        self._records, self._index, self._mesh = records, index, mesh
        self._strains, self._notes = strains, notes
        self._solved = records.integers(index.element_order)
        self._order = Numbering(self._solved, "element")

    def values(self, result: ResultSet, id_offset: int = 0) -> SetValues:
        """`id_offset` leads from an element to its duplicate in a cyclic sector."""
        found, ids = SetValues(), self._mesh.mesh.element_ids
        if not result.element_results or ids is None:
            return found
        offsets = self._records.offsets(result.element_results, len(self._solved))
        offsets = np.append(offsets, 0)[self._order.find(ids + id_offset)]
        for group in self._mesh.groups:
            stored = np.flatnonzero(offsets[group.cells])
            for start in range(0, len(stored), _CELLS_AT_ONCE):
                rows = stored[start : start + _CELLS_AT_ONCE]
                some = group._replace(
                    cells=group.cells[rows], has_own_axes=group.has_own_axes[rows]
                )
                pointers = _Pointers(self._records, result.element_results + offsets[some.cells])
                found.pieces += self._pieces(some, pointers, found)
        return found

    def _pieces(self, group: Group, pointers: _Pointers, found: SetValues) -> Iterator[Piece]:
        kind, shape = group.element_type, SHAPES[group.shape.cell_type]
        to_nodes = np.eye(shape.corners)
        if shape.is_quadratic:
            to_nodes = extrapolation(shape, shape.nodes[: shape.corners])
        lengths = np.column_stack([pointers.lengths(record) for record in Record])
        forms, form_of = np.unique(lengths, axis=0, return_inverse=True)
        for number, (stresses, elastic, plastic, angles) in enumerate(forms.tolist()):
            if not stresses:
                continue
            rows = np.flatnonzero(form_of.ravel() == number)
            stress = self._stress(group, pointers, rows, stresses)
            values = self._with_strain(stress, pointers, rows, (elastic, plastic), found)
            blocks = stress.shape[1]
            a_layer = blocks_a_layer(kind, blocks, angles - 3 * kind.corners)
            if angles:
                given = pointers.values(Record.EUL, rows, angles)
                frames = value_frames(kind, given, blocks, a_layer) if given.any() else None
            else:
                frames, found.has_all_angles = self._default_frames(group, rows), False
            if frames is not None:
                tensors = values.reshape(*values.shape[:3], -1, 6)
                values = to_global(tensors, frames[..., None, :, :]).reshape(values.shape)
            if a_layer == 3:
                mises = von_mises(stress).reshape(len(rows), -1, 3, kind.corners)
                found.middle_peak = max(found.middle_peak, mises[:, :, 2].max())
                found.face_peak = max(found.face_peak, mises[:, :, :2].max())
            for block, face, ply in surfaces(kind, blocks, a_layer):
                at_corners = values[:, block][:, group.shape.corners]
                yield Piece(group.cells[rows], face, at_corners, to_nodes, ply)

    def _stress(self, group: Group, pointers: _Pointers, rows: Integers, length: int) -> Floats:
        """(elements, blocks, corners, 6)"""
        kind, width = group.element_type, self._index.stress_width
        blocks, rest = divmod(length, kind.corners * width)
        if rest or not 0 < blocks <= (_MOST_BLOCKS if kind.has_section else 1 + 2 * kind.is_shell):
            raise Unsupported(
                f"its elements of type {kind.number} have {length:,} stress values each, which fepost"
                " cannot place. List the stress with PRNSOL,S,COMP, and name that listing"
            )
        values = pointers.values(Record.ENS, rows, length).reshape(-1, width)
        if (
            width > 6
            and values[:, -1].any()
            and misfit(values[:, :6], Measure.MISES, values[:, -1]) > 0.05
        ):
            self._notes.warn(
                "The stress components do not give the von Mises stress that the file also holds, so"
                " the file may have been misread. List them with PRNSOL,S,COMP, and name that listing.",
                Effect.VOID,
            )
        return values[:, :6].reshape(len(rows), blocks, kind.corners, 6)

    def _with_strain(
        self,
        stress: Floats,
        pointers: _Pointers,
        rows: Integers,
        lengths: tuple[int, int],
        found: SetValues,
    ) -> Floats:
        """The stress, and the sum of elastic and plastic strain where that is known at each value."""
        (elastic, plastic), length = lengths, stress.size // len(rows) // 6 * _STRAIN_WIDTH
        flow = pointers.values(Record.EPL, rows, plastic)
        found.has_yielded |= bool(flow.any())
        if elastic != length or (flow.any() and plastic != length):
            return stress
        strain = pointers.values(Record.EEL, rows, length) + (flow if flow.any() else 0)
        flat, strain = stress.reshape(-1, 6), strain.reshape(-1, _STRAIN_WIDTH)[:, :6]
        both = self._strains.beside(flat, strain, np.zeros(len(flat), bool))
        return both.reshape(*stress.shape[:3], -1)

    def _default_frames(self, group: Group, rows: Integers) -> Floats | None:
        """For elements without Euler angles. None stands for the global axes."""
        kind, grid, cells = group.element_type, self._mesh.mesh.grid, group.cells[rows]
        if kind.has_section or group.has_own_axes[rows].any():
            raise Unsupported(
                f"the stress of its elements of type {kind.number} is in their own axes, and it lacks"
                " their Euler angles. Solve again with OUTRES,EANGL,ALL"
            )
        if not kind.is_shell:
            return None
        self._notes.assume(
            "Shells without Euler angles are taken to have their x axis from node I to node J."
        )
        nodes = next(cells_by_type(grid, cells))[2]
        normals, points = shell_normals(grid, cells), np.asarray(grid.points, dtype=float)
        second = unit(np.cross(normals, points[nodes[:, 1]] - points[nodes[:, 0]]))
        return frames_of(np.cross(second, normals), second)[:, None, None]

    @cached_property
    def _solved_nodes(self) -> tuple[int, Integers]:
        """Their number, and the place among them of each node of the mesh; or −1."""
        ids = self._records.integers(self._index.node_order)
        return len(ids), Numbering(ids, "node").find(self._mesh.mesh.node_ids)

    @cached_property
    def _node_frames(self) -> Floats:
        return euler_frames(self._mesh.node_angles)

    def displacement(self, result: ResultSet) -> Floats | None:
        """(nodes, 3) in global axes; None unless every node has one."""
        records, freedoms = self._records, result.freedoms
        if not result.nodal_results or not {1, 2} <= set(freedoms):
            return None
        count, places = self._solved_nodes
        if records.length(result.nodal_results) != count * len(freedoms) or places.min() < 0:
            return None
        values = records.floats(result.nodal_results, count * len(freedoms))
        values, moved = values.reshape(count, -1)[places], np.zeros((len(places), 3))
        for axis in {1, 2, 3} & set(freedoms):
            moved[:, axis - 1] = values[:, freedoms.index(axis)]
        moved[moved == _UNDEFINED] = 0
        frames = self._node_frames
        return np.einsum("ni,nij->nj", as_measured(moved, "a displacement"), frames)
