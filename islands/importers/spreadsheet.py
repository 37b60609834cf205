"""A plain stream table, with or without utilities. CompHENS workbooks are such tables."""

import re
from dataclasses import replace
from pathlib import Path

from islands.errors import InputError
from islands.importers.draft import Draft
from islands.tables.entries import only_sheet, tables_in
from islands.tables.exchangers import is_exchanger_header, read_exchangers
from islands.tables.grid import Sheet
from islands.tables.numbers import looks_numeric
from islands.tables.reading import Reading
from islands.tables.table import Table

_MATCH_COLUMNS = ("forbiddenmatches", "compulsorymatches")


def from_tables(origin: str, tables: list[Table], reading: Reading, also_read: tuple[str, ...] = ()) -> Draft:
    """Temperatures stay in kelvin if all are, and become °C otherwise."""
    assumed = reading.temperature_unit
    scales = {scale for table in tables for scale in table.scales()} or {assumed or ""}
    wanted = "K" if scales == {"K"} else "C"
    draft = Draft(origin, "", None if scales == {""} else wanted)
    for table in tables:
        if not (table.scales() or assumed) and len(scales) > 1:
            raise InputError(
                f"{table.sheet} names no temperature unit, and the other tables differ. Add it to the headings."
            )
        scale = assumed or next(iter(scales)) or "C"
        draft.entries += table.entries(scale, wanted)
        if (approach := table.min_approach(scale)) is not None:
            draft.settings["min_approach"] = approach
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


def read(source: Path, sheets: list[Sheet], reading: Reading) -> Draft:
    tables = tables_in(source, sheets, reading)
    is_comphens = any("Compulsory Matches" in table.headings for table in tables)
    origin = "a CompHENS workbook" if is_comphens else "a stream table"
    names = list(dict.fromkeys(table.sheet.name for table in tables if not table.holds_utilities))
    if len(names) > 1 and (is_comphens or reading.sheets_are_periods):
        drafts = [
            _one_period(
                origin,
                [table for table in tables if table.sheet.name == name or table.sheet.name not in names],
                reading,
            )
            for name in names
        ]
        draft = replace(drafts[0], notes=list(dict.fromkeys(note for each in drafts for note in each.notes)))
        if any((each.scale, each.settings) != (draft.scale, draft.settings) for each in drafts):
            raise InputError(
                f"{source}: its sheets differ in their temperature unit, approach or matches. Make those the same."
            )
        draft.add_periods([(name, 1, each) for name, each in zip(names, drafts, strict=True)])
        draft.notes.append(
            "Each sheet is a period. The file gives no lengths, so they get equal shares; correct those."
        )
    else:
        only_sheet(source, "streams", [table for table in tables if not table.holds_utilities])
        only_sheet(source, "utilities", [table for table in tables if table.holds_utilities])
        draft = _one_period(origin, tables, reading)
    exchangers, notes = read_exchangers(sheets, reading)
    if exchangers:
        draft.add_plant(exchangers)
        draft.notes += notes
    read = {table.sheet.name for table in tables}
    unread = [
        sheet.name
        for sheet in sheets
        if sheet.name not in read
        and not any(map(is_exchanger_header, sheet.rows))
        and any(looks_numeric(cell) for row in sheet.rows for cell in row)
    ]
    if unread:
        draft.notes.append(
            f"{source}: these sheets have no header that is understood, and are not used: {', '.join(unread)}."
        )
    return draft


def _one_period(origin: str, tables: list[Table], reading: Reading) -> Draft:
    draft = from_tables(origin, tables, reading, _MATCH_COLUMNS)
    draft.tidy(reading)
    for entry in draft.entries:
        for column in _MATCH_COLUMNS:
            for other in filter(None, map(str.strip, re.split("[,;]", str(entry.others.get(column, ""))))):
                hot, cold = (entry.values.get("name", ""), other)[:: 1 if entry.values.get("kind") == "hot" else -1]
                if column == "forbiddenmatches":
                    draft.add("forbidden", {"hot": hot, "cold": cold})
                else:
                    draft.require(hot, cold)
    return draft
