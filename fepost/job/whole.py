"""A whole job, and how one is opened."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    field_validator,
    model_validator,
)

from .._version import FORMAT_VERSION
from ..core.files import PathLike, read_toml
from ..core.schema import (
    FormatVersion,
    Table,
)
from .analysis import Analysis, Crack, Surface
from .loads import Dynamics, Event, Loads
from .model_input import ModelInput
from .parts import Group, Weld
from .values import as_list


class Job(Table):
    """A whole job. With no loads, the model's cases in order are the history.

    :doc:`/job` describes each key, with its unit and its default.
    """

    format_version: FormatVersion = FORMAT_VERSION
    model: ModelInput
    material: Any = None
    """A `Material`, or whatever `fepost.material` takes. Groups or welds may stand in for it."""
    load: Loads = ()
    event: Annotated[tuple[Event, ...], BeforeValidator(as_list)] = ()
    group: Annotated[tuple[Group, ...], BeforeValidator(as_list)] = ()
    surface: Surface = Surface()
    analysis: Analysis = Analysis()
    crack: Crack | None = None
    weld: Annotated[tuple[Weld, ...], BeforeValidator(as_list)] = ()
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
