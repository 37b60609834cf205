"""A network in the compact, immutable form that populations, migrants and checkpoints hold."""

from typing import NamedTuple

import numpy as np

from islands.search.kernels.structure.genes import NODE_GENE, UNIT_GENE
from islands.search.kernels.structure.records import SPLIT, Array


class Genome(NamedTuple):
    """Sides are numbered as in `MatchTable`, followed by the stand-ins of `encoding.sides`."""

    faults: int  # broken rules; first, so that feasible genomes sort ahead
    cost: float
    signature: int  # equal for equal structures
    node_bytes: bytes
    unit_bytes: bytes
    loop_bytes: bytes
    later_bytes: bytes = b""  # for the periods after the first

    @property
    def nodes(self) -> Array:
        """Every line's tree in preorder; depth 0 starts the next line."""
        return np.frombuffer(self.node_bytes, NODE_GENE)

    @property
    def units(self) -> Array:
        return np.frombuffer(self.unit_bytes, UNIT_GENE)

    @property
    def loops(self) -> Array:
        """Flow and cold temperature of each loop in turn, then both temperatures of each heat pump."""
        return np.frombuffer(self.loop_bytes, "<f8")

    @property
    def later(self) -> Array:
        """A row for each later period: every node's share, every unit's duty, then the loops."""
        return np.frombuffer(self.later_bytes, "<f8").reshape(-1, len(self.nodes) + len(self.units) + len(self.loops))

    @property
    def values(self) -> Array:
        """A row for every period, as in `later`."""
        return np.vstack([np.concatenate([self.nodes["share"], self.units["duty"], self.loops]), self.later])

    @classmethod
    def uncosted(cls, nodes: Array, units: Array, values: Array) -> "Genome":
        nodes, units = nodes.copy(), units.copy()
        nodes["share"], units["duty"], loops = np.split(values[0], [len(nodes), len(nodes) + len(units)])
        return cls(1, np.inf, 0, nodes.tobytes(), units.tobytes(), loops.tobytes(), values[1:].tobytes())

    @property
    def branches(self) -> int:
        """Beyond the first of each split."""
        nodes = self.nodes
        return int(((nodes["depth"] > 0) & (nodes["unit"] < 0)).sum() - 2 * (nodes["unit"] == SPLIT).sum())

    def matches(self) -> frozenset[tuple[int, int]]:
        units = self.units
        return frozenset(zip(units["hot"].tolist(), units["cold"].tolist(), strict=True))

    def uses(self, sides: range) -> bool:
        return bool(sides) and any(side in sides for side in self.units["hot"].tolist())

    @property
    def complexity(self) -> int:
        """Grows with the number of units and of branches."""
        return len(self.node_bytes) // NODE_GENE.itemsize + len(self.unit_bytes) // UNIT_GENE.itemsize

    def beats(self, other: "Genome", margin: float = 1e-9) -> bool:
        """By more than this share of the cost."""
        return (self.faults, self.cost + abs(self.cost) * margin) < (other.faults, other.cost)
