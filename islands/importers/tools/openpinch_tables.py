"""OpenPinch's tables: a workbook with the sheets Stream Data and Utility Data, or a folder with two CSV files."""

import re
from collections.abc import Sequence
from pathlib import Path

from islands.errors import InputError
from islands.importers.partial import PartialProblem
from islands.importers.stream_tables import from_tables
from islands.importers.tools.openpinch import Configuration, tidy_as_openpinch
from islands.tables.finding import require_stream_tables
from islands.tables.grid import Sheet
from islands.tables.options import ImportOptions
from islands.tables.sheets import read_sheets

_DATA_SHEETS = frozenset({"Stream Data", "Utility Data"})


def is_workbook(sheets: Sequence[Sheet]) -> bool:
    """Return whether these are the sheets of an OpenPinch workbook."""
    return _DATA_SHEETS.issubset(sheet.name for sheet in sheets)


def read_workbook(source: Path, sheets: Sequence[Sheet], options: ImportOptions) -> PartialProblem:
    """Return the case in a workbook, whose sheet Options has a name and a value in each row."""
    given = {}
    for sheet in sheets:
        if sheet.name == "Options":
            given = {str(row[0]): row[1] for row in sheet.rows if len(row) > 1}
    data_sheets = [sheet for sheet in sheets if sheet.name in _DATA_SHEETS]
    return _from_sheets("an OpenPinch workbook", source, data_sheets, Configuration(source, given, options))


def read_folder(folder: Path, options: ImportOptions) -> PartialProblem:
    """Return the case in a folder, whose CSV files have "stream" and "util" in their names."""
    files = [file for file in sorted(folder.iterdir()) if re.fullmatch(r"(?i).*(stream|util).*\.csv", file.name)]
    if not 1 <= len(files) <= 2:
        raise InputError(
            f"{folder} is neither an EPTHenOpt case, with streams.csv, nor OpenPinch's two CSV files of streams and "
            "utilities. Name a table in it instead."
        )
    sheets = [sheet for file in files for sheet in read_sheets(file)]
    return _from_sheets("OpenPinch's CSV files", folder, sheets, Configuration(folder, {}, options))


def _from_sheets(origin: str, source: Path, sheets: Sequence[Sheet], configuration: Configuration) -> PartialProblem:
    options = configuration.import_options
    partial = from_tables(origin, require_stream_tables(source, sheets, options), options)
    zone = None
    for stream in partial.streams:
        zone = stream.values.get("plant", zone)  # a blank zone repeats the one above
        if zone:
            stream.values["plant"] = zone
    configuration.add_to(partial)
    tidy_as_openpinch(partial, options)
    return partial
