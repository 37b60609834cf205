"""A problem translated to the arrays of `records.Model`, one for each period."""

import math
from collections import Counter
from statistics import fmean

import numpy as np

from islands.network.check import installed_areas
from islands.problem import formula
from islands.problem.matches import MatchTable
from islands.problem.model import Problem
from islands.problem.paths import unit_ids, upstream_pairs
from islands.search.encoding.programs import LawBook
from islands.search.encoding.sides import STAND_INS, encode_budgets, encode_sides
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import COUNTERFLOW, CP_HOT, ONE_TWO, Array, Model

LEAST_APPROACH = 1e-3  # K; the log mean needs a positive difference even where the problem allows none
LEAST_FT = 0.1  # below this, Ft falls like a cliff
UNLIMITED = 10**9
_REGISTERS = {name: register for register, name in enumerate(formula.UNIT_VARIABLES)}


def build_models(problem: Problem) -> list[Model]:
    table, book, limits, plant = MatchTable(problem), LawBook(), problem.limits, problem.retrofit
    streams, periods, constants = problem.streams, problem.situations, {"annuity": problem.annuity}
    cost_scale = _cost_scale(problem, table)
    duties = [stream.max_duty for now in periods for stream in now.problem.streams]
    forfeit = 20 * cost_scale * min(len(streams), 50)
    loop_laws = {
        loop.name: book.add(loop.annual_cost, {"cp": CP_HOT}, constants | {"length": loop.length or 0.0})
        for loop in problem.loops
    }
    sides, pieces = zip(
        *(encode_sides(now, loop_laws, 100 * cost_scale / fmean(duties)) for now in periods), strict=True
    )
    texts = dict.fromkeys(filter(None, (*(rule.formula for rule in problem.costs), plant and plant.enlarge)))
    laws = {text: book.add(formula.parse(text), _REGISTERS, constants) for text in texts}
    matches = _matches(table, [laws.get(rule.formula or "", -1) for rule in problem.costs], book, forfeit)
    allowed = (matches["law"] >= 0).any(axis=0)
    prices = [plant.price(change, problem.annuity) if plant else 0.0 for change in ("move", "split", "remove")]
    removal_counts = prices[2] > 0 or limits.max_changes is not None
    contributions = [
        min((problem.contribution(s.medium) for s in table.sides if s.is_hot == hot), default=0.0)
        for hot in (True, False)
    ]
    temperatures = [t for stream in streams for t in (stream.supply, *stream.target_range)]
    budgets = encode_budgets(problem, table)
    first = Model(
        sides[0],
        pieces[0],
        *budgets[0],
        matches,
        np.array(table.layer_of_stage, np.int64),
        np.ascontiguousarray(allowed | allowed.T),
        *book.arrays(),
        *_installed(problem, table),
        period=0,
        periods=len(periods),
        streams=len(streams),
        lines=len(streams) + 2 * len(problem.loops),
        real_sides=len(table.sides),
        min_approach=max(sum(contributions), LEAST_APPROACH),
        stages=problem.stages or 0,
        max_branches=limits.max_branches or UNLIMITED,
        max_units=limits.max_units or UNLIMITED,
        min_duty=limits.min_duty or 0.0,
        max_area=limits.max_area or math.inf,
        min_ft=max(limits.min_ft, LEAST_FT),
        utilities_at_ends=problem.utilities_at_ends,
        bypasses=not problem.stages
        and any(name.startswith(("cp_", "t_")) for text in texts for name in formula.names_in(formula.parse(text))),
        is_plain=len(periods) == 1
        and not (plant or limits.min_duty or limits.max_area or matches["kind"].any())
        and not (sides[0]["has_far_end"].any() or (sides[0]["last_piece"] > sides[0]["first_piece"]).any()),
        has_sharp_corners=any(own["is_sharp"].any() for own in pieces),
        is_retrofit=plant is not None,
        enlarge_law=laws[plant.enlarge] if plant and plant.enlarge else -1,
        move_price=prices[0],
        split_price=prices[1],
        remove_price=prices[2],
        max_changes=UNLIMITED if limits.max_changes is None else limits.max_changes,
        max_new_units=UNLIMITED if limits.max_new_units is None else limits.max_new_units,
        token_duty=1e-5 * min(duties) * removal_counts,
        tiny_duty=max(1e-8 * min(duties), 1e-13 * fmean(duties) * len(streams)),
        hopeless_cross=max((max(temperatures) - min(temperatures)) / 10, 5.0),
        cost_scale=cost_scale,
        penalty=0.2 * cost_scale,
        forfeit=forfeit,
    )
    return [
        first._replace(sides=sides[p], pieces=pieces[p], budgets=budgets[p][0], budget_weights=budgets[p][1], period=p)
        for p in range(len(periods))
    ]


def _matches(table: MatchTable, law_of_rule: list[int], book: LawBook, forfeit: float) -> Array:
    count, problem = len(table.sides), table.problem
    matches = np.zeros((1 + len(table.named_stages), count + len(STAND_INS), count + len(STAND_INS)), records.MATCH)
    matches["law"] = -1
    for match, layer in zip(matches[:, :count, :count], table.layers(), strict=True):
        u = table.given_u(layer)
        match["resistance"], match["distance"] = np.divide(1, u, out=np.zeros_like(u), where=u > 0), table.distances
        match["law"] = np.where(layer.allowed, np.array([*law_of_rule, -1])[layer.rule], -1)
        match["kind"] = np.where(table.in_shells(layer), ONE_TWO, COUNTERFLOW)
    free, shortfall = book.add_power_law(0, 0, 1), book.add_power_law(forfeit, 0, 1)
    for line, stream in enumerate(problem.streams):
        has_range = any(
            now.problem.streams[line].min_duty < now.problem.streams[line].max_duty for now in problem.situations
        )
        for law, first in ((free, count), (shortfall, count + 2)):
            if law == shortfall or has_range:
                matches["law"][(0, line, first + 1) if stream.is_hot else (0, first, line)] = law
    return matches


def _installed(problem: Problem, table: MatchTable) -> tuple[Array, Array]:
    plant = problem.retrofit
    if plant is None:
        return np.zeros(0, records.INSTALLED), np.zeros(0, records.INSTALLED_END)
    areas, ends = installed_areas(problem), {}
    for number, side in enumerate(table.sides):
        path = plant.paths.get(side.path_name, ())
        ranks = {label: rank for rank, label in enumerate(unit_ids(path))}
        upstream: Counter[str] = Counter()
        for before, after in upstream_pairs(path):
            upstream[after] |= 1 << ranks[before]
        ends[side.medium.name, side.is_hot] = number, ranks, upstream
    rows = [
        (number, ranks.get(unit.id, 0), upstream[unit.id])
        for unit in plant.units
        for number, ranks, upstream in (ends[unit.hot, True], ends[unit.cold, False])
    ]
    return np.array([(areas[unit.id], unit.shells) for unit in plant.units], records.INSTALLED), np.array(
        rows, records.INSTALLED_END
    )


def _cost_scale(problem: Problem, table: MatchTable) -> float:
    """What an average stream costs with one unit and the dearest kind of its cheapest utilities."""
    duty = fmean(stream.max_duty for stream in problem.streams)
    prices = [
        min((abs(problem.full_price(utility)) for utility in problem.utilities if utility.kind == kind), default=0.0)
        for kind in ("hot", "cold")
    ]
    capital = [0.0]
    for rule, values in table.typical_units():
        try:
            capital.append(formula.calculate_cost(formula.parse(problem.costs[rule].formula or ""), values))
        except formula.FormulaError:
            continue
    return duty * sum(prices) / 2 + fmean(capital) or 1.0
