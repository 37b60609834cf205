"""Inserting, deleting and regrouping the nodes in the tree of one line.

`records` shows how a tree is stored. Its shape is given by the order and the depths of its nodes alone, so an edit
shifts nodes and changes depths, and `index_line` then derives the rest. The FLOW records of every period move with
their nodes. Node numbers that a caller took before an edit may be out of date after it.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.chance import below
from islands.search.kernels.structure.names import is_step
from islands.search.kernels.structure.records import BYPASS, PATH, SPLIT, Draft, Net, OutOfRoom

NEW_BYPASS_SHARE = 0.3  # against a share of 1 for the steps that it passes by


@kernel
def index_line(w: Draft, net: Net, line: int) -> None:
    """Set `parent` and `stop` of the line's nodes in `net`, and `node` of its ends, from the depths."""
    nodes = net.nodes
    root = w.model.sides[line].root
    stop = net.lines[line].stop
    nodes[root].stop = stop
    for n in range(root + 1, stop):
        node = nodes[n]
        # Climb from the node before to this one's parent. The subtrees that are passed on the way end here.
        parent = n - 1
        while nodes[parent].depth >= node.depth:
            nodes[parent].stop = n
            parent = nodes[parent].parent
        node.parent = parent
        node.stop = stop
        if node.end >= 0:
            net.ends[node.end].node = n


@kernel
def insert_node(w: Draft, line: int, at: int, end: int, depth: int, level: float) -> None:
    """Insert a node at position `at`, with no load and with `level` at both inlet and outlet.

    The caller must call `index_line` afterwards. Raise OutOfRoom if the line is full.
    """
    nodes = w.net.nodes
    flows = w.net.all_flows
    extent = w.net.lines[line]
    if extent.stop >= w.model.sides[line].room:
        raise OutOfRoom
    for n in range(extent.stop, at, -1):
        nodes[n] = nodes[n - 1]
    for p in range(w.model.periods):
        for n in range(extent.stop, at, -1):
            flows[p, n] = flows[p, n - 1]
        flow = flows[p, at]
        flow.share = 0.0
        flow.tuned_load = 0.0
        flow.load = 0.0
        flow.inlet = level
        flow.outlet = level
        flow.flow = flows[p, w.model.sides[line].root].flow  # a guess, until `walk_line` sets it
    extent.stop += 1
    nodes[at].end = end
    nodes[at].depth = depth


@kernel
def delete_nodes(w: Draft, line: int, start: int, stop: int) -> None:
    """Delete the nodes from `start` up to but not including `stop`, and index the line."""
    nodes = w.net.nodes
    flows = w.net.all_flows
    extent = w.net.lines[line]
    count = stop - start
    for n in range(stop, extent.stop):
        nodes[n - count] = nodes[n]
    for p in range(w.model.periods):
        for n in range(stop, extent.stop):
            flows[p, n - count] = flows[p, n]
    extent.stop -= count
    index_line(w, w.net, line)


@kernel
def set_share(w: Draft, branch: int, share: float) -> None:
    """Set the branch's share of its split's flow in every period. The other branches keep theirs."""
    for p in range(w.model.periods):
        w.net.all_flows[p, branch].share = share


@inlined
def unwrap(w: Draft, line: int, n: int) -> None:
    """Delete node `n` and its only child, and put that child's children in their place.

    Either `n` is a split with one branch, or it is a branch whose only step is a split. In the second case the inner
    branches join the outer split, each with its part of the share that `n` had.
    """
    nodes = w.net.nodes
    node = nodes[n]
    for inner in range(n + 2, node.stop):
        nodes[inner].depth -= 2
        if node.end == PATH and nodes[inner].depth == node.depth:
            for p in range(w.model.periods):
                w.net.all_flows[p, inner].share *= w.net.all_flows[p, n].share
    delete_nodes(w, line, n, n + 2)


@kernel
def prune_line(w: Draft, line: int) -> None:
    """Bring the tree into its simplest form: drop paths and splits that hold no unit, and undo needless nesting."""
    nodes = w.net.nodes
    root = w.model.sides[line].root
    # Going backwards, children come before their parents, and a deletion moves no node that is still to come.
    for n in range(w.net.lines[line].stop - 1, root, -1):
        node = nodes[n]
        if node.end != PATH and node.end != SPLIT:
            continue
        children = 0
        holds_unit = False
        child = n + 1
        while child < node.stop:
            children += 1
            if nodes[child].end != BYPASS:
                holds_unit = True
            child = nodes[child].stop
        if not holds_unit:
            delete_nodes(w, line, n, node.stop)
        elif children == 1 and nodes[n + 1].end < 0:
            unwrap(w, line, n)


@kernel
def insert_after(w: Draft, line: int, anchor: int, end: int) -> None:
    """Put an end in series: just after the node `anchor` if that is a step, or first on it if it is a path."""
    node = w.net.nodes[anchor]
    if node.end == PATH:
        insert_node(w, line, anchor + 1, end, node.depth + 1, w.net.flows[anchor].inlet)
    else:
        insert_node(w, line, node.stop, end, node.depth, w.net.flows[anchor].outlet)
    index_line(w, w.net, line)


@kernel
def insert_beside(w: Draft, line: int, first: int, stop: int, end: int) -> None:
    """Put an end, or a BYPASS, on a new branch parallel to the steps from node `first` up to node `stop`.

    Those steps must lie on one path. The shares of the two branches are left for `loads` to scale.
    """
    nodes = w.net.nodes
    depth = nodes[first].depth
    inlet = w.net.flows[first].inlet
    for n in range(first, stop):
        nodes[n].depth += 2
    # Nodes are inserted from the back to the front, so that `first` and `stop` stay valid.
    if end == BYPASS:
        insert_node(w, line, stop, end, depth + 1, inlet)
        set_share(w, stop, NEW_BYPASS_SHARE)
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
    """Swap two nodes, with their depths and their flows. The caller must call `index_line` afterwards."""
    nodes = w.net.nodes
    spare = len(nodes) - 1  # a local variable would only refer to a record, and not copy it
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
    """Reverse the order of the nodes from `start` up to but not including `stop`."""
    for offset in range((stop - start) // 2):
        swap_nodes(w, start + offset, stop - 1 - offset)


@kernel
def count_branches(w: Draft, split: int) -> int:
    """Return how many branches the split has, bypasses included."""
    count = 0
    branch = split + 1
    while branch < w.net.nodes[split].stop:
        count += 1
        branch = w.net.nodes[branch].stop
    return count


@inlined
def move_branches_back(w: Draft, line: int, split: int, count: int) -> int:
    """Make `count` random branches the last ones of their split, and return the node of the first of them."""
    nodes = w.net.nodes
    start = nodes[split].stop
    branches = count_branches(w, split)
    for moved in range(count):
        branch = split + 1
        for _ in range(below(w, branches - moved)):
            branch = nodes[branch].stop
        past = nodes[branch].stop
        # Three reversals exchange the branch with all that lies between it and `start`, and need no scratch.
        reverse_nodes(w, branch, past)
        reverse_nodes(w, past, start)
        reverse_nodes(w, branch, start)
        start -= past - branch
        index_line(w, w.net, line)
    return int(start)


@kernel
def group_branches(w: Draft, line: int, split: int, count: int) -> int:
    """Make `count` random branches of a split into a split of their own, on a new branch. Return that branch.

    The new branch gets the sum of their shares. `prune_line` would undo this unless the caller puts an end on it.
    """
    nodes = w.net.nodes
    stop = nodes[split].stop
    start = move_branches_back(w, line, split, count)
    depth = nodes[split].depth
    inlet = w.net.flows[split].inlet
    for n in range(start, stop):
        nodes[n].depth += 2
    insert_node(w, line, start, SPLIT, depth + 2, inlet)
    w.net.flows[start].outlet = w.net.flows[split].outlet
    insert_node(w, line, start, PATH, depth + 1, inlet)
    index_line(w, w.net, line)
    for p in range(w.model.periods):
        group = w.net.all_flows[p, start]
        branch = start + 2
        while branch < nodes[start].stop:
            group.share += w.net.all_flows[p, branch].share
            group.tuned_load += w.net.all_flows[p, branch].tuned_load
            branch = nodes[branch].stop
    return start


@kernel
def width(w: Draft, line: int) -> int:
    """Return the most branches that run side by side anywhere on the line; 1 if it has no split."""
    nodes = w.net.nodes
    subtrees = w.subtrees
    root = w.model.sides[line].root
    stop = w.net.lines[line].stop
    for n in range(root, stop):
        subtrees[n].width = 0 if nodes[n].end == SPLIT else 1
    # A path is as wide as its widest step, and a split as wide as all its branches together.
    for n in range(stop - 1, root, -1):
        parent = subtrees[nodes[n].parent]
        if is_step(nodes[n]):
            parent.width = max(parent.width, subtrees[n].width)
        else:
            parent.width += subtrees[n].width
    return int(subtrees[root].width)
