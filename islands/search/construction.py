"""A network that is feasible by construction, however dear: utilities wherever they reach, and recovery where not.

The cold ends of hot streams that no cooler reaches go to the coldest part of the cold streams, in vertical heat
transfer along the two composite curves; the hot ends that no heater reaches do the like. That works whenever the
heat balance does, unless bans, capacities or limits stand in the way. The search then starts from what there is.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from islands.network.model import Network, Unit
from islands.pinch.spans import Cells, shifted_spans
from islands.problem.matches import MatchTable
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split, unit_ids

MOST_UNITS = 2000


def constructed_network(problem: Problem) -> Network:
    """For the first period."""
    return _Builder(problem).network()


class _Builder:
    def __init__(self, problem: Problem) -> None:
        table, self.now = MatchTable(problem), problem.situations[0]
        self.number, self.allowed = {side.medium.name: k for k, side in enumerate(table.sides)}, table.allowed
        self.units: list[Unit] = []
        self.used: dict[str, float] = defaultdict(float)
        # By stream, the steps from its supply onwards, and those from its target backwards.
        self.heads: dict[str, list[str | Split]] = defaultdict(list)
        self.tails: dict[str, list[str | Split]] = defaultdict(list)

    def network(self) -> Network:
        for needy_are_hot in (True, False):
            self.recover(needy_are_hot)
        paths = {
            stream.name: (*self.heads[stream.name], *self.utility_step(stream), *reversed(self.tails[stream.name]))
            for stream in self.now.streams
        }
        return Network(units=tuple(self.units), paths=paths)

    def may_meet(self, one: Stream | Utility, other: Stream | Utility) -> bool:
        hot, cold = (one, other) if one.is_hot else (other, one)
        return bool(self.allowed[self.number[hot.name], self.number[cold.name]])

    def add_unit(self, one: Stream | Utility, other: Stream | Utility, duty: float) -> str:
        hot, cold = (one, other) if one.is_hot else (other, one)
        self.units.append(Unit(id=f"E{len(self.units) + 1}", hot=hot.name, cold=cold.name, duty=duty))
        return self.units[-1].id

    def utilities_for(self, stream: Stream, inlet: float) -> list[tuple[float, Utility]]:
        """Each whose outlet suits that inlet, with the farthest that it can take the stream, counted along its way."""
        sign, problem, found = -1 if stream.is_hot else 1, self.now.problem, []
        for utility in self.now.utilities:
            needed = problem.contribution(stream) + problem.contribution(utility)
            if (
                utility.is_hot != stream.is_hot
                and self.may_meet(stream, utility)
                and sign * (utility.target - inlet) >= needed - 1e-9
            ):
                found.append((sign * utility.supply - needed, utility))
        return found

    def recover(self, needy_are_hot: bool) -> None:
        problem, sign = self.now.problem, -1 if needy_are_hot else 1
        needy = [stream for stream in self.now.streams if stream.is_hot == needy_are_hot]
        partners = [stream for stream in self.now.streams if stream.is_hot != needy_are_hot]
        spans = {
            s.name: shifted_spans(problem, s, None if s.is_hot == needy_are_hot else s.far_target)
            for s in self.now.streams
        }
        reaches = {
            s.name: max((reach for reach, _ in self.utilities_for(s, s.supply)), default=-1e9) + problem.contribution(s)
            for s in needy
        }
        cells = Cells(
            [*(span for own in spans.values() for span in own), *((sign * r, sign * r, 0.0) for r in reaches.values())]
        )
        # Cells run from the needy streams' targets inwards.
        order, edges = (slice(None, None, -1), -cells.bottoms[::-1]) if needy_are_hot else (slice(None), cells.tops)

        def unused(stream: Stream, whole: float) -> Any:
            heat = cells.spread(spans[stream.name])[order]
            return np.diff(np.minimum(np.cumsum(heat), max(whole - self.used[stream.name], 0.0)), prepend=0.0)

        wanted = np.array([unused(s, s.min_duty) * (edges > reaches[s.name] + 1e-9) for s in needy])
        offered = np.array([unused(s, s.max_duty) for s in partners])
        if not (wanted.any() and offered.any()):
            return
        totals = [np.cumsum(heat.sum(axis=0)) for heat in (wanted, offered)]
        cuts = np.unique([0.0, *totals[0], *totals[1]])
        for low, high in pairwise(cuts[cuts <= min(total[-1] for total in totals)].tolist()):
            if high - low > 1e-10 * high and len(self.units) < MOST_UNITS:
                columns = (
                    heat[:, np.searchsorted(total, (low + high) / 2)]
                    for heat, total in zip((wanted, offered), totals, strict=True)
                )
                self.match_band(needy, partners, *(column * (high - low) / column.sum() for column in columns))

    def match_band(self, needy: Sequence[Stream], partners: Sequence[Stream], wanted: Any, offered: Any) -> None:
        """All these streams run between the same temperatures, so each splits in proportion to its units' duties."""
        duties: dict[str, dict[str, float]] = defaultdict(dict)
        least = 1e-10 * wanted.sum()
        for k in np.flatnonzero(wanted).tolist():
            for j in np.flatnonzero(offered > least).tolist():
                if (duty := float(min(wanted[k], offered[j]))) > least and self.may_meet(needy[k], partners[j]):
                    wanted[k], offered[j] = wanted[k] - duty, offered[j] - duty
                    label = self.add_unit(needy[k], partners[j], duty)
                    duties[needy[k].name][label] = duties[partners[j].name][label] = duty
        for streams, steps in ((needy, self.tails), (partners, self.heads)):
            for name, own in ((stream.name, duties[stream.name]) for stream in streams if stream.name in duties):
                branches = tuple(
                    Branch(fraction=duty / sum(own.values()), path=(label,)) for label, duty in own.items()
                )
                steps[name].append(Split(split=branches) if len(branches) > 1 else next(iter(own)))
                self.used[name] += sum(own.values())

    def utility_step(self, stream: Stream) -> Path:
        duty = stream.min_duty - self.used[stream.name]
        upstream = set(unit_ids(tuple(self.heads[stream.name])))
        start = sum(value_in(unit.duty, 0) for unit in self.units if unit.id in upstream)
        goal = (-1 if stream.is_hot else 1) * stream.curve.temperature_at(start + duty)
        able = [
            utility
            for reach, utility in self.utilities_for(stream, stream.curve.temperature_at(start))
            if reach >= goal - 1e-7
        ]
        if duty <= 1e-7 * stream.max_duty or not able:
            return ()
        problem = self.now.problem
        is_capped = problem.limits.max_co2 is not None
        best = min(able, key=lambda u: (u.max_duty is not None, u.co2 * is_capped, problem.full_price(u)))
        return (self.add_unit(stream, best, duty),)
