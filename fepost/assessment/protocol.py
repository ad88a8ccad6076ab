"""What a region's assessment must offer. `results` knows an assessment only through this.

`time_domain.TimeDomain` is the one for load histories, and `spectral.Spectral` for random loads.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ..core.arrays import Floats, Indices
from ..core.digest import Digest
from ..core.notes import Notes
from ..engine.parallel.checkpoint import Checkpoint
from ..engine.parallel.workers import Workers
from ..engine.rows import ResultRows
from ..job import Analysis
from ..materials import Material
from ..stress.collector import LayerStress, StressRequest
from .explanation import Explanation


class RainflowLife(NamedTuple):
    life: float
    error: float  # its standard error, as a share


@dataclass(frozen=True, kw_only=True)
class AppliedMethod:
    """What the summary and the hot spots need to know of a method."""

    analysis: Analysis  # with its defaults filled in, but for a correction that differs by node
    material: Material  # with the factors for the surface and for survival
    parameter: str  # its meaning and unit
    life_ratio: Callable[[float], float]  # by which a factor on stress shortens a middling life
    proves_bound: bool = False  # whether `damage_bound` holds for every plane
    is_stress_plastic: bool = False  # the model's stress comes from an elastic-plastic run
    stress_power: int = 1  # the parameter grows as stress to this power
    follows_strain: bool = False  # its life curves are of strain, where the material has such
    # For a method that counts no history itself: the life of a row by counting one.
    rainflow_life: Callable[["LayerResult", int], RainflowLife | None] | None = None


@dataclass(frozen=True)
class LayerResult:
    """Arrays have an entry for each of the layer's known nodes."""

    stress: LayerStress
    rows: ResultRows
    extra_fields: dict[str, Floats] = field(default_factory=dict)  # by their names in the table


def layer_result(
    stress: LayerStress, rows: ResultRows, safety: Floats | None, **extra: Floats
) -> LayerResult:
    """With the fields of notch support. `safety` holds each row's factor, and its peak stress at that."""
    if stress.gradient is not None and stress.support is not None:
        extra["stress_gradient"] = stress.gradient[stress.known]
        extra["support_factor"] = stress.support[stress.known]
    if safety is not None:
        extra["safety_factor"], extra["peak_stress_at_safety"] = safety
    return LayerResult(stress, rows, extra)


class MainRange(NamedTuple):
    """The swing of the loads that does the most damage at a node."""

    weights: Floats  # of each case in it
    stress: Floats


class CountedLoads(NamedTuple):
    """One repeat of the loads, for the growth of a crack."""

    signals: Floats  # (channels, time)
    parts: list[tuple[slice, float]]  # the stretches that are counted, and how often each comes


class Sensitivity(NamedTuple):
    """A node's life under other assumptions."""

    by_stress: dict[float, float]  # by the share that is added to all stress
    by_method: dict[str, float]


class Estimates(Protocol):
    """A layer whose nodes start with an estimate, and are resolved on demand."""

    @property
    def least_focus(self) -> float:
        """The method needs the nodes resolved whose life is within this factor of the shortest."""
        ...

    @property
    def most_damage(self) -> float: ...

    def may_reach(self, damage: float) -> Indices:
        """The rows that are not resolved, and may have more than this damage."""
        ...

    def resolve(self, rows: Indices) -> None: ...

    def revise(self) -> None:
        """Check the worst nodes, now that they are known."""
        ...

    def estimate_safety(self) -> float:
        """Find every row's safety factor, as an estimate where its life is one. Returns the lowest."""
        ...

    def resolve_safety(self, lowest: float) -> None:
        """Resolve the factors that are near the lowest of the whole job."""
        ...

    def result(self) -> LayerResult: ...


class Assessment(Protocol):
    @property
    def method(self) -> AppliedMethod: ...

    @property
    def request(self) -> StressRequest:
        """What is to be collected from the model."""
        ...

    def assess(
        self, stress: LayerStress, workers: Workers, checkpoint: Checkpoint | None
    ) -> LayerResult:
        """Resolve every node, with its safety factor if the job has a target."""
        ...

    def estimate(
        self, stress: LayerStress, workers: Workers, checkpoint: Checkpoint | None
    ) -> Estimates:
        """In place of `assess`, where other nodes decide which of these are resolved and revised."""
        ...

    def check(self, results: Sequence[LayerResult], notes: Notes) -> None:
        """Warn of results that should not be believed, given those of all of the region's layers."""
        ...

    def check_worst(self, result: LayerResult, row: int, notes: Notes) -> None:
        """Warn of what the method overlooks at the region's worst node."""
        ...

    def unused_keys(self, rows: ResultRows) -> dict[str, str]:
        """The material's keys that the user wrote and that gave nothing to these rows, and why."""
        ...

    def main_range(self, stress: LayerStress, row: int) -> MainRange: ...

    def explain(self, result: LayerResult, row: int, node_id: int) -> Explanation: ...

    def sensitivity(self, result: LayerResult, row: int) -> Sensitivity: ...

    def without_life_cap(self) -> "Assessment":
        """The same, but it resolves a node however long that lasts."""
        ...

    def counted_loads(self) -> CountedLoads | None:
        """None if the cases are the instants."""
        ...

    def add_to_fingerprint(self, loads: Digest, settings: Digest) -> None:
        """Add all that decides the results, besides the model and the material."""
        ...

    def compiling_ahead(self, workers: Workers) -> AbstractContextManager[None]:
        """While the context lasts, a spare core may prepare the later stages."""
        ...
