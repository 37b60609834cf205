"""Heat balances as a flow network: streams and loops are vertices, units are edges, utilities one free vertex.

The duties of a spanning forest follow from the others. Each unit outside it closes one loop or utility path.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.edits import add_utility, merge_twins, remove_unit
from islands.search.kernels.structure.loads import normalise_flows, sum_loads
from islands.search.kernels.structure.records import BYPASS, SOURCE, SPLIT, STREAM, Work
from islands.search.kernels.structure.window import list_units


@inlined
def leader_of(w: Work, vertex: int) -> int:
    while w.vertices[vertex].leader != vertex:
        w.vertices[vertex].leader = w.vertices[w.vertices[vertex].leader].leader
        vertex = w.vertices[vertex].leader
    return vertex


@kernel
def span_forest(w: Work) -> None:
    """Kruskal's forest of the live units with the largest keys, then ordered from the leaves inwards."""
    state, slots, vertices, order, ground = w.state[0], w.slots, w.vertices, w.peel_order, w.model.lines
    for k in range(state.lines + 1):
        v = w.window[k] if k < state.lines else ground
        vertex = vertices[v]
        vertex.leader, vertex.degree, vertex.edges, vertex.up_slot = v, 0, 0, -1
    live = 0
    for k in range(state.slots):
        slots[k].in_tree = 0
        if slots[k].live:
            at = live
            while at > 0 and slots[order[at - 1]].key < slots[k].key:
                order[at] = order[at - 1]
                at -= 1
            order[at] = k
            live += 1
    for position in range(live):
        k = order[position]
        slot = slots[k]
        hot, cold = leader_of(w, slot.hot_vertex), leader_of(w, slot.cold_vertex)
        if hot != cold:
            vertices[min(hot, cold)].leader = max(hot, cold)
            slot.in_tree = 1
            for v in (slot.hot_vertex, slot.cold_vertex):
                vertices[v].degree += 1
                vertices[v].edges ^= k  # at degree 1, this is the one edge left
    state.peeled = 0
    for k in range(state.lines):
        v = w.window[k]
        while v != ground and vertices[v].degree == 1:
            leaf = vertices[v]
            leaf.degree, leaf.up_slot = 0, leaf.edges
            leaf.up_vertex = slots[leaf.edges].hot_vertex + slots[leaf.edges].cold_vertex - v
            order[state.peeled] = v
            state.peeled += 1
            v = leaf.up_vertex
            vertices[v].degree -= 1
            vertices[v].edges ^= leaf.up_slot
    state.work += 25 * state.slots


@kernel
def solve_forest(w: Work) -> None:
    """Set each slot's `change` so that every balance closes; what cannot is left as a root's `excess`."""
    state, slots, vertices = w.state[0], w.slots, w.vertices
    for k in range(state.lines):
        side = w.model.sides[w.window[k]]
        vertices[w.window[k]].excess = -side.sign * side.duty
    for k in range(state.slots):
        slot = slots[k]
        slot.change = 0.0
        vertices[slot.hot_vertex].excess -= w.net.units[slot.unit].duty
        vertices[slot.cold_vertex].excess += w.net.units[slot.unit].duty
    for position in range(state.peeled):
        v = w.peel_order[position]
        leaf = vertices[v]
        slots[leaf.up_slot].change = leaf.excess if slots[leaf.up_slot].hot_vertex == v else -leaf.excess
        vertices[leaf.up_vertex].excess += leaf.excess
        leaf.excess = 0.0


@kernel
def serve_unbalanced(w: Work) -> int:
    """Give a utility to each component that is out of balance. Return how many, or -1 if one cannot have any."""
    state, sides = w.state[0], w.model.sides
    served = 0
    for k in range(state.lines):
        root = w.window[k]
        excess = w.vertices[root].excess
        if abs(excess) <= w.model.tiny_duty:
            continue
        chosen, best = -1, -math.inf
        for other in range(state.lines):
            line = w.window[other]
            side = sides[line]
            if side.kind == STREAM and side.sign * excess < 0 and leader_of(w, line) == leader_of(w, root):
                # Utilities mostly belong on streams with extreme targets and enough duty.
                merit = side.sign * side.target + 300 * uniform(w) - (50.0 if side.duty < abs(excess) else 0.0)
                if merit > best:
                    chosen, best = line, merit
        if chosen < 0:
            return -1
        w.net.units[add_utility(w, chosen, 0.0)].rank = 1
        served += 1
    return served


@kernel
def shift_duties(w: Work) -> bool:
    """Go along the changes until a duty reaches zero, and drop such units. True if the way was completed."""
    slots, units = w.slots, w.net.units
    reach = 1.0
    for k in range(w.state[0].slots):
        duty = units[slots[k].unit].duty
        if duty + slots[k].change < -w.model.tiny_duty:
            reach = min(reach, duty / -slots[k].change)
    for k in range(w.state[0].slots):
        unit = units[slots[k].unit]
        unit.duty += reach * slots[k].change
        if slots[k].live and unit.duty <= w.model.tiny_duty and (reach == 1.0 or slots[k].change < 0):
            remove_unit(w, slots[k].unit)
    return reach == 1.0


@kernel
def follow_loads(w: Work, line: int) -> None:
    """Scale flows with the loads that they now carry, so that temperatures move as little as they can."""
    nodes, side, stop = w.net.nodes, w.model.sides[line], w.net.lines[line].stop
    sum_loads(w, line)
    root = nodes[side.root]
    if side.kind == SOURCE and root.load > 0 and root.tuned_load > 0:
        root.flow = min(max(root.flow * root.load / root.tuned_load, side.min_flow), side.max_flow)
    for n in range(side.root + 1, stop):
        if nodes[n].end != SPLIT:
            continue
        shares, loads, branch = 0.0, 0.0, n + 1
        while branch < nodes[n].stop:
            if nodes[branch].tuned_load > 0:
                shares += nodes[branch].share
                loads += nodes[branch].tuned_load
            branch = nodes[branch].stop
        usual = shares / loads if shares > 0 else 1 / max(nodes[n].load, 1e-300)
        branch = n + 1
        while branch < nodes[n].stop:
            path = nodes[branch]
            if path.end != BYPASS:
                known = path.tuned_load > 0 and path.share > 0
                path.share = path.load * (path.share / path.tuned_load if known else usual)
            branch = path.stop
    normalise_flows(w, line)


@kernel
def rebalance(w: Work) -> bool:
    """Close every balance in the window after an edit, moving mostly the large duties. False if it cannot."""
    state, units = w.state[0], w.net.units
    for _ in range(8 + 4 * state.lines):
        list_units(w)
        for k in range(state.slots):
            unit = units[w.slots[k].unit]
            w.slots[k].key = unit.duty * uniform(w) ** 2 + unit.rank * 1e15
        span_forest(w)
        solve_forest(w)
        served = serve_unbalanced(w)
        if served < 0:
            return False
        if served == 0 and shift_duties(w):
            for k in range(state.slots):
                units[w.slots[k].unit].rank = 0
            for k in range(state.lines):
                line = w.window[k]
                if line < w.model.streams:
                    merge_twins(w, line)
                follow_loads(w, line)
            list_units(w)
            return True
    return False
