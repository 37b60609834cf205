"""The paper's view of a network, as hardware: each exchanger's gene is its UA, and each branch's is its flow.

Any such genes decode to temperatures that do not cross. `solve_temperatures` finds the duties on the open lines, and
`use_utilities_excessively` then gives the network a cost. Equations are numbered as in the paper.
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
    """Return the UA in kW/K that gives a unit its duty: UA = duty / log mean temperature difference (equation 1).

    An end difference counts as at least the minimum approach. Corners in the streams' curves are left to Newton.
    """
    hot_in, hot_out, cold_in, cold_out = end_temperatures(w, u)
    at_hot_end = max(hot_in - cold_out, w.model.min_approach)
    at_cold_end = max(hot_out - cold_in, w.model.min_approach)
    return float(w.net.loads[u].duty * inverse_log_mean(at_hot_end, at_cold_end))


@inlined
def conductance(ua: float, hot_flow: float, cold_flow: float) -> float:
    """Return a counterflow exchanger's duty per kelvin between its two inlets, ε C_min (equations 3 to 9).

    With x = UA (1/C_hot - 1/C_cold), it is 1 / (x / (1 - e^-x) / UA + 1/C_cold). All are in kW/K. For equal flows,
    x / (1 - e^-x) tends to 1 + x/2. Either flow may be infinite.
    """
    x = ua * (1 / hot_flow - 1 / cold_flow)
    factor = 1 + x / 2 if abs(x) < 1e-8 else x / -math.expm1(-x)
    return 1 / (factor / ua + 1 / cold_flow)


@inlined
def is_exchanger(w: Work, u: int) -> bool:
    """Return whether the unit joins two lines, and so is no heater, cooler or stand-in."""
    return not meets_utility(w, hot_end(u)) and not meets_utility(w, cold_end(u))


@inlined
def has_gene(w: Work, k: int) -> bool:
    """Return whether the unit in slot `k` is an exchanger whose duty follows from its UA."""
    u = w.slots[k].unit
    return bool(w.slots[k].live and w.net.loads[u].ua > 0) and is_exchanger(w, u)


@inlined
def is_working_source(w: Work, line: int) -> bool:
    """Return whether the line is the side on which a loop takes up heat, and it takes up any."""
    side = w.model.sides[line]
    return bool(side.kind == SOURCE and w.net.flows[side.root].load > 0)


@kernel
def solve_linear(w: Work, count: int) -> bool:
    """Solve the first `count` equations of `decoding` by Gaussian elimination. Return False if they are singular."""
    matrix = w.decoding.matrix
    right = w.decoding.right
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
    """Number the unknowns, and return how many there are, or -1 if they are too many for any workspace.

    They are the changes of the exchangers' duties, and then of the cold temperature of each loop in service. Each gets
    a column in Newton's rows of derivatives, so that Newton's tracing can say how every inlet depends on them.
    """
    state = w.state[0]
    number_rows(w)
    columns = (w.model.lines - w.model.streams) // 2
    for k in range(state.slots):
        if has_gene(w, k):
            columns += 1
    if columns + QUAD > MOST_COLUMNS:
        return -1
    if columns + QUAD > len(w.step):
        raise OutOfRoom
    count = 0
    for k in range(state.slots):
        clear_row(w.d_duty, k, columns)
        if has_gene(w, k):
            w.d_duty[k, count] = 1.0
            count += 1
    for k in range(state.lines):
        line = w.window[k]
        root = w.model.sides[line].root
        for n in range(root, w.net.lines[line].stop):
            clear_row(w.d_flow, w.traces[n].row, columns)
        clear_row(w.d_level, w.traces[root].row, columns)
        if is_working_source(w, line):
            w.d_level[w.traces[root].row, count] = 1.0
            count += 1
    w.block[0].variables = count
    return count


@inlined
def inlet_slope(w: Work, end: int) -> float:
    """Return the change of temperature per change of level at the end's inlet. It is 1 where cp is constant."""
    return float(w.model.pieces[piece_at(w, side_at(w, end), flow_at(w, end).inlet)].slope)


@inlined
def gene_flow(w: Work, end: int) -> float:
    """Return the heat capacity flow through an end in kW/K. For a unit without duty, it is that of its branch."""
    return flow_through(w, end) if w.net.loads[unit_of(end)].duty > 0 else float(flow_at(w, end).flow)


@kernel
def write_exchanger_equation(w: Work, k: int, row: int, count: int) -> None:
    """Write the equation of the exchanger in slot `k`: duty = conductance * (hot inlet - cold inlet)."""
    u = w.slots[k].unit
    load = w.net.loads[u]
    gain = conductance(load.ua, gene_flow(w, hot_end(u)), gene_flow(w, cold_end(u)))
    hot_slope = inlet_slope(w, hot_end(u))
    cold_slope = inlet_slope(w, cold_end(u))
    hot_row = w.traces[w.net.ends[hot_end(u)].node].inlet_row
    cold_row = w.traces[w.net.ends[cold_end(u)].node].inlet_row
    for i in range(count):
        change = hot_slope * w.d_level[hot_row, i] - cold_slope * w.d_level[cold_row, i]
        w.decoding.matrix[row, i] = w.d_duty[k, i] - gain * change
    hot_in, _, cold_in, _ = end_temperatures(w, u)
    w.decoding.right[row] = gain * (hot_in - cold_in) - load.duty


@kernel
def write_loop_equation(w: Work, source: int, row: int, count: int) -> None:
    """Write the equation of the loop whose first line is `source`: it returns as cold as it left."""
    source_root = w.model.sides[source].root
    sink_root = w.model.sides[source + 1].root
    for i in range(count):
        w.decoding.matrix[row, i] = w.d_level[w.traces[sink_root].outlet_row, i]
    w.decoding.matrix[row, row] -= 1.0
    w.decoding.right[row] = w.net.flows[source_root].inlet - w.net.flows[sink_root].outlet


@kernel
def apply_solution(w: Work) -> None:
    """Add the solved changes to the duties and to the loops' cold temperatures, and renew all temperatures."""
    row = 0
    for k in range(w.state[0].slots):
        if has_gene(w, k):
            load = w.net.loads[w.slots[k].unit]
            load.duty = max(load.duty + w.decoding.solution[row], 0.0)
            row += 1
    for k in range(w.state[0].lines):
        line = w.window[k]
        if is_working_source(w, line):
            w.net.flows[w.model.sides[line].root].inlet += w.decoding.solution[row]
            row += 1
        walk_line(w, line)


@kernel
def solve_period(w: Work) -> None:
    """Find this period's duties by the explicit temperature solution. They stay as they are if it has none.

    At fixed flows every inlet is linear in the duties, so one linear solve gives them all.
    """
    state = w.state[0]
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
            write_exchanger_equation(w, k, row, count)
            row += 1
    for k in range(state.lines):
        if is_working_source(w, w.window[k]):
            write_loop_equation(w, w.window[k], row, count)
            row += 1
    state.work += 20000 + 3 * count * count
    if solve_linear(w, count):
        apply_solution(w)


@entry
def solve_temperatures(w: Work) -> None:
    """Turn the genes on the open lines into duties and temperatures in every period, and focus on those lines."""
    focus_on_window(w)
    for p in range(w.model.periods):
        solve_period(in_period(w, p))


@kernel
def cheapest_price(w: Work, sign: float) -> float:
    """Return the lowest price of heating (`sign` -1) or cooling (+1) in this period: at most that of a shortfall."""
    sides = w.model.sides
    price = sides[len(sides) - 1].price
    for side in range(w.model.lines, len(sides)):
        if sides[side].kind == UTILITY and sides[side].sign == sign and not sides[side].is_off:
            price = min(price, sides[side].price)
    return float(price)


@kernel
def bring_to_targets(w: Work) -> float:
    """Return what the cheapest utilities would cost in this period, to bring every stream to its target.

    Also scale each stream's heaters or coolers to what is left, or cut its exchangers back if it overshoots.
    """
    net = w.net
    heating_price = cheapest_price(w, -1.0)
    cooling_price = cheapest_price(w, 1.0)
    cost = 0.0
    for line in range(w.model.streams):
        side = w.model.sides[line]
        recovered = 0.0
        bought = 0.0
        for n in range(side.root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if meets_utility(w, end):
                bought += net.loads[unit_of(end)].duty
            elif end >= 0:
                recovered += net.loads[unit_of(end)].duty
        left = side.duty - recovered
        is_hot = side.sign < 0
        cost += max(left - side.slack, 0.0) * (cooling_price if is_hot else heating_price)
        cost += max(-left, 0.0) * (heating_price if is_hot else cooling_price)
        for n in range(side.root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if meets_utility(w, end):
                net.loads[unit_of(end)].duty *= max(left, 0.0) / max(bought, 1e-300)
            elif end >= 0 and left < 0:
                net.loads[unit_of(end)].duty *= side.duty / recovered
    for u in range(len(net.units)):  # each period has its own genes, and follows no other
        net.loads[u].settled = net.loads[u].duty
    return cost


@entry
def use_utilities_excessively(w: Work) -> float:
    """Return the network's cost if utilities bring every stream to its target, and back from beyond it (equation 10).

    So any genes have a cost. The price of the heaters and coolers themselves is left out. The duties are left ready
    for `repair`, as `bring_to_targets` describes.
    """
    net = w.net
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        if is_exchanger(w, u) and match_of(w, u).law >= 0:
            net.units[u].cost = unit_cost(w, k, True)[0]
    cost = 0.0
    for line in range(w.model.lines):
        cost += net.lines[line].cost
        for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if end >= 0 and not is_cold_end(end) and not meets_utility(w, end):
                cost += net.units[unit_of(end)].cost
    for p in range(w.model.periods):
        cost += bring_to_targets(in_period(w, p))
    return cost
