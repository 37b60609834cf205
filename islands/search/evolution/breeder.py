"""What is done to one network: seeding, crossing, repairing, refining, annealing and grafting.

Each step loads genomes into the workspace, calls the compiled operators, and returns the result as a genome.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from islands.search.encoding.genome import Genome
from islands.search.evolution import surrogates
from islands.search.evolution.strategy import QUENCHED, SAMPLED_SHARE, SIMPLER_ALLOWANCES, VERTICAL_SEED_CHANCE
from islands.search.evolution.surrogates import PeriodSampler, Surrogate
from islands.search.kernels.operators import anneal, genetics, grafting, hardware, repair, seeding
from islands.search.kernels.operators.records import Work
from islands.search.state import Cooling
from islands.search.workspace import Workspace

ENDLESS = 10**9  # moves, for a cooling that only its work ends

Crossover = Callable[[Work], None]


class Breeder:
    """Makes and improves networks in one workspace, which it resets. All its chance comes from `random`."""

    def __init__(self, space: Workspace, random: np.random.Generator) -> None:
        self.space = space
        self.work = space.work
        self.random = random
        space.reset(self.draw_seed())

    @property
    def spent(self) -> int:
        """The work done so far, in the kernels' own count."""
        return int(self.space.state["work"])

    def draw_seed(self) -> int:
        """Return a seed for a random generator."""
        return int(self.random.integers(2**63))

    def _any_period(self) -> Work:
        """Return the arrays of a random period. An operator works in that one, and the others follow."""
        return self.space.periods[self.random.integers(len(self.space.periods))]

    def seed(self, draws: int) -> Genome:
        """Return the cheapest of so many first networks, refined."""
        seeds = [self._rough_seed() for _ in range(draws)]
        self.space.load(min(seeds, key=lambda seed: seed.cost))
        return self.refined()

    def _rough_seed(self) -> Genome:
        is_vertical = self.random.random() < VERTICAL_SEED_CHANCE
        period = self._any_period()
        if is_vertical:
            seeding.seed_vertically(period)
        else:
            seeding.seed_at_random(period)
        repair.repair(period)
        if self.space.model.is_retrofit:
            repair.assign_installed(period)
        return self.space.save()

    def offspring(self, first: Genome, second: Genome, cross: Crossover | None, mutates: bool) -> Genome:
        """Return a child by the paper's operators, repaired and refined. Without `cross` it is a mutant of `first`.

        A crossover has two children, one from each parent. The one whose genes cost less by equation 10 lives.
        """
        seed = self.draw_seed()
        period = self._any_period()

        def conceive(parent: Genome, mate: Genome) -> float:
            """Leave this parent's child in the workspace, and return its cost."""
            self.space.state["random"] = seed
            self.space.load_mate(mate)
            self.space.load_parent(parent)
            if cross:
                cross(period)
            if mutates:
                genetics.mutate(period, True)
            hardware.solve_temperatures(period)
            return hardware.use_utilities_excessively(period)

        first_cost = conceive(first, second)
        if cross is not None:
            second_cost = conceive(second, first)
            if first_cost < second_cost:
                conceive(first, second)  # the workspace holds one child, and the seed brings this one back
        repair.repair(period)
        return self.refined()

    def repaired(self, genome: Genome | None = None) -> Genome:
        """Return any genome, costed or not, repaired and refined. By default it is the one in the workspace."""
        if genome is not None:
            self.space.load(genome)
        repair.repair(self.work)
        return self.refined()

    def refined(self) -> Genome:
        """Return the network in the workspace with the duties and flows that Newton's method finds."""
        before = self.space.save()
        anneal.refine(self.work, 0)
        after = self.space.save()
        if after.faults and not before.faults:
            # From a start exactly on many limits, Newton may end outside them. The start is then the better network.
            self.space.load(before)
            return before
        return after

    def finished(self, genome: Genome, allowance: float = 0.0) -> Genome:
        """Return the network after loop breaking and refinement: without the units that save at most `allowance`."""
        self.space.load(genome)
        anneal.break_loops(self.work, allowance)
        after = self.refined()
        return after if after.faults <= genome.faults else genome

    def annealed(self, genome: Genome, cooling: Cooling, work: int, mate: Genome | None = None) -> Genome:
        """Return the network after this cooling, which is hurried if it would take more than `work`.

        A short cooling ends on the best network that it met. A slice of a long one ends where it stands.
        """
        if mate is not None:
            self.space.load_mate(mate)
        self.space.load(genome)
        ends_on_best = not cooling.slices
        moves = cooling.moves or ENDLESS
        mate_share = 0.0 if mate is None else cooling.mate_share
        anneal.anneal(
            self.work, ends_on_best, moves, max(work, 1), cooling.hottest, cooling.coldest, cooling.bias, mate_share
        )
        return self.space.save()

    def cooled(self, genome: Genome, cooling: Cooling, work: int, mate: Genome | None = None) -> Genome:
        """Like `annealed`. With many periods it cools on a few of them, and repeats the colder half on all."""
        if not PeriodSampler.is_worthwhile(self.space.models):
            return self.annealed(genome, cooling, work, mate)
        sample = self._period_sampler.draw(self.random)
        # Bringing a child back to all periods takes long, so it had better be worth it.
        longer = cooling._replace(moves=cooling.moves * len(self.space.models) // len(sample.models) ** 2)

        def cool(breeder: Breeder) -> Genome:
            start = breeder.repaired(sample.from_real(genome))
            sampled_mate = None if mate is None else sample.from_real(mate)
            return breeder.annealed(start, longer, int(work * SAMPLED_SHARE / 2), sampled_mate)

        spent_before = self.spent
        in_all_periods = self.on_surrogate(sample, cool)
        rest = int((self.spent - spent_before) * (1 / SAMPLED_SHARE - 1))
        colder_half = cooling._replace(hottest=math.sqrt(cooling.hottest * cooling.coldest), bias=0.0)
        return self.annealed(in_all_periods, colder_half, rest)

    @cached_property
    def _period_sampler(self) -> PeriodSampler:
        return PeriodSampler(self.space.models)

    def on_surrogate(self, surrogate: Surrogate, job: Callable[[Breeder], Genome]) -> Genome:
        """Return the network that `job` makes with a breeder for the surrogate, repaired for the real problem."""
        breeder = Breeder(Workspace(surrogate.models, self.space.room), self.random)
        result = job(breeder)
        self.space.state["work"] += breeder.spent
        self.work.descent["candidates"] += breeder.space.candidates
        return self.repaired(surrogate.to_real(result))

    def grafted(self, donor: Genome, host: Genome) -> Genome:
        """Return the host with each part of the donor that lowers its cost, or the host itself if none does."""
        self.space.load_mate(donor)
        self.space.load(host)
        change = grafting.graft(self.work, False)  # small groups of lines first
        change += grafting.graft(self.work, True)
        return host if change >= 0 else self.refined()

    def simpler(self, best: Genome, work: int) -> list[Genome]:
        """Return `best`, and versions of it with fewer units or fewer splits.

        Engineers often prefer those at a slightly higher cost, and the search would drop them.
        """
        per_stream = abs(best.cost) / self.space.model.streams
        found = [best]
        for allowance in SIMPLER_ALLOWANCES:
            found.append(self.finished(found[-1], allowance * per_stream))
        if best.branches:
            surrogate = surrogates.with_dear_branches(self.space.models, SIMPLER_ALLOWANCES[-1] * 2 * per_stream)
            cooling = Cooling(0.3, QUENCHED, moves=200 * self.space.model.lines)

            def cool(breeder: Breeder) -> Genome:
                return breeder.annealed(breeder.repaired(best), cooling, work)

            found.append(self.on_surrogate(surrogate, cool))
        return found
