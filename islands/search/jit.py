"""How kernels are compiled and cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from islands.search import numba_extensions
from islands.search.numba_extensions import KernelDispatcher, LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# No reference counting, since kernels never allocate. No fast-math, which would let results vary by CPU.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
ENTRIES: list[Any] = []


@cache
def cache_folder() -> Path:
    """Numba stamps a cached function with its own file only, so the folder is keyed on all sources."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    for source in sorted(Path(__file__).with_name("kernels").glob("*.py")):
        digest.update(source.read_bytes())
    digest.update(Path(__file__).read_bytes() + Path(numba_extensions.__file__).read_bytes())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = Path(os.environ.get("ISLANDS_CACHE_DIR") or user_cache / "islands") / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="islands-kernels-"))
    return folder


def _link_only(function: Callable[..., Any], forceinline: bool) -> KernelDispatcher:
    options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": forceinline, **_OPTIONS}
    return KernelDispatcher(function, targetoptions=options, pipeline_class=LinkOnlyCompiler)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. Python cannot call it."""
    return cast(Function, _link_only(function, forceinline=False))


def inlined(function: Function) -> Function:
    """A kernel on a hot path, merged into its callers."""
    return cast(Function, _link_only(function, forceinline=True))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        ENTRIES.append(numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous
    return cast(Function, ENTRIES[-1])
