"""Newton refinement of the window's duties and flows, for a fixed structure that may only lose units."""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.newton.corners import find_corners, set_pins
from islands.search.kernels.newton.derivatives import differentiate
from islands.search.kernels.newton.linear import solve_step
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.stepping import move_to, prepare_step, yearly_reach
from islands.search.kernels.newton.variables import choose_variables
from islands.search.kernels.physics.budgets import tally_outside
from islands.search.kernels.physics.costing import cost_window, judge_window
from islands.search.kernels.physics.limits import TOLERANCE
from islands.search.kernels.physics.pricing import undo_needless_growth, usable_area
from islands.search.kernels.physics.rules import window_charges
from islands.search.kernels.structure.edits import remove_unit
from islands.search.kernels.structure.loads import largest_duty, shut_idle_branches
from islands.search.kernels.structure.names import match_of
from islands.search.kernels.structure.records import BYPASS
from islands.search.kernels.structure.tree import delete_nodes, prune_line
from islands.search.kernels.structure.window import list_everywhere, sign_window, window_total

MOST_STEPS = 40
AIM, AIMED_STEPS = 2.0, 3  # see `gap_pulls`
# Of the maximum over periods, relative to the cost scale. It sharpens until it is about the precision asked for.
SOFTNESS, SHARPENING = 0.02, 12.0


@kernel
def drop_vanished(w: Newton) -> None:
    """Loop breaking as Newton does it: a unit whose duty has reached zero in every period leaves the network."""
    state = w.state[0]
    for k in range(state.slots):
        if largest_duty(w, w.slots[k].unit) <= 0:
            remove_unit(w, w.slots[k].unit)
    for k in range(state.lines):
        line = w.window[k]
        n = w.model.sides[line].root + 1
        while n < w.net.lines[line].stop:
            if w.net.nodes[n].end == BYPASS and w.net.flows[n].share == 0:
                delete_nodes(w, line, n, n + 1)
                prune_line(w, line)
                n = w.model.sides[line].root
            n += 1
        for p in range(w.model.periods):
            shut_idle_branches(in_period(w, p), line)
    list_everywhere(w)


@inlined
def unit_saving(w: Newton, k: int) -> float:
    """What may be saved at a stroke if the unit in slot `k` goes."""
    law = w.model.laws[match_of(w, w.slots[k].unit).law]
    return float(w.model.cost_scale if law.result >= 0 else law.fixed + 0.3 * w.sizes[k].area_cost)


@kernel
def search_line(w: Newton, cost: float, decrement: float, length: float) -> tuple[float, bool]:
    """Shorten the step until it gains. Return the new cost, or infinity, and whether something vanished."""
    corner_at = find_corners(w) if w.model.has_sharp_corners else math.inf
    for attempt in range(8):
        vanished = move_to(w, length)
        trial = cost_window(w)
        if length == corner_at and trial <= cost + 1e-9 * w.model.cost_scale:
            set_pins(w, length)
            return trial, vanished
        if trial < cost or (vanished and trial <= cost):
            return trial, vanished
        if corner_at < length and (attempt > 0 or corner_at > 0.05 * length):
            length = corner_at
        else:
            length *= min(max(0.5 * decrement * length / max(trial - cost + decrement * length, 1e-300), 0.15), 0.5)
    move_to(w, 0.0)
    return math.inf, False


@inlined
def prepare_steps(w: Newton) -> tuple[float, float, float]:
    """In every period. Return the length to try, where the first duty vanishes, and what that might save."""
    length, vanishes_at, saving = 0.0, math.inf, 0.0
    for p in range(w.model.periods):
        its_length, its_end, vanishing = prepare_step(in_period(w, p))
        length, vanishes_at = max(length, its_length), min(vanishes_at, its_end)
        saving = max(saving, unit_saving(in_period(w, p), vanishing) if its_end < 2 else 0.0)
    return length, vanishes_at, saving


@kernel
def descend(w: Newton, ceiling: float, precision: float, is_first: bool) -> float:
    """Iterate to a minimum and return its cost.

    Give up, returning an estimate above `ceiling`, once the decrement shows that it is out of reach.
    Return infinity on falling back to the structure of the kept network.
    """
    state, model = w.strain[0], w.model
    cost = cost_window(w)
    if cost == math.inf or (ceiling < math.inf and state.violation > model.hopeless_cross and cost > ceiling):
        return math.inf
    variables, iteration, aimed, released_at = choose_variables(w), 0, 0, math.inf
    while iteration < MOST_STEPS and variables > 0:
        iteration += 1
        crossed = state.violation > model.min_approach / 2 and is_first and aimed < AIMED_STEPS
        aimed += crossed
        for p in range(model.periods):
            differentiate(in_period(w, p), AIM if crossed else 0.0)
        decrement = solve_step(w)
        if not decrement < math.inf:
            break
        length, vanishes_at, saving = prepare_steps(w)
        # A quadratic gains half its decrement. Penalties are that; areas may gain twice as much.
        best_case = cost + state.bias - (0.5 if crossed else 1.0) * decrement - saving - growth_saving(w)
        if best_case > ceiling:
            return float(best_case)
        if decrement < precision * model.cost_scale and vanishes_at > 1 and (iteration > 1 or is_first):
            if not w.descent[0].pins or cost > released_at - 10 * precision * model.cost_scale:
                break
            set_pins(w, -1.0)
            released_at = cost
            continue
        trial, vanished = search_line(w, cost, decrement, min(length, yearly_reach(w)))
        if trial == math.inf:
            cost = cost_window(w)
            if not crossed:
                break
            aimed = AIMED_STEPS
            continue
        cost = trial
        if (model.is_retrofit and undo_needless_growth(w)) or vanished:
            drop_vanished(w)
            if sign_window(w) == w.descent[0].kept_signature:
                return math.inf
            state.charges = window_charges(w)[0]
            cost, variables = cost_window(w), choose_variables(w)
            iteration = max(iteration - 1, 1)
    return cost


@kernel
def growth_saving(w: Newton) -> float:
    """The largest fixed charge that would be saved if an enlarged unit came to fit its installed area."""
    for k in range(w.state[0].slots if w.model.is_retrofit else 0):
        unit = w.net.units[w.slots[k].unit]
        if unit.is_enlarged and w.sizes[k].area < 1.1 * usable_area(w, unit):
            return float(max(w.sizes[k].price, 0.0))
    return 0.0


@kernel
def refine_window(w: Newton, ceiling: float, precision: float) -> float:
    """Refine, then stiffen the penalties until limits that bind are met exactly. Return the true cost.

    A result above `ceiling` may be an estimate, and the window is then only fit to be discarded.
    """
    state, scale = w.strain[0], w.model.cost_scale
    state.stiffness, state.softness = 1.0, SOFTNESS * scale * (w.model.periods > 1)
    state.charges, excess = window_charges(w)
    w.descent[0].candidates += 1
    if excess > 1 and state.charges + (excess - 1) * w.model.forfeit > ceiling:  # Newton seldom undoes two changes
        return math.inf
    tally_outside(w)
    violation, stiffenings = math.inf, 0
    for number in range(10):
        cost = descend(w, ceiling if number == 0 else math.inf, precision, number == 0)
        if cost == math.inf and ceiling < math.inf:
            return cost
        if cost + state.bias > ceiling and state.stiffness == 1:
            return float(cost + state.bias)
        if w.model.is_retrofit and undo_needless_growth(w):
            state.charges = window_charges(w)[0]
            continue
        is_soft = state.softness > max(20 * precision, 1e-7) * scale
        is_strained = TOLERANCE / 10 < state.violation <= violation / 2 and stiffenings < 4
        if not is_soft and not is_strained:
            break
        state.softness /= SHARPENING if is_soft else 1.0
        if is_strained:
            violation, stiffenings = state.violation, stiffenings + 1
            state.stiffness *= 100
    judge_window(w)
    sign_window(w)
    return window_total(w, w.net)[0]
