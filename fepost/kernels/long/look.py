"""Rates a plane, and queues the edges near it beyond which damage may beat the best so far."""

import math

from ..jit import Floats, hot_kernel, kernel
from .chart import PROMISE, SEEN_FROM, TRIED, Chart, Goal, put_plane
from .edges import EDGE_SIZE, GAIN, KEY, list_edges
from .plane import Bench, Plane, View, count_channel, ranked, rate_twice, resolve

# Jumps below this share of the tolerance are not looked for.
LEAST_JUMP = 0.4
# Turning by θ from a maximum is taken to cost at least this times slope × θ² of the damage.
_FLATTEST = 0.2


@hot_kernel
def count_waiting(waiting: Floats) -> int:
    count = 0
    while waiting[count, KEY] != 0.0:
        count += 1
    return count


@hot_kernel
def _queue(chart: Chart, edge: int, plane: Plane, promise: float, tolerance: float) -> None:
    """An edge that was crossed before waits again only if it now promises clearly more."""
    waiting, place = chart.waiting, 0
    while waiting[place, KEY] != 0.0 and waiting[place, KEY] != chart.edges[edge, KEY]:
        place += 1
    if waiting[place, KEY] == 0.0:
        if place == len(waiting) - 1:
            return
        waiting[place, PROMISE] = waiting[place, TRIED] = waiting[place + 1, KEY] = 0.0
    if promise > max(waiting[place, PROMISE], waiting[place, TRIED] * (1.0 + tolerance)):
        for field in range(EDGE_SIZE):
            waiting[place, field] = chart.edges[edge, field]
        waiting[place, PROMISE] = promise
        put_plane(waiting, place, SEEN_FROM, plane)


@kernel
def look(
    bench: Bench, view: View, plane: Plane, best: float, goal: Goal, chart: Chart
) -> tuple[float, float]:
    """The plane's `rank`, and the share by which other spans might raise it."""
    tally, rule = bench.tally, bench.rule
    share, value, squares, listed = resolve(bench, view.extent, plane), 0.0, 0.0, 0
    best, least = max(best, goal.floor), LEAST_JUMP * goal.tolerance
    for counted, weight in ((0, share), (rule.other_counted, 1.0 - share)):
        if weight == 0.0:
            continue
        count = count_channel(tally, len(rule.channels), view, counted)
        damage = rate_twice(bench, view, count)
        value += weight * damage
        if damage == 0.0 or len(rule.channels) == 1:
            continue
        for cycle in range(count.cycles):
            room = min(tally.counted.damage[cycle] - tally.own[cycle], 3.0 * tally.own[cycle])
            squares += (weight * room / damage) ** 2
        deficit = max(best - damage, 0.0) if weight == 1.0 else 0.0
        stiffness = _FLATTEST * goal.slope * damage / weight
        found = list_edges(
            bench,
            view,
            plane,
            count,
            deficit + least * damage / weight,
            stiffness,
            chart.edges[listed:],
        )
        for edge in range(listed, listed + found):
            chart.edges[edge, GAIN] *= weight
        listed += found
    for edge in range(listed):
        if value + chart.edges[edge, GAIN] > best * (1.0 + least):
            _queue(chart, edge, plane, value + chart.edges[edge, GAIN], goal.tolerance)
    return ranked(bench, view, value, 0.0), math.sqrt(squares)
