"""Closing the heat balances of the window after an edit.

The balances form a graph. Each stream and each circuit is a vertex, which must pass on all the heat that it has. All
utilities and stand-ins together are one more vertex, `model.lines`, which need not balance. Each unit is an edge that
carries its duty from its hot vertex to its cold one.

Choose a spanning forest of this graph. Whatever the duties outside it are, the duties in it follow, one leaf at a
time. Each unit outside it closes one loop or utility path. A tree that does not reach the utilities may be left with
heat that it cannot place, and then needs a heater or cooler.

Edges are the SLOT records in `w.slots`, and vertices the VERTEX records in `w.vertices`. `rebalance` is the way in.
Newton's method uses `span_forest` too, to choose its free variables.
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
RANK_WEIGHT = 1e15  # kW: in a slot's key, its unit's rank outweighs any duty

# How `stream_to_serve` weighs a stream's target temperature, in K.
TARGET_NOISE = 300.0
SMALL_STREAM_HANDICAP = 50.0  # for a stream whose whole duty is less than what is to be placed


@inlined
def leader_of(w: Draft, vertex: int) -> int:
    """Return the vertex that represents this one's tree. This is the find of union-find, with path halving."""
    vertices = w.vertices
    while vertices[vertex].leader != vertex:
        vertices[vertex].leader = vertices[vertices[vertex].leader].leader
        vertex = vertices[vertex].leader
    return vertex


@kernel
def order_by_keys(w: Draft) -> int:
    """Put the live slots into `w.by_key`, largest key first, and return how many there are. Clear every `in_tree`.

    A slot's position is the number of keys that are larger than its own. Counting them takes more steps than
    sorting, but has no branches for the processor to mispredict, which cost far more.
    """
    slots = w.slots
    keys = w.keys
    live = 0
    for k in range(w.state[0].slots):
        slots[k].in_tree = 0
        # For speed there is no branch here either: the key of a slot that is not live is overwritten by the next.
        keys[live] = slots[k].key
        live += slots[k].live != 0
    store_quad(keys, live, quad_of(-math.inf))  # fills up the last quad
    for position in range(live):
        w.by_key[position] = -1
    for k in range(w.state[0].slots):
        if slots[k].live:
            key = quad_of(slots[k].key)
            larger = quad_of(0.0)
            for i in range(0, live, QUAD):
                larger = larger + quad_less(key, load_quad(keys, i))
            position = int(quad_sum(larger))
            while w.by_key[position] >= 0:  # taken by a slot with an equal key
                position += 1
            w.by_key[position] = k
    return live


@inlined
def isolate_vertex(w: Draft, v: int) -> None:
    """Make the vertex a tree of its own, without any edge."""
    vertex = w.vertices[v]
    vertex.leader = v
    vertex.degree = 0
    vertex.edges = 0
    vertex.up_slot = -1


@inlined
def peel_forest(w: Draft) -> None:
    """Take leaves off the forest until only roots are left. Note their order, and the edge that each hung from.

    The vertex of the utilities is never taken off, so it is the root of its tree.
    """
    state = w.state[0]
    vertices = w.vertices
    utilities = w.model.lines
    state.peeled = 0
    for place in range(state.lines):
        v = w.window[place]
        while v != utilities and vertices[v].degree == 1:
            leaf = vertices[v]
            k = leaf.edges  # the exclusive or of one slot is that slot
            leaf.degree = 0
            leaf.up_slot = k
            leaf.up_vertex = w.slots[k].hot_vertex + w.slots[k].cold_vertex - v  # the other one, without a branch
            w.peel_order[state.peeled] = v
            state.peeled += 1
            v = leaf.up_vertex
            vertices[v].degree -= 1
            vertices[v].edges ^= k


@kernel
def span_forest(w: Draft) -> None:
    """Choose the spanning forest of the live slots that has the largest keys, by Kruskal's method.

    Set each slot's `in_tree`, each open vertex's `up_slot` and `up_vertex`, and `w.peel_order`.
    """
    state = w.state[0]
    vertices = w.vertices
    for place in range(state.lines):
        isolate_vertex(w, w.window[place])
    isolate_vertex(w, w.model.lines)
    live = order_by_keys(w)
    for position in range(live):
        k = w.by_key[position]
        slot = w.slots[k]
        hot_leader = leader_of(w, slot.hot_vertex)
        cold_leader = leader_of(w, slot.cold_vertex)
        if hot_leader != cold_leader:
            vertices[min(hot_leader, cold_leader)].leader = max(hot_leader, cold_leader)
            slot.in_tree = 1
            for v in (slot.hot_vertex, slot.cold_vertex):
                vertices[v].degree += 1
                vertices[v].edges ^= k
    peel_forest(w)
    state.work += 25 * state.slots


@inlined
def intake(w: Draft, vertex: int) -> float:
    """Return the kW that a vertex has to take in for each kW that it gives: 1 − 1 / COP for a heat pump, or else 1."""
    if is_pump(w, vertex):
        return float(w.net.flows[w.model.sides[vertex].root].share)
    return 1.0


@kernel
def solve_forest(w: Draft) -> None:
    """Set each slot's `change` of duty, in kW, so that every vertex but the roots of the forest balances.

    Only the slots in the forest change. What a tree has left over, or lacks, ends up as the `excess` of its root.
    """
    state = w.state[0]
    slots = w.slots
    vertices = w.vertices
    # The excess of each vertex at the present duties.
    vertices[w.model.lines].excess = 0.0
    for place in range(state.lines):
        line = w.window[place]
        side = w.model.sides[line]
        vertices[line].excess = -side.sign * side.duty
    for k in range(state.slots):
        slot = slots[k]
        duty = w.net.loads[slot.unit].duty
        slot.change = 0.0
        vertices[slot.hot_vertex].excess -= duty * intake(w, slot.hot_vertex)
        vertices[slot.cold_vertex].excess += duty
    # Each leaf hands its excess on towards the root.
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


@inlined
def stream_to_serve(w: Draft, root: int, excess: float) -> int:
    """Draw a stream in the tree of vertex `root` whose heater or cooler could take up `excess` kW; -1 if none could.

    Coolers mostly belong on the hot streams with the lowest targets, and heaters on the cold ones with the highest.
    """
    chosen = -1
    best_merit = -math.inf
    for place in range(w.state[0].lines):
        line = w.window[place]
        side = w.model.sides[line]
        if side.duty > 0 and side.sign * excess < 0 and leader_of(w, line) == leader_of(w, root):
            merit = side.sign * side.target + TARGET_NOISE * uniform(w)
            if side.duty < abs(excess):
                merit -= SMALL_STREAM_HANDICAP
            if merit > best_merit:
                chosen = line
                best_merit = merit
    return chosen


@kernel
def serve_unbalanced(w: Draft) -> int:
    """Add a heater or cooler, as yet without duty, to each tree of the forest that is out of balance.

    Return how many were added, or -1 if such a tree has no stream that could take one.
    """
    sides = w.model.sides
    served = 0
    for place in range(w.state[0].lines):
        line = w.window[place]
        excess = w.vertices[line].excess
        duty = w.net.flows[sides[line].root].load if is_pump(w, line) else sides[line].duty
        if abs(excess) <= max(w.model.tiny_duty, NEGLIGIBLE * duty):
            continue
        stream = stream_to_serve(w, line, excess)
        if stream < 0:
            return -1
        u = add_utility(w, stream, 0.0)
        w.net.units[u].rank = 1
        served += 1
    return served


@kernel
def shift_duties(w: Draft) -> bool:
    """Apply as much of the slots' changes as leaves no duty negative. Return whether that was all of them.

    A unit whose duty ends at zero is shut in this period, and removed if it is idle in all.
    """
    slots = w.slots
    loads = w.net.loads
    fraction = 1.0
    for k in range(w.state[0].slots):
        duty = loads[slots[k].unit].duty
        if duty + slots[k].change < -w.model.tiny_duty:
            fraction = min(fraction, duty / -slots[k].change)
    is_complete = fraction == 1.0
    for k in range(w.state[0].slots):
        slot = slots[k]
        load = loads[slot.unit]
        load.duty += fraction * slot.change
        if slot.live and load.duty <= w.model.tiny_duty and (is_complete or slot.change < 0):
            load.duty = 0.0
            load.is_shut = 1
            if largest_duty(w, slot.unit) <= 0:
                remove_unit(w, slot.unit)
    return is_complete


@kernel
def serve_remainders(w: Draft) -> None:
    """Put what each stream has left of its duty on its last usable heater or cooler, or on a new one (equation 10)."""
    net = w.net
    for line in range(w.model.streams):
        side = w.model.sides[line]
        remainder = side.duty
        utility_unit = -1
        for n in range(side.root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if end < 0:
                continue
            u = unit_of(end)
            remainder -= net.loads[u].duty
            if meets_utility(w, end) and not side_at(w, other_end(end)).is_off and not has_locked_duty(w, u):
                utility_unit = u
        if remainder > max(w.model.tiny_duty, NEGLIGIBLE * side.duty):
            if utility_unit < 0:
                utility_unit = add_utility(w, line, 0.0)
            net.loads[utility_unit].duty += remainder


@inlined
def impose_given_duties(w: Draft) -> None:
    """Shut the listed units that have a side which is off in this period, and give locked ones their duties."""
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        load = w.net.loads[u]
        load.is_shut = side_at(w, hot_end(u)).is_off or side_at(w, cold_end(u)).is_off
        if load.is_shut:
            load.duty = 0.0
        elif has_locked_duty(w, u):
            load.duty = lock_of(w, u).duty


@inlined
def draw_keys(w: Draft) -> None:
    """Give each slot a random key that favours a high rank and then a large duty. A shut unit stops being live."""
    for k in range(w.state[0].slots):
        slot = w.slots[k]
        load = w.net.loads[slot.unit]
        slot.key = load.duty * uniform(w) ** 2 + w.net.units[slot.unit].rank * RANK_WEIGHT
        if load.is_shut:
            slot.live = 0


@kernel
def close_balances(w: Draft, by_utilities: bool) -> bool:
    """Close the window's balances in this period, whose units must be listed. Return whether that succeeded.

    Each round solves a random forest. A round that does not close the balances adds a utility or shuts a unit, and
    the next goes on from there. For `by_utilities`, see `rebalance`.
    """
    state = w.state[0]
    impose_given_duties(w)
    if by_utilities:
        serve_remainders(w)
        list_units(w)
    most_rounds = 8 + 4 * state.lines
    for _ in range(most_rounds):
        edits_before = state.edits
        draw_keys(w)
        span_forest(w)
        solve_forest(w)
        served = serve_unbalanced(w)
        is_finite = abs(w.vertices[w.model.lines].excess) < math.inf
        if served < 0 or not is_finite:
            return False
        is_closed = False
        if served == 0:
            is_closed = shift_duties(w)
        if state.edits != edits_before:
            list_units(w)
        if is_closed:
            return True
    return False


@inlined
def tidy_window(w: Draft) -> None:
    """Clear the ranks, remove units that are idle in all periods, merge twins, and let the flows follow the duties."""
    state = w.state[0]
    periods = w.model.periods
    if periods > 1:
        list_units(w)  # a later period may have added or removed units
    edits_before = state.edits
    for k in range(state.slots):
        u = w.slots[k].unit
        w.net.units[u].rank = 0
        if largest_duty(w, u) <= 0:
            remove_unit(w, u)
    for place in range(state.lines):
        line = w.window[place]
        if line < w.model.streams:
            merge_twins(w, line)
        for p in range(periods):
            follow_loads(in_period(w, p), line)
    if periods > 1 or state.edits != edits_before:
        list_everywhere(w)


@kernel
def rebalance(w: Draft, by_utilities: bool) -> bool:
    """Close every balance of the window in every period, after an edit in this one. Mostly the large duties change.

    Heaters and coolers may be added, and units removed. With `by_utilities`, which needs every line open, utilities
    first take what the streams have left. Return True with the units listed in every period, or False if a balance
    cannot be closed; the window is then only fit to be discarded.
    """
    periods = w.model.periods
    for offset in range(periods):
        is_lead = offset == 0
        period = in_period(w, (w.model.period + offset) % periods)
        list_units(period)
        if not is_lead:
            follow_lead(w, period)
        if not close_balances(period, by_utilities):
            return False
        if is_lead and periods > 1:  # the other periods copy the shares of new branches from here
            for place in range(w.state[0].lines):
                follow_loads(w, w.window[place])
    tidy_window(w)
    return True
