"""A layer's stress together with the loads that act on it, as the engine takes them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ...engine.rows import ResultRows
from ...loads.duty_cycle import Timeline
from ...stress.collector import LayerStress
from ...stress.node_data import NodeData
from ..protocol import LayerResult, layer_result

# Results are printed with five or six digits, so steps that differ by less than this share are the same.
_ROUNDING = 1e-4


def _without_rounding(data: NodeData) -> NodeData:
    """A criterion that adds the peak stress would find damage in a static stress whose last digit moves."""
    high, low = data.stress.max(axis=1), data.stress.min(axis=1)
    is_static = (high - low).max(axis=1) < _ROUNDING * np.maximum(high, -low).max(axis=1)
    if not is_static.any():
        return data
    held = {name: np.where(is_static[:, None, None], v[:, :1], v) for name, v in data.given.items()}
    return NodeData(**held)


@dataclass(frozen=True)
class LoadedLayer:
    stress: LayerStress
    timeline: Timeline
    is_fixed: Mask  # for each case: whether the safety factor leaves it as it is

    @property
    def _has_static_case(self) -> bool:
        return self.stress.support is not None or self.stress.residual is not None

    @cached_property
    def signals(self) -> Floats | None:
        """With one more for a static case, where notch support or residual stress make one."""
        signals = self.timeline.signals
        if signals is None or not self._has_static_case:
            return signals
        return np.vstack([signals, np.ones(signals.shape[1])])

    def _with_static(self, stress: Floats, places: Indices) -> Floats:
        """Notch support divides what varies about the middle of the history, and not that middle."""
        signals, static = self.timeline.signals, np.zeros((len(places), 1, 6))
        if self.stress.support is not None:
            cases, support = stress.shape[1], self.stress.support[places, None, None]
            middles = (
                np.full(cases, 1 / cases)
                if signals is None
                else (signals.max(1) + signals.min(1)) / 2
            )
            static = (middles @ stress)[:, None] * (1 - 1 / support)
            stress = stress / support
        if self.stress.residual is not None:
            static = static + self.stress.residual[places, None]
        return stress + static if signals is None else np.concatenate([stress, static], axis=1)

    def data(self, rows: Indices, factors: Floats | None = None) -> NodeData:
        """At these rows of the layer, with a factor on each row's load."""
        data = self.stress.data(rows)
        if self.timeline.signals is None:
            data = _without_rounding(data)
        if factors is not None:
            data = data.under(np.where(self.is_fixed, 1.0, factors[:, None])[:, :, None])
        if self._has_static_case:
            data = data._replace(stress=self._with_static(data.stress, self.stress.known[rows]))
        return data

    def result(self, rows: ResultRows, safety: Floats | None = None) -> LayerResult:
        return layer_result(self.stress, rows, safety)
