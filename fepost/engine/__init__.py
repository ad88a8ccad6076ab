"""Runs the kernels over blocks of nodes. One point and a whole mesh take the same way."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..kernels.columns import (
    CORRECTION,
    CORRECTIONS,
    DAMAGE,
    NON_PROPORTIONALITY,
    PLASTIC_AMPLITUDE,
)
from ..kernels.jit import Floats
from .blocks import COMPILING, Progress, Workers
from .routes import choose_route
from .setup import Setup

Rows = NDArray[np.intp]
# Stress and given strain, (nodes, cases, 6), of some nodes.
Source = Callable[[Rows], tuple[Floats, Floats | None]]

# The fast correction is redone where the path is this wide and this plastic,
_NON_PROPORTIONAL, _PLASTIC = 0.1, 2e-5
# and damage is within this factor of the worst; at so many nodes a round, for so many rounds.
_NEAR_WORST, _MOST_REDONE, _ROUNDS = 10, 500, 4


def _run(
    setup: Setup, signals: Floats | None, source: Source, rows: Rows, workers: Workers, stage: str
) -> Floats:
    route = choose_route(setup, signals, len(rows), workers)
    workers.progress(COMPILING, 0, None)
    route.assess(*source(rows[:0]))
    results = np.concatenate(
        workers.map(stage, lambda part: route.assess(*source(rows[part])), len(rows))
    )
    results[:, CORRECTION] = CORRECTIONS.index(setup.analysis.correction or "none")
    return results


def _worth_redoing(results: Floats) -> Rows:
    wanted = (results[:, NON_PROPORTIONALITY] > _NON_PROPORTIONAL) & (
        results[:, PLASTIC_AMPLITUDE] > _PLASTIC
    )
    wanted &= results[:, CORRECTION] != CORRECTIONS.index("incremental")
    rows = np.flatnonzero(wanted & (results[:, DAMAGE] * _NEAR_WORST > results[:, DAMAGE].max()))
    return rows[np.argsort(-results[rows, DAMAGE], kind="stable")[:_MOST_REDONE]]


def assess_all(
    setup: Setup, signals: Floats | None, source: Source, nodes: int, workers: Workers
) -> Floats:
    """A row of `kernels.columns` for each node. Without signals, the cases are the instants."""
    results = _run(setup, signals, source, np.arange(nodes), workers, "Assessing")
    for _ in range(_ROUNDS if setup.redoes_worst else 0):
        if len(rows := _worth_redoing(results)) == 0:
            break
        closer = replace(
            setup, analysis=setup.analysis.model_copy(update={"correction": "incremental"})
        )
        results[rows] = _run(closer, signals, source, rows, workers, "Redoing the worst nodes")
    return results


__all__ = ["Progress", "Rows", "Setup", "Source", "Workers", "assess_all"]
