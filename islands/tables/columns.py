"""Which column of a table gives what, and in which unit."""

from dataclasses import dataclass
from itertools import zip_longest

from islands.errors import InputError
from islands.tables import units
from islands.tables.grid import Cell, Sheet
from islands.tables.headers import field_by_unit, is_header, is_loosely_named, read_heading, split_heading, squeezed
from islands.tables.margins import units_in_title
from islands.tables.numbers import looks_numeric
from islands.tables.reading import Reading
from islands.tables.units import DIMENSION_OF

BLANKS = ("", "-", "–", "—", "--", "[-]", "(-)", "n/a", "na", "nan", "none", "null")


OPTIONAL_FIELDS = ("active", "co2", "max_duty", "dt_contribution")  # their words often mean something else


@dataclass
class Column:
    position: int
    heading: str
    unit: str


class ColumnError(InputError):
    """A fault that would be gone if the column were."""

    def __init__(self, message: str, column: Column, is_dispensable: bool) -> None:
        super().__init__(message)
        self.column, self.is_dispensable = column, is_dispensable


def cell_of(row: list[Cell], column: Column | None) -> Cell:
    return row[column.position] if column and column.position < len(row) else ""


class Header:
    """A table's headings, with the title above them and the rows of units below."""

    def __init__(self, sheet: Sheet, first: int, start: int, stop: int, reading: Reading) -> None:
        """Its title may begin at row `first`; rows count from 0."""
        self.sheet, self.start, self.reading = sheet, start, reading
        above = [str(cell) for cell in sheet.rows[start - 1]] if start > first else []
        self.headings = [str(cell) for cell in sheet.rows[start]]
        if len(set(above) - {""}) > 1:  # the upper line of a header, not a title
            self.headings = [own or upper for own, upper in zip_longest(self.headings, above, fillvalue="")]
        self.rows = {k + 1: sheet.rows[k] for k in range(start + 1, stop) if sheet.rows[k]}
        self.columns: dict[str, Column] = {}
        self.notes: list[str] = []
        chosen = {squeezed(heading): name for heading, name in reading.columns.items()}
        found = []
        for k, heading in enumerate(self.headings):
            (name, unit), (label, its_unit) = read_heading(heading), split_heading(heading)
            unit = unit if name else its_unit  # the end of T_start spells units too
            name = chosen.get(squeezed(heading)) or chosen.get(squeezed(label)) or name
            found.append((Column(k, heading, unit), name))
        self._take_units_rows(
            [column for column, name in found if name in DIMENSION_OF], [column for column, name in found if not name]
        )
        for column, name in found:
            if name and name != "ignore":
                self._assign(field_by_unit(name, split_heading(column.heading)[0], column.unit, name) or name, column)
        self._take_sizes_by_unit([column for column, name in found if not name])
        self._take_units_above(above, sheet.rows[first:start])
        for name, column in self.columns.items():
            column.unit = reading.units.get(name) or column.unit or reading.default_units.get(name, "")

    def error(self, row: int, column: Column | None, complaint: object) -> InputError:
        if column is None:
            return InputError(f"{self.sheet}, row {row}: {complaint}")
        is_dispensable = any(self.columns.get(name) is column for name in OPTIONAL_FIELDS)
        return ColumnError(f"{self.sheet}, row {row}, column {column.heading}: {complaint}", column, is_dispensable)

    def _assign(self, name: str, column: Column) -> None:
        if rival := self.columns.get(name):
            loose = [is_loosely_named(each.heading) for each in (rival, column)]
            if name == "name" or loose == [False, True]:  # of a number and a description, the first serves
                return
            if loose != [True, False]:
                remedy = f"Rename or remove one, or import it with --column '{column.heading}=ignore'."
                raise self.error(self.start + 1, column, f"it gives the same as column {rival.heading}. {remedy}")
        self.columns[name] = column

    def _take_units_rows(self, numeric: list[Column], unknown: list[Column]) -> None:
        """Between the header and the first number there may be a row of symbols and a row of units."""
        for number, row in list(self.rows.items())[:2]:
            cells = [(column, str(cell)) for column in numeric if (cell := cell_of(row, column)) != ""]
            if not cells or any(looks_numeric(cell) for _, cell in cells):
                return
            is_unit = [units.is_unit(cell) or bool(read_heading(cell)[0]) for _, cell in cells]
            if not any(is_unit):  # a stream whose numbers are all missing, which must not vanish
                return
            del self.rows[number]
            for column in unknown:
                column.unit = column.unit or str(cell_of(row, column))
            if is_header(row) and not any(read_heading(cell)[1] for _, cell in cells):
                continue
            for column, cell in cells:
                if cell.lower() in BLANKS or (cell.strip("[]()") in "$€£" and column.unit):
                    continue
                unit = cell if units.is_unit(cell) else read_heading(cell)[1] or cell
                if column.unit and units.is_unit(unit) and not units.same(unit, column.unit):
                    raise self.error(number, column, f"the unit {unit} contradicts the heading. Keep one of them.")
                column.unit = column.unit or unit

    def _take_sizes_by_unit(self, unknown: list[Column]) -> None:
        """A table of streams must have some size, so a lone column in kW/K or kW is it."""
        if self.columns.keys() & {"cp", "duty", "specific_heat", "price"}:
            return
        for name in ("cp", "duty"):
            if len(fitting := [column for column in unknown if units.measures(column.unit, name)]) == 1:
                self.columns[name] = fitting[0]
                self.notes.append(f"{self.sheet}: column {fitting[0].heading} is read as {name}, because of its unit.")
                return

    def _take_units_above(self, above: list[str], title: list[list[Cell]]) -> None:
        """For columns that name none: the unit of the cell above, or else of the title."""
        for name, column in self.columns.items():
            upper = above[column.position] if column.position < len(above) else ""
            unit = upper if units.is_unit(upper) else split_heading(upper)[1]
            if name in DIMENSION_OF and not column.unit and column.position and units.measures(unit, name):
                column.unit = unit
        lines = [", ".join(dict.fromkeys(str(cell) for cell in row if cell != "")) for row in title[-20:]]
        bare = [
            name
            for name, column in self.columns.items()
            if name in DIMENSION_OF and not column.unit and name not in self.reading.units
        ]
        for line in lines:
            for name, said in units_in_title(line, bare).items():
                column = self.columns[name]
                if not all(units.same(unit, column.unit or min(said)) for unit in said):
                    raise self.error(
                        self.start + 1,
                        column,
                        f"the title gives several units for it: '{line[:100]}'. Put the right one in the heading.",
                    )
                column.unit = min(said)
                self.notes.append(f"{self.sheet}: column {column.heading} is read in {column.unit}, as the title says.")
