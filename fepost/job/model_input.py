"""[model]: the FE result."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from ..core.schema import (
    Table,
)
from .values import DegreesOrField, PositionOrName, as_cases

StressUnit = Literal["Pa", "kPa", "MPa", "GPa", "psi", "ksi"]
LengthUnit = Literal["mm", "m", "in"]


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
    cases: Annotated[tuple[PositionOrName, ...], BeforeValidator(as_cases)] | None = Field(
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
