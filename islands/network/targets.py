"""Pinch targets by the problem table algorithm, the composite curves, and the cheapest mix of utilities.

They ignore forbidden matches and loops, so they bound what any network can recover. A stream with a target range
goes as far into it as saves heating or cooling.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from islands.network.estimates import Estimate, estimates
from islands.problem.cascade import Cascade, Cells, Span, shifted_spans
from islands.problem.model import Problem, Situation

Curve = tuple[tuple[float, float], ...]  # (heat in kW, temperature), coldest first


@dataclass(frozen=True)
class Targets:
    min_approach: float
    heating: float  # kW, at least
    cooling: float
    recovery: float  # kW, at most
    pinches: tuple[tuple[float, float], ...]  # (hot, cold) temperatures, hottest first; none in a threshold problem
    hot_composite: Curve
    cold_composite: Curve
    grand_composite: Curve  # over temperatures shifted by each stream's contribution to the approach
    utilities: dict[str, float] = field(default_factory=dict)  # kW in the cheapest mix; empty if they cannot serve
    utility_cost: float | None = None  # of that mix, per year and with CO₂
    estimates: tuple[Estimate, ...] = ()  # by approach; only `islands.targets` fills it, where there are costs
    period: str = ""
    # With periods, each has targets of its own. The whole year's are their means, with the first period's curves.
    periods: tuple["Targets", ...] = ()


def pinch_targets(
    problem: Problem, min_approach: float | None = None, period: str | None = None, *, estimated: bool = False
) -> Targets:
    def targets_of(now: Situation) -> Targets:
        return replace(period_targets(now), estimates=estimates(now) if estimated else ())

    if min_approach is not None:
        problem = problem.with_settings({}, "", min_approach=min_approach)
    if period is not None:
        return targets_of(problem.situations[problem.period_number(period)])
    each = [targets_of(problem.situations[0]), *map(period_targets, problem.situations[1:])]
    if not problem.periods:
        return each[0]

    def mean(value: Callable[[Targets], float]) -> float:
        return sum(now.share * value(targets) for now, targets in zip(problem.situations, each, strict=True))

    served = all(targets.utility_cost is not None for targets in each)
    return replace(
        each[0],
        heating=mean(lambda t: t.heating),
        cooling=mean(lambda t: t.cooling),
        recovery=mean(lambda t: t.recovery),
        utilities={name: mean(lambda t: t.utilities[name]) for name in each[0].utilities if served},  # noqa: B023
        utility_cost=mean(lambda t: t.utility_cost or 0.0) if served else None,
        period="",
        periods=tuple(each),
    )


def period_targets(now: Situation, *, with_mix: bool = True) -> Targets:
    problem, approach, outlets = now.problem, now.problem.min_approach, dict[str, float]()
    if any(stream.min_duty < stream.max_duty for stream in now.streams):
        alone = now._replace(off=now.off | {utility.name for utility in problem.utilities})
        outlets = least.outlets if (least := Cascade(alone).solve(None)) else {}
    shifted: dict[bool, list[Span]] = {True: [], False: []}
    actual: dict[bool, list[Span]] = {True: [], False: []}
    for stream in now.streams:
        spans, back = (
            shifted_spans(problem, stream, outlets.get(stream.name)),
            problem.contribution(stream) * (1 if stream.is_hot else -1),
        )
        shifted[stream.is_hot] += spans
        actual[stream.is_hot] += [(round(low + back, 9), round(high + back, 9), duty) for low, high, duty in spans]
    # Going up in temperature, the cascade holds more by what cold streams take and less by what hot ones give.
    cascade = _accumulate([*((low, high, -duty) for low, high, duty in shifted[True]), *shifted[False]]) or (
        (0.0, 0.0),
    )
    noise, lowest = 1e-9 * sum(stream.max_duty for stream in now.streams), min(heat for heat, _ in cascade)
    grand = tuple((heat - lowest if heat - lowest > noise else 0.0, level) for heat, level in cascade)
    cooling, heating = (float(f"{grand[end][0]:.13g}") for end in (0, -1))  # without the noise of summing
    levels = sorted({level for heat, level in grand if heat == 0 and heating and cooling}, reverse=True)
    mix = Cascade(now).cheapest() if with_mix else None
    return Targets(
        min_approach=approach,
        heating=heating,
        cooling=cooling,
        recovery=max(sum(duty for _, _, duty in shifted[True]) - cooling, 0.0),
        pinches=tuple((level + approach / 2, level - approach / 2) for level in levels),
        hot_composite=_accumulate(actual[True]),
        cold_composite=tuple((heat + cooling, level) for heat, level in _accumulate(actual[False])),
        grand_composite=grand,
        utilities={utility.name: mix.loads.get(utility.name, 0.0) for utility in problem.utilities} if mix else {},
        utility_cost=mix.cost if mix else None,
        period=now.name,
    )


def _accumulate(spans: Sequence[Span]) -> Curve:
    """The heat below each temperature. A level where a stream changes phase appears twice."""
    cells = Cells(spans)
    heats, points = cells.spread(spans)[::-1], []
    below = np.concatenate([[0.0], np.cumsum(heats)]).tolist()
    for k, level in enumerate(cells.levels[::-1].tolist() if spans else ()):
        points += [(below[2 * k], level), (below[2 * k + 1], level)][: 2 if heats[2 * k] else 1]
    return tuple(points)
