"""Pricing in plain Python: from the area needed in each period, and what is installed, the cost."""

import math
from collections.abc import Sequence

from islands.errors import require
from islands.network.check.money import Price, price_of
from islands.network.check.temperatures import subject_of
from islands.network.design import SizedUnit
from islands.network.sizing import Build
from islands.problem.physics import formula
from islands.problem.schema.media import distance
from islands.problem.schema.model import Problem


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


def unit_price(problem: Problem, build: Build, periods: Sequence[SizedUnit]) -> Price:
    """The most that its formula gives in any period."""
    prices = [Price(0.0, 0.0)]
    for unit in (unit for unit in periods if unit.duty):
        values, subject = formula_values(problem, unit), subject_of(unit)
        if unit.installed_area is None:
            values["area"] = unit.locked_area or unit.area
            require(build.rule, f"{subject} has no cost formula in the problem.")
            text, origin = problem.costs[build.rule - 1].formula, f"the formula of costs entry {build.rule}"
        elif unit.is_enlarged:
            values["area"] = unit.added_area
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
