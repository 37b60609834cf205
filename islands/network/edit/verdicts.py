"""An engineer's verdicts on a design, as rules for the next search or refinement.

A verdict is a choice about one design, so it travels with the network: a locked unit, a held figure, a banned match, a
stream that may not be split, or an installed unit that stays out. The options of a run give the same verdicts.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from islands.errors import InputError, NetworkRejected, suggestion, warn
from islands.network.check.evaluation import unpriced
from islands.network.edit.kept import add_locks, how_to_unlock, locked_areas
from islands.network.model import Hold, Network
from islands.problem.checks.consistency import check_consistency
from islands.problem.schema.model import Problem
from islands.problem.schema.validation import validate


def with_verdicts_as_rules(problem: Problem, network: Network) -> Problem:
    """Return the problem with the network's verdicts as its rules. Raise InputError if one contradicts it.

    A unit with a held figure keeps its sides and its present duty, and its area stays free.
    """
    network = without_void_verdicts(problem, network)
    if not any(network.verdicts.values()):
        return problem
    data = problem.model_dump()
    add_locks(data, problem, network, locked_areas(problem, network))
    locked = {lock["id"] for lock in data["locked"]}
    for unit in network.units:
        if unit.id in network.held.keys() - locked:
            figure, value = network.held[unit.id]
            duty = value if figure == "duty" else unit.duty or None
            data["locked"].append({"id": unit.id, "hot": unit.hot, "cold": unit.cold, "duty": duty})
    _add_restrictions(data, problem, network.banned, network.unsplit, network.dropped)
    try:
        return _checked(data, f"{problem.name} with the network's locks and bans")
    except InputError as fault:
        raise InputError(f"{fault}\n{how_to_unlock(network)}" if network.kept else str(fault)) from None


def without_void_verdicts(problem: Problem, network: Network) -> Network:
    """Return the network without the verdicts on what the problem does not have. Each gives a warning."""
    streams = {stream.name for stream in problem.streams}
    installed = {unit.id for unit in problem.installed}
    banned = [match for match in network.banned if set(match) <= problem.media.keys()]
    void = [f"the ban on {hot} with {cold}" for hot, cold in network.banned if (hot, cold) not in banned]
    void += [f"the ban on splitting {name}" for name in network.unsplit if name not in streams]
    void += [f"keeping {label} out" for label in network.dropped if label not in installed]
    warn(*(f"The problem has nothing of that name, so {verdict} no longer applies." for verdict in void))
    return network.with_verdicts(
        banned=tuple(banned),
        unsplit=tuple(name for name in network.unsplit if name in streams),
        dropped=tuple(label for label in network.dropped if label in installed),
    )


def verdicts_in_words(network: Network) -> list[str]:
    """Return a phrase for each kind of verdict that the network carries, such as "locks E1, E3"."""
    phrases: dict[str, Collection[str]] = {
        "locks {}": network.kept,
        "holds the duty of {}": network.held,
        "bans {}": [f"{hot} with {cold}" for hot, cold in network.banned],
        "allows no split on {}": network.unsplit,
        "keeps {} out": network.dropped,
    }
    return [phrase.format(", ".join(names)) for phrase, names in phrases.items() if names]


def rules_as_verdicts(ruled: Problem, plain: Problem, network: Network) -> tuple[Problem, Network]:
    """Undo `with_verdicts_as_rules` for the problem of a run and one of its networks.

    Return `ruled` without the locks, bans and limits on splits that `plain` lacks, and the network with those as its
    verdicts. Any other difference between the two problems stays.
    """
    data = ruled.model_dump()
    own_locks = {lock.id for lock in plain.locked}
    locks = [lock for lock in ruled.locked if lock.id not in own_locks and lock.duty is not None]
    data["locked"] = [lock.model_dump() for lock in ruled.locked if lock not in locks]
    kept: dict[str, float | None] = {lock.id: lock.area for lock in locks if lock.area}

    bans = [
        ban
        for ban in ruled.forbidden
        if ban not in plain.forbidden
        and (len(ban.hot), len(ban.cold), ban.unit, ban.stage) == (1, 1, None, None)
        and {*ban.hot, *ban.cold} <= ruled.media.keys()
    ]
    data["forbidden"] = [ban.model_dump() for ban in ruled.forbidden if ban not in bans]

    unsplit = []
    most_branches = {stream.name: stream.max_branches for stream in plain.streams}
    for entry in data["streams"]:
        if entry["max_branches"] == 1 != most_branches.get(entry["name"], 1):
            entry["max_branches"] = most_branches[entry["name"]]
            unsplit.append(entry["name"])

    dropped = []
    as_built = {unit.id: unit for unit in plain.installed}
    for number, built in enumerate(ruled.installed):
        entry, own = data["retrofit"]["units"][number], as_built.get(built.id, built)
        if built.take_out and not own.take_out:
            entry["take_out"] = False
            dropped.append(built.id)
        # The lock of an installed unit has no area. It shows in a limit on its growth, unless it had none to lose.
        assert ruled.retrofit is not None
        is_capped = built.max_growth != own.max_growth or not ruled.retrofit.growth_allowed(built)
        if is_capped and any(lock.id == built.id for lock in locks):
            entry["max_growth"] = own.max_growth
            kept[built.id] = None
    judged = network.with_verdicts(
        kept=kept,
        held={lock.id: Hold("duty", lock.duty) for lock in locks if lock.id not in kept and lock.duty is not None},
        banned=tuple((ban.hot[0], ban.cold[0]) for ban in bans),
        unsplit=tuple(unsplit),
        dropped=tuple(dropped),
    )
    return validate(Problem, data, ruled.name) if any(judged.verdicts.values()) else ruled, judged


def steered(
    problem: Problem, start: Network | None, keep: Sequence[str], drop: Sequence[str], no_split: Sequence[str]
) -> tuple[Problem, Network | None]:
    """Return the problem with the verdicts as its rules, and the network to start from.

    A kept unit is locked. A dropped unit's match is forbidden, unless another unit of the start has it, and a dropped
    unit that is installed gets `take_out`. It stays in the start with no duty, so that its id is not given out again.
    Raise InputError if a verdict names nothing, or contradicts the problem.
    """
    data = problem.model_dump()
    streams = [stream.name for stream in problem.streams]
    for name in no_split:
        if name not in streams:
            raise InputError(f"--no-split {name}: the problem has no such stream. {suggestion(name, streams)}")
    _add_restrictions(data, problem, (), no_split, ())
    if start is None and (keep or drop):
        raise InputError("--keep and --drop name units of a network. Give it with --start-from.")
    if start is not None:
        _check_ids(problem, start, keep, drop)
        add_locks(data, problem, start, _built_areas(problem, start, keep))
        _add_restrictions(data, problem, matches_only_of(problem, start, drop), (), drop)
        start = with_idle_units(start, drop)
    return _checked(data, f"{problem.name} with --keep, --drop and --no-split"), start


def _add_restrictions(
    data: dict[str, Any],
    problem: Problem,
    banned: Iterable[tuple[str, str]],
    unsplit: Collection[str],
    dropped: Collection[str],
) -> None:
    """Add rules to `data`, which is the problem's, against these matches, splits and installed units."""
    data["forbidden"] = [*data["forbidden"], *({"hot": hot, "cold": cold} for hot, cold in banned)]
    for entry in data["streams"]:
        if entry["name"] in unsplit:
            entry["max_branches"] = 1
    for number, built in enumerate(problem.installed):
        if built.id in dropped:
            data["retrofit"]["units"][number]["take_out"] = True


def _checked(data: dict[str, Any], source: str) -> Problem:
    problem = validate(Problem, data, source)
    check_consistency(problem, source)
    return problem


def with_idle_units(network: Network, ids: Collection[str]) -> Network:
    """Return the network with no duty on these units. A search that starts from it leaves them out."""
    units = tuple(unit.model_copy(update={"duty": 0.0}) if unit.id in ids else unit for unit in network.units)
    return network.model_copy(update={"units": units})


def matches_only_of(problem: Problem, start: Network, drop: Sequence[str]) -> list[tuple[str, str]]:
    """Return each match that only the units in `drop` have. Dropping them bans these."""
    staying = {(unit.hot, unit.cold) for unit in start.units if unit.id not in drop}
    gone = dict.fromkeys((unit.hot, unit.cold) for unit in start.units if (unit.hot, unit.cold) not in staying)
    return [match for match in gone if set(match) <= problem.media.keys()]


def _check_ids(problem: Problem, start: Network, keep: Sequence[str], drop: Sequence[str]) -> None:
    known = [unit.id for unit in start.units]
    held = {lock.id: "locked" for lock in problem.locked} | {
        unit.id: "fixed" for unit in problem.installed if unit.fixed
    }
    for option, labels in (("--keep", keep), ("--drop", drop)):
        for label in (label for label in labels if label not in known):
            raise InputError(f"{option} {label}: the starting network has no such unit. {suggestion(label, known)}")
    for label in drop:
        if label in keep:
            raise InputError(f"{label} is in both --keep and --drop. Take it out of one.")
        if label in held:
            raise InputError(f"--drop {label}: the problem has it {held[label]}. Release it there first.")


def _built_areas(problem: Problem, start: Network, keep: Sequence[str]) -> dict[str, float]:
    """Return the area of each kept unit, by its id."""
    try:
        sized = unpriced(problem, start).units if keep else ()
    except NetworkRejected as reason:
        raise InputError(
            f"--keep needs the areas of the starting network, which cannot run. {reason} Mend it with islands refine, "
            "or write the locks into the problem."
        ) from None
    return {unit.id: unit.built_area for unit in sized if unit.id in keep}
