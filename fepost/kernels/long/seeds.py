"""The maxima of damage on the sketch, by branch and bound over normals and a climb from each leaf.

Shear is counted along the strongest of the probes' chords, and along a second that is nearly as strong.
"""

from .. import patches as patch
from ..cycle_damage import uses_shear
from ..jit import Floats, hot_kernel, kernel, step
from ..tensors import Frame, Tensor, Vector, across, contract, cross, dot, mix, row, traction, unit
from .chart import GROWTH, VALUE, Chart, Goal, highest_row, plane_in, put_plane
from .climb import FREE, climb, cross_edges
from .edges import KEY
from .look import look
from .plane import Bench, Plane, View, rate

# The slack of a patch is for the sharpest maximum in its worst corner. The margins make up the rest.
_USUAL_SLACK, _LEAF_SLACK, _LEAF_ERROR = 0.5, 0.03, 0.2
_RIVAL = 0.9  # the strength of a second direction over the first's
# Radians: leaves this near a higher one are not climbed from, and summits this near are one.
_SAME_HILL, _SAME_SUMMIT, _FIRST_STRIDE = 0.2, 0.07, 0.06


@hot_kernel
def _shear_of(tensor: Tensor, normal: Vector) -> Vector:
    on_plane = traction(tensor, normal)
    return mix(1.0, on_plane, -dot(on_plane, normal), normal)


@kernel
def _directions(chords: Floats, normal: Vector) -> tuple[Vector, Vector, int]:
    """The directions to count along, and whether there are one or two."""
    one, strongest = across(normal), 0.0
    for index in range(len(chords)):
        chord = row(chords, index, 0)
        shear = _shear_of(chord, normal)
        # Less would be rounding error, and not lie in the plane.
        if dot(shear, shear) > max(strongest, 1e-16 * contract(chord, chord), 1e-200):
            one, strongest = unit(shear), dot(shear, shear)
    other, strength, count = one, _RIVAL**2 * strongest, 1
    for index in range(len(chords) if strongest > 0.0 else 0):
        shear = _shear_of(row(chords, index, 0), normal)
        squared = dot(shear, shear)
        if squared > strength and dot(shear, one) ** 2 < 0.75 * squared:
            other, strength, count = unit(shear), squared, 2
    return one, other, count


@hot_kernel
def _are_near(one: Plane, other: Plane, of_shear: bool, angle: float) -> bool:
    cosine = abs(dot(one[0], other[0]))
    if not of_shear:
        return 1.0 - cosine * cosine < angle * angle
    third = abs(dot(cross(one[0], one[1]), cross(other[0], other[1])))
    return 3.0 - cosine - abs(dot(one[1], other[1])) - third < angle * angle


@step
def _list_leaves(
    bench: Bench, view: View, frame: Frame, chords: Floats, goal: Goal, chart: Chart
) -> tuple[int, float]:
    """The planes of the last level, about 9° apart; and the best value among them."""
    patches, leaves, count, best = chart.patches, chart.leaves, 0, 0.0
    first, top = 0, patch.cover(patches, False)
    while top > first:
        for index in range(first, top):
            normal, slack = (
                patch.centre(patches, index, frame),
                _USUAL_SLACK * patch.slack(patches, index),
            )
            one, other, directions = _directions(chords, normal)
            is_leaf, patches[index, patch.BOUND] = slack < _USUAL_SLACK * _LEAF_SLACK, 0.0
            for number in range(directions):
                plane = normal, other if number else one
                value = rate(bench, view, plane, 0.0 if is_leaf else slack)
                if not is_leaf:
                    patches[index, patch.BOUND] = max(patches[index, patch.BOUND], value)
                    continue
                growth = (1.0 + slack) ** goal.slope * (1.0 + _LEAF_ERROR)
                if value * growth >= best:
                    place = min(count, len(leaves) - 1)
                    if count < len(leaves) or value > best:
                        put_plane(leaves, place, 0, plane)
                        leaves[place, VALUE], leaves[place, GROWTH] = value, growth
                    count, best = place + 1, max(best, value)
        # Until there is a leaf, even a bound of zero is worth splitting.
        to_beat = max(best, goal.floor) if count > 0 else -1.0
        first, top = patch.split_best(patches, first, top, to_beat)
    return count, best


@step
def find_seeds(
    bench: Bench, view: View, frame: Frame, chords: int, goal: Goal, chart: Chart
) -> int:
    """List the separate maxima in `seeds`; return how many, which is at least one."""
    leaves, seeds, of_shear = chart.leaves, chart.seeds, uses_shear(bench.rule)
    count, best = _list_leaves(bench, view, frame, chart.chords[: chords * of_shear], goal, chart)
    found = 0
    for _ in range(count):
        leaf = highest_row(leaves, count, VALUE)
        value, plane = leaves[leaf, VALUE], plane_in(leaves, leaf, 0)
        if found > 0 and (
            value <= 0.0
            or value * leaves[leaf, GROWTH] < max(best, goal.floor)
            or found == len(seeds)
        ):
            break
        for index in range(count):
            if _are_near(plane_in(leaves, index, 0), plane, of_shear, _SAME_HILL):
                leaves[index, VALUE] = 0.0
        aim, chart.waiting[0, KEY] = Goal(best, goal.slope, goal.tolerance), 0.0
        top = climb(bench, view, (value, plane), _FIRST_STRIDE, FREE, False, aim, chart)
        look(bench, view, top[1], top[0], aim, chart)
        value, plane = cross_edges(bench, view, top, aim, chart)
        best, place = max(best, value), 0
        while place < found and not _are_near(
            plane_in(seeds, place, 0), plane, of_shear, _SAME_SUMMIT
        ):
            place += 1
        if place == found or value > seeds[place, VALUE]:
            put_plane(seeds, place, 0, plane)
            seeds[place, VALUE], found = value, max(found, place + 1)
    return found
