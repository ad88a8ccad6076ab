"""A model as a weld sees it: the skin of solids, or the middle surface of shells.

A 2D model is drawn out into a slice of solids, and CalculiX's expanded shells are folded back into
shells. Stress is addressed by *column*: a layer's position times the model's nodes, plus the node.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyvista as pv

from ..core.arrays import Floats, Indices, Integers, Mask
from ..errors import JobError
from ..mesh.boundary import unit
from ..mesh.shapes import SHAPES, cell_type_of
from ..mesh.topology import cell_centres, cell_dimensions, cells_by_type, incidence, skin
from ..mesh.unjoined import joined_grid, same_places
from ..model import NEGATIVE, POSITIVE, Model
from .facets import WIDTH, Facets, dot, padded

_FLAT = 1e-4  # of the model's size
_SAME_SHEET = np.cos(np.radians(30))
# An expanded shell's type: that of the shell, and the nodes of its bottom and its top.
_EXPANDED = {
    pv.CellType.HEXAHEDRON: (pv.CellType.QUAD, [0, 1, 2, 3], [4, 5, 6, 7]),
    pv.CellType.WEDGE: (pv.CellType.TRIANGLE, [0, 1, 2], [3, 4, 5]),
    pv.CellType.QUADRATIC_HEXAHEDRON: (
        pv.CellType.QUADRATIC_QUAD,
        [0, 1, 2, 3, 8, 9, 10, 11],
        [4, 5, 6, 7, 12, 13, 14, 15],
    ),
    pv.CellType.QUADRATIC_WEDGE: (
        pv.CellType.QUADRATIC_TRIANGLE,
        [0, 1, 2, 6, 7, 8],
        [3, 4, 5, 9, 10, 11],
    ),
}


@dataclass(frozen=True, eq=False)
class Solid:
    facets: Facets
    grid: pv.UnstructuredGrid  # on the points of the facets
    source: Integers  # the model's node for each of those points
    is_slice: bool = False  # it stands for a 2D model


@dataclass(frozen=True, eq=False)
class Shell:
    facets: Facets
    columns: Integers  # (2, facets, WIDTH): on the face that the normal points to, and on the other
    thickness: Floats  # of each facet; NaN where the model does not tell


def _none() -> tuple[Integers, Integers, Integers]:
    return np.zeros((0, WIDTH), np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64)


def _flat_cells(grid: pv.UnstructuredGrid, cells: Integers) -> tuple[Integers, Integers, Integers]:
    """The nodes, types and positions of those cells that have shape functions."""
    blocks = [
        (padded(nodes), np.full(len(nodes), kind), cells[places])
        for kind, places, nodes in cells_by_type(grid, cells)
        if kind in SHAPES
    ]
    nodes, kinds, kept = map(np.concatenate, zip(_none(), *blocks, strict=True))
    return nodes, kinds, kept


def _middle_normals(facets: Facets) -> Floats:
    a, b, c, d = facets.points[facets.nodes[:, :4].T]
    is_triangle = np.isin(facets.kinds, [k for k, s in SHAPES.items() if s.corners == 3])
    return unit(np.cross(c - a, np.where(is_triangle[:, None], a, d) - b))


def _skin_of(grid: pv.UnstructuredGrid, cells: Integers) -> Facets:
    """`cells` holds the model's cell for each of the grid's."""
    faces, points = skin(grid), np.asarray(grid.points, dtype=float)
    owners = np.asarray(faces["owner"])
    local, kinds, kept = _flat_cells(faces, np.flatnonzero(cell_dimensions(grid)[owners] == 3))
    nodes, owners = np.asarray(faces["source"])[local], owners[kept]
    plain = Facets(points, nodes, kinds, cells[owners], np.ones(len(kinds)))
    outwards = dot(_middle_normals(plain), plain.centres - cell_centres(grid)[owners])
    return Facets(points, nodes, kinds, cells[owners], np.where(outwards < 0, -1.0, 1.0))


def _plane_normal(points: Floats) -> Floats | None:
    offsets = points - points.mean(axis=0)
    normal = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
    return normal if np.abs(offsets @ normal).max() < _FLAT * np.abs(offsets).max() else None


def _slice_of(flat: Facets, source: Integers, normal: Floats) -> Solid:
    """One layer of solids, whose three levels of points all stand for the model's nodes."""
    count, depth = len(flat.points), 0.01 * np.ptp(flat.points[flat.nodes], axis=(0, 1)).max()
    points = np.vstack([flat.points + level * depth * normal for level in (0, 1, 0.5)])
    rows, kinds, cells = [], [], []
    for kind in np.unique(flat.kinds).tolist():
        size, nodes = SHAPES[kind].corners, flat.nodes[flat.kinds == kind]
        corners, middles = nodes[:, :size], nodes[:, size : 2 * size]
        levels = [corners, corners + count]
        levels += [middles, middles + count, corners + 2 * count] * SHAPES[kind].is_quadratic
        solid = np.hstack(levels)
        rows.append(np.insert(solid, 0, solid.shape[1], axis=1).ravel())
        family = "wedge" if size == 3 else "hexahedron"
        kinds.append(np.full(len(solid), cell_type_of(family, solid.shape[1]), np.uint8))
        cells.append(flat.cells[flat.kinds == kind])
    grid = pv.UnstructuredGrid(np.concatenate(rows), np.concatenate(kinds), points)
    whole = _skin_of(grid, np.concatenate(cells))
    rim = np.abs(_middle_normals(whole) @ normal) < 0.5
    facets = Facets(points, whole.nodes[rim], whole.kinds[rim], whole.cells[rim], whole.senses[rim])
    return Solid(facets, grid, np.tile(source, 3), is_slice=True)


class Bodies:
    """Builds each kind of body once, when a weld first needs it."""

    def __init__(self, model: Model) -> None:
        self.model, twins = model, model._twins
        self.twins = np.arange(len(model.node_ids)) if twins is None else twins
        self.grid = model.grid if twins is None else joined_grid(model.grid, twins)
        self.dimensions = cell_dimensions(self.grid)
        self.incidence = incidence(self.grid)

    def nodes_of(self, cells: Mask) -> Mask:
        owners, nodes = self.incidence
        return np.bincount(nodes[cells[owners]], minlength=len(self.twins)) > 0

    def cells_at(self, nodes: Mask) -> Mask:
        owners, members = self.incidence
        return np.bincount(owners[nodes[members]], minlength=self.grid.n_cells) > 0

    @cached_property
    def solid(self) -> Solid:
        facets = _skin_of(self.grid, np.arange(self.grid.n_cells))
        return Solid(facets, self.grid, np.arange(self.grid.n_points))

    @cached_property
    def _flat(self) -> Facets:
        nodes, kinds, cells = _flat_cells(self.grid, np.flatnonzero(self.dimensions == 2))
        return Facets(self.model.points, nodes, kinds, cells, np.ones(len(kinds)))

    @cached_property
    def _one_layer(self) -> tuple[Integers, Integers, Integers, Integers]:
        """The bottom and top nodes, shell types and positions of solids whose both ends are free."""
        blocks = [(*_none()[:1], *_none())]
        for kind, cells, nodes in cells_by_type(self.grid):
            if kind in _EXPANDED:
                flat, below, above = _EXPANDED[kind]
                kinds = np.full(len(cells), int(flat))
                blocks.append((padded(nodes[:, below]), padded(nodes[:, above]), kinds, cells))
        bottom, top, kinds, cells = map(np.concatenate, zip(*blocks, strict=True))
        # In one layer, a node has the same partner across the thickness in all its cells.
        ends, partners = np.r_[bottom.ravel(), top.ravel()], np.r_[top.ravel(), bottom.ravel()]
        partner_of = np.zeros(self.grid.n_points, np.int64)
        partner_of[ends] = partners
        is_stacked = self.nodes_of(~np.isin(np.arange(self.grid.n_cells), cells))
        is_stacked[ends[partner_of[ends] != partners]] = True
        kept = ~(is_stacked[bottom] | is_stacked[top]).any(axis=1)
        return bottom[kept], top[kept], kinds[kept], cells[kept]

    @cached_property
    def _folded(self) -> Shell | None:
        """None unless the deck says that they are shells, or they overlap as only those do."""
        bottom, top, kinds, cells = self._one_layer
        if len(cells) == 0:
            return None
        points, pairs = self.model.points, np.sort([bottom.ravel(), top.ravel()], axis=0)
        _, first, pair_of = np.unique(pairs[0], return_index=True, return_inverse=True)
        lower, upper = points[pairs[:, first]]
        thickness = np.linalg.norm(points[top] - points[bottom], axis=2)
        middles = (lower + upper) / 2
        shortest = np.linalg.norm(points[top[:, :2]] - points[top[:, 1:3]], axis=2).min()
        places = same_places(middles, 0.02 * min(thickness.min(), shortest))
        overlap = places.max() + 1 < len(places) and _plane_normal(middles) is None
        if not (self.model._is_expanded or overlap):
            return None
        if (deck_nodes := self.model._deck_nodes) is not None:  # these also join offset shells
            origins = deck_nodes[pairs[0, first]]
            if origins.all():
                places = np.unique(origins, return_inverse=True)[1]
        merged = np.zeros((places.max() + 1, 3))
        merged[places] = middles
        nodes = places[pair_of].reshape(bottom.shape)
        facets = Facets(merged, nodes, kinds, cells, np.ones(len(kinds)))
        is_up = dot(_middle_normals(facets), points[top[:, 0]] - points[bottom[:, 0]]) > 0
        columns = np.where(is_up[:, None], [top, bottom], [bottom, top])
        return Shell(facets, columns, np.median(thickness[:, :3], axis=1))

    def _face_columns(self, facets: Facets) -> Integers:
        """Where shells fold or meet, a node has layers for each. Takes those of the facet's own."""
        model, normals, count = self.model, _middle_normals(facets), len(self.twins)
        names = list(model._cases[0].stress)
        if POSITIVE not in names or NEGATIVE not in names:
            return np.array([facets.nodes, facets.nodes])
        columns = np.array([names.index(n) * count + facets.nodes for n in (POSITIVE, NEGATIVE)])
        of_cells, best = np.zeros((self.grid.n_cells + 1, 3)), np.zeros(columns.shape)
        of_cells[facets.cells] = normals
        for name, layer in model._layers.items():
            owners, cells = layer.owners[facets.nodes], layer.cells[facets.nodes]
            # An owner's remainder by 3 is its face: 1 for the positive one, and 2 for the other.
            sides = np.array([0.0, 1.0, -1.0])[owners % 3] * (owners >= 0)
            facing = sides * dot(of_cells[cells], normals[:, None])
            for face, sign in enumerate((1, -1)):
                fit = (sign * facing > _SAME_SHEET) * (1.0 + (cells == facets.cells[:, None]))
                is_better = fit > best[face]
                columns[face][is_better] = names.index(name) * count + facets.nodes[is_better]
                best[face] = np.maximum(best[face], fit)
        return columns

    @property
    def _has_sections(self) -> bool:
        return self.model._thickness is not None and not np.isnan(self.model._thickness).all()

    @cached_property
    def _of_flat_cells(self) -> Solid | Shell:
        flat, has_faces = self._flat, POSITIVE in self.model._cases[0].stress
        normal = _plane_normal(flat.points[np.unique(flat.nodes)])
        if normal is not None and not (has_faces or self.model._has_shells or self._has_sections):
            return _slice_of(flat, np.arange(len(flat.points)), normal)
        known = self.model._thickness
        thickness = np.full(len(flat.kinds), np.nan) if known is None else known[flat.cells]
        return Shell(flat, self._face_columns(flat), thickness)

    @cached_property
    def _of_expanded_cells(self) -> Solid | Shell:
        shell = self._folded
        assert shell
        normal = _plane_normal(shell.facets.points)
        if normal is None or self.model._has_shells or not self.model._is_expanded:
            return shell
        source = np.zeros(len(shell.facets.points), np.int64)
        source[shell.facets.nodes] = shell.columns[0]
        return _slice_of(shell.facets, source, normal)

    @property
    def in_plan(self) -> Shell:
        """A 2D model as a plate that is seen from above."""
        if len(self._flat.kinds) == 0:
            assert self._folded
            return self._folded
        flat = self._flat
        return Shell(flat, self._face_columns(flat), np.full(len(flat.kinds), np.nan))

    @property
    def shells(self) -> list[Shell]:
        found = [self._of_flat_cells] if len(self._flat.kinds) else []
        found += [self._of_expanded_cells] if self._folded else []
        is_skin = (self.dimensions == 3).any() and POSITIVE not in self.model._cases[0].stress
        return [
            body
            for body in found
            if isinstance(body, Shell) and not (is_skin and body.facets is self._flat)
        ]

    def body_at(self, nodes: Mask) -> Solid | Shell:
        """The body that the cells at these nodes belong to."""
        cells = self.cells_at(nodes)
        dimension = self.dimensions[cells].max(initial=0)
        if dimension == 2 and len(self._flat.kinds):
            return self._of_flat_cells
        if dimension < 3:
            raise JobError(
                "its nodes lie on no solids, shells or plane elements. A weld needs the mesh; name the"
                " deck with mesh under [model] if the result has none."
            )
        solids: Indices = np.flatnonzero(cells & (self.dimensions == 3))
        if self._folded and np.isin(solids, self._folded.facets.cells).all():
            return self._of_expanded_cells
        return self.solid

    def plate_columns(self, nodes: Integers, beads: Mask) -> Integers:
        """Where materials meet, a node has a layer for each. Takes one that is not the bead's."""
        columns, is_bead = nodes.copy(), np.r_[beads, False]
        for number, layer in reversed(list(enumerate(self.model._layers.values()))):
            is_plate = (layer.owners[nodes] >= 0) & ~is_bead[layer.cells[nodes]]
            columns[is_plate] = number * len(self.twins) + nodes[is_plate]
        return columns
