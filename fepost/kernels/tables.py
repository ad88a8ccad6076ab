"""Functions of one positive number, tabulated so that inner loops need no `pow` or `log`.

The bits of a float rise with its logarithm, so its leading bits serve as the table's index and
the rest as the weight of a linear interpolation. For x^m the relative error is below
m (m − 1) / (8 · 1024²): 3e-5 at m = 16.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .jit import Floats, hot_kernel

INDEX_BITS = 10
_WEIGHT_BITS = 52 - INDEX_BITS
_WEIGHT_MASK = (1 << _WEIGHT_BITS) - 1
_WEIGHT_SCALE = 2.0**-_WEIGHT_BITS
_OCTAVES_BELOW, _OCTAVES_ABOVE = 24, 8
# Far beyond any meaning, yet safe to sum.
_LARGEST = 1e200


class Table(NamedTuple):
    """Values from `low` to `high`; beyond them, powers with the slopes of the two ends."""

    values: Floats
    first_key: int
    low: float
    high: float
    low_exponent: float
    high_exponent: float


def tabulate(function: Callable[[Floats], Floats], typical: float) -> Table:
    """Tabulate a non-negative function around a typical argument."""
    low = 2.0 ** (np.floor(np.log2(typical)) - _OCTAVES_BELOW)
    first_key = int(np.float64(low).view(np.int64)) >> _WEIGHT_BITS
    keys = first_key + np.arange(((_OCTAVES_BELOW + _OCTAVES_ABOVE) << INDEX_BITS) + 1)
    arguments = (keys << _WEIGHT_BITS).view(np.float64)
    with np.errstate(over="ignore", divide="ignore"):
        values = np.minimum(function(arguments), _LARGEST)

    def exponent(i: int, j: int) -> float:
        if min(values[i], values[j]) < 1.0 / _LARGEST:
            return 1.0
        return float(np.log(values[j] / values[i]) / np.log(arguments[j] / arguments[i]))

    ends = float(arguments[0]), float(arguments[-1])
    return Table(values, first_key, *ends, exponent(0, 1), exponent(-2, -1))


UNUSED = Table(np.zeros(2), 0, 1.0, 1.0, 0.0, 0.0)


@hot_kernel
def look_up(table: Table, x: float) -> float:
    """The tabulated function at x ≥ 0."""
    if x < table.low:
        return table.values[0] * (x / table.low) ** table.low_exponent
    if x >= table.high:
        return min(table.values[-1] * min((x / table.high) ** table.high_exponent, 1e100), _LARGEST)
    bits = np.float64(x).view(np.int64)
    index = np.uint64((bits >> _WEIGHT_BITS) - table.first_key)
    below = table.values[index]
    above = table.values[index + np.uint64(1)]
    return below + (above - below) * ((bits & _WEIGHT_MASK) * _WEIGHT_SCALE)
