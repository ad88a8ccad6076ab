"""Damage on one plane of a long history, or of a selection of its samples."""

from typing import NamedTuple

import numpy as np

from ..cycle_damage import ON_HYDROSTATIC, ON_NORMAL, Rule
from ..jit import Floats, hot_kernel, kernel
from ..miner import Rating, inflated, rank
from ..plane_damage import kind_of, projector_of, shear_share
from ..tensors import Vector
from ..two_curves import DANG_VAN
from .coordinates import Extent, History, combine, new_rows, set_of, set_weights
from .counting import Cycles, count_signal, new_cycles, repeat_start
from .damage import (
    AS_COUNTED,
    EXACT,
    ROUGH,
    Counted,
    Widest,
    new_counted,
    rate_alone,
    rate_cycles,
    static_stress,
    whole_cycle,
    worst_parameter,
)
from .lanes import PAD, WIDE, WIDTH, Singles, highest, load, load_wide, put, total, wide
from .spans import find_closings, span_extremes

Plane = tuple[Vector, Vector]  # its normal, and the direction along which shear is counted
# Ranges below this share of the largest are rounding error.
ROUNDING = 1e-6


class Tally(NamedTuple):
    """One thread's room for rating planes."""

    signals: Singles  # (channels, time)
    ranges: Floats  # (3, channels): each signal's high and low, and its static part
    weights: Singles
    cycles: Cycles
    last: Singles  # of each cycle's span
    share: Singles
    counted: Counted
    own: Floats
    marks: Singles


class Bench(NamedTuple):
    """All that it takes to rate a plane."""

    history: History
    rule: Rule
    steps: Singles  # the ladder, if there is one
    tally: Tally


class View(NamedTuple):
    """Which samples and cycles are counted, and how."""

    extent: Extent
    gate: float  # smaller ranges, as a share of the plane's largest, are left out
    closed: bool
    rung: float  # where to start on the ladder
    peak_stress: float


class Count(NamedTuple):
    channel: int
    first: int  # the sample at which counting began
    whole: int
    cycles: int  # the half cycles come last


def new_tally(samples: int) -> Tally:
    return Tally(
        signals=new_rows(1, samples)[0],
        ranges=np.zeros((3, 4)),
        weights=np.zeros(8, np.float32),
        cycles=new_cycles(samples),
        last=np.zeros(samples + PAD, np.float32),
        share=np.zeros(samples + PAD, np.float32),
        counted=new_counted(samples),
        own=np.zeros(samples + PAD),
        marks=np.zeros(2 * samples + 2 * PAD, np.float32),
    )


@kernel
def resolve(bench: Bench, extent: Extent, plane: Plane) -> float:
    """Put each channel's signal in the tally; return how far the count of channel 0 holds."""
    rule, tally = bench.rule, bench.tally
    for channel in range(len(rule.channels)):
        projector, of_strain = (
            projector_of(rule, channel, plane[0], plane[1]),
            kind_of(rule, channel),
        )
        tally.ranges[2, channel] = set_weights(
            bench.history, extent, of_strain, projector, tally.weights
        )
        is_shear = (
            rule.channels[channel, ON_NORMAL] == rule.channels[channel, ON_HYDROSTATIC] == 0.0
        )
        rows = bench.history.rows[set_of(extent, of_strain)]
        tally.ranges[0, channel], tally.ranges[1, channel] = combine(
            rows,
            tally.weights,
            int(is_shear),
            extent.dimensions,
            extent.samples,
            tally.signals[channel],
        )
    return shear_share(rule, whole_cycle(rule, tally.ranges)) if rule.other_counted > 0 else 1.0


@hot_kernel
def _leaning(tally: Tally, samples: int) -> tuple[float, float]:
    """A slope and the least offset with which a line in channel 0 lies above all of channel 1."""
    ranges, main, other = tally.ranges, tally.signals[0], tally.signals[1]
    middle, other_middle = 0.5 * (ranges[0, 0] + ranges[1, 0]), 0.5 * (ranges[0, 1] + ranges[1, 1])
    products = squares = wide(0.0)
    for sample in range(0, samples, WIDE):
        centred = load_wide(main, sample) - middle
        products += centred * (load_wide(other, sample) - other_middle)
        squares += centred * centred
    lean, rest = total(products) / max(total(squares), 1e-30), wide(-1e30)
    for sample in range(0, samples, WIDE):
        rest = max(rest, load_wide(other, sample) - lean * load_wide(main, sample))
    return lean, highest(rest) + ranges[2, 1]


@kernel
def widest_span(rule: Rule, tally: Tally, samples: int, counted: int) -> Widest:
    amplitude, _, peak, second, third = whole_cycle(rule, tally.ranges)
    if len(rule.channels) == 1:
        return Widest(0.0, -1e30, 0.0, 0.0, 0.0, 0.0)
    if counted > 0:
        return Widest(amplitude, peak, 0.0, third, 0.0, peak)
    lean, rest = (0.0, peak) if rule.formula == DANG_VAN else _leaning(tally, samples)
    return Widest(0.0, peak, second, 0.0, lean, rest)


@kernel
def count_channel(tally: Tally, channels: int, view: View, counted: int) -> Count:
    """Count one channel, and note the extremes of all over each cycle."""
    cycles, signal, extremes = tally.cycles, tally.signals[counted], tally.counted.extremes
    high, low, samples = tally.ranges[0, counted], tally.ranges[1, counted], view.extent.samples
    gate = max(view.gate, ROUNDING) * (high - low)
    first, whole, count = count_signal(signal, samples, high, view.closed, gate, cycles, True)
    for cycle in range(0, count, WIDTH):
        one, other = load(cycles.first, cycle), load(cycles.other, cycle)
        put(extremes[counted], cycle, max(one, other))
        put(extremes[4 + counted], cycle, min(one, other))
    if channels > 1:
        find_closings(signal, cycles, whole, count, tally.last, tally.share)
        for channel in range(channels):
            if channel != counted:
                other, highs, lows = (
                    tally.signals[channel],
                    extremes[channel],
                    extremes[4 + channel],
                )
                repeat_start(other, samples, first)
                span_extremes(other, cycles.start, tally.last, tally.share, count, highs, lows)
    return Count(counted, first, whole, count)


@hot_kernel
def sum_damage(
    bench: Bench, view: View, whole: int, count: int, widest: Widest, slack: float
) -> float:
    """Miner's sum over the extremes in the tally, with room for planes nearby if there is slack."""
    rule, counted = bench.rule, bench.tally.counted
    static, leeway = static_stress(rule, bench.tally.ranges), ROUGH if view.gate > 0.0 else EXACT
    rate_cycles(
        rule,
        bench.steps,
        counted,
        count,
        static,
        view.rung,
        widest,
        slack,
        slack * view.peak_stress,
        leeway,
    )
    for cycle in range(whole, count):
        counted.damage[cycle] *= 0.5
    damage = 0.0
    for cycle in range(count):
        damage += counted.damage[cycle]
    return damage


@hot_kernel
def ranked(bench: Bench, view: View, damage: float, slack: float) -> float:
    """The `rank` of the plane that was resolved last."""
    if damage > 0.0:
        return damage
    cycle = inflated(whole_cycle(bench.rule, bench.tally.ranges), slack, slack * view.peak_stress)
    return rank(0.0, rate_alone(bench.rule, cycle)[1])


@kernel
def rate(bench: Bench, view: View, plane: Plane, slack: float) -> float:
    """A plane's `rank`. With slack, a bound for planes nearby, whatever the spans of their cycles."""
    rule, share, damage = bench.rule, resolve(bench, view.extent, plane), 0.0
    for counted, weight in ((0, share), (rule.other_counted, 1.0 - share)):
        if weight > 0.0:
            count = count_channel(bench.tally, len(rule.channels), view, counted)
            widest = (
                widest_span(rule, bench.tally, view.extent.samples, counted)
                if slack > 0.0
                else AS_COUNTED
            )
            damage += weight * sum_damage(bench, view, count.whole, count.cycles, widest, slack)
    return ranked(bench, view, damage, slack)


@hot_kernel
def rate_twice(bench: Bench, view: View, count: Count) -> float:
    """Miner's sum. Leaves each cycle's damage in `own`, and the most that it could do in `damage`."""
    tally = bench.tally
    damage = sum_damage(bench, view, count.whole, count.cycles, AS_COUNTED, 0.0)
    for cycle in range(count.cycles):
        tally.own[cycle] = tally.counted.damage[cycle]
    if len(bench.rule.channels) > 1:
        widest = widest_span(bench.rule, tally, view.extent.samples, count.channel)
        sum_damage(bench, view, count.whole, count.cycles, widest, 0.0)
    return damage


@kernel
def rate_exactly(bench: Bench, view: View, plane: Plane) -> tuple[Rating, float]:
    """With every cycle; and the damage of those that pass the view's gate.

    The rating's bound is its `rank`.
    """
    rule, tally = bench.rule, bench.tally
    ungated = View(view.extent, 0.0, view.closed, view.rung, view.peak_stress)
    share, damage, gated, parameter = resolve(bench, view.extent, plane), 0.0, 0.0, 0.0
    for counted, weight in ((0, share), (rule.other_counted, 1.0 - share)):
        if weight == 0.0:
            continue
        count = count_channel(tally, len(rule.channels), ungated, counted)
        damage += weight * sum_damage(bench, ungated, count.whole, count.cycles, AS_COUNTED, 0.0)
        parameter = max(parameter, worst_parameter(rule, tally.counted, count.cycles))
        gate = view.gate * (tally.ranges[0, counted] - tally.ranges[1, counted])
        for cycle in range(count.cycles):
            passes = abs(tally.cycles.first[cycle] - tally.cycles.other[cycle]) > gate
            gated += weight * passes * tally.counted.damage[cycle]
    return Rating(damage, parameter, ranked(bench, view, damage, 0.0)), gated
