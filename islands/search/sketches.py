"""Sketches: the problem made simpler or tilted, to anneal on. What is found there is repaired for the real one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from islands.search.encoding.genome import Genome
from islands.search.kernels.structure.records import UTILITY, Array, Model
from islands.search.strategy import MOST_SKETCHED_PERIODS

ALIKE = 1e-3  # a distance between periods that is not worth telling


class Sketch(NamedTuple):
    models: Sequence[Model]
    periods: Sequence[int]  # the real period that each of its own is
    nearest: Sequence[int]  # its own period that stands for each real one

    def enter(self, genome: Genome) -> Genome:
        return Genome.uncosted(genome.nodes, genome.units, genome.values[list(self.periods)])

    def leave(self, genome: Genome) -> Genome:
        return Genome.uncosted(genome.nodes, genome.units, genome.values[list(self.nearest)])


def _of_all_periods(models: Sequence[Model]) -> Sketch:
    return Sketch(models, range(len(models)), range(len(models)))


def without_area_limit(models: Sequence[Model]) -> Sketch:
    """A match of several units is hard to move, so good matches are found first. `repair` divides them afterwards."""
    return _of_all_periods([model._replace(max_area=math.inf) for model in models])


def with_dear_branches(models: Sequence[Model], charge: float) -> Sketch:
    return _of_all_periods([m._replace(branch_price=m.branch_price + charge, has_line_rules=True) for m in models])


def without_pumps(models: Sequence[Model]) -> Sketch:
    stopped = [model._replace(sides=model.sides.copy()) for model in models]
    for model in stopped:
        model.sides["is_off"][model.first_pump : model.lines] = True
    return _of_all_periods(stopped)


def of_few_periods(models: Sequence[Model], random: np.random.Generator) -> Sketch | None:
    """One period at random and those least like it. Each pays for the utilities of the periods that it stands for."""
    if len(models) < 2 * MOST_SKETCHED_PERIODS:
        return None
    traits = _traits(models)
    chosen, most = [int(random.integers(len(models)))], random.integers(1, MOST_SKETCHED_PERIODS + 1)
    while True:
        distances = np.abs(traits[:, None] - traits[chosen]).sum(axis=2)
        if len(chosen) == most or distances.min(axis=1).max() < ALIKE:
            break
        chosen.append(int(distances.min(axis=1).argmax()))
    nearest, few = distances.argmin(axis=1), []
    for own, period in enumerate(chosen):
        group, sides = [models[p] for p in np.flatnonzero(nearest == own).tolist()], models[period].sides.copy()
        is_priced = sides["kind"] <= UTILITY
        for name in ("price", "stray_price"):
            sides[name][is_priced] = np.sum([model.sides[name] for model in group], axis=0)[is_priced]
        weights = models[period].budget_weights.copy()
        is_yearly = models[period].budgets["is_yearly"] != 0
        weights[is_yearly] = np.sum([model.budget_weights for model in group], axis=0)[is_yearly]
        few.append(models[period]._replace(sides=sides, budget_weights=weights, period=own, periods=len(chosen)))
    return Sketch(few, chosen, nearest.tolist())


def _traits(models: Sequence[Model]) -> Array:
    """A row for each period, in which a stream's whole duty weighs as much as 50 K, or as a side being off."""
    sides = np.array([model.sides[: model.real_sides] for model in models])
    duties = sides["duty"] / np.maximum(sides["duty"].max(axis=0), 1e-9)
    return np.hstack([duties, sides["supply"] / 50, sides["target"] / 50, sides["is_off"]])
