"""Everything that an island carries from one epoch to the next."""

import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from islands.search.encoding.genome import Genome


def pack(records: bytes) -> bytes:
    """The pool is most of a state, and the coordinator receives, holds and sends every state in every epoch."""
    return records and zlib.compress(records, 1)


def unpack(packed: bytes) -> bytes:
    return packed and zlib.decompress(packed)


ORIGINS = ("crossover", "mutation", "annealing")  # of a child; a seed counts as the last


class Cooling(NamedTuple):
    """A short one is a number of moves, made at once. A long one is a number of slices, and may span epochs."""

    hottest: float
    coldest: float
    slices: int = 0
    moves: int = 0
    bias: float = 0.0  # the power of its duty by which a line is favoured at the start
    mate_share: float = 0.0  # of the moves

    def part(self, start: int, stop: int) -> "Cooling":
        """From one slice up to another."""
        hottest, coldest = (self.hottest * (self.coldest / self.hottest) ** (k / self.slices) for k in (start, stop))
        bias = self.bias * (1 - start / self.slices)
        return self._replace(hottest=hottest, coldest=coldest, slices=stop - start, bias=bias)


class Child(NamedTuple):
    genome: Genome
    origin: int  # in ORIGINS
    cooling: Cooling  # what is left of it


@dataclass(frozen=True)
class IslandState:
    random: int  # seeds all chance in the next epoch
    epoch: int = 0  # epochs completed
    members: tuple[Genome, ...] = ()  # best first
    guests: tuple[Genome, ...] = ()  # migrants and the best of earlier populations: mates, and later members
    child: Child | None = None  # one that is still cooling
    archive: tuple[Genome, ...] = ()  # the best of different structures ever met, best first
    # The most promising sub-networks met so far, as packed PART_HEAD and PART_GENE records.
    part_bytes: bytes = b""
    part_gene_bytes: bytes = b""
    births: int = 0  # since the last restart
    stall: int = 0  # births since the best member last improved
    layouts: int = 0  # seeds since the last restart that had a long cooling, or came from outside
    restarts: int = 0
    candidates: int = 0
    accepted_migrants: int = 0
    diversity: float = field(default=0.0, compare=False)  # of the members; like the next two, only for the history
    tried: tuple[int, ...] = field(default=(0, 0, 0), compare=False)  # children of the last epoch, by origin
    kept: tuple[int, ...] = field(default=(0, 0, 0), compare=False)

    @property
    def size(self) -> int:
        """Roughly its bytes in memory."""
        genomes = (*self.members, *self.guests, *self.archive)
        return len(self.part_gene_bytes) + sum(
            400 + len(genome.node_bytes) + len(genome.unit_bytes) + len(genome.later_bytes) for genome in genomes
        )

    @classmethod
    def fresh(cls, seed: int, island: int, epoch: int = 0) -> "IslandState":
        return cls(int(np.random.default_rng([seed, island, epoch]).integers(2**63)), epoch)
