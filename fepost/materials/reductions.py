"""From the curves of polished specimens at 50% survival to those of the part."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from ..core.notes import Effect, Notes
from ..errors import MaterialError
from ..job import Surface
from .curves import Basquin, Piecewise, Tabulated, ThreeParameter, TwoLines, falling_points
from .families import fkm_constants
from .life_curves import as_curve
from .properties import Material, in_words

# Where a strain curve gets the whole of a surface factor. At one reversal it gets none.
_LONG_LIFE = 1e6
# Each curve, the power of stress in its parameter, and whether it is of shear.
_CURVES = {
    "sn": (1, False),
    "sn_shear": (1, True),
    "strain_life": (1, False),
    "shear_strain_life": (1, True),
    "swt_curve": (2, False),
    "jiang": (2, False),
}
_STRENGTHS = ("yield_strength", "ultimate_strength", "fatigue_limit", "fatigue_limit_shear")


def roughness_losses(material: Material, roughness: float) -> tuple[float, float]:
    """1 − K_R = aR lg(Rz) lg(2 Rm / Rm,N,min), and fW,τ times that in shear (FKM guideline).

    No surface beats a polished one.
    """
    remedy = "A factor of your own can be given as treatment."
    strength, family = fkm_constants(material, "the roughness factor", remedy)
    of_strength = max(math.log10(2 * strength / family.least_strength), 0.0)
    loss = family.roughness_weight * math.log10(max(roughness, 1.0)) * of_strength
    return loss, family.shear_ratio * loss


def scaled(table: Any, factor: float) -> Any:
    """The curve with `factor` times the amplitude at every life."""
    if isinstance(table, Piecewise):
        return table.model_copy(
            update={"branches": tuple(scaled(b, factor) for b in table.branches)}
        )
    if isinstance(table, Basquin):
        return table.model_copy(update={"strength": factor * table.strength})
    if isinstance(table, TwoLines):
        keys = ("sigma_f", "eps_f") if hasattr(table, "sigma_f") else ("tau_f", "gamma_f")
        return table.model_copy(update={key: factor * getattr(table, key) for key in keys})
    if isinstance(table, ThreeParameter):
        changed = {"threshold": factor * table.threshold, "C": factor**table.exponent * table.C}
        return table.model_copy(update=changed)
    return table.model_copy(update={"amplitudes": tuple(factor * a for a in table.amplitudes)})


def _tilted(table: Any, factor: float, material: Material) -> Any:
    """The curve with `factor` times the amplitude at long life. At short life the surface matters less."""
    if isinstance(table, TwoLines):
        slope = table.b + math.log(factor) / math.log(2 * (table.knee or _LONG_LIFE))
        if not table.c < slope < 0:
            raise MaterialError(
                f"A surface factor of {factor:.3g} leaves {material.name} with no sound strain curve."
                " Check roughness and treatment."
            )
        return table.model_copy(update={"b": slope})
    curve, lives = as_curve(table, material), np.geomspace(0.1, 1e12, 261)
    share = np.clip(np.log(2 * lives) / math.log(2 * _LONG_LIFE), 0, 1)
    levels = np.maximum(curve.level(lives), curve.cutoff) * factor**share
    return Tabulated(**falling_points(lives, levels), cutoff=1.0 if curve.cutoff else 0.0)


def _sooner(table: Any, share: float, keeps_knee: bool = True) -> Any:
    """The curve with this share of the life. A knee keeps its life, so that a fatigue limit falls too."""
    if isinstance(table, TwoLines):
        first, second = ("sigma_f", "eps_f") if hasattr(table, "sigma_f") else ("tau_f", "gamma_f")
        changed: dict[str, Any] = {
            first: getattr(table, first) * share**-table.b,
            second: getattr(table, second) * share**-table.c,
            "knee": table.knee and table.knee * share,
        }
    elif isinstance(table, Piecewise):
        branches = tuple(_sooner(branch, share, False) for branch in table.branches)
        changed = {"branches": branches, "breaks": tuple(share * n for n in table.breaks)}
    elif isinstance(table, Basquin) and keeps_knee:
        return scaled(table, share ** (1 / table.slope))
    elif isinstance(table, Basquin):
        changed = {
            "cycles": share * table.cycles,
            "cutoff": table.cutoff * share ** (1 / table.slope),
        }
    elif isinstance(table, ThreeParameter):
        changed = {"C": share * table.C}
    else:
        lives, amplitudes = np.log(sorted(zip(table.lives, table.amplitudes, strict=True))[-2:]).T
        cutoff = table.cutoff * share ** float(-np.diff(amplitudes)[0] / np.diff(lives)[0])
        changed = {"lives": tuple(share * life for life in table.lives), "cutoff": cutoff}
    return table.model_copy(update=changed)


def _curves(material: Material) -> dict[str, Any]:
    tables = {key: getattr(material, key) for key in _CURVES}
    return {key: table.curve if key == "jiang" else table for key, table in tables.items() if table}


def with_pulsating_following(before: Material, after: Material) -> Material:
    """The limits at R = 0 keep their ratio to the reversed ones."""
    changed = {}
    for key, curve in (("pulsating_limit", "sn"), ("pulsating_limit_shear", "sn_shear")):
        if getattr(before, key) and before.sn and after.sn and getattr(before, curve):
            old, new = (
                as_curve(getattr(each, curve), each).level(as_curve(axial, each).limit_cycles)
                for each, axial in ((before, before.sn), (after, after.sn))
            )
            changed[key] = getattr(before, key) * float(new / old)
    return after.model_copy(update=changed) if changed else after


def _with_curves(material: Material, curves: dict[str, Any]) -> Material:
    if material.jiang:
        curves["jiang"] = material.jiang.model_copy(update={"curve": curves["jiang"]})
    return with_pulsating_following(material, material.model_copy(update=curves))


def weakened(material: Material, factor: float) -> Material:
    """The material that bears `factor` times the stress and strain, in every respect. E stays.

    So it has the lives that `material` has under 1 / `factor` times the load, as in EN 13445-3.
    """
    if factor == 1:
        return material
    curves = {
        key: scaled(table, factor ** _CURVES[key][0]) for key, table in _curves(material).items()
    }
    hot = _with_curves(material, curves)
    changed: dict[str, Any] = {
        key: factor * value for key in _STRENGTHS if (value := getattr(material, key))
    }
    if flow := material.cyclic:
        changed["cyclic"] = flow.model_copy(update={"K": flow.K * factor ** (1 - flow.n)})
    if model := material.jiang_sehitoglu:
        c, r = tuple(each / factor for each in model.c), tuple(factor * each for each in model.r)
        changed["jiang_sehitoglu"] = model.model_copy(
            update={"k": factor * model.k, "c": c, "r": r}
        )
    if hot.jiang:
        changed["jiang"] = hot.jiang.model_copy(update={"a2": hot.jiang.a2 / factor})
    return hot.model_copy(update=changed)


def with_surface(
    material: Material, surface: Surface, notes: Notes, cool: Material | None = None
) -> Material:
    """S-N curves are scaled at every life, as in the FKM guideline; strain curves are tilted.

    The factor for roughness goes by the strength of the `cool` material.
    """
    if not surface.roughness and surface.treatment is None:
        return material
    losses = (
        roughness_losses(cool or material, surface.roughness) if surface.roughness else (0.0, 0.0)
    )
    normal, shear = ((1 - loss) * (surface.treatment or 1) for loss in losses)
    notes.assume(
        f"The surface multiplies the fatigue strength of {material.name} by {normal:.3f}, and by"
        f" {shear:.3f} in shear."
    )
    curves = _curves(material)
    for key, table in curves.items():
        power, of_shear = _CURVES[key]
        factor = (shear if of_shear else normal) ** power
        curves[key] = scaled(table, factor) if key[:2] == "sn" else _tilted(table, factor, material)
    return _with_curves(material, curves)


def with_survival(material: Material, survival: float, notes: Notes) -> Material:
    """Life is log-normal: N(P) = N(50%) 10^(−z s), with z the normal quantile of P."""
    if survival == 0.5:
        return material
    if not (scatter := dict(material.scatter)):
        raise MaterialError(
            f"survival = {survival:g} needs the scatter of {material.name}. Add the standard deviation"
            " of log10 life to the material, such as scatter = { sn = 0.2 }; `fepost fit` finds it."
        )
    quantile, curves = NormalDist().inv_cdf(survival), _curves(material)
    keys = [*curves, *(["lemaitre"] if material.lemaitre else [])]
    shares = {key: 10 ** (-quantile * scatter.get(key, max(scatter.values()))) for key in keys}
    factors = ", ".join(f"{share:.3g} on its {in_words([key])}" for key, share in shares.items())
    notes.assume(
        f"For {100 * survival:g}% survival, life of {material.name} is multiplied by {factors}. A curve"
        " without a scatter of its own takes the largest."
    )
    for key, table in curves.items():
        branches = getattr(table, "branches", [table])
        if any(isinstance(branch, ThreeParameter) and branch.threshold for branch in branches):
            notes.warn(
                f"survival does not lower the threshold of {key}, as a scatter in life does not tell that"
                " of strength. Cycles near it may do damage: lower it yourself, or use a Basquin curve.",
                Effect.TOO_LONG,
            )
    if law := material.lemaitre:
        factor = shares["lemaitre"] ** (1 / law.s)
        changed = {"S": factor * law.S, "S_axial": law.S_axial and factor * law.S_axial}
        changed["threshold"] = shares["lemaitre"] * law.threshold
        material = material.model_copy(update={"lemaitre": law.model_copy(update=changed)})
    return _with_curves(
        material, {key: _sooner(curve, shares[key]) for key, curve in curves.items()}
    )
