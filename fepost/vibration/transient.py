"""The modes' response to histories: q̈ + 2ζω q̇ + ω² q = p u(t), solved exactly for straight pieces of u."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import lfilter, resample

from ..core.arrays import Complex, Floats
from ..core.notes import Effect, Notes, in_figures
from ..errors import JobError
from ..loads.signals import Signals
from .modes import Modes
from .transfer import Input, Modal, channels_of

_PER_PERIOD = 4.0  # samples of a mode's response, times the root of the tolerance
_NOTABLE = 0.1  # a mode's stress, as a share of the largest
_MOST_VALUES = 40_000_000
_DIED_DOWN = 0.1  # of the amplitude, at which the ringing after a history is cut off
_QUIET = 0.02  # of a history's range
_SLOPE, _DIFFERS = 6, 1.1  # of a typical life curve, and a factor on damage
# Straight lines between n samples a period keep sinc²(1 / n) of a sine: 99% with 18 samples.
_FEW_PER_PERIOD = 18


def modal_state(force: Floats, step: float, pole: complex, repeats: bool) -> Complex:
    """z, for which ż = λ z + p u with λ = −ζω + iω√(1 − ζ²). Then q = Im z / Im λ.

    It starts at rest under the first force; or, if the history repeats, as it ends.
    """
    decay = np.exp(pole * step)
    whole = np.expm1(pole * step) / pole
    of_next = (whole / step - 1) / pole
    gained = (whole - of_next) * force + of_next * np.roll(force, -1)
    from_zero = lfilter([1], [1, -decay], gained)
    start = from_zero[-1] / (1 - decay ** len(force)) if repeats else -force[0] / pole
    return np.r_[0, from_zero[:-1]] + start * np.exp(pole * step * np.arange(len(force)))


@dataclass(frozen=True)
class Transient:
    """The histories of one event, at even steps."""

    inputs: list[Input]
    histories: Floats  # (inputs, samples), with their scales
    step: float
    modes: Modes
    is_band_limited: bool

    @cached_property
    def _forces(self) -> Floats:
        """(modes, inputs)."""
        none = np.zeros(len(self.modes.positions))
        return np.column_stack(
            [e.transfer.forces if isinstance(e.transfer, Modal) else none for e in self.inputs]
        )

    @property
    def _poles(self) -> Complex:
        damping = self.modes.damping
        return self.modes.circular * (-damping + 1j * np.sqrt(1 - damping**2))

    def _driven(self, factor: int, tail: int | None) -> Floats:
        """The histories with `factor` times the samples. `tail` holds the last value for so many steps."""
        values = self.histories
        if tail is not None:
            values = np.pad(values, [(0, 0), (0, tail)], "edge")
        if factor == 1:
            return values
        count = values.shape[1]
        if self.is_band_limited and tail is None:
            return resample(values, count * factor, axis=1)
        if self.is_band_limited:  # mirrored, so that its end does not ring into its start
            return resample(np.c_[values, values[:, ::-1]], 2 * count * factor, axis=1)[
                :, : count * factor
            ]
        places, period = np.arange(count * factor) / factor, count if tail is None else None
        return np.array([np.interp(places, np.arange(count), v, period=period) for v in values])

    def _motion(
        self, driven: Floats, step: float, mode: int, repeats: bool
    ) -> tuple[Floats, Floats]:
        """q and q̇."""
        pole = self._poles[mode]
        state = modal_state(self._forces[mode] @ driven, step, pole, repeats)
        return state.imag / pole.imag, (pole * state).imag / pole.imag

    def _survey(self, tail: int | None) -> tuple[float, Floats, Floats]:
        """A measure of the damage; and each mode's largest stress and mean frequency."""
        driven, modes = self._driven(1, tail), self.modes
        squares, sizes, frequencies = np.zeros(driven.shape[1]), [], []
        for mode, circular in enumerate(modes.circular):
            place, speed = self._motion(driven, self.step, mode, tail is None)
            place = place - place[: self.histories.shape[1]].mean()
            envelope = modes.peak_stresses[mode] * np.hypot(place, speed / circular)
            squares += envelope**2
            sizes.append(envelope.max())
            frequencies.append(speed.std() / (2 * np.pi * (place.std() or np.inf)))
        return float(np.sum(squares ** (_SLOPE / 2))), np.array(sizes), np.array(frequencies)

    def _ringing(self, sizes: Floats) -> int:
        """The steps in which the notable modes die down."""
        slowest = np.min(-self._poles.real[sizes >= _NOTABLE * sizes.max()])
        return math.ceil(-math.log(_DIED_DOWN) / (slowest * self.step))

    @property
    def _ends_quietly(self) -> bool:
        """As the record of a shock does."""
        end = self.histories[:, -max(self.histories.shape[1] // 10, 2) :]
        return bool(np.all(np.ptp(end, axis=1) <= _QUIET * np.ptp(self.histories, axis=1)))

    def _tail(self, from_rest: bool | None, notes: Notes) -> int | None:
        """None if the history repeats without a pause. If nothing tells, the worse is taken."""
        if from_rest is False:
            return None
        repeating, sizes, _ = self._survey(None)
        tail, key = self._ringing(sizes), self.inputs[0].key
        if tail * len(sizes) > _MOST_VALUES:
            raise JobError(
                f"{key} leaves the part ringing for {tail:,} of its steps. Give it fewer samples a second."
            )
        is_open = from_rest is None and not self._ends_quietly
        if is_open and repeating > _DIFFERS * self._survey(tail)[0]:
            notes.warn(
                f"{key} does more damage if it repeats without a pause than if it starts from rest, and"
                " that is assumed. Set from_rest = true for a shock, or false for a period.",
                Effect.TOO_SHORT,
            )
            return None
        notes.assume(f"The part is at rest when {key} starts, and rings down after it.")
        return tail

    def _refinement(self, tail: int | None, tolerance: float, notes: Notes) -> int:
        _, sizes, frequencies = self._survey(tail)
        notable, key = sizes >= _NOTABLE * sizes.max(), self.inputs[0].key
        own, leading = frequencies * self.step, int(sizes.argmax())  # periods a step
        has_record = np.count_nonzero(np.diff(self.histories, 2).round(12)) > 4 * _FEW_PER_PERIOD
        if has_record and not self.is_band_limited and own[leading] * _FEW_PER_PERIOD > 1:
            notes.warn(
                f"{key} has only {1 / own[leading]:.3g} samples in a period of the response, at"
                f" {in_figures(frequencies[leading])} Hz. Straight lines between them keep"
                f" {np.sinc(min(own[leading], 0.5)) ** 2:.0%} of its amplitude. For a measured record,"
                " set band_limited = true.",
                Effect.TOO_LONG,
            )
        wanted = max(math.ceil(own[notable].max() * _PER_PERIOD / math.sqrt(tolerance)), 1)
        fitting = max(_MOST_VALUES // ((self.histories.shape[1] + (tail or 0)) * len(sizes)), 1)
        if fitting < wanted / 2:
            notes.warn(
                f"The response to {key} is too long to be sampled finely, so its peaks are missed. Cut"
                ' the history into events, use fewer modes, or set psd = "from-history".',
                Effect.TOO_LONG,
            )
        return min(wanted, fitting)

    def signals(self, from_rest: bool | None, tolerance: float, notes: Notes) -> Signals:
        """Their `seconds` are those of the history, without the ringing after it."""
        tail = self._tail(from_rest, notes)
        factor = self._refinement(tail, tolerance, notes)
        driven, step = self._driven(factor, tail), self.step / factor
        by_channel = {channel: np.zeros(driven.shape[1]) for channel in channels_of(self.inputs)}
        for each, signal in zip(self.inputs, driven, strict=True):
            transfer = each.transfer
            if not isinstance(transfer, Modal):
                by_channel[transfer.channels[0]] += signal
                continue
            for channel, force, pole in zip(
                transfer.channels, transfer.forces, self._poles, strict=False
            ):
                state = modal_state(force * signal, step, pole, tail is None)
                by_channel[channel] += state.imag / pole.imag
            if transfer.static:
                for channel, share in zip(transfer.channels, transfer.correction, strict=True):
                    by_channel[channel] += share * signal
        seconds = self.step * self.histories.shape[1]
        return Signals(
            by_channel, step * np.arange(driven.shape[1], dtype=np.float64), "s", seconds
        )

    def periodograms(self) -> tuple[Floats, Floats]:
        """Frequencies, and (inputs, frequencies): the variance at each."""
        count = self.histories.shape[1]
        power = 2 * np.abs(np.fft.rfft(self.histories)[:, 1:] / count) ** 2
        lines = np.array_split(np.arange(power.shape[1]), min(power.shape[1], 20_000))
        starts = [line[0] for line in lines]
        return (np.array(starts) + 1.0) / (count * self.step), np.add.reduceat(
            power, starts, axis=1
        )


def at_even_steps(histories: list[Floats], times: Floats, key: str) -> tuple[Floats, float]:
    """Uneven samples are joined by straight lines, and taken again at about their shortest step."""
    steps, span = np.diff(times), float(times[-1] - times[0])
    even = np.linspace(times[0], times[-1], len(times))
    if np.abs(times - even).max() < 0.25 * steps.mean():  # printed times are rounded
        return np.array(histories), span / len(steps)
    step = min(np.quantile(steps, 0.01), span / 1000)
    if span / step > _MOST_VALUES / 10:
        raise JobError(f"{key} has steps in time that differ too widely. Sample it evenly.")
    even = np.linspace(times[0], times[-1], round(span / step) + 1)
    return np.array([np.interp(even, times, values) for values in histories]), even[1] - even[0]
