"""The window: the lines that an edit touches, and their neighbours. Only these are re-solved and costed again.

A line in the window is *open*. `w.window` lists the open lines, and a line's position there is its *place*. `w.slots`
lists the units that have an end on an open line. `w.state[0]` holds the lengths of both lists.

A unit whose other end is on a closed line is frozen: it keeps its duty, and its temperatures on that line. So nothing
outside the window changes, and an edit is kept or undone by copying the window between two networks.
"""

import numpy as np

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.structure.chance import below, scramble
from islands.search.kernels.structure.names import (
    cold_end,
    has_locked_duty,
    hot_end,
    is_cold_end,
    is_step,
    other_end,
    unit_of,
)
from islands.search.kernels.structure.records import NEW, SOURCE, STREAM, Draft, Net

# In a signature, an end is marked by the number of its other side, and a split by its count of nodes. These are added
# to keep the two apart. Checkpoints store signatures, so a change here would spoil the runs that are resumed.
END_MARK = 3
SPLIT_MARK = 1 << 20


@inlined
def is_open(w: Draft, side: int) -> bool:
    """Return whether the side is a line in the window."""
    return side < w.model.lines and w.vertices[side].is_open != 0


@inlined
def is_asleep(w: Draft, side: int) -> bool:
    """Return whether the side is a stream that must not change, since its units on a loop may be folded into lumps."""
    return side < w.model.streams and w.vertices[side].is_asleep != 0


@kernel
def open_line(w: Draft, side: int) -> None:
    """Add a line to the window, unless it is there already. Do nothing for a utility or a stand-in.

    The two lines of a circuit open together, the source or evaporator first.
    """
    if side >= w.model.lines or w.vertices[side].is_open:
        return
    state = w.state[0]
    first = w.model.sides[side].vertex
    count = 1 if w.model.sides[side].kind == STREAM else 2
    for line in range(first, first + count):
        w.vertices[line].is_open = 1
        w.window[state.lines] = line
        state.lines += 1


@kernel
def open_all(w: Draft) -> None:
    """Add every line to the window."""
    for line in range(w.model.lines):
        open_line(w, line)


@kernel
def close_window(w: Draft) -> None:
    """Take every line out of the window."""
    state = w.state[0]
    for place in range(state.lines):
        w.vertices[w.window[place]].is_open = 0
    state.lines = 0


@inlined
def open_neighbours(w: Draft, line: int, most: int) -> None:
    """Open the lines that share a unit with this one and are awake, while the window has fewer than `most`."""
    state = w.state[0]
    side = w.model.sides[line]
    count = w.net.lines[line].stop - side.root
    # A circuit may have more neighbours than fit. So that none is favoured, go round it from a random node, and let
    # a loop's source leave half of the room to its sink.
    offset = 0 if side.kind == STREAM else below(w, count)
    if side.kind == SOURCE and w.model.lines > most:
        most = (state.lines + most) // 2
    for _ in range(count):
        end = w.net.nodes[side.root + offset].end
        if end >= 0 and state.lines < most:
            neighbour = w.net.ends[other_end(end)].side
            if not is_asleep(w, neighbour):
                open_line(w, neighbour)
        offset = offset + 1 if offset + 1 < count else 0


@kernel
def widen_window(w: Draft, most: int) -> None:
    """Open the neighbours of open lines, breadth first, until the window has `most` lines or no neighbour is left.

    A circuit that is opened last may take it to one line more.
    """
    state = w.state[0]
    place = 0
    while place < state.lines and state.lines < most:
        open_neighbours(w, w.window[place], most)
        place += 1


@inlined
def counts_here(w: Draft, net: Net, end: int) -> bool:
    """Return whether a pass over the nodes of the open lines counts a unit at this end, so that each counts once.

    That is its hot end if that is on an open line, and otherwise its cold end. It is False for PATH, SPLIT and BYPASS.
    """
    return end >= 0 and (not is_cold_end(end) or not is_open(w, net.ends[other_end(end)].side))


@kernel
def list_units(w: Draft) -> None:
    """Give each unit in the window a slot in this period. It is live unless the unit is frozen or its duty locked."""
    state = w.state[0]
    sides = w.model.sides
    net = w.net
    count = 0
    for place in range(state.lines):
        line = w.window[place]
        for n in range(sides[line].root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if counts_here(w, net, end):
                u = unit_of(end)
                other_side = net.ends[other_end(end)].side
                is_inside = other_side >= w.model.lines or w.vertices[other_side].is_open != 0
                slot = w.slots[count]
                slot.unit = u
                slot.live = is_inside and not has_locked_duty(w, u)
                slot.hot_vertex = sides[net.ends[hot_end(u)].side].vertex
                slot.cold_vertex = sides[net.ends[cold_end(u)].side].vertex
                count += 1
    state.slots = count


@kernel
def list_everywhere(w: Draft) -> None:
    """List the window's units in every period. A unit has the same slot number in all of them."""
    for p in range(w.model.periods):
        list_units(in_period(w, p))


@kernel
def window_total(w: Draft, net: Net) -> tuple[float, np.uint64, int]:
    """Return the cost, the signature and the number of faults that `net` has recorded for the window.

    The cost and the faults include those that belong to the network as a whole. Nothing is costed here.
    """
    cost = net.total[0].shared_cost
    faults = net.total[0].shared_faults
    signature = np.uint64(0)
    for place in range(w.state[0].lines):
        line = w.window[place]
        cost += net.lines[line].cost
        faults += net.lines[line].faults
        for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if counts_here(w, net, end):
                unit = net.units[unit_of(end)]
                cost += unit.cost
                signature += unit.signature
                faults += unit.faults
    return cost, signature, faults


@inlined
def hash_places(w: Draft, line: int) -> None:
    """Set each node's `place` to a hash of the line and of the steps that lead to the node, itself included.

    A path's `trail` is that hash for its latest step. All branches start from the trail of their split, so their
    order does not count.
    """
    net = w.net
    subtrees = w.subtrees
    root = w.model.sides[line].root
    subtrees[root].trail = net.nodes[root].place
    for n in range(root + 1, net.lines[line].stop):
        node = net.nodes[n]
        parent = subtrees[node.parent]
        if is_step(node):
            mark = net.ends[other_end(node.end)].side + END_MARK if node.end >= 0 else node.stop - n + SPLIT_MARK
            parent.trail = scramble(parent.trail + np.uint64(mark))
        node.place = parent.trail
        subtrees[n].trail = parent.trail


@inlined
def unit_signature(w: Draft, u: int) -> np.uint64:
    """Return a hash of the places of the unit's ends, its stage, its hardware and the periods in which it is idle."""
    net = w.net
    unit = net.units[u]
    hot_place = net.nodes[net.ends[hot_end(u)].node].place
    cold_place = net.nodes[net.ends[cold_end(u)].node].place
    treatment = np.int64(unit.is_enlarged + 2 * unit.is_cleaned)
    traits = unit.stage + ((unit.installed - NEW) << 16) + (treatment << 32)
    signature = scramble(hot_place + np.uint64(3) * cold_place + np.uint64(traits))
    if w.model.periods > 1:
        for p in range(w.model.periods):
            if net.all_loads[p, u].duty <= 0:
                signature = scramble(signature + np.uint64(p))
    return signature


@kernel
def sign_window(w: Draft) -> np.uint64:
    """Record the signature of each listed unit, and return their sum, which is equal for equal structures.

    Shares, the order of branches, the numbers of units and the sizes of duties other than 0 do not count.
    """
    state = w.state[0]
    for place in range(state.lines):
        hash_places(w, w.window[place])
    signature = np.uint64(0)
    for k in range(state.slots):
        u = w.slots[k].unit
        w.net.units[u].signature = unit_signature(w, u)
        signature += w.net.units[u].signature
    return signature


@kernel
def copy_window(w: Draft, source: Net, target: Net) -> None:
    """Make the open lines of `target`, and their units, like those of `source`. The two must agree everywhere else."""
    open_lines = w.state[0].lines
    sides = w.model.sides
    # Free the target's units first, since the source may not have all of them.
    for place in range(open_lines):
        line = w.window[place]
        for n in range(sides[line].root + 1, target.lines[line].stop):
            if target.nodes[n].end >= 0:
                target.units[unit_of(target.nodes[n].end)].alive = 0
    # Copy the structure.
    for place in range(open_lines):
        line = w.window[place]
        target.lines[line] = source.lines[line]
        for n in range(sides[line].root, source.lines[line].stop):
            target.nodes[n] = source.nodes[n]
            end = source.nodes[n].end
            if end >= 0:
                target.units[unit_of(end)] = source.units[unit_of(end)]
                target.ends[end] = source.ends[end]
                target.ends[other_end(end)] = source.ends[other_end(end)]
    # Copy each period's flows and duties.
    for p in range(w.model.periods):
        for place in range(open_lines):
            line = w.window[place]
            for n in range(sides[line].root, source.lines[line].stop):
                target.all_flows[p, n] = source.all_flows[p, n]
                if source.nodes[n].end >= 0:
                    u = unit_of(source.nodes[n].end)
                    target.all_loads[p, u] = source.all_loads[p, u]
    target.total[0] = source.total[0]


@kernel
def copy_network(w: Draft, source: Net, target: Net) -> None:
    """Make all of `target` like `source`, and leave the window closed."""
    open_all(w)
    copy_window(w, source, target)
    close_window(w)
    w.state[0].work += 40 * w.model.lines * w.model.periods
