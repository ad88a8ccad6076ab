"""Fills in the curves that follow from a tensile strength and from fatigue limits."""

import re

from ..errors import MaterialError
from .estimate_rules import RULES
from .fatigue_limits import with_fatigue_limits
from .hardening import usual_hardening
from .properties import LIFE_CURVES, Material, has_life_curve, without_keys

_FROM_STRENGTH = "Estimated from the tensile strength"
_SPELLINGS = {"aluminum": "aluminium", "gray": "grey", "stainless-steel": "stainless"}


def parse_estimate(name: object) -> tuple[str, str] | None:
    """The family and the strength of a name such as steel:600."""
    if not (
        match := re.fullmatch(
            r"([a-z][a-z _-]*?)(?: |: ?)(\d+\.?\d*)(?: ?mpa)?", str(name).strip().lower()
        )
    ):
        return None
    family = re.sub("[ _]", "-", match[1])
    for other, ours in _SPELLINGS.items():
        family = family.replace(other, ours)
    # "stainless 304" and "titanium 5" are grades, so only these two may go without the colon.
    is_meant = ":" in match[0] or family in ("steel", "aluminium")
    return (family, match[2]) if family in RULES and is_meant else None


def with_estimates(material: Material, *, beside_curves: bool = False) -> Material:
    """Fill in the curves of a material that has a family and a tensile strength.

    One that has a life curve is left as it is, unless the rest is wanted `beside_curves`.
    """
    rule, strength = RULES.get(material.family or ""), material.ultimate_strength
    if rule is None or strength is None:
        return material
    is_in_range = rule.strengths[0] <= strength <= rule.strengths[1]
    if has_life_curve(material) and not (beside_curves and is_in_range):
        return material
    if not is_in_range:
        raise MaterialError(
            f"{material.name}: curves of {material.family} are estimated only for an ultimate_strength"
            f" of {rule.strengths[0]} to {rule.strengths[1]} MPa. Check the unit, or give the curves."
        )
    modulus = material.E or rule.modulus
    estimates = {"E": modulus, "nu": rule.poisson, **rule.curves(strength, modulus)}
    # Beside the user's own curves it would change lives that rest on those alone.
    if not has_life_curve(material) and (hardening := usual_hardening(material)) is not None:
        estimates["non_proportional"] = hardening
    added = {key: value for key, value in estimates.items() if getattr(material, key) is None}
    source = material.source
    if _FROM_STRENGTH not in source:
        source = f"{source} {_FROM_STRENGTH} by {rule.source}.".strip()
    marks = {"estimated": tuple(dict.fromkeys((*material.estimated, *added))), "source": source}
    return Material._parse({**dict(material), **added, **marks}, material.name)


def _estimated_curves(material: Material) -> list[str]:
    return [key for key in (*LIFE_CURVES, "cyclic") if key in material.estimated]


def _estimated_anew(material: Material) -> Material:
    bare = without_keys(material, _estimated_curves(material))
    anew = with_estimates(bare, beside_curves=True)
    # What the material went without, it still goes without.
    lacks = [key for key in anew.estimated if getattr(material, key, ()) is None]
    estimated = tuple(key for key in material.estimated if getattr(anew, key, ()) is not None)
    return anew.model_copy(update={**dict.fromkeys(lacks), "estimated": estimated})


def with_curves_following(material: Material) -> Material:
    """The material after its `ultimate_strength` or one of its fatigue limits has been replaced.

    Curves that were estimated from the strength are estimated again, and all are then brought to
    the limits. Measured curves follow a limit, but not the strength.
    """
    if _FROM_STRENGTH in material.source and _estimated_curves(material):
        rule, strength = RULES.get(material.family or ""), material.ultimate_strength
        if rule and strength:
            # Beside a measured curve, a strength out of range would pass and leave no estimates.
            with_estimates(material.model_copy(update=dict.fromkeys(LIFE_CURVES)))
            material = _estimated_anew(material)
    return with_fatigue_limits(material)


def is_estimated_from_strength(material: Material) -> bool:
    """Whether its estimated curves are those that its present strength and family give."""
    if not (keys := [key for key in _estimated_curves(material) if getattr(material, key)]):
        return False
    try:
        again = with_fatigue_limits(_estimated_anew(material))
    except MaterialError:
        return False
    # These two may also come from a fatigue limit alone.
    keys = [key for key in keys if key not in ("shear_strain_life", "swt_curve")]
    has_rule = material.family in RULES and _FROM_STRENGTH in material.source
    return has_rule and all(getattr(again, key) == getattr(material, key) for key in keys)
