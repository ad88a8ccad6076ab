"""Turns a job's loads into one signal for each case."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .arrays import finite_array
from .errors import JobError, listing
from .files import locate
from .job import Load
from .model import Floats, Model
from .notes import Notes
from .readers.histories import HistoryFiles
from .readers.recording import Channel
from .time_base import align, seconds_per_repeat

# Sines are sampled so that missing a peak costs at most this share of the tolerance at this slope.
_SAMPLING_SHARE, _STEEP_SLOPE = 0.25, 20


@dataclass(frozen=True)
class Loading:
    cases: list[int]  # positions from 1
    signals: Floats | None  # (cases, time); None when the cases are the instants
    files: list[Path]
    seconds: float | None = None  # of one repeat


def sampling_share(slope: float) -> float:
    """The share of the tolerance that a sine's missed peak may cost."""
    return _SAMPLING_SHARE * slope / _STEEP_SLOPE


def _samples_per_period(tolerance: float) -> int:
    """A peak is missed by at most (π/n)² / 2. Multiples of 72 hit every fifth degree exactly."""
    return 72 * math.ceil(
        math.pi * math.sqrt(_STEEP_SLOPE / (2 * _SAMPLING_SHARE * tolerance)) / 72
    )


def _array_history(values: object, key: str) -> Floats:
    history = finite_array(values, key)
    if history.ndim != 1:
        raise JobError(
            f"{key} has shape {history.shape}. Give each channel a load of its own, 1-D."
        )
    return history


def _channel(load: Load, name: str, folder: Path, reader: HistoryFiles) -> Channel:
    if isinstance(load.history, str | os.PathLike):
        channel = reader.channel(
            locate(load.history, folder), load.column, load.decimal, load.sheet
        )
    else:
        channel = Channel(_array_history(load.history, name))
    if len(channel.values) < 2:
        raise JobError(f"{name} needs two samples or more. For a static load use 'mean'.")
    if load.sample_rate is None:
        return channel
    return replace(channel, times=np.arange(len(channel.values)) / load.sample_rate)


def _histories(
    loads: Sequence[Load], folder: Path, notes: Notes
) -> tuple[dict[int, Floats], Floats | None, list[Path]]:
    """By the load's index; their instants in seconds, if known; and their files."""
    reader, channels, indices, files = HistoryFiles(notes), {}, [], []
    for index, load in enumerate(loads):
        name = f"load[{index + 1}].history"
        if isinstance(load.history, str | os.PathLike):
            files.append(locate(load.history, folder))
            name += f" ({files[-1].name})"
        if load.history is not None:
            channels[name] = _channel(load, name, folder, reader)
            indices.append(index)
    values, times = align(channels, notes)
    return dict(zip(indices, values, strict=True)), times, list(dict.fromkeys(files))


def _shares_of_repeat(
    times: Floats | None, seconds: float | None, given: int, factor: int
) -> Floats:
    """From 0 up to 1, for `factor` times as many samples as the `given` ones."""
    places = np.arange(given * factor) / factor
    if times is None or seconds is None:
        return places / given
    return np.interp(places, np.arange(given + 1), np.r_[times - times[0], seconds]) / seconds


def _refined(history: Floats, factor: int) -> Floats:
    """`factor` times as many samples on the same repeating, piecewise straight path."""
    instants = np.arange(len(history) * factor) / factor
    return np.interp(instants, np.arange(len(history)), history, period=len(history))


def _steps_as_history(model: Model, notes: Notes) -> Loading:
    if any(case.is_mode for case in model._cases):
        raise JobError(
            f"{model._origin} holds mode shapes or a frequency sweep, which are no steps in time. Add"
            " a [[load]] with each mode's history, or keep the other steps with cases under [model]."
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
    return Loading(list(range(1, len(model.cases) + 1)), None, [])


def build_loading(
    loads: Sequence[Load], model: Model, folder: Path, tolerance: float, notes: Notes
) -> Loading:
    if not loads:
        return _steps_as_history(model, notes)
    cases = [model._position(load.case, f"load[{n}].case") for n, load in enumerate(loads, 1)]
    histories, times, files = _histories(loads, folder, notes)
    seconds = None if times is None else seconds_per_repeat(times, list(histories.values()))
    if seconds:
        notes.assume(f"One repeat of the history takes {seconds:.6g} s.")
    sines = [load for load in loads if load.amplitude]
    needed = max((_samples_per_period(tolerance) * (s.frequency or 1) for s in sines), default=2)
    given = max(map(len, histories.values()), default=needed)
    factor = math.ceil(needed / given)
    angles = 2 * np.pi * _shares_of_repeat(times, seconds, given, factor)
    if sines and histories:
        notes.assume(
            "A sine beside a history makes `frequency` periods, by default one, in its length."
        )
    elif sines:
        # Starting at the first sine's peak samples the peaks of all that are in phase with it.
        angles += np.radians(90 + (sines[0].phase or 0)) / (sines[0].frequency or 1)

    signals = {case: np.zeros(len(angles)) for case in cases}
    for index, (case, load) in enumerate(zip(cases, loads, strict=True)):
        if index in histories:
            signal = _refined(histories[index], factor)
        else:
            wave = np.sin((load.frequency or 1) * angles - np.radians(load.phase or 0))
            signal = (load.mean or 0) + (load.amplitude or 0) * wave
        signals[case] += load.scale * signal
    if not any(np.ptp(signal) for signal in signals.values()):
        notes.warn("No load varies in time, so there are no cycles and no fatigue damage.")
    return Loading(list(signals), np.array(list(signals.values())), files, seconds)
