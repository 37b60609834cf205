"""Who becomes a parent, and who stays."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations, islice, takewhile
from statistics import fmean

import numpy as np

from islands.search.encoding.genome import Genome
from islands.search.kernels.structure.records import Array

LEAST_FITNESS = 0.1
ARCHIVE_UNLIKE = 4  # networks, the best included
ALTERNATIVES_WITHIN = 0.05  # of the best cost
UNLIKE = 0.15  # the share of their heat that two networks pass in different matches, to be real choices


@lru_cache(maxsize=512)
def _duties(genome: Genome) -> dict[tuple[int, int], float]:
    """By match, in the period in which it is largest."""
    units, duties = genome.units, defaultdict[tuple[int, int], float](float)
    largest = genome.values[:, len(genome.nodes) :][:, : len(units)].max(axis=0)
    for hot, cold, duty in zip(units["hot"].tolist(), units["cold"].tolist(), largest.tolist(), strict=True):
        duties[hot, cold] += duty
    return duties


_matches = lru_cache(maxsize=512)(Genome.matches)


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


def unlikeness(one: Genome, other: Genome) -> float:
    """The share of their heat that the two pass in different matches."""
    ours, theirs = _duties(one), _duties(other)
    common = sum(min(duty, theirs.get(match, 0.0)) for match, duty in ours.items())
    return 1 - 2 * common / (sum(ours.values()) + sum(theirs.values()) or 1.0)


def web(genome: Genome, streams: Array) -> float:
    """The mean size of the group within which a stream exchanges heat. Streams without a choice do not count."""
    groups = {line: {line} for line in np.flatnonzero(streams["has_choice"]).tolist()}
    for hot, cold in _matches(genome):
        if hot in groups and cold in groups and groups[hot] is not groups[cold]:
            groups[hot] |= groups[cold]
            groups.update(dict.fromkeys(groups[cold], groups[hot]))
    return fmean(map(len, groups.values())) if groups else 0.0


def admit(members: list[Genome], newcomer: Genome, size: int, niche: int = 2) -> bool:
    """Structural control: a newcomer competes with the members within `niche` matches of it, if there are any.

    So near copies of a good network cannot crowd out different ones. Keeps `members` sorted, best first.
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
    """The best first. Then, within a few percent, those with fewest units and branches, and a few unlike the others.

    At any cost it keeps the best that does without the heat pumps, whose sides are given, or the best that has one.
    """
    ranked = sorted({*archive, *newcomers})
    if not ranked:
        return ()
    # At one cost the simpler wins, and then the one that was there.
    ties = takewhile(lambda genome: not ranked[0].beats(genome), ranked)
    best = min(ties, key=lambda genome: (genome.complexity, genome not in archive))
    near = [best, *takewhile(lambda genome: not best.beats(genome, ALTERNATIVES_WITHIN), ranked)]
    kept = [best]
    for genome in near:
        if len(kept) < ARCHIVE_UNLIKE and all(unlikeness(other, genome) >= UNLIKE for other in kept):
            kept.append(genome)
    simplest = min(near, key=lambda genome: len(genome.unit_bytes)), min(near, key=lambda genome: genome.branches)
    opposite = (genome for genome in ranked if not genome.faults and genome.uses(pumps) != best.uses(pumps))
    return best, *sorted({*kept, *simplest, *islice(opposite, bool(pumps))} - {best})
