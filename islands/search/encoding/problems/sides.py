"""One period's streams, circuits and utilities as the arrays of `records.Model`."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from islands.problem.cycles import usual_cycle
from islands.problem.matches import MatchTable
from islands.problem.schema.media import Loop, Stream, Utility
from islands.problem.schema.model import Problem, Situation
from islands.problem.schema.paths import extra_branches
from islands.problem.schema.pumps import HeatPump
from islands.problem.sides import sides_of
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import (
    CONDENSER,
    EVAPORATOR,
    SHORTFALL,
    SINK,
    SLACK,
    SOURCE,
    STREAM,
    UTILITY,
    Array,
)

# Four stand-in sides follow the utilities: hot and cold slack, then hot and cold shortfall.
STAND_INS = ((SLACK, -1), (SLACK, 1), (SHORTFALL, -1), (SHORTFALL, 1))
SHARP = 1.15  # a corner is sharp where the slope or the film coefficient changes by this factor

UNLIMITED = 10**8
PieceRow = tuple[float, float, float, float, bool]


def encode_sides(
    now: Situation, laws: Mapping[Loop | HeatPump, tuple[int, int]], shortfall_price: float
) -> tuple[Array, Array]:
    """The sides, and the pieces of their curves."""
    problem, pieces = now.problem, list[PieceRow]()
    media = sides_of(problem)
    sides = np.zeros(len(media) + len(STAND_INS), records.SIDE).view(np.recarray)
    sides.vertex, sides.max_units = len(media) - len(problem.utilities), UNLIMITED
    total_duty = sum(stream.max_duty for stream in problem.streams)
    for number, side in enumerate(media):
        row, medium = sides[number], side.medium
        row.sign, row.is_off = -1 if side.is_hot else 1, medium.name in now.off
        row.resistance, row.contribution = medium.resistance, problem.contribution(medium)
        row.max_branches = problem.most_branches(medium) or UNLIMITED
        own: list[PieceRow] = [(0.0, 0.0, 1.0, medium.resistance, False)]
        if isinstance(medium, Stream):
            row.kind, row.vertex, row.max_units = STREAM, number, medium.max_units or UNLIMITED
            row.supply, row.target, row.flow = medium.supply, medium.far_target, medium.flow
            if not row.is_off:
                row.duty, row.slack = medium.max_duty, medium.max_duty - medium.min_duty
            if len(medium.curve.pieces) > 1:
                row.flow = medium.max_duty / max(abs(medium.supply - medium.far_target), 1.0)
                own = _pieces(medium, row.flow)
            beyond = 0.0 if medium.ends_in_phase_change else problem.overshoot_limit(medium)
            if beyond is not None and row.flow < math.inf:
                heat = medium.max_duty + (beyond and beyond / abs(medium.curve.pieces[-1].slope))
                row.has_far_end, row.farthest = True, medium.supply + row.sign * heat / row.flow
        elif isinstance(medium, Utility):
            row.kind, row.price = UTILITY, now.share * problem.full_price(medium)
            row.supply, row.target = medium.supply, medium.target
            row.is_off |= medium.max_duty == 0
        elif isinstance(medium, Loop):
            row.kind, row.vertex = (SINK, number - 1) if side.is_hot else (SOURCE, number)
            row.flow, row.law = total_duty, laws[medium][0]  # any finite flow: loops can split
            low, high = medium.cp_range or (0.0, total_duty * 100)
            row.min_flow, row.max_flow = max(low, min(total_duty * 1e-9, high)), high
            row.coldest, row.hottest = medium.temperature_range or (problem.absolute_zero, 1e5)
        elif isinstance(medium, HeatPump):
            row.kind, row.vertex = (CONDENSER, number - 1) if side.is_hot else (EVAPORATOR, number)
            row.law, row.last_law = laws[medium]
            _encode_pump(row, now, medium, side.is_hot, shortfall_price)
        if problem.retrofit:
            row.built_branches = extra_branches(problem.retrofit.paths.get(side.path_name, ()))
        row.first_piece, row.last_piece = len(pieces), len(pieces) + len(own) - 1
        pieces += own
    for row, (kind, sign) in zip(sides[len(media) :], STAND_INS, strict=True):
        row.kind, row.sign, row.supply = kind, sign, -sign * 1e6
        row.price = shortfall_price if kind == SHORTFALL else 0.0
        row.first_piece = row.last_piece = len(pieces)
    pieces.append((0.0, 0.0, 1.0, 0.0, False))
    return sides.view(np.ndarray).view(records.SIDE), np.array(pieces, records.PIECE)


def _encode_pump(row: Array, now: Situation, pump: HeatPump, condensing: bool, shortfall_price: float) -> None:
    """Power is what the condensers give less what the evaporators take, and is priced on those two."""
    price = now.share * now.problem.full_power_price(pump)
    row.price, row.stray_price = price if condensing else -price, 2 * abs(price) + shortfall_price / 10
    row.flow, row.max_branches = math.inf, 1
    row.is_off |= pump.max_heat == 0
    row.coldest, row.hottest = pump.temperatures(condensing)
    (row.min_lift, row.max_lift), row.max_heat = pump.lift_range, pump.max_heat or math.inf
    row.supply = row.target = usual_cycle(now.problem, pump)[condensing]


def _pieces(stream: Stream, flow: float) -> list[PieceRow]:
    """By rising level."""
    rows, level = [], stream.supply
    for start, end, duty, h in stream.stretches():
        reached = level + (-duty if stream.is_hot else duty) / flow
        rows.append((min(level, reached), min(start, end), abs(end - start) * flow / duty, 1 / (h or math.nan)))
        level = reached
    rows = rows[::-1] if stream.is_hot else rows
    return [
        (*row, any(max(a, b) > SHARP * min(a, b) for a, b in zip(row[2:], before[2:], strict=True)))
        for before, row in pairwise([rows[0], *rows])
    ]


def encode_budgets(problem: Problem, table: MatchTable) -> list[tuple[Array, Array]]:
    """For each period: required matches, then capacities, then the cap on CO₂. A scale of 0 lifts one."""
    periods, limits = problem.situations, problem.limits
    first_utility, count, first_pump = (
        table.first_utility,
        len(table.sides),
        len(problem.streams) + 2 * len(problem.loops),
    )
    smallest_duty = min(stream.max_duty for stream in problem.streams)
    capped = [k for k in range(len(problem.utilities)) if any(now.problem.utilities[k].max_duty for now in periods)]
    encoded = []
    for now in periods:
        rows, utilities = list[tuple[float, float, bool, bool]](), now.problem.utilities
        weights = np.zeros((len(limits.required) + len(capped) + (limits.max_co2 is not None), count + len(STAND_INS)))
        for match in limits.required:
            pairs = table.paired(match) & table.possible_in(now) & table.allowed
            weights[len(rows), :count] = pairs.any(axis=0) | pairs.any(axis=1)
            least = match.min_duty or 0.01 * smallest_duty
            rows.append((least, KELVIN_PER_FRACTION / least * pairs.any(), True, False))
        for k in capped:
            weights[len(rows), first_utility + k], most = 1.0, utilities[k].max_duty or 0.0
            rows.append((most, most and -KELVIN_PER_FRACTION / most, False, False))
        if limits.max_co2 is not None:
            weights[-1, first_utility:count] = [now.share * utility.co2 for utility in utilities]
            weights[-1, first_pump:first_utility] = [
                now.share * p.co2 * s for p in now.problem.heat_pumps for s in (-1, 1)
            ]
            size = max(
                abs(limits.max_co2),
                1e-3 * smallest_duty * max((abs(u.co2) for u in problem.utilities), default=0),
                1e-3 * smallest_duty * max((abs(pump.co2) for pump in problem.heat_pumps), default=0),
                1e-9,
            )
            rows.append((limits.max_co2, -KELVIN_PER_FRACTION / size, False, True))
        encoded.append((np.array(rows, records.BUDGET), weights))
    return encoded
