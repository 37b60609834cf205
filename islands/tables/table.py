"""One header and its rows, read into entries in the units of the problem file."""

import contextlib
import re
from dataclasses import dataclass, field
from typing import Any

from islands.errors import InputError
from islands.tables import units
from islands.tables.columns import BLANKS, Header, cell_of
from islands.tables.grid import UNCALCULATED, Cell, Sheet, cell_name
from islands.tables.headers import squeezed
from islands.tables.margins import approach_in
from islands.tables.numbers import NumberError, NumberReader, looks_numeric
from islands.tables.reading import Reading
from islands.tables.redundancy import confirm_columns, sign_of_hot
from islands.tables.units import DIMENSION_OF, TEMPERATURES, UnitError

_DEGREE = {"C": 1.0, "K": 1.0, "F": 5 / 9, "R": 5 / 9}
_ANSWERS = dict.fromkeys(("true", "yes", "y", "1", "on", "x", "active"), True)
_ANSWERS |= dict.fromkeys(("false", "no", "n", "0", "off", "inactive"), False)
_KIND = re.compile(r"(hot|h|cold|c|both)(stream|process|utility|util|u)?")
_RANGE = re.compile(r"\[?\s*(-?[\d.,]*\d)\s*(?:\.\.\.?|…|to|-|–|;|,\s)\s*(-?\d[\d.,]*)\s*\]?")
_ECHOES = ("", "no", "nr", "number", "unnamed0", "index")  # headings of running numbers


@dataclass
class TableEntry:
    place: str
    values: dict[str, Any]  # keys as in the problem file
    is_utility: bool
    others: dict[str, Cell] = field(default_factory=dict)  # the remaining cells, by squeezed heading


class Table(Header):
    """One header and its rows."""

    def __init__(self, sheet: Sheet, first: int, start: int, stop: int, reading: Reading) -> None:
        super().__init__(sheet, first, start, stop, reading)
        self.rows = {number: row for number, row in self.rows.items() if approach_in(row) is None}
        numeric = [column for name, column in self.columns.items() if name in DIMENSION_OF]
        cells = (cell_of(row, column) for row in self.rows.values() for column in numeric)
        self.numbers = NumberReader(cells, sheet.separator, reading.decimal)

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

    def entries(self, assumed: str, wanted: str, *, utilities: bool = False) -> list[TableEntry]:
        """`assumed` is the scale of temperatures that name none, and `wanted` the scale to convert to."""
        scales = self.scales()
        if len(scales) == 1:
            assumed = scales.pop()
        with contextlib.suppress(UnitError):  # it comes up again, with its row
            confirm_columns(self, self._bare_number, _DEGREE[assumed])
        rows = {
            number: self._values(number, row, assumed, wanted)
            for number, row in self.rows.items()
            if self._is_data(number, row)
        }
        hot_sign, are_utilities = sign_of_hot(rows, self), utilities or self.holds_utilities
        entries = [
            entry for number, values in rows.items() if (entry := self._entry(number, values, are_utilities, hot_sign))
        ]
        if (
            not self.columns.keys() & {"cp", "duty", "specific_heat"}
            and self.unread()
            and not all(e.is_utility for e in entries)
        ):
            raise InputError(
                f"{self.sheet}: no column gives a cp or a duty. These were not understood: "
                f"{', '.join(self.unread())}. Head the "
                f"right one CP or Duty, or import it with --column '{self.unread()[0]}=cp' (or =duty)."
            )
        self.notes += [f"{self.sheet}: {doubt}" for doubt in dict.fromkeys(self.numbers.doubts)][:5]
        hidden = [f"row {number}" for number in rows if number in self.sheet.hidden_rows][:20]
        hidden += [f"column {c.heading}" for c in self.columns.values() if c.position in self.sheet.hidden_columns]
        if hidden:
            self.notes.append(
                f"{self.sheet}, {', '.join(hidden)}: hidden, but read like the rest. Delete what does not belong."
            )
        return entries

    def min_approach(self, assumed: str) -> float | None:
        """From a row of its own, anywhere on the sheet."""
        found = {}
        for number, cell in ((number, approach_in(row)) for number, row in enumerate(self.sheet.rows, 1)):
            try:
                if cell is not None:
                    value, unit = self.numbers.read(cell)
                    scale = min(self.scales() or {assumed})
                    found[units.scaled(value, units.factor(unit, "dt_contribution") if unit else _DEGREE[scale])] = (
                        number
                    )
            except (NumberError, UnitError) as error:
                raise self.error(number, None, error) from None
        if len(found) > 1:
            raise self.error(max(found.values()), None, "this is a second, different minimum approach. Keep one.")
        return next(iter(found), None)

    def _bare_number(self, row: list[Cell], name: str) -> float | None:
        try:
            value, unit = self.numbers.read(cell_of(row, self.columns.get(name)))
        except NumberError:
            return None
        return None if unit else value

    def unread(self, expected: tuple[str, ...] = ()) -> list[str]:
        read = {column.position for column in self.columns.values()}
        return [
            heading
            for k, heading in enumerate(self.headings)
            if k not in read
            and squeezed(heading) not in (*_ECHOES, *expected)
            and any(row[k : k + 1] not in ([], [""]) for row in self.rows.values())
        ]

    def unread_columns(self, expected: tuple[str, ...] = ()) -> list[str]:
        unread = self.unread(expected)
        return [f"{self.sheet}: these columns are not used: {', '.join(unread)}."] if unread else []

    def _is_data(self, number: int, row: list[Cell]) -> bool:
        for column in (column for column in self.columns.values() if cell_of(row, column) == UNCALCULATED):
            raise self.error(
                number,
                column,
                f"cell {cell_name(number, column.position)} has a formula that was never calculated. Open the workbook "
                "in a spreadsheet program, recalculate it and save it.",
            )
        texts = list(dict.fromkeys(str(cell) for cell in row if cell != ""))  # a merged cell counts once
        has_temperature = any(cell_of(row, self.columns.get(name)) != "" for name in TEMPERATURES)
        if re.fullmatch(r"(?i)#\s.*|(grand )?(total|sum)s?:?", texts[0]):
            if has_temperature:
                self.notes.append(f"{self.sheet}, row {number} ({texts[0][:40]}) is taken for no stream.")
            return False
        if all(re.fullmatch(r"[-=:_+]+", text) for text in texts):
            return False
        if not any(
            looks_numeric(cell_of(row, column)) for name, column in self.columns.items() if name in DIMENSION_OF
        ) and (len(texts) == 1 or not has_temperature):
            self.notes.append(f"{self.sheet}, row {number} ({texts[0][:40]}) has no numbers and is passed over.")
            return False
        if not self._is_active(number, row):
            self.notes.append(f"{self.sheet}, row {number} ({texts[0][:40]}) is marked inactive, and is left out.")
            return False
        if len(row) > len(self.headings) and self.sheet.separator == "," and looks_numeric(row[len(self.headings)]):
            raise self.error(
                number,
                None,
                "it has more cells than the header. If commas are decimal marks, separate cells with semicolons.",
            )
        return True

    def _is_active(self, number: int, row: list[Cell]) -> bool:
        column = self.columns.get("active")
        answer = cell_of(row, column)
        word = f"{answer:g}" if isinstance(answer, float) else answer.lower()
        if column and word not in _ANSWERS:
            complaint = (
                f"'{answer}' is neither yes nor no. Write one, or import it with --column '{column.heading}=ignore'."
            )
            raise self.error(number, column, complaint)
        return _ANSWERS.get(word, True)

    def _values(self, number: int, row: list[Cell], assumed: str, wanted: str) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, column in self.columns.items():
            cell = cell_of(row, column)
            if cell == "" or cell != cell or (name in DIMENSION_OF and str(cell).lower() in BLANKS):  # NaN is a blank
                continue
            try:
                if name == "target" and isinstance(cell, str) and (ends := _RANGE.fullmatch(cell)):
                    values[name] = sorted(self._measure(name, end, assumed, wanted) for end in ends.groups())
                elif name in DIMENSION_OF:
                    values[name] = self._measure(name, cell, assumed, wanted)
                else:
                    values[name] = " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.12g}"
            except (NumberError, UnitError) as error:
                raise self.error(number, column, error) from None
        return values

    def _entry(self, number: int, values: dict[str, Any], is_utility: bool, hot_sign: int) -> TableEntry | None:
        label = f"{self.sheet}, row {number}" + (f" ({values['name'][:40]})" if "name" in values else "")
        values.pop("active", None)
        if "kind" in values:
            if not (kind := _KIND.fullmatch(squeezed(values["kind"]))):
                complaint = f"'{values['kind']}' is no kind. Write hot, cold, hot utility or cold utility."
                raise self.error(number, self.columns["kind"], complaint)
            values["kind"] = {"h": "hot", "c": "cold", "b": "both"}[kind[1][0]]
            is_utility = is_utility or kind[2] in ("utility", "util", "u")
        is_utility = is_utility or (bool(values.get("price")) and not values.keys() & {"cp", "mass_flow"})
        sizes = [values[name] for name in ("cp", "duty", "mass_flow") if name in values]
        if not is_utility and sizes and not any(sizes):
            self.notes.append(f"{label} exchanges no heat, and is left out.")
            return None
        if hot_sign and not is_utility and values.get("duty") and values.get("supply") == values.get("target"):
            values.setdefault("kind", "hot" if values["duty"] * hot_sign > 0 else "cold")
        if hot_sign and "cp" in values:
            values["cp"] = abs(values["cp"])
        self._complete(number, values, is_utility)
        row = zip(self.headings, self.rows[number], strict=False)
        others = {squeezed(heading): cell for heading, cell in row if cell != ""}
        return TableEntry(f"{self.sheet}, row {number}", values, is_utility, others)

    def _measure(self, name: str, cell: Cell, assumed: str, wanted: str) -> float:
        value, unit = self.numbers.read(cell)
        if unit and not units.is_unit(unit):
            raise NumberError(f"'{cell}' is not a number. Enter its value.")
        unit = unit or self.columns[name].unit
        if name in TEMPERATURES:
            return units.convert_temperature(value, (unit and units.temperature_scale(unit)) or assumed, wanted)
        if not unit and assumed in "FR" and name in ("cp", "duty", "h", "max_duty"):
            raise UnitError(
                f"temperatures are in °{assumed}, so kW cannot be taken for granted. Give this column's unit in its "
                f"heading, or import it with --unit {name}=UNIT."
            )
        unitless = _DEGREE[assumed] if name == "dt_contribution" else 1.0
        return units.scaled(value, units.factor(unit, name, self.reading.hours) if unit else unitless)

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
        for name in ("cp", "duty") if is_utility else ("price", "max_duty", "co2"):
            values.pop(name, None)
        if is_utility and "supply" in values and "target" not in values:
            values["target"] = values["supply"]
            self.notes.append(f"{self.sheet}, row {number}: a utility without a target keeps one temperature.")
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
