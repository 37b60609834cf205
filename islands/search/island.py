"""One island. An epoch is a pure function of the problem, the island's state and its migrants."""

from collections.abc import Sequence
from dataclasses import replace

from islands.network.edit.verdicts import with_idle_units
from islands.network.retrofit.as_built import as_built_network
from islands.problem.schema.model import Problem
from islands.search.construction import constructed_network
from islands.search.encoding.genome import Genome
from islands.search.encoding.model import build_models
from islands.search.encoding.translation import shortfalls, to_genome
from islands.search.epoch import Epoch
from islands.search.kernels.structure.records import OutOfRoom
from islands.search.methods import Method
from islands.search.state import IslandState
from islands.search.strategy import EPOCH_WORK, Strategy
from islands.search.workspace import Workspace

FURTHER_TRIES = 4  # whole epochs of work that the first may add, to end with a feasible network


def _plant_genome(problem: Problem) -> Genome:
    """Return the plant as built, less the units that have to be taken out."""
    leaving = [unit.id for unit in problem.installed if unit.take_out]
    return to_genome(problem, with_idle_units(as_built_network(problem), leaving))


class Evolver:
    """Holds a compiled problem and evolves any island of it."""

    def __init__(self, problem: Problem, method: Method = "full", effort: float = 1.0) -> None:
        self._problem, self._space = problem, Workspace(build_models(problem))
        self._as_built = _plant_genome(problem) if problem.retrofit else None
        model = self._space.model
        self._strategy = Strategy(method, max(int(model.sides["has_choice"][: model.lines].sum()), 1))
        self._epoch_work = int(EPOCH_WORK * effort)

    def evolve(self, state: IslandState, migrants: Sequence[Genome] = ()) -> IslandState:
        # The first epochs are short, so that there is a network to show at once.
        budget = self._epoch_work >> max(3 - state.epoch, 0)
        after = self._run(state, migrants, budget)
        if state.epoch == 0 and not self._is_feasible(after):
            built = to_genome(self._problem, constructed_network(self._problem))
            for arrivals in ([built], *[()] * FURTHER_TRIES):
                after = self._run(replace(after, epoch=0), arrivals, budget if arrivals else self._epoch_work)
                if self._is_feasible(after):
                    break
        return after

    def _is_feasible(self, state: IslandState) -> bool:
        return not state.archive[0].faults and not shortfalls(self._problem, state.archive[0])

    def _run(self, state: IslandState, migrants: Sequence[Genome], budget: int) -> IslandState:
        while True:
            try:
                return Epoch(self._space, self._strategy, state, budget, self._as_built).run(migrants)
            except OutOfRoom:
                self._space = Workspace(self._space.models, 2 * self._space.room)
