"""The cycles of one load signal, and the branch on which each of its reversals lies."""

from .jit import Floats, Integers, entry_point, kernel
from .rainflow import Counter, count_cycles


@kernel
def _find_origins(loads: Floats, origins: Integers, stack: Integers) -> None:
    """The reversal at which each one's branch began, by the rules of memory; −1 on first loading."""
    depth = 0
    for index in range(len(loads)):
        while depth > 0:
            latest = loads[stack[depth - 1]]
            if depth == 1:
                depth -= abs(loads[index]) >= abs(latest)
                break
            if abs(loads[index] - latest) < abs(loads[stack[depth - 2]] - latest):
                break
            depth -= 2
        origins[index] = stack[depth - 1] if depth > 0 else -1
        stack[depth] = index
        depth += 1


@entry_point
def count_once(
    loads: Floats, closed: bool, counter: Counter, origins: Integers, needed_by: Floats
) -> int:
    """Count a signal of turning points, and return the number of cycles.

    `needed_by` gets the largest range among the cycles whose stress depends on each reversal.
    """
    samples = len(loads)
    for index in range(samples):
        counter.signals[0, index] = loads[index]
    cycles = count_cycles(counter, 0, samples, closed)
    for cycle in range(cycles):
        for index in (counter.start[cycle] % samples, counter.turn[cycle] % samples):
            needed_by[index] = max(needed_by[index], counter.high[0, cycle] - counter.low[0, cycle])
    _find_origins(loads, origins, counter.stack)
    for index in range(samples - 1, -1, -1):
        if origins[index] >= 0:
            needed_by[origins[index]] = max(needed_by[origins[index]], needed_by[index])
    return cycles
