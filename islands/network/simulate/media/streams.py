"""Process streams in a built plant: each flows along its path, and is to reach its target."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from islands.errors import InputError
from islands.network.check.walk import ROLES, Role
from islands.network.design import Design
from islands.network.model import Network
from islands.network.simulate.exchanger import Inlet
from islands.network.simulate.flowsheet import Flowsheet
from islands.network.simulate.inequality import EQUIPMENT, RULE, TARGET, Bound, Constraint
from islands.network.simulate.media.interface import Edits, MediumModel
from islands.network.simulate.period import PeriodState
from islands.network.simulate.plant import BuiltPlant
from islands.problem.schema.media import Stream, Stretch
from islands.problem.schema.model import Problem

MISS = 1e-5  # of its duty, by which a stream may be off its target and still count as on it


@dataclass(frozen=True)
class StreamOutcome:
    """Where a stream ends, and the kW that it exchanges on the way."""

    name: str
    outlet: float
    target: tuple[float, float]
    duty: float
    shortfall: float  # kW still to exchange; negative where the stream overshoots; 0 on target


def outcomes_of(state: PeriodState) -> tuple[StreamOutcome, ...]:
    """Return the outcome of each stream that flows."""
    outcomes = []
    for stream in state.now.streams:
        duty = float(state.values[state.sheet.totals[stream.name]])
        shortfall = min(max(duty, stream.min_duty), stream.max_duty) - duty
        if abs(shortfall) <= MISS * stream.max_duty:
            shortfall = 0.0
        outlet = stream.curve.temperature_at(duty)
        outcomes.append(StreamOutcome(stream.name, outlet, stream.target_range, duty, shortfall))
    return tuple(outcomes)


class StreamModel(MediumModel):
    def add_equations(self, sheet: Flowsheet) -> None:
        for stream in sheet.now.problem.streams:
            inlet = Inlet(
                stream.curve,
                position=sheet.add_sum({}),
                share=0.0 if stream.name in sheet.now.off else 1.0,
                end=stream.max_duty if stream.ends_in_phase_change else math.inf,
            )
            sheet.totals[stream.name] = sheet.follow(sheet.network.paths.get(stream.name, ()), _role(stream), inlet)

    def with_changes(self, problem: Problem, network: Network, name: str, edits: Edits) -> tuple[Edits, Network]:
        """Its flow stays when a temperature changes, unless a new duty is given."""
        stream = next(stream for stream in problem.streams if stream.name == name)
        if stream.segments and "segments" not in edits:
            return _edits_of_segments(stream, edits), network
        if stream.changes_phase:
            return _with_one_temperature(edits), network
        if "duty" in edits or "segments" in edits:
            return edits, network
        return {"cp": stream.flow} | edits, network

    def hold_controls(self, plant: BuiltPlant, sheet: Flowsheet, designed: Design) -> None:
        """The heaters or coolers at the end of a stream stop at the outlet of the design. The last may open fully."""
        for stream in sheet.now.streams:
            wanted = _duty_to_hold(stream, designed.outlets[stream.name])
            for from_the_end, label in enumerate(_final_utility_units(sheet, designed, stream)):
                exchanger = sheet.exchangers[sheet.places[label]]
                if from_the_end == 0:  # one that others follow keeps its setting, or it would take over their duties
                    exchanger.area = plant.equipment[label].area
                if stream.is_hot:
                    exchanger.hot = exchanger.hot._replace(end=wanted)
                else:
                    exchanger.cold = exchanger.cold._replace(end=wanted)

    def rated(self, state: PeriodState, designed: Design) -> dict[str, Any]:
        return {"streams": outcomes_of(state)}

    def limits(self, plant: BuiltPlant, sheet: Flowsheet) -> Iterator[Constraint]:
        """Each stream reaches its target, and does not pass it."""
        for stream in sheet.now.streams:
            total = sheet.totals[stream.name]
            yield Constraint({total: 1.0}, stream.max_duty, EQUIPMENT)
            yield Constraint({total: -1.0}, -stream.min_duty, TARGET)

    def rules(self, sheet: Flowsheet) -> Iterator[Constraint]:
        """On a branch, no unit takes its stream farther past the target than the problem allows."""
        problem = sheet.now.problem
        farthest = {stream.name: _farthest_heat(problem, stream) for stream in problem.streams}
        for place, exchanger in enumerate(sheet.exchangers):
            for role in ROLES:
                name = getattr(exchanger.unit, role)
                if farthest.get(name, math.inf) < math.inf:
                    yield Constraint(
                        {place: 1.0},
                        _heat_left(place, role, farthest[name]),
                        RULE,
                        inputs=(getattr(exchanger, role).position,),
                        name=f"overshoot of {name} in {exchanger.unit.id}",
                    )


def _role(stream: Stream) -> Role:
    return "hot" if stream.is_hot else "cold"


def _with_one_temperature(edits: Edits) -> Edits:
    """Return the edits of a stream that only changes phase, whose supply and target move together."""
    if "supply" in edits:
        return {"target": edits["supply"]} | edits
    if "target" in edits:
        return {"supply": edits["target"]} | edits
    return edits


def _edits_of_segments(stream: Stream, edits: Edits) -> Edits:
    """Return a new supply and new segments. A new duty scales them all; a new end stretches or cuts the curve there."""
    if "cp" in edits:
        raise InputError(
            f"{stream.name}.cp: it has segments, and no one cp. Set {stream.name}.duty, which scales them all."
        )
    supply = edits.get("supply", stream.supply)
    factor = edits.get("duty", stream.max_duty) / stream.max_duty
    segments = []
    for stretch in _stretches_left(stream, edits):
        segment = {"target": stretch.outlet, "h": edits.get("h", stretch.h)}
        if stretch.inlet != stretch.outlet:
            segment["cp"] = factor * stretch.duty / abs(stretch.outlet - stretch.inlet)
        else:
            segment["duty"] = factor * stretch.duty
            if stretch.inlet == stream.supply:  # a phase change at the very start moves with the supply
                segment["target"] = supply
        segments.append(segment)
    if "target" in edits:
        segments[-1]["target"] = edits["target"]
    return {"supply": supply, "segments": segments}


def _stretches_left(stream: Stream, edits: Edits) -> list[Stretch]:
    """Return the stretches that do not lie wholly before a new supply or beyond a new target, and at least one."""
    direction = -1 if stream.is_hot else 1
    stretches = list(stream.stretches())
    if "supply" in edits and stretches[0].inlet != stretches[0].outlet:
        stretches = [part for part in stretches if direction * (part.outlet - edits["supply"]) > 0] or stretches[-1:]
    if "target" in edits and stretches[-1].inlet != stretches[-1].outlet:
        stretches = [part for part in stretches if direction * (edits["target"] - part.inlet) > 0] or stretches[:1]
    return stretches


def _duty_to_hold(stream: Stream, designed_outlet: float) -> float:
    """Return the kW that take the stream to its target, or within a range of targets to its designed outlet."""
    if stream.min_duty == stream.max_duty:
        return stream.max_duty
    lowest, highest = stream.target_range
    return stream.flow * abs(min(max(designed_outlet, lowest), highest) - stream.supply)


def _final_utility_units(sheet: Flowsheet, designed: Design, stream: Stream) -> Iterator[str]:
    """Yield the ids of the heaters or coolers after the stream's last exchanger or split, the last one first."""
    for step in reversed(sheet.network.paths.get(stream.name, ())):
        if not isinstance(step, str) or designed.units[sheet.places[step]].kind == "exchanger":
            return
        yield step


def _heat_left(place: int, role: Role, farthest: float) -> Bound:
    def bound(trial: PeriodState) -> float:
        inlet: Inlet = getattr(trial.sheet.exchangers[place], role)
        return (farthest - inlet.start(trial.values)) * inlet.share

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
