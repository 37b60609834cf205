"""The heartbeat: a process that works in a run folder rewrites the time in its status.json every second.

A file lock does not tell everyone that a run is alive. Another user may not be allowed to test it, and some cluster
file systems keep a lock to the node that took it. The time in status.json can be read by all of them.
"""

import contextlib
import json
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from islands.errors import InputError, IslandsError
from islands.files import write_atomically
from islands.text import read_json

STATUS_FILE = "status.json"
BEAT_SECONDS = 1.0
ACTIVE_STATES = ("starting", "running")

# The search and the heartbeat write the same file. Without this, a beat could put an older state back.
_writing = threading.RLock()


def read_status_record(folder: Path) -> dict[str, Any]:
    """Return the content of the folder's status.json, or an empty dictionary if it is missing or damaged."""
    try:
        record = read_json(folder / STATUS_FILE)
    except InputError:
        return {}
    return record if isinstance(record, dict) else {}


def write_status_record(folder: Path, record: dict[str, Any]) -> None:
    """Replace the folder's status.json by `record`, with `updated` set to the present time."""
    with _writing:
        text = json.dumps(record | {"updated": time.time()}, indent=2)
        write_atomically(folder / STATUS_FILE, text + "\n", durable=False)


@contextlib.contextmanager
def heartbeat(folder: Path, confirm_hold: Callable[[], None]) -> Iterator[None]:
    """Keep the folder's status fresh from a thread, also while the caller compiles, waits or computes a long epoch.

    `confirm_hold` is called before each beat, and raises an IslandsError if another process has taken the folder.
    """
    ended = threading.Event()

    def beat_until_ended() -> None:
        while not ended.wait(BEAT_SECONDS):
            # The run meets a full disk or a lost hold at its own next write, and reports it there.
            with contextlib.suppress(IslandsError), _writing:
                confirm_hold()
                if record := read_status_record(folder):
                    write_status_record(folder, record)

    thread = threading.Thread(target=beat_until_ended, name="islands-heartbeat", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
