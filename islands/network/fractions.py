"""The share of its split's flow that a branch really takes.

A network file gives fractions for every period, also for those in which the split passes no heat. Those mean nothing.
"""

from collections.abc import Iterator

import numpy as np

from islands.network.model import Network
from islands.problem.schema.fields import value_in
from islands.problem.schema.paths import Split, splits_in, unit_ids

IDLE_SHARE = 0.01  # a split is idle while it passes less than this share of its heat in its busiest period


def active_periods(network: Network, split: Split) -> list[int]:
    """Return the numbers of the periods in which the split is not idle. There is at least one."""
    inside = set(unit_ids((split,)))
    duties = [unit.duty for unit in network.units if unit.id in inside]
    values = [*duties, *(branch.fraction for branch in split.split)]
    loads = [sum(value_in(duty, period) for duty in duties) for period in range(max(map(np.size, values)))]
    return [period for period, load in enumerate(loads) if load >= IDLE_SHARE * max(loads)]


def largest_fractions(network: Network) -> Iterator[tuple[str, float]]:
    """Yield, for every branch, the name of its path and its largest fraction while its split is not idle."""
    for name, path in network.paths.items():
        for split in splits_in(path):
            periods = active_periods(network, split)
            for branch in split.split:
                yield name, max(value_in(branch.fraction, period) for period in periods)
