"""Participation factors, from the listing of a modal run: CalculiX's .dat or Nastran's .f06."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.files import require_file
from .guards import faults_of

# By their titles without blanks. Any other title ends a table.
_TITLES = {
    "EIGENVALUEOUTPUT": "calculix modes",
    "PARTICIPATIONFACTORS": "calculix factors",
    "TOTALEFFECTIVEMASS": "calculix mass",
    "REALEIGENVALUES": "nastran modes",
    "MODALPARTICIPATIONFACTORS": "nastran factors",
    "A-SETRIGIDBODYMASSMATRIX": "nastran mass",
}
_OTHER_TITLE = re.compile(r"(?:[A-Z] ){5}|EFFECTIVE (?:MASS|WEIGHT)|MASS MATRIX|^ [a-z]{5}")
_NUMBER = re.compile(r"[-+]?\d+(?:\.\d*)?(?:E?[-+]\d+)?")
_BARE_EXPONENT = re.compile(r"(?<=\d)([-+]\d{3})$")  # Fortran drops the letter of a long one


class ModalTable(NamedTuple):
    numbers: Integers
    frequencies: Floats  # Hz
    masses: Floats  # generalised; NaN if the listing does not give them
    factors: Floats  # (modes, 3), along x, y and z
    total_mass: Floats  # (3,); NaN if the listing does not give it
    is_of_calculix: bool = False


def find_listing(result: Path) -> Path | None:
    """A .dat beside a Nastran result is its deck."""
    stem = Path(result.name.removesuffix(".gz"))
    ending = ".f06" if stem.suffix.lower() in (".op2", ".h5") else ".dat"
    places = (result.parent / f"{stem.stem}{end}" for end in (ending, ending.upper()))
    return next(filter(Path.is_file, places), None)


def _numbers(line: str) -> list[float]:
    """Empty unless the line holds only numbers."""
    words = line.replace("*", " ").split()
    if not all(map(_NUMBER.fullmatch, words)):
        return []
    return [float(_BARE_EXPONENT.sub(r"E\1", word)) for word in words]


def _tables(path: Path) -> Iterator[tuple[str, list[list[float]]]]:
    """Line by line, as the file may also hold every stress. Nastran repeats a title on each page."""
    kind, rows = "", list[list[float]]()
    with path.open(encoding="latin-1") as stream:
        for line in stream:
            if kind and (row := _numbers(line[1:])):
                rows.append(row)
            elif title := _TITLES.get("".join(line[1:].split()), ""):
                if title != kind:
                    yield kind, rows
                    kind, rows = title, []
            elif rows and line[0] not in "01" and _OTHER_TITLE.search(line):
                yield kind, rows
                kind, rows = "", []
    yield kind, rows


def _by_number(rows: list[list[float]], width: int) -> dict[int, list[float]]:
    """The first of each number, as rows of an untitled table may follow."""
    found: dict[int, list[float]] = {}
    for row in rows:
        if len(row) == width and row[0].is_integer():
            found.setdefault(int(row[0]), row)
    return found


def _of_calculix(found: dict[str, list[list[float]]]) -> ModalTable:
    """A mode's row has its number, ω², ω, f and an imaginary part."""
    modes, factors = _by_number(found["modes"], 5), _by_number(found["factors"], 7)
    if not modes or modes.keys() != factors.keys():
        raise ValueError("its participation factors are not those of its modes")
    mass = found.get("mass") or [[np.nan] * 3]
    return ModalTable(
        np.array(list(modes)),
        np.array([row[3] for row in modes.values()]),
        np.full(len(modes), np.nan),
        np.array([factors[number][1:4] for number in modes]),
        np.array(mass[0][:3]),
        is_of_calculix=True,
    )


def _of_nastran(found: dict[str, list[list[float]]]) -> ModalTable:
    """A row of factors has the mode's number, f, and six factors. Its generalised mass is in `modes`."""
    modes, factors = _by_number(found.get("modes", []), 7), _by_number(found["factors"], 8)
    if not factors:
        raise ValueError("its table of participation factors has no rows of eight numbers")
    mass = [row for row in found.get("mass", []) if len(row) == 6]
    return ModalTable(
        np.array(list(factors)),
        np.array([row[1] for row in factors.values()]),
        np.array([modes[number][5] if number in modes else np.nan for number in factors]),
        np.array([row[2:5] for row in factors.values()]),
        np.diag(mass[:3])[:3] if len(mass) >= 3 else np.full(3, np.nan),
    )


def read_listing(path: Path) -> list[ModalTable]:
    """One table for each modal step that has participation factors."""
    require_file(path)
    steps: list[tuple[str, dict[str, list[list[float]]]]] = []
    with faults_of(path, "listing of a modal run", "Let the solver finish, and copy it again"):
        for kind, rows in _tables(path):
            solver, _, part = kind.partition(" ")
            if part == "modes" or (part and not steps):
                steps.append((solver, {} if solver == "nastran" else {"modes": []}))
            if part:
                steps[-1][1].setdefault(part, []).extend(rows)
        return [
            (_of_nastran if solver == "nastran" else _of_calculix)(found)
            for solver, found in steps
            if "factors" in found
        ]
