"""What an operation of a built plant has to keep to, as inequalities on the unknowns of its flowsheet.

These are the rules of the plain check that a setting of the controls can keep or break. All are written in kW.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from islands.network.simulate.flowsheet import Exchanger, Flowsheet, Vector
from islands.network.simulate.plant import TRACE, BuiltPlant, PeriodState, largest_duty
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Loop, Stream
from islands.problem.schema.model import Problem

# What it costs to miss a constraint by one kW, in multiples of the dearest utility's price. So where not all can
# hold, a rule of the problem gives way first, then a stream's target, and never what the equipment can do. A rule that
# has been eased to what a plant does today does not give way again.
RULE, TARGET, EASED_RULE, EQUIPMENT = 1e3, 1e4, 1e5, 1e6

SMALLEST_APPROACH = 1e-6  # K. With none at all, no area would be enough
KELVIN_SCALE = 100.0  # a miss of this many K weighs as much as the largest stream's duty

Bound = Callable[[Flowsheet, Vector], float]


class Constraint(NamedTuple):
    """A weighted sum of unknowns that may not exceed a bound."""

    terms: dict[int, float]
    bound: float | Bound
    penalty: float
    inputs: tuple[int, ...] = ()  # the unknowns that the bound depends on
    name: str = ""  # of a rule; no two in one period have the same
    tolerated: float = 0.0  # kW by which the bound is eased

    def excess(self, sheet: Flowsheet, values: Vector) -> float:
        """Return by how many kW the sum exceeds the bound. It is negative where there is room."""
        bound = self.bound(sheet, values) if callable(self.bound) else self.bound
        total = sum(weight * float(values[unknown]) for unknown, weight in self.terms.items())
        return total - bound - self.tolerated


def constraints_of(plant: BuiltPlant, period: int, state: PeriodState, needed: Collection[str]) -> list[Constraint]:
    """Return the constraints of one period. `needed` has the units that must pass their least duty in it."""
    constraints = list(_targets(state))
    for rule in rules_of(plant, period, state):
        if plant.tolerated is None:
            constraints.append(rule)
        else:
            constraints.append(rule._replace(penalty=EASED_RULE, tolerated=plant.tolerated.get(rule.name, 0.0)))
    locked = _locked_duties(plant.problem, period)
    for place, unit in enumerate(state.network.units):
        least_duty = plant.equipment[unit.id].least_duty if unit.id in needed else 0.0
        if least_duty:
            constraints.append(Constraint({place: -1.0}, -least_duty, RULE))
        constraints += _unit_constraints(plant, state, place, must_run=bool(least_duty or locked.get(unit.id)))
    return [*constraints, *_pump_capacities(plant, state)]


def rules_of(plant: BuiltPlant, period: int, state: PeriodState) -> Iterator[Constraint]:
    """Yield the constraints of one period that come from the problem's rules, which a real plant may break."""
    rules = (
        *_utility_capacities(state),
        *_locks(state, _locked_duties(plant.problem, period)),
        *_required_matches(state),
        *_loop_ranges(state),
        *_branch_ends(state),
    )
    return (rule._replace(name=state.now.label + rule.name) for rule in rules)


def _targets(state: PeriodState) -> Iterator[Constraint]:
    """Each stream reaches its target, and does not pass it."""
    for stream in state.now.streams:
        total = state.sheet.totals[stream.name]
        yield Constraint({total: 1.0}, stream.max_duty, EQUIPMENT)
        yield Constraint({total: -1.0}, -stream.min_duty, TARGET)


def _utility_capacities(state: PeriodState) -> Iterator[Constraint]:
    """No utility is asked for more than its max_duty."""
    for utility in state.now.utilities:
        if utility.max_duty is not None:
            units = enumerate(state.network.units)
            load = {place: 1.0 for place, unit in units if utility.name in (unit.hot, unit.cold)}
            yield Constraint(load, utility.max_duty, RULE, name=f"max_duty of {utility.name}")


def _locked_duties(problem: Problem, period: int) -> dict[str, float]:
    return {lock.id: value_in(lock.duty, period) for lock in problem.locked if lock.duty is not None}


def _locks(state: PeriodState, duties: Mapping[str, float]) -> Iterator[Constraint]:
    """A unit whose duty is locked passes no more and no less."""
    for place, unit in enumerate(state.network.units):
        if unit.id in duties:
            yield Constraint({place: 1.0}, duties[unit.id], RULE, name=f"most duty of {unit.id}")
            yield Constraint({place: -1.0}, -duties[unit.id], RULE, name=f"least duty of {unit.id}")


def _pump_capacities(plant: BuiltPlant, state: PeriodState) -> Iterator[Constraint]:
    """No heat pump gives more heat than it was built for."""
    units = list(enumerate(state.network.units))
    for pump in state.now.problem.heat_pumps:
        if condensers := {place: 1.0 for place, unit in units if unit.hot == pump.name}:
            allowed = math.inf if pump.max_heat is None else pump.max_heat
            yield Constraint(condensers, min(plant.pump_capacities[pump.name], allowed), EQUIPMENT)


def _required_matches(state: PeriodState) -> Iterator[Constraint]:
    """Each required match passes its min_duty, in the periods in which both its sides flow."""
    problem = state.now.problem
    for number, match in enumerate(problem.limits.required, 1):
        duty = {
            place: -1.0
            for place, unit in enumerate(state.network.units)
            if problem.pairs(match, problem.media[unit.hot], problem.media[unit.cold])
            and state.now.off.isdisjoint((unit.hot, unit.cold))
        }
        if duty:
            least = max(match.min_duty, TRACE * largest_duty(problem))
            yield Constraint(duty, -least, RULE, name=f"required match {number}")


def _loop_ranges(state: PeriodState) -> Iterator[Constraint]:
    """Each running loop stays within its temperature_range."""
    problem = state.now.problem
    for name, flow in state.sheet.loop_flows.items():
        loop = problem.media[name]
        assert isinstance(loop, Loop)
        if not flow:
            continue
        coldest, hottest = loop.temperature_range or (problem.absolute_zero, None)
        start, end = state.sheet.loop_starts[name], state.sheet.totals[name]
        yield Constraint({start: -1.0}, _heat_of_loop(name, -coldest), RULE, name=f"coldest of {name}")
        if hottest is not None:
            yield Constraint({end: 1.0}, _heat_of_loop(name, hottest), RULE, name=f"hottest of {name}")


def _heat_of_loop(name: str, temperature: float) -> Bound:
    return lambda sheet, values: sheet.loop_flows[name] * temperature


def _unit_constraints(plant: BuiltPlant, state: PeriodState, place: int, *, must_run: bool) -> list[Constraint]:
    """Return what limits the duty of one unit.

    An idle unit needs no approach. So a unit that is idle, and could not start as things stand, is only held idle.
    """
    sheet, values, exchanger = state.sheet, state.values, state.sheet.exchangers[place]
    inlets = tuple(side.position for side in (exchanger.hot, exchanger.cold) if side.position is not None)
    held_idle = [Constraint({place: 1.0}, 0.0, EQUIPMENT)]
    if not (exchanger.hot.share and exchanger.cold.share):
        return held_idle
    scale = largest_duty(plant.problem) / KELVIN_SCALE
    margins = [
        Constraint({}, _scaled_margin(margin, place, scale), EQUIPMENT, (place, *inlets))
        for margin in _temperature_margins(plant, exchanger)
    ]
    is_running = values[place] > TRACE / 10 * largest_duty(plant.problem)
    could_start = all(margin.excess(sheet, values) < -SMALLEST_APPROACH * scale for margin in margins)
    if not (must_run or is_running or could_start):
        return held_idle

    def passes(sheet: Flowsheet, values: Vector) -> float:
        return max(sheet.exchangers[place].passes_at(values), 0.0)

    return [Constraint({place: 1.0}, passes, EQUIPMENT, inlets), *margins]


Margin = Callable[[Exchanger, float, Vector], float]  # in K, from a unit, its duty and the unknowns


def _scaled_margin(margin: Margin, place: int, scale: float) -> Bound:
    return lambda sheet, values: scale * margin(sheet.exchangers[place], float(values[place]), values)


def _temperature_margins(plant: BuiltPlant, exchanger: Exchanger) -> list[Margin]:
    """Return what has to be 0 or more while the unit runs: the approach at each end, and its inlet's limit."""
    equipment = plant.equipment[exchanger.unit.id]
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


def _branch_ends(state: PeriodState) -> Iterator[Constraint]:
    """On a branch, no unit takes its stream farther past the target than the problem allows."""
    problem = state.now.problem
    for (place, exchanger), side in product(enumerate(state.sheet.exchangers), ("hot", "cold")):
        inlet, stream = getattr(exchanger, side), problem.media[getattr(exchanger.unit, side)]
        farthest = _farthest_heat(problem, stream) if isinstance(stream, Stream) else math.inf
        if farthest < math.inf:
            name = f"overshoot of {stream.name} in {exchanger.unit.id}"
            yield Constraint({place: 1.0}, _heat_left(place, side, farthest), RULE, (inlet.position,), name)


def _heat_left(place: int, side: str, farthest: float) -> Bound:
    def bound(sheet: Flowsheet, values: Vector) -> float:
        inlet = getattr(sheet.exchangers[place], side)
        return float((farthest - inlet.start(values)) * inlet.share)

    return bound


def _farthest_heat(problem: Problem, stream: Stream) -> float:
    """Return the heat on the stream's curve that no branch may pass, in kW. It is infinite if there is no limit."""
    if stream.ends_in_phase_change:
        # Where the whole stream keeps one temperature, its fractions do not matter.
        return stream.max_duty if len(stream.curve.pieces) > 1 else math.inf
    overshoot = problem.overshoot_limit(stream)
    if overshoot is None:
        return math.inf
    return stream.max_duty + overshoot / abs(stream.curve.pieces[-1].slope)
