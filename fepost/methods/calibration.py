"""Finds a criterion's constant k and its level at each life, from the tension and torsion curves."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.notes import Effect, Notes, in_figures
from ..kernels.damage.life_table import LOG_LIVES, MEAN_WEIGHT, TABLE_ROWS, K
from ..materials.fatigue_limits import limit_cycles
from ..materials.life_curves import LifeCurve, Scaled
from ..materials.properties import Material, require
from .criterion import Criterion, OutOfRange
from .folds import gives_too_long, without_folds
from .specimens import Amplitudes, Pair, Specimen, stress_specimens

LIVES = np.exp(LOG_LIVES)
# Outside these lives the curves are far extrapolations, so k is held.
SOLVED = (LIVES >= 1) & (LIVES <= 1e12)
_USUAL = (LIVES >= 1e3) & (LIVES <= 1e7)
_KEPT_FAILED = SOLVED & (LIVES >= 10)
_ROUNDING = 1e-4
_SLIGHT_K = 0.08


@dataclass(frozen=True)
class CalibrationForm:
    """A criterion's left side as a function of the amplitudes on a plane and of k."""

    value: Callable[[Amplitudes, Floats], Floats]
    largest_k: float
    searches_planes: bool = False  # else the plane is that of largest shear

    # However k fades with life, a tensile mean keeps its usual weight, within these limits.
    mean_weights: tuple[float, float] = (0.0, 0.2)

    def on_planes(self, specimen: Specimen, cycles: Floats) -> Amplitudes:
        angles = np.radians(np.arange(0, 45.1, 0.25) if self.searches_planes else np.array([45.0]))
        return specimen.on_planes(cycles, angles)

    def of(self, specimen: Specimen, cycles: Floats) -> Callable[[Floats], Floats]:
        """The left side in a test at each life, as a function of k."""
        amplitudes = self.on_planes(specimen, cycles)
        return lambda k: self.value(amplitudes, k[:, None]).max(axis=1)


@dataclass(frozen=True, eq=False)
class Calibration:
    life_table: Floats
    k: float  # at the fatigue limit
    limit: float
    least_cycle_damage: float
    curve: LifeCurve
    has_cutoff: bool
    on_mean: float = 0.0  # at the fatigue limit
    overlooks_mean: bool = False

    @classmethod
    def of(
        cls, specimens: list[Specimen], k: Floats, level: Floats, k_at_limit: float, limit: float
    ) -> "Calibration":
        """From k and the level at each of `LIVES`. A cycle is dropped only below every cutoff."""
        curves = [specimen.curve for specimen in specimens]
        least = min(float(curve.damage(curve.cutoff)) if curve.cutoff else 0.0 for curve in curves)
        life_table = np.column_stack([k, np.zeros(TABLE_ROWS), np.maximum(level, 1e-300)])
        return cls(
            life_table, k_at_limit, limit, least, curves[-1], all(curve.cutoff for curve in curves)
        )

    @property
    def scale(self) -> float | None:
        """The level over the curve's own, if that and k are the same at all lives."""
        k, on_mean, level = self.life_table[SOLVED].T
        ratio = level / self.curve.level(LIVES[SOLVED])
        is_constant = all(
            np.ptp(values) <= 1e-7 * values.max() + 1e-9 * (values is k)
            for values in (k, on_mean, ratio)
        )
        return float(ratio[0]) if is_constant else None

    def criterion(self, **keys: Any) -> Criterion:
        """A criterion on this life table. `keys` may replace what the calibration gives."""
        calibrated: dict[str, Any] = {
            "curve": self.curve,
            "constants": (self.k, self.on_mean),
            "life_table": self.life_table,
            "limit": self.limit,
            "overlooks_mean": self.overlooks_mean,
        }
        if self.scale is not None:
            calibrated |= {
                "curve": Scaled(self.curve, self.scale, self.has_cutoff),
                "life_table": np.zeros((0, 3)),
            }
        return Criterion(least_cycle_damage=self.least_cycle_damage, **(calibrated | keys))


def solve_k(
    form: CalibrationForm, tension: Specimen, torsion: Specimen, cycles: Floats
) -> tuple[Floats, np.ndarray]:
    """The k at which both tests give one value, kept within its range; and where it lies within."""
    axial, twisted = form.of(tension, cycles), form.of(torsion, cycles)
    low, high = np.zeros(len(cycles)), np.full(len(cycles), form.largest_k)
    for _ in range(36):
        k = (low + high) / 2
        too_large = axial(k) > twisted(k)
        low, high = np.where(too_large, low, k), np.where(too_large, k, high)
    return low, np.abs(axial(low) / twisted(low) - 1) < _ROUNDING


def assemble(
    form: CalibrationForm, specimens: list[Specimen], k: Floats, k_at_limit: float, cycles: float
) -> Calibration:
    """Where the tests disagree, the lower level holds."""
    level = np.min([form.of(specimen, LIVES)(k) for specimen in specimens], axis=0)
    limit = min(form.of(s, np.array([cycles]))(np.array([k_at_limit]))[0] for s in specimens)
    return Calibration.of(specimens, k, level, k_at_limit, float(limit))


def _unfolded(form: CalibrationForm, specimens: list[Specimen], life_table: Floats) -> Floats:
    """The table as it is, unless it gives a test too long a life. Only a plane that turns can fold."""
    if not form.searches_planes:
        return life_table
    rows, wanted = np.flatnonzero(_KEPT_FAILED), life_table[:, K]
    tests = [form.on_planes(specimen, LIVES[rows]) for specimen in specimens]
    if not gives_too_long(form.value, tests, rows, life_table):
        return life_table
    material, limit_row = specimens[0].material, None
    if material.fatigue_limit or material.fatigue_limit_shear:
        limit_row = min(int(np.searchsorted(LIVES[rows], limit_cycles(material))), len(rows) - 1)
    held, most = without_folds(form.value, tests, wanted[rows], limit_row)
    k = np.where(LIVES[rows[0]] > LIVES, wanted, np.interp(LIVES, LIVES[rows], held))
    levels = [form.of(specimen, LIVES)(k) for specimen in specimens]
    level = np.min([*levels, np.interp(LIVES, LIVES[rows], most, left=np.inf)], axis=0)
    return Calibration.of(specimens, k, level, 0.0, 0.0).life_table


@lru_cache(maxsize=64)
def _from_both(
    form: CalibrationForm, tension: Specimen, torsion: Specimen
) -> tuple[Calibration, bool, Mask, Mask]:
    cycles = tension.curve.limit_cycles
    solved, fits = solve_k(form, tension, torsion, np.r_[cycles, LIVES[SOLVED]])
    k = np.interp(np.log(LIVES), np.log(LIVES[SOLVED]), solved[1:])
    calibration = assemble(form, [tension, torsion], k, float(solved[0]), cycles)
    life_table = _unfolded(form, [tension, torsion], calibration.life_table)
    change = np.abs(life_table - calibration.life_table) - _ROUNDING * life_table
    is_held = change.max(axis=1) > 0
    calibration, k = replace(calibration, life_table=life_table), life_table[:, K]
    # Where the curves diverge k falls to zero, and mean stress would lose all effect with it.
    usual = float(
        np.clip(k[_USUAL].max() if tension.of_strain else calibration.k, *form.mean_weights)
    )
    calibration.life_table[:, MEAN_WEIGHT] = np.maximum(usual - k, 0.0)
    calibration = replace(calibration, on_mean=max(usual - calibration.k, 0.0))
    return calibration, fits[0], fits[1:][_USUAL[SOLVED]], is_held[_USUAL]


def _out_of_range(
    form: CalibrationForm, tension: Specimen, torsion: Specimen, k: float, method: str
) -> OutOfRange:
    cycles = np.array([tension.curve.limit_cycles])
    ratio = (tension.stress_and_strain(cycles)[0] / torsion.stress_and_strain(cycles)[0])[0]
    fault = "negative" if k < 0.5 * form.largest_k else "too large"
    return OutOfRange(
        f"Method '{method}' does not hold for {tension.material.name}: its ratio of axial to"
        f" torsional fatigue strength, {ratio:.3g}, makes the criterion's constant {fault}."
    )


def k_at_the_limit(
    form: CalibrationForm, tension: Specimen, torsion: Specimen, method: str
) -> float:
    (k,), (fits,) = solve_k(form, tension, torsion, np.array([tension.curve.limit_cycles]))
    if not fits:
        raise _out_of_range(form, tension, torsion, k, method)
    return float(k)


def from_both_curves(
    form: CalibrationForm, tension: Specimen, torsion: Specimen, method: str, notes: Notes
) -> Calibration:
    calibration, fits_at_limit, fits, is_held = _from_both(form, tension, torsion)
    if not (fits.any() if tension.of_strain else fits_at_limit):
        raise _out_of_range(form, tension, torsion, calibration.k, method)
    notes.assume(
        f"How '{method}' weighs tension against shear is set at each life, so that it follows both"
        " the axial and the torsion curve."
    )
    if len(lives := LIVES[_USUAL][~fits | is_held]):
        notes.assume(
            f"At some lives from {in_figures(lives[0], 1)} to {in_figures(lives[-1], 1)} cycles,"
            f" '{method}' cannot follow both curves. There it follows one and is on the safe side"
            " of the other."
        )
    return calibration


@lru_cache(maxsize=64)
def _from_one(form: CalibrationForm, specimen: Specimen, k: float) -> Calibration:
    return assemble(form, [specimen], np.full(TABLE_ROWS, k), k, specimen.curve.limit_cycles)


def with_given_k(
    form: CalibrationForm, pair: Pair, k: float, method: str, notes: Notes
) -> Calibration:
    """The level comes from the torsion curve, or else from the axial one."""
    tension, torsion = pair
    specimen = torsion or tension
    assert specimen is not None
    if tension and torsion:
        usual = LIVES[_USUAL]
        axial, twisted = (form.of(s, usual)(np.full(len(usual), k)) for s in (tension, torsion))
        if (shortfall := 1 - np.min(axial / twisted)) > 0.05:
            notes.warn(
                f"With its constant fixed, '{method}' follows the torsion curve but rates the material's"
                f" own axial tests up to {shortfall:.0%} too mildly, so axial lives are too long.",
                Effect.TOO_LONG,
            )
    return _from_one(form, specimen, k)


def from_stress_curves(
    form: CalibrationForm, material: Material, given: float | None, method: str, notes: Notes
) -> Calibration:
    tension, torsion = pair = stress_specimens(material)
    if given is None and tension and torsion:
        calibration = from_both_curves(form, tension, torsion, method, notes)
        if calibration.k < _SLIGHT_K:
            notes.assume(
                f"With k = {calibration.k:.2g}, '{method}' all but ignores mean stress in this material."
            )
        return replace(calibration, overlooks_mean=calibration.k + calibration.on_mean < _SLIGHT_K)
    if given is None or not any(pair):
        remedy = f"With one curve, {method.replace('-', '_')} = {{ k = ... }} will also do."
        require(material, "sn_shear" if tension else "sn", f"method '{method}'", remedy)
    return with_given_k(form, pair, given or 0.0, method, notes)
