"""Budgets: limits on weighted sums of duties, such as required matches, the capacities of utilities and the cap on CO₂.

A budget spans the whole network, but only the window's duties change. So `tally_outside` sums the rest once, into
`w.outside_duty`, and each costing adds the window's part. Budgets are numbered as in `model.budgets`.
"""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import cold_end, hot_end, is_cold_end, meets_utility, other_end, unit_of
from islands.search.kernels.structure.window import is_open


@inlined
def budget_weight(w: Physics, budget: int, u: int) -> float:
    """Return what each kW of the unit's duty in this period adds to the budget's sum."""
    hot = w.model.budget_weights[budget, w.net.ends[hot_end(u)].side]
    cold = w.model.budget_weights[budget, w.net.ends[cold_end(u)].side]
    return float(hot * cold if w.model.budgets[budget].pairs else hot + cold)


@inlined
def counts_outside(w: Physics, end: int) -> bool:
    """Return whether a pass over the nodes of the closed lines counts a unit at this end.

    Each unit without an end in the window counts once: at its hot end, or at its cold end if it is a heater.
    """
    if end < 0 or is_open(w, w.net.ends[other_end(end)].side):
        return False
    return not is_cold_end(end) or meets_utility(w, end)


@kernel
def tally_outside(w: Physics) -> None:
    """Set `outside_duty` in every period: each budget's sum over the units that are not in the window."""
    budgets = len(w.outside_duty)
    if budgets == 0:
        return
    for p in range(w.model.periods):
        period = in_period(w, p)
        for budget in range(budgets):
            period.outside_duty[budget] = 0.0
        for line in range(w.model.lines):
            if is_open(w, line):
                continue
            for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
                end = w.net.nodes[n].end
                if counts_outside(w, end):
                    u = unit_of(end)
                    for budget in range(budgets):
                        period.outside_duty[budget] += budget_weight(period, budget, u) * period.net.loads[u].duty


@kernel
def spent(w: Physics, budget: int) -> float:
    """Return the budget's sum over the whole network in this period. `tally_outside` must have run for this window."""
    total = w.outside_duty[budget]
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        total += budget_weight(w, budget, u) * w.net.loads[u].duty
    return float(total)


@kernel
def budget_limit(w: Physics, budget: int) -> float:
    """Return the budget's limit in this period, which is negative if it is broken and infinite if it does not apply.

    A yearly budget applies in the first period only, to the sum over all periods.
    """
    terms = w.model.budgets[budget]
    if terms.scale == 0 or (terms.is_yearly and w.model.period > 0):
        return math.inf
    total = spent(w, budget)
    if terms.is_yearly:
        for p in range(1, w.model.periods):
            total += spent(in_period(w, p), budget)
    return float(terms.scale * (total - terms.bound))
