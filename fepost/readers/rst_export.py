"""Run as a module, turns an Ansys .rst file into plain arrays on standard output.

The library's compiled code trusts the file, so a damaged one can end the process that reads it.
"""

import pickle
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

_SHELLS, _CORNERS_AT_LEAST = {181, 281}, 3


def _records(result: Any, number: int, name: str) -> list:
    if name not in result.available_results:
        return []
    return result.element_solution_data(number, name)[1]


def _tensors(record: Any, count: int, width: int) -> np.ndarray | None:
    if record is None or len(record) < count * width:
        return None
    return np.asarray(record[: count * width], dtype=float).reshape(count, width)[:, :6]


def _rows(result: Any, number: int, shells: set[int], solids: set[int]) -> dict[str, np.ndarray]:
    """A row for each corner and face of each element, in the element's own axes."""
    ids, stresses, nodes = result.element_solution_data(number, "ENS")
    others = {
        name: _records(result, number, name) or [None] * len(ids) for name in ("EEL", "EPL", "EUL")
    }
    # Unless they are suppressed, five principal and equivalent values follow the components.
    width = 6 if result._resultheader["rstsprs"] else 11
    rows: dict[str, list] = {key: [] for key in ("elements", "nodes", "faces", "values", "angles")}
    for index, (element, corners) in enumerate(zip(ids.tolist(), nodes, strict=True)):
        faces = (1, -1) if element in shells else (0,) if element in solids else ()
        count = len(faces) * len(corners)
        if count < _CORNERS_AT_LEAST or (stress := _tensors(stresses[index], count, width)) is None:
            continue
        elastic, plastic = (_tensors(others[name][index], count, 7) for name in ("EEL", "EPL"))
        strain = np.full((count, 6), np.nan) if elastic is None else elastic
        angles = others["EUL"][index]
        rows["elements"].append(np.full(count, element))
        rows["nodes"].append(np.tile(corners, len(faces)))
        rows["faces"].append(np.repeat(faces, len(corners)))
        rows["values"].append(np.hstack([stress, strain if plastic is None else strain + plastic]))
        rows["angles"].append(np.tile(np.zeros(3) if angles is None else angles[:3], (count, 1)))
    return {key: np.concatenate(parts) for key, parts in rows.items() if parts}


def _messages(path: str) -> Iterator[dict[str, Any]]:
    from ansys.mapdl import reader

    result = reader.read_binary(path)
    if "ENS" not in result.available_results:
        raise ValueError("it holds no stress")
    grid, header = result.quadgrid, result._resultheader
    ids, kinds = grid.cell_data["ansys_elem_num"], grid.cell_data["ansys_elem_type_num"]
    yield {
        "points": np.array(grid.points),
        "node_ids": np.array(grid.point_data["ansys_node_num"]),
        "cells": np.array(grid.cells),
        "types": np.array(grid.celltypes),
        "element_ids": np.array(ids),
        "materials": np.array(grid.cell_data["ansys_material_type"]),
        "node_sets": dict(result.mesh.node_components),
        "element_sets": dict(result.mesh.element_components),
        "analysis": int(header["kan"]),
        "fields": list(result.available_results),
    }
    shells = set(ids[np.isin(kinds, list(_SHELLS))].tolist())
    for number in range(result.nsets):
        step, time = int(header["ls_table"][number][0]), float(result.time_values[number])
        yield {"step": step, "time": time, **_rows(result, number, shells, set(ids.tolist()))}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    output, sys.stdout = sys.stdout.buffer, sys.stderr
    for message in _messages(sys.argv[1]):
        pickle.dump(message, output)
