"""The streams or utilities of a table that a problem file names."""

from pathlib import Path

from islands.errors import InputError, warn
from islands.tables.columns import ColumnQuestion
from islands.tables.finding import check_on_one_sheet, require_stream_tables
from islands.tables.grid import Sheet
from islands.tables.options import ImportOptions
from islands.tables.sheets import read_sheets
from islands.tables.streams.entry import TableEntry, name_entries
from islands.tables.streams.segments import join_segments
from islands.tables.streams.table import StreamTable
from islands.tables.table import Conversion


def read_entries(source: Path, key: str, scale: str) -> list[TableEntry]:
    """Return the "streams" or the "utilities" of a file, as `key` says, with temperatures on the problem's `scale`.

    One file may hold both. A problem file cannot answer questions, and one that has loaded must keep loading as more
    headings come to be understood. So an optional column that cannot be what its heading suggests is passed over with
    a warning. If the table fails without that column too, the first fault is the one that is raised.
    """
    sheets = read_sheets(source)
    faults: list[ColumnQuestion] = []
    while True:
        ignored = {fault.column.heading: "ignore" for fault in faults}
        try:
            entries = _read_once(source, sheets, key, scale, ImportOptions(columns=ignored, may_ask=False))
        except InputError as error:
            if isinstance(error, ColumnQuestion) and error.is_optional and error.column.heading not in ignored:
                faults.append(error)
                continue
            raise (faults[0] if faults else error) from None
        for fault in faults:
            warn(f"{fault} Until then the column is not used.")
        return entries


def _read_once(source: Path, sheets: list[Sheet], key: str, scale: str, options: ImportOptions) -> list[TableEntry]:
    entries_by_table = _entries_by_table(require_stream_tables(source, sheets, options), key, scale)
    tables = list(entries_by_table)
    if not tables:
        raise InputError(
            f"{source} has no rows of {key}. Streams need a cp or duty column; utilities a price and a kind."
        )
    check_on_one_sheet(source, key, tables)
    for table in tables:
        table.finish()
    for table in tables:
        warn(*table.notes)
    if key == "streams":
        _warn_of_approach(tables[0], scale)
    rows = [entry for entries in entries_by_table.values() for entry in entries]
    entries, notes = join_segments(rows, same_name_only=True)
    warn(*notes)
    name_entries(entries)
    return entries


def _entries_by_table(tables: list[StreamTable], key: str, scale: str) -> dict[StreamTable, list[TableEntry]]:
    """Return the streams or the utilities of each table that has any."""
    wants_utilities = key == "utilities"
    # A lone table that is given as the utilities holds just those, unless it has a column of cp or duty.
    all_are_utilities = wants_utilities and len(tables) == 1 and not tables[0].gives_heat
    found = {}
    for table in tables:
        entries = table.entries(Conversion(assumed=scale, wanted=scale), all_are_utilities=all_are_utilities)
        if wanted := [entry for entry in entries if entry.is_utility == wants_utilities]:
            found[table] = wanted
    return found


def _warn_of_approach(table: StreamTable, scale: str) -> None:
    approach = table.min_approach(scale)
    if approach is not None:
        found = f"{table.sheet} gives a minimum approach of {approach:g} K"
        warn(f"{found}, but only the problem file's min_approach counts.")
