"""Reasons, found before any search, why no network can exist. Finding none does not prove that one does.

Each check yields complaints. A complaint names the place in the file, the fault and the remedy.
"""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from islands.pinch.cascade import Cascade, Mix, Unserved
from islands.pinch.stranded import stranded_streams
from islands.problem.checks.consistency import refuse
from islands.problem.checks.doubts import uncostable_utilities
from islands.problem.matches import MatchTable
from islands.problem.schema.media import Stream
from islands.problem.schema.model import Problem, Situation
from islands.quantities import CO2, ENERGY_PRICE, HEAT_FLOW

MAX_MATCHES = 40_000_000  # pairs of sides, times the stages that rules tell apart
_TOLERANCE = 1e-9  # relative for duties, and in K for temperatures


def check_feasibility(problem: Problem, source: str) -> None:
    """Raise InputError if no network can exist, or none is cheapest. `source`, such as a file, begins the message."""
    table = MatchTable(problem)
    refuse(source, _too_many_named_stages(table))
    refuse(source, _in_every_period(_unbounded_credits, table))
    refuse(source, _in_every_period(stranded_streams, table))
    if not problem.heat_pumps:  # these use the heat cascade, in which heat only flows downwards
        refuse(source, _in_every_period(_unserved_heat, table))
        refuse(source, _needed_utilities_without_cost(table))
        refuse(source, _impossible_co2(table))
    refuse(source, _impossible_locks(table))
    refuse(source, _impossible_limits(table))
    refuse(source, _small_remainders(table))


def _in_every_period(check: Callable[[MatchTable, Situation], Iterator[str]], table: MatchTable) -> Iterator[str]:
    """Yield the check's complaints about each period, after that period's name."""
    for now in table.problem.situations:
        for complaint in check(table, now):
            yield now.label + complaint


def _too_many_named_stages(table: MatchTable) -> Iterator[str]:
    most = MAX_MATCHES // len(table.sides) ** 2 - 1
    if len(table.named_stages) > most:
        yield (
            f"costs and forbidden: they name {len(table.named_stages)} stages, and with this many streams the "
            f"search can tell {most} apart. Let rules without a stage serve the others."
        )


def _unbounded_credits(table: MatchTable, now: Situation) -> Iterator[str]:
    """Complain where a credit would pay for buying heat from one unlimited utility, only to give it to another."""
    problem = now.problem
    unlimited = [utility for utility in now.utilities if utility.max_duty is None]
    for hot, cold in product(unlimited, repeat=2):
        if not hot.is_hot or cold.is_hot:
            continue
        approach = min(hot.supply - cold.target, hot.target - cold.supply)
        needed = problem.contribution(hot) + problem.contribution(cold)
        gain = -problem.full_price(hot) - problem.full_price(cold)
        if gain > 0 and approach >= needed:
            credit = min(hot, cold, key=problem.full_price)
            yield (
                f"{credit.name}, price: heat from {hot.name} could go to {cold.name} for a gain of "
                f"{ENERGY_PRICE.text(gain, 'g')}, so the site's cost would be unbounded. "
                f"Give {credit.name} a max_duty, or a smaller credit."
            )


def _unserved_heat(table: MatchTable, now: Situation) -> Iterator[str]:
    """Complain of heating or cooling that the heat balance needs, and that nothing can give.

    If some remains when the utilities have no limit, their temperatures are at fault. Otherwise their capacities are.
    """
    cascade = Cascade(now, table.reachable)
    with_capacities = cascade.least_unserved(cascade.capacities)
    if with_capacities is None or not with_capacities.unserved:
        return
    without_capacities = cascade.least_unserved()
    if without_capacities and without_capacities.unserved:
        for lack in without_capacities.unserved:
            yield _no_utility_reaches(now.problem, lack)
    else:
        for lack in with_capacities.unserved:
            yield _capacity_falls_short(now, cascade, with_capacities, lack)


def _streams_of(lack: Unserved) -> str:
    return ", ".join(stream.name for stream in lack.streams[:10])


def _temperatures_of(problem: Problem, lack: Unserved) -> str:
    """Return the range in which heat is unserved, in words, and in the real temperatures of its first stream."""
    contribution = problem.contribution(lack.streams[0])
    shift = contribution if lack.is_hot else -contribution
    scale = problem.temperature_scale
    return f"between {scale.number(lack.low + shift, 'g')} and {scale.text(lack.high + shift, 'g')}"


def _no_utility_reaches(problem: Problem, lack: Unserved) -> str:
    scale = problem.temperature_scale
    if lack.is_hot:
        need = "cooling"
        remedy = f"a cold utility that stays below {scale.text(lack.low - problem.min_approach / 2, 'g')}"
    else:
        need = "heating"
        remedy = f"a hot utility that stays above {scale.text(lack.high + problem.min_approach / 2, 'g')}"
    return (
        f"{_streams_of(lack)}: at least {HEAT_FLOW.text(lack.duty, ',.6g')} of {need} can come from no stream and no "
        f"utility, {_temperatures_of(problem, lack)}. Add {remedy}, allow a forbidden match, or ease the targets or "
        "min_approach."
    )


def _capacity_falls_short(now: Situation, cascade: Cascade, mix: Mix, lack: Unserved) -> str:
    need = "cooling" if lack.is_hot else "heating"
    kind = "cold" if lack.is_hot else "hot"
    capacities = cascade.capacities
    at_capacity = [
        utility.name
        for utility in now.utilities
        if utility.kind == kind and mix.loads[utility.name] >= 0.999 * capacities.get(utility.name, math.inf)
    ]
    return (
        f"{', '.join(at_capacity or capacities)}, max_duty: the heat balance needs {HEAT_FLOW.text(lack.duty, ',.6g')} "
        f"more {need} than that, for {_streams_of(lack)} {_temperatures_of(now.problem, lack)}. "
        f"Raise max_duty by that much, or add a {kind} utility."
    )


def _needed_utilities_without_cost(table: MatchTable) -> Iterator[str]:
    """Complain of the utilities on which no unit has a cost, if the heat balance cannot do without them."""
    reasons = uncostable_utilities(table)
    if not reasons:
        return
    for now in table.problem.situations:
        without_them = now._replace(off=now.off.union(reasons))
        mix = Cascade(without_them, table.reachable).least_unserved()
        if mix and mix.unserved:
            yield from reasons.values()
            return


def _impossible_co2(table: MatchTable) -> Iterator[str]:
    """Complain if even the cleanest mix of utilities emits more than max_co2."""
    cap = table.problem.limits.max_co2
    if cap is None:
        return
    least = 0.0
    for now in table.problem.situations:
        cascade = Cascade(now, table.reachable)
        # With their emissions for prices, the cheapest mix is the cleanest, and its cost is its CO₂.
        cleanest = cascade.cheapest_at({utility.name: utility.co2 for utility in now.utilities}, cascade.capacities)
        if cleanest:
            least += now.share * cleanest.cost
    if least > cap + 1e-6 * abs(least):
        yield (
            f"limits, max_co2: the heat balance needs utilities that emit at least {CO2.text(least, ',.7g')}. "
            "Raise it above that."
        )


def _impossible_locks(table: MatchTable) -> Iterator[str]:
    """Complain of each lock on a match that is not allowed. `lock_faults` has ruled out all causes but temperature."""
    problem = table.problem
    side_numbers = {(side.medium.name, side.is_hot): number for number, side in enumerate(table.sides)}
    for number, lock in enumerate(problem.locked, 1):
        if not table.allowed[side_numbers[lock.hot, True], side_numbers[lock.cold, False]]:
            yield (
                f"locked entry {number} ({lock.id}): {lock.hot} is not warm enough for {lock.cold} at min_approach = "
                f"{problem.min_approach:g}. Remove the lock, or lower the approach."
            )


def _impossible_limits(table: MatchTable) -> Iterator[str]:
    streams = _streams_that_need_a_unit(table.problem)
    yield from _impossible_max_units(table.problem, streams)
    yield from _impossible_min_duty(table.problem, streams)
    yield from _impossible_required_matches(table)


def _streams_that_need_a_unit(problem: Problem) -> list[Stream]:
    """Return the streams that must exchange some heat, each as it is in the period in which it has the most."""
    in_all_periods = [stream for now in problem.situations for stream in now.streams]
    largest = {}
    for stream in sorted(in_all_periods, key=lambda stream: stream.max_duty):
        largest[stream.name] = stream  # so the last to be kept is the largest
    return [stream for stream in largest.values() if stream.min_duty > 0]


def _impossible_max_units(problem: Problem, streams: list[Stream]) -> Iterator[str]:
    hot = sum(stream.is_hot for stream in streams)
    cold = len(streams) - hot
    fewest = max(hot, cold)  # a unit serves one hot and one cold stream at most
    if problem.limits.max_units and problem.limits.max_units < fewest:
        yield (
            f"limits, max_units: {hot} hot and {cold} cold streams need at least {fewest} units, "
            f"and usually about {len(streams)}. Raise it."
        )


def _impossible_min_duty(problem: Problem, streams: list[Stream]) -> Iterator[str]:
    least = problem.limits.min_duty
    if not least or problem.retrofit:  # an installed unit may be smaller
        return
    for stream in streams:
        if stream.max_duty < least * (1 - _TOLERANCE):
            yield (
                f"limits, min_duty: {stream.name} has only {HEAT_FLOW.text(stream.max_duty, 'g')} in all. "
                "Lower min_duty to that."
            )


def _impossible_required_matches(table: MatchTable) -> Iterator[str]:
    duties = np.array([side.stream.max_duty if side.stream else np.inf for side in table.sides])
    for number, required in enumerate(table.problem.limits.required, 1):
        place = f"limits, required entry {number}"
        matches = table.paired(required) & table.allowed
        if not matches.any():
            yield (
                f"{place}: {required} is forbidden, or the hot side is not warm enough. "
                "Remove the requirement or the ban."
            )
            continue
        hot_sides_have = duties[matches.any(axis=1)].sum()
        cold_sides_take = duties[matches.any(axis=0)].sum()
        most = min(hot_sides_have, cold_sides_take)
        if required.min_duty > most * (1 + _TOLERANCE):
            yield f"{place}: {required} can pass at most {HEAT_FLOW.text(most, 'g')}. Lower its min_duty."


def _small_remainders(table: MatchTable) -> Iterator[str]:
    """Complain where a required match leaves a stream a rest that needs a further unit, but is less than min_duty.

    Only a requirement that selects a single match of two streams is judged.
    """
    problem = table.problem
    least = problem.limits.min_duty
    if not least or problem.retrofit or problem.periods:
        return
    for number, required in enumerate(problem.limits.required, 1):
        matches = np.argwhere(table.paired(required) & table.allowed)
        if len(matches) != 1:
            continue
        hot, cold = (table.sides[side].stream for side in matches[0])
        if hot is None or cold is None:
            continue
        for stream, partner in ((hot, cold), (cold, hot)):
            rest = stream.max_duty - required.min_duty
            if rest < least * (1 - _TOLERANCE) and not _could_serve_alone(problem, stream, partner):
                yield (
                    f"limits, required entry {number} and limits, min_duty: {partner.name} cannot serve all of "
                    f"{stream.name}, and the required {HEAT_FLOW.text(required.min_duty, 'g')} leave at most "
                    f"{HEAT_FLOW.text(rest, 'g')} for a further unit, where min_duty asks for {least:g}. "
                    "Lower one of them."
                )


def _could_serve_alone(problem: Problem, stream: Stream, partner: Stream) -> bool:
    """Return whether the partner has the temperature and the heat to bring the stream to its target."""
    needed = problem.contribution(stream) + problem.contribution(partner)
    approach = stream.near_target - partner.supply if stream.is_hot else partner.supply - stream.near_target
    return approach >= needed - _TOLERANCE and partner.max_duty >= stream.min_duty
