"""Heaters and coolers at the ends of streams, for the heat that a network's own units leave."""

import math
from collections import Counter

import numpy as np

from islands.errors import reject
from islands.network.edit.ids import fresh_ids
from islands.network.model import Network, Unit
from islands.network.simulate.exchanger import Vector
from islands.network.simulate.first_duties import missing_duties, per_period
from islands.problem.matches import MatchTable
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem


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
            if (
                is_allowed
                and has_room
                and any(_reaches(now.problem, stream.name, utility.name) for now in problem.situations)
            ):
                usable.setdefault(stream.name, []).append(utility)
    return usable


def with_end_utilities(problem: Problem, network: Network, *, cautious: bool) -> Network:
    """Return `network` with a heater or cooler at the end of each stream that falls short, for what it lacks.

    Each takes the cheapest utility that fits every period and the cap on CO₂. With `cautious` it takes the one that
    is least likely to break a limit on CO₂ or on area. Raise NetworkRejected if no utility can serve such a stream.
    """
    usable = usable_utilities(problem, network)
    fresh = fresh_ids(problem, [unit.id for unit in network.units])
    for name, lacking in missing_duties(problem, network).items():
        if name not in usable:
            reject(
                f"{name} cannot reach its target with its units, by {lacking.max():,.7g} kW, and no further heater or "
                "cooler that the problem allows can take it there. Add a match."
            )
        utility = min(usable[name], key=lambda each: _rank(problem, network, name, lacking, each, cautious))
        hot, cold = (utility.name, name) if utility.is_hot else (name, utility.name)
        unit = Unit(id=next(fresh), hot=hot, cold=cold, duty=per_period(problem, lacking.tolist()))
        paths = network.paths | {name: (*network.paths.get(name, ()), unit.id)}
        network = network.model_copy(update={"units": (*network.units, unit), "paths": paths})
    return network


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
            state = now.problem.media[utility.name]
            assert isinstance(state, Utility)
            has_capacity = utility.name not in now.off and (
                state.max_duty is None or duty + other_duty <= state.max_duty
            )
            misfits += not (has_capacity and _reaches(now.problem, stream, utility.name, duty))
    cap = problem.limits.max_co2
    if cautious:
        return misfits, 0.0 if cap is None else utility.co2, -utility.target if utility.is_hot else utility.target
    emits_too_much = cap is not None and _co2(problem, network, utility.name, lacking) > cap
    return misfits, emits_too_much, problem.full_price(utility)


def _co2(problem: Problem, network: Network, utility: str, further_duty: Vector) -> float:
    """Return the tonnes of CO₂ a year that the network emits if `utility` has that further duty in each period."""
    total = 0.0
    for period, now in enumerate(problem.situations):
        # A pump's power is what it gives as a hot side less what it takes as a cold one.
        as_hot = {each.name: each.co2 for each in now.problem.utilities}
        as_hot |= {pump.name: pump.co2 for pump in now.problem.heat_pumps}
        as_cold = as_hot | {pump.name: -pump.co2 for pump in now.problem.heat_pumps}
        total += now.share * float(further_duty[period]) * as_hot[utility]
        for unit in network.units:
            factor = as_hot.get(unit.hot, 0.0) + as_cold.get(unit.cold, 0.0)
            total += now.share * value_in(unit.duty, period) * factor
    return total


def _reaches(problem: Problem, stream_name: str, utility_name: str, duty: float | None = None) -> bool:
    """Whether a unit that takes the stream to its target keeps the approach at the stream's outlet.

    If its `duty` is given, it must keep the approach at the stream's inlet too. `problem` is that of one period.
    """
    stream, utility = problem.media[stream_name], problem.media[utility_name]
    assert isinstance(stream, Stream)
    assert isinstance(utility, Utility)
    differences = [utility.supply - stream.near_target]
    if duty is not None:
        differences.append(utility.target - stream.curve.temperature_at(stream.min_duty - duty))
    sign = 1 if utility.is_hot else -1
    needed = problem.contribution(stream) + problem.contribution(utility)
    return all(sign * difference >= needed - 1e-9 for difference in differences)
