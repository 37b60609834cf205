"""An engineer's edits of a network's structure. They leave the duties and fractions for `refine` to mend.

Each returns the edited network, and raises InputError if it names a unit or a place that does not exist.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from islands.errors import InputError, suggestion
from islands.network.check.walk import Role
from islands.network.edit.ids import fresh_ids
from islands.network.model import Network, Unit
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split, map_path, normalised, splits_in, unit_ids, without
from islands.problem.sides import Side, sides_of

NEW_BRANCH = 0.4  # of the flow, that a new branch starts with
_LANDING = ""  # marks the place to which an end moves; no unit can have this id


@dataclass(frozen=True)
class Place:
    """Where one end of a unit is to stand. With none of `after`, `beside` and `at`, that is the medium's inlet.

    Attributes:
        medium: The name of a stream, a loop, a heat pump or a utility. The last two have no order of units.
        after: The unit that it follows. After the last unit of a branch means after that split has mixed again.
        beside: The unit that it runs in parallel with, on a new branch.
        at: Any place in series, by its numbers from 0 in the order of flow. (2,) makes it step 2 of the medium's path.
            (1, 0, 2) makes it step 2 on branch 0 of the split that is step 1.
    """

    medium: str
    after: str | None = None
    beside: str | None = None
    at: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.medium, str) or not all(
            isinstance(unit, str | None) for unit in (self.after, self.beside)
        ):
            raise InputError('A place takes names and ids as text, as in Place("H1", after="E1").')
        if not isinstance(self.at or (), tuple | list) or not all(isinstance(step, int) for step in self.at or ()):
            raise InputError('Give `at` as whole numbers, as in Place("H1", at=(2,)).')


def unit_named(network: Network, label: str) -> Unit:
    """Return the unit with that id."""
    units = {unit.id: unit for unit in network.units}
    if label not in units:
        raise InputError(f"The network has no unit {label}. {suggestion(label, units)}")
    return units[label]


def with_unit(problem: Problem, network: Network, hot: Place, cold: Place, label: str | None = None) -> Network:
    """Add a unit between two places, by default with the next free id. It has no duty yet, and comes last."""
    label = label or next(fresh_ids(problem, [unit.id for unit in network.units]))
    network = _placed(problem, network, label, "hot", hot)
    network = _placed(problem, network, label, "cold", cold)
    unit = Unit(id=label, hot=hot.medium, cold=cold.medium, duty=0.0)
    return network.model_copy(update={"units": (*network.units, unit)})


def with_unit_at_end(network: Network, stream: str, unit: Unit) -> Network:
    """Add a heater or cooler as the last step of that stream."""
    paths = network.paths | {stream: (*network.paths.get(stream, ()), unit.id)}
    return network.model_copy(update={"units": (*network.units, unit), "paths": paths})


def without_unit(network: Network, label: str) -> Network:
    """Take a unit out, and with it any branch, loop or heat pump that has no other."""
    removed = unit_named(network, label)
    units = tuple(unit for unit in network.units if unit is not removed)
    paths = {name: without(path, {label}) if label in unit_ids(path) else path for name, path in network.paths.items()}
    held = {other: hold for other, hold in network.held.items() if other != label}
    return _without_unused(network.model_copy(update={"units": units, "paths": paths, "held": held}))


def with_end_moved(problem: Problem, network: Network, label: str, role: Role, to: Place) -> Network:
    """Move a unit's hot or cold end. On another medium, the unit starts again with no duty."""
    old_medium = getattr(unit_named(network, label), role)
    if label in (to.after, to.beside):
        raise InputError(f"{label} cannot stand after or beside itself. Choose another unit.")
    changes: dict[str, Any] = {role: to.medium, "stage": None}
    if to.medium != old_medium:
        changes["duty"] = 0.0
    network = with_unit_changed(network, label, changes)
    old_path = side_named(problem, old_medium, role).path_name

    def lifted(network: Network) -> Network:
        paths = {name: without(path, {label}) if name == old_path else path for name, path in network.paths.items()}
        return network.model_copy(update={"paths": paths})

    if to.at is None:
        return _without_unused(_placed(problem, lifted(network), label, role, to))
    # The numbers count the steps as they are while the unit still stands at its old place.
    marked = lifted(_placed(problem, network, _LANDING, role, to))
    paths = {name: map_path(path, unit=lambda each: each or label) for name, path in marked.paths.items()}
    return _without_unused(marked.model_copy(update={"paths": paths}))


def with_share(network: Network, path_name: str, label: str, share: float, period: int | None, periods: int) -> Network:
    """Give the unit's branch that share of its split's flow, in one of so many periods or in all.

    The other branches share the rest as they do now. Raise InputError if the unit is on no branch of that path.
    """
    path = network.paths.get(path_name, ())
    own = next((split for split in reversed(splits_in(path)) if label in unit_ids((split,))), None)
    if own is None or len(own.split) < 2:
        raise InputError(f"{label} is on no branch of {path_name}, so it gets all of that flow.")
    is_own = np.array([label in unit_ids(branch.path) for branch in own.split])
    fractions = np.array([np.broadcast_to(branch.fraction, periods) for branch in own.split], float)
    for column in fractions.T if period is None else [fractions[:, period]]:
        others = column[~is_own] if column[~is_own].any() else np.ones(len(column) - 1)
        column[~is_own] = (1 - share) * others / others.sum()
        column[is_own] = share

    def replaced(branches: Sequence[Branch]) -> Split:
        if tuple(branches) == own.split:
            values = [tuple(row) if periods > 1 else row[0] for row in fractions.tolist()]
            branches = [Branch(fraction=value, path=old.path) for value, old in zip(values, branches, strict=True)]
        return Split(split=tuple(branches))

    return network.model_copy(update={"paths": network.paths | {path_name: map_path(path, split=replaced)}})


def with_cleaning(network: Network, label: str, cleaned: bool) -> Network:
    """Mark an installed unit as kept clean, or as left fouled."""
    return with_unit_changed(network, label, {"cleaned": True if cleaned else None})


def with_unit_changed(network: Network, label: str, changes: dict[str, Any]) -> Network:
    """Give some fields of one unit new values."""
    changed = unit_named(network, label)
    units = tuple(unit.model_copy(update=changes) if unit is changed else unit for unit in network.units)
    return network.model_copy(update={"units": units})


def _without_unused(network: Network) -> Network:
    """Return the network without the paths, loops and heat pumps that have lost their last unit."""
    used = {name for unit in network.units for name in (unit.hot, unit.cold)}
    return network.model_copy(
        update={
            "paths": {name: path for name, path in network.paths.items() if path},
            "loops": tuple(state for state in network.loops if state.name in used),
            "heat_pumps": tuple(state for state in network.heat_pumps if state.name in used),
        }
    )


def side_named(problem: Problem, name: str, role: Role) -> Side:
    """Return the hot or the cold side of that name."""
    sides = {side.name: side for side in sides_of(problem) if side.is_hot == (role == "hot")}
    if name not in sides:
        raise InputError(f"{name} is no {role} side. {suggestion(name, sides)}")
    return sides[name]


def _placed(problem: Problem, network: Network, label: str, role: Role, place: Place) -> Network:
    """Return the network with the unit's id at that place on the medium's path, if the medium has one."""
    side = side_named(problem, place.medium, role)
    if sum(bool(way) for way in (place.after, place.beside, place.at)) > 1:
        raise InputError(f"On {place.medium}, a unit stands after another, beside it, or at a place. Give one.")
    if not side.has_path:
        return network
    path = network.paths.get(side.path_name, ())
    neighbour = place.beside or place.after
    if not neighbour:
        path = _inserted(path, place.at or (0,), label, place)
    elif neighbour not in unit_ids(path):
        raise InputError(f"{neighbour} is not on {place.medium}. {suggestion(neighbour, unit_ids(path))}")
    elif place.beside:
        path = _beside(path, neighbour, label)
    else:
        path = _after(path, neighbour, label)
    return network.model_copy(update={"paths": network.paths | {side.path_name: path}})


def _inserted(path: Path, at: Sequence[int], label: str, place: Place) -> Path:
    index, *deeper = at
    if not deeper and 0 <= index <= len(path):
        return (*path[:index], label, *path[index:])
    step = path[index] if 0 <= index < len(path) else None
    if not isinstance(step, Split) or len(deeper) < 2 or not 0 <= deeper[0] < len(step.split):
        raise InputError(f"The path of {place.medium} has no place {place.at}. Count its steps and branches from 0.")
    branches = list(step.split)
    branch = branches[deeper[0]]
    branches[deeper[0]] = Branch(fraction=branch.fraction, path=_inserted(branch.path, deeper[1:], label, place))
    return (*path[:index], Split(split=tuple(branches)), *path[index + 1 :])


def _step_holding(path: Path, label: str) -> int:
    """Return the index of the step that is this unit, or is a split with the unit somewhere inside it."""
    return next(index for index, step in enumerate(path) if label in unit_ids((step,)))


def _after(path: Path, neighbour: str, label: str) -> Path:
    index = _step_holding(path, neighbour)
    step = path[index]
    if isinstance(step, str) or any(branch.path[-1:] == (neighbour,) for branch in step.split):
        return (*path[: index + 1], label, *path[index + 1 :])
    branches = []
    for branch in step.split:
        inner = _after(branch.path, neighbour, label) if neighbour in unit_ids(branch.path) else branch.path
        branches.append(Branch(fraction=branch.fraction, path=inner))
    return (*path[:index], Split(split=tuple(branches)), *path[index + 1 :])


def _beside(path: Path, neighbour: str, label: str) -> Path:
    """A neighbour that is on a branch already gets another branch of the same split beside it."""
    index = _step_holding(path, neighbour)
    step = path[index]
    others = step.split if isinstance(step, Split) else (Branch(fraction=1.0, path=(neighbour,)),)
    new = Branch(fraction=NEW_BRANCH / (1 - NEW_BRANCH) / len(others), path=(label,))
    return (*path[:index], normalised([*others, new]), *path[index + 1 :])
