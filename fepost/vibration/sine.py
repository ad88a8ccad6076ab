"""Sine dwells and sweeps as signals. Each frequency is taken as steady: the stress is Re(A H exp(iωt))."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Complex, Floats
from ..core.notes import Effect, Notes, in_figures
from ..errors import JobError
from ..job import Load
from ..loads.signals import Signals, samples_per_period
from .psd import Breakpoints, breakpoints_of
from .quadrature import fewest_points, panel_edges, trapezoid_weights
from .transfer import Input, Modal, channels_of, modes_of, solved_frequencies, transfer_matrix

_GAUSS_POINTS = 3
# A panel gets fewer if no mode's damage moves by over this share of the tolerance, at these slopes.
_THINNING, _SLOPES = 0.3, (3, 6, 14)
_UNEXCITED = 1e-3  # a mode whose peak is below this share of the highest needs no points of its own
# A frequency with less than this share of each mode's damage, at this slope, gets few samples.
_MINOR_SHARE, _FLAT_SLOPE, _FEW_SAMPLES = 0.003, 3, 12
# A resonance is all but steady while the sweep rate in Hz/s is below this multiple of (2 ζ f)².
_STEADY = 0.5
_TIMING = ("frequency", "duration", "octaves_per_minute", "hertz_per_second")


@dataclass(frozen=True)
class Programme:
    """The frequencies that a sine goes through in one pass."""

    low: float
    high: float
    seconds: float
    is_linear: bool
    sweeps: float  # from one end to the other

    @property
    def is_dwell(self) -> bool:
        return self.low == self.high

    def seconds_per_hertz(self, frequencies: Floats) -> Floats:
        if self.is_linear:
            return np.full(len(frequencies), self.seconds / (self.high - self.low))
        return self.seconds / (frequencies * math.log(self.high / self.low))


def _profile(load: Load, key: str) -> Breakpoints | None:
    is_table = np.ndim(load.amplitude) > 0  # type: ignore[arg-type]
    return breakpoints_of(load.amplitude, f"{key}.amplitude", "amplitude") if is_table else None


def programme_of(load: Load, key: str) -> Programme:
    profile = _profile(load, key)
    if load.frequency is None and profile is None:
        raise JobError(
            f"{key} needs frequency: a number in Hz for a dwell, or [low, high] for a sweep."
        )
    ends = load.frequency or (profile.band if profile else ())
    low, high = float(np.min(ends)), float(np.max(ends))
    if low <= 0 or (profile and (low < profile.band[0] or high > profile.band[1])):
        raise JobError(f"{key}.amplitude must cover the frequencies of the sine, all above 0 Hz.")
    has_rate = bool(load.octaves_per_minute or load.hertz_per_second)
    if low == high and (has_rate or not load.duration or low * load.duration < 1):
        raise JobError(
            f"{key} dwells at {low:g} Hz. Give it a duration in seconds of one period or more, and no"
            " rate of sweep. For a sweep, give frequency = [low, high]."
        )
    if not (has_rate or load.duration):
        raise JobError(
            f"{key} sweeps, so it needs octaves_per_minute, hertz_per_second or duration."
        )
    once = load.duration or 0.0
    if load.octaves_per_minute:
        once = 60 * math.log2(high / low) / load.octaves_per_minute
    elif load.hertz_per_second:
        once = (high - low) / load.hertz_per_second
    seconds = load.duration or once
    if seconds < once * (1 - 1e-3):
        raise JobError(
            f"{key}: one sweep takes {once:.6g} s, which is more than its duration. Remove duration, or"
            " narrow the frequencies."
        )
    return Programme(low, high, seconds, bool(load.hertz_per_second), seconds / once)


@dataclass(frozen=True)
class SineLoad:
    """The sines of one event. They share their frequency."""

    inputs: list[Input]
    loads: list[Load]
    programme: Programme
    tolerance: float

    @classmethod
    def of(cls, inputs: list[Input], loads: list[Load], tolerance: float) -> "SineLoad":
        first, *others = (
            programme_of(*pair) for pair in zip(loads, (e.key for e in inputs), strict=True)
        )
        if any(other != first for other in others):
            raise JobError(
                f"Sines that act with {inputs[0].key} need the same {', '.join(_TIMING)}. Give those that"
                " act in turn an [[event]] each, and those of different frequencies as one history."
            )
        return cls(inputs, loads, first, tolerance)

    def amplitudes(self, frequencies: Floats) -> Floats:
        """(frequencies, inputs), without the loads' scales."""
        profiles = (_profile(load, e.key) for load, e in zip(self.loads, self.inputs, strict=True))
        return np.column_stack(
            [
                profile.at(frequencies) if profile else np.full(len(frequencies), load.amplitude)
                for profile, load in zip(profiles, self.loads, strict=True)
            ]
        )

    def _phasors(self, frequencies: Floats) -> Complex:
        lags = np.radians([load.phase or 0.0 for load in self.loads])
        return np.asarray(self.amplitudes(frequencies) * np.exp(-1j * lags), complex)

    def response(self, frequencies: Floats) -> Complex:
        """(frequencies, channels)."""
        transfer, phasors = transfer_matrix(self.inputs, frequencies), self._phasors(frequencies)
        count = len(self.inputs)
        return np.sum([transfer[n::count].toarray() * phasors[:, [n]] for n in range(count)], 0)

    def _modal_stress(self, frequencies: Floats) -> Complex:
        """(frequencies, modes): the stress of each where it is largest. Without modes, the inputs."""
        phasors, modes = self._phasors(frequencies), modes_of(self.inputs)
        if modes is None:
            return phasors
        forces = [
            e.scale * e.transfer.forces if isinstance(e.transfer, Modal) else 0 * modes.masses
            for e in self.inputs
        ]
        return phasors @ forces * modes.receptance(frequencies) * modes.peak_stresses

    def _excited(self) -> tuple[Floats, Floats]:
        """The frequencies and damping of the modes that respond."""
        if (modes := modes_of(self.inputs)) is None:
            return np.zeros(0), np.zeros(0)
        nearest = np.clip(modes.frequencies, self.programme.low, self.programme.high)
        peaks = np.abs(np.diag(self._modal_stress(nearest)))
        responds = peaks > _UNEXCITED * peaks.max()
        return modes.frequencies[responds], modes.damping[responds]

    def _damage_densities(self, frequencies: Floats) -> Floats:
        """(frequencies, functions): per Hz, of each mode alone and of a stress that follows each input."""
        sizes = np.abs(np.c_[self._modal_stress(frequencies), self.amplitudes(frequencies)])
        cycles = frequencies * self.programme.seconds_per_hertz(frequencies)
        return cycles[:, None] * np.hstack([sizes**slope for slope in _SLOPES])

    def _points(self, corners: Floats) -> tuple[Floats, Floats]:
        """Each costs a cycle on every plane of every node. A fatigue limit needs those on a peak."""
        resonances, damping = self._excited()
        edges = panel_edges(corners, resonances, damping)
        middles = (edges[:-1, None] + edges[1:, None]) / 2
        on_a_peak = np.any(np.abs(middles / resonances - 1) < damping, axis=1)
        error = _THINNING * self.tolerance
        return fewest_points(edges, _GAUSS_POINTS, self._damage_densities, error, on_a_peak)

    @cached_property
    def blocks(self) -> tuple[Floats, Floats]:
        """Frequencies, and the cycles at each: dn = f dt."""
        plan = self.programme
        if plan.is_dwell:
            return np.array([plan.low]), np.array([plan.low * plan.seconds])
        profiles = filter(None, (_profile(load, "") for load in self.loads))
        corners = np.concatenate([[plan.low, plan.high], *(p.frequencies for p in profiles)])
        edges = np.unique(np.clip(corners, plan.low, plan.high))
        if (solved := solved_frequencies(self.inputs)) is not None:
            frequencies = np.union1d(edges, np.clip(solved, plan.low, plan.high))
            widths = trapezoid_weights(frequencies)
        else:
            frequencies, widths = self._points(edges)
        return frequencies, frequencies * widths * plan.seconds_per_hertz(frequencies)

    def _angles(self) -> list[Floats]:
        """For each frequency. One lies on the peak of the mode that responds most."""
        frequencies, cycles = self.blocks
        stress = self._modal_stress(frequencies)
        peaks = -np.angle(np.sum(stress**2, axis=1)) / 2
        counts = np.full(len(cycles), samples_per_period(self.tolerance))
        if not self.programme.is_dwell:  # missed peaks average out over its many frequencies
            counts[:] = 4 * math.ceil(1.8 / math.sqrt(self.tolerance))
        if not self.programme.is_dwell and modes_of(self.inputs):
            damage = cycles[:, None] * np.abs(stress) ** _FLAT_SLOPE
            totals = np.maximum(damage.sum(axis=0), _UNEXCITED * damage.sum())
            counts[np.all(damage < _MINOR_SHARE * totals, axis=1)] = _FEW_SAMPLES
        pairs = zip(peaks, counts, strict=True)
        return [peak + 2 * np.pi * (np.arange(n) / n - 0.25) for peak, n in pairs]

    def signals(self) -> tuple[Signals, float]:
        """Also how often they come. A dwell is one period, and each block of a sweep is one."""
        (frequencies, cycles), angles = self.blocks, self._angles()
        sizes = [len(each) for each in angles]
        turned = np.repeat(self.response(frequencies), sizes, axis=0).T * np.exp(
            1j * np.concatenate(angles)
        )
        by_channel = dict(zip(channels_of(self.inputs), turned.real.copy(), strict=True))
        if self.programme.is_dwell:
            degrees = np.arange(sizes[0]) * 360 / sizes[0]
            return Signals(by_channel, degrees, "degree", 1 / frequencies[0]), cycles[0]
        moments, stops = np.repeat(frequencies, sizes), np.cumsum(sizes)
        seconds = self.programme.seconds
        return Signals(by_channel, moments, "Hz", seconds, np.maximum(cycles, 1.0), stops), 1.0

    def describe(self, notes: Notes) -> None:
        plan, key, cycles = self.programme, self.inputs[0].key, in_figures(self.blocks[1].sum(), 4)
        if plan.is_dwell:
            notes.assume(f"{key} dwells at {plan.low:g} Hz for {cycles} cycles.")
            self._check_tuning(notes)
            return
        notes.assume(
            f"{key} makes {plan.sweeps:.4g} {'linear' if plan.is_linear else 'logarithmic'}"
            f" sweep{'' if plan.sweeps == 1 else 's'} between {plan.low:g} and {plan.high:g} Hz, with"
            f" {cycles} cycles in {plan.seconds:.6g} s. The response is taken as steady at each frequency."
        )
        resonances, damping = self._excited()
        rates = plan.sweeps / plan.seconds_per_hertz(resonances)
        is_fast = rates > _STEADY * (2 * damping * resonances) ** 2
        if (is_fast := is_fast & (plan.low < resonances) & (resonances < plan.high)).any():
            notes.warn(
                f"{key} passes the mode at {in_figures(resonances[is_fast][0], 4)} Hz too fast for it to"
                " reach its steady amplitude, which is assumed. Give the sweep as a history.",
                Effect.TOO_SHORT,
            )

    def _check_tuning(self, notes: Notes) -> None:
        """A real part's resonance is easily a few per cent off the model's."""
        resonances, damping = self._excited()
        misses = np.abs(self.programme.low / resonances - 1)
        if (is_near := (misses > 0.25 * damping) & (misses < 0.05)).any():
            notes.assume(
                f"{self.inputs[0].key} lies {misses[is_near][0]:.1%} off the mode at"
                f" {resonances[is_near][0]:.6g} Hz. For a dwell that tracks the resonance, give that"
                " frequency, as the life is much shorter there."
            )
