"""The main loop of a run. It owns every island's state, so any worker may die at any time."""

import time
from collections import Counter
from collections.abc import Callable, Sequence

from islands.archipelago.backends.interface import Backend, Outcome
from islands.archipelago.schedule import Schedule
from islands.archipelago.settings import Settings, Stop
from islands.archipelago.snapshot import Parcels, Snapshot
from islands.archipelago.store.recorder import Recorder
from islands.errors import RunFailed, log
from islands.search.encoding.genome import Genome
from islands.search.population import update_archive
from islands.search.state import IslandState
from islands.search.strategy import has_converged

MOST_ATTEMPTS = 5
WORTHWHILE_GAIN = 1e-5
POLL_SECONDS = 0.1


def is_done(snapshot: Snapshot, stop: Stop) -> bool:
    """Without a stop, a run ends once it has gone as long without gain as it took to get there, and has converged."""
    if stop.epochs is None and stop.time is None:
        patience = max(snapshot.improved_at, 8, 80 // len(snapshot.islands))
        return snapshot.epoch - snapshot.improved_at >= patience and all(map(has_converged, snapshot.islands))
    out_of_time = stop.time is not None and snapshot.seconds >= stop.time
    return out_of_time or (stop.epochs is not None and snapshot.epoch >= stop.epochs)


class Coordinator:
    def __init__(
        self,
        snapshot: Snapshot,
        settings: Settings,
        stop: Stop,
        arrivals: Sequence[Genome],
        recorder: Recorder,
        point: int,
    ) -> None:
        self.snapshot, self.seconds = snapshot, snapshot.seconds
        self.candidates = snapshot.candidates  # also those of incomplete epochs
        self._stop, self._recorder, self._point = stop, recorder, point
        self._schedule = Schedule(snapshot, settings, stop.epochs, arrivals)
        self._failures: Counter[int] = Counter()

    def run(self, backend: Backend, cancelled: Callable[[], bool], tick: Callable[[], None]) -> None:
        """Evolve until the stop is reached or the run is cancelled; `snapshot` is then the last complete epoch."""
        began, first_epoch = time.monotonic() - self.seconds, self.snapshot.epoch
        self._dispatch(backend)
        while not cancelled() and not is_done(self.snapshot, self._stop):
            # However short the time, one epoch is completed, so that every call makes progress.
            timed = self._stop.time is not None and self.snapshot.epoch > first_epoch
            left = (self._stop.time or 0.0) - self.seconds if timed else POLL_SECONDS
            if left <= 0:
                return
            outcomes = backend.collect(min(left, POLL_SECONDS))
            self.seconds = time.monotonic() - began
            for outcome in outcomes:
                self._take(outcome)
            self._dispatch(backend)  # before any writing, which then costs the workers no time
            while not is_done(self.snapshot, self._stop) and (complete := self._schedule.pop_complete()):
                self._advance(*complete)
            self._dispatch(backend)
            tick()

    def _dispatch(self, backend: Backend) -> None:
        while backend.idle and (task := self._schedule.next_task()):
            backend.submit(task._replace(point=self._point))

    def _take(self, outcome: Outcome) -> None:
        island, before = outcome.task.island, outcome.task.state
        if outcome.state is not None:
            self._failures[island] = 0
            self.candidates += outcome.state.candidates - before.candidates
            self._schedule.record(island, outcome.state)
            return
        self._failures[island] += 1
        if self._failures[island] >= MOST_ATTEMPTS:
            raise RunFailed(
                f"Island {island} failed {MOST_ATTEMPTS} times in epoch {before.epoch + 1}: {outcome.cause}"
            )
        log.warning(f"Island {island} repeats epoch {before.epoch + 1}: {outcome.cause}")
        self._schedule.retry(island)

    def _advance(self, islands: tuple[IslandState, ...], parcels: Parcels) -> None:
        before = self.snapshot
        found = (genome for state in islands for genome in state.archive)
        archive = update_archive(before.archive, found, self._recorder.pump_sides)
        gained = not before.archive or archive[0].beats(before.archive[0], WORTHWHILE_GAIN)
        self.snapshot = Snapshot(
            epoch=before.epoch + 1,
            islands=islands,
            parcels=parcels,
            archive=archive,
            seconds=self.seconds,
            candidates=before.candidates
            + sum(s.candidates for s in islands)
            - sum(s.candidates for s in before.islands),
            improved_at=before.epoch + 1 if gained else before.improved_at,
        )
        self._recorder.advance(before, self.snapshot)
