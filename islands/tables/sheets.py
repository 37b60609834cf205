"""Text files and workbooks as grids of cells."""

import csv
import io
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from islands.errors import InputError
from islands.tables.grid import MAX_ROWS, Cell, Sheet, as_row, check_length
from islands.tables.notation.headings import is_any_header
from islands.tables.workbooks.reader import workbook_sheets
from islands.text import read_bytes, read_text

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive; the container of xls
_SEPARATORS = ",;\t|"
_ROWS_SEARCHED_FOR_HEADER = 100


def split_sheet_name(source: Path) -> tuple[Path, str]:
    """Return the file and the sheet that book.xlsx#Sheet names. The sheet is "" if none is named."""
    named = re.fullmatch(r"(?i)(.*\.(?:xls[xmb]?|ods))#(.+)", str(source))
    return (Path(named[1]), named[2]) if named else (source, "")


def read_sheets(source: Path, is_header: Callable[[list[Cell]], bool] = is_any_header) -> list[Sheet]:
    """Return a workbook's visible sheets or the one that is named, or a text file as one sheet.

    The content tells which kind of file it is, not the suffix. `is_header` helps to find a text file's separator.
    """
    path, wanted = split_sheet_name(source)
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_SIGNATURES):
        return workbook_sheets(path, data, wanted)
    text = read_text(path)
    check_length(str(path), text.rstrip(",;\t\n ").count("\n") + 1)
    separator = _separator(path, text, is_header)
    return [Sheet(path, "", _split_rows(path, text, separator, MAX_ROWS), separator)]


def _separator(path: Path, text: str, is_header: Callable[[list[Cell]], bool]) -> str:
    """Return the commonest separator that reveals a header, or the commonest of all. A space is the last resort."""
    by_frequency = sorted(_SEPARATORS, key=text[:10_000].count, reverse=True)
    for separator in (*by_frequency, " "):
        if any(is_header(row) for row in _split_rows(path, text, separator, _ROWS_SEARCHED_FOR_HEADER)):
            return separator
    return by_frequency[0]


def _split_rows(path: Path, text: str, separator: str, most_rows: int) -> list[list[Cell]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        return [as_row(row) for row in islice(reader, most_rows)]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check the quotes.") from None
