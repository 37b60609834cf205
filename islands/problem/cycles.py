"""A heat pump's cycle: its COP and its cost at two temperatures, and the temperatures at which it might run."""

import math
from typing import NamedTuple

import numpy as np

from islands.problem.physics import formula
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.pumps import HeatPump, cycle_values
from islands.problem.sides import only_side

GRID = 13  # temperatures tried on each side


class Cycle(NamedTuple):
    """A heat pump at two temperatures, with the COP that its formula gives there and the COP of an ideal machine."""

    evaporating: float
    condensing: float
    cop: float  # NaN where the formula fails
    carnot: float

    @property
    def is_sound(self) -> bool:
        """Whether its COP is above 1, and not above Carnot's."""
        return 1 < self.cop <= self.carnot


def cycle_at(problem: Problem, pump: HeatPump, evaporating: float, condensing: float) -> Cycle:
    """Return the pump's cycle at those temperatures, whether or not its ranges allow them."""
    values = cycle_values(evaporating, condensing, problem.absolute_zero)
    try:
        cop = formula.calculate(pump.cop_term, values)
    except ArithmeticError, ValueError:
        cop = math.nan
    return Cycle(evaporating, condensing, cop, values["carnot"])


def allows(pump: HeatPump, evaporating: float, condensing: float) -> bool:
    """Return whether both temperatures, and the lift between them, lie within the pump's ranges."""
    return (
        _is_within(evaporating, pump.temperatures(condensing=False))
        and _is_within(condensing, pump.temperatures(condensing=True))
        and _is_within(condensing - evaporating, pump.lift_range)
    )


def _is_within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] - 1e-9 <= value <= bounds[1] + 1e-9


def cycles(problem: Problem, pump: HeatPump) -> list[Cycle]:
    """Return the cycles on a grid over the pump's ranges.

    The evaporating temperature runs from 10 K below the coldest stream to the hottest one, as far as its range allows.
    """
    stream_ends = [end for stream in problem.streams for end in (stream.supply, stream.far_target)]
    coldest_useful = max(min(stream_ends) - 10, problem.absolute_zero + 1)
    lowest_evaporating, highest_evaporating = pump.temperatures(condensing=False)
    lowest_condensing, highest_condensing = pump.temperatures(condensing=True)
    least_lift, most_lift = pump.lift_range
    first = min(max(coldest_useful, lowest_evaporating), highest_evaporating)
    last = min(max(max(stream_ends), lowest_evaporating), highest_evaporating)
    found = []
    for evaporating in np.linspace(first, last, GRID).tolist():
        lowest = max(lowest_condensing, evaporating + least_lift)
        highest = min(highest_condensing, evaporating + most_lift)
        for condensing in np.linspace(lowest, highest, GRID).tolist():
            found.append(cycle_at(problem, pump, evaporating, condensing))
    return found


def usual_cycle(problem: Problem, pump: HeatPump) -> tuple[float, float]:
    """Return an evaporating and a condensing temperature from the middle of those at which the pump could run."""
    tried = cycles(problem, pump)
    candidates = [cycle for cycle in tried if cycle.is_sound] or tried
    middle = candidates[len(candidates) // 2]
    return middle.evaporating, middle.condensing


def machine_cost(problem: Problem, pump: HeatPump, cycle: Cycle, heat: float) -> float:
    """Return the cost per year of a pump that gives `heat` kW, without its power.

    Raise FormulaError if its formula gives no cost there.
    """
    values = cycle_values(cycle.evaporating, cycle.condensing, problem.absolute_zero)
    values |= {"heat": heat, "power": heat / cycle.cop, "annuity": problem.annuity}
    return formula.calculate_cost(pump.cost_term, values)


def reach_of(problem: Problem, pump: HeatPump, other: Stream | Utility) -> float:
    """Return the temperature at which the pump could take that stream or utility all the way to its target."""
    outlet = only_side(other).far_target
    approach = problem.contribution(pump) + problem.contribution(other)
    return outlet - approach if other.is_hot else outlet + approach
