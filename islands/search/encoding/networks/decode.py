"""From a genome to the network that it stands for."""

from typing import Any

import numpy as np

from islands.network.edit.ids import fresh_ids
from islands.network.model import Network, Unit
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split
from islands.problem.sides import sides_of
from islands.search.encoding.genome import Genome
from islands.search.encoding.media import MEDIUM_ENCODINGS
from islands.search.encoding.media.interface import as_per_period
from islands.search.encoding.numbering import STAND_INS, Numbering
from islands.search.encoding.problems.plant import all_locks
from islands.search.kernels.structure.records import NEW, NO_FLOW, SHORTFALL


def to_network(problem: Problem, genome: Genome) -> Network:
    """Return the genome's network, without its stand-ins. It has not been checked."""
    sides = sides_of(problem)
    ids = _unit_ids(problem, genome)
    duties = genome.duties
    units = []
    for number, label in ids.items():
        gene = genome.units[number]
        unit = Unit(
            id=label,
            hot=sides[gene["hot"]].name,
            cold=sides[gene["cold"]].name,
            duty=as_per_period(problem, duties[:, number]),
            stage=int(gene["stage"]) or None,
            shells=int(gene["shells"]) if gene["shells"] > 1 else None,
            cleaned=bool(gene["is_cleaned"]) or None,
        )
        units.append(unit)
    trees = _TreeReader(problem, genome, ids)
    paths = {}
    for side in sides[: Numbering.of(problem).first_utility]:
        path = trees.next_path()
        if path and side.has_path:
            paths[side.path_name] = path
    states: dict[str, Any] = {}
    for encoding in MEDIUM_ENCODINGS:
        states |= encoding.states_in_network(problem, genome)
    return Network(units=tuple(units), paths=paths, **states)


def _unit_ids(problem: Problem, genome: Genome) -> dict[int, str]:
    """Return the id of each real unit by its number: first the exchangers, then the heaters, then the coolers.

    Installed and locked units have their own ids. The others are numbered in that order.
    """
    numbering = Numbering.of(problem)
    genes = genome.units
    is_heater = genes["hot"] >= numbering.first_utility
    is_cooler = genes["cold"] >= numbering.first_utility
    real = np.flatnonzero(np.maximum(genes["hot"], genes["cold"]) < numbering.first_stand_in).tolist()
    real.sort(key=lambda number: (is_cooler[number], is_heater[number]))
    locks = all_locks(problem)
    fresh = fresh_ids(problem, ())
    ids = {}
    for number in real:
        gene = genes[number]
        if gene["installed"] != NEW:
            ids[number] = problem.installed[gene["installed"]].id
        elif gene["lock"]:
            ids[number] = locks[gene["lock"] - 1].id
        else:
            ids[number] = next(fresh)
    return ids


class _TreeReader:
    """Reads a genome's nodes once, from first to last, and gives the path of one line after another."""

    def __init__(self, problem: Problem, genome: Genome, ids: dict[int, str]) -> None:
        self._problem = problem
        self._ids = ids
        self._depths: list[int] = genome.nodes["depth"].tolist()
        self._units: list[int] = genome.nodes["unit"].tolist()
        self._shares = genome.shares
        self._shares[self._shares < 10 * NO_FLOW] = 0.0  # a branch that is shut
        self._next = 0

    def next_path(self) -> Path:
        """Return the path that the next node begins, and pass over all of its nodes."""
        depth = self._depths[self._next]
        self._next += 1
        steps: list[str | Split] = []
        while self._next_is_below(depth):
            unit = self._units[self._next]
            self._next += 1
            branches = []
            while self._next_is_below(depth + 1):
                fraction = as_per_period(self._problem, self._shares[:, self._next])
                branches.append(Branch(fraction=fraction, path=self.next_path()))
            if branches:
                steps.append(Split(split=tuple(branches)))
            elif unit in self._ids:
                steps.append(self._ids[unit])
        return tuple(steps)

    def _next_is_below(self, depth: int) -> bool:
        return self._next < len(self._depths) and self._depths[self._next] > depth


def shortfalls(problem: Problem, genome: Genome) -> dict[str, float]:
    """Return the kW that nothing in the genome delivers in its worst period, for each stream that lacks any."""
    first_shortfall = Numbering.of(problem).first_stand_in + STAND_INS.index((SHORTFALL, True))
    genes = genome.units
    units = zip(genes["hot"].tolist(), genes["cold"].tolist(), genome.duties.max(axis=0).tolist(), strict=True)
    return {
        problem.streams[min(hot, cold)].name: duty for hot, cold, duty in units if max(hot, cold) >= first_shortfall
    }
