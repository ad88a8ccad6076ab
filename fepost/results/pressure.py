"""Tells a pressure on a surface from a point load, a support or the edge of a contact."""

import numpy as np

from ..core.arrays import Floats
from ..core.tensors import main_principal, matrices
from ..mesh.boundary import Facets

_SAME_FACE = np.cos(np.radians(35))
# A pressure may vary over the facets at a node by the smaller of these shares: of itself, and of the
# node's largest principal stress. The first mesh of a thick cylinder stays well within both.
_UNEVEN, _UNEVEN_IN_STRESS = 0.35, 0.1
_LEAST_PRESSURE = 0.01  # of the largest principal stress


def _on_face(facets: Facets, centre: int, normal: Floats, stress: Floats) -> tuple[float, float]:
    """The mean pressure on the facets with this normal round the centre, and the largest gap from it."""
    at_centre = (facets.nodes == centre) & (facets.normals @ normal > _SAME_FACE)
    on_face = (facets.centres[:, None] == facets.centres[at_centre]).all(axis=2).any(axis=1)
    normals = facets.normals[on_face]
    tractions = np.einsum("rij,rj->ri", matrices(stress[facets.nodes[on_face]]), normals)
    if not len(tractions) or not np.isfinite(tractions).all():
        return 0.0, np.inf
    pressure = -float(np.mean(np.sum(tractions * normals, axis=1)))
    return pressure, float(np.linalg.norm(tractions + pressure * normals, axis=1).max())


def _is_even(pressure: float, uneven: float, main: float) -> bool:
    return uneven < min(_UNEVEN * abs(pressure), _UNEVEN_IN_STRESS * abs(main))


def pressure_on(facets: Facets, centre: int, normal: Floats, stress: Floats) -> float | None:
    """p on the face with this normal, if σ n = −p n at all nodes of its facets round the centre.

    `stress` is at each node of the patch that the facets bound.
    """
    pressure, uneven = _on_face(facets, centre, normal, stress)
    main = main_principal(stress[[centre]])[0][0]
    return pressure if _is_even(pressure, uneven, main) else None


def pressure_in_crack(facets: Facets, centre: int, normal: Floats, stress: Floats) -> float:
    """A coarse mesh blurs a pressure. But the error at a free notch has the sign of its main stress."""
    main = main_principal(stress[[centre]])[0][0]
    pressure, uneven = _on_face(facets, centre, normal, stress)
    is_pressure = _is_even(pressure, uneven, main) or (main > 0 and uneven < pressure)
    return pressure if is_pressure and pressure > _LEAST_PRESSURE * abs(main) else 0.0
