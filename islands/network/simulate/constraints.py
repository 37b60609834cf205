"""What an operation of a built plant has to keep to in one period.

These are the rules of the plain check that a setting of the controls can keep or break. Those that concern one kind of
medium are in media/.
"""

import math
from collections.abc import Callable, Collection, Iterator

from islands.network.simulate.exchanger import Exchanger, Vector
from islands.network.simulate.inequality import EASED_RULE, EQUIPMENT, RULE, Bound, Constraint
from islands.network.simulate.media import MEDIUM_MODELS
from islands.network.simulate.period import PeriodState
from islands.network.simulate.plant import TRACE, BuiltPlant, Equipment, largest_duty
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Problem

SMALLEST_APPROACH = 1e-6  # K. With none at all, no area would be enough
KELVIN_SCALE = 100.0  # a miss of this many K weighs as much as the largest stream's duty

Margin = Callable[[Exchanger, float, Vector], float]  # in K, from a unit, its duty and the unknowns


def constraints_of(plant: BuiltPlant, period: int, state: PeriodState, needed: Collection[str]) -> list[Constraint]:
    """Return the constraints of one period. `needed` has the units that must pass their least duty in it."""
    constraints = [limit for model in MEDIUM_MODELS.values() for limit in model.limits(plant, state.sheet)]
    for rule in rules_of(plant, period, state):
        if plant.tolerated is None:
            constraints.append(rule)
        else:
            constraints.append(rule._replace(penalty=EASED_RULE, tolerated=plant.tolerated.get(rule.name, 0.0)))
    locked = _locked_duties(plant.problem, period)
    for label, place in state.sheet.places.items():
        least_duty = plant.equipment[label].least_duty if label in needed else 0.0
        if least_duty:
            constraints.append(Constraint({place: -1.0}, -least_duty, RULE))
        constraints += unit_constraints(plant, state, place, must_run=bool(least_duty or locked.get(label)))
    return constraints


def rules_of(plant: BuiltPlant, period: int, state: PeriodState) -> list[Constraint]:
    """Return the constraints of one period that come from the problem's rules, which a real plant may break."""
    rules = [rule for model in MEDIUM_MODELS.values() for rule in model.rules(state.sheet)]
    rules += _locks(plant.problem, period, state)
    rules += _required_matches(state)
    return [rule._replace(name=state.now.label + rule.name) for rule in rules]


def _locked_duties(problem: Problem, period: int) -> dict[str, float]:
    return {lock.id: value_in(lock.duty, period) for lock in problem.locked if lock.duty is not None}


def _locks(problem: Problem, period: int, state: PeriodState) -> Iterator[Constraint]:
    """A unit whose duty is locked passes no more and no less."""
    duties = _locked_duties(problem, period)
    for label, place in state.sheet.places.items():
        if label in duties:
            yield Constraint({place: 1.0}, duties[label], RULE, name=f"most duty of {label}")
            yield Constraint({place: -1.0}, -duties[label], RULE, name=f"least duty of {label}")


def _required_matches(state: PeriodState) -> Iterator[Constraint]:
    """Each required match passes its min_duty, in the periods in which both its sides flow."""
    problem = state.now.problem
    for number, match in enumerate(problem.limits.required, 1):
        duty = {
            place: -1.0
            for place, unit in enumerate(state.sheet.network.units)
            if problem.pairs(match, problem.media[unit.hot], problem.media[unit.cold])
            and state.now.off.isdisjoint((unit.hot, unit.cold))
        }
        if duty:
            least = max(match.min_duty, TRACE * largest_duty(problem))
            yield Constraint(duty, -least, RULE, name=f"required match {number}")


def unit_constraints(plant: BuiltPlant, state: PeriodState, place: int, *, must_run: bool) -> list[Constraint]:
    """Return what limits the duty of one unit.

    An idle unit needs no approach. So a unit that is idle, and could not start as things stand, is only held idle.
    """
    exchanger = state.sheet.exchangers[place]
    held_idle = [Constraint({place: 1.0}, 0.0, EQUIPMENT)]
    if not exchanger.has_flow:
        return held_idle
    inlets = tuple(side.position for side in (exchanger.hot, exchanger.cold) if side.position is not None)
    scale = largest_duty(plant.problem) / KELVIN_SCALE
    margins = [
        Constraint({}, _scaled_margin(margin, place, scale), EQUIPMENT, (place, *inlets))
        for margin in _temperature_margins(plant.equipment[exchanger.unit.id], exchanger)
    ]
    is_running = state.values[place] > TRACE / 10 * largest_duty(plant.problem)
    could_start = all(margin.excess(state) < -SMALLEST_APPROACH * scale for margin in margins)
    if not (must_run or is_running or could_start):
        return held_idle

    def passes(trial: PeriodState) -> float:
        return max(trial.sheet.exchangers[place].passes_at(trial.values), 0.0)

    return [Constraint({place: 1.0}, passes, EQUIPMENT, inlets), *margins]


def _scaled_margin(margin: Margin, place: int, scale: float) -> Bound:
    return lambda trial: scale * margin(trial.sheet.exchangers[place], float(trial.values[place]), trial.values)


def _temperature_margins(equipment: Equipment, exchanger: Exchanger) -> list[Margin]:
    """Return what has to be 0 or more while the unit runs: the approach at each end, and its inlet's limit."""
    least = max(equipment.least_approach, SMALLEST_APPROACH)

    def at_hot_end(unit: Exchanger, duty: float, values: Vector) -> float:
        return unit.hot.temperature(values) - unit.cold.outlet(values, duty) - least

    def at_cold_end(unit: Exchanger, duty: float, values: Vector) -> float:
        return unit.hot.outlet(values, duty) - unit.cold.temperature(values) - least

    def at_hot_inlet(unit: Exchanger, duty: float, values: Vector) -> float:
        return equipment.hottest_inlet - unit.hot.temperature(values)

    if equipment.hottest_inlet == math.inf or exchanger.hot.position is None:
        return [at_hot_end, at_cold_end]
    return [at_hot_end, at_cold_end, at_hot_inlet]
