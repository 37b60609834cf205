"""How kernels are compiled and cached."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from islands.patching import replaced
from islands.search.jit.cache import cache_folder
from islands.search.jit.extensions import KernelDispatcher, LinkOnlyCompiler, Pinned, store_tuple

Arrays = TypeVar("Arrays")
Function = TypeVar("Function", bound=Callable[..., Any])

# No reference counting, since kernels never allocate. No fast-math, which would let results vary by CPU.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_ENTRIES: list[Any] = []


def _link_only(function: Callable[..., Any], forceinline: bool) -> KernelDispatcher:
    options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": forceinline, **OPTIONS}
    return KernelDispatcher(function, targetoptions=options, pipeline_class=LinkOnlyCompiler)


def _cached(function: Callable[..., Any]) -> Any:
    with replaced(numba.config, "CACHE_DIR", str(cache_folder())):
        return numba.njit(cache=True, nogil=True, **OPTIONS)(function)


@_cached
def _pin(work: Any, memory: Any) -> None:
    store_tuple(work, memory)


def kernel(function: Function) -> Function:
    """A compiled function that only other kernels call. Python cannot call it."""
    return cast(Function, _link_only(function, forceinline=False))


def inlined(function: Function) -> Function:
    """A kernel on a hot path, merged into its callers."""
    return cast(Function, _link_only(function, forceinline=True))


def entry(function: Function) -> Function:
    """A compiled function that Python calls, kept on disk. It takes the workspace, then ints and floats."""
    _ENTRIES.append(_cached(function))
    return cast(Function, _ENTRIES[-1])


def pinned(work: Arrays) -> Arrays:
    """The form of the workspace that entry points take. Python reads its fields as before."""
    return cast(Arrays, Pinned(work, _pin))


def load_entries(work: object) -> None:
    """Compile or load every entry point now, so that none does it in the middle of a search."""
    types = {int: numba.int64, float: numba.float64}
    for function in _ENTRIES:
        parameters = inspect.signature(function.py_func).parameters.values()
        function.compile(tuple(types.get(parameter.annotation) or numba.typeof(work) for parameter in parameters))
