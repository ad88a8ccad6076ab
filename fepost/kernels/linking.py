"""Compiles building blocks as far as LLVM's intermediate code, and no further.

numba optimises each function together with all that it calls, and makes machine code of the lot. A
kernel that lies six calls deep is so compiled seven times. Only an entry point needs machine code.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# This leans on numba's private methods, so a version that we have not tried compiles as usual.
_IS_TRIED = (0, 61) <= numba.version_info.short <= (0, 68)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler keeps millions of objects, and looking them over takes a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _WithoutEnvironment:
    """A code generator that does not look for a building block's globals in machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, name: str, environment: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


class _Unoptimised(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """With all that it calls. Only code that is no building block asks for this."""
        self._ensure_finalized()
        whole = self._final_module.clone()
        for library in _callers_first(self._linking_libraries, set()):
            is_bare = isinstance(library, _Unoptimised)
            whole.link_in(
                library._final_module if is_bare else library._get_module_for_linking(),
                preserve=True,
            )
        return whole

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


def _callers_first(libraries: list[Any], seen: set[int]) -> list[Any]:
    """With all that the building blocks among them call. The linker takes only what is called so far."""
    ordered: list[Any] = []
    for library in libraries:
        if id(library) not in seen:
            seen.add(id(library))
            is_bare = isinstance(library, _Unoptimised)
            ordered = [
                library,
                *_callers_first(library._linking_libraries * is_bare, seen),
                *ordered,
            ]
    return ordered


class _Compiler(Compiler):
    library_class: type

    def compile_extra(self, function: Any) -> Any:
        if _IS_TRIED:
            codegen = self.state.targetctx.codegen()
            self.state.library = self.library_class(codegen, function.__qualname__)
            self.state.library.enable_object_caching()
        with _without_collecting():
            return super().compile_extra(function)


class BuildingBlockCompiler(_Compiler):
    library_class = _Unoptimised


class EntryPointCompiler(_Compiler):
    library_class = JITCodeLibrary
