"""A problem translated to the arrays of `records.Model`, one for each period."""

import math
from statistics import fmean

import numpy as np

from islands.problem.checks.doubts import formulas_with_free_shells
from islands.problem.matches import MatchTable
from islands.problem.physics import formula
from islands.problem.schema.media import Loop
from islands.problem.schema.model import Problem
from islands.problem.schema.pumps import HeatPump
from islands.search.encoding.media.pumps import add_pump_laws
from islands.search.encoding.problems.plant import encode_installed, encode_locks
from islands.search.encoding.problems.scale import cost_scale_of
from islands.search.encoding.problems.sides import STAND_INS, UNLIMITED, encode_budgets, encode_sides
from islands.search.encoding.programs import LawBook
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import COUNTERFLOW, CP_HOT, ONE_TWO, STREAM, Array, Model

LEAST_APPROACH = 1e-3  # K; the log mean needs a positive difference even where the problem allows none
LEAST_FT = 0.1  # below this, Ft falls like a cliff

_REGISTERS = {name: register for register, name in enumerate(formula.UNIT_VARIABLES)}


def build_models(problem: Problem) -> list[Model]:
    table, book, limits, plant = MatchTable(problem), LawBook(), problem.limits, problem.retrofit
    streams, periods, constants = problem.streams, problem.situations, {"annuity": problem.annuity}
    cost_scale = cost_scale_of(table)
    duties = [stream.max_duty for now in periods for stream in now.problem.streams]
    forfeit = 20 * cost_scale * min(len(streams), 50)
    circuit_laws: dict[Loop | HeatPump, tuple[int, int]] = {}
    for now in periods:
        for loop in (loop for loop in now.problem.loops if loop not in circuit_laws):
            law = book.add(loop.annual_cost, {"cp": CP_HOT}, constants | {"length": loop.length or 0.0})
            circuit_laws[loop] = law, law
        for pump in (pump for pump in now.problem.heat_pumps if pump not in circuit_laws):
            circuit_laws[pump] = add_pump_laws(book, now.problem, pump, fmean(duties))
    sides, pieces = zip(
        *(encode_sides(now, circuit_laws, 100 * cost_scale / fmean(duties)) for now in periods), strict=True
    )
    texts = dict.fromkeys(filter(None, (*(rule.formula for rule in problem.costs), plant and plant.enlarge)))
    laws = {text: book.add(formula.parse(text), _REGISTERS, constants) for text in texts}
    matches = _matches(table, [laws.get(rule.formula or "", -1) for rule in problem.costs], book, forfeit)
    law_records, code, derivatives = book.arrays()
    for text in formulas_with_free_shells(table):
        law_records["has_free_shells"][laws[text]] = True
    allowed = (matches["law"] >= 0).any(axis=0)
    prices = [plant.price(change, problem.annuity) if plant else 0.0 for change in ("move", "split", "remove")]
    is_plain = (
        len(periods) == 1
        and not (plant or limits.min_duty or limits.max_area or matches["kind"].any())
        and not (sides[0]["has_far_end"].any() or (sides[0]["last_piece"] > sides[0]["first_piece"]).any())
    )
    for own in sides:
        own["has_choice"] = ((allowed | allowed.T)[:, :-2].sum(axis=1) > 1) | (own["kind"] != STREAM) | (not is_plain)
        own["has_choice"] |= (allowed | allowed.T)[:, : table.first_utility].any(axis=1)
    line_rules = plant, problem.locked, problem.branch_price, limits.max_nesting, limits.max_units_per_match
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
        law_records,
        code,
        derivatives,
        *encode_installed(problem, table),
        encode_locks(problem, 0),
        period=0,
        periods=len(periods),
        streams=len(streams),
        first_pump=len(streams) + 2 * len(problem.loops),
        lines=table.first_utility,
        real_sides=len(table.sides),
        min_approach=max(sum(contributions), LEAST_APPROACH),
        stages=problem.stages or 0,
        max_nesting=limits.max_nesting or UNLIMITED,
        max_units_per_match=limits.max_units_per_match or UNLIMITED,
        min_fraction=limits.min_fraction or 0.0,
        branch_price=problem.branch_price,
        has_line_rules=any(line_rules) or any(stream.max_units for stream in streams),
        max_units=limits.max_units or UNLIMITED,
        min_duty=limits.min_duty or 0.0,
        max_area=limits.max_area or math.inf,
        min_ft=max(limits.min_ft, LEAST_FT),
        utilities_at_ends=problem.utilities_at_ends,
        bypasses=not problem.stages
        and any(name.startswith(("cp_", "t_")) for text in texts for name in formula.names_in(formula.parse(text))),
        is_plain=is_plain,
        has_sharp_corners=any(own["is_sharp"].any() for own in pieces),
        is_retrofit=plant is not None,
        enlarge_law=laws[plant.enlarge] if plant and plant.enlarge else -1,
        move_price=prices[0],
        split_price=prices[1],
        remove_price=prices[2],
        max_changes=UNLIMITED if limits.max_changes is None else limits.max_changes,
        max_new_units=UNLIMITED if limits.max_new_units is None else limits.max_new_units,
        removal_counts=prices[2] > 0 or limits.max_changes is not None,
        token_duty=1e-5 * min(duties),
        tiny_duty=max(1e-8 * min(duties), 1e-13 * fmean(duties) * len(streams)),
        hopeless_cross=max((max(temperatures) - min(temperatures)) / 10, 5.0),
        cost_scale=cost_scale,
        penalty=0.2 * cost_scale,
        forfeit=forfeit,
    )
    return [
        first._replace(
            sides=sides[p],
            pieces=pieces[p],
            budgets=budgets[p][0],
            budget_weights=budgets[p][1],
            locks=encode_locks(problem, p),
            period=p,
        )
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
