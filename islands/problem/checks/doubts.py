"""What is valid in a problem, but probably not what its author meant."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from islands.problem.matches import MatchTable
from islands.problem.physics import formula
from islands.problem.schema.model import Problem

USUAL_H = (1e-3, 100.0)  # kW/(m² K): still air, and dropwise condensation
LEAST_PRICE = 1.0  # per kW and year, of the dearest utility; that is 0.0001 per kWh
LEAST_SHELL_CHARGE = 0.01  # the share by which 20 shells must cost more than 10, at the same area


def doubts(table: MatchTable) -> Iterator[str]:
    problem = table.problem
    yield from _idle_rules(table)
    texts = [rule.formula for rule in problem.costs] + [loop.cost or "annuity" for loop in problem.loops]
    if plant := problem.retrofit:
        texts += [plant.enlarge, plant.move, plant.split, plant.remove]
    texts += [problem.branch_cost, *(pump.cost for pump in problem.heat_pumps)]
    for lock in problem.locked:
        if lock.area and any(unit.id == lock.id for unit in problem.installed):
            yield f"locked ({lock.id}), area: an installed unit has its own, so this is not used. Give it a max_growth."
    if problem.finance and not any("annuity" in (text or "") for text in texts):
        yield (
            "finance: no formula uses annuity, so it has no effect, and every formula counts as a cost per year. "
            "If they "
            "are purchase prices, write them as annuity * (...); if not, remove finance."
        )
    films = [(medium.name, medium.h) for medium in problem.media.values()]
    films += [(stream.name, segment.h) for stream in problem.streams for segment in stream.segments or ()]
    films += [(f"costs entry {number}, u", rule.u) for number, rule in enumerate(problem.costs, 1)]
    if odd := [(name, h) for name, h in films if h and not USUAL_H[0] <= h <= USUAL_H[1]]:
        (name, h), others = odd[0], f", and so are {len(odd) - 1} more" if len(odd) > 1 else ""
        remedy = f"If it is in W/(m² K), write {h / 1000:g}." if h > 1 else "Check its unit."
        yield f"{name}: an h of {h:g} kW/(m² K) is implausible{others}. {remedy}"
    dearest = max(problem.utilities, key=lambda utility: abs(utility.price), default=None)
    if dearest and 0 < abs(dearest.price) < LEAST_PRICE:
        yield (
            f"{dearest.name}: a price of {dearest.price:g} per kW and year is implausible. If it is per kWh, "
            f"multiply it by "
            "the hours of operation."
        )


def _idle_rules(table: MatchTable) -> Iterator[str]:
    problem, winners = table.problem, set[int]()
    for layer in table.layers():
        for rules in (layer.rule, layer.u_rule, layer.type_rule):
            winners.update(np.flatnonzero(np.bincount(rules[layer.allowed] + 1)[1:]).tolist())
    plants = {medium.labels[-1] for medium in problem.media.values() if len(medium.labels) > 1}
    idle = (number for number in range(len(problem.costs)) if number not in winners)
    for number in islice(idle, 200):
        rule = problem.costs[number]
        if table.covers_any(rule):
            yield (
                f"costs entry {number + 1}: it never applies, since later rules cover all its matches and the last one "
                "wins. Move it below them, or remove it."
            )
        elif plants.isdisjoint((*rule.hot, *rule.cold)) and (rule.hot, rule.cold) != (("*",), ("*",)):
            # Rules are often written for every pair of plants, or every kind of unit.
            yield (
                f"costs entry {number + 1}: it never applies, since none of its matches is possible. Check its hot, "
                f"cold and unit."
            )


def formulas_with_free_shells(table: MatchTable) -> set[str]:
    """Return the cost formulas of 1-2 units that charge nothing, or next to nothing, for one more shell."""
    rules = table.problem.costs
    in_shells: set[int] = set()
    if any(rule.type == "1-2" for rule in rules):
        for layer in table.layers():
            in_shells.update(np.unique(layer.rule[layer.allowed & table.in_shells(layer)]).tolist())
    if not in_shells:
        return set()
    priced: set[str] = set()
    charging: set[str] = set()
    for number, values in table.typical_units():
        text = rules[number].formula
        if text and number in in_shells:
            priced.add(text)
            if _charges_for_shells(formula.parse(text), values):
                charging.add(text)
    return priced - charging


def _charges_for_shells(term: formula.Term, values: dict[str, float]) -> bool:
    try:
        with_ten = formula.calculate_cost(term, values | {"shells": 10.0})
        with_twenty = formula.calculate_cost(term, values | {"shells": 20.0})
    except formula.FormulaError:
        return "shells" in formula.names_in(term)
    return with_twenty > with_ten * (1 + LEAST_SHELL_CHARGE)


def uncostable_utilities(table: MatchTable) -> dict[str, str]:
    """Those that keep one temperature, while all their formulas need a finite flow: by name, the reason."""
    problem, found = table.problem, {}
    first, layer = len(table.sides) - len(problem.utilities), next(table.layers())
    samples = dict(table.typical_units())
    for number, utility in enumerate(problem.utilities, first):
        flow, own = ("cp_hot", np.s_[number, :]) if utility.is_hot else ("cp_cold", np.s_[:, number])
        rules = np.unique(layer.rule[own][layer.allowed[own]]).tolist() if utility.supply == utility.target else []
        if rules and all(rule in samples and _needs_finite(problem, rule, samples[rule], flow) for rule in rules):
            found[utility.name] = (
                f"costs entry {rules[0] + 1}: {flow} is infinite for {utility.name}, which keeps one "
                f"temperature, so no "
                f"{'heater' if utility.is_hot else 'cooler'} on it has a cost. Add a later rule for "
                f'{utility.kind} = "{utility.name}" without {flow} or cp_max, or use cp_min.'
            )
    return found


def _needs_finite(problem: Problem, rule: int, values: dict[str, float], flow: str) -> bool:
    term, flows = formula.parse(problem.costs[rule].formula or ""), ("cp_hot", "cp_cold", "cp_min", "cp_max")
    try:
        formula.calculate_cost(term, values | dict.fromkeys(flows, 10.0) | {flow: math.inf, "cp_max": math.inf})
    except formula.FormulaError:
        return not formula.names_in(term).isdisjoint((flow, "cp_max"))
    return False
