"""Compiles building blocks as far as LLVM's intermediate code, and no further.

numba optimises each function together with all that it calls, and makes machine code of the lot. A
kernel that lies six calls deep is so compiled seven times. Only an entry point needs machine code.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# This leans on numba's private methods, so a version that we have not tried compiles as usual.
_IS_TRIED = (0, 61) <= numba.version_info.short <= (0, 68)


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

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class BuildingBlockCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        if _IS_TRIED:
            codegen = self.state.targetctx.codegen()
            self.state.library = _Unoptimised(codegen, function.__qualname__)
        return super().compile_extra(function)
