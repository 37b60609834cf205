"""The share of its split's flow that a branch really takes.

A network file gives fractions for every period, also for those in which the split passes no heat. Those mean nothing.
"""

from collections.abc import Iterator

import numpy as np

from islands.network.model import Network
from islands.problem.schema.fields import value_in
from islands.problem.schema.paths import Branch, Path, Split, normalised, splits_in, unit_ids

IDLE_SHARE = 0.01  # a split is idle while it passes less than this share of its heat in its busiest period
OPENED_FRACTION = 0.1  # that a branch gets at least, where all are opened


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


def with_flow_everywhere(network: Network) -> Network:
    """Return `network` with flow through every branch and loop in every period, so that all its units can be used."""

    def opened(path: Path) -> Path:
        return tuple(normalised([*map(widened, step.split)]) if isinstance(step, Split) else step for step in path)

    def widened(branch: Branch) -> Branch:
        return Branch(fraction=np.maximum(branch.fraction, OPENED_FRACTION).tolist(), path=opened(branch.path))

    paths = {name: opened(path) for name, path in network.paths.items()}
    loops = tuple(loop.model_copy(update={"cp": float(np.max(loop.cp))}) for loop in network.loops)
    return network.model_copy(update={"paths": paths, "loops": loops})


def has_shut_branch(network: Network) -> bool:
    """Return whether any branch takes no flow in some period."""
    splits = (split for path in network.paths.values() for split in splits_in(path))
    return any(np.min(branch.fraction) == 0 for split in splits for branch in split.split)
