"""Everything that an island carries from one epoch to the next. A checkpoint stores it under these names."""

import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from islands.search.encoding.genome import Genome

ORIGINS = ("crossover", "mutation", "annealing")  # of a child; a seed counts as the last
_GENOME_OVERHEAD = 400  # bytes, for its Python objects


def pack(records: bytes) -> bytes:
    """Return the records of a pool compressed.

    The pool is most of a state, and the coordinator receives, holds and sends every state in every epoch.
    """
    return zlib.compress(records, 1) if records else b""


def unpack(packed: bytes) -> bytes:
    """Return the records that `pack` compressed."""
    return zlib.decompress(packed) if packed else b""


class Cooling(NamedTuple):
    """The schedule of one simulated annealing.

    A *short* cooling is a number of moves, made at once. A *long* one is a number of slices, each a fixed share of an
    epoch's work, and may span epochs. Temperatures are in barrier heights: what one unit more typically costs.
    """

    hottest: float
    coldest: float
    slices: int = 0  # 0 in a short cooling
    moves: int = 0  # 0 in a long cooling
    bias: float = 0.0  # the power of its duty by which a line is favoured at the start; only a seed's cooling has one
    mate_share: float = 0.0  # the share of the moves that lead towards a mate

    def part(self, start: int, stop: int) -> Cooling:
        """Return the part of a long cooling from slice `start` up to slice `stop`."""
        return self._replace(
            hottest=self._temperature_after(start),
            coldest=self._temperature_after(stop),
            slices=stop - start,
            bias=self.bias * (1 - start / self.slices),
        )

    def _temperature_after(self, slices: int) -> float:
        return float(self.hottest * (self.coldest / self.hottest) ** (slices / self.slices))


class Child(NamedTuple):
    """A new network that has not yet been offered to the population as finished."""

    genome: Genome
    origin: int  # its place in ORIGINS
    cooling: Cooling  # what is left of it


@dataclass(frozen=True)
class IslandState:
    """One island between two epochs. With the problem and the migrants, it decides all that the next epoch does."""

    random: int  # seeds all chance in the next epoch
    epoch: int = 0  # epochs completed
    members: tuple[Genome, ...] = ()  # the population, best first
    # Migrants and the members of earlier populations. They serve as mates until they may join. Stored as "guest".
    waiting: tuple[Genome, ...] = ()
    child: Child | None = None  # one that is still cooling
    archive: tuple[Genome, ...] = ()  # the best network ever met, and then some alternatives
    # The most promising sub-networks met so far, as packed PART_HEAD and PART_GENE records.
    part_bytes: bytes = b""
    part_gene_bytes: bytes = b""
    births: int = 0  # children finished since the last restart, seeds included
    stall: int = 0  # children finished since the best member last improved
    layouts: int = 0  # seeds since the last restart that had a long cooling, or came from outside
    restarts: int = 0
    candidates: int = 0  # structures that were handed to Newton's method, in all epochs
    accepted_migrants: int = 0

    # The rest describes the last epoch. It serves only the run's history, and no checkpoint holds it.
    diversity: float = field(default=0.0, compare=False)  # of the members
    tried: tuple[int, ...] = field(default=(0, 0, 0), compare=False)  # children offered to the population, by origin
    kept: tuple[int, ...] = field(default=(0, 0, 0), compare=False)  # those by which it gained

    @property
    def size(self) -> int:
        """Roughly its bytes in memory."""
        genomes = (*self.members, *self.waiting, *self.archive)
        return len(self.part_gene_bytes) + sum(
            _GENOME_OVERHEAD + len(genome.node_bytes) + len(genome.unit_bytes) + len(genome.later_bytes)
            for genome in genomes
        )

    @classmethod
    def fresh(cls, seed: int, island: int, epoch: int = 0) -> IslandState:
        """Return an island without any network, whose chance differs from that of every other island of the run."""
        return cls(int(np.random.default_rng([seed, island, epoch]).integers(2**63)), epoch)
