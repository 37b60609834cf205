"""status.json: how a run stands, for other terminals and for the workbench."""

import time
from dataclasses import asdict, fields, replace

from islands.archipelago.status import Status
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.heartbeat import ACTIVE_STATES, read_status_record

STATUS_FORMAT = 1
PROGRESS_SECONDS = 1.0  # between two writes of a running search

_STORED_KEYS = tuple(field.name for field in fields(Status) if field.name != "holder")
_OPTIONAL_KEYS = ("point", "points")  # older releases did not write them


class StatusWriter:
    """Writes the status of one folder."""

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder
        self._progress_due = 0.0

    def write(self, status: Status) -> None:
        """Write the status at once, as for a change of state."""
        values = asdict(status)
        self._folder.write_status({"format": STATUS_FORMAT} | {key: values[key] for key in _STORED_KEYS})

    def write_if_due(self, status: Status) -> None:
        """Write the progress of a search, unless that was done less than a second ago."""
        if time.monotonic() >= self._progress_due:
            self._progress_due = time.monotonic() + PROGRESS_SECONDS
            self.write(status)


def read_status(folder: RunFolder) -> Status:
    """Return how the run stands. One that claims to be at work, but is not alive, is "stopped".

    Raise InputError if the folder holds no run, or one of a newer format.
    """
    settings = folder.settings()
    status = _stored_status(folder) or _status_from_other_files(folder, settings.workers)
    if status.state not in ACTIVE_STATES:
        return status
    if live := folder.live_run():
        return replace(status, holder=live.holder)
    return replace(status, state="stopped", processes=0)


def _stored_status(folder: RunFolder) -> Status | None:
    """Return what status.json says, or None if it is missing or damaged."""
    record = read_status_record(folder.path)
    if any(key not in record for key in _STORED_KEYS if key not in _OPTIONAL_KEYS):
        return None
    return Status(**{key: record[key] for key in _STORED_KEYS if key in record})


def _status_from_other_files(folder: RunFolder, workers: int) -> Status:
    """Return what the best network and the names of the checkpoints tell. status.json is only a summary of them."""
    problem = folder.problem()
    best = folder.best(problem)
    numbers = [file.stem.removeprefix("epoch-") for file in folder.checkpoint_files()]
    epoch = max((int(number) for number in numbers if number.isdigit()), default=0)
    return Status(problem.name, "starting", workers, epoch, best_cost=best.tac if best else None)
