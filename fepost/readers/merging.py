"""Joins the cases of several files, matched by node id."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.notes import Notes
from ..errors import FileError
from ..mesh.topology import cell_dimensions, incidence
from ..model import Case, Loader, Model
from .meshes import Numbering

_SAME_PLACE = 1e-4  # of the model's size; text files keep five or six digits
# Where a layer's values are in another file: for each of its layers, the nodes here and there.
Origins = dict[str, tuple[Integers, Integers]]


def _has_elements(model: Model) -> bool:
    return bool(cell_dimensions(model.grid).any())


def _cell_marks(model: Model, node_marks: Floats) -> Floats:
    """A number for each cell that tells its nodes, in any order."""
    cells, nodes = incidence(model.grid)
    return np.sort(np.bincount(cells, node_marks[nodes]))


def _difference(first: Model, other: Model, there: Integers) -> str | None:
    if len(other.node_ids) != len(first.node_ids):
        return f"it has {len(other.node_ids):,} nodes and not {len(first.node_ids):,}"
    if there.min() < 0:
        return f"it has no node {first.node_ids[there < 0][0]}"
    if first._has_positions and other._has_positions:
        gaps = np.abs(first.points - other.points[there]).max(axis=1)
        size = max(np.ptp(first.points, axis=0).max(), 0.1 * np.abs(first.points).max())
        if gaps.max() > _SAME_PLACE * size:
            return f"its node {first.node_ids[gaps.argmax()]} lies {gaps.max():.3g} mm away"
    if _has_elements(first) and _has_elements(other):
        marks = np.random.default_rng(0).integers(1 << 40, size=len(there)).astype(float)
        if not np.array_equal(
            _cell_marks(first, marks), _cell_marks(other, marks[np.argsort(there)])
        ):
            return "its elements join other nodes"
    return None


def _origins(first: Model, other: Model, there: Integers) -> dict[str, Origins] | None:
    """None if the two do not have the same layers at each node."""
    here, layers, other_layers = (
        np.arange(len(there)),
        first._cases[0].stress,
        other._cases[0].stress,
    )
    if len(layers) == len(other_layers) == 1:
        return {next(iter(layers)): {next(iter(other_layers)): (here, there)}}
    if not (first._layers and other._layers):
        is_alike = not (first._layers or other._layers) and layers.keys() == other_layers.keys()
        return {layer: {layer: (here, there)} for layer in layers} if is_alike else None
    origins: dict[str, Origins] = {layer: {} for layer in layers}
    for layer, ours in first._layers.items():
        for other_layer, theirs in other._layers.items():
            nodes = np.flatnonzero((ours.owners >= 0) & (ours.owners == theirs.owners[there]))
            if len(nodes):
                origins[layer][other_layer] = nodes, there[nodes]
    matched = sum(len(nodes) for each in origins.values() for nodes, _ in each.values())
    totals = {sum(int(np.sum(s.owners >= 0)) for s in m._layers.values()) for m in (first, other)}
    return origins if totals == {matched} else None


def _moved(loaders: dict[str, Loader], origins: Origins, nodes: int, factor: float) -> Floats:
    values = np.full((nodes, 6), np.nan)
    for layer, (here, there) in origins.items():
        values[here] = factor * loaders[layer]()[there]
    return values


def _reordered(load: Loader, there: Integers) -> Floats:
    return load()[there]


def _cases_on(first: Model, other: Model, label: str) -> list[Case]:
    there = Numbering(other.node_ids, "node").find(first.node_ids)
    difference = _difference(first, other, there)
    origins = None if difference else _origins(first, other, there)
    if origins is None:
        raise FileError(
            f"{other._origin} has another mesh than {first._origin}:"
            f" {difference or 'its shell faces or materials differ'}. Solve all cases on one mesh,"
            " and export them alike."
        )

    def moved(loaders: dict[str, Loader], factor: float) -> dict[str, Callable[[], Floats]]:
        layers = origins.items() if loaders else ()
        return {
            layer: partial(_moved, loaders, origin, len(there), factor) for layer, origin in layers
        }

    return [
        replace(
            case,
            name=f"{label}: {case.name}",
            stress=moved(case.stress, other._to_megapascals),
            strain=moved(case.strain, 1.0),
            imaginary=moved(case.imaginary, other._to_megapascals),
            displacement=case.displacement and partial(_reordered, case.displacement, there),
            temperatures={
                name: field._replace(load=partial(_reordered, field.load, there))
                for name, field in case.temperatures.items()
            },
            step_name=f"{label}: {case.step}",
            inherits_from=case.inherits_from and f"{label}: {case.inherits_from}",
        )
        for case in other._cases
    ]


def merged(models: Sequence[Model]) -> Model:
    """Models are in our units. The first one that has elements lends its mesh."""
    if len(models) == 1:
        return models[0]
    first = max(models, key=lambda model: (_has_elements(model), model._has_positions))
    names = [Path(model._origin).name for model in models]
    labels = (
        names if len(set(names)) == len(names) else [f"file {n + 1}" for n in range(len(names))]
    )
    notes, cases = Notes(), []
    for model, label in zip(models, labels, strict=True):
        cases += _cases_on(first, model, label)
        notes.take(model._notes)
    return replace(
        first,
        _cases=tuple(cases),
        _origin=" + ".join(names) if len(names) < 4 else f"{names[0]} to {names[-1]}",
        _notes=notes,
        _files=tuple(dict.fromkeys(file for model in models for file in model._files)),
        _to_megapascals=1.0,
        _first_yield=min(
            (m._first_yield * m._to_megapascals for m in models if m._first_yield), default=None
        ),
        _solved_materials=tuple(
            m.in_megapascals(first._to_megapascals) for m in first._solved_materials
        ),
        _format=", ".join(dict.fromkeys(model._format for model in models)),
    )
