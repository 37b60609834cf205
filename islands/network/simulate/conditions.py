"""The conditions under which a built plant is run, where they differ from those that it was designed for."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from islands.errors import InputError, suggestion
from islands.network.simulate.media import model_of
from islands.network.simulate.period import Case
from islands.network.simulate.plant import BuiltPlant
from islands.problem.schema.model import Problem
from islands.problem.schema.periods import by_medium
from islands.problem.sides import side_of

UNIT_KEYS = ("area", "cleanliness")
LARGEST_UNIT_VALUE = 1e12


@dataclass(frozen=True)
class Conditions:
    """The changes apply on top of each period's own values, and what is off is so in all periods."""

    changes: Mapping[str, float] = field(default_factory=dict)  # such as {"H1.supply": 150} or {"E3.area": 80}
    off: Collection[str] = ()  # streams, utilities and heat pumps that stand still
    period: str | None = None  # the one period to run, if not all


AS_DESIGNED = Conditions()


def cases_of(plant: BuiltPlant, conditions: Conditions) -> list[Case]:
    """Return each period that is to be run, with the conditions applied. Raise InputError for one that is invalid."""
    problem = plant.problem
    _check_off(problem, conditions.off)
    numbers = (
        range(len(problem.situations)) if conditions.period is None else [problem.period_number(conditions.period)]
    )
    of_units = {setting: value for setting, value in conditions.changes.items() if _is_of_unit(plant, setting)}
    of_media = {setting: value for setting, value in conditions.changes.items() if setting not in of_units}
    area_factors = _area_factors(plant, of_units)
    cases = []
    for number in numbers:
        now = problem.situations[number]
        network = plant.network.in_period(number)
        settings: dict[str, Any] = {}
        for name, edits in by_medium(of_media, now.problem.media, "").items():
            edits, network = model_of(now.problem, name).with_changes(now.problem, network, name, edits)
            settings |= {f"{name}.{key}": value for key, value in edits.items()}
        if settings:
            now = now._replace(problem=now.problem.with_settings(settings, "With the changes, "))
        cases.append(Case(number, now._replace(off=now.off.union(conditions.off)), network, area_factors))
    return cases


def _check_off(problem: Problem, names: Collection[str]) -> None:
    switchable = [name for name in problem.media if side_of(problem, name, is_hot=True).can_be_off]
    for name in names:
        if name not in switchable:
            raise InputError(f"--off {name}: it is no stream, utility or heat pump. {suggestion(name, switchable)}")


def _is_of_unit(plant: BuiltPlant, setting: str) -> bool:
    """Return whether a setting is meant for a unit, by its key or else by its name."""
    name, _, key = setting.rpartition(".")
    return key in UNIT_KEYS or (name in plant.equipment and name not in plant.problem.media)


def _area_factors(plant: BuiltPlant, changes: Mapping[str, float]) -> dict[str, float]:
    """Return, by unit, the factor by which its new area and cleanliness scale the area that passes heat."""
    factors: dict[str, float] = {}
    for setting, value in changes.items():
        label, _, key = setting.rpartition(".")
        if label not in plant.equipment:
            raise InputError(f"{setting}: the network has no unit {label}. {suggestion(label, plant.equipment)}")
        if key not in UNIT_KEYS or not 0 < value <= LARGEST_UNIT_VALUE:
            raise InputError(f"{setting}: give a unit's area or cleanliness, as a number above 0.")
        equipment = plant.equipment[label]
        if not equipment.built_area:
            continue
        if key == "area":
            factor = value / equipment.built_area
        else:  # as in the check, area that was added to an installed unit stays clean
            factor = (value * (equipment.built_area - equipment.added_area) + equipment.added_area) / equipment.area
        factors[label] = factors.get(label, 1.0) * factor
    return factors
