"""Rating: what a built network does under other conditions.

Areas, split fractions and loop flows stay. Heaters and coolers at the end of a stream are throttled to hold
its target, and can give at most what their area passes at the design flow of utility. All other units follow
the paper's explicit temperature solution, which is one linear system in the duties.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from islands.errors import InputError, suggestion
from islands.network.design import Design, SizedLoop, SizedUnit
from islands.network.model import Path
from islands.problem.hydraulics import PUMP_POWER_EXPONENT
from islands.problem.model import Loop, Problem, Stream, Utility
from islands.problem.validation import validate
from islands.problem.writer import problem_data

Linear = NDArray[np.float64]  # coefficients of the unknowns, then a constant
MISS = 1e-5  # of a stream's duty
_CHANGEABLE = {
    Stream: ("supply", "target", "cp", "duty", "h"),
    Utility: ("supply", "target", "price", "h"),
    Loop: ("cp", "h"),
}


@dataclass(frozen=True)
class StreamOutcome:
    name: str
    outlet: float
    target: tuple[float, float]
    duty: float
    shortfall: float  # kW still to exchange; negative where the stream overshoots; 0 on target


@dataclass(frozen=True)
class Rating:
    design: Design
    units: tuple[SizedUnit, ...]
    loops: tuple[SizedLoop, ...]
    streams: tuple[StreamOutcome, ...]
    utility_loads: dict[str, float]
    running_cost: float  # of the utilities, per year

    @property
    def missed(self) -> tuple[StreamOutcome, ...]:
        return tuple(stream for stream in self.streams if stream.shortfall)


def counterflow_conductance(ua: float, cp_hot: float, cp_cold: float) -> float:
    """Duty per kelvin between the inlets of a counterflow exchanger, in kW/K (equations 3-9).

    With C the smaller flow, R = C / the larger and x = exp(-(1 - R) UA / C), it is C (1 - x) / (1 - R x).
    That tends to C NTU / (1 + NTU) for equal flows, and to UA where both sides change phase.
    """
    least, most = sorted((cp_hot, cp_cold))
    if least == math.inf:
        return ua
    gap = 1 - least / most
    if gap < 1e-12:
        return ua / (1 + ua / least)
    passed = -math.expm1(-gap * ua / least)
    return least * passed / (passed + gap * (1 - passed))


def rate(design: Design, changes: Mapping[str, float]) -> Rating:
    problem, flows = _changed(design, changes)
    return _Rater(design, problem, flows).rate()


def _changed(design: Design, changes: Mapping[str, float]) -> tuple[Problem, dict[str, float]]:
    data, flows = problem_data(design.problem), {loop.name: loop.cp for loop in design.loops}
    entries = {entry["name"]: entry for key in ("streams", "utilities", "loops") for entry in data.get(key, ())}
    for setting, value in changes.items():
        name, _, key = setting.rpartition(".")
        if name not in entries:
            raise InputError(
                f"{setting}: write NAME.key with a name from the problem. {suggestion(name or key, entries)}"
            )
        medium, entry = design.problem.media[name], entries[name]
        if key not in _CHANGEABLE[type(medium)]:
            raise InputError(f"{setting}: '{key}' cannot be changed. {suggestion(key, _CHANGEABLE[type(medium)])}")
        if isinstance(medium, Loop) and key == "cp":
            if name not in flows or not 0 < value < math.inf:
                raise InputError(f"{setting}: give a positive flow, for a loop that the network uses.")
            flows[name] = value
            continue
        if isinstance(medium, Stream) and not medium.changes_phase:
            # The flow stays when a temperature changes, unless a new duty is given.
            entry.pop("duty", None)
            entry.setdefault("cp", medium.flow)
            if f"{name}.duty" in changes and f"{name}.cp" not in changes:
                del entry["cp"]
            if f"{name}.duty" in changes:
                entry["duty"] = changes[f"{name}.duty"]
            entry["kind"] = "hot" if medium.is_hot else "cold"
        elif key in ("supply", "target") and entry["supply"] == entry["target"]:
            entry["supply"] = entry["target"] = value  # what changes phase does so at the new temperature
        entry[key] = value
    return validate(Problem, data, "With the changes"), flows


class _Rater:
    def __init__(self, design: Design, problem: Problem, loop_flows: Mapping[str, float]) -> None:
        self.design, self.problem, self.loop_flows = design, problem, loop_flows
        self.index = {unit.id: k for k, unit in enumerate(design.units)}
        self.size = len(design.units) + len(design.loops)
        self.inlets: dict[tuple[str, int], tuple[Linear, float]] = {}  # by unit and sign: temperature and flow

    def basis(self, position: int, factor: float = 1.0) -> Linear:
        row = np.zeros(self.size + 1)
        row[position] = factor
        return row

    def follow(self, path: Path, sign: int, inlet: Linear, cp: float) -> Linear:
        """Note each unit's inlet, and return the heat exchanged."""
        total = np.zeros(self.size + 1)
        for step in path:
            here = inlet + sign * total / cp
            if isinstance(step, str):
                self.inlets[step, sign] = here, cp
                total = total + self.basis(self.index[step])
            else:
                total = total + sum(self.follow(b.path, sign, here, cp * b.fraction) for b in step.split)
        return total

    def rate(self) -> Rating:
        design, paths = self.design, self.design.network.paths
        duties = {
            stream.name: self.follow(
                paths.get(stream.name, ()), -1 if stream.is_hot else 1, self.basis(-1, stream.supply), stream.flow
            )
            for stream in self.problem.streams
        }
        balances = []
        for k, loop in enumerate(design.loops, len(design.units)):
            cp = self.loop_flows[loop.name]
            duties[loop.name] = self.follow(paths.get(f"{loop.name}.source", ()), 1, self.basis(k), cp)
            given = self.follow(paths.get(f"{loop.name}.sink", ()), -1, self.basis(k) + duties[loop.name] / cp, cp)
            balances.append(duties[loop.name] - given if given.any() else self.basis(k) - self.basis(-1, loop.cold))
        capacities = [self.capacity(unit) for unit in design.units]
        system = np.array([*(self.basis(k) - row for k, row in enumerate(capacities)), *balances]).reshape(
            self.size, self.size + 1
        )
        values = self.solve(system)
        for stream in self.problem.streams:
            self.throttle(stream, duties[stream.name], capacities, values)
        units = tuple(self.rated_unit(unit, values) for unit in design.units)
        loops = []
        for k, loop in enumerate(design.loops, len(design.units)):
            cp, duty = self.loop_flows[loop.name], float(duties[loop.name] @ values)
            cold = float(values[k])
            power = loop.pump_power and loop.pump_power * (cp / loop.cp) ** PUMP_POWER_EXPONENT
            loops.append(replace(loop, cp=cp, cold=cold, hot=cold + duty / cp, duty=duty, pump_power=power))
        loads = {
            u.name: sum((unit.duty for unit in units if u.name in (unit.hot, unit.cold)), 0.0)
            for u in self.problem.utilities
        }
        outcomes = tuple(_outcome(stream, float(duties[stream.name] @ values)) for stream in self.problem.streams)
        return Rating(design, units, tuple(loops), outcomes, loads, sum(unit.utility_cost for unit in units))

    def solve(self, system: Linear) -> Linear:
        """A heater or cooler that would run backwards is shut, and the rest solved again."""
        utilities = [k for k, unit in enumerate(self.design.units) if unit.kind != "exchanger"]
        while True:
            values = np.append(np.linalg.solve(system[:, :-1], -system[:, -1]), 1.0)
            backwards = next((k for k in utilities if values[k] < 0), None)
            if backwards is None:
                return values
            system[backwards] = self.basis(backwards)
            utilities.remove(backwards)

    def overall_coefficient(self, unit: SizedUnit) -> float:
        hot, cold = self.problem.media[unit.hot], self.problem.media[unit.cold]
        if hot.h and cold.h and not any(rule.u and rule.applies(hot, cold, unit.stage) for rule in self.problem.costs):
            return 1 / (1 / hot.h + 1 / cold.h)
        return unit.u

    def capacity(self, unit: SizedUnit) -> Linear:
        """The duty that the unit's area passes, in terms of the unknowns."""
        for name, sign, cp in ((unit.hot, -1, unit.cp_hot), (unit.cold, 1, unit.cp_cold)):
            if isinstance(utility := self.problem.media[name], Utility):
                self.inlets[unit.id, sign] = self.basis(-1, utility.supply), cp
        (hot, cp_hot), (cold, cp_cold) = self.inlets[unit.id, -1], self.inlets[unit.id, 1]
        return counterflow_conductance(self.overall_coefficient(unit) * unit.area, cp_hot, cp_cold) * (hot - cold)

    def throttle(self, stream: Stream, duty: Linear, capacities: list[Linear], values: Linear) -> None:
        """Nothing lies downstream of the final heaters or coolers, so they can be set last."""
        final: list[int] = []
        for step in reversed(self.design.network.paths.get(stream.name, ())):
            if not isinstance(step, str) or self.design.units[self.index[step]].kind == "exchanger":
                break
            final.insert(0, self.index[step])
        aim = min(max(self.design.outlets[stream.name], stream.target[0]), stream.target[1])
        wanted = stream.max_duty if stream.changes_phase else stream.flow * abs(aim - stream.supply)
        values[final] = 0.0
        for k in final:
            values[k] = max(min(float(capacities[k] @ values), wanted - float(duty @ values)), 0.0)

    def rated_unit(self, unit: SizedUnit, values: Linear) -> SizedUnit:
        duty = float(values[self.index[unit.id]])
        (hot, cp_hot), (cold, cp_cold) = self.inlets[unit.id, -1], self.inlets[unit.id, 1]
        hot_in, cold_in = float(hot @ values), float(cold @ values)
        media = self.problem.media[unit.hot], self.problem.media[unit.cold]
        return replace(
            unit,
            duty=duty,
            u=self.overall_coefficient(unit),
            t_hot_in=hot_in,
            t_hot_out=hot_in - duty / cp_hot,
            t_cold_in=cold_in,
            t_cold_out=cold_in + duty / cp_cold,
            cp_hot=cp_hot,
            cp_cold=cp_cold,
            utility_cost=duty * sum(medium.price for medium in media if isinstance(medium, Utility)),
        )


def _outcome(stream: Stream, duty: float) -> StreamOutcome:
    shortfall = min(max(duty, stream.min_duty), stream.max_duty) - duty
    outlet = stream.supply + (-duty if stream.is_hot else duty) / stream.flow
    return StreamOutcome(
        stream.name, outlet, stream.target, duty, shortfall if abs(shortfall) > MISS * stream.max_duty else 0.0
    )
