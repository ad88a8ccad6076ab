"""Turns the values of Nastran's elements to the basic system."""

import numpy as np

from ...core.arrays import Floats, Integers
from ...core.tensors import projectors
from ...mesh.boundary import unit
from ...mesh.shapes import Shape
from ..axes import to_global
from ..guards import Unsupported
from .systems import Systems

# A corner on a system's axis has no radial direction, so it is taken from just inside the element.
_INWARD = 1e-7


def _at_right_angles(along: Floats, across: Floats) -> tuple[Floats, Floats]:
    return unit(along), unit(np.cross(np.cross(along, across), along))


def _flat_axes(corners: Floats) -> tuple[Floats, Floats]:
    """A triangle's x runs from G1 to G2, and a quadrilateral's bisects its diagonals."""
    g1, g2, g3, *g4 = np.moveaxis(corners[:, None], 2, 0)
    if not g4:
        return _at_right_angles(g2 - g1, g3 - g1)
    one, other = unit(g3 - g1), unit(g4[0] - g2)
    return unit(one - other), unit(one + other)


def _curved_axes(shape: Shape, points: Floats, places: Floats) -> tuple[Floats, Floats]:
    """A CTRIA6's x runs along ξ. A CQUAD8's x and y lie evenly about the lines of ξ and η."""
    xi, eta = np.moveaxis(unit(shape.gradients(places) @ points[:, None]), 2, 0)
    if shape.family == "triangle":
        return _at_right_angles(xi, eta)
    between, across = unit(xi + eta), unit(xi - eta)
    return unit(between + across), unit(between - across)


def shell_turns(shape: Shape, points: Floats, is_curved: bool, at_corners: bool) -> Floats:
    """(cells, 1 or corners, 3, 6), from xx yy xy to the basic tensor. `points` are the cells' nodes."""
    if is_curved:
        corners = shape.nodes[: shape.corners]
        places = corners if at_corners else corners.mean(axis=0, keepdims=True)
        # At a corner beside a quarter-point node the tangents vanish.
        x, y = _curved_axes(shape, points, places + _INWARD * (corners.mean(axis=0) - places))
    else:
        x, y = _flat_axes(points[:, : shape.corners])
    turn = np.stack([projectors(x, x), projectors(y, y), 2 * projectors(x, y)], axis=-2)
    turn[~(x.any(axis=-1) & y.any(axis=-1))] = np.nan  # an element without area has no axes
    return np.ascontiguousarray(turn)


def shells_to_basic(values: Floats, turns: Floats) -> Floats:
    """From one fibre's (cells, centre or corners, 3)."""
    return values @ turns[:, 0] if turns.shape[1] == 1 else (values[:, :, None] @ turns)[:, :, 0]


def solids_to_basic(values: Floats, corners: Floats, numbers: Integers, systems: Systems) -> Floats:
    """From (cells, centre or corners, 6), each cell in the system of this number."""
    centres = corners.mean(axis=1, keepdims=True)
    places = corners + _INWARD * (centres - corners) if values.shape[1] > 1 else centres
    turned = values.copy()
    for number in np.unique(numbers[numbers != 0]).tolist():
        if number < 0:
            raise Unsupported(
                "some solids have their stress in the element's own axes, which differ from solver to"
                " solver. Set CORDM to 0 on PSOLID, and solve again"
            )
        chosen = numbers == number
        frames = systems.get(number).frames(places[chosen])
        turned[chosen] = to_global(values[chosen], frames)
    return turned
