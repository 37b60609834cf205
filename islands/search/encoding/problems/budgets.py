"""The rules that bound a sum of duties, as the budgets of `records.Model`.

Every period has the same budgets in the same order: the required matches, the utilities' capacities, the cap on CO₂.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from islands.problem.matches import MatchTable
from islands.problem.schema.model import Situation
from islands.problem.sides import sides_of
from islands.search.encoding.numbering import Numbering
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import Array

LEAST_REQUIRED = 0.01  # of the smallest stream's duty, for a required match that names no duty
LEAST_CO2_SCALE = 1e-3  # of what the smallest stream's duty could emit, for a cap at or near 0


class _Budget(NamedTuple):
    """The fields of a `records.BUDGET`, and the weight of each side in its sum."""

    bound: float
    scale: float
    weights: Array
    pairs: bool = False
    is_yearly: bool = False


def encode_budgets(table: MatchTable, now: Situation) -> tuple[Array, Array]:
    """Return one period's budgets, and their weights by budget and side."""
    budgets = [*_required_matches(table, now), *_capacities(table, now), *_cap_on_co2(table, now)]
    weights = np.zeros((len(budgets), Numbering.of(table.problem).total))
    for row, budget in zip(weights, budgets, strict=True):
        row[: len(table.sides)] = budget.weights
    rows = [(budget.bound, budget.scale, budget.pairs, budget.is_yearly) for budget in budgets]
    return np.array(rows, records.BUDGET), weights


def _smallest_duty(table: MatchTable) -> float:
    return min(stream.max_duty for stream in table.problem.streams)


def _required_matches(table: MatchTable, now: Situation) -> Iterator[_Budget]:
    """A match is not required in a period in which no pair of its sides can exchange heat."""
    for match in table.problem.limits.required:
        pairs = table.paired(match) & table.possible_in(now) & table.allowed
        least = match.min_duty or LEAST_REQUIRED * _smallest_duty(table)
        scale = KELVIN_PER_FRACTION / least if pairs.any() else 0.0
        yield _Budget(least, scale, weights=pairs.any(axis=0) | pairs.any(axis=1), pairs=True)


def _capacities(table: MatchTable, now: Situation) -> Iterator[_Budget]:
    """A utility has a budget if it has a capacity in any period."""
    for number, utility in enumerate(now.problem.utilities):
        if any(then.problem.utilities[number].max_duty for then in table.problem.situations):
            most = utility.max_duty or 0.0
            weights = np.zeros(len(table.sides))
            weights[table.first_utility + number] = 1.0
            yield _Budget(most, -KELVIN_PER_FRACTION / most if most else 0.0, weights)


def _cap_on_co2(table: MatchTable, now: Situation) -> Iterator[_Budget]:
    cap = table.problem.limits.max_co2
    if cap is None:
        return
    weights = np.array([now.share * side.co2 for side in sides_of(now.problem)])
    dirtiest = max(abs(side.co2) for side in table.sides)
    size = max(abs(cap), LEAST_CO2_SCALE * _smallest_duty(table) * dirtiest, 1e-9)
    yield _Budget(cap, -KELVIN_PER_FRACTION / size, weights, is_yearly=True)
