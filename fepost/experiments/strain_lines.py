"""Fits Coffin-Manson lines that a metal can have.

Lives alone hardly tell the elastic part of a strain from the plastic. So each constant has a usual
value, to which it is drawn as far as the tests allow, and bounds that it cannot pass.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import log_ndtr

from ..core.arrays import Floats
from ..materials import Material
from ..materials.curves import solve_two_powers
from ..materials.families import family_of
from ..methods.automatic import is_known_as_brittle
from .regression import LEAST_SCATTER, Candidate, Sample, akaike, knee, misfit

# Of log10 life. Tests that scatter less do so by chance, and may not outweigh the usual values.
_CHANCE_SCATTER = 0.1
_LEAST_GAP = 0.05  # between c and b


class Prior(NamedTuple):
    """Of a constant's size, which is taken as log-normal within its bounds."""

    usual: float
    spread: float  # the standard deviation of its natural logarithm
    low: float
    high: float

    def times(self, factor: float) -> "Prior":
        return Prior(factor * self.usual, self.spread, factor * self.low, factor * self.high)


# The usual values are those of the Uniform Material Law for steel (Bäumel and Seeger 1990), rounded.
# The bounds and spreads were chosen with the tubes of docs/validation.md in view.
_B, _C = Prior(0.09, 0.25, 0.05, 0.15), Prior(0.58, 0.2, 0.35, 0.9)
_OVER_TENSILE_STRENGTH = Prior(1.6, 0.25, 1.0, 3.0)
_DUCTILE = Prior(0.45, 1.0, 0.05, 5.0)
# No tests on a brittle metal were at hand, so this one is wide.
_BRITTLE = Prior(0.02, 1.5, 5e-4, 0.5)
# σf' / E, where there is no strength: about the middle of the library's steels, and of its light alloys.
_OF_IRON, _OF_LIGHT_ALLOY = Prior(0.0045, 0.4, 0.0015, 0.018), Prior(0.009, 0.4, 0.002, 0.025)
_OF_ANY_METAL = Prior(0.007, 0.6, 0.0015, 0.025)
_IRONS = ("steel", "stainless", "cast-steel", "ductile-iron", "grey-iron")


@dataclass(frozen=True)
class Lines:
    """What is known of one strain curve before its tests."""

    modulus: float
    names: tuple[str, str]
    strength: Prior
    ductility: Prior


def _strength(material: Material, modulus: float) -> Prior:
    if material.ultimate_strength:
        return _OVER_TENSILE_STRENGTH.times(material.ultimate_strength)
    family = family_of(material)
    share = (
        _OF_IRON if family in _IRONS else _OF_ANY_METAL if family == "other" else _OF_LIGHT_ALLOY
    )
    return share.times(modulus)


def lines_of(material: Material, is_flow_measured: bool) -> dict[str, Lines]:
    """By the curve's key. Torsion's follow from tension's by von Mises."""
    if material.E is None or material.nu is None:
        return {}
    strength, ductility = _strength(material, material.E), _DUCTILE
    if is_known_as_brittle(material):
        ductility = _BRITTLE
    elif is_flow_measured:
        ductility = ductility._replace(low=_BRITTLE.low)
    shear = strength.times(3**-0.5), ductility.times(3**0.5)
    return {
        "strain_life": Lines(material.E, ("sigma_f", "eps_f"), strength, ductility),
        "shear_strain_life": Lines(
            material.E / (2 + 2 * material.nu), ("tau_f", "gamma_f"), *shear
        ),
    }


def _log_life(table: dict[str, float], lines: Lines, strain: Floats) -> Floats:
    strength, b, plastic = table[lines.names[0]], table["b"], (table[lines.names[1]], table["c"])
    cycles = solve_two_powers(strength / lines.modulus, b, *plastic, strain) / 2
    if "knee" in table:
        second = strength * (2 * table["knee"]) ** (b - table["b2"])
        late = solve_two_powers(second / lines.modulus, table["b2"], *plastic, strain) / 2
        cycles = np.where(cycles <= table["knee"], cycles, late)
    return np.log10(np.clip(cycles, 1e-99, 1e99))


def _likeliest(sample: Sample, lines: Lines, held: dict[str, float]) -> Candidate:
    """The most probable constants, given the tests and the priors. `held` is the elastic line."""
    priors = {lines.names[0]: lines.strength, "b": _B, lines.names[1]: lines.ductility, "c": _C}
    priors = {name: prior for name, prior in priors.items() if name not in held}
    least_c = max(_C.low, _LEAST_GAP - min(held.get("b", 0), held.get("b2", 0)))
    priors["c"] = _C._replace(low=least_c, high=max(_C.high, least_c + _LEAST_GAP))
    usual, spread, low, high = np.array(list(priors.values())).T
    signs = np.array([-1 if name in ("b", "c") else 1 for name in priors])
    failures, free = int(np.sum(~sample.runout)), len(priors)

    def table(x: Floats) -> dict[str, float]:
        return {**held, **dict(zip(priors, (signs * np.exp(x)).tolist(), strict=True))}

    def errors(x: Floats) -> Floats:
        return sample.log_life - _log_life(table(x), lines, sample.level)

    def residuals(x: Floats, scatter: float) -> Floats:
        z = errors(x) / scatter
        censored = np.where(sample.runout, np.sqrt(-2 * log_ndtr(-z)), z)
        return np.r_[censored, (x - np.log(usual)) / spread]

    def solve(start: Floats, scatter: float) -> tuple[Floats, float]:
        x = least_squares(residuals, start, bounds=np.log([low, high]), args=(scatter,)).x
        squares = np.sum((scatter * residuals(x, scatter)[: len(sample.level)]) ** 2)
        return x, max(float(np.sqrt(squares / failures)), LEAST_SCATTER)

    start = np.log(np.clip(usual, low, high))
    x, scatter = solve(start, LEAST_SCATTER)
    # Points that are read off a curve, more of them than it has constants, give that curve back.
    if scatter > LEAST_SCATTER or failures <= free:
        x, scatter = solve(start, _CHANCE_SCATTER)
        for _ in range(3):
            x, scatter = solve(x, max(scatter, _CHANCE_SCATTER))
    value = misfit(sample, sample.log_life - errors(x), scatter)
    is_bound = np.minimum(x - np.log(low), np.log(high) - x) < 1e-3
    return Candidate(
        table(x),
        scatter * np.sqrt(failures / max(failures - free, 1)),
        akaike(value, free + 1, failures) + 2 * len(held),
        tuple(name for name, bound in zip(priors, is_bound, strict=True) if bound),
    )


def _elastic_line(stress: Sample | None, lines: Lines) -> dict[str, float]:
    """Measured stresses fix this line better than life does, if they fall with life as a metal's can."""
    if stress is None:
        return {}
    failed = ~stress.runout
    b, intercept = np.polyfit(
        stress.log_life[failed] + np.log10(2), np.log10(stress.level[failed]), 1
    )
    # A metal that hardens or softens strongly passes the bounds for strains alone, but not twice over.
    is_possible = _B.low / 2 <= -b <= 2 * _B.high
    return {lines.names[0]: float(10**intercept), "b": float(b)} if is_possible else {}


def coffin_manson(sample: Sample, lines: Lines, stress: Sample | None) -> Candidate:
    held = _elastic_line(stress, lines)
    return replace(_likeliest(sample, lines, held), is_split_estimated=not held)


def bilinear(sample: Sample, lines: Lines, stress: Sample) -> Candidate:
    """Coffin-Manson with the stress amplitude's two slopes as its elastic line (Fatemi et al. 2005)."""
    corner = knee(stress).table
    b, b2, at = -1 / corner["slope"], -1 / corner["second_slope"], corner["cycles"]
    held = {lines.names[0]: corner["strength"] / (2 * at) ** b, "b": b, "knee": at, "b2": b2}
    return _likeliest(sample, lines, held)
