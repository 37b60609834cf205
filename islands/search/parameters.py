"""The numbers that shape one island's search. They depend on a problem's size and on nothing else about it."""

import math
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

WHOLE_LINES = 48  # a larger problem is annealed a region at a time
REGION_LINES = 40
WINDOW_LINES = 40  # the most that one move re-solves
MOVES_PER_LINE = 500
# In barrier heights. The best start differs tenfold between problems, so each child draws its own.
HOTTEST, COOLEST_START, COOLING = 3.0, 0.25, 40.0
STAGES_PER_RUN = 12  # of the method "annealing"


class Cooling(NamedTuple):
    moves: int
    hottest: float
    coldest: float


@dataclass(frozen=True)
class Plan:
    method: Method
    lines: int  # streams, and two for each loop

    @property
    def focus(self) -> int:
        """How many lines one annealing works on."""
        return self.lines if self.lines <= WHOLE_LINES else REGION_LINES

    @property
    def regions(self) -> int:
        return math.ceil(self.lines / self.focus)

    @property
    def pools_parts(self) -> bool:
        """Small networks seldom fall apart into sub-networks."""
        return self.method == "full" and self.lines >= 12

    @property
    def seeks_simpler(self) -> bool:
        """That takes a pass over the whole network for each gain, and large networks gain in every epoch."""
        return self.regions <= 2

    @property
    def seed_draws(self) -> int:
        """The cheapest is used. No region can change much about a loop that serves many, so it must start well."""
        return 1 if self.regions == 1 else 64

    def population(self, restarts: int) -> int:
        """A small population finds a good network soon; each restart can afford a larger one."""
        if self.method == "paper":
            return 60
        return min((4 if self.regions == 1 else 1) + 2 * restarts, 16)

    def patience(self, restarts: int) -> int:
        """Births without gain before a restart. It grows with the work that a restart would throw away."""
        return 15 * max(self.population(restarts), 4) * self.regions

    def child_cooling(self, births: int, length_draw: float, heat_draw: float) -> Cooling:
        """The draws are uniform from 0 to 1. A large network first gets quick, cool passes over all its regions."""
        maturity = 1.0 if self.regions == 1 else min(0.15 + births / self.regions / 80, 1.0)
        hottest = COOLEST_START * (HOTTEST / COOLEST_START) ** (heat_draw * math.sqrt(maturity))
        moves = MOVES_PER_LINE * maturity * self.focus * 4 ** (length_draw - 0.5)
        return Cooling(int(moves), hottest, hottest / COOLING)

    @property
    def slices(self) -> int:
        """Of one long run of the method "annealing"."""
        return STAGES_PER_RUN * self.regions

    def slice_cooling(self, births: int) -> Cooling:
        """Over its slices, a run spans the temperatures that children use."""
        stage, fall = births % self.slices // self.regions, COOLEST_START / COOLING / HOTTEST
        hottest, coldest = (HOTTEST * fall ** (k / STAGES_PER_RUN) for k in (stage, stage + 1))
        return Cooling(MOVES_PER_LINE * self.focus, hottest, coldest)
