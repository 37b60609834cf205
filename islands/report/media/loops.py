"""How heat recovery loops are reported."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from islands.network.design import Design, SizedLoop
from islands.network.simulate.rating import Rating
from islands.problem.physics.curve import HeatCurve
from islands.problem.sides import Side
from islands.quantities import DIAMETER, HEAT_CAPACITY_FLOW, HEAT_FLOW, POWER, scale_in
from islands.report.drawing.colours import LOOP
from islands.report.media.interface import Lane, MediumReport, Section, Transfer, flow_in_words
from islands.report.tabular import Table, number_column, text_column


class LoopReport(MediumReport):
    """Only the loops that the design uses are shown."""

    kind = "loop"
    cost_names: ClassVar[Mapping[str, str]] = {
        "loop_piping": "Loop piping",
        "loop_pumping": "Loop pumping",
        "loop_formulas": "Loops, by formula",
    }

    def lane(self, side: Side, now: Design) -> Lane | None:
        loop = next((loop for loop in now.loops if loop.name == side.name), None)
        if loop is None:
            return None
        inlet, outlet = (loop.hot, loop.cold) if side.is_hot else (loop.cold, loop.hot)
        slope = (outlet - inlet) / loop.duty if loop.duty else 0.0
        curve = HeatCurve.straight(inlet, slope, None)
        return Lane(
            side=side,
            path=now.network.paths.get(side.path_name, ()),
            inlet=inlet,
            outlet=outlet,
            curve=curve,
            colour=LOOP,
            flow=flow_in_words(loop.cp, curve),
        )

    def state_table(self, design: Design) -> Table:
        return loop_table(design.loops, design.problem.degrees)

    def rated_table(self, rating: Rating) -> Table:
        return loop_table(rating.loops, rating.design.problem.degrees)

    def section(self, design: Design, alternatives: Sequence[Design] | None) -> Section | None:
        if not design.loops:
            return None
        return Section("Heat recovery loops", "loops", self.state_table(design))

    def transfers(self, design: Design) -> list[Transfer]:
        return [Transfer(loop.name, loop.duty, "loop", LOOP) for loop in design.loops]


def loop_table(loops: Sequence[SizedLoop], degrees: str) -> Table:
    """Return a row for each loop, with its temperatures in the unit `degrees`."""
    scale = scale_in(degrees)
    return Table.by_columns(
        "Loops",
        {
            text_column("Loop"): [loop.name for loop in loops],
            number_column("Flow", HEAT_CAPACITY_FLOW): [loop.cp for loop in loops],
            number_column("Cold", scale): [loop.cold for loop in loops],
            number_column("Hot", scale): [loop.hot for loop in loops],
            number_column("Duty", HEAT_FLOW, ",.0f"): [loop.duty for loop in loops],
            number_column("Pipe diameter", DIAMETER): [loop.pipe_diameter for loop in loops],
            number_column("Pump power", POWER, ",.1f"): [loop.pump_power for loop in loops],
        },
    )
