"""Runs a job: read, select nodes, build the history, assess, gather the result."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .background import interruptibly
from .cores import serial_blas
from .engine import Progress, Rows, Setup, Workers, assess_all
from .engine.blocks import silently
from .engine.checkpoint import Checkpoint
from .engine.cluster import Cluster
from .engine.norm import is_norm
from .engine.setup import set_up
from .errors import FileError, JobError
from .faces import Face, gather_face, spread_out
from .files import PathLike
from .fingerprint import Digest, fingerprint
from .given_strain import examine_strain
from .hotspots import find_hotspots
from .job import Job, open_job
from .kernels.columns import BOUND, DAMAGE, GIVEN_PEAK, LOCAL_PEAK, RESULT_SIZE, UTILISATION
from .loading import Loading, build_loading
from .materials import resolve
from .mesh.topology import surface_nodes
from .model import NEGATIVE, POSITIVE, SOLID, Floats, Model
from .notes import Notes, counted
from .output.folder import check_folder
from .output.summary import summarise
from .plausibility import check_results
from .point import life_from
from .readers import open_model
from .result import Result

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Plan:
    """A job with every input read and checked, before the long work."""

    job: Job
    model: Model
    loading: Loading
    setup: Setup
    inputs: list[Path]
    notes: Notes


def prepare(
    source: Job | Mapping[str, Any] | PathLike,
    model: Model | None = None,
    progress: Progress = silently,
) -> Plan:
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
        strain = examine_strain(model, loading, material, notes, progress)
        setup = interruptibly(lambda: set_up(material, job.analysis, notes, strain, is_mesh=True))
    except JobError as error:
        raise JobError(f"{job_file}: {error}" if job_file else str(error)) from None
    files = [job_file, material_file, *model._files, *loading.files]
    return Plan(job, model, loading, setup, [file for file in files if file], notes)


def _selected_nodes(plan: Plan) -> Rows:
    model = plan.model
    on_surface = plan.setup.analysis.nodes == "surface"
    selected = surface_nodes(model.grid) if on_surface else np.ones(len(model.node_ids), bool)
    for reason, unfit in model._unfit.items():
        if (number := int((selected & unfit).sum())) == selected.sum():
            raise FileError(f"No node of {model._origin} can be assessed: {reason}.")
        if number:
            plan.notes.warn(f"No life is given for {counted(number, 'node')}: {reason}.")
        selected &= ~unfit
    return np.flatnonzero(selected)


def _gather_faces(plan: Plan, nodes: Rows, progress: Progress, digest: Digest | None) -> list[Face]:
    model, cases, done = plan.model, plan.loading.cases, count(1)
    sides = {name: model._on_side(name, nodes) for name in model._case(cases[0]).stress}
    sides = {name: own for name, own in sides.items() if len(own)}

    def seen(values: Floats) -> None:
        if digest:
            digest.add(values)
        progress("Reading the cases", next(done), len(sides) * len(cases))

    if NEGATIVE in sides:
        plan.notes.assume("Both faces of the shells are assessed and the worse is reported.")
    if sides.keys() - {SOLID, POSITIVE, NEGATIVE}:
        plan.notes.assume(
            "Where materials or folds meet, a node has a stress on each side. Each is assessed, and"
            " the worst is reported."
        )
    faces = [
        gather_face(model, plan.setup, cases, name, own, plan.notes, seen)
        for name, own in sides.items()
    ]
    if len(faces[0].known) == 0:
        raise FileError(
            f"No assessed node of {model._origin} has values in every case that the job uses. Write"
            " results for the whole model, or for the same nodes in each step."
        )
    return faces


def _assess_face(plan: Plan, face: Face, workers: Workers, checkpoint: Checkpoint | None) -> Floats:
    """A row for each node of the face; NaN where any case lacks a value."""
    results, count = np.full((len(face.nodes), RESULT_SIZE), np.nan), len(face.known)
    if count:
        signals = plan.loading.signals
        results[face.known] = assess_all(
            plan.setup, signals, face.source, count, workers, checkpoint
        )
    return results


def _worse(one: Floats, other: Floats) -> Floats:
    """A node that lacks one face has no life."""
    is_other = (other[:, DAMAGE] > one[:, DAMAGE]) | np.isnan(other[:, DAMAGE])
    worse = np.where(is_other[:, None], other, one)
    peaks = [BOUND, GIVEN_PEAK, LOCAL_PEAK, UTILISATION]
    worse[:, peaks] = np.maximum(one[:, peaks], other[:, peaks])
    return worse


def _worst_face(plan: Plan, nodes: Rows, workers: Workers, checkpoint: Checkpoint | None) -> Floats:
    values = Digest()
    faces = _gather_faces(plan, nodes, workers.progress, values if checkpoint else None)
    results = np.full((len(plan.model.node_ids), RESULT_SIZE), np.nan)
    with (
        checkpoint.opened(fingerprint(plan.model, plan.loading, plan.setup, values))
        if checkpoint
        else nullcontext()
    ):
        for face in faces:
            own = _assess_face(plan, face, workers, checkpoint)
            results[face.nodes] = own if face is faces[0] else _worse(results[face.nodes], own)
    return results


def _conclude(plan: Plan, results: Floats, selected: int) -> Result:
    model, setup, notes = plan.model, plan.setup, plan.notes
    has_life = ~np.isnan(results[:, DAMAGE])
    if missing := selected - int(has_life.sum()):
        notes.warn(
            f"The result has missing or NaN values at {counted(missing, 'node')}. They"
            " have no life (NaN), and the worst spot could be among them."
        )
    check_results(setup, results if has_life.all() else results[has_life], notes, mesh=True)
    life = life_from(results[:, DAMAGE], setup.analysis.life_cap)
    hotspots = find_hotspots(model, results, life, setup, plan.loading.seconds)
    if not hotspots:
        notes.warn(
            f"No node fails within life_cap = {setup.analysis.life_cap:g} repeats, so there is no"
            " hot spot. If that is a surprise, check the loads and stress_unit."
        )
    summary = summarise(
        plan.job, setup, plan.inputs, model.node_ids, results, life, hotspots, notes
    )
    if seconds := plan.loading.seconds:
        summary["seconds_per_repeat"] = seconds
    return Result._gather(model, results, life, hotspots, summary, plan.inputs, is_norm(setup))


def execute(plan: Plan, workers: Workers, checkpoint: Checkpoint | None = None) -> Result:
    """The checkpoint stays, for the caller to remove once the result is safe."""
    nodes = spread_out(interruptibly(lambda: _selected_nodes(plan)))
    results = _worst_face(plan, nodes, workers, checkpoint)
    workers.progress("Finding hot spots", 0, None)
    return interruptibly(lambda: _conclude(plan, results, len(nodes)))


def _checkpoint_in(folder: PathLike) -> Checkpoint:
    if not isinstance(folder, str | os.PathLike):
        raise JobError(f"checkpoint = {folder!r} must be the path of a folder.")
    check_folder(Path(folder), [], [])
    return Checkpoint(Path(folder))


def run(
    job: Job | Mapping[str, Any] | PathLike,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    client: "Client | None" = None,
    checkpoint: PathLike | None = None,
) -> Result:
    """Run a job given as a TOML file, the same tables as a dict, or a `Job`.

    `threads` limits the cores of this machine. `progress` is called with a stage's name, the work
    done, and the total or None. With a dask `client`, its workers assess the nodes.

    Nothing is written, unless `checkpoint` names a folder. Finished blocks are then kept there
    until the run succeeds, and the same call goes on from them after an interruption.
    """
    progress = progress or silently
    journal = None if checkpoint is None else _checkpoint_in(checkpoint)
    workers = Workers(threads, progress, None if client is None else Cluster(client, progress))
    progress("Reading", 0, None)
    with serial_blas():
        result = execute(prepare(job, progress=progress), workers, journal)
    if journal:
        journal.remove()
    return result
