"""The transshipment programme: heat flows down through temperature intervals, from hot sides to cold ones.

Temperatures are shifted by each side's contribution to the approach. It knows nothing of areas or of the number of
units, so whatever it finds necessary holds for every network.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from islands.problem.matches import Mask, MatchTable
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem, Situation
from islands.problem.sides import sides_of

Vector = NDArray[np.float64]
Span = tuple[float, float, float]  # lower and upper shifted temperature, and kW
MOST_FLOWS = 300_000  # past that, bans are ignored, which keeps every bound true


def shifted_spans(problem: Problem, side: Stream | Utility, outlet: float | None = None) -> list[Span]:
    """A utility's add up to 1 kW. A stream with a target range goes as far as `outlet`, by default the nearer end."""
    if isinstance(side, Utility):
        stretches = [(side.supply, side.target, 1.0)]
    elif side.min_duty < side.max_duty:
        outlet = side.near_target if outlet is None else outlet
        stretches = [(side.supply, outlet, side.flow * abs(outlet - side.supply))]
    else:
        stretches = [stretch[:3] for stretch in side.stretches()]
    shift = problem.contribution(side) * (-1 if side.is_hot else 1)
    # Rounded, so that two streams exactly one approach apart land on one level.
    return [(round(min(a, b) + shift, 9), round(max(a, b) + shift, 9), duty) for a, b, duty in stretches if duty]


def severity(utility: Utility) -> float:
    """Grows as a hot utility is hotter, or a cold one colder."""
    return (utility.supply + utility.target) * (1 if utility.is_hot else -1)


class Cells:
    """Hottest first: each level, for what changes phase there, and then the interval below it."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self.levels = np.array(sorted({end for low, high, _ in spans for end in (low, high)} or {0.0}, reverse=True))
        self._place = {level: 2 * k for k, level in enumerate(self.levels.tolist())}
        self._widths = np.zeros(2 * len(self.levels) - 1)
        self._widths[1::2] = -np.diff(self.levels)
        self.tops, self.bottoms = np.repeat(self.levels, 2)[:-1], np.repeat(self.levels, 2)[1:]

    def spread(self, spans: Iterable[Span]) -> Vector:
        heat = np.zeros(len(self._widths))
        for low, high, duty in spans:
            covered = slice(self._place[high], self._place[low] + 1)
            heat[covered] += duty * self._widths[covered] / (high - low) if high > low else duty
        return heat


class Unserved(NamedTuple):
    """Heat that nothing can give to cold streams, or take from hot ones."""

    is_hot: bool
    duty: float
    streams: list[Stream]
    low: float  # shifted temperatures
    high: float


class Mix(NamedTuple):
    loads: dict[str, float]  # kW of each utility
    cost: float
    outlets: dict[str, float]  # of the streams that have a target range
    unserved: list[Unserved]


class _Programme:
    """A linear programme with equations only, built a block of columns at a time."""

    def __init__(self) -> None:
        self.entries: list[tuple[Any, Any, Any]] = []
        self.uppers: list[Vector] = []
        self.count = 0

    def columns(self, uppers: Any) -> NDArray[np.int64]:
        self.uppers.append(np.asarray(uppers, float))
        self.count += len(uppers)
        return np.arange(self.count - len(uppers), self.count)

    def enter(self, rows: Any, columns: Any, weights: Any) -> None:
        self.entries.append(cast(tuple[Any, Any, Any], np.broadcast_arrays(weights, rows, columns)))


class Cascade:
    """One period. `allowed` is by [hot side, cold side], numbered as in `MatchTable`; by default everything is."""

    def __init__(self, now: Situation, allowed: Mask | None = None) -> None:
        self.now, self.problem = now, now.problem
        sides: list[Stream | Utility] = [*now.streams, *now.utilities]
        spans = {side.name: shifted_spans(self.problem, side) for side in sides}
        self._optional = {s.name: self._optional_span(s) for s in now.streams if s.min_duty < s.max_duty}
        self.cells = cells = Cells(span for group in (*spans.values(), self._optional.values()) for span in group)
        self.groups, pairs = self._grouped(sides, allowed)
        if allowed is not None and len(pairs) * len(cells.levels) > MOST_FLOWS:
            self.groups, pairs = self._grouped(sides, None)
        self.unit = (
            sum(stream.max_duty for stream in now.streams) / 1e3 or 1.0
        )  # kW, so that the solver sees modest numbers
        heats = [cells.spread(span for side in group for span in spans[side.name]) for group in self.groups]
        extras = [
            cells.spread(self._optional[s.name] for s in group if s.name in self._optional) for group in self.groups
        ]
        self.used = np.flatnonzero(np.any([*heats, *extras, cells.spread(())], axis=0))
        self._build(pairs, [heat[self.used] for heat in heats], [extra[self.used] for extra in extras])

    def _optional_span(self, stream: Stream) -> Span:
        shift = self.problem.contribution(stream) * (-1 if stream.is_hot else 1)
        low, high = stream.target_range
        return round(low + shift, 9), round(high + shift, 9), stream.max_duty - stream.min_duty

    def _grouped(
        self, sides: Sequence[Stream | Utility], allowed: Mask | None
    ) -> tuple[list[list[Stream | Utility]], list[tuple[int, int]]]:
        """Streams that may meet the same others are one group. Return the groups, and the (hot, cold) that may meet."""
        number = {side.medium.name: k for k, side in enumerate(sides_of(self.problem))}
        alike = defaultdict(list)
        for side in sides:
            partners = b"" if allowed is None else (allowed if side.is_hot else allowed.T)[number[side.name]].tobytes()
            alike[side.is_hot, partners if isinstance(side, Stream) else side.name].append(side)
        groups = list(alike.values())
        return groups, [
            (h, c)
            for (h, (hot, *_)), (c, (cold, *_)) in product(enumerate(groups), repeat=2)
            if hot.is_hot
            and not cold.is_hot
            and (isinstance(hot, Stream) or isinstance(cold, Stream))
            and (allowed is None or allowed[number[hot.name], number[cold.name]])
        ]

    def _build(self, pairs: list[tuple[int, int]], heats: list[Vector], extras: list[Vector]) -> None:
        """In each cell of each group, what comes in equals what goes out."""
        count, programme = len(self.used), _Programme()
        self._programme, self._right = programme, np.zeros(count * len(self.groups))
        self._loads: dict[str, int] = {}
        self._elastic: dict[int, tuple[Any, Any]] = {}
        self._extras: dict[int, tuple[Any, Any, Vector]] = {}
        for g, (group, heat, extra) in enumerate(zip(self.groups, heats, extras, strict=True)):
            rows, filled = g * count + np.arange(count), np.flatnonzero(heat)
            if isinstance(group[0], Utility):
                self._loads[group[0].name] = load = int(programme.columns([math.inf])[0])
                programme.enter(rows[filled], load, -heat[filled])
            else:
                self._right[rows] = heat / self.unit
                self._elastic[g] = filled, programme.columns(heat[filled] / self.unit)
                programme.enter(rows[filled], self._elastic[g][1], 1.0)
                free = np.flatnonzero(extra)
                self._extras[g] = free, programme.columns(extra[free] / self.unit), extra[free]
                programme.enter(rows[free], self._extras[g][1], -1.0)
            if group[0].is_hot and count:
                passed_down = programme.columns(np.full(count - 1, math.inf))
                programme.enter(rows[:-1], passed_down, 1.0)
                programme.enter(rows[1:], passed_down, -1.0)
        self.flows: dict[tuple[int, int], tuple[Any, Any]] = {}
        for hot, cold in pairs:
            wanting = np.flatnonzero(heats[cold] + extras[cold])
            self.flows[hot, cold] = wanting, programme.columns(np.full(len(wanting), math.inf))
            for g in (hot, cold):
                programme.enter(g * count + wanting, self.flows[hot, cold][1], 1.0)

    def solve(
        self, prices: Mapping[str, float] | None, most: Mapping[str, float] = {}, max_co2: float | None = None
    ) -> Mix | None:
        """The cheapest mix at these prices, or None if there is none. Without prices, the least unserved heat."""
        from scipy.optimize import linprog
        from scipy.sparse import csr_array

        programme = self._programme
        if not programme.count:
            return Mix({}, 0.0, {}, [])
        costs, uppers, co2 = np.zeros(programme.count), np.concatenate(programme.uppers), np.zeros((1, programme.count))
        dearest = max(map(abs, (prices or {}).values()), default=0.0) or 1.0
        for utility in self.now.utilities:
            column = self._loads[utility.name]
            # Of mixes that cost the same, the one with the least load, on the mildest utilities.
            price = (prices or {}).get(utility.name, 0.0)
            rivals = [u for u in self.now.utilities if u.kind == utility.kind and (prices or {}).get(u.name) == price]
            milder = sum(severity(other) < severity(utility) for other in rivals)
            costs[column], co2[0, column] = price / dearest + 1e-6 * (1 + milder), utility.co2
            uppers[column] = most.get(utility.name, math.inf) / self.unit
        for g, (filled, columns) in self._elastic.items():
            # Blame the heat that is hardest to serve: the hottest demand, and the coldest surplus.
            costs[columns] = 1 + 1e-2 * filled / len(self.used) * (-1 if self.groups[g][0].is_hot else 1)
            uppers[columns] *= prices is None
            costs[self._extras[g][1]] = 1e-6
        weights, rows, columns = (np.concatenate(part) for part in zip(*programme.entries, strict=True))
        matrix = csr_array((weights, (rows, columns)), (len(self._right), programme.count))
        cap = (None, None) if max_co2 is None else (co2, [max_co2 / self.unit])
        result = linprog(
            costs, *cap, matrix, self._right, np.column_stack([np.zeros(len(uppers)), uppers]), method="highs-ds"
        )
        if not result.success:
            return None
        self.solution = heat = np.where(result.x > 1e-9, result.x, 0.0) * self.unit
        loads = {name: float(heat[column]) for name, column in self._loads.items()}
        cost = sum(load * (prices or {}).get(name, 0.0) for name, load in loads.items())
        return Mix(loads, cost, self._outlets(heat), list(self._unserved(heat)))

    def cheapest(self) -> Mix | None:
        """At the problem's prices, with CO₂, and within its capacities. A cap on CO₂ counts for a whole year only."""
        prices = {utility.name: self.problem.full_price(utility) for utility in self.now.utilities}
        return self.solve(prices, self.capacities, self.problem.limits.max_co2 if self.now.share == 1 else None)

    @property
    def capacities(self) -> dict[str, float]:
        return {utility.name: utility.max_duty for utility in self.now.utilities if utility.max_duty is not None}

    def _outlets(self, heat: Vector) -> dict[str, float]:
        outlets = {}
        for g, (free, columns, offered) in self._extras.items():
            for stream in (side for side in self.groups[g] if isinstance(side, Stream) and side.name in self._optional):
                taken = self.cells.spread([self._optional[stream.name]])[self.used][free] @ (heat[columns] / offered)
                outlets[stream.name] = round(
                    stream.near_target + (-1 if stream.is_hot else 1) * float(taken) / stream.flow, 9
                )
        return outlets

    def _unserved(self, heat: Vector) -> Iterator[Unserved]:
        for g, (filled, columns) in self._elastic.items():
            if heat[columns].sum() > 1e-4 * self.unit:
                short = self.used[filled[heat[columns] > 0]]
                streams = [
                    side
                    for side in self.groups[g]
                    if isinstance(side, Stream) and self.cells.spread(shifted_spans(self.problem, side))[short].any()
                ]
                low, high = float(self.cells.bottoms[short].min()), float(self.cells.tops[short].max())
                yield Unserved(streams[0].is_hot, float(heat[columns].sum()), streams, low, high)


def least_utility_cost(problem: Problem) -> float | None:
    """Per year, with CO₂. No network without a heat pump pays less. None if the utilities cannot serve."""
    reachable = MatchTable(problem).reachable
    mixes = [(now.share, Cascade(now, reachable).cheapest()) for now in problem.situations]
    return sum(share * mix.cost for share, mix in mixes if mix) if all(mix for _, mix in mixes) else None
