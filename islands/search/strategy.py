"""An island's strategy: how it breeds, how long it anneals a child, and when it has converged.

Every number that shapes the search above the level of single moves stands here. None depends on more than the size
of the problem and of the island's best network.
"""

import math
from dataclasses import dataclass

from islands.search.methods import Method
from islands.search.state import Cooling, IslandState

EPOCH_WORK = 250_000_000  # in the kernels' own count; about half a second
SLICES = 6  # of an epoch. A long cooling meets another mate in each
QUENCH_SHARE = 0.05  # of an epoch, to finish a copy of a child that is still cooling

CROSSOVER_CHANCE, PARAMETER_CROSSOVER_CHANCE = 0.89, 0.23  # the paper's
VERTICAL_SEED_CHANCE = 0.75  # the other seeds are random, for variety

MOVES_PER_LINE = 500  # in a short cooling, on average
HALF_DEEP, DEPTH_WIDTH = 27.0, 1.5  # the size of web at which short and long coolings do equally well, and how sharply

WEB_WEIGHT = 1.1  # the web of a first, rough network is smaller than that of a good one

# Temperatures are in barrier heights: what one unit more costs.
SHORT_STARTS, SHORT_FALL = (0.25, 3.0), 40.0  # the best start differs tenfold between problems, so each child draws one
HOT_START, HOT_END = 8.0, 0.15  # of a seed's long cooling, in which the large streams find their layout
WARM_STARTS, WARM_END = (0.1, 0.8), 0.035  # of a child's, which keeps that layout and lets the small streams settle
QUENCHED = 0.03
WARM_SLICES_PER_LINE = 0.75  # for each barrier height at the start
MATE_PULL, MOST_MATE_SHARE = 0.12, 0.8  # the colder a child starts, the more of its moves lead towards its mates
HOT_SHARE = 0.75  # of the time between two milestones
FIRST_MILESTONE = 16  # epochs

LEAST_OUTSIDERS = 3.5  # streams; with fewer there is little to recombine
SIMPLER_ALLOWANCES = (0.015, 0.05)  # of the cost per stream, for each unit or branch that an alternative saves
MOST_SKETCHED_PERIODS, SKETCHED_SHARE = (
    3,
    0.5,
)  # a few periods set nearly all sizes; the share of a child's work on them


def milestones_around(epoch: int) -> tuple[int, int]:
    """No cooling runs past a milestone, so all islands are between coolings there. They thin out as a run ages."""
    span = max(FIRST_MILESTONE, 1 << max(epoch.bit_length() - 2, 0))
    return epoch - epoch % span, epoch - epoch % span + span


def has_converged(state: IslandState) -> bool:
    """Whether a run may end as far as this island goes: it is between coolings, and has bred in vain."""
    return state.child is None and (state.stall >= 2 or state.restarts > 0)


def _between(ends: tuple[float, float], draw: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** draw)


@dataclass(frozen=True)
class Strategy:
    method: Method
    lines: int  # those with a choice of partners; a loop or pump has two
    web: float = 0.0  # of the island's best network: the mean size of the group in which a stream exchanges heat

    @property
    def depth(self) -> float:
        """From 0, where many children are annealed in each epoch, to 1, where one child takes several."""
        if self.method != "full":
            return float(self.method == "annealing")
        return 1 / (1 + math.exp((HALF_DEEP - max(WEB_WEIGHT * self.web, self.lines / 2)) / DEPTH_WIDTH))

    @property
    def is_deep(self) -> bool:
        return self.depth > 0.5

    def _blend(self, shallow: float, deep: float) -> float:
        return shallow + (deep - shallow) * self.depth

    @property
    def seed_draws(self) -> int:
        """The cheapest is used. No move can change much about a loop that serves many, so it must start well."""
        return 1 + int(63 / (1 + math.exp((2 * HALF_DEEP - self.lines) / DEPTH_WIDTH)))

    @property
    def pools_parts(self) -> bool:
        """That needs streams outside the usual group, and many different children."""
        return self.method == "full" and self.lines - self.web >= LEAST_OUTSIDERS and not self.is_deep

    def population(self, restarts: int) -> int:
        """A small population finds a good network soon; each restart can afford a larger one."""
        if self.method != "full":
            return min(20 + 10 * restarts, 60) if self.method == "paper" else 1
        return min(round(self._blend(4, 6)) + 2 * restarts, 16)

    def seeds(self, restarts: int) -> int:
        """After one long cooling, the other members are its children and migrants."""
        return round(self._blend(self.population(restarts), 1))

    def patience(self, restarts: int) -> int:
        """Births without gain before a restart. It grows with the work that a restart would throw away."""
        return round(self._blend((100 if self.method == "paper" else 15) * self.population(restarts), 8))

    def seclusion(self, restarts: int) -> int:
        """Births without gain before guests become members. Until then an island cannot turn into their copy."""
        return round(self._blend(self.patience(restarts) * (0.5 if restarts else 0.1), 2 if restarts else 0))

    @property
    def least_gain(self) -> float:
        """The share of the cost that counts as one. A large network never stops gaining trifles."""
        return self._blend(1e-6, 1e-4)

    def niche(self, units: int) -> int:
        """Networks that differ in no more matches than this compete for one place."""
        return 2 + int(self._blend(0, 0.3 * units))

    def short_cooling(self, length_draw: float, heat_draw: float) -> Cooling:
        """Draws are uniform from 0 to 1."""
        hottest = _between(SHORT_STARTS, heat_draw)
        return Cooling(hottest, hottest / SHORT_FALL, moves=int(MOVES_PER_LINE * self.lines * 4 ** (length_draw - 0.5)))

    def hot_cooling(self, epoch: int) -> Cooling:
        """For a seed. It starts no hotter than it has time to cool from."""
        last, coming = milestones_around(epoch)
        slices = int(SLICES * min(HOT_SHARE * (coming - last), coming - epoch) * self.depth)
        hottest = HOT_START * min(10 * slices / SLICES / self.lines, 1.0) ** 2
        return Cooling(max(hottest, 2 * HOT_END), HOT_END, slices=slices, bias=1.0)

    def warm_cooling(self, heat_draw: float, has_mates: bool) -> Cooling:
        """For a child."""
        hottest = _between(WARM_STARTS, heat_draw)
        slices = int(max(WARM_SLICES_PER_LINE * self.lines * hottest, 2.5) * self.depth)
        return Cooling(hottest, WARM_END, slices, mate_share=min(MATE_PULL / hottest, MOST_MATE_SHARE) * has_mates)

    def may_restart(self, epoch: int) -> bool:
        """Only with time for a seed's cooling before the next milestone."""
        last, coming = milestones_around(epoch)
        return coming - epoch >= int((coming - last) / 2 * self.depth)
