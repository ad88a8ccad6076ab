"""Marks the samples that make the large cycles, and copies them into a short history."""

import numpy as np

from ..jit import Floats, hot_kernel, kernel
from .coordinates import Extent, pad
from .counting import Cycles, first_lanes
from .lanes import WIDTH, Lanes, Singles, bits, count_bits, lane_numbers, load, packed, put, where

MARKED, LASTING, NONE = 1.0, 2.0, 3.0
# A reversal's hill ends where the signal has fallen by this share of the cycle's range.
_HILL = 0.3


@hot_kernel
def _mark(marks: Singles, block: int, chosen: Lanes) -> None:
    if bits(chosen):
        put(marks, block, max(where(chosen, MARKED, 0.0), load(marks, block)))


@hot_kernel
def _mark_hill(
    signal: Singles,
    time: int,
    sign: float,
    near: float,
    foot: float,
    first: int,
    last: int,
    marks: Singles,
) -> None:
    """Go down both sides of a reversal to the level `foot`, and mark what lies above `near`."""
    middle = time & -WIDTH
    values = sign * load(signal, middle)
    _mark(marks, middle, values >= near)
    below, before = bits(values < foot), first_lanes(time - middle)
    block, is_down = middle, below & ~before
    while not is_down and block + WIDTH <= last:
        block += WIDTH
        _mark(marks, block, sign * load(signal, block) >= near)
        is_down = bits(sign * load(signal, block) < foot)
    block, is_down = middle, below & before
    while not is_down and block > first:
        block -= WIDTH
        _mark(marks, block, sign * load(signal, block) >= near)
        is_down = bits(sign * load(signal, block) < foot)


@kernel
def mark_reversals(
    signal: Singles,
    first: int,
    last: int,
    cycles: Cycles,
    count: int,
    gate: float,
    depth: float,
    marks: Singles,
) -> None:
    """For cycles above `gate`: the samples round each reversal, to `depth` times the cycle's range."""
    for cycle in range(count):
        one, other = cycles.first[cycle], cycles.other[cycle]
        size, sign = abs(one - other), 1.0 if one > other else -1.0
        if size <= gate:
            continue
        near, foot, start = depth * size, _HILL * size, int(cycles.start[cycle])
        # A closed history begins and ends on its highest peak.
        for time in (start, last if start == first and signal[last] == one else -1):
            if time >= 0:
                _mark_hill(
                    signal, time, sign, sign * one - near, sign * one - foot, first, last, marks
                )
        level = -sign * other
        _mark_hill(
            signal, int(cycles.turn[cycle]), -sign, level - near, level - foot, first, last, marks
        )


@kernel
def mark_extremes(
    companion: Singles,
    start: Singles,
    last: Singles,
    count: int,
    chosen: Floats,
    high: Singles,
    low: Singles,
    depth: float,
    marks: Singles,
) -> None:
    """Mark the samples within `depth` of another channel's high over each chosen span, and its low."""
    for cycle in range(count):
        if chosen[cycle] == 0.0:
            continue
        begin, end, top, bottom = (
            int(start[cycle]),
            int(last[cycle]),
            high[cycle] - depth,
            low[cycle],
        )
        for block in range(begin & -WIDTH, end + 1, WIDTH):
            values = load(companion, block)
            if bits(values >= top) | bits(values <= bottom):
                inside = (lane_numbers() >= begin - block) & (lane_numbers() <= end - block)
                _mark(marks, block, ((values >= top) | (values <= bottom)) & inside)
        if not bottom < companion[end + 1] < top:
            for time in (end, end + 1):
                marks[time] = max(marks[time], MARKED)


@kernel
def remark(marks: Singles, least: float) -> None:
    """Clear the marks below `least`, and make the others last."""
    for sample in range(0, len(marks) - WIDTH, WIDTH):
        put(marks, sample, where(load(marks, sample) >= least, LASTING, 0.0))


@kernel
def copy_samples(rows: Singles, extent: Extent, times: Singles, target: int) -> Extent:
    """To the sets of rows `target` and the next."""
    is_elastic = extent.strain == extent.stress
    for kind in range(1 if is_elastic else 2):
        source, copy = rows[extent.strain if kind else extent.stress], rows[target + kind]
        for place in range(len(times)):
            time = np.uint64(int(times[place]))
            for index in range(extent.dimensions):
                copy[index, place] = source[index, time]
        pad(copy, extent.dimensions, len(times))
    return Extent(extent.dimensions, len(times), target, target if is_elastic else target + 1, 0)


@kernel
def select(rows: Singles, extent: Extent, marks: Singles, target: int, times: Singles) -> Extent:
    """Copy the marked samples, and both ends of the history."""
    samples, count = extent.samples, 0
    marks[0] = marks[samples - 1] = LASTING
    for sample in range(0, samples, WIDTH):
        chosen = bits(load(marks, sample) + load(marks, sample + samples) > 0.0)
        chosen &= first_lanes(samples - sample)
        put(times, count, packed(lane_numbers() + sample, chosen))
        count += count_bits(chosen)
    return copy_samples(rows, extent, times[:count], target)
