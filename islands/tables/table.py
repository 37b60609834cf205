"""A table of streams or utilities, read into entries in the units of the problem file."""

import contextlib
import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import Any

from islands.tables import units
from islands.tables.columns import DEGREE, SIZES, Header, cell_of, is_blank, text_of
from islands.tables.grid import Cell, Sheet
from islands.tables.headers import squeezed
from islands.tables.leftovers import judge
from islands.tables.margins import approach_in
from islands.tables.numbers import NumberError, looks_numeric
from islands.tables.options import ImportOptions, Question
from islands.tables.redundancy import AGREEMENT, confirm_columns, sign_of_hot
from islands.tables.totals import TOTAL, sums_and_doubts
from islands.tables.units import DIMENSION_OF, TEMPERATURES, UnitError

_ANSWERS = dict.fromkeys(("true", "yes", "y", "1", "on", "x", "active"), True)
_ANSWERS |= dict.fromkeys(("false", "no", "n", "0", "off", "inactive"), False)
_KIND = re.compile(r"(hot|h|cold|c|both)(stream|process|utility|util|u)?")
_RANGE = re.compile(r"\[?\s*(-?[\d.,]*\d)\s*(?:\.\.\.?|…|to|-|–|;|,\s)\s*(-?\d[\d.,]*)\s*\]?")
_UNLIMITED = re.compile(r"(?i)no limit|unlimited|inf(inite|inity)?|∞")
_COLD_UTILITY = re.compile(
    r"(?i)cool|chill|refrig|brine|glycol|river|rais|generat|\b(cw|cu|chw|air|water|bfw|cold)\d*\b"
)
_HOT_UTILITY = re.compile(
    r"(?i)steam|hot (oil|water)|thermal oil|furnace|fired|fuel|flue|boiler|electric|\b(hu|[hml]ps?)\d*\b"
)
LARGE_CP = 200.0  # kW/K; figures beyond this are likelier to be duties


@dataclass
class TableEntry:
    place: str
    values: dict[str, Any]  # keys as in the problem file
    is_utility: bool
    others: dict[str, Cell] = field(default_factory=dict)  # the remaining cells, by squeezed heading
    period: str = ""


def kind_by_name(name: str) -> str | None:
    """Of what is known to be a utility."""
    is_raised = re.search("(?i)rais|generat", name)
    return "hot" if _HOT_UTILITY.search(name) and not is_raised else "cold" if _COLD_UTILITY.search(name) else None


class Table(Header):
    def __init__(self, sheet: Sheet, first: int, start: int, stop: int, reading: ImportOptions) -> None:
        super().__init__(sheet, first, start, stop, reading)
        columns = self.columns
        for name in ("supply", "target"):
            if name in columns:
                self.pass_over(f"{name}_shifted", "shifted temperatures; the real ones are read")
        if "supply" in columns:
            self.pass_over("temperature", "supply and target are read")
        for pair in (("enthalpy_in", "enthalpy_out"), ("specific_in", "specific_out"), ("specific_duty", "mass_flow")):
            if columns.keys() & {"cp", "duty"} or not columns.keys() >= set(pair):
                for name in set(pair) - {"mass_flow"}:
                    self.pass_over(
                        name,
                        "another column gives the heat" if columns.keys() & {"cp", "duty"} else "it needs its fellow",
                    )
        self.pass_over("volume_flow", "a volume flow; cp or duty gives the heat")
        if "dt_contribution" in columns or not reading.may_ask:
            self.notes += [
                f"{sheet}: column {c.heading} is not used." for c in filter(None, [columns.get("min_approach")])
            ]
            self.pass_over("min_approach", "the approach is given elsewhere")
        if (periods := columns.get("period")) and len(set(self.cells(periods))) < 2:
            self.pass_over("period", "one period")
        elif periods and not reading.may_ask:
            self.ask(periods, "periods need islands import.", [], "Until then all rows are taken to run together.")
            self.pass_over("period", "")

    @property
    def _name_heading(self) -> str:
        return squeezed(self.columns["name"].heading) if "name" in self.columns else ""

    @property
    def has_sizes(self) -> bool:
        return bool(self.columns.keys() & SIZES)

    @property
    def holds_utilities(self) -> bool:
        named = "util" in f"{self.sheet.name.lower()} {self._name_heading}"
        return "temperature" in self.columns or (not self.has_sizes and (named or "price" in self.columns))

    def entries(self, assumed: str, wanted: str, *, utilities: bool = False) -> list[TableEntry]:
        """`assumed` is the scale of temperatures that name none, and `wanted` the scale to convert to."""
        scales = self.scales()
        if len(scales) == 1:
            assumed = scales.pop()
        with contextlib.suppress(UnitError):  # it comes up again, with its row
            confirm_columns(self, self._bare_number, DEGREE[assumed])
        rows = {k: self._values(k, assumed, wanted) for k, row in self.rows.items() if self._is_data(k, row)}
        sums, doubts = sums_and_doubts(rows)
        for number in sums:
            self.notes.append(f"{self._label(number, rows.pop(number))} adds up rows above it, and is no stream.")
        self.notes += [
            f"{self._label(k, rows[k])} is no sum of the rows above, so it is read as a stream." for k in doubts
        ]
        self._unshift(rows, assumed)
        hot_sign, are_utilities = sign_of_hot(rows, self), utilities or self.holds_utilities
        entries = [entry for k, values in rows.items() if (entry := self._entry(k, values, are_utilities, hot_sign))]
        if not self.has_sizes and not all(entry.is_utility for entry in entries):
            self._ask_for_size()
        self._ask_about_repeats(entries)
        return entries

    def _label(self, number: int, values: dict[str, Any]) -> str:
        return f"{self.sheet}, row {number}" + (f" ({values['name'][:40]})" if "name" in values else "")

    def _ask_for_size(self) -> None:
        unknown = [column for column in self.leftovers() if not judge(column.heading, self.cells(column)).is_harmless]
        answers = []
        for column in unknown:
            figures = [abs(cell) for row in self.rows.values() if (cell := self._figure(cell_of(row, column)))]
            answers += [
                self.read_as(column, n) for n in ("cp", "duty")[:: -1 if median(figures or [0]) > LARGE_CP else 1]
            ]
        if unknown or self.passed_over or "mass_flow" in self.columns:
            seen = f" These were not understood: {', '.join(map(self.handle, unknown))}." * bool(unknown)
            raise Question(
                f"{self.sheet}: no column gives a cp or a duty.{seen} Head the right one CP or Duty.", answers
            )

    def _ask_about_repeats(self, entries: list[TableEntry]) -> None:
        """The same streams over again, told apart by one column, are cases of one plant, and never meet."""
        streams = [entry for entry in entries if not entry.is_utility and "name" in entry.values]
        labels = [(entry.period, entry.values.get("plant"), entry.values["name"]) for entry in streams]
        for column in self.leftovers() if 2 <= len(set(labels)) <= len(labels) / 2 else ():
            marks = [entry.others.get(squeezed(column.heading)) for entry in streams]
            if len(set(zip(labels, marks, strict=True))) == len(labels) and len(set(marks)) <= len(labels) / 2:
                pairs = ((a.values, b.values) for a, b in pairwise(streams))
                if not any((a["name"], a.get("target")) == (b["name"], b.get("supply")) for a, b in pairs):
                    answers = [self.read_as(column, name) for name in ("period", "plant", "ignore")]
                    complaint = "the same streams come once for each of its values. Head it Period or Plant."
                    self.ask(column, complaint, answers, "Until then all rows are taken to run together.")

    def _unshift(self, rows: dict[int, dict[str, Any]], assumed: str) -> None:
        shifted = {
            name: self.columns[key] for name in ("supply", "target") if (key := f"{name}_shifted") in self.columns
        }
        if not shifted:
            return
        approach = self.min_approach(assumed) if self.reading.min_approach is None else self.reading.min_approach
        knows_shift = len(shifted) == 2 and all(approach is not None or "dt_contribution" in v for v in rows.values())
        if not (knows_shift and self.reading.may_ask):
            answer = {"columns": {self.handle(column): name for name, column in shifted.items()}}
            complaint = (
                "its mark says that it is shifted. Give the real temperatures, or the approach with --min-approach."
            )
            self.ask(next(iter(shifted.values())), complaint, [answer], "Until then it is read as real.")
        else:
            self.notes.append(
                f"{self.sheet}: the temperatures are shifted ones, and are put back by half the approach."
            )
        for number, values in rows.items():
            values |= {name: values.pop(f"{name}_shifted") for name in shifted if f"{name}_shifted" in values}
            if knows_shift and self.reading.may_ask and values.keys() >= {"supply", "target"}:
                if values["supply"] == values["target"] and "kind" not in values:
                    raise self.error(number, None, "it keeps one shifted temperature. Give its type, hot or cold.")
                is_hot = values["supply"] > values["target"] or (
                    values["supply"] == values["target"] and values["kind"][:1].lower() == "h"
                )
                shift = values.get("dt_contribution", (approach or 0.0) / 2) * (1 if is_hot else -1)
                values |= {name: round(values[name] + shift, 9) for name in shifted}

    def min_approach(self, assumed: str) -> float | None:
        """From a row of its own, anywhere on the sheet."""
        found = {}
        for number, cell in ((number, approach_in(row)) for number, row in enumerate(self.sheet.rows, 1)):
            try:
                if cell is not None:
                    value, unit = self.numbers.read(cell)
                    size = units.factor(unit, "dt_contribution") if unit else DEGREE[min(self.scales() or {assumed})]
                    found[units.scaled(value, size)] = number
            except (NumberError, UnitError) as error:
                raise self.error(number, None, error) from None
        if len(found) > 1:
            raise self.error(max(found.values()), None, "this is a second, different minimum approach. Keep one.")
        return next(iter(found), None)

    def _figure(self, cell: Cell) -> float | None:
        try:
            value, unit = self.numbers.read(cell)
        except NumberError:
            return None
        return None if unit else value

    def _bare_number(self, row: list[Cell], name: str) -> float | None:
        column = self.columns.get(name)
        return None if column and column.units_from else self._figure(cell_of(row, column))

    def _is_data(self, number: int, row: list[Cell]) -> bool:
        self.check_calculated(number)
        texts = list(dict.fromkeys(str(cell) for cell in row if cell != ""))  # a merged cell counts once
        has_temperature = any(cell_of(row, self.columns.get(name)) != "" for name in TEMPERATURES)
        place = f"{self.sheet}, row {number} ({texts[0][:40]})"
        if re.match(r"#\s", texts[0]) or TOTAL.fullmatch(texts[0]) or (TOTAL.match(texts[0]) and not has_temperature):
            self.notes += [f"{place} is taken for no stream."] * has_temperature
            return False
        if all(re.fullmatch(r"[-=:_+]+", text) for text in texts):
            return False
        measured = (cell_of(row, column) for name, column in self.columns.items() if name in DIMENSION_OF)
        if not any(map(looks_numeric, measured)) and (len(texts) == 1 or not has_temperature):
            self.notes.append(f"{place} has no numbers and is passed over.")
            return False
        if not self._is_active(number, row):
            self.notes.append(f"{place} is marked inactive, and is left out.")
            return False
        if len(row) > len(self.headings) and self.sheet.separator == "," and looks_numeric(row[len(self.headings)]):
            complaint = (
                "it has more cells than the header. If commas are decimal marks, separate cells with semicolons."
            )
            raise self.error(number, None, complaint)
        return True

    def _is_active(self, number: int, row: list[Cell]) -> bool:
        column = self.columns.get("active")
        answer = cell_of(row, column)
        word = f"{answer:g}" if isinstance(answer, float) else answer.lower()
        if column and word not in _ANSWERS:
            raise self.error(number, column, f"'{answer}' is neither yes nor no. Write one.")
        return _ANSWERS.get(word, True)

    def _values(self, number: int, assumed: str, wanted: str) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, column in self.columns.items():
            cell = cell_of(self.rows[number], column)
            if cell == "" or cell != cell or (name in DIMENSION_OF and is_blank(cell)):  # NaN is a blank
                continue
            if name in ("target", "temperature") and isinstance(cell, str) and (ends := _RANGE.fullmatch(cell)):
                values[name] = [self.measure(number, name, assumed, wanted, end) for end in ends.groups()]
                values[name] = sorted(values[name]) if name == "target" else values[name]
            elif name not in DIMENSION_OF:
                values[name] = text_of(cell)
            elif not (name == "max_duty" and _UNLIMITED.fullmatch(str(cell))):
                values[name] = self.measure(number, name, assumed, wanted)
        if "min_approach" in values:
            values["dt_contribution"] = values.pop("min_approach") / 2
        self._duty_from_enthalpies(number, values)
        return values

    def _duty_from_enthalpies(self, number: int, values: dict[str, Any]) -> None:
        for pair in (("enthalpy_in", "enthalpy_out"), ("specific_in", "specific_out"), ("specific_duty",)):
            if given := [values.pop(name) for name in pair if name in values]:
                flow = 1.0 if pair[0] == "enthalpy_in" else values.get("mass_flow")
                if len(given) < len(pair) or flow is None:
                    raise self.error(number, None, "give both enthalpies, and for those per kg a mass flow.")
                values["duty"] = float(f"{flow * (given[0] - sum(given[1:])):.12g}")

    def _entry(self, number: int, values: dict[str, Any], is_utility: bool, hot_sign: int) -> TableEntry | None:
        values.pop("active", None)
        if "kind" in values:
            if not (kind := _KIND.fullmatch(squeezed(values["kind"]))):
                complaint = f"'{values['kind']}' is no kind. Write hot, cold, hot utility or cold utility."
                raise self.error(
                    number, self.columns["kind"], complaint, [self.read_as(self.columns["kind"], "ignore")]
                )
            values["kind"] = {"h": "hot", "c": "cold", "b": "both"}[kind[1][0]]
            is_utility = is_utility or kind[2] in ("utility", "util", "u")
        elif values.get("supply") == values.get("target") and (side := re.match("hot|cold", self._name_heading)):
            values["kind"] = side[0]
        is_utility = is_utility or (bool(values.get("price")) and not values.keys() & {"cp", "mass_flow"})
        sizes = [values[name] for name in ("cp", "duty", "mass_flow") if name in values]
        if not is_utility and sizes and not any(sizes):
            self.notes.append(f"{self._label(number, values)} exchanges no heat, and is left out.")
            return None
        if hot_sign and not is_utility and values.get("duty") and values.get("supply") == values.get("target"):
            values.setdefault("kind", "hot" if values["duty"] * hot_sign > 0 else "cold")
        if hot_sign and "cp" in values:
            values["cp"] = abs(values["cp"])
        self._combine(number, values)
        (self._complete_utility if is_utility else self._complete_stream)(number, values)
        row = zip(self.headings, self.rows[number], strict=False)
        others = {squeezed(heading): cell for heading, cell in row if cell != ""}
        return TableEntry(f"{self.sheet}, row {number}", values, is_utility, others, values.pop("period", ""))

    def _combine(self, number: int, values: dict[str, Any]) -> None:
        """The columns that together make one key."""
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
            complaint = "a specific heat needs a mass flow. Add one, or give cp in kW/K."
            raise self.error(number, self.columns["specific_heat"], complaint)
        elif mass_flow is not None and "cp" in values and not self.columns["cp"].unit and "duty" not in values:
            complaint = "beside a mass flow, it could be in kW/K or kJ/(kg K). Give its unit."
            raise self.error(
                number, self.columns["cp"], complaint, [{"units": {"cp": u}} for u in ("kJ/(kg K)", "kW/K")]
            )

    def _complete_utility(self, number: int, values: dict[str, Any]) -> None:
        for name in ("cp", "duty"):
            values.pop(name, None)
        if (level := values.pop("temperature", None)) is not None:
            values["supply"], values["target"] = level if isinstance(level, list) else (level, level)
            if "kind" not in values and (kind := kind_by_name(values.get("name", ""))):
                values["kind"] = kind
                self.notes.append(f"{self._label(number, values)} is taken for a {kind} utility, by its name.")
            if values.get("kind") in ("hot", "cold"):
                ends = sorted((values["supply"], values["target"]), reverse=values["kind"] == "hot")
                values["supply"], values["target"] = ends
        if "supply" in values and "target" not in values:
            values["target"] = values["supply"]
            self.notes.append(f"{self.sheet}, row {number}: a utility without a target keeps one temperature.")
        supply, target = values.get("supply"), values.get("target")
        if supply is not None and isinstance(target, float) and supply != target:
            values.setdefault("kind", "hot" if supply > target else "cold")

    def _complete_stream(self, number: int, values: dict[str, Any]) -> None:
        for name in ("price", "max_duty", "co2"):
            values.pop(name, None)
        if "duty" not in values:
            return
        values["duty"] = abs(values["duty"])  # either sign convention: the temperatures give the direction
        supply, target = values.get("supply"), values.get("target")
        if supply == target and not values.get("cp", 1):
            del values["cp"]
        if values.get("cp") and isinstance(supply, float) and isinstance(target, float) and supply != target:
            rounding = {
                n: self.numbers.rounding(cell_of(self.rows[number], self.columns.get(n))) for n in ("cp", "duty")
            }
            product = values["cp"] * abs(supply - target)
            # Figures that agree to their printed digits agree. The one with more digits counts.
            if not math.isclose(product, values["duty"], rel_tol=AGREEMENT) and math.isclose(
                product, values["duty"], rel_tol=sum(rounding.values())
            ):
                del values[max(rounding, key=rounding.__getitem__)]
