"""MATLAB files as load histories: which arrays are channels, and which give their time."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.notes import Notes
from ..errors import FileError
from .guards import Unsupported, check_count, faults_of
from .mat_variables import Variable, variables_of
from .recording import Channel, Recording, Timing, by_name
from .time_stamps import rises_evenly
from .time_units import seconds_in, unit_of_time

_KIND = "MATLAB file"
_MOST_COLUMNS = 2000
_RATE = re.compile(r"fs|f_s|sampl(?:e|ing)_?(?:rate|freq|frequency)(?:_hz)?", re.IGNORECASE)
_STEP = re.compile(r"dt|delta_?t|time_?step|sample_?time", re.IGNORECASE)
_TIME_LIKE = re.compile(r"t\d*|t_\w+|time\w*|\w+_(?:t|time)", re.IGNORECASE)
_DATE_NUMBERS = (693_962, 767_011)  # MATLAB's days from 1900 to 2100


class _Column(NamedTuple):
    name: str
    variable: Variable
    values: NDArray
    is_time: bool = False


def _owner(name: str) -> str:
    """With its dot, so that the names of all that it holds start with it."""
    return name[: name.rfind(".") + 1]


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _is_time(name: str, values: NDArray) -> bool:
    """T may be a torque, and t_oil a temperature."""
    if unit_of_time(name) is not None and name != "T":
        return True
    return bool(_TIME_LIKE.fullmatch(name)) and rises_evenly(values)


def _columns(variable: Variable) -> list[_Column]:
    """What cannot be read is listed too, so that no other channel passes for the only one."""
    if variable.values is None:
        return [_Column(variable.name, variable, np.zeros(0))]
    values = np.squeeze(variable.values)
    check_count(values.size, "values")
    if values.size < 2:
        return []
    if values.ndim == 1:
        return [_Column(variable.name, variable, values, _is_time(_field(variable.name), values))]
    if values.ndim > 2 or min(values.shape) > _MOST_COLUMNS:
        return _columns(Variable(variable.name, kind=f"an array of the shape {values.shape}"))
    rows = values if values.shape[1] > values.shape[0] else values.T
    return [
        _Column(f"{variable.name}:{n}", variable, row, n == 1 and rises_evenly(row))
        for n, row in enumerate(rows, 1)
    ]


def _is_of_matrix(column: _Column) -> bool:
    return column.name != column.variable.name


def _clocks(column: _Column, columns: list[_Column]) -> list[_Column]:
    """The time vectors in the nearest struct that has any, or else its matrix's first column."""
    clocks = [other for other in columns if other.is_time]
    named = [c for c in clocks if not _is_of_matrix(c) and column.name.startswith(_owner(c.name))]
    fitting = [clock for clock in named if len(clock.values) == len(column.values)]
    own = [clock for clock in clocks if clock.variable is column.variable]
    is_count = bool(own) and bool(np.all(np.diff(own[0].values) == 1))
    nearest = max((len(_owner(clock.name)) for clock in fitting), default=0)
    fitting = [clock for clock in fitting if len(_owner(clock.name)) == nearest]
    return fitting or ([] if is_count else own) or named


def _from_clocks(column: _Column, clocks: list[_Column], path: Path, notes: Notes) -> Timing:
    clock, values = clocks[0], clocks[0].values.astype(float)
    if len(values) != len(column.values):
        return None, f"'{clock.name}' has {len(values):,} samples and not {len(column.values):,}"
    if other := next((c for c in clocks[1:] if not np.array_equal(c.values, values)), None):
        return None, f"both '{clock.name}' and '{other.name}' could be its time. Save only one"
    unit = unit_of_time(_field(clock.name))
    if not unit and _DATE_NUMBERS[0] < values.min() <= values.max() < _DATE_NUMBERS[1]:
        return None, f"'{clock.name}' may be date numbers. Name it time_days if so, or else time_s"
    if not unit:
        notes.assume(f"{path.name}: '{clock.name}' is taken as the time in seconds.")
    return values * (seconds_in(unit or "s") or 1.0), ""


def _from_rate(column: _Column, variables: list[Variable], path: Path, notes: Notes) -> Timing:
    """From a single number such as fs or dt, in the nearest struct that has one."""
    steps: dict[str, float] = {}
    for name, values, _ in variables:
        if values is None or values.size != 1 or not column.name.startswith(_owner(name)):
            continue
        if _RATE.fullmatch(_field(name)) and values.item() > 0:
            steps[name] = 1 / values.item()
        elif _STEP.fullmatch(_field(name)) and values.item() > 0:
            steps[name] = values.item()
    if not steps:
        return None, ""
    name = max(steps, key=lambda name: len(_owner(name)))
    for other, step in steps.items():
        if _owner(other) == _owner(name) and not np.isclose(step, steps[name], 1e-6, 0):
            return None, f"'{name}' and '{other}' give different steps. Save only one"
    notes.assume(f"{path.name}: '{name}' is taken to give a step of {steps[name]:.6g} s.")
    return steps[name] * np.arange(len(column.values), dtype=float), ""


def read_mat(path: Path, notes: Notes) -> Recording:
    """A matrix has its samples along its longer side, and its channels are named as in data:2."""
    with faults_of(path, _KIND, "Save it again", by_library=True), np.errstate(all="ignore"):
        variables = variables_of(path)
        columns = [column for variable in variables for column in _columns(variable)]
    if not columns:
        raise FileError(f"{path} holds no vector or matrix of numbers. Save the load as a vector.")

    def channel(index: int) -> Channel:
        column = columns[index]
        with faults_of(path, _KIND, "Save it again"), np.errstate(all="ignore"):
            if column.variable.values is None:
                raise Unsupported(
                    f"'{column.name}' is {column.variable.kind}. Save the load and its time as plain"
                    " vectors of real numbers, or write them as CSV"
                )
            if column.is_time:
                return Channel(column.values.astype(float), None, column.name)
            if _is_of_matrix(column) and len(column.variable.values) != len(column.values):
                notes.assume(
                    f"{path.name}: each row of '{column.variable.name}' is taken as a channel."
                )
            if clocks := _clocks(column, columns):
                times, untimed = _from_clocks(column, clocks, path, notes)
            else:
                times, untimed = _from_rate(column, variables, path, notes)
            return Channel(column.values.astype(float), times, column.name, "", untimed)

    names = [column.name for column in columns]
    clocks = [index for index, column in enumerate(columns) if column.is_time]
    return by_name(path, names, channel, clocks, list(map(_field, names)))
