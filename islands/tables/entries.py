"""The tables of a file, and the streams or utilities in them."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from islands.errors import InputError, InputWarning
from islands.tables.columns import ColumnError, chosen_fields
from islands.tables.exchangers import ExchangerTable
from islands.tables.grid import MAX_COLUMNS, Cell, Sheet, trimmed
from islands.tables.headers import Subject, fields_in, names_exchangers, names_streams
from islands.tables.numbers import looks_numeric
from islands.tables.options import ImportOptions, Question
from islands.tables.segments import join_segments
from islands.tables.sheets import read_sheets
from islands.tables.table import Table, TableEntry


def _subject_of(row: list[Cell], reading: ImportOptions) -> Subject | None:
    """Of the table that this row is the header of."""
    if sum(isinstance(cell, str) and not looks_numeric(cell) and cell != "" for cell in row) < 2:
        return None
    tests: dict[Subject, Callable[[set[str | None]], bool]] = {"streams": names_streams, "exchangers": names_exchangers}
    for subject, names_it in tests.items():
        chosen = chosen_fields(row, reading, subject)
        by_letter = any(said.startswith("#") for said in reading.columns) and any(map(looks_numeric, row))
        fields = {
            own if by_letter or said == "ignore" else said or own
            for said, own in zip(chosen, fields_in(row, subject), strict=True)
        }
        if names_it(fields):
            return subject
    return None


def _headers(sheet: Sheet, reading: ImportOptions) -> Iterator[tuple[Subject, int, int, int]]:
    """A sheet may hold several tables, one below the other. Yield where each one's title, header and end are."""
    subjects = {k: subject for k, row in enumerate(sheet.rows) if (subject := _subject_of(row, reading))}
    starts = [k for k in subjects if subjects.get(k - 1) != subjects[k]]  # a header's second line starts none
    for start, stop in pairwise([*starts, len(sheet.rows)]):
        first = 0 if start == starts[0] else start
        while first and not any(map(looks_numeric, sheet.rows[first - 1])) and first > start - 3:
            first -= 1
        yield subjects[start], first, start, stop


def _side_by_side(sheet: Sheet, start: int) -> list[Sheet]:
    """A sheet for each of the tables that share this header row, in which the others are blank."""
    fields, cuts = fields_in(sheet.rows[start]), [0]
    for k, name in enumerate(fields):
        left, right = set(fields[cuts[-1] : k]), set(fields[k:])
        if (
            name
            and name in left
            and names_streams(left)
            and names_streams(right)
            and ("name" in left) == ("name" in right)
        ):
            cuts.append(k)
    if len(cuts) == 1:
        return [sheet]
    return [
        replace(
            sheet,
            rows=[trimmed([*[""] * low, *row[low:high]]) if k >= start else row for k, row in enumerate(sheet.rows)],
        )
        for low, high in pairwise([*cuts, MAX_COLUMNS])
    ]


def find_tables(sheet: Sheet, reading: ImportOptions) -> list[Table]:
    places = (place for subject, *place in _headers(sheet, reading) if subject == "streams")
    return [
        Table(part, first, start, stop, reading)
        for first, start, stop in places
        for part in _side_by_side(sheet, start)
    ]


def exchanger_table(sheets: list[Sheet], reading: ImportOptions) -> ExchangerTable | None:
    # A workbook of ours also lists the units of a retrofit by their heat across the pinch.
    found = [
        ExchangerTable(sheet, first, start, stop, reading)
        for sheet in sheets
        for subject, first, start, stop in _headers(sheet, reading)
        if subject == "exchangers" and sheet.name != "Heat across the pinch"
    ]
    # And if it was written for one period, that is the one to import.
    found = [table for table in found if table.is_export and table.sheet.name == "Chosen period"] or found
    if len(found) > 1:
        raise found[1].error(found[1].start + 1, None, "this is a second table of exchangers. Keep one.")
    return next(iter(found), None)


def tables_in(source: Path, sheets: list[Sheet], reading: ImportOptions) -> list[Table]:
    if tables := [table for sheet in sheets for table in find_tables(sheet, reading)]:
        return tables
    first = next((row for sheet in sheets for row in sheet.rows if len(row) > 2), [])
    seen = f" The first full row is: {', '.join(map(str, first))[:200]}." if first else ""
    unknown = [str(cell) for cell, name in zip(first, fields_in(first), strict=True) if name in (None, "temperature")]
    likely = [heading for heading in unknown if re.match(r"(?i)t(?![a-z]{2})|.*(temp|°)", heading)]
    raise Question(
        f"{source}: no header row names a supply and a target temperature.{seen} Head those columns Tin and Tout.",
        [{"columns": dict(zip(likely, ("supply", "target"), strict=False))}] * (len(likely) == 2),
    )


def only_sheet(source: Path, what: str, tables: list[Table]) -> None:
    if len(names := list(dict.fromkeys(table.sheet.name for table in tables))) > 1:
        raise Question(
            f"{source} has {what} on several sheets ({', '.join(names)}). Name one, as in {source.name}#{names[0]}.",
            [{"sheets_as_periods": True}],
        )


def name_entries(entries: list[TableEntry]) -> None:
    """Rows without a name become H1, C1, HU1, CU1 and so on."""
    counts: dict[str, int] = {}
    taken = {entry.values.get("name") for entry in entries}
    for values, is_utility in ((entry.values, entry.is_utility) for entry in entries):
        target = values["segments"][-1]["target"] if "segments" in values else values.get("target", 0)
        falls = values.get("supply", 0) > (target[0] if isinstance(target, list) else target)
        prefix = ("H" if values.get("kind", "hot" if falls else "cold") != "cold" else "C") + "U" * is_utility
        while "name" not in values:
            counts[prefix] = counts.get(prefix, 0) + 1
            if f"{prefix}{counts[prefix]}" not in taken:
                values["name"] = f"{prefix}{counts[prefix]}"


def read_entries(source: Path, key: str, scale: str) -> list[TableEntry]:
    """The "streams" or "utilities" of a table file that a problem file names. One file may hold both.

    A problem file cannot answer questions, and one that has loaded must keep loading as more headings come to be
    understood. So a column that cannot be what its heading suggests is passed over with a warning.
    """
    sheets, doubts, ignored = read_sheets(source), list[ColumnError](), dict[str, str]()
    while True:
        try:
            entries = _named_entries(source, sheets, key, scale, ImportOptions(columns=ignored, may_ask=False))
            break
        except InputError as error:
            if not isinstance(error, ColumnError) or error.column.heading in ignored or not error.is_dispensable:
                raise (doubts[0] if doubts else error) from None
            doubts.append(error)
            ignored[error.column.heading] = "ignore"
    for doubt in doubts:
        warnings.warn(f"{doubt} Until then the column is not used.", InputWarning, stacklevel=1)
    return entries


def _named_entries(source: Path, sheets: list[Sheet], key: str, scale: str, reading: ImportOptions) -> list[TableEntry]:
    tables, utilities = tables_in(source, sheets, reading), key == "utilities"
    # A lone table given as the utilities is just that, unless it has rows with a flow or a duty.
    lone = utilities and len(tables) == 1 and not tables[0].has_sizes
    found = {
        table: [e for e in table.entries(scale, scale, utilities=lone) if e.is_utility == utilities] for table in tables
    }
    used = [table for table, entries in found.items() if entries]
    if not used:
        raise InputError(
            f"{source} has no rows of {key}. Streams need a cp or duty column; utilities a price and a kind."
        )
    only_sheet(source, key, used)
    for table in used:
        table.settle_leftovers()
    for note in (note for table in used for note in table.notes):
        warnings.warn(note, InputWarning, stacklevel=1)
    if not utilities and (approach := used[0].min_approach(scale)) is not None:
        message = (
            f"{used[0].sheet} gives a minimum approach of {approach:g} K, but only the problem file's "
            f"min_approach counts."
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    entries, notes = join_segments([entry for table in used for entry in found[table]], by_name_only=True)
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=1)
    name_entries(entries)
    return entries
