"""A job with every input read and checked, before the long work."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Indices, Mask
from ..core.background import interruptibly
from ..core.files import PathLike
from ..core.notes import Effect, Notes, counted
from ..engine.parallel.blocks import Progress, silently
from ..engine.setup import Setup, set_up
from ..engine.utilisation import note_utilisation
from ..errors import FepostError, FileError, JobError
from ..job import Analysis, Job, Surface, open_job
from ..loads.duty_cycle import Loading, Timeline
from ..loads.loading import build_loading
from ..materials import Material, resolve, typed_keys
from ..mesh.body import Body
from ..model import Model
from ..readers import open_model
from ..stress.collector import LayerStress
from ..stress.given_strain import GivenStrain, examine_strain
from ..stress.groups import Selection, files_of_sets, select_groups
from ..stress.notch_support import check_support
from ..stress.rotation import without_rotation
from ..stress.temperature import Temperatures
from ..vibration.events import VibrationEvents
from ..weld.assessment import PlannedWeld
from .frames import check_axes, check_lengths
from .heating import at_temperature
from .part import Part
from .protocol import Assessment
from .solved_materials import check_solved_materials
from .spectral.random_events import RandomEvent, random_events
from .spectral.setup import spectral_assessment
from .time_domain.assessment import TimeDomain
from .welds import note_other_keys, plan_welds

_RUN = 8  # nodes that stay together
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Region:
    """A group; or, without a name, the rest of the model."""

    name: str
    material: Material  # as given
    surface: Surface
    assessment: Assessment
    layers: dict[str, Indices]  # its nodes to assess


@dataclass(frozen=True)
class Plan:
    job: Job
    model: Model
    loading: Loading
    regions: list[Region]
    inputs: list[Path]
    notes: Notes
    job_file: Path | None
    welds: list[PlannedWeld] = field(default_factory=list)
    random_events: list[RandomEvent] = field(default_factory=list)
    vibration: dict[str, Any] | None = None  # for the summary

    def region_of(self, stress: LayerStress) -> Region:
        return next(region for region in self.regions if region.name == stress.region)


def spread_out(nodes: Indices) -> Indices:
    """The nodes in an order of which every stretch samples the whole model evenly.

    A hot node can cost a million times as much as one that outlives `life_cap`, and hot nodes are
    numbered together. In their own order, one block could hold nearly all the work.
    """
    runs = np.argsort(np.arange(-(-len(nodes) // _RUN)) * _GOLDEN_RATIO % 1, kind="stable")
    places = (_RUN * runs[:, None] + np.arange(_RUN)).ravel()
    return nodes[places[places < len(nodes)]]


def _assessable(model: Model, analysis: Analysis, among: Mask, notes: Notes) -> Indices:
    selected = (
        among & Body(model.grid, model._twins).on_surface
        if analysis.nodes == "surface"
        else among.copy()
    )
    for reason, unfit in model._unfit.items():
        if (number := int((selected & unfit).sum())) and number == selected.sum():
            raise FileError(f"No node of {model._origin} can be assessed: {reason}.")
        if number:
            notes.warn(
                f"No life is given for {counted(number, 'node')}: {reason}.", Effect.INCOMPLETE
            )
        selected &= ~unfit
    return spread_out(np.flatnonzero(selected))


def _layers(model: Model, selection: Selection, nodes: Indices) -> dict[str, Indices]:
    layers = {layer: selection.in_layer(model, layer, nodes) for layer in model._cases[0].stress}
    return {layer: members for layer, members in layers.items() if len(members)}


def _set_up_part(part: Part, strain: GivenStrain, notes: Notes) -> Setup:
    surface, analysis = part.surface, part.analysis
    setup = set_up(part.reduced(notes), analysis, notes, strain, is_mesh=True)
    if setup.analysis.method == "lemaitre" and (surface.roughness or surface.treatment):
        raise JobError("Method 'lemaitre' has no life curve for roughness or treatment to act on.")
    if strain.is_plastic and (analysis.target_life or analysis.notch == "gradient"):
        key = "target_life" if analysis.target_life else "notch = 'gradient'"
        raise JobError(
            f"{key} scales the stress, and an elastic-plastic result does not scale. Use an elastic"
            " run, or remove the key."
        )
    note_utilisation(setup, notes)
    part.check_residual_stress(setup.analysis.method, setup.analysis.mean_stress, notes)
    return setup


class _Planner:
    def __init__(
        self, job: Job, job_file: Path | None, model: Model | None, progress: Progress
    ) -> None:
        self.job, self._progress = job, progress
        folder, prefix = (job_file.parent, f"{job_file}, ") if job_file else (Path(), "")
        self.groups = {group.name: group for group in job.group if not group.exclude}
        sources = {"": (job.material, f"{prefix}[material]" if job_file else "material")}
        sources |= {n: (g.material, f"{prefix}material of '{n}'") for n, g in self.groups.items()}
        self.materials = {
            name: resolve(source, folder, origin)
            for name, (source, origin) in sources.items()
            if source is not None
        }
        self._typed = {name: typed_keys(source) for name, (source, _) in sources.items()}
        self.folder, self.model = folder, model or open_model(job.model, folder)
        self.notes = self.model._notes.copy()
        self._strains: dict[tuple, GivenStrain] = {}
        self._timelines: dict[tuple[bool, bool], Timeline] = {}
        self.random_events: list[RandomEvent] = []

    def analysis_of(self, name: str) -> Analysis:
        return self.groups[name]._analysis_within(self.job.analysis) if name else self.job.analysis

    def temperature_of(self, name: str) -> float | str | None:
        of_the_group = self.groups[name].temperature if name else None
        return self.model._temperature if of_the_group is None else of_the_group

    def _check_temperature_unit(self, regions: list[Region]) -> None:
        names = [region.name for region in regions] + [""] * bool(self.job.weld)
        has_field = any(isinstance(self.temperature_of(name), str) for name in names)
        if self.model._temperature_unit and not has_field:
            self.notes.warn(
                "temperature_unit has no effect, as no temperature names a field. A number is in °C.",
                Effect.KEY_UNUSED,
            )

    def _strain(self, loading: Loading, material: Material) -> GivenStrain:
        if (key := (material.E, material.nu)) not in self._strains:
            self._strains[key] = examine_strain(
                self.model, loading, material, self.notes, self._progress
            )
        return self._strains[key]

    def _in_time(self, part: Part, loading: Loading, notes: Notes) -> TimeDomain:
        setup = interruptibly(partial(_set_up_part, part, self._strain(loading, part.given), notes))
        (keys := part.keys(setup)).note_disagreement(notes)
        if (kind := (setup.analysis.correction != "none", setup.closed)) not in self._timelines:
            self._timelines[kind] = loading.timeline(*kind)
        timeline, residual = self._timelines[kind], part.surface.residual_stress
        setup = replace(setup, duty=timeline.duty, repeats=timeline.repeats)
        return TimeDomain(setup, timeline, loading, self.model.cases, part.given, residual, keys)

    def _assessment(self, part: Part, loading: Loading, notes: Notes) -> Assessment:
        if not self.random_events:
            if spectral := part.analysis.spectral:
                text = f"spectral = {spectral!r} has no effect, as no load has a psd."
                notes.warn(text, Effect.KEY_UNUSED)
            return self._in_time(part, loading, notes)
        self._strain(loading, part.given)  # which warns of a case that has yielded
        timed = self._in_time(part, loading, notes) if loading.has_history else None
        events, names = self.random_events, self.model.cases
        return interruptibly(
            partial(spectral_assessment, part, loading, events, names, timed, notes)
        )

    def _region(
        self, name: str, layers: dict[str, Indices], loading: Loading, fields: Temperatures
    ) -> Region:
        source = name if name in self.materials else ""
        material = self.materials[source][0]
        analysis = self.analysis_of(name)
        of_the_group = self.groups[name].surface if name else None
        surface = self.job.surface.model_copy(
            update=of_the_group.model_dump(exclude_unset=True) if of_the_group else {}
        )
        notes = Notes()

        def make(constants: Material, notes: Notes) -> Assessment:
            part = Part(material, constants, self._typed[source], surface, analysis)
            return self._assessment(part, loading, notes)

        nodes = np.concatenate(list(layers.values()))
        try:
            check_support(analysis.notch, material, self.model)
            check_axes(self.model, analysis, surface, notes)
            check_solved_materials(self.model, material, nodes, notes)
            assessment = at_temperature(
                make, material, self.temperature_of(name), nodes, fields, notes
            )
        except FepostError as error:
            raise type(error)(f"Group '{name}': {error}" if name else str(error)) from None
        self.notes.take(notes, name)
        return Region(name, material, surface, assessment, layers)

    def regions(self, loading: Loading, welds: list[PlannedWeld]) -> list[Region]:
        model, regions = self.model, []
        fields = Temperatures(model, loading.cases)
        selections, kept = select_groups(model, self.job.group)
        if not kept.all():
            self.notes.assume(f"Groups exclude {counted(int(np.sum(~kept)), 'node')}.")
        for weld in welds:
            kept &= ~weld.seam.covered
        if welds and not self.materials:
            selections = {}
        for name, selection in selections.items():
            choose = partial(
                _assessable, model, self.analysis_of(name), kept & selection.nodes, self.notes
            )
            nodes = interruptibly(choose)
            if name and len(nodes) == 0:
                raise JobError(
                    f"Group '{name}' has no node to assess: all are excluded, in a weld, or beneath the"
                    ' surface. For those, give it analysis = { nodes = "all" }.'
                )
            if len(nodes) and (name or "" in self.materials):
                regions.append(
                    self._region(name, _layers(model, selection, nodes), loading, fields)
                )
            elif len(nodes):
                self.notes.warn(
                    f"No life is given for {counted(len(nodes), 'node')} outside the groups, as the"
                    " job has no [material].",
                    Effect.INCOMPLETE,
                )
        users = [
            region.name
            for region in regions
            if region.name not in self.materials or not region.name
        ]
        if (regions or welds) and "" in self.materials and not users:
            self.notes.warn(
                "The job's [material] has no effect, as groups with their own cover every node."
                if regions
                else "The job's [material] has no effect, as only the welds are left to assess.",
                Effect.KEY_UNUSED,
            )
        if welds:
            note_other_keys(self.job, bool(regions), bool(self.random_events), self.notes)
        elif not regions:
            raise JobError("The groups exclude every node that could be assessed.")
        self._check_temperature_unit(regions)
        return regions


@contextmanager
def naming(job_file: Path | None) -> Iterator[None]:
    """Begins the message of a mistake in the job with the name of its file."""
    try:
        yield
    except JobError as error:
        raise JobError(f"{job_file}: {error}" if job_file else str(error)) from None


def make_plan(
    source: Job | Mapping[str, Any] | PathLike,
    model: Model | None = None,
    progress: Progress = silently,
) -> Plan:
    """`model` is the job's model, if that has been read already."""
    job, job_file = open_job(source)
    planner = _Planner(job, job_file, model, progress)
    model, notes = planner.model, planner.notes
    tolerance = min(planner.analysis_of(name).tolerance for name in ("", *planner.groups))
    with naming(job_file):
        vibration = VibrationEvents(job, model, planner.folder, tolerance, notes)
        loading = build_loading(job, model, planner.folder, tolerance, notes, vibration.event)
        vibration.finish()
        planner.random_events = random = random_events(loading, vibration.random)
        planner.model = model = without_rotation(model, loading.cases, notes)
        welds = plan_welds(job, model, loading, notes)
        regions = planner.regions(loading, welds)
        assessed = np.concatenate(
            [nodes for region in regions for nodes in region.layers.values()]
            + [weld.seam.readout.nodes_read for weld in welds]
        )
        for text in model._case_warnings(loading.cases) + model._node_warnings(np.unique(assessed)):
            notes.warn(text, Effect.TOO_LONG)
        check_lengths(model, job, [region.assessment.method.analysis for region in regions], notes)
        if job.analysis.target_life and all(channel.is_fixed for channel in loading.channels):
            raise JobError(
                "No load can reach target_life, as all are fixed. Remove fixed from one."
            )
    material_files = (file for _, file in planner.materials.values())
    files = [
        job_file,
        *material_files,
        *model._files,
        *files_of_sets(model, [*job.group, *job.weld]),
        *loading.files,
        *vibration.files,
    ]
    inputs = list(dict.fromkeys(filter(None, files)))
    return Plan(
        job, model, loading, regions, inputs, notes, job_file, welds, random, vibration.summary()
    )
