"""Whether the locked units name what exists, and can hold together with each other and with the limits."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from islands.errors import suggestion
from islands.problem.schema.fields import all_values, value_in
from islands.problem.schema.media import Medium
from islands.problem.schema.model import Problem, Situation
from islands.problem.schema.rules import Lock
from islands.problem.sides import side_of
from islands.quantities import HEAT_FLOW

_TOLERANCE = 1e-6  # relative, as in the check of a network


def lock_faults(problem: Problem) -> Iterator[str]:
    """Yield a complaint for each fault of the locks. Their totals are only judged once each is sound by itself."""
    faults: list[str] = []
    for number, lock in enumerate(problem.locked, 1):
        faults += _faults_of(problem, lock, f"locked entry {number} ({lock.id})")
    for label, count in Counter(lock.id for lock in problem.locked).items():
        if count > 1:
            faults.append(f"locked: {count} have the id {label}. Give each its own.")
    if faults:
        yield from faults
        return
    yield from _excess_duties(problem)
    yield from _excess_units(problem)


def side_fault(problem: Problem, side: str, name: str) -> str:
    """Return why `name` cannot be a unit's "hot" or "cold" side, in words that follow the place, or "" if it can."""
    if name not in problem.media:
        return f"the problem has no {name}. {suggestion(name, problem.media)}"
    if not side_of(problem, name, is_hot=side == "hot").exists:
        return f"{name} is not {side}. Swap hot and cold."
    return ""


def _faults_of(problem: Problem, lock: Lock, place: str) -> Iterator[str]:
    """Complain of what is wrong with one lock, whatever the others are."""
    for side, name in (("hot", lock.hot), ("cold", lock.cold)):
        if fault := side_fault(problem, side, name):
            yield f"{place}, {side}: {fault}"
    hot = problem.media.get(lock.hot)
    cold = problem.media.get(lock.cold)
    if hot is None or cold is None:
        return
    yield from _match_faults(problem, hot, cold, place)
    yield from _duty_faults(problem, lock, place)
    if installed := next((unit for unit in problem.installed if unit.id == lock.id), None):
        if reason := problem.why_unfit(installed, hot, cold, assumed="process"):
            yield f"{place}: {reason} Remove the lock, or ease that rule in [retrofit]."
    else:
        yield from _too_small_for_a_new_unit(problem, lock, place)


def _match_faults(problem: Problem, hot: Medium, cold: Medium, place: str) -> Iterator[str]:
    if reason := problem.why_apart(hot, cold):
        yield f"{place}: {reason} Remove the lock, or correct it."
    for number, ban in enumerate(problem.forbidden, 1):
        if problem.applies(ban, hot, cold, None):
            yield (
                f"{place}: forbidden entry {number} rules out {hot.name} with {cold.name}. Remove the lock or the ban."
            )


def _duty_faults(problem: Problem, lock: Lock, place: str) -> Iterator[str]:
    if lock.duty is None:
        return
    duties = all_values(lock.duty)
    periods = len(problem.situations)
    if isinstance(lock.duty, tuple) and len(duties) != periods:
        yield f"{place}, duty: it lists {len(duties)} values. Give one number, or {periods}: one for each period."
    elif min(duties) < 0 or not any(duties):
        yield f"{place}, duty: it must be positive, and 0 only in some periods. Correct it, or leave it out."


def _too_small_for_a_new_unit(problem: Problem, lock: Lock, place: str) -> Iterator[str]:
    least = problem.limits.min_duty
    busiest = max((duty for duty in all_values(lock.duty) if duty != 0), default=None)
    if least and busiest is not None and busiest < least * (1 - _TOLERANCE):
        yield (
            f"{place}: its duty of {HEAT_FLOW.text(busiest, 'g')} is below limits, min_duty = {least:g}. "
            "Change one of them."
        )


def _most_heat(now: Situation, name: str) -> float | None:
    """Return the most kW that the medium of that name can exchange in that period, or None if it has no max_duty."""
    if name in now.off:
        return 0.0
    return side_of(now.problem, name, is_hot=True).most_heat  # which is the same in either role


def _excess_duties(problem: Problem) -> Iterator[str]:
    """Complain where the locked duties on one medium add up to more than it can exchange."""
    for period, now in enumerate(problem.situations):
        duties_on: dict[str, dict[str, float]] = defaultdict(dict)  # by the medium's name, and then by the lock's id
        for lock in problem.locked:
            if lock.duty is not None:
                for name in (lock.hot, lock.cold):
                    duties_on[name][lock.id] = value_in(lock.duty, period)
        for name, duties in duties_on.items():
            total = sum(duties.values())
            most = _most_heat(now, name)
            if most is not None and total > most * (1 + _TOLERANCE):
                yield (
                    f"{now.label}locked ({', '.join(duties)}), duty: {HEAT_FLOW.text(total, ',.7g')} is more than the "
                    f"{HEAT_FLOW.text(most, ',.7g')} that {name} holds. Lower the duty, or leave it out."
                )


class _CountLimit(NamedTuple):
    """A limit on a number of units, and the locked or fixed units that count towards it."""

    place: str
    most: int | None
    ids: list[str]


def _count_limits(problem: Problem) -> Iterator[_CountLimit]:
    matches = {unit.id: (unit.hot, unit.cold) for unit in problem.installed if unit.fixed}
    matches |= {lock.id: (lock.hot, lock.cold) for lock in problem.locked}
    installed = {unit.id for unit in problem.installed}
    new = [label for label in matches if label not in installed]
    on_match: dict[tuple[str, str], list[str]] = defaultdict(list)
    on_medium: dict[str, list[str]] = defaultdict(list)
    for label, (hot, cold) in matches.items():
        on_match[hot, cold].append(label)
        on_medium[hot].append(label)
        on_medium[cold].append(label)

    limits = problem.limits
    yield _CountLimit("limits, max_units", limits.max_units, list(matches))
    yield _CountLimit("limits, max_new_units", limits.max_new_units, new)
    yield _CountLimit("limits, max_changes", limits.max_changes, new)
    for ids in on_match.values():
        yield _CountLimit("limits, max_units_per_match", limits.max_units_per_match, ids)
    for stream in problem.streams:
        yield _CountLimit(f"{stream.name}, max_units", stream.max_units, on_medium[stream.name])


def _excess_units(problem: Problem) -> Iterator[str]:
    """Complain where the locked and the fixed units alone are more than a limit allows."""
    for limit in _count_limits(problem):
        if limit.most is not None and len(limit.ids) > limit.most:
            yield (
                f"{limit.place}: it allows {limit.most}, but {', '.join(limit.ids[:10])} are locked or fixed. "
                "Raise it, or release one."
            )
