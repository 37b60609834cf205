"""Who becomes a parent, who stays in the population, and which networks the archive keeps."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations, takewhile
from statistics import fmean

import numpy as np

from islands.search.encoding.genome import Genome
from islands.search.kernels.structure.records import Array

LEAST_FITNESS = 0.1
ARCHIVE_UNLIKE = 4  # networks that are unlike each other, the best included
ALTERNATIVES_WITHIN = 0.05  # of the best cost
UNLIKE = 0.15  # the share of their heat that two networks pass in different matches, to be real choices

_matches = lru_cache(maxsize=512)(Genome.matches)


@lru_cache(maxsize=512)
def _duties_by_match(genome: Genome) -> dict[tuple[int, int], float]:
    """Return the kW between each pair of sides. Each unit counts with its busiest period."""
    units = genome.units
    largest = genome.duties.max(axis=0)
    duties: dict[tuple[int, int], float] = defaultdict(float)
    for hot, cold, duty in zip(units["hot"].tolist(), units["cold"].tolist(), largest.tolist(), strict=True):
        duties[hot, cold] += duty
    return duties


def fitness(costs: Sequence[float]) -> list[float]:
    """Return each member's fitness by the paper's equation 13: 2 for the best and 1 for an average member.

    As printed it turns negative for poor members and is 0/0 when all are alike, so it has a floor here.
    """
    if min(costs) <= 0:  # with credits; only the differences can count then
        costs = [cost - min(costs) + max(costs) - min(costs) for cost in costs]
    best = _inverse(min(costs))
    average = _inverse(fmean(costs))
    if best - average <= 1e-12 * best:
        return [1.0] * len(costs)
    return [max((_inverse(cost) + best - 2 * average) / (best - average), LEAST_FITNESS) for cost in costs]


def _inverse(cost: float) -> float:
    return 1 / max(cost, 1e-300)


def roulette(members: Sequence[Genome], random: np.random.Generator) -> tuple[Genome, Genome]:
    """Return two different members, each drawn in proportion to its fitness. A lone member is returned twice."""
    weights = np.array(fitness([member.cost for member in members]))
    # Sorting by exponential draws over the weights is the same as drawing one by one without replacement.
    order = np.argsort(random.exponential(size=len(members)) / weights)
    second = order[1] if len(members) > 1 else order[0]
    return members[order[0]], members[second]


def distance(one: Genome, other: Genome) -> int:
    """Return how many pairs of sides only one of the two networks matches."""
    return len(_matches(one) ^ _matches(other))


def diversity(members: Sequence[Genome]) -> float:
    """Return the mean share of matches in which two members differ: 0 for clones, 1 for nothing in common."""
    pairs = list(combinations(map(_matches, members), 2))
    return fmean(len(one ^ other) / (len(one) + len(other)) for one, other in pairs) if pairs else 0.0


def unlikeness(one: Genome, other: Genome) -> float:
    """Return the share of their heat that the two networks pass in different matches."""
    ours = _duties_by_match(one)
    theirs = _duties_by_match(other)
    common = sum(min(duty, theirs.get(match, 0.0)) for match, duty in ours.items())
    total = sum(ours.values()) + sum(theirs.values())
    return 1 - 2 * common / total if total else 1.0


def mean_group_size(genome: Genome, streams: Array) -> float:
    """Return how many streams the group of an average stream has. `streams` are their rows of `Model.sides`.

    A *group* is a set of streams that exchangers join, directly or through each other. Streams without a choice of
    partners do not count.
    """
    groups = {line: {line} for line in np.flatnonzero(streams["has_choice"]).tolist()}
    for hot, cold in _matches(genome):
        if hot in groups and cold in groups and groups[hot] is not groups[cold]:
            groups[hot] |= groups[cold]
            groups.update(dict.fromkeys(groups[cold], groups[hot]))
    return fmean(map(len, groups.values())) if groups else 0.0


def admit(members: list[Genome], newcomer: Genome, size: int, niche: int = 2) -> bool:
    """Offer a network to `members`, which stays sorted with the best first. Return whether it was taken.

    This is the paper's structural control. A newcomer competes with the members that differ from it in at most `niche`
    matches, and replaces them all if it is better. So near copies of a good network cannot crowd out different ones.
    If there are none, and the list has reached its `size`, it competes with the worst member.
    """
    rivals = [member for member in members if distance(member, newcomer) <= niche]
    if not rivals and len(members) >= size:
        rivals = members[-1:]
    if rivals and not newcomer.beats(rivals[0]):
        return False
    members[:] = sorted([*(member for member in members if member not in rivals), newcomer])
    return True


def update_archive(
    archive: Sequence[Genome], newcomers: Iterable[Genome], pumps: range = range(0)
) -> tuple[Genome, ...]:
    """Return the best of all these networks, followed by the alternatives to it in order of cost.

    Within ALTERNATIVES_WITHIN of the best cost, those are the one with fewest units, the one with fewest branches, and
    a few that are unlike each other. `pumps` are the sides of the heat pumps. If the best network uses any, the best
    that does without is kept at any cost, and the reverse.
    """
    ranked = sorted({*archive, *newcomers})
    if not ranked:
        return ()
    # At one cost the simpler wins, and then the one that was there.
    ties = takewhile(lambda genome: not ranked[0].beats(genome), ranked)
    best = min(ties, key=lambda genome: (genome.complexity, genome not in archive))
    near = [best, *takewhile(lambda genome: not best.beats(genome, ALTERNATIVES_WITHIN), ranked)]

    alternatives = set(_unlike_each_other(near))
    alternatives.add(min(near, key=lambda genome: len(genome.units)))
    alternatives.add(min(near, key=lambda genome: genome.branches))
    for genome in ranked:
        if not genome.faults and genome.uses(pumps) != best.uses(pumps):
            alternatives.add(genome)
            break
    return best, *sorted(alternatives - {best})


def _unlike_each_other(networks: Sequence[Genome]) -> list[Genome]:
    """Return the first network, and each further one that is unlike all those taken before, up to ARCHIVE_UNLIKE."""
    taken = [networks[0]]
    for genome in networks:
        if len(taken) < ARCHIVE_UNLIKE and all(unlikeness(other, genome) >= UNLIKE for other in taken):
            taken.append(genome)
    return taken
