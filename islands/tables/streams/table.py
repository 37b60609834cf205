"""A table of streams or utilities: which of its columns and rows count, and what must be asked about it."""

import contextlib
import re
from itertools import pairwise
from statistics import median

from islands.tables.columns import HEAT_FIELDS, Column, cell_of
from islands.tables.grid import Sheet, distinct_texts
from islands.tables.header import Extent
from islands.tables.notation import units
from islands.tables.notation.numbers import looks_numeric
from islands.tables.notation.titles import approach_in
from islands.tables.notation.units import KELVIN_PER_DEGREE, STREAM_TEMPERATURES, UnitError
from islands.tables.notation.vocabulary import squeezed
from islands.tables.options import Answer, ImportOptions, NotationError, Question
from islands.tables.streams.cross_checks import confirm_columns, sign_of_hot_duties
from islands.tables.streams.entry import TableEntry
from islands.tables.streams.rows import Row, name_heading
from islands.tables.streams.shifted import shifted_columns, undo_shift
from islands.tables.streams.totals import TOTAL, find_totals
from islands.tables.table import Conversion, Table
from islands.tables.unused import judge

LARGE_CP = 200.0  # kW/K; figures beyond this are likelier to be duties

_YES = ("true", "yes", "y", "1", "on", "x", "active")
_NO = ("false", "no", "n", "0", "off", "inactive")
# Each of these fields helps to give a duty only together with another one.
_NEEDED_WITH = {
    "enthalpy_in": "enthalpy_out",
    "enthalpy_out": "enthalpy_in",
    "specific_in": "specific_out",
    "specific_out": "specific_in",
    "specific_duty": "mass_flow",
}


class StreamTable(Table):
    """A table with a row for each stream, segment of a stream, or utility."""

    subject = "streams"

    def __init__(self, sheet: Sheet, extent: Extent, options: ImportOptions) -> None:
        super().__init__(sheet, extent, options)
        self._pass_over_spare_temperatures()
        self._pass_over_spare_heat()
        self._pass_over_spare_approach()
        self._pass_over_spare_periods()

    @property
    def gives_heat(self) -> bool:
        """Return whether a column says how much heat each row has, as a cp, a duty or in another way."""
        return bool(self.columns.keys() & HEAT_FIELDS)

    @property
    def holds_utilities(self) -> bool:
        """Return whether the columns or the sheet's name show that all rows are utilities."""
        if "temperature" in self.columns:
            return True
        is_named_so = "util" in self.sheet.name.lower() or "util" in name_heading(self)
        return not self.gives_heat and (is_named_so or "price" in self.columns)

    def entries(self, conversion: Conversion, *, all_are_utilities: bool = False) -> list[TableEntry]:
        """Return the stream or utility of each row, in the problem's units. Segments are not joined yet."""
        scales = self.scales()
        if len(scales) == 1:  # then it also holds for the columns that name none
            conversion = conversion._replace(assumed=scales.pop())
        with contextlib.suppress(UnitError):  # it comes up again below, with its row
            confirm_columns(self, KELVIN_PER_DEGREE[conversion.assumed])
        rows = [Row(self, number, conversion) for number in self.rows if self._is_data(number)]
        rows = self._without_totals(rows)
        if shifted_columns(self):
            approach = self.options.min_approach
            if approach is None:
                approach = self.min_approach(conversion.assumed)
            undo_shift(self, rows, approach)
        hot_sign = sign_of_hot_duties(self, rows)
        entries = []
        for row in rows:
            if entry := row.as_entry(all_are_utilities or self.holds_utilities, hot_sign):
                entries.append(entry)
        if not self.gives_heat and not all(entry.is_utility for entry in entries):
            self._ask_for_heat()
        self._ask_about_repeated_streams(entries)
        return entries

    def min_approach(self, assumed_scale: str) -> float | None:
        """Return the minimum approach in K that a row of its own gives, anywhere on the sheet, or None."""
        row_of_value = {}
        for number, row in enumerate(self.sheet.rows, 1):
            text = approach_in(row)
            if text is not None:
                row_of_value[self._in_kelvin(number, text, assumed_scale)] = number
        if len(row_of_value) > 1:
            last_row = max(row_of_value.values())
            raise self.error(last_row, None, "this is a second, different minimum approach. Keep one.")
        return next(iter(row_of_value), None)

    def _in_kelvin(self, number: int, difference: str, assumed_scale: str) -> float:
        """Return a difference of temperature from row `number` in K. Without a unit, it is in the table's degrees."""
        try:
            value, unit = self.numbers.read(difference)
            if unit:
                return units.scaled(value, units.factor(unit, "dt_contribution"))
        except NotationError as error:
            raise self.error(number, None, str(error), error.answers) from None
        return units.scaled(value, KELVIN_PER_DEGREE[min(self.scales(), default=assumed_scale)])

    def _pass_over_spare_temperatures(self) -> None:
        for field in ("supply", "target"):
            if field in self.columns:
                self.pass_over(f"{field}_shifted", "shifted temperatures; the real ones are read")
        if "supply" in self.columns:
            self.pass_over("temperature", "supply and target are read")

    def _pass_over_spare_heat(self) -> None:
        for field, needed in _NEEDED_WITH.items():
            if self.columns.keys() & {"cp", "duty"}:
                self.pass_over(field, "another column gives the heat")
            elif needed not in self.columns:
                self.pass_over(field, "it needs its fellow")
        self.pass_over("volume_flow", "a volume flow; cp or duty gives the heat")

    def _pass_over_spare_approach(self) -> None:
        """A column of approaches yields to one of contributions, and to the problem file that names the table."""
        column = self.columns.get("min_approach")
        if column and ("dt_contribution" in self.columns or not self.options.may_ask):
            self.notes.append(f"{self.sheet}: column {column.heading} is not used.")
            self.pass_over("min_approach", "the approach is given elsewhere")

    def _pass_over_spare_periods(self) -> None:
        column = self.columns.get("period")
        if column is None:
            return
        if len(set(self.cells(column))) < 2:
            self.pass_over("period", "one period")
        elif not self.options.may_ask:
            self.ask(column, "periods need islands import.", [], "Until then all rows are taken to run together.")
            self.pass_over("period", "")

    def _is_data(self, number: int) -> bool:
        """Return whether the row is to be read, and is no comment, total, ruled line, subheading or inactive row."""
        self.check_calculated(number)
        row = self.rows[number]
        texts = distinct_texts(row)
        place = f"{self.sheet}, row {number} ({texts[0][:40]})"
        has_temperature = any(self.cell(number, field) != "" for field in STREAM_TEMPERATURES)
        is_comment = re.match(r"#\s", texts[0])
        is_total = TOTAL.fullmatch(texts[0]) or (TOTAL.match(texts[0]) and not has_temperature)
        if is_comment or is_total:
            if has_temperature:
                self.notes.append(f"{place} is taken for no stream.")
            return False
        if all(re.fullmatch(r"[-=:_+]+", text) for text in texts):
            return False
        has_numbers = any(looks_numeric(cell_of(row, column)) for column in self.measured_columns())
        if not has_numbers and (len(texts) == 1 or not has_temperature):
            self.notes.append(f"{place} has no numbers and is passed over.")
            return False
        if not self._is_active(number):
            self.notes.append(f"{place} is marked inactive, and is left out.")
            return False
        self._check_width(number)
        return True

    def _is_active(self, number: int) -> bool:
        if "active" not in self.columns:
            return True
        cell = self.cell(number, "active")
        word = f"{cell:g}" if isinstance(cell, float) else cell.lower()
        if word not in (*_YES, *_NO):
            raise self.error(number, self.columns["active"], f"'{cell}' is neither yes nor no. Write one.")
        return word in _YES

    def _check_width(self, number: int) -> None:
        """Raise a Question if a number stands beyond the last heading, as when decimal commas split the cells."""
        beyond = self.rows[number][len(self.headings) :]
        if beyond and self.sheet.separator == "," and looks_numeric(beyond[0]):
            complaint = (
                "it has more cells than the header. If commas are decimal marks, separate cells with semicolons."
            )
            raise self.error(number, None, complaint)

    def _without_totals(self, rows: list[Row]) -> list[Row]:
        totals, only_named_so = find_totals({row.number: row.values for row in rows})
        for row in rows:
            if row.number in totals:
                self.notes.append(f"{row.label} adds up rows above it, and is no stream.")
        for row in rows:
            if row.number in only_named_so:
                self.notes.append(f"{row.label} is no sum of the rows above, so it is read as a stream.")
        return [row for row in rows if row.number not in totals]

    def _ask_for_heat(self) -> None:
        """Raise a Question about which column gives the heat, if the table has any that might have been meant to."""
        unknown = [c for c in self.unused_columns() if judge(c.heading, self.cells(c)).action != "pass over"]
        if not (unknown or self.passed_over or "mass_flow" in self.columns):
            return
        message = f"{self.sheet}: no column gives a cp or a duty."
        if unknown:
            message += f" These were not understood: {', '.join(map(self.key, unknown))}."
        answers = [answer for column in unknown for answer in self._as_cp_or_duty(column)]
        raise Question(f"{message} Head the right one CP or Duty.", answers)

    def _as_cp_or_duty(self, column: Column) -> list[Answer]:
        """Return the answers that the column is the cp and that it is the duty, the likelier first."""
        numbers = (self.plain_number(cell_of(row, column)) for row in self.rows.values())
        sizes = [abs(value) for value in numbers if value]
        fields = ("duty", "cp") if sizes and median(sizes) > LARGE_CP else ("cp", "duty")
        return [self.read_as(column, field) for field in fields]

    def _ask_about_repeated_streams(self, entries: list[TableEntry]) -> None:
        """Ask about an unused column that tells repeats of the same streams apart.

        Such rows are likely to be operating cases of one plant, which never run together.
        """
        streams = [entry for entry in entries if not entry.is_utility and "name" in entry.values]
        identities = [(entry.period, entry.values.get("plant"), entry.values["name"]) for entry in streams]
        if not 2 <= len(set(identities)) <= len(streams) / 2:
            return
        for above, below in pairwise(entry.values for entry in streams):
            if above["name"] == below["name"] and above.get("target") == below.get("supply"):
                return  # the names repeat because the rows are segments
        for column in self.unused_columns():
            cases = [entry.cells.get(squeezed(column.heading)) for entry in streams]
            tells_all_apart = len(set(zip(identities, cases, strict=True))) == len(streams)
            if tells_all_apart and len(set(cases)) <= len(streams) / 2:
                answers = [self.read_as(column, field) for field in ("period", "plant", "ignore")]
                complaint = "the same streams come once for each of its values. Head it Period or Plant."
                self.ask(column, complaint, answers, "Until then all rows are taken to run together.")
