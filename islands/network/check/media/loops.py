"""The check of heat recovery loops: each gives back what it takes up, within its ranges, and has a cost."""

import math
from collections.abc import Sequence

from islands.errors import require
from islands.network.check.media.interface import MediumCheck, Results, check_listed_once
from islands.network.check.money import checked_cost, price_of
from islands.network.check.walk import Walk
from islands.network.design import TOLERANCE, Design, SizedLoop
from islands.network.model import Network
from islands.problem.physics import formula
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Loop
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import LoopState
from islands.quantities import HEAT_CAPACITY_FLOW, HEAT_FLOW


class LoopCheck(MediumCheck):
    def check_references(self, problem: Problem, network: Network) -> None:
        known = _loops_by_name(problem)
        listed = [state.name for state in network.loops]
        check_listed_once(listed, known, "loop")
        for unit in network.units:
            for name in (unit.hot, unit.cold):
                require(name not in known or name in listed, f"{unit.id}: give the cp and cold of {name} in loops.")

    def path_names(self, problem: Problem, network: Network) -> list[str]:
        loops = [_loops_by_name(problem)[state.name] for state in network.loops]
        return [name for loop in loops for name in (loop.source_path, loop.sink_path)]

    def work_out(self, walk: Walk) -> Results:
        loops = _loops_by_name(walk.problem)
        return {"loops": tuple(_sized_loop(walk, loops[state.name], state) for state in walk.network.loops)}

    def whole_year(self, periods: Sequence[Design]) -> Results:
        """A loop is built for the period in which it costs most."""
        by_loop = zip(*(now.loops for now in periods), strict=True)
        return {"loops": tuple(max(states, key=lambda loop: (loop.cost, loop.cp)) for states in by_loop)}

    def investments(self, design: Design) -> dict[str, float | None]:
        problem = design.problem
        installed = {state.name for state in problem.retrofit.loops} if problem.retrofit else set()
        investments = {}
        for sized in design.loops:
            if sized.cp and sized.name not in installed:
                loop = _loops_by_name(problem)[sized.name]
                values = {"cp": sized.cp, "length": loop.length or 0.0}
                investments[loop.name] = price_of(problem, loop.annual_cost, values, loop.name).investment
        return investments


def _loops_by_name(problem: Problem) -> dict[str, Loop]:
    return {loop.name: loop for loop in problem.loops}


def _sized_loop(walk: Walk, loop: Loop, state: LoopState) -> SizedLoop:
    """Follow the loop along its source and back along its sink, check it, and return it with its cost."""
    name = loop.name
    flow, cold = value_in(state.cp, 0), value_in(state.cold, 0)
    slope = 1 / flow if flow else 0.0
    taken = walk.follow(loop.source_path, name, "cold", HeatCurve.straight(cold, slope, loop.h))
    hot = cold + taken * slope
    given = walk.follow(loop.sink_path, name, "hot", HeatCurve.straight(hot, -slope, loop.h))
    walk.balance(
        abs(taken - given),
        max(taken, given, 1e-300),
        f"Loop {name} takes up {HEAT_FLOW.text(taken, ',.7g')} but gives back {HEAT_FLOW.text(given, ',.7g')}.",
    )
    if not flow and not taken:
        return SizedLoop(name, cp=0.0, cold=cold, hot=cold, duty=0.0, cost=0.0)
    _check_ranges(walk, loop, flow, cold, hot)
    values = {"cp": flow, "length": loop.length or 0.0, "annuity": walk.problem.annuity}
    cost = checked_cost(loop.annual_cost, values, f"The cost of loop {name}")
    parts = loop.hydraulics
    terms = (parts.piping, parts.pumping, parts.diameter, parts.pump_power) if parts else ()
    return SizedLoop(name, flow, cold, hot, taken, cost, *(formula.calculate(term, values) for term in terms))


def _check_ranges(walk: Walk, loop: Loop, flow: float, cold: float, hot: float) -> None:
    bad_flow = f"Loop {loop.name} carries {HEAT_CAPACITY_FLOW.text(flow, 'g')}, outside its cp_range."
    require(flow > 0, bad_flow)
    least, most = loop.cp_range or (0.0, math.inf)
    if not least - TOLERANCE <= flow <= most + TOLERANCE:
        walk.object_to(bad_flow)
    coldest, hottest = loop.temperature_range or (walk.problem.absolute_zero, math.inf)
    if cold < coldest - TOLERANCE or hot > hottest + TOLERANCE:
        scale = walk.problem.temperature_scale
        walk.object_to(
            f"Loop {loop.name} runs from {scale.number(cold, 'g')} to {scale.text(hot, 'g')}, outside its "
            "temperature_range."
        )
