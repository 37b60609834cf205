"""A network that is feasible by construction, however dear: utilities wherever they reach, and recovery where not.

The cold ends of hot streams that no cooler reaches go to the coldest part of the cold streams, in vertical heat
transfer along the two composite curves; the hot ends that no heater reaches do the like. That works whenever the
heat balance does, unless bans, capacities or limits stand in the way. The search then starts from what there is.

A stream is *needy* while its unreached end is being served, and the streams that serve it are its *partners*.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from islands.network.model import Network, Unit
from islands.pinch.spans import Cells, Span, shifted_spans
from islands.problem.matches import MatchTable
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split, unit_ids
from islands.search.kernels.structure.records import Array

MOST_UNITS = 2000
NO_REACH = -1e9  # of a stream that no utility can serve


def constructed_network(problem: Problem) -> Network:
    """Return such a network for the problem's first period. It has not been checked."""
    return _Builder(problem).network()


def _direction(is_hot: bool) -> int:
    """Return the sign that makes a stream's temperatures rise along its way."""
    return -1 if is_hot else 1


def _in_parallel(duties: dict[str, float]) -> str | Split:
    """Return one step with these units, by id, side by side. Each branch's flow is in proportion to its duty."""
    if len(duties) == 1:
        return next(iter(duties))
    total = sum(duties.values())
    return Split(split=tuple(Branch(fraction=duty / total, path=(label,)) for label, duty in duties.items()))


class _Builder:
    def __init__(self, problem: Problem) -> None:
        table = MatchTable(problem)
        self.now = problem.situations[0]
        self.number = {side.name: number for number, side in enumerate(table.sides)}
        self.allowed = table.allowed
        self.units: list[Unit] = []
        self.recovered: dict[str, float] = defaultdict(float)  # kW, by stream
        # By stream, the steps from its supply onwards, and those from its target backwards.
        self.heads: dict[str, list[str | Split]] = defaultdict(list)
        self.tails: dict[str, list[str | Split]] = defaultdict(list)

    def network(self) -> Network:
        self.recover(needy_are_hot=True)
        self.recover(needy_are_hot=False)
        paths = {
            stream.name: (*self.heads[stream.name], *self.utility_step(stream), *reversed(self.tails[stream.name]))
            for stream in self.now.streams
        }
        return Network(units=tuple(self.units), paths=paths)

    def may_meet(self, one: Stream | Utility, other: Stream | Utility) -> bool:
        hot, cold = (one, other) if one.is_hot else (other, one)
        return bool(self.allowed[self.number[hot.name], self.number[cold.name]])

    def add_unit(self, one: Stream | Utility, other: Stream | Utility, duty: float) -> str:
        """Add a unit between the two, and return its id."""
        hot, cold = (one, other) if one.is_hot else (other, one)
        self.units.append(Unit(id=f"E{len(self.units) + 1}", hot=hot.name, cold=cold.name, duty=duty))
        return self.units[-1].id

    def utilities_for(self, stream: Stream, inlet: float) -> list[tuple[float, Utility]]:
        """Return each utility whose outlet suits the stream at that inlet temperature, after its reach.

        The *reach* is the farthest temperature that it can take the stream to, times the stream's `_direction`.
        """
        problem = self.now.problem
        sign = _direction(stream.is_hot)
        found = []
        for utility in self.now.utilities:
            if utility.is_hot == stream.is_hot or not self.may_meet(stream, utility):
                continue
            approach = problem.contribution(stream) + problem.contribution(utility)
            if sign * (utility.target - inlet) >= approach - 1e-9:
                found.append((sign * utility.supply - approach, utility))
        return found

    def shifted_reach(self, stream: Stream) -> float:
        """Return the farthest reach of any utility on the stream, as a shifted temperature times its direction."""
        reaches = [reach for reach, _ in self.utilities_for(stream, stream.supply)]
        return max(reaches, default=NO_REACH) + self.now.problem.contribution(stream)

    def recover(self, needy_are_hot: bool) -> None:
        """Match the heat of the hot or of the cold streams that no utility reaches, one band of duty at a time."""
        needy = [stream for stream in self.now.streams if stream.is_hot == needy_are_hot]
        partners = [stream for stream in self.now.streams if stream.is_hot != needy_are_hot]
        wanted, offered = self.heat_by_cell(needy, partners, needy_are_hot)
        if not (wanted.any() and offered.any()):
            return
        # The two composite curves. A band ends wherever either passes into its next cell.
        wanted_curve = np.cumsum(wanted.sum(axis=0))
        offered_curve = np.cumsum(offered.sum(axis=0))
        cuts = np.unique([0.0, *wanted_curve, *offered_curve])
        for low, high in pairwise(cuts[cuts <= min(wanted_curve[-1], offered_curve[-1])].tolist()):
            if high - low > 1e-10 * high and len(self.units) < MOST_UNITS:
                wanted_here = _heat_in_band(wanted, wanted_curve, low, high)
                offered_here = _heat_in_band(offered, offered_curve, low, high)
                self.match_band(needy, partners, wanted_here, offered_here)

    def heat_by_cell(
        self, needy: Sequence[Stream], partners: Sequence[Stream], needy_are_hot: bool
    ) -> tuple[Array, Array]:
        """Return the kW that the needy streams want beyond the utilities' reach, and those that the partners offer.

        Both have a row for each stream and a column for each cell of the problem table. The cells run from the needy
        streams' targets inwards.
        """
        problem = self.now.problem
        sign = _direction(needy_are_hot)
        spans = {stream.name: shifted_spans(problem, stream) for stream in needy}
        spans |= {stream.name: shifted_spans(problem, stream, stream.far_target) for stream in partners}
        reaches = {stream.name: self.shifted_reach(stream) for stream in needy}
        all_spans = [span for own in spans.values() for span in own]
        all_spans += [Span(sign * reach, sign * reach, 0.0) for reach in reaches.values()]  # a cell ends at each
        cells = Cells(all_spans)
        far_edges = -cells.bottoms[::-1] if needy_are_hot else cells.tops

        def heat_left(stream: Stream, whole_duty: float) -> Array:
            heat = cells.spread(spans[stream.name])
            if needy_are_hot:
                heat = heat[::-1]
            left = max(whole_duty - self.recovered[stream.name], 0.0)
            return np.diff(np.minimum(np.cumsum(heat), left), prepend=0.0)

        wanted = [
            np.where(far_edges > reaches[stream.name] + 1e-9, heat_left(stream, stream.min_duty), 0.0)
            for stream in needy
        ]
        offered = [heat_left(stream, stream.max_duty) for stream in partners]
        return np.array(wanted), np.array(offered)

    def match_band(self, needy: Sequence[Stream], partners: Sequence[Stream], wanted: Array, offered: Array) -> None:
        """Add the exchangers of one band, given the kW of each stream in it.

        All these streams run between the same temperatures, so each splits in proportion to its units' duties.
        """
        duties: dict[str, dict[str, float]] = defaultdict(dict)  # by stream and unit
        least = 1e-10 * wanted.sum()
        for own in np.flatnonzero(wanted).tolist():
            for other in np.flatnonzero(offered > least).tolist():
                duty = float(min(wanted[own], offered[other]))
                if duty > least and self.may_meet(needy[own], partners[other]):
                    wanted[own] -= duty
                    offered[other] -= duty
                    label = self.add_unit(needy[own], partners[other], duty)
                    duties[needy[own].name][label] = duty
                    duties[partners[other].name][label] = duty
        needy_names = {stream.name for stream in needy}
        for name, units in duties.items():
            steps = self.tails if name in needy_names else self.heads
            steps[name].append(_in_parallel(units))
            self.recovered[name] += sum(units.values())

    def utility_step(self, stream: Stream) -> Path:
        """Add a heater or cooler for the rest of the stream's duty, and return it as a path. That may be empty."""
        duty = stream.min_duty - self.recovered[stream.name]
        upstream = set(unit_ids(tuple(self.heads[stream.name])))
        duty_upstream = sum(value_in(unit.duty, 0) for unit in self.units if unit.id in upstream)
        inlet = stream.curve.temperature_at(duty_upstream)
        needed_reach = _direction(stream.is_hot) * stream.curve.temperature_at(duty_upstream + duty)
        able = [utility for reach, utility in self.utilities_for(stream, inlet) if reach >= needed_reach - 1e-7]
        if duty <= 1e-7 * stream.max_duty or not able:
            return ()
        return (self.add_unit(stream, min(able, key=self.drawbacks), duty),)

    def drawbacks(self, utility: Utility) -> tuple[bool, float, float]:
        """Return what speaks against a utility, the worst first: a capacity, its CO₂ under a cap, and its price."""
        problem = self.now.problem
        capped_co2 = 0.0 if problem.limits.max_co2 is None else utility.co2
        return utility.max_duty is not None, capped_co2, problem.full_price(utility)


def _heat_in_band(heat: Array, curve: Array, low: float, high: float) -> Array:
    """Return each stream's kW in the band from `low` to `high` of a composite curve. A band lies within one cell."""
    in_cell = heat[:, np.searchsorted(curve, (low + high) / 2)]
    return in_cell * (high - low) / in_cell.sum()
