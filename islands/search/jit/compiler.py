"""The decorators that make a function a kernel, and the way from Python into compiled code.

    @entry     only Python calls it
    @kernel    only other kernels call it
    @inlined   like @kernel, but it is merged into each caller: for small functions, and for the parts of a hot one

All kernels are linked into one compiled function, `_enter`, which is cached on disk. Annotations matter: the class of
a workspace parameter decides which fields the kernel may touch, and an entry's `int` parameters are converted.
"""

import functools
import zlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, cast

import numba

from islands.patching import replaced
from islands.search.jit.cache import cache_folder
from islands.search.jit.extensions import Pinned, sibling, store_tuple, switchboard

# No reference counting, since kernels never allocate. No fast-math, which would let results vary by CPU.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
MOST_ARGUMENTS = 7  # of an entry, after the workspace

_ENTRIES: dict[int, Any] = {}  # by a hash of the name, which unlike a count does not depend on the order of imports
_call_entry = switchboard(_ENTRIES)


def _link_only(function: Callable[..., Any], forceinline: bool) -> Any:
    """Return the function as one that only compiled code can call, by way of `shortcuts` if this Numba allows it."""
    options = {"no_cpython_wrapper": True, "forceinline": forceinline, **OPTIONS}
    try:
        from islands.search.jit.shortcuts import link_only
    except ImportError, AttributeError:
        return numba.njit(**options)(function)
    return link_only(function, options)


def _cached(function: Callable[..., Any]) -> Any:
    """Return the function as one that Python can call, and whose machine code is kept in `cache_folder`."""
    with replaced(numba.config, "CACHE_DIR", str(cache_folder())):
        return numba.njit(cache=True, nogil=True, **OPTIONS)(function)


@_cached
def _pin(work: Any, memory: Any) -> None:
    """Write the tuple `work` into the array `memory`, in the form that compiled code reads."""
    store_tuple(work, memory)


@_cached
def _enter(work: Any, number: int, arguments: tuple[float, ...]) -> Any:
    """Call the entry of that number, and return its result, or 0 if it has none.

    This is the one way into the kernels. With one for each entry, those that they share would compile many times.
    """
    return _call_entry(work, number, arguments)


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that only other kernels call. Python cannot call it."""
    return cast(Function, _link_only(function, forceinline=False))


def inlined[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a kernel that is merged into each of its callers, so that calling it costs nothing."""
    return cast(Function, _link_only(function, forceinline=True))


def entry[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a kernel that Python calls. It takes the workspace, then ints and floats, and may return a float.

    All entries must be imported before the first is called.
    """
    number = zlib.crc32(function.__name__.encode())
    _ENTRIES[number] = _link_only(function, forceinline=False)

    @functools.wraps(function)
    def call(work: Any, *arguments: float) -> Any:
        padding = [0.0] * (MOST_ARGUMENTS - len(arguments))
        return _enter(work, number, (*map(float, arguments), *padding))

    return cast(Function, call)


def pinned[Arrays](records: Sequence[Arrays]) -> list[Arrays]:
    """Return the workspaces of all periods in the form that entries take; see `extensions.Pinned`.

    Python reads their fields as before. Their `siblings` are filled in, so that `in_period` leads from any to any.
    """
    group: list[Any] = [Pinned(record, _pin) for record in records]
    for member in group:
        member.siblings[:] = [other.address for other in group]
    return group


if TYPE_CHECKING:

    def in_period[Arrays](record: Arrays, period: int) -> Arrays:
        """Return the workspace of that period, given that of any. Only kernels can call this."""

else:
    in_period = sibling


def load_entries(work: object) -> None:
    """Compile or load the kernels now, so that it does not happen in the middle of a search."""
    # Kernels use quads where that pays. Elsewhere, LLVM's own vectors only lengthen short loops and the compile.
    with replaced(numba.config, "LOOP_VECTORIZE", False):
        _enter.compile((numba.typeof(work), numba.int64, numba.types.UniTuple(numba.float64, MOST_ARGUMENTS)))
