"""The installed units and the locks as the arrays of `records.Model`."""

import math

import numpy as np

from islands.network.check.installed import installed_areas
from islands.problem.matches import MatchTable
from islands.problem.physics import formula
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import unit_ids, upstream_pairs
from islands.problem.schema.retrofit import CLEAN_NAMES, InstalledUnit, Retrofit
from islands.problem.schema.rules import Lock
from islands.search.encoding.numbering import Numbering, side_numbers
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import NEW, Array

FREE_DUTY = -1.0  # in a lock that sets none


def all_locks(problem: Problem) -> list[Lock]:
    """Return the problem's locks, followed by one that holds each fixed unit to its match."""
    named = {lock.id for lock in problem.locked}
    fixed = (unit for unit in problem.installed if unit.fixed and unit.id not in named)
    return [*problem.locked, *(Lock(id=unit.id, hot=unit.hot, cold=unit.cold) for unit in fixed)]


def encode_locks(problem: Problem, period: int) -> Array:
    """Return a `records.LOCK` for each of `all_locks`, with its duty in that period."""
    numbers = side_numbers(problem)
    installed = {unit.id: number for number, unit in enumerate(problem.installed)}
    rows = []
    for lock in all_locks(problem):
        hot = numbers[lock.hot, True]
        cold = numbers[lock.cold, False]
        duty = FREE_DUTY if lock.duty is None else value_in(lock.duty, period)
        area = 0.0 if lock.id in installed else lock.area or 0.0
        rows.append((hot, cold, min(hot, cold), installed.get(lock.id, NEW), duty, area))
    return np.array(rows, records.LOCK)


def clean_price(problem: Problem, unit: InstalledUnit, area: float) -> float:
    """Return the yearly cost of keeping the unit clean; infinite if that is not on offer, or would gain nothing."""
    if not (problem.retrofit and problem.retrofit.clean and (unit.cleanliness or 1.0) < 1):
        return math.inf
    term = formula.parse(problem.retrofit.clean, CLEAN_NAMES)
    return formula.calculate_cost(term, {"area": area, "annuity": problem.annuity})


def encode_installed(table: MatchTable) -> tuple[Array, Array, Array]:
    """Return the records of the installed units and of their ends, and whether each unit may serve each side."""
    problem = table.problem
    plant = problem.retrofit
    may_serve = np.zeros((len(problem.installed), Numbering.of(problem).total), np.bool_)
    if plant is None:
        return np.zeros(0, records.INSTALLED), np.zeros(0, records.INSTALLED_END), may_serve
    for number, side in enumerate(table.sides):
        hot, cold = (side.medium, None) if side.is_hot else (None, side.medium)
        may_serve[:, number] = [not problem.why_unfit(unit, hot, cold, assumed="process") for unit in plant.units]
    return _installed_units(problem, plant), _installed_ends(table, plant), may_serve


def _installed_units(problem: Problem, plant: Retrofit) -> Array:
    areas = installed_areas(problem)
    rows = np.zeros(len(plant.units), records.INSTALLED)
    for row, unit in zip(rows, plant.units, strict=True):
        area = areas[unit.id]
        row["area"] = area
        row["cleanliness"] = unit.cleanliness or 1.0
        row["most_added"] = area * plant.growth_allowed(unit)
        row["hottest"] = math.inf if unit.max_temperature is None else unit.max_temperature
        row["shells"] = unit.shells
        row["is_fixed"] = unit.fixed
        row["clean_price"] = clean_price(problem, unit, area)
    return rows


def _installed_ends(table: MatchTable, plant: Retrofit) -> Array:
    """Return where the hot end of each installed unit stands, and then its cold end."""
    numbers = side_numbers(table.problem)
    rows = []
    for unit in plant.units:
        for number in (numbers[unit.hot, True], numbers[unit.cold, False]):
            path = plant.paths.get(table.sides[number].path_name, ())
            ranks = {label: rank for rank, label in enumerate(unit_ids(path))}
            upstream = {before for before, after in upstream_pairs(path) if after == unit.id}
            rows.append((number, ranks.get(unit.id, 0), sum(1 << ranks[label] for label in upstream)))
    return np.array(rows, records.INSTALLED_END)
