"""The cost of the window, in two forms.

`cost_window` is the smooth objective of Newton's method: broken limits add penalties, and the maximum over periods is
rounded off. `judge_window` gives the true costs by which networks are compared, and records them in the network. There
each broken limit or rule is a fault, and costs a forfeit.

Both need the window's units listed in every period, and `budgets.tally_outside` done for this window.
"""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.physics.budgets import budget_limit
from islands.search.kernels.physics.circuits import line_cost
from islands.search.kernels.physics.limits import TOLERANCE, strain
from islands.search.kernels.physics.pricing import dearest_period, largest_needed, price_at, usable_area
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.physics.rules import broken_on_line, line_charge, network_rules
from islands.search.kernels.physics.thermal import walk_line
from islands.search.kernels.physics.units import quick_unit_cost, unit_cost
from islands.search.kernels.structure.gate import is_anonymous
from islands.search.kernels.structure.names import cold_end, hot_end, is_real, side_at
from islands.search.kernels.structure.records import SHORTFALL

FORFEITS_IF_UNDEFINED = 1e6  # recorded in place of a cost that is infinite or NaN, so that sums stay finite
MOST_PARTS = 1000  # that `missing_units` counts


@kernel
def walk_window(w: Physics) -> None:
    """Set the flows and levels of every open line in every period."""
    for p in range(w.model.periods):
        for place in range(w.state[0].lines):
            walk_line(in_period(w, p), w.window[place])


@kernel
def cost_window(w: Physics) -> float:
    """Return the window's yearly cost plus its penalties, or infinity if that is undefined.

    It leaves the levels and sizes that derivatives need, and sets the strain's `violation` and `bias`.
    """
    model = w.model
    state = w.state[0]
    w.strain[0].violation = 0.0
    w.strain[0].bias = 0.0
    walk_window(w)
    total = w.strain[0].charges
    # A stream's line costs nothing here, unless its branches have a least share.
    if model.lines > model.streams or model.min_fraction:
        for place in range(state.lines):
            if w.window[place] >= model.streams or model.min_fraction:
                cost, penalty = line_cost(w, place)
                total += cost + penalty
    for k in range(state.slots):
        cost, penalty = quick_unit_cost(w, k)
        total += cost + penalty
    for budget in range(len(w.outside_duty)):
        for p in range(model.periods):
            total += strain(w, budget_limit(in_period(w, p), budget))
    state.work += 45 * state.slots * model.periods
    return float(total) if total < math.inf else math.inf


@inlined
def verdict(w: Physics, cost: float, penalty: float) -> tuple[float, int]:
    """Return the cost to record for what has just been costed, and its number of faults, which is 0 or 1.

    Within tolerance the penalty is dropped, and beyond it a forfeit is added. The strain's `violation` tells which,
    and is cleared for whatever is costed next.
    """
    breaks_limit = w.strain[0].violation > TOLERANCE
    w.strain[0].violation = 0.0
    if not cost + penalty < math.inf:
        return FORFEITS_IF_UNDEFINED * w.model.forfeit, 1
    if breaks_limit:
        return cost + penalty + w.model.forfeit, 1
    return cost, 0


@kernel
def true_price(w: Physics, k: int) -> float:
    """Return the price of the area added to the unit in slot `k`, without the tangent that small additions follow."""
    unit = w.net.units[w.slots[k].unit]
    law = w.model.laws[w.model.enlarge_law]
    price = 0.0
    for p in range(w.model.periods):
        period = in_period(w, p)
        added = period.sizes[k].area - usable_area(w, unit)
        if added > 0:
            price = max(price, price_at(period, k, law, added, unit.shells))
    return price


@inlined
def missing_units(w: Physics, k: int) -> int:
    """Return how many times the area per shell of the unit in slot `k` holds `max_area` in full, beyond the first."""
    area = in_period(w, largest_needed(w, k)).sizes[k].area
    parts = area / w.net.units[w.slots[k].unit].shells / w.model.max_area
    return max(int(min(parts, MOST_PARTS)) - 1, 0)


@kernel
def judge_unit(w: Physics, k: int) -> None:
    """Record the true cost and the faults of the unit in slot `k`, and take its duties as settled."""
    model = w.model
    u = w.slots[k].unit
    unit = w.net.units[u]
    cost, penalty = unit_cost(w, k, False)
    if unit.is_enlarged and cost < math.inf:
        cost += true_price(w, k) - dearest_period(w, k)
    unit.cost, unit.faults = verdict(w, cost, penalty)
    if unit.faults and is_real(w, u) and is_anonymous(w, u) and model.max_area < math.inf:
        # One fault for each unit that is missing, so that dividing it looks better even if that is not enough.
        missing = missing_units(w, k)
        unit.cost += missing * model.forfeit
        unit.faults += missing
    if max(side_at(w, hot_end(u)).kind, side_at(w, cold_end(u)).kind) == SHORTFALL:
        unit.faults += 1  # its price holds the forfeit already
    for p in range(model.periods):
        load = w.net.all_loads[p, u]
        load.settled = load.duty


@inlined
def judge_line(w: Physics, place: int) -> None:
    """Record the true cost, the faults and the broken rules of the line at this place in the window."""
    line = w.window[place]
    recorded = w.net.lines[line]
    price, penalty = line_cost(w, place)
    cost, faults = verdict(w, price, penalty)
    recorded.broken_rules = broken_on_line(w, line)
    recorded.cost = cost + line_charge(w, line) + recorded.broken_rules * w.model.forfeit
    recorded.faults = faults + recorded.broken_rules


@inlined
def judge_shared(w: Physics) -> None:
    """Record the cost and the faults that belong to no line or unit: those of `network_rules`, and of the budgets."""
    total = w.net.total[0]
    charge, broken_rules = network_rules(w)
    total.shared_faults = broken_rules
    total.shared_cost = charge + broken_rules * w.model.forfeit
    for budget in range(len(w.outside_duty)):
        for p in range(w.model.periods):
            penalty = strain(w, budget_limit(in_period(w, p), budget))
            cost, faults = verdict(w, 0.0, penalty)
            total.shared_cost += cost
            total.shared_faults += faults


@kernel
def judge_window(w: Physics) -> None:
    """Record the true costs and the faults of the window in the network, from where `window_total` sums them.

    This resets the strain's stiffness to 1 and its softness to 0.
    """
    state = w.state[0]
    w.strain[0].stiffness = 1.0
    w.strain[0].softness = 0.0
    w.strain[0].violation = 0.0
    walk_window(w)
    for place in range(state.lines):
        judge_line(w, place)
    for k in range(state.slots):
        judge_unit(w, k)
    judge_shared(w)
    state.work += 50 * state.slots * w.model.periods
