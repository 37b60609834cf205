"""A column of a table, the record of how it was read, and what the user says that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass

from islands.tables.grid import Cell, column_name
from islands.tables.notation.headings import label_of
from islands.tables.notation.vocabulary import FIELDS_OF, Subject, squeezed
from islands.tables.options import Answer, ImportOptions, Question

# The fields that say how much heat a stream has. A table of streams needs one of them.
HEAT_FIELDS = frozenset({"cp", "duty", "specific_heat", "enthalpy_in", "specific_in", "specific_duty"})

# Fields that a table can do without, and whose words often mean something else.
OPTIONAL_FIELDS = (
    "active", "co2", "max_duty", "dt_contribution", "min_approach", "period", "temperature", "enthalpy_in",
    "enthalpy_out", "specific_in", "specific_out", "specific_duty",
)  # fmt: skip

# What is assumed for a column that names no unit. These are the units of the problem file.
DEFAULT_UNITS = {
    "cp": "kW/K",
    "mass_flow": "kg/s",
    "price": "$/(kW yr)",
    **dict.fromkeys(("duty", "max_duty", "enthalpy_in", "enthalpy_out"), "kW"),
    **dict.fromkeys(("h", "u"), "kW/(m2 K)"),
    **dict.fromkeys(("area", "shell_area"), "m2"),
}


@dataclass
class Column:
    """A column, with what is known of its unit so far."""

    position: int  # counted from 0
    heading: str
    unit: str = ""
    power: int = 0  # of ten, in its heading
    units_from: Column | None = None  # another column, which gives the unit row by row


@dataclass(frozen=True)
class ColumnReading:
    """How one column was read.

    Attributes:
        sheet: The name of its sheet; empty for a text file.
        heading: Its heading, which may be empty.
        key: What the argument `columns` and the flag --column know it by: its heading, or a letter such as "#F".
        field: What it gives, such as "supply"; None if it is passed over.
        remark: Its unit, or why it is passed over.
    """

    sheet: str
    heading: str
    key: str
    field: str | None
    remark: str


class ColumnQuestion(Question):
    """A question about one column. If the column `is_optional`, the table can be read without it."""

    def __init__(self, message: str, answers: Sequence[Answer], column: Column, is_optional: bool) -> None:
        super().__init__(message, answers)
        self.column = column
        self.is_optional = is_optional


def cell_of(row: list[Cell], column: Column | None) -> Cell:
    """Return the row's cell in that column. It is empty if there is no such column, or the row ends before it."""
    return row[column.position] if column and column.position < len(row) else ""


def chosen_fields(headings: Sequence[Cell], options: ImportOptions, subject: Subject) -> list[str | None]:
    """Return for each heading the field that the user chose for it, or "ignore", or None.

    One option serves all tables, so a choice of a field that only another subject has is passed over.
    """
    chosen: list[str | None] = [None] * len(headings)
    for key, field in options.columns.items():
        if field == "ignore" or field in FIELDS_OF[subject]:
            for position in positions_named(key, headings):
                chosen[position] = field
    return chosen


def positions_named(key: str, headings: Sequence[Cell]) -> list[int]:
    """Return the positions of the columns that the user means by `key`, going by the strictest match that finds any.

    That is a whole heading or a letter such as #F; then a heading without its unit; then either by its letters alone.
    """
    whole, without_unit, by_letters = [], [], []
    for position, cell in enumerate(headings):
        heading = str(cell)
        label = label_of(heading).strip()
        if key.lower() in (heading.lower(), f"#{column_name(position).lower()}"):
            whole.append(position)
        if key.lower() == label.lower():
            without_unit.append(position)
        if heading and not key.startswith("#") and squeezed(key) in (squeezed(heading), squeezed(label)):
            by_letters.append(position)
    return whole or without_unit or by_letters
