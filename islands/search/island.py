"""One island. An epoch is a pure function of the problem, the island's state and its migrants."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from islands.network.as_built import as_built_network
from islands.network.construction import constructed_network
from islands.problem.model import Problem
from islands.search import partition, population
from islands.search.encoding.genome import Genome
from islands.search.encoding.model import build_models
from islands.search.encoding.translation import shortfalls, to_genome
from islands.search.kernels.operators import anneal, genetics, grafting, hardware, pool, repair, seeding
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.records import OutOfRoom
from islands.search.parameters import (
    CROSSOVER_CHANCE,
    MUTATION_CHANCE,
    PARAMETER_CROSSOVER_CHANCE,
    QUENCH_SHARE,
    QUENCHED,
    Cooling,
    Method,
    Plan,
)
from islands.search.state import IslandState
from islands.search.workspace import Workspace

EPOCH_WORK = 250_000_000  # in the kernels' own count; half a second to a second
FURTHER_TRIES = 4  # whole epochs of work that the first may add, to end with a feasible network
VERTICAL_SEED_CHANCE = 0.75
SIMPLER_ALLOWANCES = (0.015, 0.05)  # of the cost per stream, for each unit that an alternative saves


class Evolver:
    """Holds a compiled problem and evolves any island of it."""

    def __init__(self, problem: Problem, method: Method = "full", effort: float = 1.0) -> None:
        self._problem, self._space = problem, Workspace(build_models(problem))
        self._as_built = to_genome(problem, as_built_network(problem)) if problem.retrofit else None
        self._plan, self._epoch_work = Plan(method, self._space.model.lines), int(EPOCH_WORK * effort)

    def evolve(self, state: IslandState, migrants: Sequence[Genome] = ()) -> IslandState:
        # The first epochs are short, so that there is a network to show at once.
        budget = self._epoch_work >> max(3 - state.epoch, 0)
        after = self._run(state, migrants, budget)
        if state.epoch == 0 and not self._is_feasible(after):
            built = to_genome(self._problem, constructed_network(self._problem))
            for arrivals in ([built], *[()] * FURTHER_TRIES):
                after = self._run(replace(after, epoch=0), arrivals, self._epoch_work if not arrivals else budget)
                if self._is_feasible(after):
                    break
        return after

    def _is_feasible(self, state: IslandState) -> bool:
        return not state.archive[0].faults and not shortfalls(self._problem, state.archive[0])

    def _run(self, state: IslandState, migrants: Sequence[Genome], budget: int) -> IslandState:
        while True:
            try:
                return _Epoch(self._space, self._plan, state, budget, self._as_built).run(migrants)
            except OutOfRoom:
                self._space = Workspace(self._space.models, 2 * self._space.room)


class _Epoch:
    def __init__(self, space: Workspace, plan: Plan, state: IslandState, budget: int, as_built: Genome | None) -> None:
        self.space, self.work, self.plan, self.before, self.budget = space, space.work, plan, state, budget
        self.as_built, self.random = as_built, np.random.default_rng(state.random)
        self.members, self.archive = list(state.members), state.archive
        self.births, self.stall, self.restarts = state.births, state.stall, state.restarts
        space.reset(self._draw_seed())
        space.load_parts(state.part_bytes, state.part_gene_bytes)

    def run(self, migrants: Sequence[Genome]) -> IslandState:
        migrants = [self._naturalised(migrant) for migrant in migrants]
        slow = self.members[-1] if self.plan.anneals_slowly and self.members else None
        accepted = sum(self._take_in(migrant) for migrant in migrants)
        if self.plan.anneals_slowly:
            slow = self._anneal_slowly(slow)
        while not slow and (not self.births or self.space.state["work"] < self.budget):
            self._generation()
        pools_parts = self.plan.pools_parts and not self.as_built
        parts, part_genes = self._recombine_parts(migrants) if pools_parts else (b"", b"")
        if self.plan.seeks_simpler and self.archive[0] not in self.before.archive:
            self._look_for_simpler()
        if slow:
            self.members = [self.archive[0], slow]  # the first emigrates, and the last anneals on
        return IslandState(
            random=self._draw_seed(),
            epoch=self.before.epoch + 1,
            members=tuple(self.members),
            archive=self.archive,
            part_bytes=parts,
            part_gene_bytes=part_genes,
            births=self.births,
            stall=self.stall,
            restarts=self.restarts,
            candidates=self.before.candidates + self.space.candidates,
            accepted_migrants=self.before.accepted_migrants + accepted,
            diversity=population.diversity(self.members),
        )

    def _generation(self) -> None:
        if self.stall > self.plan.patience(self.restarts):
            self.members, self.births, self.stall, self.restarts = [], 0, 0, self.restarts + 1
        if self.births < self.plan.population(self.restarts):
            self._seed()
        else:
            self._breed()
        self._refine()
        if self.plan.method == "full":
            self._anneal(self.space, self._child_cooling())
        self.births += 1
        self.stall += 1
        child = self._finished()
        if self.plan.pools_parts and self.members and self.members[0].beats(child):
            self._admit(self._grafted(child, self.members[0]))
        self._admit(child)

    def _seed(self) -> None:
        """Leave a repaired seed in the workspace."""
        model = self.space.model
        divides_matches = model.max_area < math.inf and not model.stages
        if self.as_built and (self.births % 2 == 0 or model.max_changes <= len(model.installed)):
            self.space.load(self.as_built)
            repair.repair(self.work)
        elif divides_matches and self.plan.method == "full" and self.births % 2 == 0:
            self.space.load(self._annealed_without_area_limit())
            repair.repair(self.work)
        else:
            self.space.load(self._cheapest_seed(self.space))

    def _cheapest_seed(self, space: Workspace) -> Genome:
        def draw() -> Genome:
            is_vertical, lead = self.random.random() < VERTICAL_SEED_CHANCE, self._any_period(space)
            (seeding.seed_vertically if is_vertical else seeding.seed_at_random)(lead)
            repair.repair(lead)
            if self.as_built:
                repair.assign_installed(lead)
            return space.save()

        return min((draw() for _ in range(self.plan.seed_draws)), key=lambda seed: seed.cost)

    def _annealed_without_area_limit(self) -> Genome:
        """A match of several units is hard to move, so find good matches first. `repair` divides them afterwards."""
        free = Workspace([model._replace(max_area=math.inf) for model in self.space.models], self.space.room)
        free.reset(self._draw_seed())
        free.load(self._cheapest_seed(free))
        anneal.refine(free.work)
        self._anneal(free, self._child_cooling())
        self.space.state["work"] += free.state["work"]
        self.work.descent["candidates"] += free.candidates
        return free.save()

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

    def _any_period(self, space: Workspace) -> Work:
        return space.periods[self.random.integers(len(space.periods))]

    def _child_cooling(self) -> Cooling:
        return self.plan.child_cooling(self.random.random(), self.random.random())

    def _refine(self) -> None:
        """From a start exactly on many limits, Newton may end outside them. The start is then the better network."""
        before = self.space.save()
        anneal.refine(self.work)
        if not before.faults and self.space.save().faults:
            self.space.load(before)

    def _repair_and_refine(self) -> None:
        repair.repair(self.work)
        self._refine()

    def _anneal(self, space: Workspace, cooling: Cooling) -> None:
        anneal.anneal(space.work, True, cooling.moves, self.budget, cooling.hottest, cooling.coldest)

    def _finished(self) -> Genome:
        before = self.space.save()
        anneal.break_loops(self.work, 0.0)
        self._refine()
        return after if (after := self.space.save()).faults <= before.faults else before

    def _anneal_slowly(self, slow: Genome | None) -> Genome:
        """Do one slice of a long annealing, and return where it stands. A copy is quenched, for a result now."""
        if self.births >= self.plan.slices(self.restarts):
            slow, self.births, self.restarts = self.archive[0], 0, self.restarts + 1
        if slow is None and self.members:
            slow = self.members[0]
        if slow:
            self.space.load(slow)
        else:
            self._seed()
            self._refine()
        moves, hottest, coldest = self.plan.slice_cooling(self.births, self.restarts)
        anneal.anneal(self.work, False, moves, int(self.budget * (1 - QUENCH_SHARE)), hottest, coldest)
        slow, self.births = self.space.save(), self.births + 1
        anneal.anneal(self.work, False, moves, int(self.budget * QUENCH_SHARE), coldest, QUENCHED)
        self._take_in(self._finished())
        return slow

    def _take_in(self, genome: Genome) -> bool:
        """Two good networks of a site differ in many places, and each is the better in some of them."""
        if not (self.plan.method == "full" and self.plan.is_large and self.archive):
            return self._admit(genome)
        best = self.archive[0]
        self._admit(genome)
        self._admit(self._grafted(genome, best))
        return self.archive[0] != best

    def _grafted(self, one: Genome, other: Genome) -> Genome:
        """The cheaper network, with each part of the dearer one that lowers its cost."""
        cheaper, dearer = sorted((one, other))
        self.space.load_mate(dearer)
        self.space.load(cheaper)
        if grafting.graft(self.work, False) + grafting.graft(self.work, True) >= 0:
            return cheaper
        self._refine()
        return self.space.save()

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

    def _look_for_simpler(self) -> None:
        """Engineers often prefer a slightly dearer network with fewer units, which the search would not keep."""
        best = self.archive[0]
        self.space.load(best)
        for allowance in SIMPLER_ALLOWANCES:
            anneal.break_loops(self.work, allowance * abs(best.cost) / self.space.model.streams)
            self.archive = population.update_archive(self.archive, [self._finished()])

    def _naturalised(self, migrant: Genome) -> Genome:
        """A network from outside the search comes without a cost, and may not even fit the problem."""
        if migrant.cost < math.inf:
            return migrant
        self.space.load(migrant)
        self._repair_and_refine()
        return self._finished()

    def _admit(self, genome: Genome) -> bool:
        if not self.members or genome.beats(self.members[0], 1e-6):
            self.stall = 0
        self.archive = population.update_archive(self.archive, [genome])
        return population.admit(self.members, genome, self.plan.population(self.restarts))

    def _draw_seed(self) -> int:
        return int(self.random.integers(2**63))
