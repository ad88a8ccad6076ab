"""The damage of random events and of the others together, and the safety factor on both."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats, Indices
from ...engine.estimate import for_estimates
from ...engine.routes.norm import is_norm
from ...engine.rows import ResultRows
from ...engine.safety import safety_factors
from ...engine.setup import Setup
from ...engine.sweep import Sweeper
from ...kernels.flags import ESTIMATED
from ..time_domain.loaded_layer import LoadedLayer

SOLVING = "Solving for the safety factor"


def added(random: ResultRows, timed: ResultRows | None) -> ResultRows:
    """Each part is that of its own worst plane. The larger gives the plane and the parameter."""
    if timed is None:
        return random
    rows = ResultRows(
        np.where((random.damage >= timed.damage)[:, None], random.values, timed.values)
    )
    rows.damage, rows.event_damage = (
        random.damage + timed.damage,
        random.event_damage + timed.event_damage,
    )
    for name in ("peak_stress", "given_peak_stress"):
        setattr(rows, name, np.maximum(getattr(random, name), getattr(timed, name)))
    for name in ("plastic_strain_amplitude", "correction", "flags"):
        setattr(rows, name, getattr(timed, name))
    rows.utilisation = np.nan
    bounds = random.damage + timed.damage_bound
    rows.damage_bound = np.where(timed.has_flag(ESTIMATED), bounds, np.nan)
    return rows


@dataclass(frozen=True)
class SafetySolver:
    target: float
    random_under: Callable[[Indices, Floats], ResultRows]  # at these rows, with a factor for each
    layer: LoadedLayer | None  # under the other events

    def solve(
        self, setup: Setup, sweeper: Sweeper | None, first: ResultRows, nodes: Indices
    ) -> Floats:
        """(2, nodes): the factor at these rows of the layer's `first`, and the peak stress there."""

        def trial(tried: Setup, rows: Indices, factors: Floats) -> ResultRows:
            timed, chosen = None, nodes[rows]
            if sweeper and (layer := self.layer):
                scaled = replace(
                    sweeper, source=lambda part: layer.data(chosen[part], factors[part])
                )
                timed = scaled.sweep(tried, np.arange(len(rows)), len(first), SOLVING)
            return added(self.random_under(chosen, factors), timed)

        if len(nodes) == 0:
            return np.zeros((2, 0))
        start = first[nodes]
        if not setup.is_estimate and start.has_flag(ESTIMATED).any():
            start = trial(setup, np.arange(len(nodes)), np.ones(len(nodes)))
        likely = None
        if sweeper and not setup.is_estimate and not is_norm(setup):
            # Estimates cost a tenth of a search, and bring its first trial near the answer.
            loose = for_estimates(setup, None, 0.0, sweeper.workers)[0]
            likely = safety_factors(loose, self.target, trial, start)[0]
        return np.array(safety_factors(setup, self.target, trial, start, likely))
