"""[surface], [analysis] and [crack]."""

import math
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from ..core.schema import (
    Number,
    Positive,
    Table,
    Unbounded,
)
from .values import Name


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
