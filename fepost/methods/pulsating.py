"""How much a metal endures at R = 0: its own limits, or else an estimate that suits its family."""

import math
from typing import NamedTuple

from ..core.notes import Notes
from ..errors import MaterialError
from ..materials.families import CAST_FAMILIES, family_of, fkm_sensitivity
from ..materials.heat_factors import cold_strength
from ..materials.life_curves import curve_of
from ..materials.properties import Material


class PulsatingRatios(NamedTuple):
    """The greatest stress at R = 0 over the reversed amplitude, at one life. At 2, a mean does no harm."""

    axial: float
    shear: float


def _estimated_axial(material: Material, limit: float) -> tuple[float, str]:
    """f0 / f, and the rule that gave it.

    The choice by family was made with the FatLim steels and the 7075 tubes of docs/validation.md in view.
    """
    if material.mean_stress_sensitivity is not None:
        return 2 / (1 + material.mean_stress_sensitivity), "its mean_stress_sensitivity"
    if material.walker_gamma is not None:
        return 2**material.walker_gamma, "its walker_gamma"
    family, strength = family_of(material) or "", material.ultimate_strength
    if family in CAST_FAMILIES and strength:
        sensitivity = fkm_sensitivity(family, cold_strength(material, strength))
        return 2 / (1 + sensitivity), f"the FKM rule for {family}"
    if family in ("steel", "stainless") and strength:
        share = min(limit / strength, 1.0)
        return 4 / (2 + share), "Zenner's estimate for steel, from the ultimate strength"
    return math.sqrt(2), "the rule of Smith, Watson and Topper"


def _given(material: Material, key: str, limit: float) -> float | None:
    if (greatest := getattr(material, key)) is None:
        return None
    if not limit < greatest <= 2 * limit * (1 + 1e-3):
        raise MaterialError(
            f"{key} = {greatest:g} MPa does not go with the reversed fatigue limit of {material.name},"
            f" {limit:.4g} MPa. It is the greatest stress of a test at R = 0, which is twice the"
            f" amplitude, and must lie between {limit:.4g} and {2 * limit:.4g} MPa."
        )
    return min(float(greatest) / limit, 2.0)


def walker_exponent(material: Material) -> float | None:
    """The one that returns the material's own axial limit at R = 0."""
    if not (material.pulsating_limit and material.sn):
        return None
    curve = curve_of(material, "sn", "pulsating_limit")
    ratio = _given(material, "pulsating_limit", float(curve.level(curve.limit_cycles)))
    return math.log2(ratio) if ratio else None


def pulsating_ratios(material: Material, purpose: str, notes: Notes) -> PulsatingRatios:
    """Without a test in torsion, t0 = 4 t / (1 + 2 f / f0), which is Zenner's estimate."""
    axial_curve = curve_of(material, "sn", purpose)
    cycles = axial_curve.limit_cycles
    limit = float(axial_curve.level(cycles))
    shear_limit = float(curve_of(material, "sn_shear", purpose).level(cycles))
    if (axial := _given(material, "pulsating_limit", limit)) is None:
        axial, rule = _estimated_axial(material, limit)
        notes.assume(
            f"At R = 0, {material.name} is taken to endure a greatest stress of {axial * limit:.4g} MPa,"
            f" by {rule}. Set pulsating_limit in the material to replace it."
        )
    if (shear := _given(material, "pulsating_limit_shear", shear_limit)) is None:
        shear = 4 / (1 + 2 / axial)
        notes.assume(
            f"In torsion at R = 0 it is taken to endure {shear * shear_limit:.4g} MPa, by Zenner's"
            " estimate. Set pulsating_limit_shear to replace it."
        )
    return PulsatingRatios(axial, shear)
