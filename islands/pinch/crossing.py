"""The heat that a design's units pass across the pinch. Each such kW costs one of heating and one of cooling."""

from itertools import pairwise

from islands.network.design import Design, SizedUnit
from islands.problem.sides import sides_joined


def heat_across_pinch(now: Design, pinch: float) -> dict[str, float]:
    """Return the kW that each unit of one period passes from above the shifted temperature `pinch` to below it.

    All of a heater's heat comes from above, and all of a cooler's goes below. A heat pump is meant to work across the
    pinch, so its units count as passing none.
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
            given_above = _heat_above(unit, pinch + problem.contribution(hot.medium), is_hot=True)
        taken_above = 0.0
        if unit.kind != "cooler":
            taken_above = _heat_above(unit, pinch - problem.contribution(cold.medium), is_hot=False)
        crossing[unit.id] = max(given_above - taken_above, 0.0)
    return crossing


def _heat_above(unit: SizedUnit, level: float, *, is_hot: bool) -> float:
    """Return the kW that the unit's hot or cold side exchanges above that real temperature."""
    # A phase change just at the pinch lies below it on a hot side, and above it on a cold one.
    margin = 1e-9 if is_hot else -1e-9
    heats = []
    for hot_end, cold_end in pairwise(unit.cuts):
        high = hot_end.hot if is_hot else hot_end.cold
        low = cold_end.hot if is_hot else cold_end.cold
        if high > low:
            share = min(max((high - level) / (high - low), 0.0), 1.0)
        else:
            share = 1.0 if high > level + margin else 0.0
        heats.append((cold_end.heat - hot_end.heat) * share)
    return sum(heats)
