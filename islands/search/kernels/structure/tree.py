"""Edits of one line's tree of paths, splits and unit ends."""

from islands.search.jit.compiler import kernel
from islands.search.kernels.structure.chance import below
from islands.search.kernels.structure.names import is_step
from islands.search.kernels.structure.records import BYPASS, PATH, SPLIT, Draft, Net, OutOfRoom


@kernel
def index_line(w: Draft, net: Net, line: int) -> None:
    """Derive parents, subtree bounds and each end's node from the depths."""
    nodes, root, stop = net.nodes, w.model.sides[line].root, net.lines[line].stop
    nodes[root].stop = stop
    for n in range(root + 1, stop):
        node = nodes[n]
        parent = n - 1
        while nodes[parent].depth >= node.depth:
            nodes[parent].stop = n
            parent = nodes[parent].parent
        node.parent, node.stop = parent, stop
        if node.end >= 0:
            net.ends[node.end].node = n


@kernel
def insert_node(w: Draft, line: int, at: int, end: int, depth: int, level: float) -> None:
    """The line needs indexing afterwards."""
    nodes, flows, extent = w.net.nodes, w.net.all_flows, w.net.lines[line]
    if extent.stop >= w.model.sides[line].room:
        raise OutOfRoom
    for n in range(extent.stop, at, -1):
        nodes[n] = nodes[n - 1]
    for p in range(w.model.periods):
        for n in range(extent.stop, at, -1):
            flows[p, n] = flows[p, n - 1]
        flow = flows[p, at]
        flow.share, flow.tuned_load, flow.load, flow.inlet, flow.outlet = 0.0, 0.0, 0.0, level, level
        flow.flow = flows[p, w.model.sides[line].root].flow  # until the line is walked
    extent.stop += 1
    nodes[at].end, nodes[at].depth = end, depth


@kernel
def delete_nodes(w: Draft, line: int, start: int, stop: int) -> None:
    nodes, flows, extent = w.net.nodes, w.net.all_flows, w.net.lines[line]
    for n in range(stop, extent.stop):
        nodes[n - (stop - start)] = nodes[n]
    for p in range(w.model.periods):
        for n in range(stop, extent.stop):
            flows[p, n - (stop - start)] = flows[p, n]
    extent.stop -= stop - start
    index_line(w, w.net, line)


@kernel
def set_share(w: Draft, branch: int, share: float) -> None:
    for p in range(w.model.periods):
        w.net.all_flows[p, branch].share = share


@kernel
def prune_line(w: Draft, line: int) -> None:
    """Drop empty branches, and unwrap splits and branches that hold only one thing."""
    nodes, root = w.net.nodes, w.model.sides[line].root
    n = w.net.lines[line].stop - 1
    while n > root:
        node = nodes[n]
        stop = node.stop
        if node.end == PATH or node.end == SPLIT:
            children, filled, child = 0, 0, n + 1
            while child < stop:
                children += 1
                filled += nodes[child].end != BYPASS
                child = nodes[child].stop
            if filled == 0:
                delete_nodes(w, line, n, stop)
            elif children == 1 and nodes[n + 1].end < 0:
                for inner in range(n + 2, stop):
                    nodes[inner].depth -= 2
                    if node.end == PATH and nodes[inner].depth == node.depth:
                        for p in range(w.model.periods):
                            w.net.all_flows[p, inner].share *= w.net.all_flows[p, n].share
                delete_nodes(w, line, n, n + 2)
        n -= 1


@kernel
def insert_after(w: Draft, line: int, anchor: int, end: int) -> None:
    """Put an end in series: after a step, or first on a path."""
    node = w.net.nodes[anchor]
    if node.end == PATH:
        insert_node(w, line, anchor + 1, end, node.depth + 1, w.net.flows[anchor].inlet)
    else:
        insert_node(w, line, node.stop, end, node.depth, w.net.flows[anchor].outlet)
    index_line(w, w.net, line)


@kernel
def insert_beside(w: Draft, line: int, first: int, stop: int, end: int) -> None:
    """Put an end, or a bypass, on a new branch parallel to the steps from `first` up to `stop`."""
    nodes = w.net.nodes
    depth, inlet = nodes[first].depth, w.net.flows[first].inlet
    for n in range(first, stop):
        nodes[n].depth += 2
    if end == BYPASS:
        insert_node(w, line, stop, end, depth + 1, inlet)
        set_share(w, stop, 0.3)
    else:
        insert_node(w, line, stop, end, depth + 2, inlet)
        insert_node(w, line, stop, PATH, depth + 1, inlet)
    insert_node(w, line, first, PATH, depth + 1, inlet)
    set_share(w, first, 1.0)
    insert_node(w, line, first, SPLIT, depth, inlet)
    index_line(w, w.net, line)
    prune_line(w, line)


@kernel
def swap_nodes(w: Draft, one: int, other: int) -> None:
    nodes, spare = w.net.nodes, len(w.net.nodes) - 1
    nodes[spare] = nodes[one]
    nodes[one] = nodes[other]
    nodes[other] = nodes[spare]
    flows = w.net.all_flows
    for p in range(w.model.periods):
        flows[p, spare] = flows[p, one]
        flows[p, one] = flows[p, other]
        flows[p, other] = flows[p, spare]


@kernel
def reverse_nodes(w: Draft, start: int, stop: int) -> None:
    for k in range((stop - start) // 2):
        swap_nodes(w, start + k, stop - 1 - k)


@kernel
def count_branches(w: Draft, split: int) -> int:
    count, branch = 0, split + 1
    while branch < w.net.nodes[split].stop:
        count, branch = count + 1, w.net.nodes[branch].stop
    return count


@kernel
def group_branches(w: Draft, line: int, split: int, count: int) -> int:
    """Make `count` random branches of a split into a split of their own, on a new branch. Return that branch."""
    nodes, stop = w.net.nodes, w.net.nodes[split].stop
    start, left = stop, count_branches(w, split)
    for _ in range(count):
        branch = split + 1
        for _ in range(below(w, left)):
            branch = nodes[branch].stop
        past = nodes[branch].stop
        reverse_nodes(w, branch, past)  # three reversals move the branch to the back
        reverse_nodes(w, past, start)
        reverse_nodes(w, branch, start)
        start, left = start - (past - branch), left - 1
        index_line(w, w.net, line)
    depth, inlet = nodes[split].depth, w.net.flows[split].inlet
    for n in range(start, stop):
        nodes[n].depth += 2
    insert_node(w, line, start, SPLIT, depth + 2, inlet)
    w.net.flows[start].outlet = w.net.flows[split].outlet
    insert_node(w, line, start, PATH, depth + 1, inlet)
    index_line(w, w.net, line)
    for p in range(w.model.periods):
        group, branch = w.net.all_flows[p, start], start + 2
        while branch < nodes[start].stop:
            group.share += w.net.all_flows[p, branch].share
            group.tuned_load += w.net.all_flows[p, branch].tuned_load
            branch = nodes[branch].stop
    return int(start)


@kernel
def width(w: Draft, line: int) -> int:
    """The most branches that run side by side anywhere on the line."""
    nodes, subtrees, root, stop = w.net.nodes, w.subtrees, w.model.sides[line].root, w.net.lines[line].stop
    for n in range(root, stop):
        subtrees[n].width = 0 if nodes[n].end == SPLIT else 1
    for n in range(stop - 1, root, -1):
        parent = subtrees[nodes[n].parent]
        parent.width = max(parent.width, subtrees[n].width) if is_step(nodes[n]) else parent.width + subtrees[n].width
    return int(subtrees[root].width)
