"""The bulk data that a mesh is made of, whether it comes from a deck, an .op2 or an .h5."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...core.arrays import Floats, Integers

_BLANK_REAL = 1e-15  # a blank Z1 or Z2 is stored as a tiny number, or as NaN


class Family(NamedTuple):
    name: str  # as in `mesh.shapes`
    corners: int
    order: tuple[int, ...]  # of Nastran's nodes in VTK's cell of second order

    @property
    def is_shell(self) -> bool:
        return self.name in ("triangle", "quad")


TRIANGLE = Family("triangle", 3, (*range(6),))
QUAD = Family("quad", 4, (*range(8),))
TETRA = Family("tetra", 4, (*range(10),))
PYRAMID = Family("pyramid", 5, (*range(13),))
# Nastran numbers the upright edges before those of the top, and VTK after them.
WEDGE = Family("wedge", 6, (*range(9), 12, 13, 14, 9, 10, 11))
HEXAHEDRON = Family("hexahedron", 8, (*range(12), 16, 17, 18, 19, 12, 13, 14, 15))

# Each card's family, and its number of fields for nodes.
ELEMENT_CARDS = {
    "CTETRA": (TETRA, 10),
    "CPYRAM": (PYRAMID, 13),
    "CPYRA": (PYRAMID, 13),
    "CPENTA": (WEDGE, 15),
    "CHEXA": (HEXAHEDRON, 20),
    "CTRIA3": (TRIANGLE, 3),
    "CTRIAR": (TRIANGLE, 3),
    "CTRIA6": (TRIANGLE, 6),
    "CQUAD4": (QUAD, 4),
    "CQUADR": (QUAD, 4),
    "CQUAD8": (QUAD, 8),
}


class Grids(NamedTuple):
    ids: Integers
    systems: Integers  # CP
    coordinates: Floats


class ElementCards(NamedTuple):
    card: str
    ids: Integers
    properties: Integers
    nodes: Integers  # ids in Nastran's order; 0 for a mid-side node that is left out


class SystemCard(NamedTuple):
    """By its origin, a point on its z axis and one in its xz plane."""

    kind: str  # R, C or S
    reference: int = 0
    points: Floats | None = None  # CORD2x: (3, 3), in the reference system
    grids: tuple[int, ...] = ()  # CORD1x


class Property(NamedTuple):
    materials: tuple[int, ...]
    thickness: float = 0.0
    names_fibres: bool = False  # a PSHELL that bends, and gives Z1 or Z2
    system: int = 0  # CORDM


def stored_shell(
    membrane: int, bending: int, thickness: float, fibres: Sequence[float]
) -> Property:
    """A PSHELL as a result file holds it: MID1, MID2, T, and Z1 and Z2."""
    is_given = any(z == 0 or abs(z) > _BLANK_REAL for z in fibres)
    return Property((membrane, bending), thickness, bending > 0 and is_given)


@dataclass
class Bulk:
    grids: list[Grids] = field(default_factory=list)
    elements: list[ElementCards] = field(default_factory=list)
    systems: dict[int, SystemCard] = field(default_factory=dict)
    properties: dict[int, Property] = field(default_factory=dict)
    files: tuple[Path, ...] = ()

    @property
    def has_mesh(self) -> bool:
        return bool(self.grids and self.elements)
