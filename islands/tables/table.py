"""What all tables share: reading a cell in the problem's units, and accounting for every column."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from islands.tables.columns import DEFAULT_UNITS, HEAT_FIELDS, Column, ColumnReading, cell_of
from islands.tables.grid import UNCALCULATED, Cell, Sheet, cell_name
from islands.tables.header import Extent, Header
from islands.tables.notation import units
from islands.tables.notation.numbers import NumberError, NumberReader
from islands.tables.notation.units import DIMENSION_OF, KELVIN_PER_DEGREE, TEMPERATURES, UnitError, unit_answers
from islands.tables.notation.vocabulary import squeezed
from islands.tables.options import ImportOptions, NotationError
from islands.tables.unused import LABEL, RUNNING_NUMBER, judge

# Beside temperatures in °F or °R, these fields are as likely to be in these units as in ours.
_US_UNITS = {"cp": "Btu/(h F)", "duty": "Btu/h", "max_duty": "Btu/h", "h": "Btu/(h ft2 F)", "u": "Btu/(h ft2 F)"}


class Conversion(NamedTuple):
    """How to convert temperatures."""

    assumed: str  # the scale of those that name none: C, K, F or R
    wanted: str  # the problem's scale: C or K


class Table(Header):
    """A table whose columns are known. `numbers` reads its cells with the table's own decimal mark."""

    def __init__(self, sheet: Sheet, extent: Extent, options: ImportOptions) -> None:
        super().__init__(sheet, extent, options)
        measured = self.measured_columns()
        cells = (cell_of(row, column) for row in self.rows.values() for column in measured)
        self.numbers = NumberReader(cells, sheet.separator, options.decimal_mark)

    def measured_columns(self) -> list[Column]:
        """Return the columns whose fields have a unit."""
        return [column for field, column in self.columns.items() if field in DIMENSION_OF]

    def cell(self, number: int, field: str) -> Cell:
        """Return the cell of that field in row `number`. It is empty if no column gives the field."""
        return cell_of(self.rows[number], self.columns.get(field))

    def scales(self) -> set[str]:
        """Return the temperature scales that the columns name, of C, K, F and R."""
        scales = set()
        for field in TEMPERATURES:
            if column := self.columns.get(field):
                try:
                    scales.add(units.temperature_scale(column.unit))
                except UnitError as error:
                    raise self.error(self.header_row, column, str(error)) from None
        return scales - {""}

    def measure(self, number: int, field: str, conversion: Conversion, text: str | None = None) -> float:
        """Return that field of row `number` in the problem's units. `text` is a part of the cell, to be read alone.

        The unit is the one after the number, or else the one in a column of units, or else the column's.
        """
        column = self.columns[field]
        cell = self.cell(number, field) if text is None else text
        try:
            value, unit = self.numbers.read(cell)
            if unit and not units.is_unit(unit):
                raise NumberError(f"'{cell}' is not a number. Enter its value.")
            unit = unit or str(cell_of(self.rows[number], column.units_from)) or column.unit
            if field in TEMPERATURES:
                scale = units.temperature_scale(unit) or conversion.assumed
                return units.convert_temperature(value, scale, conversion.wanted)
            if unit:
                return units.scaled(value, units.factor(unit, field, self.options.hours))
        except NotationError as error:
            raise self.error(number, column, str(error), error.answers) from None
        return units.scaled(value, self._factor_without_unit(number, field, conversion.assumed))

    def _factor_without_unit(self, number: int, field: str, scale: str) -> float:
        """Return what to multiply a figure by that has no unit. Ask if the temperature scale suggests US units."""
        if scale in ("F", "R") and field in _US_UNITS:
            choices = [_US_UNITS[field]]
            if field in HEAT_FIELDS:
                choices.append(f"MM{_US_UNITS[field]}")
            choices.append(DEFAULT_UNITS[field])
            complaint = f"temperatures are in °{scale}, so kW cannot be taken for granted. Give this column's unit."
            raise self.error(number, self.columns[field], complaint, unit_answers(field, choices))
        if field in ("dt_contribution", "min_approach"):
            return KELVIN_PER_DEGREE[scale]
        return 1.0

    def plain_number(self, cell: Cell) -> float | None:
        """Return the cell's number as it stands, or None if it has none or names a unit of its own."""
        try:
            value, unit = self.numbers.read(cell)
        except NumberError:
            return None
        return None if unit else value

    def check_calculated(self, number: int) -> None:
        """Raise a Question if a cell that is read in row `number` is a formula without a result."""
        for column in self.columns.values():
            if cell_of(self.rows[number], column) == UNCALCULATED:
                complaint = (
                    f"cell {cell_name(number, column.position)} has a formula that was never calculated. "
                    "Open the workbook in a spreadsheet program, recalculate it and save it."
                )
                raise self.error(number, column, complaint)

    def unused_columns(self) -> list[Column]:
        """Return the columns that have cells, but are neither read nor passed over for a known reason yet."""
        known = {column.position for column in self.columns.values()} | self.passed_over.keys()
        width = max(map(len, self.rows.values()), default=0)
        columns = (self._column_at(position) for position in range(width) if position not in known)
        return [column for column in columns if self.cells(column)]

    def finish(self, read_by_caller: Sequence[str] = ()) -> None:
        """Account for the unused columns, and note hidden cells and doubtful numbers. Call it after reading the rows.

        `read_by_caller` are the squeezed headings of columns that the caller reads itself.
        """
        self._settle_unused_columns(read_by_caller)
        self._note_hidden_cells()
        doubts = list(dict.fromkeys(self.numbers.doubts))
        self.notes += [f"{self.sheet}: {doubt}" for doubt in doubts[:5]]

    def _settle_unused_columns(self, read_by_caller: Sequence[str]) -> None:
        """Give each unused column a reason, and ask about it or note it if its verdict says so."""
        noted = []
        for column in self.unused_columns():
            if squeezed(column.heading) in read_by_caller:
                continue
            verdict = judge(column.heading, self.cells(column))
            # The user of a table that a problem file names is shown no list of columns, so the note names more.
            is_unseen = not self.options.may_ask and verdict.reason not in (LABEL, RUNNING_NUMBER)
            if verdict.action == "ask":
                self.ask(column, f"{verdict.reason}.", [self.read_as(column, "ignore")], "Until then it is not used.")
            elif verdict.action == "note" or is_unseen:
                noted.append(self.key(column))
            self.passed_over[column.position] = verdict.reason
        if noted:
            self.notes.append(f"{self.sheet}: these columns are not used: {', '.join(noted)}.")

    def _note_hidden_cells(self) -> None:
        hidden = [f"row {number}" for number in self.rows if number in self.sheet.hidden_rows][:20]
        hidden += [f"column {c.heading}" for c in self.columns.values() if c.position in self.sheet.hidden_columns]
        if hidden:
            self.notes.append(
                f"{self.sheet}, {', '.join(hidden)}: hidden, but read like the rest. Delete what does not belong."
            )

    def column_readings(self) -> Iterator[ColumnReading]:
        """Yield how each column was read, or why it was passed over, from left to right."""
        field_at = {column.position: field for field, column in self.columns.items()}
        for position in sorted({*field_at, *self.passed_over}):
            field = field_at.get(position)
            if field is None:
                column = self._column_at(position)
                remark = self.passed_over[position]
            else:
                column = self.columns[field]
                remark = column.unit
                if not column.unit and not column.units_from and field in DEFAULT_UNITS:
                    remark = f"{DEFAULT_UNITS[field]}, assumed"
            yield ColumnReading(self.sheet.name, column.heading, self.key(column), field, remark)

    def _column_at(self, position: int) -> Column:
        return Column(position, self.headings[position] if position < len(self.headings) else "")
