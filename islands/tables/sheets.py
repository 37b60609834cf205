"""CSV files and workbooks as grids of cells."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from islands.errors import InputError, suggestion
from islands.tables.headers import is_header
from islands.text import read_bytes, read_text

MAX_ROWS = 20_000
MAX_COLUMNS = 256
MAX_UNPACKED_BYTES = 100_000_000

Cell = str | float  # "" if blank
UNCALCULATED = "(a formula that was never calculated)"


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str  # "" for a text file
    rows: list[list[Cell]]
    separator: str = ""

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.name}" if self.name else str(self.path)


def split_sheet_name(source: Path) -> tuple[Path, str]:
    """book.xlsx#Sheet names one sheet."""
    named = re.fullmatch(r"(?i)(.*\.xls[xm])#(.+)", str(source))
    return (Path(named[1]), named[2]) if named else (source, "")


def read_sheets(source: Path) -> list[Sheet]:
    path, wanted = split_sheet_name(source)
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as plain .xlsx or .csv.")
    if not data.startswith(b"PK\x03\x04"):
        return [_text_sheet(path)]
    sheets = _workbook_sheets(path, data, wanted)
    for sheet in sheets:
        _check_length(str(sheet), max((k for k, row in enumerate(sheet.rows, 1) if row), default=0))
    return sheets


def _check_length(place: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{place} has more than {MAX_ROWS:,} rows. Save the table that is needed on its own.")


def _trimmed(cells: list[Cell]) -> list[Cell]:
    cells = [cell.replace("\u200b", "").strip() if isinstance(cell, str) else cell for cell in cells[:MAX_COLUMNS]]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _text_sheet(path: Path) -> Sheet:
    text = read_text(path)
    _check_length(str(path), text.rstrip(",;\t\n ").count("\n") + 1)

    def rows(separator: str, most: int) -> list[list[Cell]]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            return [_trimmed(list(row[:MAX_COLUMNS])) for row in islice(reader, most)]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}. Check the quotes.") from None

    # The separator is the one that reveals a header, or else the commonest.
    ranked = sorted(",;\t|", key=text[:10_000].count, reverse=True)
    separator = next((s for s in (*ranked, " ") if any(map(is_header, rows(s, 100)))), ranked[0])
    return Sheet(path, "", rows(separator, MAX_ROWS), separator)


def _workbook_sheets(path: Path, data: bytes, wanted: str) -> list[Sheet]:
    import openpyxl

    def cell(value: object, written: object) -> Cell:
        if value is None:
            return UNCALCULATED if isinstance(written, str) and written.startswith("=") and not was_calculated else ""
        return float(value) if type(value) in (int, float) and isinstance(value, int | float) else str(value)

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path} unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB. Save the table on its own."
                )
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            if wanted and wanted not in values.sheetnames:
                raise InputError(f"{path} has no sheet {wanted}. {suggestion(wanted, values.sheetnames)}")
            was_calculated = not (values.calculation and values.calculation.fullCalcOnLoad)
            sheets = []
            for pair in zip(values.worksheets, formulas.worksheets, strict=True):
                if pair[0].title == wanted or (not wanted and pair[0].sheet_state == "visible"):
                    for sheet in pair:
                        sheet.reset_dimensions()  # some programs state a wrong size
                    both = zip(*(sheet.iter_rows(values_only=True) for sheet in pair), strict=True)
                    rows = [_trimmed(list(map(cell, a[:MAX_COLUMNS], b))) for a, b in islice(both, 2 * MAX_ROWS)]
                    sheets.append(Sheet(path, pair[0].title, rows))
            return sheets
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl
        raise InputError(
            f"{path} cannot be read as a workbook ({str(error)[:100]}). Save it again as .xlsx or .csv."
        ) from None
