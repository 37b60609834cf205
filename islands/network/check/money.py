"""A formula's value as a yearly cost, and the investment within it."""

import math
from typing import NamedTuple

from islands.errors import reject
from islands.problem.physics import formula
from islands.problem.schema.model import Problem


class Price(NamedTuple):
    cost: float  # per year
    investment: float | None  # None where the formula does not tell it from the yearly cost


FREE = Price(0.0, 0.0)


def checked_cost(term: formula.Term, values: dict[str, float], subject: str) -> float:
    """Return the formula's value. Raise NetworkRejected, beginning with `subject`, if that is no cost."""
    try:
        return formula.calculate_cost(term, values)
    except formula.FormulaError as fault:
        reject(f"{subject} {fault}.")


def price_of(problem: Problem, term: formula.Term, values: dict[str, float], subject: str) -> Price:
    """Return the formula's yearly cost and its investment, which is the amount that `annuity` multiplies.

    The investment is known only if the problem has `finance`, and the formula is a + annuity × b with b above 0.
    """
    cost = checked_cost(term, values | {"annuity": problem.annuity}, subject)
    if not cost:
        return FREE
    try:
        yearly = formula.calculate_cost(term, values | {"annuity": 0.0})
        investment = formula.calculate_cost(term, values | {"annuity": 1.0}) - yearly
    except formula.FormulaError:
        return Price(cost, None)
    if problem.finance and investment > 0 and math.isclose(cost, yearly + problem.annuity * investment):
        return Price(cost, investment)
    return Price(cost, None)
