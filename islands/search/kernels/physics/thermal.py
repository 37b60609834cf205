"""Flows and temperatures along a line."""

from islands.search.jit.compiler import kernel
from islands.search.kernels.structure.loads import sum_loads
from islands.search.kernels.structure.records import SINK, Work


@kernel
def walk_line(w: Work, line: int) -> None:
    """Temperatures from duties. Branches mix by energy balance. A loop's source must be walked first."""
    nodes, side = w.net.nodes, w.model.sides[line]
    sum_loads(w, line)
    root = nodes[side.root]
    if side.kind == SINK:
        source = nodes[w.model.sides[line - 1].root]
        root.flow, root.t_in = source.flow, source.t_out
    root.t_out, root.tuned_load = root.t_in, root.load
    for n in range(side.root + 1, w.net.lines[line].stop):
        node = nodes[n]
        parent = nodes[node.parent]
        if node.depth & 1:
            node.flow, node.t_in = parent.flow, parent.t_out
            node.t_out = parent.t_out = node.t_in + side.sign * node.load / node.flow
        else:
            node.flow, node.tuned_load = parent.flow * node.share, node.load
            node.t_in = node.t_out = parent.t_in
