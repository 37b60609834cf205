"""One island. An epoch is a pure function of the problem, the island's state and its migrants."""

from collections.abc import Sequence
from dataclasses import replace

from islands.network.edit.verdicts import with_idle_units
from islands.network.retrofit.as_built import as_built_network
from islands.problem.schema.model import Problem
from islands.search.encoding.genome import Genome
from islands.search.encoding.networks.decode import shortfalls
from islands.search.encoding.networks.encode import to_genome
from islands.search.encoding.problems.model import build_models
from islands.search.evolution.construction import constructed_network
from islands.search.evolution.epoch import Epoch
from islands.search.evolution.strategy import EPOCH_WORK, Strategy
from islands.search.kernels.structure.records import OutOfRoom
from islands.search.methods import METHODS, Method
from islands.search.state import IslandState
from islands.search.workspace import Workspace

SHORT_EPOCHS = 3  # the first epochs have an eighth, a quarter and half the work, so that there is a network at once
FURTHER_TRIES = 4  # whole epochs of work that the first may add, to end with a feasible network


def _plant_genome(problem: Problem) -> Genome:
    """Return the plant as built, less the units that have to be taken out."""
    leaving = [unit.id for unit in problem.installed if unit.take_out]
    return to_genome(problem, with_idle_units(as_built_network(problem), leaving))


class Evolver:
    """Holds a problem as arrays, and evolves any island of it. `effort` is a factor on the work of an epoch."""

    def __init__(self, problem: Problem, method: Method = "full", effort: float = 1.0) -> None:
        self._problem = problem
        self._space = Workspace(build_models(problem))
        self._as_built = _plant_genome(problem) if problem.retrofit else None
        model = self._space.model
        lines_with_choice = int(model.sides["has_choice"][: model.lines].sum())
        self._strategy = Strategy(METHODS[method], max(lines_with_choice, 1))
        self._epoch_work = int(EPOCH_WORK * effort)

    def evolve(self, state: IslandState, migrants: Sequence[Genome] = ()) -> IslandState:
        """Return the island's state after one more epoch."""
        budget = self._epoch_work // 2 ** max(SHORT_EPOCHS - state.epoch, 0)
        after = self._run(state, migrants, budget)
        if state.epoch == 0 and not self._is_feasible(after):
            return self._made_feasible(after, budget)
        return after

    def _made_feasible(self, state: IslandState, budget: int) -> IslandState:
        """Go on with the first epoch from a constructed network, until one is feasible or the tries are used up."""
        constructed = to_genome(self._problem, constructed_network(self._problem))
        state = self._run(replace(state, epoch=0), [constructed], budget)
        for _ in range(FURTHER_TRIES):
            if self._is_feasible(state):
                break
            state = self._run(replace(state, epoch=0), (), self._epoch_work)
        return state

    def _is_feasible(self, state: IslandState) -> bool:
        return not state.archive[0].faults and not shortfalls(self._problem, state.archive[0])

    def _run(self, state: IslandState, migrants: Sequence[Genome], budget: int) -> IslandState:
        """Run one epoch. If a network outgrows the workspace, run it again from the start in a larger one."""
        while True:
            try:
                return Epoch(self._space, self._strategy, state, budget, self._as_built).run(migrants)
            except OutOfRoom:
                self._space = Workspace(self._space.models, 2 * self._space.room)
