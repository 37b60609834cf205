"""The whole cost of one unit, and its derivatives.

A unit costs what its utility costs in each period, plus the price of its hardware in the dearest period. Its penalties
are kept apart from that. `unit_cost` gives both over all periods, and `trace_unit` their derivatives in one period.
Each has a `quick_` form that takes a short way for the commonest kind of unit. Units are named by their slot `k`.
"""

import math
from typing import Any

import numpy as np

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.jit.quads import QUAD, quad_from, quad_of, store_quad
from islands.search.kernels.physics.counterflow import size_straight, trace_straight
from islands.search.kernels.physics.formulas import needs_more_than_area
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
    is_program,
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
SHELL_SHARE_OF_PRICE = 5e-3
SHELL_SHARE_OF_SCALE = 1e-4


@inlined
def slack_limit(w: Physics, u: int) -> tuple[float, float]:
    """Return the limit on a stand-in's duty in this period, and the limit's slope by that duty.

    A slack may not exceed the optional part of its stream's duty. A shortfall has no limit, which is given as infinity.
    """
    hot = side_at(w, hot_end(u))
    cold = side_at(w, cold_end(u))
    if max(hot.kind, cold.kind) != SLACK:
        return math.inf, 0.0
    # The stand-in's own side has neither duty nor slack, so these sums are the stream's.
    slope = -KELVIN_PER_FRACTION / (hot.duty + cold.duty)
    return slope * (w.net.loads[u].duty - hot.slack - cold.slack), slope


@inlined
def least_duty(w: Physics, u: int) -> float:
    """Return the least duty in kW that the unit must have in its busiest period, or 0 if it may vanish.

    A new unit must reach `min_duty`. A token duty keeps in the network a unit that is locked, or that is installed and
    cannot be taken out for free.
    """
    model = w.model
    unit = w.net.units[u]
    if unit.installed == NEW:
        return float(max(model.min_duty, model.token_duty) if unit.lock else model.min_duty)
    return float(model.token_duty if unit.lock or model.removal_counts else 0.0)


@inlined
def duty_limit(duty: float, least: float) -> float:
    """Return the limit on a duty that must be at least `least`."""
    return KELVIN_PER_FRACTION * (duty / least - 1)


@inlined
def utility_price(w: Physics, u: int) -> float:
    """Return what each kW of the unit's duty in this period adds to the yearly cost of utilities and power."""
    return float(side_at(w, hot_end(u)).price + side_at(w, cold_end(u)).price)


@inlined
def cost_in_period(w: Physics, k: int, match: Array, shells: int) -> float:
    """Set the area and price of a unit that works in this period, with that many shells.

    Return the penalty on its Ft and its area.
    """
    u = w.slots[k].unit
    penalty = size_in_shells(w, k, match, shells)
    if is_paid_for(w.net.units[u]):
        w.sizes[k].price = 0.0
    else:
        w.sizes[k].price = price_in_period(w, k, law_of(w, u, match), shells)
    return penalty


@kernel
def cost_in_shells(w: Physics, k: int, match: Array, shells: int) -> tuple[float, float]:
    """Return the price of the unit's hardware with that many shells, and the penalty on its Ft and its area.

    Both are over all periods. Its counterflow area must be set in each.
    """
    u = w.slots[k].unit
    unit = w.net.units[u]
    penalty = 0.0
    for p in range(w.model.periods):
        period = in_period(w, p)
        if period.net.loads[u].duty > 0:
            penalty += cost_in_period(period, k, match, shells)
        else:  # what the area and the price tend to as the duty vanishes
            period.sizes[k].area = 0.0
            period.sizes[k].price = law_of(w, u, match).fixed if unit.installed == NEW else 0.0
    if is_paid_for(unit):
        return 0.0, penalty
    price = dearest_period(w, k) if w.model.periods > 1 else w.sizes[k].price
    return price, penalty


@inlined
def merit_of_shells(w: Physics, k: int, match: Array, shells: int) -> float:
    """Return what `choose_shells` minimises: the price, the penalty, and a nominal charge for shells that are free."""
    price, penalty = cost_in_shells(w, k, match, shells)
    if not w.model.laws[match.law].has_free_shells:
        return price + penalty
    return float(price + penalty + shells * (SHELL_SHARE_OF_PRICE * price + SHELL_SHARE_OF_SCALE * w.model.cost_scale))


@kernel
def choose_shells(w: Physics, k: int, match: Array) -> None:
    """Set the unit's number of shells by going downhill from the present one, until one more or fewer is no better.

    The stride doubles while it gains. Counting the penalties keeps the cost from leaping where the number changes.
    """
    unit = w.net.units[w.slots[k].unit]
    # The trials must leave no trace in the strain.
    violation = w.strain[0].violation
    bias = w.strain[0].bias
    shells: Any = np.int64(unit.shells)
    best_merit = merit_of_shells(w, k, match, shells)
    stride = 1
    failed_directions = 0
    while failed_directions < 2:
        trial = min(max(shells + stride, 1), MOST_SHELLS)
        merit = merit_of_shells(w, k, match, trial) if trial != shells else math.inf
        if merit < best_merit:
            shells = trial
            best_merit = merit
            stride *= 2
            failed_directions = 0
        elif abs(stride) > 1:
            stride = 1 if stride > 0 else -1
        else:
            stride = -stride
            failed_directions += 1
    unit.shells = shells
    w.strain[0].violation = violation
    w.strain[0].bias = bias


@inlined
def cost_of_duties(w: Physics, k: int, match: Array) -> tuple[float, float, float]:
    """Do the part of `unit_cost` that does not depend on the shells, and set the counterflow area in each period.

    Return the yearly cost of the unit's utility, the penalty so far, and its duty in its busiest period.
    """
    u = w.slots[k].unit
    cost = 0.0
    penalty = 0.0
    busiest = 0.0
    for p in range(w.model.periods):
        period = in_period(w, p)
        period.sizes[k].area_cost = 0.0
        period.sizes[k].area = 0.0
        duty = period.net.loads[u].duty
        if duty != 0:  # NaN too, which must spoil the cost
            cost += duty * utility_price(period, u)
            busiest = max(busiest, duty)
            if is_real(w, u):
                penalty += size_counterflow(period, k, match)
            else:
                limit, _ = slack_limit(period, u)
                penalty += strain(w, limit)
    return cost, penalty, busiest


@kernel
def unit_cost(w: Physics, k: int, may_choose: bool) -> tuple[float, float]:
    """Size the unit in slot `k` in every period, and return its yearly cost and its penalty.

    Its lines must have been walked. With `may_choose`, a new unit also chooses its number of shells. The cost is
    infinite for a unit that cannot be built.
    """
    u = w.slots[k].unit
    unit = w.net.units[u]
    if unit.lump:
        return lump_cost(w, u)
    match = match_of(w, u)
    cost, penalty, busiest = cost_of_duties(w, k, match)
    if match.law < 0:  # forbidden; a warm start or a child may have such a unit until it is repaired
        return math.inf, 0.0
    if busiest <= 0:
        return cost, 0.0
    if not is_real(w, u):
        return cost + w.model.laws[match.law].fixed, penalty
    least = least_duty(w, u)
    if least > 0:
        penalty += strain(w, duty_limit(busiest, least))
    if match.kind == COUNTERFLOW:
        if unit.shells > 1 and unit.installed != NEW:
            return math.inf, 0.0
        unit.shells = 1
        if w.model.periods == 1:  # the same as below, but quicker
            penalty += cost_in_period(w, k, match, 1)
            return cost + w.sizes[k].price, penalty
    elif may_choose and unit.installed == NEW:
        choose_shells(w, k, match)
    price, hardware_penalty = cost_in_shells(w, k, match, unit.shells)
    return cost + price, penalty + hardware_penalty


@inlined
def is_plain_unit(w: Physics, u: int) -> bool:
    """Return whether the problem is plain, and the unit is real and neither a lump nor locked."""
    unit = w.net.units[u]
    return bool(w.model.is_plain and is_real(w, u) and not (unit.lump | unit.lock))


@inlined
def quick_unit_cost(w: Physics, k: int) -> tuple[float, float]:
    """Return the same as `unit_cost` with a choice of shells, by a short way for a plain unit."""
    u = w.slots[k].unit
    match = match_of(w, u)
    duty = w.net.loads[u].duty
    if not (is_plain_unit(w, u) and duty > 0 and match.law >= 0):
        return unit_cost(w, k, True)
    size = w.sizes[k]
    penalty = size_straight(w, k, resistance_of(w, u, match), approach_of(w, u))
    size.area = size.counterflow_area
    return duty * utility_price(w, u) + price_at(w, k, w.model.laws[match.law], size.area, 1), penalty


@inlined
def start_jets(w: Physics, u: int) -> None:
    """Set the jet COST to that of the unit's utility alone, and clear the slopes of PUSH."""
    store_quad(w.jets, (COST, 0), quad_from(utility_price(w, u), 0.0, 0.0, 0.0))
    for i in range(QUAD, JET_LENGTH, QUAD):
        store_quad(w.jets, (COST, i), quad_of(0.0))
    for i in range(0, WIDE, QUAD):
        store_quad(w.jets, (PUSH, i), quad_of(0.0))


@kernel
def is_busiest(w: Physics, u: int) -> bool:
    """Return whether this is the first period in which the unit has its largest duty."""
    largest = largest_duty(w, u)
    p = 0
    while w.net.all_loads[p, u].duty < largest:
        p += 1
    return p == w.model.period


@kernel
def trace_unit(w: Physics, k: int, aim: float) -> tuple[bool, int, float]:
    """Set the jets COST and PUSH of a unit that works in this period, and list its limits that hold.

    `unit_cost` must have run at this point. For `aim`, see `gap_pulls`. Return whether the unit is wide, and then a
    jet and a factor whose product gives the slopes of this period's price. The factor is 0 if it has no price.
    """
    u = w.slots[k].unit
    start_jets(w, u)
    if w.net.units[u].lump:
        trace_lump(w, k, aim)
        return False, DUTY, 0.0
    if not is_real(w, u):
        limit, limit_slope = slack_limit(w, u)
        add_limit(w, k, limit, DUTY, limit_slope, 0.0)
        return False, DUTY, 0.0
    match = match_of(w, u)
    law = law_of(w, u, match)
    least = least_duty(w, u)
    is_wide = trace_size(w, k, match, aim, needs_more_than_area(law))
    if least > 0 and is_busiest(w, u):
        add_limit(w, k, duty_limit(w.net.loads[u].duty, least), DUTY, KELVIN_PER_FRACTION / least, 0.0)
    if is_paid_for(w.net.units[u]):
        return is_wide, DUTY, 0.0
    jet, price_slope, price_bend = trace_price(w, k, law)
    # The chain rule through `dearest_period`.
    size = w.sizes[k]
    cost_slope = size.weight * price_slope
    cost_bend = size.weight * price_bend + size.bend * price_slope * price_slope
    if is_wide:
        add_function(w, COST, jet, cost_slope, cost_bend)
    else:
        add_composed(w, COST, AREA, cost_slope, cost_bend, NARROW)
    return is_wide, jet, price_slope


@inlined
def quick_trace_unit(w: Physics, k: int, aim: float) -> tuple[bool, int, float]:
    """Do and return the same as `trace_unit`, by a short way for a plain unit whose price is a power law."""
    u = w.slots[k].unit
    law = w.model.laws[match_of(w, u).law]
    if not is_plain_unit(w, u) or is_program(law):
        return trace_unit(w, k, aim)
    start_jets(w, u)
    trace_straight(w, k, approach_of(w, u), aim)
    slope, bend = area_slopes(w, k, law, w.sizes[k].area)
    add_composed(w, COST, AREA, slope, bend, NARROW)
    return False, AREA, slope
