"""Joins a job's welds to its model and its loads, and tells what its other keys do to them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.background import interruptibly
from ..core.notes import Effect, Notes
from ..engine.parallel.workers import Workers
from ..errors import JobError, joined
from ..job import Analysis, Job, Weld
from ..loads.duty_cycle import Loading
from ..loads.load_channels import LoadChannel
from ..model import Model
from ..stress.groups import select, select_groups
from ..stress.temperature import Temperatures
from ..weld.assessment import AssessedWeld, PlannedWeld, WeldLoads, plan_weld
from ..weld.bodies import Bodies
from ..weld.readout import read_toes
from ..weld.spectra import LoadCounter
from .frames import IN_GLOBAL_AXES
from .spectral.random_events import RandomEvent
from .spectral.toes import RandomToes
from .spectral.weld_counter import RandomCounter
from .step_history import check_states

# The keys of [analysis] that act on welds, or that only say how closely to work.
_OF_WELDS = {"residue", "tolerance", "life_cap", "focus", "target_life", "life_unit"}
_DESIGN_SURVIVAL = 0.98
# °C, for steel and for aluminium. EN 1993-1-9 ends at the first.
_WARMEST = (150.0, 50.0)


@contextmanager
def _about(weld: Weld, notes: Notes) -> Iterator[Notes]:
    """Begins each note, and each error, with the weld's name."""
    own, lead = Notes(), f"{weld._title}: "
    try:
        yield own
    except JobError as error:
        raise JobError(lead + str(error)) from None
    for text in own.warnings:
        notes.warn(lead + text, own.effect_of(text))
    for text in own.assumptions:
        notes.assume(lead + text)


def _check_heat(job: Job, weld: PlannedWeld, fields: Temperatures, notes: Notes) -> None:
    model, nodes = weld.model, np.unique(weld.seam.toes.nodes)
    warmest, sources = _WARMEST[weld.resistance.curve.is_aluminium], []
    for group in (group for group in job.group if group.temperature is not None):
        is_within = select(model, group).nodes[nodes]
        sources.append((group.temperature, nodes[is_within]))
        nodes = nodes[~is_within]
    for source, among in (*sources, (model._temperature, nodes)):
        if len(among) and source is None:
            fields.warn_if_ignored(among, warmest, notes)
        elif len(among) and source is not None:
            hottest = fields.highest(source, among, Notes())[among].max()
            if hottest > warmest:
                notes.warn(
                    f"a toe reaches {hottest:.0f} °C, and its curve is used as it is, though that holds"
                    f" only to {warmest:.0f} °C. Put your code's reduction in partial_factor.",
                    Effect.TOO_LONG,
                )
            else:
                notes.assume(f"its curve is not reduced for {hottest:.0f} °C.")


def note_other_keys(job: Job, has_parent_metal: bool, has_noise: bool, notes: Notes) -> None:
    notes.assume(
        "Weld curves are design curves in stress range, for welds as they are made. Cracks from a root"
        " are not covered, unless it is rounded and assessed by notch stress."
    )
    if any("mean" in weld.detail.casefold() for weld in job.weld):
        notes.assume("ASME's mean curve is no design curve: half of all joints fail before it.")
    if is_too_sure := job.analysis.survival > _DESIGN_SURVIVAL:
        notes.warn(
            f"survival = {job.analysis.survival:g} does not act on welds, and is more than their design"
            " curves stand for. Give each weld a partial_factor for the rest.",
            Effect.TOO_LONG,
        )
    if has_parent_metal:
        notes.assume(
            "The parent metal is assessed in amplitudes on its material's curves, and welds in ranges on"
            " design curves, so their margins differ. The material, the method, [surface] and survival do"
            " not act on welds. Beads and toes are left out of the parent metal."
        )
        return
    ignored = _OF_WELDS | {"units_per_repeat"} | ({"survival"} if is_too_sure else set())
    ignored |= {"spectral"} if has_noise else set()
    keys = [k for k, value in job.analysis if k not in ignored and value != getattr(Analysis(), k)]
    keys += [key for key, value in job.surface if value is not None]
    if keys:
        notes.warn(
            f"Only welds are assessed, and their classes leave nothing for {joined(keys)} to act on.",
            Effect.KEY_UNUSED,
        )
    notes.assume("Only the welds are assessed, and not the parent metal.")


def plan_welds(job: Job, model: Model, loading: Loading, notes: Notes) -> list[PlannedWeld]:
    if not job.weld:
        return []
    if model._in_local_axes:
        raise JobError(
            f"A weld needs the direction of the stress, and {model._origin} has stress in local axes that"
            f" it does not give. {IN_GLOBAL_AXES}."
        )
    bodies, kept = Bodies(model), select_groups(model, job.group)[1]
    selections = [select(model, weld) for weld in job.weld]
    beads: Mask = np.zeros(model.grid.n_cells, bool)
    for selection in selections:
        beads |= False if selection.cells is None else selection.cells
    planned, fields = [], Temperatures(model, loading.cases)
    for weld, chosen in zip(job.weld, selections, strict=True):
        with _about(weld, notes) as own:
            find = partial(plan_weld, weld, bodies, chosen.nodes, chosen.cells, beads, kept, own)
            planned.append(interruptibly(find))
            _check_heat(job, planned[-1], fields, own)
    return planned


def _state_of(model: Model, channel: LoadChannel) -> Callable[[int], Floats]:
    layers = list(model._cases[0].stress)
    return lambda layer: channel.stress(model, layers[layer] or None)


def _check_states(weld: AssessedWeld, loading: Loading, closed: bool, notes: Notes) -> None:
    """Warns of what the solver's cases seem to be at the weld's worst toe."""
    model, row = weld.planned.model, weld.mildest_first[-1]
    normal, along, shear, _ = weld.loading.stress.at(row)
    if (
        model._first_yield
        and np.abs(normal).max() > 0.9 * model._first_yield * model._to_megapascals
    ):
        notes.warn(
            f"{weld.planned.keys._title}: the plate reaches the yield stress of the deck's *PLASTIC, which"
            " holds its stress down. The curves are for elastic stress, so solve without plasticity.",
            Effect.TOO_LONG,
        )
    if not loading.events:
        states = np.column_stack([normal, along, 0 * shear, shear, 0 * shear, 0 * shear])
        check_states(states, loading.steps, closed, notes)


def assess_welds(
    welds: list[PlannedWeld],
    loading: Loading,
    random: list[RandomEvent],
    analysis: Analysis,
    workers: Workers,
    notes: Notes,
) -> list[AssessedWeld]:
    if not welds:
        return []
    workers.progress("Reading the welds", 0, None)
    closed = analysis.residue == "closed"
    states = [_state_of(welds[0].model, channel) for channel in loading.channels]
    read = interruptibly(partial(read_toes, [weld.seam.readout for weld in welds], states))
    timeline = loading.timeline(False, closed)
    counter = LoadCounter.of(timeline, closed)
    if random:
        counter = RandomCounter.beside(counter, random, analysis.spectral or "dirlik")
        welds = [replace(weld, resistance=weld.resistance.without_limits()) for weld in welds]
        notes.assume(
            f"At welds, random loads get their cycles by the spectral method '{counter.spectral}', on the"
            " curve for variable amplitude. Their largest range is given as six times the rms."
        )
    loads = WeldLoads(
        timeline=timeline,
        events=len(loading.event_names),
        counter=counter,
        is_fixed=np.array([channel.is_fixed for channel in loading.channels]),
        analysis=analysis,
        spread=partial(workers.map, "Assessing welds"),
    )
    assessed = []
    for weld, stress in zip(welds, read, strict=True):
        with _about(weld.keys, notes) as own:
            assessed.append(loads.assess(weld, stress, own))
    if isinstance(counter, RandomCounter):
        assessed = [replace(weld, noise=RandomToes(weld, counter, loading)) for weld in assessed]
    worst = max(assessed, key=lambda weld: weld.found.damage.max())
    _check_states(worst, loading, closed, notes)
    return assessed
