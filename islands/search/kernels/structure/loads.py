"""Loads and shares of flow along a line."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.records import SPLIT, UTILITY, Work


@inlined
def carries_heat(w: Work, end: int) -> bool:
    return bool(w.model.sides[w.net.ends[end ^ 1].side].kind <= UTILITY)


@inlined
def sum_loads(w: Work, line: int) -> None:
    nodes, root, stop = w.net.nodes, w.model.sides[line].root, w.net.lines[line].stop
    for n in range(root, stop):
        end = nodes[n].end
        nodes[n].load = w.net.units[end >> 1].duty if end >= 0 and carries_heat(w, end) else 0.0
    for n in range(stop - 1, root, -1):
        nodes[nodes[n].parent].load += nodes[n].load


@kernel
def normalise_flows(w: Work, line: int) -> None:
    """Equations 16 and 17: scale the branches of each split so that they add up to the flow that enters it."""
    nodes = w.net.nodes
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        if nodes[n].end == SPLIT:
            total, branch = 0.0, n + 1
            while branch < nodes[n].stop:
                total += nodes[branch].share
                branch = nodes[branch].stop
            branch = n + 1
            while branch < nodes[n].stop:
                nodes[branch].share /= total
                branch = nodes[branch].stop
