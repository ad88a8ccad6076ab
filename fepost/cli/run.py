"""`fepost run`."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

from ..notes import counted
from .console import say, show_notes, show_table

if TYPE_CHECKING:
    from ..analysis import Plan
    from ..engine import Workers
    from ..engine.cluster import Cluster
    from ..result import Result

_SHOWN_HOTSPOTS = 10
Report = Callable[[str, int, int | None], None]
# Libraries read these as they load, here and in the process that draws with Mesa.
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "VTK_SMP_MAX_THREADS",
    "LP_NUM_THREADS",
)


@contextmanager
def _progress_bar() -> Iterator[Report]:
    """A bar for the present stage. In a log, a line for each stage."""
    errors = Console(stderr=True)
    columns = *Progress.get_default_columns(), TimeElapsedColumn()
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        current = None

        def report(stage: str, done: int, total: int | None) -> None:
            nonlocal current
            if stage != current:
                current = stage
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(stage, total=total)
                if not errors.is_terminal:
                    errors.print(f"{stage}...", highlight=False)
            bar.update(bar.task_ids[0], completed=done)

        yield report


def _plan_without_job(tables: dict[str, Any], report: Report) -> "Plan":
    from ..analysis import prepare
    from ..readers import read

    model = read(**tables["model"])
    alone = len(model.cases) == 1 and not model._cases[0].is_mode
    plan = prepare(
        {**tables, "load": [{"case": 1, "amplitude": 1.0}] if alone else []}, model, report
    )
    taken = (
        "its one case is taken as fully reversed"
        if alone
        else "its cases are taken as steps in time"
    )
    plan.notes.warn(f"With no job, {taken}. For other loads, start a job with `fepost init`.")
    return plan


def _show(result: "Result") -> None:
    job, nodes = result.summary["job"], result.summary["nodes"]
    say(
        f"{job['material']['name']}, {job['analysis']['method']}: {nodes['assessed']:,} of"
        f" {nodes['model']:,} nodes assessed. Life is in repeats of the load history.",
        "bold",
    )
    hours = ["Hours"] * (result.life_hours is not None)
    if result.hotspots:
        rows = [
            [
                str(spot.rank),
                str(spot.node_id),
                *(f"{round(v, 6) + 0.0:.5g}".replace("nan", "") for v in (spot.x, spot.y, spot.z)),
                f"{spot.life:.3g}",
                *([f"{spot.life_hours:.3g}"] if hours else []),
                f"{spot.peak_stress:.4g}",
            ]
            for spot in result.hotspots[:_SHOWN_HOTSPOTS]
        ]
        show_table(
            ["Hot spot", "Node", "x, mm", "y, mm", "z, mm", "Life", *hours, "Peak, MPa"], rows
        )
    show_notes(result.warnings, result.assumptions)


@contextmanager
def _libraries_limited_to(threads: int | None) -> Iterator[None]:
    before = dict(os.environ)
    if threads is not None and threads >= 1:
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
    try:
        yield
    finally:
        for name in _THREAD_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update({name: before[name] for name in _THREAD_VARIABLES if name in before})


@contextmanager
def _cluster_at(address: str | None, report: Report) -> Iterator["Cluster | None"]:
    if address is None:
        yield None
        return
    from ..engine.cluster import Cluster, connected

    report("Connecting", 0, None)
    # dask logs tracebacks of the faults that we put in a sentence.
    logging.disable(logging.CRITICAL)
    try:
        with connected(address) as client:
            yield Cluster(client, report)
    finally:
        logging.disable(logging.NOTSET)


def _run_and_save(
    job: Path | dict[str, Any], out: Path, workers: "Workers", picture: bool
) -> tuple["Result", list[Path], int]:
    """Also returns the files written, and the number of results that the checkpoint held."""
    from ..analysis import execute, prepare
    from ..cores import serial_blas
    from ..engine.checkpoint import Checkpoint
    from ..output.folder import check_folder

    checkpoint, report = Checkpoint(out), workers.progress
    report("Reading", 0, None)
    try:
        with serial_blas():
            plan = (
                prepare(job, progress=report)
                if isinstance(job, Path)
                else _plan_without_job(job, report)
            )
            check_folder(out, plan.inputs)
            result = execute(plan, workers, checkpoint)
        report("Writing", 0, None)
        written = result.save(out, picture=picture)
    except BaseException as error:
        if checkpoint.holds_this_run:
            error.add_note(f"The finished nodes are kept in {out}. Run the job again to go on.")
        raise
    checkpoint.remove()
    return result, written, checkpoint.recovered


def run_command(
    job: Path | dict[str, Any], out: Path, threads: int | None, scheduler: str | None, picture: bool
) -> None:
    with _libraries_limited_to(threads), _progress_bar() as report:
        report("Starting", 0, None)
        from ..engine import Workers

        with _cluster_at(scheduler, report) as cluster:
            workers = Workers(threads, report, cluster)
            result, written, recovered = _run_and_save(job, out, workers, picture)
    _show(result)
    if recovered:
        say(f"Resumed an earlier run, which had finished {counted(recovered, 'node result')}.")
    say(f"Wrote {', '.join(path.name for path in written)} to {out}")
