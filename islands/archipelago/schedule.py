"""Which island may run next. An island waits only for the neighbours whose migrants it needs.

Islands may be epochs apart. An epoch is *complete* once all have finished it. Only complete epochs count towards
results and checkpoints, which is why timing never shows in them.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from islands.archipelago.backends.interface import Task
from islands.archipelago.migration import emigrants, senders, travel_epochs
from islands.archipelago.settings import Settings
from islands.archipelago.snapshot import MigrantsUnderWay, Snapshot
from islands.search.encoding.genome import Genome
from islands.search.state import IslandState

# The states of incomplete epochs are held in memory. When they take more than this, the islands in front pause.
MOST_HELD_BYTES = 256 * 2**20


class CompleteEpoch(NamedTuple):
    """Every island's state after one epoch, and the migrants that were under way then."""

    islands: tuple[IslandState, ...]
    migrants: MigrantsUnderWay


class Schedule:
    """Hands out each island's next epoch as a task, and collects the results into complete epochs.

    At any time an island is queued, or waiting for a sender, or out as a task. A task comes back through `record`, or
    through `queue` if it has failed.
    """

    def __init__(
        self, snapshot: Snapshot, settings: Settings, last_epoch: int | None, arrivals: Sequence[Genome] = ()
    ) -> None:
        """Go on from `snapshot`, up to `last_epoch` if there is one.

        `arrivals` are networks from outside the run, such as a warm start. Every island gets them in its next epoch.
        """
        self._settings = settings
        self._last_epoch = last_epoch
        self._first_epoch = snapshot.epoch
        self._arrivals = arrivals
        self._travel_epochs = travel_epochs(settings.migration)

        self._complete_epoch = snapshot.epoch
        self._latest = list(snapshot.islands)  # the newest state of each island
        self._migrants = dict(snapshot.migrants)
        self._held: dict[int, dict[int, IslandState]] = defaultdict(dict)  # of incomplete epochs: by epoch, then island
        self._held_bytes = 0
        self._queue = [(snapshot.epoch, island) for island in range(len(self._latest))]  # a heap
        self._waiting_for: dict[int, list[int]] = defaultdict(list)  # by the sender that is awaited

    def next_task(self) -> Task | None:
        """Return the next epoch of the island that is furthest behind and can run, or None if none can."""
        while self._queue:
            epoch, island = self._queue[0]
            must_pause = self._held_bytes > MOST_HELD_BYTES and epoch > self._complete_epoch
            if epoch == self._last_epoch or must_pause:
                return None  # the others in the queue are at least as far
            heapq.heappop(self._queue)
            sources = senders(self._settings.migration, self._settings.seed, island, len(self._latest), epoch)
            departure = epoch - self._travel_epochs
            late_sources = [source for source in sources if self._latest[source].epoch < departure]
            if late_sources:
                self._waiting_for[late_sources[0]].append(island)
                continue
            incoming = list(self._arrivals) if epoch == self._first_epoch else []
            for source in sources:
                incoming += self._migrants.get((source, departure), ())
            return Task(island, self._latest[island], tuple(incoming))
        return None

    def queue(self, island: int) -> None:
        """Queue the island for the epoch that follows its newest state."""
        heapq.heappush(self._queue, (self._latest[island].epoch, island))

    def record(self, island: int, state: IslandState) -> None:
        """Take an island's state after an epoch. Queue it again, and also the islands that were waiting for it."""
        self._latest[island] = state
        self._held[state.epoch][island] = state
        self._held_bytes += state.size
        if leaving := emigrants(self._settings.migration, state):
            self._migrants[island, state.epoch] = leaving
        self.queue(island)
        for receiver in self._waiting_for.pop(island, ()):
            self.queue(receiver)

    def pop_complete(self) -> CompleteEpoch | None:
        """Return the epoch after the last complete one if every island has finished it, and None otherwise."""
        epoch = self._complete_epoch + 1
        if len(self._held[epoch]) < len(self._latest):
            return None
        self._complete_epoch = epoch
        by_island = self._held.pop(epoch)
        states = tuple(by_island[island] for island in range(len(self._latest)))
        self._held_bytes -= sum(state.size for state in states)

        under_way: MigrantsUnderWay = {}
        for (sender, departure), migrants in list(self._migrants.items()):
            if departure < epoch - self._travel_epochs:  # every receiver has taken them in
                del self._migrants[sender, departure]
            elif departure <= epoch:  # later ones come from islands that are ahead
                under_way[sender, departure] = migrants
        return CompleteEpoch(states, under_way)
