"""An engineer's edits of a network's structure. They leave duties and fractions to `refine`."""

from typing import Literal

from islands.errors import InputError, suggestion
from islands.network.edit.ids import fresh_ids
from islands.network.model import Network, Unit
from islands.problem.schema.fields import Entry, Name
from islands.problem.schema.media import Loop, Stream
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split, normalised, unit_ids, without
from islands.problem.sides import sides_of

NEW_BRANCH = 0.4  # of the flow, to start with


class Place(Entry):
    """On a stream, loop, pump or utility. With neither unit, it is at the inlet."""

    medium: Name
    after: Name | None = None
    beside: Name | None = None  # which splits the stream


def _unit(network: Network, label: str) -> Unit:
    units = {unit.id: unit for unit in network.units}
    if label not in units:
        raise InputError(f"The network has no unit {label}. {suggestion(label, units)}")
    return units[label]


def with_unit(problem: Problem, network: Network, hot: Place, cold: Place) -> Network:
    """The new unit comes last."""
    label = next(fresh_ids(problem, [unit.id for unit in network.units]))
    unit = Unit(id=label, hot=hot.medium, cold=cold.medium, duty=0.0)
    network = network.model_copy(update={"units": (*network.units, unit)})
    return _placed(problem, _placed(problem, network, label, hot, True), label, cold, False)


def without_unit(network: Network, label: str) -> Network:
    _unit(network, label)
    paths = {name: without(path, {label}) for name, path in network.paths.items()}
    return _tidy(network.model_copy(update={"units": tuple(u for u in network.units if u.id != label), "paths": paths}))


def with_end_moved(problem: Problem, network: Network, label: str, side: Literal["hot", "cold"], to: Place) -> Network:
    unit = _unit(network, label)
    if label in (to.after, to.beside):
        raise InputError(f"{label} cannot be placed by itself. Choose another unit.")
    old = _path_name(problem, getattr(unit, side), side == "hot")
    paths = {name: without(path, {label}) if name == old else path for name, path in network.paths.items()}
    changes = {side: to.medium, "stage": None} | ({"duty": 0.0} if to.medium != getattr(unit, side) else {})
    units = tuple(other.model_copy(update=changes) if other is unit else other for other in network.units)
    moved = network.model_copy(update={"units": units, "paths": paths})
    return _tidy(_placed(problem, moved, label, to, side == "hot"))


def with_cleaning(network: Network, label: str, cleaned: bool) -> Network:
    unit = _unit(network, label)
    units = tuple(u.model_copy(update={"cleaned": cleaned or None}) if u is unit else u for u in network.units)
    return network.model_copy(update={"units": units})


def _tidy(network: Network) -> Network:
    """Without the loops and pumps that have lost their last unit."""
    used = {name for unit in network.units for name in (unit.hot, unit.cold)}
    states = {key: tuple(s for s in getattr(network, key) if s.name in used) for key in ("loops", "heat_pumps")}
    return network.model_copy(update=states | {"paths": {name: path for name, path in network.paths.items() if path}})


def _path_name(problem: Problem, name: str, is_hot: bool) -> str | None:
    """None for a utility or a pump, which have no path."""
    sides = {side.medium.name: side for side in sides_of(problem) if side.is_hot == is_hot}
    if name not in sides:
        raise InputError(f"{name} is no {'hot' if is_hot else 'cold'} side. {suggestion(name, sides)}")
    return sides[name].path_name if isinstance(sides[name].medium, Stream | Loop) else None


def _placed(problem: Problem, network: Network, label: str, place: Place, is_hot: bool) -> Network:
    if (name := _path_name(problem, place.medium, is_hot)) is None:
        return network
    path, anchor = network.paths.get(name, ()), place.beside or place.after
    if anchor and anchor not in unit_ids(path):
        raise InputError(f"{anchor} is not on {place.medium}. {suggestion(anchor, unit_ids(path))}")
    path = (
        _beside(path, anchor, label)
        if place.beside and anchor
        else _after(path, anchor, label)
        if anchor
        else (label, *path)
    )
    return network.model_copy(update={"paths": network.paths | {name: path}})


def _after(path: Path, anchor: str, label: str) -> Path:
    """After the last unit of a branch means after its split."""
    k, step = next((k, step) for k, step in enumerate(path) if anchor in unit_ids((step,)))
    if isinstance(step, str) or any(branch.path[-1:] == (anchor,) for branch in step.split):
        return (*path[: k + 1], label, *path[k + 1 :])
    branches = (
        Branch(fraction=b.fraction, path=_after(b.path, anchor, label)) if anchor in unit_ids(b.path) else b
        for b in step.split
    )
    return (*path[:k], Split(split=tuple(branches)), *path[k + 1 :])


def _beside(path: Path, anchor: str, label: str) -> Path:
    """A unit that is on a branch already gets another branch of the same split beside it."""
    k, step = next((k, step) for k, step in enumerate(path) if anchor in unit_ids((step,)))
    others = step.split if isinstance(step, Split) else (Branch(fraction=1.0, path=(anchor,)),)
    new = Branch(fraction=NEW_BRANCH / (1 - NEW_BRANCH) / len(others), path=(label,))
    return (*path[:k], normalised([*others, new]), *path[k + 1 :])
