"""The safety factor: the factor on each node's load that gives the target life.

Each trial is a whole assessment, so plasticity and mean stress are part of it. The solver works on
the level that the life curve has at the trial's life, which is nearly a power of the load.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Floats, Indices
from .revision import calls_for_increments
from .rows import ResultRows
from .setup import Setup

# Assesses some rows under a factor for each.
Trial = Callable[[Setup, Indices, Floats], ResultRows]
# A trial within this of the target in log life is the last, once the slope near it is known.
_NEAR, _VERY_NEAR, _KNOWN_SLOPE = 0.12, 0.01, 1.5
_NEAR_AN_ESTIMATE = 0.3
_NARROW = 1e-3  # a bracket round a jump, in log factor
_LEAST_FACTOR, _MOST_TRIALS = 1e-6, 40
# No load reaches the target if this multiple of the stress at which others do, does not.
_HOPELESS, _ABSURD = 100.0, 1e6  # the second is in MPa
# The incremental correction solves again within this factor of the lowest, at so many nodes.
_NEAR_LOWEST, _MOST_REDONE, _ROUNDS = 1.15, 100, 4
# On a model of so many nodes, one in so many is solved first, to guide the nodes that are like it.
_GUIDED_FROM, _NODES_PER_PILOT, _NEIGHBOURS = 2000, 20, 5
_CAUTION = 0.7  # on how near a trial must be for a guessed slope, as the pilots are only a sample
# The next five change how many trials are needed, and not where they end.
_LEAST_RESOLVED = 1e-3  # of the target's damage; a trial with less is cut short
_BLIND_FACTOR, _LEAST_BLIND_FACTOR = 4.0, 1.6  # on the load, after a trial that did no damage
_LONGEST_STEP = 8.0  # in log factor, so that a poor slope cannot throw a trial out of range
_PROGRESS = 0.7  # a trial that leaves more than this share of the last one's miss has gained little
# Two trials give a slope if it is this steep, and their log lives differ by three times the tolerance.
_FLATTEST, _ABOVE_NOISE = 0.02, 0.03


class _Solver:
    """x is the log of the factor, y that of damage over the target's, and u that of the level."""

    def __init__(self, setup: Setup, target: float, trial: Trial, rows: Indices, x: Floats) -> None:
        self.setup = setup.with_search(least_damage=_LEAST_RESOLVED / target)
        self.target, self.trial = target, trial
        self.rows, self.x, self.power = rows, x, float(setup.criterion.stress_power)
        self.very_near = _NEAR_AN_ESTIMATE if setup.is_estimate else _VERY_NEAR
        self.low, self.high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
        self.cycles, self.before = np.full(len(x), np.nan), np.full((3, len(x)), np.nan)
        self.results = ResultRows.zeros(len(x), setup.width)
        self.typical_peak = np.nan
        # du/dx where two trials near the target have shown it; and the best guess before that.
        self.slopes, self.guessed_slopes = np.full(len(x), np.nan), np.full(len(x), np.nan)
        self.near_with_guess = _VERY_NEAR

    def _levels(self, active: Indices, damage: Floats, parameter: Floats) -> tuple[Floats, Floats]:
        """Now and at the target, as if the damage came from so many of the worst cycle."""
        curve, fresh = self.setup.criterion.curve, np.isnan(self.cycles[active]) & (damage > 0)
        if fresh.any():
            single = curve.damage(np.maximum(np.nan_to_num(parameter[fresh]), 1e-30))
            self.cycles[active[fresh]] = np.clip(np.nan_to_num(damage[fresh] / single), 1, 1e12)
        cycles = np.nan_to_num(self.cycles[active], nan=1.0)
        now = np.log(curve.level(cycles / np.where(damage > 0, damage, np.nan)))
        return now, np.log(curve.level(cycles * self.target))

    def _blind_step(self, active: Indices, peaks: Floats) -> Floats:
        """Without damage to go by: to the stress at which others reach the target, or well above it."""
        step = (
            np.log(self.typical_peak / peaks)
            if np.isfinite(self.typical_peak)
            else np.log(_BLIND_FACTOR)
        )
        return self.x[active] + np.fmax(step, np.log(_LEAST_BLIND_FACTOR))

    def _step(self, active: Indices, results: ResultRows, least: float) -> Indices:
        """Moves x, and returns the rows that need another trial. Damage below `least` is a guess."""
        x, damage, peaks = self.x[active], results.damage, results.given_peak_stress
        y, is_resolved = np.log(damage * self.target), damage >= least
        self.low[active] = np.where(
            (y <= 0) & (is_resolved | (least * self.target < 1)), x, self.low[active]
        )
        self.high[active] = np.where(y > 0, x, self.high[active])
        low, high = self.low[active], self.high[active]
        u, goal = self._levels(active, damage, results.parameter)
        x0, y0, u0 = self.before[:, active]
        secant = (u - u0) / (x - x0)
        has_slope = (secant > _FLATTEST) & (np.abs(y - y0) > _ABOVE_NOISE)
        is_local = has_slope & (np.abs(y0) < _KNOWN_SLOPE)
        self.slopes[active] = np.where(is_local, secant, self.slopes[active])
        is_guessed = ~is_local & (np.abs(y) < _KNOWN_SLOPE) & ~np.isnan(self.guessed_slopes[active])
        slope = np.select(
            [is_guessed, has_slope], [self.guessed_slopes[active], secant], self.power
        )
        moved = x + np.clip((goal - u) / slope, -_LONGEST_STEP, _LONGEST_STEP)
        if np.isnan(self.typical_peak) and np.isfinite(moved).any():
            self.typical_peak = np.nanmedian(peaks * np.exp(moved - x))
        moved = np.where(np.isfinite(moved), moved, self._blind_step(active, peaks))
        is_sound = (low <= moved) & (moved <= high) & (np.abs(moved - x) > 1e-9)
        # Across a jump the secant creeps, so a trial that gained little is followed by halving.
        is_sound &= ~(
            np.isfinite(low + high) & ~(np.abs(y) < _PROGRESS * np.abs(y0)) & ~np.isnan(y0)
        )
        halved = np.where(np.isfinite(low + high), 0.5 * (low + high), x - np.sign(y) * np.log(2))
        near = np.select([is_local, is_guessed], [_NEAR, self.near_with_guess], _VERY_NEAR)
        is_near = np.abs(y) < np.maximum(near, self.very_near)
        is_near &= is_resolved & (is_sound | (np.abs(y) < self.very_near))
        self.x[active] = np.where(is_sound, moved, np.where(is_near, x, halved))
        self.before[:, active] = (
            x,
            np.where(is_resolved, y, -np.inf),
            np.where(is_resolved, u, np.nan),
        )
        self.results[active] = results
        at_jump = ~is_near & (high - low < _NARROW)
        is_safe = np.isinf(high) & (
            (peaks == 0) | (peaks > _HOPELESS * self.typical_peak) | (peaks > _ABSURD)
        )
        is_lost = (y > 0) & (x < np.log(_LEAST_FACTOR))
        for ended, value in ((at_jump, low), (is_safe & ~is_near, np.inf), (is_lost, -np.inf)):
            self.x[active] = np.where(ended, value, self.x[active])
        return active[~(is_near | at_jump | is_safe | is_lost)]

    def _finish(self, active: Indices) -> None:
        for _ in range(_MOST_TRIALS):
            if len(active) == 0:
                break
            results = self.trial(self.setup, self.rows[active], np.exp(self.x[active]))
            active = self._step(active, results, self.setup.search.least_damage)
        self.x[active] = self.low[active]  # the life there is known to be enough

    def _guide(self, pilots: Indices, rest: Indices, first: ResultRows) -> None:
        """Solves the pilots. The rest start as far from their first guess as their like ended."""
        guesses = self.x.copy()
        self._finish(pilots)
        pilots = pilots[np.isfinite(self.x[pilots] + self.slopes[pilots])]
        if len(pilots) < 10 * _NEIGHBOURS:
            return
        sizes = np.log(np.fmax(np.column_stack([first.given_peak_stress, first.parameter]), 1e-300))
        traits = np.column_stack([guesses, sizes + np.outer(guesses, [1, self.power])])
        traits /= traits[pilots].std(axis=0) + 1e-9
        tree = KDTree(traits[pilots])
        like, among = (
            pilots[tree.query(traits[nodes], _NEIGHBOURS + 1)[1]] for nodes in (rest, pilots)
        )
        moved = guesses[rest] + np.median((self.x - guesses)[like[:, :-1]], axis=1)
        is_within = (self.low[rest] < moved) & (moved < self.high[rest])
        self.x[rest] = np.where(is_within, moved, guesses[rest])
        self.guessed_slopes[rest] = np.median(self.slopes[like[:, :-1]], axis=1)
        # The pilots, each guessed from its neighbours, show how far a guessed slope can be trusted.
        worst = np.max(
            np.abs(np.median(self.slopes[among[:, 1:]], axis=1) / self.slopes[pilots] - 1)
        )
        self.near_with_guess = float(
            np.clip(_CAUTION * _VERY_NEAR / worst, _VERY_NEAR, _CAUTION * _NEAR)
        )

    def solve(
        self, first: ResultRows | None = None, least: float = 0.0, likely: Floats | None = None
    ) -> Floats:
        """`first` holds the results at the present factors, resolved down to the damage `least`."""
        active = np.arange(len(self.x))
        with np.errstate(all="ignore"):
            active = active if first is None else self._step(active, first, least)
            if likely is not None:
                x = np.log(likely[active])
                is_open = (self.low[active] < x) & (x < self.high[active])
                self.x[active[is_open]] = x[is_open]
            if first is not None and len(active) >= _GUIDED_FROM:
                pilots, active = (
                    active[::_NODES_PER_PILOT],
                    np.delete(active, np.s_[::_NODES_PER_PILOT]),
                )
                self._guide(pilots, active, first)
            self._finish(active)
            return np.exp(self.x)


def safety_factors(
    setup: Setup, target: float, trial: Trial, first: ResultRows, likely: Floats | None = None
) -> tuple[Floats, Floats]:
    """For each row of `first`, the results at a factor of 1: its factor, and the local peak stress there.

    The factor is infinite where no load does enough damage, and zero where the fixed loads alone do.
    `likely` holds factors to try first, or NaN.
    """
    rows = np.arange(len(first))
    solver = _Solver(setup, target, trial, rows, np.zeros(len(rows)))
    factors, results = solver.solve(first, setup.search.least_damage, likely), solver.results
    is_left = calls_for_increments(results) & (factors > 0) & np.isfinite(factors)
    for _ in range(_ROUNDS if setup.redoes_worst and not setup.is_estimate else 0):
        worst = np.flatnonzero(is_left & (factors <= _NEAR_LOWEST * factors.min()))
        if len(worst := worst[np.argsort(factors[worst], kind="stable")[:_MOST_REDONE]]) == 0:
            break
        again = _Solver(
            setup.with_analysis(correction="incremental"),
            target,
            trial,
            worst,
            np.log(factors[worst]),
        )
        factors[worst], results[worst], is_left[worst] = again.solve(), again.results, False
    return factors, results.peak_stress
