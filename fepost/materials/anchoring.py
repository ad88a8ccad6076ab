"""Turns a life curve about its value at one reversal, so that it meets a level at a long life."""

import math
from typing import Any

import numpy as np

from ..errors import MaterialError
from .curves import Basquin, CoffinManson, RambergOsgood, Tabulated, TwoLines, falling_points
from .life_curves import LifeCurve, as_curve
from .properties import Material

_LIVES = np.geomspace(0.1, 1e12, 53)


def level_of(table: Any, material: Material, cycles: float) -> float:
    return float(as_curve(table, material).level(cycles))


def _exponent(factor: float, cycles: float) -> float:
    """(2N)^exponent is 1 at one reversal, and `factor` at `cycles`."""
    return math.log(factor) / math.log(2 * cycles)


def _unsound(material: Material) -> MaterialError:
    return MaterialError(
        f"The curves of {material.name} cannot be brought to its fatigue limit, which lies too far"
        " from them. Check that the limit is an amplitude in MPa, and check the curves."
    )


def _turned_basquin(table: Basquin, factor: float, cycles: float, material: Material) -> Basquin:
    """A knee at or beyond `cycles` keeps its second slope."""
    exponent = _exponent(factor, cycles)
    changed = {"strength": table.strength * (2 * table.cycles) ** exponent}
    for key in ("slope", *["second_slope"] * bool(table.second_slope and table.cycles < cycles)):
        if not 0 < (fall := 1 / getattr(table, key) - exponent) <= 1:
            raise _unsound(material)
        changed[key] = 1 / fall
    return table.model_copy(update=changed)


def _turned_lines(table: TwoLines, factor: float, cycles: float, material: Material) -> TwoLines:
    """The plastic line stays, so the elastic one takes all of the change."""
    ductility = getattr(table, "eps_f" if isinstance(table, CoffinManson) else "gamma_f")
    plastic, total = ductility * (2 * cycles) ** table.c, level_of(table, material, cycles)
    if factor * total <= plastic:
        raise _unsound(material)
    on_elastic = (factor * total - plastic) / (total - plastic)
    b = table.b + _exponent(on_elastic, min(table.knee or cycles, cycles))
    if not table.c < b < 0:
        raise _unsound(material)
    return table.model_copy(update={"b": b})


def tabulated(curve: LifeCurve, factor: float, cycles: float) -> Tabulated:
    """Any curve, turned up to `cycles` and parallel to itself beyond."""
    lives = np.sort(np.r_[_LIVES[np.abs(np.log(_LIVES / cycles)) > 0.01], cycles])
    factors = np.clip(2 * lives, 1, 2 * cycles) ** _exponent(factor, cycles)
    levels = np.maximum(curve.level(lives), curve.cutoff) * factors
    return Tabulated(**falling_points(lives, levels), cutoff=1.0 if curve.cutoff else 0.0)


def _turned_points(table: Tabulated, factor: float, cycles: float, material: Material) -> Tabulated:
    lives, amplitudes = np.array(sorted(zip(table.lives, table.amplitudes, strict=True))).T
    amplitudes = amplitudes * (2 * lives) ** _exponent(factor, cycles)
    if np.any(np.diff(amplitudes) >= 0):
        raise _unsound(material)
    return Tabulated(**falling_points(lives, amplitudes), cutoff=table.cutoff)


def turned(table: Any, factor: float, cycles: float, material: Material) -> Any:
    """The curve with `factor` times its amplitude at `cycles`, in the same form if that allows it."""
    if isinstance(table, Basquin):
        return _turned_basquin(table, factor, cycles, material)
    if isinstance(table, TwoLines):
        return _turned_lines(table, factor, cycles, material)
    if isinstance(table, Tabulated):
        return _turned_points(table, factor, cycles, material)
    return tabulated(as_curve(table, material), factor, cycles)


def turned_with_cyclic(material: Material, limit: float, cycles: float) -> dict[str, Any]:
    """Estimated strain-life and cyclic curves on which an elastic stress of `limit` lasts `cycles`.

    By Neuber's rule σ (σ + E εp) = limit², with εp from the plastic line. Both curves go through σ.
    """
    lines, cyclic, modulus = material.strain_life, material.cyclic, material.E
    assert isinstance(lines, CoffinManson) and cyclic and modulus
    plastic = lines.eps_f * (2 * cycles) ** lines.c
    stress = math.hypot(modulus * plastic / 2, limit) - modulus * plastic / 2
    factor = (stress / modulus + plastic) / level_of(lines, material, cycles)
    at_one_reversal = cyclic.stress(lines.eps_f)
    n = math.log(stress / at_one_reversal) / math.log(plastic / lines.eps_f)
    if not 0 < n < 1:
        raise _unsound(material)
    return {
        "strain_life": _turned_lines(lines, factor, cycles, material),
        "cyclic": RambergOsgood(K=stress / plastic**n, n=n),
    }
