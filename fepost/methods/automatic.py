"""The rule behind method = "auto". It reads the material's data, never its name."""

import numpy as np

from ..job import Analysis
from ..materials.curves import CoffinManson
from ..materials.properties import Material
from .criterion import BUILT_IN
from .specimens import strain_specimens, stress_specimens

_BRITTLE_FAMILIES = ("grey-iron", "cast-aluminium")
_BRITTLE_ELONGATION = 5.0  # per cent at fracture, the usual line between brittle and ductile
# A brittle metal, such as grey cast iron, has a fatigue ductility coefficient below this,
_BRITTLE = 0.05
# and so, with the usual c = −0.6, less plastic strain than this at 100 reversals.
_BRITTLE_FLOW = _BRITTLE * 100**-0.6
# An elastic line that is steeper than this stands in for the plastic one, which then says nothing.
_STEEPEST_ELASTIC = -0.2
# Steel is brittle only when it is hardened, to well above this tensile strength.
_UNHARDENED = 1000.0
# Ratios of axial to torsional fatigue strength. Below the first, cracks open in tension. Below the
# second, the normal stress alone is on the safe side of the torsion curve.
_OPENS_IN_TENSION, _AS_STRONG = 1.2, 1.01


def ranked(material: Material, analysis: Analysis, strain_is_known: bool) -> list[tuple[str, str]]:
    """Methods with the reason for each, best first. The first that fits the material is taken."""
    has_sn_pair = bool(material.sn and material.sn_shear)
    if analysis.mean_stress not in (None, "none", BUILT_IN):
        reason = "the job asks for a mean-stress rule"
        if has_sn_pair and _strength_ratio(material) >= _AS_STRONG:
            return [("lagoda-shear", f"{reason} and the material has axial and torsion S-N curves")]
        return [("normal-stress", reason), ("strain-life", reason), ("normal-stress", reason)]

    may_use_strain = bool(strain_is_known or material.cyclic or analysis.correction == "none")
    has_strain_pair = bool(material.strain_life and material.shear_strain_life)
    has_strain_curve = bool(material.strain_life or material.shear_strain_life)
    choices = []
    if may_use_strain and material.jiang:
        choices.append(("jiang", "the material has constants for it"))
    if may_use_strain and (has_strain_pair or (has_sn_pair and has_strain_curve)):
        choices.append(
            (
                "jiang",
                "it can follow both the material's axial and its torsion strength, and plasticity",
            )
        )
        if _strength_ratio(material) < _OPENS_IN_TENSION:
            choices.append(
                (
                    "swt",
                    "the material is about as strong in torsion as in tension, so cracks open in tension",
                )
            )
    if has_sn_pair:
        if material.family == "grey-iron" and _strength_ratio(material) < _AS_STRONG:
            choices.append(("normal-stress", "grey iron cracks across the largest tensile stress"))
        if material.findley:
            choices.append(("findley", "the material has a constant for it"))
        reason = "it can follow both the material's axial and its torsion S-N curve"
        choices.append(("quadratic", f"{reason}, and has weights of its own for mean stress"))
        if _strength_ratio(material) < _OPENS_IN_TENSION:
            choices.append(("normal-stress", "the material is as strong in torsion as in tension"))
        return choices
    if has_strain_pair:
        return [*choices, ("fatemi-socie", "the material has axial and torsion strain curves")]
    if has_strain_curve and (may_use_strain or not material.sn):
        if is_known_as_brittle(material):
            return [*choices, ("swt", "the material's family or elongation shows it to be brittle")]
        if _has_brittle_curve(material):
            return [*choices, ("swt", "the material's strain-life curve shows it to be brittle")]
        return [
            *choices,
            (
                "fatemi-socie",
                "the material has one strain curve, and ductile metals crack in shear",
            ),
        ]
    if material.swt_curve:
        return [*choices, ("swt", "the material has only a curve for it")]
    if material.lemaitre and not (material.sn or material.sn_shear):
        return [*choices, ("lemaitre", "the material has constants for it and no life curve")]
    if material.sn_shear:
        return [*choices, ("sines", "the material has only a torsion S-N curve")]
    return [
        *choices,
        ("normal-stress", "the only life curve in use is an axial S-N curve"),
    ]


def is_known_as_brittle(material: Material) -> bool:
    is_short = material.elongation is not None and material.elongation < _BRITTLE_ELONGATION
    return is_short or material.family in _BRITTLE_FAMILIES


def _has_brittle_curve(material: Material) -> bool:
    """Whether the curve shows little ductility, and nothing else that is known speaks against it."""
    lines, strength = material.strain_life, material.ultimate_strength or np.inf
    is_mild_steel = material.family in ("steel", "stainless") and strength < _UNHARDENED
    if not isinstance(lines, CoffinManson) or material.elongation or is_mild_steel:
        return False
    flow = lines.eps_f * 100**lines.c
    return lines.eps_f < _BRITTLE and flow < _BRITTLE_FLOW and lines.b > _STEEPEST_ELASTIC


def _strength_ratio(material: Material) -> float:
    """The axial fatigue strength over the torsional."""
    pair = stress_specimens(material)
    tension, torsion = pair if all(pair) else strain_specimens(material, "method 'auto'")
    assert tension and torsion
    cycles = np.array([tension.curve.limit_cycles])
    return float((tension.stress_and_strain(cycles)[0] / torsion.stress_and_strain(cycles)[0])[0])
