"""A sheet as a grid of cells, whatever file it came from."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from islands.errors import InputError

MAX_ROWS = 20_000
MAX_COLUMNS = 256

Cell = str | float  # "" if empty. A text file has only text; a workbook also has numbers
UNCALCULATED = "(a formula that was never calculated)"

# What people type for "no value".
BLANKS = ("", "-", "–", "—", "--", "[-]", "(-)", "n/a", "na", "nan", "none", "null")
_OTHER_BLANKS = re.compile(r"[-–—]+|n\.a\.?")


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook, or a whole text file. Each row ends with its last cell that is not empty."""

    path: Path
    name: str  # "" for a text file
    rows: list[list[Cell]]
    separator: str = ""  # "" for a workbook
    hidden_rows: frozenset[int] = frozenset()  # counted from 1
    hidden_columns: frozenset[int] = frozenset()  # counted from 0

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.name}" if self.name else str(self.path)


def as_row(values: Iterable[object]) -> list[Cell]:
    """Return the first MAX_COLUMNS values as cells, without the empty ones at the end."""
    cells = [_as_cell(value) for value in islice(values, MAX_COLUMNS)]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _as_cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).replace("\u200b", "").strip()  # a space of no width, which comes with text from web pages


def is_nan(value: object) -> bool:
    """Return whether the value is the float NaN, which some programs write for an empty cell."""
    return isinstance(value, float) and math.isnan(value)


def is_blank(cell: Cell) -> bool:
    """Return whether the cell is empty, or says that it has no value, as "-" and "n/a" do."""
    if isinstance(cell, str):
        return cell.lower() in BLANKS or bool(_OTHER_BLANKS.fullmatch(cell.lower()))
    return is_nan(cell)


def text_of(cell: Cell) -> str:
    """Return the cell as text on one line, without the apostrophe that keeps a name from being run as a formula."""
    if isinstance(cell, str):
        return re.sub(r"^'(?=[=+@-])", "", " ".join(cell.split()))
    return f"{cell:.12g}"


def distinct_texts(row: Iterable[Cell]) -> list[str]:
    """Return the row's cells that are not empty, as text and without repeats. So a merged cell counts once."""
    return list(dict.fromkeys(str(cell) for cell in row if cell != ""))


def check_length(place: str, rows: int) -> None:
    """Raise InputError if a sheet with that many rows is too long."""
    if rows > MAX_ROWS:
        raise InputError(f"{place} has more than {MAX_ROWS:,} rows. Save the table that is needed on its own.")


def column_name(column: int) -> str:
    """Return the letters by which a spreadsheet shows a column: A for 0, Z for 25, AA for 26."""
    rounds, letter = divmod(column, 26)
    name = chr(ord("A") + letter)
    return chr(ord("A") + rounds - 1) + name if rounds else name


def cell_name(row: int, column: int) -> str:
    """Return a name such as C7. Rows count from 1, and columns from 0."""
    return f"{column_name(column)}{row}"
