"""Assesses nodes whose histories are long."""

import math
from typing import NamedTuple

from ..ball import Geometry, new_geometry, smallest_ball
from ..columns import CLIMBED, FLAGS, LOCAL_PEAK, MANY_CYCLES, UTILISATION
from ..cycle_damage import ON_SHEAR, Rule, uses_strain
from ..jit import Floats, entry_point, kernel
from ..node import HALVES, Search, jiang_weight, store
from ..notch import NotchRule
from ..tensors import ZERO, contract, principal, row, set_column
from ..two_curves import JIANG, Cycle
from .chart import Chart, new_chart
from .coordinates import DETAIL, GIVEN, STRAIN, STRESS, Extent, History, farthest, set_of, tensor_of
from .damage import rate_alone
from .lanes import Singles
from .largest import largest_parameter
from .node import CHORD, END, NO_AXIS, Builder, Loads, load_node, long_chord
from .plane import Bench, Tally
from .reference import by_reference
from .selection import copy_samples
from .sketch import Drafts, main_axes
from .worst_plane import most_damaged_plane

_BALL_POINTS = 48


class Room(NamedTuple):
    builder: Builder
    bench: Bench
    drafts: Drafts
    chart: Chart
    geometry: Geometry


def new_room(builder: Builder, tally: Tally, drafts: Drafts, rule: Rule, steps: Singles) -> Room:
    bench = Bench(builder.history, rule, steps, tally)
    return Room(builder, bench, drafts, new_chart(), new_geometry(_BALL_POINTS))


@kernel
def _mises_radius(history: History, extent: Extent, points: Singles, geometry: Geometry) -> float:
    """Of the smallest ball round the stress path. The farthest sample joins, until none is outside."""
    rows, centre, point, radius = history.rows[extent.stress], points[END], points[CHORD], -1.0
    centre[0] = point[0] = 0.0
    for index in range(1, extent.dimensions):
        centre[index] = 0.0
    for count in range(1, _BALL_POINTS + 1):
        when, distance = farthest(rows, 1, extent, centre, points[NO_AXIS])
        if distance * history.scales[STRESS, 0] <= radius * (1.0 + 1e-5):
            break
        for index in range(1, extent.dimensions):
            point[index] = rows[index, when]
        set_column(geometry.points, count - 1, tensor_of(history, extent, 0, point))
        middle, radius, _ = smallest_ball(geometry, count)
        for index in range(1, extent.dimensions):
            centre[index] = (
                contract(middle, row(history.basis, index, 0)) / history.scales[STRESS, 0]
            )
    return 1.5**0.5 * radius


@kernel
def _ball(history: History, extent: Extent, of_strain: int, points: Singles) -> tuple[float, float]:
    """The radius of a ball that holds the path, and the size of its centre."""
    rows, kind = history.rows[set_of(extent, of_strain)], STRAIN if of_strain else STRESS
    length, scale, squared = long_chord(rows, 0, extent, points), 0.0, 0.0
    for index in range(extent.dimensions):
        points[END, index] += 0.5 * length * points[CHORD, index]
        scale = max(scale, history.scales[kind, index])
        squared += (
            history.means[kind, index] + history.scales[kind, index] * points[END, index]
        ) ** 2
    return 1.0001 * scale * farthest(rows, 0, extent, points[END], points[NO_AXIS])[1], math.sqrt(
        squared
    )


@kernel
def _most_damage(history: History, extent: Extent, rule: Rule, points: Singles) -> float:
    """No plane exceeds the largest cycle at every second sample; see `kernels.worst_plane`."""
    stress_radius, centre = _ball(history, extent, 0, points)
    radius = _ball(history, extent, 1, points)[0] if uses_strain(rule) else stress_radius
    amplitude, peak = radius * max(rule.channels[0, ON_SHEAR], 1.0), centre + stress_radius
    return (
        0.5
        * extent.samples
        * rate_alone(rule, Cycle(amplitude, peak, peak, radius, stress_radius))[0]
    )


@entry_point
def assess_long_histories(
    stress: Floats,
    strain: Floats,
    given_loads: Loads,
    given_notch: NotchRule,
    least_radius: float,
    search: Search,
    finds_largest: bool,
    given_room: Room,
    results: Floats,
) -> None:
    """Fill a row of `results` for each node; see `load_node`. A skipped node keeps zero damage.

    A history that does not suit this search, such as one loop, is left without flags. With
    `finds_largest`, the column for utilisation gets the parameter of the largest cycle.
    """
    loads, notch, room = (
        by_reference(given_loads),
        by_reference(given_notch),
        by_reference(given_room),
    )
    bench, chart, points, closed = (
        room.bench,
        room.chart,
        room.builder.points,
        search.counting != HALVES,
    )
    history, rule = bench.history, bench.rule
    for node in range(len(stress)):
        result = results[node]
        extent = load_node(
            stress[node], strain[node], loads, closed, notch, least_radius, room.builder, result
        )
        if rule.formula == JIANG and len(rule.constants) > 2:
            rule.constants[0] = jiang_weight(
                rule.constants, _mises_radius(history, extent, points, room.geometry)
            )
        tensors = strain[node] if strain.shape[1] > 0 and uses_strain(rule) else stress[node]
        origin = ZERO if len(loads.channels) > 0 else row(tensors, len(tensors) - 1, 0)
        rank, result[FLAGS] = main_axes(tensors[:-1], origin, chart.axes), MANY_CYCLES
        if (
            search.least_damage == 0.0
            or _most_damage(history, extent, rule, points) >= search.least_damage
        ):
            rating, normal, is_counted = most_damaged_plane(
                bench, extent, rank, result[LOCAL_PEAK], closed, search, room.drafts, chart
            )
            store(result, rating, normal)
            result[FLAGS] = (MANY_CYCLES | CLIMBED) * is_counted
        if finds_largest:
            if len(loads.outline) > 0 and extent.stress == GIVEN:
                extent = copy_samples(history.rows, extent, loads.outline, DETAIL)
            frame = principal(row(chart.axes, 0, 0) if rank > 0 else ZERO)[1]
            result[UTILISATION] = largest_parameter(
                history,
                extent,
                rule,
                frame,
                result[LOCAL_PEAK],
                search.tolerance,
                bench.tally,
                chart.patches,
                points,
            )
