"""The most damaged plane of a long history, in three steps.

A search on the sketch gives the maxima that may win. At each, one count of the whole history picks
the samples that matter there, and the search goes on with those. The best plane is then counted in
full, which gives the result and checks the selection.
"""

import math

from ..cycle_damage import uses_shear
from ..jit import Floats, kernel, step
from ..miner import Rating
from ..node import Search
from ..tensors import Frame, Vector, dot, mix, principal, row, unit
from ..two_curves import Cycle
from .anchor import set_anchor
from .chart import VALUE, Chart, Goal, highest_row, plane_in
from .climb import explore
from .coordinates import DETAIL, Extent
from .damage import rate_alone, rung_of, whole_cycle
from .plane import ROUNDING, Bench, Plane, View, rate_exactly, resolve
from .seeds import find_seeds
from .selection import LASTING, remark, select
from .sketch import ANCHOR_SHARE, Drafts, draw_sketch

_USUAL_SLOPE = 8.0
# Below this slope, as for ripples on a preload, the number of cycles decides, and it has no hills.
_LEAST_SLOPE = 0.2
# Small cycles are weighed with this share of the largest one's slope, and less if that falls short.
_SLOPE_SHARE = 0.9
# The share by which a seed may gain on another when all cycles are counted; and by a closer look.
_SKETCH_ERROR, _LARGEST_RISE = 0.35, 0.3
# A sketch is drawn again if the damage exceeds its own by more than this share.
_SKETCH_DEFICIT = 1.0


@kernel
def _first_look(bench: Bench, extent: Extent, axes: Floats) -> tuple[Frame, float, float]:
    """The frame of the main axis; and on its worst plane, the slope and damage of the largest cycle."""
    (high, _, low), (a, b, c) = principal(row(axes, 0, 0))
    frame = (c, b, a) if -low > high else (a, b, c)
    plane = frame[0], frame[1]
    if uses_shear(bench.rule):
        plane = unit(mix(1.0, a, 1.0, c)), unit(mix(1.0, a, -1.0, c))
    resolve(bench, extent, plane)
    whole = whole_cycle(bench.rule, bench.tally.ranges)
    peak = whole.mean + 0.6 * (whole.peak - whole.mean)
    smaller = Cycle(0.6 * whole.amplitude, whole.mean, peak, 0.6 * whole.second, 0.6 * whole.third)
    damage, less = rate_alone(bench.rule, whole)[0], rate_alone(bench.rule, smaller)[0]
    slope = math.log(less / damage) / math.log(0.6) if less > 0.0 else _USUAL_SLOPE
    return frame, slope, damage


@step
def _refine(
    bench: Bench, whole: View, plane: Plane, goal: Goal, chart: Chart
) -> tuple[Rating, Plane, float, float]:
    """The best plane near a seed, counted in full if it passes the floor.

    Also returns the seed's own value, and the share of the damage that the view's gate left out.
    """
    tally, best, chosen, left_out, first = bench.tally, Rating(0.0, 0.0, -1.0), plane, 0.0, 0.0
    remark(tally.marks, LASTING)
    for attempt in range(4):
        value, gate, passing = set_anchor(bench, whole, plane, goal.tolerance)
        first, floor = (
            first if attempt else value,
            max(goal.floor, best.bound) / (1.0 + ANCHOR_SHARE * goal.tolerance),
        )
        if value * (1.0 + _LARGEST_RISE) >= floor and attempt < 3:
            detail = select(bench.history.rows, whole.extent, tally.marks, DETAIL, tally.last)
            close, anchor = View(detail, gate, whole.closed, whole.rung, whole.peak_stress), plane
            value, plane = explore(
                bench, close, plane, Goal(floor * passing, goal.slope, goal.tolerance), chart
            )
            value /= passing
        if value * (1.0 + goal.tolerance) < floor or attempt == 3:
            break
        rating, gated = rate_exactly(bench, whole, plane)
        if rating.bound > best.bound:
            best, chosen = rating, plane
        if rating.damage == 0.0:
            break
        left_out = max(left_out, 1.0 - gated / rating.damage)
        is_near = min(abs(dot(plane[0], anchor[0])), abs(dot(plane[1], anchor[1]))) > math.cos(0.12)
        if is_near and abs(gated / value - 1.0) < 0.7 * goal.tolerance:
            break
    return best, chosen, first, left_out


@step
def most_damaged_plane(
    bench: Bench,
    extent: Extent,
    rank: int,
    peak_stress: float,
    closed: bool,
    search: Search,
    drafts: Drafts,
    chart: Chart,
) -> tuple[Rating, Vector, bool]:
    """The chart holds `rank` main axes. The last result is false if the general search must take over."""
    seeds, tolerance = chart.seeds, search.tolerance
    if rank == 0:
        return Rating(0.0, 0.0, 0.0), (1.0, 0.0, 0.0), True
    frame, slope, damage = _first_look(bench, extent, chart.axes)
    if slope < _LEAST_SLOPE:
        return Rating(0.0, 0.0, -1.0), frame[0], False
    slope = min(max(slope, 1.0), 25.0)
    # Normal stress curves over planes by at most the largest shear.
    stress_room = peak_stress / 3**0.5 if uses_shear(bench.rule) else peak_stress
    best, chosen = Rating(0.0, 0.0, -1.0), (frame[0], frame[1])
    assumed, rung = _SLOPE_SHARE * slope, rung_of(damage)
    most_left_out = 3.0 * ANCHOR_SHARE * tolerance
    for _ in range(8):
        sketch = draw_sketch(
            bench, extent, closed, chart.axes, rank, assumed, tolerance, drafts, chart.chords
        )
        if sketch.is_loop:
            return best, chosen[0], False
        whole, rough = (
            View(
                extent, sketch.fine_gate if assumed > 1.0 else ROUNDING, closed, rung, stress_room
            ),
            View(sketch.extent, sketch.gate, closed, rung, stress_room),
        )
        if best.damage > 0.0 and assumed > 1.0:
            gated = rate_exactly(bench, whole, chosen)[1]
            if 1.0 - gated / best.damage > most_left_out:
                assumed = max(0.6 * assumed, 1.0)
                continue
        count = find_seeds(
            bench,
            rough,
            frame,
            sketch.chords,
            Goal(search.least_damage / 3.0, slope, tolerance),
            chart,
        )
        ratio, is_too_coarse = 1.0, False
        for number in range(count):
            seed = highest_row(seeds, count, VALUE)
            drawn, seeds[seed, VALUE] = seeds[seed, VALUE], -0.5
            floor = max(best.bound, search.least_damage) if best.bound >= 0.0 else 0.0
            if number > 0 and drawn * ratio * (1.0 + _SKETCH_ERROR) <= floor:
                break
            rating, plane, value, left_out = _refine(
                bench, whole, plane_in(seeds, seed, 0), Goal(floor, slope, tolerance), chart
            )
            if rating.bound > best.bound:
                best, chosen = rating, plane
            if number == 0 and drawn > 0.0:
                ratio = value / drawn
            is_too_coarse |= left_out > most_left_out or ratio > 1.0 + _SKETCH_DEFICIT
            if is_too_coarse and assumed > 1.0:
                break
        if not is_too_coarse or assumed <= 1.0:
            break
        assumed = max(0.6 * assumed, 1.0)
    return best, chosen[0], True
