"""Ids that mean the same from one network to the next."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from islands.network.model import Network, Unit
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split


def own_ids(problem: Problem) -> set[str]:
    """Those that the problem itself gives out."""
    return {*(unit.id for unit in problem.installed), *(lock.id for lock in problem.locked)}


def fresh_ids(problem: Problem, taken: Collection[str]) -> Iterator[str]:
    """Past the highest that is taken, since a gap may be a unit that someone took out."""
    prefix, used = "N" if problem.retrofit else "E", own_ids(problem).union(taken)
    highest = max((int(label[1:]) for label in taken if re.fullmatch(rf"{prefix}[0-9]{{1,4}}", label)), default=0)
    return (label for number in itertools.count(highest + 1) if (label := f"{prefix}{number}") not in used)


def counterparts(units: Collection[Unit], others: Collection[Unit]) -> dict[str, str]:
    """By id, the other unit of the same match. Of several, those of the nearest duties go together."""
    by_match, found = defaultdict(list), dict[str, str]()
    for other in others:
        by_match[other.hot, other.cold].append(other)
    pairs = [(u, other) for u in units for other in by_match[u.hot, u.cold]]
    taken = set()
    for unit, other in sorted(pairs, key=lambda pair: float(abs(np.max(pair[0].duty) - np.max(pair[1].duty)))):
        if unit.id not in found and other.id not in taken:
            found[unit.id] = other.id
            taken.add(other.id)
    return found


def named_like(problem: Problem, network: Network, start: Network) -> Network:
    """Units that survive from `start` take their ids from it, and the others ids that it did not use."""
    given, fresh = own_ids(problem), fresh_ids(problem, [unit.id for unit in start.units])
    ours, theirs = ([u for u in each.units if u.id not in given and np.any(u.duty)] for each in (network, start))
    kept = counterparts(ours, theirs)
    return renamed(network, {unit.id: kept.get(unit.id) or next(fresh) for unit in ours})


def renamed(network: Network, labels: Mapping[str, str]) -> Network:
    def along(path: Path) -> Path:
        return tuple(
            labels.get(step, step)
            if isinstance(step, str)
            else Split(split=tuple(Branch(fraction=b.fraction, path=along(b.path)) for b in step.split))
            for step in path
        )

    units = tuple(unit.model_copy(update={"id": labels.get(unit.id, unit.id)}) for unit in network.units)
    return network.model_copy(update={"units": units, "paths": {name: along(p) for name, p in network.paths.items()}})
