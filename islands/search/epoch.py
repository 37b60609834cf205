"""One epoch of an island: a genetic algorithm whose children are annealed."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from islands.search import partition, population, sketches
from islands.search.bench import Bench
from islands.search.encoding.genome import Genome
from islands.search.kernels.operators import genetics
from islands.search.state import ORIGINS, Child, Cooling, IslandState
from islands.search.strategy import (
    CROSSOVER_CHANCE,
    PARAMETER_CROSSOVER_CHANCE,
    QUENCH_SHARE,
    QUENCHED,
    SLICES,
    Strategy,
    milestones_around,
)
from islands.search.workspace import Workspace

CROSSOVER, MUTATION, ANNEALING = range(len(ORIGINS))


class Epoch:
    def __init__(
        self, space: Workspace, strategy: Strategy, state: IslandState, budget: int, as_built: Genome | None
    ) -> None:
        self.random, self.before, self.budget, self.as_built = (
            np.random.default_rng(state.random), state, budget, as_built,
        )  # fmt: skip
        self.space, self.bench, self.strategy = space, Bench(space, self.random), strategy
        self.members, self.guests, self.child = sorted(state.members), list(state.guests), state.child
        self.births, self.stall, self.restarts = state.births, state.stall, state.restarts
        self.layouts, self.pumps = state.layouts, range(space.model.first_pump, space.model.lines)
        self.tried, self.kept, self.accepted = [0] * len(ORIGINS), [0] * len(ORIGINS), 0
        self.archive: tuple[Genome, ...] = ()
        self._remember(state.archive)
        self.slices_left = SLICES  # for long coolings
        space.load_parts(state.part_bytes, state.part_gene_bytes)

    def run(self, newcomers: Sequence[Genome]) -> IslandState:
        """Newcomers without a cost come from outside the run, and may not even fit the problem."""
        arrivals = [self.bench.finished(self.bench.repaired(new)) for new in newcomers if new.cost == math.inf]
        migrants = sorted({new for new in newcomers if new.cost < math.inf} - {*self.members, *self.guests})
        for arrival in arrivals:
            self.accepted += self._take(arrival)
            if not arrival.faults:  # it counts as a seed, so that the search goes on from it at once
                self.births, self.layouts = max(self.births, 1), max(self.layouts, 1)
        for migrant in migrants:
            self._receive(migrant)
        self._generation()
        while self.slices_left and (self.child or self.bench.spent < self.budget):
            self._generation()
        if self.child:
            self._settle_child()
        parts = self._recombine_parts([*arrivals, *migrants])
        self._look_for_simpler()
        self._look_without_pumps()
        return IslandState(
            random=self.bench.draw_seed(),
            epoch=self.before.epoch + 1,
            members=tuple(self.members),
            guests=tuple(self.guests),
            child=self.child,
            archive=self.archive,
            part_bytes=parts[0],
            part_gene_bytes=parts[1],
            births=self.births,
            stall=self.stall,
            layouts=self.layouts,
            restarts=self.restarts,
            candidates=self.before.candidates + self.space.candidates,
            accepted_migrants=self.before.accepted_migrants + self.accepted,
            diversity=population.diversity(self.members),
            tried=tuple(self.tried),
            kept=tuple(self.kept),
        )

    def _generation(self) -> None:
        """A whole child, or one slice of a long cooling."""
        if self.child is None:
            self._renew_population()
            self.child = self._seed() if self._wants_seed else self._breed()
        genome, origin, cooling = self.child
        if cooling.slices:
            mate = self._draw_mate(genome) if cooling.mate_share else None
            work = int(self.budget * (1 - QUENCH_SHARE) / SLICES)
            genome = self.bench.cooled(genome, cooling.part(0, 1), work, mate)
            cooling, self.slices_left = cooling.part(1, cooling.slices), self.slices_left - 1
        elif self.strategy.method != "paper":
            genome = self.bench.cooled(genome, cooling, self.budget)
        self.child = Child(genome, origin, cooling)
        if not cooling.slices:
            self._settle_child()
            self.child, self.births, self.stall = None, self.births + 1, self.stall + 1

    @property
    def _wants_seed(self) -> bool:
        """How large the webs are shows only after a few children. A population of short ones then needs a long one."""
        lacks_layout = self.strategy.is_deep and not self.layouts and self.strategy.may_restart(self.before.epoch)
        return self.births < self.strategy.seeds(self.restarts) or lacks_layout

    @property
    def _is_open(self) -> bool:
        is_seeding = self._wants_seed or bool(self.child and self.child.cooling.bias)
        return not is_seeding and self.stall >= self.strategy.seclusion(self.restarts)

    def _renew_population(self) -> None:
        """Guests join a population that has stopped gaining by itself. If that does not help, it starts afresh."""
        strategy = self.strategy
        if self._is_open:
            for guest in self.guests:
                self._admit(guest)
            self.guests = []
        if self.stall > strategy.patience(self.restarts) and strategy.may_restart(self.before.epoch):
            self.guests, self.members = self.members, []
            self.births, self.stall, self.layouts, self.restarts = 0, 0, 0, self.restarts + 1

    def _seed(self) -> Child:
        model, strategy, is_even = self.space.model, self.strategy, self.births % 2 == 0
        if self.as_built and (is_even or model.max_changes <= len(model.installed)):
            seed = self.bench.repaired(self.as_built)
        elif model.max_area < math.inf and not model.stages and strategy.method == "full" and is_even:
            seed = self.bench.on_sketch(
                sketches.without_area_limit(self.space.models),
                lambda free: free.cooled(free.seed(strategy.seed_draws), self._short_cooling(), self.budget),
            )
        else:
            seed = self.bench.seed(strategy.seed_draws)
        self.layouts += strategy.is_deep
        return Child(seed, ANNEALING, self._fitted(strategy.hot_cooling(self.before.epoch)))

    def _breed(self) -> Child:
        """A long cooling crosses by cycles as it goes. Before a short one, the genes cross as in the paper."""
        strategy, (first, second) = self.strategy, population.roulette(self.members, self.random)
        if self.random.random() < strategy.depth / 2:
            first = self.members[0]  # with few children, the best cannot wait for its turn
        has_mates = first is not second or bool(self.guests)
        crosses = strategy.method != "annealing" and has_mates and self.random.random() < CROSSOVER_CHANCE
        cooling = self._fitted(strategy.warm_cooling(self.random.random(), crosses))
        if strategy.method == "annealing" or (crosses and cooling.slices):
            return Child(first, CROSSOVER if crosses else ANNEALING, cooling)
        on_parameters = self.random.random() < PARAMETER_CROSSOVER_CHANCE
        cross = (genetics.cross_parameters if on_parameters else genetics.cross_structures) if crosses else None
        # Without annealing nothing else brings new matches, and at the paper's rate a population soon has none to try.
        genome = self.bench.offspring(first, second, cross, mutates=not crosses or strategy.method == "paper")
        return Child(genome, CROSSOVER if crosses else MUTATION, cooling)

    def _short_cooling(self) -> Cooling:
        return self.strategy.short_cooling(self.random.random(), self.random.random())

    def _fitted(self, long: Cooling) -> Cooling:
        """The long cooling, to end by the next milestone; or if it has no length, a short one."""
        if not long.slices:
            return self._short_cooling()
        epochs = milestones_around(self.before.epoch)[1] - self.before.epoch
        return long._replace(slices=min(long.slices, (epochs - 1) * SLICES + self.slices_left))

    def _draw_mate(self, child: Genome) -> Genome | None:
        others = sorted({*self.members, *self.guests})
        apart = [other for other in others if population.distance(other, child) > 2] or others
        return population.roulette(apart, self.random)[0] if apart else None

    def _settle_child(self) -> None:
        """Finish the child and offer it to the population. Of one that is still cooling, a copy is quenched."""
        assert self.child is not None
        genome, origin, cooling = self.child
        if not cooling.moves and (cooling.slices or cooling.coldest > 2 * QUENCHED):
            quench = Cooling(max(cooling.hottest, QUENCHED), QUENCHED, slices=1)
            genome = self.bench.annealed(genome, quench, int(self.budget * QUENCH_SHARE))
        self.tried[origin] += 1
        self.kept[origin] += self._take(self.bench.finished(genome))

    def _take(self, genome: Genome) -> bool:
        """Two good networks differ in many places, and each is the better in some. True if the population gained."""
        gained = False
        if self.members and self.strategy.method == "full":
            host, donor = sorted((self.members[0], genome))
            if (merged := self.bench.grafted(donor, host)) != host:
                gained = self._admit(merged)
        return self._admit(genome) or gained

    def _receive(self, migrant: Genome) -> None:
        """A migrant gives its good parts at once where the island is open to guests, and waits as one."""
        if self._is_open:
            self.accepted += self._take(migrant)
        else:
            size, niche = self.strategy.population(self.restarts), self.strategy.niche(len(migrant.units))
            self.accepted += population.admit(self.guests, migrant, size, niche)

    def _admit(self, genome: Genome) -> bool:
        if not self.members or genome.beats(self.members[0], self.strategy.least_gain):
            self.stall = 0
        self._remember([genome])
        size, niche = self.strategy.population(self.restarts), self.strategy.niche(len(genome.units))
        return population.admit(self.members, genome, size, niche)

    def _remember(self, genomes: Sequence[Genome]) -> None:
        best, self.archive = self.archive[:1], population.update_archive(self.archive, genomes, self.pumps)
        if self.archive[:1] != best:
            model = self.space.model
            self.strategy = replace(self.strategy, web=population.web(self.archive[0], model.sides[: model.streams]))

    def _recombine_parts(self, newcomers: Sequence[Genome]) -> tuple[bytes, bytes]:
        """Return the parts worth carrying on. Those of a retrofit would compete for its units."""
        if self.as_built or not self.strategy.pools_parts:
            return self.before.part_bytes, self.before.part_gene_bytes
        carried, improves = partition.recombine(self.space, [*newcomers, *reversed(self.members)])
        if improves:
            self._admit(self.bench.finished(self.bench.repaired()))
        return carried

    def _look_for_simpler(self) -> None:
        """That takes much of an epoch, so it is done at the milestones, and a few times before the first."""
        done = self.before.epoch + 1
        is_due = done == milestones_around(done)[0] or (done in (2, 4, 8) and not self.child)
        if self.strategy.method == "full" and is_due:
            self._remember(self.bench.simpler(self.archive[0], self.budget // 10))

    def _look_without_pumps(self) -> None:
        """What a pump is worth shows only against a good network without it, which the search would drop."""
        if self.archive[0].uses(self.pumps):
            start, cooling = (
                next((g for g in self.archive if not g.uses(self.pumps)), self.archive[0]),
                self._short_cooling(),
            )
            found = self.bench.on_sketch(
                sketches.without_pumps(self.space.models),
                lambda bench: bench.finished(bench.cooled(bench.repaired(start), cooling, self.budget // 8)),
            )
            self._remember([found])
