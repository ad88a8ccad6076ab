"""The edges at which damage jumps up between neighbouring planes.

When one sample overtakes another, a cycle may get another span, and with it other extremes of the
second channel. Their difference Δ resolves to zero on the edge, so the edge's place is known, and
the jump is estimated from the span that the cycle would have beyond it.
"""

import math

import numpy as np

from ..cycle_damage import ON_SHEAR
from ..jit import Floats, hot_kernel, kernel
from ..plane_damage import kind_of
from ..tensors import ZERO, Tensor, Vector, add_scaled, cross, dot, mix, row, set_row, traction
from .coordinates import set_of, tensor_of
from .counting import repeat_start
from .damage import AS_COUNTED
from .lanes import Singles
from .plane import Bench, Count, Plane, Tally, View, sum_damage
from .spans import extremes_between

# Columns of an edge. GAP starts the six of Δ, which is negative on this side.
GAP, OF_SHEAR, KEY, GAIN, COST, CYCLE, FIRST, LAST, EDGE_SIZE = 0, 6, 7, 8, 9, 10, 11, 12, 13
MOST_EDGES = 64
# A plane is put this far beyond an edge, in radians.
_BEYOND = 3e-4
# Edges are sought up to this angle away, where two samples close in by at most this share of
# the cycle's range per radian.
_FARTHEST, _FASTEST = 0.35, 1.5


@hot_kernel
def turned(plane: Plane, angles: Vector) -> Plane:
    """By Cayley's formula, which is a true rotation for any size of step."""
    factor = 1.0 / (1.0 + 0.25 * dot(angles, angles))
    one, other = cross(angles, plane[0]), cross(angles, plane[1])
    return (
        mix(1.0, plane[0], factor, mix(1.0, one, 0.5, cross(angles, one))),
        mix(1.0, plane[1], factor, mix(1.0, other, 0.5, cross(angles, other))),
    )


@hot_kernel
def gap_and_gradient(gap: Tensor, plane: Plane, of_shear: bool) -> tuple[float, Vector]:
    """d · Δ n, and its change as the plane turns: d × Δ n + n × Δ d."""
    normal, direction = plane[0], plane[1] if of_shear else plane[0]
    on_plane = traction(gap, normal)
    return dot(direction, on_plane), mix(
        1.0, cross(direction, on_plane), 1.0, cross(normal, traction(gap, direction))
    )


@kernel
def beyond(edges: Floats, edge: int, plane: Plane) -> Plane:
    """The nearest plane on the far side of an edge, by Newton's method."""
    for _ in range(4):
        gap, gradient = gap_and_gradient(row(edges, edge, GAP), plane, edges[edge, OF_SHEAR] > 0.0)
        rate = math.sqrt(dot(gradient, gradient))
        if rate < 1e-100 or abs(_BEYOND * rate - gap) < 0.5 * _BEYOND * rate:
            break
        step = min(max(_BEYOND - gap / rate, -0.3), 0.3)
        plane = turned(plane, mix(step / rate, gradient, 0.0, gradient))
    return plane


@hot_kernel
def _look_back(
    signal: Singles, sign: float, start: int, first: int, top: float, bottom: float, reach: float
) -> tuple[int, int]:
    """Before a cycle opens at `top`: the highest sample since the signal was below `bottom`, and the
    lowest since it was above `top`. Each is `start` unless it is within `reach` of that level."""
    rival, valley, highest, lowest = start, start, top - reach, bottom + reach
    for sample in range(start - 1, first - 1, -1):
        level = sign * signal[np.uint64(sample)]
        if level > top:
            break
        if level < bottom - reach:
            return rival, start
        if level < lowest:
            valley, lowest = sample, level
        if level > highest and lowest >= bottom:
            rival, highest = sample, level
    return rival, valley


@hot_kernel
def _look_ahead(
    signal: Singles, sign: float, closing: int, end: int, top: float, bottom: float, reach: float
) -> tuple[int, int]:
    """The summit of the hill on which a cycle closes, and the first sample beyond it that is higher,
    or below the cycle. Both are zero if the summit is out of `reach`."""
    summit, highest, is_past = closing, -math.inf, False
    for sample in range(closing, end + 1):
        level = sign * signal[np.uint64(sample)]
        if level < bottom or (level > highest and is_past):
            return summit, sample
        if level > top + reach:
            return 0, 0
        if level > highest:
            summit, highest = sample, level
        is_past |= level < top
    return summit, end


@hot_kernel
def _ties(
    tally: Tally, view: View, count: Count, cycle: int, angle: float
) -> tuple[float, tuple[tuple[int, int, int, int], ...]]:
    """For three ties within an angle: the sample that may rise, the one that it would pass, and the
    span then. The two are the same where there is no such tie.

    An earlier sample may become the start. The valley before may become the cycle's other end. Or
    the hill on which the cycle closes may sink below the start.
    """
    cycles, signal = tally.cycles, tally.signals[count.channel]
    sign = 1.0 if cycles.first[cycle] > cycles.other[cycle] else -1.0
    top, bottom = sign * cycles.first[cycle], sign * cycles.other[cycle]
    start, turn, last = int(cycles.start[cycle]), int(cycles.turn[cycle]), int(tally.last[cycle])
    end = last + view.extent.samples if view.closed else view.extent.samples - 1
    reach = _FASTEST * angle * (top - bottom)
    rival, valley = _look_back(signal, sign, start, count.first, top, bottom, reach)
    summit, leaves = _look_ahead(signal, sign, last + 1, end, top, bottom, reach)
    opens = turn if sign * signal[leaves] < bottom else start
    earlier, deeper = (
        (rival, start, rival, last),
        (valley if valley != start else turn, turn, valley, turn),
    )
    return sign, (earlier, deeper, (start, summit if leaves else start, opens, leaves))


@hot_kernel
def _difference(bench: Bench, view: View, of_strain: int, one: int, other: int) -> Tensor:
    extent, point = view.extent, bench.tally.weights
    rows = bench.history.rows[set_of(extent, of_strain)]
    first = np.uint32(one) % np.uint32(extent.samples)
    second = np.uint32(other) % np.uint32(extent.samples)
    for index in range(extent.dimensions):
        point[index] = rows[index, first] - rows[index, second]
    return tensor_of(bench.history, extent, of_strain, point)


@kernel
def list_edges(
    bench: Bench,
    view: View,
    plane: Plane,
    count: Count,
    least: float,
    stiffness: float,
    edges: Floats,
) -> int:
    """List the edges across which a cycle gains more than `least`; return how many.

    The tally must be as `rate_twice` leaves it. Turning by θ is taken to cost `stiffness` θ².
    """
    tally, rule, samples, own = bench.tally, bench.rule, view.extent.samples, bench.tally.own
    of_shear, of_strain = (
        rule.channels[count.channel, ON_SHEAR] != 0.0,
        kind_of(rule, count.channel),
    )
    for channel in range(len(rule.channels) if view.closed else 0):
        repeat_start(tally.signals[channel], samples, samples + count.first + 1)
    found = 0
    for cycle in range(count.whole):
        room = tally.counted.damage[cycle] - own[cycle]
        if room <= least:
            continue
        sign, ties = _ties(
            tally, view, count, cycle, min(math.sqrt((room - least) / stiffness), _FARTHEST)
        )
        for rising, passed, first, last in ties:
            if rising == passed or found == len(edges):
                continue
            gap = add_scaled(ZERO, sign, _difference(bench, view, of_strain, rising, passed))
            size, gradient = gap_and_gradient(gap, plane, of_shear)
            squared = size * size / max(dot(gradient, gradient), 1e-300)
            if size != 0.0 and squared < _FARTHEST**2 and room - stiffness * squared > least:
                set_row(edges, found, GAP, gap)
                edges[found, OF_SHEAR], edges[found, COST] = of_shear, stiffness * squared
                edges[found, KEY] = sign * (1.0 + rising % samples * samples + passed % samples)
                edges[found, CYCLE], edges[found, FIRST], edges[found, LAST] = cycle, first, last
                found += 1
    if found == 0:
        return 0
    extremes = tally.counted.extremes
    for edge in range(found):
        cycle, first, last = (
            int(edges[edge, CYCLE]),
            int(edges[edge, FIRST]),
            int(edges[edge, LAST]),
        )
        for channel in range(len(rule.channels)):
            one, other = tally.cycles.first[cycle], tally.cycles.other[cycle]
            if channel != count.channel:
                one, other = extremes_between(
                    tally.signals[channel], first, last, tally.signals[channel, first]
                )
            extremes[channel, edge], extremes[4 + channel, edge] = max(one, other), min(one, other)
    sum_damage(bench, view, found, found, AS_COUNTED, 0.0)
    kept = 0
    for edge in range(found):
        edges[edge, GAIN] = (
            tally.counted.damage[edge] - own[int(edges[edge, CYCLE])] - edges[edge, COST]
        )
        if edges[edge, GAIN] > least:
            for field in range(EDGE_SIZE):
                edges[kept, field] = edges[edge, field]
            kept += 1
    return kept
