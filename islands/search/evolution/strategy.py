"""An island's strategy: how large its population is, how long it anneals a child, and when it restarts.

The numbers that shape the search above the level of single moves stand here, and in `methods`. None depends on more
than the size of the problem and of the island's best network.
"""

import math
from dataclasses import dataclass

from islands.search.methods import MethodParameters
from islands.search.state import Cooling, IslandState

# Work is measured in the kernels' own count, so that no result depends on the clock.
EPOCH_WORK = 250_000_000  # about half a second
SLICES = 6  # of an epoch. A long cooling meets another mate in each
QUENCH_SHARE = 0.05  # of an epoch, to finish a copy of a child that is still cooling
FIRST_MILESTONE = 16  # epochs

CROSSOVER_CHANCE = 0.89  # the paper's
PARAMETER_CROSSOVER_CHANCE = 0.23  # the paper's share of the crossovers
VERTICAL_SEED_CHANCE = 0.75  # the other seeds are random, for variety
MOST_SEED_DRAWS = 64

# Short coolings suit small groups of streams, and long ones large groups.
BREAK_EVEN_SIZE = 27.0  # the size of group at which both do equally well
BREAK_EVEN_WIDTH = 1.5  # streams; the smaller it is, the more sharply one gives way to the other
GROUP_GROWTH = 1.1  # the groups of a good network are this much larger than those of a first, rough one

# Temperatures are in barrier heights: what one unit more costs.
MOVES_PER_LINE = 500  # in a short cooling, on average
SHORT_STARTS = (0.25, 3.0)  # the best start differs tenfold between problems, so each child draws one from this range
SHORT_FALL = 40.0  # the factor by which the temperature falls in a short cooling
# A seed's long cooling is hot, so that the large streams find their layout.
HOT_START = 8.0
HOT_END = 0.15
HOT_SHARE = 0.75  # of the time between two milestones
# A child's long cooling is only warm. It keeps that layout, and lets the small streams settle.
WARM_STARTS = (0.1, 0.8)
WARM_END = 0.035
WARM_SLICES_PER_LINE = 0.75  # for each barrier height at the start
MATE_PULL = 0.12  # divided by a child's first temperature, this is the share of its moves that lead towards its mates
MOST_MATE_SHARE = 0.8
QUENCHED = 0.03  # the temperature at which a network counts as finished

LEAST_OUTSIDERS = 3.5  # streams outside the usual group; with fewer there are hardly any sub-networks to recombine
SIMPLER_ALLOWANCES = (0.015, 0.05)  # of the cost per stream, for each unit or branch that an alternative saves
MOST_SAMPLED_PERIODS = 3  # a few periods set nearly all sizes
SAMPLED_SHARE = 0.5  # of the work on a child, that is done on those few periods


def milestones_around(epoch: int) -> tuple[int, int]:
    """Return the last milestone up to this epoch, and the next one.

    No cooling runs past a milestone, so all islands are between coolings there. They thin out as a run ages: after
    epochs 16, 32, 48 and 64 come 96, 128, 192, 256 and so on.
    """
    span = max(FIRST_MILESTONE, 1 << max(epoch.bit_length() - 2, 0))
    last = epoch - epoch % span
    return last, last + span


def has_converged(state: IslandState) -> bool:
    """Return whether a run may end as far as this island goes: it is between coolings, and has bred in vain."""
    return state.child is None and (state.stall >= 2 or state.restarts > 0)


def _log_uniform(ends: tuple[float, float], draw: float) -> float:
    """Return the value that lies the share `draw` of the way between the two ends, on a logarithmic scale."""
    low, high = ends
    return float(low * (high / low) ** draw)


@dataclass(frozen=True)
class Strategy:
    """The numbers for one method and one size of problem. A `draw` is a random number between 0 and 1."""

    method: MethodParameters
    lines: int  # those with a choice of partners; a loop or pump has two
    group_size: float = 0.0  # `population.mean_group_size` of the island's best network

    @property
    def long_cooling_weight(self) -> float:
        """From 0, where many children get a short cooling in each epoch, to 1, where one child takes several epochs."""
        if self.method.long_cooling_weight is not None:
            return self.method.long_cooling_weight
        size = max(GROUP_GROWTH * self.group_size, self.lines / 2)
        return 1 / (1 + math.exp((BREAK_EVEN_SIZE - size) / BREAK_EVEN_WIDTH))

    @property
    def cools_long(self) -> bool:
        return self.long_cooling_weight > 0.5

    def _blend(self, short: float, long: float) -> float:
        """Return a value between the one that suits short coolings and the one that suits long ones."""
        return short + (long - short) * self.long_cooling_weight

    @property
    def seed_draws(self) -> int:
        """How many seeds are drawn, of which the cheapest is used: one on a small problem, and many on a large one.

        No move can change much about a loop that serves many streams, so it must start well.
        """
        return 1 + int((MOST_SEED_DRAWS - 1) / (1 + math.exp((2 * BREAK_EVEN_SIZE - self.lines) / BREAK_EVEN_WIDTH)))

    @property
    def pools_parts(self) -> bool:
        """Whether to recombine sub-networks. That needs streams outside the usual group, and many children."""
        return self.method.pools_parts and self.lines - self.group_size >= LEAST_OUTSIDERS and not self.cools_long

    def population(self, restarts: int) -> int:
        """Return the most members that the island may have after so many restarts."""
        size = self.method.population
        first = round(self._blend(size.with_short_coolings, size.with_long_coolings))
        return min(first + size.growth * restarts, size.most)

    def seeds(self, restarts: int) -> int:
        """Return how many seeds start a population. After a long cooling, its children and migrants fill it."""
        return round(self._blend(short=self.population(restarts), long=1))

    def patience(self, restarts: int) -> int:
        """Return the number of children without gain before a restart. It grows with what a restart throws away."""
        return round(self._blend(short=self.method.patience_per_member * self.population(restarts), long=8))

    def isolation_time(self, restarts: int) -> int:
        """Return the number of children without gain before migrants may join the population.

        Until then the island cannot turn into a copy of them.
        """
        if restarts:
            return round(self._blend(short=0.5 * self.patience(restarts), long=2))
        return round(self._blend(short=0.1 * self.patience(restarts), long=0))

    @property
    def least_gain(self) -> float:
        """The share of the cost that counts as a gain. A large network never stops gaining trifles."""
        return self._blend(short=1e-6, long=1e-4)

    def niche(self, units: int) -> int:
        """Return the most matches in which two networks of this size may differ, and still compete for one place."""
        return 2 + int(self._blend(short=0, long=0.3 * units))

    def short_cooling(self, length_draw: float, heat_draw: float) -> Cooling:
        """Return a short cooling, of between half and twice the usual length."""
        hottest = _log_uniform(SHORT_STARTS, heat_draw)
        moves = int(MOVES_PER_LINE * self.lines * 4 ** (length_draw - 0.5))
        return Cooling(hottest, hottest / SHORT_FALL, moves=moves)

    def hot_cooling(self, epoch: int) -> Cooling:
        """Return the long cooling of a seed made in this epoch. It has no slices where coolings are short.

        It starts no hotter than it has time to cool from.
        """
        last, coming = milestones_around(epoch)
        epochs = min(HOT_SHARE * (coming - last), coming - epoch)
        slices = int(SLICES * epochs * self.long_cooling_weight)
        hottest = HOT_START * min(10 * slices / SLICES / self.lines, 1.0) ** 2
        return Cooling(max(hottest, 2 * HOT_END), HOT_END, slices=slices, bias=1.0)

    def warm_cooling(self, heat_draw: float, crosses: bool) -> Cooling:
        """Return the long cooling of a child. It has no slices where coolings are short.

        If the child `crosses`, some of its moves lead towards its mates: the colder it starts, the more.
        """
        hottest = _log_uniform(WARM_STARTS, heat_draw)
        slices = int(max(WARM_SLICES_PER_LINE * self.lines * hottest, 2.5) * self.long_cooling_weight)
        mate_share = min(MATE_PULL / hottest, MOST_MATE_SHARE) if crosses else 0.0
        return Cooling(hottest, WARM_END, slices, mate_share=mate_share)

    def may_restart(self, epoch: int) -> bool:
        """Return whether there is time for a seed's cooling before the next milestone."""
        last, coming = milestones_around(epoch)
        return coming - epoch >= int((coming - last) / 2 * self.long_cooling_weight)
