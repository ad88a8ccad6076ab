"""Finds the keys of a material that the user wrote and that do not act on the lives.

A key acts if the numbers that the kernels take change without it. So a new key needs no entry here,
except for a reason that is better than the usual one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..core.notes import Effect, Notes, in_figures
from ..engine.setup import Setup, set_up
from ..errors import FepostError, joined
from ..job import Analysis, Surface
from ..materials import Material, library
from ..materials.estimates import is_estimated_from_strength
from ..materials.fatigue_limits import limit_cycles, with_fatigue_limits
from ..materials.properties import LIFE_CURVES, in_words
from ..materials.reductions import with_surface, with_survival
from ..methods import METHODS
from ..methods.long_lives import BENT
from ..methods.own_curves import own_curves
from ..methods.specimens import strain_specimens, stress_specimens
from ..stress.given_strain import GivenStrain

# These describe a material as a data sheet would. A table of them need not be of use to every job.
_DATA_SHEET = {"name", "source", "estimated", "changed", "adjusted", "family", "E", "nu", "cyclic"}
_DATA_SHEET |= {"yield_strength", "ultimate_strength", *LIFE_CURVES[:4]}
_OF_STRAIN = ("strain_life", "shear_strain_life", "swt_curve", "jiang", "lemaitre")
_OF_NOTCH_SUPPORT = {
    "none": (),
    "gradient": ("ultimate_strength", "family"),
    "point": ("critical_distance",),
    "line": ("critical_distance",),
}
_OF_RULES = {
    "walker": "walker_gamma",
    "fkm": "mean_stress_sensitivity",
}  # each also chooses its rule
_STRENGTH = (
    "the life curves do not follow it. Give curves of your own, or ask for an estimate with a name"
    " such as steel:600"
)
_REASONS = {
    "ultimate_strength": _STRENGTH,
    "elongation": "neither the curves nor the method depend on it",
    "yield_strength": "the method does not use it. A notch correction follows the cyclic curve",
    "jiang_sehitoglu": "a job uses it only for correction = 'incremental', where there is no cyclic curve",
    "non_proportional": "no node had correction = 'incremental'",
    "pulsating_limit": "it is for method 'quadratic', and for mean_stress = 'walker' without walker_gamma",
    "pulsating_limit_shear": "it is for method 'quadratic', which needs sn and sn_shear",
    "swt_curve": "it is for method 'swt'",
    "lagoda": "it is for method 'lagoda-normal'",
    "walker_gamma": "it is for mean_stress = 'walker'",
    "mean_stress_sensitivity": "it is for mean_stress = 'fkm'",
    "critical_distance": "it is for notch = 'point' or 'line'",
    "scatter": "survival is 50%. Set survival under [analysis] for a design life",
    "fracture_toughness": "the job has no [crack]",
    **dict.fromkeys(("paris", "walker", "forman", "rozumek"), "no [crack] grows by this law"),
}
# Two curves disagree if, at this life on one, the other's life differs by more than this factor.
_COMPARED_LIFE, _DISAGREES = 1e6, 3.0
_LIMITS = ("fatigue_limit", "fatigue_limit_shear")
# These may act through the method that `auto` chooses.
_GUIDE_AUTO = ("family", "elongation")
# These have acted already, or have been warned of; see `materials.heated`.
_OF_TEMPERATURE = ("temperature", "at_temperature")
# A curve contradicts a fatigue limit if it had to move by more than this share.
_CONTRADICTS = 0.02


def _are_same(one: Any, other: Any) -> bool:
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_are_same, one, other))
    return bool(np.array_equal(one, other))


def _numbers(setup: Setup, is_incremental: bool) -> tuple:
    """All that the kernels get from the material."""
    material, is_corrected = setup.material, setup.analysis.correction != "none"
    flow = material.cyclic or material.jiang_sehitoglu, material.non_proportional
    return (
        setup.damage_model,
        setup.criterion.limit,
        setup.notch if is_corrected or setup.criterion.counts_strain else None,
        flow if is_incremental else None,
        material.lemaitre if setup.analysis.method == "lemaitre" else None,
    )


def _without(key: str, material: Material) -> Material:
    """A limit has left its mark on the curves, so it is tried at another value."""
    if key in _LIMITS:
        return with_fatigue_limits(material.model_copy(update={key: 0.99 * getattr(material, key)}))
    return material.model_copy(update={key: Material.model_fields[key].default})


@lru_cache(maxsize=256)
def _acts(
    key: str,
    material: Material,
    surface: Surface,
    analysis: Analysis,
    strain: GivenStrain,
    is_incremental: bool,
) -> bool:
    def numbers(tried: Material) -> tuple:
        reduced = with_survival(with_surface(tried, surface, Notes()), analysis.survival, Notes())
        return _numbers(set_up(reduced, analysis, Notes(), strain, is_mesh=False), is_incremental)

    if key in _OF_NOTCH_SUPPORT[analysis.notch] or key == _OF_RULES.get(analysis.mean_stress or ""):
        return True
    if key in ("ultimate_strength", "family") and is_estimated_from_strength(material):
        return True
    try:
        return not _are_same(numbers(material), numbers(_without(key, material)))
    except FepostError:
        return True


@dataclass(frozen=True)
class KeyCheck:
    material: (
        Material  # with the curves in use, before the factors for the surface and for survival
    )
    typed: tuple[str, ...]  # see `materials.typed_keys`
    surface: Surface
    asked: Analysis
    setup: Setup

    @property
    def _followed(self) -> list[str]:
        """The curves that may set the level of the criterion."""
        present = [key for key in LIFE_CURVES if getattr(self.material, key)]
        of_strain = [key for key in present if key in _OF_STRAIN]
        if self.setup.criterion.counts_strain and of_strain:
            return of_strain
        return [key for key in present if key not in _OF_STRAIN]

    def _reason(self, key: str) -> str:
        method = self.setup.analysis.method
        if key in _REASONS:
            return _REASONS[key]
        if (owner := key.replace("_", "-")) in METHODS:
            return f"it is for method '{owner}', and the job has '{method}'"
        if key == "fatigue_limit":
            return f"method '{method}' follows no axial life curve here. Give one, such as sn"
        if key == "fatigue_limit_shear":
            return (
                f"method '{method}' follows no torsion curve here. With an sn curve, 'quadratic'"
                " follows both limits"
            )
        if key == "sn":
            return f"method '{method}' follows another curve. Name a method such as 'normal-stress'"
        return f"method '{method}' does not use it. Remove it, or name another method"

    def _is_unused(self, key: str, is_incremental: bool) -> bool:
        own, followed = own_curves(self.material), self._followed
        if key in own and key not in followed:
            if {key, *followed[:1]} == {"sn", "strain_life"} <= set(own):  # see `note_disagreement`
                return False
            if key == "sn":  # it may set a criterion's constant, but not its life in tension
                return True
        setup = self.setup
        analyses = [setup.analysis, *[self.asked] * (key in _GUIDE_AUTO)]
        return not any(
            _acts(key, self.material, self.surface, analysis, setup.strain, is_incremental)
            for analysis in analyses
        )

    def unused(self, is_incremental: bool) -> dict[str, str]:
        """The reason by the key. `is_incremental` tells whether any node had that correction."""
        written = [*self.material.changed, *(key for key in self.typed if key not in _DATA_SHEET)]
        # Whoever puts a limit into a file counts on it, unless the job's method rules out torsion.
        written += _LIMITS if self.asked.method == "auto" else _LIMITS[:1]
        return {
            key: self._reason(key)
            for key in dict.fromkeys(written)
            if getattr(self.material, key, None) not in (None, ())
            and key not in _OF_TEMPERATURE
            and self._is_unused(key, is_incremental)
        }

    def note_disagreement(self, notes: Notes, *, follows_both: bool = False) -> None:
        """Where the curves disagree with a fatigue limit, or with each other."""
        _note_limits(self.material, self._followed, notes)
        if not follows_both:
            self._note_passed_over(notes)

    def _note_passed_over(self, notes: Notes) -> None:
        """Of a material with both kinds of axial curve, one is passed over."""
        material, method = self.material, self.setup.analysis.method
        if material.source.endswith(BENT) and "sn" not in self._followed:
            knee = in_figures(getattr(material.strain_life, "knee", 0), 2)
            notes.assume(
                f"Beyond {knee} cycles the strain curve of {material.name} lies above its S-N curve, so it"
                " is bent there to follow that."
            )
            return
        is_complete = (
            material.sn and material.strain_life and material.E and material.nu is not None
        )
        # A fatigue limit has brought the two together.
        if not is_complete or material.fatigue_limit or _is_as_in_the_library(material):
            return
        unused, used = ("strain_life", "sn") if "sn" in self._followed else ("sn", "strain_life")
        text = f"Method '{method}' does not take its lives from the {in_words([unused])} ({unused})"
        of_strain, of_stress = strain_specimens(material, "")[0], stress_specimens(material)[0]
        assert of_strain and of_stress
        stress = float(of_strain.stress_and_strain(np.array([_COMPARED_LIFE]))[0][0])
        lives = {
            "strain_life": _COMPARED_LIFE,
            "sn": 1 / max(float(of_stress.curve.damage(stress)), 1e-30),
        }
        own = own_curves(material)
        is_overlooked = {used, unused} <= set(own) or (self.asked.method == "auto" and not own)
        if is_overlooked and not 1 / _DISAGREES < lives[used] / lives[unused] < _DISAGREES:
            remedy = "'normal-stress'" if unused == "sn" else "'swt'"
            notes.warn(
                f"{text}, which disagrees with the other: at ±{stress:.0f} MPa it gives"
                f" {in_figures(lives[unused], 2)} cycles and not {in_figures(lives[used], 2)}. To follow"
                f" it, name the method {remedy}, or remove {used} from the material.",
                Effect.TOO_LONG if lives[used] > lives[unused] else Effect.TOO_SHORT,
            )
        elif unused not in material.estimated and (is_overlooked or not own):
            notes.assume(f"{text}.")


def _note_limits(material: Material, followed: list[str], notes: Notes) -> None:
    if not (limits := [key for key in _LIMITS if getattr(material, key)]):
        return
    given = joined(f"{key} = {getattr(material, key):g}" for key in limits)
    cycles = in_figures(limit_cycles(material))
    notes.assume(
        f"The curves of {material.name} meet {given} MPa at {cycles} cycles. Smaller cycles still do"
        " damage, unless a curve has a cutoff."
    )
    for key, factor in material.adjusted:
        if key not in followed or abs(factor - 1) <= _CONTRADICTS:
            continue
        text = (
            f"The {in_words([key])} of {material.name} ({key}) disagreed with {given}, and was"
            f" {'raised' if factor > 1 else 'lowered'} by {abs(factor - 1):.0%} at {cycles} cycles."
        )
        if material.name in library() and key not in material.changed:
            notes.assume(text)
        else:
            effect = Effect.TOO_LONG if factor > 1 else Effect.TOO_SHORT
            notes.warn(f"{text} To follow the curve as it was, give it without the limit.", effect)


def _is_as_in_the_library(material: Material) -> bool:
    curves = material.sn, material.strain_life
    return any((entry.sn, entry.strain_life) == curves for entry in library().values())


def warn_of_unused(material: Material, reasons: Iterable[tuple[str, str]], notes: Notes) -> None:
    for key, reason in reasons:
        notes.warn(
            f"Your {key} for {material.name} has no effect on the lives, as {reason}.",
            Effect.KEY_UNUSED,
        )
