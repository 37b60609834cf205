"""Everything that an island carries from one epoch to the next."""

import zlib
from dataclasses import dataclass, field

import numpy as np

from islands.search.encoding.genome import Genome


def pack(records: bytes) -> bytes:
    """The pool is most of a state, and the coordinator receives, holds and sends every state in every epoch."""
    return records and zlib.compress(records, 1)


def unpack(packed: bytes) -> bytes:
    return packed and zlib.decompress(packed)


@dataclass(frozen=True)
class IslandState:
    random: int  # seeds all chance in the next epoch
    epoch: int = 0  # epochs completed
    members: tuple[Genome, ...] = ()  # first, those to send to other islands
    archive: tuple[Genome, ...] = ()  # the best of different structures ever met, best first
    # The most promising sub-networks met so far, as packed PART_HEAD and PART_GENE records.
    part_bytes: bytes = b""
    part_gene_bytes: bytes = b""
    births: int = 0  # since the last restart
    stall: int = 0  # births since the best member last improved
    restarts: int = 0
    candidates: int = 0
    accepted_migrants: int = 0
    diversity: float = field(default=0.0, compare=False)  # of the members; only for the history

    @property
    def size(self) -> int:
        """Roughly its bytes in memory."""
        genomes = (*self.members, *self.archive)
        return len(self.part_gene_bytes) + sum(
            400 + len(genome.node_bytes) + len(genome.unit_bytes) + len(genome.later_bytes) for genome in genomes
        )

    @classmethod
    def fresh(cls, seed: int, island: int, epoch: int = 0) -> "IslandState":
        return cls(int(np.random.default_rng([seed, island, epoch]).integers(2**63)), epoch)
