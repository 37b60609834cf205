"""Getting a back end ready: the compile, and the choice between this process and Ray."""

import contextlib
from collections.abc import Iterator

from islands.archipelago.backends.in_process import InProcess
from islands.archipelago.backends.interface import Backend, Job
from islands.archipelago.settings import CallOptions
from islands.archipelago.stop_request import StopRequest
from islands.errors import IslandsError
from islands.search.jit.cache import ensure_compiled


@contextlib.contextmanager
def started_backend(job: Job, islands: int, call: CallOptions, request: StopRequest) -> Iterator[Backend | None]:
    """None if a stop was requested meanwhile."""
    if not call.address:
        ensure_compiled(request)
    backend: Backend = InProcess(job)
    if call.address or (islands > 1 and not call.in_process):
        from islands.archipelago.backends.ray_backend import RayBackend

        backend = RayBackend(job, islands, call.address)
    with contextlib.closing(backend):
        try:
            if not request():
                backend.start(request)
        except IslandsError:
            if not request():  # a signal to the whole process group also breaks Ray
                raise
        yield None if request() else backend
