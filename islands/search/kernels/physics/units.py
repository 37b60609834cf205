"""One unit's cost over all periods, with its utility and its penalties, and the jet of that in one period."""

import math
from typing import Any

import numpy as np

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.jit.quads import QUAD, quad_from, quad_of, store_quad
from islands.search.kernels.physics.counterflow import size_straight, trace_straight
from islands.search.kernels.physics.jets import (
    COST,
    JET_LENGTH,
    NARROW,
    PUSH,
    WIDE,
    add_composed,
    add_function,
)
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION, add_limit, strain
from islands.search.kernels.physics.lumps import lump_cost, trace_lump
from islands.search.kernels.physics.pricing import (
    area_slopes,
    dearest_period,
    is_paid_for,
    law_of,
    price_at,
    price_in_period,
    trace_price,
)
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.physics.sizing import (
    approach_of,
    resistance_of,
    size_counterflow,
    size_in_shells,
    trace_size,
)
from islands.search.kernels.structure.loads import largest_duty
from islands.search.kernels.structure.names import cold_end, hot_end, is_real, match_of, side_at
from islands.search.kernels.structure.records import AREA, COUNTERFLOW, DUTY, NEW, SLACK, Array

MOST_SHELLS = 1000
# Each further shell raises Ft a little, without end. Where the formula does not charge for it, it has to save this
# share of the unit's price, and this share of the cost scale.
SHELL_SHARE_OF_PRICE, SHELL_SHARE_OF_SCALE = 5e-3, 1e-4


@inlined
def slack_limit(w: Physics, u: int) -> tuple[float, float]:
    """The limit on a stand-in's duty and its slope: a slack may not exceed the target range."""
    hot, cold = side_at(w, hot_end(u)), side_at(w, cold_end(u))
    if max(hot.kind, cold.kind) != SLACK:
        return math.inf, 0.0
    slope = -KELVIN_PER_FRACTION / (hot.duty + cold.duty)
    return slope * (w.net.loads[u].duty - hot.slack - cold.slack), slope


@inlined
def least_duty(w: Physics, u: int) -> float:
    """In its busiest period."""
    unit, token = w.net.units[u], w.model.token_duty
    if unit.installed == NEW:
        return float(max(w.model.min_duty, token) if unit.lock else w.model.min_duty)
    return float(token if unit.lock or w.model.removal_counts else 0.0)


@inlined
def utility_price(w: Physics, u: int) -> float:
    return float(side_at(w, hot_end(u)).price + side_at(w, cold_end(u)).price)


@inlined
def cost_in_period(w: Physics, k: int, match: Array, shells: int) -> float:
    """Set the price of a working unit with that many shells, and return the penalty."""
    u, penalty = w.slots[k].unit, size_in_shells(w, k, match, shells)
    w.sizes[k].price = 0.0 if is_paid_for(w.net.units[u]) else price_in_period(w, k, law_of(w, u, match), shells)
    return penalty


@kernel
def cost_in_shells(w: Physics, k: int, match: Array, shells: int) -> tuple[float, float]:
    u, penalty = w.slots[k].unit, 0.0
    for p in range(w.model.periods):
        now = in_period(w, p)
        if now.net.loads[u].duty > 0:
            penalty += cost_in_period(now, k, match, shells)
        else:  # what the price tends to as the duty vanishes
            now.sizes[k].area, now.sizes[k].price = (
                0.0,
                law_of(w, u, match).fixed if w.net.units[u].installed == NEW else 0.0,
            )
    if is_paid_for(w.net.units[u]):
        return 0.0, penalty
    return dearest_period(w, k) if w.model.periods > 1 else w.sizes[k].price, penalty


@inlined
def merit_of_shells(w: Physics, k: int, match: Array, shells: int) -> float:
    """Return what `choose_shells` minimises: the price, the penalty, and a nominal charge for shells that are free."""
    price, penalty = cost_in_shells(w, k, match, shells)
    if not w.model.laws[match.law].has_free_shells:
        return price + penalty
    return float(price + penalty + shells * (SHELL_SHARE_OF_PRICE * price + SHELL_SHARE_OF_SCALE * w.model.cost_scale))


@kernel
def choose_shells(w: Physics, k: int, match: Array) -> None:
    """Go downhill from the present number. Counting the penalties keeps the cost from leaping where it changes."""
    unit, state = w.net.units[w.slots[k].unit], w.strain[0]
    violation, bias = state.violation, state.bias
    shells: Any = np.int64(unit.shells)
    best, stride, failures = merit_of_shells(w, k, match, shells), 1, 0
    while failures < 2:
        trial = min(max(shells + stride, 1), MOST_SHELLS)
        merit = merit_of_shells(w, k, match, trial) if trial != shells else math.inf
        if merit < best:
            shells, best, stride, failures = trial, merit, 2 * stride, 0
        elif abs(stride) > 1:
            stride //= abs(stride)
        else:
            stride, failures = -stride, failures + 1
    unit.shells, state.violation, state.bias = shells, violation, bias


@kernel
def unit_cost(w: Physics, k: int, may_choose: bool) -> tuple[float, float]:
    """The cost of the unit in slot `k`, and its penalty. With `may_choose`, a new unit also chooses its shells."""
    u, cost, penalty, busiest = w.slots[k].unit, 0.0, 0.0, 0.0
    match, unit = match_of(w, u), w.net.units[u]
    if unit.lump:
        return lump_cost(w, u)
    for p in range(w.model.periods):
        now = in_period(w, p)
        duty, now.sizes[k].area_cost, now.sizes[k].area = now.net.loads[u].duty, 0.0, 0.0
        if duty != 0:  # NaN too, which must spoil the cost
            cost, busiest = cost + duty * utility_price(now, u), max(busiest, duty)
            penalty += size_counterflow(now, k, match) if is_real(w, u) else strain(w, slack_limit(now, u)[0])
    if match.law < 0:  # forbidden; a warm start or a child may have such a unit until it is repaired
        return math.inf, 0.0
    if busiest <= 0:
        return cost, 0.0
    if not is_real(w, u):
        return cost + w.model.laws[match.law].fixed, penalty
    if least_duty(w, u) > 0:
        penalty += strain(w, KELVIN_PER_FRACTION * (busiest / least_duty(w, u) - 1))
    if match.kind == COUNTERFLOW:
        if unit.shells > 1 and unit.installed != NEW:
            return math.inf, 0.0
        unit.shells = 1
        if w.model.periods == 1:
            penalty += cost_in_period(w, k, match, 1)
            return cost + w.sizes[k].price, penalty
    elif may_choose and unit.installed == NEW:
        choose_shells(w, k, match)
    price, more = cost_in_shells(w, k, match, unit.shells)
    return cost + price, penalty + more


@inlined
def is_special(w: Physics, u: int) -> bool:
    return bool(w.net.units[u].lump | w.net.units[u].lock)


@inlined
def quick_unit_cost(w: Physics, k: int) -> tuple[float, float]:
    """`unit_cost`, with a short way for a plain problem."""
    u, size = w.slots[k].unit, w.sizes[k]
    match, duty = match_of(w, u), w.net.loads[u].duty
    if not (w.model.is_plain and duty > 0 and match.law >= 0 and is_real(w, u)) or is_special(w, u):
        return unit_cost(w, k, True)
    penalty = size_straight(w, k, resistance_of(w, u, match), approach_of(w, u))
    size.area = size.counterflow_area
    return duty * utility_price(w, u) + price_at(w, k, w.model.laws[match.law], size.area, 1), penalty


@inlined
def start_jets(w: Physics, u: int) -> None:
    store_quad(w.jets, (COST, 0), quad_from(utility_price(w, u), 0.0, 0.0, 0.0))
    for i in range(QUAD, JET_LENGTH, QUAD):
        store_quad(w.jets, (COST, i), quad_of(0.0))
    for i in range(0, WIDE, QUAD):
        store_quad(w.jets, (PUSH, i), quad_of(0.0))


@kernel
def is_busiest(w: Physics, u: int) -> bool:
    period = 0
    while w.net.all_loads[period, u].duty < largest_duty(w, u):
        period += 1
    return period == w.model.period


@kernel
def trace_unit(w: Physics, k: int, aim: float) -> tuple[bool, int, float]:
    """Set COST and PUSH for a working unit in this period. `unit_cost` must have run at this point.

    Return whether it is wide, and the slopes of this period's price: a jet, and a factor on it.
    """
    u, size = w.slots[k].unit, w.sizes[k]
    start_jets(w, u)
    if w.net.units[u].lump:
        trace_lump(w, k, aim)
        return False, DUTY, 0.0
    if not is_real(w, u):
        value, factor = slack_limit(w, u)
        add_limit(w, k, value, DUTY, factor, 0.0)
        return False, DUTY, 0.0
    match, least = match_of(w, u), least_duty(w, u)
    law = law_of(w, u, match)
    is_wide = trace_size(w, k, match, aim, law.variables >> DUTY != 0)
    if least > 0 and is_busiest(w, u):
        add_limit(w, k, KELVIN_PER_FRACTION * (w.net.loads[u].duty / least - 1), DUTY, KELVIN_PER_FRACTION / least, 0.0)
    if is_paid_for(w.net.units[u]):
        return is_wide, DUTY, 0.0
    jet, slope, bend = trace_price(w, k, law)
    bend = size.weight * bend + size.bend * slope * slope
    if is_wide:
        add_function(w, COST, jet, size.weight * slope, bend)
    else:
        add_composed(w, COST, AREA, size.weight * slope, bend, NARROW)
    return is_wide, jet, slope


@inlined
def quick_trace_unit(w: Physics, k: int, aim: float) -> tuple[bool, int, float]:
    """`trace_unit`, with a short way for a plain problem."""
    u = w.slots[k].unit
    law = w.model.laws[match_of(w, u).law]
    if not (w.model.is_plain and law.result < 0 and is_real(w, u)) or is_special(w, u):
        return trace_unit(w, k, aim)
    start_jets(w, u)
    trace_straight(w, k, approach_of(w, u), aim)
    slope, bend = area_slopes(w, k, law, w.sizes[k].area)
    add_composed(w, COST, AREA, slope, bend, NARROW)
    return False, AREA, slope
