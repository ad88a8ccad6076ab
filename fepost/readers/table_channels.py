"""The channels of a table or a NumPy file, and the column that gives their time."""

from functools import cache
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.notes import Notes
from ..errors import FileError, listing
from .guards import Unsupported, check_count, faults_of
from .recording import Channel, Recording, by_name
from .text_table import TextTable, plain_name
from .time_stamps import rises_evenly
from .time_units import seconds_in, unit_of_time

COUNTERS = {"sample", "index", "step", "point", "no", "nr", "#", ""}


def is_named_time(name: str) -> bool:
    """Whatever its brackets hold, as they may hold a format such as hh:mm:ss."""
    return unit_of_time(plain_name(name)) is not None


def _time_column(table: TextTable) -> int | None:
    """By its name. Without a header, a first column that rises in even steps."""
    if table.headers:
        named = [i for i, name in enumerate(table.names) if is_named_time(name)]
        return min(named, key=lambda i: unit_of_time(table.names[i]) is None, default=None)
    # "0,5" may be one number.
    is_split = table.delimiter == "," and not any(
        "." in cell for cell in table.cells(table.width - 1)
    )
    if (
        table.width > 1
        and not is_split
        and table.is_numeric(0)
        and rises_evenly(table.numbers(0, gaps=True))
    ):
        return 0
    return None


def _seconds(table: TextTable, column: int, notes: Notes) -> Floats | None:
    name, label = table.names[column], f"{table.path.name}: '{table.names[column]}'"
    if not table.is_numeric(column):
        notes.assume(f"{label} holds neither numbers nor times of day, so it is no time base.")
        return None
    unit = (table.unit(column) or unit_of_time(plain_name(name)) or "").casefold()
    times = table.numbers(column)
    if not table.headers and np.all(np.diff(times) == 1):
        return None  # a count of the samples
    if unit and not seconds_in(unit):
        notes.assume(f"{label} is in {unit}, so it is no time base.")
        return None
    if not unit:
        notes.assume(f"{label} is taken as the time in seconds.")
    return times * (seconds_in(unit) or 1.0)


def of_table(table: TextTable, notes: Notes) -> Recording:
    time_column = _time_column(table)
    times = cache(lambda: None if time_column is None else _seconds(table, time_column, notes))

    def find(column: int | str | None) -> int:
        if column is not None:
            return table.find(column)
        names = map(plain_name, table.names)
        loads = [i for i, name in enumerate(names) if i != time_column and name not in COUNTERS]
        if len(loads) == 1:
            return loads[0]
        if not loads:
            raise FileError(
                f"{table.path} seems to hold only time. If that is the load, name it as column."
            )
        choice = listing(table.names) if table.headers else f"1 to {table.width}"
        commas = table.delimiter == "," and table.width == 2 and not table.headers
        hint = ' If it is one column with decimal commas, set decimal = ",".' if commas else ""
        raise FileError(
            f"{table.path} has several columns. Set the load's column to one of: {choice}.{hint}"
        )

    def channel(index: int) -> Channel:
        values, name = table.numbers(index), table.names[index]
        unit = "" if name.endswith(("]", ")")) else table.unit(index)
        return Channel(values, None if index == time_column else times(), name, unit)

    return Recording(table.path, table.names, channel, find)


def read_npy(path: Path) -> Recording:
    """(samples,), (samples, channels), or records with named fields."""
    with faults_of(path, "NumPy array of numbers", "Save it with numpy.save", by_library=True):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
        check_count(array.size, "values")
        if array.dtype.names:
            columns = {name: array[name] for name in array.dtype.names}
        elif array.ndim == 2 and array.shape[0] == 1:
            columns = {"column 1": array[0]}
        else:
            table = array.reshape(len(array), -1) if array.ndim < 3 else array
            if table.shape[1] > max(len(table), 8):
                raise Unsupported(f"its shape is {array.shape}, and samples must be its rows")
            columns = {f"column {n}": column for n, column in enumerate(table.swapaxes(0, 1), 1)}
        if any(column.ndim != 1 or column.dtype.kind not in "iuf" for column in columns.values()):
            raise Unsupported(
                f"it has the shape {array.shape} and the type {array.dtype}, and a load must be"
                " real numbers in one or two dimensions"
            )
        values = {name: np.array(column, dtype=float) for name, column in columns.items()}
    time = next((name for name in values if name.casefold() in ("t", "time")), None)
    times = values.pop(time) if time else None
    names = list(values)
    return by_name(path, names, lambda index: Channel(values[names[index]], times, names[index]))
