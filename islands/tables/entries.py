"""The tables of a file, and the streams or utilities in them."""

import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

from islands.errors import InputError, InputWarning
from islands.tables.columns import ColumnError
from islands.tables.exchangers import is_exchanger_header
from islands.tables.grid import Sheet
from islands.tables.headers import is_header, squeezed
from islands.tables.numbers import looks_numeric
from islands.tables.reading import Reading
from islands.tables.segments import join_segments
from islands.tables.sheets import read_sheets
from islands.tables.table import Table, TableEntry
from islands.tables.units import TEMPERATURES


def find_tables(sheet: Sheet, reading: Reading) -> list[Table]:
    """A sheet may hold several tables, one below the other. A header's second line starts none."""
    named = {squeezed(heading) for heading, name in reading.columns.items() if name in TEMPERATURES}
    starts = {k for k, row in enumerate(sheet.rows) if is_header(row) or named & {squeezed(str(cell)) for cell in row}}
    ends = sorted(
        {
            *(k for k in starts if k - 1 not in starts),
            *(k for k, row in enumerate(sheet.rows) if is_exchanger_header(row)),
            len(sheet.rows),
        }
    )
    tables: list[Any] = []
    for start, stop in ((start, stop) for start, stop in pairwise(ends) if start in starts):
        first = start if tables else 0
        while first and not any(map(looks_numeric, sheet.rows[first - 1])) and first > start - 3:
            first -= 1
        tables.append(Table(sheet, first, start, stop, reading))
    return tables


def tables_in(source: Path, sheets: list[Sheet], reading: Reading) -> list[Table]:
    if tables := [table for sheet in sheets for table in find_tables(sheet, reading)]:
        return tables
    first = next((row for sheet in sheets for row in sheet.rows if len(row) > 2), [])
    seen = f" The first full row is: {', '.join(map(str, first))[:200]}." if first else ""
    raise InputError(
        f"{source}: no header row names a supply and a target temperature.{seen} Head those columns Tin and Tout, "
        "or import it with --column 'HEADING=supply' --column 'HEADING=target'."
    )


def only_sheet(source: Path, what: str, tables: list[Table]) -> None:
    if len(names := list(dict.fromkeys(table.sheet.name for table in tables))) > 1:
        raise InputError(
            f"{source} has {what} on several sheets ({', '.join(names)}). Name one, as in "
            f"{source.name}#{names[0]}; or, if they are periods, use islands import with --sheets-as-periods."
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
            entries = _named_entries(source, sheets, key, scale, Reading(columns=ignored))
            break
        except InputError as error:
            if not isinstance(error, ColumnError) or error.column.heading in ignored or not error.is_dispensable:
                raise (doubts[0] if doubts else error) from None
            doubts.append(error)
            ignored[error.column.heading] = "ignore"
    for doubt in doubts:
        warnings.warn(f"{doubt} Until then the column is not used.", InputWarning, stacklevel=1)
    return entries


def _named_entries(source: Path, sheets: list[Sheet], key: str, scale: str, reading: Reading) -> list[TableEntry]:
    tables, utilities = tables_in(source, sheets, reading), key == "utilities"
    # A lone table given as the utilities is just that, unless it has rows with a flow or a duty.
    lone = utilities and len(tables) == 1 and not tables[0].columns.keys() & {"cp", "duty", "specific_heat"}
    found = {
        table: [e for e in table.entries(scale, scale, utilities=lone) if e.is_utility == utilities] for table in tables
    }
    used = [table for table, entries in found.items() if entries]
    if not used:
        raise InputError(
            f"{source} has no rows of {key}. Streams need a cp or duty column; utilities a price and a kind."
        )
    only_sheet(source, key, used)
    for note in (note for table in used for note in (*table.notes, *table.unread_columns())):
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
