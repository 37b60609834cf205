"""Surrogate problems: the real one made simpler, or given other prices, to anneal on.

A network that is found on a surrogate is then repaired and refined for the real problem. See `Breeder.on_surrogate`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from islands.search.encoding.genome import Genome
from islands.search.evolution.strategy import MOST_SAMPLED_PERIODS
from islands.search.kernels.structure.records import UTILITY, Array, Model

ALIKE = 1e-3  # two periods that are closer than this count as the same
KELVIN_PER_DUTY = 50  # between periods, a change of so many K weighs as much as one of a stream's whole duty


class Surrogate(NamedTuple):
    """A problem with the sides of the real one, and with all its periods or some of them."""

    models: Sequence[Model]
    real_periods: Sequence[int]  # for each of its own periods, the real one that it is
    nearest_periods: Sequence[int]  # for each real period, its own one that stands for it

    def from_real(self, genome: Genome) -> Genome:
        """Return a genome of the real problem as one of the surrogate. It needs repairing and costing."""
        return Genome.uncosted(genome.nodes, genome.units, genome.values[list(self.real_periods)])

    def to_real(self, genome: Genome) -> Genome:
        """Return a genome of the surrogate as one of the real problem. It needs repairing and costing."""
        return Genome.uncosted(genome.nodes, genome.units, genome.values[list(self.nearest_periods)])


def _with_all_periods(models: Sequence[Model]) -> Surrogate:
    return Surrogate(models, range(len(models)), range(len(models)))


def without_area_limit(models: Sequence[Model]) -> Surrogate:
    """Return the problem without `max_area`.

    A match of several units is hard to move, so good matches are found first. `repair` divides them afterwards.
    """
    return _with_all_periods([model._replace(max_area=math.inf) for model in models])


def with_dear_branches(models: Sequence[Model], charge: float) -> Surrogate:
    """Return the problem with `charge` more a year on each branch beyond the first of a split."""
    return _with_all_periods(
        [model._replace(branch_price=model.branch_price + charge, has_line_rules=True) for model in models]
    )


def without_pumps(models: Sequence[Model]) -> Surrogate:
    """Return the problem with every heat pump off."""
    stopped = [model._replace(sides=model.sides.copy()) for model in models]
    for model in stopped:
        model.sides["is_off"][model.first_pump : model.lines] = True
    return _with_all_periods(stopped)


class PeriodSampler:
    """Draws surrogates that have only a few of a problem's periods."""

    def __init__(self, models: Sequence[Model]) -> None:
        self._models = models
        sides = np.array([model.sides[: model.real_sides] for model in models])
        duties = sides["duty"] / np.maximum(sides["duty"].max(axis=0), 1e-9)
        supplies = sides["supply"] / KELVIN_PER_DUTY
        targets = sides["target"] / KELVIN_PER_DUTY
        self._traits = np.hstack([duties, supplies, targets, sides["is_off"]])  # a row for each period

    @staticmethod
    def is_worthwhile(models: Sequence[Model]) -> bool:
        """Return whether the problem has so many periods that a sample of them saves work."""
        return len(models) >= 2 * MOST_SAMPLED_PERIODS

    def draw(self, random: np.random.Generator) -> Surrogate:
        """Return a surrogate of one random period, and of up to MOST_SAMPLED_PERIODS - 1 that are least like it."""
        chosen = [int(random.integers(len(self._models)))]
        most = random.integers(1, MOST_SAMPLED_PERIODS + 1)
        distances = self._distances_to(chosen)
        while len(chosen) < most and distances.min(axis=1).max() >= ALIKE:
            chosen.append(int(distances.min(axis=1).argmax()))
            distances = self._distances_to(chosen)
        nearest = distances.argmin(axis=1)
        models = []
        for own, period in enumerate(chosen):
            group = [self._models[other] for other in np.flatnonzero(nearest == own).tolist()]
            models.append(_standing_for(self._models[period], group)._replace(period=own, periods=len(chosen)))
        return Surrogate(models, chosen, nearest.tolist())

    def _distances_to(self, chosen: list[int]) -> Array:
        """Return how far each period, by row, is from each chosen one, by column."""
        return np.abs(self._traits[:, None] - self._traits[chosen]).sum(axis=2)


def _standing_for(model: Model, group: Sequence[Model]) -> Model:
    """Return the model of one period with the prices and the emissions of all the periods in `group` together."""
    sides = model.sides.copy()
    is_real = sides["kind"] <= UTILITY
    for name in ("price", "stray_price"):
        sides[name][is_real] = np.sum([member.sides[name] for member in group], axis=0)[is_real]
    weights = model.budget_weights.copy()
    is_yearly = model.budgets["is_yearly"] != 0
    weights[is_yearly] = np.sum([member.budget_weights for member in group], axis=0)[is_yearly]
    return model._replace(sides=sides, budget_weights=weights)
