"""Turns the loads of an event that vibrates into signals or spectra."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.notes import Effect, Notes
from ..errors import JobError
from ..job import Job, Load
from ..loads.duty_cycle import LoadEvent, Shown
from ..loads.load_channels import LoadChannel
from ..loads.signals import SignalMaker, Signals
from ..model import Model
from .cross_spectra import GivenSpectra, InputSpectra, correlation_of
from .inputs import InputMaker
from .measured import check_record, welch
from .moments import RandomLoad
from .prestress import check_prestress
from .sine import SineLoad
from .sources import density_of, records_of
from .transfer import Input, Modal, Solved, solved_frequencies
from .transient import Transient
from .truncation import check_truncation

Loads = Mapping[str, Load]
_OF_THE_VARIANCE = 0.99  # a history reaches the frequency below which this share lies
_OF_TRANSIENTS = ("from_rest", "band_limited")
_STILL = Signals({}, np.array([0.0, 180]), "degree")
_OF_BASE_MOTION = ("listing", "participation", "total_mass")


def _kind(load: Load) -> str:
    if load.psd is not None:
        return "measured PSD" if load._is_measured else "PSD"
    if load.spectrum is not None:
        return "spectrum"
    return "history" if load.history is not None else "sine"


def _with_means(signals: Signals, means: Mapping[LoadChannel, float]) -> Signals:
    by_channel = dict(signals.by_channel)
    for channel, mean in means.items():
        by_channel[channel] = by_channel.get(channel, 0 * signals.moments) + mean
    return replace(signals, by_channel=by_channel)


def _agreed(loads: Loads, name: str) -> object:
    """The value that some of the loads give a key."""
    values = {getattr(load, name) for load in loads.values()} - {None}
    if len(values) > 1:
        raise JobError(
            f"The loads that act with {next(iter(loads))} differ in {name}. Give them the same, or an"
            " [[event]] each."
        )
    return next(iter(values), None)


class VibrationEvents:
    """Makes the events that `loads.build_loading` cannot; see `loads.loading.OtherEvents`."""

    def __init__(
        self, job: Job, model: Model, folder: Path, tolerance: float, notes: Notes
    ) -> None:
        self._job, self._folder = job, folder
        self._tolerance, self._notes = tolerance, notes
        self._inputs = InputMaker(model, job.dynamics, folder, notes)
        self._files: list[Path] = []
        self.random: dict[str, RandomLoad] = {}  # by the event's name

    @property
    def files(self) -> list[Path]:
        modes = self._inputs.modes_in_use
        return self._files + (modes.files if modes else [])

    def _vibrates(self, load: Load, key: str) -> bool:
        return load.psd is not None or load._has_hertz or self._inputs.takes_modes(load, key)

    def _means(self, loads: Loads, inputs: Mapping[str, Input]) -> dict[LoadChannel, float]:
        """What the static parts of these inputs put on each channel."""
        means: dict[LoadChannel, float] = {}
        for key, each in inputs.items():
            self._add_mean(means, each, each.scale * (loads[key].mean or 0.0))
        return means

    @staticmethod
    def _add_mean(means: dict[LoadChannel, float], each: Input, mean: float) -> None:
        if mean:
            at_rest = each.transfer.at(np.zeros(1))[0].real
            for channel, share in zip(each.transfer.channels, at_rest, strict=True):
                means[channel] = means.get(channel, 0.0) + mean * float(share)

    def _measured(
        self, loads: Loads, inputs: list[Input], maker: SignalMaker, means: dict[LoadChannel, float]
    ) -> tuple[InputSpectra, float]:
        """Also the record's seconds. Its mean joins the `means`."""
        names, histories, step = records_of(loads, maker, self._notes)
        spectra = welch(histories, step, names[0])
        for name, history, each in zip(names, histories, inputs, strict=True):
            check_record(history, name, self._notes)
            if not isinstance(each.transfer, Solved):
                self._add_mean(means, each, each.scale * float(history.mean()))
            elif abs(history.mean()) > 0.1 * history.std():
                self._notes.warn(
                    f"The mean of {name} is left out, as a frequency response has no static stress."
                    " Take it off the history, and give it a static [[load]].",
                    Effect.TOO_LONG,
                )
        return spectra, step * histories.shape[1]

    def _random(
        self, name: str, loads: Loads, inputs: list[Input], maker: SignalMaker
    ) -> tuple[Signals, Shown]:
        """Its signals hold only the mean."""
        means: dict[LoadChannel, float] = {}
        seconds = _agreed(loads, "duration")
        if next(iter(loads.values()))._is_measured:
            spectra, recorded = self._measured(loads, inputs, maker, means)
            seconds = seconds or recorded
        else:
            read = [density_of(load, key, self._folder, self._notes) for key, load in loads.items()]
            self._files += [path for _, path in read if path]
            spectra = GivenSpectra(
                [density for density, _ in read], correlation_of(loads, self._notes)
            )
        if not isinstance(seconds, float):
            raise JobError(
                f"{inputs[0].key} needs duration: the seconds of vibration in one repeat."
            )
        random = self.random[name] = RandomLoad(inputs, spectra, seconds)
        (points, weights), levels = random.points, random.input_spectra()
        for number, (each, load) in enumerate(zip(inputs, loads.values(), strict=True)):
            low, high = band = spectra.bands[number]
            self._inputs.check(each, load, band, points, weights * levels[number])
            self._notes.assume(
                f"{each.key} is stationary Gaussian noise on {each.name}, of"
                f" {f'{random.input_rms[number]:.5g} {each.unit}'.strip()} rms between {low:.4g} and"
                f" {high:.4g} Hz, for {seconds:.6g} s."
            )
        silent = Signals(
            dict.fromkeys(random.channels, np.zeros(2)), np.r_[0, seconds], "s", seconds
        )
        unit = "g²/Hz" if all(each.unit for each in inputs) else "per Hz"
        shown = Shown("Hz", points, self._named(inputs, levels), f"PSD, {unit}")
        return _with_means(silent, means), shown

    @staticmethod
    def _named(inputs: list[Input], rows: Floats) -> dict[str, Floats]:
        names = [each.name for each in inputs]
        are_distinct = len(set(names)) == len(names)
        return dict(zip(names if are_distinct else (e.key for e in inputs), rows, strict=True))

    def _sine(self, loads: Loads, inputs: list[Input]) -> tuple[Signals, float, Shown]:
        sine = SineLoad.of(inputs, list(loads.values()), self._tolerance)
        frequencies, plan = sine.blocks[0], sine.programme
        sizes = np.abs(sine.amplitudes(frequencies) * [each.scale for each in inputs]).T
        for each, load, size in zip(inputs, loads.values(), sizes, strict=True):
            self._inputs.check(each, load, (plan.low, plan.high), frequencies, size**2 / 2)
        sine.describe(self._notes)
        unit = ", g" * all(each.unit for each in inputs)
        shown = Shown("Hz", frequencies, self._named(inputs, sizes), f"Amplitude{unit}")
        return *sine.signals(), shown

    def _transient(
        self, loads: Loads, inputs: list[Input], maker: SignalMaker
    ) -> tuple[Signals, Shown]:
        _, histories, step = records_of(loads, maker, self._notes)
        histories = histories * np.array([[each.scale] for each in inputs])
        is_band_limited = bool(_agreed(loads, "band_limited"))
        transient = Transient(inputs, histories, step, self._inputs.modes, is_band_limited)
        frequencies, powers = transient.periodograms()
        for each, load, power in zip(inputs, loads.values(), powers, strict=True):
            shares = np.cumsum(power)
            highest = frequencies[np.searchsorted(shares, _OF_THE_VARIANCE * shares[-1])]
            self._inputs.check(each, load, (0.0, float(highest)), frequencies, power)
        from_rest = _agreed(loads, "from_rest")
        signals = transient.signals(
            None if from_rest is None else bool(from_rest), self._tolerance, self._notes
        )
        quantity = "Acceleration, g" if all(each.unit for each in inputs) else "Load"
        times = step * np.arange(histories.shape[1])
        return signals, Shown("s", times, self._named(inputs, histories), quantity)

    def _require_one_kind(self, varying: Loads, inputs: list[Input]) -> str:
        (first, load), *_ = varying.items()
        for key, other in varying.items():
            is_timed = _kind(other) != "sine" or self._vibrates(other, key)
            if _kind(other) != _kind(load) or not is_timed or _kind(other) == "spectrum":
                raise JobError(
                    f"{key} cannot act at once with the other loads of {first}'s event: vibration takes"
                    " either PSDs, or sines in Hz, or histories, beside static loads. Give loads that act"
                    " in turn an [[event]] each, and a sine on noise as one history."
                )
        solved = solved_frequencies(inputs)
        for each in inputs if solved is not None else ():
            own = each.transfer.frequencies if isinstance(each.transfer, Solved) else solved
            if isinstance(each.transfer, Modal) or not (
                np.shape(own) == np.shape(solved) and np.allclose(own, solved)  # type: ignore[arg-type]
            ):
                raise JobError(
                    f"{each.key} acts at once with a solved response, so it must be one too, at the same"
                    " frequencies. Solve them alike, or use the modes for all."
                )
        return _kind(load)

    def _warn_of_unused(self, loads: Loads, own: Loads) -> None:
        has_transient = any(_kind(load) == "history" for load in own.values())
        for key, load in loads.items():
            unused = {} if has_transient else dict.fromkeys(_OF_TRANSIENTS, "it drives no modes")
            if load._is_static and key in own:
                unused |= dict.fromkeys(("phase", "frequency"), "it has no amplitude")
            for name in (name for name in unused if getattr(load, name) is not None):
                self._notes.warn(
                    f"{key}.{name} has no effect, as {unused[name]}.", Effect.KEY_UNUSED
                )

    def _varying(
        self, name: str, loads: Loads, inputs: list[Input], maker: SignalMaker
    ) -> tuple[Signals, float, Shown]:
        """Also how often the signals come in one pass."""
        kind = self._require_one_kind(loads, inputs)
        if kind == "sine":
            return self._sine(loads, inputs)
        if kind == "history":
            signals, shown = self._transient(loads, inputs, maker)
        else:
            signals, shown = self._random(name, loads, inputs, maker)
        return signals, 1.0, shown

    def event(
        self, name: str, repeats: float, loads: Loads, maker: SignalMaker
    ) -> LoadEvent | None:
        """None if no load of the event vibrates."""
        own = {key: load for key, load in loads.items() if self._vibrates(load, key)}
        self._warn_of_unused(loads, own)
        if not own:
            return None
        varying = {key: load for key, load in loads.items() if not load._is_static}
        varying = varying if own.keys() & varying.keys() else {}
        inputs = {key: self._inputs.input(load, key) for key, load in (varying | own).items()}
        means = self._means(loads, inputs)
        others = {key: load for key, load in loads.items() if key not in inputs}
        ordinary = maker.signals(others, is_event=bool(name)) if others else _STILL
        if not varying:  # a steady acceleration of the base, beside ordinary loads
            return LoadEvent(name, repeats, _with_means(ordinary, means))
        signals, times, shown = self._varying(
            name, varying, [inputs[key] for key in varying], maker
        )
        static = {channel: float(signal[0]) for channel, signal in ordinary.by_channel.items()}
        signals = _with_means(_with_means(signals, means), static)
        noisy = tuple(self.random[name].channels) if name in self.random else ()
        return LoadEvent(name, repeats * times, signals, shown, noisy)

    def finish(self) -> None:
        """The checks that need all events."""
        check_truncation(self._inputs.excitations, self._notes)
        dynamics, modes = self._job.dynamics, self._inputs.modes_in_use
        if dynamics and modes is None:
            self._notes.warn(
                "[dynamics] has no effect, as no load goes through the modes. A load does if it has base,"
                " or if it is a static case with a psd, a history or a sine in Hz. A solved response"
                " keeps the solver's damping.",
                Effect.KEY_UNUSED,
            )
        if not (dynamics and modes):
            return
        loads = [*self._job.load, *(load for event in self._job.event for load in event.load)]
        check_prestress(modes, loads, self._notes)
        has_force = any(each.mass is None for each in self._inputs.excitations)
        unused = dict.fromkeys(() if self._inputs.masses else _OF_BASE_MOTION, "no load has base")
        if dynamics.participation and self._inputs.masses:
            unused["listing"] = "participation is given"
        if not has_force:
            unused["static_correction"] = "it is for forces. For base, give the load a static_case"
        elif all(load.case is None for load in loads):
            unused["static_correction"] = "no load has a case"
        for key, reason in unused.items():
            if getattr(dynamics, key) is not None:
                self._notes.warn(f"dynamics.{key} has no effect, as {reason}.", Effect.KEY_UNUSED)

    def summary(self) -> dict[str, object] | None:
        """For summary.json: the modes, and the rms of each random input."""
        found: dict[str, object] = {}
        if modes := self._inputs.modes_in_use:
            found["modes"] = {
                "cases": modes.positions,
                "frequencies": modes.frequencies.tolist(),
                "damping": modes.damping.tolist(),
            }
        if masses := self._inputs.masses:
            found["effective_mass"] = {key: kept / total for key, (kept, total) in masses.items()}
        if self.random:
            found["input_rms"] = {
                each.key: float(rms)
                for random in self.random.values()
                for each, rms in zip(random.inputs, random.input_rms, strict=True)
            }
        return found or None
