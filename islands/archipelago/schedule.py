"""Which island may run next. An island waits only for the neighbours whose migrants it needs.

Islands may be epochs apart. An epoch is *complete* once all have finished it, and only complete epochs count
towards results and checkpoints, which is why timing never shows in them.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence

from islands.archipelago.backends.interface import Task
from islands.archipelago.migration import emigrants, lag, senders
from islands.archipelago.settings import Settings
from islands.archipelago.snapshot import Parcels, Snapshot
from islands.search.encoding.genome import Genome
from islands.search.state import IslandState

LEAD_BYTES = 256 * 2**20  # of states held for incomplete epochs; beyond that, islands in front pause


class Schedule:
    def __init__(
        self, snapshot: Snapshot, settings: Settings, last_epoch: int | None, arrivals: Sequence[Genome] = ()
    ) -> None:
        """`arrivals` come from outside the run, and land on every island in its next epoch."""
        self._settings, self._last_epoch, self._arrivals = settings, last_epoch, {snapshot.epoch: arrivals}
        self._complete, self._lag = snapshot.epoch, lag(settings.migration)
        self._latest = list(snapshot.islands)
        self._parcels = dict(snapshot.parcels)
        self._finished: dict[int, dict[int, IslandState]] = defaultdict(dict)  # by epoch, then island
        self._lead_bytes = 0
        self._ready = [(snapshot.epoch, island) for island in range(len(self._latest))]
        self._waiting_for: dict[int, list[int]] = defaultdict(list)

    def next_task(self) -> Task | None:
        """The island furthest behind that can run."""
        while self._ready:
            epoch, island = self._ready[0]
            if epoch == self._last_epoch or (self._lead_bytes > LEAD_BYTES and epoch > self._complete):
                return None
            heapq.heappop(self._ready)
            sources = senders(self._settings.migration, self._settings.seed, island, len(self._latest), epoch)
            late = next((source for source in sources if self._latest[source].epoch < epoch - self._lag), None)
            if late is not None:
                self._waiting_for[late].append(island)
                continue
            sent = epoch - self._lag
            migrants = [genome for source in sources for genome in self._parcels.get((source, sent), ())]
            return Task(island, self._latest[island], (*self._arrivals.get(epoch, ()), *migrants))
        return None

    def retry(self, island: int) -> None:
        heapq.heappush(self._ready, (self._latest[island].epoch, island))

    def record(self, island: int, state: IslandState) -> None:
        self._latest[island] = self._finished[state.epoch][island] = state
        self._lead_bytes += state.size
        if parcel := emigrants(self._settings.migration, state):
            self._parcels[island, state.epoch] = parcel
        for released in (island, *self._waiting_for.pop(island, ())):
            self.retry(released)

    def pop_complete(self) -> tuple[tuple[IslandState, ...], Parcels] | None:
        """If the next epoch is complete: every island's state after it, and the migrants under way then."""
        if len(self._finished[self._complete + 1]) < len(self._latest):
            return None
        self._complete += 1
        states = tuple(state for _, state in sorted(self._finished.pop(self._complete).items()))
        self._lead_bytes -= sum(state.size for state in states)
        self._parcels = {key: parcel for key, parcel in self._parcels.items() if key[1] >= self._complete - self._lag}
        return states, {key: parcel for key, parcel in self._parcels.items() if key[1] <= self._complete}
