"""What a unit has before any money is spent: the area that is installed, or the one that a lock prescribes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from islands.errors import InputError, NetworkRejected, require
from islands.network.check.all_periods import work_out_periods
from islands.network.check.walk import no_objection
from islands.network.design import Design
from islands.network.model import Network, Unit
from islands.problem.schema.fields import PerPeriod
from islands.problem.schema.model import Problem


def installed_network(problem: Problem, duties: Mapping[str, PerPeriod | None]) -> Network:
    """Return the plant as built with these duties, by unit. A unit that has none is idle."""
    plant = problem.retrofit
    assert plant is not None
    units = (
        Unit(
            id=unit.id,
            hot=unit.hot,
            cold=unit.cold,
            duty=duties.get(unit.id) or 0.0,
            stage=unit.stage,
            shells=unit.shells,
        )
        for unit in plant.units
    )
    return Network(units=tuple(units), paths=plant.paths, loops=plant.loops)


def installed_areas(problem: Problem) -> dict[str, float]:
    """Return the area of each installed unit. Where the problem gives none, it is what today's duty needs.

    Raise InputError if that cannot be worked out.
    """
    areas = {unit.id: unit.area or 0.0 for unit in problem.installed}
    if all(areas.values()):
        return areas
    today = installed_network(problem, {unit.id: unit.duty for unit in problem.installed})
    try:
        periods = work_out_periods(problem, today, no_objection).periods
    except NetworkRejected as reason:
        raise InputError(
            f"{problem.name}, retrofit: no area gives today's duties. {reason} Correct the duties or the order on the "
            "paths, or give every area."
        ) from None
    for place, unit in enumerate(problem.installed):
        areas[unit.id] = unit.area or max(now.units[place].area for now in periods) / (unit.cleanliness or 1.0)
        if not areas[unit.id]:
            raise InputError(
                f"{problem.name}, retrofit, units entry {place + 1} ({unit.id}): it has no duty today. Give its area."
            )
    return areas


def with_equipment(problem: Problem, network: Network, periods: Sequence[Design]) -> list[Design]:
    """Return the periods with each unit's installed area and cleanliness, or its locked area, filled in."""
    areas = installed_areas(problem)
    cleanliness = {unit.id: unit.cleanliness or 1.0 for unit in problem.installed}
    locked_areas = {lock.id: lock.area for lock in problem.locked}
    equipment: dict[str, dict[str, Any]] = {}
    for unit in network.units:
        if unit.cleaned:
            require(unit.id in areas, f"{unit.id} is marked as cleaned, but is no installed unit. Remove the mark.")
            require(
                problem.retrofit and problem.retrofit.clean,
                f"{unit.id} is marked as cleaned, but [retrofit] has no price for that. Give it clean.",
            )
        if unit.id in areas:
            equipment[unit.id] = {
                "installed_area": areas[unit.id],
                "cleanliness": 1.0 if unit.cleaned else cleanliness[unit.id],
                "cleaned": bool(unit.cleaned),
            }
        elif unit.id in locked_areas:
            equipment[unit.id] = {"locked_area": locked_areas[unit.id]}
    equipped = []
    for now in periods:
        units = (replace(unit, **equipment[unit.id]) if unit.id in equipment else unit for unit in now.units)
        equipped.append(replace(now, units=tuple(units)))
    return equipped
