"""The tables of a rating: what a built network does under other conditions."""

from islands.network.simulate.rating import Rating
from islands.quantities import HEAT_FLOW
from islands.report.media import MEDIUM_REPORTS
from islands.report.tables.units import name_cells, temperature_cells
from islands.report.tabular import Table, number_column


def rating_tables(rating: Rating) -> list[Table]:
    """Return the table of the units, and then one for each kind of medium. Some may have no rows."""
    cells = name_cells(rating.units)
    cells[number_column("Design", HEAT_FLOW)] = [unit.duty for unit in rating.design.units]
    cells[number_column("Duty", HEAT_FLOW)] = [unit.duty for unit in rating.units]
    cells |= temperature_cells(rating.units, rating.design.problem.temperature_scale)
    return [Table.by_columns("Units", cells), *(report.rated_table(rating) for report in MEDIUM_REPORTS)]
