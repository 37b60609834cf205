"""A small process that clears up after a private Ray, however the coordinator ends.

Ray ends most of its processes with their parent, but its two agents linger for minutes after a SIGKILL. This file is
run as a script, with Ray's scratch folder and the coordinator's session as its arguments. It waits for its standard
input to close, which the system sees to when the coordinator dies.
"""

import contextlib
import os
import shutil
import signal
import sys
import time

import psutil

from islands.system import session_of


def main(scratch: str, session: int) -> None:
    """Wait for the coordinator to be done with Ray. Then end what is left of that Ray, and delete its folder."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a scheduler sends it to every process of the job
    was_shut_down = bool(sys.stdin.read())  # the coordinator writes a word if it has done that in good order
    if not was_shut_down:
        time.sleep(1)  # most of Ray's processes end by themselves meanwhile
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if _belongs_to_this_ray(process, scratch, session):
                process.kill()
    shutil.rmtree(scratch, ignore_errors=True)


def _belongs_to_this_ray(process: psutil.Process, scratch: str, session: int) -> bool:
    """Return whether the process is in the coordinator's session, looks like Ray's, and has a file open in `scratch`.

    All three are needed, so that no other Ray on the machine is ever touched, nor someone who reads this one's logs.
    """
    if session_of(process.pid) != session:
        return False
    looks_like_ray = process.name().startswith("ray::") or any(scratch in word for word in process.cmdline())
    return looks_like_ray and any(file.path.startswith(scratch + os.sep) for file in process.open_files())


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
