"""One call of a run, from its newest checkpoint to its stop: the wiring of everything in this package."""

import contextlib
import shlex
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from islands.archipelago.backend import Backend, InProcess, Job
from islands.archipelago.coordinator import Coordinator, is_done
from islands.archipelago.folder import RunFolder
from islands.archipelago.recorder import Recorder
from islands.archipelago.result import Result
from islands.archipelago.settings import CallOptions, Stop
from islands.archipelago.signals import StopRequest
from islands.archipelago.snapshot import Snapshot
from islands.archipelago.status import Status, write_status
from islands.errors import Interrupted, IslandsError, NetworkRejected, NoFeasibleNetwork, log
from islands.network.check import evaluate
from islands.network.files import read_network
from islands.problem.model import Problem
from islands.search.encoding.genome import Genome
from islands.search.encoding.translation import shortfalls, to_genome, to_network
from islands.search.jit.cache import compile_kernels, completion_mark

STATUS_SECONDS = 1.0


class Run:
    """The caller holds the folder's lock."""

    def __init__(
        self, folder: RunFolder, problem: Problem, call: CallOptions, progress: Callable[[Status], None]
    ) -> None:
        self._folder, self._problem, self._call, self._progress = folder, problem, call, progress
        self._settings = settings = folder.settings()
        digest = settings.problem_digest
        saved = folder.newest_checkpoint(digest) or Snapshot.first(settings.seed, settings.workers)
        snapshot = saved.resized(settings.seed, call.workers or len(saved.islands))
        self._recorder = Recorder(folder, problem, digest, snapshot)
        if snapshot is not saved:
            self._recorder.save(snapshot, again=True)
        self._stop = settings.stop
        if call.time or call.epochs:
            self._stop = Stop(epochs=call.epochs, time=call.time and snapshot.seconds + call.time)
        start = self._warm_start() if snapshot.epoch == 0 and folder.start_file.exists() else None
        self._coordinator = Coordinator(snapshot, settings, self._stop, start, self._recorder)
        self._backend = self._choose_backend(len(snapshot.islands))
        self._next_status = 0.0

    def execute(self) -> Result:
        with StopRequest() as request:
            try:
                if is_done(self._coordinator.snapshot, self._stop):
                    log.warning("This run has reached its stop. Give --time or more --epochs to go on.")
                else:
                    self._search(request)
            except IslandsError:
                with contextlib.suppress(IslandsError):
                    self._publish("failed")
                raise
            alternatives = self._recorder.save_alternatives(self._coordinator.snapshot)
            self._publish("interrupted" if request() else "finished")
        snapshot, best = self._coordinator.snapshot, self._recorder.best
        if request.signal:
            raise Interrupted(request.signal, self._folder.path, self._farewell())
        if best is None:
            raise NoFeasibleNetwork(_why_infeasible(self._problem, snapshot.archive[0], self._folder.path))
        return Result(
            best, tuple(alternatives), self._folder.path, snapshot.epoch, snapshot.seconds, snapshot.candidates
        )

    def _search(self, request: StopRequest) -> None:
        coordinator = self._coordinator
        self._publish("starting")
        where = f" from epoch {coordinator.snapshot.epoch}" if coordinator.snapshot.epoch else ""
        islands = len(coordinator.snapshot.islands)
        log.info(
            f"Searching {self._problem.name}{where} on {islands} island{'s' * (islands > 1)}, in {self._folder.path}."
        )
        if not self._call.address and not completion_mark().exists():
            log.warning("Compiling the search kernels. This takes under a minute, once per installation.")
            compile_kernels(request)
        with contextlib.closing(self._backend):
            try:
                if not request():
                    self._backend.start(request)
                    coordinator.run(self._backend, request, self._tick)
            except IslandsError:
                if not request():  # a signal to the whole process group also breaks Ray
                    raise
            finally:
                late = coordinator.seconds > coordinator.snapshot.seconds
                coordinator.snapshot = replace(coordinator.snapshot, seconds=coordinator.seconds)
                if coordinator.snapshot.epoch:
                    self._recorder.save(coordinator.snapshot, again=late)

    def _choose_backend(self, islands: int) -> Backend:
        job = Job(self._problem, self._settings.method, self._settings.effort)
        if self._call.in_process or (islands == 1 and not self._call.address):
            return InProcess(job)
        from islands.archipelago.ray_backend import RayBackend

        return RayBackend(job, islands, self._call.address)

    def _warm_start(self) -> Genome:
        network = read_network(self._folder.start_file)
        try:
            design = evaluate(self._problem, network)
        except NetworkRejected as reason:
            log.warning(f"The starting network does not fit this problem, and is repaired first. {reason}")
        else:
            log.info(f"Starting from a network that costs {design.tac:,.2f} per year.")
            self._recorder.offer(design)
        return to_genome(self._problem, network)

    def _tick(self) -> None:
        self._progress(self._status("running"))
        if time.monotonic() >= self._next_status:
            self._next_status = time.monotonic() + STATUS_SECONDS
            write_status(self._folder, self._status("running"))

    def _publish(self, state: str) -> None:
        write_status(self._folder, self._status(state))
        self._progress(self._status(state))

    def _status(self, state: str) -> Status:
        coordinator, best = self._coordinator, self._recorder.best
        return Status(
            problem=self._problem.name,
            state=state,
            workers=len(coordinator.snapshot.islands),
            epoch=coordinator.snapshot.epoch,
            seconds=coordinator.seconds,
            best_cost=best.tac if best else None,
            candidates=coordinator.candidates,
            candidates_per_second=coordinator.candidates / coordinator.seconds if coordinator.seconds else 0.0,
            processes=self._backend.processes if state == "running" else 0,
            updated=time.time(),
        )

    def _farewell(self) -> str:
        snapshot, best, options = self._coordinator.snapshot, self._recorder.best, ""
        if self._stop != self._settings.stop:
            options += f" --epochs {self._stop.epochs}" if self._stop.epochs else ""
            options += f" --time {max(self._stop.time - snapshot.seconds, 1):.0f}s" if self._stop.time else ""
        options += f" --address {self._call.address}" if self._call.address else ""
        so_far = f"; the best so far costs {best.tac:,.2f} per year" if best else ""
        command = f"islands resume {shlex.quote(str(self._folder.path))}{options}"
        return f"Stopped and saved after epoch {snapshot.epoch}{so_far}. Continue with:\n  {command}"


def _why_infeasible(problem: Problem, nearest: Genome, folder: Path) -> str:
    unmet = [f"{name} by {duty:,.4g} kW" for name, duty in shortfalls(problem, nearest).items()]
    reason = f"It misses the target of {', '.join(unmet[:8])}."
    if not unmet:
        try:
            evaluate(problem, to_network(problem, nearest))
        except NetworkRejected as rejection:
            reason = str(rejection)
    return (
        f"No network was found that keeps every rule. The nearest fails as follows. {reason}\n"
        f"Ease the limits, the bans or min_approach, add a utility, or search longer: islands resume {folder} --time 5m"
    )
