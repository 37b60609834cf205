"""Who becomes a parent, and who stays."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations
from statistics import fmean

import numpy as np

from islands.search.encoding.genome import Genome

LEAST_FITNESS = 0.1
NICHE = 2  # matches
ARCHIVE_CHEAPEST, ARCHIVE_SIMPLER = 4, 4
SIMPLER_WITHIN = 0.03  # of the best cost

_matches = lru_cache(maxsize=256)(Genome.matches)


def fitness(costs: Sequence[float]) -> list[float]:
    """Equation 13: 2 for the best and 1 for an average member.

    As printed it turns negative for poor members and is 0/0 when all are alike, so it has a floor here.
    """
    if min(costs) <= 0:  # with credits; only the differences can count then
        costs = [cost - min(costs) + max(costs) - min(costs) for cost in costs]
    best, average = 1 / max(min(costs), 1e-300), 1 / max(fmean(costs), 1e-300)
    if best - average <= 1e-12 * best:
        return [1.0] * len(costs)
    return [max((1 / max(cost, 1e-300) + best - 2 * average) / (best - average), LEAST_FITNESS) for cost in costs]


def roulette(members: Sequence[Genome], random: np.random.Generator) -> tuple[Genome, Genome]:
    """Two different members (if there are two), each drawn in proportion to its fitness."""
    weights = np.array(fitness([member.cost for member in members]))
    order = np.argsort(random.exponential(size=len(members)) / weights)
    return members[order[0]], members[order[min(1, len(members) - 1)]]


def distance(one: Genome, other: Genome) -> int:
    """How many pairs of sides only one of the two networks matches."""
    return len(_matches(one) ^ _matches(other))


def diversity(members: Sequence[Genome]) -> float:
    """The mean share of matches in which two members differ: 0 for clones, 1 for nothing in common."""
    pairs = list(combinations(map(_matches, members), 2))
    return fmean(len(a ^ b) / (len(a) + len(b)) for a, b in pairs) if pairs else 0.0


def admit(members: list[Genome], newcomer: Genome, size: int) -> bool:
    """Structural control: a newcomer competes with the members within NICHE of it, if there are any.

    So near copies of a good network cannot crowd out different ones. Keeps `members` sorted, best first.
    """
    rivals = [member for member in members if distance(member, newcomer) <= NICHE]
    if not rivals and len(members) >= size:
        rivals = members[-1:]
    if rivals and not newcomer.beats(rivals[0]):
        return False
    members[:] = sorted([*(member for member in members if member not in rivals), newcomer])
    return True


def update_archive(archive: Sequence[Genome], newcomers: Iterable[Genome]) -> tuple[Genome, ...]:
    """Keep the few cheapest different networks, and a few that are simpler than every cheaper one. Best first."""
    kept: list[Genome] = []
    for genome in sorted({*archive, *newcomers}):
        if len(kept) >= ARCHIVE_CHEAPEST:
            if len(kept) == ARCHIVE_CHEAPEST + ARCHIVE_SIMPLER or kept[0].beats(genome, SIMPLER_WITHIN):
                break
            if genome.complexity >= min(other.complexity for other in kept):
                continue
        twin = next(
            (k for k, other in enumerate(kept) if other.signature == genome.signature or not distance(other, genome)),
            None,
        )
        if twin is None:
            kept.append(genome)
        elif not kept[twin].beats(genome) and (genome.complexity, genome not in archive) < (
            kept[twin].complexity,
            kept[twin] not in archive,
        ):
            kept[twin] = genome  # at one cost the simpler wins, and then the one that was there
    return tuple(kept)
