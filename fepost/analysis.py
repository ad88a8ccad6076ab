"""Runs a job: read, select nodes, build the history, assess, gather the result."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .engine import Progress, Rows, Setup, Workers, assess_all
from .engine.blocks import silently
from .engine.setup import set_up
from .errors import FileError, JobError
from .files import PathLike
from .given_strain import examine_strain
from .hotspots import find_hotspots
from .job import Job, open_job
from .kernels.columns import DAMAGE, GIVEN_PEAK, LOCAL_PEAK, RESULT_SIZE, UTILISATION
from .loading import Loading, build_loading
from .materials import resolve
from .mesh.topology import surface_nodes
from .model import Floats, Model
from .notes import Notes, counted
from .output.summary import summarise
from .plausibility import check_results
from .point import life_from
from .readers import open_model
from .result import Result


@dataclass(frozen=True)
class Plan:
    """A job with every input read and checked, before the long work."""

    job: Job
    model: Model
    loading: Loading
    setup: Setup
    inputs: list[Path]
    notes: Notes


def prepare(source: Job | Mapping[str, Any] | PathLike, model: Model | None = None) -> Plan:
    """`model` is the job's model, if that has been read already."""
    job, job_file = open_job(source)
    folder = job_file.parent if job_file else Path()
    origin = f"{job_file}, [material]" if job_file else "material"
    material, material_file = resolve(job.material, folder, origin)
    model = model or open_model(job.model, folder)
    notes = Notes(list(model._notes.warnings), list(model._notes.assumptions))
    try:
        loading = build_loading(job.load, model, folder, job.analysis.tolerance, notes)
        notes.warnings += model._doubts(loading.cases)
        strain = examine_strain(model, loading, material, notes)
        setup = set_up(material, job.analysis, notes, strain, may_skip=True)
    except JobError as error:
        raise JobError(f"{job_file}: {error}" if job_file else str(error)) from None
    files = [job_file, material_file, *model._files, *loading.files]
    return Plan(job, model, loading, setup, [file for file in files if file], notes)


def _selected_nodes(plan: Plan) -> NDArray[np.intp]:
    model = plan.model
    on_surface = plan.setup.analysis.nodes == "surface"
    selected = surface_nodes(model.grid) if on_surface else np.ones(len(model.node_ids), bool)
    for reason, unfit in model._unfit.items():
        if (count := int((selected & unfit).sum())) == selected.sum():
            raise FileError(f"No node of {model._origin} can be assessed: {reason}.")
        if count:
            plan.notes.warn(f"No life is given for {counted(count, 'node')}: {reason}.")
        selected &= ~unfit
    return np.flatnonzero(selected)


def _assess_face(plan: Plan, face: str, nodes: NDArray[np.intp], workers: Workers) -> Floats:
    """Results for `nodes`; NaN where any case lacks a value."""
    model, cases = plan.model, plan.loading.cases
    stress = np.stack([model.stress(case, face or None)[nodes] for case in cases], axis=1)
    known = np.isfinite(stress).all(axis=(1, 2))
    strain = None
    if plan.setup.uses_given_strain:
        strain = np.stack([model.strain(case)[nodes] for case in cases], axis=1)
        strain = plan.setup.strain.mechanical(stress, strain)
        known &= np.isfinite(strain).all(axis=(1, 2))
    if not known.any():
        raise FileError(
            f"No assessed node of {model._origin} has values in every case that the job uses. Write"
            " results for the whole model, or for the same nodes in each step."
        )
    rows = np.flatnonzero(known)
    if 0 < (unloaded := int(np.sum(~stress.any(axis=(1, 2))))) < len(nodes):
        plan.notes.warn(
            f"The stress is exactly zero in every case at {counted(unloaded, 'node')}. If the export"
            " wrote zero for a missing value, their long life is false."
        )

    def source(part: Rows) -> tuple[Floats, Floats | None]:
        return stress[rows[part]], None if strain is None else strain[rows[part]]

    results = np.full((len(nodes), RESULT_SIZE), np.nan)
    results[rows] = assess_all(plan.setup, plan.loading.signals, source, len(rows), workers)
    return results


def _worst_face(plan: Plan, nodes: NDArray[np.intp], workers: Workers) -> Floats:
    faces = list(plan.model._case(plan.loading.cases[0]).stress)
    by_face = np.stack([_assess_face(plan, face, nodes, workers) for face in faces])
    if len(faces) > 1:
        plan.notes.assume("Both faces of the shells are assessed and the worse is reported.")
    # argmax takes NaN as largest, so a node that lacks one face has no life.
    worst = by_face[np.argmax(by_face[:, :, DAMAGE], axis=0), np.arange(len(nodes))]
    peaks = [GIVEN_PEAK, LOCAL_PEAK, UTILISATION]
    worst[:, peaks] = by_face[:, :, peaks].max(axis=0)
    return worst


def execute(plan: Plan, workers: Workers) -> Result:
    model, setup, notes = plan.model, plan.setup, plan.notes
    nodes = _selected_nodes(plan)
    assessed = _worst_face(plan, nodes, workers)
    missing = np.isnan(assessed[:, DAMAGE])
    if missing.any():
        notes.warn(
            f"The result has missing or NaN values at {counted(int(missing.sum()), 'node')}. They"
            " have no life (NaN), and the worst spot could be among them."
        )
    check_results(setup, assessed[~missing], notes, mesh=True)
    results = np.full((len(model.node_ids), RESULT_SIZE), np.nan)
    results[nodes] = assessed
    life = life_from(results[:, DAMAGE], setup.analysis.life_cap)
    hotspots = find_hotspots(model, results, life, setup)
    if not hotspots:
        notes.warn(
            f"No node fails within life_cap = {setup.analysis.life_cap:g} repeats, so there is no"
            " hot spot. If that is a surprise, check the loads and stress_unit."
        )
    summary = summarise(
        plan.job, setup, plan.inputs, model.node_ids, results, life, hotspots, notes
    )
    return Result._gather(model, results, life, hotspots, summary, plan.inputs)


def run(
    job: Job | Mapping[str, Any] | PathLike,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a job given as a TOML file, the same tables as a dict, or a `Job`. Writes nothing.

    `threads` limits the cores. `progress` is called with a stage's name, the work done, and the
    total or None.
    """
    workers = Workers(threads, progress or silently)
    workers.progress("Reading", 0, None)
    return execute(prepare(job), workers)
