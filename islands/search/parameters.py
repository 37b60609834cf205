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

BRED_LINES = 48  # a larger problem cannot anneal each child to the end within an epoch
MOVES_PER_LINE = 500
# In barrier heights. The best start differs tenfold between problems, so each child draws its own.
HOTTEST, COOLEST_START, COOLING = 3.0, 0.25, 40.0
# One long annealing, in slices of an epoch.
FIRST_SLICES, LAST_HEAT, QUENCHED = 16, 0.1, 0.03
QUENCH_SHARE = 0.3  # of a slice's work


class Cooling(NamedTuple):
    moves: int
    hottest: float
    coldest: float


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
        """Small networks seldom fall apart into sub-networks."""
        return self.method == "full" and self.lines >= 12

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

    def slices(self, restarts: int) -> int:
        """Of a slow annealing. Each is longer than the one before."""
        return FIRST_SLICES * (1 + 2 * restarts)

    def slice_cooling(self, done: int, restarts: int) -> Cooling:
        """It starts no hotter than it has time to cool from."""
        slices = self.slices(restarts)
        top = max(HOTTEST * min(10 * slices / self.lines, 1.0) ** 2, 2 * LAST_HEAT)
        hottest, coldest = (top * (LAST_HEAT / top) ** (k / slices) for k in (done, done + 1))
        return Cooling(20 * MOVES_PER_LINE * self.lines, hottest, coldest)
