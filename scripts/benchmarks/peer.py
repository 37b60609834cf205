"""The peer: Yee and Grossmann's stage-wise model, solved by SCIP on one core and re-costed exactly.

It is the textbook model: isothermal mixing, utilities at the stream ends, and Chen's approximation of the log
mean. That goes straight into the cost, since SCIP finds nothing with variables of their own for area and mean.
"""

import contextlib
from itertools import product
from typing import Any, NamedTuple

import pyscipopt

import islands
from islands.network.check.evaluation import evaluate
from islands.network.model import Network, Unit
from islands.problem.physics.formula import parse
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Split
from islands.search.encoding.programs import power_law

END_OF_STREAM = -1  # the stage of a heater or cooler


class Match(NamedTuple):
    """A place where the model may put a unit."""

    hot: str
    cold: str
    stage: int

    def is_on(self, stream: Stream) -> bool:
        return stream.name in (self.hot, self.cold)


def solve_with_scip(case: str, stages: int, seconds: float) -> float | None:
    """Return the exact cost of the cheapest of SCIP's solutions that passes the check, or None if none does."""
    problem = islands.load(case)
    stagewise = StagewiseModel(problem, stages)
    scip = stagewise.scip
    scip.setParam("limits/time", seconds)
    scip.hideOutput()
    scip.optimize()
    costs = []
    for solution in scip.getSols():
        duties = {match: scip.getSolVal(solution, variable) for match, variable in stagewise.duties.items()}
        with contextlib.suppress(islands.NetworkRejected):
            costs.append(evaluate(problem, _network(problem, stages, duties)).tac)
    return min(costs, default=None)


class StagewiseModel:
    """The model in SCIP's terms. The problem must have one cost formula, of the form a + b * area^c.

    In each stage every hot stream may meet every cold one. Stage k lies between the boundaries k and k + 1. Hot streams
    enter at boundary 0, and cold ones at the last.
    """

    def __init__(self, problem: Problem, stages: int) -> None:
        (rule,) = problem.costs
        cost_law = power_law(parse(rule.formula or ""), {})
        assert cost_law is not None
        self._cost_law = cost_law
        self._problem = problem
        self._stages = stages
        self._unit_costs: list[Any] = []
        self.scip = pyscipopt.Model()
        self.duties: dict[Match, Any] = {}  # SCIP's variable for each

        self._temperatures: dict[tuple[str, int], Any] = {}  # by stream and boundary
        for stream, boundary in product(problem.streams, range(stages + 1)):
            lowest, highest = sorted((stream.supply, stream.far_target))
            self._temperatures[stream.name, boundary] = self.scip.addVar(lb=lowest, ub=highest)
        self._add_units()
        for stream in problem.streams:
            self._add_balances(stream)
        self.scip.setObjective(pyscipopt.quicksum(self._unit_costs))

    def _add_units(self) -> None:
        """Offer every exchanger of every stage, and a cooler or heater at the end of each stream."""
        temperature = self._temperatures
        hot_streams = [stream for stream in self._problem.streams if stream.is_hot]
        cold_streams = [stream for stream in self._problem.streams if not stream.is_hot]
        heating = next(utility for utility in self._problem.utilities if utility.kind == "hot")
        cooling = next(utility for utility in self._problem.utilities if utility.kind == "cold")
        for hot, cold, stage in product(hot_streams, cold_streams, range(self._stages)):
            hot_end = temperature[hot.name, stage] - temperature[cold.name, stage]
            cold_end = temperature[hot.name, stage + 1] - temperature[cold.name, stage + 1]
            self._add_unit(hot, cold, stage, (hot_end, cold_end))
        for hot in hot_streams:
            hot_end = temperature[hot.name, self._stages] - cooling.target
            self._add_unit(hot, cooling, END_OF_STREAM, (hot_end, hot.far_target - cooling.supply))
        for cold in cold_streams:
            cold_end = heating.target - temperature[cold.name, 0]
            self._add_unit(heating, cold, END_OF_STREAM, (heating.supply - cold.far_target, cold_end))

    def _add_unit(self, hot: Stream | Utility, cold: Stream | Utility, stage: int, ends: tuple[Any, Any]) -> None:
        """Offer one unit, unless it could never keep the approach. `ends` are its two temperature differences."""
        scip = self.scip
        min_approach = self._problem.min_approach
        widest_approach = hot.supply - cold.supply
        if widest_approach <= min_approach:
            return
        max_duty = min(side.max_duty for side in (hot, cold) if isinstance(side, Stream))
        duty = scip.addVar(ub=max_duty)
        exists = scip.addVar(vtype="B")
        area_cost = scip.addVar()
        dt_hot_end = scip.addVar(lb=min_approach, ub=widest_approach)
        dt_cold_end = scip.addVar(lb=min_approach, ub=widest_approach)
        scip.addCons(duty <= max_duty * exists)
        # Where the unit does not exist, this much slack frees the streams' temperatures from the approach.
        slack = max(min_approach + _outlet(cold) - _outlet(hot), 0)
        for difference, end in zip((dt_hot_end, dt_cold_end), ends, strict=True):
            scip.addCons(difference <= end + slack * (1 - exists))

        assert hot.h and cold.h
        chen_mean = (dt_hot_end * dt_cold_end * (dt_hot_end + dt_cold_end) / 2) ** (1 / 3)
        area = duty * (1 / hot.h + 1 / cold.h) / chen_mean
        fixed_cost, factor, exponent = self._cost_law
        scip.addCons(area_cost >= factor * (area if exponent == 1 else area**exponent))
        price = sum(side.price for side in (hot, cold) if isinstance(side, Utility))
        self._unit_costs.append(fixed_cost * exists + area_cost + duty * price)
        self.duties[Match(hot.name, cold.name, stage)] = duty

    def _add_balances(self, stream: Stream) -> None:
        """Fix the stream's supply temperature, and balance its heat overall and in each stage."""
        temperature = self._temperatures
        duties = {match: duty for match, duty in self.duties.items() if match.is_on(stream)}
        inlet = 0 if stream.is_hot else self._stages
        self.scip.addCons(temperature[stream.name, inlet] == stream.supply)
        self.scip.addCons(pyscipopt.quicksum(duties.values()) == stream.max_duty)
        for stage in range(self._stages):
            heat = pyscipopt.quicksum(duty for match, duty in duties.items() if match.stage == stage)
            change = temperature[stream.name, stage] - temperature[stream.name, stage + 1]
            self.scip.addCons(stream.flow * change == heat)


def _outlet(side: Stream | Utility) -> float:
    return side.far_target if isinstance(side, Stream) else side.target


def _network(problem: Problem, stages: int, duties: dict[Match, float]) -> Network:
    """Return the network of one of SCIP's solutions. A duty within the solver's tolerance of zero is no unit."""
    tolerance = 1e-6 * min(stream.max_duty for stream in problem.streams)
    units = {}
    for number, (match, duty) in enumerate(duties.items()):
        if duty > tolerance:
            units[match] = Unit(id=f"E{number}", hot=match.hot, cold=match.cold, duty=duty)

    paths = {}
    for stream in problem.streams:
        stages_passed = range(stages) if stream.is_hot else reversed(range(stages))
        steps: list[str | Split] = []
        for stage in (*stages_passed, END_OF_STREAM):
            matches = [match for match in units if match.is_on(stream) and match.stage == stage]
            if len(matches) == 1:
                steps.append(units[matches[0]].id)
            elif matches:
                # The branches mix at one temperature, so each takes its duty's share of the flow.
                total = sum(duties[match] for match in matches)
                branches = [Branch(fraction=duties[match] / total, path=(units[match].id,)) for match in matches]
                steps.append(Split(split=tuple(branches)))
        paths[stream.name] = tuple(steps)
    return Network(units=tuple(units.values()), paths=paths)
