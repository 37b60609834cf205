"""A survey: a table of existing exchangers, with whatever was measured on them."""

from dataclasses import dataclass, field
from typing import Any

from islands.tables.grid import cell_name, is_blank, text_of
from islands.tables.notation.numbers import NumberError
from islands.tables.notation.units import DIMENSION_OF
from islands.tables.streams.totals import TOTAL
from islands.tables.table import Conversion, Table

SIDES = ("hot", "cold")

_NUMBERS_WITHOUT_UNIT = ("shells", "hot_order", "cold_order", "cleanliness", "installed", "utility_cost")
_ASSUMED_UNITS = {"area": "m²", "duty": "kW", "u": "kW/(m² K)"}


def direction(side: str) -> int:
    """Return -1 for the hot side, whose temperature falls, and 1 for the cold side."""
    return -1 if side == "hot" else 1


@dataclass
class SurveyedUnit:
    """One exchanger, heater or cooler of a survey."""

    table: ExchangerTable
    row: int  # counted from 1
    values: dict[str, Any]  # by field, in the problem's units; a blank cell has no entry
    copied_from: dict[str, str] = field(default_factory=dict)  # such as "hot_inlet" from "shell_inlet"

    @property
    def id(self) -> str:
        """Return its tag."""
        return str(self.values["id"])

    def ends(self, side: str) -> tuple[float, float] | None:
        """Return the inlet and outlet temperatures of that side, or None unless both were measured."""
        inlet = self.values.get(f"{side}_inlet")
        outlet = self.values.get(f"{side}_outlet")
        if inlet is None or outlet is None:
            return None
        return inlet, outlet

    def place(self, field_name: str) -> str:
        """Return where that field of it stands, for a message: its cell, or its row if no column gives the field."""
        column = self.table.columns.get(self.copied_from.get(field_name, field_name))
        if column is None:
            return f"{self.table.sheet}, row {self.row} ({self.id})"
        return f"{self.table.sheet}, cell {cell_name(self.row, column.position)} ({self.id}, {column.heading})"

    def name_sides(self, shell_is_hot: bool) -> None:
        """Copy what is known of its shell side and its tube side to the fields of the hot and the cold side."""
        roles = {"shell": "hot", "tube": "cold"} if shell_is_hot else {"shell": "cold", "tube": "hot"}
        for side, role in roles.items():
            for ending in ("", "_inlet", "_outlet"):
                self.copied_from[role + ending] = side + ending
                if side + ending in self.values:
                    self.values[role + ending] = self.values[side + ending]


class ExchangerTable(Table):
    """A table with a row for each existing unit."""

    subject = "exchangers"

    @property
    def is_export(self) -> bool:
        """Return whether islands wrote this table, so that its figures are computed and not measured."""
        return "utility_cost" in self.columns

    def units(self, conversion: Conversion) -> list[SurveyedUnit]:
        """Return the unit of each row that names a stream, and finish the table's notes."""
        conversion = conversion._replace(assumed=min(self.scales(), default=conversion.assumed))
        if "id" in self.columns:
            self.pass_over("number", "a running number")
        found: list[SurveyedUnit] = []
        for number, row in self.rows.items():
            self.check_calculated(number)
            given = [name for name in self.columns if not is_blank(self.cell(number, name))]
            if set(given) & {"hot", "cold", "shell", "tube"}:
                values = self._values(number, given, conversion, default_id=f"E{len(found) + 1}")
                found.append(SurveyedUnit(self, number, values))
            elif not TOTAL.match(text_of(next(cell for cell in row if cell != ""))):
                self.notes.append(f"{self.sheet}, row {number} names no stream and is passed over.")
        self.finish()
        for name, unit in _ASSUMED_UNITS.items():
            if name in self.columns and not self.columns[name].unit:
                self.notes.append(
                    f"{self.sheet} names no unit for the {name}. Taken: {unit}; --unit {name}=UNIT changes that."
                )
        return found

    def _values(self, number: int, given: list[str], conversion: Conversion, default_id: str) -> dict[str, Any]:
        """Return the `given` fields of row `number`, with an id, and with the whole area if the row implies it."""
        values: dict[str, Any] = {name: text_of(self.cell(number, name)) for name in given}
        values |= {name: self.measure(number, name, conversion) for name in given if name in DIMENSION_OF}
        values |= {name: self._count_or_share(number, name) for name in given if name in _NUMBERS_WITHOUT_UNIT}
        running_number = values.pop("number", default_id)
        values.setdefault("id", running_number)
        if "installed" in values:
            values.setdefault("area", values["installed"])
        if "shell_area" in values:
            values.setdefault("area", values["shell_area"] * values.get("shells", 1))
        return values

    def _count_or_share(self, number: int, name: str) -> float:
        """Return a number that has no unit: an int if it is whole, and a fraction if it is given in percent."""
        column = self.columns[name]
        cell = self.cell(number, name)
        try:
            value, rest = self.numbers.read(cell)
        except NumberError as error:
            raise self.error(number, column, str(error), error.answers) from None
        if rest not in ("", "%"):
            raise self.error(number, column, f"'{cell}' is not a number. Enter its value.")
        if rest == "%" or "%" in column.heading:
            value /= 100
        return int(value) if value.is_integer() else value
