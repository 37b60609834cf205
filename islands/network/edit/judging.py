"""Giving and lifting the verdicts that a network carries. `verdicts.py` turns them into rules."""

from islands.errors import InputError, suggestion
from islands.network.check.evaluation import draft
from islands.network.design import Design
from islands.network.edit.kept import with_kept, without_kept
from islands.network.edit.structure import side_named, unit_named
from islands.network.edit.verdicts import matches_only_of
from islands.network.model import Hold, Network
from islands.problem.schema.model import Problem


def with_lock(problem: Problem, network: Network, label: str, *, is_locked: bool) -> Design:
    """Return the same design with the unit locked, or unlocked. A lock takes the place of a held figure."""
    if is_locked:
        design = draft(problem, without_hold(network, label))
        return draft(problem, with_kept(design, {label: None} | network.kept))
    if label not in network.kept and any(lock.id == label for lock in problem.locked):
        raise InputError(f"{label} is locked by the problem. Take it out of the locked units there.")
    return draft(problem, without_kept(network, [label]))


def with_duty_held(network: Network, label: str) -> Network:
    """Hold the unit at the duty that it has."""
    return network.with_verdicts(held=network.held | {label: Hold("duty", unit_named(network, label).duty)})


def without_hold(network: Network, label: str) -> Network:
    """Release the unit's held figure, if it has one."""
    return network.with_verdicts(held={other: hold for other, hold in network.held.items() if other != label})


def with_ban(problem: Problem, network: Network, hot: str, cold: str) -> Network:
    """Ban a match. Its units are still to be removed."""
    side_named(problem, hot, "hot")
    side_named(problem, cold, "cold")
    return network.with_verdicts(banned=tuple(dict.fromkeys((*network.banned, (hot, cold)))))


def keeping_out(problem: Problem, network: Network, label: str) -> Network:
    """Give the verdicts by which a unit that is about to be removed stays out, as a run's `drop` does."""
    installed = [unit.id for unit in problem.installed if unit.id == label]
    return network.with_verdicts(
        banned=tuple(dict.fromkeys((*network.banned, *matches_only_of(problem, network, [label])))),
        dropped=(*network.dropped, *installed),
    )


def allowing(network: Network, match: tuple[str, str] | None, label: str | None) -> Network:
    """Lift the ban on a match, or let a search use an installed unit again."""
    if match and match not in network.banned:
        raise InputError(f"The design does not ban {match[0]} with {match[1]}. A ban of the problem is lifted there.")
    if label and label not in network.dropped:
        raise InputError(f"The design does not keep {label} out. {suggestion(label, network.dropped)}")
    return network.with_verdicts(
        banned=tuple(other for other in network.banned if other != match),
        dropped=tuple(other for other in network.dropped if other != label),
    )


def with_split_rule(problem: Problem, network: Network, stream: str, *, is_allowed: bool) -> Network:
    """Forbid splits on a stream, or allow them again. Any split that it has is still to be undone."""
    streams = [each.name for each in problem.streams]
    if stream not in streams:
        raise InputError(f"The problem has no stream {stream}. {suggestion(stream, streams)}")
    others = tuple(name for name in network.unsplit if name != stream)
    return network.with_verdicts(unsplit=others if is_allowed else (*others, stream))
