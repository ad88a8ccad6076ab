"""How kernels are compiled and cached."""

import hashlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import types
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from .linking import BuildingBlockCompiler, EntryPointCompiler

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Callers keep NaN out. Infinity is allowed, and sums keep their order.
    "fastmath": {"nnan", "nsz", "contract"},
    # Kernels allocate nothing, so threads need not contend for the arrays' reference counts.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_BUILDING_BLOCK = {"no_cpython_wrapper": True, "pipeline_class": BuildingBlockCompiler}


def _cache_folder() -> Path:
    """A folder named after all kernel sources, as numba misses a callee changed in another file."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("fepost")
    return Path(root) / f"kernels-{digest.hexdigest()[:16]}"


def _why_no_cache(folder: Path) -> str | None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        return (
            f"Compiled kernels cannot be kept in {folder.parent} ({error.strerror}), so fepost runs"
            " without a cache and compiles them every time. Set the environment variable"
            " NUMBA_CACHE_DIR to a folder that you can write to."
        )
    return None


CACHE_FOLDER = _cache_folder()
# Else numba would keep them beside the source, where it does not see that they are out of date.
WHY_NO_CACHE = _why_no_cache(CACHE_FOLDER)


class _PlainArguments(CPUDispatcher):
    """numba would compile a function anew for each constant that it is called with."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template([types.unliteral(kind) for kind in args], kws)


def _compiled(function: Function, **options: Any) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if isinstance(dispatcher, CPUDispatcher):  # it is not under NUMBA_DISABLE_JIT
        dispatcher.__class__ = _PlainArguments
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a building block. Only kernels may call it: Python would find no way in."""
    # Left unset, it would take forceinline from the first kernel that calls it.
    return cast(Function, _compiled(function, **_BUILDING_BLOCK, forceinline=False))


def hot_kernel(function: Function) -> Function:
    """As `kernel`, but merged into its callers, where a call would cost more than its work."""
    return cast(Function, _compiled(function, **_BUILDING_BLOCK, forceinline=True))


def step(function: Function) -> Function:
    """A part of one kernel, compiled only as that. A kernel of its own would compile its callees again."""
    return cast(Function, _compiled(function, **_BUILDING_BLOCK, inline="always"))


def entry_point(function: Function) -> Function:
    """Compile a kernel that Python calls, and keep the machine code on disk if possible."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(CACHE_FOLDER)
    try:
        return cast(
            Function,
            _compiled(function, cache=WHY_NO_CACHE is None, pipeline_class=EntryPointCompiler),
        )
    finally:
        numba.config.CACHE_DIR = users_folder
