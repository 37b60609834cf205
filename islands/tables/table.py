"""One header and its rows, read into entries in the units of the problem file."""

import re
from dataclasses import dataclass, field
from typing import Any

from islands.errors import InputError
from islands.tables import units
from islands.tables.headers import is_header, read_heading, squeezed
from islands.tables.numbers import NumberError, NumberReader, looks_numeric
from islands.tables.sheets import Cell, Sheet
from islands.tables.units import DIMENSION_OF, TEMPERATURES, UnitError

_BLANKS = ("", "-", "–", "—", "--", "[-]", "(-)", "n/a", "na", "none", "null")
_KIND = re.compile(r"(hot|h|cold|c|both)(stream|process|utility|util|u)?")
_RANGE = re.compile(r"\[?\s*(-?[\d.,]*\d)\s*(?:\.\.\.?|…|to|-|–|;|,\s)\s*(-?\d[\d.,]*)\s*\]?")
_ECHOES = ("", "no", "nr", "number", "unnamed0", "index")  # headings of running numbers


@dataclass
class TableEntry:
    place: str
    values: dict[str, Any]  # keys as in the problem file
    is_utility: bool
    others: dict[str, Cell] = field(default_factory=dict)  # the remaining cells, by squeezed heading


@dataclass
class Column:
    position: int
    heading: str
    unit: str


class Table:
    """One header and its rows."""

    def __init__(self, sheet: Sheet, start: int, stop: int) -> None:
        self.sheet, self.start = sheet, start
        self.headings = [str(cell) for cell in sheet.rows[start]]
        self.rows = {k + 1: sheet.rows[k] for k in range(start + 1, stop) if sheet.rows[k]}
        self.columns: dict[str, Column] = {}
        self.notes: list[str] = []
        found = [
            (Column(k, heading, read_heading(heading)[1]), read_heading(heading)[0])
            for k, heading in enumerate(self.headings)
        ]
        self._take_units_rows([column for column, name in found if name in DIMENSION_OF])
        for column, name in found:
            if name == "cp" and units.measures(column.unit, "specific_heat"):
                name = "specific_heat"
            if name == "name" and name in self.columns:  # a number and a description: the first serves
                continue
            if name in self.columns:
                raise self.error(
                    start + 1,
                    column,
                    f"it gives the same as column {self.columns[name].heading}. Rename or remove one.",
                )
            if name:
                self.columns[name] = column
        numeric = [column for name, column in self.columns.items() if name in DIMENSION_OF]
        self.numbers = NumberReader(
            (_cell(row, column) for row in self.rows.values() for column in numeric), sheet.separator
        )

    def error(self, row: int, column: Column | None, complaint: object) -> InputError:
        return InputError(f"{self.sheet}, row {row}{f', column {column.heading}' if column else ''}: {complaint}")

    def _take_units_rows(self, numeric: list[Column]) -> None:
        """Between the header and the first number there may be a row of symbols and a row of units."""
        for number, row in list(self.rows.items())[:2]:
            cells = [(column, str(cell)) for column in numeric if (cell := _cell(row, column)) != ""]
            if not cells or any(looks_numeric(cell) for _, cell in cells):
                return
            is_unit = [units.is_unit(cell) or bool(read_heading(cell)[0]) for _, cell in cells]
            if not any(is_unit):  # a stream whose numbers are all missing, which must not vanish
                return
            del self.rows[number]
            if is_header(row) and not any(read_heading(cell)[1] for _, cell in cells):
                continue
            for column, cell in cells:
                if cell.lower() in _BLANKS:
                    continue
                unit = cell if units.is_unit(cell) else read_heading(cell)[1] or cell
                if column.unit and units.is_unit(unit) and not units.same(unit, column.unit):
                    raise self.error(number, column, f"the unit {unit} contradicts the heading. Keep one of them.")
                column.unit = column.unit or unit

    @property
    def holds_utilities(self) -> bool:
        first = self.columns.get("name")
        named = "util" in f"{self.sheet.name} {first.heading if first else ''}".lower()
        return not self.columns.keys() & {"cp", "duty", "specific_heat"} and (named or "price" in self.columns)

    def scales(self) -> set[str]:
        """The temperature scales that the headings name."""
        scales = set()
        for name in TEMPERATURES:
            if (column := self.columns.get(name)) and column.unit:
                try:
                    scales.add(units.temperature_scale(column.unit))
                except UnitError as error:
                    raise self.error(self.start + 1, column, error) from None
        return scales - {""}

    def entries(
        self, assumed: str, wanted: str, hours: float | None = None, *, utilities: bool = False
    ) -> list[TableEntry]:
        """`assumed` is the scale of temperatures that name none, and `wanted` the scale to convert to."""
        scales = self.scales()
        if len(scales) == 1:
            assumed = scales.pop()
        entries = []
        for number, row in self.rows.items():
            if self._is_data(number, row):
                entries.append(self._entry(number, row, assumed, wanted, hours, utilities or self.holds_utilities))
        self.notes += [f"{self.sheet}: {doubt}" for doubt in dict.fromkeys(self.numbers.doubts)][:5]
        return entries

    def unread_columns(self, expected: tuple[str, ...] = ()) -> list[str]:
        read = {column.position for column in self.columns.values()}
        unread = [
            heading
            for k, heading in enumerate(self.headings)
            if k not in read
            and squeezed(heading) not in (*_ECHOES, *expected)
            and any(row[k : k + 1] not in ([], [""]) for row in self.rows.values())
        ]
        return [f"{self.sheet}: these columns are not used: {', '.join(unread)}."] if unread else []

    def _is_data(self, number: int, row: list[Cell]) -> bool:
        texts = [str(cell) for cell in row if cell != ""]
        has_temperature = any(_cell(row, self.columns.get(name)) != "" for name in TEMPERATURES)
        if re.fullmatch(r"(?i)#\s.*|(grand )?(total|sum)s?:?", texts[0]):
            if has_temperature:
                self.notes.append(f"{self.sheet}, row {number} ({texts[0][:40]}) is taken for no stream.")
            return False
        if all(re.fullmatch(r"[-=:_+]+", text) for text in texts):
            return False
        if not any(
            looks_numeric(_cell(row, column)) for name, column in self.columns.items() if name in DIMENSION_OF
        ) and (len(texts) == 1 or not has_temperature):
            self.notes.append(f"{self.sheet}, row {number} ({texts[0][:40]}) has no numbers and is passed over.")
            return False
        if len(row) > len(self.headings) and self.sheet.separator == "," and looks_numeric(row[len(self.headings)]):
            raise self.error(
                number,
                None,
                "it has more cells than the header. If commas are decimal marks, separate cells with semicolons.",
            )
        return True

    def _entry(
        self, number: int, row: list[Cell], assumed: str, wanted: str, hours: float | None, is_utility: bool
    ) -> TableEntry:
        values: dict[str, Any] = {}
        for name, column in self.columns.items():
            cell = _cell(row, column)
            if cell == "" or (name in DIMENSION_OF and str(cell).lower() in _BLANKS):
                continue
            try:
                if name == "target" and isinstance(cell, str) and (ends := _RANGE.fullmatch(cell)):
                    values[name] = sorted(self._measure(name, end, assumed, wanted, hours) for end in ends.groups())
                elif name in DIMENSION_OF:
                    values[name] = self._measure(name, cell, assumed, wanted, hours)
                else:
                    values[name] = " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.12g}"
            except (NumberError, UnitError) as error:
                raise self.error(number, column, error) from None
        if "kind" in values:
            if not (kind := _KIND.fullmatch(squeezed(values["kind"]))):
                raise self.error(
                    number,
                    self.columns["kind"],
                    f"'{values['kind']}' is no kind. Write hot, cold, hot utility or cold utility.",
                )
            values["kind"] = {"h": "hot", "c": "cold", "b": "both"}[kind[1][0]]
            is_utility = is_utility or kind[2] in ("utility", "util", "u")
        is_utility = is_utility or (bool(values.get("price")) and not values.keys() & {"cp", "mass_flow"})
        self._complete(number, values, is_utility)
        others = {squeezed(heading): cell for heading, cell in zip(self.headings, row, strict=False) if cell != ""}
        return TableEntry(f"{self.sheet}, row {number}", values, is_utility, others)

    def _measure(self, name: str, cell: Cell, assumed: str, wanted: str, hours: float | None) -> float:
        value, unit = self.numbers.read(cell)
        if unit and not units.is_unit(unit):
            raise NumberError(f"'{cell}' is not a number. Enter its value.")
        unit = unit or self.columns[name].unit
        if name in TEMPERATURES:
            return units.convert_temperature(value, (unit and units.temperature_scale(unit)) or assumed, wanted)
        if not unit and assumed in "FR" and name in ("cp", "duty", "h"):
            raise UnitError(
                f"temperatures are in °{assumed}, so kW cannot be taken for granted. Give this column's unit."
            )
        return units.scaled(value, units.factor(unit, name, hours)) if unit else value

    def _complete(self, number: int, values: dict[str, Any], is_utility: bool) -> None:
        """Combine the columns that together make one key, and drop those that the entry has no use for."""
        if ends := [values.pop(name) for name in ("target_low", "target_high") if name in values]:
            if len(ends) == 1 or "target" in values:
                raise self.error(number, None, "give either a target, or both ends of its range.")
            values["target"] = ends
        if point := {axis: values.pop(axis) for axis in "xyz" if axis in values}:
            if not point.keys() >= {"x", "y"}:
                raise self.error(number, None, "a position needs both x and y.")
            values["at"] = [point["x"], point["y"], point.get("z", 0.0)]
        mass_flow, specific_heat = values.pop("mass_flow", None), values.pop("specific_heat", None)
        if mass_flow is not None and specific_heat is not None:
            values.setdefault("cp", units.scaled(mass_flow, specific_heat))
        elif specific_heat is not None and not values.keys() & {"cp", "duty"}:
            raise self.error(
                number, self.columns["specific_heat"], "a specific heat needs a mass flow. Add one, or give cp in kW/K."
            )
        elif mass_flow is not None and "cp" in values and not self.columns["cp"].unit and "duty" not in values:
            raise self.error(
                number, self.columns["cp"], "beside a mass flow, it could be in kW/K or kJ/(kg K). Give its unit."
            )
        for name in ("cp", "duty") if is_utility else ("price",):
            values.pop(name, None)
        supply, target = values.get("supply"), values.get("target")
        if (
            is_utility
            and "kind" not in values
            and supply is not None
            and isinstance(target, float)
            and supply != target
        ):
            values["kind"] = "hot" if supply > target else "cold"
        if "duty" in values:
            values["duty"] = abs(values["duty"])  # either sign convention: the temperatures give the direction
            if supply == target and not values.get("cp", 1):
                del values["cp"]


def _cell(row: list[Cell], column: Column | None) -> Cell:
    return row[column.position] if column and column.position < len(row) else ""
