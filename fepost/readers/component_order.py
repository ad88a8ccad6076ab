"""Finds the order of six unnamed components from what else the file holds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyvista as pv

from ..core.arrays import Floats
from ..core.elasticity import hooke_misfit
from ..core.notes import Effect, Notes
from ..core.tensors import matrices
from ..mesh.boundary import boundary_facets, mean_normals, unit
from ..mesh.patches import patch_round_all
from ..mesh.topology import cell_dimensions
from .components import ORDER, arrange
from .derived import Measure, misfit

Order = tuple[str, ...]
# VTK's, Abaqus's and Voigt's; then the upper and the lower triangle by rows.
ORDERS: list[Order] = [
    ORDER,
    ("xx", "yy", "zz", "xy", "xz", "yz"),
    ("xx", "yy", "zz", "yz", "xz", "xy"),
    ("xx", "xy", "xz", "yy", "yz", "zz"),
    ("xx", "xy", "yy", "xz", "yz", "zz"),
]
_MOST_ROWS, _SURFACE_SAMPLE, _FEWEST_SMOOTH = 5000, 3000, 12
# An order fits below the first misfit. One with several times that of the best is ruled out.
_FITS, _RULED_OUT, _ROUNDING = 0.02, 10, 1e-4
_FREE, _LESS_FREE = (
    0.1,
    3,
)  # the same for the stress across a surface, which a mesh gets only roughly
_SMOOTH = np.cos(np.radians(20))


class Witnesses(NamedTuple):
    """A stress of six unnamed components, and what goes with it."""

    stress: Floats
    strain: Floats | None  # also unnamed
    derived: dict[Measure, Floats]


def _misfit(witnesses: Witnesses, order: Order) -> tuple[float, float]:
    """By the derived values, and by Hooke's law; 0 where there are none."""
    rows = slice(None, None, len(witnesses.stress) // _MOST_ROWS + 1)
    stress, strain = arrange(witnesses.stress[rows], order), witnesses.strain
    derived = (misfit(stress, kind, values[rows]) for kind, values in witnesses.derived.items())
    by_hooke = 0.0 if strain is None else hooke_misfit(stress, arrange(strain[rows], order))
    return max(derived, default=0.0), by_hooke


def orders_that_fit(fields: Sequence[Witnesses]) -> tuple[list[Order], str]:
    """Those that the evidence leaves, and that evidence in words."""
    misfits = np.max([[_misfit(each, order) for order in ORDERS] for each in fields], axis=0)
    is_left, reasons = np.ones(len(ORDERS), bool), []
    for column, reason in zip(misfits.T, ("the file's derived stress", "Hooke's law"), strict=True):
        best = column[is_left].min()
        fits = column <= max(_RULED_OUT * best, _ROUNDING)
        if best < _FITS and np.any(is_left & ~fits):
            is_left &= fits
            reasons.append(reason)
    return [order for order, left in zip(ORDERS, is_left, strict=True) if left], " and ".join(
        reasons
    )


def _stress_across(grid: pv.UnstructuredGrid, values: Floats, orders: list[Order]) -> Floats | None:
    """By each order: the traction on the most stressed smooth surface of a solid, over the stress."""
    sizes = np.nan_to_num(np.einsum("nc,nc->n", values, values))
    if cell_dimensions(grid).max(initial=0) < 3 or np.ptp(sizes) < 0.2 * sizes.max():
        return None
    count = min(_SURFACE_SAMPLE, len(sizes) // 2)
    patch, nodes, centres = patch_round_all(grid, np.argpartition(-sizes, count)[:count])
    normals = mean_normals(boundary_facets(patch), len(nodes))[centres]
    is_smooth = (np.linalg.norm(normals, axis=1) > _SMOOTH) & (sizes[nodes[centres]] > 0)
    if is_smooth.sum() < _FEWEST_SMOOTH:
        return None
    normals, chosen = unit(normals[is_smooth]), nodes[centres][is_smooth]
    tensors = np.array([matrices(arrange(values[chosen], order)) for order in orders])
    tractions = np.linalg.norm(np.einsum("onij,nj->oni", tensors, normals), axis=2)
    return np.quantile(tractions / np.sqrt(sizes[chosen]), 0.7, axis=1)


def freer_order(grid: pv.UnstructuredGrid, fields: Sequence[Floats], used: Order) -> Order | None:
    """Another order, if only that frees the surface of stress in one field, and no field refutes it."""
    orders = [used, *ORDERS]
    found = [a for values in fields if (a := _stress_across(grid, values, orders)) is not None]
    if not found:
        return None
    across = np.array(found)
    of_used = across[:, :1]
    speaks_for = (across < _FREE) & (of_used > np.maximum(_FREE, _LESS_FREE * across))
    speaks_against = (of_used < _FREE) & (across > np.maximum(_FREE, _LESS_FREE * of_used))
    is_freer = speaks_for.any(axis=0) & ~speaks_against.any(axis=0)
    return (
        orders[np.where(is_freer, across.sum(axis=0), np.inf).argmin()] if is_freer.any() else None
    )


def warn_of_order(used: Order, others: Sequence[Order], reason: str, notes: Notes) -> None:
    choices = " or ".join(f'"{" ".join(order)}"' for order in others)
    notes.warn(
        f"Unnamed components are taken in the order {' '.join(used)}, but {reason} speaks for {choices}."
        " State the right one with component_order under [model].",
        Effect.VOID,
    )
