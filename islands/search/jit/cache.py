"""Where compiled kernels are kept, and the one-time compile. Importing this does not import Numba."""

import hashlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from islands.errors import RunFailed, log
from islands.system import cpu_identity, detached, same_packages

LOCK_MINUTES = 15  # how long the compiling process waits for another that is at the same work
LOCKED_OUT = 75  # its exit code if it gives up waiting

_SEARCH = Path(__file__).parents[1]
_COMPILED = ("kernels/**/*.py", "jit/*.py")  # the sources on which compiled code depends


def source_digest(*patterns: str) -> str:
    """Return a hash of the files in `islands/search` that match these glob patterns, whatever their line ends."""
    digest = hashlib.sha256()
    for source in sorted(source for pattern in patterns for source in _SEARCH.glob(pattern)):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path:
    """Return the folder for the compiled kernels of this installation on this machine, and make it if need be.

    Numba notices a change only in a cached function's own file, so the folder's name is a hash of all kernel sources.
    If the usual place cannot be written to, a temporary one is used, and child processes are told of it.
    """
    sources = source_digest(*_COMPILED)
    last_modified = max(source.stat().st_mtime for pattern in _COMPILED for source in _SEARCH.glob(pattern))
    identity = (
        sources,
        _SEARCH,
        last_modified,
        version("numba"),
        sys.version,
        cpu_identity(),
        os.environ.get("NUMBA_BOUNDSCHECK"),
    )
    key = hashlib.sha256(repr(identity).encode()).hexdigest()[:16]
    folder = Path(os.environ.get("ISLANDS_CACHE_DIR") or user_cache_path("islands", appauthor=False)) / key
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        os.environ["ISLANDS_CACHE_DIR"] = tempfile.mkdtemp(prefix="islands-kernels-")
        folder = Path(os.environ["ISLANDS_CACHE_DIR"]) / key
        folder.mkdir()
    return folder


def completion_mark() -> Path:
    """Return the path of the file that exists once all kernels are compiled."""
    return cache_folder() / "complete"


def ensure_compiled(cancelled: Callable[[], bool] = lambda: False) -> None:
    """Do `compile_kernels` if that is still to be done, and tell the user of the wait."""
    if not completion_mark().exists():
        log.warning("Compiling the search kernels. This takes about a minute, once per installation.")
        compile_kernels(cancelled)


def compile_kernels(cancelled: Callable[[], bool] = lambda: False) -> None:
    """Compile the kernels into the cache, unless they are there. Raise RunFailed if that fails.

    Return early, without them, once `cancelled` returns True. The work is done in a child process, which can be
    stopped at once and takes the compiler's memory with it.
    """
    if completion_mark().exists():
        return
    command = [sys.executable, "-P", "-m", "islands.search.precompile"]
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(command, stdin=subprocess.PIPE, stderr=errors, env=same_packages(), **detached()) as child,
    ):
        while child.poll() is None:
            if cancelled():
                return  # closing its input ends the child
            time.sleep(0.05)
        if child.returncode:
            errors.seek(0)
            raise RunFailed(_failure_message(child.returncode, errors.read().decode(errors="replace")))


def _failure_message(exit_code: int, error_output: str) -> str:
    """Return what to tell the user when the compiling process has ended in this way."""
    if exit_code == LOCKED_OUT:
        return (
            f"Waited {LOCK_MINUTES} minutes for another process to compile the search kernels. If none is at "
            f"work, remove {cache_folder() / 'lock'}, or set ISLANDS_CACHE_DIR to a folder on a local disk."
        )
    lines = error_output.strip().splitlines()
    cause = lines[-1] if lines else f"exit code {exit_code}"
    return f"The search kernels did not compile: {cause}. Check the space in {cache_folder()}."
