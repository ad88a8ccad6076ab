"""A material's constants. docs/materials.md describes each key."""

from collections.abc import Collection, Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_serializer, field_validator, model_validator

from .._version import FORMAT_VERSION
from ..core.schema import FormatVersion, Number, Positive, Temperature
from ..errors import MaterialError, joined
from .at_temperature import AtTemperature
from .constants import (
    BrownMiller,
    Forman,
    Jiang,
    JiangSehitoglu,
    Lagoda,
    Lemaitre,
    NonProportional,
    Paris,
    Reis,
    Rozumek,
    Walker,
    Weight,
)
from .curves import CoffinManson, Curve, MaterialTable, RambergOsgood, ShearStrainCurve, StrainCurve

_EXAMPLES = {
    "lemaitre": "lemaitre = { S = ..., s = ..., Dc = ... }",
    "paris": "paris = { C = ..., m = ... }, in m/cycle and MPa√m",
    "walker": "walker = { C = ..., m = ..., gamma = ... }, in m/cycle and MPa√m",
    "forman": "forman = { C = ..., m = ..., Kc = ... }, in m/cycle and MPa√m",
    "rozumek": "rozumek = { B = ..., n = ..., JIc = ... }, in m/cycle and MPa·m",
    "E": "E = 206000",
    "family": 'family = "steel", or another such as "aluminium" or "ductile-iron"',
    "nu": "nu = 0.3",
    "ultimate_strength": "ultimate_strength = ...",
    "cyclic": "cyclic = { K = ..., n = ... }",
    "strain_life": "strain_life = { sigma_f = ..., b = ..., eps_f = ..., c = ... }",
    "sn": "sn = { strength = ..., cycles = ..., slope = ... }",
    "sn_shear": "sn_shear = { strength = ..., cycles = ..., slope = ... }",
}


Family = Literal[
    "steel",
    "stainless",
    "cast-steel",
    "ductile-iron",
    "grey-iron",
    "aluminium",
    "cast-aluminium",
    "titanium",
    "magnesium",
    "other",
]


class Material(MaterialTable):
    """A material's constants, with stress in MPa. :doc:`/materials` describes each key.

    Every key is optional, and a method says which one it lacks.
    """

    format_version: FormatVersion = FORMAT_VERSION
    name: str = "unnamed material"
    source: str = ""
    family: Family | None = None
    E: Positive | None = None
    nu: Annotated[Number, Field(ge=0, lt=0.5)] | None = None
    yield_strength: Positive | None = None
    ultimate_strength: Positive | None = None
    elongation: Annotated[Number, Field(gt=0, le=100)] | None = None
    """At fracture, in per cent."""
    fatigue_limit: Positive | None = None
    """The stress amplitude of a reversed axial test."""
    fatigue_limit_shear: Positive | None = None
    pulsating_limit: Positive | None = None
    """The greatest stress of an axial test at R = 0, at the life of the fatigue limit."""
    pulsating_limit_shear: Positive | None = None
    cyclic: RambergOsgood | None = None
    jiang_sehitoglu: JiangSehitoglu | None = None
    non_proportional: NonProportional | None = None
    sn: Curve | None = None
    sn_shear: Curve | None = None
    strain_life: StrainCurve | None = None
    shear_strain_life: ShearStrainCurve | None = None
    swt_curve: Curve | None = None
    findley: Weight | None = None
    matake: Weight | None = None
    dang_van: Weight | None = None
    crossland: Weight | None = None
    sines: Weight | None = None
    fatemi_socie: Weight | None = None
    brown_miller: BrownMiller | None = None
    jiang: Jiang | None = None
    reis: Reis | None = None
    lagoda: Lagoda | None = None
    lemaitre: Lemaitre | None = None
    walker_gamma: Annotated[Number, Field(gt=0, le=1)] | None = None
    mean_stress_sensitivity: Annotated[Number, Field(ge=0, lt=1)] | None = None
    critical_distance: Positive | None = None
    """L in mm, for the point and line methods."""
    paris: Paris | None = None
    walker: Walker | None = None
    forman: Forman | None = None
    rozumek: Rozumek | None = None
    fracture_toughness: Positive | None = None
    """MPa√m."""
    temperature: Temperature | None = None
    """°C, at which the constants hold. The default is room temperature."""
    at_temperature: tuple[AtTemperature, ...] = ()
    """Constants at other temperatures, between which they are interpolated."""
    scatter: tuple[tuple[str, Positive], ...] = ()
    """The standard deviation of log10 life about each fitted curve."""
    estimated: tuple[str, ...] = ()
    """The keys that come from a rule of thumb and not from tests."""
    changed: tuple[str, ...] = ()
    """The keys that were given beside a name or a file. `auto` prefers such curves."""
    adjusted: tuple[tuple[str, Positive], ...] = ()
    """The factor by which each curve that is no estimate was moved to meet a fatigue limit."""

    @field_validator("scatter", "adjusted", mode="before")
    @classmethod
    def _as_pairs(cls, scatter: Any) -> Any:
        """Pairs, unlike a dict, leave the material hashable."""
        return tuple(scatter.items()) if isinstance(scatter, dict) else scatter

    @field_serializer("scatter", "adjusted")
    def _as_table(self, scatter: tuple[tuple[str, float], ...]) -> dict[str, float]:
        return dict(scatter)

    @field_validator("E")
    @classmethod
    def _modulus_is_in_megapascals(cls, modulus: float | None) -> float | None:
        if modulus is not None and not 1e3 <= modulus <= 2e6:
            raise ValueError("must be in MPa, such as 206000 for steel")
        return modulus

    @model_validator(mode="after")
    def _strengths_agree(self) -> Self:
        if (self.yield_strength or 0) > (self.ultimate_strength or float("inf")):
            raise ValueError("yield_strength exceeds ultimate_strength. Check both")
        strengths = {
            "yield_strength": self.yield_strength,
            "ultimate_strength": self.ultimate_strength,
            "cyclic.K": self.cyclic and self.cyclic.K,
            "strain_life.sigma_f": getattr(self.strain_life, "sigma_f", None),
        }
        for key, strength in strengths.items():
            if self.E and isinstance(strength, float) and strength > self.E:
                raise ValueError(f"{key} exceeds E. Give all stresses in MPa")
        return self


LIFE_CURVES = (
    "sn",
    "sn_shear",
    "strain_life",
    "shear_strain_life",
    "swt_curve",
    "jiang",
    "lemaitre",
)
_IN_WORDS = {
    "E": "elastic modulus",
    "nu": "Poisson's ratio",
    "cyclic": "cyclic stress-strain curve",
    "non_proportional": "hardening out of phase",
    "sn": "axial S-N curve",
    "sn_shear": "torsion S-N curve",
    "strain_life": "axial strain-life curve",
    "shear_strain_life": "torsion strain-life curve",
    "swt_curve": "SWT curve",
    "jiang": "curve for Jiang's criterion",
    "lemaitre": "constants of Lemaitre's damage",
}


def in_words(keys: Iterable[str]) -> str:
    """For a sentence, such as "elastic modulus and axial S-N curve"."""
    return joined(_IN_WORDS.get(key, key.replace("_", " ")) for key in keys)


def has_life_curve(material: Material) -> bool:
    return any(getattr(material, key) for key in LIFE_CURVES)


def without_keys(material: Material, keys: Collection[str]) -> Material:
    """They no longer count as `estimated` either."""
    estimated = tuple(key for key in material.estimated if key not in keys)
    return material.model_copy(update={**dict.fromkeys(keys), "estimated": estimated})


def require(material: Material, key: str, purpose: str, otherwise: str = "") -> Any:
    """A constant or table, or an error that says how to supply it."""
    value = getattr(material, key)
    if value is None:
        example = _implied(material, key) or _EXAMPLES.get(key, f"{key} = ...")
        if key in ("sn", "strain_life", "cyclic") and not has_life_curve(material):
            otherwise += ' For an estimate, give ultimate_strength and a family such as "steel".'
        elif key in ("strain_life", "cyclic") and "sn" in material.estimated:
            otherwise += " Its estimate has S-N curves only, which method 'auto' can use."
        raise MaterialError(
            f"{material.name} has no '{key}', which {purpose} needs. Add to the material:"
            f" {example}.{' ' if otherwise else ''}{otherwise.strip()}"
        )
    return value


def _implied(material: Material, key: str) -> str:
    """The table as the strain-life constants imply it, for the user to accept."""
    curve = material.strain_life
    if not isinstance(curve, CoffinManson):
        return ""
    if key == "sn":
        table = f"strength = {curve.sigma_f * 2e6**curve.b:.4g}, cycles = 1e6, slope = {-1 / curve.b:.4g}"
    elif key == "cyclic":
        exponent = curve.b / curve.c
        table = f"K = {curve.sigma_f / curve.eps_f**exponent:.4g}, n = {exponent:.3g}"
    else:
        return ""
    return f"{key} = {{ {table} }} (as its strain_life implies; measured values are better)"
