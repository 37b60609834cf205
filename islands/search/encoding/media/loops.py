"""A loop as two lines of the kernels. Its state in a genome is its heat capacity flow and its cold temperature."""

from typing import Any, cast

import numpy as np

from islands.network.model import Network
from islands.problem.schema.media import Loop
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import LoopState
from islands.problem.sides import Side
from islands.search.encoding.genome import Genome
from islands.search.encoding.media.interface import LawRange, MediumEncoding, Setting, as_per_period, for_each_period
from islands.search.encoding.numbering import Numbering
from islands.search.encoding.programs import LawBook
from islands.search.kernels.structure.records import CP_HOT, SINK, SOURCE, Array

# Where the problem sets no bounds on a loop's flow, it has these, as multiples of the duty of all streams per kelvin.
LEAST_FLOW = 1e-9
MOST_FLOW = 100
HOTTEST = 1e5  # where the problem sets no range of temperatures


class LoopEncoding(MediumEncoding):
    kind = "loop"

    def add_laws(self, book: LawBook, problem: Problem, side: Side, mean_duty: float) -> LawRange:
        """A loop has one law, which is its yearly cost by its flow."""
        loop = cast(Loop, side.medium)
        law = book.add(loop.annual_cost, {"cp": CP_HOT}, {"annuity": problem.annuity, "length": loop.length or 0.0})
        return LawRange(law, law)

    def fill(self, row: Array, number: int, side: Side, setting: Setting) -> None:
        loop = cast(Loop, side.medium)
        problem = setting.now.problem
        total_duty = sum(stream.max_duty for stream in problem.streams)
        row.kind = SINK if side.is_hot else SOURCE
        row.vertex = number - 1 if side.is_hot else number
        row.flow = total_duty  # any finite flow will do, and says that the line may split
        row.law = setting.laws[loop].first
        least, most = loop.cp_range or (0.0, total_duty * MOST_FLOW)
        row.min_flow = max(least, min(total_duty * LEAST_FLOW, most))
        row.max_flow = most
        row.coldest, row.hottest = loop.temperature_range or (problem.absolute_zero, HOTTEST)

    def states_in_genome(self, problem: Problem, network: Network) -> list[Array]:
        """A loop that stands still gets a flow of 1 kW/K, since the kernels divide by it."""
        states = {state.name: state for state in network.loops}
        columns = []
        for loop in problem.loops:
            state = states.get(loop.name, LoopState(name=loop.name, cp=1.0, cold=0.0))
            flows = for_each_period(problem, state.cp)
            columns += [np.where(flows > 0, flows, 1.0), for_each_period(problem, state.cold)]
        return columns

    def states_in_network(self, problem: Problem, genome: Genome) -> dict[str, Any]:
        """In a period in which a loop takes no heat, its flow and its temperature are 0."""
        if not problem.loops:
            return {}
        first_loop = Numbering.of(problem).first_loop
        duties = genome.duties
        values = genome.states
        states = []
        for number, loop in enumerate(problem.loops):
            runs = duties[:, genome.units["cold"] == first_loop + 2 * number].any(axis=1)
            if not runs.any():
                continue
            # The search keeps a flow in its range to a relative tolerance, and the check to an absolute one.
            least, most = np.transpose(
                [now.problem.loops[number].cp_range or (0, np.inf) for now in problem.situations]
            )
            flows = np.clip(values[:, 2 * number], least, most) * runs
            colds = values[:, 2 * number + 1] * runs
            states.append(
                LoopState(name=loop.name, cp=as_per_period(problem, flows), cold=as_per_period(problem, colds))
            )
        return {"loops": tuple(states)}
