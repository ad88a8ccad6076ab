"""The bulk data in an MSC Nastran .h5 file, under NASTRAN/INPUT."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..guards import whole
from .bulk import ELEMENT_CARDS, Bulk, ElementCards, Grids, Property, SystemCard, stored_shell


def _cards(file: Any, name: str) -> NDArray:
    place = f"NASTRAN/INPUT/{name}"
    return whole(file[place]) if place in file else np.zeros(0)


def _systems(file: Any) -> Iterator[tuple[int, SystemCard]]:
    for kind in "RCS":
        for row in _cards(file, f"COORDINATE_SYSTEM/CORD2{kind}"):
            points = np.array([[row[point + axis] for axis in "123"] for point in "ABC"], float)
            yield int(row["CID"]), SystemCard(kind, int(row["RID"]), points)
        for row in _cards(file, f"COORDINATE_SYSTEM/CORD1{kind}"):
            yield int(row["CID"]), SystemCard(kind, grids=tuple(int(row[f"G{n}"]) for n in "123"))


def _properties(file: Any) -> Iterator[tuple[int, Property]]:
    for row in _cards(file, "PROPERTY/PSOLID"):
        yield int(row["PID"]), Property((int(row["MID"]),), system=int(row["CORDM"]))
    for row in _cards(file, "PROPERTY/PSHELL"):
        materials = int(row["MID1"]), int(row["MID2"])
        yield int(row["PID"]), stored_shell(*materials, float(row["T"]), (row["Z1"], row["Z2"]))


def asks_for_material_axes(file: Any) -> bool:
    """Whether the deck has PARAM,OMID,YES."""
    rows = _cards(file, "PARAMETER/PVT/CHAR")
    return any(b"OMID" in row.tobytes() and b"YES" in row.tobytes() for row in rows)


def read_bulk(file: Any) -> Bulk:
    bulk = Bulk(systems=dict(_systems(file)), properties=dict(_properties(file)))
    if len(rows := _cards(file, "NODE/GRID")):
        ids, systems = rows["ID"].astype(np.int64), rows["CP"].astype(np.int64)
        bulk.grids.append(Grids(ids, systems, rows["X"].astype(float)))
    for card, (_, most) in ELEMENT_CARDS.items():
        if len(rows := _cards(file, f"ELEMENT/{card}")):
            ids, properties, nodes = (rows[name].astype(np.int64) for name in ("EID", "PID", "G"))
            bulk.elements.append(ElementCards(card, ids, properties, nodes[:, :most]))
    return bulk
