"""Gathers what the engine needs of a model: every case in use, at every node to assess."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .engine import Rows, Setup
from .model import Floats, Model
from .notes import Notes, counted
from .stack import Stack

_RUN = 8  # nodes that stay together
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def spread_out(nodes: Rows) -> Rows:
    """The nodes in an order of which every stretch samples the whole model evenly.

    A hot node can cost a million times as much as one that outlives `life_cap`, and hot nodes are
    numbered together. In their own order, one block could hold nearly all the work.
    """
    runs = np.argsort(np.arange(-(-len(nodes) // _RUN)) * _GOLDEN_RATIO % 1, kind="stable")
    places = (_RUN * runs[:, None] + np.arange(_RUN)).ravel()
    return nodes[places[places < len(nodes)]]


@dataclass(frozen=True)
class Face:
    """The stress on one side of some nodes; see `model.Side`."""

    nodes: Rows
    stack: Stack  # stress, followed by mechanical strain if that is used
    known: Rows  # the rows that have a value in every case

    def source(self, part: Rows) -> tuple[Floats, Floats | None]:
        values = self.stack.take(self.known[part])
        if values.shape[2] == 6:
            return values, None
        return values[..., :6].copy(), values[..., 6:].copy()


def _case_values(model: Model, setup: Setup, case: int, face: str, nodes: Rows) -> Floats:
    stress = model.stress(case, face or None).take(nodes, axis=0)
    if not setup.uses_given_strain:
        return stress
    strain = setup.strain.mechanical(stress, model.strain(case, face or None).take(nodes, axis=0))
    return np.hstack([stress, strain])


def gather_face(
    model: Model,
    setup: Setup,
    cases: Sequence[int],
    face: str,
    nodes: Rows,
    notes: Notes,
    seen: Callable[[Floats], None],
) -> Face:
    """Holds one case at a time, and shows each to `seen`."""
    stack = Stack(len(nodes), len(cases), 12 if setup.uses_given_strain else 6)
    known, unloaded = np.ones(len(nodes), bool), np.arange(len(nodes))
    for case in cases:
        values = _case_values(model, setup, case, face, nodes)
        stack.append(values)
        if not (finite := np.isfinite(values)).all():  # ten times as fast as row by row
            known &= finite.all(axis=1)
        unloaded = unloaded[values[unloaded, 0] == 0]
        unloaded = unloaded[~values[unloaded, :6].any(axis=1)]
        seen(values)
    if 0 < len(unloaded) < len(nodes):
        notes.warn(
            f"The stress is exactly zero in every case at {counted(len(unloaded), 'node')}. If the"
            " export wrote zero for a missing value, their long life is false."
        )
    return Face(nodes, stack, np.flatnonzero(known))
