"""Which networks migrate, between which islands, and when. Nothing here depends on timing.

The topology says from whom an island receives:

- ring: the island before it.
- grid: the islands before and after it, and those a row above and below, in rows of about √N that wrap round.
- random: the island before it in a ring that is drawn anew for each migration.
- team: up to eight islands before it in such a ring.
- none: nobody.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from islands.archipelago.settings import Migration
from islands.search.encoding.genome import Genome
from islands.search.state import IslandState

# Migrants arrive this many epochs after they leave, so that an island rarely has to wait for a slower neighbour.
TRAVEL_EPOCHS = 2
# The islands of a team build on each other's gains, which pays the more the sooner these arrive.
TEAM_TRAVEL_EPOCHS = 1
TEAM_MATES = 8


def travel_epochs(migration: Migration) -> int:
    """Return how many epochs pass between the departure of migrants and their arrival."""
    return TEAM_TRAVEL_EPOCHS if migration.topology == "team" else TRAVEL_EPOCHS


def emigrants(migration: Migration, state: IslandState) -> tuple[Genome, ...]:
    """Return the members that an island sends out after the epoch it has just finished: its best, or none."""
    if not _is_departure(migration, state.epoch):
        return ()
    return state.members[: migration.count]


def senders(migration: Migration, seed: int, island: int, islands: int, epoch: int) -> list[int]:
    """Return the islands whose migrants `island` takes in once it has finished `epoch`, of `islands` in all.

    They are the migrants that left `travel_epochs` earlier. The list is empty if none left then.
    """
    departure = epoch - travel_epochs(migration)
    if not _is_departure(migration, departure):
        return []
    if migration.topology in ("random", "team"):
        ring = _random_ring(seed, islands, departure)
        wanted = TEAM_MATES if migration.topology == "team" else 1
        count = min(wanted, islands - 1)
        return [ring.order[ring.places[island] - step] for step in range(1, count + 1)]
    row_length = math.isqrt(islands)
    steps = (-1,) if migration.topology == "ring" else (-1, 1, -row_length, row_length)
    neighbours = {(island + step) % islands for step in steps}
    return sorted(neighbours - {island})


def _is_departure(migration: Migration, epoch: int) -> bool:
    """Return whether migrants leave at the end of this epoch."""
    return migration.topology != "none" and epoch > 0 and epoch % migration.interval == 0


class _Ring(NamedTuple):
    order: list[int]  # the island at each place
    places: list[int]  # the place of each island


@lru_cache(maxsize=64)  # every island asks for the same one
def _random_ring(seed: int, islands: int, epoch: int) -> _Ring:
    order = np.random.default_rng([seed, epoch]).permutation(islands)
    return _Ring(order.tolist(), np.argsort(order).tolist())
