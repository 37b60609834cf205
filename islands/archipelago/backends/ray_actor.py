"""The Ray actor. It holds the compiled problem and evolves whichever island it is sent."""

from islands.archipelago.backends.interface import Job, Task, Worker
from islands.search.jit.cache import compile_kernels, source_digest
from islands.search.state import IslandState
from islands.version import __version__


def code_version() -> str:
    """Workers with other search code would give other results."""
    return f"{__version__} (search {source_digest('**/*.py')})"


class IslandActor:
    def prepare(self, job: Job, expected_version: str) -> str:
        if code_version() == expected_version:
            compile_kernels()
            self._worker = Worker(job)
        return code_version()

    def evolve(self, task: Task) -> IslandState:
        return self._worker.evolve(task)
