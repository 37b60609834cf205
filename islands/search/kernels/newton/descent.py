"""Refining the window: Newton's iteration on its duties and flows, for a structure that may only lose units.

`descend` minimises the smooth cost. `refine_window` repeats that with stiffer penalties and a sharper maximum over
periods, until the smooth cost is the true one.

Most candidates are rejected, so both give up as soon as they can. The *ceiling* is the cost of the window above which
the caller would reject it; it is infinite if the result is wanted anyway. The *precision* is the decrement at which
the iteration stops, as a share of the cost scale.
"""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.newton.corners import find_corners, release_pins, set_pins
from islands.search.kernels.newton.derivatives import differentiate
from islands.search.kernels.newton.linear import solve_step
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.stepping import move_to, prepare_step, yearly_reach
from islands.search.kernels.newton.variables import choose_variables
from islands.search.kernels.physics.budgets import tally_outside
from islands.search.kernels.physics.costing import cost_window, judge_window
from islands.search.kernels.physics.limits import TOLERANCE
from islands.search.kernels.physics.pricing import is_program, undo_needless_growth, usable_area
from islands.search.kernels.physics.rules import window_charges
from islands.search.kernels.structure.edits import remove_unit
from islands.search.kernels.structure.loads import largest_duty, shut_idle_branches
from islands.search.kernels.structure.names import match_of
from islands.search.kernels.structure.records import BYPASS
from islands.search.kernels.structure.tree import delete_nodes, prune_line
from islands.search.kernels.structure.window import list_everywhere, sign_window, window_total

MOST_DESCENTS = 10  # in one refinement
MOST_STEPS = 40  # in one descent
MOST_TRIALS = 8  # of the length of one step

# While limits are far from being met, the first steps aim this far past the approach; see `limits.gap_pulls`.
AIM = 2.0  # K
AIMED_STEPS = 3

# The softness of the maximum over periods starts at this share of the cost scale. Each further descent divides it by
# SHARPENING, until it is about the precision that is asked for.
SOFTNESS = 0.02
SHARPENING = 12.0

# While a limit is broken, each further descent multiplies the stiffness of the penalties by this.
STIFFENING = 100.0
MOST_STIFFENINGS = 4


@kernel
def drop_vanished(w: Newton) -> None:
    """Remove the units that are idle in every period and the bypasses without flow, and list the units again.

    This is how Newton's method breaks loops. A branch whose units are idle in only some periods is shut in those.
    """
    state = w.state[0]
    for k in range(state.slots):
        if largest_duty(w, w.slots[k].unit) <= 0:
            remove_unit(w, w.slots[k].unit)
    for place in range(state.lines):
        line = w.window[place]
        first = w.model.sides[line].root + 1
        n = first
        while n < w.net.lines[line].stop:
            if w.net.nodes[n].end == BYPASS and w.net.flows[n].share == 0:
                delete_nodes(w, line, n, n + 1)
                prune_line(w, line)
                n = first  # pruning may have moved any node
            else:
                n += 1
        for p in range(w.model.periods):
            shut_idle_branches(in_period(w, p), line)
    list_everywhere(w)


@inlined
def unit_saving(w: Newton, k: int) -> float:
    """Return an estimate of what the derivatives do not show of the saving if the unit in slot `k` goes.

    For a power law that is the fixed charge, and a part of the area's cost, which falls ever faster as the area
    shrinks. For any other formula it is the cost scale.
    """
    law = w.model.laws[match_of(w, w.slots[k].unit).law]
    if is_program(law):
        return float(w.model.cost_scale)
    return float(law.fixed + 0.3 * w.sizes[k].area_cost)


@kernel
def growth_saving(w: Newton) -> float:
    """Return the price of the window's first enlargement that is nearly needless, and so might be saved; or else 0."""
    if not w.model.is_retrofit:
        return 0.0
    for k in range(w.state[0].slots):
        unit = w.net.units[w.slots[k].unit]
        if unit.is_enlarged and w.sizes[k].area < 1.1 * usable_area(w, unit):
            return float(max(w.sizes[k].price, 0.0))
    return 0.0


@inlined
def prepare_steps(w: Newton) -> tuple[float, float, float]:
    """Do `prepare_step` in every period.

    Return the longest of their lengths, the length at which the first duty reaches zero, and the most that might be
    saved by losing a unit that is the first to vanish in its period, within two steps.
    """
    length = 0.0
    vanishes_at = math.inf
    saving = 0.0
    for p in range(w.model.periods):
        period = in_period(w, p)
        own_length, own_vanishes_at, vanishing = prepare_step(period)
        length = max(length, own_length)
        vanishes_at = min(vanishes_at, own_vanishes_at)
        if own_vanishes_at < 2:
            saving = max(saving, unit_saving(period, vanishing))
    return length, vanishes_at, saving


@kernel
def search_line(w: Newton, cost: float, decrement: float, length: float) -> tuple[float, bool]:
    """Move along the step from a point with this cost, shortening it from `length` until it gains: a line search.

    Return the new cost, and whether a duty or a bypass has vanished. If no length gains, go back to the saved point
    without costing it, and return infinity. A step that ends on a corner need not gain, and pins the level there.
    """
    corner_at = find_corners(w) if w.model.has_sharp_corners else math.inf
    for trial in range(MOST_TRIALS):
        has_vanished = move_to(w, length)
        new_cost = cost_window(w)
        if length == corner_at and new_cost <= cost + 1e-9 * w.model.cost_scale:
            set_pins(w, length)
            return new_cost, has_vanished
        if new_cost < cost or (has_vanished and new_cost <= cost):
            return new_cost, has_vanished
        if corner_at < length and (trial > 0 or corner_at > 0.05 * length):  # a very near corner is tried second
            length = corner_at
        else:
            # Go to the lowest point of the parabola that has the slope at the start and both costs, within bounds.
            above_tangent = max(new_cost - cost + decrement * length, 1e-300)
            length *= min(max(0.5 * decrement * length / above_tangent, 0.15), 0.5)
    move_to(w, 0.0)
    return math.inf, False


@kernel
def descend(w: Newton, ceiling: float, precision: float, is_first: bool) -> float:
    """Iterate to a minimum of `cost_window` at the present stiffness and softness, and return that cost.

    Give up and return an estimate above `ceiling` once the decrement shows that the ceiling is out of reach. Return
    infinity if the cost is undefined, if the start crosses hopelessly, or if losing units leads back to the structure
    from before the edit. `is_first` says that the duties are fresh from an edit, rather than from an earlier descent.
    """
    model = w.model
    strain = w.strain[0]
    cost = cost_window(w)
    is_hopeless = ceiling < math.inf and strain.violation > model.hopeless_cross and cost > ceiling
    if cost == math.inf or is_hopeless:
        return math.inf
    variables = choose_variables(w)
    steps = 0
    aimed_steps = 0
    cost_at_release = math.inf  # when pins were last released
    while steps < MOST_STEPS and variables > 0:
        steps += 1
        is_aimed = is_first and aimed_steps < AIMED_STEPS and strain.violation > model.min_approach / 2
        if is_aimed:
            aimed_steps += 1
        for p in range(model.periods):
            differentiate(in_period(w, p), AIM if is_aimed else 0.0)
        decrement = solve_step(w)
        if not decrement < math.inf:
            break
        length, vanishes_at, saving = prepare_steps(w)

        # A quadratic gains half its decrement. Penalties are quadratic; areas may gain twice as much.
        gain = 0.5 * decrement if is_aimed else decrement
        best_case = cost + strain.bias - gain - saving - growth_saving(w)
        if best_case > ceiling:
            return float(best_case)

        has_converged = decrement < precision * model.cost_scale and vanishes_at > 1
        if has_converged and (steps > 1 or is_first):  # a later descent takes one step at least, to meet its limits
            if not w.descent[0].pins or cost > cost_at_release - 10 * precision * model.cost_scale:
                break
            # A pinned level may now gain by leaving its corner. Try that for as long as it pays.
            release_pins(w)
            cost_at_release = cost
            continue

        new_cost, has_vanished = search_line(w, cost, decrement, min(length, yearly_reach(w)))
        if new_cost == math.inf:
            cost = cost_window(w)
            if not is_aimed:
                break
            aimed_steps = AIMED_STEPS  # an aimed step need not lead downhill, so try a plain one
            continue
        cost = new_cost

        has_shrunk = model.is_retrofit and undo_needless_growth(w)
        if has_shrunk or has_vanished:
            drop_vanished(w)
            if sign_window(w) == w.descent[0].kept_signature:
                return math.inf
            strain.charges, _ = window_charges(w)
            cost = cost_window(w)
            variables = choose_variables(w)
            steps = max(steps - 1, 1)  # a step that simplifies the structure is not counted
    return cost


@kernel
def refine_window(w: Newton, ceiling: float, precision: float) -> float:
    """Give the window its best duties and flows, record its true costs and its signature, and return its cost.

    Its balances must be closed, and its units listed in every period. Limits that bind end up met exactly. A result
    above `ceiling` may be an estimate, or infinity, and the window is then only fit to be discarded.
    """
    model = w.model
    strain = w.strain[0]
    strain.stiffness = 1.0
    strain.softness = SOFTNESS * model.cost_scale if model.periods > 1 else 0.0
    strain.charges, broken_rules = window_charges(w)
    w.descent[0].candidates += 1
    # By losing a unit, a descent may mend one broken rule of the whole network, but seldom two.
    if broken_rules > 1 and strain.charges + (broken_rules - 1) * model.forfeit > ceiling:
        return math.inf
    tally_outside(w)
    last_violation = math.inf
    stiffenings = 0
    for descents in range(MOST_DESCENTS):
        is_first = descents == 0
        cost = descend(w, ceiling if is_first else math.inf, precision, is_first)
        if cost == math.inf and ceiling < math.inf:
            return cost
        if cost + strain.bias > ceiling and strain.stiffness == 1:
            return float(cost + strain.bias)
        if model.is_retrofit and undo_needless_growth(w):
            strain.charges, _ = window_charges(w)
            continue
        should_sharpen = strain.softness > max(20 * precision, 1e-7) * model.cost_scale
        # A violation that stiffer penalties did not halve cannot be mended by duties and flows.
        should_stiffen = TOLERANCE / 10 < strain.violation <= last_violation / 2 and stiffenings < MOST_STIFFENINGS
        if not should_sharpen and not should_stiffen:
            break
        if should_sharpen:
            strain.softness /= SHARPENING
        if should_stiffen:
            last_violation = strain.violation
            stiffenings += 1
            strain.stiffness *= STIFFENING
    judge_window(w)
    sign_window(w)
    true_cost, _, _ = window_total(w, w.net)
    return true_cost
