"""A formula's value as a yearly cost, and the investment within it."""

import math
from typing import NamedTuple

from islands.errors import reject
from islands.problem.physics import formula
from islands.problem.schema.model import Problem


class Price(NamedTuple):
    cost: float  # per year
    investment: float | None


def checked_cost(term: formula.Term, values: dict[str, float], subject: str) -> float:
    try:
        return formula.calculate_cost(term, values)
    except formula.FormulaError as fault:
        reject(f"{subject} {fault}.")


def price_of(problem: Problem, term: formula.Term, values: dict[str, float], subject: str) -> Price:
    """The investment is what `annuity` multiplies. Without it, or `finance`, a formula is a yearly cost alone."""
    cost = checked_cost(term, values | {"annuity": problem.annuity}, subject)
    if not cost:
        return Price(0.0, 0.0)
    try:
        yearly, whole = (formula.calculate_cost(term, values | {"annuity": annuity}) for annuity in (0.0, 1.0))
    except formula.FormulaError:
        return Price(cost, None)
    separates = problem.finance and whole > yearly and math.isclose(cost, yearly + problem.annuity * (whole - yearly))
    return Price(cost, whole - yearly if separates else None)
