"""Epochs without Ray."""

from collections.abc import Callable

from islands.archipelago.backends.interface import Job, Outcome, Task, Worker


class InProcess:
    """Runs one task at a time in the coordinator's own process, without Ray."""

    processes = 1

    def __init__(self, job: Job) -> None:
        self._job = job
        self._task: Task | None = None

    @property
    def idle(self) -> int:
        return int(self._task is None)

    def start(self, cancelled: Callable[[], bool]) -> None:
        self._worker = Worker(self._job)

    def submit(self, task: Task) -> None:
        self._task = task

    def collect(self, timeout: float) -> list[Outcome]:
        task, self._task = self._task, None
        if task is None:
            return []
        try:
            return [Outcome(task, self._worker.evolve(task))]
        except Exception as error:
            return [Outcome(task, None, f"{type(error).__name__}: {error}")]

    def close(self) -> None:
        pass
