"""The cost of the window, with a smooth penalty on every limit so that Newton can recover a bad start.

Limits are measured so that 1 weighs like one kelvin of approach; they hold when not negative.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.thermal import walk_line
from islands.search.kernels.structure.edits import is_real, match_of
from islands.search.kernels.structure.records import (
    ADD,
    AREA,
    CONSTANT,
    CP_COLD,
    CP_HOT,
    CP_MAX,
    CP_MIN,
    DISTANCE,
    DIVIDE,
    DUTY,
    EXP,
    LN,
    MULTIPLY,
    POWER,
    SLACK,
    SOURCE,
    SUBTRACT,
    T_COLD_IN,
    T_COLD_OUT,
    T_HOT_IN,
    T_HOT_OUT,
    UTILITY,
    Array,
    Work,
)
from islands.search.kernels.structure.window import counts_here, is_open

TOLERANCE = 2e-7  # a limit counts as kept down to minus this
MARGIN = 3e-8  # penalties aim this far inside a limit
KELVIN_PER_FRACTION = 30.0  # weight of a limit on a duty, an area or a flow


@kernel
def run_program(w: Work, start: int, stop: int) -> None:
    """Each instruction writes the register after the previous one's; the variables come first."""
    registers = w.registers
    for k in range(start, stop):
        instruction = w.model.code[k]
        operation, left, right = (instruction.operation, registers[instruction.left], registers[instruction.right])
        if operation == CONSTANT:
            value = instruction.constant
        elif operation == MULTIPLY:
            value = left * right
        elif operation == ADD:
            value = left + right
        elif operation == SUBTRACT:
            value = left - right
        elif operation == DIVIDE:
            value = left / right if right != 0 else math.nan
        elif operation == POWER:
            value = left**right
        elif operation == EXP:
            value = math.exp(left)
        elif operation == LN:
            value = math.log(left) if left > 0 else math.nan
        else:
            value = math.sqrt(left)
        registers[DISTANCE + 1 + k - start] = value
    w.state[0].work += 3 * (stop - start)


@inlined
def flow_through(w: Work, end: int) -> float:
    side = w.model.sides[w.net.ends[end].side]
    if side.kind == UTILITY:
        return float(w.net.units[end >> 1].duty / abs(side.supply - side.target))
    return float(w.net.nodes[w.net.ends[end].node].flow)


@kernel
def load_variables(w: Work, u: int, area: float) -> None:
    registers = w.registers
    hot, cold = w.net.nodes[w.net.ends[2 * u].node], w.net.nodes[w.net.ends[2 * u + 1].node]
    registers[AREA], registers[DUTY], registers[DISTANCE] = area, w.net.units[u].duty, match_of(w, u).distance
    registers[CP_HOT], registers[CP_COLD] = flow_through(w, 2 * u), flow_through(w, 2 * u + 1)
    registers[CP_MIN] = min(registers[CP_HOT], registers[CP_COLD])
    registers[CP_MAX] = max(registers[CP_HOT], registers[CP_COLD])
    registers[T_HOT_IN], registers[T_HOT_OUT] = hot.t_in, hot.t_out
    registers[T_COLD_IN], registers[T_COLD_OUT] = cold.t_in, cold.t_out


@inlined
def program_cost(w: Work, law: Array) -> float:
    """Infinite where the formula is undefined or negative, so that the search stays out of there."""
    run_program(w, law.start, law.value_stop)
    cost = w.registers[law.result]
    return float(cost) if cost >= 0 else math.inf


@inlined
def inverse_log_mean(first: float, second: float) -> float:
    """ln(a/b) / (a - b), by its series where a and b nearly agree."""
    ratio = (first - second) / (first + second)
    if abs(ratio) < 1e-3:
        return 2 / (first + second) * (1 + ratio * ratio * (1 / 3 + ratio * ratio / 5))
    return math.log(first / second) / (first - second)


@inlined
def strain(w: Work, limit: float) -> float:
    """The penalty on one limit. It also records the worst violation."""
    if limit >= MARGIN:
        return 0.0
    state = w.state[0]
    state.violation = max(state.violation, -limit)
    return float(w.model.penalty * state.stiffness * (limit - MARGIN) ** 2)


@inlined
def slack_limit(w: Work, u: int) -> tuple[float, float]:
    """The limit on a stand-in's duty and its slope: a slack may not exceed the target range."""
    hot, cold = w.model.sides[w.net.ends[2 * u].side], w.model.sides[w.net.ends[2 * u + 1].side]
    if max(hot.kind, cold.kind) != SLACK:
        return math.inf, 0.0
    slope = -KELVIN_PER_FRACTION / (hot.duty + cold.duty)
    return slope * (w.net.units[u].duty - hot.slack - cold.slack), slope


@inlined
def unit_cost(w: Work, slot: Array) -> tuple[float, float]:
    """A unit's cost with its utility, and its penalty. Areas use at least half the minimum approach."""
    model, net, u = w.model, w.net, slot.unit
    duty = net.units[u].duty
    if duty <= 0:
        return 0.0, 0.0
    match = match_of(w, u)
    if match.law < 0:  # forbidden; a warm start or a child may have such a unit until it is repaired
        return math.inf, 0.0
    law = model.laws[match.law]
    cost = law.fixed + duty * (model.sides[net.ends[2 * u].side].price + model.sides[net.ends[2 * u + 1].side].price)
    if not is_real(w, u):
        return cost, strain(w, slack_limit(w, u)[0])
    hot, cold = net.nodes[net.ends[2 * u].node], net.nodes[net.ends[2 * u + 1].node]
    first, second, knee = hot.t_in - cold.t_out, hot.t_out - cold.t_in, 0.5 * model.min_approach
    penalty = strain(w, first - model.min_approach) + strain(w, second - model.min_approach)
    slot.inverse_mean = inverse_log_mean(max(first, knee), max(second, knee))
    slot.area = area = duty * slot.inverse_mean / match.u
    if law.result >= 0:
        load_variables(w, u, area)
        cost += program_cost(w, law)
    else:
        slot.area_cost = law.factor * (area if law.exponent == 1 else math.exp(law.exponent * math.log(area)))
        cost += slot.area_cost
    if model.max_area < math.inf:
        penalty += strain(w, KELVIN_PER_FRACTION * math.log(model.max_area / area))
    if model.min_duty > 0:
        penalty += strain(w, KELVIN_PER_FRACTION * (duty / model.min_duty - 1))
    return cost, penalty


@inlined
def loop_limits(w: Work, line: int) -> tuple[float, float, float, float]:
    side = w.model.sides[line]
    root = w.net.nodes[side.root]
    return (
        KELVIN_PER_FRACTION * (root.flow / side.min_flow - 1),
        KELVIN_PER_FRACTION * (1 - root.flow / side.max_flow),
        root.t_in - side.coldest,
        side.hottest - root.t_out,
    )


@kernel
def loop_cost(w: Work, line: int) -> tuple[float, float]:
    side = w.model.sides[line]
    if side.kind != SOURCE or w.net.nodes[side.root].load <= 0:
        return 0.0, 0.0
    w.registers[CP_HOT] = w.net.nodes[side.root].flow
    penalty = 0.0
    for limit in loop_limits(w, line):
        penalty += strain(w, limit)
    return program_cost(w, w.model.laws[side.law]), penalty


@kernel
def tally_outside(w: Work) -> None:
    """Note how much of each required match is met by units that are not in the window."""
    net = w.net
    for r in range(len(w.outside_duty)):
        w.outside_duty[r] = 0.0
        for line in range(w.model.lines):
            if is_open(w, line):
                continue
            for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
                end = net.nodes[n].end
                if counts_here(w, net, end) and not is_open(w, net.ends[end ^ 1].side):
                    hot, cold = net.ends[end & ~1].side, net.ends[end | 1].side
                    if w.model.required[r, hot, cold] and (end & 1 == 0 or hot >= w.model.lines):
                        w.outside_duty[r] += net.units[end >> 1].duty


@kernel
def required_limit(w: Work, r: int) -> float:
    duty = w.outside_duty[r]
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        if w.model.required[r, w.net.ends[2 * u].side, w.net.ends[2 * u + 1].side]:
            duty += w.net.units[u].duty
    return float(KELVIN_PER_FRACTION * (duty / w.model.required_duty[r] - 1))


@kernel
def cost_window(w: Work) -> float:
    """Newton's objective: cost plus penalties."""
    state = w.state[0]
    state.violation = 0.0
    total = 0.0
    for k in range(state.lines):
        line = w.window[k]
        walk_line(w, line)
        if line >= w.model.streams:
            cost, penalty = loop_cost(w, line)
            total += cost + penalty
    for k in range(state.slots):
        cost, penalty = unit_cost(w, w.slots[k])
        total += cost + penalty
    for r in range(len(w.outside_duty)):
        total += strain(w, required_limit(w, r))
    state.work += 45 * state.slots
    return total if total < math.inf else math.inf


@inlined
def verdict(w: Work, cost: float, penalty: float) -> tuple[float, int]:
    """The recorded cost of the item just costed, and whether it breaks a limit."""
    state = w.state[0]
    broken = state.violation > TOLERANCE
    state.violation = 0.0
    if not cost + penalty < math.inf:
        return 1e6 * w.model.forfeit, 1
    return (cost + penalty + w.model.forfeit, 1) if broken else (cost, 0)


@kernel
def judge_window(w: Work) -> None:
    """Record true costs in the network: no penalty within tolerance, and a forfeit for each broken rule."""
    model, state, total = w.model, w.state[0], w.net.total[0]
    state.stiffness, state.violation = 1.0, 0.0
    for k in range(state.lines):
        line = w.window[k]
        walk_line(w, line)
        cost, penalty = loop_cost(w, line)
        w.net.lines[line].cost, w.net.lines[line].faults = verdict(w, cost, penalty)
    for k in range(state.slots):
        u = w.slots[k].unit
        cost, penalty = unit_cost(w, w.slots[k])
        unit = w.net.units[u]
        unit.cost, unit.faults = verdict(w, cost, penalty)
        if unit.faults and is_real(w, u) and w.slots[k].area > 2 * model.max_area:
            # One fault for each unit that is missing, so that dividing it looks better even if that is not enough.
            missing = int(min(w.slots[k].area / model.max_area, 1000)) - 1
            unit.cost, unit.faults = unit.cost + missing * model.forfeit, unit.faults + missing
        unit.faults += (
            max(model.sides[w.net.ends[2 * u].side].kind, model.sides[w.net.ends[2 * u + 1].side].kind) > SLACK
        )
    total.shared_faults = max(total.units - model.max_units, 0)
    total.shared_cost = total.shared_faults * model.forfeit
    for r in range(len(w.outside_duty)):
        cost, broken = verdict(w, 0.0, strain(w, required_limit(w, r)))
        total.shared_cost += cost
        total.shared_faults += broken
    state.work += 50 * state.slots
