"""An epoch of the genetic algorithm."""

from collections.abc import Sequence

from islands.search import partition, population
from islands.search.encoding.genome import Genome
from islands.search.epoch import Epoch
from islands.search.kernels.operators import genetics, hardware, pool, repair
from islands.search.parameters import (
    CROSSOVER_CHANCE,
    MUTATION_CHANCE,
    PARAMETER_CROSSOVER_CHANCE,
)


class BreedingEpoch(Epoch):
    def _search(self, arrivals: Sequence[Genome], migrants: Sequence[Genome]) -> int:
        accepted = sum(self._admit(genome) for genome in (*arrivals, *migrants))
        while not self.births or self.space.state["work"] < self.budget:
            self._generation()
        if self.plan.pools_parts and not self.as_built:
            self.parts = self._recombine_parts([*arrivals, *migrants])
        return accepted

    def _generation(self) -> None:
        if self.stall > self.plan.patience(self.restarts):
            self.members, self.births, self.stall, self.restarts = [], 0, 0, self.restarts + 1
        if self.births < self.plan.population(self.restarts):
            self._seed()
        else:
            self._breed()
        self._refine()
        if self.plan.method == "full":
            self._anneal(self.space, self._child_cooling(), self.budget)
        self.births += 1
        self.stall += 1
        child = self._finished()
        if self.plan.pools_parts and self.members and self.members[0].beats(child):
            self._admit(self._grafted(child, self.members[0]))
        self._admit(child)

    def _breed(self) -> None:
        """Two parents have two children. The one whose genes cost less by equation 10 lives, and is repaired."""
        first, second = population.roulette(self.members, self.random)
        cross = None
        if self.random.random() < CROSSOVER_CHANCE and first is not second:
            on_parameters = self.random.random() < PARAMETER_CROSSOVER_CHANCE
            cross = genetics.cross_parameters if on_parameters else genetics.cross_structures
        # Without annealing nothing else brings new matches, and at the paper's rate a population soon has none to try.
        forced = self.plan.method == "paper"
        mutates, seed, lead = (
            forced or self.random.random() < MUTATION_CHANCE,
            self._draw_seed(),
            self._any_period(self.space),
        )

        def conceive(parent: Genome, mate: Genome) -> float:
            self.space.state["random"] = seed
            self.space.load_mate(mate)
            self.space.load_parent(parent)
            if cross:
                cross(lead)
            if mutates:
                genetics.mutate(lead, forced)
            hardware.solve_temperatures(lead)
            return hardware.use_utilities_excessively(lead)

        if cross is None:
            conceive(first, second)
        elif conceive(first, second) < conceive(second, first):
            conceive(first, second)  # the workspace holds one child, and the seed brings this one back
        repair.repair(lead)

    def _recombine_parts(self, migrants: Sequence[Genome]) -> tuple[bytes, bytes]:
        """Return the parts worth carrying into the next epoch. Even a migrant that was turned away gives its parts."""
        for genome in (*migrants, *reversed(self.members)):
            self.space.load(genome)
            pool.pool_network(self.work)
        cover = partition.cheapest_cover(self.work)
        carried = self.space.save_parts(cover.promising)
        for start, size in cover.chosen[["start", "size"]].tolist():
            pool.adopt_part(self.work, start, size)
        if len(cover.chosen):
            self._repair_and_refine()
            self._admit(self._finished())
        return carried

    def _admit(self, genome: Genome) -> bool:
        if not self.members or genome.beats(self.members[0], 1e-6):
            self.stall = 0
        self.archive = population.update_archive(self.archive, [genome])
        return population.admit(self.members, genome, self.plan.population(self.restarts))
