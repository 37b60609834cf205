"""One call of a run, from its newest checkpoint to its stop: the wiring of everything in this package."""

import contextlib
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from islands.archipelago.backends.interface import Backend, Job
from islands.archipelago.backends.startup import started_backend
from islands.archipelago.coordinator import Coordinator, is_done
from islands.archipelago.results import Result
from islands.archipelago.settings import CallOptions, Stop
from islands.archipelago.snapshot import Snapshot
from islands.archipelago.status import Status
from islands.archipelago.stop_request import StopRequest
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.recorder import Recorder
from islands.archipelago.store.status_file import write_status
from islands.errors import InputError, Interrupted, IslandsError, NetworkRejected, NoFeasibleNetwork, log
from islands.network.check import evaluate
from islands.network.design import Design
from islands.network.files import read_network
from islands.network.model import Network
from islands.problem.model import Problem
from islands.search.encoding.genome import Genome
from islands.search.encoding.translation import shortfalls, to_genome, to_network
from islands.system import quoted

STATUS_SECONDS = 1.0


class Run:
    """The caller holds the folder's lock."""

    def __init__(
        self, folder: RunFolder, problem: Problem, call: CallOptions, progress: Callable[[Status], None],
        arrivals: Mapping[int, Sequence[Network]] = {}, point: int = 0,
    ) -> None:  # fmt: skip
        """As a `point` of a sweep, it takes the other points' networks, if it stands at the epoch that they are for."""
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
        networks = [self._warm_start()] if snapshot.epoch == 0 and folder.start_file.exists() else []
        genomes = [to_genome(problem, network) for network in (*networks, *arrivals.get(snapshot.epoch, ()))]
        self._coordinator = Coordinator(snapshot, settings, self._stop, genomes, self._recorder, point)
        self._backend: Backend | None = None
        self._next_status = 0.0

    @property
    def snapshot(self) -> Snapshot:
        return self._coordinator.snapshot

    def execute(self) -> Result:
        with StopRequest(self._folder.stop_file) as request:
            try:
                if is_done(self.snapshot, self._stop):
                    log.warning("This run has reached its stop. Give --time or more --epochs to go on.")
                else:
                    self._start_and_search(request)
            except IslandsError:
                with contextlib.suppress(IslandsError):
                    self._publish("failed")
                raise
            alternatives = self.finish("interrupted" if request() else "finished")
        snapshot, best = self.snapshot, self._recorder.best
        if request.signal:
            raise Interrupted(request.signal, self._folder.path, self._farewell())
        if best is None:
            raise NoFeasibleNetwork(why_infeasible(self._problem, snapshot.archive[0], self._folder.path))
        return Result(
            best, tuple(alternatives), self._folder.path, snapshot.epoch, snapshot.seconds, snapshot.candidates
        )

    def _start_and_search(self, request: StopRequest) -> None:
        self._publish("starting")
        where, islands = f" from epoch {self.snapshot.epoch}" if self.snapshot.epoch else "", len(self.snapshot.islands)
        log.info(
            f"Searching {self._problem.name}{where} on {islands} island{'s' * (islands > 1)}, in {self._folder.path}."
        )
        job = Job((self._problem,), self._settings.method, self._settings.effort)
        with started_backend(job, islands, self._call, request) as backend:
            if backend:
                self.search(backend, request)

    def search(self, backend: Backend, request: StopRequest) -> None:
        """To the stop, or until one is requested; then save."""
        coordinator, self._backend = self._coordinator, backend
        try:
            coordinator.run(backend, request, self._tick)
        except IslandsError:
            if not request():  # a signal to the whole process group also breaks Ray
                raise
        finally:
            late = coordinator.seconds > coordinator.snapshot.seconds
            coordinator.snapshot = replace(coordinator.snapshot, seconds=coordinator.seconds)
            if coordinator.snapshot.epoch:
                self._recorder.save(coordinator.snapshot, again=late)

    def finish(self, state: str, offers: Iterable[Network] = ()) -> list[Design]:
        """Take any of the offered networks that is feasible and cheaper, and return the alternatives."""
        for network in offers:
            with contextlib.suppress(NetworkRejected):
                design = evaluate(self._problem, network)
                if self._recorder.best is None or design.tac < self._recorder.best.tac:
                    self._recorder.offer(design)
        is_finished = state == "finished"  # the baselines take seconds, which a user who interrupts does not want
        if is_finished:
            self._recorder.offer_baselines(self.snapshot)
        alternatives = self._recorder.save_alternatives(self.snapshot, with_baseline=is_finished)
        self._publish(state)
        return alternatives

    def _warm_start(self) -> Network:
        network = read_network(self._folder.start_file)
        if dropped := [unit.id for unit in network.units if unit.duty == 0]:
            log.info(f"Starting from the network without {', '.join(dropped)}, which is repaired first.")
            return network
        try:
            design = evaluate(self._problem, network)
        except (NetworkRejected, InputError) as reason:
            log.warning(f"The starting network does not fit this problem, and is repaired first. {reason}")
        else:
            log.info(f"Starting from a network that costs {design.tac:,.2f} per year.")
            self._recorder.offer(design)
        return network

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
            processes=self._backend.processes if self._backend and state == "running" else 0,
            updated=time.time(),
        )

    def _farewell(self) -> str:
        snapshot, best = self.snapshot, self._recorder.best
        so_far = f"; the best so far costs {best.tac:,.2f} per year" if best else ""
        stop = self._stop if self._stop != self._settings.stop else Stop()
        command = resume_command(self._folder.path, stop, snapshot.seconds, self._call.address)
        return f"Stopped and saved after epoch {snapshot.epoch}{so_far}. Continue with:\n  {command}"


def resume_command(folder: Path, stop: Stop, seconds: float, address: str | None) -> str:
    options = f" --epochs {stop.epochs}" if stop.epochs else ""
    options += f" --time {max(stop.time - seconds, 1):.0f}s" if stop.time else ""
    options += f" --address {address}" if address else ""
    return f"islands resume {quoted(str(folder))}{options}"


def why_infeasible(problem: Problem, nearest: Genome, folder: Path) -> str:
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
