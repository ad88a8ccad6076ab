"""Passes a named tuple by its address.

numba passes a tuple field by field. For the search's few hundred words of arrays, that costs more
than a small count does, and it more than doubles the time to compile.
"""

import hashlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # Type names go into the name of every function that takes them, so this one is kept short.
        digest = hashlib.sha256(str(target).encode()).hexdigest()[:16]
        super().__init__(f"{target.instance_class.__name__}_{digest}")

    def field(self, name: str) -> tuple[int, Any]:
        """Its place and type. A named tuple within is referred to in its turn."""
        place = self.target.fields.index(name)
        kind = self.target[place]
        return place, _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.field(name)[1] if name in kind.target.fields else None


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    place, field = kind.field(name)
    kinds = [context.get_value_type(member) for member in kind.target.types[: place + 1]]
    offset = size = 0
    for member in kinds:  # as LLVM lays out a structure
        alignment = context.get_abi_alignment(member)
        offset, size = -(-(offset + size) // alignment) * alignment, context.get_abi_sizeof(member)
    inner = builder.gep(address, [cgutils.intp_t(offset)], inbounds=True)
    if isinstance(field, _Reference):
        return inner
    return builder.load(builder.bitcast(inner, kinds[-1].as_pointer()))


@intrinsic
def by_reference(typing: Any, value: Any) -> Any:
    """Stands for the tuple until the calling kernel returns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, values[0]), cgutils.voidptr_t)

    return _Reference(value)(value), emit
