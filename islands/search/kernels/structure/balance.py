"""Heat balances as a flow network: streams and circuits are vertices, units are edges, utilities one free vertex.

The duties of a spanning forest follow from the others. Each unit outside it closes one loop or utility path.
"""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_less, quad_of, quad_sum, store_quad
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.edits import add_utility, merge_twins, remove_unit
from islands.search.kernels.structure.loads import follow_loads, largest_duty
from islands.search.kernels.structure.names import (
    cold_end,
    has_locked_duty,
    hot_end,
    is_pump,
    lock_of,
    meets_utility,
    other_end,
    side_at,
    unit_of,
)
from islands.search.kernels.structure.periods import follow_lead
from islands.search.kernels.structure.records import Draft
from islands.search.kernels.structure.window import list_everywhere, list_units

NEGLIGIBLE = 4e-7  # of a stream's duty: within the check's tolerance, and not worth a unit


@inlined
def leader_of(w: Draft, vertex: int) -> int:
    while w.vertices[vertex].leader != vertex:
        w.vertices[vertex].leader = w.vertices[w.vertices[vertex].leader].leader
        vertex = w.vertices[vertex].leader
    return vertex


@kernel
def order_by_keys(w: Draft) -> int:
    """Put the live slots into `by_key`, largest key first, and count them.

    Counting the larger keys takes more steps than sorting, but no guesses at branches, which cost far more.
    """
    slots, keys, live = w.slots, w.keys, 0
    for k in range(w.state[0].slots):
        slots[k].in_tree, keys[live] = 0, slots[k].key
        live += slots[k].live != 0
    store_quad(keys, live, quad_of(-math.inf))
    for position in range(live):
        w.by_key[position] = -1
    for k in range(w.state[0].slots):
        if slots[k].live:
            key, larger = quad_of(slots[k].key), quad_of(0.0)
            for i in range(0, live, QUAD):
                larger = larger + quad_less(key, load_quad(keys, i))
            position = int(quad_sum(larger))
            while w.by_key[position] >= 0:  # equal keys
                position += 1
            w.by_key[position] = k
    return live


@kernel
def span_forest(w: Draft) -> None:
    """Kruskal's forest of the live units with the largest keys, then ordered from the leaves inwards."""
    state, slots, vertices, order, ground = w.state[0], w.slots, w.vertices, w.peel_order, w.model.lines
    for k in range(state.lines + 1):
        v = w.window[k] if k < state.lines else ground
        vertex = vertices[v]
        vertex.leader, vertex.degree, vertex.edges, vertex.up_slot = v, 0, 0, -1
    live = order_by_keys(w)
    for position in range(live):
        k = w.by_key[position]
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


@inlined
def intake(w: Draft, vertex: int) -> float:
    """What a vertex has to take in for each kW that it gives. A heat pump's power makes up the rest."""
    return float(w.net.flows[w.model.sides[vertex].root].share) if is_pump(w, vertex) else 1.0


@kernel
def solve_forest(w: Draft) -> None:
    """Set each slot's `change` so that every balance closes; what cannot is left as a root's `excess`."""
    state, slots, vertices = w.state[0], w.slots, w.vertices
    vertices[w.model.lines].excess = 0.0
    for k in range(state.lines):
        side = w.model.sides[w.window[k]]
        vertices[w.window[k]].excess = -side.sign * side.duty
    for k in range(state.slots):
        slot = slots[k]
        slot.change = 0.0
        vertices[slot.hot_vertex].excess -= w.net.loads[slot.unit].duty * intake(w, slot.hot_vertex)
        vertices[slot.cold_vertex].excess += w.net.loads[slot.unit].duty
    for position in range(state.peeled):
        v = w.peel_order[position]
        leaf = vertices[v]
        edge = slots[leaf.up_slot]
        if edge.hot_vertex == v:
            edge.change = leaf.excess / intake(w, v)
            vertices[leaf.up_vertex].excess += edge.change
        else:
            edge.change = -leaf.excess
            vertices[leaf.up_vertex].excess += leaf.excess * intake(w, leaf.up_vertex)
        leaf.excess = 0.0


@kernel
def serve_unbalanced(w: Draft) -> int:
    """Give a utility to each component that is out of balance. Return how many, or -1 if one cannot have any."""
    state, sides = w.state[0], w.model.sides
    served = 0
    for k in range(state.lines):
        root = w.window[k]
        excess = w.vertices[root].excess
        size = w.net.flows[sides[root].root].load if is_pump(w, root) else sides[root].duty
        if abs(excess) <= max(w.model.tiny_duty, NEGLIGIBLE * size):
            continue
        chosen, best = -1, -math.inf
        for other in range(state.lines):
            line = w.window[other]
            side = sides[line]
            if side.duty > 0 and side.sign * excess < 0 and leader_of(w, line) == leader_of(w, root):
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
def shift_duties(w: Draft) -> bool:
    """Go along the changes until a duty reaches zero, and shut such units. True if the way was completed."""
    slots, loads = w.slots, w.net.loads
    reach = 1.0
    for k in range(w.state[0].slots):
        duty = loads[slots[k].unit].duty
        if duty + slots[k].change < -w.model.tiny_duty:
            reach = min(reach, duty / -slots[k].change)
    for k in range(w.state[0].slots):
        load = loads[slots[k].unit]
        load.duty += reach * slots[k].change
        if slots[k].live and load.duty <= w.model.tiny_duty and (reach == 1.0 or slots[k].change < 0):
            load.duty, load.is_shut = 0.0, 1
            if largest_duty(w, slots[k].unit) <= 0:
                remove_unit(w, slots[k].unit)
    return reach == 1.0


@kernel
def serve_remainders(w: Draft) -> None:
    """As in equation 10, a stream with duty left over gets a utility of its own."""
    net = w.net
    for line in range(w.model.streams):
        side, left, served = w.model.sides[line], w.model.sides[line].duty, -1
        for n in range(side.root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            left -= net.loads[unit_of(end)].duty if end >= 0 else 0.0
            if meets_utility(w, end) and not (side_at(w, other_end(end)).is_off or has_locked_duty(w, unit_of(end))):
                served = unit_of(end)
        if left > max(w.model.tiny_duty, NEGLIGIBLE * side.duty):
            served = served if served >= 0 else add_utility(w, line, 0.0)
            net.loads[served].duty += left


@kernel
def close_balances(w: Draft, by_utilities: bool) -> bool:
    """In one period, whose units are listed."""
    state, loads = w.state[0], w.net.loads
    for k in range(state.slots):
        u = w.slots[k].unit
        loads[u].is_shut = side_at(w, hot_end(u)).is_off or side_at(w, cold_end(u)).is_off
        if loads[u].is_shut:
            loads[u].duty = 0.0
        elif has_locked_duty(w, u):
            loads[u].duty = lock_of(w, u).duty
    if by_utilities:
        serve_remainders(w)
        list_units(w)
    for _ in range(8 + 4 * state.lines):
        edits = state.edits
        for k in range(state.slots):
            slot = w.slots[k]
            slot.key = loads[slot.unit].duty * uniform(w) ** 2 + w.net.units[slot.unit].rank * 1e15
            slot.live &= loads[slot.unit].is_shut == 0
        span_forest(w)
        solve_forest(w)
        served = serve_unbalanced(w)
        if served < 0 or not abs(w.vertices[w.model.lines].excess) < math.inf:
            return False
        is_closed = served == 0 and shift_duties(w)
        if state.edits != edits:
            list_units(w)
        if is_closed:
            return True
    return False


@kernel
def rebalance(w: Draft, by_utilities: bool) -> bool:
    """Close every balance in the window after an edit in this period, moving mostly the large duties.

    With `by_utilities`, which needs every line open, utilities first take what streams have left. False if it cannot.
    """
    state, periods = w.state[0], w.model.periods
    for step in range(periods):
        now = in_period(w, (w.model.period + step) % periods)
        list_units(now)
        if step:
            follow_lead(w, now)
        if not close_balances(now, by_utilities):
            return False
        for k in range(state.lines if step == 0 and periods > 1 else 0):
            follow_loads(w, w.window[k])
    if periods > 1:
        list_units(w)
    edits = state.edits
    for k in range(state.slots):
        w.net.units[w.slots[k].unit].rank = 0
        if largest_duty(w, w.slots[k].unit) <= 0:
            remove_unit(w, w.slots[k].unit)
    for k in range(state.lines):
        if w.window[k] < w.model.streams:
            merge_twins(w, w.window[k])
        for p in range(periods):
            follow_loads(in_period(w, p), w.window[k])
    if periods > 1 or state.edits != edits:
        list_everywhere(w)
    return True
