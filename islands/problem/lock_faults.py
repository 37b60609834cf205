"""Whether the locks name what exists, and can hold together with each other and with the limits."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from islands.errors import suggestion
from islands.problem.fields import value_in
from islands.problem.media import Loop, Stream, Utility
from islands.problem.model import Problem
from islands.problem.rules import Lock


def lock_faults(problem: Problem) -> Iterator[str]:
    faults = [
        f"locked entry {number} ({lock.id}){fault}"
        for number, lock in enumerate(problem.locked, 1)
        for fault in _own_faults(problem, lock)
    ]
    faults += [
        f"locked: {count} have the id {label}. Give each its own."
        for label, count in Counter(lock.id for lock in problem.locked).items()
        if count > 1
    ]
    yield from faults or (*_excess_duties(problem), *_excess_units(problem))


def _own_faults(problem: Problem, lock: Lock) -> Iterator[str]:
    hot, cold = problem.media.get(lock.hot), problem.media.get(lock.cold)
    for side, name, medium in (("hot", lock.hot, hot), ("cold", lock.cold, cold)):
        if medium is None:
            yield f", {side}: the problem has no {name}. {suggestion(name, problem.media)}"
        elif isinstance(medium, Stream | Utility) and medium.is_hot != (side == "hot"):
            yield f", {side}: {name} is not {side}. Swap hot and cold."
    if hot is None or cold is None:
        return
    if reason := problem.why_apart(hot, cold):
        yield f": {reason} Remove the lock, or correct it."
    for number, ban in enumerate(problem.forbidden, 1):
        if problem.applies(ban, hot, cold, None):
            yield f": forbidden entry {number} rules out {hot.name} with {cold.name}. Remove the lock or the ban."
    duties, periods = lock.duty if isinstance(lock.duty, tuple) else (lock.duty,), len(problem.situations)
    if isinstance(lock.duty, tuple) and len(duties) != periods:
        yield f", duty: it lists {len(duties)} values. Give one number, or {periods}: one for each period."
    elif lock.duty is not None and (min(map(float, filter(None, duties)), default=-1) < 0):
        yield ", duty: it must be positive, and 0 only in some periods. Correct it, or leave it out."
    built = next((unit for unit in problem.installed if unit.id == lock.id), None)
    if built and (reason := problem.why_unfit(built, hot, cold, assumed="process")):
        yield f": {reason} Remove the lock, or ease that rule in [retrofit]."
    limits, most = problem.limits, max(filter(None, duties), default=None)
    if not built and most and limits.min_duty and most < limits.min_duty * (1 - 1e-6):
        yield f": its duty of {most:g} kW is below limits, min_duty = {limits.min_duty:g}. Change one of them."


def _excess_duties(problem: Problem) -> Iterator[str]:
    for period, now in enumerate(problem.situations):
        duties: dict[str, dict[str, float]] = defaultdict(dict)
        for lock in problem.locked:
            for name in (lock.hot, lock.cold) if lock.duty is not None else ():
                duties[name][lock.id] = value_in(lock.duty or 0.0, period)
        for name, own in duties.items():
            medium = now.problem.media[name]
            most = 0.0 if name in now.off else None if isinstance(medium, Loop) else getattr(medium, "max_duty", None)
            if most is not None and sum(own.values()) > most * (1 + 1e-6):
                yield (
                    f"{now.label}locked ({', '.join(own)}), duty: {sum(own.values()):,.7g} kW is more than the "
                    f"{most:,.7g} kW that {name} holds. Lower the duty, or leave it out."
                )


def _excess_units(problem: Problem) -> Iterator[str]:
    limits, built = problem.limits, {unit.id for unit in problem.installed}
    held = {unit.id: (unit.hot, unit.cold) for unit in problem.installed if unit.fixed}
    held |= {lock.id: (lock.hot, lock.cold) for lock in problem.locked}
    groups = [("limits, max_units", limits.max_units, list(held))]
    for key in ("max_new_units", "max_changes"):
        groups.append((f"limits, {key}", getattr(limits, key), [label for label in held if label not in built]))
    by_match, by_medium = defaultdict[tuple[str, str], list[str]](list), defaultdict[str, list[str]](list)
    for label, match in held.items():
        for group in (by_match[match], by_medium[match[0]], by_medium[match[1]]):
            group.append(label)
    groups += [("limits, max_units_per_match", limits.max_units_per_match, labels) for labels in by_match.values()]
    groups += [(f"{stream.name}, max_units", stream.max_units, by_medium[stream.name]) for stream in problem.streams]
    for rule, most, labels in groups:
        if most is not None and len(labels) > most:
            yield (
                f"{rule}: it allows {most}, but {', '.join(labels[:10])} are locked or fixed. Raise it, or release one."
            )
