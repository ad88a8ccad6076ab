"""Finds the columns of a table of tests by their usual names, and converts their units."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.notes import Notes
from ..errors import FileError, listing
from ..readers.text_table import TextTable

# Names of what a test's life depends on. A condition matters only where it differs between tests.
_LOAD_OR_OUTCOME = re.compile(r"mean|ratio|^r$|fail(ed|ure)$|broke|censor|surviv|suspen|run.?out")
_CONDITION = re.compile(r"^t$|temp|^k[tf]$|notch|environment")


def _plain_unit(unit: str) -> str:
    """ "MPa·m^0.5" as "mpam0.5"."""
    return re.sub(r"[][\s()·⋅*^]|(?<!\d)\.", "", unit.casefold()).replace("²", "2")


_ENDLESS_RATIO = -1e15  # keeps (1 + R) / (1 − R) a number


def _name_and_unit(header: str) -> tuple[str, str]:
    name, _, unit = re.sub(r"[(\[]", "\n", header, count=1).casefold().partition("\n")
    return re.sub(r"[\s-]+", "_", name.strip()), unit


def column_names(table: TextTable) -> set[str]:
    return {_name_and_unit(header)[0] for header in table.names}


class Columns:
    """`units` has the factor of each unit that a key may be in. A name may go on after `prefixes`."""

    def __init__(
        self,
        table: TextTable,
        names: Mapping[str, Sequence[str]],
        units: Mapping[str, Mapping[str, float]],
        notes: Notes,
        prefixes: Sequence[str] = (),
    ) -> None:
        self.table, self._factors, unused = table, units, []
        self.index: dict[str, int] = {}
        self.units: dict[str, str] = {}
        for index, header in enumerate(table.names):
            name, unit = _name_and_unit(header)
            key = next((key for key, spellings in names.items() if name in spellings), None)
            key = key or next((key for key in prefixes if name.startswith(key + "_")), None)
            if key in self.index:
                raise FileError(f"{table.path} has two columns for {key}. Remove or rename one.")
            if key is None:
                unused.append(header)
                continue
            below = table.headers[0][index] if table.headers[0] != table.names else ""
            self.index[key], self.units[key] = index, _plain_unit(unit or below)
        if telling := [header for header in unused if self._may_matter(header)]:
            notes.warn(
                f"These columns are not used, but seem to bear on the lives: {listing(telling)}. Give them"
                " the names that the manual lists, or keep only tests of one kind in a table."
            )
        if others := [header for header in unused if header not in telling]:
            notes.assume(f"These columns are not used: {listing(others)}.")

    def _may_matter(self, header: str) -> bool:
        name = _name_and_unit(header)[0]
        if _CONDITION.search(name):
            return len(set(self.table.cells(self.table.names.index(header)))) > 1
        return bool(_LOAD_OR_OUTCOME.search(name))

    def numbers(self, key: str) -> Floats:
        if key not in self.index:
            return np.full(len(self.table.rows), np.nan)
        unit, known = self.units[key], self._factors.get(key, {})
        if known and unit and unit not in known:
            raise FileError(
                f"{self.table.path}: {key} is in '{unit}'. Give it in one of: {listing(known)}."
            )
        values = self.table.numbers(self.index[key], gaps=key != "cycles")
        self.refuse(
            self._is_infinite(key), f"{key} is infinite. Give a number, or leave the cell empty"
        )
        return values * known.get(unit, 1.0)

    def _is_infinite(self, key: str) -> Mask:
        return np.array(
            [cell.casefold() in ("inf", "-inf") for cell in self.table.cells(self.index[key])]
        )

    def load_ratios(self, key: str) -> Floats:
        """R, which is infinite in a cycle from zero into compression."""
        if key not in self.index:
            return self.numbers(key)
        ratios = self.table.numbers(self.index[key], gaps=True)
        return np.where(self._is_infinite(key), _ENDLESS_RATIO, ratios)

    def words(self, key: str) -> list[str]:
        if key not in self.index:
            return [""] * len(self.table.rows)
        return self.table.cells(self.index[key])

    def row_names(self) -> list[str]:
        """A row without a name goes by its line."""
        rows = zip(self.words("name"), self.table.rows, strict=True)
        return [name or f"line {row[0]}" for name, row in rows]

    def refuse(self, wrong: np.ndarray, remedy: str) -> None:
        if np.any(wrong):
            line = self.table.rows[int(np.argmax(wrong))][0]
            raise FileError(f"{self.table.path}, line {line}: {remedy}.")
