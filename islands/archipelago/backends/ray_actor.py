"""What runs in each of Ray's worker processes."""

from islands.archipelago.backends.interface import Job, Task, Worker
from islands.search.jit.cache import compile_kernels, source_digest
from islands.search.state import IslandState
from islands.version import __version__


def code_version() -> str:
    """Return the release with a digest of the search's source. A worker with other code would give other results."""
    return f"{__version__} (search {source_digest('**/*.py')})"


class IslandActor:
    """A Ray actor that computes epochs for any island. It holds the problem, and no island's state."""

    def prepare(self, job: Job, expected_version: str) -> str:
        """Get ready for the job, compiling the kernels if this node has not, and return this node's `code_version`.

        If that is not the expected one, nothing is prepared, and it is for the caller to report the mismatch.
        """
        version = code_version()
        if version == expected_version:
            compile_kernels()
            self._worker = Worker(job)
        return version

    def evolve(self, task: Task) -> IslandState:
        """Return the island's state after the task's epoch."""
        return self._worker.evolve(task)
