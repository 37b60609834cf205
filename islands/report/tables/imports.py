"""The table that `import` prints about its source."""

from collections.abc import Sequence

from islands.report.tabular import Table, text_column
from islands.tables.columns import ColumnReading


def column_table(readings: Sequence[ColumnReading]) -> Table:
    """Return how `import` read each column of its source."""
    table = Table.by_columns(
        "Columns",
        {
            text_column("Sheet"): [reading.sheet or None for reading in readings],
            text_column("Column"): [reading.heading or reading.key for reading in readings],
            text_column("Read as"): [reading.field or "passed over" for reading in readings],
            text_column("Unit, or why"): [reading.remark for reading in readings],
        },
    )
    return table.without_blank_columns()
