"""How kernels are compiled and cached."""

import functools
import zlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba

from islands.patching import replaced
from islands.search.jit.cache import cache_folder
from islands.search.jit.extensions import Pinned, sibling, store_tuple, switchboard

Arrays = TypeVar("Arrays")
Function = TypeVar("Function", bound=Callable[..., Any])

# No reference counting, since kernels never allocate. No fast-math, which would let results vary by CPU.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_ENTRIES: dict[int, Any] = {}
_call_entry = switchboard(_ENTRIES)
MOST_ARGUMENTS = 7


def _link_only(function: Callable[..., Any], forceinline: bool) -> Any:
    options = {"no_cpython_wrapper": True, "forceinline": forceinline, **OPTIONS}
    try:
        from islands.search.jit.shortcuts import link_only
    except (ImportError, AttributeError):
        return numba.njit(**options)(function)
    return link_only(function, options)


def _cached(function: Callable[..., Any]) -> Any:
    with replaced(numba.config, "CACHE_DIR", str(cache_folder())):
        return numba.njit(cache=True, nogil=True, **OPTIONS)(function)


@_cached
def _pin(work: Any, memory: Any) -> None:
    store_tuple(work, memory)


@_cached
def _enter(work: Any, number: int, arguments: tuple[float, ...]) -> Any:
    """The one way into compiled code. With one for each entry, shared kernels would compile many times."""
    return _call_entry(work, number, arguments)


def kernel(function: Function) -> Function:
    """A compiled function that only other kernels call. Python cannot call it."""
    return cast(Function, _link_only(function, forceinline=False))


def inlined(function: Function) -> Function:
    """A kernel on a hot path, merged into its callers."""
    return cast(Function, _link_only(function, forceinline=True))


def entry(function: Function) -> Function:
    """A kernel that Python calls. It takes the workspace, then ints and floats, and may return a float.

    All entries must be imported before the first is called.
    """
    number = zlib.crc32(function.__name__.encode())
    _ENTRIES[number] = _link_only(function, forceinline=False)

    @functools.wraps(function)
    def call(work: Any, *arguments: float) -> Any:
        return _enter(work, number, (*map(float, arguments), *[0.0] * (MOST_ARGUMENTS - len(arguments))))

    return cast(Function, call)


def pinned(records: Sequence[Arrays]) -> list[Arrays]:
    """The form that entry points take. Python reads the fields as before. Each finds the others in `siblings`."""
    group: list[Any] = [Pinned(record, _pin) for record in records]
    for member in group:
        member.siblings[:] = [other._address for other in group]
    return group


if TYPE_CHECKING:

    def in_period(record: Arrays, period: int) -> Arrays:
        """Inside a kernel: the workspace of that period."""

else:
    in_period = sibling


def load_entries(work: object) -> None:
    """Compile or load the kernels now, so that it does not happen in the middle of a search."""
    # Kernels use quads where that pays. Elsewhere, LLVM's own vectors only lengthen short loops and the compile.
    with replaced(numba.config, "LOOP_VECTORIZE", False):
        _enter.compile((numba.typeof(work), numba.int64, numba.types.UniTuple(numba.float64, MOST_ARGUMENTS)))
