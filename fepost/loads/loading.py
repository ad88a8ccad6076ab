"""Builds a job's loading, and checks that its loads mean what they are likely to be meant as."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.notes import Effect, Notes
from ..errors import JobError, listing
from ..job import Job, Load
from ..model import Kind, Model, span
from .duty_cycle import LoadEvent, Loading
from .load_channels import LoadChannel, channel_of
from .signals import SignalMaker
from .steps import holds_preload, inherited_state

# Makes an event from its name, repeats and loads; or gives None, if they are plain signals.
OtherEvents = Callable[[str, float, Mapping[str, Load], SignalMaker], LoadEvent | None]


def _refuse_as_steps(model: Model) -> None:
    kinds = dict.fromkeys(case.kind for case in model._cases if not case.is_instant)
    remedy = "Add a [[load]] for each case that acts, with its amplitude or history"
    if Kind.MODE in kinds:
        remedy += '; or shake the modes, with [dynamics] and a load such as base = "z"'
    if Kind.PERTURBATION in kinds:
        remedy += ", and a static one for the base state"
    if instants := [span(of) for _, of in model._steps() if model._case(of[0]).is_instant]:
        remedy += f"; or keep the steps in time with cases = {instants} under [model]"
    what = "mode shapes or a frequency sweep"
    if set(kinds) == {Kind.PERTURBATION}:
        what = "perturbation steps, each only a change from a base state"
    raise JobError(f"{model._origin} holds {what}, which are no steps in time. {remedy}.")


def _steps_as_history(model: Model, notes: Notes) -> Loading:
    if not all(case.is_instant for case in model._cases):
        _refuse_as_steps(model)
    if twin := next((case for case in model._cases if case.same_state_as in model.cases), None):
        raise JobError(
            f"'{twin.same_state_as}' and '{twin.name}' of {model._origin} are two measures of one"
            " state, and"
            " no steps in time. Choose one with field under [model], and give it a [[load]]."
        )
    if len(model.cases) < 2:
        raise JobError(
            f"{model._origin} has one case, which makes no cycle. Add a [[load]] with case = 1 and"
            " a history or an amplitude."
        )
    notes.assume(
        f"With no load given, the {len(model.cases)} cases in order are one repeat of the history"
        f" ({listing(model.cases, 4)}). An unloaded state counts only if it is among them."
    )
    channels = [LoadChannel(case, False) for case in range(1, len(model.cases) + 1)]
    return Loading(channels, [], [], tuple(case.step for case in model._cases))


def _check_references(loading: Loading, signals: Floats, notes: Notes) -> None:
    whole = {channel.case for channel in loading.channels if not channel.relative_to}
    for channel, signal in zip(loading.channels, signals, strict=True):
        if channel.relative_to and not whole:
            notes.warn(
                f"The stress of case {channel.relative_to} is taken off, and no load puts it back. If it"
                f" is a preload, add a [[load]] with case = {channel.relative_to} and mean = 1.",
                Effect.TOO_LONG,
            )
        if channel.half_of and not signal.any():
            sign = "positive" if channel.case == channel.half_of[0] else "negative"
            notes.warn(
                f"Case {channel.case} has no effect, as the signal of its load is never {sign}.",
                Effect.KEY_UNUSED,
            )


def _check_preloads(loading: Loading, signals: Floats, model: Model, notes: Notes) -> None:
    """Without a deck, a case is suspected of being a preload only if the job holds it static."""
    varies = dict(zip(loading.channels, np.ptp(signals, axis=1) > 0, strict=True))
    varies |= {channel: True for event in loading.events for channel in event.random_channels}
    static = [channel.case for channel in loading.channels if not varies[channel]]
    for case in dict.fromkeys(c.case for c in loading.channels if varies[c] and not c.relative_to):
        if model._case(case).inherits_from is None:
            base = next((base for base in static if holds_preload(model, case, base)), None)
        else:
            base = inherited_state(model, case)
        remedy = f"Give its load relative_to = {base}, and case {base} a static load with mean = 1."
        if model._case(case).kind is Kind.PERTURBATION:
            remedy = "Solve that step again with OP=NEW on its loads."
        if base:
            notes.warn(
                f"Case {case} seems to hold the stress of case {base} too, as a step after a preload"
                f" does, so that stress is cycled with it. {remedy}"
            )
            return


def _takes_parts_apart(loads: list[Load], model: Model) -> bool:
    """Whether the job has loads both for a real part and for an imaginary one."""
    if not any(case.kind is Kind.IMAGINARY for case in model._cases):
        return False
    plain = (load for load in loads if load.case and load.psd is None and not load._has_hertz)
    kinds = {model._case(channel_of(load, "load", model, Notes()).case).kind for load in plain}
    return Kind.IMAGINARY in kinds and not kinds.isdisjoint((Kind.REAL, Kind.MODE))


def build_loading(
    job: Job, model: Model, folder: Path, tolerance: float, notes: Notes, other: OtherEvents
) -> Loading:
    if not (job.load or job.event):
        return _steps_as_history(model, notes)
    maker = SignalMaker(model, folder, tolerance, notes)
    every = [*job.load, *(load for event in job.event for load in event.load)]
    maker.takes_parts_apart = _takes_parts_apart(every, model)
    common = {f"load[{n}]": load for n, load in enumerate(job.load, 1)}

    def made(name: str, repeats: float, loads: Mapping[str, Load]) -> LoadEvent:
        return other(name, repeats, loads, maker) or LoadEvent(
            name, repeats, maker.signals(loads, is_event=bool(name))
        )

    events = [] if job.event else [made("", 1.0, common)]
    for number, event in enumerate(job.event, 1):
        of_the_event = {f"event[{number}].load[{n}]": load for n, load in enumerate(event.load, 1)}
        events.append(made(event.name, event.repeats, of_the_event | common))
    channels = list(
        dict.fromkeys(channel for event in events for channel in event.signals.by_channel)
    )
    loading = Loading(channels, events, list(maker.files))
    signals = np.hstack([loading.rows(event) for event in events])
    _check_references(loading, signals, notes)
    _check_preloads(loading, signals, model, notes)
    if not (loading.has_history or any(event.random_channels for event in events)):
        notes.warn(
            "No load varies in time, so there are no cycles and no fatigue damage.", Effect.TOO_LONG
        )
    if len(events) > 1:
        notes.assume(
            "One repeat is the events in their order, each with all its repeats. The cycles that run"
            " from one event to another count once in it."
        )
    if loading.seconds:
        notes.assume(f"One repeat of the history takes {loading.seconds:.6g} s.")
    return loading
