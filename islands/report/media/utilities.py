"""How utilities are reported."""

from collections.abc import Mapping
from typing import ClassVar

from islands.network.design import Design
from islands.network.simulate.rating import Rating
from islands.quantities import CO2, HEAT_FLOW, MONEY_PER_YEAR, SHARE
from islands.report.media.interface import MediumReport
from islands.report.tabular import Cell, Table, number_column, text_column


class UtilityReport(MediumReport):
    """A utility has no lane: a heater or a cooler is drawn on its other side alone."""

    kind = "utility"
    cost_names: ClassVar[Mapping[str, str]] = {"utilities": "Utilities"}

    def rated_table(self, rating: Rating) -> Table:
        columns = [text_column("Utility"), number_column("Design", HEAT_FLOW), number_column("Load", HEAT_FLOW)]
        rows = []
        for name, load in rating.utility_loads.items():
            as_designed = sum(unit.duty for unit in rating.design.units if name in (unit.hot, unit.cold))
            rows.append((name, as_designed, load))
        return Table.by_rows("Utilities", columns, rows)

    def checks_passed(self, design: Design) -> list[str]:
        if any(utility.max_duty is not None for now in design.operations for utility in now.problem.utilities):
            return ["Every utility stays within its capacity."]
        return []


def utility_table(design: Design) -> Table:
    """Return a row for each utility in each period. Its cost and its CO₂ are that period's part of the year's."""
    columns = [
        text_column("Period"),
        text_column("Utility"),
        number_column("Load", HEAT_FLOW),
        number_column("Capacity", HEAT_FLOW),
        number_column("Used", SHARE),
        number_column("Cost", MONEY_PER_YEAR),
        number_column("CO₂", CO2, ",.1f"),
    ]
    rows: list[list[Cell]] = []
    for now in design.operations:
        loads = now.utility_loads
        share = now.share if design.periods else 1.0
        for utility in now.situation.utilities:
            load = loads[utility.name]
            used = load / utility.max_duty if utility.max_duty else None
            cost = share * load * utility.price + 0.0  # adding 0.0 turns the -0.0 of an unused credit into 0.0
            co2 = share * load * utility.co2 if utility.co2 else None
            rows.append([now.period or None, utility.name, load, utility.max_duty, used, cost, co2])
    return Table.by_rows("Utilities", columns, rows).without_blank_columns()
