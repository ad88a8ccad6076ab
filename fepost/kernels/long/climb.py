"""The search round one maximum: up its smooth slopes, along its rough axes and across its edges."""

import math

from ..cycle_damage import uses_shear
from ..jit import Floats, hot_kernel, kernel, step
from ..plane_damage import kind_of, projector_of
from ..tensors import (
    ZERO,
    Frame,
    Vector,
    across,
    add_scaled,
    cross,
    dyad,
    mix,
    principal,
    row,
    unit,
)
from .chart import PROMISE, SEEN_FROM, TRIED, Chart, Choice, Goal, better, highest_row, plane_in
from .coordinates import Extent, combine, set_of, set_weights
from .edges import GAP, KEY, OF_SHEAR, beyond, gap_and_gradient, turned
from .look import LEAST_JUMP, count_waiting, look
from .plane import Bench, Plane, View, rate

FREE = -1  # in place of an edge to climb along
# Radians. A scan's stride is the turn of the counted signal's shape, at the default tolerance.
_STRIDE, _FINE_STRIDE, _SCAN_STRIDE = 0.035, 0.014, 0.024
_PROBES = (
    (1.0, 0.0, 0.0),
    (-1.0, 0.0, 0.0),
    (0.0, 1.0, 0.0),
    (0.0, -1.0, 0.0),
    (0.0, 0.0, 1.0),
    (0.0, 0.0, -1.0),
    (0.0, 1.0, 1.0),
)
_LONGEST_MOVE, _LONGEST_ON_A_RIDGE = 1.5, 4.0  # strides
_LEAST_GAIN = 0.25  # of the tolerance, for another move
# A second or third axis is scanned if the shape turns this fast about it.
_ROUGH = 0.15
# The share that damage may yet gain along an edge; and near an anchor, apart from jumps.
_EDGE_RISE, _ANCHOR_ERROR = 0.04, 0.05


@hot_kernel
def _turned_about(plane: Plane, axis: Vector, angle: float) -> Plane:
    return turned(plane, mix(angle, axis, 0.0, axis))


@hot_kernel
def _free_axes(plane: Plane, of_shear: bool, chart: Chart, edge: int) -> tuple[Frame, int]:
    """The axes about which a plane may turn, and how many; on an edge, those that keep it there."""
    normal, direction = plane
    if edge == FREE:
        return (cross(normal, direction), direction, normal), 2 + of_shear
    gradient = gap_and_gradient(
        row(chart.waiting, edge, GAP), plane, chart.waiting[edge, OF_SHEAR] > 0.0
    )[1]
    gradient = unit(mix(1.0, gradient, 1e-100, direction))
    first = (
        across(gradient) if of_shear else unit(mix(1.0, cross(gradient, normal), 1e-9, direction))
    )
    return (first, cross(gradient, first), normal), 1 + of_shear


@hot_kernel
def _to_top(slope: float, curvature: float, most: float) -> float:
    """Strides to the top of a parabola."""
    return min(max(slope / max(curvature, 1e-9), -most), most)


@hot_kernel
def _along_ridge(slopes: Vector, curvatures: Vector, twist: float) -> tuple[float, float]:
    """Newton's step about the second and third axis, which `twist` couples.

    Under one main stress, shear is equal on a cone of planes. That ridge runs between these axes.
    """
    angle = 0.5 * math.atan2(2.0 * twist, curvatures[1] - curvatures[2])
    cos, sin = math.cos(angle), math.sin(angle)
    mean = 0.5 * (curvatures[1] + curvatures[2])
    spread = math.hypot(0.5 * (curvatures[1] - curvatures[2]), twist)
    steep = _to_top(cos * slopes[1] + sin * slopes[2], mean + spread, _LONGEST_MOVE)
    flat = _to_top(cos * slopes[2] - sin * slopes[1], mean - spread, _LONGEST_ON_A_RIDGE)
    return cos * steep - sin * flat, sin * steep + cos * flat


@hot_kernel
def _move(rises: Floats, count: int) -> Vector:
    """Strides about each axis, from log damage a stride either way, and a stride about the last two."""
    slopes = 0.5 * (rises[0] - rises[1]), 0.5 * (rises[2] - rises[3]), 0.5 * (rises[4] - rises[5])
    curvatures = -rises[0] - rises[1], -rises[2] - rises[3], -rises[4] - rises[5]
    first = _to_top(slopes[0], curvatures[0], _LONGEST_MOVE)
    if count < 3:
        return first, _to_top(slopes[1], curvatures[1], _LONGEST_MOVE) * (count > 1), 0.0
    second, third = _along_ridge(slopes, curvatures, rises[2] + rises[4] - rises[6])
    return first, second, third


@kernel
def climb(
    bench: Bench,
    view: View,
    start: Choice,
    stride: float,
    edge: int,
    looks: bool,
    goal: Goal,
    chart: Chart,
) -> Choice:
    """Fit a paraboloid to log damage and go to its top, until that is within reach."""
    best, rises, move = start, chart.rises, (0.0, 0.0, 0.0)
    for _ in range(20):
        value, plane = best
        axes, count = _free_axes(plane, uses_shear(bench.rule), chart, edge)
        probes = 2 * count + (count == 3)
        for trial in range(probes + 1):
            move = _move(rises, count) if trial == probes else _PROBES[trial]
            turn = mix(1.0, mix(move[0], axes[0], move[1], axes[1]), move[2], axes[2])
            tried = _turned_about(plane, turn, stride)
            if edge != FREE:
                tried = beyond(chart.waiting, edge, tried)
            found = (
                look(bench, view, tried, best[0], goal, chart)[0]
                if looks
                else rate(bench, view, tried, 0.0)
            )
            best = better(best, (found, tried))
            rises[trial] = math.log(max(found, 1e-300) / max(value, 1e-300))
        farthest = max(abs(move[0]), abs(move[1]), abs(move[2]))
        if farthest < 1.2 or best[0] <= value * (1.0 + _LEAST_GAIN * goal.tolerance):
            break
    return best


@kernel
def cross_edges(bench: Bench, view: View, best: Choice, goal: Goal, chart: Chart) -> Choice:
    """Rate the plane just beyond each waiting edge, the most promising first, and climb along it."""
    waiting = chart.waiting
    for _ in range(len(waiting)):
        count = count_waiting(waiting)
        edge, to_beat = highest_row(waiting, count, PROMISE), max(best[0], goal.floor)
        if count == 0 or waiting[edge, PROMISE] <= to_beat * (1.0 + LEAST_JUMP * goal.tolerance):
            break
        plane = beyond(waiting, edge, plane_in(waiting, edge, SEEN_FROM))
        waiting[edge, TRIED], waiting[edge, PROMISE] = waiting[edge, PROMISE], 0.0
        found = look(bench, view, plane, best[0], goal, chart)[0], plane
        if found[0] * (1.0 + _EDGE_RISE) > to_beat:
            found = climb(bench, view, found, 0.7 * _STRIDE, edge, False, goal, chart)
        best = better(best, found)
    return best


@kernel
def _rough_axes(bench: Bench, extent: Extent, plane: Plane) -> tuple[Vector, Frame]:
    """The axes about which turning changes the counted signal's shape fastest, and the squared rates.

    Spans change only with the shape. At a free surface that takes a turn about the surface's normal.
    """
    tally, of_strain = bench.tally, kind_of(bench.rule, 0)
    rows, signals, middles = (
        bench.history.rows[set_of(extent, of_strain)],
        tally.signals,
        tally.ranges[0],
    )
    own = projector_of(bench.rule, 0, plane[0], plane[1])
    for axis in range(4):
        normal, direction = turned(
            plane, (1e-4 * (axis == 0), 1e-4 * (axis == 1), 1e-4 * (axis == 2))
        )
        change = add_scaled(
            ZERO, 1e4, add_scaled(projector_of(bench.rule, 0, normal, direction), -1.0, own)
        )
        set_weights(bench.history, extent, of_strain, change if axis < 3 else own, tally.weights)
        high, low = combine(
            rows, tally.weights, 0, extent.dimensions, extent.samples, signals[axis]
        )
        middles[axis] = 0.5 * (high + low)
    moments, along, size = ZERO, (0.0, 0.0, 0.0), 1e-100
    for t in range(extent.samples):
        rates = signals[0, t] - middles[0], signals[1, t] - middles[1], signals[2, t] - middles[2]
        level = signals[3, t] - middles[3]
        moments, along = add_scaled(moments, 1.0, dyad(rates, rates)), mix(1.0, along, level, rates)
        size += level * level
    return principal(
        add_scaled(ZERO, 1.0 / size, add_scaled(moments, -1.0 / size, dyad(along, along)))
    )


@step
def _scan(bench: Bench, view: View, best: Choice, room: float, goal: Goal, chart: Chart) -> Choice:
    """Walk both ways along each rough axis, for as long as a jump could make up what is lost."""
    centre = best[1]
    rates, axes = _rough_axes(bench, view.extent, centre)
    for number in range(3):
        rate = math.sqrt(max(rates[number], 1e-12))
        if number > 0 and (rate < _ROUGH or room < LEAST_JUMP * goal.tolerance):
            break
        stride = min(_SCAN_STRIDE * math.sqrt(goal.tolerance / 0.0075) / rate, 0.08)
        for sense in (1.0, -1.0):
            for count in range(1, int(1.6 / stride)):
                plane = _turned_about(
                    centre, axes[number], 2.0 * math.tan(0.5 * sense * count * stride)
                )
                value, room_there = look(bench, view, plane, best[0], goal, chart)
                best = better(best, (value, plane))
                if value * (1.0 + room_there) < max(best[0], goal.floor):
                    break
    return best


@step
def explore(bench: Bench, view: View, plane: Plane, goal: Goal, chart: Chart) -> Choice:
    """The best plane near a given one; or that one, if none near it can reach the floor."""
    chart.waiting[0, KEY] = 0.0
    value, room = look(bench, view, plane, 0.0, goal, chart)
    best = value, plane
    if value * (1.0 + room + _ANCHOR_ERROR) < goal.floor:
        return best
    best = climb(bench, view, best, _STRIDE, FREE, True, goal, chart)
    best = cross_edges(bench, view, _scan(bench, view, best, room, goal, chart), goal, chart)
    stride = _FINE_STRIDE
    while best[0] * 1.03 > goal.floor:
        best = cross_edges(
            bench, view, climb(bench, view, best, stride, FREE, True, goal, chart), goal, chart
        )
        # A miss of half a stride costs slope × stride² / 2 at most.
        if goal.slope * stride * stride < goal.tolerance:
            break
        stride *= 0.4
    return best
