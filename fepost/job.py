"""The tables of a job, as typed objects. docs/job.md describes each key."""

import operator
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from ._version import FORMAT_VERSION
from .files import PathLike, read_toml
from .schema import FormatVersion, Number, Positive, Table


def _position_or_name(value: Any) -> int | str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 1:
        raise ValueError("must be a position counted from 1, or a name in quotes")
    return operator.index(value)


PositionOrName = Annotated[int | str, PlainValidator(_position_or_name)]
StressUnit = Literal["Pa", "kPa", "MPa", "GPa", "psi", "ksi"]
LengthUnit = Literal["mm", "m", "in"]


class ModelInput(Table):
    """[model]: the FE result, and what cannot be known from it."""

    file: Any
    """A path, or a list of them; from Python also a pyvista or meshio mesh, or a `Model`."""
    mesh: Path | None = None
    """The .inp deck of a report or .dat, or the one that holds a result's sets."""
    stress_unit: StressUnit | None = None
    length_unit: LengthUnit | None = None
    cases: tuple[PositionOrName, ...] | None = Field(default=None, min_length=1)
    """Keep only these cases, in this order."""
    field: str | None = None
    """The stress array, where names do not tell."""
    component_order: str | None = None
    """Such as "xx yy zz xy xz yz", for arrays without component names."""
    shear_strain: Literal["tensor", "engineering"] | None = None


class Load(Table):
    """[[load]]: case stress × scale × signal(t), the signal being a history or a sine."""

    case: PositionOrName
    history: Any = None
    """A file; from Python also a 1-D array."""
    column: PositionOrName | None = None
    decimal: Literal[".", ","] | None = None
    sheet: PositionOrName | None = None
    """Of a workbook."""
    sample_rate: Positive | None = None
    """Samples a second, in place of the history's own time base."""
    scale: Number = 1.0
    amplitude: Number | None = None
    mean: Number | None = None
    phase: Number | None = None
    """Degrees of lag."""
    frequency: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Periods of the sine in one repeat."""

    @model_validator(mode="after")
    def _has_one_signal(self) -> Self:
        sine = [
            k for k in ("amplitude", "mean", "phase", "frequency") if getattr(self, k) is not None
        ]
        if self.history is not None and sine:
            raise ValueError(
                f"'{sine[0]}' belongs to a sine, and this load has a history. Give the sine or the"
                " static part a [[load]] of its own"
            )
        if self.history is None and self.amplitude is None and self.mean is None:
            raise ValueError(
                "needs 'history', or 'amplitude' for a sine, or 'mean' for a static load"
            )
        of_file = self.column or self.decimal or self.sheet
        if of_file and not isinstance(self.history, str | os.PathLike):
            raise ValueError("'column', 'decimal' and 'sheet' need a file as 'history'")
        if self.sample_rate and self.history is None:
            raise ValueError("'sample_rate' needs a 'history'")
        return self


class Analysis(Table):
    """[analysis]: the method and how closely to apply it. None suits the method and the input."""

    method: str = "auto"
    correction: Literal["none", "neuber", "glinka", "incremental"] | None = None
    limit_load_factor: Annotated[Number, Field(ge=1)] | None = None
    """Kp: the load that yields the whole section over the load that first yields the notch."""
    mean_stress: Literal["none", "goodman", "gerber", "morrow", "walker", "fkm"] | None = None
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


class Job(Table):
    """A whole job. With no loads, the model's cases in order are the history."""

    format_version: FormatVersion = FORMAT_VERSION
    model: ModelInput
    material: Any
    """A `Material`, or whatever `fepost.material` takes."""
    load: tuple[Load, ...] = ()
    analysis: Analysis = Analysis()

    @field_validator("model", mode="before")
    @classmethod
    def _bare_model(cls, model: Any) -> Any:
        return model if isinstance(model, Mapping | ModelInput) else {"file": model}

    @field_validator("load", mode="before")
    @classmethod
    def _lone_load(cls, load: Any) -> Any:
        return [load] if isinstance(load, Mapping | Load) else load


def open_job(job: Job | Mapping[str, Any] | PathLike) -> tuple[Job, Path | None]:
    """The checked job, and its file if it has one."""
    if isinstance(job, str | os.PathLike):
        return Job._parse(read_toml(Path(job)), os.fspath(job)), Path(job)
    return Job._parse(job, "job"), None
