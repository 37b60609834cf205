"""A sheet as a grid of cells."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from islands.errors import InputError

MAX_ROWS = 20_000
MAX_COLUMNS = 256

Cell = str | float  # "" if blank
UNCALCULATED = "(a formula that was never calculated)"


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str  # "" for a text file
    rows: list[list[Cell]]
    separator: str = ""
    hidden_rows: frozenset[int] = frozenset()  # counted from 1
    hidden_columns: frozenset[int] = frozenset()  # counted from 0

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.name}" if self.name else str(self.path)


def trimmed(values: Iterable[object]) -> list[Cell]:
    cells = [
        float(value)
        if type(value) in (int, float) and isinstance(value, int | float)
        else ""
        if value is None
        else str(value).replace("\u200b", "").strip()
        for value in islice(values, MAX_COLUMNS)
    ]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def check_length(place: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{place} has more than {MAX_ROWS:,} rows. Save the table that is needed on its own.")


def column_name(column: int) -> str:
    """As a spreadsheet shows it. Columns count from 0."""
    return (chr(64 + column // 26) if column >= 26 else "") + chr(65 + column % 26)


def cell_name(row: int, column: int) -> str:
    return f"{column_name(column)}{row}"
