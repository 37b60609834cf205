"""Every rule of a problem resolved for every pair at once, as arrays."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.problem.fields import Selector
from islands.problem.media import Loop, Medium, Stream, Utility
from islands.problem.model import Problem, Situation
from islands.problem.pumps import HeatPump
from islands.problem.rules import MatchRule, Pairing

Mask = NDArray[np.bool_]
Winners = NDArray[np.int16]


@dataclass(frozen=True)
class Side:
    """A medium in one role. A loop or a heat pump has two: cold where it takes heat, and hot where it gives it."""

    medium: Medium
    is_hot: bool

    @property
    def path_name(self) -> str:
        if isinstance(self.medium, Loop):
            return self.medium.sink_path if self.is_hot else self.medium.source_path
        return self.medium.name

    @property
    def supply(self) -> float:
        """The inlet temperature; for a loop or a pump, the most favourable one that it may have."""
        if isinstance(self.medium, Stream | Utility):
            return self.medium.supply
        if isinstance(self.medium, HeatPump):
            return self.medium.temperatures(self.is_hot)[self.is_hot]
        assert isinstance(self.medium, Loop)
        return (self.medium.temperature_range or (-np.inf, np.inf))[self.is_hot]


@dataclass(frozen=True)
class Layer:
    """What holds for each [hot side, cold side] in one stage. A cost rule is given by its index; -1 is none."""

    allowed: Mask
    rule: Winners  # whose formula wins
    u_rule: Winners
    type_rule: Winners


class MatchTable:
    """Sides are numbered: streams, the cold and the hot side of each loop and then of each pump, and utilities."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sides = sides = sides_of(problem)
        self._positions: dict[str, list[int]] = defaultdict(list)
        for number, side in enumerate(sides):
            self._positions[side.medium.name].append(number)
        self.selected = cache(self._select)
        hot = np.array([side.is_hot for side in sides])
        stream = np.array([isinstance(side.medium, Stream) for side in sides])
        utility = np.array([isinstance(side.medium, Utility) for side in sides])
        self._kinds = {
            "heater": np.outer(utility & hot, stream & ~hot),
            "cooler": np.outer(stream & hot, utility & ~hot),
            "exchanger": np.outer(stream & hot, stream & ~hot),
        }
        self.first_utility = len(sides) - len(problem.utilities)
        for source in range(len(problem.streams), self.first_utility, 2):
            circuit = sides[source].medium
            assert isinstance(circuit, Loop | HeatPump)
            giving, taking = hot & self.selected(circuit.source), ~hot & self.selected(circuit.sink)
            self._kinds["exchanger"][:, source], self._kinds["exchanger"][source + 1] = stream & giving, stream & taking
            if isinstance(circuit, HeatPump):
                self._kinds["heater"][:, source], self._kinds["cooler"][source + 1] = utility & giving, utility & taking
        warm_enough = reduce(np.logical_or, map(_warm_enough, problem.situations))
        self.possible: Mask = np.logical_or.reduce(list(self._kinds.values())) & warm_enough
        # Layer 0 serves heaters, coolers and every stage that no rule names.
        self.named_stages = named = sorted({rule.stage for rule in (*problem.costs, *problem.forbidden) if rule.stage})
        self.layer_of_stage = [named.index(s) + 1 if s in named else 0 for s in range((problem.stages or 0) + 1)]
        nobody = np.full(self.possible.shape, -1, np.int16)
        self._common = self._with_rules(Layer(self.possible, nobody, nobody, nobody), None)

    def layers(self) -> Iterator[Layer]:
        """One at a time, since many stages of many streams would not fit in memory."""
        common, exchangers = self._common, self._kinds["exchanger"]
        all_named = len(self.named_stages) == self.problem.stages
        yield replace(common, allowed=common.allowed & ~exchangers) if all_named else common
        for stage in self.named_stages:
            yield self._with_rules(replace(common, allowed=common.allowed & exchangers), stage)

    @cached_property
    def allowed(self) -> Mask:
        """In some stage and some period."""
        return reduce(np.logical_or, (layer.allowed for layer in self.layers()))

    @cached_property
    def unbanned(self) -> Mask:
        """Whatever the temperatures. Bans on single stages do not count."""
        banned = np.zeros(self.possible.shape, np.int8)
        for ban in self.problem.forbidden:
            if ban.stage is None:
                self._mark(ban, banned, 1)
        return np.asarray(np.logical_or.reduce(list(self._kinds.values())) & (banned == 0))

    @property
    def reachable(self) -> Mask:
        """`unbanned`, or joined by a loop. Heat pumps are left out."""
        reachable, first = self.unbanned.copy(), len(self.problem.streams)
        for source in range(first, first + 2 * len(self.problem.loops), 2):
            reachable |= np.outer(self.unbanned[:, source], self.unbanned[source + 1])
        reachable[first : self.first_utility] = reachable[:, first : self.first_utility] = False
        return reachable

    def possible_in(self, now: Situation) -> Mask:
        return self.possible & _warm_enough(now)

    def covers_any(self, rule: MatchRule) -> bool:
        return bool((self.paired(rule) & self.allowed & (self._kinds[rule.unit] if rule.unit else True)).any())

    def given_u(self, layer: Layer) -> NDArray[np.float64]:
        """0 where the film coefficients count."""
        return np.array([*(rule.u or 0.0 for rule in self.problem.costs), 0.0])[layer.u_rule]

    def in_shells(self, layer: Layer) -> Mask:
        return np.array([*(rule.type == "1-2" for rule in self.problem.costs), False])[layer.type_rule]

    def paired(self, pairing: Pairing) -> Mask:
        return np.outer(self.selected(pairing.hot), self.selected(pairing.cold))

    @cached_property
    def distances(self) -> NDArray[np.float64]:
        """Manhattan distances; NaN where a side has no coordinates."""
        points = np.array([side.medium.position or (np.nan,) * 3 for side in self.sides])
        return np.asarray(np.abs(points[:, None] - points[None, :]).sum(axis=2))

    @cached_property
    def _samples(self) -> list[tuple[int, int, int, float]]:
        """A few matches for each cost rule in use: the rule, the two sides and U."""
        samples, resistances = [], [side.medium.resistance for side in self.sides]
        for stage, layer in zip((None, *self.named_stages), self.layers(), strict=True):
            is_own = np.array([*(stage in (rule.stage, *self.named_stages[:1]) for rule in self.problem.costs), False])
            hot, cold = np.nonzero(layer.allowed & is_own[layer.rule])
            rules = layer.rule[hot, cold]
            order = np.argsort(rules, kind="stable")
            for covered in np.split(order, np.flatnonzero(np.diff(rules[order])) + 1):
                for k in covered[:: max(len(covered) // 8, 1)]:
                    h, c, u_rule = hot[k], cold[k], layer.u_rule[hot[k], cold[k]]
                    u = self.problem.costs[u_rule].u if u_rule >= 0 else 1 / (resistances[h] + resistances[c])
                    samples.append((int(rules[k]), int(h), int(c), u))
        return samples

    def typical_units(self, size: float = 1.0) -> Iterator[tuple[int, dict[str, float]]]:
        """For each cost rule in use, formula variables of a few plausible units, scaled by `size`."""
        for rule, hot, cold, u in self._samples:
            fixed = {"distance": float(self.distances[hot, cold]), "annuity": self.problem.annuity, "shells": 1.0}
            yield rule, _typical_unit(self.sides[hot], self.sides[cold], u, size) | fixed

    def _select(self, selector: Selector) -> Mask:
        mask = np.zeros(len(self.sides), np.bool_)
        mask[[k for pattern in selector for name in self.problem.named_by(pattern) for k in self._positions[name]]] = (
            True
        )
        return mask

    def _mark(self, rule: MatchRule, table: NDArray[Any], value: int) -> None:
        """Raise the entries that the rule covers to `value`."""
        hot, cold = self.selected(rule.hot), self.selected(rule.cold)
        block = np.s_[:, :] if hot.all() and cold.all() else np.ix_(hot, cold)
        entries = table[block]
        np.maximum(entries, value, out=entries, where=self._kinds[rule.unit][block] if rule.unit else True)
        table[block] = entries

    def _with_rules(self, base: Layer, stage: int | None) -> Layer:
        """Add the rules of just that stage. The last rule wins, which is the highest index."""
        banned, winners = (
            np.zeros(base.allowed.shape, np.int8),
            [base.rule.copy(), base.u_rule.copy(), base.type_rule.copy()],
        )
        for ban in self.problem.forbidden:
            if ban.stage == stage:
                self._mark(ban, banned, 1)
        for number, rule in enumerate(self.problem.costs):
            for winner, says in zip(winners, (rule.formula, rule.u, rule.type), strict=True):
                if rule.stage == stage and says is not None:
                    self._mark(rule, winner, number)
        return Layer(base.allowed & (banned == 0), *winners)


def _warm_enough(situation: Situation) -> Mask:
    sides = sides_of(situation.problem)
    shifted = np.array(
        [
            math.nan
            if side.medium.name in situation.off
            else side.supply + (-1 if side.is_hot else 1) * situation.problem.contribution(side.medium)
            for side in sides
        ]
    )
    return np.asarray(shifted[:, None] + 1e-9 >= shifted[None, :])


def sides_of(problem: Problem) -> list[Side]:
    return [
        *(Side(stream, stream.is_hot) for stream in problem.streams),
        *(Side(circuit, is_hot) for circuit in (*problem.loops, *problem.heat_pumps) for is_hot in (False, True)),
        *(Side(utility, utility.is_hot) for utility in problem.utilities),
    ]


def _typical_unit(hot: Side, cold: Side, u: float, size: float) -> dict[str, float]:
    """Half the duty that the smaller stream could pass, across a third of the inlet difference."""
    streams = [side.medium for side in (hot, cold) if isinstance(side.medium, Stream)]
    hot_in = cold.supply + 60 if isinstance(hot.medium, Loop | HeatPump) else hot.supply
    cold_in = hot.supply - 60 if isinstance(cold.medium, Loop | HeatPump) else cold.supply
    gap = max(hot_in - cold_in, 0.1)
    duty = size * min((min(stream.max_duty, stream.flow * gap) for stream in streams), default=2000.0) / 2
    flows = []
    for medium in (hot.medium, cold.medium):
        if isinstance(medium, Utility):
            flows.append(duty / abs(medium.supply - medium.target) if medium.supply != medium.target else np.inf)
        else:
            flows.append(
                medium.flow if isinstance(medium, Stream) else duty / 30 if isinstance(medium, Loop) else np.inf
            )
    return {
        "area": duty / (u * gap / 3),
        "duty": duty,
        "cp_hot": flows[0],
        "cp_cold": flows[1],
        "cp_min": min(flows),
        "cp_max": max(flows),
        "t_hot_in": hot_in,
        "t_hot_out": hot_in - min(duty / flows[0], gap),
        "t_cold_in": cold_in,
        "t_cold_out": cold_in + min(duty / flows[1], gap),
    }
