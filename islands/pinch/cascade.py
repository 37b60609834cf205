"""The transshipment programme: heat flows down through temperature intervals, from hot sides to cold ones.

Temperatures are shifted by each side's contribution to the approach. It knows nothing of areas or of the number of
units, so whatever it finds necessary holds for every network.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from islands.pinch.programme import Indices, Programme
from islands.pinch.spans import Cells, Span, Vector, optional_span, shifted_spans
from islands.problem.matches import Mask, MatchTable
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem, Situation
from islands.problem.sides import Side, only_side, sides_of

MOST_FLOWS = 300_000  # past that, bans are ignored, which keeps every bound true
_TIE_BREAK = 1e-6  # a cost per unit of heat that only decides between solutions that are otherwise as good


def severity(utility: Utility) -> float:
    """Return a number that is the larger, the hotter a hot utility is, or the colder a cold one."""
    both_ends = utility.supply + utility.target
    return both_ends if utility.is_hot else -both_ends


class Unserved(NamedTuple):
    """Heat that nothing can give to cold streams, or take from hot ones."""

    is_hot: bool
    duty: float
    streams: list[Stream]
    low: float  # shifted temperatures
    high: float


class Mix(NamedTuple):
    """A solution of the cascade."""

    loads: dict[str, float]  # kW of each utility
    cost: float
    outlets: dict[str, float]  # of the streams that have a target range
    unserved: list[Unserved]


@dataclass(frozen=True)
class Loads:
    """The heating and the cooling that all utilities give together."""

    heating: float  # kW
    cooling: float
    utility_cost: float | None = None  # per year, with CO₂


def total_loads(now: Situation, mix: Mix) -> Loads:
    """Return the sums of the mix's hot and of its cold utilities, and its cost."""
    heating = sum(mix.loads[utility.name] for utility in now.utilities if utility.is_hot)
    cooling = sum(mix.loads[utility.name] for utility in now.utilities if not utility.is_hot)
    return Loads(heating, cooling, mix.cost)


class _Block(NamedTuple):
    """Columns of the programme, one for each of some cells."""

    cells: Indices  # counted among the cells in use
    columns: Indices


class _StreamGroup(NamedTuple):
    """Streams that may meet the same partners, and so count as one, with their columns."""

    streams: list[Stream]
    is_hot: bool
    unserved: _Block  # the heat that nothing serves
    optional: _Block  # the heat that is exchanged within the target ranges
    optional_heat: Vector  # the most kW of that in each of its cells


class Cascade:
    """The heat balance of one period, as a linear programme that can be solved for several aims.

    `allowed` says which hot side may give heat to which cold side, numbered as in `MatchTable`. By default all may.
    """

    def __init__(self, now: Situation, allowed: Mask | None = None) -> None:
        self._now = now
        media: list[Stream | Utility] = [*now.streams, *now.utilities]
        self._spans = {medium.name: shifted_spans(now.problem, medium) for medium in media}
        self._optional: dict[str, Span] = {
            stream.name: optional_span(now.problem, stream)
            for stream in now.streams
            if stream.min_duty < stream.max_duty
        }
        self._cells = Cells([*(span for spans in self._spans.values() for span in spans), *self._optional.values()])
        # The programme counts heat in so many kW, so that the solver sees modest numbers.
        self._heat_unit = sum(stream.max_duty for stream in now.streams) / 1e3 or 1.0

        sides = [only_side(medium) for medium in media]
        groups, pairs = _grouped(now.problem, sides, allowed)
        if allowed is not None and len(pairs) * len(self._cells.levels) > MOST_FLOWS:
            groups, pairs = _grouped(now.problem, sides, None)
        heats = [self._cells.spread(span for side in group for span in self._spans[side.name]) for group in groups]
        extras = [self._optional_heat(group) for group in groups]
        self._used = np.flatnonzero(np.any([*heats, *extras, self._cells.spread(())], axis=0))  # the cells with heat

        self._programme = Programme(equations=len(self._used) * len(groups))
        self._load_columns: dict[str, int] = {}
        self._stream_groups: list[_StreamGroup] = []
        for number, group in enumerate(groups):
            self._add_group(number, group, heats[number][self._used], extras[number][self._used])
        for hot, cold in pairs:
            self._add_exchange(hot, cold, np.flatnonzero((heats[cold] + extras[cold])[self._used]))

    @property
    def capacities(self) -> dict[str, float]:
        """The `max_duty` of each utility that has one."""
        return {utility.name: utility.max_duty for utility in self._now.utilities if utility.max_duty is not None}

    def cheapest(self) -> Mix | None:
        """Return the cheapest mix at the problem's prices, with CO₂, and within its capacities; None if there is none.

        A cap on CO₂ counts only if the period is the whole year.
        """
        problem = self._now.problem
        prices = {utility.name: problem.full_price(utility) for utility in self._now.utilities}
        max_co2 = problem.limits.max_co2 if self._now.share == 1 else None
        return self._solve(prices, self.capacities, max_co2, must_serve=True)

    def cheapest_at(self, prices: Mapping[str, float], capacities: Mapping[str, float] | None = None) -> Mix | None:
        """Return the cheapest mix at these prices and within these capacities, or None if there is none."""
        return self._solve(prices, capacities or {}, None, must_serve=True)

    def least_unserved(self, capacities: Mapping[str, float] | None = None) -> Mix | None:
        """Return the mix within these capacities that leaves the least heat unserved, or None if the solver fails."""
        return self._solve({}, capacities or {}, None, must_serve=False)

    def _optional_heat(self, group: list[Side]) -> Vector:
        return self._cells.spread(self._optional[side.name] for side in group if side.name in self._optional)

    def _rows_of(self, group_number: int) -> Indices:
        """Return a group's equations. Each says that in one cell what comes in equals what goes out."""
        return group_number * len(self._used) + np.arange(len(self._used))

    def _add_group(self, number: int, group: list[Side], heat: Vector, extra: Vector) -> None:
        """Add a group's own columns. In each cell it must exchange `heat`, and may exchange `extra` more."""
        programme = self._programme
        rows = self._rows_of(number)
        filled = np.flatnonzero(heat)
        leader = group[0]
        if leader.is_utility:
            load = int(programme.add_columns([math.inf])[0])
            programme.enter(rows[filled], load, -heat[filled])
            self._load_columns[leader.name] = load
        else:
            programme.right_sides[rows] = heat / self._heat_unit
            unserved = _Block(filled, programme.add_columns(heat[filled] / self._heat_unit))
            programme.enter(rows[filled], unserved.columns, 1.0)
            free = np.flatnonzero(extra)
            optional = _Block(free, programme.add_columns(extra[free] / self._heat_unit))
            programme.enter(rows[free], optional.columns, -1.0)
            streams = [side.stream for side in group if side.stream]
            self._stream_groups.append(_StreamGroup(streams, leader.is_hot, unserved, optional, extra[free]))
        if leader.is_hot and len(rows):
            passed_down = programme.add_columns(np.full(len(rows) - 1, math.inf))
            programme.enter(rows[:-1], passed_down, 1.0)
            programme.enter(rows[1:], passed_down, -1.0)

    def _add_exchange(self, hot: int, cold: int, cells: Indices) -> None:
        """Let heat pass from the hot group to the cold one in these cells."""
        flows = self._programme.add_columns(np.full(len(cells), math.inf))
        for number in (hot, cold):
            self._programme.enter(self._rows_of(number)[cells], flows, 1.0)

    def _solve(
        self, prices: Mapping[str, float], capacities: Mapping[str, float], max_co2: float | None, *, must_serve: bool
    ) -> Mix | None:
        programme = self._programme
        if not programme.column_count:
            return Mix({}, 0.0, {}, [])
        costs = np.zeros(programme.column_count)
        emissions = np.zeros(programme.column_count)
        upper_bounds = programme.upper_bounds()
        for utility in self._now.utilities:
            column = self._load_columns[utility.name]
            costs[column] = self._cost_of_load(utility, prices)
            emissions[column] = utility.co2
            upper_bounds[column] = capacities.get(utility.name, math.inf) / self._heat_unit
        for group in self._stream_groups:
            # Blame the heat that is hardest to serve: the hottest demand, and the coldest surplus.
            coldness = 1e-2 * group.unserved.cells / len(self._used)
            costs[group.unserved.columns] = 1 - coldness if group.is_hot else 1 + coldness
            costs[group.optional.columns] = _TIE_BREAK
            if must_serve:
                upper_bounds[group.unserved.columns] = 0.0
        cap = None if max_co2 is None else (emissions, max_co2 / self._heat_unit)
        solution = programme.minimise(costs, upper_bounds, cap)
        if solution is None:
            return None
        heat = np.where(solution > 1e-9, solution, 0.0) * self._heat_unit
        loads = {name: float(heat[column]) for name, column in self._load_columns.items()}
        cost = sum(load * prices.get(name, 0.0) for name, load in loads.items())
        return Mix(loads, cost, self._outlets(heat), list(self._unserved(heat)))

    def _cost_of_load(self, utility: Utility, prices: Mapping[str, float]) -> float:
        """Return the utility's price over the dearest one, and a little more.

        So of mixes that cost the same, the one with the least load wins, and then the one on the mildest utilities.
        """
        dearest = max(map(abs, prices.values()), default=0.0) or 1.0
        price = prices.get(utility.name, 0.0)
        rivals = [each for each in self._now.utilities if each.kind == utility.kind and prices.get(each.name) == price]
        milder = sum(severity(rival) < severity(utility) for rival in rivals)
        return price / dearest + _TIE_BREAK * (1 + milder)

    def _outlets(self, heat: Vector) -> dict[str, float]:
        """Return the outlet of each stream with a target range. In a cell, all of a group use the same share of it."""
        outlets = {}
        for group in self._stream_groups:
            shares = heat[group.optional.columns] / group.optional_heat
            for stream in group.streams:
                if stream.name not in self._optional:
                    continue
                offered = self._cells.spread([self._optional[stream.name]])[self._used][group.optional.cells]
                change = float(offered @ shares) / stream.flow
                outlets[stream.name] = round(stream.near_target + (-change if stream.is_hot else change), 9)
        return outlets

    def _unserved(self, heat: Vector) -> Iterator[Unserved]:
        for group in self._stream_groups:
            lacking = heat[group.unserved.columns]
            if lacking.sum() <= 1e-4 * self._heat_unit:
                continue
            cells = self._used[group.unserved.cells[lacking > 0]]
            streams = [stream for stream in group.streams if self._cells.spread(self._spans[stream.name])[cells].any()]
            low = float(self._cells.bottoms[cells].min())
            high = float(self._cells.tops[cells].max())
            yield Unserved(group.is_hot, float(lacking.sum()), streams, low, high)


def _grouped(
    problem: Problem, sides: list[Side], allowed: Mask | None
) -> tuple[list[list[Side]], list[tuple[int, int]]]:
    """Return the groups of sides, and the numbers of each hot and cold group that may meet.

    Streams that may meet the same partners are one group. Each utility is a group of its own.
    """
    number = {side.name: k for k, side in enumerate(sides_of(problem))}
    alike: dict[tuple[bool, str | bytes], list[Side]] = defaultdict(list)
    for side in sides:
        likeness: str | bytes = b""
        if side.is_utility:
            likeness = side.name
        elif allowed is not None:
            partners = allowed[number[side.name], :] if side.is_hot else allowed[:, number[side.name]]
            likeness = partners.tobytes()
        alike[side.is_hot, likeness].append(side)
    groups = list(alike.values())

    def may_meet(hot: Side, cold: Side) -> bool:
        if not hot.is_hot or cold.is_hot or (hot.is_utility and cold.is_utility):
            return False
        return allowed is None or bool(allowed[number[hot.name], number[cold.name]])

    all_pairs = product(range(len(groups)), repeat=2)
    return groups, [(hot, cold) for hot, cold in all_pairs if may_meet(groups[hot][0], groups[cold][0])]


def least_utility_cost(problem: Problem) -> float | None:
    """Return the yearly cost of utilities and CO₂ below which no network without a heat pump can go.

    Return None if the utilities cannot serve the streams.
    """
    reachable = MatchTable(problem).reachable
    costs = []
    for now in problem.situations:
        mix = Cascade(now, reachable).cheapest()
        if mix is None:
            return None
        costs.append(now.share * mix.cost)
    return sum(costs)
