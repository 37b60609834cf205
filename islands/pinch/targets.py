"""Pinch targets by the problem table algorithm, the composite curves, and the cheapest mix of utilities.

They let any two streams meet, so they bound what a network without a heat pump can recover; `with_bans` has the same
under the forbidden matches. A stream with a target range goes as far into it as saves heating or cooling.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise

import numpy as np

from islands.pinch.cascade import Cascade, Cells, Mix, Span, shifted_spans
from islands.pinch.estimates import Estimate, estimates
from islands.pinch.pump_placement import Placement, placements
from islands.pinch.site import plants_of, steam_mains, utility_spans
from islands.problem.matches import MatchTable
from islands.problem.schema.media import Utility
from islands.problem.schema.model import Problem, Situation

Curve = tuple[tuple[float, float], ...]  # (heat in kW, temperature), coldest first


MOST_SUSPECTS = 8  # utilities that are tried as the cause of needless heating


@dataclass(frozen=True)
class Loads:
    heating: float  # kW
    cooling: float
    utility_cost: float | None = None  # per year, with CO₂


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
    def targets_of(now: Situation) -> Targets:
        return replace(explained_targets(now), estimates=estimates(now) if estimated else ())

    if min_approach is not None:
        problem = problem.with_settings({}, "", min_approach=min_approach)
    if period is not None:
        return targets_of(problem.situations[problem.period_number(period)])
    each = [targets_of(problem.situations[0]), *map(explained_targets, problem.situations[1:])]
    if not problem.periods:
        return each[0]

    def mean(value: Callable[[Targets], float]) -> float:
        return sum(now.share * value(targets) for now, targets in zip(problem.situations, each, strict=True))

    def mean_loads(loads_of: Callable[[Targets], Loads | None]) -> Loads | None:
        parts = [(now.share, loads) for now, t in zip(problem.situations, each, strict=True) if (loads := loads_of(t))]
        sums = [sum(share * (getattr(loads, key.name) or 0.0) for share, loads in parts) for key in fields(Loads)]
        return Loads(sums[0], sums[1], sums[2] or None) if len(parts) == len(each) else None

    has_mains = any(targets.through_mains for targets in each)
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
        with_bans=mean_loads(lambda t: t.with_bans),
        causes=(),
        plants={name: mean_loads(lambda t: t.plants[name]) or own for name, own in each[0].plants.items()},  # noqa: B023
        through_utilities=mean_loads(lambda t: t.through_utilities),
        through_mains=mean_loads(lambda t: t.through_mains or t.through_utilities) if has_mains else None,
    )


def explained_targets(now: Situation) -> Targets:
    """With what the bans cost, why the utilities take more than the minimum, the pumps' places and the site."""
    targets, problem = period_targets(now), now.problem
    mix = None if targets.utility_cost is None else Mix(targets.utilities, targets.utility_cost, {}, [])
    banned = Cascade(now, MatchTable(problem).reachable).cheapest() if problem.forbidden and mix else None
    plants = {name: period_targets(plant, with_mix=False) for name, plant in plants_of(now)}
    return replace(
        targets,
        with_bans=banned and _loads(now, banned),
        causes=tuple(_causes(now, targets.heating, mix)) if mix else (),
        heat_pumps=placements(now, targets.grand_composite, mix),
        plants={name: Loads(own.heating, own.cooling) for name, own in plants.items()},
        through_utilities=_through_utilities(now) if plants else None,
        site_profiles=_site_profiles(plants.values()) if plants else (),
        through_mains=_through_mains(now) if plants else None,
    )


def _loads(now: Situation, mix: Mix) -> Loads:
    heating, cooling = (sum(mix.loads[u.name] for u in now.utilities if u.is_hot == hot) for hot in (True, False))
    return Loads(heating, cooling, mix.cost)


def _causes(now: Situation, least: float, mix: Mix) -> Iterator[str]:
    """Each suspect is tried at one temperature, or at no credit, to see how much of the excess that removes."""
    problem, heating = now.problem, _loads(now, mix).heating
    noise = 1e-6 * sum(stream.max_duty for stream in now.streams)
    if heating - least <= noise:
        return
    used, explained = sorted((u for u in now.utilities if mix.loads[u.name]), key=lambda u: -mix.loads[u.name]), False
    for utility in used[:MOST_SUSPECTS]:
        name, outlet = utility.name, f"{utility.target:g} {problem.degrees}"
        trials = [("target", utility.supply, f"{name} has to leave at {outlet}")] * (utility.supply != utility.target)
        trials += [("price", -utility.co2 * problem.co2_price, f"{name} earns a credit")] * (
            problem.full_price(utility) < 0
        )
        for key, value, reason in trials:
            other = now._replace(problem=problem.with_settings({f"{name}.{key}": value}, ""))
            if (eased := Cascade(other).cheapest()) and (gain := heating - _loads(other, eased).heating) > noise:
                explained = True
                yield f"{reason}, which takes {gain:,.1f} kW of heating and of cooling beyond the minimum."
    if not explained:
        yield f"The utilities' temperatures and capacities together take {heating - least:,.1f} kW beyond the minimum."


def _through_mains(now: Situation) -> Loads | None:
    """Return the site's loads if steam may be raised into its mains. It need not be, where that would do harm."""
    mains = steam_mains(now)
    if not mains:
        return None
    return min(_through_utilities(now), _through_utilities(now, mains), key=lambda loads: loads.heating)


def _through_utilities(now: Situation, mains: Iterable[Utility] = ()) -> Loads:
    used, raised = utility_spans(now, mains)
    heats = [heat for heat, _ in _accumulate([*((low, high, -duty) for low, high, duty in raised), *used])] or [0.0]
    return Loads(round(heats[-1] - min(heats), 6), round(heats[0] - min(heats), 6))


def _site_profiles(plants: Iterable[Targets]) -> tuple[Curve, Curve]:
    """The plants' grand composite curves without their pockets, added up below their pinches and above them."""
    spare, lacking = list[Span](), list[Span]()
    for grand in (plant.grand_composite for plant in plants):
        for points, spans in ((grand, spare), (grand[::-1], lacking)):
            least = points[0][0]
            for (heat, level), (next_heat, next_level) in pairwise(points):
                if next_heat < least:
                    start = level + (next_level - level) * (heat - least) / (heat - next_heat)
                    spans.append((min(start, next_level), max(start, next_level), least - next_heat))
                    least = next_heat
    source = _accumulate(spare)
    return tuple((heat - source[-1][0], level) for heat, level in source), _accumulate(lacking)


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
