"""[[load]], [[event]] and [dynamics]."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from ..core.schema import (
    Number,
    Positive,
    Table,
    one_or_several,
)
from .values import Name, PositionOrName, as_cases, as_list


def _direction(value: Any) -> Any:
    if isinstance(value, str) and value.lower() in ("x", "y", "z"):
        return value.lower()
    with suppress(ValidationError):
        if any(vector := TypeAdapter(tuple[Number, Number, Number]).validate_python(value)):
            return vector
    raise ValueError('must be "x", "y", "z" or a direction such as [1, 1, 0]')


def _amplitude(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    is_table = isinstance(value, list | tuple)
    with suppress(ValidationError):
        return TypeAdapter(
            tuple[tuple[Number, Number], ...] if is_table else Number
        ).validate_python(value)
    raise ValueError(
        "must be a finite number, such as 1.5" + ", or rows of [Hz, amplitude]" * is_table
    )


Numbers = float | tuple[float, ...]
_SIGNED = one_or_several(Number, "a list with a number for each mode")
_POSITIVE = one_or_several(Positive, "a list with a positive number for each mode")
_COHERENCE = one_or_several(Annotated[Number, Field(ge=0, le=1)], "from 0 to 1, or a list of such")
_FREQUENCY = one_or_several(Positive, "a number above 0, or for a sweep [low, high] in Hz")
_DAMPING = one_or_several(
    Annotated[Number, Field(ge=1e-5, lt=1)],
    "a ratio from 1e-5 to below 1, such as 0.02 for 2% of critical damping; or one for each mode",
)
FROM_HISTORY = "from-history"
_OF_SWEEPS = ("octaves_per_minute", "hertz_per_second")
# The keys that each kind of signal takes, of those that only some do.
_OF_A_SIGNAL = {
    "psd": ("mean", "phase", "duration", "coherence"),
    "measured psd": ("duration",),
    "history": ("from_rest", "band_limited"),
    "spectrum": (),
    "sine": ("amplitude", "mean", "phase", "frequency", "duration", *_OF_SWEEPS),
}


class Dynamics(Table):
    """[dynamics]: the modes through which loads act.

    :doc:`/job` describes each key, with its unit and its default.
    """

    damping: Annotated[Numbers, _DAMPING]
    """The share of critical damping; or one for each mode."""
    modes: Annotated[tuple[PositionOrName, ...], BeforeValidator(as_cases)] | None = Field(
        default=None, min_length=1
    )
    """The cases that are the modes."""
    frequencies: Annotated[Numbers, _SIGNED] | None = None
    """In Hz, where the file does not give them."""
    participation: dict[Literal["x", "y", "z"], Annotated[Numbers, _SIGNED]] | None = None
    """φᵀ M r / φᵀ M φ of each mode, by the axis, in the solver's units."""
    generalised_mass: Annotated[Numbers, _POSITIVE] | None = None
    total_mass: Positive | None = None
    listing: Path | None = None
    """The solver's .dat or .f06, with the participation factors."""
    static_correction: bool | None = None
    """Whether a force's case adds the static stress of the modes that were not solved."""


class Load(Table):
    """[[load]]: case stress × scale × signal(t); or vibration, by a PSD, a sine or a history.

    :doc:`/job` describes each key, with its unit and its default.
    """

    case: PositionOrName | None
    """Left out where the load has a `base`, or only a `modal_force`."""
    relative_to: PositionOrName | None = None
    """A case whose stress is taken off, such as a preload."""
    negative_case: PositionOrName | None = None
    """Acts in place of `case` where the signal is negative, times the signal's size."""
    history: Any = None
    """A file; from Python also a 1-D array."""
    column: PositionOrName | None = None
    decimal: Literal[".", ","] | None = None
    sheet: PositionOrName | None = None
    """Of a workbook."""
    sample_rate: Positive | None = None
    """Samples a second, in place of the history's own time base."""
    spectrum: Any = None
    """Blocks: a file, or rows of amplitude, mean and cycles."""
    scale: Number = 1.0
    fixed: bool = False
    """The safety factor leaves it as it is, as suits an assembly stress."""
    amplitude: (
        Annotated[float | tuple[tuple[float, float], ...], PlainValidator(_amplitude)] | None
    ) = None
    """For a sweep, also rows of Hz and amplitude."""
    mean: Number | None = None
    phase: Number | None = None
    """Degrees of lag."""
    frequency: Annotated[Numbers, _FREQUENCY] | None = None
    """Periods of the sine in one repeat. For vibration it is in Hz, and a sweep has two."""
    base: Annotated[str | tuple[float, float, float], PlainValidator(_direction)] | None = None
    """The axis along which the supports accelerate, in g."""
    psd: Any = None
    """Rows of Hz and unit²/Hz, a file, a standard profile's name, or "from-history"."""
    duration: Positive | None = None
    """The seconds of noise or of a sine in one pass."""
    coherence: Annotated[Numbers, _COHERENCE] | None = None
    """With each random load before it."""
    octaves_per_minute: Positive | None = None
    hertz_per_second: Positive | None = None
    static_case: PositionOrName | None = None
    """1 g of gravity along the base's axis, for the modes that were not solved."""
    modal_force: Annotated[Numbers, _SIGNED] | None = None
    """φᵀF of the force for each mode, in the solver's units."""
    dynamic: bool | None = None
    """Whether the case's force acts through the modes."""
    from_rest: bool | None = None
    """Whether the part is at rest when the history starts."""
    band_limited: bool | None = None
    """Whether the history is a record without content above half its sample rate."""

    @property
    def _is_static(self) -> bool:
        has_signal = any(value is not None for value in (self.history, self.spectrum, self.psd))
        return not (has_signal or self.amplitude)

    @property
    def _is_measured(self) -> bool:
        return isinstance(self.psd, str) and self.psd == FROM_HISTORY

    @property
    def _has_hertz(self) -> bool:
        """Whether it is a sine dwell or sweep."""
        is_sweep = isinstance(self.amplitude, tuple) or isinstance(self.frequency, tuple)
        is_timed = self.duration or any(getattr(self, key) for key in _OF_SWEEPS)
        return bool(self.amplitude and (is_sweep or is_timed or self.case is None))

    @property
    def _periods(self) -> float:
        """Of a sine that is not in Hz."""
        return 1 if self.frequency is None or isinstance(self.frequency, tuple) else self.frequency

    @property
    def _size(self) -> float:
        """The amplitude of such a sine."""
        return self.amplitude if isinstance(self.amplitude, float) else 0.0

    @model_validator(mode="before")
    @classmethod
    def _modes_need_no_case(cls, keys: Any) -> Any:
        drives_modes = isinstance(keys, Mapping) and any(
            keys.get(key) is not None for key in ("base", "modal_force")
        )
        return {"case": None, **keys} if drives_modes else keys

    @field_validator("frequency")
    @classmethod
    def _is_one_or_a_pair(cls, frequency: Any) -> Any:
        if isinstance(frequency, tuple) and len(frequency) != 2:
            raise ValueError("a sweep needs two frequencies, as [low, high]")
        return (
            int(frequency) if isinstance(frequency, float) and frequency.is_integer() else frequency
        )

    @model_validator(mode="after")
    def _acts_in_one_way(self) -> Self:
        if self.case is None and self.base is None and self.modal_force is not None:
            for key in ("relative_to", "negative_case", "spectrum"):
                if getattr(self, key) is not None:
                    raise ValueError(f"'{key}' needs a load with 'case'")
        elif (self.case is None) == (self.base is None):
            raise ValueError("needs either 'case' or 'base'")
        of_a_case = ("relative_to", "negative_case", "modal_force", "dynamic", "spectrum")
        for key in of_a_case if self.base else ("static_case",):
            if getattr(self, key) is not None:
                raise ValueError(f"'{key}' needs a load with '{'case' if self.base else 'base'}'")
        if self.dynamic is False and self.modal_force is not None:
            raise ValueError("'modal_force' has no use with dynamic = false. Remove one")
        if self._is_measured != (self.psd is not None and self.history is not None):
            raise ValueError(
                f"the spectrum of a history takes both 'history' and psd = \"{FROM_HISTORY}\""
            )
        if all(getattr(self, key) for key in _OF_SWEEPS):
            raise ValueError("has two rates of sweep. Remove one")
        return self

    @model_validator(mode="after")
    def _has_one_signal(self) -> Self:
        given = [key for key in ("history", "spectrum", "psd") if getattr(self, key) is not None]
        given = ["measured psd", *given[1:-1]] if self._is_measured else given
        if len(given) > 1:
            raise ValueError(
                f"has both a {given[0]} and a {given[1]}. Give each an [[event]] of its own"
            )
        kind = given[0] if given else "sine"
        for owner in ("sine", "psd", "history"):
            for key in _OF_A_SIGNAL[owner]:
                if getattr(self, key) is not None and key not in _OF_A_SIGNAL[kind]:
                    is_part = key in _OF_A_SIGNAL["sine"][:4]
                    remedy = "Give the sine or the static part a [[load]] of its own"
                    raise ValueError(
                        f"'{key}' belongs to a {owner}, and this load has a {kind}."
                        f" {remedy if is_part else 'Remove the key'}"
                    )
        if self._is_static and (self.duration or self.octaves_per_minute or self.hertz_per_second):
            raise ValueError("has a duration or a rate of sweep, so it needs a psd or an amplitude")
        if not given and self.amplitude is None and self.mean is None:
            raise ValueError(
                "needs 'history', 'spectrum', 'psd', 'amplitude' for a sine, or 'mean' for a static load"
            )
        of_file = self.column or ((self.decimal or self.sheet) and self.spectrum is None)
        source = self.history if self.psd is None or self._is_measured else self.psd
        if of_file and not isinstance(source, str | os.PathLike):
            raise ValueError("'column', 'decimal' and 'sheet' need a file as 'history'")
        if self.sample_rate and self.history is None:
            raise ValueError("'sample_rate' needs a 'history'")
        return self


Loads = Annotated[tuple[Load, ...], BeforeValidator(as_list)]


class Event(Table):
    """[[event]]: loads that act together, and how often they come in one repeat of the duty cycle.

    :doc:`/job` describes each key, with its unit and its default.
    """

    name: Name
    repeats: Positive = 1.0
    load: Annotated[Loads, Field(min_length=1)]

    @field_validator("repeats")
    @classmethod
    def _comes_at_least_once(cls, repeats: float) -> float:
        if repeats < 1:
            raise ValueError("must be 1 or more. Make the duty cycle long enough to hold the event")
        return repeats
