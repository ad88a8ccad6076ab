"""A material between two sets of its constants."""

from typing import Any

import numpy as np

from ..core.arrays import Floats
from .curves import Basquin, RambergOsgood, Tabulated, TwoLines, falling_points
from .life_curves import as_curve
from .properties import Material

_NUMBERS = (
    "E",
    "nu",
    "yield_strength",
    "ultimate_strength",
    "fatigue_limit",
    "fatigue_limit_shear",
)
_NUMBERS_OF_CURVES = ("pulsating_limit", "pulsating_limit_shear")
_TABLES = ("cyclic", "sn", "sn_shear", "strain_life", "shear_strain_life", "swt_curve")
# Constants that are lives, and so are interpolated in their logarithm.
_LIVES = ("cycles", "knee")
_POINTS_PER_DECADE = 4


def _number(one: float | None, other: float | None, share: float) -> float | None:
    return None if one is None or other is None else one + share * (other - one)


def _are_alike(one: Any, other: Any) -> bool:
    """Whether they have the same form, and one whose constants may be interpolated."""
    if type(one) is not type(other) or not isinstance(one, Basquin | TwoLines | RambergOsgood):
        return False
    return one.model_dump(exclude_none=True).keys() == other.model_dump(exclude_none=True).keys()


def _by_constants(one: Any, other: Any, share: float) -> Any:
    between = {}
    for key, value in one.model_dump(exclude_none=True).items():
        target = getattr(other, key)
        if key in _LIVES:
            between[key] = value * (target / value) ** share
        elif key.endswith("slope"):  # its inverse is the exponent of the amplitude
            between[key] = 1 / ((1 - share) / value + share / target)
        else:
            between[key] = _number(value, target, share)
    return one.model_copy(update=between)


def lives_up_to(longest: float) -> Floats:
    """For a table of points, whose last is its fatigue limit. Beyond that, its last slope goes on."""
    return np.geomspace(1, longest, int(_POINTS_PER_DECADE * np.log10(longest)) + 2)


def as_points(lives: Floats, levels: Floats, cutoff: float) -> Tabulated:
    """`cutoff` is a level. Points at which the curve does not fall are left out."""
    points = falling_points(lives, levels)
    return Tabulated(**points, cutoff=cutoff / points["amplitudes"][-1])


def _by_amplitudes(key: str, one: Material, other: Material, share: float) -> Tabulated:
    tables = getattr(one, key), getattr(other, key)
    curves = as_curve(tables[0], one), as_curve(tables[1], other)
    lives = lives_up_to(max(curve.limit_cycles for curve in curves))
    lives = np.unique(np.r_[lives, *(getattr(table, "lives", ()) for table in tables)])
    levels = (1 - share) * curves[0].level(lives) + share * curves[1].level(lives)
    return as_points(lives, levels, (1 - share) * curves[0].cutoff + share * curves[1].cutoff)


def _table(key: str, one: Material, other: Material, share: float) -> Any:
    first, second = getattr(one, key), getattr(other, key)
    if first is None or second is None:
        return None
    if _are_alike(first, second):
        return _by_constants(first, second, share)
    return _by_amplitudes(key, one, other, share)


def between(one: Material, other: Material, share: float) -> Material:
    """`share` runs from 0 at `one` to 1 at `other`. What only one of them has is left out."""
    if not 0 < share < 1:
        return one if share <= 0 else other
    keys: dict[str, Any] = {
        key: _number(getattr(one, key), getattr(other, key), share)
        for key in (*_NUMBERS, *_NUMBERS_OF_CURVES)
    }
    keys |= {key: _table(key, one, other, share) for key in _TABLES}
    if one.jiang and other.jiang:
        cooler = one.model_copy(update={"swt_curve": one.jiang.curve})
        hotter = other.model_copy(update={"swt_curve": other.jiang.curve})
        curve = _table("swt_curve", cooler, hotter, share)
        keys["jiang"] = one.jiang.model_copy(update={"curve": curve})
    return one.model_copy(update=keys)
