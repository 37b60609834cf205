"""A plain stream table, with or without utilities. CompHENS workbooks are such tables."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from islands.errors import InputError, suggestion
from islands.importers.draft import Draft
from islands.importers.survey import add_plant
from islands.tables.columns import chosen_fields
from islands.tables.finding import check_on_one_sheet, find_exchanger_table, find_stream_tables, require_stream_tables
from islands.tables.grid import Sheet
from islands.tables.notation.numbers import NumberError, NumberReader, looks_numeric
from islands.tables.notation.vocabulary import squeezed
from islands.tables.options import ImportOptions
from islands.tables.streams.table import StreamTable
from islands.tables.table import Conversion

_MATCH_COLUMNS = ("forbiddenmatches", "compulsorymatches")
_LENGTHS = ("hours", "hoursha", "hoursyr", "hoursperyear", "duration", "durationh", "share", "weight", "days", "months")
_EVERY_PERIOD = ("", "all", "both", "always", "allyear")


def from_tables(
    origin: str,
    tables: list[StreamTable],
    reading: ImportOptions,
    also_read: tuple[str, ...] = (),
    *,
    needs_streams: bool = True,
) -> Draft:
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
        draft.entries += table.entries(Conversion(scale, wanted))
        if (approach := table.min_approach(scale)) is not None:
            draft.settings["min_approach"] = approach
        table.finish(also_read)
        draft.notes += table.notes
        draft.column_readings += table.column_readings()
        unitless = [
            name for name in ("cp", "duty", "h", "price") if name in table.columns and not table.columns[name].unit
        ]
        if unitless and table.rows:
            shown = {"cp": "cp in kW/K", "duty": "duty in kW", "h": "h in kW/(m² K)", "price": "price per kW and year"}
            draft.notes.append(
                f"{table.sheet} names no unit for some columns. Taken: {', '.join(shown[name] for name in unitless)}."
            )
    if not draft.streams and needs_streams:
        raise InputError(f"{tables[0].sheet} has no streams. A stream needs a cp or a duty column.")
    return draft


def read(source: Path, sheets: list[Sheet], reading: ImportOptions) -> Draft:
    survey = find_exchanger_table(sheets, reading)
    tables = find_stream_tables(sheets, reading) if survey else require_stream_tables(source, sheets, reading)
    draft = _streams_and_utilities(source, tables, reading, needs_streams=not survey)
    if survey:
        named = survey.scales() or {reading.temperature_unit or ""}
        draft.scale = draft.scale or (
            None if named == {""} or (tables and named != {"C"}) else "K" if named == {"K"} else "C"
        )
        scales = {scale for table in tables for scale in table.scales()}
        assumed = reading.temperature_unit or (scales.pop() if len(scales) == 1 else "C")
        if units := survey.units(Conversion(assumed, draft.scale or "C")):
            add_plant(draft, units, reading)
        draft.notes += survey.notes
        draft.column_readings += survey.column_readings()
        if not draft.streams:
            raise InputError(f"{survey.sheet} gives no streams. Add a table of them, or each exchanger's temperatures.")
    for heading in reading.columns:
        known = [text for account in draft.column_readings for text in (account.heading, account.key)]
        if not heading.startswith("#") and not any(
            chosen_fields(known, ImportOptions(columns={heading: "ignore"}), "streams")
        ):
            raise InputError(f"--column: no table has a column '{heading}'. {suggestion(heading, known)}")
    read = {table.sheet.name for table in (*tables, *filter(None, [survey]))}
    unread = [
        s.name for s in sheets if s.name not in read and any(looks_numeric(cell) for row in s.rows for cell in row)
    ]
    if unread:
        draft.notes.append(
            f"{source}: these sheets have no header that is understood, and are not used: {', '.join(unread)}."
        )
    return draft


def _streams_and_utilities(
    source: Path, tables: list[StreamTable], reading: ImportOptions, *, needs_streams: bool
) -> Draft:
    """Periods are sheets, or the values of a column."""
    is_comphens = any("Compulsory Matches" in table.headings for table in tables)
    origin = "a CompHENS workbook" if is_comphens else "a stream table" if needs_streams or tables else "a plant survey"
    names = list(dict.fromkeys(table.sheet.name for table in tables if not table.holds_utilities))
    if len(names) > 1 and (is_comphens or reading.sheets_as_periods):
        own = (
            [table for table in tables if table.sheet.name == name or table.sheet.name not in names] for name in names
        )
        drafts = {name: from_tables(origin, its, reading, _MATCH_COLUMNS) for name, its in zip(names, own, strict=True)}
        shares: dict[str, float] = {}
    else:
        check_on_one_sheet(source, "streams", [table for table in tables if not table.holds_utilities])
        check_on_one_sheet(source, "utilities", [table for table in tables if table.holds_utilities])
        also_read = (*_MATCH_COLUMNS, *(_LENGTHS if any("period" in table.columns for table in tables) else ()))
        whole = from_tables(origin, tables, reading, also_read, needs_streams=needs_streams)
        drafts, shares = _by_period(whole)
        if not drafts:
            return _tidied(whole, reading)
    first, *_ = periods = [_tidied(draft, reading) for draft in drafts.values()]
    if any((each.scale, each.settings) != (first.scale, first.settings) for each in periods):
        raise InputError(
            f"{source}: its periods differ in their temperature unit, approach or matches. Make those the same."
        )
    draft = replace(first, notes=list(dict.fromkeys(note for each in periods for note in each.notes)))
    draft.add_periods([(name, shares.get(name, 1), each) for name, each in zip(drafts, periods, strict=True)])
    lengths = (
        "Their shares follow the lengths given."
        if shares
        else "The file gives no lengths, so they get equal shares; correct those."
    )
    draft.notes.append(f"There are {len(periods)} periods: {', '.join(list(drafts)[:12])}. {lengths}")
    return draft


def _by_period(whole: Draft) -> tuple[dict[str, Draft], dict[str, float]]:
    """And their lengths. A blank repeats the stream above; other rows without a period, or with all, are in each."""
    for before, entry in pairwise(whole.streams):
        entry.period = entry.period or before.period
    names = [name for name in dict.fromkeys(e.period for e in whole.entries) if squeezed(name) not in _EVERY_PERIOD]
    drafts = {
        name: replace(
            whole,
            entries=[
                replace(e, values=dict(e.values)) for e in whole.entries if e.period == name or e.period not in names
            ],
            settings=dict(whole.settings),
            notes=list(whole.notes),
        )
        for name in names
    }
    lengths, numbers = dict[str, float](), NumberReader((), ",")
    for entry in (entry for entry in whole.entries if entry.period in names):
        for cell in (entry.cells[key] for key in _LENGTHS if key in entry.cells):
            try:
                if lengths.setdefault(entry.period, numbers.read(cell)[0]) != numbers.read(cell)[0]:
                    raise NumberError(f"period {entry.period} has another length above. Give it one.")
            except NumberError as error:
                raise InputError(f"{entry.place}: {error}") from None
    if lengths and len(lengths) < len(names):
        raise InputError(f"Period {min(set(names) - lengths.keys())} has no length, and others have. Give it one.")
    return drafts, lengths


def _tidied(draft: Draft, reading: ImportOptions) -> Draft:
    draft.tidy(reading)
    for entry in draft.entries:
        for column in _MATCH_COLUMNS:
            for other in filter(None, map(str.strip, re.split("[,;]", str(entry.cells.get(column, ""))))):
                hot, cold = (entry.values.get("name", ""), other)[:: 1 if entry.values.get("kind") == "hot" else -1]
                if column == "forbiddenmatches":
                    draft.add("forbidden", {"hot": hot, "cold": cold})
                else:
                    draft.require(hot, cold)
    return draft
