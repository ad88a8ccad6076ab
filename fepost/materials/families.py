"""The constants that the FKM guideline gives to each family of metals."""

from typing import NamedTuple

from ..errors import MaterialError, joined
from .properties import Material, require


class FkmConstants(NamedTuple):
    fatigue_ratio: float  # fW,σ: the reversed axial limit at 1e6 cycles over Rm
    shear_ratio: float  # fW,τ: the limit in torsion over that in tension
    roughness_weight: float  # aR
    least_strength: float  # Rm,N,min in MPa
    support: tuple[float, float]  # aG, and bG in MPa
    mean_stress: tuple[float, float]  # aM and bM of M = aM Rm / 1000 + bM


# The edition of 2012, which does not cover titanium or magnesium.
FKM_CONSTANTS = {
    "steel": FkmConstants(0.45, 0.577, 0.22, 400, (0.50, 2700), (0.35, -0.1)),
    "stainless": FkmConstants(0.40, 0.577, 0.22, 400, (0.40, 2400), (0.35, -0.1)),
    "cast-steel": FkmConstants(0.34, 0.577, 0.20, 400, (0.25, 2000), (0.35, 0.05)),
    "ductile-iron": FkmConstants(0.34, 0.65, 0.16, 400, (0.05, 3200), (0.35, 0.08)),
    "grey-iron": FkmConstants(0.34, 1.0, 0.06, 100, (-0.05, 3200), (0.0, 0.5)),
    "aluminium": FkmConstants(0.30, 0.577, 0.22, 133, (0.05, 850), (1.0, -0.04)),
    "cast-aluminium": FkmConstants(0.30, 0.75, 0.20, 133, (-0.05, 3200), (1.0, 0.2)),
}
CAST_FAMILIES = ("cast-steel", "ductile-iron", "grey-iron", "cast-aluminium")
# In MPa. Titanium, copper alloys and cast iron overlap, so they count as "other".
_MODULUS_RANGE = {"magnesium": (38e3, 50e3), "aluminium": (65e3, 82e3), "steel": (185e3, 225e3)}


def family_of(material: Material) -> str | None:
    """As given, or else as the elastic modulus suggests. None without either."""
    if material.family or material.E is None:
        return material.family
    fitting = (name for name, (low, high) in _MODULUS_RANGE.items() if low <= material.E <= high)
    return next(fitting, "other")


def fkm_sensitivity(family: str, strength: float) -> float:
    """M = aM Rm / 1000 + bM."""
    a, b = FKM_CONSTANTS[family].mean_stress
    return min(max(a * strength / 1000 + b, 0.0), 0.99)


def fkm_constants(material: Material, purpose: str, otherwise: str) -> tuple[float, FkmConstants]:
    """The tensile strength, and the family's constants."""
    strength = require(material, "ultimate_strength", purpose, otherwise)
    if (family := require(material, "family", purpose, otherwise)) not in FKM_CONSTANTS:
        raise MaterialError(
            f"{material.name} is of the family '{family}', and {purpose} is known only for"
            f" {joined(FKM_CONSTANTS)}. {otherwise}"
        )
    return strength, FKM_CONSTANTS[family]
