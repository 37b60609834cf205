"""A problem translated to the arrays of `records.Model`."""

import math
import statistics

import numpy as np

from islands.problem import formula
from islands.problem.matches import MatchTable
from islands.problem.model import Loop, Problem, Stream, Utility
from islands.search.encoding.programs import LawBook
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import (
    CP_HOT,
    SHORTFALL,
    SINK,
    SLACK,
    SOURCE,
    STREAM,
    UTILITY,
    Array,
    Model,
)

# Four stand-in sides follow the utilities: hot and cold slack, then hot and cold shortfall.
STAND_INS = ((SLACK, -1), (SLACK, 1), (SHORTFALL, -1), (SHORTFALL, 1))
LEAST_APPROACH = 1e-3  # K; the log mean needs a positive difference even where the problem allows none
_REGISTERS = {name: register for register, name in enumerate(formula.UNIT_VARIABLES)}


def build_model(problem: Problem) -> Model:
    table, book = MatchTable(problem), LawBook()
    streams, count = problem.streams, len(table.sides)
    cost_scale = _cost_scale(problem, table)
    mean_duty = statistics.fmean(stream.max_duty for stream in streams)
    forfeit = 20 * cost_scale * min(len(streams), 50)
    sides = _sides(problem, table, book, shortfall_price=100 * cost_scale / mean_duty)

    terms = {rule.formula: formula.parse(rule.formula) for rule in problem.costs if rule.formula}
    laws = {text: book.add(term, _REGISTERS, {"annuity": problem.annuity}) for text, term in terms.items()}
    law_of_rule = np.array([laws.get(rule.formula or "", -1) for rule in problem.costs] + [-1])
    matches = np.zeros((len(table.layers), len(sides), len(sides)), records.MATCH)
    matches["law"] = -1
    matches["distance"][:, :count, :count] = table.distances()
    for match, layer in zip(matches, table.layers, strict=True):
        match["u"][:count, :count] = layer.u
        match["law"][:count, :count] = np.where(layer.allowed, law_of_rule[layer.rule], -1)
    free, shortfall = book.add_power_law(0, 0, 1), book.add_power_law(forfeit, 0, 1)
    for line, stream in enumerate(streams):
        for law, first in ((free, count), (shortfall, count + 2)):
            if law == shortfall or stream.min_duty < stream.max_duty:
                matches["law"][(0, line, first + 1) if stream.is_hot else (0, first, line)] = law
    allowed = (matches["law"] >= 0).any(axis=0)

    limits = problem.limits
    required = np.zeros((len(limits.required), len(sides), len(sides)), np.bool_)
    for mask, requirement in zip(required, limits.required, strict=True):
        mask[:count, :count] = table.paired(requirement) & table.allowed
    smallest_duty = min(stream.max_duty for stream in streams)
    return Model(
        sides,
        matches,
        np.array(table.layer_of_stage, np.int64),
        np.ascontiguousarray(allowed | allowed.T),
        *book.arrays(),
        required=required,
        required_duty=np.array([match.min_duty or 0.01 * smallest_duty for match in limits.required], float),
        streams=len(streams),
        lines=len(streams) + 2 * len(problem.loops),
        min_approach=max(problem.min_approach, LEAST_APPROACH),
        stages=problem.stages or 0,
        max_branches=limits.max_branches or 10**9,
        max_units=limits.max_units or 10**9,
        min_duty=limits.min_duty or 0.0,
        max_area=limits.max_area or math.inf,
        utilities_at_ends=problem.utilities_at_ends,
        bypasses=not problem.stages
        and any(name.startswith(("cp_", "t_")) for term in terms.values() for name in formula.names_in(term)),
        tiny_duty=max(1e-8 * smallest_duty, 1e-13 * mean_duty * len(streams)),
        hopeless_cross=max(np.ptp([t for stream in streams for t in (stream.supply, *stream.target)]) / 10, 5.0),
        cost_scale=cost_scale,
        penalty=0.2 * cost_scale,
        forfeit=forfeit,
    )


def _sides(problem: Problem, table: MatchTable, book: LawBook, shortfall_price: float) -> Array:
    sides = np.zeros(len(table.sides) + len(STAND_INS), records.SIDE).view(np.recarray)
    sides.vertex = len(problem.streams) + 2 * len(problem.loops)
    for number, side in enumerate(table.sides):
        record, medium = sides[number], side.medium
        record.sign = -1 if side.is_hot else 1
        if isinstance(medium, Stream):
            record.kind, record.vertex = STREAM, number
            record.supply, record.target, record.flow = medium.supply, medium.far_target, medium.flow
            record.duty, record.slack = medium.max_duty, medium.max_duty - medium.min_duty
        elif isinstance(medium, Utility):
            record.kind, record.price = UTILITY, medium.price
            record.supply, record.target = medium.supply, medium.target
        elif isinstance(medium, Loop):
            record.kind, record.vertex = (SINK, number - 1) if side.is_hot else (SOURCE, number)
            total_duty = sum(stream.max_duty for stream in problem.streams)
            record.flow = total_duty  # any finite value: loops can split
            low, high = medium.cp_range or (0.0, total_duty * 100)
            record.min_flow, record.max_flow = max(low, min(total_duty * 1e-9, high)), high
            record.coldest, record.hottest = medium.temperature_range or (problem.absolute_zero, 1e5)
            constants = {"annuity": problem.annuity, "length": medium.length or 0.0}
            record.law = book.add(medium.annual_cost, {"cp": CP_HOT}, constants)
    for record, (kind, sign) in zip(sides[len(table.sides) :], STAND_INS, strict=True):
        record.kind, record.sign, record.supply = kind, sign, -sign * 1e6
        record.price = shortfall_price if kind == SHORTFALL else 0.0
    return sides.view(np.ndarray).view(records.SIDE)


def _cost_scale(problem: Problem, table: MatchTable) -> float:
    """What an average stream costs with one unit and the dearest kind of its cheapest utilities."""
    duty = statistics.fmean(stream.max_duty for stream in problem.streams)
    prices = [
        min((utility.price for utility in problem.utilities if utility.kind == kind), default=0.0)
        for kind in ("hot", "cold")
    ]
    capital = [0.0]
    for rule, values in table.typical_units():
        try:
            capital.append(formula.calculate_cost(formula.parse(problem.costs[rule].formula or ""), values))
        except formula.FormulaError:
            continue
    return duty * sum(prices) / 2 + statistics.fmean(capital) or 1.0
