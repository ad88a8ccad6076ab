"""The tables of a job, as typed objects. docs/job.md describes each key."""

import math
import operator
import os
import re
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

from ._version import FORMAT_VERSION
from .core.files import PathLike, read_toml
from .core.schema import (
    FormatVersion,
    Number,
    Positive,
    Table,
    Temperature,
    Unbounded,
    one_or_several,
)


def _position_or_name(value: Any) -> int | str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 1:
        raise ValueError("must be a position counted from 1, or a name in quotes")
    return operator.index(value)


def _as_cases(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


PositionOrName = Annotated[int | str, PlainValidator(_position_or_name)]
StressUnit = Literal["Pa", "kPa", "MPa", "GPa", "psi", "ksi"]
LengthUnit = Literal["mm", "m", "in"]


def _degrees_or_field(value: Any) -> float | str:
    if isinstance(value, str) and value.strip() and not re.match(r"\s*[-+]?\d", value):
        return value
    if isinstance(value, str):
        raise ValueError("must be a number of °C without quotes, or the name of a field")
    return TypeAdapter(Temperature).validate_python(value)


DegreesOrField = Annotated[float | str, PlainValidator(_degrees_or_field)]


class ModelInput(Table):
    """[model]: the FE result, and what cannot be known from it.

    :doc:`/job` describes each key, with its unit and its default.
    """

    file: Any
    """A path, or a list of them; from Python also a pyvista or meshio mesh, or a `Model`."""
    mesh: Path | None = None
    """The .inp or .bdf deck that holds a result's mesh or its sets."""
    stress_unit: StressUnit | None = None
    length_unit: LengthUnit | None = None
    cases: Annotated[tuple[PositionOrName, ...], BeforeValidator(_as_cases)] | None = Field(
        default=None, min_length=1
    )
    """Keep only these cases, in this order: positions, names, steps, or ranges such as "5-204"."""
    field: str | None = None
    """The stress array, where names do not tell."""
    component_order: str | None = None
    """Such as "xx yy zz xy xz yz", for arrays without component names."""
    shear_strain: Literal["tensor", "engineering"] | None = None
    temperature: DegreesOrField | None = None
    """In °C, or the name of the file's field."""
    temperature_unit: Literal["C", "K", "F"] | None = None
    """Of that field."""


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
    modes: Annotated[tuple[PositionOrName, ...], BeforeValidator(_as_cases)] | None = Field(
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


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | Mapping | Table) else value


Name = Annotated[str, Field(min_length=1)]
Loads = Annotated[tuple[Load, ...], BeforeValidator(_as_list)]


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


class Surface(Table):
    """[surface]: how the part differs from a polished specimen.

    :doc:`/job` describes each key, with its unit and its default.
    """

    roughness: Annotated[Number, Field(ge=0, le=1000)] | None = None
    """Rz in µm."""
    treatment: Annotated[Number, Field(ge=0.2, le=3)] | None = None
    """A factor on fatigue strength."""
    residual_stress: Number | None = None
    """MPa, in every direction along the surface."""


class Analysis(Table):
    """[analysis]: the method and how closely to apply it. None leaves a key to the method.

    :doc:`/job` describes each key, with its unit and its default.
    """

    method: str = "auto"
    correction: Literal["none", "neuber", "glinka", "incremental"] | None = None
    limit_load_factor: Annotated[Number, Field(ge=1)] | None = None
    """Kp: the load that yields the whole section over the load that first yields the notch."""
    mean_stress: (
        Literal["none", "goodman", "gerber", "morrow", "walker", "fkm", "built-in"] | None
    ) = None
    """`built-in` stands for the term that a criterion such as `swt` has of its own."""
    nodes: Literal["surface", "all"] = "surface"
    plane: Literal["max-damage", "max-amplitude"] | None = None
    amplitude: Literal["chord", "circle", "ellipse", "min-ellipse"] | None = None
    """How the amplitude of a curved path is measured."""
    axis: tuple[Number, Number, Number] | None = None
    """The part's axis, for method `reis`."""
    residue: Literal["closed", "half"] = "closed"
    tolerance: Annotated[Number, Field(ge=1e-4, le=1.0)] = 0.01
    search: Literal["auto", "full"] = "auto"
    """`full` keeps the general plane search at every node of a large job."""
    life_cap: Annotated[float, Field(ge=1)] = 1e12
    focus: Annotated[Unbounded, Field(ge=1)] = math.inf
    """Lives over this many times the shortest may be estimates."""
    survival: Annotated[Number, Field(gt=0, lt=1)] = 0.5
    notch: Literal["none", "gradient", "point", "line"] = "none"
    """The support that a steep stress gradient gives."""
    target_life: Positive | None = None
    """In repeats. The safety factor is the factor on load that gives it."""
    life_unit: Name | None = None
    units_per_repeat: Positive | None = None
    spectral: (
        Literal["dirlik", "tovo-benasciutti", "narrow-band", "zhao-baker", "steinberg"] | None
    ) = None
    """For random loads; the default is `dirlik`."""

    @model_validator(mode="after")
    def _unit_has_a_size(self) -> Self:
        if self.units_per_repeat and not self.life_unit:
            raise ValueError('units_per_repeat needs a life_unit, such as "km"')
        if self.life_unit and not self.units_per_repeat:
            raise ValueError(
                f"life_unit needs units_per_repeat: the {self.life_unit} in one repeat"
            )
        return self


class Crack(Table):
    """[crack]: growth from the leading hot spots. Sizes are depths in mm.

    :doc:`/job` describes each key, with its unit and its default.
    """

    initial: Positive = 0.5
    final: Positive | None = None
    spots: Annotated[int, Field(ge=1, le=20)] = 10
    law: Literal["paris", "walker", "forman", "rozumek"] | None = None
    plane: Literal["critical", "principal"] = "critical"
    direction: tuple[Number, Number, Number] | None = None
    """Of the depth."""
    thickness: Positive | None = None
    """Of shells, whose mesh does not tell it."""
    detectable: Positive | None = None
    """The size that inspection is sure to find."""
    inspection_factor: Annotated[Number, Field(ge=1)] = 2.0

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        if self.final and self.final <= self.initial:
            raise ValueError(f"final must be larger than initial, which is {self.initial:g} mm")
        if self.detectable and self.detectable < self.initial:
            raise ValueError(
                f"detectable is below initial = {self.initial:g} mm. Lower initial to it"
            )
        if self.direction and not any(self.direction):
            raise ValueError("direction must not be zero")
        return self


_OF_THE_WHOLE_JOB = ("life_cap", "focus", "target_life", "life_unit", "units_per_repeat")
_OF_A_METHOD = {"correction", "limit_load_factor", "mean_stress", "plane", "amplitude", "axis"}
Corner = tuple[Number, Number, Number]


class NamedPart(Table):
    """A table that selects a part of the model."""

    name: Name
    set: Annotated[tuple[str, ...], BeforeValidator(_as_list)] | None = None
    nodes: tuple[int, ...] | None = None
    elements: tuple[int, ...] | None = None
    box: tuple[Corner, Corner] | None = None
    """Two opposite corners, in mm."""

    @field_validator("nodes", "elements", "box", mode="before")
    @classmethod
    def _from_an_array(cls, value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else value

    @field_validator("box", mode="before")
    @classmethod
    def _has_two_corners(cls, box: Any) -> Any:
        if isinstance(box, list | tuple) and len(box) != 2:
            raise ValueError("must be two opposite corners, as [[x, y, z], [x, y, z]]")
        return box

    @model_validator(mode="after")
    def _is_one_region(self) -> Self:
        if (
            sum(
                selector is not None for selector in (self.set, self.nodes, self.elements, self.box)
            )
            != 1
        ):
            raise ValueError("needs just one of 'set', 'nodes', 'elements' and 'box'")
        return self

    @property
    def _title(self) -> str:
        return f"{type(self).__name__} '{self.name}'"


class Group(NamedPart):
    """[[group]]: a region with a material, method or surface of its own; or one that is left out.

    :doc:`/job` describes each key, with its unit and its default.
    """

    exclude: bool = False
    material: Any = None
    method: str | None = None
    surface: Surface | None = None
    analysis: Analysis | None = None
    """Only the keys that are given replace the job's."""
    temperature: DegreesOrField | None = None
    """In °C, or the name of the file's field. It replaces that of [model]."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.exclude and (self.material or self.method or self.surface or self.analysis):
            raise ValueError("is excluded, so it takes no material, method, surface or analysis")
        if self.exclude and self.temperature is not None:
            raise ValueError("is excluded, so it takes no temperature")
        for key in _OF_THE_WHOLE_JOB:
            if self.analysis and key in self.analysis.model_fields_set:
                raise ValueError(f"{key} holds for the whole job. Move it to [analysis]")
        return self

    def _analysis_within(self, job: Analysis) -> Analysis:
        """Another method starts from its own defaults."""
        replaced = self.analysis.model_dump(exclude_unset=True) if self.analysis else {}
        replaced |= {"method": self.method} if self.method else {}
        if replaced.get("method", job.method) != job.method:
            replaced = dict.fromkeys(_OF_A_METHOD) | replaced
        return job.model_copy(update=replaced)


class Weld(NamedPart):
    """[[weld]]: a bead's elements or a toe's nodes, assessed by a design code; see :doc:`/welds`.

    :doc:`/job` describes each key, with its unit and its default.
    """

    detail: Name
    """The class, such as "FAT 100", "EN 90", "DNV D", "BS D" or "ASME"."""
    stress: Literal["hot-spot", "linearised", "notch", "nominal"] | None = None
    """By default "hot-spot", or "linearised" for ASME."""
    thickness: Positive | None = None
    """Of the plate, in mm. By default it is measured in the model."""
    factor: Positive | None = None
    """On stress, for misalignment."""
    partial_factor: Annotated[Number, Field(ge=1)] = 1.0
    damage_sum: Annotated[Number, Field(gt=0, le=1)] | None = None
    """At which life ends. By default it is the code's."""
    thickness_exponent: Annotated[Number, Field(ge=0, le=0.5)] | None = None
    type: Literal["a", "b"] | None = None
    """Of the hot spot: on a plate's face, or on its edge."""
    extrapolation: Literal["linear", "quadratic", "coarse"] | None = None
    read_at: Positive | None = None
    """For nominal stress: mm from the toe."""
    shear: Literal[100, 80] | None = None
    """The class for shear stress."""
    along: Name | None = None
    """The class for stress along the weld."""
    yield_strength: Positive | None = None


class Job(Table):
    """A whole job. With no loads, the model's cases in order are the history.

    :doc:`/job` describes each key, with its unit and its default.
    """

    format_version: FormatVersion = FORMAT_VERSION
    model: ModelInput
    material: Any = None
    """A `Material`, or whatever `fepost.material` takes. Groups or welds may stand in for it."""
    load: Loads = ()
    event: Annotated[tuple[Event, ...], BeforeValidator(_as_list)] = ()
    group: Annotated[tuple[Group, ...], BeforeValidator(_as_list)] = ()
    surface: Surface = Surface()
    analysis: Analysis = Analysis()
    crack: Crack | None = None
    weld: Annotated[tuple[Weld, ...], BeforeValidator(_as_list)] = ()
    dynamics: Dynamics | None = None

    @field_validator("model", mode="before")
    @classmethod
    def _bare_model(cls, model: Any) -> Any:
        return model if isinstance(model, Mapping | ModelInput) else {"file": model}

    @field_validator("dynamics", mode="before")
    @classmethod
    def _has_damping(cls, dynamics: Any) -> Any:
        if isinstance(dynamics, Mapping) and dynamics.keys() <= Dynamics.model_fields.keys() - {
            "damping"
        }:
            raise ValueError(
                "damping is missing; add it, such as damping = 0.02. It has no default, as half the"
                " damping can give an eighth of the life"
            )
        return dynamics

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        assessed = [group for group in self.group if not group.exclude]
        is_covered = (assessed or self.weld) and all(group.material for group in assessed)
        if self.material is None and not is_covered:
            raise ValueError("material is missing; add it")
        for kind, tables in (("event", self.event), ("group", self.group), ("weld", self.weld)):
            names = [table.name for table in tables]
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"two {kind}s are named '{twice[0]}'. Give each a name of its own")
        loads = [*self.load, *(load for event in self.event for load in event.load)]
        if self.crack and any(load.psd is not None for load in loads):
            raise ValueError("[crack] needs a history, and a psd has none. Remove one of them")
        if self.event and not all(load._is_static for load in self.load):
            raise ValueError(
                "beside events, a [[load]] must be static, as it acts in all of them. Move the others"
                " into an [[event]]"
            )
        return self


def open_job(job: Job | Mapping[str, Any] | PathLike) -> tuple[Job, Path | None]:
    """The checked job, and its file if it has one."""
    if isinstance(job, str | os.PathLike):
        return Job._parse(read_toml(Path(job)), os.fspath(job)), Path(job)
    return Job._parse(job, "job"), None
