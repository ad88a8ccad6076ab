"""Gives a region its assessment, in a job with random loads."""

from dataclasses import replace

import numpy as np

from ...core.notes import Notes
from ...engine.setup import Setup, set_up
from ...job import Analysis
from ...loads.duty_cycle import Loading
from ...stress.given_strain import GivenStrain
from ...vibration.criterion import Choice, RandomCriterion, choose
from ...vibration.damage import MeanStressRule, SpectralDamage
from ..part import Part
from ..time_domain.assessment import TimeDomain
from . import checks
from .assessment import Spectral
from .curves import follows_sn, reversed_tests
from .random_events import RandomEvent, RandomEvents

_IN_TIME_ONLY = dict.fromkeys(("limit_load_factor", "plane", "amplitude", "axis"))
_OF_FINDLEY = ("sn_shear", "fatigue_limit_shear", "findley")


def _describe(criterion: RandomCriterion, is_mixed: bool, notes: Notes) -> None:
    where = " on the most damaged plane" * criterion.has_planes
    notes.assume(
        f"Random loads are judged by the spectral method '{criterion.damage.spectral}', on the"
        f" {criterion.quantity}{where}. Their peak_stress is the mean plus three times the rms."
    )
    if is_mixed and criterion.has_planes:
        notes.assume(
            "The damage of the random events and that of the others are each taken on their own worst"
            " plane, and added. That is on the safe side."
        )


def _in_time(choice: Choice, analysis: Analysis, notes: Notes) -> Setup:
    """The same life curve and mean-stress rule, as a method for histories."""
    keys = {"method": "normal-stress", "mean_stress": choice.mean_stress, "correction": "none"}
    in_time = analysis.model_copy(update=keys | _IN_TIME_ONLY)
    return set_up(choice.material, in_time, notes, GivenStrain(), is_mesh=False)


def _unused_keys(part: Part, choice: Choice, setup: Setup, derived: Setup | None) -> dict[str, str]:
    """`derived` is the method that gave the S-N curves, unless they are the material's own."""
    keys = part.keys(setup)
    with_curve = keys.material.model_copy(update={"sn": keys.material.sn or choice.material.sn})
    unused = replace(keys, material=with_curve).unused(False)
    if derived:  # a key may act through either kind of curve
        idle = part.keys(derived).unused(False)
        return {key: why for key, why in idle.items() if key in unused and key != "sn_shear"}
    return {
        key: why.replace("method 'normal-stress'", f"method '{choice.method}'")
        for key, why in unused.items()
        if not (choice.method == "findley" and key in _OF_FINDLEY)
    }


def spectral_assessment(
    part: Part,
    loading: Loading,
    events: list[RandomEvent],
    case_names: list[str],
    timed: TimeDomain | None,
    notes: Notes,
) -> Spectral:
    """`timed` is the assessment of the events that are not random, if they make any cycles."""
    analysis, surface, reduced = part.analysis, part.surface, part.reduced(notes)
    with_curves, derived = (
        (reduced, None) if follows_sn(reduced, analysis) else reversed_tests(reduced, notes)
    )
    choice = choose(with_curves, analysis, derived is not None, notes)
    setup = _in_time(choice, analysis, own := Notes())
    # The method of the other events has warned of the material's estimates already.
    notes.take(Notes(assumptions=own.assumptions) if timed else own)
    rule = MeanStressRule(choice.mean_stress, *setup.criterion.constants)
    damage = SpectralDamage(setup.criterion.curve, rule, analysis.spectral or "dirlik")
    criterion = RandomCriterion(choice.method, choice.k, damage, analysis.tolerance, choice.torsion)
    _describe(criterion, timed is not None, notes)
    part.check_residual_stress(choice.method, choice.mean_stress, notes)
    if timed:  # the safety factor is solved for both kinds of event together
        applied = timed.method.analysis
        timed = replace(timed, setup=timed.setup.with_analysis(target_life=None))
    else:
        applied = setup.analysis.model_copy(update={"method": choice.method, "plane": None})
        checks.warn_of_unused_keys(analysis, notes)
        part.keys(derived or setup).note_disagreement(notes, follows_both=bool(derived))
    is_fixed = np.array([channel.is_fixed for channel in loading.channels])
    shares = len(loading.events) if len(loading.events) > 1 else 0
    return Spectral(
        random=RandomEvents(events, criterion, is_fixed, shares),
        timed=timed,
        setup=setup,
        asked=analysis,
        applied=applied.model_copy(update={"spectral": damage.spectral}),
        material=part.given,
        reduced=reduced,
        is_elastic=derived is None,
        residual_stress=surface.residual_stress,
        unused=_unused_keys(part, choice, setup, derived),
        loading=loading,
        case_names=case_names,
    )
