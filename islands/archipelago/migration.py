"""Who sends elites to whom, and when. Nothing here depends on timing."""

import math
from functools import lru_cache

import numpy as np

from islands.archipelago.settings import Migration
from islands.search.encoding.genome import Genome
from islands.search.state import IslandState

# Migrants land this many epochs after they leave, so that an island rarely waits even for a neighbour.
LAG = 2


def emigrants(migration: Migration, state: IslandState) -> tuple[Genome, ...]:
    """Who leaves an island that has just finished an epoch."""
    due = migration.topology != "none" and state.epoch % migration.interval == 0
    return state.members[: migration.count] if due else ()


def senders(migration: Migration, seed: int, island: int, islands: int, epoch: int) -> list[int]:
    """The islands whose emigrants of `epoch - LAG` this one takes in, once it has finished `epoch`."""
    sent = epoch - LAG
    if migration.topology == "none" or sent <= 0 or sent % migration.interval:
        return []
    if migration.topology == "random":
        neighbours = {_random_ring(seed, islands, sent)[island]}
    else:
        side = math.isqrt(islands)
        steps = (-1,) if migration.topology == "ring" else (-1, 1, -side, side)
        neighbours = {(island + step) % islands for step in steps}
    return sorted(neighbours - {island})


@lru_cache(maxsize=64)
def _random_ring(seed: int, islands: int, epoch: int) -> dict[int, int]:
    order = np.random.default_rng([seed, epoch]).permutation(islands).tolist()
    return dict(zip(order, order[-1:] + order[:-1], strict=True))
