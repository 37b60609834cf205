"""The paper's view of a network: each exchanger's gene is its UA, and each branch's is its flow.

Any such genes decode to temperatures that do not cross. Both steps act on the open lines.
"""

import math

from islands.search.jit.compiler import entry, in_period, inlined, kernel
from islands.search.jit.quads import QUAD
from islands.search.kernels.newton.variables import MOST_COLUMNS, clear_row, number_rows, trace_levels, trace_loads
from islands.search.kernels.operators.focus import focus_on_window
from islands.search.kernels.operators.records import Work
from islands.search.kernels.physics.counterflow import inverse_log_mean
from islands.search.kernels.physics.thermal import flow_through, walk_line
from islands.search.kernels.physics.units import unit_cost
from islands.search.kernels.structure.curves import end_temperatures, piece_at
from islands.search.kernels.structure.loads import normalise_flows
from islands.search.kernels.structure.names import (
    cold_end,
    flow_at,
    hot_end,
    is_cold_end,
    match_of,
    meets_utility,
    side_at,
    unit_of,
)
from islands.search.kernels.structure.records import SOURCE, UTILITY, OutOfRoom
from islands.search.kernels.structure.window import list_units


@kernel
def ua_gene(w: Work, u: int) -> float:
    """Equation 1: the UA that gives a unit its duty. Corners are left to Newton."""
    (hot_in, hot_out, cold_in, cold_out), least = end_temperatures(w, u), w.model.min_approach
    return float(w.net.loads[u].duty * inverse_log_mean(max(hot_in - cold_out, least), max(hot_out - cold_in, least)))


@inlined
def conductance(ua: float, hot_flow: float, cold_flow: float) -> float:
    """Equations 3-9, counterflow: duty per kelvin between the two inlets. Either flow may be infinite."""
    skew = ua * (1 / hot_flow - 1 / cold_flow)
    stretch = 1 + skew / 2 if abs(skew) < 1e-8 else skew / -math.expm1(-skew)
    return 1 / (stretch / ua + 1 / cold_flow)


@inlined
def has_gene(w: Work, k: int) -> bool:
    u = w.slots[k].unit
    return (
        bool(w.slots[k].live and w.net.loads[u].ua > 0)
        and not meets_utility(w, hot_end(u))
        and not meets_utility(w, cold_end(u))
    )


@kernel
def solve_linear(w: Work, count: int) -> bool:
    """Solve matrix . solution = right by Gaussian elimination with row pivoting, skipping zeros."""
    matrix, right = w.decoding.matrix, w.decoding.right
    for k in range(count):
        pivot = k
        for i in range(k + 1, count):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        if not abs(matrix[pivot, k]) > 1e-12:
            return False
        right[k], right[pivot] = right[pivot], right[k]
        for j in range(k, count):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        for i in range(k + 1, count):
            factor = matrix[i, k] / matrix[k, k]
            if factor != 0:
                right[i] -= factor * right[k]
                for j in range(k, count):
                    matrix[i, j] -= factor * matrix[k, j]
    for k in range(count - 1, -1, -1):
        for j in range(k + 1, count):
            right[k] -= matrix[k, j] * w.decoding.solution[j]
        w.decoding.solution[k] = right[k] / matrix[k, k]
    return True


@kernel
def number_unknowns(w: Work) -> int:
    """The unknowns are the exchangers' duties, then the cold temperature of each loop in service; -1 if too many."""
    state = w.state[0]
    number_rows(w)
    size = (w.model.lines - w.model.streams) // 2
    for k in range(state.slots):
        size += has_gene(w, k)
    if size + QUAD > MOST_COLUMNS:
        return -1
    if size + QUAD > len(w.step):
        raise OutOfRoom
    count = 0
    for k in range(state.slots):
        clear_row(w.d_duty, k, size)
        if has_gene(w, k):
            w.d_duty[k, count] = 1.0
            count += 1
    for k in range(state.lines):
        side = w.model.sides[w.window[k]]
        for n in range(side.root, w.net.lines[w.window[k]].stop):
            clear_row(w.d_flow, w.traces[n].row, size)
        clear_row(w.d_level, w.traces[side.root].row, size)
        if side.kind == SOURCE and w.net.flows[side.root].load > 0:
            w.d_level[w.traces[side.root].row, count] = 1.0
            count += 1
    w.block[0].variables = count
    return count


@inlined
def inlet_slope(w: Work, end: int) -> float:
    return float(w.model.pieces[piece_at(w, side_at(w, end), flow_at(w, end).inlet)].slope)


@inlined
def gene_flow(w: Work, end: int) -> float:
    return flow_through(w, end) if w.net.loads[unit_of(end)].duty > 0 else float(flow_at(w, end).flow)


@entry
def solve_temperatures(w: Work) -> None:
    focus_on_window(w)
    for p in range(w.model.periods):
        solve_period(in_period(w, p))


@kernel
def solve_period(w: Work) -> None:
    """The explicit temperature solution: inlets are linear in duties, so one linear solve gives all duties."""
    state, net = w.state[0], w.net
    list_units(w)
    for k in range(state.lines):
        normalise_flows(w, w.window[k])
        walk_line(w, w.window[k])
    count = number_unknowns(w)
    if count < 0:
        return
    trace_loads(w)
    trace_levels(w)
    row = 0
    for k in range(state.slots):
        if has_gene(w, k):
            u = w.slots[k].unit
            hot, cold = net.ends[hot_end(u)].node, net.ends[cold_end(u)].node
            gain = conductance(net.loads[u].ua, gene_flow(w, hot_end(u)), gene_flow(w, cold_end(u)))
            hot_slope, cold_slope, (hot_in, _, cold_in, _) = (
                inlet_slope(w, hot_end(u)),
                inlet_slope(w, cold_end(u)),
                end_temperatures(w, u),
            )
            for i in range(count):
                change = (
                    hot_slope * w.d_level[w.traces[hot].inlet_row, i]
                    - cold_slope * w.d_level[w.traces[cold].inlet_row, i]
                )
                w.decoding.matrix[row, i] = w.d_duty[k, i] - gain * change
            w.decoding.right[row] = gain * (hot_in - cold_in) - net.loads[u].duty
            row += 1
    first_loop = row
    for k in range(state.lines):
        source = w.model.sides[w.window[k]]
        if source.kind == SOURCE and net.flows[source.root].load > 0:  # a loop returns as cold as it left
            sink = w.model.sides[w.window[k] + 1].root
            for i in range(count):
                w.decoding.matrix[row, i] = w.d_level[w.traces[sink].outlet_row, i] - (i == row)
            w.decoding.right[row] = net.flows[source.root].inlet - net.flows[sink].outlet
            row += 1
    state.work += 20000 + 3 * count * count
    if not solve_linear(w, count):
        return
    row = 0
    for k in range(state.slots):
        if has_gene(w, k):
            load = net.loads[w.slots[k].unit]
            load.duty = max(load.duty + w.decoding.solution[row], 0.0)
            row += 1
    for k in range(state.lines):
        side = w.model.sides[w.window[k]]
        if side.kind == SOURCE and net.flows[side.root].load > 0:
            net.flows[side.root].inlet += w.decoding.solution[first_loop]
            first_loop += 1
        walk_line(w, w.window[k])


@kernel
def cheapest_price(w: Work, sign: float) -> float:
    price = w.model.sides[len(w.model.sides) - 1].price
    for side in range(w.model.lines, len(w.model.sides)):
        if w.model.sides[side].kind == UTILITY and w.model.sides[side].sign == sign and not w.model.sides[side].is_off:
            price = min(price, w.model.sides[side].price)
    return float(price)


@entry
def use_utilities_excessively(w: Work) -> float:
    """Equation 10: utilities bring every stream to its target, and bring it back if it overshoots.

    Return that cost for the whole network, so that any genes have one. Then size the heaters and coolers
    to what is left, and cut an overshooting stream's duties back, ready for `repair`.
    """
    net, cost = w.net, 0.0
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        if not meets_utility(w, hot_end(u)) and not meets_utility(w, cold_end(u)) and match_of(w, u).law >= 0:
            net.units[u].cost = unit_cost(w, k, True)[0]
    for line in range(w.model.lines):
        cost += net.lines[line].cost
        for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            cost += (
                net.units[unit_of(end)].cost if end >= 0 and not is_cold_end(end) and not meets_utility(w, end) else 0.0
            )
    for p in range(w.model.periods):
        cost += bring_to_targets(in_period(w, p))
    return cost


@kernel
def bring_to_targets(w: Work) -> float:
    net, cost, heating, cooling = w.net, 0.0, cheapest_price(w, -1.0), cheapest_price(w, 1.0)
    for line in range(w.model.streams):
        side, recovered, bought = w.model.sides[line], 0.0, 0.0
        for n in range(side.root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if meets_utility(w, end):
                bought += net.loads[unit_of(end)].duty
            elif end >= 0:
                recovered += net.loads[unit_of(end)].duty
        left = side.duty - recovered
        cost += max(left - side.slack, 0.0) * (cooling if side.sign < 0 else heating)
        cost += max(-left, 0.0) * (heating if side.sign < 0 else cooling)
        for n in range(side.root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if meets_utility(w, end):
                net.loads[unit_of(end)].duty *= max(left, 0.0) / max(bought, 1e-300)
            elif end >= 0 and left < 0:
                net.loads[unit_of(end)].duty *= side.duty / recovered
    for u in range(len(net.units)):  # each period has its own genes, and follows no other
        net.loads[u].settled = net.loads[u].duty
    return cost
