"""The whole run at the end of one epoch: what a checkpoint holds."""

from dataclasses import dataclass, field, replace

from islands.search.encoding.genome import Genome
from islands.search.state import IslandState

Parcels = dict[tuple[int, int], tuple[Genome, ...]]  # by sending island and epoch


@dataclass(frozen=True)
class Snapshot:
    epoch: int
    islands: tuple[IslandState, ...]
    parcels: Parcels = field(default_factory=dict)  # migrants under way
    archive: tuple[Genome, ...] = ()  # the run's best and its alternatives
    seconds: float = 0.0  # of search, over all calls
    candidates: int = 0
    improved_at: int = 0  # the last epoch that gained something worth waiting for

    @classmethod
    def first(cls, seed: int, islands: int) -> "Snapshot":
        return cls(0, ()).resized(seed, islands)

    def resized(self, seed: int, count: int) -> "Snapshot":
        """Shrink to the best islands, or grow by fresh ones. The archive stays whole."""
        if count == len(self.islands):
            return self
        ranked = sorted(
            range(len(self.islands)), key=lambda k: (not self.islands[k].archive, self.islands[k].archive[:1])
        )
        kept = [self.islands[k] for k in sorted(ranked[:count])]
        fresh = [IslandState.fresh(seed, island, self.epoch) for island in range(len(kept), count)]
        return replace(self, islands=(*kept, *fresh), parcels={}, improved_at=self.epoch)
