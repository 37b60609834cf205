"""The installed units and the locks as the arrays of `records.Model`."""

import math
from collections import Counter

import numpy as np

from islands.network.check.installed import installed_areas
from islands.problem.matches import MatchTable
from islands.problem.physics import formula
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import unit_ids, upstream_pairs
from islands.problem.schema.retrofit import CLEAN_NAMES, InstalledUnit
from islands.problem.schema.rules import Lock
from islands.problem.sides import sides_of
from islands.search.encoding.problems.sides import STAND_INS
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import NEW, Array


def all_locks(problem: Problem) -> list[Lock]:
    """A fixed unit is locked to its match."""
    named = {lock.id for lock in problem.locked}
    fixed = (unit for unit in problem.installed if unit.fixed and unit.id not in named)
    return [*problem.locked, *(Lock(id=unit.id, hot=unit.hot, cold=unit.cold) for unit in fixed)]


def side_numbers(problem: Problem) -> dict[tuple[str, bool], int]:
    """By name, and whether the side is hot."""
    return {(side.medium.name, side.is_hot): k for k, side in enumerate(sides_of(problem))}


def pump_sides(problem: Problem) -> range:
    first = len(problem.streams) + 2 * len(problem.loops)
    return range(first, first + 2 * len(problem.heat_pumps))


def encode_locks(problem: Problem, period: int) -> Array:
    number, built = side_numbers(problem), {unit.id: k for k, unit in enumerate(problem.installed)}
    rows = []
    for lock in all_locks(problem):
        ends = number[lock.hot, True], number[lock.cold, False]
        duty = -1.0 if lock.duty is None else value_in(lock.duty, period)
        rows.append((*ends, min(ends), built.get(lock.id, NEW), duty, 0.0 if lock.id in built else lock.area or 0.0))
    return np.array(rows, records.LOCK)


def clean_price(problem: Problem, unit: InstalledUnit, area: float) -> float:
    """Infinite where cleaning is not on offer, or would gain nothing."""
    if not (problem.retrofit and problem.retrofit.clean and (unit.cleanliness or 1.0) < 1):
        return math.inf
    term = formula.parse(problem.retrofit.clean, CLEAN_NAMES)
    return formula.calculate_cost(term, {"area": area, "annuity": problem.annuity})


def encode_installed(problem: Problem, table: MatchTable) -> tuple[Array, Array, Array]:
    """The units, their ends, and the sides that each may serve."""
    plant, areas, ends = problem.retrofit, installed_areas(problem), {}
    may_serve = np.zeros((len(problem.installed), len(table.sides) + len(STAND_INS)), np.bool_)
    if plant is None:
        return np.zeros(0, records.INSTALLED), np.zeros(0, records.INSTALLED_END), may_serve
    for number, side in enumerate(table.sides):
        path = plant.paths.get(side.path_name, ())
        ranks = {label: rank for rank, label in enumerate(unit_ids(path))}
        upstream: Counter[str] = Counter()
        for before, after in upstream_pairs(path):
            upstream[after] |= 1 << ranks[before]
        ends[side.medium.name, side.is_hot] = number, ranks, upstream
        hot, cold = (side.medium, None) if side.is_hot else (None, side.medium)
        may_serve[:, number] = [not problem.why_unfit(unit, hot, cold, assumed="process") for unit in plant.units]
    units = [
        (
            areas[unit.id],
            unit.cleanliness or 1.0,
            areas[unit.id] * plant.growth_allowed(unit),
            math.inf if unit.max_temperature is None else unit.max_temperature,
            unit.shells,
            unit.fixed,
            clean_price(problem, unit, areas[unit.id]),
        )
        for unit in plant.units
    ]
    rows = [
        (number, ranks.get(unit.id, 0), upstream[unit.id])
        for unit in plant.units
        for number, ranks, upstream in (ends[unit.hot, True], ends[unit.cold, False])
    ]
    return np.array(units, records.INSTALLED), np.array(rows, records.INSTALLED_END), may_serve
