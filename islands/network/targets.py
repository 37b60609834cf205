"""Pinch targets by the problem table algorithm, and the composite curves.

They ignore forbidden matches and loops, so they bound what any network can recover. A stream with a target
range counts up to the nearer end of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from islands.problem.model import Problem, Stream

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
    grand_composite: Curve  # over temperatures shifted by half the approach


def pinch_targets(problem: Problem, min_approach: float | None = None) -> Targets:
    approach = problem.min_approach if min_approach is None else min_approach
    hot = [stream for stream in problem.streams if stream.is_hot]
    cold = [stream for stream in problem.streams if not stream.is_hot]
    # Going up in temperature, the cascade holds more by what cold streams take and less by what hot ones give.
    cascade = _accumulate([*_spans(hot, -approach / 2, -1), *_spans(cold, approach / 2, 1)])
    noise = 1e-9 * sum(stream.min_duty for stream in problem.streams)
    lowest = min(heat for heat, _ in cascade)
    grand = tuple((heat - lowest if heat - lowest > noise else 0.0, level) for heat, level in cascade)
    cooling, heating = grand[0][0], grand[-1][0]
    levels = sorted({level for heat, level in grand[1:-1] if heat == 0}, reverse=True)
    return Targets(
        min_approach=approach,
        heating=heating,
        cooling=cooling,
        recovery=max(sum(stream.min_duty for stream in hot) - cooling, 0.0),
        pinches=tuple((level + approach / 2, level - approach / 2) for level in levels),
        hot_composite=_accumulate(_spans(hot, 0, 1)),
        cold_composite=tuple((heat + cooling, level) for heat, level in _accumulate(_spans(cold, 0, 1))),
        grand_composite=grand,
    )


def _spans(streams: Sequence[Stream], shift: float, sign: int) -> list[tuple[float, float, float]]:
    # Rounded, so that two streams exactly one approach apart land on one level.
    ends = [sorted(round(end + shift, 9) for end in (stream.supply, stream.near_target)) for stream in streams]
    return [(low, high, sign * stream.min_duty) for (low, high), stream in zip(ends, streams, strict=True)]


def _accumulate(spans: Sequence[tuple[float, float, float]]) -> Curve:
    """The heat below each temperature. A level where a stream changes phase appears twice."""
    points = []
    for level in sorted({end for low, high, _ in spans for end in (low, high)}):
        heat = sum(
            duty * (min((level - low) / (high - low), 1) if high > low else 1)
            for low, high, duty in spans
            if low < level
        )
        points.append((float(heat), level))
        if latent := sum(duty for low, high, duty in spans if low == high == level):
            points.append((heat + latent, level))
    return tuple(points)
