"""A network in the compact, immutable form that populations, migrants and checkpoints hold."""

from typing import NamedTuple

import numpy as np

from islands.search.kernels.records import NODE_GENE, UNIT_GENE, Array


class Genome(NamedTuple):
    """Sides are numbered as in `MatchTable`, followed by the stand-ins of `search.model`."""

    faults: int  # broken rules; first, so that feasible genomes sort ahead
    cost: float
    signature: int  # equal for equal structures
    node_bytes: bytes
    unit_bytes: bytes
    loop_bytes: bytes

    @property
    def nodes(self) -> Array:
        """Every line's tree in preorder; depth 0 starts the next line."""
        return np.frombuffer(self.node_bytes, NODE_GENE)

    @property
    def units(self) -> Array:
        return np.frombuffer(self.unit_bytes, UNIT_GENE)

    @property
    def loops(self) -> Array:
        """Flow and cold temperature of each loop in turn."""
        return np.frombuffer(self.loop_bytes, "<f8")

    def matches(self) -> frozenset[tuple[int, int]]:
        units = self.units
        return frozenset(zip(units["hot"].tolist(), units["cold"].tolist(), strict=True))

    def beats(self, other: "Genome") -> bool:
        """By more than rounding."""
        return (self.faults, self.cost * (1 + 1e-9)) < (other.faults, other.cost)
