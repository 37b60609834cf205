"""The cost of the window: with penalties for Newton, and as it is recorded."""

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


@kernel
def walk_window(w: Physics) -> None:
    for p in range(w.model.periods):
        for k in range(w.state[0].lines):
            walk_line(in_period(w, p), w.window[k])


@kernel
def cost_window(w: Physics) -> float:
    """Newton's objective: cost plus penalties."""
    state, periods = w.state[0], w.model.periods
    w.strain[0].violation, w.strain[0].bias = 0.0, 0.0
    walk_window(w)
    total = w.strain[0].charges
    for k in range(state.lines if w.model.lines > w.model.streams or w.model.min_fraction else 0):
        if w.window[k] >= w.model.streams or w.model.min_fraction:
            cost, penalty = line_cost(w, k)
            total += cost + penalty
    for k in range(state.slots):
        cost, penalty = quick_unit_cost(w, k)
        total += cost + penalty
    for r in range(len(w.outside_duty)):
        for p in range(periods):
            total += strain(w, budget_limit(in_period(w, p), r))
    state.work += 45 * state.slots * periods
    return float(total) if total < math.inf else math.inf


@inlined
def verdict(w: Physics, cost: float, penalty: float) -> tuple[float, int]:
    """The recorded cost of the item just costed, and whether it breaks a limit."""
    broken = w.strain[0].violation > TOLERANCE
    w.strain[0].violation = 0.0
    if not cost + penalty < math.inf:
        return 1e6 * w.model.forfeit, 1
    return (cost + penalty + w.model.forfeit, 1) if broken else (cost, 0)


@kernel
def true_price(w: Physics, k: int) -> float:
    """Of an enlarged unit, without the tangent that small additions follow."""
    unit, price = w.net.units[w.slots[k].unit], 0.0
    for p in range(w.model.periods):
        added = in_period(w, p).sizes[k].area - usable_area(w, unit)
        if added > 0:
            price = max(price, price_at(in_period(w, p), k, w.model.laws[w.model.enlarge_law], added, unit.shells))
    return price


@kernel
def judge_unit(w: Physics, k: int) -> None:
    model, u = w.model, w.slots[k].unit
    unit = w.net.units[u]
    cost, penalty = unit_cost(w, k, False)
    if unit.is_enlarged and cost < math.inf:
        cost += true_price(w, k) - dearest_period(w, k)
    unit.cost, unit.faults = verdict(w, cost, penalty)
    if unit.faults and is_real(w, u) and is_anonymous(w, u) and model.max_area < math.inf:
        # One fault for each unit that is missing, so that dividing it looks better even if that is not enough.
        area = in_period(w, largest_needed(w, k)).sizes[k].area
        missing = max(int(min(area / unit.shells / model.max_area, 1000)) - 1, 0)
        unit.cost, unit.faults = unit.cost + missing * model.forfeit, unit.faults + missing
    unit.faults += max(side_at(w, hot_end(u)).kind, side_at(w, cold_end(u)).kind) == SHORTFALL
    for p in range(model.periods):
        w.net.all_loads[p, u].settled = w.net.all_loads[p, u].duty


@kernel
def judge_window(w: Physics) -> None:
    """Record true costs in the network: no penalty within tolerance, and a forfeit for each broken rule."""
    model, state, total = w.model, w.state[0], w.net.total[0]
    w.strain[0].stiffness, w.strain[0].softness, w.strain[0].violation = 1.0, 0.0, 0.0
    walk_window(w)
    for k in range(state.lines):
        (cost, penalty), line = line_cost(w, k), w.net.lines[w.window[k]]
        cost, faults = verdict(w, cost, penalty)
        line.broken_rules = broken_on_line(w, w.window[k])
        line.cost = cost + line_charge(w, w.window[k]) + line.broken_rules * model.forfeit
        line.faults = faults + line.broken_rules
    for k in range(state.slots):
        judge_unit(w, k)
    cost, total.shared_faults = network_rules(w)
    total.shared_cost = cost + total.shared_faults * model.forfeit
    for r in range(len(w.outside_duty)):
        for p in range(model.periods):
            cost, broken = verdict(w, 0.0, strain(w, budget_limit(in_period(w, p), r)))
            total.shared_cost += cost
            total.shared_faults += broken
    state.work += 50 * state.slots * model.periods
