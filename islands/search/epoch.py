"""What every epoch is made of: seeding, refining, annealing and grafting in one workspace."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from islands.search import population
from islands.search.encoding.genome import Genome
from islands.search.kernels.operators import anneal, grafting, repair, seeding
from islands.search.kernels.operators.records import Work
from islands.search.parameters import (
    Cooling,
    Plan,
)
from islands.search.state import IslandState
from islands.search.workspace import Workspace

VERTICAL_SEED_CHANCE = 0.75
SIMPLER_ALLOWANCES = (0.015, 0.05)  # of the cost per stream, for each unit that an alternative saves


class Epoch(ABC):
    def __init__(self, space: Workspace, plan: Plan, state: IslandState, budget: int, as_built: Genome | None) -> None:
        self.space, self.work, self.plan, self.before, self.budget = space, space.work, plan, state, budget
        self.as_built, self.random = as_built, np.random.default_rng(state.random)
        self.members, self.archive = list(state.members), state.archive
        self.births, self.stall, self.restarts = state.births, state.stall, state.restarts
        space.reset(self._draw_seed())
        space.load_parts(state.part_bytes, state.part_gene_bytes)
        self.parts = b"", b""

    @abstractmethod
    def _search(self, arrivals: Sequence[Genome], migrants: Sequence[Genome]) -> int:
        """Spend the budget, and return how many newcomers were of use. Arrivals come from outside the run."""

    def run(self, newcomers: Sequence[Genome]) -> IslandState:
        arrivals = [self._naturalised(genome) for genome in newcomers if genome.cost == math.inf]
        accepted = self._search(arrivals, [genome for genome in newcomers if genome.cost < math.inf])
        if self.plan.seeks_simpler and self.archive[0] not in self.before.archive:
            self._look_for_simpler()
        return IslandState(
            random=self._draw_seed(),
            epoch=self.before.epoch + 1,
            members=tuple(self.members),
            archive=self.archive,
            part_bytes=self.parts[0],
            part_gene_bytes=self.parts[1],
            births=self.births,
            stall=self.stall,
            restarts=self.restarts,
            candidates=self.before.candidates + self.space.candidates,
            accepted_migrants=self.before.accepted_migrants + accepted,
            diversity=population.diversity(self.members),
        )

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
        self._anneal(free, self._child_cooling(), self.budget)
        self.space.state["work"] += free.state["work"]
        self.work.descent["candidates"] += free.candidates
        return free.save()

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

    def _anneal(self, space: Workspace, cooling: Cooling, work: int, *, ends_on_best: bool = True) -> None:
        anneal.anneal(
            space.work, ends_on_best, cooling.moves, work, cooling.hottest, cooling.coldest, cooling.bias, 0.0
        )

    def _finished(self) -> Genome:
        before = self.space.save()
        anneal.break_loops(self.work, 0.0)
        self._refine()
        return after if (after := self.space.save()).faults <= before.faults else before

    def _grafted(self, donor: Genome, host: Genome) -> Genome:
        """The host, with each part of the donor that lowers its cost."""
        self.space.load_mate(donor)
        self.space.load(host)
        if grafting.graft(self.work, False) + grafting.graft(self.work, True) >= 0:
            return host
        self._refine()
        return self.space.save()

    def _look_for_simpler(self) -> None:
        """Engineers often prefer a slightly dearer network with fewer units, which the search would not keep."""
        best = self.archive[0]
        self.space.load(best)
        for allowance in SIMPLER_ALLOWANCES:
            anneal.break_loops(self.work, allowance * abs(best.cost) / self.space.model.streams)
            self.archive = population.update_archive(self.archive, [self._finished()])

    def _naturalised(self, migrant: Genome) -> Genome:
        """A network from outside the search comes without a cost, and may not even fit the problem."""
        self.space.load(migrant)
        self._repair_and_refine()
        return self._finished()

    def _draw_seed(self) -> int:
        return int(self.random.integers(2**63))
