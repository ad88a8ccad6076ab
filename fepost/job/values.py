"""Kinds of value that several tables take."""

import operator
import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import (
    Field,
    PlainValidator,
    TypeAdapter,
)

from ..core.schema import (
    Table,
    Temperature,
)


def _position_or_name(value: Any) -> int | str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 1:
        raise ValueError("must be a position counted from 1, or a name in quotes")
    return operator.index(value)


def as_cases(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


PositionOrName = Annotated[int | str, PlainValidator(_position_or_name)]


def _degrees_or_field(value: Any) -> float | str:
    if isinstance(value, str) and value.strip() and not re.match(r"\s*[-+]?\d", value):
        return value
    if isinstance(value, str):
        raise ValueError("must be a number of °C without quotes, or the name of a field")
    return TypeAdapter(Temperature).validate_python(value)


DegreesOrField = Annotated[float | str, PlainValidator(_degrees_or_field)]


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | Mapping | Table) else value


Name = Annotated[str, Field(min_length=1)]
