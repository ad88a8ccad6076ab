"""Reference elements, with their nodes in VTK's order, and polynomials on them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray
from pyvista import CellType

from ..core.arrays import Floats

Powers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Shape:
    family: str
    nodes: Floats  # natural coordinates, corners first
    corners: int
    edges: NDArray[np.int64]  # the two corners of each edge, in the order of the mid-side nodes
    powers: Powers  # the monomials that its shape functions span
    linear_powers: Powers

    @property
    def dimension(self) -> int:
        return self.nodes.shape[1]

    @property
    def is_quadratic(self) -> bool:
        return len(self.nodes) > self.corners

    @cached_property
    def _coefficients(self) -> NDArray[np.floating]:
        return np.linalg.pinv(monomials(self.nodes, self.powers))

    def functions(self, places: Floats) -> Floats:
        """(places, nodes): the shape functions."""
        return monomials(places, self.powers) @ self._coefficients

    @cached_property
    def _derivatives(self) -> tuple[Powers, Floats]:
        """The terms that any derivative has, and their coefficients as (terms, dimension, nodes)."""
        steps = np.eye(self.dimension, dtype=np.int64)
        lowered = np.maximum(self.powers - steps[:, None], 0)
        terms = np.unique(np.vstack(list(lowered)), axis=0)
        becomes = np.all(terms[:, None, None] == lowered, axis=-1)
        return terms, (becomes * self.powers.T) @ self._coefficients

    def gradients(self, places: Floats) -> Floats:
        """(places, dimension, nodes): the shape functions' derivatives."""
        terms, coefficients = self._derivatives
        return np.tensordot(monomials(places, terms), coefficients, 1)

    def outside(self, places: Floats) -> Floats:
        """How far beyond the element they lie, as a share of its size; negative within it."""
        simplex = {"triangle": 2, "tetra": 3, "wedge": 2}.get(self.family, 0)
        beyond = [0.5 * (np.abs(coordinate) - 1) for coordinate in places.T[simplex:]]
        if simplex:
            beyond += [*-places.T[:simplex], places[:, :simplex].sum(axis=1) - 1]
        if self.family == "pyramid":
            beyond = [-places[:, 2], 0.5 * (np.abs(places[:, :2]).max(axis=1) + places[:, 2] - 1)]
        return np.max(beyond, axis=0)


def monomials(places: Floats, powers: Powers) -> Floats:
    """(places, terms)."""
    terms = np.ones((len(powers), len(places)))
    for coordinate, exponents in zip(np.ascontiguousarray(places.T), powers.T, strict=True):
        for term in np.repeat(np.arange(len(powers)), exponents):
            terms[term] *= coordinate
    return terms.T


def _powers(dimension: int, is_kept: Callable[[tuple[int, ...]], bool]) -> Powers:
    return np.array([each for each in product(range(3), repeat=dimension) if is_kept(each)])


def _ring(first: int, size: int) -> list[tuple[int, int]]:
    return [(first + i, first + (i + 1) % size) for i in range(size)]


def _pair(
    family: str,
    corners: list,
    edges: list[tuple[int, int]],
    linear: Callable[[tuple[int, ...]], bool],
    quadratic: Callable[[tuple[int, ...]], bool],
) -> tuple[Shape, Shape]:
    points, ends = np.array(corners, dtype=float), np.array(edges)
    low, high = _powers(points.shape[1], linear), _powers(points.shape[1], quadratic)
    with_middles = np.vstack([points, points[ends].mean(axis=1)])
    return (
        Shape(family, points, len(points), ends, low, low),
        Shape(family, with_middles, len(points), ends, high, low),
    )


_SQUARE, _TRIANGLE = [(-1, -1), (1, -1), (1, 1), (-1, 1)], [(0, 0), (1, 0), (0, 1)]
_BOX_RULES = (lambda p: max(p) < 2, lambda p: p.count(2) < 2)
_SIMPLEX_RULES = (lambda p: sum(p) < 2, lambda p: sum(p) < 3)


def _is_pyramidal(powers: tuple[int, ...]) -> bool:
    """A pyramid's own functions are rational. These agree with them at its corners."""
    return sum(powers) < 2 or powers == (1, 1, 0)


_PAIRS = {
    (CellType.TRIANGLE, CellType.QUADRATIC_TRIANGLE): _pair(
        "triangle", _TRIANGLE, _ring(0, 3), *_SIMPLEX_RULES
    ),
    (CellType.QUAD, CellType.QUADRATIC_QUAD): _pair("quad", _SQUARE, _ring(0, 4), *_BOX_RULES),
    (CellType.TETRA, CellType.QUADRATIC_TETRA): _pair(
        "tetra",
        [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
        [*_ring(0, 3), (0, 3), (1, 3), (2, 3)],
        *_SIMPLEX_RULES,
    ),
    (CellType.HEXAHEDRON, CellType.QUADRATIC_HEXAHEDRON): _pair(
        "hexahedron",
        [(*corner, z) for z in (-1, 1) for corner in _SQUARE],
        [*_ring(0, 4), *_ring(4, 4), *((i, i + 4) for i in range(4))],
        *_BOX_RULES,
    ),
    (CellType.WEDGE, CellType.QUADRATIC_WEDGE): _pair(
        "wedge",
        [(*corner, z) for z in (-1, 1) for corner in _TRIANGLE],
        [*_ring(0, 3), *_ring(3, 3), *((i, i + 3) for i in range(3))],
        lambda p: p[0] + p[1] < 2 and p[2] < 2,
        lambda p: p[0] + p[1] < (2 if p[2] == 2 else 3),
    ),
    (CellType.PYRAMID, CellType.QUADRATIC_PYRAMID): _pair(
        "pyramid",
        [*((*corner, 0) for corner in _SQUARE), (0, 0, 1)],
        [*_ring(0, 4), *((i, 4) for i in range(4))],
        _is_pyramidal,
        _is_pyramidal,
    ),
}
SHAPES: dict[int, Shape] = {
    int(kind): shape
    for kinds, shapes in _PAIRS.items()
    for kind, shape in zip(kinds, shapes, strict=True)
}
_SIDES = [(-1, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0), (0, 0, -1), (0, 0, 1)]
# With nodes on their faces or within too: the form without those, the nodes, and the monomials.
_WITH_CENTRES: dict[int, tuple[int, list, Callable[[tuple[int, ...]], bool]]] = {
    CellType.BIQUADRATIC_QUAD: (CellType.QUADRATIC_QUAD, [(0, 0)], lambda _: True),
    CellType.TRIQUADRATIC_HEXAHEDRON: (
        CellType.QUADRATIC_HEXAHEDRON,
        [*_SIDES, (0, 0, 0)],
        lambda _: True,
    ),
    CellType.BIQUADRATIC_QUADRATIC_WEDGE: (
        CellType.QUADRATIC_WEDGE,
        [(0.5, 0, 0), (0.5, 0.5, 0), (0, 0.5, 0)],
        lambda p: p[0] + p[1] < 3,
    ),
}
SHAPES |= {
    int(kind): replace(
        SHAPES[base],
        nodes=np.vstack([SHAPES[base].nodes, more]),
        powers=_powers(len(more[0]), rule),
    )
    for kind, (base, more, rule) in _WITH_CENTRES.items()
}
_BY_SIZE = {(shape.family, len(shape.nodes)): kind for kind, shape in SHAPES.items()}
# These have nodes on their faces too, which are left out.
_FULL = {("hexahedron", 27): 20, ("wedge", 18): 15, ("pyramid", 14): 13, ("triangle", 7): 6}


def cell_type_of(family: str, nodes: int) -> int | None:
    """VTK's type for the element, or for its first nodes."""
    return _BY_SIZE.get((family, _FULL.get((family, nodes), nodes)))
