"""Where epochs run. A back end keeps no island: every task carries the whole state."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol

from islands.problem.model import Problem
from islands.search.encoding.genome import Genome
from islands.search.methods import Method
from islands.search.state import IslandState

if TYPE_CHECKING:
    from islands.search.island import Evolver


class Job(NamedTuple):
    """What every worker of a run needs to know."""

    problems: tuple[Problem, ...]  # one, or each point of a sweep
    method: Method
    effort: float

    def evolver(self, point: int = 0) -> "Evolver":
        from islands.search.island import Evolver

        return Evolver(self.problems[point], self.method, self.effort)


class Task(NamedTuple):
    island: int
    state: IslandState
    migrants: tuple[Genome, ...]
    point: int = 0


class Worker:
    """Evolves whichever island it is sent. It keeps one problem compiled, since a sweep takes its points in turn."""

    def __init__(self, job: Job) -> None:
        self._job, self._point, self._evolver = job, 0, job.evolver()

    def evolve(self, task: Task) -> IslandState:
        if task.point != self._point:
            self._point, self._evolver = task.point, self._job.evolver(task.point)
        return self._evolver.evolve(task.state, task.migrants)


class Outcome(NamedTuple):
    task: Task
    state: IslandState | None  # None if the task failed
    cause: str = ""


class Backend(Protocol):
    @property
    def processes(self) -> int:
        """How many workers are ready or busy."""

    @property
    def idle(self) -> int:
        """How many tasks can be submitted now."""

    def start(self, cancelled: Callable[[], bool]) -> None:
        """Return when workers are ready, or soon after being cancelled."""

    def submit(self, task: Task) -> None: ...

    def collect(self, timeout: float) -> list[Outcome]: ...

    def close(self) -> None: ...
