"""The size of a problem's costs. Penalties, forfeits and Newton's precision are all multiples of it.

A scale far below the real costs makes it cheaper to break a limit than to keep it, so good networks are never found.
"""

from statistics import fmean

from islands.problem.cycles import cycle_at, machine_cost, usual_cycle
from islands.problem.matches import MatchTable
from islands.problem.physics import formula
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem, Situation
from islands.problem.schema.pumps import HeatPump

LEAST_SHARE = 0.25  # of what an average stream costs without any heat recovery


def cost_scale_of(table: MatchTable) -> float:
    """Return about what an average stream costs per year. It is always positive.

    That is one typical unit, and the stream's duty at the mean of the lowest prices for heating and for cooling. The
    cheapest utility may be one that cannot do the job, such as a lake that only a heat pump can draw on. So the scale
    is at least a share of what it really costs to bring a stream to its target.
    """
    problem = table.problem
    duty = fmean(stream.max_duty for stream in problem.streams)
    lowest_prices = [
        min((abs(problem.full_price(utility)) for utility in problem.utilities if utility.kind == kind), default=0.0)
        for kind in ("hot", "cold")
    ]
    at_lowest_prices = duty * sum(lowest_prices) / 2 + _typical_unit_cost(table)
    # A lock or a required match may force a price on the network even where a free utility could serve every stream.
    prices = [abs(problem.full_price(utility)) for utility in problem.utilities]
    prices += [abs(problem.full_power_price(pump)) for pump in problem.heat_pumps]
    at_lowest_real_price = duty * min((price for price in prices if price > 0), default=0.0)
    without_recovery = sum(now.share * _mean_cost_without_recovery(table, now) for now in problem.situations)
    return max(at_lowest_prices, LEAST_SHARE * max(without_recovery, at_lowest_real_price)) or 1.0


def _typical_unit_cost(table: MatchTable) -> float:
    costs = [0.0]
    for rule, values in table.typical_units():
        try:
            costs.append(formula.calculate_cost(formula.parse(table.problem.costs[rule].formula or ""), values))
        except formula.FormulaError:
            continue
    return fmean(costs)


def _mean_cost_without_recovery(table: MatchTable, now: Situation) -> float:
    """Return what an average stream costs per year in this period, if it exchanges no heat with other streams.

    Each uses the cheapest utility that can serve it in full, or else the dearest utility or heat pump that it may
    meet. Where its heat could earn a credit that is larger than this price, the credit counts.
    """
    problem = now.problem
    duty = fmean(stream.max_duty for stream in problem.streams)
    pump_prices = [_pump_price(problem, pump, duty) for pump in problem.heat_pumps]
    costs = []
    for number, stream in enumerate(problem.streams):
        allowed = table.allowed[number] if stream.is_hot else table.allowed[:, number]
        utilities = [
            utility
            for utility, is_allowed in zip(problem.utilities, allowed[table.first_utility :].tolist(), strict=True)
            if is_allowed and utility.name not in now.off
        ]
        prices = [problem.full_price(utility) for utility in utilities]
        sufficient = [problem.full_price(utility) for utility in utilities if _serves_in_full(problem, utility, stream)]
        price = min(sufficient) if sufficient else max([*prices, *pump_prices], default=0.0)
        credit = -min(prices, default=0.0)
        costs.append(stream.max_duty * max(price, credit))
    return fmean(costs)


def _serves_in_full(problem: Problem, utility: Utility, stream: Stream) -> bool:
    """Return whether the utility reaches the stream's target, and no cap on its duty or on CO₂ limits its use."""
    if utility.max_duty is not None or (utility.co2 > 0 and problem.limits.max_co2 is not None):
        return False
    difference = stream.near_target - utility.supply if stream.is_hot else utility.supply - stream.near_target
    return difference >= problem.contribution(stream) + problem.contribution(utility) - 1e-9


def _pump_price(problem: Problem, pump: HeatPump, heat: float) -> float:
    """Return the yearly cost per kW of a pump that gives `heat` kW at usual temperatures; 0 if its formulas fail."""
    cycle = cycle_at(problem, pump, *usual_cycle(problem, pump))
    if not cycle.is_sound:
        return 0.0
    try:
        return machine_cost(problem, pump, cycle, heat) / heat + abs(problem.full_power_price(pump)) / cycle.cop
    except formula.FormulaError:
        return 0.0
