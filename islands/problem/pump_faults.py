"""Whether the heat pumps on offer could exist, tried over the temperatures at which each might run."""

import math
import warnings
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from islands.errors import InputWarning
from islands.problem import formula
from islands.problem.media import Stream, Utility
from islands.problem.model import Problem
from islands.problem.pumps import HeatPump, cycle_values

GRID = 13  # temperatures tried on each side


class Cycle(NamedTuple):
    evaporating: float
    condensing: float
    cop: float  # NaN where the formula fails
    carnot: float

    @property
    def is_sound(self) -> bool:
        return 1 < self.cop <= self.carnot


def cycle_at(problem: Problem, pump: HeatPump, evaporating: float, condensing: float) -> Cycle:
    values = cycle_values(evaporating, condensing, problem.absolute_zero)
    try:
        cop = formula.calculate(pump.cop_term, values)
    except (ArithmeticError, ValueError):
        cop = math.nan
    return Cycle(evaporating, condensing, cop, values["carnot"])


def allows(pump: HeatPump, evaporating: float, condensing: float) -> bool:
    ranges = pump.temperatures(False), pump.temperatures(True), pump.lift_range
    values = evaporating, condensing, condensing - evaporating
    return all(low - 1e-9 <= value <= high + 1e-9 for value, (low, high) in zip(values, ranges, strict=True))


def cycles(problem: Problem, pump: HeatPump) -> list[Cycle]:
    """A grid over its ranges, as far as the plant's temperatures reach."""
    ends = [t for stream in problem.streams for t in (stream.supply, stream.far_target)]
    low, high = pump.temperatures(False)
    first, last = (min(max(t, low), high) for t in (max(min(ends) - 10, problem.absolute_zero + 1), max(ends)))
    found = []
    for cold in np.linspace(first, last, GRID).tolist():
        least, most = pump.temperatures(True)
        hots = np.linspace(max(least, cold + pump.lift_range[0]), min(most, cold + pump.lift_range[1]), GRID)
        found += [cycle_at(problem, pump, cold, hot) for hot in hots.tolist()]
    return found


def usual_cycle(problem: Problem, pump: HeatPump) -> tuple[float, float]:
    """Two temperatures at which it could run."""
    tried = cycles(problem, pump)
    sound = [cycle for cycle in tried if cycle.is_sound] or tried
    return sound[len(sound) // 2][:2]


def machine_cost(problem: Problem, pump: HeatPump, cycle: Cycle, heat: float) -> float:
    """Per year. Raises FormulaError."""
    values = cycle_values(cycle.evaporating, cycle.condensing, problem.absolute_zero)
    values |= {"heat": heat, "power": heat / cycle.cop, "annuity": problem.annuity}
    return formula.calculate_cost(pump.cost_term, values)


def pump_faults(problem: Problem) -> Iterator[str]:
    for now in problem.situations:
        for number, pump in enumerate(now.problem.heat_pumps, 1):
            place = f"{now.label}heat_pumps entry {number} ({pump.name})"
            if pump.name not in now.off and (fault := _fault(now.problem, pump, place)):
                yield f"{place}, {fault}"


def _fault(problem: Problem, pump: HeatPump, place: str) -> str:
    tried = cycles(problem, pump)
    if impossible := [cycle for cycle in tried if cycle.cop > cycle.carnot]:
        cycle = impossible[0]
        complaint = (
            f"cop: it gives {cycle.cop:.3g} from {cycle.evaporating:.4g} to {cycle.condensing:.4g} {problem.degrees}, "
            f"above Carnot's {cycle.carnot:.3g}. Write it as a share, such as 0.45 * carnot, or narrow lift_range."
        )
        if 2 * len(impossible) >= len(tried):
            return complaint
        warnings.warn(f"{place}, {complaint} The search stays below Carnot's.", InputWarning, stacklevel=1)
    if not (sound := [cycle for cycle in tried if cycle.is_sound]):
        return "cop: it is nowhere above 1 within the pump's ranges. Give heat over power, such as 0.45 * carnot."
    heat, faults = max(stream.max_duty for stream in problem.streams), []
    for cycle in sound[:: max(len(sound) // 4, 1)]:
        try:
            machine_cost(problem, pump, cycle, heat)
            return _money_from_nothing(problem, pump)
        except formula.FormulaError as fault:
            faults.append(fault)
    return f"cost: it {faults[0]}, and fails wherever else it was tried. Correct it."


def _money_from_nothing(problem: Problem, pump: HeatPump) -> str:
    """From one utility without a limit to another, for less than the second one's credit."""
    unlimited = [u for u in problem.utilities if u.max_duty is None] if pump.max_heat is None else []
    for hot, cold in product(unlimited, repeat=2):
        if not (
            hot.is_hot and not cold.is_hot and problem.selects(pump.source, hot) and problem.selects(pump.sink, cold)
        ):
            continue
        low, high = reach_of(problem, pump, hot), reach_of(problem, pump, cold)
        low = min(low, pump.temperatures(False)[1])
        high = max(high, pump.temperatures(True)[0], low + pump.lift_range[0])
        if not (allows(pump, low, high) and (cycle := cycle_at(problem, pump, low, high)).is_sound):
            continue
        power = problem.full_power_price(pump) / cycle.cop
        gain = -problem.full_price(cold) - problem.full_price(hot) * (1 - 1 / cycle.cop) - power
        try:
            gain -= (machine_cost(problem, pump, cycle, 2e9) - machine_cost(problem, pump, cycle, 1e9)) / 1e9
        except formula.FormulaError:
            continue
        if gain > 0:
            return (
                f"power_price: it could lift heat from {hot.name} to {cold.name} for a gain of {gain:.4g} per kW and "
                f"year, without limit. Give it a max_heat, give {cold.name} a max_duty, or correct the prices."
            )
    return ""


def reach_of(problem: Problem, pump: HeatPump, other: Stream | Utility) -> float:
    """The pump's temperature at which it could serve all of that stream or utility."""
    outlet = other.target if isinstance(other, Utility) else other.far_target
    return outlet + (problem.contribution(pump) + problem.contribution(other)) * (-1 if other.is_hot else 1)
