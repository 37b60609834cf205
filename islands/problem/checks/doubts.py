"""What is valid in a problem, but probably not what its author meant."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from islands.problem.matches import MatchTable
from islands.problem.physics import formula
from islands.problem.schema.model import Problem
from islands.quantities import (
    ELECTRICITY_PRICE,
    ENERGY_PRICE,
    FILM_COEFFICIENT,
    FILM_COEFFICIENT_IN_WATTS,
    MONEY_PER_YEAR,
)

USUAL_H = (1e-3, 100.0)  # kW/(m² K): still air, and dropwise condensation
LEAST_PRICE = 1.0  # per kW and year, of the dearest utility; that is 0.0001 per kWh
LEAST_SHELL_CHARGE = 0.01  # the share by which 20 shells must cost more than 10, at the same area
MOST_CLEANLINESS = 5.0  # it may exceed 1 where the film coefficients are too cautious
MOST_IDLE_RULES = 200  # that are looked into


def doubts(table: MatchTable) -> Iterator[str]:
    """Yield a warning for each likely mistake. Each names the place in the file and the remedy."""
    problem = table.problem
    yield from _idle_rules(table)
    yield from _unused_locked_areas(problem)
    yield from _unused_finance(problem)
    yield from _implausible_coefficients(problem)
    yield from _implausible_prices(problem)
    for unit in problem.installed:
        yield from cleanliness_doubts(f"retrofit, units ({unit.id}), cleanliness", unit.cleanliness or 1.0)


def cleanliness_doubts(place: str, cleanliness: float) -> Iterator[str]:
    """Warn of a cleanliness so high that it is probably a percentage."""
    if cleanliness > MOST_CLEANLINESS:
        yield (
            f"{place}: {cleanliness:g} means that the unit passes {cleanliness:g} times the heat of a clean one, and "
            f"all figures rest on that. For {cleanliness:g}%, write {cleanliness / 100:g}."
        )


def _idle_rules(table: MatchTable) -> Iterator[str]:
    """Warn of the cost rules that decide no match's formula, U or type."""
    problem = table.problem
    deciding: set[int] = set()
    for layer in table.layers():
        for winners in (layer.rule, layer.u_rule, layer.type_rule):
            matches_by_rule = np.bincount(winners[layer.allowed] + 1)[1:]  # without those that have NO_RULE
            deciding.update(np.flatnonzero(matches_by_rule).tolist())
    plants = {medium.labels[-1] for medium in problem.media.values() if len(medium.labels) > 1}
    idle = (number for number in range(len(problem.costs)) if number not in deciding)
    for number in islice(idle, MOST_IDLE_RULES):
        rule = problem.costs[number]
        # Rules are often written for every pair of plants, or every kind of unit, whether or not that can occur.
        is_general = not plants.isdisjoint((*rule.hot, *rule.cold)) or rule.hot == rule.cold == ("*",)
        if table.covers_any(rule):
            yield (
                f"costs entry {number + 1}: it never applies, since later rules cover all its matches and the last one "
                "wins. Move it below them, or remove it."
            )
        elif not is_general:
            yield (
                f"costs entry {number + 1}: it never applies, since none of its matches is possible. Check its hot, "
                "cold and unit."
            )


def _unused_locked_areas(problem: Problem) -> Iterator[str]:
    for lock in problem.locked:
        if lock.area and any(unit.id == lock.id for unit in problem.installed):
            yield f"locked ({lock.id}), area: an installed unit has its own, so this is not used. Give it a max_growth."


def _unused_finance(problem: Problem) -> Iterator[str]:
    formulas = [rule.formula for rule in problem.costs]
    formulas += [loop.cost or "annuity" for loop in problem.loops]  # without a formula, its pipes use the annuity
    if plant := problem.retrofit:
        formulas += [plant.enlarge, plant.move, plant.split, plant.remove]
    formulas += [problem.branch_cost, *(pump.cost for pump in problem.heat_pumps)]
    if problem.finance and not any("annuity" in text for text in formulas if text):
        yield (
            "finance: no formula uses annuity, so it has no effect, and every formula counts as a cost "
            f"{MONEY_PER_YEAR.unit}. If they are purchase prices, write them as annuity * (...); if not, remove "
            "finance."
        )


def _implausible_coefficients(problem: Problem) -> Iterator[str]:
    """Warn once if any h or U lies outside the usual range, as it does when it is given in watts."""
    given = [(medium.name, medium.h) for medium in problem.media.values()]
    given += [(stream.name, segment.h) for stream in problem.streams for segment in stream.segments or ()]
    given += [(f"costs entry {number}, u", rule.u) for number, rule in enumerate(problem.costs, 1)]
    lowest, highest = USUAL_H
    unusual = [(place, h) for place, h in given if h and not lowest <= h <= highest]
    if not unusual:
        return
    place, h = unusual[0]
    others = f", and so are {len(unusual) - 1} more" if len(unusual) > 1 else ""
    remedy = f"If it is in {FILM_COEFFICIENT_IN_WATTS.unit}, write {h / 1000:g}." if h > 1 else "Check its unit."
    yield f"{place}: an h of {FILM_COEFFICIENT.text(h)} is implausible{others}. {remedy}"


def _implausible_prices(problem: Problem) -> Iterator[str]:
    """Warn if even the dearest utility is so cheap that its price is probably one per kWh."""
    dearest = max(problem.utilities, key=lambda utility: abs(utility.price), default=None)
    if dearest and 0 < abs(dearest.price) < LEAST_PRICE:
        yield (
            f"{dearest.name}: a price of {ENERGY_PRICE.text(dearest.price)} is implausible. If it is "
            f"{ELECTRICITY_PRICE.unit}, multiply it by the hours of operation."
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
    """Return a complaint, by the utility's name, for each utility on which no unit has a cost.

    That is so if it keeps one temperature, which makes its flow infinite, and all its formulas need a finite flow.
    """
    problem = table.problem
    layer = next(table.layers())
    samples = dict(table.typical_units())
    complaints = {}
    for number, utility in enumerate(problem.utilities, table.first_utility):
        if utility.supply != utility.target:
            continue
        flow = "cp_hot" if utility.is_hot else "cp_cold"
        its_matches = np.s_[number, :] if utility.is_hot else np.s_[:, number]
        rules = np.unique(layer.rule[its_matches][layer.allowed[its_matches]]).tolist()
        if rules and all(rule in samples and _needs_finite(problem, rule, samples[rule], flow) for rule in rules):
            unit_kind = "heater" if utility.is_hot else "cooler"
            complaints[utility.name] = (
                f"costs entry {rules[0] + 1}: {flow} is infinite for {utility.name}, which keeps one temperature, so "
                f'no {unit_kind} on it has a cost. Add a later rule for {utility.kind} = "{utility.name}" without '
                f"{flow} or cp_max, or use cp_min."
            )
    return complaints


def _needs_finite(problem: Problem, rule: int, values: dict[str, float], flow: str) -> bool:
    """Return whether the rule's formula uses the variable `flow` or cp_max, and fails where those are infinite."""
    term = formula.parse(problem.costs[rule].formula or "")
    flows = dict.fromkeys(("cp_hot", "cp_cold", "cp_min"), 10.0) | {flow: math.inf, "cp_max": math.inf}
    try:
        formula.calculate_cost(term, values | flows)
    except formula.FormulaError:
        return not formula.names_in(term).isdisjoint((flow, "cp_max"))
    return False
