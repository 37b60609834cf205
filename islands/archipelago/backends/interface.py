"""What passes between the coordinator and a back end. A back end keeps no island: a task carries the whole state."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol

from islands.problem.schema.model import Problem
from islands.search.encoding.genome import Genome
from islands.search.methods import Method
from islands.search.state import IslandState

if TYPE_CHECKING:
    from islands.search.evolution.island import Evolver


class Job(NamedTuple):
    """What every worker of a run needs to know. It is sent once, when the worker starts."""

    problems: tuple[Problem, ...]  # one, or that of each point of a sweep
    method: Method
    effort: float

    def evolver(self, point: int = 0) -> Evolver:
        """Return an object that computes epochs for the problem of that point."""
        from islands.search.evolution.island import Evolver  # late, since it loads the kernels, which only workers need

        return Evolver(self.problems[point], self.method, self.effort)


class Task(NamedTuple):
    """One epoch of one island."""

    island: int
    state: IslandState  # before the epoch
    migrants: tuple[Genome, ...]  # that arrive at its start
    point: int = 0  # which of the job's problems it belongs to


class Outcome(NamedTuple):
    """What became of a task."""

    task: Task
    state: IslandState | None  # after the epoch, or None if the task failed
    cause: str = ""  # of the failure


class Worker:
    """Computes the tasks of a job, for any island. It keeps one problem ready, as a sweep takes its points in turn."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._point = 0
        self._evolver = job.evolver(self._point)

    def evolve(self, task: Task) -> IslandState:
        """Return the island's state after the task's epoch."""
        if task.point != self._point:
            self._evolver = self._job.evolver(task.point)
            self._point = task.point
        return self._evolver.evolve(task.state, task.migrants)


class Backend(Protocol):
    """A set of workers, each of which computes one task at a time."""

    @property
    def processes(self) -> int:
        """The number of workers that are idle or busy, without those that are still starting."""

    @property
    def idle(self) -> int:
        """The number of tasks that can be submitted now."""

    def start(self, cancelled: Callable[[], bool]) -> None:
        """Return when workers are ready, or soon after `cancelled` turns true."""

    def submit(self, task: Task) -> None:
        """Give the task to an idle worker, without waiting for it. There must be one."""

    def collect(self, timeout: float) -> list[Outcome]:
        """Return the outcomes of the tasks that have ended, after waiting about `timeout` seconds at most for one."""

    def close(self) -> None:
        """Release the workers, and abandon the tasks that they have. This may be called without `start`."""
