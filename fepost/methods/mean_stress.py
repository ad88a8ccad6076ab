"""The constant that each mean-stress rule takes from the material."""

from ..core.notes import Notes
from ..errors import MaterialError
from ..kernels.damage import formulas
from ..materials.curves import CoffinManson
from ..materials.families import CAST_FAMILIES, FKM_CONSTANTS, family_of, fkm_sensitivity
from ..materials.heat_factors import cold_strength
from ..materials.properties import Material, require
from .pulsating import walker_exponent

MEAN_STRESS_RULES = {
    "none": formulas.AMPLITUDE_ONLY,
    "goodman": formulas.GOODMAN,
    "gerber": formulas.GERBER,
    "morrow": formulas.MORROW,
    "walker": formulas.WALKER,
    "fkm": formulas.FKM,
}


def _sensitivity(material: Material, notes: Notes) -> float:
    if material.mean_stress_sensitivity is not None:
        return material.mean_stress_sensitivity
    family = family_of(material) or ""
    purpose = "mean_stress = 'fkm'"
    if family not in FKM_CONSTANTS:
        remedy = "For a steel, a cast iron or an aluminium alloy, 'family' and 'ultimate_strength' will do."
        require(material, "mean_stress_sensitivity", purpose, remedy)
    strength = cold_strength(material, require(material, "ultimate_strength", purpose))
    sensitivity = fkm_sensitivity(family, strength)
    kind = family if family in CAST_FAMILIES else f"wrought {family}"
    notes.assume(
        f"The mean stress sensitivity M = {sensitivity:.3g} is estimated from the ultimate strength"
        f" by the FKM rule for {kind}{'' if material.family else ' (judged by E)'}."
        " Set mean_stress_sensitivity in the material to replace it."
    )
    return float(sensitivity)


def rule_for(material: Material) -> str | None:
    """The rule that `auto` takes: one whose constant the material gives, or else Goodman's.

    Castings suffer more from a mean stress than Goodman's rule allows, so they get FKM's.
    """
    is_cast = material.family in CAST_FAMILIES
    constants = {
        "walker": material.walker_gamma,
        "fkm": material.mean_stress_sensitivity,
    }
    by_strength = ("fkm" if is_cast else "goodman") if material.ultimate_strength else None
    otherwise = "walker" if material.pulsating_limit else by_strength
    return next((rule for rule, constant in constants.items() if constant is not None), otherwise)


def constants_for(rule: str, material: Material, notes: Notes) -> tuple[float, ...]:
    purpose = f"mean_stress = '{rule}'"
    if rule in ("goodman", "gerber"):
        notes.assume(f"{rule.title()}'s rule takes no credit for a compressive mean stress.")
        return (require(material, "ultimate_strength", purpose),)
    if rule == "morrow":
        if not isinstance(
            lines := require(material, "strain_life", f"{purpose} (for sigma_f)"), CoffinManson
        ):
            raise MaterialError(
                f"{purpose} needs sigma_f, so strain_life must be a Coffin-Manson curve."
            )
        return (lines.sigma_f,)
    if rule == "walker":
        if material.walker_gamma is None and (exponent := walker_exponent(material)):
            notes.assume(f"Walker's exponent is {exponent:.3g}, which returns the pulsating_limit.")
            return (exponent,)
        if material.walker_gamma is None:
            notes.assume(
                "Walker's exponent is taken as 0.5, which equals Smith-Watson-Topper."
                " Set walker_gamma in the material to replace it."
            )
        return (material.walker_gamma or 0.5,)
    if rule == "fkm":
        return (_sensitivity(material, notes),)
    notes.assume("Mean stress is ignored. Set mean_stress under [analysis] to include it.")
    return ()
