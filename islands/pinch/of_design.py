"""The pinch by which one design is best read.

A problem's `min_approach` is often only a floor, far below what pays. The pinch at that floor says little about a
design, so this one lies at the approach whose energy target is the heating that the design really needs.
"""

from typing import NamedTuple

import numpy as np

from islands.network.design import Design
from islands.pinch.spans import Span, Vector, composite_curve, shifted_spans
from islands.pinch.targets import period_targets
from islands.problem.schema.model import Problem
from islands.problem.sides import Side

# A design that recovers less than this share of the target is still being drawn. Its own pinch would jump with every
# unit that is added, so it is shown the problem's, which is the one to aim for.
LEAST_RECOVERY = 0.75
_SAME_HEAT = 1e-4  # of the most that can be recovered
_HALVINGS = 30


class Pinch(NamedTuple):
    """A pinch, and the approach at which it lies."""

    level: float  # a shifted temperature
    approach: float  # K
    widening: float = 0.0  # the K by which that exceeds the problem's own

    @property
    def temperatures(self) -> tuple[float, float]:
        """The hot and the cold pinch temperature."""
        return self.level + self.approach / 2, self.level - self.approach / 2

    def on(self, side: Side, problem: Problem) -> float:
        """Return the real temperature at which the side passes the pinch."""
        shift = problem.contribution(side.medium) + self.widening / 2
        return self.level + shift if side.is_hot else self.level - shift


def pinch_of(now: Design) -> Pinch | None:
    """Return the pinch for the design of one period, or None if it has none, as in a threshold problem.

    It is the problem's own pinch where no approach explains the heating, which is so with a loop or a heat pump. It is
    that in a retrofit too, so that the plant is measured by one pinch before and after its changes.
    """
    problem = now.problem
    targets = period_targets(now.situation, with_mix=False)
    own = Pinch(sum(targets.pinches[0]) / 2, problem.min_approach) if targets.pinches else None
    streams = {stream.name for stream in problem.streams}
    exchangers = [unit for unit in now.units if unit.kind == "exchanger"]
    is_direct = all(unit.hot in streams and unit.cold in streams for unit in exchangers)
    recovered = sum(unit.duty for unit in exchangers)
    if problem.retrofit or not is_direct or not recovered or recovered < LEAST_RECOVERY * targets.recovery:
        return own
    return _pinch_that_recovers(now, recovered) or own


def _pinch_that_recovers(now: Design, recovered: float) -> Pinch | None:
    """Return the pinch at which so many kW are the target, or None if the problem's own approach allows no more."""
    spans: dict[bool, list[Span]] = {True: [], False: []}  # by whether the streams are hot
    for stream in now.situation.streams:
        lowest, highest = stream.target_range
        outlet = min(max(now.outlets[stream.name], lowest), highest)
        spans[stream.is_hot] += shifted_spans(now.problem, stream, outlet)
    if not spans[True] or not spans[False]:
        return None
    hot = _Composite.of(spans[True])
    cold = _Composite.of(spans[False])
    if _most_recovery(hot, cold, 0.0)[0] * (1 - _SAME_HEAT) <= recovered:
        return None
    narrow = 0.0
    wide = float(hot.levels[-1] - cold.levels[0]) + 1  # the curves no longer overlap
    for _ in range(_HALVINGS):
        middle = (narrow + wide) / 2
        if _most_recovery(hot, cold, middle)[0] > recovered:
            narrow = middle
        else:
            wide = middle
    return Pinch(_most_recovery(hot, cold, wide)[1], now.problem.min_approach + wide, wide)


class _Composite(NamedTuple):
    """A composite curve over shifted temperatures, coldest first."""

    heats: Vector  # kW below each level
    levels: Vector

    @classmethod
    def of(cls, spans: list[Span]) -> _Composite:
        heats, levels = np.array(composite_curve(spans)).T
        return cls(heats, levels)


def _most_recovery(hot: _Composite, cold: _Composite, widening: float) -> tuple[float, float]:
    """Return the kW that can be recovered at an approach so much wider, and the shifted temperature that limits them.

    At any level, no more is recovered than the hot streams give above it and the cold ones take below it.
    """
    hot_levels = hot.levels - widening / 2
    cold_levels = cold.levels + widening / 2
    given_below = np.concatenate([hot.heats, np.interp(cold_levels, hot_levels, hot.heats)])
    taken_below = np.concatenate([np.interp(hot_levels, cold_levels, cold.heats), cold.heats])
    bounds = hot.heats[-1] - given_below + taken_below
    tightest = int(np.argmin(bounds))
    return float(bounds[tightest]), float(np.concatenate([hot_levels, cold_levels])[tightest])
