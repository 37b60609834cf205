"""One epoch of an island: a genetic algorithm whose children are annealed. Read it from `Epoch.run` down."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from islands.search.encoding.genome import Genome
from islands.search.evolution import partition, population, surrogates
from islands.search.evolution.breeder import Breeder, Crossover
from islands.search.evolution.strategy import (
    CROSSOVER_CHANCE,
    PARAMETER_CROSSOVER_CHANCE,
    QUENCH_SHARE,
    QUENCHED,
    SLICES,
    Strategy,
    milestones_around,
)
from islands.search.kernels.operators import genetics
from islands.search.state import ORIGINS, Child, Cooling, IslandState
from islands.search.workspace import Workspace

CROSSOVER, MUTATION, ANNEALING = range(len(ORIGINS))
EARLY_SIMPLIFICATIONS = (2, 4, 8)  # the epochs before the first milestone after which alternatives are sought


class Epoch:
    """An island while it works through one epoch.

    `budget` is the work that it may spend. `as_built` is the existing plant of a retrofit, and otherwise None.
    """

    def __init__(
        self, space: Workspace, strategy: Strategy, state: IslandState, budget: int, as_built: Genome | None
    ) -> None:
        self.space = space
        self.strategy = strategy
        self.method = strategy.method
        self.before = state
        self.budget = budget
        self.as_built = as_built
        self.random = np.random.default_rng(state.random)
        self.breeder = Breeder(space, self.random)
        self.pump_sides = range(space.model.first_pump, space.model.lines)
        self.slices_left = SLICES  # for long coolings

        # What becomes the next state. `IslandState` explains each.
        self.members = sorted(state.members)
        self.waiting = list(state.waiting)
        self.child = state.child
        self.births = state.births
        self.stall = state.stall
        self.layouts = state.layouts
        self.restarts = state.restarts
        self.accepted_migrants = state.accepted_migrants
        self.tried = [0] * len(ORIGINS)
        self.kept = [0] * len(ORIGINS)
        self.archive: tuple[Genome, ...] = ()
        self._remember(state.archive)
        space.load_parts(state.part_bytes, state.part_gene_bytes)

    def run(self, newcomers: Sequence[Genome]) -> IslandState:
        """Return the island's next state.

        Newcomers with a cost are migrants. Those without one come from outside the run, as a user's own network does,
        and may not even fit the problem.
        """
        starts = [self.breeder.finished(self.breeder.repaired(new)) for new in newcomers if new.cost == math.inf]
        migrants = sorted({new for new in newcomers if new.cost < math.inf} - {*self.members, *self.waiting})
        for start in starts:
            self._receive_start(start)
        for migrant in migrants:
            self._receive_migrant(migrant)

        self._advance()
        while self.slices_left and (self.child or self.breeder.spent < self.budget):
            self._advance()
        if self.child:
            self._offer_child(self.child)

        part_bytes, part_gene_bytes = self._recombine_parts([*starts, *migrants])
        self._look_for_simpler()
        self._look_without_pumps()
        return IslandState(
            random=self.breeder.draw_seed(),
            epoch=self.before.epoch + 1,
            members=tuple(self.members),
            waiting=tuple(self.waiting),
            child=self.child,
            archive=self.archive,
            part_bytes=part_bytes,
            part_gene_bytes=part_gene_bytes,
            births=self.births,
            stall=self.stall,
            layouts=self.layouts,
            restarts=self.restarts,
            candidates=self.before.candidates + self.space.candidates,
            accepted_migrants=self.accepted_migrants,
            diversity=population.diversity(self.members),
            tried=tuple(self.tried),
            kept=tuple(self.kept),
        )

    # Newcomers

    def _receive_start(self, start: Genome) -> None:
        """Offer the population a network from outside the run."""
        if self._graft_and_admit(start):
            self.accepted_migrants += 1
        if not start.faults:  # it counts as a seed, so that the search goes on from it at once
            self.births = max(self.births, 1)
            self.layouts = max(self.layouts, 1)

    def _receive_migrant(self, migrant: Genome) -> None:
        """Offer a migrant to the population or, while the island is isolated, to the networks that wait."""
        is_accepted = self._admit_to(self.waiting, migrant) if self._is_isolated else self._graft_and_admit(migrant)
        if is_accepted:
            self.accepted_migrants += 1

    @property
    def _is_isolated(self) -> bool:
        """Whether migrants have to wait, since the population is still being seeded, or gains by itself."""
        is_cooling_seed = self.child is not None and self.child.cooling.bias != 0
        return self._wants_seed or is_cooling_seed or self.stall < self.strategy.isolation_time(self.restarts)

    # Children

    def _advance(self) -> None:
        """Make and finish one child with a short cooling, or take a child through one slice of a long cooling."""
        if self.child is None:
            self._renew_population()
            self.child = self._seed() if self._wants_seed else self._breed()
        genome, origin, cooling = self.child
        if cooling.slices:
            mate = self._draw_mate(genome) if cooling.mate_share else None
            work = int(self.budget * (1 - QUENCH_SHARE) / SLICES)
            genome = self.breeder.cooled(genome, cooling.part(0, 1), work, mate)
            cooling = cooling.part(1, cooling.slices)
            self.slices_left -= 1
        elif self.method.anneals:
            genome = self.breeder.cooled(genome, cooling, self.budget)
        self.child = Child(genome, origin, cooling)
        if not cooling.slices:
            self._offer_child(self.child)
            self.child = None
            self.births += 1
            self.stall += 1

    def _renew_population(self) -> None:
        """Let the networks that wait join a population that has stopped gaining. If that does not help, restart."""
        if not self._is_isolated:
            for genome in self.waiting:
                self._admit(genome)
            self.waiting = []
        if self.stall > self.strategy.patience(self.restarts) and self.strategy.may_restart(self.before.epoch):
            self.waiting = self.members
            self.members = []
            self.births = 0
            self.stall = 0
            self.layouts = 0
            self.restarts += 1

    @property
    def _wants_seed(self) -> bool:
        """Whether the next child is to be a seed.

        How large the groups of streams are shows only after a few children. If they call for long coolings, a
        population that began with short ones needs one more seed.
        """
        lacks_layout = self.strategy.cools_long and not self.layouts and self.strategy.may_restart(self.before.epoch)
        return self.births < self.strategy.seeds(self.restarts) or lacks_layout

    def _seed(self) -> Child:
        """Return a child without parents. Every other one starts from the plant as built, or without `max_area`."""
        model = self.space.model
        is_even = self.births % 2 == 0
        allows_few_changes = model.max_changes <= len(model.installed)
        divides_large_units = model.max_area < math.inf and not model.stages
        if self.as_built and (is_even or allows_few_changes):
            seed = self.breeder.repaired(self.as_built)
        elif is_even and divides_large_units and self.method.seeds_without_area_limit:
            seed = self.breeder.on_surrogate(surrogates.without_area_limit(self.space.models), self._cooled_seed)
        else:
            seed = self.breeder.seed(self.strategy.seed_draws)
        if self.strategy.cools_long:
            self.layouts += 1
        return Child(seed, ANNEALING, self._long_or_short(self.strategy.hot_cooling(self.before.epoch)))

    def _cooled_seed(self, breeder: Breeder) -> Genome:
        seed = breeder.seed(self.strategy.seed_draws)
        return breeder.cooled(seed, self._short_cooling(), self.budget)

    def _breed(self) -> Child:
        """Return a child of the population.

        Before a short cooling, its genes cross or mutate as in the paper. A child that crosses in a long cooling starts
        as a copy of its parent, and crosses by cycles as it goes.
        """
        first, second = population.roulette(self.members, self.random)
        if self.random.random() < self.strategy.long_cooling_weight / 2:
            first = self.members[0]  # with few children, the best cannot wait for its turn
        has_mates = first is not second or bool(self.waiting)
        crosses = self.method.breeds and has_mates and self.random.random() < CROSSOVER_CHANCE
        cooling = self._long_or_short(self.strategy.warm_cooling(self.random.random(), crosses))
        if not self.method.breeds:
            return Child(first, ANNEALING, cooling)
        if crosses and cooling.slices:
            return Child(first, CROSSOVER, cooling)

        on_parameters = self.random.random() < PARAMETER_CROSSOVER_CHANCE
        if not crosses:
            return Child(self.breeder.offspring(first, second, cross=None, mutates=True), MUTATION, cooling)
        cross: Crossover = genetics.cross_parameters if on_parameters else genetics.cross_structures
        genome = self.breeder.offspring(first, second, cross, mutates=self.method.mutates_every_child)
        return Child(genome, CROSSOVER, cooling)

    def _short_cooling(self) -> Cooling:
        return self.strategy.short_cooling(self.random.random(), self.random.random())

    def _long_or_short(self, long: Cooling) -> Cooling:
        """Return the long cooling, hurried so that it ends by the next milestone, or a short one if it has no slice."""
        if not long.slices:
            return self._short_cooling()
        _, milestone = milestones_around(self.before.epoch)
        later_epochs = milestone - self.before.epoch - 1
        return long._replace(slices=min(long.slices, later_epochs * SLICES + self.slices_left))

    def _draw_mate(self, child: Genome) -> Genome | None:
        """Return a member or a waiting network, by roulette among those unlike the child if there are any."""
        others = sorted({*self.members, *self.waiting})
        if not others:
            return None
        unlike = [other for other in others if population.distance(other, child) > 2]
        mate, _ = population.roulette(unlike or others, self.random)
        return mate

    def _offer_child(self, child: Child) -> None:
        """Finish a copy of the child, and offer it to the population. One that is still warm is quenched first."""
        genome, origin, cooling = child
        is_long = not cooling.moves
        if is_long and (cooling.slices or cooling.coldest > 2 * QUENCHED):
            quench = Cooling(max(cooling.hottest, QUENCHED), QUENCHED, slices=1)
            genome = self.breeder.annealed(genome, quench, int(self.budget * QUENCH_SHARE))
        self.tried[origin] += 1
        if self._graft_and_admit(self.breeder.finished(genome)):
            self.kept[origin] += 1

    # Admission

    def _graft_and_admit(self, genome: Genome) -> bool:
        """Offer the population a network, and its graft with the best member. Return whether either was taken.

        Two good networks differ in many places, and each is the better in some.
        """
        is_graft_taken = False
        if self.members and self.method.grafts:
            host, donor = sorted((self.members[0], genome))
            graft = self.breeder.grafted(donor, host)
            if graft != host:
                is_graft_taken = self._admit(graft)
        is_taken = self._admit(genome)
        return is_taken or is_graft_taken

    def _admit(self, genome: Genome) -> bool:
        """Offer a network to the archive and to the population. Return whether the population took it."""
        if not self.members or genome.beats(self.members[0], self.strategy.least_gain):
            self.stall = 0
        self._remember([genome])
        return self._admit_to(self.members, genome)

    def _admit_to(self, networks: list[Genome], genome: Genome) -> bool:
        size = self.strategy.population(self.restarts)
        return population.admit(networks, genome, size, self.strategy.niche(len(genome.units)))

    def _remember(self, genomes: Sequence[Genome]) -> None:
        """Offer networks to the archive. If its best one changes, fit the strategy to that."""
        best_before = self.archive[:1]
        self.archive = population.update_archive(self.archive, genomes, self.pump_sides)
        if self.archive[:1] != best_before:
            streams = self.space.model.sides[: self.space.model.streams]
            self.strategy = replace(self.strategy, group_size=population.mean_group_size(self.archive[0], streams))

    # After the last child

    def _recombine_parts(self, newcomers: Sequence[Genome]) -> tuple[bytes, bytes]:
        """Admit the cheapest combination of pooled sub-networks, and return the pool to carry on.

        A retrofit has no pool, since its sub-networks would compete for the installed units.
        """
        if self.as_built or not self.strategy.pools_parts:
            return self.before.part_bytes, self.before.part_gene_bytes
        carried, improves = partition.recombine(self.space, [*newcomers, *reversed(self.members)])
        if improves:
            self._admit(self.breeder.finished(self.breeder.repaired()))
        return carried

    def _look_for_simpler(self) -> None:
        """Offer the archive simpler versions of its best network. That takes much of an epoch, so it is seldom done."""
        done = self.before.epoch + 1
        last_milestone, _ = milestones_around(done)
        is_due = done == last_milestone or (done in EARLY_SIMPLIFICATIONS and not self.child)
        if self.method.seeks_simpler and is_due:
            self._remember(self.breeder.simpler(self.archive[0], self.budget // 10))

    def _look_without_pumps(self) -> None:
        """If the best network has a heat pump, improve the best one that has none.

        What a pump is worth shows only against a good network without it, which the search would drop.
        """
        if not self.archive[0].uses(self.pump_sides):
            return
        start = next((genome for genome in self.archive if not genome.uses(self.pump_sides)), self.archive[0])
        cooling = self._short_cooling()

        def cool(breeder: Breeder) -> Genome:
            return breeder.finished(breeder.cooled(breeder.repaired(start), cooling, self.budget // 8))

        self._remember([self.breeder.on_surrogate(surrogates.without_pumps(self.space.models), cool)])
