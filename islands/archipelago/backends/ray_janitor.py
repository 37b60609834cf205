"""A small process that clears up after a private Ray, however the coordinator ends.

Ray ends most of its processes with their parent, but its two agents linger for minutes after a SIGKILL. This
file is run as a script, and waits for its standard input to close.
"""

import contextlib
import os
import shutil
import signal
import sys
import time

import psutil

from islands.system import session_of


def _is_leftover(process: psutil.Process, scratch: str, session: int) -> bool:
    """A process of the coordinator's session that Ray named, and that logs to this Ray's own folder."""
    return bool(
        session_of(process.pid) == session
        and (process.name().startswith("ray::") or any(scratch in word for word in process.cmdline()))
        and any(file.path.startswith(scratch + os.sep) for file in process.open_files())
    )


def main(scratch: str, session: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a scheduler sends it to every process of the job
    if not sys.stdin.read():  # the coordinator writes a word if it has shut Ray down in good order
        time.sleep(1)
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if _is_leftover(process, scratch, session):
                process.kill()
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
