"""An engineer's edits of a network's structure. They leave the duties and fractions for `refine` to mend.

Each returns the edited network, and raises InputError if it names a unit or a place that does not exist.
"""

from dataclasses import dataclass
from typing import Any

from islands.errors import InputError, suggestion
from islands.network.check.walk import Role
from islands.network.edit.ids import fresh_ids
from islands.network.model import Network, Unit
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split, normalised, unit_ids, without
from islands.problem.sides import Side, sides_of

NEW_BRANCH = 0.4  # of the flow, that a new branch starts with


@dataclass(frozen=True)
class Place:
    """Where one end of a unit is to stand. With neither `after` nor `beside`, that is the medium's inlet.

    Attributes:
        medium: The name of a stream, a loop, a heat pump or a utility. The last two have no order of units.
        after: The unit that it follows. After the last unit of a branch means after that split has mixed again.
        beside: The unit that it runs in parallel with, on a new branch.
    """

    medium: str
    after: str | None = None
    beside: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.medium, str) or not all(
            isinstance(unit, str | None) for unit in (self.after, self.beside)
        ):
            raise InputError('A place takes names and ids as text, as in Place("H1", after="E1").')


def unit_named(network: Network, label: str) -> Unit:
    """Return the unit with that id."""
    units = {unit.id: unit for unit in network.units}
    if label not in units:
        raise InputError(f"The network has no unit {label}. {suggestion(label, units)}")
    return units[label]


def with_unit(problem: Problem, network: Network, hot: Place, cold: Place) -> Network:
    """Add a unit between two places. It has no duty yet, and comes last in the list of units."""
    label = next(fresh_ids(problem, [unit.id for unit in network.units]))
    network = _placed(problem, network, label, "hot", hot)
    network = _placed(problem, network, label, "cold", cold)
    unit = Unit(id=label, hot=hot.medium, cold=cold.medium, duty=0.0)
    return network.model_copy(update={"units": (*network.units, unit)})


def without_unit(network: Network, label: str) -> Network:
    """Take a unit out, and with it any branch, loop or heat pump that has no other."""
    removed = unit_named(network, label)
    units = tuple(unit for unit in network.units if unit is not removed)
    paths = {name: without(path, {label}) for name, path in network.paths.items()}
    return _without_unused(network.model_copy(update={"units": units, "paths": paths}))


def with_end_moved(problem: Problem, network: Network, label: str, role: Role, to: Place) -> Network:
    """Move a unit's hot or cold end. On another medium, the unit starts again with no duty."""
    old_medium = getattr(unit_named(network, label), role)
    if label in (to.after, to.beside):
        raise InputError(f"{label} cannot stand after or beside itself. Choose another unit.")
    old_path = _side(problem, old_medium, role).path_name
    paths = {name: without(path, {label}) if name == old_path else path for name, path in network.paths.items()}
    changes: dict[str, Any] = {role: to.medium, "stage": None}
    if to.medium != old_medium:
        changes["duty"] = 0.0
    lifted = _with_unit_changed(network, label, changes).model_copy(update={"paths": paths})
    return _without_unused(_placed(problem, lifted, label, role, to))


def with_cleaning(network: Network, label: str, cleaned: bool) -> Network:
    """Mark an installed unit as kept clean, or as left fouled."""
    return _with_unit_changed(network, label, {"cleaned": True if cleaned else None})


def _with_unit_changed(network: Network, label: str, changes: dict[str, Any]) -> Network:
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


def _side(problem: Problem, name: str, role: Role) -> Side:
    sides = {side.name: side for side in sides_of(problem) if side.is_hot == (role == "hot")}
    if name not in sides:
        raise InputError(f"{name} is no {role} side. {suggestion(name, sides)}")
    return sides[name]


def _placed(problem: Problem, network: Network, label: str, role: Role, place: Place) -> Network:
    """Return the network with the unit's id at that place on the medium's path, if the medium has one."""
    side = _side(problem, place.medium, role)
    if place.after and place.beside:
        raise InputError(f"On {place.medium}, a unit stands either after another or beside it. Give one of the two.")
    if not side.has_path:
        return network
    path = network.paths.get(side.path_name, ())
    neighbour = place.beside or place.after
    if not neighbour:
        path = (label, *path)
    elif neighbour not in unit_ids(path):
        raise InputError(f"{neighbour} is not on {place.medium}. {suggestion(neighbour, unit_ids(path))}")
    elif place.beside:
        path = _beside(path, neighbour, label)
    else:
        path = _after(path, neighbour, label)
    return network.model_copy(update={"paths": network.paths | {side.path_name: path}})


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
