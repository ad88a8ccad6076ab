"""The assessment of a region whose nodes differ in temperature: one of any kind for each band."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Indices, Integers
from ..core.digest import Digest
from ..core.notes import Notes
from ..engine.parallel.checkpoint import Checkpoint
from ..engine.parallel.workers import Workers
from ..engine.revision import NEAR_WORST
from ..engine.rows import ResultRows
from ..stress.collector import LayerStress, StressRequest
from .explanation import Explanation
from .protocol import (
    AppliedMethod,
    Assessment,
    CountedLoads,
    Estimates,
    LayerResult,
    MainRange,
    RainflowLife,
    Sensitivity,
)

_WITH_LOAD = ("peak_stress", "given_peak_stress", "plastic_strain_amplitude")


def _kind(warning: str) -> str:
    """Its first words, without figures."""
    return "".join(filter(str.isalpha, warning))[:24]


@dataclass(frozen=True)
class _Part:
    """The rows of a layer that lie in one band."""

    assessment: Assessment
    rows: Indices
    stress: LayerStress


@dataclass(frozen=True)
class ByTemperature:
    """See `protocol.Assessment`. Arrays have an entry for each node of the model."""

    bands: Sequence[Assessment]  # by rising temperature
    band_of: Integers
    temperature: Floats
    on_stress: Floats  # makes up for the difference between a node's temperature and its band's

    @property
    def method(self) -> AppliedMethod:
        hottest = self.bands[-1].method
        return (
            replace(hottest, rainflow_life=self._rainflow_life)
            if hottest.rainflow_life
            else hottest
        )

    def _rainflow_life(self, result: LayerResult, row: int) -> RainflowLife | None:
        assessment, alone = self._alone(result, row)
        assert assessment.method.rainflow_life
        return assessment.method.rainflow_life(alone, 0)

    @property
    def request(self) -> StressRequest:
        return self.bands[-1].request

    def _part(self, stress: LayerStress, band: int, rows: Indices) -> _Part:
        view = replace(stress, known=stress.known[rows], factors=self.on_stress[stress.nodes])
        return _Part(self.bands[band], rows, view)

    def _parts(self, stress: LayerStress) -> list[_Part]:
        bands = self.band_of[stress.known_nodes]
        present = np.unique(bands).tolist() or [0]
        return [self._part(stress, band, np.flatnonzero(bands == band)) for band in present]

    def _joined(
        self, stress: LayerStress, parts: list[_Part], results: list[LayerResult]
    ) -> LayerResult:
        nodes = stress.known_nodes
        rows = ResultRows.zeros(len(nodes), results[0].rows.width)
        extra = {"temperature": self.temperature[nodes]}
        for part, result in zip(parts, results, strict=True):
            rows[part.rows] = result.rows
            for name, values in result.extra_fields.items():
                extra.setdefault(name, np.full(len(nodes), np.nan))[part.rows] = values
        for name in _WITH_LOAD:
            setattr(rows, name, getattr(rows, name) / self.on_stress[nodes])
        rows.parameter = rows.parameter / self.on_stress[nodes] ** self.method.stress_power
        return LayerResult(stress, rows, extra)

    def _alone(self, result: LayerResult, row: int) -> tuple[Assessment, LayerResult]:
        """One row, as its band knows it."""
        band = self.band_of[result.stress.known_nodes[row]]
        part = self._part(result.stress, band, np.array([row]))
        extra = {name: values[part.rows] for name, values in result.extra_fields.items()}
        return part.assessment, LayerResult(part.stress, result.rows[part.rows], extra)

    def assess(
        self, stress: LayerStress, workers: Workers, checkpoint: Checkpoint | None
    ) -> LayerResult:
        """No band is revised before the worst nodes of all are known."""
        if len(parts := self._parts(stress)) == 1:
            result = parts[0].assessment.assess(parts[0].stress, workers, checkpoint)
            return self._joined(stress, parts, [result])
        estimates = self.estimate(stress, workers, checkpoint)
        estimates.resolve(np.arange(len(stress.known)))
        estimates.revise()
        if self.method.analysis.target_life:
            estimates.estimate_safety()
        return estimates.result()

    def estimate(
        self, stress: LayerStress, workers: Workers, checkpoint: Checkpoint | None
    ) -> Estimates:
        parts = self._parts(stress)
        estimates = [part.assessment.estimate(part.stress, workers, checkpoint) for part in parts]
        return _EstimatesByBand(self, stress, parts, estimates)

    def _of_bands(self, results: Sequence[LayerResult]) -> Notes:
        """What the bands' own checks say, that of the most damaged first."""
        found, notes = [], Notes()
        for result in results:
            for part in self._parts(result.stress):
                found.append((part.assessment, LayerResult(part.stress, result.rows[part.rows])))
        for assessment, result in sorted(found, key=lambda pair: -pair[1].rows.damage.max()):
            assessment.check([result], notes)
        return notes

    def check(self, results: Sequence[LayerResult], notes: Notes) -> None:
        """All nodes are set against the hottest constants, so that each finding is counted once.

        A warning holds only if a band has it too, by its own constants. It then gets that band's figures.
        """
        of_all, of_bands = Notes(), self._of_bands(results)
        self.bands[-1].check(results, of_all)
        notes.take(Notes(assumptions=of_all.assumptions))
        for text in of_all.warnings:
            if alike := [other for other in of_bands.warnings if _kind(other) == _kind(text)]:
                notes.warn(alike[0] if "MPa" in text else text, of_all.effect_of(text))

    def check_worst(self, result: LayerResult, row: int, notes: Notes) -> None:
        assessment, alone = self._alone(result, row)
        assessment.check_worst(alone, 0, notes)

    def unused_keys(self, rows: ResultRows) -> dict[str, str]:
        return self.bands[-1].unused_keys(rows)

    def main_range(self, stress: LayerStress, row: int) -> MainRange:
        return self.bands[-1].main_range(stress, row)

    def explain(self, result: LayerResult, row: int, node_id: int) -> Explanation:
        assessment, alone = self._alone(result, row)
        return assessment.explain(alone, 0, node_id)

    def sensitivity(self, result: LayerResult, row: int) -> Sensitivity:
        assessment, alone = self._alone(result, row)
        return assessment.sensitivity(alone, 0)

    def without_life_cap(self) -> "ByTemperature":
        return replace(self, bands=[band.without_life_cap() for band in self.bands])

    def counted_loads(self) -> CountedLoads | None:
        return self.bands[-1].counted_loads()

    def add_to_fingerprint(self, loads: Digest, settings: Digest) -> None:
        self.bands[-1].add_to_fingerprint(loads, settings)
        settings.add(self.temperature)

    def compiling_ahead(self, workers: Workers) -> AbstractContextManager[None]:
        return self.bands[-1].compiling_ahead(workers)


@dataclass(frozen=True)
class _EstimatesByBand:
    """See `protocol.Estimates`."""

    whole: ByTemperature
    stress: LayerStress
    parts: list[_Part]
    estimates: list[Estimates]

    @property
    def least_focus(self) -> float:
        return max(each.least_focus for each in self.estimates)

    @property
    def most_damage(self) -> float:
        return max(each.most_damage for each in self.estimates)

    def may_reach(self, damage: float) -> Indices:
        pairs = zip(self.parts, self.estimates, strict=True)
        return np.concatenate([part.rows[each.may_reach(damage)] for part, each in pairs])

    def resolve(self, rows: Indices) -> None:
        for part, each in zip(self.parts, self.estimates, strict=True):
            each.resolve(np.flatnonzero(np.isin(part.rows, rows)))

    def revise(self) -> None:
        """Only the bands that come near the worst node, whose damage the revision may lower."""
        worst = 0.0
        for each in sorted(self.estimates, key=lambda each: -each.most_damage):
            if each.most_damage * NEAR_WORST >= worst:
                each.revise()
                worst = max(worst, each.most_damage)

    def estimate_safety(self) -> float:
        return min([each.estimate_safety() for each in self.estimates])

    def resolve_safety(self, lowest: float) -> None:
        for each in self.estimates:
            each.resolve_safety(lowest)

    def result(self) -> LayerResult:
        return self.whole._joined(self.stress, self.parts, [e.result() for e in self.estimates])
