"""The assessment of a region in a job with random loads; see `protocol.Assessment`.

Random events are judged by their spectra. Any other events are counted in time, and the two are added.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ...core.arrays import Floats, Indices
from ...core.digest import Digest
from ...core.notes import Notes
from ...engine.parallel.checkpoint import Checkpoint
from ...engine.parallel.workers import Workers
from ...engine.rows import ResultRows
from ...engine.setup import Setup
from ...engine.sweep import Sweeper
from ...job import Analysis
from ...loads.duty_cycle import Loading
from ...loads.ranges import LoadRanges, main_weights
from ...materials import Material
from ...stress.collector import LayerStress, StressRequest
from ...vibration.distributions import SPECTRAL_METHODS
from ..explanation import Explanation
from ..outputs import event_shares, life_from
from ..plausibility import check_results
from ..protocol import (
    AppliedMethod,
    CountedLoads,
    Estimates,
    LayerResult,
    MainRange,
    RainflowLife,
    Sensitivity,
    layer_result,
)
from ..time_domain.assessment import TimeDomain
from . import checks
from .estimates import AlreadyResolved, EstimatesBesideSpectra
from .explainer import explain_random, with_spectra
from .random_events import RandomEvents
from .spot import RandomSpot
from .whole_damage import SOLVING, SafetySolver, added

_CHANGE = 0.05
_MIDDLING_LIFE = 1e6


def _as_result(
    stress: LayerStress, rms: Floats, rows: ResultRows, safety: Floats | None
) -> LayerResult:
    """The layer's factors stand for a change of strength, so they are taken out of the rms stress."""
    if stress.factors is not None:
        rms = rms / stress.factors[stress.known]
    return layer_result(stress, rows, safety, rms_stress=rms)


@dataclass(frozen=True)
class Spectral:
    random: RandomEvents
    timed: TimeDomain | None
    setup: (
        Setup  # of the same life curve and mean-stress rule in time, which guides the safety factor
    )
    asked: Analysis
    applied: Analysis
    material: Material  # as given
    reduced: Material  # with the factors for the surface and for survival
    is_elastic: bool  # the life curves make no allowance for yielding
    residual_stress: float | None
    unused: dict[str, str]  # the material's keys that the random events have no use for, and why
    loading: Loading
    case_names: list[str]
    _spots: dict[bytes, RandomSpot] = field(default_factory=dict)

    def _life_ratio(self, factor: float) -> float:
        curve = self.random.criterion.damage.curve
        return float(_MIDDLING_LIFE * curve.damage(factor * curve.level(_MIDDLING_LIFE)))

    @cached_property
    def method(self) -> AppliedMethod:
        parameter = f"rms {self.random.criterion.quantity}, MPa"
        if self.timed:
            parameter += f"; where other events do more damage, {self.timed.method.parameter}"
        return AppliedMethod(
            analysis=self.applied,
            material=self.reduced,
            parameter=parameter,
            life_ratio=self._life_ratio,
            follows_strain=not self.is_elastic,
            rainflow_life=self._rainflow_life,
        )

    @cached_property
    def _ranges(self) -> LoadRanges:
        parts = [self.random.swings()]
        if self.timed and (in_time := self.timed.timeline.ranges):
            parts.append(in_time)
        return LoadRanges(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def request(self) -> StressRequest:
        notch = self.applied.notch
        return StressRequest(
            material=self.material,
            notch=notch,
            ranges=None if notch == "none" else self._ranges,
            residual_stress=self.residual_stress,
        )

    def _random_rows(
        self, stress: LayerStress, rows: Indices, factors: Floats | None, workers: Workers
    ) -> tuple[ResultRows, Floats]:
        """Also the rms stress."""

        def work(part: slice) -> Floats:
            return self.random.assess(
                stress, rows[part], None if factors is None else factors[part]
            )

        stage = "Assessing the spectra" if factors is None else SOLVING
        values = np.vstack(workers.map(stage, work, len(rows)))
        return ResultRows(values[:, :-1].copy()), values[:, -1].copy()

    def _solver(self, stress: LayerStress, workers: Workers) -> SafetySolver:
        return SafetySolver(
            self.applied.target_life or np.nan,
            lambda rows, factors: self._random_rows(stress, rows, factors, workers)[0],
            self.timed.loaded(stress) if self.timed else None,
        )

    def assess(
        self, stress: LayerStress, workers: Workers, checkpoint: Checkpoint | None
    ) -> LayerResult:
        every, solver = np.arange(len(stress.known)), self._solver(stress, workers)
        random, rms = self._random_rows(stress, every, None, workers)
        timed = self.timed.assess(stress, workers, checkpoint).rows if self.timed else None
        rows, safety = added(random, timed), None
        if self.applied.target_life:
            layer, setup = solver.layer, self.timed.setup if self.timed else self.setup
            sweeper = Sweeper(layer.signals, layer.data, workers, checkpoint) if layer else None
            safety = solver.solve(setup, sweeper, rows, every)
        return _as_result(stress, rms, rows, safety)

    def estimate(
        self, stress: LayerStress, workers: Workers, checkpoint: Checkpoint | None
    ) -> Estimates:
        solver = self._solver(stress, workers)
        if self.timed is None or (layer := solver.layer) is None:
            return AlreadyResolved(self.assess(stress, workers, checkpoint))
        random, rms = self._random_rows(stress, np.arange(len(stress.known)), None, workers)
        sweeper = Sweeper(layer.signals, layer.data, workers, checkpoint)
        as_result = partial(_as_result, stress, rms)
        return EstimatesBesideSpectra(self.timed.setup, sweeper, layer, random, solver, as_result)

    def _spot(self, result: LayerResult, row: int) -> RandomSpot:
        """The hot spots, their explanations and their sensitivities share one rainflow count."""
        stresses = self.random.stresses(result.stress, np.array([row]))
        key = stresses.cases.tobytes() + stresses.means.tobytes()
        return self._spots.setdefault(key, RandomSpot(self.random, stresses))

    def _timed_damage(self, result: LayerResult, row: int) -> float:
        rest = result.rows.damage[row] - self._spot(result, row).damage.sum()
        return max(float(rest), 0.0) if self.timed else 0.0

    def _in_time(self, result: LayerResult, row: int) -> LayerResult:
        """One row under the other events alone."""
        assert self.timed
        alone = replace(result.stress, known=result.stress.known[[row]])
        return self.timed.assess(alone, Workers(1), None)

    def _life(self, damage: float) -> float:
        return float(life_from(damage, self.applied.life_cap))

    def _rainflow_life(self, result: LayerResult, row: int) -> RainflowLife | None:
        if (counted := self._spot(result, row).counted) is None:
            return None
        damage = counted.rate + self._timed_damage(result, row)
        return RainflowLife(self._life(damage), counted.error * counted.rate / damage)

    def check(self, results: Sequence[LayerResult], notes: Notes) -> None:
        """Where other events do most of the damage, the peak stress is judged by their method."""
        rows = ResultRows.joined([result.rows for result in results])
        is_random = np.ones(len(rows), bool)
        if self.timed:
            places = [event.place for event in self.random.events]
            is_random = 2 * rows.event_damage[:, places].sum(axis=1) >= rows.damage
        leads = bool(is_random[rows.damage.argmax()])
        if self.timed and not is_random.all():
            check_results(self.timed.setup, rows[~is_random], notes, mesh=True, is_whole=not leads)
        if is_random.any():
            checks.check_peaks(self.reduced, rows[is_random], leads, self.is_elastic, notes)

    def check_worst(self, result: LayerResult, row: int, notes: Notes) -> None:
        spot = self._spot(result, row)
        if spot.damage.sum() >= _CHANGE * self._timed_damage(result, row):
            checks.check_spot(spot, self.asked, notes)
        if self.timed and self._timed_damage(result, row) >= _CHANGE * spot.damage.sum():
            self.timed.check_worst(result, row, notes)

    def unused_keys(self, rows: ResultRows) -> dict[str, str]:
        in_time = self.timed.unused_keys(rows) if self.timed else self.unused
        return {key: why for key, why in self.unused.items() if key in in_time}

    def main_range(self, stress: LayerStress, row: int) -> MainRange:
        cases = stress.data(np.array([row])).stress
        weights = main_weights(cases, self._ranges)[0]
        return MainRange(weights, weights @ cases[0])

    def explain(self, result: LayerResult, row: int, node_id: int) -> Explanation:
        """By the kind of event that does more damage."""
        spot, found = self._spot(result, row), result.rows[[row]]
        if self.timed and self._timed_damage(result, row) > spot.damage.sum():
            explained = self.timed.explain(self._in_time(result, row), 0, node_id)
        else:
            explained = explain_random(spot, self.reduced.name, self.loading, self.case_names)
        safety, counted = result.extra_fields.get("safety_factor"), self._rainflow_life(result, row)
        shares = event_shares(self.loading.event_names, found)
        return replace(
            with_spectra(explained, spot, self.loading, self.case_names),
            node_id=node_id,
            life=self._life(found.damage[0]),
            damage=float(found.damage[0]),
            safety_factor=None if safety is None else float(safety[row]),
            event_shares={name: float(s[0]) for name, s in shares.items() if np.isfinite(s[0])},
            rms_stress=float(result.extra_fields["rms_stress"][row]),
            rainflow_life=counted.life if counted else None,
        )

    def sensitivity(self, result: LayerResult, row: int) -> Sensitivity:
        spot, timed = self._spot(result, row), self._timed_damage(result, row)
        criterion, stresses = self.random.criterion, spot.stresses
        in_time = {}
        if self.timed:
            in_time = self.timed.by_stress(result, row)
        by_stress, by_method = {}, {}
        for change in (_CHANGE, -_CHANGE):
            factor = 1 + change
            more = stresses._replace(
                moments=factor**2 * stresses.moments, means=factor * stresses.means
            )
            damage = self.random.judge(more).damage.sum() + 1 / in_time.get(change, np.inf)
            by_stress[change] = self._life(damage)
        others = {
            name: replace(criterion, damage=replace(criterion.damage, spectral=name))
            for name in SPECTRAL_METHODS
        } | {name: replace(criterion, method=name) for name in ("von-mises", "normal-stress")}
        if counted := self._rainflow_life(result, row):
            by_method["rainflow, on a synthetic history"] = counted.life
        for name, other in others.items():
            if other != criterion:
                damage = self.random.judged_by(other).judge(stresses).damage.sum()
                by_method[name] = self._life(damage + timed)
        return Sensitivity(by_stress, by_method)

    def without_life_cap(self) -> "Spectral":
        return replace(self, timed=self.timed and self.timed.without_life_cap())

    def counted_loads(self) -> CountedLoads | None:
        raise NotImplementedError("A job with random loads is refused a [crack] when it is read.")

    def add_to_fingerprint(self, loads: Digest, settings: Digest) -> None:
        for event in self.random.events:
            loads.add(event.load.covariance)
            loads.add(np.r_[event.seconds, event.means])
        settings.add(repr(self.applied.model_dump()))
        if self.timed:
            self.timed.add_to_fingerprint(loads, settings)

    def compiling_ahead(self, workers: Workers) -> AbstractContextManager[None]:
        return self.timed.compiling_ahead(workers) if self.timed else nullcontext()
