"""A built plant: a network whose units have given areas."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from islands.network.check.period import required_approach
from islands.network.design import Design
from islands.network.model import Network
from islands.problem.schema.model import Problem

# A unit that has to stay in use passes at least this share of the largest stream's duty.
TRACE = 1e-8


class Equipment(NamedTuple):
    """What one unit has, and what it must keep to while it runs."""

    area: float  # m² of a clean unit that would pass as much
    built_area: float  # m² that it really has, fouled or not
    least_approach: float = 0.0  # K
    least_ft: float = 0.0
    least_duty: float = 0.0  # kW, in its busiest period
    hottest_inlet: float = math.inf
    added_area: float = 0.0  # m² of `built_area` by which an installed unit was enlarged; they are clean


@dataclass(frozen=True)
class BuiltPlant:
    """The hardware of a network. Its duties, fractions and loop flows say how the controls are set to begin with."""

    problem: Problem
    network: Network
    equipment: Mapping[str, Equipment]  # by unit
    pump_capacities: Mapping[str, float] = field(default_factory=dict)  # kW of heat, by heat pump
    # For a plant that already breaks rules: the kW by which it breaks each, under the names that `broken_rules` gives.
    # It may go on doing so, but breaks no rule any further, not even to meet a target.
    tolerated: Mapping[str, float] | None = None

    @classmethod
    def of(cls, design: Design, *, strict: bool = True) -> BuiltPlant:
        """Return the plant that building `design` would give.

        If it is `strict`, each unit is held to all that the check asks of it. Otherwise a unit may stand idle, and
        may have as close an approach, as low an Ft and as hot an inlet as it has in `design`.
        """
        equipment = {unit.id: _equipment(design, place, strict) for place, unit in enumerate(design.units)}
        capacities = {
            pump.name: max(now.heat_pumps[place].heat for now in design.operations)
            for place, pump in enumerate(design.heat_pumps)
        }
        return cls(design.problem, design.network, equipment, capacities)


def _equipment(design: Design, place: int, strict: bool) -> Equipment:
    problem, unit = design.problem, design.units[place]
    approach = required_approach(problem, unit.hot, unit.cold)
    hottest = math.inf
    least_duty = TRACE * largest_duty(problem)
    installed = next((built for built in problem.installed if built.id == unit.id), None)
    if installed is None:
        least_duty = max(least_duty, problem.limits.min_duty or 0.0)
    elif installed.max_temperature is not None:
        hottest = installed.max_temperature
    if strict:
        return Equipment(
            unit.usable_area, unit.built_area, approach, problem.limits.min_ft, least_duty, hottest, unit.added_area
        )
    running = [now.units[place] for now in design.operations if now.units[place].duty]
    return Equipment(
        unit.usable_area,
        unit.built_area,
        least_approach=min([approach, *(state.approach for state in running)]),
        least_ft=min([problem.limits.min_ft, *(state.ft for state in running if state.ft)]),
        hottest_inlet=max([hottest, *(state.t_hot_in for state in running)]),
        added_area=unit.added_area,
    )


def largest_duty(problem: Problem) -> float:
    """Return the duty of the largest stream in kW, which is the scale of all tolerances here."""
    return max(stream.max_duty for stream in problem.streams)
