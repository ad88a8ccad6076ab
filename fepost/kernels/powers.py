"""Logarithms and powers of two on lanes, good to about 2e-6."""

import math
from typing import Any

from numba.extending import overload

from .jit import hot_kernel
from .lanes import Lanes, are_lanes, float_bits, from_float_bits

_OCTAVE, _BIAS = 2.0**23, 127.0


@hot_kernel
def _power_of_two(whole: Lanes) -> Lanes:
    return from_float_bits((whole + _BIAS) * _OCTAVE)


@hot_kernel
def rough_log2(x: Lanes) -> Lanes:
    """Within 0.05: the bits of a float rise with its logarithm."""
    return float_bits(x) * (1.0 / _OCTAVE) - (_BIAS - 0.043)


@hot_kernel
def log2(x: Lanes) -> Lanes:
    """For x from 1e-37 to 1e37. With x = 2^n y, ln y = 2 artanh((y − 1) / (y + 1))."""
    whole = math.floor(rough_log2(x) + 0.5)
    scale = _power_of_two(whole)
    z = (x - scale) / (x + scale)
    square = z * z
    return whole + z * (
        2.885390082 + square * (0.961796694 + square * (0.577078016 + square * 0.43))
    )


@hot_kernel
def exp2(x: Lanes) -> Lanes:
    """Held between 2^−120 and 2^120."""
    x = min(max(x, -120.0), 120.0)
    whole = math.floor(x + 0.5)
    y = (x - whole) * 0.693147181
    series = 1.0 + y * (
        1.0 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720)))))
    )
    return _power_of_two(whole) * series


def power(base: Lanes, exponent: float) -> Lanes:
    """Of a number or lanes, for a base that is not negative."""
    return base**exponent


@overload(power, jit_options={"forceinline": True, "_nrt": False})
def _power(base: Any, exponent: Any) -> Any:
    def of_a_number(base: Any, exponent: Any) -> Any:
        return base**exponent

    def of_lanes(base: Any, exponent: Any) -> Any:
        return exp2(exponent * log2(max(base, 1e-37)))

    return of_lanes if are_lanes(base) else of_a_number


@hot_kernel
def log_sum(one: Lanes, other: Lanes) -> Lanes:
    """log2(2^one + 2^other)."""
    return max(one, other) + log2(1.0 + exp2(0.0 - abs(one - other)))
