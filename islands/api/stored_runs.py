"""A run's folder as a front end watches it, while another process searches in it or after that has ended."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from islands.archipelago.results import Sweep
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.heartbeat import ACTIVE_STATES, read_status_record
from islands.errors import InputError
from islands.network.design import Design
from islands.quantities import NUMBER
from islands.search.jit.cache import completion_mark, ensure_compiled


class Choices(NamedTuple):
    """The designs that a run offers."""

    best: Design
    alternatives: dict[str, Design]  # by the name of the file within the run's folder


class StoredRun:
    """The folder of a run or a sweep. Its methods raise InputError if the folder holds neither."""

    def __init__(self, path: Path) -> None:
        self._folder = RunFolder(path)
        self.path = path
        self.problem_file = self._folder.problem_file
        self.best_file = self._folder.best_file

    @property
    def exists(self) -> bool:
        return self._folder.settings_file.exists()

    @property
    def is_sweep(self) -> bool:
        return self._folder.settings().vary is not None

    def point_values(self) -> dict[Path, str]:
        """Return the value of each point of a sweep as text, by the point's folder. A plain run has none."""
        vary = self._folder.settings().vary
        values = vary.values if vary else ()
        return {self._folder.point(number).path: NUMBER.number(value) for number, value in enumerate(values)}

    def network_files(self) -> list[Path]:
        """Return the files of a run's best network and its alternatives, or of the best at each point of a sweep."""
        files = [RunFolder(point).best_file for point in self.point_values()]
        files = files or [self.best_file, *sorted(self._folder.alternatives.glob("*.json"))]
        return [file for file in files if file.is_file()]

    def heartbeat(self) -> dict[str, Any]:
        """Return what the run's process last said of itself, to be given to `has_started_since`."""
        return read_status_record(self.path)

    def has_started_since(self, heartbeat: dict[str, Any]) -> bool:
        """Return whether a process has taken up the run since it had that heartbeat."""
        # By the content, since the file's time comes from a file server's clock, which may differ from this one.
        now = self.heartbeat()
        return now != heartbeat and now.get("state") in ACTIVE_STATES

    def check_is_not_running(self) -> None:
        """Raise InputError, naming the process, if one is at work on the run."""
        if live := self._folder.live_run():
            raise InputError(live.refusal())

    def stop(self) -> None:
        """Ask the process that is at work on the run to save it and end. Raise InputError if there is none."""
        self._folder.settings()  # which says so if this is no run at all
        if not self._folder.is_live():
            raise InputError(f"{self.path} is not running.")
        self._folder.stop_file.touch()

    def history(self) -> NDArray[Any] | None:
        """Return a row for each island and epoch, or None if there is none yet."""
        history = self._folder.read_history()
        return history if history is not None and np.size(history) else None

    def choices(self) -> Choices | None:
        """Return a run's best design and its alternatives, or None if it has no network yet."""
        problem = self._folder.problem()
        best = self._folder.best(problem)
        return None if best is None else Choices(best, self._folder.read_alternatives(problem))

    def sweep(self) -> Sweep:
        """Return a sweep's points, with the designs found so far."""
        from islands.archipelago.sweep import read_sweep  # late, since it loads the search

        return read_sweep(self._folder)


def is_search_compiled() -> bool:
    """Return whether a search could start without waiting for its kernels."""
    return completion_mark().exists()


def compile_search() -> None:
    """Compile the search's kernels, unless that has been done."""
    ensure_compiled()
