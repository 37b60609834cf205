"""Taking a run folder, so that only one process writes in it."""

import contextlib
import errno
from collections.abc import Iterator
from pathlib import Path

from filelock import Timeout

from islands.archipelago.store.heartbeat import ACTIVE_STATES, heartbeat, read_status_record, write_status_record
from islands.archipelago.store.holder import HOLDER_FILE, Holder
from islands.archipelago.store.liveness import LiveRun, LockState, file_lock, find_live_run
from islands.errors import InputError, IslandsError, RunFailed
from islands.files import PARTIAL

LOCK_WAIT_SECONDS = 1.0  # whoever only tests the lock holds it for an instant


class Hold:
    """This process's claim to a run folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._holder = Holder.this_process(folder)
        self._holder.write(folder)

    def confirm(self) -> None:
        """Raise RunFailed if the folder is not this process's any more. Call it before every write.

        Where locks do not reach other nodes, a run that was suspended or cut off for a minute may have been resumed
        elsewhere, and two runs may have started in the same instant. The one that holder.json names goes on.
        """
        holder = Holder.read(self._folder)
        if holder is None and (self._folder / HOLDER_FILE).exists():
            return  # a read that fails is no sign of another writer
        if holder != self._holder:
            event = f"has been taken over by {holder}" if holder else f"has lost its {HOLDER_FILE}"
            raise RunFailed(
                f"{self._folder} {event}, so this process stops and writes nothing more there. "
                f"See how the run stands with 'islands status {self._folder}'."
            )

    def release(self) -> None:
        """Leave the folder so that any node may resume it at once. If that cannot be written, leave it as it is."""
        with contextlib.suppress(IslandsError, OSError):
            self.confirm()
            status = read_status_record(self._folder)
            if status.get("state") in ACTIVE_STATES:  # an exception has cut the run short
                write_status_record(self._folder, status | {"state": "stopped", "processes": 0})
            (self._folder / HOLDER_FILE).unlink()


@contextlib.contextmanager
def holding(folder: Path, *, is_sweep_point: bool) -> Iterator[Hold]:
    """Take the folder's lock, name this process as its holder, and keep up the heartbeat until the block ends.

    Raise InputError if a live run has the folder or seems to, or if it cannot be locked.
    """
    with _system_lock(folder, is_sweep_point):
        refuse_if_live(find_live_run(folder, LockState.FREE, is_sweep_point=is_sweep_point, to_take_over=True))
        hold = Hold(folder)
        try:
            for half_written in folder.rglob(f".*{PARTIAL}"):  # by a process that was killed
                half_written.unlink(missing_ok=True)
            with heartbeat(folder, hold.confirm):
                yield hold
        finally:
            hold.release()


def refuse_if_live(live: LiveRun | None) -> None:
    """Raise InputError, saying who holds the folder and what to do, unless `live` is None."""
    if live:
        raise InputError(live.refusal()) from None


@contextlib.contextmanager
def _system_lock(folder: Path, is_sweep_point: bool) -> Iterator[None]:
    lock = file_lock(folder, LOCK_WAIT_SECONDS)
    try:
        lock.acquire()
    except Timeout:
        refuse_if_live(find_live_run(folder, LockState.TAKEN))
    except OSError as error:
        if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise InputError(
                f"{folder} is on a file system without locks, so two runs could overwrite each other there. "
                "Use a folder on another disk, or have this one mounted with flock."
            ) from None
        refuse_if_live(find_live_run(folder, LockState.UNKNOWN, is_sweep_point=is_sweep_point))
        raise InputError(f"{folder} cannot be written: {error.strerror}. Use a writable folder.") from None
    try:
        yield
    finally:
        lock.release()
