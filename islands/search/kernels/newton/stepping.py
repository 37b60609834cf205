"""Going along Newton's step: how far each period may go, and the duties and flows that it comes to.

`prepare_step` saves the point from which the step starts, and `move_to` may then be called with any length, also 0 to
go back. A step ends where a duty reaches zero, or just past the first limit that it would break.
"""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_of, quad_sum
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.variables import yearly_budget
from islands.search.kernels.physics.jets import BY_COLD_END, BY_DUTY, BY_HOT_END, BY_HOT_INLET, BY_HOT_OUTLET
from islands.search.kernels.physics.limits import MARGIN
from islands.search.kernels.physics.records import ALL_AXES
from islands.search.kernels.structure.loads import normalise_flows
from islands.search.kernels.structure.names import cold_end, hot_end, is_pump, is_step
from islands.search.kernels.structure.records import BYPASS, SOURCE, Array

PAST_LIMIT = 1e-3  # K: how far a step may take a limit below zero, at a stiffness of 1
LONGEST_TO_VANISH = 1.3  # a step is stretched up to this length, if that takes a duty to zero
LEAST_FLOW_LEFT = 0.1  # the share of its flow that a path keeps in one step


@inlined
def along_step(w: Newton, rows: Array, row: int) -> float:
    """Return the change over the full step, to first order, of the quantity that has this row."""
    total = quad_of(0.0)
    for i in range(0, w.block[0].variables, QUAD):
        total = total + load_quad(rows, (row, i)) * load_quad(w.step, i)
    return float(quad_sum(total))


@inlined
def reach_of(w: Newton, value: float, floor: float, change: float, reach: float) -> float:
    """Return the length `reach`, or a shorter one if a limit that holds would otherwise fall too far.

    The limit has this `value`, and changes by `change` over the full step. It may fall to its `floor`, but only just
    below zero, which is enough for the next step to feel its penalty.
    """
    room = value - max(floor, -PAST_LIMIT / w.strain[0].stiffness)
    if value >= MARGIN and room < -change * reach:
        return float(room / -change)
    return reach


@kernel
def save_point(w: Newton) -> None:
    """Note this period's duties, flows and circuit temperatures, and how they and the levels change over the step."""
    state = w.state[0]
    nodes = w.net.nodes
    flows = w.net.flows
    for k in range(state.slots):
        w.saved_duty[k] = w.net.loads[w.slots[k].unit].duty
        w.slots[k].change = along_step(w, w.d_duty, k)
    for place in range(state.lines):
        line = w.window[place]
        side = w.model.sides[line]
        root = w.traces[side.root]
        root.saved_level = flows[side.root].inlet
        has_free_inlet = side.kind == SOURCE or is_pump(w, line)
        w.level_changes[root.row] = along_step(w, w.d_level, root.row) if has_free_inlet else 0.0
        for n in range(side.root, w.net.lines[line].stop):
            trace = w.traces[n]
            if is_step(nodes[n]):
                w.level_changes[trace.row] = along_step(w, w.d_level, trace.row)
            elif trace.varies:
                trace.saved_flow = flows[n].flow
                trace.flow_change = along_step(w, w.d_flow, trace.row)


@inlined
def limit_change(w: Newton, row: int) -> float:
    """Return the change over the full step, to first order, of the limit in this row of `w.limits`."""
    limit = w.limits[row]
    slot = w.slots[limit.slot]
    hot = w.traces[w.net.ends[hot_end(slot.unit)].node]
    cold = w.traces[w.net.ends[cold_end(slot.unit)].node]
    hot_inlet = w.level_changes[hot.inlet_row]
    hot_outlet = w.level_changes[hot.row]
    at_hot_end = hot_inlet - w.level_changes[cold.row]
    at_cold_end = hot_outlet - w.level_changes[cold.inlet_row]
    if limit.axis != ALL_AXES:
        return float(at_hot_end if limit.axis == BY_HOT_END else at_cold_end)
    slopes = w.limit_slopes
    return float(
        slopes[row, BY_DUTY] * slot.change
        + slopes[row, BY_HOT_END] * at_hot_end
        + slopes[row, BY_COLD_END] * at_cold_end
        + slopes[row, BY_HOT_INLET] * hot_inlet
        + slopes[row, BY_HOT_OUTLET] * hot_outlet
    )


@kernel
def prepare_step(w: Newton) -> tuple[float, float, int]:
    """Save this period's point, and set the `length` of its BLOCK: how far it goes unless the step is shortened.

    Return that length, the length at which the first duty reaches zero, and that duty's slot. The last two are
    infinity and -1 if no duty falls.
    """
    save_point(w)
    vanishes_at = math.inf
    vanishing = -1
    for k in range(w.state[0].slots):
        if w.saved_duty[k] < -w.slots[k].change * vanishes_at:
            vanishes_at = w.saved_duty[k] / -w.slots[k].change
            vanishing = k
    reach = math.inf
    for row in range(w.limit_count[0]):
        reach = reach_of(w, w.limits[row].value, w.limits[row].floor, limit_change(w, row), reach)
    for row in range(w.block[0].rows):
        reach = reach_of(w, w.row_limits[row], -math.inf, along_step(w, w.d_limit, row), reach)
    length = vanishes_at if vanishes_at < min(LONGEST_TO_VANISH, reach) else min(1.0, reach)
    w.block[0].length = length
    return length, vanishes_at, vanishing


@kernel
def yearly_reach(w: Newton) -> float:
    """Return the length at which all periods together just break the yearly budget, or infinity if they do not.

    It is infinite too if the budget is broken already, since its penalty is then part of the step.
    """
    budget = yearly_budget(w)
    if budget < 0:
        return math.inf
    change = 0.0
    for p in range(w.model.periods):
        period = in_period(w, p)
        change += along_step(period, period.d_limit, budget)
    return reach_of(w, w.descent[0].yearly_limit, -math.inf, change, math.inf)


@inlined
def move_duties(w: Newton, length: float) -> bool:
    """Set this period's duties to those at that length from the saved point. Return whether one has fallen to zero."""
    has_vanished = False
    for k in range(w.state[0].slots):
        slot = w.slots[k]
        duty = w.saved_duty[k] + length * slot.change
        if duty <= w.model.tiny_duty and slot.change < 0 and length > 0:
            duty = 0.0
            has_vanished = True
        w.net.loads[slot.unit].duty = duty
    return has_vanished


@inlined
def move_line(w: Newton, line: int, length: float) -> bool:
    """Set the line's shares, and a circuit's variables, to those at that length from this period's saved point.

    Return whether a bypass has lost all its flow, which it may only if there is one period.
    """
    nodes = w.net.nodes
    side = w.model.sides[line]
    if is_pump(w, line):
        root = w.traces[side.root]
        w.net.flows[side.root].inlet = root.saved_level + length * w.level_changes[root.row]
    has_vanished = False
    has_branches = False
    for n in range(side.root, w.net.lines[line].stop):
        trace = w.traces[n]
        if is_step(nodes[n]) or not trace.varies:
            continue
        may_vanish = nodes[n].end == BYPASS and w.model.periods == 1
        least = 0.0 if may_vanish else LEAST_FLOW_LEFT * trace.saved_flow
        flow = max(trace.saved_flow + length * trace.flow_change, least)
        path = w.net.flows[n]
        if n != side.root:
            path.share = flow  # `normalise_flows` makes shares of these
            has_branches = True
            if flow == 0:
                has_vanished = True
        elif side.kind == SOURCE:
            path.flow = flow
            path.inlet = trace.saved_level + length * w.level_changes[trace.row]
    if has_branches:
        normalise_flows(w, line)
    return has_vanished


@kernel
def move_to(w: Newton, length: float) -> bool:
    """Move each period that length from its saved point, or as far as it may. Return whether a duty or bypass vanished.

    The levels are out of date until the window is costed.
    """
    has_vanished = False
    for p in range(w.model.periods):
        period = in_period(w, p)
        own_length = min(length, period.block[0].length)
        has_vanished |= move_duties(period, own_length)
        for place in range(w.state[0].lines):
            has_vanished |= move_line(period, w.window[place], own_length)
    return has_vanished
