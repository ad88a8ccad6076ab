"""[[group]] and [[weld]], which select parts of the model."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from ..core.schema import (
    Number,
    Positive,
    Table,
)
from .analysis import Analysis, Surface
from .values import DegreesOrField, Name, as_list

_OF_THE_WHOLE_JOB = ("life_cap", "focus", "target_life", "life_unit", "units_per_repeat")
_OF_A_METHOD = {"correction", "limit_load_factor", "mean_stress", "plane", "amplitude", "axis"}
Corner = tuple[Number, Number, Number]


class NamedPart(Table):
    """A table that selects a part of the model."""

    name: Name
    set: Annotated[tuple[str, ...], BeforeValidator(as_list)] | None = None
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
