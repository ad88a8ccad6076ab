"""The damage of counted cycles, eight at a time."""

import math
from typing import NamedTuple

import numpy as np

from ..cycle_damage import (
    AMPLITUDE_ONLY,
    MORROW_STRAIN,
    ON_HYDROSTATIC,
    SWT,
    Rule,
    cycle_damage,
)
from ..jit import Floats, hot_kernel, kernel
from ..miner import cycle_of, inflated
from ..tables import look_up
from ..two_curves import DANG_VAN, FIRST_LOG_LIFE, LOG_STEP, RUNGS, Cycle, parameter_of
from .counting import first_lanes
from .lanes import PAD, WIDTH, Lanes, Singles, bits, gather, load, put, singles, where
from .powers import exp2, log2, rough_log2
from .reference import by_value

# Rows of `Counted.measures`; the first five are those of a `Cycle`.
AMPLITUDE, MEAN, PEAK, SECOND, THIRD, PARAMETER, RUNG, FACTOR = range(8)
# How far beyond the two rungs that it was found from a life may lie.
EXACT, ROUGH = 1e-3, 1.0
_NEWTON_STEPS = 5
_FLAT = 1e4  # rungs per octave of the level
_OCTAVES_PER_RUNG = LOG_STEP / math.log(2.0)


class Counted(NamedTuple):
    """What is known of each cycle on the plane that was rated last."""

    extremes: Singles  # (2 × channels, cycles): the highs of all channels, then the lows
    measures: Singles
    damage: Floats


class Widest(NamedTuple):
    """The most that a cycle's measures could become with another span."""

    amplitude: float
    peak: float
    second: float
    third: float
    lean: float  # nor can the peak exceed lean × channel 0 + rest
    rest: float


AS_COUNTED = Widest(-1.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def new_counted(samples: int) -> Counted:
    size = samples + PAD
    return Counted(np.zeros((8, size), np.float32), np.zeros((8, size), np.float32), np.zeros(size))


def steps_of(ladder: Floats) -> Singles:
    """A row for each rung: k, the mean's weight and 1 / level, there and at the next rung.

    Then the rungs in an octave of the level, and whether the ladder folds anywhere: where k changes
    faster than the level, a cycle may meet the criterion at several lives.
    """
    k, weight, level = ladder.T
    own = np.column_stack([k, weight, 1 / np.clip(level, 1e-30, 1e30)])
    fall = np.maximum(np.diff(np.log2(own[:, 2])), 0.5 / _FLAT)
    terms = np.array([k, k + weight, k.max(initial=0) - k + 1]) * own[:, 2]
    folds = np.any(np.diff(terms) < -1e-9 * terms[:, 1:])
    return np.column_stack([own[:-1], own[1:], 1 / fall, 0 * fall + folds]).astype(np.float32)


@hot_kernel
def _four(rows: Singles, first: int, index: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    length = rows.shape[1]
    place = first * length + index
    return (
        load(rows, place),
        load(rows, place + length),
        load(rows, place + 2 * length),
        load(rows, place + 3 * length),
    )


@hot_kernel
def _first_guess(formula: int, cycle: Cycle, steps: Singles, guess: float) -> Lanes:
    """On a ladder that folds, the rung at which the bisection of `solve_ladder` ends."""
    start = steps[int(guess)]
    if start[7] == 0.0:
        reach = parameter_of(formula, cycle, start[0], start[1]) * start[2]
        return guess - log2(max(reach, 1e-30)) * min(start[6], 300.0)
    rung, step = singles(0.0), (RUNGS - 1) // 2
    while step > 0:
        middle = gather(steps, rung + step)
        is_short = parameter_of(formula, cycle, middle[0], middle[1]) * middle[2] < 1.0
        rung, step = where(is_short, rung + step, rung), step >> 1
    return rung


@hot_kernel
def _climb(
    formula: int, cycle: Cycle, steps: Singles, guess: float, leeway: float, present: int
) -> tuple[Lanes, bool]:
    """Where on the ladder each cycle lies, by Newton's method; and whether all were found."""
    rung = _first_guess(formula, cycle, steps, guess)
    for _ in range(_NEWTON_STEPS):
        rung = math.floor(min(max(rung, 0.0), RUNGS - 2.0))
        k, weight, per_level, next_k, next_weight, per_next, per_octave, _unused = gather(
            steps, rung
        )
        below = parameter_of(formula, cycle, k, weight) * per_level
        above = parameter_of(formula, cycle, next_k, next_weight) * per_next
        share = (1.0 - below) / max(above - below, 1e-30)
        # No damage is done without a positive parameter, or below a curve that ends flat.
        is_harmless = above <= where((rung >= RUNGS - 2.0) & (per_octave >= _FLAT), 1.0, 0.0)
        found = bits(abs(share - 0.5) <= 0.5 + leeway) | bits(is_harmless)
        far = (0.0 - rough_log2(max(below, 1e-30))) * per_octave
        rung = where(
            is_harmless, 1e5, rung + where(abs(far) > 40.0, far, min(max(share, -60.0), 60.0))
        )
        if found & present == present:
            return rung, True
    return rung, False


@hot_kernel
def _cycle_number(measures: Singles, index: int) -> Cycle:
    m, i = measures, np.uint64(index)
    return Cycle(
        np.float64(m[AMPLITUDE, i]),
        np.float64(m[MEAN, i]),
        np.float64(m[PEAK, i]),
        np.float64(m[SECOND, i]),
        np.float64(m[THIRD, i]),
    )


@kernel
def rate_alone(rule: Rule, cycle: Cycle) -> tuple[float, float]:
    return cycle_damage(rule, cycle)


@hot_kernel
def _widened(cycle: Cycle, high: Lanes, low: Lanes, widest: Widest) -> Cycle:
    peak = max(
        cycle.peak, min(max(widest.lean * high, widest.lean * low) + widest.rest, widest.peak)
    )
    second, third = max(cycle.second, widest.second), max(cycle.third, widest.third)
    return Cycle(
        max(cycle.amplitude, widest.amplitude), cycle.mean + peak - cycle.peak, peak, second, third
    )


@kernel
def rate_cycles(
    rule: Rule,
    steps: Singles,
    counted: Counted,
    count: int,
    offset: float,
    guess: float,
    widest: Widest,
    slack: float,
    shift: float,
    leeway: float,
) -> None:
    """Fill `damage` from `extremes`. `offset` is the static part of the stress in `mean` and `peak`."""
    measures, damage, formula, length = (
        counted.measures,
        counted.damage,
        rule.formula,
        counted.measures.shape[1],
    )
    curve, cutoff = by_value(rule.curve), rule.cutoff
    at_guess = math.exp(-FIRST_LOG_LIFE - LOG_STEP * guess) if len(steps) else 0.0
    for index in range(0, count, WIDTH):
        highs, lows = _four(counted.extremes, 0, index), _four(counted.extremes, 4, index)
        amplitude, mean, peak, second, third = cycle_of(rule, highs, lows)
        cycle = Cycle(amplitude, mean + offset, peak + offset, second, third)
        if widest.amplitude >= 0.0:
            cycle = inflated(_widened(cycle, highs[0], lows[0], widest), slack, shift)
        amplitude = cycle.amplitude
        for field in range(5):
            put(measures, field * length + index, cycle[field])
        end = min(index + WIDTH, count)
        if len(steps) > 0:
            rung, is_found = _climb(
                formula, cycle, steps, guess, leeway, first_lanes(count - index)
            )
            put(
                measures,
                FACTOR * length + index,
                where(rung < 1e4, exp2((guess - rung) * _OCTAVES_PER_RUNG), 0.0),
            )
            if is_found:
                for one in range(index, end):
                    own = at_guess * measures[FACTOR, np.uint64(one)]
                    damage[np.uint64(one)] = own if own >= cutoff else 0.0
                continue
        elif formula in (AMPLITUDE_ONLY, SWT) or formula > MORROW_STRAIN:
            if formula > MORROW_STRAIN:
                amplitude = parameter_of(formula, cycle, rule.constants[0], rule.constants[1])
            put(
                measures,
                PARAMETER * length + index,
                amplitude * max(cycle.peak, 0.0) if formula == SWT else amplitude,
            )
            for one in range(index, end):
                parameter = np.float64(measures[PARAMETER, np.uint64(one)])
                damage[np.uint64(one)] = (
                    look_up(curve, parameter) if parameter >= max(cutoff, 1e-300) else 0.0
                )
            continue
        for one in range(index, end):
            damage[np.uint64(one)] = rate_alone(rule, _cycle_number(measures, one))[0]


@hot_kernel
def static_stress(rule: Rule, ranges: Floats) -> float:
    """The static part of a cycle's `mean` and `peak`."""
    if rule.formula == DANG_VAN:
        return (ranges[2, 1] - ranges[2, 0]) / rule.channels[1, ON_HYDROSTATIC]
    return ranges[2, min(len(rule.channels) - 1, 1)]


@kernel
def whole_cycle(rule: Rule, ranges: Floats) -> Cycle:
    """The history as one cycle, on the plane that was rated last."""
    high, low, static = ranges[0], ranges[1], static_stress(rule, ranges)
    amplitude, mean, peak, second, third = cycle_of(
        rule, (high[0], high[1], high[2], high[3]), (low[0], low[1], low[2], low[3])
    )
    return Cycle(amplitude, mean + static, peak + static, second, third)


@hot_kernel
def rung_of(damage: float) -> float:
    """Where to start on the ladder, if the largest cycle does this damage."""
    return min(
        max((1.0 - math.log(max(damage, 1e-300)) - FIRST_LOG_LIFE) / LOG_STEP, 0.0), RUNGS - 2.0
    )


@kernel
def worst_parameter(rule: Rule, counted: Counted, count: int) -> float:
    """Of the most damaging cycle; where none does damage, the largest."""
    worst, most, parameter = 0, 0.0, 0.0
    for index in range(count):
        if counted.damage[index] > most:
            worst, most = index, counted.damage[index]
    for index in range(worst, worst + 1 if most > 0.0 else count):
        parameter = max(parameter, rate_alone(rule, _cycle_number(counted.measures, index))[1])
    return parameter
