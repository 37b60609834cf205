"""Unit ids that mean the same from one network to the next."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from islands.network.model import Network, Unit
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import map_path


def own_ids(problem: Problem) -> set[str]:
    """Return the ids that the problem itself gives out, to installed and to locked units."""
    return {unit.id for unit in problem.installed} | {lock.id for lock in problem.locked}


def fresh_ids(problem: Problem, taken: Collection[str]) -> Iterator[str]:
    """Yield unused ids without end: E1, E2 and so on, or in a retrofit N1, N2.

    They begin past the highest that is taken, since a gap may be a unit that someone took out.
    """
    prefix = "N" if problem.retrofit else "E"
    used = own_ids(problem).union(taken)
    highest = max((int(label[1:]) for label in taken if re.fullmatch(rf"{prefix}[0-9]{{1,4}}", label)), default=0)
    for number in itertools.count(highest + 1):
        if f"{prefix}{number}" not in used:
            yield f"{prefix}{number}"


def counterparts(units: Collection[Unit], others: Collection[Unit]) -> dict[str, str]:
    """Return, by the id of each unit that has one, the id of another unit with the same match.

    Where a match has several units, those with the nearest duties go together.
    """
    by_match = defaultdict(list)
    for other in others:
        by_match[other.hot, other.cold].append(other)
    pairs = [(unit, other) for unit in units for other in by_match[unit.hot, unit.cold]]
    pairs.sort(key=lambda pair: float(abs(np.max(pair[0].duty) - np.max(pair[1].duty))))
    found: dict[str, str] = {}
    taken = set()
    for unit, other in pairs:
        if unit.id not in found and other.id not in taken:
            found[unit.id] = other.id
            taken.add(other.id)
    return found


def named_like(problem: Problem, network: Network, start: Network) -> Network:
    """Return `network` with the ids of `start` on the units that survive from it, and unused ids on the others."""
    given = own_ids(problem)

    def renamable(units: Collection[Unit]) -> list[Unit]:
        return [unit for unit in units if unit.id not in given and np.any(unit.duty)]

    units = renamable(network.units)
    survivors = counterparts(units, renamable(start.units))
    fresh = fresh_ids(problem, [unit.id for unit in start.units])
    return renamed(network, {unit.id: survivors.get(unit.id) or next(fresh) for unit in units})


def renamed(network: Network, new_ids: Mapping[str, str]) -> Network:
    """Return the network with new ids, which are given by the old ones. Units that are not listed keep theirs."""

    def new_id(label: str) -> str:
        return new_ids.get(label, label)

    units = tuple(unit.model_copy(update={"id": new_id(unit.id)}) for unit in network.units)
    paths = {name: map_path(path, unit=new_id) for name, path in network.paths.items()}
    return network.model_copy(update={"units": units, "paths": paths})
