"""What a unit costs, given the area that it needs in each period and the area that is installed."""

import math
from collections.abc import Sequence

from islands.errors import require
from islands.network.check.money import FREE, Price, price_of
from islands.network.check.period import subject_of
from islands.network.design import SizedUnit
from islands.network.sizing import Build
from islands.problem.physics import formula
from islands.problem.schema.media import distance
from islands.problem.schema.model import Problem
from islands.quantities import AREA


def unit_price(problem: Problem, build: Build, periods: Sequence[SizedUnit]) -> Price:
    """Return the most that the unit's formula gives in any period. Raise NetworkRejected if it has no formula."""
    prices = [FREE]
    for unit in periods:
        if not unit.duty:
            continue
        if unit.installed_area is None:
            prices.append(_price_of_new_unit(problem, build, unit))
        elif unit.is_enlarged:
            prices.append(_price_of_added_area(problem, unit))
    return max(prices, key=lambda price: price.cost)


def _price_of_new_unit(problem: Problem, build: Build, unit: SizedUnit) -> Price:
    require(build.rule, f"{subject_of(unit)} has no cost formula in the problem.")
    term = formula.parse(problem.costs[build.rule - 1].formula or "")
    values = _formula_values(problem, unit, unit.locked_area or unit.area)
    return price_of(problem, term, values, f"{subject_of(unit)}: the formula of costs entry {build.rule}")


def _price_of_added_area(problem: Problem, unit: SizedUnit) -> Price:
    enlarge = problem.retrofit.enlarge if problem.retrofit else None
    require(
        enlarge,
        f"{subject_of(unit)} needs {AREA.text(unit.added_area, '.6g')} more than it has. Lower its duty, or give "
        "enlarge in [retrofit].",
    )
    values = _formula_values(problem, unit, unit.added_area)
    return price_of(problem, formula.parse(enlarge or ""), values, f"{subject_of(unit)}: the formula enlarge")


def _formula_values(problem: Problem, unit: SizedUnit, area: float) -> dict[str, float]:
    """Return the variables of a unit's cost formula, with `area` as the area that is bought."""
    apart = distance(problem.media[unit.hot], problem.media[unit.cold])
    values = {name: getattr(unit, name) for name in formula.UNIT_VARIABLES if hasattr(unit, name)}
    return values | {
        "area": area,
        "cp_min": min(unit.cp_hot, unit.cp_cold),
        "cp_max": max(unit.cp_hot, unit.cp_cold),
        "distance": math.nan if apart is None else apart,
        "shells": unit.shells or 1,
    }
