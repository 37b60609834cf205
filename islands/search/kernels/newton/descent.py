"""Newton refinement of the window's duties and flows, for a fixed structure that may only lose units."""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.newton.derivatives import differentiate
from islands.search.kernels.newton.variables import choose_variables
from islands.search.kernels.physics.costing import MARGIN, TOLERANCE, cost_window, judge_window, tally_outside
from islands.search.kernels.structure.edits import match_of, remove_unit
from islands.search.kernels.structure.loads import normalise_flows
from islands.search.kernels.structure.records import BYPASS, SOURCE, Array, Work
from islands.search.kernels.structure.tree import delete_nodes, prune_line
from islands.search.kernels.structure.window import list_units, sign_window, window_total

MOST_STEPS = 40
AIM, AIMED_STEPS = 2.0, 3  # see `differentiate`


@inlined
def along_step(w: Work, rows: Array, row: int) -> float:
    total = 0.0
    for i in range(w.state[0].variables):
        total += rows[row, i] * w.step[i]
    return total


@kernel
def solve_step(w: Work) -> float:
    """Solve H step = -gradient and return the Newton decrement, -gradient . step.

    The factorisation raises pivots as Gill and Murray's does, which leaves a convex problem as it is and
    gives any other a way downhill.
    """
    hessian, step, count = w.hessian, w.step, w.state[0].variables
    for i in range(count):
        w.diagonal[i] = 1 / (abs(hessian[i, i]) + 0.01 * w.model.cost_scale / w.scale[i] ** 2)
        step[i] = -w.gradient[i]
    decrement = 0.0
    for k in range(count):
        pivot = max(abs(hessian[k, k]), 1e-9 * w.model.cost_scale / w.scale[k] ** 2, 1e-15 / w.diagonal[k])
        for i in range(k + 1, count):
            pivot = max(pivot, hessian[k, i] ** 2 * w.diagonal[i])
        hessian[k, k] = inverse = 1 / pivot
        decrement += step[k] ** 2 * inverse
        for i in range(k + 1, count):
            factor = hessian[k, i] * inverse
            if factor != 0:
                step[i] -= factor * step[k]
                for j in range(count - i):
                    hessian[i, i + j] -= factor * hessian[k, i + j]
    for k in range(count - 1, -1, -1):
        remainder = step[k]
        for j in range(count - k - 1):
            remainder -= hessian[k, k + 1 + j] * step[k + 1 + j]
        step[k] = remainder * hessian[k, k]
    w.state[0].work += count * count * (20 + count) // 12
    return decrement


@kernel
def prepare_step(w: Work) -> tuple[float, float, int]:
    """Save the point. Return how far the limits let the step go, where a duty first vanishes, and whose."""
    state, nodes = w.state[0], w.net.nodes
    vanishes_at, vanishing = math.inf, -1
    for k in range(state.slots):
        slot = w.slots[k]
        slot.saved_duty, slot.change = w.net.units[slot.unit].duty, along_step(w, w.d_duty, k)
        if slot.saved_duty < -slot.change * vanishes_at:
            vanishes_at, vanishing = slot.saved_duty / -slot.change, k
    reach = math.inf
    for row in range(state.limits):
        limit = w.limits[row]
        if MARGIN <= limit.value < math.inf:
            # Stop just past a limit, so that the next step feels it.
            room = limit.value - max(limit.floor, -1e-3 / state.stiffness)
            change = along_step(w, w.d_limit, row)
            if room < -change * reach:
                reach = room / -change
    for k in range(state.lines):
        side = w.model.sides[w.window[k]]
        for n in range(side.root, w.net.lines[w.window[k]].stop):
            trace = w.traces[n]
            if nodes[n].depth & 1 == 0 and trace.varies:
                trace.saved_flow, trace.flow_change = nodes[n].flow, along_step(w, w.d_flow, trace.row)
        if side.kind == SOURCE:  # the pulls are spent, and hold the loop's cold temperature
            root = w.traces[side.root]
            root.pull_in, root.pull_out = nodes[side.root].t_in, along_step(w, w.d_temperature, root.row)
    return reach, vanishes_at, vanishing


@kernel
def move_to(w: Work, length: float) -> bool:
    """Go `length` steps from the saved point. True if a unit or a bypass vanishes there."""
    state, nodes = w.state[0], w.net.nodes
    vanished = False
    for k in range(state.slots):
        slot = w.slots[k]
        duty = slot.saved_duty + length * slot.change
        if duty <= w.model.tiny_duty and slot.change < 0 and length > 0:
            duty, vanished = 0.0, True
        w.net.units[slot.unit].duty = duty
    for k in range(state.lines):
        line = w.window[k]
        side, is_split = w.model.sides[line], False
        for n in range(side.root, w.net.lines[line].stop):
            node, trace = nodes[n], w.traces[n]
            if node.depth & 1 or not trace.varies:
                continue
            least = 0.0 if node.end == BYPASS else 0.1 * trace.saved_flow
            flow = max(trace.saved_flow + length * trace.flow_change, least)
            if node.depth:
                node.share, is_split = flow, True
                vanished |= flow == 0
            elif side.kind == SOURCE:
                node.flow, node.t_in = flow, trace.pull_in + length * trace.pull_out
        if is_split:
            normalise_flows(w, line)
    return vanished


@kernel
def drop_vanished(w: Work) -> None:
    """Loop breaking as Newton does it: a unit whose duty has reached zero leaves the network."""
    state = w.state[0]
    for k in range(state.slots):
        if w.net.units[w.slots[k].unit].duty <= 0:
            remove_unit(w, w.slots[k].unit)
    for k in range(state.lines):
        line = w.window[k]
        n = w.model.sides[line].root + 1
        while n < w.net.lines[line].stop:
            if w.net.nodes[n].end == BYPASS and w.net.nodes[n].share == 0:
                delete_nodes(w, line, n, n + 1)
                prune_line(w, line)
                n = w.model.sides[line].root
            n += 1
        normalise_flows(w, line)
    list_units(w)


@kernel
def descend(w: Work, ceiling: float, precision: float) -> float:
    """Iterate to a minimum and return its cost.

    Give up, returning an estimate above `ceiling`, once the decrement shows that it is out of reach.
    Return infinity on falling back to the structure of the kept network.
    """
    state = w.state[0]
    cost = cost_window(w)
    if cost == math.inf or (ceiling < math.inf and state.violation > w.model.hopeless_cross and cost > ceiling):
        return math.inf
    choose_variables(w)
    iteration, aimed = 0, 0
    while iteration < MOST_STEPS and state.variables > 0:
        iteration += 1
        crossed = state.violation > w.model.min_approach / 2 and state.stiffness == 1 and aimed < AIMED_STEPS
        aimed += crossed
        differentiate(w, AIM if crossed else 0.0)
        decrement = solve_step(w)
        if not decrement < math.inf:
            break
        reach, vanishes_at, vanishing = prepare_step(w)
        # A quadratic gains half its decrement. Penalties are that; areas may gain twice as much.
        hope = cost - (0.5 if crossed else 1.0) * decrement
        if vanishes_at < 2:
            hope -= unit_saving(w, vanishing)
        if hope > ceiling:
            return hope
        if decrement < precision * w.model.cost_scale and vanishes_at > 1 and (iteration > 1 or state.stiffness == 1):
            break
        length = vanishes_at if vanishes_at < min(1.3, reach) else min(1.0, reach)
        vanished, trial = False, math.inf
        for _ in range(8):
            vanished = move_to(w, length)
            trial = cost_window(w)
            if trial < cost or (vanished and trial <= cost):
                break
            length *= min(max(0.5 * decrement * length / (trial - cost + decrement * length), 0.15), 0.5)
        else:
            move_to(w, 0.0)
            cost = cost_window(w)
            if not crossed:
                break
            aimed = AIMED_STEPS
            continue
        cost = trial
        if vanished:
            drop_vanished(w)
            if sign_window(w) == state.kept_signature:
                return math.inf
            cost = cost_window(w)
            choose_variables(w)
            iteration = max(iteration - 1, 1)
    return cost


@inlined
def unit_saving(w: Work, k: int) -> float:
    """What may be saved at a stroke if the unit in slot `k` goes."""
    law = w.model.laws[match_of(w, w.slots[k].unit).law]
    return float(w.model.cost_scale if law.result >= 0 else law.fixed + 0.3 * w.slots[k].area_cost)


@kernel
def refine_window(w: Work, ceiling: float, precision: float) -> float:
    """Refine, then stiffen the penalties until limits that bind are met exactly. Return the true cost.

    A result above `ceiling` may be an estimate, and the window is then only fit to be discarded.
    """
    state = w.state[0]
    state.stiffness = 1.0
    state.candidates += 1
    tally_outside(w)
    violation = math.inf
    for _ in range(5):
        cost = descend(w, ceiling if state.stiffness == 1 else math.inf, precision)
        if cost > ceiling and (state.stiffness == 1 or cost == math.inf):
            return cost
        if state.violation <= TOLERANCE / 10 or state.violation > violation / 2:
            break
        violation = state.violation
        state.stiffness *= 100
    judge_window(w)
    sign_window(w)
    return window_total(w, w.net)[0]
