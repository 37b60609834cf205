"""A table as plain data, which the terminal, the pages and the spreadsheets each show in their own way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from islands.quantities import MONEY_PER_YEAR, Quantity

Cell = str | float | None  # None is a blank
PER_YEAR = MONEY_PER_YEAR.unit.capitalize()  # the heading or caption of yearly costs that need no other name


class Column(NamedTuple):
    """The heading of a column, and how its cells are written."""

    heading: str
    spec: str  # as Python's `format` takes it; empty for text


def text_column(heading: str) -> Column:
    """Return a column of text."""
    return Column(heading, "")


def number_column(label: str, quantity: Quantity, spec: str | None = None) -> Column:
    """Return a column of numbers, headed by the label and the unit, in the usual format unless `spec` gives another."""
    return Column(quantity.heading(label), spec or quantity.spec)


@dataclass(frozen=True)
class Table:
    """Rows of cells under headings. Numbers stay numbers until they are shown."""

    title: str
    columns: dict[str, str]  # by heading, the number format, or "" for text
    rows: Sequence[Sequence[Cell]]

    @classmethod
    def by_rows(cls, title: str, columns: Iterable[Column], rows: Sequence[Sequence[Cell]]) -> Table:
        """Return the table with these rows, each of which has a cell for every column."""
        return cls(title, dict(columns), rows)

    @classmethod
    def by_columns(cls, title: str, cells: Mapping[Column, Sequence[Cell]]) -> Table:
        """Return the table with these columns, each of which has a cell for every row."""
        return cls.by_rows(title, cells.keys(), list(zip(*cells.values(), strict=True)))

    def without_blank_columns(self) -> Table:
        """Return the table without the columns in which no row has a value."""
        columns = list(self.columns.items())
        used = [k for k in range(len(columns)) if any(row[k] is not None for row in self.rows)]
        return Table(self.title, dict(columns[k] for k in used), [[row[k] for k in used] for row in self.rows])

    def formatted(self) -> list[list[str]]:
        """Return the rows with every cell as text."""
        specs = self.columns.values()
        return [
            ["" if cell is None else format(cell, spec) for cell, spec in zip(row, specs, strict=True)]
            for row in self.rows
        ]
