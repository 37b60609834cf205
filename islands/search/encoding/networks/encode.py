"""From a network to a genome. The network may have been made for another problem, or drawn by hand."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from islands.network.model import Network, Unit
from islands.problem.schema.fields import PerPeriod
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Path, Split, unit_ids
from islands.search.encoding.genome import Genome
from islands.search.encoding.media import MEDIUM_ENCODINGS
from islands.search.encoding.media.interface import for_each_period
from islands.search.encoding.networks.fitting import fitted
from islands.search.encoding.numbering import Numbering, side_numbers
from islands.search.encoding.problems.plant import all_locks, clean_price
from islands.search.kernels.structure.genes import NODE_GENE, UNIT_GENE
from islands.search.kernels.structure.records import BYPASS, NEW, PATH, SLACK, SPLIT, Array

LEAST_SHARE = 1e-9  # of a branch, before the shares of its split are scaled to add up to 1


class _Node(NamedTuple):
    """A `NODE_GENE`, with its share in every period."""

    depth: int
    unit: int
    share: PerPeriod = 1.0


class _UnitGene(NamedTuple):
    """The fields of a `UNIT_GENE`."""

    hot: int
    cold: int
    stage: int = 0
    duty: float = 0.0
    shells: int = 1
    installed: int = NEW
    is_enlarged: bool = False
    is_cleaned: bool = False
    lock: int = 0


def to_genome(problem: Problem, network: Network) -> Genome:
    """Return as much of the network as still makes sense for this problem. It has yet to be repaired and costed."""
    units, paths, stages = fitted(problem, network)
    numbering = Numbering.of(problem)
    places = {label: place for place, label in enumerate(units)}
    genes = _unit_genes(problem, units, stages)
    duties = [np.maximum(for_each_period(problem, unit.duty), 0) for unit in units.values()]
    nodes: list[_Node] = []
    for line, path in enumerate(paths):
        nodes += _preorder(path, 0, 1.0, places)
        if line >= len(problem.streams):
            continue
        slack = _unused_range(problem, line, sum(duties[places[label]] for label in unit_ids(path)))
        if slack.any():  # a stand-in at the stream's end takes it up
            nodes.append(_Node(depth=1, unit=len(genes)))
            genes.append(_UnitGene(*numbering.stand_in_match(SLACK, line, stream_is_hot=problem.streams[line].is_hot)))
            duties.append(slack)
    states = [column for encoding in MEDIUM_ENCODINGS for column in encoding.states_in_genome(problem, network)]
    return Genome.uncosted(
        np.array([(node.depth, node.unit, 0.0) for node in nodes], NODE_GENE),
        np.array([tuple(gene) for gene in genes], UNIT_GENE),
        np.transpose([*_shares(problem, nodes), *duties, *states]),
    )


def _unit_genes(problem: Problem, units: Mapping[str, Unit], stages: Mapping[str, int]) -> list[_UnitGene]:
    """Return the units' genes without duties. An installed unit that may grow is marked as enlarged, until repaired."""
    numbers = side_numbers(problem)
    locks = {(lock.id, lock.hot, lock.cold): number for number, lock in enumerate(all_locks(problem), 1)}
    installed = {built.id: number for number, built in enumerate(problem.installed)}
    genes = []
    for unit in units.values():
        gene = _UnitGene(
            hot=numbers[unit.hot, True],
            cold=numbers[unit.cold, False],
            stage=stages.get(unit.id, 0),
            shells=unit.shells or 1,
            lock=locks.get((unit.id, unit.hot, unit.cold), 0),
        )
        if problem.retrofit and unit.id in installed:
            built = problem.installed[installed[unit.id]]
            gene = gene._replace(
                shells=built.shells,
                installed=installed[unit.id],
                is_enlarged=problem.retrofit.growth_allowed(built) > 0,
                is_cleaned=bool(unit.cleaned) and clean_price(problem, built, built.area or 1.0) < np.inf,
            )
        genes.append(gene)
    return genes


def _unused_range(problem: Problem, line: int, exchanged: Array) -> Array:
    """Return by period how many kW of the stream's target range are left over, once it has exchanged so much."""
    ranges = []
    for now in problem.situations:
        stream = now.problem.streams[line]
        ranges.append((0, 0) if stream.name in now.off else (stream.min_duty, stream.max_duty))
    least, most = np.transpose(ranges)
    return np.clip(most - exchanged, 0, most - least)


def _preorder(path: Path, depth: int, share: PerPeriod, places: Mapping[str, int]) -> Iterator[_Node]:
    """Yield the nodes of a path that lies at that depth of its tree, each before those that it holds."""
    is_bypass = depth > 0 and not path
    yield _Node(depth, BYPASS if is_bypass else PATH, share)
    for step in path:
        if isinstance(step, Split):
            yield _Node(depth + 1, SPLIT)
            for branch in step.split:
                yield from _preorder(branch.path, depth + 2, branch.fraction, places)
        else:
            yield _Node(depth + 1, places[step])


def _shares(problem: Problem, nodes: list[_Node]) -> list[Array]:
    """Return each node's share by period. Those of a split add up to 1, even if it has lost some of its branches."""
    shares = [np.maximum(for_each_period(problem, node.share), LEAST_SHARE) for node in nodes]
    latest_at_depth = {}
    branches_of: dict[int, list[int]] = {}
    for place, node in enumerate(nodes):
        latest_at_depth[node.depth] = place
        is_branch = node.depth > 0 and node.depth % 2 == 0
        if is_branch:
            branches_of.setdefault(latest_at_depth[node.depth - 1], []).append(place)
    for branches in branches_of.values():
        total = sum(shares[place] for place in branches)
        for place in branches:
            shares[place] = shares[place] / total
    return shares
