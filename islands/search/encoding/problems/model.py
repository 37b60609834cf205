"""A problem translated to the arrays of `records.Model`, one for each period."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from islands.problem.checks.doubts import formulas_with_free_shells
from islands.problem.matches import MatchTable
from islands.problem.physics import formula
from islands.problem.schema.media import Medium
from islands.problem.schema.model import Problem
from islands.problem.sides import sides_of
from islands.search.encoding.media import encoding_of
from islands.search.encoding.media.interface import UNLIMITED, LawRange, Setting
from islands.search.encoding.numbering import Numbering
from islands.search.encoding.problems.budgets import encode_budgets
from islands.search.encoding.problems.plant import encode_installed, encode_locks
from islands.search.encoding.problems.scale import cost_scale_of
from islands.search.encoding.problems.sides import encode_sides
from islands.search.encoding.programs import LawBook
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import COUNTERFLOW, ONE_TWO, SHORTFALL, SLACK, STREAM, Array, Model

LEAST_APPROACH = 1e-3  # K; the log mean needs a positive difference even where the problem allows none
LEAST_FT = 0.1  # below this, Ft falls like a cliff
NO_LAW = -1

# What faults cost the search, in multiples of the problem's cost scale.
PENALTY = 0.2  # for the square of the kelvin by which a limit is missed
SHORTFALL_PRICE = 100  # for missing a target by the mean stream's duty
FORFEIT_PER_STREAM = 20  # for a broken rule, which has to outweigh what breaking it could gain on all streams
MOST_FORFEITED_STREAMS = 50

UNIT_REGISTERS = {name: register for register, name in enumerate(formula.UNIT_VARIABLES)}


def build_models(problem: Problem) -> list[Model]:
    """Return the model of each period. They differ only in their sides, pieces, budgets and locks."""
    table = MatchTable(problem)
    numbering = Numbering.of(problem)
    limits = problem.limits
    plant = problem.retrofit
    periods = problem.situations
    duties = [stream.max_duty for now in periods for stream in now.problem.streams]
    cost_scale = cost_scale_of(table)
    forfeit = FORFEIT_PER_STREAM * cost_scale * min(len(problem.streams), MOST_FORFEITED_STREAMS)

    book = LawBook()
    medium_laws = _add_medium_laws(book, problem, fmean(duties))
    unit_laws = _add_unit_laws(book, problem)
    matches = _matches(table, [unit_laws.get(rule.formula or "", NO_LAW) for rule in problem.costs])
    _allow_stand_ins(matches, problem, book, forfeit)
    laws, code, derivatives = book.arrays()
    for text in formulas_with_free_shells(table):
        laws["has_free_shells"][unit_laws[text]] = True
    is_matched = (matches["law"] >= 0).any(axis=0)
    allowed = np.ascontiguousarray(is_matched | is_matched.T)

    shortfall_price = SHORTFALL_PRICE * cost_scale / fmean(duties)
    sides, pieces = zip(*(encode_sides(Setting(now, medium_laws, shortfall_price)) for now in periods), strict=True)
    is_plain = _is_plain(problem, sides[0], matches)
    for own in sides:
        own["has_choice"] = _has_choice(own, allowed, numbering) | (not is_plain)
    budgets = [encode_budgets(table, now) for now in periods]
    installed, installed_ends, may_serve = encode_installed(table)
    remove_price = plant.price("remove", problem.annuity) if plant else 0.0

    return [
        Model(
            sides[period],
            pieces[period],
            *budgets[period],
            matches,
            np.array(table.layer_of_stage, np.int64),
            allowed,
            laws,
            code,
            derivatives,
            installed,
            installed_ends,
            may_serve,
            encode_locks(problem, period),
            period=period,
            periods=len(periods),
            streams=numbering.first_loop,
            first_pump=numbering.first_pump,
            lines=numbering.first_utility,
            real_sides=numbering.first_stand_in,
            min_approach=_least_approach(table),
            stages=problem.stages or 0,
            max_nesting=limits.max_nesting or UNLIMITED,
            max_units_per_match=limits.max_units_per_match or UNLIMITED,
            min_fraction=limits.min_fraction or 0.0,
            branch_price=problem.branch_price,
            has_line_rules=_has_line_rules(problem),
            max_units=limits.max_units or UNLIMITED,
            min_duty=limits.min_duty or 0.0,
            max_area=limits.max_area or math.inf,
            min_ft=max(limits.min_ft, LEAST_FT),
            utilities_at_ends=problem.utilities_at_ends,
            bypasses=not problem.stages and any(map(_can_reward_a_bypass, unit_laws)),
            is_plain=is_plain,
            has_sharp_corners=any(own["is_sharp"].any() for own in pieces),
            is_retrofit=plant is not None,
            enlarge_law=unit_laws[plant.enlarge] if plant and plant.enlarge else NO_LAW,
            move_price=plant.price("move", problem.annuity) if plant else 0.0,
            split_price=plant.price("split", problem.annuity) if plant else 0.0,
            remove_price=remove_price,
            max_changes=UNLIMITED if limits.max_changes is None else limits.max_changes,
            max_new_units=UNLIMITED if limits.max_new_units is None else limits.max_new_units,
            removal_counts=remove_price > 0 or limits.max_changes is not None,
            token_duty=1e-5 * min(duties),
            tiny_duty=max(1e-8 * min(duties), 1e-13 * fmean(duties) * len(problem.streams)),
            hopeless_cross=_hopeless_cross(problem),
            cost_scale=cost_scale,
            penalty=PENALTY * cost_scale,
            forfeit=forfeit,
        )
        for period in range(len(periods))
    ]


def _add_medium_laws(book: LawBook, problem: Problem, mean_duty: float) -> dict[Medium, LawRange]:
    """Add the formulas that media have of their own. A medium that a period changes counts as another."""
    laws: dict[Medium, LawRange] = {}
    for now in problem.situations:
        for side in sides_of(now.problem):
            if side.medium not in laws and (own := encoding_of(side).add_laws(book, now.problem, side, mean_duty)):
                laws[side.medium] = own
    return laws


def _add_unit_laws(book: LawBook, problem: Problem) -> dict[str, int]:
    """Add the formulas that price a unit or its enlargement, and return each one's law by its text."""
    texts = [rule.formula for rule in problem.costs]
    if problem.retrofit:
        texts.append(problem.retrofit.enlarge)
    constants = {"annuity": problem.annuity}
    return {text: book.add(formula.parse(text), UNIT_REGISTERS, constants) for text in dict.fromkeys(texts) if text}


def _matches(table: MatchTable, law_of_rule: Sequence[int]) -> Array:
    """Return the record of each match, by layer, hot side and cold side. No stand-in is allowed yet."""
    count = Numbering.of(table.problem).total
    real = len(table.sides)
    matches = np.zeros((1 + len(table.named_stages), count, count), records.MATCH)
    matches["law"] = NO_LAW
    law_of_rule_or_none = np.array([*law_of_rule, NO_LAW])  # a match without a rule has rule -1
    for match, layer in zip(matches[:, :real, :real], table.layers(), strict=True):
        u = table.given_u(layer)
        match["resistance"] = np.divide(1, u, out=np.zeros_like(u), where=u > 0)
        match["distance"] = table.distances
        match["law"] = np.where(layer.allowed, law_of_rule_or_none[layer.rule], NO_LAW)
        match["kind"] = np.where(table.in_shells(layer), ONE_TWO, COUNTERFLOW)
    return matches


def _allow_stand_ins(matches: Array, problem: Problem, book: LawBook, forfeit: float) -> None:
    """Let each stream fall short at the price of a forfeit, and leave part of a target range unused for nothing."""
    numbering = Numbering.of(problem)
    laws = matches["law"][0]
    free = book.add_power_law(0, 0, 1)
    forfeited = book.add_power_law(forfeit, 0, 1)
    for number, stream in enumerate(problem.streams):
        laws[numbering.stand_in_match(SHORTFALL, number, stream_is_hot=stream.is_hot)] = forfeited
        in_periods = [now.problem.streams[number] for now in problem.situations]
        if any(then.min_duty < then.max_duty for then in in_periods):
            laws[numbering.stand_in_match(SLACK, number, stream_is_hot=stream.is_hot)] = free


def _is_plain(problem: Problem, sides: Array, matches: Array) -> bool:
    """Return whether the kernels may take their fast path, which knows none of these features."""
    has_shells = matches["kind"].any()
    has_corners = (sides["last_piece"] > sides["first_piece"]).any()
    limits_units = problem.limits.min_duty or problem.limits.max_area
    has_periods = len(problem.situations) > 1
    return not (
        has_periods or problem.retrofit or limits_units or has_shells or has_corners or sides["has_far_end"].any()
    )


def _has_choice(sides: Array, allowed: Array, numbering: Numbering) -> Array:
    """Return for each side whether it can be served in more than one way. Falling short does not count as one."""
    partners = allowed[:, sides["kind"] != SHORTFALL].sum(axis=1)
    meets_a_line = allowed[:, : numbering.first_utility].any(axis=1)
    return (partners > 1) | meets_a_line | (sides["kind"] != STREAM)


def _least_approach(table: MatchTable) -> float:
    """Return the smallest approach that any match could be allowed."""
    problem = table.problem
    hot = min((problem.contribution(side.medium) for side in table.sides if side.is_hot), default=0.0)
    cold = min((problem.contribution(side.medium) for side in table.sides if not side.is_hot), default=0.0)
    return max(hot + cold, LEAST_APPROACH)


def _has_line_rules(problem: Problem) -> bool:
    """Return whether `physics/rules.py` has anything to judge or to price."""
    limits = problem.limits
    rules = (problem.retrofit, problem.locked, problem.branch_price, limits.max_nesting, limits.max_units_per_match)
    return any(rules) or any(stream.max_units for stream in problem.streams)


def _can_reward_a_bypass(text: str) -> bool:
    """A bypass only ever costs area, unless the price of a unit depends on its flows or its temperatures."""
    return any(name.startswith(("cp_", "t_")) for name in formula.names_in(formula.parse(text)))


def _hopeless_cross(problem: Problem) -> float:
    """Return a tenth of the span of the streams' temperatures, and at least 5 K."""
    temperatures = [t for stream in problem.streams for t in (stream.supply, *stream.target_range)]
    return max((max(temperatures) - min(temperatures)) / 10, 5.0)
