"""The free variables of the window, and how duties and flows follow them (linearly).

They are the duty of each unit outside the spanning forest, the flow of each branch but one per split, and
each loop's flow and cold temperature. Balances hold for any values.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.balance import span_forest
from islands.search.kernels.structure.loads import carries_heat
from islands.search.kernels.structure.records import BYPASS, SINK, SOURCE, SPLIT, Array, OutOfRoom, Work
from islands.search.kernels.structure.window import is_open


@inlined
def clear_row(rows: Array, row: int, count: int) -> None:
    for i in range(count):
        rows[row, i] = 0.0


@inlined
def add_row(target: Array, row: int, factor: float, source: Array, source_row: int, count: int) -> None:
    for i in range(count):
        target[row, i] += factor * source[source_row, i]


@kernel
def number_rows(w: Work) -> int:
    """Give each open node a row, mark the branches whose flow is free, and count the flow variables."""
    state, net, traces = w.state[0], w.net, w.traces
    for k in range(state.slots):
        for end in (2 * w.slots[k].unit, 2 * w.slots[k].unit + 1):
            trace = traces[net.ends[end].node]
            trace.row, trace.inlet_row, trace.varies = 0, 0, w.slots[k].live
    rows, variables = 1, 0
    for k in range(state.lines):
        side, stop = w.model.sides[w.window[k]], net.lines[w.window[k]].stop
        for n in range(side.root, stop):
            traces[n].row = rows
            rows += 1
            if net.nodes[n].end < 0:
                traces[n].varies = net.nodes[n].end == BYPASS
        for n in range(stop - 1, side.root, -1):
            node = net.nodes[n]
            if side.flow == math.inf:
                traces[n].varies = 0
            elif traces[n].varies:
                variables += node.depth & 1 == 0 and traces[node.parent].varies != 0
                traces[node.parent].varies = 1
        variables += 2 * (side.kind == SOURCE and stop > side.root + 1)
    if rows > len(w.d_load) or 4 * state.slots + 2 * state.lines + len(w.outside_duty) > len(w.limits):
        raise OutOfRoom
    return variables


@kernel
def trace_loads(w: Work) -> None:
    """From the rows of the duties to those of every node's load."""
    state, net, traces, count = w.state[0], w.net, w.traces, w.state[0].variables
    for k in range(state.lines):
        for n in range(w.model.sides[w.window[k]].root, net.lines[w.window[k]].stop):
            clear_row(w.d_load, traces[n].row, count)
    for k in range(state.slots):
        for end in (2 * w.slots[k].unit, 2 * w.slots[k].unit + 1):
            if w.slots[k].live and is_open(w, net.ends[end].side) and carries_heat(w, end):
                n = net.ends[end].node
                add_row(w.d_load, traces[n].row, 1.0, w.d_duty, k, count)
                while net.nodes[n].depth > 1:
                    n = net.nodes[net.nodes[n].parent].parent
                    add_row(w.d_load, traces[n].row, 1.0, w.d_duty, k, count)


@kernel
def trace_flows(w: Work, line: int, variable: int) -> int:
    """Number the line's flow variables from `variable` on; return the next free number."""
    nodes, traces, side, count = w.net.nodes, w.traces, w.model.sides[line], w.state[0].variables
    stop, root = w.net.lines[line].stop, traces[side.root]
    clear_row(w.d_flow, root.row, count)
    clear_row(w.d_temperature, root.row, count)
    root.varies = side.kind == SINK or side.kind == SOURCE
    if side.kind == SINK:
        add_row(w.d_flow, root.row, 1.0, w.d_flow, traces[w.model.sides[line - 1].root].row, count)
    elif side.kind == SOURCE and stop > side.root + 1:
        w.d_flow[root.row, variable], w.scale[variable] = 1.0, nodes[side.root].flow
        w.d_temperature[root.row, variable + 1], w.scale[variable + 1] = 1.0, 20.0
        variable += 2
    for n in range(side.root + 1, stop):
        if nodes[n].end != SPLIT:
            continue
        widest, branch = -1, n + 1
        while branch < nodes[n].stop:
            clear_row(w.d_flow, traces[branch].row, count)
            add_row(w.d_flow, traces[branch].row, nodes[branch].share, w.d_flow, traces[nodes[n].parent].row, count)
            if traces[branch].varies and (widest < 0 or nodes[branch].share > nodes[widest].share):
                widest = branch
            branch = nodes[branch].stop
        branch = n + 1
        while branch < nodes[n].stop:
            if traces[branch].varies and branch != widest:
                w.d_flow[traces[branch].row, variable] = 1.0
                w.d_flow[traces[widest].row, variable] = -1.0
                w.scale[variable] = nodes[branch].flow
                variable += 1
            traces[branch].varies = side.flow < math.inf
            branch = nodes[branch].stop
    return variable


@kernel
def choose_variables(w: Work) -> None:
    """Needs current flows. The forest holds the largest duties, so that the free ones are the small ones."""
    state, slots = w.state[0], w.slots
    for k in range(state.slots):
        slots[k].key = w.net.units[slots[k].unit].duty
    span_forest(w)
    count = number_rows(w)
    for k in range(state.slots):
        count += slots[k].live != 0 and slots[k].in_tree == 0
    if count > len(w.step):
        raise OutOfRoom
    state.variables = count
    if count == 0:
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
def trace_temperatures(w: Work) -> None:
    """A step's outlet is its inlet plus load over flow; an inlet shares the row of the outlet upstream."""
    nodes, traces, count = w.net.nodes, w.traces, w.state[0].variables
    d_temperature, d_load, d_flow = w.d_temperature, w.d_load, w.d_flow
    for k in range(w.state[0].lines):
        line = w.window[k]
        side = w.model.sides[line]
        root = traces[side.root]
        root.outlet_row = traces[w.model.sides[line - 1].root].outlet_row if side.kind == SINK else root.row
        root.pull_in = root.pull_out = 0.0
        for n in range(side.root + 1, w.net.lines[line].stop):
            node, trace = nodes[n], traces[n]
            parent = traces[node.parent]
            trace.pull_in = trace.pull_out = 0.0
            if node.depth & 1 == 0:
                trace.outlet_row = parent.inlet_row
                continue
            row, inlet, flow_row = trace.row, parent.outlet_row, parent.row
            trace.inlet_row, parent.outlet_row = inlet, row
            by_load = side.sign / node.flow
            by_flow = -by_load * node.load / node.flow
            for i in range(count):
                d_temperature[row, i] = (
                    d_temperature[inlet, i] + by_load * d_load[row, i] + by_flow * d_flow[flow_row, i]
                )
