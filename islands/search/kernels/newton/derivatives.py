"""The exact gradient and Hessian of `cost_window` in one period's free variables, by the chain rule.

Levels are not linear in the variables. Each unit notes how hard its cost *pulls* on its four levels, and one
backward pass along each line turns those pulls into the missing curvature. The columns past the period's own
variables tie it to the other periods.
"""

import math

import numpy as np

from islands.search.jit.compiler import inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_of, store_quad
from islands.search.kernels.newton.lines import add_fractions, add_loop, add_pump
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.sums import (
    COLD_END_ROW,
    HOT_END_ROW,
    MIXING_ROW,
    TRIANGLE_ROW,
    add_gradient,
    add_outer,
    add_row_limit,
)
from islands.search.kernels.newton.variables import add_row, clear_row, trace_levels, yearly_budget
from islands.search.kernels.physics.budgets import budget_limit, budget_weight
from islands.search.kernels.physics.circuits import is_running
from islands.search.kernels.physics.jets import BY_COLD_END, BY_HOT_END, BY_HOT_INLET, BY_HOT_OUTLET, COST, PUSH, second
from islands.search.kernels.physics.limits import strain_derivatives
from islands.search.kernels.physics.units import quick_trace_unit
from islands.search.kernels.structure.names import cold_end, hot_end, is_step
from islands.search.kernels.structure.records import EVAPORATOR, SINK

PIN_STIFFNESS = 1e3  # relative to a penalty's


@inlined
def add_unit(w: Newton, k: int, aim: float) -> None:
    """From the unit's five coordinates to the variables."""
    u, count, jets, rows, hessian = w.slots[k].unit, w.block[0].variables, w.jets, w.scratch_rows, w.hessian
    hot, cold = w.traces[w.net.ends[hot_end(u)].node], w.traces[w.net.ends[cold_end(u)].node]
    is_wide, price, price_slope = quick_trace_unit(w, k, aim)
    d_duty, d_level, inlet, outlet = w.d_duty, w.d_level, int(np.int64(hot.inlet_row)), int(np.int64(hot.row))
    g_q, g_a, g_b = jets[COST, 0] + jets[PUSH, 0], jets[COST, 1] + jets[PUSH, 1], jets[COST, 2] + jets[PUSH, 2]
    for i in range(0, count, QUAD):
        a = load_quad(d_level, (inlet, i)) - load_quad(d_level, (cold.row, i))
        b = load_quad(d_level, (outlet, i)) - load_quad(d_level, (cold.inlet_row, i))
        store_quad(rows, (HOT_END_ROW, i), a)
        store_quad(rows, (COLD_END_ROW, i), b)
        store_quad(w.gradient, i, load_quad(w.gradient, i) + (g_q * load_quad(d_duty, (k, i)) + g_a * a + g_b * b))
    h_qq, h_qa, h_qb = jets[COST, second(0, 0)], jets[COST, second(0, 1)], jets[COST, second(0, 2)]
    h_aa, h_ab, h_bb = jets[COST, second(1, 1)], jets[COST, second(1, 2)], jets[COST, second(2, 2)]
    for i in range(count):
        q_i, a_i, b_i = d_duty[k, i], rows[HOT_END_ROW, i], rows[COLD_END_ROW, i]
        if abs(q_i) + abs(a_i) + abs(b_i) != 0:
            by_q = h_qq * q_i + h_qa * a_i + h_qb * b_i
            by_a = h_qa * q_i + h_aa * a_i + h_ab * b_i
            by_b = h_qb * q_i + h_ab * a_i + h_bb * b_i
            for j in range(0, i + 1, QUAD):
                change = by_q * load_quad(d_duty, (k, j)) + by_a * load_quad(rows, (HOT_END_ROW, j))
                change = change + by_b * load_quad(rows, (COLD_END_ROW, j))
                change = load_quad(rows, (TRIANGLE_ROW + min(i - j, QUAD - 1), 0)) * change
                store_quad(hessian, (i, j), load_quad(hessian, (i, j)) + change)
    if is_wide:
        add_hot_levels(w, k, inlet, outlet)
    if price_slope != 0 and w.model.periods > 1:
        tie_to_size(w, k, price, price_slope, inlet if is_wide else 0, outlet if is_wide else 0)
    hot.pull_in += jets[COST, BY_HOT_END] + jets[COST, BY_HOT_INLET]
    cold.pull_out -= jets[COST, BY_HOT_END]
    hot.pull_out += jets[COST, BY_COLD_END] + jets[COST, BY_HOT_OUTLET]
    cold.pull_in -= jets[COST, BY_COLD_END]


@kernel
def add_hot_levels(w: Newton, k: int, inlet: int, outlet: int) -> None:
    """The terms in the two coordinates that only a wide unit has."""
    count, jets, rows = w.block[0].variables, w.jets, w.scratch_rows
    for axis, row in ((BY_HOT_INLET, inlet), (BY_HOT_OUTLET, outlet)):
        if row == 0:
            continue
        add_gradient(w, jets[COST, axis] + jets[PUSH, axis], w.d_level, row)
        at = second(axis, 0)
        by_q, by_a, by_b = jets[COST, at], jets[COST, at + 1], jets[COST, at + 2]
        by_inlet, by_outlet = jets[COST, at + 3] / 2, jets[COST, second(axis, BY_HOT_OUTLET)] / 2
        for j in range(0, count, QUAD):
            ends = by_a * load_quad(rows, (HOT_END_ROW, j)) + by_b * load_quad(rows, (COLD_END_ROW, j))
            levels = by_inlet * load_quad(w.d_level, (inlet, j)) + by_outlet * load_quad(w.d_level, (outlet, j))
            store_quad(rows, (MIXING_ROW, j), by_q * load_quad(w.d_duty, (k, j)) + ends + levels)
        add_outer(w, 1.0, w.d_level, row, rows, MIXING_ROW)
    w.state[0].work += 100 + 10 * count


@kernel
def tie_to_size(w: Newton, k: int, jet: int, slope: float, inlet: int, outlet: int) -> None:
    count, jets, rows = w.block[0].variables, w.jets, w.scratch_rows
    for i in range(count):
        change = (
            jets[jet, 0] * w.d_duty[k, i] + jets[jet, 1] * rows[HOT_END_ROW, i] + jets[jet, 2] * rows[COLD_END_ROW, i]
        )
        if inlet or outlet:
            change += jets[jet, BY_HOT_INLET] * w.d_level[inlet, i] + jets[jet, BY_HOT_OUTLET] * w.d_level[outlet, i]
        w.hessian[i, count + w.size_columns[k]] = -w.sizes[k].bend * slope * change


@kernel
def add_budget(w: Newton, r: int) -> None:
    """Budgets come first among the limits with rows, so this one gets row `r`."""
    count, scale = w.block[0].variables, w.model.budgets[r].scale
    clear_row(w.scratch_rows, MIXING_ROW, count)
    for k in range(w.state[0].slots):
        weight = budget_weight(w, r, w.slots[k].unit)
        if weight != 0:
            add_row(w.scratch_rows, MIXING_ROW, weight, w.d_duty, k, count)
    if r != yearly_budget(w):
        add_row_limit(w, budget_limit(w, r), scale, w.scratch_rows, MIXING_ROW)
        return
    # Its curvature spans the periods, so it goes into a column of its own: that of its multiplier.
    add_row_limit(w, math.inf, scale, w.scratch_rows, MIXING_ROW)
    limit = budget_limit(w, r) if w.model.period == 0 else w.descent[0].yearly_limit
    w.descent[0].yearly_limit = limit
    slope, curvature = strain_derivatives(w, limit)
    add_gradient(w, slope, w.d_limit, r)
    for i in range(count if curvature > 0 else 0):
        w.hessian[i, count + w.descent[0].sized] = w.d_limit[r, i]


@kernel
def add_pins(w: Newton, line: int) -> None:
    stiffness = PIN_STIFFNESS * w.model.penalty * w.strain[0].stiffness
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        trace = w.traces[n]
        if trace.is_pinned:
            add_gradient(w, stiffness * (w.net.flows[n].outlet - trace.corner), w.d_level, trace.row)
            add_outer(w, stiffness / 2, w.d_level, trace.row, w.d_level, trace.row)


@kernel
def add_mixing_curvature(w: Newton, line: int) -> None:
    """Carry the pulls upstream, adding the curvature of load / flow."""
    nodes, traces, side, count = w.net.nodes, w.traces, w.model.sides[line], w.block[0].variables
    for n in range(w.net.lines[line].stop - 1, side.root, -1):
        node, trace = nodes[n], traces[n]
        parent = traces[node.parent]
        if not is_step(node):
            parent.pull_in += trace.pull_downstream
            continue
        pull = parent.pull_downstream + trace.pull_out
        parent.pull_downstream = pull + trace.pull_in
        if parent.varies and pull != 0:
            rise = w.net.flows[n].load / w.net.flows[n].flow
            for i in range(0, count, QUAD):
                change = rise * load_quad(w.d_flow, (parent.row, i)) - load_quad(w.d_load, (trace.row, i))
                store_quad(w.scratch_rows, (MIXING_ROW, i), change)
            add_outer(w, side.sign * pull / w.net.flows[n].flow ** 2, w.d_flow, parent.row, w.scratch_rows, MIXING_ROW)
    if side.kind == SINK:
        traces[w.model.sides[line - 1].root].pull_downstream += traces[side.root].pull_downstream


@kernel
def differentiate(w: Newton, aim: float) -> None:
    """Fill the gradient and the Hessian's upper triangle, period after period from the first.

    `cost_window` must have run at this point. For `aim`, see `gap_pulls`.
    """
    state, hessian, count = w.state[0], w.hessian, w.block[0].variables
    w.limit_count[0], w.block[0].rows, size = 0, 0, count + w.descent[0].tied
    for i in range(0, size, QUAD):
        store_quad(w.gradient, i, quad_of(0.0))
    for i in range(size):
        clear_row(hessian, i, size)
    trace_levels(w)
    for k in range(state.slots):
        if w.net.loads[w.slots[k].unit].duty > 0:
            add_unit(w, k, aim)
    for r in range(len(w.outside_duty)):
        add_budget(w, r)
    for k in range(state.lines - 1, -1, -1):
        line = w.window[k]
        if is_running(w, line):
            add_loop(w, k)
        elif w.model.sides[line].kind == EVAPORATOR:
            add_pump(w, k)
        if w.model.min_fraction:
            add_fractions(w, line)
        if w.descent[0].pins:
            add_pins(w, line)
        add_mixing_curvature(w, line)
    for i in range(count):
        for j in range(i):
            hessian[j, i] += hessian[i, j]
    state.work += state.slots * (60 + 10 * count + count * count // 20)
