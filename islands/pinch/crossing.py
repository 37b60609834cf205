"""The heat that a design's units pass across the pinch. Each such kW costs one of heating and one of cooling."""

from itertools import pairwise

from islands.network.design import Design, SizedUnit
from islands.problem.sides import sides_joined


def heat_across_pinch(now: Design, pinch: float, widening: float = 0.0) -> dict[str, float]:
    """Return the kW that each unit of one period passes from above the shifted temperature `pinch` to below it.

    All of a heater's heat comes from above, and all of a cooler's goes below. A heat pump is meant to work across the
    pinch, so its units count as passing none. `widening` is the K by which the pinch's approach exceeds the problem's.
    """
    problem = now.problem
    crossing = {}
    for unit in now.units:
        hot, cold = sides_joined(problem, unit.hot, unit.cold)
        if hot.lifts_heat or cold.lifts_heat:
            crossing[unit.id] = 0.0
            continue
        given_above = unit.duty
        if unit.kind != "heater":
            given_above = _heat_above(unit, pinch + problem.contribution(hot.medium) + widening / 2, is_hot=True)
        taken_above = 0.0
        if unit.kind != "cooler":
            taken_above = _heat_above(unit, pinch - problem.contribution(cold.medium) - widening / 2, is_hot=False)
        crossing[unit.id] = max(given_above - taken_above, 0.0)
    return crossing


def _heat_above(unit: SizedUnit, level: float, *, is_hot: bool) -> float:
    """Return the kW that the unit's hot or cold side exchanges above that real temperature."""
    heats = []
    for hot_end, cold_end in pairwise(unit.cuts):
        high = hot_end.hot if is_hot else hot_end.cold
        low = cold_end.hot if is_hot else cold_end.cold
        heats.append((cold_end.heat - hot_end.heat) * share_above(high, low, level, is_hot=is_hot))
    return sum(heats)


def share_above(high: float, low: float, level: float, *, is_hot: bool) -> float:
    """Return the share of a hot or cold side's range of temperatures that lies above the level."""
    if high > low:
        return min(max((high - level) / (high - low), 0.0), 1.0)
    # A phase change just at the pinch lies below it on a hot side, and above it on a cold one.
    margin = 1e-9 if is_hot else -1e-9
    return 1.0 if high > level + margin else 0.0
