"""The whole run at the end of one epoch. This is what a checkpoint holds."""

from dataclasses import dataclass, field, replace

from islands.search.encoding.genome import Genome
from islands.search.state import IslandState

# Migrants that have left their island, by the number of that island and the epoch after which they left.
MigrantsUnderWay = dict[tuple[int, int], tuple[Genome, ...]]


@dataclass(frozen=True)
class Snapshot:
    """All that is needed to go on exactly as an unbroken run would, once every island has finished `epoch`."""

    epoch: int
    islands: tuple[IslandState, ...]
    migrants: MigrantsUnderWay = field(default_factory=dict)
    archive: tuple[Genome, ...] = ()  # the run's best network, followed by its alternatives
    seconds: float = 0.0  # of search, over all calls
    candidates: int = 0  # networks tried
    improved_at: int = 0  # the last epoch that gained something worth waiting for

    @classmethod
    def first(cls, seed: int, islands: int) -> Snapshot:
        """Return a run that has not begun, with this many fresh islands."""
        return cls(epoch=0, islands=()).resized(seed, islands)

    def resized(self, seed: int, count: int) -> Snapshot:
        """Return the run with `count` islands, or this very snapshot if it has that many.

        A run shrinks to its best islands and grows by fresh ones. Migrants under way are dropped, since the islands
        get other neighbours. The archive stays whole, so the best network is never lost.
        """
        if count == len(self.islands):
            return self

        def rank(island: int) -> tuple[bool, tuple[Genome, ...]]:
            archive = self.islands[island].archive
            return not archive, archive[:1]  # an island with no network yet comes last

        best_first = sorted(range(len(self.islands)), key=rank)
        kept = [self.islands[island] for island in sorted(best_first[:count])]
        fresh = [IslandState.fresh(seed, island, self.epoch) for island in range(len(kept), count)]
        return replace(self, islands=(*kept, *fresh), migrants={}, improved_at=self.epoch)
