"""Pricing in plain Python: from the area needed in each period, and what is installed, the cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from islands.network.design import TOLERANCE, SizedUnit
from islands.network.operation import checked_cost, require, subject_of
from islands.network.sizing import Build
from islands.problem import formula
from islands.problem.media import distance
from islands.problem.model import Problem


def formula_values(problem: Problem, unit: SizedUnit) -> dict[str, float]:
    apart = distance(problem.media[unit.hot], problem.media[unit.cold])
    values = {name: getattr(unit, name) for name in formula.UNIT_VARIABLES if hasattr(unit, name)}
    return values | {
        "cp_min": min(unit.cp_hot, unit.cp_cold),
        "cp_max": max(unit.cp_hot, unit.cp_cold),
        "distance": math.nan if apart is None else apart,
        "shells": unit.shells or 1,
        "annuity": problem.annuity,
    }


class Price(NamedTuple):
    cost: float  # per year
    investment: float | None


def price_of(problem: Problem, term: formula.Term, values: dict[str, float], subject: str) -> Price:
    """The investment is what `annuity` multiplies. Without it, or `finance`, a formula is a yearly cost alone."""
    cost = checked_cost(term, values, subject)
    if not cost:
        return Price(0.0, 0.0)
    try:
        yearly, whole = (formula.calculate_cost(term, values | {"annuity": annuity}) for annuity in (0.0, 1.0))
    except formula.FormulaError:
        return Price(cost, None)
    separates = problem.finance and whole > yearly and math.isclose(cost, yearly + problem.annuity * (whole - yearly))
    return Price(cost, whole - yearly if separates else None)


def unit_price(problem: Problem, build: Build, periods: Sequence[SizedUnit], installed_area: float | None) -> Price:
    """The most that its formula gives in any period."""
    prices = [Price(0.0, 0.0)]
    for unit in (unit for unit in periods if unit.duty):
        values, subject = formula_values(problem, unit), subject_of(unit)
        if installed_area is None:
            require(build.rule, f"{subject} has no cost formula in the problem.")
            text, origin = problem.costs[build.rule - 1].formula, f"the formula of costs entry {build.rule}"
        elif unit.area > installed_area * (1 + TOLERANCE):
            values["area"] -= installed_area
            text, origin = problem.retrofit.enlarge if problem.retrofit else None, "the formula enlarge"
            require(
                text,
                f"{subject} needs {values['area']:.6g} m² more than it has. Lower its duty, or give enlarge in "
                f"[retrofit].",
            )
        else:
            continue
        prices.append(price_of(problem, formula.parse(text or ""), values, f"{subject}: {origin}"))
    return max(prices, key=lambda price: price.cost)
