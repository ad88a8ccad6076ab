"""Tables of numbers in text files, as rigs and spreadsheets save them."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.files import in_other_code_pages
from ..errors import FileError, choices_for
from .dates import DATE, DOTTED_DATE, is_stamp
from .time_units import seconds_in, unit_of_time

_COMMENT = ("#", "%", "//", "!", "** ")
# A spreadsheet's error value, or a specimen such as #12.
_NO_COMMENT = re.compile(r"\s*#(?:[A-Z/0]+[!?A]|\d+[,;\t])")
_ERROR_VALUE = re.compile(r"#[A-Z/0]+[!?]")
_FOOTERS = {"total", "sum", "mean", "average", "min", "max", "minimum", "maximum"}
_NUMERIC = re.compile(rf"(?!(?:{DOTTED_DATE})$)[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_PLAIN = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None})
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?")
_ABSENT = {"", "nan", "-nan", "inf", "-inf", "na", "n/a", "#n/a", "null", "none"}
_UNIT = re.compile(r"\s*[\[(].*[\])]\s*$")
_UNIT_CELL = re.compile(
    r"|-|[\[(].*[\])]|[mµu]?s|sec|min|h|in|psi|ksi|N/mm.*"
    r"|[kM]?N[ ·*.]?m{0,2}|[kMG]?Pa|mm|m|deg|bar|lbf|%|m/s.*"
    r"|cycles|.*/cyc(?:le)?|MPa[ ·*.√].*|INVALID|Invalid"
)
_LEADING_STAMP = re.compile(rf"^(?:{DATE}[T\s]+)?(?:\d+:\d\d(?::\d\d(?:[.,]\d+)?)?\s+)?")
# A name keeps a unit in brackets, and COMSOL's "@ t=0.1" after it.
_NAME_WITH_UNIT = re.compile(
    r'"[^"]*"|[^\s(\[]+\s*(?:\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\])(?!\S)(?:\s+@\s+\S+(?:(?<=,) \S+)*)?|\S+'
)
_MOST_TITLE_ROWS = 200
Row = tuple[int, list[str]]  # line number, cells


def _is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell) or _SPACED_GROUPS.fullmatch(cell))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = (
            re.findall(r'"[^"]*"|[^\s\[]*\s?\[[^\]]*\]|\S+', line)
            if re.search('["[]', line)
            else line.split()
        )
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip('"').strip() for cell in cells]


def _header_cells(line: str, delimiter: str, data: list[str]) -> list[str]:
    """Between spaces a name may be several words, and so may the time stamp under one name."""
    cells = _split(line, delimiter)
    if delimiter != " " or all(map(_is_number, cells)):
        return cells
    names = [name.strip('"').strip() for name in _NAME_WITH_UNIT.findall(line)]
    if len(names) == len(data):
        return names
    lacking = len(data) - len(names)
    is_stamp_name = bool(names) and unit_of_time(names[0]) is not None
    if 0 < lacking < 3 and is_stamp_name and is_stamp(" ".join(data[: lacking + 1])):
        return [names[0], *[""] * lacking, *names[1:]]
    return cells


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """Judged by the last lines, which are data."""
    tail = [re.sub(r'"[^"]*"', "0", line).strip() for line in lines[-50:]]
    tail = [line for line in tail if re.search(r"\d", line)][len(tail) // 3 :] or tail
    for mark in ";\t|":
        if 2 * sum(mark in line for line in tail) > len(tail):
            return mark
    if decimal == "," or not any("," in line for line in tail):
        return " "
    tail = [_LEADING_STAMP.sub("", line) for line in tail]
    if all(
        re.fullmatch(r"(?:[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?(?:\s+|$))+", line) for line in tail
    ):
        # "1,5" is one number or two. Spaces between numbers, or a header of one name, say one.
        top = (_LEADING_STAMP.sub("", line) for line in lines[:50])
        header = [line for line in top if re.search(r"[^\d\s,eE+-]", line)][-1:]
        ragged = len({line.count(",") for line in tail}) > 1
        if (
            any(" " in line for line in tail)
            or (header and "," not in header[0])
            or (ragged and not header)
        ):
            return " "
    return ","


def plain_name(name: str) -> str:
    """ "Force [kN]" as "force"."""
    return _UNIT.sub("", name).strip().casefold()


@dataclass(frozen=True)
class TextTable:
    path: Path
    headers: list[list[str]]  # the rows above the data that have its width, nearest first
    rows: list[Row]
    width: int
    delimiter: str
    decimal: str | None
    # Whole columns, where they were read all at once. `rows` is then only a sample.
    columns: dict[int, Floats] = field(default_factory=dict)
    is_ended: bool = True  # its last line has an end
    comments: list[str] = field(default_factory=list)  # above the data, as written, from the top
    is_cut: bool = False  # its last number has no end, and fewer digits than those above it

    def _is_units(self, row: list[str]) -> bool:
        """Any unit may stand beside a unit of time that is under the name of time."""
        return all(map(_UNIT_CELL.fullmatch, row)) or any(
            seconds_in(cell) and unit_of_time(name) == ""
            for other in self.headers[self.headers.index(row) + 1 :][:1]
            for cell, name in zip(row, other, strict=True)
        )

    @cached_property
    def names(self) -> list[str]:
        """The header row, as opposed to a row of units under it."""
        if not self.headers:
            return [f"column {number}" for number in range(1, self.width + 1)]
        worded = [row for row in self.headers if not any(map(_is_number, row))] or self.headers
        return next((row for row in worded if not self._is_units(row)), worded[0])

    def find(self, column: int | str) -> int:
        """The index of a column given by its name or its position from 1."""
        if isinstance(column, int):
            if column > self.width:
                raise FileError(
                    f"{self.path} has no column {column}. Choose from 1 to {self.width}."
                )
            return column - 1
        for spelling in (str.strip, lambda name: name.strip().casefold(), plain_name):
            wanted = column.strip() if spelling is str.strip else column.strip().casefold()
            for header in self.headers:
                found = [i for i, name in enumerate(header) if spelling(name) == wanted]
                if len(found) > 1:
                    raise FileError(
                        f"{self.path} has {len(found)} columns named '{column}'. Give the full name,"
                        " or the position counted from 1."
                    )
                if found:
                    return found[0]
        for header in self.headers:
            for index, name in enumerate(header):
                if plain_name(column) in map(plain_name, in_other_code_pages(name)):
                    return index
        remedy = (
            choices_for(column, self.names)
            if self.headers
            else "It has no header: give a position."
        )
        raise FileError(f"{self.path} has no column '{column}'. {remedy}")

    def unit(self, index: int) -> str:
        """From brackets in the name, or from a row of units. Empty if there is neither."""
        if match := _UNIT.search(self.names[index]):
            return match[0].strip()[1:-1].strip()
        rows = (row for row in self.headers[:2] if row != self.names)
        units = (row for row in rows if _UNIT_CELL.fullmatch(row[index]) or self._is_units(row))
        below = next((row[index] for row in units), "")
        return below.strip("[]() -")

    def is_numeric(self, index: int) -> bool:
        return any(map(_is_number, self.cells(index)))

    def cells(self, index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def decimal_mark(self, index: int) -> str:
        """A mark is decimal once any number shows that it does not group thousands."""
        if self.decimal:
            return self.decimal
        column = [cell for cell in self.cells(index) if _is_number(cell)]
        doubtful = next((cell for cell in column if "," in cell or "." in cell), None)
        everything = (cell for _, cells in self.rows for cell in cells if _is_number(cell))
        for cells in (column, everything):
            for cell in cells:
                marks = re.findall("[.,]", cell)
                if len(set(marks)) == 2 or (
                    len(marks) == 1 and not _GROUPED[marks[0]].fullmatch(cell)
                ):
                    return marks[-1]
        usual = "," if self.delimiter == ";" else "."
        if doubtful is None or usual in doubtful:
            return usual
        raise FileError(
            f"{self.path}: in {doubtful!r} the mark could be decimal or could group thousands. State"
            ' the decimal mark in the load, as decimal = "." or ","; or else save the table without'
            " separators of thousands."
        )

    def numbers(self, index: int, *, gaps: bool = False) -> Floats:
        """A column's values. With `gaps`, an empty cell is NaN; otherwise it is an error."""
        if index in self.columns:
            return self.columns[index]
        mark = self.decimal_mark(index)
        grouping = "." if mark == "," else ","
        values = np.empty(len(self.rows))
        for position, cell in enumerate(self.cells(index)):
            whole, _, fraction = cell.partition(mark)
            sound = _is_number(cell) and not re.search("[.,]", fraction)
            if sound and (grouping not in whole or _GROUPED[grouping].fullmatch(whole)):
                digits = re.sub(f"[ '{grouping}]", "", cell).replace(mark, ".")
                values[position] = float(digits.lower().replace("d", "e"))
            else:
                values[position] = np.nan
            if not np.isfinite(values[position]) and not (gaps and cell.casefold() in _ABSENT):
                raise FileError(
                    f"{self.path}, line {self.rows[position][0]}: '{self.names[index]}' is"
                    f" {repr(cell) if cell else 'empty'}, where a finite number is needed. Mend the"
                    " value or remove the line."
                )
        return values


def _is_date_line(cells: list[str], width: int) -> bool:
    """Not "10:00:00 -1200", which is a load and no time zone."""
    if any(_is_number(cell) and (len(cells) == width or cell[0] in "+-") for cell in cells):
        return False
    return is_stamp(" ".join(filter(None, cells))) or is_stamp(", ".join(filter(None, cells)))


def _without_dates_above(rows: list[Row], width: int) -> list[Row]:
    """Without the lines above the first number that hold only a date or a time."""
    for position, (_, cells) in enumerate(rows):
        if (
            any(map(_is_number, cells))
            and not _is_date_line(cells, width)
            and not cells[0][:1].isalpha()
        ):
            above = rows[:position]
            # Directly over rows with time stamps, such a line is a row that lacks its numbers.
            if any(map(is_stamp, cells)) and above and is_stamp(above[-1][1][0]):
                return rows
            return [row for row in above if not _is_date_line(row[1], width)] + rows[position:]
    return rows


def _title_rows(rows: list[Row], last: list[str], numeric: list[int]) -> int:
    """How many rows lie above the header, where a count or a setting may look like data."""
    stamped = [index for index, cell in enumerate(last) if is_stamp(cell)]
    header = 0
    for position, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        if len(cells) <= max(numeric + stamped):
            continue
        numbers = sum(_is_number(cells[index]) for index in numeric)
        if numbers and all(is_stamp(cells[index]) for index in stamped):
            if all(_is_number(cells[i]) or cells[i].casefold() in _ABSENT for i in numeric):
                break
        elif stamped and all(is_stamp(cells[index]) for index in stamped):
            break
        elif not numbers and all(cells[index].casefold() not in _ABSENT for index in numeric):
            header = position
    else:
        return 0
    # More than a few rows of numbers are no title, but data that must raise an error.
    return header if sum(_is_number(cells[0]) for _, cells in rows[:header]) <= 3 else 0


def _first_data_row(rows: list[Row], width: int, numeric: list[int], start: int) -> int:
    def kinds(cells: list[str]) -> tuple[int, int]:
        held = [cells[i] if i < len(cells) else "" for i in numeric]
        numbers = sum(map(_is_number, held))
        return numbers, len(held) - numbers - sum(cell.casefold() in _ABSENT for cell in held)

    first = next(
        index
        for index, (_, cells) in enumerate(rows[start:], start)
        if (len(cells) >= numeric[0] + 1 and kinds(cells)[0] > 0 and kinds(cells)[1] == 0)
        or index == len(rows) - 1
    )
    if width > 1 and rows[first][1] == ["", *map(str, range(width - 1))] and first + 1 < len(rows):
        return first + 1  # the header that pandas gives to unnamed columns
    # A spoilt first row must raise an error later, not pass as part of the header.
    while first > start and len(above := rows[first - 1][1]) == width:
        numbers, words = kinds(above)
        starts_as_number = all(re.match(r"[-+]?\.?\d", above[i]) for i in numeric)
        under_header = (
            first > 1 and len(rows[first - 2][1]) == width and kinds(rows[first - 2][1])[0] == 0
        )
        is_like_data = numbers > 0 or starts_as_number or any(map(_ERROR_VALUE.match, above))
        has_stamp = any(
            is_stamp(a) and is_stamp(b) for a, b in zip(above, rows[first][1], strict=False)
        )
        if not (words == 0 or has_stamp or (under_header and is_like_data)):
            break
        first -= 1
    return first


def table_of(path: Path, text: str, decimal: str | None) -> TextTable:
    lines = list(enumerate(text.translate(_PLAIN).split("\n"), 1))
    lines = [(n, line) for n, line in lines if line.strip(' \t,;|"')]

    def is_comment(line: str) -> bool:
        return line.lstrip(' "').startswith(_COMMENT) and not _NO_COMMENT.match(line)

    delimiter = _delimiter([line for _, line in lines if not is_comment(line)], decimal)
    try:
        rows = [(n, _split(line, delimiter)) for n, line in lines if not is_comment(line)]
    except csv.Error as error:
        raise FileError(f"{path} cannot be read as a table: {error}. Save it as CSV.") from None
    tail = [cells for _, cells in rows[-50:] if any(map(_is_number, cells))]
    if not tail:
        raise FileError(f"{path} holds no rows of numbers. Save the table as CSV.")
    width = Counter(map(len, tail)).most_common(1)[0][0]
    tail = [cells for cells in tail if len(cells) == width]
    numeric = [
        i for i in range(width) if 2 * sum(_is_number(cells[i]) for cells in tail) >= len(tail)
    ]
    rows[:_MOST_TITLE_ROWS] = _without_dates_above(rows[:_MOST_TITLE_ROWS], width)
    start = _title_rows(rows, tail[-1], numeric or list(range(width)))
    first = _first_data_row(rows, width, numeric or list(range(width)), start)
    for number, cells in rows[first:]:
        if any(cells[width:]) or (delimiter == " " and len(cells) < width):
            raise FileError(
                f"{path}, line {number}: {len(cells)} values in a table of {width} columns. Mend or"
                " remove the line, and check for decimal commas."
            )
        label = cells[0].casefold().rstrip(":")
        is_stray = 0 in numeric and width > 1 and label[:1].isalpha() and label not in _ABSENT
        if is_stray or label in _FOOTERS:
            raise FileError(
                f"{path}, line {number}: '{cells[0]}' starts no row of data. Mend or remove the line."
            )

    def named_width(cells: list[str]) -> int:
        return len(cells) - next((i for i, cell in enumerate(reversed(cells)) if cell), len(cells))

    used = max(map(named_width, (cells for _, cells in rows[first:])))
    top = dict(takewhile(lambda line: line[0] < rows[first][0], lines))
    above = [_header_cells(top[n], delimiter, tail[-1]) for n, _ in reversed(rows[:first])]
    # numpy and many rigs write the header as a comment.
    comments = [line for line in top.values() if is_comment(line)]
    above += [_header_cells(c.lstrip(" #%/!*"), delimiter, tail[-1]) for c in reversed(comments)]
    used = max([used, *(named_width(cells) for cells in above[:1] if len(cells) == width)])
    headers = [
        cells[:used] for cells in above if len(cells) >= used >= named_width(cells) > used // 2
    ]
    table = TextTable(path, headers, rows[first:], used, delimiter, decimal)
    return replace(table, is_ended=text.endswith("\n"), comments=[c.strip() for c in comments])


def ends_within_a_number(text: str) -> bool:
    """Whether the last line has no end, and fewer decimals than all of the few lines above it."""
    lines = text[-100_000:].split("\n")[1:][-6:]
    if len(lines) < 4 or not re.search(r"[-+.,\deE]$", lines[-1]):
        return False
    found = (re.search(r"[.,]\d*(?:[eE][-+]?\d*)?$", line.rstrip()[-40:]) for line in lines)
    *above, last = (len(match[0]) if match else 0 for match in found)
    return len(set(above)) == 1 and last < above[0] and above[0] > 3
