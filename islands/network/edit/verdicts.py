"""An engineer's verdicts on a design, as rules for the next search."""

from collections.abc import Collection, Sequence

from islands.errors import InputError, NetworkRejected, suggestion
from islands.network.check.evaluation import unpriced
from islands.network.edit.kept import add_locks
from islands.network.model import Network
from islands.problem.checks.consistency import check_consistency
from islands.problem.schema.model import Problem
from islands.problem.schema.validation import validate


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
        data["streams"][streams.index(name)]["max_branches"] = 1
    if start is None and (keep or drop):
        raise InputError("--keep and --drop name units of a network. Give it with --start-from.")
    if start is not None:
        _check_ids(problem, start, keep, drop)
        add_locks(data, problem, start, _built_areas(problem, start, keep))
        data["forbidden"] = [*data["forbidden"], *_bans(problem, start, drop)]
        for number, built in enumerate(problem.installed):
            if built.id in drop:
                data["retrofit"]["units"][number]["take_out"] = True
        start = with_idle_units(start, drop)
    source = f"{problem.name} with --keep, --drop and --no-split"
    changed = validate(Problem, data, source)
    check_consistency(changed, source)
    return changed, start


def with_idle_units(network: Network, ids: Collection[str]) -> Network:
    """Return the network with no duty on these units. A search that starts from it leaves them out."""
    units = tuple(unit.model_copy(update={"duty": 0.0}) if unit.id in ids else unit for unit in network.units)
    return network.model_copy(update={"units": units})


def _bans(problem: Problem, start: Network, drop: Sequence[str]) -> list[dict[str, str]]:
    """Return an entry of `forbidden` for each match that only dropped units have."""
    staying = {(unit.hot, unit.cold) for unit in start.units if unit.id not in drop}
    gone = dict.fromkeys((unit.hot, unit.cold) for unit in start.units if (unit.hot, unit.cold) not in staying)
    return [{"hot": hot, "cold": cold} for hot, cold in gone if {hot, cold} <= problem.media.keys()]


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
