"""The results of one source's nodes, as they go from none to an estimate to resolved."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Indices
from ..kernels.flags import ESTIMATED
from .estimate import first_slope, for_estimates, has_cliffs
from .revision import revise
from .rows import ResultRows
from .setup import Setup
from .sweep import Sweeper

# One node in so many, up to this number, is resolved first, to try the estimates on.
_NODES_PER_PILOT, _MOST_PILOTS = 50, 200
# Estimates will do if they are within this factor at the pilots.
_PILOT_MISS = 1.7
# A node's damage is taken to be at most its estimate times this, and times the worst shortfall that
# a resolved node has shown, which counts as this much at least.
_MARGIN, _LEAST_SHORTFALL = 2.0, 1.3
# On a curve with cliffs, a second estimate is made at this factor on the load. Where that is more
# than so many times the first, the first is not trusted.
_HIGHER_LOAD, _ON_A_CLIFF = 1.04, 4.0


class ProgressiveResults:
    """Under a focus, every node starts with an estimate. Without one, it starts resolved."""

    def __init__(self, setup: Setup, sweeper: Sweeper, nodes: int) -> None:
        self.setup, self.sweeper, self.nodes = setup, sweeper, nodes
        self.results, self.is_resolved = ResultRows.zeros(nodes, setup.width), np.zeros(nodes, bool)
        self._first_damage, self._is_revised = np.zeros(nodes), True
        self._upper = np.full(nodes, np.inf)  # the estimate, or the one at a higher load
        self.loose, self.loose_signals = setup, sweeper.signals
        if np.isinf(setup.analysis.focus):
            self.resolve(np.arange(nodes))
            return
        pilots = np.linspace(0, nodes - 1, min(nodes // _NODES_PER_PILOT, _MOST_PILOTS)).astype(
            np.intp
        )
        self.resolve(pilots)
        if self._find_estimates(pilots):
            rest = np.flatnonzero(~self.is_resolved)
            self.results[rest], self._upper[rest] = self._estimate(rest)
            self.results.add_flags(ESTIMATED, rest)
            self.resolve(rest[self._is_on_a_cliff(self.results.damage[rest], self._upper[rest])])
        else:
            self.resolve(np.arange(nodes))

    def _estimate(self, rows: Indices) -> tuple[ResultRows, Floats]:
        sweeper = replace(self.sweeper, signals=self.loose_signals)
        results = higher = sweeper.sweep(self.loose, rows, self.nodes, "Estimating")
        if has_cliffs(self.setup):
            sweeper = replace(
                sweeper, source=lambda part: self.sweeper.source(part).under(_HIGHER_LOAD)
            )
            higher = sweeper.sweep(self.loose, rows, self.nodes, "Estimating at a higher load")
        # A node that was skipped has shown only that it is below the least damage.
        least = self.loose.search.least_damage
        return results, np.maximum(np.maximum(results.damage, higher.damage), least)

    def _is_on_a_cliff(self, damage: Floats, upper: Floats) -> NDArray[np.bool_]:
        return upper > _ON_A_CLIFF * np.maximum(damage, self.loose.search.least_damage)

    def _find_estimates(self, pilots: Indices) -> bool:
        """Keep ever more samples until the estimates suit the pilots; return whether they do."""
        least, slope = self.setup.search.least_damage, first_slope(self.setup, len(pilots))
        setup = self.setup.with_search(least_damage=least / (2 * _MARGIN * _LEAST_SHORTFALL))
        while True:
            thinned = partial(for_estimates, setup, self.sweeper.signals, slope)
            self.loose, self.loose_signals = self.sweeper.workers.interruptibly(thinned)
            results, self._upper[pilots] = self._estimate(pilots)
            is_trusted = ~self._is_on_a_cliff(results.damage, self._upper[pilots])
            one, other = (
                np.maximum(damage[is_trusted], least)
                for damage in (results.damage, self._first_damage[pilots])
            )
            if np.all(np.maximum(one, other) <= _PILOT_MISS * np.minimum(one, other)):
                return True
            if self.loose_signals is self.sweeper.signals:
                return False
            slope /= 2

    @property
    def _bounds(self) -> Floats:
        """The most damage that each node is taken to have, going by its estimate."""
        is_shown = self.is_resolved & (self._first_damage > self.setup.search.least_damage)
        with np.errstate(divide="ignore"):
            shortfall = np.max(
                self._first_damage[is_shown] / self._upper[is_shown], initial=_LEAST_SHORTFALL
            )
        return np.where(self._upper > 0, _MARGIN * min(shortfall, 1e30) * self._upper, 0.0)

    def may_reach(self, damage: float) -> Indices:
        """The nodes that are not resolved, and may have more than this damage."""
        return np.flatnonzero(~self.is_resolved & (self._bounds > damage))

    def resolve(self, rows: Indices) -> None:
        if len(rows := rows[~self.is_resolved[rows]]):
            self.results[rows] = self.sweeper.sweep(self.setup, rows, self.nodes, "Assessing")
            self._first_damage[rows], self.is_resolved[rows] = self.results.damage[rows], True
            self._is_revised = False

    def revise(self) -> None:
        """Redo and check the worst nodes, if any has been resolved since that was last done."""
        if not self._is_revised:
            revise(self.sweeper, self.setup, self.results, self._first_damage)
        self._is_revised = True

    def rows(self) -> ResultRows:
        """The results, in which an estimate's bound is the most damage that it is taken to have."""
        is_left = ~self.is_resolved
        self.results.damage_bound[is_left] = np.maximum(self.results.damage_bound, self._bounds)[
            is_left
        ]
        return self.results
