"""Getting a back end ready: compiling the kernels, and choosing between this process and Ray."""

import contextlib
from collections.abc import Callable, Iterator

from islands.archipelago.backends.in_process import InProcess
from islands.archipelago.backends.interface import Backend, Job
from islands.archipelago.settings import CallOptions
from islands.errors import IslandsError
from islands.search.jit.cache import ensure_compiled


@contextlib.contextmanager
def started_backend(
    job: Job, islands: int, call: CallOptions, cancelled: Callable[[], bool]
) -> Iterator[Backend | None]:
    """Yield a back end with workers that are ready, and close it afterwards. Yield None if cancelled before that."""
    if not call.address:  # on a cluster, each node that has workers compiles for itself
        ensure_compiled(cancelled)
    with contextlib.closing(_choose_backend(job, islands, call)) as backend:
        try:
            if not cancelled():
                backend.start(cancelled)
        except IslandsError:
            if not cancelled():  # a signal to the whole process group also breaks Ray, which is then no failure
                raise
        yield None if cancelled() else backend


def _choose_backend(job: Job, islands: int, call: CallOptions) -> Backend:
    """Return Ray for a cluster, or for several islands unless the call asks for this process alone."""
    if call.address or (islands > 1 and not call.in_process):
        from islands.archipelago.backends.ray_backend import RayBackend

        return RayBackend(job, islands, call.address)
    return InProcess(job)
