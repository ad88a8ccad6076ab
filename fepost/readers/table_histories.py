"""A table as a load history: its time stamps, and what rigs add to a plain table."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ..core.files import read_start
from ..core.notes import Effect, Notes
from ..errors import FileError
from .dates import is_stamp
from .recording import Channel, Recording, Timing, only_load
from .table_channels import COUNTERS, is_named_time, of_table
from .text_table import TextTable, plain_name
from .time_stamps import CLOCK, NoTimeBase, seconds_of
from .time_units import DAY, seconds_in, unit_of_time

_DATE_NAMES = {"date", "day", "datum", "tag", "fecha", "jour"}
_AFTER_CLOCK = re.compile(r"[ap]\.?m\.?|z|utc|gmt|[-+]\d\d:\d\d", re.IGNORECASE)
_CATMAN_TIME = re.compile(r"(?:Time|Zeit)\s+\d+ - .*")
_DATE_NUMBERS = 36_526, 54_789  # a spreadsheet's days from 2000 to 2050
_MIDNIGHT = " 00:00:00"  # which a spreadsheet's date cell carries


def _with_catman_header(table: TextTable) -> TextTable:
    """Names and units come first, and rows of settings follow them."""
    if len(table.headers) < 2 or not read_start(table.path).startswith("HBM_CATMAN"):
        return table
    rows = [row for row in table.headers if not re.match("HBM_CATMAN|[A-Z]+: ", row[0])]
    if len(rows) < 2:
        return table
    *_, units, names = rows
    plain = ["Time" if _CATMAN_TIME.fullmatch(name) else name for name in names]
    return replace(table, headers=[units, plain if plain.count("Time") == 1 else names, names])


def _check_end(table: TextTable, notes: Notes) -> None:
    if not table.is_cut:
        return
    if table.path.suffix.lower() == ".out":  # a solver ends every line
        raise FileError(f"{table.path} is cut short within its last line. Remove that line.")
    notes.warn(
        f"The last number of {table.path.name} has fewer digits than those above it, and its line has"
        " no end. Check that the file is not cut short, and end the line.",
        Effect.EITHER_WAY,
    )


def _first_cells(table: TextTable) -> list[str]:
    return [*table.rows[0][1], *[""] * table.width][: table.width]


def _stamp_columns(table: TextTable) -> list[int]:
    """Those that together make a time stamp: a date, a clock, and AM or a zone, as far as given."""
    cells, names = _first_cells(table), table.names
    is_time = list(map(is_named_time, names))
    stamped = [
        i for i, cell in enumerate(cells) if is_stamp(cell) or (is_time[i] and CLOCK.search(cell))
    ]
    dates = [
        i
        for i in stamped
        if not CLOCK.search(cells[i].removesuffix(_MIDNIGHT))
        and all(not CLOCK.search(cell.removesuffix(_MIDNIGHT)) for cell in table.cells(i))
    ]
    clocks = sorted((i for i in stamped if i not in dates), key=lambda i: not is_time[i])
    if not clocks:
        return dates[:1]
    clock = clocks[0]
    dates = dates or [i for i, n in enumerate(names) if plain_name(n) in _DATE_NAMES and i != clock]
    has_date = bool(re.match(r".*\d.*[ T_]\d+:\d\d", cells[clock]))
    date = [] if has_date else sorted(dates, key=lambda i: abs(i - clock))[:1]
    is_continued = clock + 1 < table.width and _AFTER_CLOCK.fullmatch(cells[clock + 1])
    return [*date, clock, *([clock + 1] if is_continued else [])]


def _stamps(table: TextTable, columns: list[int]) -> list[str]:
    first, *rest = map(table.cells, columns)
    if not rest:
        return first
    if not all(cells := first if CLOCK.search(first[0].removesuffix(_MIDNIGHT)) else rest[0]):
        raise NoTimeBase(f"line {table.rows[cells.index('')][0]} has no time. Fill it in")
    stamps, date = [], ""
    for cell, *others in zip(first, *rest, strict=True):
        date = cell.removesuffix(_MIDNIGHT) or date  # some loggers write it only when it changes
        stamps.append(" ".join([date, *others]))
    return stamps


def _stamp_times(table: TextTable, columns: list[int], notes: Notes) -> Timing:
    label = f"{table.path.name}: '{table.names[columns[0]]}'"
    try:
        stamps = _stamps(table, columns)
        if len(set(stamps)) == 1:
            return None, ""  # the date of the test
        times = seconds_of(stamps, lambda text: notes.assume(f"{label} {text}."))
    except NoTimeBase as reason:
        return None, str(reason)
    if not np.any(times % DAY) and not np.diff(times).all():
        return None, "several samples share each date. Add the times of day"
    return times, ""


def _time_column(table: TextTable) -> int | None:
    return next((i for i, name in enumerate(table.names) if unit_of_time(name) is not None), None)


def _check_for_date_numbers(table: TextTable, column: int, notes: Notes) -> None:
    try:
        times = table.numbers(column)
    except FileError:
        return  # it is raised again when the time is used
    if _DATE_NUMBERS[0] < times[0] <= times[-1] < _DATE_NUMBERS[1]:
        name = table.names[column]
        notes.warn(
            f"{table.path.name}: '{name}' is taken as seconds, but may be a spreadsheet's dates, which"
            f" count days. For the right life in hours, name it '{name} [d]' or '{name} [s]'.",
            Effect.TOO_SHORT,
        )


def _timed_by(table: TextTable, columns: list[int], find_times: Callable[[], Timing]) -> Recording:
    timing = cache(find_times)
    counters = [i for i, name in enumerate(table.names) if plain_name(name) in COUNTERS]

    def find(column: int | str | None) -> int:
        if column is None:
            return only_load(table.path, table.names, [*columns, *counters])
        if (index := table.find(column)) in columns:
            raise FileError(f"{table.path}: column {column!r} gives the time. Choose the load's.")
        return index

    def channel(index: int) -> Channel:
        (times, untimed), name = timing(), table.names[index]
        if index in columns:
            return Channel(np.zeros(0) if times is None else times, None, name, "s")
        unit = "" if name.endswith(("]", ")")) else table.unit(index)
        return Channel(table.numbers(index), times, name, unit, untimed)

    return Recording(table.path, table.names, channel, find)


def history_of(table: TextTable, notes: Notes) -> Recording:
    table = _with_catman_header(table)
    _check_end(table, notes)
    stamps, time = _stamp_columns(table), _time_column(table)
    # Elapsed time in numbers is finer than the stamps beside it.
    if stamps and (time is None or time in stamps or not table.is_numeric(time)):
        return _timed_by(table, stamps, lambda: _stamp_times(table, stamps, notes))
    if time is None:
        return of_table(table, notes)
    if not table.is_numeric(time):
        reason = f"'{table.names[time]}' holds neither plain numbers nor time stamps"
        return _timed_by(table, [time], lambda: (None, reason))
    unit = table.unit(time) or unit_of_time(table.names[time])
    if not unit:
        _check_for_date_numbers(table, time, notes)
    elif seconds_in(unit) == DAY:
        return _timed_by(table, [time], lambda: (DAY * table.numbers(time), ""))
    return of_table(table, notes)
