"""The bulk data in an .op2 file. A record holds the cards of one kind behind a key of three words.

Versions differ in a card's length, and do not state it. The right one is that which gives sound ids.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Integers
from ..guards import Unsupported
from .bulk import ELEMENT_CARDS, Bulk, ElementCards, Grids, Property, SystemCard, stored_shell
from .op2_records import Op2File, Table

# By the first two words of the key. The third changes with the version.
_GRID, _PSHELL, _PSOLID = (4501, 45), (2302, 23), (2402, 24)
_SYSTEMS = {(1701, 17): "1C", (1801, 18): "1R", (1901, 19): "1S"}
_SYSTEMS |= {(2001, 20): "2C", (2101, 21): "2R", (2201, 22): "2S"}
_ELEMENTS = {
    (5508, 55): ("CTETRA", (12,)),
    (17200, 172): ("CPYRAM", (16, 15)),
    (4108, 41): ("CPENTA", (17,)),
    (7308, 73): ("CHEXA", (22,)),
    (5959, 59): ("CTRIA3", (13, 14)),
    (9200, 92): ("CTRIAR", (13, 14)),
    (4801, 48): ("CTRIA6", (14, 13, 15)),
    (2958, 51): ("CQUAD4", (14, 15)),
    (8009, 80): ("CQUADR", (14, 15)),
    (4701, 47): ("CQUAD8", (17, 16, 18)),
}
_LARGEST_ID = 200_000_000  # a float read as an integer is negative, zero or larger


def _are_ids(words: NDArray, least: int = 1) -> bool:
    return bool(np.all((words >= least) & (words < _LARGEST_ID)))


def _cards(
    words: NDArray, name: str, lengths: Sequence[int], is_sound: Callable[[NDArray], bool]
) -> NDArray:
    for length in lengths:
        if len(words) % length == 0 and is_sound(rows := words.reshape(-1, length)):
            return rows
    raise Unsupported(
        f"its {name} cards are in a layout that fepost does not know. Name the .bdf that was solved"
        " with mesh under [model]"
    )


def _reals(file: Op2File, words: NDArray, count: int) -> Floats:
    """Newer 32-bit files give a coordinate two words."""
    kind = file.real if words.shape[1] == count else np.dtype(f"{file.order}f8")
    return np.ascontiguousarray(words).view(kind).astype(float)


def _grids(file: Op2File, words: NDArray) -> Grids:
    def is_sound(rows: NDArray) -> bool:
        return _are_ids(rows[:, 0]) and _are_ids(rows[:, 1], 0) and _are_ids(rows[:, -3:], -1)

    rows = _cards(words, "GRID", (8, 11) if file.word == 4 else (8,), is_sound)
    ids, systems = rows[:, :2].astype(np.int64).T
    return Grids(ids, systems, _reals(file, rows[:, 2:-3], 3))


def _systems(file: Op2File, words: NDArray, kind: str) -> Iterator[tuple[int, SystemCard]]:
    way = int(kind[0])
    lengths = (6,) if way == 1 else (13, 22) if file.word == 4 else (13,)
    rows = _cards(words, f"CORD{kind}", lengths, lambda rows: bool(np.all(rows[:, 2] == way)))
    for row in rows:
        if way == 1:
            yield int(row[0]), SystemCard(kind[1], grids=tuple(row[3:].tolist()))
        else:
            points = _reals(file, row[None, 4:], 9).reshape(3, 3)
            yield int(row[0]), SystemCard(kind[1], int(row[3]), points)


def _elements(words: NDArray, name: str, lengths: Sequence[int]) -> ElementCards:
    family, nodes = ELEMENT_CARDS[name]
    rows: Integers = _cards(
        words, name, lengths, lambda rows: _are_ids(rows[:, : 2 + family.corners])
    ).astype(np.int64)
    return ElementCards(name, rows[:, 0], rows[:, 1], rows[:, 2 : 2 + nodes])


def _properties(file: Op2File, words: NDArray, is_shell: bool) -> Iterator[tuple[int, Property]]:
    try:
        lengths = (11, 12) if is_shell else (7, 8)
        rows = _cards(words, "property", lengths, lambda rows: _are_ids(rows[:, :2]))
    except Unsupported:
        return  # without its card, a property is averaged with no other
    for row, reals in zip(rows.tolist(), rows.view(file.real).tolist(), strict=True):
        if is_shell:
            yield row[0], stored_shell(row[1], row[3], reals[2], reals[8:10])
        else:
            yield row[0], Property((row[1],), system=row[2])


def read_bulk(file: Op2File, tables: Sequence[Table]) -> Bulk:
    bulk = Bulk()
    for table in tables:
        if not table.name.startswith(("GEOM1", "GEOM2", "EPT")) or table.name.endswith("VU"):
            continue
        for record in (record for record in table.records if record.words > 3):
            first, second = np.frombuffer(file.first_words(record, 2), file.integer).tolist()
            if (key := (first, second)) == _GRID:
                bulk.grids.append(_grids(file, file.words(record)[3:]))
            elif key in _SYSTEMS:
                bulk.systems.update(_systems(file, file.words(record)[3:], _SYSTEMS[key]))
            elif key in _ELEMENTS:
                bulk.elements.append(_elements(file.words(record)[3:], *_ELEMENTS[key]))
            elif key in (_PSHELL, _PSOLID):
                bulk.properties.update(_properties(file, file.words(record)[3:], key == _PSHELL))
    return bulk
