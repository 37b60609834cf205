"""Heaters and coolers at the ends of streams, for the heat that a network's own units leave."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from islands.errors import reject
from islands.network.check.period import required_approach
from islands.network.design import TOLERANCE
from islands.network.edit.ids import fresh_ids
from islands.network.edit.structure import with_unit_at_end
from islands.network.model import Network, Unit
from islands.network.simulate.exchanger import Vector
from islands.network.simulate.first_duties import missing_duties, per_period
from islands.network.simulate.media import per_kilowatt
from islands.problem.matches import MatchTable
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.sides import side_of
from islands.quantities import HEAT_FLOW


def usable_utilities(problem: Problem, network: Network) -> dict[str, list[Utility]]:
    """Return, by stream, the utilities that could take it to its target in one more unit.

    Streams that have none are left out, as are those that may have no more units.
    """
    table = MatchTable(problem)
    units_on = Counter(name for unit in network.units for name in (unit.hot, unit.cold))
    units_between = Counter(frozenset((unit.hot, unit.cold)) for unit in network.units)
    most_between = problem.limits.max_units_per_match or math.inf
    usable: dict[str, list[Utility]] = {}
    for k, stream in enumerate(problem.streams):
        if units_on[stream.name] >= (stream.max_units or math.inf):
            continue
        allowed = table.allowed[k] if stream.is_hot else table.allowed[:, k]
        for utility, is_allowed in zip(problem.utilities, allowed[table.first_utility :], strict=True):
            has_room = units_between[frozenset((stream.name, utility.name))] < most_between
            if not (is_allowed and has_room) or _match(stream.name, utility) in network.banned:
                continue
            if any(_Pair.of(now.problem, stream.name, utility.name).reaches_target() for now in problem.situations):
                usable.setdefault(stream.name, []).append(utility)
    return usable


def with_end_utilities(problem: Problem, network: Network, *, cautious: bool, retired_ids: Collection[str]) -> Network:
    """Return `network` with a heater or cooler at the end of each stream that falls short, for what it lacks.

    Each takes the cheapest utility that fits every period and the cap on CO₂. With `cautious` it takes the one that
    is least likely to break a limit on CO₂ or on area. None gets one of `retired_ids`. Raise NetworkRejected if no
    utility can serve such a stream.
    """
    usable = usable_utilities(problem, network)
    fresh = fresh_ids(problem, [*retired_ids, *(unit.id for unit in network.units)])
    for name, lacking in missing_duties(problem, network).items():
        if name not in usable:
            reject(
                f"{name} cannot reach its target with its units, by {HEAT_FLOW.text(lacking.max(), ',.7g')}, and no "
                "further heater or cooler that the problem allows can take it there. Add a match."
            )
        utility = min(usable[name], key=lambda each: _rank(problem, network, name, lacking, each, cautious))
        network = _with_end_utility(problem, network, name, utility, lacking, next(fresh))
    return network


def with_possible_end_utilities(
    problem: Problem, network: Network, former: Mapping[str, Unit], retired_ids: Collection[str]
) -> Network:
    """Return `network` with a heater or cooler for what each stream lacks, where a utility's temperatures allow one.

    `former` has, by stream, the one that it had. That keeps its id, and its utility too if that still serves. No other
    gets one of `retired_ids`.
    """
    usable = cache(lambda: usable_utilities(problem, network))
    fresh = fresh_ids(problem, [*retired_ids, *(unit.id for unit in (*network.units, *former.values()))])
    served = network
    for name, lacking in missing_duties(problem, network).items():
        old = former.get(name)
        own = [each for each in problem.utilities if old and each.name in (old.hot, old.cold)]
        able = [each for each in own if _serves(problem, name, lacking, each)]
        able = able or [each for each in usable().get(name, ()) if _serves(problem, name, lacking, each)]
        if able:
            utility = min(able, key=partial(_rank, problem, served, name, lacking, cautious=False))
            served = _with_end_utility(problem, served, name, utility, lacking, old.id if old else next(fresh))
    return served


def _match(stream: str, utility: Utility) -> tuple[str, str]:
    return (utility.name, stream) if utility.is_hot else (stream, utility.name)


def _with_end_utility(
    problem: Problem, network: Network, stream: str, utility: Utility, duties: Vector, label: str
) -> Network:
    hot, cold = _match(stream, utility)
    unit = Unit(id=label, hot=hot, cold=cold, duty=per_period(problem, duties.tolist()))
    return with_unit_at_end(network, stream, unit)


def _serves(problem: Problem, stream: str, lacking: Vector, utility: Utility) -> bool:
    """Return whether the utility is there, and hot or cold enough, in every period in which the stream lacks heat."""
    return all(
        utility.name not in now.off and _Pair.of(now.problem, stream, utility.name).reaches_target(duty)
        for now, duty in zip(problem.situations, lacking.tolist(), strict=True)
        if duty
    )


def _rank(
    problem: Problem, network: Network, stream: str, lacking: Vector, utility: Utility, cautious: bool
) -> tuple[float, ...]:
    """Return a key by which the best utility for what the stream lacks sorts first."""
    load = np.zeros(len(lacking))
    for unit in network.units:
        if utility.name in (unit.hot, unit.cold):
            load += unit.duty
    misfits = 0
    for now, duty, other_duty in zip(problem.situations, lacking.tolist(), load.tolist(), strict=True):
        if duty:
            pair = _Pair.of(now.problem, stream, utility.name)
            capacity = math.inf if pair.utility.max_duty is None else pair.utility.max_duty
            if utility.name in now.off or duty + other_duty > capacity or not pair.reaches_target(duty):
                misfits += 1
    cap = problem.limits.max_co2
    if cautious:
        return misfits, 0.0 if cap is None else utility.co2, -utility.target if utility.is_hot else utility.target
    emits_too_much = cap is not None and _co2(problem, network, utility, lacking) > cap
    return misfits, emits_too_much, problem.full_price(utility)


def _co2(problem: Problem, network: Network, utility: Utility, further_duty: Vector) -> float:
    """Return the tonnes of CO₂ a year that the network emits if `utility` has that further duty in each period."""
    total = 0.0
    for period, now in enumerate(problem.situations):
        rates = per_kilowatt(now.problem, network, lambda side: side.co2)
        duties = [value_in(unit.duty, period) for unit in network.units]
        further = float(further_duty[period]) * side_of(now.problem, utility.name, utility.is_hot).co2
        total += now.share * (float(rates @ duties) + further)
    return total


class _Pair(NamedTuple):
    """A stream and a utility as they are in one period, and the approach that a unit between them must keep."""

    stream: Stream
    utility: Utility
    approach: float

    @classmethod
    def of(cls, problem: Problem, stream: str, utility: str) -> _Pair:
        return cls(
            next(each for each in problem.streams if each.name == stream),
            next(each for each in problem.utilities if each.name == utility),
            required_approach(problem, stream, utility),
        )

    def reaches_target(self, duty: float | None = None) -> bool:
        """Return whether a unit that takes the stream to its target keeps the approach at the stream's outlet.

        If its `duty` is given, it must keep the approach at the stream's inlet too, and at each corner in between.
        """
        stream, utility = self.stream, self.utility
        differences = [utility.supply - stream.near_target]
        if duty:
            inlet = stream.min_duty - duty
            for heat in (inlet, *stream.curve.corners_between(inlet, stream.min_duty)):
                on_its_way = utility.target + (utility.supply - utility.target) * (heat - inlet) / duty
                differences.append(on_its_way - stream.curve.temperature_at(heat))
        sign = 1 if utility.is_hot else -1
        return all(sign * difference >= max(self.approach - TOLERANCE / 2, 1e-9) for difference in differences)
