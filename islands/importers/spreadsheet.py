"""A file of the user's own, with tables of streams, utilities or exchangers. A CompHENS workbook is such a file."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from islands.errors import InputError, suggestion
from islands.importers.partial import PartialProblem
from islands.importers.periods import LENGTH_COLUMNS, Period, combined, period_lengths, split_by_period
from islands.importers.stream_tables import from_tables, scales_in
from islands.importers.survey.plant import add_plant
from islands.tables.columns import positions_named
from islands.tables.exchangers import ExchangerTable
from islands.tables.finding import check_on_one_sheet, find_exchanger_table, find_stream_tables, require_stream_tables
from islands.tables.grid import Sheet
from islands.tables.notation.numbers import looks_numeric
from islands.tables.options import ImportOptions
from islands.tables.streams.entry import TableEntry
from islands.tables.streams.table import StreamTable
from islands.tables.table import Conversion, Table

# The squeezed headings under which CompHENS lists the partners that a stream must not, or must, be matched with.
_FORBIDDEN = "forbiddenmatches"
_COMPULSORY = "compulsorymatches"
_MATCH_COLUMNS = (_FORBIDDEN, _COMPULSORY)


def read(source: Path, sheets: list[Sheet], options: ImportOptions) -> PartialProblem:
    """Return the streams and utilities on these sheets, and the plant as built if there is a table of exchangers."""
    survey = find_exchanger_table(sheets, options)
    if survey is None:
        tables = require_stream_tables(source, sheets, options)
        partial = _streams_and_utilities(source, tables, options, needs_streams=True)
    else:
        tables = find_stream_tables(sheets, options)
        partial = _streams_and_utilities(source, tables, options, needs_streams=False)
        _add_survey(partial, survey, tables, options)
    _check_chosen_columns_exist(partial, options)
    _note_unread_sheets(partial, source, sheets, [*tables, survey] if survey else tables)
    return partial


def _streams_and_utilities(
    source: Path, tables: list[StreamTable], options: ImportOptions, *, needs_streams: bool
) -> PartialProblem:
    """Return what the tables give, tidied. Periods may be sheets, or the values of a column."""
    is_comphens = any("Compulsory Matches" in table.headings for table in tables)
    origin = "a stream table" if tables else "a plant survey"
    if is_comphens:
        origin = "a CompHENS workbook"
    stream_tables = [table for table in tables if not table.holds_utilities]
    stream_sheets = list(dict.fromkeys(table.sheet.name for table in stream_tables))

    if len(stream_sheets) > 1 and (is_comphens or options.sheets_as_periods):
        by_period = {}
        for name in stream_sheets:  # a sheet without streams serves all periods
            own = [table for table in tables if table.sheet.name == name or table.sheet.name not in stream_sheets]
            by_period[name] = from_tables(origin, own, options, _MATCH_COLUMNS)
        return _with_periods(source, by_period, {}, options)

    check_on_one_sheet(source, "streams", stream_tables)
    check_on_one_sheet(source, "utilities", [table for table in tables if table.holds_utilities])
    read_here = list(_MATCH_COLUMNS)
    if any("period" in table.columns for table in tables):
        read_here += LENGTH_COLUMNS
    whole = from_tables(origin, tables, options, read_here, needs_streams=needs_streams)
    if by_period := split_by_period(whole):
        return _with_periods(source, by_period, period_lengths(whole.entries, list(by_period)), options)
    _tidy_and_add_matches(whole, options)
    return whole


def _with_periods(
    source: Path, by_period: Mapping[str, PartialProblem], lengths: Mapping[str, float], options: ImportOptions
) -> PartialProblem:
    """Return one problem with these periods. Without `lengths`, they get equal shares."""
    periods = [Period(name, lengths.get(name, 1), partial) for name, partial in by_period.items()]
    for period in periods:
        _tidy_and_add_matches(period.partial, options)
    first = periods[0].partial
    if any(other.scale != first.scale or other.settings != first.settings for other in by_period.values()):
        raise InputError(
            f"{source}: its periods differ in their temperature unit, approach or matches. Make those the same."
        )
    whole = combined(periods)
    if lengths:
        shares = "Their shares follow the lengths given."
    else:
        shares = "The file gives no lengths, so they get equal shares; correct those."
    whole.notes.append(f"There are {len(periods)} periods: {', '.join(list(by_period)[:12])}. {shares}")
    return whole


def _tidy_and_add_matches(partial: PartialProblem, options: ImportOptions) -> None:
    partial.tidy(join=options.join)
    for entry in partial.entries:
        for hot, cold in _matches_listed(entry, _FORBIDDEN):
            partial.add("forbidden", {"hot": hot, "cold": cold})
        for hot, cold in _matches_listed(entry, _COMPULSORY):
            partial.require_match(hot, cold)


def _matches_listed(entry: TableEntry, heading: str) -> list[tuple[str, str]]:
    """Return the hot and the cold name of each match that the entry's row lists under that heading."""
    name = entry.values["name"]
    partners = [part.strip() for part in re.split("[,;]", str(entry.cells.get(heading, ""))) if part.strip()]
    if entry.values.get("kind") == "hot":
        return [(name, partner) for partner in partners]
    return [(partner, name) for partner in partners]


def _add_survey(
    partial: PartialProblem, survey: ExchangerTable, tables: Sequence[StreamTable], options: ImportOptions
) -> None:
    survey_scale = _scale_from_survey(survey, options, has_other_tables=bool(tables))
    partial.scale = partial.scale or survey_scale
    other_scales = scales_in(tables)
    assumed = options.temperature_unit or (other_scales.pop() if len(other_scales) == 1 else "C")
    if units := survey.units(Conversion(assumed, wanted=partial.scale or "C")):
        add_plant(partial, units, options)
    partial.notes += survey.notes
    partial.column_readings += survey.column_readings()
    if not partial.streams:
        raise InputError(f"{survey.sheet} gives no streams. Add a table of them, or each exchanger's temperatures.")


def _scale_from_survey(survey: ExchangerTable, options: ImportOptions, has_other_tables: bool) -> str | None:
    """Return the problem's temperature scale, C or K, as far as the survey settles it; otherwise None."""
    named = survey.scales()
    if not named and options.temperature_unit:
        named = {options.temperature_unit}
    if not named:
        return None
    if has_other_tables and named != {"C"}:  # those have been read as °C, which the user should confirm
        return None
    return "K" if named == {"K"} else "C"


def _check_chosen_columns_exist(partial: PartialProblem, options: ImportOptions) -> None:
    """Raise InputError if the user has chosen a field for a heading that no table has."""
    known = [text for column in partial.column_readings for text in (column.heading, column.key)]
    for key in options.columns:
        if not key.startswith("#") and not positions_named(key, known):
            raise InputError(f"--column: no table has a column '{key}'. {suggestion(key, known)}")


def _note_unread_sheets(
    partial: PartialProblem, source: Path, sheets: Sequence[Sheet], tables: Sequence[Table]
) -> None:
    """Note the sheets that have numbers, but none of the tables."""
    read_sheets = {table.sheet.name for table in tables}
    unread = []
    for sheet in sheets:
        if sheet.name not in read_sheets and any(looks_numeric(cell) for row in sheet.rows for cell in row):
            unread.append(sheet.name)
    if unread:
        partial.notes.append(
            f"{source}: these sheets have no header that is understood, and are not used: {', '.join(unread)}."
        )
