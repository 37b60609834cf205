"""Who sends elites to whom, and when. Nothing here depends on timing."""

import math
from functools import lru_cache

import numpy as np

from islands.archipelago.settings import Migration
from islands.search.encoding.genome import Genome
from islands.search.state import IslandState

# Migrants land this many epochs after they leave, so that an island rarely waits even for a neighbour.
LAG = 2
TEAM_MATES = 8


def lag(migration: Migration) -> int:
    """A team adds up its gains, which pays the more the sooner they travel."""
    return 1 if migration.topology == "team" else LAG


def emigrants(migration: Migration, state: IslandState) -> tuple[Genome, ...]:
    """Who leaves an island that has just finished an epoch."""
    due = migration.topology != "none" and state.epoch % migration.interval == 0
    return state.members[: migration.count] if due else ()


def senders(migration: Migration, seed: int, island: int, islands: int, epoch: int) -> list[int]:
    """The islands whose emigrants of `epoch - lag` this one takes in, once it has finished `epoch`."""
    sent = epoch - lag(migration)
    if migration.topology == "none" or sent <= 0 or sent % migration.interval:
        return []
    if migration.topology in ("random", "team"):
        order, places = _random_ring(seed, islands, sent)
        count = min(TEAM_MATES if migration.topology == "team" else 1, islands - 1)
        return [order[places[island] - step] for step in range(1, count + 1)]
    side = math.isqrt(islands)
    steps = (-1,) if migration.topology == "ring" else (-1, 1, -side, side)
    return sorted({(island + step) % islands for step in steps} - {island})


@lru_cache(maxsize=64)
def _random_ring(seed: int, islands: int, epoch: int) -> tuple[list[int], list[int]]:
    """The islands in a drawn order, and each one's place in it."""
    order = np.random.default_rng([seed, epoch]).permutation(islands)
    return order.tolist(), np.argsort(order).tolist()
