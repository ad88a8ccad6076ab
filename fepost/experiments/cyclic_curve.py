"""The cyclic curve of a fit, and its hardening out of phase."""

import numpy as np

from ..core.notes import Notes
from ..materials import Material
from ..materials.curves import CoffinManson, ShearCoffinManson
from ..materials.families import family_of
from ..materials.hardening import usual_hardening
from .table import Tests

# Less plastic strain than this is lost in the scatter of the elastic part.
_MEASURABLE_FLOW = 2e-4


def measured_cyclic_curve(tests: Tests, modulus: float) -> dict[str, float] | None:
    flow = tests.eps_a - tests.sigma_a / modulus
    used = (tests.kind == "axial") & (flow > _MEASURABLE_FLOW)
    if len(np.unique(tests.eps_a[used])) < 3:
        return None
    exponent, intercept = np.polyfit(np.log(flow[used]), np.log(tests.sigma_a[used]), 1)
    return {"K": float(np.exp(intercept)), "n": float(exponent)} if 0 < exponent < 1 else None


def compatible_cyclic_curve(lines: object) -> dict[str, float] | None:
    """n' = b / c and K' = σf' / εf'^n'. Torsion's constants are first made axial by von Mises."""
    if isinstance(lines, CoffinManson):
        strength, ductility = lines.sigma_f, lines.eps_f
    elif isinstance(lines, ShearCoffinManson):
        strength, ductility = lines.tau_f * 3**0.5, lines.gamma_f / 3**0.5
    else:
        return None
    exponent = lines.b / lines.c
    return {"K": float(f"{strength / ductility**exponent:.6g}"), "n": round(exponent, 6)}


def _with_estimate(material: Material, key: str, table: dict[str, float]) -> Material:
    estimated = tuple(dict.fromkeys([*material.estimated, key]))
    return Material._parse({**dict(material), key: table, "estimated": estimated}, material.name)


def with_compatible_curve(material: Material, lines: object, notes: Notes) -> Material:
    if (cyclic := compatible_cyclic_curve(lines)) is None:
        return material
    notes.warn(
        "No measured stresses give the cyclic curve, so it is estimated from the strain-life constants:"
        f" K' = {cyclic['K']:.0f} MPa and n' = {cyclic['n']:.3f}. Stresses, and so lives at notches,"
        " rest on it. Add sigma_a to tests that yield, or give cyclic."
    )
    return _with_estimate(material, "cyclic", cyclic)


def with_usual_hardening(material: Material, notes: Notes) -> Material:
    """A value of the user's is kept, and a material that cannot yield needs none."""
    is_given = material.non_proportional and "non_proportional" not in material.estimated
    can_yield = material.cyclic or material.jiang_sehitoglu
    if is_given or not can_yield or (hardening := usual_hardening(material)) is None:
        return material
    family = family_of(material)
    basis = f"the family '{family}'" + ("" if material.family else ", to which E points")
    hint = ' Austenitic steel hardens far more: give it family = "stainless".' * (family == "steel")
    notes.assume(
        f"The hardening out of phase is estimated as {hardening['hardening']:g}, the usual value for"
        f" {basis}.{hint} Give non_proportional to replace it."
    )
    return _with_estimate(material, "non_proportional", hardening)
