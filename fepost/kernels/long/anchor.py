"""Counts the whole history on one plane, and marks the samples that matter on and near it."""

from ..jit import hot_kernel, kernel
from .lanes import put, singles
from .plane import Bench, Count, Plane, Tally, View, count_channel, ranked, rate_twice, resolve
from .selection import mark_extremes, mark_reversals
from .sketch import gate_for

# Shares of the tolerance: the damage of the cycles below the gate, and the most that one could do.
_LEFT_OUT, _ONE_LEFT_OUT = 1.5, 0.4
# Samples this close to a reversal or to another channel's high, as a share of the range, may take
# its place on a plane nearby.
_REVERSAL_DEPTH, _EXTREME_DEPTH = 0.06, 0.03


@hot_kernel
def _needed_gate(tally: Tally, count: Count, damage: float, tolerance: float) -> float:
    """Below it, cycles do little damage together, and none could do much with another span."""
    cycles, size = tally.cycles, tally.ranges[0, count.channel] - tally.ranges[1, count.channel]
    shares, parts, gate = cycles.levels[0], cycles.levels[1], 0.8
    put(parts, count.cycles, singles(0.0))
    for cycle in range(count.cycles):
        shares[cycle], parts[cycle] = (
            abs(cycles.first[cycle] - cycles.other[cycle]) / size,
            tally.own[cycle] / damage,
        )
        if tally.counted.damage[cycle] > _ONE_LEFT_OUT * tolerance * damage:
            gate = min(gate, 0.97 * shares[cycle])
    return min(gate, gate_for(shares, parts, count.cycles, _LEFT_OUT * tolerance))


@kernel
def set_anchor(
    bench: Bench, view: View, plane: Plane, tolerance: float
) -> tuple[float, float, float]:
    """The plane's `rank`, the gate for a closer look, and the share of the damage that passes it."""
    tally, channels, samples = bench.tally, len(bench.rule.channels), view.extent.samples
    share, extremes, cycles = (
        resolve(bench, view.extent, plane),
        tally.counted.extremes,
        tally.cycles,
    )
    damage, passing, least_gate = 0.0, 0.0, 0.8
    for counted, weight in ((0, share), (bench.rule.other_counted, 1.0 - share)):
        if weight == 0.0:
            continue
        count = count_channel(tally, channels, view, counted)
        own = rate_twice(bench, view, count)
        gate = (
            max(_needed_gate(tally, count, own, tolerance / weight), view.gate)
            if own > 0.0
            else view.gate
        )
        damage, least_gate = damage + weight * own, min(least_gate, gate)
        gate *= tally.ranges[0, counted] - tally.ranges[1, counted]
        for cycle in range(count.cycles):
            passes = abs(cycles.first[cycle] - cycles.other[cycle]) > gate
            passing, tally.own[cycle] = passing + weight * passes * tally.own[cycle], passes
        last = count.first + samples if view.closed else samples - 1
        mark_reversals(
            tally.signals[counted],
            count.first,
            last,
            cycles,
            count.cycles,
            gate,
            _REVERSAL_DEPTH,
            tally.marks,
        )
        for channel in range(channels):
            if channel != counted:
                depth = _EXTREME_DEPTH * (tally.ranges[0, channel] - tally.ranges[1, channel])
                highs, lows = extremes[channel], extremes[4 + channel]
                mark_extremes(
                    tally.signals[channel],
                    cycles.start,
                    tally.last,
                    count.cycles,
                    tally.own,
                    highs,
                    lows,
                    depth,
                    tally.marks,
                )
    return ranked(bench, view, damage, 0.0), least_gate, passing / damage if passing > 0.0 else 1.0
