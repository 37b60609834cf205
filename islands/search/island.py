"""One island. An epoch is a pure function of the problem, the island's state and its migrants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from islands.problem.model import Problem
from islands.search import population
from islands.search.genome import Genome
from islands.search.kernels import anneal, genetics, hardware, seeding, storage
from islands.search.kernels.records import OutOfRoom
from islands.search.model import build_model
from islands.search.parameters import Method
from islands.search.state import IslandState
from islands.search.workspace import TUNE as T, Workspace

EPOCH_WORK = 250_000_000
CROSSOVER_CHANCE = 0.89
PARAMETER_CROSSOVER_CHANCE = 0.23
MUTATION_CHANCE = 0.01
ARCHIVE_SIZE = 8


class Evolver:
    """Holds a compiled problem and evolves any island of it."""

    def __init__(self, problem: Problem, method: Method = "full", epoch_work: int = EPOCH_WORK) -> None:
        self._space = Workspace(build_model(problem))
        self._method, self._epoch_work = method, epoch_work

    def evolve(self, state: IslandState, migrants: Sequence[Genome] = ()) -> IslandState:
        # The first epochs are short, so that there is a network to show at once.
        budget = self._epoch_work >> max(3 - state.epoch, 0)
        while True:
            try:
                return _Epoch(self._space, self._method, state).run(migrants, budget)
            except OutOfRoom:
                self._space = Workspace(self._space.model, 2 * self._space.room)


class _Epoch:
    def __init__(self, space: Workspace, method: Method, state: IslandState) -> None:
        self.space, self.work, self.method, self.start = space, space.work, method, state
        self.random = np.random.default_rng(state.random)
        self.members, self.archive = list(state.members), list(state.archive)
        self.births, self.stall = state.births, state.stall
        self.lines = space.model.lines
        space.reset(self._draw_seed())

    def run(self, migrants, budget):
        accepted = sum(self._consider(migrant) for migrant in migrants)
        while self.space.state["work"] < budget:
            size = int(T[30])
            if self.stall > T[36] * size:
                self.members, self.births, self.stall = [], 0, 0
            if self.births < size:
                self._seed()
            else:
                self._breed()
            self.births += 1
            self.stall += 1
            self._improve()
        return replace(
            self.start, epoch=self.start.epoch + 1, random=self._draw_seed(), members=tuple(self.members), archive=tuple(self.archive),
            births=self.births, stall=self.stall, candidates=self.start.candidates + int(self.space.state["candidates"]),
            accepted_migrants=self.start.accepted_migrants + accepted)

    def _draw_seed(self) -> int:
        return int(self.random.integers(2**63))

    def _seed(self):
        (seeding.seed_vertically if self.random.random() < 0.75 else seeding.seed_at_random)(self.work)
        storage.repair(self.work)
        anneal.refine(self.work)
        focus = int(T[34])
        if self.lines > focus and not T[41]:
            for _ in range(self.lines // focus):
                anneal.anneal(self.work, focus, int(T[31] * focus), T[32], T[33])

    def _breed(self):
        parents = population.roulette(self.members, self.random)
        if self.random.random() < T[39]:
            cross = genetics.cross_parameters if self.random.random() < PARAMETER_CROSSOVER_CHANCE else genetics.cross_structures
            self.space.load_mate(parents[1])
            self.space.load(parents[0])
            genetics.express_genes(self.work)
            cross(self.work)
            hardware.solve_temperatures(self.work)
            hardware.use_utilities_excessively(self.work)
            storage.repair(self.work)
            anneal.refine(self.work)
        else:
            self.space.load(parents[0])

    def _improve(self):
        focus = min(int(T[34]), self.lines)
        hottest = T[32] * T[38] ** -self.random.random()
        anneal.anneal(self.work, focus, int(T[31] * focus), hottest, T[33])
        anneal.break_loops(self.work)
        anneal.refine(self.work)
        child = self.space.save()
        if T[37] and self.members:
            self.space.load_mate(self.members[0])
            self.space.load(child)
            if genetics.recombine(self.work):
                merged = self.space.save()
                if merged.beats(self.members[0]) and merged.beats(child):
                    self._consider(merged)
        self._consider(child)

    def _consider(self, genome):
        if not self.members or genome.beats(self.members[0]):
            self.stall = 0
        population.admit(self.archive, genome, ARCHIVE_SIZE, 0)
        return population.admit(self.members, genome, int(T[30]), int(T[35]))
