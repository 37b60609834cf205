"""The paper's view of a network: each exchanger's gene is its UA, and each branch's is its flow.

Any such genes decode to temperatures that do not cross. Both steps act on the open lines.
"""

import math

from islands.search.jit.compiler import entry, inlined, kernel
from islands.search.kernels.newton.variables import clear_row, number_rows, trace_loads, trace_temperatures
from islands.search.kernels.physics.costing import inverse_log_mean, unit_cost
from islands.search.kernels.physics.thermal import walk_line
from islands.search.kernels.structure.edits import match_of, meets_utility
from islands.search.kernels.structure.loads import normalise_flows
from islands.search.kernels.structure.records import SOURCE, STREAM, UTILITY, Net, OutOfRoom, Work
from islands.search.kernels.structure.window import focus_on_window, list_units


@kernel
def ua_gene(w: Work, net: Net, u: int) -> float:
    """Equation 1: the UA that gives a unit its duty."""
    hot, cold, least = (net.nodes[net.ends[2 * u].node], net.nodes[net.ends[2 * u + 1].node], w.model.min_approach)
    mean = inverse_log_mean(max(hot.t_in - cold.t_out, least), max(hot.t_out - cold.t_in, least))
    return float(net.units[u].duty * mean)


@inlined
def conductance(ua: float, hot_flow: float, cold_flow: float) -> float:
    """Equations 3-9, counterflow: duty per kelvin between the two inlets. Either flow may be infinite."""
    skew = ua * (1 / hot_flow - 1 / cold_flow)
    stretch = 1 + skew / 2 if abs(skew) < 1e-8 else skew / -math.expm1(-skew)
    return 1 / (stretch / ua + 1 / cold_flow)


@inlined
def has_gene(w: Work, k: int) -> bool:
    u = w.slots[k].unit
    return bool(w.slots[k].live) and not meets_utility(w, 2 * u) and not meets_utility(w, 2 * u + 1)


@kernel
def eliminate(w: Work, count: int) -> bool:
    """Solve hessian . step = gradient by Gaussian elimination with row pivoting, skipping zeros."""
    matrix, right = w.hessian, w.gradient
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
            right[k] -= matrix[k, j] * w.step[j]
        w.step[k] = right[k] / matrix[k, k]
    return True


@kernel
def number_unknowns(w: Work) -> int:
    """The unknowns are the exchangers' duties, then the cold temperature of each loop in service."""
    state = w.state[0]
    number_rows(w)
    size = (w.model.lines - w.model.streams) // 2
    for k in range(state.slots):
        size += has_gene(w, k)
    if size > len(w.step):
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
        clear_row(w.d_temperature, w.traces[side.root].row, size)
        if side.kind == SOURCE and w.net.nodes[side.root].load > 0:
            w.d_temperature[w.traces[side.root].row, count] = 1.0
            count += 1
    state.variables = count
    return count


@entry
def solve_temperatures(w: Work) -> None:
    """The explicit temperature solution: inlets are linear in duties, so one linear solve gives all duties."""
    state, net = w.state[0], w.net
    focus_on_window(w)
    list_units(w)
    for k in range(state.lines):
        normalise_flows(w, w.window[k])
        walk_line(w, w.window[k])
    count = number_unknowns(w)
    trace_loads(w)
    trace_temperatures(w)
    row = 0
    for k in range(state.slots):
        if has_gene(w, k):
            u = w.slots[k].unit
            hot, cold = net.ends[2 * u].node, net.ends[2 * u + 1].node
            gain = conductance(net.units[u].ua, net.nodes[hot].flow, net.nodes[cold].flow)
            for i in range(count):
                change = w.d_temperature[w.traces[hot].inlet_row, i] - w.d_temperature[w.traces[cold].inlet_row, i]
                w.hessian[row, i] = w.d_duty[k, i] - gain * change
            w.gradient[row] = gain * (net.nodes[hot].t_in - net.nodes[cold].t_in) - net.units[u].duty
            row += 1
    first_loop = row
    for k in range(state.lines):
        source = w.model.sides[w.window[k]]
        if source.kind == SOURCE and net.nodes[source.root].load > 0:  # a loop returns as cold as it left
            sink = w.model.sides[w.window[k] + 1].root
            for i in range(count):
                w.hessian[row, i] = w.d_temperature[w.traces[sink].outlet_row, i] - (i == row)
            w.gradient[row] = net.nodes[source.root].t_in - net.nodes[sink].t_out
            row += 1
    state.work += 20000 + 3 * count * count
    if not eliminate(w, count):
        return
    row = 0
    for k in range(state.slots):
        if has_gene(w, k):
            unit = net.units[w.slots[k].unit]
            unit.duty = max(unit.duty + w.step[row], 0.0)
            row += 1
    for k in range(state.lines):
        side = w.model.sides[w.window[k]]
        if side.kind == SOURCE and net.nodes[side.root].load > 0:
            net.nodes[side.root].t_in += w.step[first_loop]
            first_loop += 1
        walk_line(w, w.window[k])


@kernel
def cheapest_price(w: Work, sign: float) -> float:
    price = w.model.sides[len(w.model.sides) - 1].price
    for side in range(w.model.lines, len(w.model.sides)):
        if w.model.sides[side].kind == UTILITY and w.model.sides[side].sign == sign:
            price = min(price, w.model.sides[side].price)
    return float(price)


@entry
def use_utilities_excessively(w: Work) -> float:
    """Equation 10: utilities bring every stream to its target, and bring it back if it overshoots.

    Return that cost for the whole network, so that any genes have one. Then size the heaters and coolers
    to what is left, and cut an overshooting stream's duties back, ready for `repair`.
    """
    model, net = w.model, w.net
    cost, heating, cooling = 0.0, cheapest_price(w, -1.0), cheapest_price(w, 1.0)
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        if not meets_utility(w, 2 * u) and not meets_utility(w, 2 * u + 1) and match_of(w, u).law >= 0:
            net.units[u].cost = unit_cost(w, w.slots[k])[0]
    for line in range(model.lines):
        side, recovered, bought = model.sides[line], 0.0, 0.0
        for n in range(side.root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if meets_utility(w, end):
                bought += net.units[end >> 1].duty
            elif end >= 0:
                recovered += net.units[end >> 1].duty
                cost += net.units[end >> 1].cost if side.sign < 0 else 0.0
        if side.kind != STREAM:
            cost += net.lines[line].cost
            continue
        left = side.duty - recovered
        cost += max(left - side.slack, 0.0) * (cooling if side.sign < 0 else heating)
        cost += max(-left, 0.0) * (heating if side.sign < 0 else cooling)
        for n in range(side.root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if meets_utility(w, end):
                net.units[end >> 1].duty *= max(left, 0.0) / max(bought, 1e-300)
            elif end >= 0 and left < 0:
                net.units[end >> 1].duty *= side.duty / recovered
    return cost
