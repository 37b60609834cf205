"""What the readers of all kinds of workbook share: the choice of sheets, and merged and hidden cells."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from islands.errors import InputError, suggestion
from islands.tables.grid import MAX_COLUMNS, MAX_ROWS, Cell, Sheet
from islands.tables.notation.headings import is_any_header

# Sound merged ranges never overlap, and seldom add up to much. This bounds the work that a damaged file can cause.
_MOST_MERGED_CELLS = 20 * MAX_ROWS


class MergedRange(NamedTuple):
    """The first and last row and column of a merged cell, all counted from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Markup:
    """What a workbook's XML says of a sheet beyond the values of its cells."""

    merged: list[MergedRange] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)  # counted from 1
    hidden_columns: set[int] = field(default_factory=set)  # counted from 0

    def applied_to(self, sheet: Sheet) -> Sheet:
        """Return the sheet with its merged cells filled in, and its hidden rows and columns noted."""
        fill_merged(sheet.rows, self.merged)
        return replace(sheet, hidden_rows=frozenset(self.hidden_rows), hidden_columns=frozenset(self.hidden_columns))


def fill_merged(rows: list[list[Cell]], merged: Iterable[MergedRange]) -> None:
    """Copy the value of each merged cell, which a workbook keeps in the top left corner, to its whole range."""
    filled = 0
    for top, left, bottom, right in merged:
        has_value = top < len(rows) and left < len(rows[top]) and rows[top][left] != ""
        if not has_value or filled >= _MOST_MERGED_CELLS:
            continue
        value = rows[top][left]
        stop = min(right + 1, MAX_COLUMNS)
        for row in rows[top : bottom + 1]:
            _lengthen(row, stop)
            row[left:stop] = [value] * (stop - left)
            filled += stop - left


def put_cell(row: list[Cell], column: int, cell: Cell) -> None:
    """Set a cell, which may lie beyond the end of the row."""
    _lengthen(row, column + 1)
    row[column] = cell


def _lengthen(row: list[Cell], length: int) -> None:
    row.extend([""] * (length - len(row)))


def chosen_sheets(path: Path, is_visible: Mapping[str, bool], wanted: str) -> list[str]:
    """Return the names of the sheets to read: `wanted`, or all visible ones if that is empty."""
    if not wanted:
        return [name for name, visible in is_visible.items() if visible]
    if wanted not in is_visible:
        raise InputError(f"{path} has no sheet {wanted}. {suggestion(wanted, is_visible)}")
    return [wanted]


def has_header(rows: Iterable[list[Cell]]) -> bool:
    """Return whether any row heads a table of streams, utilities or exchangers."""
    for row in rows:
        texts = sum(isinstance(cell, str) and cell != "" for cell in row)
        if texts > 1 and is_any_header(row):
            return True
    return False
