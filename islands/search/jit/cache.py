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

LOCK_MINUTES, LOCKED_OUT = 15, 75  # how long to wait for another's compile; the exit code after that

_SEARCH = Path(__file__).parents[1]
_COMPILED = ("kernels/**/*.py", "jit/*.py")


def source_digest(*patterns: str) -> str:
    digest = hashlib.sha256()
    for source in sorted(source for pattern in patterns for source in _SEARCH.glob(pattern)):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path:
    """Numba stamps a cached function with its own file only, so the folder is keyed on all kernel sources."""
    sources = source_digest(*_COMPILED)
    installed = max(source.stat().st_mtime for pattern in _COMPILED for source in _SEARCH.glob(pattern))
    identity = (
        sources,
        _SEARCH,
        installed,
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
    return cache_folder() / "complete"


def ensure_compiled(cancelled: Callable[[], bool] = lambda: False) -> None:
    if not completion_mark().exists():
        log.warning("Compiling the search kernels. This takes about a minute, once per installation.")
        compile_kernels(cancelled)


def compile_kernels(cancelled: Callable[[], bool] = lambda: False) -> None:
    """Compile in a child process, which can be stopped at once and takes the compiler's memory with it."""
    if completion_mark().exists():
        return
    command = [sys.executable, "-P", "-m", "islands.search.precompile"]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log, env=same_packages(), **detached()) as child,
    ):
        while child.poll() is None:
            if cancelled():
                return  # closing its input ends the child
            time.sleep(0.05)
        if child.returncode:
            log.seek(0)
            cause = log.read().decode(errors="replace").strip().splitlines()[-1:] or [f"exit code {child.returncode}"]
            if child.returncode == LOCKED_OUT:
                raise RunFailed(
                    f"Waited {LOCK_MINUTES} minutes for another process to compile the search kernels. If none is at "
                    f"work, remove {cache_folder() / 'lock'}, or set ISLANDS_CACHE_DIR to a folder on a local disk."
                )
            raise RunFailed(f"The search kernels did not compile: {cause[0]}. Check the space in {cache_folder()}.")
