"""The peer: Yee and Grossmann's stage-wise model, solved by SCIP on one core and re-costed exactly.

It is the textbook model: isothermal mixing, utilities at the stream ends, and Chen's approximation of the log
mean. That goes straight into the cost, since SCIP finds nothing with variables of their own for area and mean.
"""

import contextlib
from itertools import product
from typing import Any

import pyscipopt

import islands
from islands.network.check import evaluate
from islands.network.model import Network, Unit
from islands.problem.formula import parse
from islands.problem.media import Stream, Utility
from islands.problem.model import Problem
from islands.problem.paths import Branch, Split
from islands.search.encoding.programs import power_law

Match = tuple[str, str, int]  # hot, cold, stage; -1 for a heater or cooler


def solve_with_scip(case: str, stages: int, seconds: float) -> float | None:
    """The exact cost of the best of SCIP's solutions that passes the check."""
    problem = islands.load(case)
    model, duties = _formulate(problem, stages)
    model.setParam("limits/time", seconds)
    model.hideOutput()
    model.optimize()
    costs = []
    for solution in model.getSols():
        with contextlib.suppress(islands.NetworkRejected):
            found = {match: model.getSolVal(solution, duty) for match, duty in duties.items()}
            costs.append(evaluate(problem, _network(problem, stages, found)).tac)
    return min(costs, default=None)


def _formulate(problem: Problem, stages: int) -> tuple[Any, dict[Match, Any]]:
    (rule,), model, least = problem.costs, pyscipopt.Model(), problem.min_approach
    law = power_law(parse(rule.formula or ""), {})
    assert law is not None
    fixed, factor, exponent = law
    heating, cooling = (next(u for u in problem.utilities if u.kind == kind) for kind in ("hot", "cold"))
    hots, colds = ([s for s in problem.streams if s.is_hot == is_hot] for is_hot in (True, False))
    level = {
        (s.name, k): model.addVar(lb=min(s.supply, s.far_target), ub=max(s.supply, s.far_target))
        for s, k in product(problem.streams, range(stages + 1))
    }
    duties: dict[Match, Any] = {}
    terms = []

    def add_unit(hot: Stream | Utility, cold: Stream | Utility, stage: int, ends: tuple[Any, Any]) -> None:
        widest = hot.supply - cold.supply
        if widest <= least:
            return
        most = min(side.max_duty for side in (hot, cold) if isinstance(side, Stream))
        lowest_hot, highest_cold = (s.far_target if isinstance(s, Stream) else s.target for s in (hot, cold))
        duty, exists, capital = model.addVar(ub=most), model.addVar(vtype="B"), model.addVar()
        a, b = model.addVar(lb=least, ub=widest), model.addVar(lb=least, ub=widest)
        model.addCons(duty <= most * exists)
        for difference, end in zip((a, b), ends, strict=True):
            model.addCons(difference <= end + max(least + highest_cold - lowest_hot, 0) * (1 - exists))
        assert hot.h and cold.h
        area = duty * (1 / hot.h + 1 / cold.h) / (a * b * (a + b) / 2) ** (1 / 3)
        model.addCons(capital >= factor * (area if exponent == 1 else area**exponent))
        terms.append(fixed * exists + capital + duty * sum(s.price for s in (hot, cold) if isinstance(s, Utility)))
        duties[hot.name, cold.name, stage] = duty

    for hot, cold, k in product(hots, colds, range(stages)):
        add_unit(
            hot, cold, k, (level[hot.name, k] - level[cold.name, k], level[hot.name, k + 1] - level[cold.name, k + 1])
        )
    for hot in hots:
        add_unit(hot, cooling, -1, (level[hot.name, stages] - cooling.target, hot.far_target - cooling.supply))
    for cold in colds:
        add_unit(heating, cold, -1, (heating.supply - cold.far_target, heating.target - level[cold.name, 0]))
    for stream in problem.streams:
        own = {match: duty for match, duty in duties.items() if stream.name in match}
        model.addCons(level[stream.name, 0 if stream.is_hot else stages] == stream.supply)
        model.addCons(pyscipopt.quicksum(own.values()) == stream.max_duty)
        for k in range(stages):
            in_stage = pyscipopt.quicksum(duty for match, duty in own.items() if match[2] == k)
            model.addCons(stream.flow * (level[stream.name, k] - level[stream.name, k + 1]) == in_stage)
    model.setObjective(pyscipopt.quicksum(terms))
    return model, duties


def _network(problem: Problem, stages: int, found: dict[Match, float]) -> Network:
    """Duties within the solver's tolerance of zero are no units."""
    smallest = min(stream.max_duty for stream in problem.streams)
    units = {
        m: Unit(id=f"E{k}", hot=m[0], cold=m[1], duty=duty)
        for k, (m, duty) in enumerate(found.items())
        if duty > 1e-6 * smallest
    }
    paths = {}
    for stream in problem.streams:
        steps: list[str | Split] = []
        for k in (*range(stages)[:: 1 if stream.is_hot else -1], -1):
            here = {unit.id: found[match] for match, unit in units.items() if stream.name in match and match[2] == k}
            branches = tuple(Branch(fraction=duty / sum(here.values()), path=(label,)) for label, duty in here.items())
            steps += [Split(split=branches)] if len(here) > 1 else list(here)
        paths[stream.name] = tuple(steps)
    return Network(units=tuple(units.values()), paths=paths)
