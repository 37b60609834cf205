"""The child process of `cache.compile_kernels`: it compiles every entry point into the cache."""

import os
import threading

from filelock import FileLock, Timeout

from islands.problem.files.reader import read_problem
from islands.search.evolution.island import Evolver
from islands.search.jit.cache import LOCK_MINUTES, LOCKED_OUT, cache_folder, completion_mark


def _leave_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def main() -> None:
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    try:
        with FileLock(cache_folder() / "lock", timeout=60 * LOCK_MINUTES):  # the actors of a new node all ask at once
            if not completion_mark().exists():
                Evolver(read_problem("lo-utilities"))  # any problem: all have the same types
                completion_mark().touch()
    except Timeout:
        os._exit(LOCKED_OUT)


if __name__ == "__main__":
    main()
