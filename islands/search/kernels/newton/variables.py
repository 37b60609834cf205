"""The free variables of the window, and how duties and flows follow them (linearly).

They are the duty of each unit outside the spanning forest, the flow of each branch but one per split, and
the two of each circuit. Balances hold for any values, but for those of heat pumps.
"""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_of, store_quad
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.physics.circuits import bears_price
from islands.search.kernels.physics.pricing import is_paid_for
from islands.search.kernels.structure.balance import span_forest
from islands.search.kernels.structure.loads import carries_heat
from islands.search.kernels.structure.names import (
    cold_end,
    has_locked_duty,
    hot_end,
    is_pump,
    is_real,
    is_step,
)
from islands.search.kernels.structure.records import BYPASS, SINK, SOURCE, SPLIT, Array, OutOfRoom
from islands.search.kernels.structure.window import is_open

MOST_LIMITS = 9  # of one unit
MOST_COLUMNS = 576  # a window with more variables would take seconds a step, and is left as it is


@inlined
def clear_row(rows: Array, row: int, count: int) -> None:
    """Rows are handled in quads, so they hold zeros from `count` up to the next whole one."""
    for i in range(0, count, QUAD):
        store_quad(rows, (row, i), quad_of(-0.0))  # with +0, LLVM would call memset, which is slower here


@inlined
def add_row(target: Array, row: int, factor: float, source: Array, source_row: int, count: int) -> None:
    for i in range(0, count, QUAD):
        store_quad(target, (row, i), load_quad(target, (row, i)) + factor * load_quad(source, (source_row, i)))


@kernel
def number_rows(w: Newton) -> int:
    """Give each open node a row, mark the branches whose flow is free, and count the flow variables."""
    state, net, traces = w.state[0], w.net, w.traces
    for k in range(state.slots):
        u = w.slots[k].unit
        needs_flow = w.slots[k].live or (has_locked_duty(w, u) and net.loads[u].duty > 0)
        for end in (hot_end(u), cold_end(u)):
            trace = traces[net.ends[end].node]
            trace.row, trace.inlet_row, trace.varies = 0, 0, needs_flow
    rows, variables = 1, 0
    for k in range(state.lines):
        side, stop = w.model.sides[w.window[k]], net.lines[w.window[k]].stop
        for n in range(side.root, stop):
            traces[n].row, traces[n].is_pinned = rows, 0
            rows += 1
            if net.nodes[n].end < 0:
                traces[n].varies = net.nodes[n].end == BYPASS
        for n in range(stop - 1, side.root, -1):
            node = net.nodes[n]
            if side.flow == math.inf:
                traces[n].varies = 0
            elif traces[n].varies:
                variables += not is_step(node) and traces[node.parent].varies != 0
                traces[node.parent].varies = 1
        variables += (2 * (side.kind == SOURCE) + is_pump(w, w.window[k])) * (stop > side.root + 1)
    if rows > len(w.d_load) or MOST_LIMITS * state.slots > len(w.limits):
        raise OutOfRoom
    return variables


@kernel
def trace_loads(w: Newton) -> None:
    """From the rows of the duties to those of every node's load."""
    state, net, traces, count = w.state[0], w.net, w.traces, w.block[0].variables
    for k in range(state.lines):
        for n in range(w.model.sides[w.window[k]].root, net.lines[w.window[k]].stop):
            clear_row(w.d_load, traces[n].row, count)
    for k in range(state.slots):
        for end in (hot_end(w.slots[k].unit), cold_end(w.slots[k].unit)):
            if w.slots[k].live and is_open(w, net.ends[end].side) and carries_heat(w, end):
                n = net.ends[end].node
                add_row(w.d_load, traces[n].row, 1.0, w.d_duty, k, count)
                while net.nodes[n].depth > 1:
                    n = net.nodes[net.nodes[n].parent].parent
                    add_row(w.d_load, traces[n].row, 1.0, w.d_duty, k, count)


@kernel
def trace_flows(w: Newton, line: int, variable: int) -> int:
    """Number the line's flow variables from `variable` on; return the next free number."""
    flows = w.net.flows
    nodes, traces, side, count = w.net.nodes, w.traces, w.model.sides[line], w.block[0].variables
    stop, root = w.net.lines[line].stop, traces[side.root]
    clear_row(w.d_flow, root.row, count)
    clear_row(w.d_level, root.row, count)
    root.varies = side.kind == SINK or side.kind == SOURCE
    if side.kind == SINK:
        add_row(w.d_flow, root.row, 1.0, w.d_flow, traces[w.model.sides[line - 1].root].row, count)
    elif side.kind == SOURCE and stop > side.root + 1:
        w.d_flow[root.row, variable], w.scale[variable] = 1.0, flows[side.root].flow
        w.d_level[root.row, variable + 1], w.scale[variable + 1] = 1.0, 20.0
        variable += 2
    elif is_pump(w, line) and stop > side.root + 1:
        w.d_level[root.row, variable], w.scale[variable] = 1.0, 20.0
        variable += 1
    for n in range(side.root + 1, stop):
        if nodes[n].end != SPLIT:
            continue
        widest, branch = -1, n + 1
        while branch < nodes[n].stop:
            clear_row(w.d_flow, traces[branch].row, count)
            add_row(w.d_flow, traces[branch].row, flows[branch].share, w.d_flow, traces[nodes[n].parent].row, count)
            if traces[branch].varies and (widest < 0 or flows[branch].share > flows[widest].share):
                widest = branch
            branch = nodes[branch].stop
        branch = n + 1
        while branch < nodes[n].stop:
            if traces[branch].varies and branch != widest:
                w.d_flow[traces[branch].row, variable] = 1.0
                w.d_flow[traces[widest].row, variable] = -1.0
                w.scale[variable] = flows[branch].flow
                variable += 1
            traces[branch].varies = side.flow < math.inf
            branch = nodes[branch].stop
    return variable


@kernel
def choose_in_period(w: Newton) -> None:
    """Needs current flows. The forest holds the largest duties, so that the free ones are the small ones."""
    state, slots = w.state[0], w.slots
    for k in range(state.slots):
        slots[k].key = w.net.loads[slots[k].unit].duty
        slots[k].live &= slots[k].key > 0
        slots[k].hot_vertex = w.model.lines if is_pump(w, slots[k].hot_vertex) else slots[k].hot_vertex
        slots[k].cold_vertex = w.model.lines if is_pump(w, slots[k].cold_vertex) else slots[k].cold_vertex
    span_forest(w)
    count = number_rows(w)
    for k in range(state.slots):
        count += slots[k].live != 0 and slots[k].in_tree == 0
    if count + w.descent[0].tied + QUAD > MOST_COLUMNS:
        w.block[0].variables = -1
        return
    if count + w.descent[0].tied + QUAD > len(w.step):
        raise OutOfRoom
    w.block[0].variables = count
    if count == 0 and w.model.periods == 1:
        return
    for k in range(state.slots):
        clear_row(w.d_duty, k, count)
    variable = 0
    for k in range(state.slots):
        slot = slots[k]
        if slot.live and not slot.in_tree:
            w.d_duty[k, variable], w.scale[variable] = 1.0, slot.key
            # The extra heat leaves the cold vertex towards the root, and reaches the hot one from there.
            for v, leaving in ((slot.cold_vertex, 1.0), (slot.hot_vertex, -1.0)):
                while w.vertices[v].up_slot >= 0:
                    edge = w.vertices[v].up_slot
                    w.d_duty[edge, variable] += leaving if slots[edge].hot_vertex == v else -leaving
                    v = w.vertices[v].up_vertex
            variable += 1
    trace_loads(w)
    for k in range(state.lines):
        variable = trace_flows(w, w.window[k], variable)
    state.work += state.slots * (40 + 2 * count)


@kernel
def choose_variables(w: Newton) -> int:
    """In every period; return how many in all. The built sizes, and a yearly budget, tie the periods together."""
    state, descent, total = w.state[0], w.descent[0], 0
    descent.sized, descent.tied, descent.pins = 0, 0, 0
    if w.model.periods > 1:
        for item in range(state.slots + state.lines):
            if item < state.slots:
                ties = is_real(w, w.slots[item].unit) and not is_paid_for(w.net.units[w.slots[item].unit])
            else:
                ties = bears_price(w, w.window[item - state.slots])
            w.size_columns[item] = descent.sized if ties else -1
            descent.sized += ties
        descent.tied = descent.sized + (yearly_budget(w) >= 0)
    for p in range(w.model.periods):
        choose_in_period(in_period(w, p))
        if in_period(w, p).block[0].variables < 0:
            return 0
        total += in_period(w, p).block[0].variables
    return total


@inlined
def yearly_budget(w: Newton) -> int:
    """The one that spans several periods, or -1. It is always the last."""
    last = len(w.model.budgets) - 1
    return last if w.model.periods > 1 and last >= 0 and w.model.budgets[last].is_yearly else -1


@kernel
def trace_levels(w: Newton) -> None:
    """A step's outlet is its inlet plus load over flow; an inlet shares the row of the outlet upstream."""
    nodes, traces, count = w.net.nodes, w.traces, w.block[0].variables
    d_level, d_load, d_flow = w.d_level, w.d_load, w.d_flow
    for k in range(w.state[0].lines):
        line = w.window[k]
        side = w.model.sides[line]
        root = traces[side.root]
        root.outlet_row = traces[w.model.sides[line - 1].root].outlet_row if side.kind == SINK else root.row
        root.pull_downstream = 0.0
        for n in range(side.root + 1, w.net.lines[line].stop):
            node, trace = nodes[n], traces[n]
            parent = traces[node.parent]
            trace.pull_in = trace.pull_out = trace.pull_downstream = 0.0
            if not is_step(node):
                trace.outlet_row = parent.inlet_row
                continue
            row, inlet, flow_row = trace.row, parent.outlet_row, parent.row
            trace.inlet_row, parent.outlet_row = inlet, row
            by_load = side.sign / w.net.flows[n].flow
            by_flow = -by_load * w.net.flows[n].load / w.net.flows[n].flow
            for i in range(0, count, QUAD):
                change = by_load * load_quad(d_load, (row, i)) + by_flow * load_quad(d_flow, (flow_row, i))
                store_quad(d_level, (row, i), load_quad(d_level, (inlet, i)) + change)
