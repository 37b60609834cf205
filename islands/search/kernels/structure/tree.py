"""Edits of one line's tree of paths, splits and unit ends."""

from islands.search.jit.compiler import kernel
from islands.search.kernels.structure.chance import below
from islands.search.kernels.structure.records import BYPASS, PATH, SPLIT, Net, OutOfRoom, Work


@kernel
def index_line(w: Work, net: Net, line: int) -> None:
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
def insert_node(w: Work, line: int, at: int, end: int, depth: int, temperature: float) -> None:
    """The line needs indexing afterwards."""
    nodes, extent = w.net.nodes, w.net.lines[line]
    if extent.stop >= w.model.sides[line].room:
        raise OutOfRoom
    for n in range(extent.stop, at, -1):
        nodes[n] = nodes[n - 1]
    extent.stop += 1
    node = nodes[at]
    node.end, node.depth = end, depth
    node.share, node.tuned_load, node.load = 0.0, 0.0, 0.0
    node.t_in, node.t_out = temperature, temperature


@kernel
def delete_nodes(w: Work, line: int, start: int, stop: int) -> None:
    nodes, extent = w.net.nodes, w.net.lines[line]
    for n in range(stop, extent.stop):
        nodes[n - (stop - start)] = nodes[n]
    extent.stop -= stop - start
    index_line(w, w.net, line)


@kernel
def prune_line(w: Work, line: int) -> None:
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
                        nodes[inner].share *= node.share
                delete_nodes(w, line, n, n + 2)
        n -= 1


@kernel
def insert_after(w: Work, line: int, anchor: int, end: int) -> None:
    """Put an end in series: after a step, or first on a path."""
    node = w.net.nodes[anchor]
    if node.end == PATH:
        insert_node(w, line, anchor + 1, end, node.depth + 1, node.t_in)
    else:
        insert_node(w, line, node.stop, end, node.depth, node.t_out)
    index_line(w, w.net, line)


@kernel
def insert_beside(w: Work, line: int, first: int, stop: int, end: int) -> None:
    """Put an end, or a bypass, on a new branch parallel to the steps from `first` up to `stop`."""
    nodes = w.net.nodes
    depth, inlet = nodes[first].depth, nodes[first].t_in
    for n in range(first, stop):
        nodes[n].depth += 2
    if end == BYPASS:
        insert_node(w, line, stop, end, depth + 1, inlet)
        nodes[stop].share = 0.3
    else:
        insert_node(w, line, stop, end, depth + 2, inlet)
        insert_node(w, line, stop, PATH, depth + 1, inlet)
    insert_node(w, line, first, PATH, depth + 1, inlet)
    nodes[first].share = 1.0
    insert_node(w, line, first, SPLIT, depth, inlet)
    index_line(w, w.net, line)
    prune_line(w, line)


@kernel
def swap_nodes(w: Work, one: int, other: int) -> None:
    nodes, spare = w.net.nodes, len(w.net.nodes) - 1
    nodes[spare] = nodes[one]
    nodes[one] = nodes[other]
    nodes[other] = nodes[spare]


@kernel
def reverse_nodes(w: Work, start: int, stop: int) -> None:
    for k in range((stop - start) // 2):
        swap_nodes(w, start + k, stop - 1 - k)


@kernel
def count_branches(w: Work, split: int) -> int:
    count, branch = 0, split + 1
    while branch < w.net.nodes[split].stop:
        count, branch = count + 1, w.net.nodes[branch].stop
    return count


@kernel
def group_branches(w: Work, line: int, split: int, count: int) -> int:
    """Make `count` random branches of a split into a split of their own, on a new branch. Return that branch."""
    nodes, stop = w.net.nodes, w.net.nodes[split].stop
    start, left, share, load = stop, count_branches(w, split), 0.0, 0.0
    for _ in range(count):
        branch = split + 1
        for _ in range(below(w, left)):
            branch = nodes[branch].stop
        share, load, past = share + nodes[branch].share, load + nodes[branch].tuned_load, nodes[branch].stop
        reverse_nodes(w, branch, past)  # three reversals move the branch to the back
        reverse_nodes(w, past, start)
        reverse_nodes(w, branch, start)
        start, left = start - (past - branch), left - 1
        index_line(w, w.net, line)
    depth, inlet = nodes[split].depth, nodes[split].t_in
    for n in range(start, stop):
        nodes[n].depth += 2
    insert_node(w, line, start, SPLIT, depth + 2, inlet)
    nodes[start].t_out = nodes[split].t_out
    insert_node(w, line, start, PATH, depth + 1, inlet)
    nodes[start].share, nodes[start].tuned_load = share, load
    index_line(w, w.net, line)
    return int(start)


@kernel
def width(w: Work, line: int) -> int:
    """The most branches that run side by side anywhere on the line."""
    nodes, traces, root, stop = w.net.nodes, w.traces, w.model.sides[line].root, w.net.lines[line].stop
    for n in range(root, stop):
        traces[n].row = 0 if nodes[n].end == SPLIT else 1
    for n in range(stop - 1, root, -1):
        parent = traces[nodes[n].parent]
        parent.row = max(parent.row, traces[n].row) if nodes[n].depth % 2 else parent.row + traces[n].row
    return int(traces[root].row)
