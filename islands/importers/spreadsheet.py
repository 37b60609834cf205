"""A plain stream table, with or without utilities. CompHENS workbooks are such tables."""

import re
from pathlib import Path

from islands.errors import InputError
from islands.importers.draft import Draft
from islands.tables.entries import only_sheet, tables_in
from islands.tables.sheets import Sheet
from islands.tables.table import Table

_MATCH_COLUMNS = ("forbiddenmatches", "compulsorymatches")


def from_tables(
    origin: str,
    tables: list[Table],
    assumed: str | None,
    *,
    hours: float | None = None,
    also_read: tuple[str, ...] = (),
) -> Draft:
    """Temperatures stay in kelvin if all are, and become °C otherwise."""
    scales = {scale for table in tables for scale in table.scales()} or {assumed or ""}
    wanted = "K" if scales == {"K"} else "C"
    draft = Draft(origin, "", None if scales == {""} else wanted)
    for table in tables:
        if not (table.scales() or assumed) and len(scales) > 1:
            raise InputError(
                f"{table.sheet} names no temperature unit, and the other tables differ. Add it to the headings."
            )
        draft.entries += table.entries(assumed or next(iter(scales)) or "C", wanted, hours)
        draft.notes += [*table.notes, *table.unread_columns(also_read)]
        unitless = [
            name for name in ("cp", "duty", "h", "price") if name in table.columns and not table.columns[name].unit
        ]
        if unitless and table.rows:
            shown = {"cp": "cp in kW/K", "duty": "duty in kW", "h": "h in kW/(m² K)", "price": "price per kW and year"}
            draft.notes.append(
                f"{table.sheet} names no unit for some columns. Taken: {', '.join(shown[name] for name in unitless)}."
            )
    if not draft.streams:
        raise InputError(f"{tables[0].sheet} has no streams. A stream needs a cp or a duty column.")
    return draft


def read(source: Path, sheets: list[Sheet], assumed: str | None) -> Draft:
    tables = tables_in(source, sheets)
    only_sheet(source, "streams", [table for table in tables if not table.holds_utilities])
    only_sheet(source, "utilities", [table for table in tables if table.holds_utilities])
    is_comphens = any("Compulsory Matches" in table.headings for table in tables)
    draft = from_tables(
        "a CompHENS workbook" if is_comphens else "a stream table", tables, assumed, also_read=_MATCH_COLUMNS
    )
    for entry in draft.entries:
        for column in _MATCH_COLUMNS:
            for other in filter(None, map(str.strip, re.split("[,;]", str(entry.others.get(column, ""))))):
                hot, cold = (entry.values.get("name", ""), other)[:: 1 if entry.values.get("kind") == "hot" else -1]
                if column == "forbiddenmatches":
                    draft.add("forbidden", {"hot": hot, "cold": cold})
                else:
                    draft.require(hot, cold)
    return draft
