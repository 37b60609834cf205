"""The window: the lines that a candidate touches, and their neighbours. Only these are re-solved.

A unit with one end outside the window is frozen: its duty and its outside temperatures stay. So does a locked duty.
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


@inlined
def is_open(w: Draft, side: int) -> bool:
    return side < w.model.lines and w.vertices[side].is_open != 0


@inlined
def is_asleep(w: Draft, side: int) -> bool:
    """Nothing about such a stream may change, since its units on a loop may be folded into lumps."""
    return side < w.model.streams and w.vertices[side].is_asleep != 0


@kernel
def open_line(w: Draft, side: int) -> None:
    """A loop opens whole, its source first. Utilities have nothing to open."""
    if side >= w.model.lines or w.vertices[side].is_open:
        return
    state, first = w.state[0], w.model.sides[side].vertex
    for line in range(first, first + (1 if w.model.sides[side].kind == STREAM else 2)):
        w.vertices[line].is_open = 1
        w.window[state.lines] = line
        state.lines += 1


@kernel
def open_all(w: Draft) -> None:
    for line in range(w.model.lines):
        open_line(w, line)


@kernel
def close_window(w: Draft) -> None:
    state = w.state[0]
    for k in range(state.lines):
        w.vertices[w.window[k]].is_open = 0
    state.lines = 0


@kernel
def widen_window(w: Draft, most: int) -> None:
    """Open the neighbours of open lines, nearest first, until the window has `most` lines."""
    state, nodes, ends = w.state[0], w.net.nodes, w.net.ends
    k = 0
    while k < state.lines < most:
        side = w.model.sides[w.window[k]]
        count = w.net.lines[w.window[k]].stop - side.root
        # A loop may have more neighbours than fit, and none should be favoured.
        n = 0 if side.kind == STREAM else below(w, count)
        share = most if side.kind != SOURCE or w.model.lines <= most else (state.lines + most) // 2
        for _ in range(count):
            end = nodes[side.root + n].end
            if end >= 0 and state.lines < share and not is_asleep(w, ends[other_end(end)].side):
                open_line(w, ends[other_end(end)].side)
            n = n + 1 if n + 1 < count else 0
        k += 1


@inlined
def counts_here(w: Draft, net: Net, end: int) -> bool:
    """True for exactly one open end of each unit."""
    return end >= 0 and (not is_cold_end(end) or not is_open(w, net.ends[other_end(end)].side))


@kernel
def list_units(w: Draft) -> None:
    """Give each unit in the window a slot."""
    state, sides, net = w.state[0], w.model.sides, w.net
    count = 0
    for k in range(state.lines):
        line = w.window[k]
        for n in range(sides[line].root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if counts_here(w, net, end):
                slot, other = w.slots[count], net.ends[other_end(end)].side
                slot.unit = unit_of(end)
                is_inside = other >= w.model.lines or w.vertices[other].is_open != 0
                slot.live = is_inside and not has_locked_duty(w, unit_of(end))
                slot.hot_vertex = sides[net.ends[hot_end(unit_of(end))].side].vertex
                slot.cold_vertex = sides[net.ends[cold_end(unit_of(end))].side].vertex
                count += 1
    state.slots = count


@kernel
def list_everywhere(w: Draft) -> None:
    for p in range(w.model.periods):
        list_units(in_period(w, p))


@kernel
def window_total(w: Draft, net: Net) -> tuple[float, np.uint64, int]:
    """The recorded cost, structure signature and number of broken rules of the window in `net`."""
    cost, signature, faults = net.total[0].shared_cost, np.uint64(0), net.total[0].shared_faults
    for k in range(w.state[0].lines):
        line = w.window[k]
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


@kernel
def sign_window(w: Draft) -> np.uint64:
    """Hash the window's structure. Shares, the order of branches and duties other than 0 do not count."""
    state, net, subtrees = w.state[0], w.net, w.subtrees
    for k in range(state.lines):
        line = w.window[k]
        root = w.model.sides[line].root
        subtrees[root].trail = net.nodes[root].place
        for n in range(root + 1, net.lines[line].stop):
            node = net.nodes[n]
            parent = subtrees[node.parent]
            if is_step(node):
                mark = net.ends[other_end(node.end)].side + 3 if node.end >= 0 else node.stop - n + (1 << 20)
                parent.trail = scramble(parent.trail + np.uint64(mark))
            node.place = subtrees[n].trail = parent.trail
    signature = np.uint64(0)
    for k in range(state.slots):
        u = w.slots[k].unit
        hot, cold = net.nodes[net.ends[hot_end(u)].node].place, net.nodes[net.ends[cold_end(u)].node].place
        unit = net.units[u]
        traits = unit.stage + (unit.installed - NEW << 16) + (np.int64(unit.is_enlarged + 2 * unit.is_cleaned) << 32)
        unit.signature = scramble(hot + np.uint64(3) * cold + np.uint64(traits))
        for p in range(w.model.periods if w.model.periods > 1 else 0):
            if net.all_loads[p, u].duty <= 0:
                unit.signature = scramble(unit.signature + np.uint64(p))
        signature += unit.signature
    return signature


@kernel
def copy_window(w: Draft, source: Net, target: Net) -> None:
    """Make the open lines of `target` like those of `source`. The two must agree everywhere else."""
    state, sides, periods = w.state[0], w.model.sides, w.model.periods
    for k in range(state.lines):
        line = w.window[k]
        for n in range(sides[line].root + 1, target.lines[line].stop):
            if target.nodes[n].end >= 0:
                target.units[unit_of(target.nodes[n].end)].alive = 0
    for k in range(state.lines):
        line = w.window[k]
        target.lines[line] = source.lines[line]
        for n in range(sides[line].root, source.lines[line].stop):
            target.nodes[n] = source.nodes[n]
            end = source.nodes[n].end
            if end >= 0:
                target.units[unit_of(end)] = source.units[unit_of(end)]
                target.ends[end] = source.ends[end]
                target.ends[other_end(end)] = source.ends[other_end(end)]
    for p in range(periods):
        for k in range(state.lines):
            for n in range(sides[w.window[k]].root, source.lines[w.window[k]].stop):
                target.all_flows[p, n] = source.all_flows[p, n]
                if source.nodes[n].end >= 0:
                    u = unit_of(source.nodes[n].end)
                    target.all_loads[p, u] = source.all_loads[p, u]
    target.total[0] = source.total[0]


@kernel
def copy_network(w: Draft, source: Net, target: Net) -> None:
    open_all(w)
    copy_window(w, source, target)
    close_window(w)
    w.state[0].work += 40 * w.model.lines * w.model.periods
