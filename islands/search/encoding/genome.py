"""A network in the compact, immutable form that populations, migrants and checkpoints hold."""

from typing import NamedTuple

import numpy as np

from islands.search.kernels.structure.genes import NODE_GENE, UNIT_GENE
from islands.search.kernels.structure.records import SPLIT, Array


class Genome(NamedTuple):
    """A network with its cost. Genomes sort with the best first. `numbering.py` explains the numbers of the sides.

    The structure is in `nodes` and `units`, and is the same in all periods. The rest are the *values*, of which each
    period has its own: every node's share of the flow, every unit's duty, and the state of every circuit.
    """

    faults: int  # broken rules; first, so that feasible genomes sort ahead
    cost: float
    signature: int  # equal for equal structures
    node_bytes: bytes
    unit_bytes: bytes
    loop_bytes: bytes
    later_bytes: bytes = b""  # the values of the periods after the first

    @classmethod
    def uncosted(cls, nodes: Array, units: Array, values: Array) -> Genome:
        """Return a genome with that structure and those `values`. Its cost is infinite until a workspace finds it."""
        shares, duties, states = np.split(values[0], [len(nodes), len(nodes) + len(units)])
        nodes = nodes.copy()
        nodes["share"] = shares
        units = units.copy()
        units["duty"] = duties
        return cls(1, np.inf, 0, nodes.tobytes(), units.tobytes(), states.tobytes(), values[1:].tobytes())

    @property
    def nodes(self) -> Array:
        """Every line's tree in preorder, as NODE_GENE records. A depth of 0 starts the next line."""
        return np.frombuffer(self.node_bytes, NODE_GENE)

    @property
    def units(self) -> Array:
        """The units, as UNIT_GENE records."""
        return np.frombuffer(self.unit_bytes, UNIT_GENE)

    @property
    def loops(self) -> Array:
        """The state of each circuit in the first period: two numbers, which its module in `media` explains."""
        return np.frombuffer(self.loop_bytes, "<f8")

    @property
    def later(self) -> Array:
        """The rows of `values` after the first."""
        return np.frombuffer(self.later_bytes, "<f8").reshape(-1, len(self.nodes) + len(self.units) + len(self.loops))

    @property
    def values(self) -> Array:
        """A new array with a row for each period: `shares`, `duties` and `states` side by side."""
        return np.vstack([np.concatenate([self.nodes["share"], self.units["duty"], self.loops]), self.later])

    @property
    def shares(self) -> Array:
        """By period and node, a branch's share of its split's flow. Other nodes have 1."""
        return self.values[:, : len(self.nodes)]

    @property
    def duties(self) -> Array:
        """By period and unit, its duty in kW."""
        return self.values[:, len(self.nodes) : len(self.nodes) + len(self.units)]

    @property
    def states(self) -> Array:
        """A row like `loops` for each period."""
        return self.values[:, len(self.nodes) + len(self.units) :]

    @property
    def branches(self) -> int:
        """The number of branches beyond the first of each split."""
        nodes = self.nodes
        splits_and_branches = ((nodes["depth"] > 0) & (nodes["unit"] < 0)).sum()
        splits = (nodes["unit"] == SPLIT).sum()
        return int(splits_and_branches - 2 * splits)

    @property
    def complexity(self) -> int:
        """A number that grows with the number of units and of branches."""
        return len(self.node_bytes) // NODE_GENE.itemsize + len(self.unit_bytes) // UNIT_GENE.itemsize

    def matches(self) -> frozenset[tuple[int, int]]:
        """Return the pairs of a hot and a cold side that have a unit."""
        units = self.units
        return frozenset(zip(units["hot"].tolist(), units["cold"].tolist(), strict=True))

    def uses(self, sides: range) -> bool:
        """Return whether any unit takes its heat from one of these sides."""
        return bool(sides) and any(side in sides for side in self.units["hot"].tolist())

    def beats(self, other: Genome, margin: float = 1e-9) -> bool:
        """Return whether it has fewer faults, or as many and is cheaper by more than the share `margin` of its cost."""
        return (self.faults, self.cost + abs(self.cost) * margin) < (other.faults, other.cost)
