"""One island. An epoch is a pure function of the problem, the island's state and its migrants."""

import math
from collections.abc import Sequence

import numpy as np

from islands.problem.model import Problem
from islands.search import partition, population
from islands.search.genome import Genome
from islands.search.jit import load_entries
from islands.search.kernels import anneal, genetics, hardware, pool, seeding, storage
from islands.search.kernels.records import OutOfRoom
from islands.search.model import build_model
from islands.search.parameters import Method
from islands.search.state import IslandState
from islands.search.workspace import TUNE as T, Workspace

EPOCH_WORK = 250_000_000  # in the kernels' own count; about half a second

# The paper's rates.
CROSSOVER_CHANCE = 0.89
PARAMETER_CROSSOVER_CHANCE = 0.23
MUTATION_CHANCE = 0.01
VERTICAL_SEED_CHANCE = 0.75
PAPER_POPULATION = 60

ANNEALING_SLICES = 12  # of one long run in the method "annealing"
SIMPLER_ALLOWANCE = 0.005  # of the cost, for each unit that an alternative saves


class Evolver:
    """Holds a compiled problem and evolves any island of it."""

    def __init__(self, problem: Problem, method: Method = "full", effort: float = 1.0) -> None:
        self._space = Workspace(build_model(problem))
        self._method, self._epoch_work = method, int(EPOCH_WORK * effort)
        load_entries(self._space.work)

    def evolve(self, state: IslandState, migrants: Sequence[Genome] = ()) -> IslandState:
        # The first epochs are short, so that there is a network to show at once.
        budget = self._epoch_work >> max(3 - state.epoch, 0)
        while True:
            try:
                return _Epoch(self._space, self._method, state, budget).run(migrants)
            except OutOfRoom:
                self._space = Workspace(self._space.model, 2 * self._space.room)


class _Epoch:
    def __init__(self, space: Workspace, method: Method, state: IslandState, budget: int) -> None:
        self.space, self.work, self.method, self.before, self.budget = space, space.work, method, state, budget
        self.random = np.random.default_rng(state.random)
        self.members, self.archive = list(state.members), state.archive
        self.births, self.stall, self.restarts = state.births, state.stall, state.restarts
        space.reset(self._draw_seed())
        space.load_parts(state.part_bytes, state.part_gene_bytes)

    def run(self, migrants: Sequence[Genome]) -> IslandState:
        accepted = sum(self._admit(self._naturalised(migrant)) for migrant in migrants)
        while True:
            self._anneal_on() if self.method == "annealing" else self._generation()
            if self.space.state["work"] >= self.budget:
                break
        parts, part_genes = self._recombine_parts()
        if self.archive[0] not in self.before.archive and self.space.model.lines <= 2 * T[34]:
            self._look_for_simpler()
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
            candidates=self.before.candidates + int(self.space.state["candidates"]),
            accepted_migrants=self.before.accepted_migrants + accepted,
            diversity=population.diversity(self.members),
        )

    @property
    def size(self) -> int:
        """A small population finds a good network soon; each restart can afford a larger one."""
        return PAPER_POPULATION if self.method == "paper" else min(int(T[30] if self.space.model.lines <= T[34] else T[51]) + int(T[42]) * self.restarts, 16)

    def _generation(self) -> None:
        if self.stall > T[36] * self.size:
            self.members, self.births, self.stall, self.restarts = [], 0, 0, self.restarts + 1
            if T[46]:
                self.space.load_parts(b"", b"")
        if self.births < self.size:
            self._seed()
        else:
            self._breed()
        self._repair_and_refine()
        if self.method == "full":
            hottest = T[32] * T[38] ** -self.random.random()
            self._anneal(T[31] * T[43] ** self.random.uniform(-1, 1), hottest, hottest / T[33])
        self.births += 1
        self.stall += 1
        self._admit(self._finished())

    def _seed(self) -> None:
        is_vertical = self.random.random() < VERTICAL_SEED_CHANCE
        (seeding.seed_vertically if is_vertical else seeding.seed_at_random)(self.work)

    def _breed(self) -> None:
        """Two parents have two children. The one whose genes cost less by equation 10 lives."""
        first, second = population.roulette(self.members, self.random)
        cross = None
        if self.random.random() < CROSSOVER_CHANCE:
            on_parameters = self.random.random() < PARAMETER_CROSSOVER_CHANCE
            cross = genetics.cross_parameters if on_parameters else genetics.cross_structures
        mutates, seed = self.random.random() < MUTATION_CHANCE, self._draw_seed()

        def conceive(parent: Genome, mate: Genome) -> float:
            self.space.state["random"] = seed
            self.space.load_mate(mate)
            self.space.load(parent)
            genetics.express_genes(self.work)
            if cross:
                cross(self.work)
            if mutates:
                genetics.mutate(self.work)
            hardware.solve_temperatures(self.work)
            return hardware.use_utilities_excessively(self.work)

        if cross is None:
            conceive(first, second)
        elif conceive(first, second) < conceive(second, first):
            conceive(first, second)  # the workspace holds one child, and the seed brings this one back

    def _repair_and_refine(self) -> None:
        storage.repair(self.work)
        anneal.refine(self.work)

    def _anneal(self, moves_per_line: float, hottest: float, coldest: float) -> None:
        lines = self.space.model.lines
        focus = lines if lines <= T[34] else int(T[44])
        anneal.anneal(self.work, focus, int(moves_per_line * focus), self.budget, hottest, coldest)

    def _finished(self) -> Genome:
        anneal.break_loops(self.work, 0.0)
        anneal.refine(self.work)
        return self.space.save()

    def _anneal_on(self) -> None:
        """The method "annealing": one slice of a long run, which starts afresh when it has cooled."""
        rounds = math.ceil(self.space.model.lines / T[34])
        stage = self.births // rounds % ANNEALING_SLICES
        if self.births % (rounds * ANNEALING_SLICES) == 0 or not self.members:
            self._seed()
            self._repair_and_refine()
        else:
            self.space.load(self.members[0])
        hottest, coldest = (2 * 0.01 ** (k / ANNEALING_SLICES) for k in (stage, stage + 1))
        self._anneal(T[31], hottest, coldest)
        self.births, self.members = self.births + 1, []
        self._admit(self._finished())

    def _recombine_parts(self) -> tuple[bytes, bytes]:
        """Return the parts worth carrying into the next epoch."""
        if self.method != "full" or self.space.model.streams < T[47] or not T[37]:
            return b"", b""
        for member in reversed(self.members):
            self.space.load(member)
            pool.pool_network(self.work)
        cover = partition.cheapest_cover(self.work)
        carried = self.space.save_parts(cover.ranked[: int(T[48])])
        for start, size in cover.chosen[["start", "size"]].tolist():
            pool.adopt_part(self.work, start, size)
        if len(cover.chosen):
            self._repair_and_refine()
            self._admit(self._finished())
        return carried

    def _look_for_simpler(self) -> None:
        """Engineers often prefer a slightly dearer network with fewer units, which the search would not keep."""
        self.space.load(self.archive[0])
        for share in (0.3, 1.0):
            anneal.break_loops(self.work, share * SIMPLER_ALLOWANCE * self.archive[0].cost / max(self.space.model.streams / 10, 1))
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
        return population.admit(self.members, genome, self.size, int(T[35]))

    def _draw_seed(self) -> int:
        return int(self.random.integers(2**63))
