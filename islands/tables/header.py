"""Which column of a table gives which field, and in which unit."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import ClassVar, NamedTuple

from islands.tables.columns import (
    DEFAULT_UNITS,
    HEAT_FIELDS,
    OPTIONAL_FIELDS,
    Column,
    ColumnQuestion,
    cell_of,
    chosen_fields,
)
from islands.tables.grid import Cell, Sheet, column_name, distinct_texts, is_blank
from islands.tables.notation import units
from islands.tables.notation.headings import field_by_unit, is_stream_header, label_of, read_heading, split_heading
from islands.tables.notation.numbers import looks_numeric
from islands.tables.notation.titles import approach_in, units_in_title
from islands.tables.notation.units import DIMENSION_OF, unit_answers
from islands.tables.notation.vocabulary import Subject, may_be_about_time
from islands.tables.options import Answer, ImportOptions, Question

_MOST_TITLE_ROWS = 20
# Where two columns give one of these, the first counts without a question, as of a number and a description.
_FIRST_COLUMN_COUNTS = ("name", "id", "number", "temperature")


class Extent(NamedTuple):
    """The rows of a sheet that a table takes up, counted from 0."""

    title: int  # the first row that may belong to its title
    header: int
    stop: int  # the first row that is no longer its own


class Header:
    """A table's columns, worked out from its headings, its title, any rows of units, and the user's options.

    Attributes:
        headings: The text of each column's heading.
        rows: The rows below the header that are not empty, by their number on the sheet, counted from 1.
        columns: The columns that are read, by field.
        passed_over: Why a column is not read, by its position.
        notes: What the user should be told.
    """

    subject: ClassVar[Subject]

    def __init__(self, sheet: Sheet, extent: Extent, options: ImportOptions) -> None:
        self.sheet = sheet
        self.extent = extent
        self.options = options
        self.headings = self._read_headings()
        self.rows = self._read_rows()
        self.columns: dict[str, Column] = {}
        self.passed_over: dict[int, str] = {}
        self.notes: list[str] = []

        named, unknown = self._columns_by_heading()
        self._take_rows_of_units([column for column, field in named if field in DIMENSION_OF], unknown)
        for column, field in named:
            self._take_column(column, field)
        self._take_heat_by_unit(unknown)
        self._take_columns_of_units(unknown)
        self._take_units_from_row_above()
        self._take_units_from_title()
        for field, column in self.columns.items():
            column.unit = options.units.get(field) or column.unit or options.default_units.get(field, "")
            if column.power and field in DIMENSION_OF and field not in options.units:
                self._settle_power_of_ten(field, column)

    @property
    def header_row(self) -> int:
        """Return the number of the header's row, counted from 1."""
        return self.extent.header + 1

    def cells(self, column: Column) -> list[Cell]:
        """Return the column's cells that are not blank."""
        cells = (cell_of(row, column) for row in self.rows.values())
        return [cell for cell in cells if not is_blank(cell)]

    def pass_over(self, field: str, reason: str) -> None:
        """Stop reading the column of that field, if there is one."""
        if column := self.columns.pop(field, None):
            self.passed_over[column.position] = reason

    def key(self, column: Column) -> str:
        """Return what --column knows the column by: its heading, or its letter if that is empty or repeated."""
        is_unique = self.sheet.rows[self.extent.header].count(column.heading) < 2
        return column.heading if column.heading and is_unique else f"#{column_name(column.position)}"

    def read_as(self, column: Column, field: str) -> Answer:
        """Return the answer that the column gives that field."""
        return {"columns": {self.key(column): field}}

    def error(self, row: int, column: Column | None, complaint: str, answers: Sequence[Answer] = ()) -> Question:
        """Return a question that names the row and the column. To ignore an optional column is a further answer."""
        if column is None:
            return Question(f"{self.sheet}, row {row}: {complaint}", answers)
        is_optional = any(self.columns.get(field) is column for field in OPTIONAL_FIELDS)
        if is_optional:
            answers = [*answers, self.read_as(column, "ignore")]
        message = f"{self.sheet}, row {row}, column {column.heading}: {complaint}"
        return ColumnQuestion(message, answers, column, is_optional)

    def ask(self, column: Column, complaint: str, answers: Sequence[Answer], otherwise: str) -> None:
        """Raise a question about a column. Where nobody can answer, only note it, with what is done `otherwise`."""
        question = self.error(self.header_row, column, complaint, answers)
        if self.options.may_ask:
            raise question
        self.notes.append(f"{question} {otherwise}")

    def _row_above(self) -> list[str]:
        """Return the row just above the header, or no cells if that row is not this table's."""
        if self.extent.header <= self.extent.title:
            return []
        return [str(cell) for cell in self.sheet.rows[self.extent.header - 1]]

    def _read_headings(self) -> list[str]:
        headings = [str(cell) for cell in self.sheet.rows[self.extent.header]]
        above = self._row_above()
        if len(distinct_texts(above)) > 1:  # the upper line of a header, not a title
            return [own or upper for own, upper in zip_longest(headings, above, fillvalue="")]
        return headings

    def _read_rows(self) -> dict[int, list[Cell]]:
        below = enumerate(self.sheet.rows[self.extent.header + 1 : self.extent.stop], self.header_row + 1)
        return {number: row for number, row in below if row and approach_in(row) is None}

    def _columns_by_heading(self) -> tuple[list[tuple[Column, str]], list[Column]]:
        """Return the columns for which the user or the heading names a field, with that field; and the others."""
        named = []
        unknown = []
        for position, chosen in enumerate(chosen_fields(self.headings, self.options, self.subject)):
            text = self.headings[position]
            heading = read_heading(text, self.subject)
            # Only a heading that is not understood is searched for any unit: the end of T_start spells units too.
            unit = heading.unit if heading.field else split_heading(text)[1]
            column = Column(position, text, unit, heading.power)
            if field := chosen or heading.field:
                named.append((column, field))
            else:
                unknown.append(column)
        return named, unknown

    def _take_rows_of_units(self, measured: list[Column], unknown: list[Column]) -> None:
        """Read and remove a row of symbols and a row of units, which may stand between the header and the numbers."""
        for number, row in list(self.rows.items())[:2]:
            filled = [(column, str(cell_of(row, column))) for column in measured if cell_of(row, column) != ""]
            texts = [text for _, text in filled]
            if not _are_units_or_symbols(texts):
                return
            del self.rows[number]
            for column in unknown:
                column.unit = column.unit or str(cell_of(row, column))
            has_only_symbols = is_stream_header(row) and not any(read_heading(text).unit for text in texts)
            if not has_only_symbols:
                for column, text in filled:
                    self._take_unit_below(column, text, number)

    def _take_unit_below(self, column: Column, text: str, number: int) -> None:
        """Give the column the unit that stands below its heading, in row `number`."""
        is_only_currency = text.strip("[]()") in "$€£"
        if is_blank(text) or (is_only_currency and column.unit):
            return
        unit = text
        if not units.is_unit(text):
            unit = read_heading(text).unit or text
        if column.unit and units.is_unit(unit) and not units.are_same(unit, column.unit):
            raise self.error(number, column, f"the unit {unit} contradicts the heading. Keep one of them.")
        column.unit = column.unit or unit

    def _take_column(self, column: Column, field: str) -> None:
        """Read the column as that field, or as the other meaning of its label that its unit shows."""
        if field == "ignore":
            self.passed_over[column.position] = "as you said"
            return
        unit = self.options.units.get(field) or column.unit
        meant = field_by_unit(field, label_of(column.heading), unit) or field
        if meant != field:
            column.unit = unit
        if meant in self.columns:
            self._choose_between(meant, self.columns[meant], column)
        else:
            self.columns[meant] = column

    def _choose_between(self, field: str, first: Column, second: Column) -> None:
        """Keep the better of two columns that give one field. Ask if both have cells and neither is better."""
        may_take_second = field not in _FIRST_COLUMN_COUNTS
        if may_take_second and self._merit(second) == self._merit(first) and self.cells(first):
            self.columns[field] = second  # so that the question can tell whether it is optional
            complaint = f"it gives the same as column {first.heading}. Rename or remove one."
            answers = [self.read_as(second, "ignore"), self.read_as(first, "ignore")]
            raise self.error(self.header_row, second, complaint, answers)
        kept, dropped = first, second
        if may_take_second and self._merit(second) > self._merit(first):
            kept, dropped = second, first
        self.columns[field] = kept
        self.passed_over[dropped.position] = f"column {kept.heading} gives the {field}"

    def _merit(self, column: Column) -> tuple[bool, bool, bool]:
        """Return what speaks for a column, the weightiest first: cells, a plain label, and for exchangers a unit."""
        has_cells = bool(self.cells(column))
        has_plain_label = not may_be_about_time(label_of(column.heading))
        has_unit = self.subject == "exchangers" and bool(column.unit)
        return has_cells, has_plain_label, has_unit

    def _take_heat_by_unit(self, unknown: list[Column]) -> None:
        """If no heading gives the streams' heat, take the only unknown column in kW/K, or else in kW, for it."""
        if self.subject != "streams" or self.columns.keys() & {*HEAT_FIELDS, "price"}:
            return
        for field in ("cp", "duty"):
            fitting = [column for column in unknown if units.measures(column.unit, field)]
            if len(fitting) == 1:
                self.columns[field] = fitting[0]
                self.notes.append(f"{self.sheet}: column {fitting[0].heading} is read as {field}, because of its unit.")
                return

    def _take_columns_of_units(self, unknown: list[Column]) -> None:
        """Link each column of units to the nearest column on its left that they measure, or to both temperatures."""
        for column in unknown:
            if not re.search("(?i)unit|uom|einheit", column.heading):
                continue
            texts = {str(cell) for cell in self.cells(column)}
            if not texts:
                continue
            owners = [
                owner
                for field, owner in self.columns.items()
                if owner.position < column.position and all(units.measures(text, field) for text in texts)
            ]
            are_two_temperatures = len(owners) == 2 and units.is_temperature_unit(min(texts))
            if not are_two_temperatures:
                owners = owners[-1:]
            for owner in owners:
                owner.units_from = column
                self.passed_over[column.position] = f"the units of column {owner.heading}"

    def _take_units_from_row_above(self) -> None:
        """Give a column without a unit the one above its heading. Above the first column stands the title instead."""
        above = self._row_above()
        for field, column in self.columns.items():
            if column.unit or not 0 < column.position < len(above):
                continue
            upper = above[column.position]
            unit = upper if units.is_unit(upper) else split_heading(upper)[1]
            if units.measures(unit, field):
                column.unit = unit

    def _take_units_from_title(self) -> None:
        """Give each column that still has no unit the one that the title names. Ask if the title names several."""
        without_unit = [
            field
            for field, column in self.columns.items()
            if field in DIMENSION_OF and not column.unit and field not in self.options.units
        ]
        title = self.sheet.rows[self.extent.title : self.extent.header]
        for row in title[-_MOST_TITLE_ROWS:]:
            line = ", ".join(distinct_texts(row))
            for field, named in units_in_title(line, without_unit).items():
                column = self.columns[field]
                if not all(units.are_same(unit, column.unit or min(named)) for unit in named):
                    complaint = (
                        f"the title gives several units for it: '{line[:100]}'. Put the right one in the heading."
                    )
                    raise self.error(self.header_row, column, complaint, unit_answers(field, sorted(named)))
                column.unit = min(named)
                self.notes.append(f"{self.sheet}: column {column.heading} is read in {column.unit}, as the title says.")

    def _settle_power_of_ten(self, field: str, column: Column) -> None:
        """Make a heading's power of ten part of its unit, or ask which way it goes.

        A physicist heads figures in millions Q × 10⁻⁶, and others write Q × 10⁶. In a small unit such as Btu/h, only
        millions make sense, and millionths do not.
        """
        unit = column.unit or DEFAULT_UNITS.get(field, "")
        power = abs(column.power)
        is_flow = field in ("cp", "duty", "max_duty", "mass_flow") and units.measures(unit, field)
        if is_flow and power >= 3 and units.factor(unit, field, hours=8760) < 0.01:
            column.unit = f"1e{power} {unit}"
            self.notes.append(f"{self.sheet}: column {column.heading} is read in units of 10^{power} {unit}.")
            return
        answers = unit_answers(field, [f"1e{power} {unit}", f"1e-{power} {unit}"])
        complaint = "its factor could multiply the figures or divide them. Give plain figures, or a unit like MW."
        self.ask(column, complaint, answers, "Until then it is not applied.")


def _are_units_or_symbols(texts: Sequence[str]) -> bool:
    """Return whether these cells, from the columns that should hold numbers, still belong to the header.

    One at least must be a unit or a symbol. Otherwise a stream whose numbers are all missing would vanish.
    """
    for text in texts:
        is_power_of_ten = re.match(r"10[\^⁰-⁹¹²³]", text)  # as in the unit 10^6 Btu/h
        if looks_numeric(text) and not is_power_of_ten:
            return False
    return any(units.is_unit(text) or read_heading(text).field for text in texts)
