"""The free variables of the window, and the derivatives of duties, flows and levels by them.

Each period has its own variables. They are numbered in this order:

- the duty of each live unit outside the spanning forest (see `structure.balance`);
- then, line by line: a loop's heat capacity flow and cold temperature, or the temperature of one side of a heat pump;
  and in each split, the flow of every branch that may vary, but for the widest, which takes what is left.

The balances of streams and loops hold for any values of them. Those of heat pumps are held by a penalty. Duties, loads
and flows are linear in the variables, so `choose_variables` sets their rows once. Levels are not, so `trace_levels`
sets theirs at every point.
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
    is_bare,
    is_pump,
    is_real,
    is_step,
)
from islands.search.kernels.structure.records import BYPASS, SINK, SOURCE, SPLIT, Array, OutOfRoom
from islands.search.kernels.structure.window import is_open

MOST_LIMITS = 9  # that one unit may list in `w.limits`
MOST_COLUMNS = 576  # a window with more variables would take seconds a step, and is left as it is
TEMPERATURE_SCALE = 20.0  # K: the `scale` of a variable that is a temperature


@inlined
def clear_row(rows: Array, row: int, count: int) -> None:
    """Set the first `count` entries of the row to zero, and the rest of their last quad, which sums read too."""
    for i in range(0, count, QUAD):
        store_quad(rows, (row, i), quad_of(-0.0))  # with +0, LLVM would call memset, which is slower here


@inlined
def add_row(target: Array, row: int, factor: float, source: Array, source_row: int, count: int) -> None:
    """Add `factor` times a row of `source` to a row of `target`, in the quads that hold the first `count` entries."""
    for i in range(0, count, QUAD):
        store_quad(target, (row, i), load_quad(target, (row, i)) + factor * load_quad(source, (source_row, i)))


@inlined
def yearly_budget(w: Newton) -> int:
    """Return the number of the budget that spans several periods, or -1 if there is none. It is always the last."""
    last = len(w.model.budgets) - 1
    return last if w.model.periods > 1 and last >= 0 and w.model.budgets[last].is_yearly else -1


@inlined
def mark_varying(w: Newton, line: int) -> int:
    """Set `varies` on each path and split of the line that holds a bypass, or an end that is marked so already.

    Return how many variables the line has. A line that keeps one temperature has none for its branches.
    """
    nodes = w.net.nodes
    traces = w.traces
    side = w.model.sides[line]
    stop = w.net.lines[line].stop
    for n in range(side.root, stop):
        if nodes[n].end < 0:
            traces[n].varies = nodes[n].end == BYPASS
    variables = 0
    for n in range(stop - 1, side.root, -1):
        if side.flow == math.inf:
            traces[n].varies = 0
        elif traces[n].varies:
            parent = traces[nodes[n].parent]
            if not is_step(nodes[n]) and parent.varies:  # each such branch of a split but the first that is met
                variables += 1
            parent.varies = 1
    if is_bare(w, line):
        return variables
    if side.kind == SOURCE:
        return variables + 2
    if is_pump(w, line):
        return variables + 1
    return variables


@kernel
def number_rows(w: Newton) -> int:
    """Give each open node a row, unpin it, and mark the branches whose flow is free.

    Return how many variables the open lines have, which are all but the duties. Raise OutOfRoom if the rows, or the
    limits of the units, might not fit.
    """
    state = w.state[0]
    net = w.net
    traces = w.traces
    for k in range(state.slots):
        u = w.slots[k].unit
        needs_flow = w.slots[k].live != 0 or (has_locked_duty(w, u) and net.loads[u].duty > 0)
        for end in (hot_end(u), cold_end(u)):
            trace = traces[net.ends[end].node]
            trace.row = 0  # which an end on a utility or on a closed line keeps
            trace.inlet_row = 0
            trace.varies = needs_flow
    rows = 1
    variables = 0
    for place in range(state.lines):
        line = w.window[place]
        for n in range(w.model.sides[line].root, net.lines[line].stop):
            traces[n].row = rows
            traces[n].is_pinned = 0
            rows += 1
        variables += mark_varying(w, line)
    if rows > len(w.d_load) or MOST_LIMITS * state.slots > len(w.limits):
        raise OutOfRoom
    return variables


@inlined
def trace_duties(w: Newton) -> int:
    """Make a variable of the duty of each live slot outside the forest, and set `d_duty`. Return how many there are.

    One more kW on such a unit shifts heat round the loop, or along the utility path, that the unit closes.
    """
    slots = w.slots
    count = w.block[0].variables
    for k in range(w.state[0].slots):
        clear_row(w.d_duty, k, count)
    variable = 0
    for k in range(w.state[0].slots):
        slot = slots[k]
        if slot.live and not slot.in_tree:
            w.d_duty[k, variable] = 1.0
            w.scale[variable] = w.net.loads[slot.unit].duty
            # The extra heat leaves the cold vertex towards the root, and reaches the hot one from there.
            for v, leaving in ((slot.cold_vertex, 1.0), (slot.hot_vertex, -1.0)):
                while w.vertices[v].up_slot >= 0:
                    edge = w.vertices[v].up_slot
                    w.d_duty[edge, variable] += leaving if slots[edge].hot_vertex == v else -leaving
                    v = w.vertices[v].up_vertex
            variable += 1
    return variable


@kernel
def trace_loads(w: Newton) -> None:
    """Set `d_load` of every open end and split from `d_duty`. The rows of paths are left at zero."""
    state = w.state[0]
    net = w.net
    traces = w.traces
    count = w.block[0].variables
    for place in range(state.lines):
        line = w.window[place]
        for n in range(w.model.sides[line].root, net.lines[line].stop):
            clear_row(w.d_load, traces[n].row, count)
    for k in range(state.slots):
        u = w.slots[k].unit
        for end in (hot_end(u), cold_end(u)):
            if w.slots[k].live and is_open(w, net.ends[end].side) and carries_heat(w, end):
                n = net.ends[end].node
                add_row(w.d_load, traces[n].row, 1.0, w.d_duty, k, count)
                while net.nodes[n].depth > 1:  # the duty is part of the load of each split around it
                    n = net.nodes[net.nodes[n].parent].parent
                    add_row(w.d_load, traces[n].row, 1.0, w.d_duty, k, count)


@inlined
def trace_root(w: Newton, line: int, variable: int) -> int:
    """Set the rows of the flow and the level that enter the line. They are zero on a stream.

    A circuit's variables are numbered from `variable` on. Return the next free number.
    """
    side = w.model.sides[line]
    root = w.traces[side.root]
    count = w.block[0].variables
    clear_row(w.d_flow, root.row, count)
    clear_row(w.d_level, root.row, count)
    root.varies = side.kind == SINK or side.kind == SOURCE
    if side.kind == SINK:
        source = w.traces[w.model.sides[line - 1].root]
        add_row(w.d_flow, root.row, 1.0, w.d_flow, source.row, count)
    elif side.kind == SOURCE and not is_bare(w, line):
        w.d_flow[root.row, variable] = 1.0
        w.scale[variable] = w.net.flows[side.root].flow
        w.d_level[root.row, variable + 1] = 1.0
        w.scale[variable + 1] = TEMPERATURE_SCALE
        return variable + 2
    elif is_pump(w, line) and not is_bare(w, line):
        w.d_level[root.row, variable] = 1.0
        w.scale[variable] = TEMPERATURE_SCALE
        return variable + 1
    return variable


@inlined
def trace_split(w: Newton, side: Array, split: int, variable: int) -> int:
    """Set `d_flow` of the split's branches. Number their variables from `variable` on, and return the next number.

    Each branch takes its share of any change in the flow that enters the split. A variable moves flow from the widest
    branch that is marked `varies` to another such branch.
    """
    nodes = w.net.nodes
    flows = w.net.flows
    traces = w.traces
    count = w.block[0].variables
    entering_row = traces[nodes[split].parent].row
    widest = -1
    branch = split + 1
    while branch < nodes[split].stop:
        clear_row(w.d_flow, traces[branch].row, count)
        add_row(w.d_flow, traces[branch].row, flows[branch].share, w.d_flow, entering_row, count)
        if traces[branch].varies and (widest < 0 or flows[branch].share > flows[widest].share):
            widest = branch
        branch = nodes[branch].stop
    branch = split + 1
    while branch < nodes[split].stop:
        if traces[branch].varies and branch != widest:
            w.d_flow[traces[branch].row, variable] = 1.0
            w.d_flow[traces[widest].row, variable] = -1.0
            w.scale[variable] = flows[branch].flow
            variable += 1
        traces[branch].varies = side.flow < math.inf  # even without a variable, it follows the flow that enters
        branch = nodes[branch].stop
    return variable


@kernel
def trace_flows(w: Newton, line: int, variable: int) -> int:
    """Set `d_flow` of the line's paths. Number its variables from `variable` on, and return the next free number."""
    side = w.model.sides[line]
    variable = trace_root(w, line, variable)
    for n in range(side.root + 1, w.net.lines[line].stop):
        if w.net.nodes[n].end == SPLIT:
            variable = trace_split(w, side, n, variable)
    return variable


@inlined
def span_largest_duties(w: Newton) -> int:
    """Choose the forest that holds the largest duties, so that the free ones are small. Return how many are free.

    An idle unit stays idle. A heat pump counts as a utility, since a penalty holds its balance.
    """
    utilities = w.model.lines
    for k in range(w.state[0].slots):
        slot = w.slots[k]
        slot.key = w.net.loads[slot.unit].duty
        if not slot.key > 0:
            slot.live = 0
        if is_pump(w, slot.hot_vertex):
            slot.hot_vertex = utilities
        if is_pump(w, slot.cold_vertex):
            slot.cold_vertex = utilities
    span_forest(w)
    free = 0
    for k in range(w.state[0].slots):
        if w.slots[k].live and not w.slots[k].in_tree:
            free += 1
    return free


@kernel
def choose_in_period(w: Newton) -> None:
    """Choose this period's variables, count them in its BLOCK, and set the rows of duties, loads and flows.

    The open lines must have been walked. The count is -1 if there would be more than MOST_COLUMNS.
    """
    state = w.state[0]
    count = span_largest_duties(w)
    count += number_rows(w)
    columns = count + w.descent[0].tied + QUAD  # a quad of zeros follows the step
    if columns > MOST_COLUMNS:
        w.block[0].variables = -1
        return
    if columns > len(w.step):
        raise OutOfRoom
    w.block[0].variables = count
    if count == 0 and w.model.periods == 1:
        return
    variable = trace_duties(w)
    trace_loads(w)
    for place in range(state.lines):
        variable = trace_flows(w, w.window[place], variable)
    state.work += state.slots * (40 + 2 * count)


@inlined
def number_ties(w: Newton) -> None:
    """Number the unknowns that tie several periods together: each built size that has a price, then a yearly budget."""
    state = w.state[0]
    descent = w.descent[0]
    for item in range(state.slots + state.lines):
        if item < state.slots:
            u = w.slots[item].unit
            has_price = is_real(w, u) and not is_paid_for(w.net.units[u])
        else:
            has_price = bears_price(w, w.window[item - state.slots])
        if has_price:
            w.size_columns[item] = descent.sized
            descent.sized += 1
        else:
            w.size_columns[item] = -1
    descent.tied = descent.sized
    if yearly_budget(w) >= 0:
        descent.tied += 1


@kernel
def choose_variables(w: Newton) -> int:
    """Choose the variables of every period, and release all pins. Return how many there are, or 0 if too many."""
    descent = w.descent[0]
    descent.sized = 0
    descent.tied = 0
    descent.pins = 0
    if w.model.periods > 1:
        number_ties(w)
    total = 0
    for p in range(w.model.periods):
        period = in_period(w, p)
        choose_in_period(period)
        if period.block[0].variables < 0:
            return 0
        total += period.block[0].variables
    return total


@kernel
def trace_levels(w: Newton) -> None:
    """Set `d_level` of the outlet of every open end and split at the present point, and clear the pulls.

    An outlet is the inlet ± load / flow. An inlet has no row of its own, but shares that of the outlet upstream.
    """
    nodes = w.net.nodes
    traces = w.traces
    count = w.block[0].variables
    d_level = w.d_level
    for place in range(w.state[0].lines):
        line = w.window[place]
        side = w.model.sides[line]
        root = traces[side.root]
        root.outlet_row = traces[w.model.sides[line - 1].root].outlet_row if side.kind == SINK else root.row
        root.pull_downstream = 0.0
        for n in range(side.root + 1, w.net.lines[line].stop):
            trace = traces[n]
            parent = traces[nodes[n].parent]
            trace.pull_in = 0.0
            trace.pull_out = 0.0
            trace.pull_downstream = 0.0
            if not is_step(nodes[n]):  # a branch starts at the inlet of its split
                trace.outlet_row = parent.inlet_row
                continue
            row = trace.row
            inlet_row = parent.outlet_row
            flow_row = parent.row
            trace.inlet_row = inlet_row
            parent.outlet_row = row
            by_load = side.sign / w.net.flows[n].flow
            by_flow = -by_load * w.net.flows[n].load / w.net.flows[n].flow
            for i in range(0, count, QUAD):
                change = by_load * load_quad(w.d_load, (row, i)) + by_flow * load_quad(w.d_flow, (flow_row, i))
                store_quad(d_level, (row, i), load_quad(d_level, (inlet_row, i)) + change)
