"""One call of a run: from its newest checkpoint to its stop."""

import contextlib
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from islands.archipelago.backends.interface import Backend, Job
from islands.archipelago.backends.startup import started_backend
from islands.archipelago.coordinator import Coordinator, has_reached_stop
from islands.archipelago.messages import island_count, resume_command, why_infeasible
from islands.archipelago.results import Result
from islands.archipelago.settings import CallOptions
from islands.archipelago.snapshot import Snapshot
from islands.archipelago.status import Status
from islands.archipelago.stop_request import StopRequest
from islands.archipelago.store.checkpoint_files import newest_checkpoint
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.recorder import Recorder
from islands.archipelago.store.status_file import StatusWriter
from islands.errors import InputError, Interrupted, IslandsError, NetworkRejected, NoFeasibleNetwork, log
from islands.network.check.evaluation import evaluate
from islands.network.design import Design
from islands.network.model import Network
from islands.problem.schema.model import Problem
from islands.quantities import MONEY_PER_YEAR
from islands.search.encoding.networks.encode import to_genome


class Run:
    """One call of a run. The caller holds the folder's lock.

    `execute` does the whole call. A sweep starts the workers itself, and uses `search` and `finish` on each point.
    """

    def __init__(
        self,
        folder: RunFolder,
        problem: Problem,
        call: CallOptions,
        progress: Callable[[Status], None],
        *,
        point: int = 0,
        arrivals: Mapping[int, Sequence[Network]] | None = None,
    ) -> None:
        """Load the newest sound checkpoint, or begin afresh, and resize the run if the call asks for that.

        The last two arguments are for a sweep. `point` is this run's number in it. `arrivals` holds networks of other
        points by the epoch that they are meant for: they join the islands only if the run stands at that epoch.
        """
        self._folder = folder
        self._problem = problem
        self._call = call
        self._progress = progress
        self._settings = settings = folder.settings()
        self._status_writer = StatusWriter(folder)
        self._backend: Backend | None = None

        saved = newest_checkpoint(folder, settings.problem_digest) or Snapshot.first(settings.seed, settings.workers)
        snapshot = saved.resized(settings.seed, call.workers or len(saved.islands))
        self._recorder = Recorder(folder, problem, settings.problem_digest, snapshot)
        if snapshot is not saved:
            self._recorder.save(snapshot, again=True)
        self._stop = call.stop_of_run(settings.stop, snapshot.seconds)

        incoming = []
        if snapshot.epoch == 0 and (start := folder.read_start()):
            self._announce_and_offer_start(start)
            incoming.append(start)
        if arrivals:
            incoming += arrivals.get(snapshot.epoch, ())
        genomes = [to_genome(problem, network) for network in incoming]
        self._coordinator = Coordinator(snapshot, settings, self._stop, genomes, self._recorder, point)

    @property
    def snapshot(self) -> Snapshot:
        """The run as it stood after its last complete epoch."""
        return self._coordinator.snapshot

    def execute(self) -> Result:
        """Search to the stop, and return the best design with its alternatives.

        Raise Interrupted if a stop was requested, NoFeasibleNetwork if nothing passed the check, and RunFailed if the
        search could not go on. In each case the complete epochs are saved, as far as the disk allows.
        """
        with StopRequest(self._folder.stop_file) as request:
            try:
                if has_reached_stop(self.snapshot, self._stop):
                    log.warning("This run has reached its stop. Give --time or more --epochs to go on.")
                else:
                    self._start_workers_and_search(request)
            except IslandsError:
                with contextlib.suppress(IslandsError):  # the first error is the one to report
                    self._publish("failed")
                raise
            alternatives = self.finish("interrupted" if request.is_made() else "finished")
        if request.signal:
            raise Interrupted(request.signal, self._folder.path, self._interruption_message())
        if self._recorder.best is None:
            raise NoFeasibleNetwork(why_infeasible(self._problem, self.snapshot.archive[0], self._folder.path))
        return Result(
            best=self._recorder.best,
            alternatives=tuple(alternatives),
            folder=self._folder.path,
            epochs=self.snapshot.epoch,
            seconds=self.snapshot.seconds,
            candidates=self.snapshot.candidates,
        )

    def search(self, backend: Backend, request: StopRequest) -> None:
        """Evolve the islands on `backend` until the stop is reached or requested. Save however that ends."""
        self._backend = backend
        try:
            self._coordinator.run(backend, request.is_made, self._publish_progress)
        except IslandsError:
            if not request.is_made():  # a signal to the whole process group also breaks Ray, which is then no failure
                raise
        finally:
            self._save_last_complete_epoch()

    def finish(self, state: str, offers: Iterable[Network] = ()) -> list[Design]:
        """Hand in the call's result: settle best.json, write the alternatives, and publish the final `state`.

        Any of `offers` that passes the check and is cheaper becomes the best. Return the alternatives.
        """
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

    def _announce_and_offer_start(self, network: Network) -> None:
        """Say what becomes of the starting network. If it passes the check, the run can end no dearer than it."""
        dropped = [unit.id for unit in network.units if unit.duty == 0]
        if dropped:
            log.info(f"Starting from the network without {', '.join(dropped)}, which is repaired first.")
            return
        try:
            design = evaluate(self._problem, network)
        except (NetworkRejected, InputError) as reason:
            log.warning(f"The starting network does not fit this problem, and is repaired first. {reason}")
            return
        log.info(f"Starting from a network that costs {MONEY_PER_YEAR.text(design.tac, ',.2f')}.")
        self._recorder.offer(design)

    def _start_workers_and_search(self, request: StopRequest) -> None:
        self._publish("starting")
        islands = len(self.snapshot.islands)
        from_epoch = f" from epoch {self.snapshot.epoch}" if self.snapshot.epoch else ""
        log.info(f"Searching {self._problem.name}{from_epoch} on {island_count(islands)}, in {self._folder.path}.")
        job = Job((self._problem,), self._settings.method, self._settings.effort)
        with started_backend(job, islands, self._call, request.is_made) as backend:
            if backend:
                self.search(backend, request)

    def _save_last_complete_epoch(self) -> None:
        """Save it with all the time that was spent, since time on incomplete epochs counts towards the limit too."""
        coordinator = self._coordinator
        has_time_passed = coordinator.seconds > coordinator.snapshot.seconds
        coordinator.snapshot = replace(coordinator.snapshot, seconds=coordinator.seconds)
        if coordinator.snapshot.epoch:
            self._recorder.save(coordinator.snapshot, again=has_time_passed)

    def _publish_progress(self) -> None:
        status = self._status("running")
        self._progress(status)
        self._status_writer.write_if_due(status)

    def _publish(self, state: str) -> None:
        status = self._status(state)
        self._status_writer.write(status)
        self._progress(status)

    def _status(self, state: str) -> Status:
        coordinator = self._coordinator
        best = self._recorder.best
        return Status(
            problem=self._problem.name,
            state=state,
            workers=len(self.snapshot.islands),
            epoch=self.snapshot.epoch,
            seconds=coordinator.seconds,
            best_cost=best.tac if best else None,
            candidates=coordinator.candidates,
            candidates_per_second=coordinator.candidates / coordinator.seconds if coordinator.seconds else 0.0,
            processes=self._backend.processes if self._backend and state == "running" else 0,
            updated=time.time(),
        )

    def _interruption_message(self) -> str:
        best = self._recorder.best
        so_far = f"; the best so far costs {MONEY_PER_YEAR.text(best.tac, ',.2f')}" if best else ""
        command = resume_command(
            self._folder.path, self._stop, self._settings.stop, self.snapshot.seconds, self._call.address
        )
        return f"Stopped and saved after epoch {self.snapshot.epoch}{so_far}. Continue with:\n  {command}"
