"""Telling whether a process is at work in a run folder, for any user and from any node.

The evidence, in the order in which it is heard:

1. The file lock is taken: the run is alive.
2. The holder is of this host, where the lock and the list of processes can be trusted, and both say that it is gone.
3. The heartbeat is recent by this host's clock: the run seems alive.
4. The heartbeat looks old, or lies in the future. That may only mean that the clocks differ, so it is watched for a
   few seconds. Whether it changes depends on no clock.
"""

import enum
import math
import time
from pathlib import Path
from typing import NamedTuple

from filelock import BaseFileLock, FileLock, Timeout

from islands.archipelago.store.heartbeat import ACTIVE_STATES, read_status_record
from islands.archipelago.store.holder import Holder
from islands.errors import log
from islands.system import quoted

LOCK_FILE = ".lock"
SILENCE_SECONDS = 60.0  # without a heartbeat, after which a run that cannot be seen counts as dead
GLANCE_SECONDS = 3.0  # for which a heartbeat is watched in order to show a status
TAKEOVER_WATCH_SECONDS = 10.0  # the same in order to take the folder, where a mistake costs more
MOST_CLOCK_ERROR_SECONDS = 26 * 3600  # as from a wrong time zone; showing an older status does not wait for a glance
UNKNOWN_HOLDER = "an unknown process"


class LockState(enum.Enum):
    """What a test of the file lock shows."""

    TAKEN = enum.auto()
    FREE = enum.auto()
    UNKNOWN = enum.auto()  # this user may not open the lock file, or the disk is read-only here


class LiveRun(NamedTuple):
    """A process that is at work in `folder`, or seems to be."""

    folder: Path
    holder: str  # who and where, in words
    silent_seconds: float | None = None  # since its last heartbeat, if that is the only evidence

    def refusal(self) -> str:
        """Return the message for someone who wants to write in the folder."""
        watch = f"Watch it with 'islands status {quoted(str(self.folder))}', or stop it first."
        if self.silent_seconds is None:
            return f"{self.folder} is in use by a live run, held by {self.holder}. {watch}"
        wait = math.ceil(SILENCE_SECONDS - self.silent_seconds)
        return (
            f"{self.folder} seems to be in use by a live run, held by {self.holder}: its last sign of life was "
            f"{max(self.silent_seconds, 0):.0f} s ago. {watch} If it has been killed, try again in {wait} s."
        )


class _Signs(NamedTuple):
    """What the files of a folder say about its holder at one moment."""

    holder: Holder | None  # None for a run of a release that wrote no holder.json
    times: tuple[float, ...]  # of its signs of life, by its own clock; none if nobody claims to be at work

    @property
    def who(self) -> str:
        return str(self.holder or UNKNOWN_HOLDER)

    @property
    def age(self) -> float:
        """The seconds since the sign that is nearest to now. It is negative if the holder's clock is ahead."""
        return min((time.time() - moment for moment in self.times), key=abs)


# Heartbeats that were watched and did not move. The workbench asks again and again, and must not wait each time.
_found_silent: set[tuple[Path, _Signs]] = set()


def file_lock(folder: Path, timeout: float) -> BaseFileLock:
    """Return the system's lock on the folder, not yet acquired. The system releases it when its holder dies."""
    # The fallback is a marker file, which a run that died on another host would leave in the way.
    return FileLock(folder / LOCK_FILE, timeout=timeout, fallback_to_soft=False)


def probe_lock(folder: Path) -> LockState:
    """Test the lock by taking it for an instant."""
    try:
        with file_lock(folder, timeout=0.1):
            return LockState.FREE
    except Timeout:
        return LockState.TAKEN
    except OSError:
        return LockState.UNKNOWN


def find_live_run(
    folder: Path, lock: LockState, *, is_sweep_point: bool = False, to_take_over: bool = False
) -> LiveRun | None:
    """Return the process that is at work in `folder` or seems to be, or None. The module's text gives the rules.

    `lock` is the state in which the caller found the file lock. In doubt this takes a few seconds, and longer with
    `to_take_over`.
    """
    signs = _read_signs(folder)
    if lock is LockState.TAKEN:
        return LiveRun(folder, signs.who)
    if not signs.times:
        return None
    if is_sweep_point and signs.holder is None:
        return None  # its status was written by its sweep, whose own folder tells whether that is alive
    if signs.holder and signs.holder.is_on_this_host(max(signs.times)):
        is_seen = signs.holder.is_seen_at_work_in(folder)
        if lock is LockState.UNKNOWN:
            # Some systems hide the processes of other users.
            return LiveRun(folder, signs.who) if is_seen else _glance(folder, signs)
        if not is_seen:
            return None
    if abs(signs.age) < SILENCE_SECONDS:
        return LiveRun(folder, signs.who, signs.age)
    if not to_take_over:
        return _glance(folder, signs)
    log.info(f"{folder} was last held by {signs.who}. Watching it for {TAKEOVER_WATCH_SECONDS:g} s for a sign of life.")
    return _watch(folder, signs, TAKEOVER_WATCH_SECONDS)


def _read_signs(folder: Path) -> _Signs:
    holder = Holder.read(folder)
    status = read_status_record(folder)
    times = [holder.since] if holder else []
    is_claimed = holder is not None or status.get("state") in ACTIVE_STATES
    if is_claimed and isinstance(status.get("updated"), int | float):
        times.append(status["updated"])
    return _Signs(holder, tuple(times))


def _glance(folder: Path, signs: _Signs) -> LiveRun | None:
    """Watch the heartbeat briefly, unless it is too old for a wrong clock to explain, or was watched before."""
    if signs.age > MOST_CLOCK_ERROR_SECONDS or (folder, signs) in _found_silent:
        return None
    live = _watch(folder, signs, GLANCE_SECONDS)
    if live is None:
        _found_silent.add((folder, signs))
    return live


def _watch(folder: Path, before: _Signs, seconds: float) -> LiveRun | None:
    """Return the live run as soon as it gives a new sign of life, or None if it gives none in that time."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(0.1)
        signs = _read_signs(folder)
        if signs.times and signs != before:
            return LiveRun(folder, signs.who)
    return None
