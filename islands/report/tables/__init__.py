"""The tables of a design, of a run, of a rating and of an import, with the sentences that are printed below them."""

from islands.report.checks import bound_sentence, checks_passed
from islands.report.media import state_tables
from islands.report.media.utilities import utility_table
from islands.report.tables.imports import column_table
from islands.report.tables.rating import rating_tables
from islands.report.tables.runs import alternatives_table, island_table, operator_table
from islands.report.tables.totals import cost_table, energy_table, layout_table
from islands.report.tables.units import period_table, unit_table
from islands.report.tabular import Table

__all__ = [
    "Table",
    "alternatives_table",
    "bound_sentence",
    "checks_passed",
    "column_table",
    "cost_table",
    "energy_table",
    "island_table",
    "layout_table",
    "operator_table",
    "period_table",
    "rating_tables",
    "state_tables",
    "unit_table",
    "utility_table",
]
