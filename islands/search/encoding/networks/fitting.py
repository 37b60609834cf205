"""What of a network still makes sense for a problem: the units whose sides exist and may meet, in an allowed layout."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from islands.network.model import Network, Unit
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split, pruned, unit_ids
from islands.problem.sides import Side, sides_joined, sides_of


class Fitted(NamedTuple):
    """The part of a network that fits a problem."""

    units: dict[str, Unit]  # by id
    paths: list[Path]  # of each line, in the order of their numbers
    stages: dict[str, int]  # of each exchanger by its id, if the problem has stages


def fitted(problem: Problem, network: Network) -> Fitted:
    """Return the part of the network that fits the problem. On a line that has no path, the units stand in a row."""
    units = _fitting_units(problem, network)
    lines = [side for side in sides_of(problem) if not side.is_utility]
    paths = {
        line: _only_these(units, network.paths.get(side.path_name, ()), side)
        for line, side in enumerate(lines)
        if side.has_path
    }
    exchangers = {label: unit for label, unit in units.items() if _is_exchanger(problem, unit)}
    stages = _stages(problem, exchangers, ((lines[line], path) for line, path in paths.items()))
    if problem.utilities_at_ends:
        paths = {line: _with_utilities_last(path, lines[line], exchangers, stages) for line, path in paths.items()}
    in_order = [
        paths[line] if side.has_path else _only_these(units, tuple(units), side) for line, side in enumerate(lines)
    ]
    return Fitted(units, in_order, stages)


def _fitting_units(problem: Problem, network: Network) -> dict[str, Unit]:
    """Return the units that pass heat between two sides which may meet, and that stand on the paths of both."""
    sides = {(side.name, side.is_hot): side for side in sides_of(problem)}
    placed = {(label, name) for name, path in network.paths.items() for label in unit_ids(path)}
    running = {state.name for state in network.loops if np.max(state.cp, initial=0) > 0}
    standing = {loop.name for loop in problem.loops} - running

    def fits(unit: Unit) -> bool:
        hot = sides.get((unit.hot, True))
        cold = sides.get((unit.cold, False))
        if hot is None or cold is None or problem.why_apart(hot.medium, cold.medium):
            return False
        if np.max(unit.duty, initial=0) <= 0 or unit.hot in standing or unit.cold in standing:
            return False
        return all((unit.id, side.path_name) in placed for side in (hot, cold) if side.has_path)

    return {unit.id: unit for unit in network.units if fits(unit)}


def _is_exchanger(problem: Problem, unit: Unit) -> bool:
    return not any(side.is_utility for side in sides_joined(problem, unit.hot, unit.cold))


def _only_these(units: Mapping[str, Unit], path: Path, side: Side) -> Path:
    """Return the path with only those of `units` that have an end on this side, each where it first stands."""
    wanted = {label for label, unit in units.items() if (unit.hot if side.is_hot else unit.cold) == side.name}

    def stays(label: str) -> bool:
        is_wanted = label in wanted
        wanted.discard(label)  # a network that was written by hand may name a unit twice
        return is_wanted

    return pruned(path, stays)


def _stages(problem: Problem, exchangers: Mapping[str, Unit], paths: Iterable[tuple[Side, Path]]) -> dict[str, int]:
    """Return each exchanger's own stage, or else the earliest that the order along the streams allows."""
    if not problem.stages:
        return {}
    earlier: dict[str, set[str]] = {label: set() for label in exchangers}
    for side, path in paths:
        from_the_hot_end = path if side.is_hot else path[::-1]
        groups = [[label for label in unit_ids((step,)) if label in exchangers] for step in from_the_hot_end]
        for before, after in pairwise(group for group in groups if group):
            for label in after:
                earlier[label].update(before)
    try:
        order = list(TopologicalSorter({label: sorted(others) for label, others in earlier.items()}).static_order())
    except CycleError:  # no stages keep every order, and the repair will have to change one
        order = list(earlier)
    stages: dict[str, int] = {}
    for label in order:
        earliest = 1 + max((stages.get(other, 0) for other in earlier[label]), default=0)
        stages[label] = min(max(exchangers[label].stage or earliest, 1), problem.stages)
    return stages


def _with_utilities_last(path: Path, side: Side, exchangers: Mapping[str, Unit], stages: Mapping[str, int]) -> Path:
    """Return the path with its heaters and coolers at the end and, if there are stages, its exchangers by stage."""
    steps = _only_these(exchangers, path, side)
    if stages:
        steps = _by_stage(steps, side, exchangers, stages)
    return (*steps, *(label for label in unit_ids(path) if label not in exchangers))


def _by_stage(path: Path, side: Side, exchangers: Mapping[str, Unit], stages: Mapping[str, int]) -> Path:
    """Return a path with one step for each stage, in which that stage's exchangers stand side by side.

    A split that is such a step already keeps its fractions. In a new one they follow the duties.
    """
    flat_splits = {
        frozenset(unit_ids((step,))): step
        for step in path
        if isinstance(step, Split) and all(len(b.path) == 1 and isinstance(b.path[0], str) for b in step.split)
    }
    in_order = sorted(unit_ids(path), key=lambda label: stages[label], reverse=not side.is_hot)
    steps: list[str | Split] = []
    for _, labels in groupby(in_order, key=lambda label: stages[label]):
        duties = {label: float(np.max(exchangers[label].duty)) for label in labels}
        if len(duties) == 1:
            steps += duties
        elif frozenset(duties) in flat_splits:
            steps.append(flat_splits[frozenset(duties)])
        else:
            total = sum(duties.values())
            steps.append(
                Split(split=tuple(Branch(fraction=duty / total, path=(label,)) for label, duty in duties.items()))
            )
    return tuple(steps)
