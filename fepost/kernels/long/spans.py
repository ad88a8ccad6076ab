"""The extremes of a second channel over each cycle's own span, as in `kernels.spans`."""

import numpy as np

from ..jit import hot_kernel
from .counting import Cycles
from .lanes import WIDE, Singles, bits, first_bit, highest, load_wide, lowest, where, wide_numbers


@hot_kernel
def find_closings(
    signal: Singles, cycles: Cycles, whole: int, count: int, last: Singles, share: Singles
) -> None:
    """Each span's last sample, and the share of the next step that it takes to close."""
    limit = len(signal) - 3 * WIDE
    for cycle in range(whole):
        level, sample = cycles.first[cycle], int(cycles.turn[cycle])
        sign = np.float32(1.0) if level > cycles.other[cycle] else np.float32(-1.0)
        while True:
            reached = bits(sign * load_wide(signal, sample + 1) >= sign * level)
            if reached or sample > limit:
                break
            sample += WIDE
        place = np.uint64(sample + first_bit(reached | 1 << WIDE))
        before, after = signal[place], signal[place + np.uint64(1)]
        last[cycle], share[cycle] = np.int64(place), (level - before) / (after - before)
    for cycle in range(whole, count):
        last[cycle], share[cycle] = cycles.turn[cycle], 0.0


@hot_kernel
def extremes_between(signal: Singles, first: int, last: int, also: float) -> tuple[float, float]:
    """Of the samples first..last and one more value."""
    values = where(wide_numbers() <= last - first, load_wide(signal, first), also)
    high, low, block = max(values, also), min(values, also), last + 1 - WIDE
    while block > first:
        values = load_wide(signal, block)
        high, low, block = max(high, values), min(low, values), block - WIDE
    return highest(high), lowest(low)


@hot_kernel
def span_extremes(
    companion: Singles,
    start: Singles,
    last: Singles,
    share: Singles,
    count: int,
    high: Singles,
    low: Singles,
) -> None:
    for cycle in range(count):
        end = int(last[cycle])
        before, after = companion[np.uint64(end)], companion[np.uint64(end + 1)]
        closing = before + share[cycle] * (after - before)
        high[cycle], low[cycle] = extremes_between(companion, int(start[cycle]), end, closing)
