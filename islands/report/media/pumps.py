"""How heat pumps are reported."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from islands.network.design import Design, SizedPump
from islands.network.simulate.rating import Rating
from islands.problem.physics.curve import HeatCurve
from islands.problem.sides import Side
from islands.quantities import (
    CO2,
    HEAT_FLOW,
    MONEY,
    MONEY_PER_YEAR,
    POWER,
    RATIO,
    TEMPERATURE_DIFFERENCE,
    THREE_DIGITS,
    scale_in,
)
from islands.report.drawing.colours import PUMP
from islands.report.media.interface import Lane, MediumReport, Section, Transfer
from islands.report.pumps import pump_notes
from islands.report.tabular import Table, number_column, text_column


class PumpReport(MediumReport):
    """A pump that the design uses has a lane for its evaporators and one for its condensers."""

    kind = "heat pump"
    cost_names: ClassVar[Mapping[str, str]] = {"heat_pumps": "Heat pumps", "power": "Their power"}

    def lane(self, side: Side, now: Design) -> Lane | None:
        pump = next((pump for pump in now.heat_pumps if pump.name == side.name), None)
        if pump is None:
            return None
        # Its units have no order, since all are at one temperature.
        units = tuple(unit.id for unit in now.units if (unit.hot if side.is_hot else unit.cold) == pump.name)
        level = pump.condensing if side.is_hot else pump.evaporating
        remark = ""
        if pump.heat and side.is_hot:
            remark = f"COP {RATIO.text(pump.cop, '.1f')}"
        elif pump.heat:
            remark = f"power {POWER.number(pump.power, THREE_DIGITS)}"
        return Lane(
            side=side,
            path=units,
            inlet=level,
            outlet=level,
            curve=HeatCurve.straight(level, 0.0, None),
            colour=PUMP,
            flow="condenses" if side.is_hot else "evaporates",
            is_in_series=False,
            remark=remark,
        )

    def state_table(self, design: Design) -> Table:
        return pump_table(design.heat_pumps, design.problem.degrees)

    def rated_table(self, rating: Rating) -> Table:
        return pump_table(rating.heat_pumps, rating.design.problem.degrees)

    def section(self, design: Design, alternatives: Sequence[Design] | None) -> Section | None:
        if not design.problem.heat_pumps:
            return None
        notes = pump_notes(design, alternatives)
        return Section("Heat pumps", "pumps", self.state_table(design), notes, precedes_costs=True)

    def transfers(self, design: Design) -> list[Transfer]:
        return [Transfer(pump.name, pump.heat, "pump", PUMP) for pump in design.heat_pumps]


def pump_table(pumps: Sequence[SizedPump], degrees: str) -> Table:
    """Return a row for each heat pump, with its temperatures in the unit `degrees`.

    With periods, a design's pumps are as in the period that sizes each, with the whole year's costs.
    """
    scale = scale_in(degrees)
    table = Table.by_columns(
        "Heat pumps",
        {
            text_column("Heat pump"): [pump.name for pump in pumps],
            number_column("Evaporating", scale): [pump.evaporating for pump in pumps],
            number_column("Condensing", scale): [pump.condensing for pump in pumps],
            number_column("Lift", TEMPERATURE_DIFFERENCE, ".1f"): [pump.lift for pump in pumps],
            number_column("COP", RATIO): [pump.cop for pump in pumps],
            number_column("Heat", HEAT_FLOW, ",.0f"): [pump.heat for pump in pumps],
            number_column("Power", POWER): [pump.power for pump in pumps],
            number_column("Machine", MONEY_PER_YEAR): [pump.cost for pump in pumps],
            number_column("Power", MONEY_PER_YEAR): [pump.power_cost for pump in pumps],
            number_column("Investment", MONEY): [pump.investment for pump in pumps],
            number_column("CO₂", CO2): [pump.co2 or None for pump in pumps],
        },
    )
    return table.without_blank_columns()
