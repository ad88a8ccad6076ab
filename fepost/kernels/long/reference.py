"""Passes a named tuple by its address.

numba passes a tuple field by field. For the search's few hundred words of arrays, that costs more
than a small count does, and it more than doubles the time to compile.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    def field(self, name: str) -> tuple[int, Any]:
        """Its place and type. A named tuple within is referred to in its turn."""
        place = self.target.fields.index(name)
        kind = self.target[place]
        return place, _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.field(name)[1] if name in kind.target.fields else None


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    place, field = kind.field(name)
    inner = cgutils.gep_inbounds(builder, address, 0, place)
    return inner if isinstance(field, _Reference) else builder.load(inner)


@intrinsic
def by_reference(typing: Any, value: Any) -> Any:
    """Stands for the tuple until the calling kernel returns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _Reference(value)(value), emit


@intrinsic
def by_value(typing: Any, reference: Any) -> Any:
    """The tuple itself, so that a tight loop need not read its fields again and again."""
    return reference.target(reference), lambda context, builder, _, values: builder.load(values[0])
