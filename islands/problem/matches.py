"""Every rule of a problem resolved for every pair at once, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from islands.problem.model import Loop, MatchRule, Medium, Pairing, Problem, Selector, Stream, Utility

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Side:
    """A medium in one role. A loop has two: cold along its source, hot along its sink."""

    medium: Medium
    is_hot: bool

    @property
    def path_name(self) -> str:
        if isinstance(self.medium, Loop):
            return self.medium.sink_path if self.is_hot else self.medium.source_path
        return self.medium.name

    @property
    def supply(self) -> float:
        """The inlet temperature; for a loop, the most favourable one that it may have."""
        if isinstance(self.medium, Stream | Utility):
            return self.medium.supply
        assert isinstance(self.medium, Loop)
        return (self.medium.temperature_range or (-np.inf, np.inf))[self.is_hot]


@dataclass(frozen=True)
class Layer:
    """What holds for each [hot side, cold side] in one stage."""

    allowed: Mask
    rule: NDArray[np.int32]  # index of the cost rule whose formula wins, or -1
    u: NDArray[np.float64]  # NaN where a film coefficient is missing


class MatchTable:
    """Sides are numbered: streams, each loop's source and sink, then utilities."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sides = sides = sides_of(problem)
        self._selected = cache(self._select)
        hot = np.array([side.is_hot for side in sides])
        stream = np.array([isinstance(side.medium, Stream) for side in sides])
        utility = np.array([isinstance(side.medium, Utility) for side in sides])
        self._kinds = {
            "heater": np.outer(utility & hot, stream & ~hot),
            "cooler": np.outer(stream & hot, utility & ~hot),
            "exchanger": np.outer(stream & hot, stream & ~hot),
        }
        for number, loop in enumerate(problem.loops):
            source = len(problem.streams) + 2 * number
            self._kinds["exchanger"][:, source] = stream & hot & self._selected(loop.source)
            self._kinds["exchanger"][source + 1, :] = stream & ~hot & self._selected(loop.sink)
        supply = np.array([side.supply for side in sides])
        with np.errstate(invalid="ignore"):
            warm_enough = supply[:, None] - supply[None, :] >= problem.min_approach - 1e-9
        self.possible: Mask = np.logical_or.reduce(list(self._kinds.values())) & warm_enough
        # Layer 0 serves heaters, coolers and every stage that no rule names.
        named = sorted({rule.stage for rule in (*problem.costs, *problem.forbidden) if rule.stage})
        self.layer_of_stage = [named.index(s) + 1 if s in named else 0 for s in range((problem.stages or 0) + 1)]
        self.layers = [self._layer(stage) for stage in (None, *named)]
        if named and len(named) == problem.stages:
            self.layers[0].allowed[self._kinds["exchanger"]] = False
        self.allowed: Mask = np.logical_or.reduce([layer.allowed for layer in self.layers])

    def paired(self, pairing: Pairing) -> Mask:
        return np.outer(self._selected(pairing.hot), self._selected(pairing.cold))

    def distances(self) -> NDArray[np.float64]:
        """Manhattan distances; NaN where a side has no coordinates."""
        points = np.array([side.medium.position or (np.nan,) * 3 for side in self.sides])
        return np.asarray(np.abs(points[:, None] - points[None, :]).sum(axis=2))

    def typical_units(self, size: float = 1.0) -> Iterator[tuple[int, dict[str, float]]]:
        """For each cost rule in use, formula variables of a few plausible units, scaled by `size`."""
        distances = self.distances()
        for layer in self.layers:
            hot, cold = np.nonzero(layer.allowed & (layer.rule >= 0))
            rules = layer.rule[hot, cold]
            for rule in np.unique(rules):
                covered = np.flatnonzero(rules == rule)
                for k in covered[:: max(len(covered) // 8, 1)]:
                    pair = hot[k], cold[k]
                    values = _typical_unit(self.sides[pair[0]], self.sides[pair[1]], float(layer.u[pair]), size)
                    yield (int(rule), values | {"distance": float(distances[pair]), "annuity": self.problem.annuity})

    def _select(self, selector: Selector) -> Mask:
        return np.array([side.medium.selected_by(selector) for side in self.sides])

    def _covered(self, rule: MatchRule, stage: int | None) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        hot, cold = np.flatnonzero(self._selected(rule.hot)), np.flatnonzero(self._selected(rule.cold))
        if rule.stage not in (None, stage):
            hot = hot[:0]
        rows, columns = np.nonzero((self._kinds[rule.unit] if rule.unit else self.possible)[np.ix_(hot, cold)])
        return hot[rows], cold[columns]

    def _layer(self, stage: int | None) -> Layer:
        allowed = self.possible & self._kinds["exchanger"] if stage else self.possible.copy()
        resistance = 1 / np.array([side.medium.h or np.nan for side in self.sides])
        u = 1 / (resistance[:, None] + resistance[None, :])
        winner = np.full(allowed.shape, -1, np.int32)
        for ban in self.problem.forbidden:
            allowed[self._covered(ban, stage)] = False
        for number, rule in enumerate(self.problem.costs):
            covered = self._covered(rule, stage)
            if rule.formula is not None:
                winner[covered] = number
            if rule.u is not None:
                u[covered] = rule.u
        return Layer(allowed, winner, u)


def sides_of(problem: Problem) -> list[Side]:
    return [
        *(Side(stream, stream.is_hot) for stream in problem.streams),
        *(Side(loop, is_hot) for loop in problem.loops for is_hot in (False, True)),
        *(Side(utility, utility.is_hot) for utility in problem.utilities),
    ]


def _typical_unit(hot: Side, cold: Side, u: float, size: float) -> dict[str, float]:
    """Half the duty that the smaller stream could pass, across a third of the inlet difference."""
    streams = [side.medium for side in (hot, cold) if isinstance(side.medium, Stream)]
    hot_in = cold.supply + 60 if isinstance(hot.medium, Loop) else hot.supply
    cold_in = hot.supply - 60 if isinstance(cold.medium, Loop) else cold.supply
    gap = max(hot_in - cold_in, 0.1)
    duty = size * min(min(stream.max_duty, stream.flow * gap) for stream in streams) / 2
    flows = []
    for medium in (hot.medium, cold.medium):
        if isinstance(medium, Utility):
            flows.append(duty / abs(medium.supply - medium.target) if medium.supply != medium.target else np.inf)
        else:
            flows.append(medium.flow if isinstance(medium, Stream) else duty / 30)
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
