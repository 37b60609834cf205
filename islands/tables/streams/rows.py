"""One row of a table of streams or utilities, from its cells to an entry of the problem file."""

import math
import re
from typing import Any

from islands.tables.grid import Cell, is_blank, is_nan, text_of
from islands.tables.notation import units
from islands.tables.notation.numbers import relative_rounding
from islands.tables.notation.units import DIMENSION_OF, unit_answers
from islands.tables.notation.vocabulary import squeezed
from islands.tables.options import Question
from islands.tables.streams.entry import TableEntry, ends_in_order, utility_kind_by_name
from islands.tables.table import Conversion, Table

AGREEMENT = 0.005  # the relative difference up to which two figures count as the same

_KIND = re.compile(r"(hot|h|cold|c|both)(stream|process|utility|util|u)?")
_KIND_BY_INITIAL = {"h": "hot", "c": "cold", "b": "both"}
_RANGE = re.compile(r"\[?\s*(-?[\d.,]*\d)\s*(?:\.\.\.?|…|to|-|–|;|,\s)\s*(-?\d[\d.,]*)\s*\]?")
_UNLIMITED = re.compile(r"(?i)no limit|unlimited|inf(inite|inity)?|∞")


def name_heading(table: Table) -> str:
    """Return the squeezed heading of the column of names, which may say what the rows are; or "" if there is none."""
    return squeezed(table.columns["name"].heading) if "name" in table.columns else ""


class Row:
    """A row of a table, with its `values` by field in the problem's units. A blank cell gives no value.

    The table first compares its rows with each other. Then `as_entry` turns the fields into keys of the problem file.
    """

    def __init__(self, table: Table, number: int, conversion: Conversion) -> None:
        self.table = table
        self.number = number
        self.values: dict[str, Any] = {}
        for field in table.columns:
            cell = table.cell(number, field)
            if _has_value(field, cell):
                self.values[field] = self._read(field, cell, conversion)
        if "min_approach" in self.values:
            self.values["dt_contribution"] = self.values.pop("min_approach") / 2
        self._duty_from_enthalpies()

    @property
    def place(self) -> str:
        """Return its sheet and its number, for a message."""
        return f"{self.table.sheet}, row {self.number}"

    @property
    def label(self) -> str:
        """Return its place, with its name if it has one."""
        return f"{self.place} ({self.values['name'][:40]})" if "name" in self.values else self.place

    @property
    def is_isothermal(self) -> bool:
        """Return whether supply and target are the same, as where a stream condenses or boils."""
        return self.values.get("supply") == self.values.get("target")

    @property
    def temperature_drop(self) -> float:
        """Return supply less target, or 0 if either is missing or a range."""
        supply = self.values.get("supply")
        target = self.values.get("target")
        if isinstance(supply, float) and isinstance(target, float):
            return supply - target
        return 0.0

    def error(self, complaint: str) -> Question:
        """Return a question about the row as a whole."""
        return self.table.error(self.number, None, complaint)

    def as_entry(self, is_utility: bool, hot_sign: int) -> TableEntry | None:
        """Return the row's stream or utility, or None for a stream that exchanges no heat. This uses up `values`.

        `is_utility` says that all rows of the table are utilities; otherwise the row's kind or price may say so.
        `hot_sign` is the sign that the table gives a hot stream's duty, or 0 if its signs say nothing.
        """
        values = self.values
        values.pop("active", None)
        has_utility_kind = self._read_kind()
        has_only_price = bool(values.get("price")) and not values.keys() & {"cp", "mass_flow"}
        is_utility = is_utility or has_utility_kind or has_only_price

        amounts = [values[field] for field in ("cp", "duty", "mass_flow") if field in values]
        if not is_utility and amounts and not any(amounts):
            self.table.notes.append(f"{self.label} exchanges no heat, and is left out.")
            return None
        if hot_sign and not is_utility and values.get("duty") and self.is_isothermal:
            values.setdefault("kind", "hot" if values["duty"] * hot_sign > 0 else "cold")
        if hot_sign and "cp" in values:
            values["cp"] = abs(values["cp"])

        self._combine_target_range()
        self._combine_position()
        self._combine_cp()
        if is_utility:
            self._complete_utility()
        else:
            self._complete_stream()
        period = values.pop("period", "")
        return TableEntry(self.place, values, is_utility, self._cells_by_heading(), period)

    def _read(self, field: str, cell: Cell, conversion: Conversion) -> str | float | list[float]:
        """Return a cell as text, as a number, or as the two ends of a range of temperatures."""
        if field not in DIMENSION_OF:
            return text_of(cell)
        if field in ("target", "temperature") and isinstance(cell, str) and (found := _RANGE.fullmatch(cell)):
            ends = [self.table.measure(self.number, field, conversion, text) for text in found.groups()]
            return sorted(ends) if field == "target" else ends  # a utility runs from the first to the second
        return self.table.measure(self.number, field, conversion)

    def _duty_from_enthalpies(self) -> None:
        """Replace enthalpies by the duty: H in − H out, or the mass flow times (h in − h out) or times Δh."""
        mass_flow = self.values.get("mass_flow")
        self._duty_from(("enthalpy_in", "enthalpy_out"), 1.0)
        self._duty_from(("specific_in", "specific_out"), mass_flow)
        self._duty_from(("specific_duty",), mass_flow)

    def _duty_from(self, fields: tuple[str, ...], multiplier: float | None) -> None:
        given = [self.values.pop(field) for field in fields if field in self.values]
        if not given:
            return
        if len(given) < len(fields) or multiplier is None:
            raise self.error("give both enthalpies, and for those per kg a mass flow.")
        change = given[0] - given[1] if len(given) == 2 else given[0]
        self.values["duty"] = units.with_digits(multiplier * change, 12)

    def _read_kind(self) -> bool:
        """Set the kind to hot, cold or both where the table gives one. Return whether it also says "utility"."""
        if "kind" not in self.values:
            heading = re.match("hot|cold", name_heading(self.table))  # as in "Hot stream"
            if heading and self.is_isothermal:
                self.values["kind"] = heading[0]
            return False
        found = _KIND.fullmatch(squeezed(self.values["kind"]))
        if not found:
            column = self.table.columns["kind"]
            complaint = f"'{self.values['kind']}' is no kind. Write hot, cold, hot utility or cold utility."
            raise self.table.error(self.number, column, complaint, [self.table.read_as(column, "ignore")])
        kind, role = found.groups()
        self.values["kind"] = _KIND_BY_INITIAL[kind[0]]
        return role in ("utility", "util", "u")

    def _combine_target_range(self) -> None:
        ends = [self.values.pop(field) for field in ("target_low", "target_high") if field in self.values]
        if not ends:
            return
        if len(ends) == 1 or "target" in self.values:
            raise self.error("give either a target, or both ends of its range.")
        self.values["target"] = ends

    def _combine_position(self) -> None:
        point = {axis: self.values.pop(axis) for axis in ("x", "y", "z") if axis in self.values}
        if not point:
            return
        if not point.keys() >= {"x", "y"}:
            raise self.error("a position needs both x and y.")
        self.values["at"] = [point["x"], point["y"], point.get("z", 0.0)]

    def _combine_cp(self) -> None:
        """Replace a mass flow and a specific heat by their product. Ask if one stands without the other."""
        values = self.values
        columns = self.table.columns
        mass_flow = values.pop("mass_flow", None)
        specific_heat = values.pop("specific_heat", None)
        if mass_flow is not None and specific_heat is not None:
            values.setdefault("cp", units.scaled(mass_flow, specific_heat))
        elif specific_heat is not None and not values.keys() & {"cp", "duty"}:
            complaint = "a specific heat needs a mass flow. Add one, or give cp in kW/K."
            raise self.table.error(self.number, columns["specific_heat"], complaint)
        elif mass_flow is not None and "cp" in values and not columns["cp"].unit and "duty" not in values:
            complaint = "beside a mass flow, it could be in kW/K or kJ/(kg K). Give its unit."
            raise self.table.error(self.number, columns["cp"], complaint, unit_answers("cp", ["kJ/(kg K)", "kW/K"]))

    def _complete_utility(self) -> None:
        """Drop what only a stream has, and work out the utility's two temperatures and its kind where possible."""
        values = self.values
        for field in ("cp", "duty"):
            values.pop(field, None)
        if "temperature" in values:
            self._ends_from_one_column(values.pop("temperature"))
        if "supply" in values and "target" not in values:
            values["target"] = values["supply"]
            self.table.notes.append(f"{self.place}: a utility without a target keeps one temperature.")
        if self.temperature_drop:
            values.setdefault("kind", "hot" if self.temperature_drop > 0 else "cold")

    def _ends_from_one_column(self, temperature: float | list[float]) -> None:
        """Set a utility's supply and target from one temperature or range. Its kind tells which end is which."""
        values = self.values
        supply, target = temperature if isinstance(temperature, list) else (temperature, temperature)
        values["supply"] = supply
        values["target"] = target
        if "kind" not in values and (kind := utility_kind_by_name(values.get("name", ""))):
            values["kind"] = kind
            self.table.notes.append(f"{self.label} is taken for a {kind} utility, by its name.")
        if values.get("kind") in ("hot", "cold"):
            values["supply"], values["target"] = ends_in_order(values["kind"], supply, target)

    def _complete_stream(self) -> None:
        """Drop what only a utility has, and settle between the stream's cp and its duty."""
        values = self.values
        for field in ("price", "max_duty", "co2"):
            values.pop(field, None)
        if "duty" not in values:
            return
        values["duty"] = abs(values["duty"])  # under either sign convention, the temperatures give the direction
        if self.is_isothermal and values.get("cp") == 0:
            del values["cp"]
        if values.get("cp") and self.temperature_drop:
            self._drop_rounded_figure()

    def _drop_rounded_figure(self) -> None:
        """If cp and duty differ only by the rounding of their printed digits, keep the one with more digits."""
        rounding = {field: relative_rounding(self.table.cell(self.number, field)) for field in ("cp", "duty")}
        duty = self.values["duty"]
        duty_by_cp = self.values["cp"] * abs(self.temperature_drop)
        if math.isclose(duty_by_cp, duty, rel_tol=AGREEMENT):
            return
        if math.isclose(duty_by_cp, duty, rel_tol=rounding["cp"] + rounding["duty"]):
            coarser = "cp" if rounding["cp"] >= rounding["duty"] else "duty"
            del self.values[coarser]

    def _cells_by_heading(self) -> dict[str, Cell]:
        pairs = zip(self.table.headings, self.table.rows[self.number], strict=False)
        return {squeezed(heading): cell for heading, cell in pairs if cell != ""}


def _has_value(field: str, cell: Cell) -> bool:
    """Return whether the cell gives a value. A dash is blank where a number is wanted, but may be a name."""
    if field not in DIMENSION_OF:
        return cell != "" and not is_nan(cell)
    if field == "max_duty" and _UNLIMITED.fullmatch(str(cell)):
        return False
    return not is_blank(cell)
