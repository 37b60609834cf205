"""Tables of shifted temperatures.

Pinch analysis lowers the temperatures of hot streams by half the minimum approach, or by their own contribution to
it, and raises those of cold streams likewise. A problem file needs the real ones.
"""

from collections.abc import Sequence

from islands.tables.columns import Column
from islands.tables.streams.rows import Row
from islands.tables.table import Table


def shifted_columns(table: Table) -> dict[str, Column]:
    """Return the columns that give a shifted "supply" and "target", as far as the table has them."""
    return {end: table.columns[f"{end}_shifted"] for end in ("supply", "target") if f"{end}_shifted" in table.columns}


def undo_shift(table: Table, rows: Sequence[Row], approach: float | None) -> None:
    """Replace the rows' shifted temperatures by real ones. Ask if it is not known by how much they were shifted.

    A table that a problem file names is read as if they were real, with a warning.
    """
    columns = shifted_columns(table)
    knows_shift = all(approach is not None or "dt_contribution" in row.values for row in rows)
    can_undo = len(columns) == 2 and knows_shift and table.options.may_ask
    if can_undo:
        table.notes.append(f"{table.sheet}: the temperatures are shifted ones, and are put back by half the approach.")
    else:
        they_are_real = {"columns": {table.key(column): end for end, column in columns.items()}}
        complaint = "its mark says that it is shifted. Give the real temperatures, or the approach with --min-approach."
        table.ask(next(iter(columns.values())), complaint, [they_are_real], "Until then it is read as real.")
    for row in rows:
        for end in columns:
            if f"{end}_shifted" in row.values:
                row.values[end] = row.values.pop(f"{end}_shifted")
        if can_undo and row.values.keys() >= {"supply", "target"}:
            contribution = row.values.get("dt_contribution", (approach or 0.0) / 2)
            shift = contribution if _is_hot(row) else -contribution
            for end in columns:
                row.values[end] = round(row.values[end] + shift, 9)


def _is_hot(row: Row) -> bool:
    if not row.is_isothermal:
        return row.temperature_drop > 0
    if "kind" not in row.values:
        raise row.error("it keeps one shifted temperature. Give its type, hot or cold.")
    return str(row.values["kind"]).lower().startswith("h")
