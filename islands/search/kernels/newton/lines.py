"""The derivatives of `circuits.line_cost`: loops, heat pumps and the least fraction."""

import math

from islands.search.jit.compiler import kernel
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.sums import MIXING_ROW, PUMP_ROW, add_gradient, add_outer, add_row_limit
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
    line, item, count = w.window[place], w.state[0].slots + place, w.block[0].variables
    side, size = w.model.sides[line], w.sizes[item]
    root, (slope, bend) = w.traces[side.root], loop_slopes(w, line)
    add_gradient(w, size.weight * slope, w.d_flow, root.row)
    add_outer(w, (size.weight * bend + size.bend * slope**2) / 2, w.d_flow, root.row, w.d_flow, root.row)
    for i in range(count if w.model.periods > 1 else 0):
        w.hessian[i, count + w.size_columns[item]] = -size.bend * slope * w.d_flow[root.row, i]
    too_little, too_much, too_cold, too_hot = loop_limits(w, line)
    add_row_limit(w, too_little, KELVIN_PER_FRACTION / side.min_flow, w.d_flow, root.row)
    add_row_limit(w, too_much, -KELVIN_PER_FRACTION / side.max_flow, w.d_flow, root.row)
    add_row_limit(w, too_cold, 1.0, w.d_level, root.row)
    root.pull_downstream += add_row_limit(w, too_hot, -1.0, w.d_level, root.outlet_row)


@kernel
def trace_pump_law(w: Newton, line: int, which: int) -> float:
    """Put the program's gradient into MIXING_ROW, and return its value."""
    value, law = pump_value(w, line, which, True), w.model.laws[w.model.sides[line].law + which]
    clear_row(w.scratch_rows, MIXING_ROW, w.block[0].variables)
    for d in range(law.first_derivative, law.last_derivative):
        derivative = w.model.derivatives[d]
        if derivative.second < 0:
            slope = w.registers[derivative.register]
            add_row(
                w.scratch_rows, MIXING_ROW, slope, w.scratch_rows, PUMP_ROW + derivative.first, w.block[0].variables
            )
    return value


@kernel
def add_pump_curvature(w: Newton, line: int, which: int, pull: float) -> None:
    """Of the program that was last traced."""
    law, rows = w.model.laws[w.model.sides[line].law + which], w.scratch_rows
    for d in range(law.first_derivative, law.last_derivative if pull != 0 else 0):
        one, other = w.model.derivatives[d].first, w.model.derivatives[d].second
        if other >= 0:
            bend = pull * w.registers[w.model.derivatives[d].register]
            add_outer(w, bend / 2 if one == other else bend, rows, PUMP_ROW + one, rows, PUMP_ROW + other)


@kernel
def add_pump_term(w: Newton, line: int, which: int, slope: float, bend: float) -> None:
    """Add f(x), where x is the program that was last traced and f has these two derivatives."""
    add_gradient(w, slope, w.scratch_rows, MIXING_ROW)
    add_outer(w, bend / 2, w.scratch_rows, MIXING_ROW, w.scratch_rows, MIXING_ROW)
    add_pump_curvature(w, line, which, slope)


@kernel
def add_pump(w: Newton, place: int) -> None:
    line, item, count, rows = w.window[place], w.state[0].slots + place, w.block[0].variables, w.scratch_rows
    (taken, heat), side, size = pump_loads(w, line), w.model.sides[line], w.sizes[item]
    if taken + heat <= 0:
        return
    for own, load, level in ((line, TAKEN, T_EVAPORATING), (line + 1, HEAT, T_CONDENSING)):
        root = w.model.sides[own].root
        clear_row(rows, PUMP_ROW + load, count)
        clear_row(rows, PUMP_ROW + level, count)
        add_row(rows, PUMP_ROW + level, 1.0, w.d_level, w.traces[root].row, count)
        for n in range(root + 1, w.net.lines[own].stop):
            add_row(rows, PUMP_ROW + load, 1.0, w.d_load, w.traces[n].row, count)
        if min(taken, heat) <= 0:
            add_gradient(w, side.stray_price, rows, PUMP_ROW + load)
    if min(taken, heat) <= 0:
        return
    trace_pump_law(w, line, MACHINE_LAW)
    add_pump_term(w, line, MACHINE_LAW, size.weight, size.bend)
    for i in range(count if w.model.periods > 1 else 0):
        w.hessian[i, count + w.size_columns[item]] = -size.bend * rows[MIXING_ROW, i]
    stiffness = 2 * w.model.penalty * w.strain[0].stiffness
    add_pump_term(w, line, IMBALANCE_LAW, stiffness * trace_pump_law(w, line, IMBALANCE_LAW), stiffness)
    for which in range(FIRST_LIMIT_LAW, side.last_law - side.law + 1):
        add_pump_curvature(w, line, which, add_row_limit(w, trace_pump_law(w, line, which), 1.0, rows, MIXING_ROW))


@kernel
def add_fractions(w: Newton, line: int) -> None:
    """A share is the branch's flow over that of the path which splits, and both may vary."""
    nodes, flows, rows, count = w.net.nodes, w.net.flows, w.scratch_rows, w.block[0].variables
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop if w.model.sides[line].flow < math.inf else 0):
        if not is_step(nodes[n]) and widest_period(w, n) == w.model.period:
            path = nodes[nodes[n].parent].parent
            whole, whole_row = flows[path].flow, w.traces[path].row
            clear_row(rows, MIXING_ROW, count)
            add_row(rows, MIXING_ROW, 1 / whole, w.d_flow, w.traces[n].row, count)
            add_row(rows, MIXING_ROW, -flows[n].share / whole, w.d_flow, whole_row, count)
            pull = add_row_limit(w, fraction_limit(w, n), KELVIN_PER_FRACTION, rows, MIXING_ROW)
            if pull != 0:
                add_outer(w, -pull / whole, w.d_flow, whole_row, rows, MIXING_ROW)
