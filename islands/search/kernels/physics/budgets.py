"""Limits on sums of duties: required matches, capacities and CO₂. A window sees what the rest has left."""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import cold_end, hot_end, is_cold_end, meets_utility, other_end, unit_of
from islands.search.kernels.structure.window import is_open


@inlined
def budget_weight(w: Physics, r: int, u: int) -> float:
    weights = w.model.budget_weights
    hot, cold = weights[r, w.net.ends[hot_end(u)].side], weights[r, w.net.ends[cold_end(u)].side]
    return float(hot * cold if w.model.budgets[r].pairs else hot + cold)


@kernel
def tally_outside(w: Physics) -> None:
    for p in range(w.model.periods if len(w.outside_duty) else 0):
        now = in_period(w, p)
        for r in range(len(w.outside_duty)):
            now.outside_duty[r] = 0.0
        for line in range(w.model.lines):
            for n in range(w.model.sides[line].root + 1, 0 if is_open(w, line) else w.net.lines[line].stop):
                end = w.net.nodes[n].end
                if (
                    end >= 0
                    and not is_open(w, w.net.ends[other_end(end)].side)
                    and (not is_cold_end(end) or meets_utility(w, end))
                ):
                    for r in range(len(w.outside_duty)):
                        now.outside_duty[r] += budget_weight(now, r, unit_of(end)) * now.net.loads[unit_of(end)].duty


@kernel
def spent(w: Physics, r: int) -> float:
    total = w.outside_duty[r]
    for k in range(w.state[0].slots):
        total += budget_weight(w, r, w.slots[k].unit) * w.net.loads[w.slots[k].unit].duty
    return float(total)


@kernel
def budget_limit(w: Physics, r: int) -> float:
    """Infinite where it does not apply. A yearly budget is the first period's to keep."""
    budget = w.model.budgets[r]
    if budget.scale == 0 or (budget.is_yearly and w.model.period > 0):
        return math.inf
    total = spent(w, r)
    for p in range(1, w.model.periods if budget.is_yearly else 0):
        total += spent(in_period(w, p), r)
    return float(budget.scale * (total - budget.bound))
