"""Heat recovery loops in a built plant: each circulates at a set flow, and finds its own temperatures."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from islands.errors import InputError
from islands.network.design import Design
from islands.network.model import Network
from islands.network.simulate.exchanger import Inlet
from islands.network.simulate.flows import Flow
from islands.network.simulate.flowsheet import Circulation, Flowsheet
from islands.network.simulate.inequality import RULE, Bound, Constraint
from islands.network.simulate.media.interface import Edits, MediumModel
from islands.network.simulate.period import Case, PeriodState
from islands.problem.physics import formula
from islands.problem.physics.curve import HeatCurve
from islands.problem.physics.hydraulics import PUMP_POWER_EXPONENT
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Loop
from islands.problem.schema.model import Problem

LEAST_FLOW = 1e-3  # of a loop's flow as it was given, so that a loop that runs goes on running


class LoopModel(MediumModel):
    def add_equations(self, sheet: Flowsheet) -> None:
        """Heat is counted from a temperature of zero: upwards along the source, and downwards along the sink."""
        paths = sheet.network.paths
        for state in sheet.network.loops:
            loop = _loop(sheet.now.problem, state.name)
            flow = value_in(state.cp, 0)
            slope = 1 / flow if flow else 0.0
            share = 1.0 if flow > 0 else 0.0
            cold = sheet.add_free(flow * value_in(state.cold, 0))
            source = Inlet(HeatCurve.straight(0.0, slope, loop.h), cold, share)
            hot = sheet.follow(paths.get(loop.source_path, ()), "cold", source)
            sink = Inlet(HeatCurve.straight(0.0, -slope, loop.h), sheet.add_sum({hot: -1.0}), share)
            returned = sheet.follow(paths.get(loop.sink_path, ()), "hot", sink)
            sheet.balances.append({returned: 1.0, cold: 1.0})
            sheet.circulations[loop.name] = Circulation(flow, cold, hot)

    def with_changes(self, problem: Problem, network: Network, name: str, edits: Edits) -> tuple[Edits, Network]:
        """Its flow belongs to the network, and not to the problem."""
        if "cp" not in edits:
            return edits, network
        flow = edits["cp"]
        if not any(state.name == name and state.cp for state in network.loops) or not 0 < flow < math.inf:
            raise InputError(f"{name}.cp: give a positive flow, for a loop that the network uses.")
        loops = tuple(state.model_copy(update={"cp": flow}) if state.name == name else state for state in network.loops)
        others = {key: value for key, value in edits.items() if key != "cp"}
        return others, network.model_copy(update={"loops": loops})

    def rated(self, state: PeriodState, designed: Design) -> dict[str, Any]:
        """An idle loop is left out."""
        loops = []
        for loop in designed.loops:
            circulation = state.sheet.circulations[loop.name]
            flow = circulation.flow
            if not flow:
                continue
            cold = float(state.values[circulation.cold]) / flow
            hot = float(state.values[circulation.hot]) / flow
            power = loop.pump_power * (flow / loop.cp) ** PUMP_POWER_EXPONENT if loop.pump_power else loop.pump_power
            loops.append(replace(loop, cp=flow, cold=cold, hot=hot, duty=flow * (hot - cold), pump_power=power))
        return {"loops": tuple(loops)}

    def rules(self, sheet: Flowsheet) -> Iterator[Constraint]:
        """Each running loop stays within its temperature_range."""
        problem = sheet.now.problem
        for state in sheet.network.loops:
            name, circulation = state.name, sheet.circulations[state.name]
            if not circulation.flow:
                continue
            coldest, hottest = _loop(problem, name).temperature_range or (problem.absolute_zero, None)
            yield Constraint({circulation.cold: -1.0}, _heat_at(name, -coldest), RULE, name=f"coldest of {name}")
            if hottest is not None:
                yield Constraint({circulation.hot: 1.0}, _heat_at(name, hottest), RULE, name=f"hottest of {name}")

    def flows(self, case: Case) -> list[Flow]:
        """Each flow is moved into its cp_range. An idle loop stays idle."""
        flows = []
        for state in case.network.loops:
            loop = _loop(case.now.problem, state.name)
            given = value_in(state.cp, 0)
            if not given:
                flows.append(Flow(0.0, 0.0, 0.0))
                continue
            low, high = loop.cp_range or (0.0, math.inf)
            low = max(low, LEAST_FLOW * min(given, high))
            cost = partial(_yearly_cost, case.now.problem, loop)
            flows.append(Flow(min(max(given, low), high), low, high, medium=loop.name, cost=cost))
        return flows

    def with_flows(self, network: Network, values: Iterator[float]) -> Network:
        loops = tuple(state.model_copy(update={"cp": next(values)}) for state in network.loops)
        return network.model_copy(update={"loops": loops})


def _loop(problem: Problem, name: str) -> Loop:
    return next(loop for loop in problem.loops if loop.name == name)


def _heat_at(name: str, temperature: float) -> Bound:
    return lambda trial: trial.sheet.circulations[name].flow * temperature


def _yearly_cost(problem: Problem, loop: Loop, flow: float) -> float:
    values = {"cp": flow, "length": loop.length or 0.0, "annuity": problem.annuity}
    return formula.calculate_cost(loop.annual_cost, values)
