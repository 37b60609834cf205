"""Reasons, found before any search, why no network can exist. Finding none does not prove that one does."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from islands.problem.cascade import Cascade
from islands.problem.consistency import refuse
from islands.problem.doubts import uncostable_utilities
from islands.problem.matches import MatchTable, sides_of
from islands.problem.media import Loop, Stream, Utility
from islands.problem.model import Problem, Situation

MAX_MATCHES = 40_000_000  # pairs of sides, times the stages that rules tell apart


def check_feasibility(problem: Problem, source: str) -> None:
    table = MatchTable(problem)
    refuse(source, _layers_too_large(table))
    for check in (_money_pumps, _stranded_streams):
        refuse(source, (now.label + complaint for now in problem.situations for complaint in check(table, now)))
    if not problem.heat_pumps:  # in the cascade, heat only flows downwards
        refuse(source, (now.label + fault for now in problem.situations for fault in _unserved_heat(table, now)))
        refuse(source, _uncostable_needs(table))
        refuse(source, _impossible_co2(table))
    refuse(source, _impossible_locks(table))
    refuse(source, _impossible_limits(table))
    refuse(source, _small_remainders(table))


def _layers_too_large(table: MatchTable) -> Iterator[str]:
    most = MAX_MATCHES // len(table.sides) ** 2 - 1
    if len(table.named_stages) > most:
        yield (
            f"costs and forbidden: they name {len(table.named_stages)} stages, and with this many streams the "
            f"search can "
            f"tell {most} apart. Let rules without a stage serve the others."
        )


def _money_pumps(table: MatchTable, now: Situation) -> Iterator[str]:
    problem = now.problem
    unlimited = [utility for utility in now.utilities if utility.max_duty is None]
    for hot, cold in product(unlimited, repeat=2):
        needed = problem.contribution(hot) + problem.contribution(cold)
        gain = -problem.full_price(hot) - problem.full_price(cold)
        if (
            hot.is_hot
            and not cold.is_hot
            and gain > 0
            and min(hot.supply - cold.target, hot.target - cold.supply) >= needed
        ):
            credit = min(hot, cold, key=problem.full_price)
            yield (
                f"{credit.name}, price: heat from {hot.name} could go to {cold.name} for a gain of {gain:g} per kW and "
                f"year, so the site's cost would be unbounded. Give {credit.name} a max_duty, or a smaller credit."
            )


def _stranded_streams(table: MatchTable, now: Situation) -> Iterator[str]:
    problem, sides, degrees = now.problem, sides_of(now.problem), now.problem.degrees
    allowed = table.possible_in(now) & table.allowed
    allowed = allowed | allowed.T

    def offered(number: int) -> float:
        """The most extreme temperature that a side can bring another to, but for the other's own contribution."""
        side, sign = sides[number], 1 if sides[number].is_hot else -1
        level = sign * side.supply
        if isinstance(side.medium, Loop):  # it passes on what it gets
            feeds = (sign * offered(feed) for feed in np.flatnonzero(allowed[number - sign]).tolist())
            level = min(level, max(feeds, default=-math.inf) - problem.contribution(side.medium))
        return sign * (level - problem.contribution(side.medium))

    levels = np.array([offered(number) for number in range(len(sides))])
    for line, stream in enumerate(problem.streams):
        if stream.min_duty == 0 or stream.name in now.off:
            continue
        sign, verb, kind = (-1, "cool", "cold") if stream.is_hot else (1, "heat", "hot")
        own, partners = problem.contribution(stream), np.flatnonzero(allowed[line])
        reaching = [sides[k].medium for k in partners[sign * (levels[partners] - stream.near_target) >= own - 1e-9]]
        # A utility's outlet must also keep its distance from the stream's inlet.
        returns = {
            m.name: stream.supply + sign * (own + problem.contribution(m)) for m in reaching if isinstance(m, Utility)
        }
        blocked = [m for m in reaching if isinstance(m, Utility) and sign * (m.target - returns[m.name]) < -1e-9]
        if len(reaching) > len(blocked):
            continue
        opening = f"{stream.name}: nothing can {verb} it to {stream.near_target:g} {degrees}"
        if blocked:
            yield (
                f"{opening}: {blocked[0].name} enters {kind} enough, but its outlet of {blocked[0].target:g} "
                f"{degrees} is too "
                f"{'warm' if stream.is_hot else 'cold'} for the stream's supply of {stream.supply:g} {degrees}. Set "
                f"the target "
                f"of {blocked[0].name} to {returns[blocked[0].name]:g} {degrees} or "
                f"{'less' if stream.is_hot else 'more'}."
            )
            continue
        reason, approach = (
            "no stream, utility or loop is both allowed and able to meet it",
            own + problem.min_approach / 2,
        )
        if len(partners):
            best = int(partners[np.argmax(sign * levels[partners])])
            approach = own + problem.contribution(sides[best].medium)
            reason = (
                f"the best it may meet is {sides[best].medium.name}, at {levels[best] + sign * (approach - own):g} "
                f"{degrees}"
            )
        yield (
            f"{opening}: {reason}. With {'min_approach =' if approach == problem.min_approach else 'an approach of'} "
            f"{approach:g} it needs {stream.near_target + sign * approach:g} {degrees}. Add such a {kind} utility, "
            f"allow a "
            "forbidden match, or ease the target."
        )


def _unserved_heat(table: MatchTable, now: Situation) -> Iterator[str]:
    cascade = Cascade(now, table.reachable)
    capped = cascade.solve(None, cascade.capacities)
    if capped is None or not capped.unserved:
        return
    free = cascade.solve(None)
    for lack in free.unserved if free and free.unserved else capped.unserved:
        need, kind, sign = ("cooling", "cold", 1) if lack.is_hot else ("heating", "hot", -1)
        names, shift = ", ".join(s.name for s in lack.streams[:10]), sign * now.problem.contribution(lack.streams[0])
        where = f"between {lack.low + shift:g} and {lack.high + shift:g} {now.problem.degrees}"
        if free and free.unserved:
            level = lack.low - now.problem.min_approach / 2 if lack.is_hot else lack.high + now.problem.min_approach / 2
            yield (
                f"{names}: at least {lack.duty:,.6g} kW of {need} can come from no stream and no utility, "
                f"{where}. Add a "
                f"{kind} utility that stays {'below' if lack.is_hot else 'above'} {level:g} {now.problem.degrees}, "
                f"allow a "
                "forbidden match, or ease the targets or min_approach."
            )
        else:
            full = [
                u.name
                for u in now.utilities
                if u.kind == kind and capped.loads[u.name] >= 0.999 * cascade.capacities.get(u.name, math.inf)
            ]
            yield (
                f"{', '.join(full or cascade.capacities)}, max_duty: the heat balance needs {lack.duty:,.6g} kW "
                f"more {need} than that, for "
                f"{names} {where}. Raise max_duty by that much, or add a {kind} utility."
            )


def _uncostable_needs(table: MatchTable) -> Iterator[str]:
    reasons = uncostable_utilities(table)
    for now in table.problem.situations if reasons else ():
        mix = Cascade(now._replace(off=now.off.union(reasons)), table.reachable).solve(None)
        if mix and mix.unserved:
            yield from reasons.values()
            return


def _impossible_co2(table: MatchTable) -> Iterator[str]:
    cap, least = table.problem.limits.max_co2, 0.0
    if cap is None:
        return
    for now in table.problem.situations:
        cascade = Cascade(now, table.reachable)
        mix = cascade.solve({utility.name: utility.co2 for utility in now.utilities}, cascade.capacities)
        least += now.share * (mix.cost if mix else 0.0)
    if least > cap + 1e-6 * abs(least):
        yield (
            f"limits, max_co2: the heat balance needs utilities that emit at least {least:,.7g} t a year. Raise it "
            f"above that."
        )


def _impossible_locks(table: MatchTable) -> Iterator[str]:
    problem, number = table.problem, {(side.medium.name, side.is_hot): k for k, side in enumerate(table.sides)}
    for entry, lock in enumerate(problem.locked, 1):
        if not table.allowed[number[lock.hot, True], number[lock.cold, False]]:
            yield (
                f"locked entry {entry} ({lock.id}): {lock.hot} is not warm enough for {lock.cold} at min_approach = "
                f"{problem.min_approach:g}. Remove the lock, or lower the approach."
            )


def _small_remainders(table: MatchTable) -> Iterator[str]:
    """A duty that is asked for may leave a stream a rest that only a further unit, below min_duty, could pass."""
    problem, least = table.problem, table.problem.limits.min_duty
    if not least or problem.retrofit or problem.periods:
        return
    asked = [(f"limits, required entry {k}", m, m.min_duty) for k, m in enumerate(problem.limits.required, 1)]
    for place, match, duty in asked:
        pairs = np.argwhere(table.paired(match) & table.allowed)
        ends = [table.sides[k].medium for k in pairs[0]] if len(pairs) == 1 else []
        for stream, other in zip(ends, ends[::-1], strict=True):
            if not (isinstance(stream, Stream) and isinstance(other, Stream)):
                continue
            needed = problem.contribution(stream) + problem.contribution(other)
            out_of_reach = (other.supply - stream.near_target) * (-1 if stream.is_hot else 1) < needed - 1e-9
            if (out_of_reach or other.max_duty < stream.min_duty) and stream.max_duty - duty < least * (1 - 1e-9):
                yield (
                    f"{place} and limits, min_duty: {other.name} cannot serve all of {stream.name}, and the required "
                    f"{duty:g} kW leave at most {stream.max_duty - duty:g} kW for a further unit, where min_duty asks "
                    f"for {least:g}. Lower one of them."
                )


def _impossible_limits(table: MatchTable) -> Iterator[str]:
    problem, limits = table.problem, table.problem.limits
    largest = {
        s.name: s for s in sorted((s for now in problem.situations for s in now.streams), key=lambda s: s.max_duty)
    }
    needy = [stream for stream in largest.values() if stream.min_duty > 0]
    hot = sum(stream.is_hot for stream in needy)
    if limits.max_units and limits.max_units < (fewest := max(hot, len(needy) - hot)):
        yield (
            f"limits, max_units: {hot} hot and {len(needy) - hot} cold streams need at least {fewest} units, "
            f"and usually about {len(needy)}. Raise it."
        )
    for stream in needy:
        if limits.min_duty and not problem.retrofit and stream.max_duty < limits.min_duty * (1 - 1e-9):
            yield f"limits, min_duty: {stream.name} has only {stream.max_duty:g} kW in all. Lower min_duty to that."
    duties = np.array([side.medium.max_duty if isinstance(side.medium, Stream) else np.inf for side in table.sides])
    for number, match in enumerate(limits.required, 1):
        pairs = table.paired(match) & table.allowed
        most = min(duties[pairs.any(axis=1)].sum(), duties[pairs.any(axis=0)].sum())
        if not pairs.any():
            yield (
                f"limits, required entry {number}: {match} is forbidden, or the hot side is not warm enough. "
                "Remove the requirement or the ban."
            )
        elif match.min_duty > most * (1 + 1e-9):
            yield f"limits, required entry {number}: {match} can pass at most {most:g} kW. Lower its min_duty."
