"""Every rule of a problem, resolved for every match at once.

A match is a pair of a hot and a cold side that a unit could join. The results are square arrays, indexed by the
number of the hot side and then by that of the cold side.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from islands.problem.schema.fields import Selector, UnitKind
from islands.problem.schema.model import Problem, Situation
from islands.problem.schema.rules import MatchRule, Pairing
from islands.problem.sides import Side, sides_of

Mask = NDArray[np.bool_]
Winners = NDArray[np.int16]  # for each match, the index of the cost rule that decides, or NO_RULE

# As an index, this is the last item. So a list by rule gets one more item, which says what holds without a rule.
NO_RULE = -1

# What a typical unit is taken to be, where the problem does not say. It only serves to try the cost formulas out.
_SAMPLES_PER_RULE = 8
_TYPICAL_INLET_DIFFERENCE = 60  # K, between a loop or heat pump and its partner
_TYPICAL_HEAT = 2000.0  # kW, on offer where neither side is a stream


@dataclass(frozen=True)
class Layer:
    """What the rules say about each match in one stage, or in all the stages that no rule names."""

    allowed: Mask  # a unit may exist
    rule: Winners  # the rule whose `formula` applies
    u_rule: Winners  # the rule whose `u` applies
    type_rule: Winners  # the rule whose `type` applies


class _Sample(NamedTuple):
    """A match on which a cost rule's formula can be tried."""

    rule: int
    hot: int
    cold: int
    u: float  # kW/(m² K)


class MatchTable:
    """Which matches a problem allows, and which cost rules apply to each. Sides are numbered as in `sides_of`.

    A rule may name a stage, so the answers come in layers. Layer 0 serves heaters, coolers and every stage that no rule
    names. One more layer follows for each of `named_stages`.

    `possible` has the matches that the kinds of their sides and, in some period, their temperatures permit, whether or
    not they are forbidden. `selected(selector)` returns, for each side, whether the selector picks it.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sides = sides_of(problem)
        self.first_utility = len(self.sides) - len(problem.utilities)
        self._sides_by_name: dict[str, list[int]] = defaultdict(list)
        for number, side in enumerate(self.sides):
            self._sides_by_name[side.medium.name].append(number)
        self.selected = cache(self._select)

        self._of_kind = self._matches_by_kind()
        self._of_any_kind: Mask = np.logical_or.reduce(list(self._of_kind.values()))
        warm_enough = reduce(np.logical_or, (_warm_enough(now) for now in problem.situations))
        self.possible: Mask = self._of_any_kind & warm_enough

        self.named_stages = sorted({rule.stage for rule in (*problem.costs, *problem.forbidden) if rule.stage})
        layers = {stage: layer for layer, stage in enumerate(self.named_stages, 1)}
        self.layer_of_stage = [layers.get(stage, 0) for stage in range((problem.stages or 0) + 1)]
        no_rules = np.full(self.possible.shape, NO_RULE, np.int16)
        self._for_all_stages = self._with_rules(Layer(self.possible, no_rules, no_rules, no_rules), stage=None)

    def layers(self) -> Iterator[Layer]:
        """Yield the layers in order. They are made one at a time, since many large ones would not fit in memory."""
        common = self._for_all_stages
        exchangers = self._of_kind["exchanger"]
        if len(self.named_stages) == self.problem.stages:  # no stage is left for layer 0 to serve
            yield replace(common, allowed=common.allowed & ~exchangers)
        else:
            yield common
        for stage in self.named_stages:
            yield self._with_rules(replace(common, allowed=common.allowed & exchangers), stage)

    @cached_property
    def allowed(self) -> Mask:
        """The matches at which a unit may exist, in at least one stage and one period."""
        return reduce(np.logical_or, (layer.allowed for layer in self.layers()))

    @cached_property
    def unbanned(self) -> Mask:
        """The matches that are not forbidden, whatever their temperatures. A ban on a single stage does not count."""
        return self._of_any_kind & ~self._forbidden_in(stage=None)

    @property
    def reachable(self) -> Mask:
        """The pairs of streams and utilities between which heat may pass, directly or through one loop.

        Temperatures do not count, and heat pumps are left out.
        """
        reachable = self.unbanned.copy()
        first_loop = len(self.problem.streams)
        for cold_side in range(first_loop, first_loop + 2 * len(self.problem.loops), 2):
            hot_side = cold_side + 1
            reachable |= np.outer(self.unbanned[:, cold_side], self.unbanned[hot_side])
        circuits = slice(first_loop, self.first_utility)
        reachable[circuits, :] = False
        reachable[:, circuits] = False
        return reachable

    def possible_in(self, now: Situation) -> Mask:
        """Return the `possible` matches whose sides are present in that period, and far enough apart in temperature."""
        return self.possible & _warm_enough(now)

    def paired(self, pairing: Pairing) -> Mask:
        """Return the pairs that the pairing's two selectors pick, whether or not a unit could join them."""
        return np.outer(self.selected(pairing.hot), self.selected(pairing.cold))

    def covers_any(self, rule: MatchRule) -> bool:
        """Return whether the rule selects at least one allowed match. Its stage does not count."""
        covered = self.paired(rule) & self.allowed
        if rule.unit:
            covered &= self._of_kind[rule.unit]
        return bool(covered.any())

    def given_u(self, layer: Layer) -> NDArray[np.float64]:
        """Return the U in kW/(m² K) that a rule gives each match, and 0 where the film coefficients decide."""
        u_by_rule = [rule.u or 0.0 for rule in self.problem.costs]
        return np.array([*u_by_rule, 0.0])[layer.u_rule]

    def in_shells(self, layer: Layer) -> Mask:
        """Return the matches whose units are 1-2 shells, and not in pure counterflow."""
        shells_by_rule = [rule.type == "1-2" for rule in self.problem.costs]
        return np.array([*shells_by_rule, False])[layer.type_rule]

    @cached_property
    def distances(self) -> NDArray[np.float64]:
        """The one-way distance in m between each two sides, along the axes. It is NaN if one has no coordinates."""
        points = np.array([side.medium.position or (np.nan, np.nan, np.nan) for side in self.sides])
        return np.asarray(np.abs(points[:, None] - points[None, :]).sum(axis=2))

    def typical_units(self, size: float = 1.0) -> Iterator[tuple[int, dict[str, float]]]:
        """Yield a few plausible units for each cost rule in use, as the rule's index and its formula's variables.

        `size` scales their duties.
        """
        for sample in self._samples:
            values = _typical_unit(self.sides[sample.hot], self.sides[sample.cold], sample.u, size)
            values["distance"] = float(self.distances[sample.hot, sample.cold])
            values["annuity"] = self.problem.annuity
            values["shells"] = 1.0
            yield sample.rule, values

    @cached_property
    def _samples(self) -> list[_Sample]:
        """For each cost rule in use, a few of the matches that its formula applies to, evenly spread."""
        rules = self.problem.costs
        resistances = [side.medium.resistance for side in self.sides]
        samples = []
        for stage, layer in zip((None, *self.named_stages), self.layers(), strict=True):
            # A rule is sampled in its own layer. One for all stages is sampled again in the first named stage,
            # since layer 0 may have no exchangers.
            is_first_named = stage in self.named_stages[:1]
            is_sampled = np.array([*(is_first_named or rule.stage == stage for rule in rules), False])
            hot_sides, cold_sides = np.nonzero(layer.allowed & is_sampled[layer.rule])
            for pick in _a_few_of_each(layer.rule[hot_sides, cold_sides]):
                hot = int(hot_sides[pick])
                cold = int(cold_sides[pick])
                u_rule = layer.u_rule[hot, cold]
                given_u = None if u_rule == NO_RULE else rules[u_rule].u
                u = given_u or 1 / (resistances[hot] + resistances[cold])
                samples.append(_Sample(int(layer.rule[hot, cold]), hot, cold, u))
        return samples

    def _select(self, selector: Selector) -> Mask:
        mask = np.zeros(len(self.sides), np.bool_)
        names = [name for pattern in selector for name in self.problem.named_by(pattern)]
        mask[[number for name in names for number in self._sides_by_name[name]]] = True
        return mask

    def _matches_by_kind(self) -> dict[UnitKind, Mask]:
        """Return the matches that each kind of unit could have, by the kinds of their sides alone."""
        is_hot = np.array([side.is_hot for side in self.sides])
        is_stream = np.array([side.is_process for side in self.sides])
        is_utility = np.array([side.is_utility for side in self.sides])
        heaters = np.outer(is_utility & is_hot, is_stream & ~is_hot)
        coolers = np.outer(is_stream & is_hot, is_utility & ~is_hot)
        exchangers = np.outer(is_stream & is_hot, is_stream & ~is_hot)
        for number, side in enumerate(self.sides):
            if not side.is_circuit:
                continue
            partners = (is_hot != side.is_hot) & self.selected(side.partners)
            utilities = is_utility & partners & side.meets_utilities
            if side.is_hot:
                exchangers[number, :] = is_stream & partners
                coolers[number, :] = utilities
            else:
                exchangers[:, number] = is_stream & partners
                heaters[:, number] = utilities
        return {"heater": heaters, "cooler": coolers, "exchanger": exchangers}

    def _mark(self, rule: MatchRule, table: NDArray[Any], value: int) -> None:
        """Raise to `value` each entry of the table that the rule covers."""
        hot = self.selected(rule.hot)
        cold = self.selected(rule.cold)
        # Many rules select everything, and a slice spares copying the whole table for each.
        block = np.s_[:, :] if hot.all() and cold.all() else np.ix_(hot, cold)
        entries = table[block]
        np.maximum(entries, value, out=entries, where=self._of_kind[rule.unit][block] if rule.unit else True)
        table[block] = entries

    def _forbidden_in(self, stage: int | None) -> Mask:
        """Return the matches that the bans for just that stage cover. With None, those of the bans without a stage."""
        marks = np.zeros(self.possible.shape, np.int8)
        for ban in self.problem.forbidden:
            if ban.stage == stage:
                self._mark(ban, marks, 1)
        return marks > 0

    def _with_rules(self, base: Layer, stage: int | None) -> Layer:
        """Return `base` with the bans and cost rules for just that stage added. With None, those without a stage.

        The last rule in the file wins, which is the one with the highest index.
        """
        layer = Layer(
            allowed=base.allowed & ~self._forbidden_in(stage),
            rule=base.rule.copy(),
            u_rule=base.u_rule.copy(),
            type_rule=base.type_rule.copy(),
        )
        for index, rule in enumerate(self.problem.costs):
            if rule.stage != stage:
                continue
            if rule.formula is not None:
                self._mark(rule, layer.rule, index)
            if rule.u is not None:
                self._mark(rule, layer.u_rule, index)
            if rule.type is not None:
                self._mark(rule, layer.type_rule, index)
        return layer


def _warm_enough(now: Situation) -> Mask:
    """Return the pairs whose inlets are at least their approach apart in that period, and which are both present."""
    inlets = []
    for side in sides_of(now.problem):
        contribution = now.problem.contribution(side.medium)
        if side.medium.name in now.off:
            inlets.append(math.nan)  # which fails every comparison
        elif side.is_hot:
            inlets.append(side.supply - contribution)
        else:
            inlets.append(side.supply + contribution)
    shifted = np.array(inlets)
    return np.asarray(shifted[:, None] + 1e-9 >= shifted[None, :])


def _a_few_of_each(rules: Winners) -> Iterator[int]:
    """Yield, for each rule that occurs in the list, a few evenly spread positions at which it does."""
    by_rule = np.argsort(rules, kind="stable")
    group_starts = np.flatnonzero(np.diff(rules[by_rule])) + 1
    for positions in np.split(by_rule, group_starts):
        step = max(len(positions) // _SAMPLES_PER_RULE, 1)
        yield from positions[::step].tolist()


def _typical_unit(hot: Side, cold: Side, u: float, size: float) -> dict[str, float]:
    """Return the variables of a cost formula that depend on the duty, for a plausible unit between these sides.

    At a `size` of 1 it passes half of what the smaller stream could. Its mean temperature difference is a third of the
    difference between its inlets.
    """
    hot_in = cold.supply + _TYPICAL_INLET_DIFFERENCE if hot.is_circuit else hot.supply
    cold_in = hot.supply - _TYPICAL_INLET_DIFFERENCE if cold.is_circuit else cold.supply
    inlet_difference = max(hot_in - cold_in, 0.1)
    streams = [side.stream for side in (hot, cold) if side.stream]
    most_heat = min((min(stream.max_duty, stream.flow * inlet_difference) for stream in streams), default=_TYPICAL_HEAT)
    duty = size * most_heat / 2
    cp_hot = hot.typical_flow(duty)
    cp_cold = cold.typical_flow(duty)
    return {
        "area": duty / (u * inlet_difference / 3),
        "duty": duty,
        "cp_hot": cp_hot,
        "cp_cold": cp_cold,
        "cp_min": min(cp_hot, cp_cold),
        "cp_max": max(cp_hot, cp_cold),
        "t_hot_in": hot_in,
        "t_hot_out": hot_in - min(duty / cp_hot, inlet_difference),
        "t_cold_in": cold_in,
        "t_cold_out": cold_in + min(duty / cp_cold, inlet_difference),
    }
