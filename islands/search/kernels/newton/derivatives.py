"""The exact gradient and Hessian of `cost_window` in one period's free variables, by the chain rule.

`physics` gives the derivatives of a unit's cost by its five coordinates (see `physics.jets`), and `variables` the rows
of those coordinates. In this module q is a unit's duty, and a and b its differences of level at the hot and cold end.

Levels are not linear in the variables, so their own curvature enters the Hessian too, weighted by the slope of the
cost by each level. That slope is called a *pull*. Each unit notes the pulls on its four levels, and one backward pass
along each line turns them into the missing terms.

The Hessian's columns past the period's own variables tie it to the other periods; see `linear`.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_of, store_quad
from islands.search.kernels.newton.lines import add_fractions, add_loop, add_pump
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.sums import (
    COLD_END_ROW,
    HOT_END_ROW,
    TERM_ROW,
    TRIANGLE_ROW,
    add_gradient,
    add_outer,
    add_row_limit,
)
from islands.search.kernels.newton.variables import add_row, clear_row, trace_levels, yearly_budget
from islands.search.kernels.physics.budgets import budget_limit, budget_weight
from islands.search.kernels.physics.circuits import is_running
from islands.search.kernels.physics.jets import (
    BY_COLD_END,
    BY_DUTY,
    BY_HOT_END,
    BY_HOT_INLET,
    BY_HOT_OUTLET,
    COST,
    PUSH,
    second,
)
from islands.search.kernels.physics.limits import strain_derivatives
from islands.search.kernels.physics.units import quick_trace_unit
from islands.search.kernels.structure.names import cold_end, hot_end, is_step
from islands.search.kernels.structure.records import EVAPORATOR, SINK, Array

PIN_STIFFNESS = 1e3  # relative to a penalty's


@inlined
def add_narrow_gradient(w: Newton, k: int, hot: Array, cold: Array) -> None:
    """Set the rows of a and b for the unit in slot `k`, and add its slopes by q, a and b to the gradient.

    `hot` and `cold` are the TRACE records of its two ends.
    """
    jets = w.jets
    d_level = w.d_level
    by_q = jets[COST, BY_DUTY] + jets[PUSH, BY_DUTY]
    by_a = jets[COST, BY_HOT_END] + jets[PUSH, BY_HOT_END]
    by_b = jets[COST, BY_COLD_END] + jets[PUSH, BY_COLD_END]
    hot_inlet = hot.inlet_row
    hot_outlet = hot.row
    cold_inlet = cold.inlet_row
    cold_outlet = cold.row
    for i in range(0, w.block[0].variables, QUAD):
        a = load_quad(d_level, (hot_inlet, i)) - load_quad(d_level, (cold_outlet, i))
        b = load_quad(d_level, (hot_outlet, i)) - load_quad(d_level, (cold_inlet, i))
        store_quad(w.scratch_rows, (HOT_END_ROW, i), a)
        store_quad(w.scratch_rows, (COLD_END_ROW, i), b)
        slopes = by_q * load_quad(w.d_duty, (k, i)) + by_a * a + by_b * b
        store_quad(w.gradient, i, load_quad(w.gradient, i) + slopes)


@inlined
def add_narrow_hessian(w: Newton, k: int) -> None:
    """Add the second derivatives by q, a and b of the unit in slot `k` to the Hessian's lower triangle."""
    jets = w.jets
    rows = w.scratch_rows
    d_duty = w.d_duty
    hessian = w.hessian
    by_qq = jets[COST, second(BY_DUTY, BY_DUTY)]
    by_qa = jets[COST, second(BY_DUTY, BY_HOT_END)]
    by_qb = jets[COST, second(BY_DUTY, BY_COLD_END)]
    by_aa = jets[COST, second(BY_HOT_END, BY_HOT_END)]
    by_ab = jets[COST, second(BY_HOT_END, BY_COLD_END)]
    by_bb = jets[COST, second(BY_COLD_END, BY_COLD_END)]
    for i in range(w.block[0].variables):
        q_i = d_duty[k, i]
        a_i = rows[HOT_END_ROW, i]
        b_i = rows[COLD_END_ROW, i]
        if abs(q_i) + abs(a_i) + abs(b_i) == 0:  # most variables do not touch the unit
            continue
        # The second derivatives by variable i and by each coordinate.
        by_iq = by_qq * q_i + by_qa * a_i + by_qb * b_i
        by_ia = by_qa * q_i + by_aa * a_i + by_ab * b_i
        by_ib = by_qb * q_i + by_ab * a_i + by_bb * b_i
        for j in range(0, i + 1, QUAD):
            entries = by_iq * load_quad(d_duty, (k, j)) + by_ia * load_quad(rows, (HOT_END_ROW, j))
            entries = entries + by_ib * load_quad(rows, (COLD_END_ROW, j))
            up_to_diagonal = load_quad(rows, (TRIANGLE_ROW + min(i - j, QUAD - 1), 0))
            store_quad(hessian, (i, j), load_quad(hessian, (i, j)) + up_to_diagonal * entries)


@kernel
def add_hot_levels(w: Newton, k: int, inlet: int, outlet: int) -> None:
    """Add the terms in the two coordinates that only a wide unit has: the levels of its hot inlet and outlet.

    `inlet` and `outlet` are the rows of those levels. The rows of a and b must be set for the unit in slot `k`.
    """
    count = w.block[0].variables
    jets = w.jets
    rows = w.scratch_rows
    for axis, row in ((BY_HOT_INLET, inlet), (BY_HOT_OUTLET, outlet)):
        if row == 0:  # the level is constant
            continue
        add_gradient(w, jets[COST, axis] + jets[PUSH, axis], w.d_level, row)
        by_q = jets[COST, second(axis, BY_DUTY)]
        by_a = jets[COST, second(axis, BY_HOT_END)]
        by_b = jets[COST, second(axis, BY_COLD_END)]
        # `add_outer` adds each product in both orders, and this loop meets the products of two levels in both too.
        by_inlet = jets[COST, second(axis, BY_HOT_INLET)] / 2
        by_outlet = jets[COST, second(axis, BY_HOT_OUTLET)] / 2
        for j in range(0, count, QUAD):
            ends = by_a * load_quad(rows, (HOT_END_ROW, j)) + by_b * load_quad(rows, (COLD_END_ROW, j))
            levels = by_inlet * load_quad(w.d_level, (inlet, j)) + by_outlet * load_quad(w.d_level, (outlet, j))
            store_quad(rows, (TERM_ROW, j), by_q * load_quad(w.d_duty, (k, j)) + ends + levels)
        add_outer(w, 1.0, w.d_level, row, rows, TERM_ROW)
    w.state[0].work += 100 + 10 * count


@kernel
def tie_to_size(w: Newton, k: int, jet: int, slope: float, inlet: int, outlet: int) -> None:
    """Set the Hessian's column for the built size of the unit in slot `k`; see `pricing.dearest_period`.

    The slopes of its price in this period are `slope` times those of `jet`. `inlet` and `outlet` are the rows of its
    hot levels, or 0 for a narrow unit. The rows of a and b must be set.
    """
    count = w.block[0].variables
    jets = w.jets
    rows = w.scratch_rows
    for i in range(count):
        by_variable = (
            jets[jet, BY_DUTY] * w.d_duty[k, i]
            + jets[jet, BY_HOT_END] * rows[HOT_END_ROW, i]
            + jets[jet, BY_COLD_END] * rows[COLD_END_ROW, i]
        )
        if inlet or outlet:
            by_variable += (
                jets[jet, BY_HOT_INLET] * w.d_level[inlet, i] + jets[jet, BY_HOT_OUTLET] * w.d_level[outlet, i]
            )
        w.hessian[i, count + w.size_columns[k]] = -w.sizes[k].bend * slope * by_variable


@inlined
def add_unit(w: Newton, k: int, aim: float) -> None:
    """Add the derivatives of the unit in slot `k`, which works in this period, and note the pulls on its levels."""
    u = w.slots[k].unit
    hot = w.traces[w.net.ends[hot_end(u)].node]
    cold = w.traces[w.net.ends[cold_end(u)].node]
    is_wide, price_jet, price_slope = quick_trace_unit(w, k, aim)
    add_narrow_gradient(w, k, hot, cold)
    add_narrow_hessian(w, k)
    if is_wide:
        add_hot_levels(w, k, hot.inlet_row, hot.row)
    if price_slope != 0 and w.model.periods > 1:
        if is_wide:
            tie_to_size(w, k, price_jet, price_slope, hot.inlet_row, hot.row)
        else:
            tie_to_size(w, k, price_jet, price_slope, 0, 0)
    jets = w.jets
    hot.pull_in += jets[COST, BY_HOT_END] + jets[COST, BY_HOT_INLET]
    cold.pull_out -= jets[COST, BY_HOT_END]
    hot.pull_out += jets[COST, BY_COLD_END] + jets[COST, BY_HOT_OUTLET]
    cold.pull_in -= jets[COST, BY_COLD_END]


@kernel
def add_budget(w: Newton, budget: int) -> None:
    """List the budget's limit, and add the derivatives of its penalty in this period.

    Budgets must be listed first and in their order, so that each has the row of `d_limit` with its own number.
    """
    count = w.block[0].variables
    descent = w.descent[0]
    scale = w.model.budgets[budget].scale
    clear_row(w.scratch_rows, TERM_ROW, count)
    for k in range(w.state[0].slots):
        weight = budget_weight(w, budget, w.slots[k].unit)
        if weight != 0:
            add_row(w.scratch_rows, TERM_ROW, weight, w.d_duty, k, count)
    if budget != yearly_budget(w):
        add_row_limit(w, budget_limit(w, budget), scale, w.scratch_rows, TERM_ROW)
        return
    # A yearly budget does not limit the step of any one period, so it is listed as if it were far from binding.
    add_row_limit(w, math.inf, scale, w.scratch_rows, TERM_ROW)
    if w.model.period == 0:
        descent.yearly_limit = budget_limit(w, budget)
    slope, curvature = strain_derivatives(w, descent.yearly_limit)
    add_gradient(w, slope, w.d_limit, budget)
    if curvature > 0:  # it spans the periods, so it goes into a column of its own: that of the budget's multiplier
        for i in range(count):
            w.hessian[i, count + descent.sized] = w.d_limit[budget, i]


@kernel
def add_pins(w: Newton, line: int) -> None:
    """Add a stiff quadratic penalty that holds each pinned outlet of the line on its corner; see `corners`."""
    stiffness = PIN_STIFFNESS * w.model.penalty * w.strain[0].stiffness
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        trace = w.traces[n]
        if trace.is_pinned:
            add_gradient(w, stiffness * (w.net.flows[n].outlet - trace.corner), w.d_level, trace.row)
            add_outer(w, stiffness / 2, w.d_level, trace.row, w.d_level, trace.row)


@kernel
def add_mixing_curvature(w: Newton, line: int) -> None:
    """Add the curvature of the line's levels to the Hessian, by carrying the pulls upstream.

    Each end or split changes the level by ± load / flow, which is curved if the flow varies. That change enters its
    own outlet and every level further down its path, so its weight is the sum of their pulls. A loop's sink hands its
    pulls on to its source, and so must be passed first.
    """
    nodes = w.net.nodes
    traces = w.traces
    side = w.model.sides[line]
    count = w.block[0].variables
    for n in range(w.net.lines[line].stop - 1, side.root, -1):
        trace = traces[n]
        parent = traces[nodes[n].parent]
        if not is_step(nodes[n]):  # a branch starts at the inlet of its split
            parent.pull_in += trace.pull_downstream
            continue
        pull = parent.pull_downstream + trace.pull_out
        parent.pull_downstream = pull + trace.pull_in
        if parent.varies and pull != 0:
            here = w.net.flows[n]
            level_change = here.load / here.flow
            for i in range(0, count, QUAD):
                term = level_change * load_quad(w.d_flow, (parent.row, i)) - load_quad(w.d_load, (trace.row, i))
                store_quad(w.scratch_rows, (TERM_ROW, i), term)
            add_outer(w, side.sign * pull / here.flow**2, w.d_flow, parent.row, w.scratch_rows, TERM_ROW)
    if side.kind == SINK:
        source = traces[w.model.sides[line - 1].root]
        source.pull_downstream += traces[side.root].pull_downstream


@kernel
def differentiate(w: Newton, aim: float) -> None:
    """Set this period's gradient and the upper triangle of its Hessian, and list its limits.

    `cost_window` must have run at this point, and the periods must be taken in their order. For `aim`, see
    `limits.gap_pulls`.
    """
    state = w.state[0]
    hessian = w.hessian
    count = w.block[0].variables
    columns = count + w.descent[0].tied
    w.limit_count[0] = 0
    w.block[0].rows = 0
    for i in range(0, columns, QUAD):
        store_quad(w.gradient, i, quad_of(0.0))
    for i in range(columns):
        clear_row(hessian, i, columns)
    trace_levels(w)
    for k in range(state.slots):
        if w.net.loads[w.slots[k].unit].duty > 0:
            add_unit(w, k, aim)
    for budget in range(len(w.outside_duty)):
        add_budget(w, budget)
    for place in range(state.lines - 1, -1, -1):  # backwards, so that a loop's sink comes before its source
        line = w.window[place]
        if is_running(w, line):
            add_loop(w, place)
        elif w.model.sides[line].kind == EVAPORATOR:
            add_pump(w, place)
        if w.model.min_fraction:
            add_fractions(w, line)
        if w.descent[0].pins:
            add_pins(w, line)
        add_mixing_curvature(w, line)
    for i in range(count):  # see `sums`
        for j in range(i):
            hessian[j, i] += hessian[i, j]
    state.work += state.slots * (60 + 10 * count + count * count // 20)
