"""The numbers that shape one island's search. They depend on a problem's size and on nothing else about it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Method = Literal["full", "paper", "annealing"]
METHODS: dict[Method, str] = {
    "full": "genetic operators, Newton refinement and annealed structure moves",
    "paper": "the paper's operators and Newton alone",
    "annealing": "annealing with restarts alone",
}

# The paper's rates.
CROSSOVER_CHANCE = 0.89
PARAMETER_CROSSOVER_CHANCE = 0.23
MUTATION_CHANCE = 0.01

BRED_LINES = 39  # a larger problem cannot anneal each child to the end within an epoch
MOVES_PER_LINE = 500
# In barrier heights. The best start differs tenfold between problems, so each child draws its own.
HOTTEST, COOLEST_START, COOLING = 3.0, 0.25, 40.0

# A round of slow annealing: each cooling's epochs, and its first and last temperature. The one from hot lays out
# the large streams. Those from warm leave that layout alone, and go cold enough for the small streams to settle.
# Short, mild ones gain soonest, so they come first.
ROUND = ((16, 8.0, 0.15), (8, 0.5, 0.04), (8, 0.3, 0.035), *((12, 0.7, 0.035), (8, 0.3, 0.035)) * 2)
QUENCHED, QUENCH_SHARE = 0.03, 0.05  # a temperature, and a share of an epoch's work
RIVALS = 4


class Cooling(NamedTuple):
    moves: int
    hottest: float
    coldest: float
    bias: float = 0.0  # the power of its duty by which a line is favoured


class Slice(NamedTuple):
    """One epoch of a slow annealing."""

    cooling: Cooling
    starts_round: bool
    ends_cooling: bool


@dataclass(frozen=True)
class Plan:
    method: Method
    lines: int  # streams, and two for each loop

    @property
    def is_large(self) -> bool:
        return self.lines > BRED_LINES

    @property
    def anneals_slowly(self) -> bool:
        """The island then has one child at a time, which takes many epochs."""
        return self.method == "annealing" or (self.method == "full" and self.is_large)

    @property
    def pools_parts(self) -> bool:
        """Small networks seldom fall apart into sub-networks, and on large ones the pool only takes time."""
        return self.method == "full" and 12 <= self.lines <= BRED_LINES

    @property
    def seeks_simpler(self) -> bool:
        """That takes a pass over the whole network for each gain, and large networks gain in every epoch."""
        return self.lines <= 80

    @property
    def seed_draws(self) -> int:
        """The cheapest is used. No move can change much about a loop that serves many, so it must start well."""
        return 64 if self.is_large else 1

    def population(self, restarts: int) -> int:
        """A small population finds a good network soon; each restart can afford a larger one."""
        return min(20 + 10 * restarts, 60) if self.method == "paper" else min(4 + 2 * restarts, 16)

    def patience(self, restarts: int) -> int:
        """Births without gain before a restart. It grows with the work that a restart would throw away."""
        return (100 if self.method == "paper" else 15) * self.population(restarts)

    def child_cooling(self, length_draw: float, heat_draw: float) -> Cooling:
        """The draws are uniform from 0 to 1."""
        hottest = COOLEST_START * (HOTTEST / COOLEST_START) ** heat_draw
        return Cooling(int(MOVES_PER_LINE * self.lines * 4 ** (length_draw - 0.5)), hottest, hottest / COOLING)

    def slice_at(self, epoch: int) -> Slice:
        """Each round is twice as long as the one before.

        Only the epoch counts, so that all islands are at one temperature, even those added later.
        """
        done, turn = epoch, 0
        while done >= (slices := ROUND[turn % len(ROUND)][0] << turn // len(ROUND)):
            done, turn = done - slices, turn + 1
        (_, first, last), is_hot = ROUND[turn % len(ROUND)], turn % len(ROUND) == 0
        # It starts no hotter than it has time to cool from.
        first = max(first * min(10 * slices / self.lines, 1.0) ** 2, 2 * last) if is_hot else first
        hottest, coldest = (first * (last / first) ** (k / slices) for k in (done, done + 1))
        cooling = Cooling(20 * MOVES_PER_LINE * self.lines, hottest, coldest, 1 - done / slices if is_hot else 0.0)
        return Slice(cooling, is_hot and done == 0, done == slices - 1)
