"""Pinch targets by the problem table algorithm, the composite curves, and the cheapest mix of utilities.

They let any two streams meet, so they bound what a network without a heat pump can recover; `with_bans` has the same
under the forbidden matches. A stream with a target range goes as far into it as saves heating or cooling.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from islands.pinch.cascade import Cascade, Loads, Mix, total_loads
from islands.pinch.estimates import Estimate, estimates
from islands.pinch.excess import causes_of_excess
from islands.pinch.pump_placement import Placement, placements
from islands.pinch.site import loads_through_mains, loads_through_utilities, plants_of, site_profiles
from islands.pinch.spans import Curve, Span, composite_curve, net_curve, shifted_spans, unshifted
from islands.problem.matches import MatchTable
from islands.problem.schema.model import Problem, Situation


@dataclass(frozen=True)
class Targets:
    """What pinch analysis finds for a problem, or for one of its periods."""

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
    periods: tuple[Targets, ...] = ()
    with_bans: Loads | None = None  # of the cheapest mix that keeps the forbidden matches; loops count as free
    causes: tuple[str, ...] = ()  # why the cheapest mix takes more than the minimum
    heat_pumps: tuple[Placement, ...] = ()  # no other figure here counts on them
    # Where the streams name several plants:
    plants: dict[str, Loads] = field(default_factory=dict)
    through_utilities: Loads | None = None  # if plants exchange heat only by raising and using utilities
    site_profiles: tuple[Curve, ...] = ()  # what the plants have to spare, and what they lack, by shifted temperature
    # Like `through_utilities`, if plants may also raise steam into the listed mains. None if no main is listed.
    through_mains: Loads | None = None


def pinch_targets(
    problem: Problem, min_approach: float | None = None, period: str | None = None, *, estimated: bool = False
) -> Targets:
    """Return the targets of the whole year, or of one period, at the problem's approach unless another is given.

    `estimated` adds the estimates of area and cost, which are for the first period if no other is named.
    """
    if min_approach is not None:
        problem = problem.with_settings({}, "", min_approach=min_approach)
    now = problem.situations[0 if period is None else problem.period_number(period)]
    first = explained_targets(now)
    if estimated:
        first = replace(first, estimates=estimates(now))
    if period is not None or not problem.periods:
        return first
    periods = [first, *map(explained_targets, problem.situations[1:])]
    return _yearly_targets(periods, [now.share for now in problem.situations])


def _yearly_targets(periods: list[Targets], shares: list[float]) -> Targets:
    """Return the means of the periods' targets, with the first period's curves."""
    first = periods[0]
    utilities = {}
    utility_cost = None
    if all(each.utility_cost is not None for each in periods):
        utilities = {name: _mean(shares, [each.utilities[name] for each in periods]) for name in first.utilities}
        utility_cost = _mean(shares, [each.utility_cost or 0.0 for each in periods])
    plants = {}
    for name, own in first.plants.items():
        plants[name] = _mean_loads(shares, [each.plants[name] for each in periods]) or own
    through_mains = None
    if any(each.through_mains for each in periods):
        through_mains = _mean_loads(shares, [each.through_mains or each.through_utilities for each in periods])
    return replace(
        first,
        heating=_mean(shares, [each.heating for each in periods]),
        cooling=_mean(shares, [each.cooling for each in periods]),
        recovery=_mean(shares, [each.recovery for each in periods]),
        utilities=utilities,
        utility_cost=utility_cost,
        period="",
        periods=tuple(periods),
        with_bans=_mean_loads(shares, [each.with_bans for each in periods]),
        causes=(),
        plants=plants,
        through_utilities=_mean_loads(shares, [each.through_utilities for each in periods]),
        through_mains=through_mains,
    )


def _mean(shares: Sequence[float], values: Sequence[float]) -> float:
    return sum(share * value for share, value in zip(shares, values, strict=True))


def _mean_loads(shares: Sequence[float], by_period: Sequence[Loads | None]) -> Loads | None:
    """Return the mean over the year, or None if a period has no loads."""
    known = [loads for loads in by_period if loads]
    if len(known) < len(by_period):
        return None
    return Loads(
        heating=_mean(shares, [loads.heating for loads in known]),
        cooling=_mean(shares, [loads.cooling for loads in known]),
        utility_cost=_mean(shares, [loads.utility_cost or 0.0 for loads in known]) or None,
    )


def explained_targets(now: Situation) -> Targets:
    """Return one period's targets with all that explains them.

    That is what the forbidden matches cost, why the utilities take more than the minimum, where the heat pumps belong,
    and what the plants of a site need.
    """
    targets = period_targets(now)
    mix = None
    if targets.utility_cost is not None:
        mix = Mix(targets.utilities, targets.utility_cost, outlets={}, unserved=[])
        causes = tuple(causes_of_excess(now, targets.heating, mix))
        targets = replace(targets, with_bans=_loads_with_bans(now), causes=causes)
    targets = replace(targets, heat_pumps=placements(now, targets.grand_composite, mix))
    plants = {name: period_targets(plant, with_mix=False) for name, plant in plants_of(now)}
    if not plants:
        return targets
    return replace(
        targets,
        plants={name: Loads(own.heating, own.cooling) for name, own in plants.items()},
        through_utilities=loads_through_utilities(now),
        site_profiles=site_profiles([own.grand_composite for own in plants.values()]),
        through_mains=loads_through_mains(now),
    )


def _loads_with_bans(now: Situation) -> Loads | None:
    """Return the loads of the cheapest mix that keeps the bans, or None if there are no bans or no such mix."""
    if not now.problem.forbidden:
        return None
    mix = Cascade(now, MatchTable(now.problem).reachable).cheapest()
    return total_loads(now, mix) if mix else None


def period_targets(now: Situation, *, with_mix: bool = True) -> Targets:
    """Return one period's least heating and cooling, pinches and curves. `with_mix` adds the cheapest utilities."""
    problem = now.problem
    outlets = _best_outlets(now)
    shifted: dict[bool, list[Span]] = {True: [], False: []}  # by whether the streams are hot
    actual: dict[bool, list[Span]] = {True: [], False: []}
    for stream in now.streams:
        spans = shifted_spans(problem, stream, outlets.get(stream.name))
        shifted[stream.is_hot] += spans
        actual[stream.is_hot] += unshifted(problem, stream, spans)

    grand = _grand_composite(now, hot=shifted[True], cold=shifted[False])
    cooling = _without_noise(grand[0][0])
    heating = _without_noise(grand[-1][0])
    pinch_levels = []
    if heating and cooling:
        pinch_levels = sorted({level for heat, level in grand if heat == 0}, reverse=True)
    half_approach = problem.min_approach / 2
    mix = Cascade(now).cheapest() if with_mix else None
    return Targets(
        min_approach=problem.min_approach,
        heating=heating,
        cooling=cooling,
        recovery=max(sum(span.duty for span in shifted[True]) - cooling, 0.0),
        pinches=tuple((level + half_approach, level - half_approach) for level in pinch_levels),
        hot_composite=composite_curve(actual[True]),
        cold_composite=tuple((heat + cooling, level) for heat, level in composite_curve(actual[False])),
        grand_composite=grand,
        utilities={utility.name: mix.loads.get(utility.name, 0.0) for utility in problem.utilities} if mix else {},
        utility_cost=mix.cost if mix else None,
        period=now.name,
    )


def _best_outlets(now: Situation) -> dict[str, float]:
    """Return the outlets of the streams with a target range at which the least heating and cooling are needed."""
    if not any(stream.min_duty < stream.max_duty for stream in now.streams):
        return {}
    without_utilities = now._replace(off=now.off | {utility.name for utility in now.problem.utilities})
    mix = Cascade(without_utilities).least_unserved()
    return mix.outlets if mix else {}


def _grand_composite(now: Situation, hot: list[Span], cold: list[Span]) -> Curve:
    """Return the heat that flows down past each shifted temperature, when the least heating enters at the top."""
    cascade = net_curve(giving=hot, taking=cold) or ((0.0, 0.0),)
    lowest = min(heat for heat, _ in cascade)
    noise = 1e-9 * sum(stream.max_duty for stream in now.streams)
    return tuple((heat - lowest if heat - lowest > noise else 0.0, level) for heat, level in cascade)


def _without_noise(heat: float) -> float:
    """Round away the error that summing leaves."""
    return float(f"{heat:.13g}")
