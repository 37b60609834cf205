"""CSV files and workbooks as grids of cells."""

import csv
import io
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from islands.errors import InputError
from islands.tables.grid import MAX_ROWS, Cell, Sheet, check_length, trimmed
from islands.tables.headers import is_any_header
from islands.tables.workbooks import workbook_sheets
from islands.text import read_bytes, read_text

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def split_sheet_name(source: Path) -> tuple[Path, str]:
    """book.xlsx#Sheet names one sheet."""
    named = re.fullmatch(r"(?i)(.*\.(?:xls[xmb]?|ods))#(.+)", str(source))
    return (Path(named[1]), named[2]) if named else (source, "")


def read_sheets(source: Path, is_header: Callable[[list[Cell]], bool] = is_any_header) -> list[Sheet]:
    path, wanted = split_sheet_name(source)
    data = read_bytes(path)
    is_workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    return workbook_sheets(path, data, wanted) if is_workbook else [_text_sheet(path, is_header)]


def _text_sheet(path: Path, is_header: Callable[[list[Cell]], bool]) -> Sheet:
    text = read_text(path)
    check_length(str(path), text.rstrip(",;\t\n ").count("\n") + 1)

    def rows(separator: str, most: int) -> list[list[Cell]]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            return [trimmed(row) for row in islice(reader, most)]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}. Check the quotes.") from None

    # The separator is the one that reveals a header, or else the commonest.
    ranked = sorted(",;\t|", key=text[:10_000].count, reverse=True)
    separator = next((s for s in (*ranked, " ") if any(map(is_header, rows(s, 100)))), ranked[0])
    return Sheet(path, "", rows(separator, MAX_ROWS), separator)
