"""How near a fixed structure can take its streams to their targets while it keeps every other limit.

Each stream that falls short ends in a shortfall: a stand-in for a heater or cooler, which works at any temperature and
is far dearer than any utility. With small duties and shortfalls nearly every structure works. From there Newton's
method drives out the shortfalls that it can, on the true curves, and with areas, fractions and circuits free to move.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from islands.network.edit.end_utilities import usable_utilities
from islands.network.fractions import with_flow_everywhere
from islands.network.model import Network, Unit
from islands.network.simulate.first_duties import Aim, balanced, missing_duties
from islands.problem.schema.model import Problem
from islands.search.encoding.genome import Genome
from islands.search.encoding.networks.decode import shortfalls
from islands.search.encoding.numbering import Numbering
from islands.search.kernels.structure.genes import NODE_GENE, UNIT_GENE
from islands.search.kernels.structure.records import NEW, SHORTFALL
from islands.search.refinement.fixed_structure import FixedStructure, Tuning

# The penalties have to outweigh the price of a shortfall, since one that has vanished cannot come back.
TUNING = Tuning(stiffness=100.0, keeps_enlarged=True)
MOST_DOUBTED = 4  # streams with a shortfall that are tried without one
BACKING_OFF = 0.9  # the share of its duty that each unit keeps after an attempt that broke a limit


class Nearest(NamedTuple):
    """A network whose streams may fall short, and whether it keeps all other limits."""

    network: Network
    keeps_limits: bool


class _Attempt(NamedTuple):
    """The better of two attempts sorts first."""

    broken_limits: int
    unservable: int  # streams that fall short, and that no heater or cooler could serve
    short_streams: int
    genome: Genome


def nearest_to_targets(structure: FixedStructure) -> Nearest:
    """Return the structure with duties that keep its limits, and leave as few streams short as could be found.

    If no duties were found that keep the limits, return those that break the fewest.
    """
    problem, network = structure.problem, structure.network
    servable = set(usable_utilities(problem, network))
    best = _best_attempt(structure, network, servable, servable)
    if best.broken_limits and len(servable) < len(problem.streams):
        best = min(best, _best_attempt(structure, network, [stream.name for stream in problem.streams], servable))
    lacking = shortfalls(problem, best.genome)
    for doubted in sorted(lacking, key=lacking.__getitem__)[:MOST_DOUBTED]:
        short = shortfalls(problem, best.genome).keys()
        if doubted in short and len(short) > 1 and not best.broken_limits:
            best = min(best, _best_attempt(structure, structure.network_of(best.genome), short - {doubted}, servable))
    return Nearest(structure.network_of(best.genome), not best.broken_limits)


def _best_attempt(
    structure: FixedStructure, network: Network, may_miss: Collection[str], servable: Collection[str]
) -> _Attempt:
    """Start once near the network's duties and once from small ones, with shortfalls on the streams in `may_miss`."""

    def attempt(origin: Network, aim: Aim) -> _Attempt:
        start = balanced(structure.problem, origin, aim._replace(may_miss=may_miss))
        genome = _with_shortfalls(structure.problem, start, structure.genome_of(start))
        genome = structure.descend_within_limits(genome, TUNING)
        short = shortfalls(structure.problem, genome)
        unservable = sum(name not in servable for name in short)
        return _Attempt(structure.broken_limits(genome), unservable, len(short), genome)

    without_duty = [unit.id for unit in network.units if not np.any(unit.duty)]
    best = min(
        attempt(network, Aim(stays_near=True, large=without_duty)),
        attempt(with_flow_everywhere(network), Aim(margin=2.0, stays_small=True)),
    )
    if best.broken_limits:
        # A shortfall that was needed may have vanished. Smaller duties bring them all back.
        smaller = _with_smaller_duties(structure.network_of(best.genome))
        best = min(best, attempt(smaller, Aim(stays_near=True, stays_small=True)))
    return best


def _with_smaller_duties(network: Network) -> Network:
    units = tuple(
        Unit.model_validate(dict(unit) | {"duty": np.multiply(unit.duty, BACKING_OFF).tolist()})
        for unit in network.units
    )
    return network.model_copy(update={"units": units})


def _with_shortfalls(problem: Problem, network: Network, genome: Genome) -> Genome:
    """Return the genome of `network` with a shortfall at the end of each stream that lacks heat or cooling."""
    numbering = Numbering.of(problem)
    missing = missing_duties(problem, network)
    short = [(line, stream) for line, stream in enumerate(problem.streams) if stream.name in missing]

    matches = [numbering.stand_in_match(SHORTFALL, line, stream_is_hot=stream.is_hot) for line, stream in short]
    new_units = np.zeros(len(short), UNIT_GENE)
    new_units["hot"] = [hot for hot, _ in matches]
    new_units["cold"] = [cold for _, cold in matches]
    new_units["shells"] = 1
    new_units["installed"] = NEW
    new_nodes = np.zeros(len(short), NODE_GENE)
    new_nodes["depth"] = 1
    new_nodes["unit"] = len(genome.units) + np.arange(len(short))

    # A line's nodes end where the root of the next one stands.
    line_ends = np.append(np.flatnonzero(genome.nodes["depth"] == 0)[1:], len(genome.nodes))
    places = line_ends[[line for line, _ in short]]
    lacking = [missing[stream.name] for _, stream in short]
    values = np.column_stack([np.insert(genome.shares, places, 1.0, axis=1), genome.duties, *lacking, genome.states])
    return Genome.uncosted(np.insert(genome.nodes, places, new_nodes), np.append(genome.units, new_units), values)
