"""The exact gradient and Hessian of `cost_window` in the free variables, by the chain rule.

Temperatures are not linear in the variables. Each unit notes how hard its cost *pulls* on its four
temperatures, and one backward pass along each line turns those pulls into the missing curvature.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.newton.variables import add_row, clear_row, trace_temperatures
from islands.search.kernels.physics.costing import (
    KELVIN_PER_FRACTION,
    MARGIN,
    load_variables,
    loop_limits,
    required_limit,
    run_program,
    slack_limit,
)
from islands.search.kernels.structure.edits import is_real, match_of
from islands.search.kernels.structure.records import (
    AREA,
    CP_COLD,
    CP_HOT,
    CP_MAX,
    CP_MIN,
    DISTANCE,
    DUTY,
    SINK,
    SOURCE,
    T_COLD_IN,
    T_COLD_OUT,
    T_HOT_IN,
    T_HOT_OUT,
    UTILITY,
    Array,
    Work,
)

# The area grows like a logarithmic barrier, so one step must leave this share of a temperature difference.
LEAST_REMAINDER = 0.2
SPARE = DISTANCE  # distance has no derivative, so its row of d_formula is free for passing use


@kernel
def add_outer(w: Work, factor: float, left: Array, left_row: int, right: Array, right_row: int) -> None:
    """Add factor * (l r' + r l'), fastest for a sparse l. `differentiate` later folds the two triangles."""
    hessian, count = w.hessian, w.state[0].variables
    for i in range(count):
        weight = factor * left[left_row, i]
        if weight != 0:
            for j in range(count):
                hessian[i, j] += weight * right[right_row, j]
            hessian[i, i] += weight * right[right_row, i]


@inlined
def add_gradient(w: Work, factor: float, rows: Array, row: int) -> None:
    for i in range(w.state[0].variables):
        w.gradient[i] += factor * rows[row, i]


@inlined
def open_limit(w: Work, value: float, floor: float) -> tuple[int, float, float]:
    """List a limit for the step-length test. Return its row and the first two derivatives of its penalty."""
    state = w.state[0]
    row = state.limits
    state.limits += 1
    w.limits[row].value, w.limits[row].floor = value, floor
    if value >= MARGIN:
        return row, 0.0, 0.0
    curvature = 2 * w.model.penalty * state.stiffness
    return row, curvature * (value - MARGIN), curvature


@kernel
def add_limit(w: Work, value: float, factor: float, rows: Array, source_row: int) -> float:
    """Account for a limit whose gradient is a multiple of a known row; return its pull on that quantity."""
    row, slope, curvature = open_limit(w, value, -math.inf)
    clear_row(w.d_limit, row, w.state[0].variables)
    add_row(w.d_limit, row, factor, rows, source_row, w.state[0].variables)
    if curvature > 0:
        add_gradient(w, slope, w.d_limit, row)
        add_outer(w, curvature / 2, w.d_limit, row, w.d_limit, row)
    return slope * factor


@inlined
def inverse_mean_derivatives(a: float, b: float, value: float) -> tuple[float, float, float, float, float]:
    """Of ln(a/b) / (a - b): by a, b, aa, ab and bb."""
    gap, mean = a - b, (a + b) / 2
    if abs(gap) < 2e-3 * mean:
        bend, skew = 1 / (3 * mean**3), gap / (2 * mean**4)
        centre = -0.5 / mean**2 - gap * skew / 4
        return centre + gap * bend / 2, centre - gap * bend / 2, 2 * bend - skew, bend, 2 * bend + skew
    over, over_a, over_b = 1 / gap, 1 / a, 1 / b
    by_a, by_b = (over_a - value) * over, (value - over_b) * over
    return by_a, by_b, -(over_a**2 + 2 * by_a) * over, (by_a - by_b) * over, (over_b**2 + 2 * by_b) * over


@kernel
def trace_variable(w: Work, k: int, variable: int) -> None:
    """Fill the row of one formula variable, other than the area, of the unit in slot `k`."""
    net, count, u = w.net, w.state[0].variables, w.slots[k].unit
    clear_row(w.d_formula, variable, count)
    if variable == DUTY:
        add_row(w.d_formula, variable, 1.0, w.d_duty, k, count)
    elif variable >= T_HOT_IN:
        trace = w.traces[net.ends[2 * u + (variable >= T_COLD_IN)].node]
        row = trace.inlet_row if variable == T_HOT_IN or variable == T_COLD_IN else trace.row  # noqa: SIM109
        add_row(w.d_formula, variable, 1.0, w.d_temperature, row, count)
    elif w.registers[variable] < math.inf:
        cold_is_less = w.registers[CP_COLD] < w.registers[CP_HOT]
        on_cold = variable == CP_COLD or variable == (CP_MIN if cold_is_less else CP_MAX)
        end = net.ends[2 * u + on_cold]
        side = w.model.sides[end.side]
        if side.kind == UTILITY:
            add_row(w.d_formula, variable, 1 / abs(side.supply - side.target), w.d_duty, k, count)
        elif w.traces[end.node].row:
            add_row(w.d_formula, variable, 1.0, w.d_flow, w.traces[net.nodes[end.node].parent].row, count)


@kernel
def add_program(w: Work, k: int, law: Array) -> tuple[float, float]:
    """Add a formula's derivatives, except those by the area alone, which are returned."""
    u = w.slots[k].unit
    hot, cold = w.traces[w.net.ends[2 * u].node], w.traces[w.net.ends[2 * u + 1].node]
    load_variables(w, u, w.slots[k].area)
    run_program(w, law.start, law.stop)
    for variable in range(DUTY, DISTANCE):
        if law.variables >> variable & 1:
            trace_variable(w, k, variable)
    by_area, by_area_twice = 0.0, 0.0
    for d in range(law.first_derivative, law.last_derivative):
        first, second = w.model.derivatives[d].first, w.model.derivatives[d].second
        value = w.registers[w.model.derivatives[d].register]
        if not abs(value) < math.inf:  # by the infinite flow of a side that changes phase
            continue
        if first == AREA:
            by_area += value if second < 0 else 0.0
            by_area_twice += value if second == AREA else 0.0
        elif second >= 0:
            add_outer(w, value / 2 if first == second else value, w.d_formula, first, w.d_formula, second)
        else:
            add_gradient(w, value, w.d_formula, first)
            hot.pull_in += value * (first == T_HOT_IN)
            hot.pull_out += value * (first == T_HOT_OUT)
            cold.pull_in += value * (first == T_COLD_IN)
            cold.pull_out += value * (first == T_COLD_OUT)
    return by_area, by_area_twice


@inlined
def add_unit(w: Work, k: int, aim: float) -> None:
    """In terms of the duty q and the two end differences a and b."""
    model, net, slot, count = w.model, w.net, w.slots[k], w.state[0].variables
    u, d_duty, d_limit, d_temperature = slot.unit, w.d_duty, w.d_limit, w.d_temperature
    duty, hot_end, cold_end = net.units[u].duty, net.ends[2 * u], net.ends[2 * u + 1]
    price = model.sides[hot_end.side].price + model.sides[cold_end.side].price
    if not is_real(w, u):
        add_gradient(w, price, d_duty, k)
        value, factor = slack_limit(w, u)
        add_limit(w, value, factor, d_duty, k)
        return
    hot, cold = w.traces[hot_end.node], w.traces[cold_end.node]
    a = net.nodes[hot_end.node].t_in - net.nodes[cold_end.node].t_out
    b = net.nodes[hot_end.node].t_out - net.nodes[cold_end.node].t_in
    least, knee = model.min_approach, model.min_approach / 2
    row_a, pull_a, stiff_a = open_limit(w, a - least, LEAST_REMAINDER * a - least)
    row_b, pull_b, stiff_b = open_limit(w, b - least, LEAST_REMAINDER * b - least)
    for i in range(count):
        d_limit[row_a, i] = d_temperature[hot.inlet_row, i] - d_temperature[cold.row, i]
        d_limit[row_b, i] = d_temperature[hot.row, i] - d_temperature[cold.inlet_row, i]

    f_a, f_b, f_aa, f_ab, f_bb = inverse_mean_derivatives(max(a, knee), max(b, knee), slot.inverse_mean)
    if a < knee:
        f_a, f_aa, f_ab, pull_a = 0.0, 0.0, 0.0, pull_a - stiff_a * aim
    if b < knee:
        f_b, f_bb, f_ab, pull_b = 0.0, 0.0, 0.0, pull_b - stiff_b * aim
    area, per_mean = slot.area, slot.area / slot.inverse_mean
    area_q, area_a, area_b = area / duty, per_mean * f_a, per_mean * f_b
    law = model.laws[match_of(w, u).law]
    if law.result >= 0 or model.max_area < math.inf:
        for i in range(count):
            w.d_formula[AREA, i] = area_q * d_duty[k, i] + area_a * d_limit[row_a, i] + area_b * d_limit[row_b, i]
    if law.result >= 0:
        slope, bend = add_program(w, k, law)
    else:
        slope = law.exponent * slot.area_cost / area
        bend = (law.exponent - 1) * slope / area
    held = slope  # the weight of the area's own curvature
    if model.max_area < math.inf:
        limit = KELVIN_PER_FRACTION * math.log(model.max_area / area)
        pull = add_limit(w, limit, -KELVIN_PER_FRACTION / area, w.d_formula, AREA)
        held, bend = held + pull, bend - pull / area
    if model.min_duty > 0:
        factor = KELVIN_PER_FRACTION / model.min_duty
        add_limit(w, factor * (duty - model.min_duty), factor, d_duty, k)

    g_q, g_a, g_b = price + slope * area_q, pull_a + slope * area_a, pull_b + slope * area_b
    h_qq = bend * area_q * area_q
    h_qa, h_qb = area_a * (bend * area_q + held / duty), area_b * (bend * area_q + held / duty)
    h_aa = bend * area_a * area_a + held * per_mean * f_aa + stiff_a
    h_ab = bend * area_a * area_b + held * per_mean * f_ab
    h_bb = bend * area_b * area_b + held * per_mean * f_bb + stiff_b
    hessian = w.hessian
    for i in range(count):
        q_i, a_i, b_i = d_duty[k, i], d_limit[row_a, i], d_limit[row_b, i]
        if q_i != 0 or a_i != 0 or b_i != 0:
            w.gradient[i] += g_q * q_i + g_a * a_i + g_b * b_i
            by_q = h_qq * q_i + h_qa * a_i + h_qb * b_i
            by_a = h_qa * q_i + h_aa * a_i + h_ab * b_i
            by_b = h_qb * q_i + h_ab * a_i + h_bb * b_i
            for j in range(i + 1):
                hessian[i, j] += by_q * d_duty[k, j] + by_a * d_limit[row_a, j] + by_b * d_limit[row_b, j]
    # Far inside a cross, the curvature of the temperatures misleads more than it helps.
    pull_a = held * area_a + (pull_a if a >= knee or aim == 0 else 0.0)
    pull_b = held * area_b + (pull_b if b >= knee or aim == 0 else 0.0)
    hot.pull_in += pull_a
    cold.pull_out -= pull_a
    hot.pull_out += pull_b
    cold.pull_in -= pull_b


@kernel
def add_loop(w: Work, line: int) -> None:
    side = w.model.sides[line]
    root, law = w.traces[side.root], w.model.laws[side.law]
    w.registers[CP_HOT] = w.net.nodes[side.root].flow
    run_program(w, law.start, law.stop)
    for d in range(law.first_derivative, law.last_derivative):
        value = w.registers[w.model.derivatives[d].register]
        if w.model.derivatives[d].second < 0:
            add_gradient(w, value, w.d_flow, root.row)
        else:
            add_outer(w, value / 2, w.d_flow, root.row, w.d_flow, root.row)
    too_little, too_much, too_cold, too_hot = loop_limits(w, line)
    add_limit(w, too_little, KELVIN_PER_FRACTION / side.min_flow, w.d_flow, root.row)
    add_limit(w, too_much, -KELVIN_PER_FRACTION / side.max_flow, w.d_flow, root.row)
    add_limit(w, too_cold, 1.0, w.d_temperature, root.row)
    root.pull_out += add_limit(w, too_hot, -1.0, w.d_temperature, root.outlet_row)


@kernel
def add_requirement(w: Work, r: int) -> None:
    count = w.state[0].variables
    clear_row(w.d_formula, SPARE, count)
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        if w.model.required[r, w.net.ends[2 * u].side, w.net.ends[2 * u + 1].side]:
            add_row(w.d_formula, SPARE, 1.0, w.d_duty, k, count)
    add_limit(w, required_limit(w, r), KELVIN_PER_FRACTION / w.model.required_duty[r], w.d_formula, SPARE)


@kernel
def add_mixing_curvature(w: Work, line: int) -> None:
    """Carry the pulls upstream (a path keeps its sum in `pull_out`), adding the curvature of load / flow."""
    nodes, traces, side, count = w.net.nodes, w.traces, w.model.sides[line], w.state[0].variables
    for n in range(w.net.lines[line].stop - 1, side.root, -1):
        node, trace = nodes[n], traces[n]
        parent = traces[node.parent]
        if node.depth & 1 == 0:
            parent.pull_in += trace.pull_out
            continue
        pull = parent.pull_out + trace.pull_out
        parent.pull_out = pull + trace.pull_in
        if parent.varies and pull != 0:
            rise = node.load / node.flow
            for i in range(count):
                w.d_formula[SPARE, i] = rise * w.d_flow[parent.row, i] - w.d_load[trace.row, i]
            add_outer(w, side.sign * pull / node.flow**2, w.d_flow, parent.row, w.d_formula, SPARE)
    if side.kind == SINK:
        traces[w.model.sides[line - 1].root].pull_out += traces[side.root].pull_out


@kernel
def differentiate(w: Work, aim: float) -> None:
    """Fill the gradient and the Hessian's upper triangle. `cost_window` must have run at this point.

    A positive `aim` pushes crossed ends that many kelvin past the minimum approach, where Newton is
    quick, rather than onto it, where the area is steep.
    """
    state, hessian = w.state[0], w.hessian
    count = state.variables
    state.limits = 0
    for i in range(count):
        w.gradient[i] = 0.0
        clear_row(hessian, i, count)
    trace_temperatures(w)
    for k in range(state.slots):
        add_unit(w, k, aim)
    for r in range(len(w.outside_duty)):
        add_requirement(w, r)
    for k in range(state.lines - 1, -1, -1):
        line = w.window[k]
        side = w.model.sides[line]
        if side.kind == SOURCE and w.net.nodes[side.root].load > 0:
            add_loop(w, line)
        add_mixing_curvature(w, line)
    for i in range(count):
        for j in range(i):
            hessian[j, i] += hessian[i, j]
    state.work += state.slots * (60 + 10 * count + count * count // 20)
