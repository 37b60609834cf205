"""What is done to one network in a workspace: seeding, refining, annealing and grafting."""

import math
from collections.abc import Callable

import numpy as np

from islands.search import sketches
from islands.search.encoding.genome import Genome
from islands.search.kernels.operators import anneal, genetics, grafting, hardware, repair, seeding
from islands.search.kernels.operators.records import Work
from islands.search.sketches import Sketch
from islands.search.state import Cooling
from islands.search.strategy import SIMPLER_ALLOWANCES, SKETCHED_SHARE, VERTICAL_SEED_CHANCE
from islands.search.workspace import Workspace

ENDLESS = 10**9  # moves


class Bench:
    def __init__(self, space: Workspace, random: np.random.Generator) -> None:
        self.space, self.work, self.random = space, space.work, random
        space.reset(self.draw_seed())

    @property
    def spent(self) -> int:
        return int(self.space.state["work"])

    def draw_seed(self) -> int:
        return int(self.random.integers(2**63))

    def _any_period(self) -> Work:
        return self.space.periods[self.random.integers(len(self.space.periods))]

    def seed(self, draws: int) -> Genome:
        """The cheapest of so many."""

        def draw() -> Genome:
            is_vertical, lead = self.random.random() < VERTICAL_SEED_CHANCE, self._any_period()
            (seeding.seed_vertically if is_vertical else seeding.seed_at_random)(lead)
            repair.repair(lead)
            if self.space.model.is_retrofit:
                repair.assign_installed(lead)
            return self.space.save()

        self.space.load(min((draw() for _ in range(draws)), key=lambda seed: seed.cost))
        return self.refined()

    def offspring(self, first: Genome, second: Genome, cross: Callable[[Work], None] | None, mutates: bool) -> Genome:
        """Two parents have two children. The one whose genes cost less by equation 10 lives, and is repaired."""
        seed, lead = self.draw_seed(), self._any_period()

        def conceive(parent: Genome, mate: Genome) -> float:
            self.space.state["random"] = seed
            self.space.load_mate(mate)
            self.space.load_parent(parent)
            if cross:
                cross(lead)
            if mutates:
                genetics.mutate(lead, True)
            hardware.solve_temperatures(lead)
            return hardware.use_utilities_excessively(lead)

        if cross is None or conceive(first, second) < conceive(second, first):
            conceive(first, second)  # the workspace holds one child, and the seed brings this one back
        repair.repair(lead)
        return self.refined()

    def repaired(self, genome: Genome | None = None) -> Genome:
        """Of any genome, costed or not; by default of the one in the workspace."""
        if genome:
            self.space.load(genome)
        repair.repair(self.work)
        return self.refined()

    def refined(self) -> Genome:
        """From a start exactly on many limits, Newton may end outside them. The start is then the better network."""
        before = self.space.save()
        anneal.refine(self.work, 0)
        if (after := self.space.save()).faults and not before.faults:
            self.space.load(before)
            return before
        return after

    def finished(self, genome: Genome | None = None, allowance: float = 0.0) -> Genome:
        """Without the units that are worth no more than the allowance."""
        if genome:
            self.space.load(genome)
        before = genome or self.space.save()
        anneal.break_loops(self.work, allowance)
        return after if (after := self.refined()).faults <= before.faults else before

    def annealed(self, genome: Genome, cooling: Cooling, work: int, mate: Genome | None = None) -> Genome:
        """A short cooling ends on the best that it met, and a slice of a long one where it stands."""
        if mate:
            self.space.load_mate(mate)
        self.space.load(genome)
        share, moves = cooling.mate_share if mate else 0.0, cooling.moves or ENDLESS
        anneal.anneal(
            self.work, not cooling.slices, moves, max(work, 1), cooling.hottest, cooling.coldest, cooling.bias, share
        )
        return self.space.save()

    def cooled(self, genome: Genome, cooling: Cooling, work: int, mate: Genome | None = None) -> Genome:
        """As `annealed`. With many periods, most moves are tried on a few telling ones, and the coldest on all."""
        if not (sketch := sketches.of_few_periods(self.space.models, self.random)):
            return self.annealed(genome, cooling, work, mate)
        began, middle = self.spent, math.sqrt(cooling.hottest * cooling.coldest)

        def cool(bench: Bench) -> Genome:
            start = bench.repaired(sketch.enter(genome))
            # Bringing a child back to all periods takes long, so it had better be worth it.
            longer = cooling._replace(moves=cooling.moves * len(self.space.models) // len(sketch.models) ** 2)
            return bench.annealed(start, longer, int(work * SKETCHED_SHARE / 2), mate and sketch.enter(mate))

        lifted = self.on_sketch(sketch, cool)
        rest = int((self.spent - began) * (1 / SKETCHED_SHARE - 1))
        return self.annealed(lifted, cooling._replace(hottest=middle, bias=0.0), rest)

    def on_sketch(self, sketch: Sketch, job: Callable[["Bench"], Genome]) -> Genome:
        """What the job makes of a simpler problem, repaired for the real one."""
        bench = Bench(Workspace(sketch.models, self.space.room), self.random)
        result = job(bench)
        self.space.state["work"] += bench.spent
        self.work.descent["candidates"] += bench.space.candidates
        return self.repaired(sketch.leave(result))

    def grafted(self, donor: Genome, host: Genome) -> Genome:
        """The host, with each part of the donor that lowers its cost."""
        self.space.load_mate(donor)
        self.space.load(host)
        if grafting.graft(self.work, False) + grafting.graft(self.work, True) >= 0:
            return host
        return self.refined()

    def simpler(self, best: Genome, work: int) -> list[Genome]:
        """Engineers often prefer a slightly dearer network with fewer units or splits, which the search would drop."""
        found, per_stream = [best], abs(best.cost) / self.space.model.streams
        for allowance in SIMPLER_ALLOWANCES:
            found.append(self.finished(found[-1], allowance * per_stream))
        if best.branches:
            charge = SIMPLER_ALLOWANCES[-1] * 2 * per_stream
            cooling = Cooling(0.3, 0.03, moves=200 * self.space.model.lines)
            sketch = sketches.with_dear_branches(self.space.models, charge)
            found.append(self.on_sketch(sketch, lambda bench: bench.annealed(bench.repaired(best), cooling, work)))
        return found
