"""Finding the tables on a sheet. They may stand below or beside each other, and each is known by its header row."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from islands.tables.columns import chosen_fields
from islands.tables.exchangers import ExchangerTable
from islands.tables.grid import MAX_COLUMNS, Cell, Sheet, as_row
from islands.tables.header import Extent
from islands.tables.notation.headings import describe_exchangers, describe_streams, fields_in
from islands.tables.notation.numbers import looks_numeric
from islands.tables.notation.vocabulary import Subject
from islands.tables.options import Answer, ImportOptions, Question
from islands.tables.streams.table import StreamTable

_TITLE_ROWS_BETWEEN_TABLES = 3


def find_stream_tables(sheets: Sequence[Sheet], options: ImportOptions) -> list[StreamTable]:
    """Return all tables of streams or utilities on these sheets. There may be none."""
    tables = []
    for sheet in sheets:
        for extent in _extents(sheet, "streams", options):
            for part in _split_side_by_side(sheet, extent.header):
                tables.append(StreamTable(part, extent, options))
    return tables


def require_stream_tables(source: Path, sheets: Sequence[Sheet], options: ImportOptions) -> list[StreamTable]:
    """Return all tables of streams or utilities on these sheets. Raise a Question if there is none."""
    if tables := find_stream_tables(sheets, options):
        return tables
    first_row = next((row for sheet in sheets for row in sheet.rows if len(row) > 2), [])
    message = f"{source}: no header row names a supply and a target temperature."
    if first_row:
        message += f" The first full row is: {', '.join(map(str, first_row))[:200]}."
    raise Question(f"{message} Head those columns Tin and Tout.", _guess_temperatures(first_row))


def find_exchanger_table(sheets: Sequence[Sheet], options: ImportOptions) -> ExchangerTable | None:
    """Return the table of exchangers on these sheets, or None. Raise a Question if there are two."""
    tables = []
    for sheet in sheets:
        if sheet.name == "Heat across the pinch":  # where a workbook of ours lists a retrofit's units once more
            continue
        for extent in _extents(sheet, "exchangers", options):
            tables.append(ExchangerTable(sheet, extent, options))
    # A workbook of ours that was written for one period lists its units twice. That period is the one to import.
    tables = [table for table in tables if table.is_export and table.sheet.name == "Chosen period"] or tables
    if len(tables) > 1:
        raise tables[1].error(tables[1].header_row, None, "this is a second table of exchangers. Keep one.")
    return tables[0] if tables else None


def check_on_one_sheet(source: Path, what: str, tables: Sequence[StreamTable]) -> None:
    """Raise a Question if the tables, which hold `what`, are on several sheets. Those may be periods, or versions."""
    names = list(dict.fromkeys(table.sheet.name for table in tables))
    if len(names) > 1:
        raise Question(
            f"{source} has {what} on several sheets ({', '.join(names)}). Name one, as in {source.name}#{names[0]}.",
            [{"sheets_as_periods": True}],
        )


def _guess_temperatures(row: list[Cell]) -> list[Answer]:
    """Return the answer that the row's two headings like T1 and T2 are supply and target, if it has just two."""
    unknown = [str(cell) for cell, field in zip(row, fields_in(row), strict=True) if field in (None, "temperature")]
    likely = [heading for heading in unknown if re.match(r"(?i)t(?![a-z]{2})|.*(temp|°)", heading)]
    if len(likely) != 2:
        return []
    return [{"columns": {likely[0]: "supply", likely[1]: "target"}}]


def _extents(sheet: Sheet, subject: Subject, options: ImportOptions) -> Iterator[Extent]:
    """Yield where each table of that subject lies. A table ends at the next header of any subject."""
    subjects = {index: _subject_headed_by(row, options) for index, row in enumerate(sheet.rows)}
    # A header below another of the same subject is only that one's second line.
    headers = [index for index, found in subjects.items() if found and found != subjects.get(index - 1)]
    for header, stop in pairwise([*headers, len(sheet.rows)]):
        if subjects[header] == subject:
            title = 0 if header == headers[0] else _start_of_title(sheet, header)
            yield Extent(title, header, stop)


def _start_of_title(sheet: Sheet, header: int) -> int:
    """Return the first of the few rows without numbers that stand between a header and the table above."""
    start = header
    earliest = max(header - _TITLE_ROWS_BETWEEN_TABLES, 0)
    while start > earliest and not any(map(looks_numeric, sheet.rows[start - 1])):
        start -= 1
    return start


def _subject_headed_by(row: list[Cell], options: ImportOptions) -> Subject | None:
    """Return the subject of the table that this row is the header of, or None if it is no header."""
    words = [cell for cell in row if cell != "" and not looks_numeric(cell)]
    if len(words) < 2:
        return None
    if describe_streams(_fields_as_header(row, options, "streams")):
        return "streams"
    if describe_exchangers(_fields_as_header(row, options, "exchangers")):
        return "exchangers"
    return None


def _fields_as_header(row: list[Cell], options: ImportOptions, subject: Subject) -> set[str | None]:
    """Return the fields that the row would give as a header, with the user's choices."""
    own_fields = fields_in(row, subject)
    # A choice by letter fits every row. It must not make a header of a row with numbers.
    if any(key.startswith("#") for key in options.columns) and any(map(looks_numeric, row)):
        return set(own_fields)
    choices = chosen_fields(row, options, subject)
    return {own if chosen in (None, "ignore") else chosen for chosen, own in zip(choices, own_fields, strict=True)}


def _split_side_by_side(sheet: Sheet, header: int) -> list[Sheet]:
    """Return a sheet for each of the tables that share this header row, on which the other tables are blank."""
    starts = _starts_of_tables(fields_in(sheet.rows[header]))
    if len(starts) == 1:
        return [sheet]
    parts = []
    for start, stop in pairwise([*starts, MAX_COLUMNS]):
        blanks = [""] * start
        own_rows = [as_row([*blanks, *row[start:stop]]) for row in sheet.rows[header:]]
        parts.append(replace(sheet, rows=sheet.rows[:header] + own_rows))
    return parts


def _starts_of_tables(fields: list[str | None]) -> list[int]:
    """Return the first column of each table. One begins where a field repeats, with a whole header on either side."""
    starts = [0]
    for position, field in enumerate(fields):
        left = set(fields[starts[-1] : position])
        right = set(fields[position:])
        if field and field in left:
            are_named_alike = ("name" in left) == ("name" in right)
            if describe_streams(left) and describe_streams(right) and are_named_alike:
                starts.append(position)
    return starts
