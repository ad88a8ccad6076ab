"""Joins what each layer of each region gave into one value of each field for each node."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..assessment.outputs import event_shares, life_from
from ..assessment.plan import Plan, Region
from ..assessment.protocol import LayerResult, MainRange
from ..core.arrays import Floats, Mask
from ..engine.rows import ResultRows
from ..kernels.fields import FIELDS, RESULT_SIZE, OfLayers
from ..kernels.flags import ESTIMATED
from .toe_map import ToeMap

_EXTREMES = {OfLayers.LARGEST: np.fmax, OfLayers.SMALLEST: np.fmin}


class Envelope:
    """Each field is combined as its row in the table says. If any layer lacks a value, a node has none."""

    def __init__(self, plan: Plan, layers: list[LayerResult], toes: ToeMap | None = None) -> None:
        """`rows` and `worst_layer` are of the parent metal. The rest has the toes of welds too."""
        self.plan, self.layers, nodes = plan, layers, len(plan.model.node_ids)
        width = layers[0].rows.width if layers else RESULT_SIZE + len(plan.loading.event_names)
        self.rows, self.toes = ResultRows(np.full((nodes, width), np.nan)), toes
        self.worst_layer = np.full(nodes, -1, np.int32)  # a position in `layers`
        is_missing = np.zeros(nodes, bool)
        for number, layer in enumerate(layers):
            self._take_if_worse(number, layer)
            is_missing[np.delete(layer.stress.nodes, layer.stress.known)] = True
        self.rows.values[is_missing], self.worst_layer[is_missing] = np.nan, -1
        self.missing = int(is_missing.sum())
        for name, column in self.rows.by_name().items() if len(layers) > 1 else ():
            if FIELDS[name].of_layers is not OfLayers.MOST_DAMAGED:
                by_layer = [getattr(layer.rows, name) for layer in layers]
                column[:] = self._combined(FIELDS[name].of_layers, by_layer)
        self.damage = toes.over(self.rows.damage, toes.damage) if toes else self.rows.damage
        self.life = life_from(self.damage, plan.job.analysis.life_cap)

    def _take_if_worse(self, number: int, layer: LayerResult) -> None:
        nodes, rows = layer.stress.known_nodes, layer.rows
        if number > 0:
            is_worse = ~(rows.damage <= self.rows.damage[nodes])
            nodes, rows = nodes[is_worse], rows[is_worse]
        self.rows[nodes], self.worst_layer[nodes] = rows, number

    def _combined(self, of_layers: OfLayers, by_layer: Sequence[Floats | None]) -> Floats:
        combined, extreme = np.full(len(self.worst_layer), np.nan), _EXTREMES.get(of_layers)
        for number, (layer, values) in enumerate(zip(self.layers, by_layer, strict=True)):
            nodes = layer.stress.known_nodes
            if values is not None and extreme:
                combined[nodes] = extreme(combined[nodes], values)
            elif values is not None:
                is_worst = self.worst_layer[nodes] == number
                combined[nodes[is_worst]] = values[is_worst]
        combined[self.worst_layer < 0] = np.nan
        return combined

    def place_of(self, node: int) -> tuple[LayerResult, int]:
        """The node's most damaged layer, and its row there."""
        layer = self.layers[self.worst_layer[node]]
        return layer, int(np.flatnonzero(layer.stress.known_nodes == node)[0])

    def region_at(self, node: int) -> Region:
        return self.plan.region_of(self.layers[self.worst_layer[node]].stress)

    def main_range(self, node: int) -> MainRange:
        layer, row = self.place_of(node)
        return self.region_at(node).assessment.main_range(layer.stress, row)

    def _group_numbers(self) -> Floats | None:
        """The position of each node's group among the job's, from 1; 0 outside them."""
        numbers = {group.name: number for number, group in enumerate(self.plan.job.group, 1)}
        by_layer = [numbers.get(layer.stress.region, 0) for layer in self.layers]
        return np.array([*by_layer, np.nan])[self.worst_layer] if any(by_layer) else None

    def _of_the_whole_job(self) -> dict[str, Floats | None]:
        """The fields that no layer has, or that have another meaning on the map."""
        plan, rows = self.plan, self.rows
        seconds, units = plan.loading.seconds, plan.job.analysis.units_per_repeat
        is_proved = all(region.assessment.method.proves_bound for region in plan.regions)
        return {
            "life": self.life,
            "damage": self.damage.copy(),
            "life_hours": self.life * seconds / 3600 if seconds else None,
            "life_in_unit": self.life * units if units else None,
            "damage_bound": rows.damage_bound.copy() if is_proved and plan.regions else None,
            "parameter": np.where(rows.critical_plane.any(axis=1), rows.parameter, np.nan),
            "group": self._group_numbers(),
        }

    @cached_property
    def fields(self) -> dict[str, Floats | None]:
        """Every field of the table that an output shows. None where the job has no use for one."""
        found, columns = self._of_the_whole_job(), self.rows.by_name()
        for name, field in FIELDS.items():
            if name in found or not field.outputs:
                continue
            extra = [layer.extra_fields.get(name) for layer in self.layers]
            found[name] = None
            if any(values is not None for values in extra):
                found[name] = self._combined(field.of_layers, extra)
            elif name in columns and not (field.is_optional and np.isnan(columns[name]).all()):
                found[name] = columns[name].copy()
        if self.toes:
            is_toe, planes = self.toes.is_toe[:, None], self.rows.critical_plane
            found["critical_plane"] = np.where(is_toe, self.toes.directions, planes)
        if self.toes and self.plan.job.analysis.target_life:
            found["safety_factor"] = self.toes.over(found["safety_factor"], self.toes.safety_factor)
        return found

    @cached_property
    def rms_stress(self) -> Floats | None:
        """None unless the job has random loads."""
        if not self.plan.random_events:
            return None
        by_layer = [layer.extra_fields["rms_stress"] for layer in self.layers]
        rms = self._combined(OfLayers.LARGEST, by_layer)
        return self.toes.over(rms, self.toes.rms_stress) if self.toes else rms

    @cached_property
    def resolved(self) -> Mask:
        """Where a node has a life, and no layer of it has only an estimate that could be its worst."""
        resolved = ~np.isnan(self.life)
        for number, layer in enumerate(self.layers):
            is_estimated = layer.rows.has_flag(ESTIMATED)
            nodes = layer.stress.known_nodes[is_estimated]
            is_milder = layer.rows.damage_bound[is_estimated] <= self.rows.damage[nodes]
            resolved[nodes] &= (self.worst_layer[nodes] != number) & is_milder
        return resolved

    @cached_property
    def event_shares(self) -> dict[str, Floats]:
        shares = event_shares(self.plan.loading.event_names, self.rows)
        if self.toes:
            for number, name in enumerate(shares):
                shares[name] = self.toes.over(shares[name], self.toes.event_share(number))
        return shares
