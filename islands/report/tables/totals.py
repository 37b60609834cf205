"""The tables that sum up a whole design: its costs, its energy and its layout."""

from collections.abc import Sequence

from islands.network.design import Design
from islands.network.fractions import largest_fractions
from islands.network.investment import investment_of
from islands.pinch.targets import Targets
from islands.problem.schema.paths import nesting
from islands.quantities import AREA, COUNT, HEAT_FLOW, MONEY, SHARE, TEMPERATURE_DIFFERENCE
from islands.report.media import MEDIUM_REPORTS
from islands.report.tabular import PER_YEAR, Cell, Column, Table, number_column, text_column

# By the keys of `Design.breakdown`.
COST_NAMES = {
    "exchangers": "Exchangers, heaters and coolers",
    "co2": "CO₂",
    "pipework": "Moves, branches and removals",
    "cleaning": "Cleaning",
    "branches": "Charge for branches",
    **{key: name for report in MEDIUM_REPORTS for key, name in report.cost_names.items()},
}
_SHOWN_EVEN_IF_ZERO = ("exchangers", "utilities")


def cost_table(design: Design) -> Table:
    """Return a row for each part of the total annual cost, and a last one for that total."""
    total = design.tac
    costs = {COST_NAMES[key]: cost for key, cost in design.breakdown.items() if cost or key in _SHOWN_EVEN_IF_ZERO}
    has_shares = total > 0 and min(costs.values()) >= 0  # with a net credit, shares mean nothing
    costs["Total annual cost"] = total
    cells: dict[Column, Sequence[Cell]] = {
        text_column("Item"): list(costs),
        number_column(PER_YEAR, MONEY, ",.2f"): list(costs.values()),
    }
    if has_shares:
        cells[number_column("Share", SHARE)] = [cost / total for cost in costs.values()]
    return Table.by_columns("Cost", cells)


def energy_table(design: Design, targets: Targets) -> Table:
    """Return the design's heat recovery, heating and cooling beside their targets."""
    target = HEAT_FLOW.caption(f"Target at {TEMPERATURE_DIFFERENCE.text(targets.min_approach)}")
    columns = [text_column("Item"), number_column("Network", HEAT_FLOW), Column(target, HEAT_FLOW.spec)]
    rows = [
        ("Heat recovered", design.recovered, targets.recovery),
        ("Heating", design.heating, targets.heating),
        ("Cooling", design.cooling, targets.cooling),
    ]
    return Table.by_rows("Energy", columns, rows)


def layout_table(design: Design) -> Table:
    """Return one row on how complicated the design is, and what it takes to build."""
    figures = layout_figures(design)
    return Table.by_rows("Layout", figures.keys(), [list(figures.values())]).without_blank_columns()


def layout_figures(design: Design) -> dict[Column, Cell]:
    """Return the figures of `layout_table`, with None for those that this design lacks."""
    network = design.network
    fractions = [fraction for _, fraction in largest_fractions(network)]
    return {
        number_column("Units", COUNT): len(design.units),
        number_column("Matches", COUNT): len({(unit.hot, unit.cold) for unit in design.units}),
        number_column("Splits", COUNT): network.splits,
        number_column("Extra branches", COUNT): network.branches,
        number_column("Nesting", COUNT): max(map(nesting, network.paths.values()), default=0),
        number_column("Smallest branch", SHARE): min(fractions, default=None),
        number_column("Area", AREA, ",.0f"): built_area(design),
        number_column("Investment", MONEY): investment_of(design),
    }


def built_area(design: Design) -> float:
    """Return the area in m² of all units together, once they are built."""
    return sum(unit.built_area for unit in design.units)
