"""Keeps a cycle from meeting a calibrated criterion at several lives.

A test fails on the plane that is critical for the k of its own life. With the very different k of a
longer life, that plane may lie below the level again. The bisection of a life table could then give
the test the longer life, so k and the level must not allow it.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields

import numpy as np

from ..core.arrays import Floats, Indices
from ..kernels.damage.life_table import LEVEL, K
from .specimens import Amplitudes

LeftSide = Callable[[Amplitudes, Floats], Floats]

# Shares of the way from the wanted k back to that of the row before; close together at both ends.
_HALF_WAY = np.r_[0, np.geomspace(1e-3, 0.5, 24)]
_STEPS_BACK = np.r_[_HALF_WAY, 1 - _HALF_WAY[-2::-1]]
_NEAR_PRINCIPAL = 20 / 45  # a share of the planes, which turn from it by up to 45°
_MOST_CAPS = 8
_ROUNDING = 1e-9
# By which a failed test then stays above the level. The fast routes have single precision.
_MARGIN = 1e-4


def _stacked(specimens: Sequence[Amplitudes]) -> Floats:
    """(measures, lives, specimens, planes)"""
    names = [field.name for field in fields(Amplitudes)]
    each = [np.broadcast_arrays(*(getattr(one, name) for name in names)) for one in specimens]
    return np.stack(each, axis=2)


def _deciding(tests: Floats, left_sides: Floats) -> Floats:
    """The measures of each test on its critical plane, and then on the plane that stands for that.

    The search bounds the planes near the principal one by that plane, which has no shear.
    """
    place = left_sides.argmax(axis=-1)
    critical = np.take_along_axis(tests, place[None, ..., None], axis=-1)[..., 0]
    principal = tests[..., 0] * left_sides.max(axis=-1) / np.maximum(left_sides[..., 0], 1e-30)
    is_near = place < _NEAR_PRINCIPAL * left_sides.shape[-1]
    return np.concatenate([critical, np.where(is_near, principal, critical)], axis=-1)


def _bisected(left_side: LeftSide, cycles: Floats, life_table: Floats) -> Indices:
    """The row that `solve_life_table` finds for each cycle: the last before its life."""
    measures, k, level = Amplitudes(*cycles), life_table[:, K], life_table[:, LEVEL]
    row, step = np.zeros(cycles.shape[1:], np.intp), (len(life_table) - 1) // 2
    while step:
        middle = row + step
        row = np.where(left_side(measures, k[middle]) < level[middle], middle, row)
        step //= 2
    return row


def gives_too_long(
    left_side: LeftSide, specimens: Sequence[Amplitudes], rows: Indices, life_table: Floats
) -> bool:
    """Whether the table gives some test a longer life than that of its own row."""
    tests = _stacked(specimens)
    left_sides = left_side(Amplitudes(*tests), life_table[rows, K, None, None])
    on_deciding = _bisected(left_side, _deciding(tests, left_sides), life_table)
    on_critical, on_stand_in = np.split(on_deciding > rows[:, None], 2, axis=1)
    is_near = left_sides.argmax(axis=-1) < _NEAR_PRINCIPAL * left_sides.shape[-1]
    # Where the critical plane folds, one beside it may still give the life.
    life, specimen = np.nonzero(on_critical)
    on_any = _bisected(left_side, tests[:, life, specimen], life_table).min(axis=1)
    return bool(np.any(on_any > rows[life]) or np.any(on_stand_in & is_near))


def _allowed(left_side: LeftSide, failed: Floats, k: Floats, level: Floats) -> Floats:
    """For each k, the level; but below the tests that have failed, where it lies above one."""
    least = left_side(Amplitudes(*failed), k[:, None, None]).min(axis=(1, 2), initial=np.inf)
    return np.where(least < level * (1 - _ROUNDING), least * (1 - _MARGIN), level)


def _row_by_row(left_side: LeftSide, tests: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Where the wanted k folds, the choice is the one that overrates the tests least.

    The k of the row before never folds.
    """
    left_sides = left_side(Amplitudes(*tests), wanted[:, None, None])
    k, level = wanted.copy(), left_sides.max(axis=2).min(axis=1)
    deciding = _deciding(tests, left_sides)
    for row in range(1, len(k)):
        here, failed = slice(row, row + 1), deciding[:, :row]
        if _allowed(left_side, failed, k[here], level[here])[0] == level[row]:
            continue
        tried = wanted[row] + _STEPS_BACK * (k[row - 1] - wanted[row])
        left_sides = left_side(Amplitudes(*tests[:, row]), tried[:, None, None])
        of_tests = left_sides.max(axis=2)
        allowed = _allowed(left_side, failed, tried, of_tests.min(axis=1))
        best = np.argmax(allowed / of_tests.max(axis=1))
        k[row], level[row] = tried[best], allowed[best]
        deciding[:, row] = _deciding(tests[:, row], left_sides[best])
    return k, level


def without_folds(
    left_side: LeftSide, specimens: Sequence[Amplitudes], wanted: Floats, limit_row: int | None
) -> tuple[Floats, Floats]:
    """k and the level at rising lives, such that a test that has failed stays failed.

    If k could not fall fast enough to meet a given fatigue limit, it is capped at shorter lives.
    """
    tests = _stacked(specimens)
    found = _row_by_row(left_side, tests, wanted)
    if limit_row is None:
        return found
    at_limit, is_before = wanted[limit_row], np.arange(len(wanted)) < limit_row
    excess = wanted[: limit_row + 1].max() - at_limit
    for _ in range(_MOST_CAPS):
        if found[0][limit_row] <= at_limit:
            break
        excess /= 2
        capped = np.where(is_before, np.minimum(wanted, at_limit + excess), wanted)
        found = _row_by_row(left_side, tests, capped)
    return found
