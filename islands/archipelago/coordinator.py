"""The main loop of a run, and the rule that ends it."""

import time
from collections import Counter
from collections.abc import Callable, Sequence

from islands.archipelago.backends.interface import Backend, Outcome
from islands.archipelago.schedule import CompleteEpoch, Schedule
from islands.archipelago.settings import Settings, Stop
from islands.archipelago.snapshot import Snapshot
from islands.archipelago.store.recorder import Recorder
from islands.errors import RunFailed, log
from islands.search.encoding.genome import Genome
from islands.search.evolution.population import update_archive
from islands.search.evolution.strategy import has_converged

MOST_ATTEMPTS = 5  # at one epoch of one island
POLL_SECONDS = 0.1

# For a run that is to end once it stops improving:
WORTHWHILE_GAIN = 1e-5  # as a share of the cost
LEAST_PATIENCE = 8  # epochs without such a gain
LEAST_PATIENCE_OF_ALL_ISLANDS = 80  # the same, summed over the islands, so that a few islands wait longer


def has_reached_stop(snapshot: Snapshot, stop: Stop) -> bool:
    """Return whether the run has reached a limit of `stop` or, if that has none, whether it has stopped improving."""
    if not stop.has_limit:
        return has_stopped_improving(snapshot)
    is_out_of_epochs = stop.epochs is not None and snapshot.epoch >= stop.epochs
    return is_out_of_epochs or stop.is_out_of_time(snapshot.seconds)


def has_stopped_improving(snapshot: Snapshot) -> bool:
    """Return whether the run has gone as long without gain as it took to get there, and every island has converged."""
    patience = max(snapshot.improved_at, LEAST_PATIENCE, LEAST_PATIENCE_OF_ALL_ISLANDS // len(snapshot.islands))
    epochs_without_gain = snapshot.epoch - snapshot.improved_at
    return epochs_without_gain >= patience and all(has_converged(island) for island in snapshot.islands)


class Coordinator:
    """Sends islands to a back end one epoch at a time, and passes each complete epoch to the recorder.

    It owns every island's state, so any worker may die at any time: the epoch is simply sent out again.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        settings: Settings,
        stop: Stop,
        arrivals: Sequence[Genome],
        recorder: Recorder,
        point: int,
    ) -> None:
        """Go on from `snapshot`. `arrivals` join every island at once, and `point` picks the problem of the job."""
        self.snapshot = snapshot  # the last complete epoch
        # These two also count the work on epochs that are not complete.
        self.seconds = snapshot.seconds
        self.candidates = snapshot.candidates
        self._stop = stop
        self._recorder = recorder
        self._point = point
        self._schedule = Schedule(snapshot, settings, stop.epochs, arrivals)
        self._failures_in_a_row: Counter[int] = Counter()  # by island

    def run(self, backend: Backend, cancelled: Callable[[], bool], report_progress: Callable[[], None]) -> None:
        """Evolve the islands until the stop is reached or `cancelled` says so.

        Raise RunFailed if an island fails again and again.
        """
        clock_origin = time.monotonic() - self.seconds
        first_epoch = self.snapshot.epoch
        self._dispatch(backend)
        while not cancelled() and not has_reached_stop(self.snapshot, self._stop):
            timeout = POLL_SECONDS
            # However short the time, one epoch is completed, so that every call makes progress.
            if self._stop.time is not None and self.snapshot.epoch > first_epoch:
                timeout = min(timeout, self._stop.time - self.seconds)
            if timeout <= 0:
                return
            outcomes = backend.collect(timeout)
            self.seconds = time.monotonic() - clock_origin
            for outcome in outcomes:
                self._take(outcome)
            self._dispatch(backend)  # before any writing, which then costs the workers no time
            self._advance_over_complete_epochs()
            self._dispatch(backend)  # islands that paused for lack of memory may go on
            report_progress()

    def _dispatch(self, backend: Backend) -> None:
        """Give each idle worker a task, as long as there are any."""
        while backend.idle:
            task = self._schedule.next_task()
            if task is None:
                return
            backend.submit(task._replace(point=self._point))

    def _take(self, outcome: Outcome) -> None:
        """Record an island's new state, or have the epoch repeated if it failed."""
        island = outcome.task.island
        before = outcome.task.state
        if outcome.state is not None:
            self._failures_in_a_row[island] = 0
            self.candidates += outcome.state.candidates - before.candidates
            self._schedule.record(island, outcome.state)
            return
        self._failures_in_a_row[island] += 1
        epoch = before.epoch + 1
        if self._failures_in_a_row[island] >= MOST_ATTEMPTS:
            raise RunFailed(f"Island {island} failed {MOST_ATTEMPTS} times in epoch {epoch}: {outcome.cause}")
        log.warning(f"Island {island} repeats epoch {epoch}: {outcome.cause}")
        self._schedule.queue(island)

    def _advance_over_complete_epochs(self) -> None:
        """Move the snapshot on, one epoch at a time, so that it never passes the stop."""
        while not has_reached_stop(self.snapshot, self._stop):
            complete = self._schedule.pop_complete()
            if complete is None:
                return
            before = self.snapshot
            self.snapshot = self._snapshot_after(before, complete)
            self._recorder.record_epoch(before, self.snapshot)

    def _snapshot_after(self, before: Snapshot, complete: CompleteEpoch) -> Snapshot:
        epoch = before.epoch + 1
        found = (genome for island in complete.islands for genome in island.archive)
        archive = update_archive(before.archive, found, self._recorder.pump_sides)
        has_gained = not before.archive or archive[0].beats(before.archive[0], WORTHWHILE_GAIN)
        # A difference, since the run's count also holds the work of islands that were dropped when it shrank.
        tried_before = sum(island.candidates for island in before.islands)
        tried_after = sum(island.candidates for island in complete.islands)
        return Snapshot(
            epoch=epoch,
            islands=complete.islands,
            migrants=complete.migrants,
            archive=archive,
            seconds=self.seconds,
            candidates=before.candidates + tried_after - tried_before,
            improved_at=epoch if has_gained else before.improved_at,
        )
