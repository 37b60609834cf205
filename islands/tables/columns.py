"""Which column of a table gives what, and in which unit. Every column is accounted for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import ClassVar

from islands.tables import units
from islands.tables.grid import UNCALCULATED, Cell, Sheet, cell_name, column_name
from islands.tables.headers import (
    FIELDS_OF,
    Subject,
    field_by_unit,
    is_header,
    is_loosely_named,
    read_heading,
    split_heading,
    squeezed,
)
from islands.tables.leftovers import judge
from islands.tables.margins import approach_in, units_in_title
from islands.tables.numbers import NumberError, NumberReader, looks_numeric
from islands.tables.options import DECIMAL_MARKS, Answer, ImportOptions, Question
from islands.tables.units import DIMENSION_OF, TEMPERATURES, UNIT_TEMPERATURES, UnitError

BLANKS = ("", "-", "–", "—", "--", "[-]", "(-)", "n/a", "na", "nan", "none", "null")
_DASHES = re.compile(r"[-–—]+|n\.a\.?")
# Their words often mean something else.
OPTIONAL_FIELDS = (
    "active", "co2", "max_duty", "dt_contribution", "min_approach", "period", "temperature", "enthalpy_in",
    "enthalpy_out", "specific_in", "specific_out", "specific_duty",
)  # fmt: skip
SIZES = frozenset({"cp", "duty", "specific_heat", "enthalpy_in", "specific_in", "specific_duty"})
DEGREE = {"C": 1.0, "K": 1.0, "F": 5 / 9, "R": 5 / 9}
_IMPERIAL = {"cp": "Btu/(h F)", "duty": "Btu/h", "max_duty": "Btu/h", "h": "Btu/(h ft2 F)", "u": "Btu/(h ft2 F)"}
_USUAL_UNITS = {"cp": "kW/K", "duty": "kW", "max_duty": "kW", "h": "kW/(m2 K)", "u": "kW/(m2 K)", "mass_flow": "kg/s"}
_USUAL_UNITS |= {"area": "m2", "shell_area": "m2", "price": "$/(kW yr)", "enthalpy_in": "kW", "enthalpy_out": "kW"}


@dataclass
class Column:
    position: int
    heading: str
    unit: str
    power: int = 0  # of ten, in its heading
    units_from: "Column | None" = None  # a column that gives each row's unit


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


class ColumnError(Question):
    """A fault that would be gone if the column were."""

    def __init__(self, message: str, answers: Sequence[Answer], column: Column, is_dispensable: bool) -> None:
        super().__init__(message, answers)
        self.column, self.is_dispensable = column, is_dispensable


def cell_of(row: list[Cell], column: Column | None) -> Cell:
    return row[column.position] if column and column.position < len(row) else ""


def is_blank(cell: Cell) -> bool:
    return cell != cell or (isinstance(cell, str) and (cell.lower() in BLANKS or bool(_DASHES.fullmatch(cell.lower()))))


def text_of(cell: Cell) -> str:
    """Without the mark that keeps a spreadsheet from running a name as a formula."""
    return re.sub(r"^'(?=[=+@-])", "", " ".join(cell.split())) if isinstance(cell, str) else f"{cell:.12g}"


def chosen_fields(headings: Sequence[Cell], reading: ImportOptions, subject: Subject) -> list[str | None]:
    """What --column says of each. It may give a heading, with or without its unit, or a letter such as #F."""
    found: list[str | None] = [None] * len(headings)
    for said, name in reading.columns.items():
        labels = [(str(heading), split_heading(str(heading))[0].strip()) for heading in headings]
        fitting = (  # the strictest that finds any
            [k for k, (full, _) in enumerate(labels) if said.lower() in (full.lower(), f"#{column_name(k).lower()}")],
            [k for k, (_, label) in enumerate(labels) if said.lower() == label.lower()],
            [
                k
                for k, both in enumerate(labels)
                if squeezed(said) in map(squeezed, both) and said[0] != "#" and both[0]
            ],
        )
        for k in next(filter(None, fitting), []) if name in (*FIELDS_OF[subject], "ignore") else ():
            found[k] = name
    return found


class Header:
    """A table's headings, with the title above them and the rows of units below."""

    subject: ClassVar[Subject] = "streams"

    def __init__(self, sheet: Sheet, first: int, start: int, stop: int, reading: ImportOptions) -> None:
        """Its title may begin at row `first`; rows count from 0."""
        self.sheet, self.start, self.reading = sheet, start, reading
        above = [str(cell) for cell in sheet.rows[start - 1]] if start > first else []
        self.headings = [str(cell) for cell in sheet.rows[start]]
        if len(set(above) - {""}) > 1:  # the upper line of a header, not a title
            self.headings = [own or upper for own, upper in zip_longest(self.headings, above, fillvalue="")]
        self.rows = {k + 1: sheet.rows[k] for k in range(start + 1, stop) if sheet.rows[k]}
        self.rows = {number: row for number, row in self.rows.items() if approach_in(row) is None}
        self.columns: dict[str, Column] = {}
        self.passed_over: dict[int, str] = {}  # why, by position
        self.notes: list[str] = []
        found = list(self._read_headings())
        self._take_units_rows([c for c, name in found if name in DIMENSION_OF], [c for c, name in found if not name])
        for column, name in found:
            if name == "ignore":
                self.passed_over[column.position] = "as you said"
            elif name:
                unit = reading.units.get(name) or column.unit
                own = field_by_unit(name, split_heading(column.heading)[0], unit, name) or name
                column.unit = unit if own != name else column.unit
                self._assign(own, column)
        self._take_sizes_by_unit([column for column, name in found if not name])
        self._take_unit_columns([column for column, name in found if not name])
        self._take_units_above(above, sheet.rows[first:start])
        for name, column in self.columns.items():
            column.unit = reading.units.get(name) or column.unit or reading.default_units.get(name, "")
            if column.power and name in DIMENSION_OF and name not in reading.units:
                self._settle_factor(name, column)
        measured = [column for name, column in self.columns.items() if name in DIMENSION_OF]
        cells = (cell_of(row, column) for row in self.rows.values() for column in measured)
        self.numbers = NumberReader(cells, sheet.separator, reading.decimal_mark)

    def _read_headings(self) -> Iterator[tuple[Column, str | None]]:
        for k, chosen in enumerate(chosen_fields(self.headings, self.reading, self.subject)):
            name, unit, power = read_heading(self.headings[k], self.subject)
            unit = unit if name else split_heading(self.headings[k])[1]  # the end of T_start spells units too
            yield Column(k, self.headings[k], unit, power), chosen or name

    def handle(self, column: Column) -> str:
        """Its heading, unless that is blank or not its own."""
        is_own = column.heading and self.sheet.rows[self.start].count(column.heading) < 2
        return column.heading if is_own else f"#{column_name(column.position)}"

    def read_as(self, column: Column, name: str) -> Answer:
        return {"columns": {self.handle(column): name}}

    def error(self, row: int, column: Column | None, complaint: object, answers: Sequence[Answer] = ()) -> Question:
        answers = [
            *answers,
            *({"decimal": name} for name, mark in DECIMAL_MARKS.items() if mark in getattr(complaint, "marks", "")),
        ]
        if column is None:
            return Question(f"{self.sheet}, row {row}: {complaint}", answers)
        is_dispensable = any(self.columns.get(name) is column for name in OPTIONAL_FIELDS)
        answers += [self.read_as(column, "ignore")] * is_dispensable
        return ColumnError(
            f"{self.sheet}, row {row}, column {column.heading}: {complaint}", answers, column, is_dispensable
        )

    def ask(self, column: Column, complaint: str, answers: Sequence[Answer], otherwise: str) -> None:
        """Where nobody can answer, note what is done `otherwise`."""
        question = self.error(self.start + 1, column, complaint, answers)
        if self.reading.may_ask:
            raise question
        self.notes.append(f"{question} {otherwise}")

    def cells(self, column: Column) -> list[Cell]:
        return [cell for row in self.rows.values() if not is_blank(cell := cell_of(row, column))]

    def pass_over(self, name: str, reason: str) -> None:
        if column := self.columns.pop(name, None):
            self.passed_over[column.position] = reason

    def _assign(self, name: str, column: Column) -> None:
        if rival := self.columns.get(name):
            # Of two, the one with figures, a unit and plain words; of a number and a description, the first.
            merits = [
                (bool(self.cells(c)), not is_loosely_named(c.heading), self.subject == "exchangers" and bool(c.unit))
                for c in (rival, column)
            ]
            is_label = name in ("name", "id", "number", "temperature")
            if merits[0] == merits[1] and not is_label and merits[0][0]:
                answers = [self.read_as(each, "ignore") for each in (column, rival)]
                complaint = f"it gives the same as column {rival.heading}. Rename or remove one."
                self.columns[name] = column  # so that it may count as dispensable
                raise self.error(self.start + 1, column, complaint, answers)
            column, loser = (column, rival) if merits[1] > merits[0] and not is_label else (rival, column)
            self.passed_over[loser.position] = f"column {column.heading} gives the {name}"
        self.columns[name] = column

    def _take_units_rows(self, numeric: list[Column], unknown: list[Column]) -> None:
        """Between the header and the first number there may be a row of symbols and a row of units."""
        for number, row in list(self.rows.items())[:2]:
            cells = [(column, str(cell)) for column in numeric if (cell := cell_of(row, column)) != ""]
            if not cells or any(looks_numeric(cell) and not re.match(r"10[\^⁰-⁹¹²³]", cell) for _, cell in cells):
                return
            if not any(units.is_unit(cell) or read_heading(cell).field for _, cell in cells):
                return  # a stream whose numbers are all missing, which must not vanish
            del self.rows[number]
            for column in unknown:
                column.unit = column.unit or str(cell_of(row, column))
            if is_header(row) and not any(read_heading(cell).unit for _, cell in cells):
                continue
            for column, cell in cells:
                if is_blank(cell) or (cell.strip("[]()") in "$€£" and column.unit):
                    continue
                unit = cell if units.is_unit(cell) else read_heading(cell).unit or cell
                if column.unit and units.is_unit(unit) and not units.same(unit, column.unit):
                    raise self.error(number, column, f"the unit {unit} contradicts the heading. Keep one of them.")
                column.unit = column.unit or unit

    def _take_sizes_by_unit(self, unknown: list[Column]) -> None:
        """A table of streams must have some size, so a lone column in kW/K or kW is it."""
        if self.columns.keys() & {*SIZES, "price"} or self.subject != "streams":
            return
        for name in ("cp", "duty"):
            if len(fitting := [column for column in unknown if units.measures(column.unit, name)]) == 1:
                self.columns[name] = fitting[0]
                self.notes.append(f"{self.sheet}: column {fitting[0].heading} is read as {name}, because of its unit.")
                return

    def _take_unit_columns(self, unknown: list[Column]) -> None:
        """A column of units belongs to the nearest one on its left that they measure."""
        for column in (column for column in unknown if re.search("(?i)unit|uom|einheit", column.heading)):
            texts = {str(cell) for cell in self.cells(column)}
            owners = [
                owner
                for name, owner in self.columns.items()
                if owner.position < column.position and texts and all(units.measures(text, name) for text in texts)
            ]
            for owner in owners if len(owners) == 2 and units.measures(min(texts), "supply") else owners[-1:]:
                owner.units_from = column
                self.passed_over[column.position] = f"the units of column {owner.heading}"

    def _take_units_above(self, above: list[str], title: list[list[Cell]]) -> None:
        """For columns that name none: the unit of the cell above, or else of the title."""
        for name, column in self.columns.items():
            upper = above[column.position] if column.position < len(above) else ""
            unit = upper if units.is_unit(upper) else split_heading(upper)[1]
            if name in DIMENSION_OF and not column.unit and column.position and units.measures(unit, name):
                column.unit = unit
        lines = [", ".join(dict.fromkeys(str(cell) for cell in row if cell != "")) for row in title[-20:]]
        bare = [name for name, column in self.columns.items() if name in DIMENSION_OF and not column.unit]
        for line in lines:
            for name, said in units_in_title(line, [name for name in bare if name not in self.reading.units]).items():
                column = self.columns[name]
                if not all(units.same(unit, column.unit or min(said)) for unit in said):
                    complaint = (
                        f"the title gives several units for it: '{line[:100]}'. Put the right one in the heading."
                    )
                    raise self.error(self.start + 1, column, complaint, [{"units": {name: u}} for u in sorted(said)])
                column.unit = min(said)
                self.notes.append(f"{self.sheet}: column {column.heading} is read in {column.unit}, as the title says.")

    def _settle_factor(self, name: str, column: Column) -> None:
        """Q × 10⁻⁶ is in millions to a physicist, and Q × 10⁶ to others. In a small unit, only millions make sense."""
        unit, power = column.unit or _USUAL_UNITS.get(name, ""), abs(column.power)
        is_small = name in ("cp", "duty", "max_duty", "mass_flow") and units.measures(unit, name)
        if is_small and power >= 3 and units.factor(unit, name, 8760) < 0.01:
            column.unit = f"1e{power} {unit}"
            self.notes.append(f"{self.sheet}: column {column.heading} is read in units of 10^{power} {unit}.")
            return
        answers = [{"units": {name: f"1e{sign * power} {unit}"}} for sign in (1, -1)]
        complaint = "its factor could multiply the figures or divide them. Give plain figures, or a unit like MW."
        self.ask(column, complaint, answers, "Until then it is not applied.")

    def scales(self) -> set[str]:
        """The temperature scales that the headings name."""
        scales = set()
        for name in (*TEMPERATURES, *UNIT_TEMPERATURES):
            if (column := self.columns.get(name)) and column.unit:
                try:
                    scales.add(units.temperature_scale(column.unit))
                except UnitError as error:
                    raise self.error(self.start + 1, column, error) from None
        return scales - {""}

    def measure(self, number: int, name: str, assumed: str, wanted: str, cell: Cell | None = None) -> float:
        """In the problem's units. `assumed` is the scale of temperatures that name none, and `wanted` the problem's."""
        column, row = self.columns[name], self.rows[number]
        cell = cell_of(row, column) if cell is None else cell
        try:
            value, unit = self.numbers.read(cell)
            if unit and not units.is_unit(unit):
                raise NumberError(f"'{cell}' is not a number. Enter its value.")
            unit = unit or str(cell_of(row, column.units_from)) or column.unit
            if name in TEMPERATURES or name in UNIT_TEMPERATURES:
                return units.convert_temperature(value, (unit and units.temperature_scale(unit)) or assumed, wanted)
            if not unit and assumed in "FR" and name in _IMPERIAL:
                complaint = (
                    f"temperatures are in °{assumed}, so kW cannot be taken for granted. Give this column's unit."
                )
                choices = (_IMPERIAL[name], *[f"MM{_IMPERIAL[name]}"] * (name in SIZES), _USUAL_UNITS[name])
                raise self.error(number, column, complaint, [{"units": {name: choice}} for choice in choices])
            unitless = DEGREE[assumed] if name in ("dt_contribution", "min_approach") else 1.0
            return units.scaled(value, units.factor(unit, name, self.reading.hours) if unit else unitless)
        except (NumberError, UnitError) as error:
            raise self.error(number, column, error, getattr(error, "answers", ())) from None

    def check_calculated(self, number: int) -> None:
        for column in (c for c in self.columns.values() if cell_of(self.rows[number], c) == UNCALCULATED):
            raise self.error(
                number,
                column,
                f"cell {cell_name(number, column.position)} has a formula that was never calculated. Open the workbook "
                "in a spreadsheet program, recalculate it and save it.",
            )

    def leftovers(self, expected: Sequence[str] = ()) -> list[Column]:
        """The columns that have cells, and of which nothing is known yet."""
        known = {*(column.position for column in self.columns.values()), *self.passed_over}
        width = max(map(len, self.rows.values()), default=0)
        columns = (Column(k, h, "") for k, h in enumerate([*self.headings, *[""] * (width - len(self.headings))]))
        return [c for c in columns if c.position not in known and squeezed(c.heading) not in expected and self.cells(c)]

    def settle_leftovers(self, expected: Sequence[str] = ()) -> None:
        """Ask about those that could change a number, and note the rest. `expected` ones are read by the caller."""
        unknown = []
        for column in self.leftovers(expected):
            verdict = judge(column.heading, self.cells(column))
            if verdict.is_asked:
                self.ask(column, f"{verdict.reason}.", [self.read_as(column, "ignore")], "Until then it is not used.")
            elif not verdict.is_harmless or (
                not self.reading.may_ask and verdict.reason not in ("a label", "a running number")
            ):
                unknown.append(self.handle(column))
            self.passed_over[column.position] = verdict.reason
        if unknown:
            self.notes.append(f"{self.sheet}: these columns are not used: {', '.join(unknown)}.")
        hidden = [f"row {number}" for number in self.rows if number in self.sheet.hidden_rows][:20]
        hidden += [f"column {c.heading}" for c in self.columns.values() if c.position in self.sheet.hidden_columns]
        if hidden:
            self.notes.append(
                f"{self.sheet}, {', '.join(hidden)}: hidden, but read like the rest. Delete what does not belong."
            )
        self.notes += [f"{self.sheet}: {doubt}" for doubt in dict.fromkeys(self.numbers.doubts)][:5]

    def column_readings(self) -> Iterator[ColumnReading]:
        fields = {column.position: (name, column) for name, column in self.columns.items()}
        for k in sorted({*fields, *self.passed_over}):
            name, column = fields.get(k) or (None, Column(k, self.headings[k] if k < len(self.headings) else "", ""))
            usual = f"{_USUAL_UNITS[name]}, assumed" if name in _USUAL_UNITS and not column.units_from else ""
            remark = column.unit or usual if name else self.passed_over[k]
            yield ColumnReading(self.sheet.name, column.heading, self.handle(column), name, remark)
