"""The back end without Ray."""

from collections.abc import Callable

from islands.archipelago.backends.interface import Job, Outcome, Task, Worker


class InProcess:
    """A `Backend` whose one worker is the coordinator's own process."""

    processes = 1

    def __init__(self, job: Job) -> None:
        self._job = job
        self._task: Task | None = None

    @property
    def idle(self) -> int:
        return 1 if self._task is None else 0

    def start(self, cancelled: Callable[[], bool]) -> None:
        self._worker = Worker(self._job)

    def submit(self, task: Task) -> None:
        self._task = task

    def collect(self, timeout: float) -> list[Outcome]:
        """Compute the submitted task, however long that takes. An exception in it becomes a failed outcome."""
        task = self._task
        if task is None:
            return []
        self._task = None
        try:
            return [Outcome(task, self._worker.evolve(task))]
        except Exception as error:
            return [Outcome(task, None, f"{type(error).__name__}: {error}")]

    def close(self) -> None:
        """Do nothing, since there is no other process to release."""
