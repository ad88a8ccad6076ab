"""The parameter of a long history taken as one cycle, on the plane where that is largest.

The shear amplitude is the radius of the smallest circle round the shear path, as in
`kernels.plane_damage.loop_cycle`.
"""

import math

from .. import patches as patch
from ..cycle_damage import ON_HYDROSTATIC, Rule
from ..jit import Floats, hot_kernel, kernel
from ..miner import inflated
from ..plane_damage import projector_of
from ..tensors import IDENTITY, ZERO, Frame, Vector, across, add_scaled, cross, dyad
from ..two_curves import DANG_VAN, Cycle, parameter_of
from .coordinates import Extent, History, combine, farthest, set_weights
from .lanes import WIDTH, Singles, highest, load, singles
from .plane import Tally

Point = tuple[float, float]


@hot_kernel
def _squared(one: Point, other: Point) -> float:
    return (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2


@hot_kernel
def _centre_of(a: Point, b: Point, c: Point) -> Point:
    """Of the circle through three points; or of the one on a and b, if they lie in line."""
    bx, by, cx, cy = b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]
    area, to_b, to_c = 2.0 * (bx * cy - by * cx), _squared(a, b), _squared(a, c)
    if area * area <= 1e-18 * to_b * to_c:
        return a[0] + 0.5 * bx, a[1] + 0.5 * by
    return a[0] + (cy * to_b - by * to_c) / area, a[1] + (bx * to_c - cx * to_b) / area


@kernel
def _smallest_circle(
    signals: Singles, samples: int, start: Point, points: Singles
) -> tuple[Point, float]:
    """Round the path in rows 0 and 1. The farthest point joins the three that hold the circle."""
    path, centre, radius = Extent(2, samples, 0, 0, 0), start, -1.0
    held = start, start, start
    for round_ in range(30):
        points[0, 0], points[0, 1] = centre
        when, distance = farthest(signals, 0, path, points[0], points[2])
        if distance <= radius * (1.0 + 1e-5):
            break
        new, least = (1.0 * signals[0, when], 1.0 * signals[1, when]), math.inf
        a, b, c = held = held if round_ else (new, new, new)
        for one, other in ((a, a), (b, b), (c, c), (a, b), (b, c), (a, c)):
            trial = _centre_of(new, one, other)
            needed = max(
                _squared(trial, new), _squared(trial, a), _squared(trial, b), _squared(trial, c)
            )
            if needed < least:
                least, centre, held = needed, trial, (new, one, other)
        radius = math.sqrt(least)
    return centre, distance


@hot_kernel
def _worst_instant(signals: Singles, samples: int, centre: Point, weight: float) -> float:
    """Dang Van's largest |τ − τ*| + k σH."""
    worst = singles(-math.inf)
    for sample in range(0, samples, WIDTH):
        x, y = load(signals[0], sample) - centre[0], load(signals[1], sample) - centre[1]
        worst = max(worst, math.sqrt(x * x + y * y) + weight * load(signals[2], sample))
    return highest(worst)


@kernel
def _as_one_cycle(
    history: History, extent: Extent, rule: Rule, normal: Vector, tally: Tally, points: Singles
) -> Cycle:
    direction, signals, is_dang_van = across(normal), tally.signals, rule.formula == DANG_VAN
    other = (
        add_scaled(ZERO, 1 / 3, IDENTITY)
        if is_dang_van
        else projector_of(rule, 1, normal, direction)
    )
    unit, middles, static, high = history.scales[1, 0], tally.ranges[0], 0.0, 0.0
    for number, projector in enumerate(
        (dyad(direction, normal), dyad(cross(normal, direction), normal), other)
    ):
        static = set_weights(
            history, extent, 0, add_scaled(ZERO, 1.0 / unit, projector), tally.weights
        )
        high, low = combine(
            history.rows[extent.stress],
            tally.weights,
            0,
            extent.dimensions,
            extent.samples,
            signals[number],
        )
        middles[number] = 0.5 * (high + low)
    centre, radius = _smallest_circle(signals, extent.samples, (middles[0], middles[1]), points)
    if is_dang_van:
        weight = rule.channels[1, ON_HYDROSTATIC]
        high = (_worst_instant(signals, extent.samples, centre, weight) - radius) / weight
    return Cycle(unit * radius, unit * (static + middles[2]), unit * (static + high), 0.0, 0.0)


@kernel
def largest_parameter(
    history: History,
    extent: Extent,
    rule: Rule,
    frame: Frame,
    peak_stress: float,
    tolerance: float,
    tally: Tally,
    patches: Floats,
    points: Singles,
) -> float:
    """Within half the tolerance. For criteria that add a stress to the shear stress amplitude."""
    k, on_mean, best = rule.constants[0], rule.constants[1], 0.0
    # Normal stress curves over planes by at most the largest shear; hydrostatic stress not at all.
    stress_room = 0.0 if rule.formula == DANG_VAN else peak_stress / 3**0.5
    first, top = 0, patch.cover(patches, False)
    while top > first:
        for index in range(first, top):
            cycle = _as_one_cycle(
                history, extent, rule, patch.centre(patches, index, frame), tally, points
            )
            slack = patch.slack(patches, index)
            best = max(best, parameter_of(rule.formula, cycle, k, on_mean))
            patches[index, patch.BOUND] = parameter_of(
                rule.formula, inflated(cycle, slack, slack * stress_room), k, on_mean
            )
        # The second term ends the search where the parameter is all but zero on every plane.
        first, top = patch.split_best(
            patches, first, top, max(best * (1.0 + 0.5 * tolerance), 1e-3 * peak_stress)
        )
    return best
