"""Going along Newton's step: how far each period may, and the point reached."""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_of, quad_sum
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.variables import yearly_budget
from islands.search.kernels.physics.jets import BY_HOT_END
from islands.search.kernels.physics.limits import MARGIN
from islands.search.kernels.structure.loads import normalise_flows
from islands.search.kernels.structure.names import cold_end, hot_end, is_pump, is_step
from islands.search.kernels.structure.records import BYPASS, SOURCE, Array


@inlined
def along_step(w: Newton, rows: Array, row: int) -> float:
    total = quad_of(0.0)
    for i in range(0, w.block[0].variables, QUAD):
        total = total + load_quad(rows, (row, i)) * load_quad(w.step, i)
    return float(quad_sum(total))


@inlined
def reach_of(w: Newton, value: float, floor: float, change: float, reach: float) -> float:
    """Stop just past a limit that still holds, so that the next step feels it."""
    room = value - max(floor, -1e-3 / w.strain[0].stiffness)
    return room / -change if value >= MARGIN and room < -change * reach else reach


@kernel
def save_point(w: Newton) -> None:
    """Note where this period stands, and how the step changes its duties, flows and levels."""
    state, nodes, flows = w.state[0], w.net.nodes, w.net.flows
    for k in range(state.slots):
        w.saved_duty[k], w.slots[k].change = w.net.loads[w.slots[k].unit].duty, along_step(w, w.d_duty, k)
    for k in range(state.lines):
        side = w.model.sides[w.window[k]]
        w.traces[side.root].saved_level = flows[side.root].inlet
        w.level_changes[w.traces[side.root].row] = (
            along_step(w, w.d_level, w.traces[side.root].row) if side.kind == SOURCE or is_pump(w, w.window[k]) else 0.0
        )
        for n in range(side.root, w.net.lines[w.window[k]].stop):
            trace = w.traces[n]
            if is_step(nodes[n]):
                w.level_changes[trace.row] = along_step(w, w.d_level, trace.row)
            elif trace.varies:
                trace.saved_flow, trace.flow_change = flows[n].flow, along_step(w, w.d_flow, trace.row)


@inlined
def limit_change(w: Newton, row: int) -> float:
    limit, changes, slopes = w.limits[row], w.level_changes, w.limit_slopes
    slot = w.slots[limit.slot]
    hot, cold = w.traces[w.net.ends[hot_end(slot.unit)].node], w.traces[w.net.ends[cold_end(slot.unit)].node]
    inlet, outlet = changes[hot.inlet_row], changes[hot.row]
    a, b = inlet - changes[cold.row], outlet - changes[cold.inlet_row]
    if limit.axis >= 0:
        return float(a if limit.axis == BY_HOT_END else b)
    return float(
        slopes[row, 0] * slot.change
        + slopes[row, 1] * a
        + slopes[row, 2] * b
        + slopes[row, 3] * inlet
        + slopes[row, 4] * outlet
    )


@kernel
def prepare_step(w: Newton) -> tuple[float, float, int]:
    """Save the point, and set how far this period goes at first. Return that, where a duty vanishes, and whose."""
    save_point(w)
    vanishes_at, vanishing, reach = math.inf, -1, math.inf
    for k in range(w.state[0].slots):
        if w.saved_duty[k] < -w.slots[k].change * vanishes_at:
            vanishes_at, vanishing = w.saved_duty[k] / -w.slots[k].change, k
    for row in range(w.limit_count[0]):
        reach = reach_of(w, w.limits[row].value, w.limits[row].floor, limit_change(w, row), reach)
    for row in range(w.block[0].rows):
        reach = reach_of(w, w.row_limits[row], -math.inf, along_step(w, w.d_limit, row), reach)
    w.block[0].length = vanishes_at if vanishes_at < min(1.3, reach) else min(1.0, reach)
    return w.block[0].length, vanishes_at, vanishing


@kernel
def yearly_reach(w: Newton) -> float:
    r, change = yearly_budget(w), 0.0
    if r < 0:
        return math.inf
    for p in range(w.model.periods):
        change += along_step(in_period(w, p), in_period(w, p).d_limit, r)
    return reach_of(w, w.descent[0].yearly_limit, -math.inf, change, math.inf)


@inlined
def move_period(w: Newton, length: float) -> bool:
    state, nodes, vanished = w.state[0], w.net.nodes, False
    for k in range(state.slots):
        slot = w.slots[k]
        duty = w.saved_duty[k] + length * slot.change
        if duty <= w.model.tiny_duty and slot.change < 0 and length > 0:
            duty, vanished = 0.0, True
        w.net.loads[slot.unit].duty = duty
    for k in range(state.lines):
        line = w.window[k]
        side, is_split = w.model.sides[line], False
        if is_pump(w, line):
            root = w.traces[side.root]
            w.net.flows[side.root].inlet = root.saved_level + length * w.level_changes[root.row]
        for n in range(side.root, w.net.lines[line].stop):
            trace, path = w.traces[n], w.net.flows[n]
            if is_step(nodes[n]) or not trace.varies:
                continue
            least = 0.0 if nodes[n].end == BYPASS and w.model.periods == 1 else 0.1 * trace.saved_flow
            flow = max(trace.saved_flow + length * trace.flow_change, least)
            if nodes[n].depth:
                path.share, is_split = flow, True
                vanished |= flow == 0
            elif side.kind == SOURCE:
                path.flow, path.inlet = flow, trace.saved_level + length * w.level_changes[trace.row]
        if is_split:
            normalise_flows(w, line)
    return vanished


@kernel
def move_to(w: Newton, length: float) -> bool:
    """Go `length` steps from the saved point, or as far as each period may. True if a duty or bypass vanishes."""
    vanished = False
    for p in range(w.model.periods):
        vanished |= move_period(in_period(w, p), min(length, in_period(w, p).block[0].length))
    return vanished
