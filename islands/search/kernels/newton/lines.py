"""The derivatives of `circuits.line_cost`: the prices and limits of loops and heat pumps, and the least fraction.

Each function adds to the gradient and the Hessian of one period. A circuit is named by its first line, or by the place
of that line in the window.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.sums import PUMP_ROW, TERM_ROW, add_gradient, add_outer, add_row_limit
from islands.search.kernels.newton.variables import add_row, clear_row
from islands.search.kernels.physics.circuits import loop_limits, loop_slopes, pump_loads, pump_value
from islands.search.kernels.physics.fractions import fraction_limit, widest_period
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION
from islands.search.kernels.structure.names import is_step
from islands.search.kernels.structure.records import (
    FIRST_LIMIT_LAW,
    HEAT,
    IMBALANCE_LAW,
    MACHINE_LAW,
    T_CONDENSING,
    T_EVAPORATING,
    TAKEN,
)


@kernel
def add_loop(w: Newton, place: int) -> None:
    """Add the derivatives of a running loop's price, which depends on its flow alone, and of its four limits."""
    line = w.window[place]
    item = w.state[0].slots + place
    count = w.block[0].variables
    side = w.model.sides[line]
    size = w.sizes[item]
    root = w.traces[side.root]
    slope, bend = loop_slopes(w, line)
    add_gradient(w, size.weight * slope, w.d_flow, root.row)
    add_outer(w, (size.weight * bend + size.bend * slope**2) / 2, w.d_flow, root.row, w.d_flow, root.row)
    if w.model.periods > 1:  # the column of its built size
        for i in range(count):
            w.hessian[i, count + w.size_columns[item]] = -size.bend * slope * w.d_flow[root.row, i]
    too_little, too_much, too_cold, too_hot = loop_limits(w, line)
    add_row_limit(w, too_little, KELVIN_PER_FRACTION / side.min_flow, w.d_flow, root.row)
    add_row_limit(w, too_much, -KELVIN_PER_FRACTION / side.max_flow, w.d_flow, root.row)
    add_row_limit(w, too_cold, 1.0, w.d_level, root.row)
    # Of these four quantities, only the source's outlet is not linear in the variables.
    root.pull_downstream += add_row_limit(w, too_hot, -1.0, w.d_level, root.outlet_row)


@inlined
def trace_pump_variables(w: Newton, line: int) -> None:
    """Set the four rows from PUMP_ROW on: those of the pump's two loads and two temperatures."""
    rows = w.scratch_rows
    count = w.block[0].variables
    for own_line, load, temperature in ((line, TAKEN, T_EVAPORATING), (line + 1, HEAT, T_CONDENSING)):
        root = w.model.sides[own_line].root
        clear_row(rows, PUMP_ROW + load, count)
        clear_row(rows, PUMP_ROW + temperature, count)
        add_row(rows, PUMP_ROW + temperature, 1.0, w.d_level, w.traces[root].row, count)
        for n in range(root + 1, w.net.lines[own_line].stop):  # a pump's lines have no splits
            add_row(rows, PUMP_ROW + load, 1.0, w.d_load, w.traces[n].row, count)


@kernel
def trace_pump_law(w: Newton, line: int, which: int) -> float:
    """Return the value of one of the pump's programs, and set TERM_ROW to its row. The pump's rows must be set."""
    value = pump_value(w, line, which, True)
    law = w.model.laws[w.model.sides[line].law + which]
    rows = w.scratch_rows
    count = w.block[0].variables
    clear_row(rows, TERM_ROW, count)
    for position in range(law.first_derivative, law.last_derivative):
        derivative = w.model.derivatives[position]
        if derivative.second < 0:
            add_row(rows, TERM_ROW, w.registers[derivative.register], rows, PUMP_ROW + derivative.first, count)
    return value


@kernel
def add_pump_curvature(w: Newton, line: int, which: int, pull: float) -> None:
    """Add `pull` times the second derivatives of the pump's program, which `trace_pump_law` must have run last."""
    if pull == 0:
        return
    law = w.model.laws[w.model.sides[line].law + which]
    rows = w.scratch_rows
    for position in range(law.first_derivative, law.last_derivative):
        derivative = w.model.derivatives[position]
        if derivative.second >= 0:
            bend = pull * w.registers[derivative.register]
            factor = bend / 2 if derivative.first == derivative.second else bend
            add_outer(w, factor, rows, PUMP_ROW + derivative.first, rows, PUMP_ROW + derivative.second)


@kernel
def add_pump_term(w: Newton, line: int, which: int, slope: float, bend: float) -> None:
    """Add the derivatives of f(x), where x is the program that `trace_pump_law` ran last, f' `slope` and f'' `bend`."""
    add_gradient(w, slope, w.scratch_rows, TERM_ROW)
    add_outer(w, bend / 2, w.scratch_rows, TERM_ROW, w.scratch_rows, TERM_ROW)
    add_pump_curvature(w, line, which, slope)


@kernel
def add_pump(w: Newton, place: int) -> None:
    """Add the derivatives of what `circuits.pump_in_period` gives: a heat pump's price, its balance and its limits."""
    line = w.window[place]
    side = w.model.sides[line]
    rows = w.scratch_rows
    taken, heat = pump_loads(w, line)
    if taken + heat <= 0:
        return
    trace_pump_variables(w, line)
    if min(taken, heat) <= 0:  # one side is idle, so there is only the penalty on the heat of the other
        add_gradient(w, side.stray_price, rows, PUMP_ROW + TAKEN)
        add_gradient(w, side.stray_price, rows, PUMP_ROW + HEAT)
        return

    item = w.state[0].slots + place
    size = w.sizes[item]
    trace_pump_law(w, line, MACHINE_LAW)
    add_pump_term(w, line, MACHINE_LAW, size.weight, size.bend)
    if w.model.periods > 1:  # the column of its built size
        count = w.block[0].variables
        for i in range(count):
            w.hessian[i, count + w.size_columns[item]] = -size.bend * rows[TERM_ROW, i]

    curvature = 2 * w.model.penalty * w.strain[0].stiffness
    imbalance = trace_pump_law(w, line, IMBALANCE_LAW)
    add_pump_term(w, line, IMBALANCE_LAW, curvature * imbalance, curvature)

    for which in range(FIRST_LIMIT_LAW, side.last_law - side.law + 1):
        limit = trace_pump_law(w, line, which)
        pull = add_row_limit(w, limit, 1.0, rows, TERM_ROW)
        add_pump_curvature(w, line, which, pull)


@kernel
def add_fractions(w: Newton, line: int) -> None:
    """List the limit `min_fraction` of each branch that is widest in this period, and add any penalty's derivatives.

    A share is the branch's flow over the flow that enters its split, and both may vary.
    """
    side = w.model.sides[line]
    if not side.flow < math.inf:
        return
    nodes = w.net.nodes
    flows = w.net.flows
    rows = w.scratch_rows
    count = w.block[0].variables
    for n in range(side.root + 1, w.net.lines[line].stop):
        if not is_step(nodes[n]) and widest_period(w, n) == w.model.period:
            path = nodes[nodes[n].parent].parent
            entering = flows[path].flow
            entering_row = w.traces[path].row
            clear_row(rows, TERM_ROW, count)
            add_row(rows, TERM_ROW, 1 / entering, w.d_flow, w.traces[n].row, count)
            add_row(rows, TERM_ROW, -flows[n].share / entering, w.d_flow, entering_row, count)
            pull = add_row_limit(w, fraction_limit(w, n), KELVIN_PER_FRACTION, rows, TERM_ROW)
            if pull != 0:  # the curvature of the quotient
                add_outer(w, -pull / entering, w.d_flow, entering_row, rows, TERM_ROW)
