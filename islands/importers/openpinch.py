"""OpenPinch: JSON, or a workbook with the sheets Stream Data, Utility Data and Options."""

from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.importers.draft import Draft, power_formula
from islands.importers.spreadsheet import from_tables
from islands.tables import units
from islands.tables.entries import tables_in
from islands.tables.sheets import Sheet
from islands.tables.table import TableEntry

_FIELDS = {
    "t_supply": "supply",
    "t_target": "target",
    "heat_capacity_flowrate": "cp",
    "heat_flow": "duty",
    "htc": "h",
    "price": "price",
}
# Each option's name in JSON and in the workbook, and OpenPinch's own default where it is known.
_OPTIONS = {
    "hours": ("COSTING_ANNUAL_OP_TIME", "ANNUAL_OP_TIME", 8300.0),
    "interest": ("COSTING_DISCOUNT_RATE", "DISCOUNT_RATE", 0.07),
    "years": ("COSTING_SERVICE_LIFE", "SERV_LIFE", 20.0),
    "fixed": ("COSTING_HX_UNIT_COST", "FIXED_COST", None),
    "factor": ("COSTING_HX_AREA_COEFF", "VARIABLE_COST", None),
    "exponent": ("COSTING_HX_AREA_EXP", "COST_EXP", None),
}
_CONTRIBUTIONS = "Each stream's own ΔT contribution is left out: islands has one min_approach, and optimises above it."


def _number(value: Any, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e15:
        raise InputError(f"{place}: {value!r:.60} is not a number. Correct it.")
    return float(value)


class _Options:
    def __init__(self, source: Path, given: dict[str, Any]) -> None:
        self._source, self._given = source, given
        self.notes: list[str] = []
        if isinstance(periods := given.get("PROBLEM_PERIOD_IDS"), list) and len(periods) > 1:
            raise _multi_period(str(source))

    def get(self, option: str) -> float | None:
        *names, default = _OPTIONS[option]
        for name in names:
            if self._given.get(str(name)) not in (None, ""):
                return _number(self._given[str(name)], f"{self._source}, {name}")
        if default is not None:
            self.notes.append(f"{names[0]} is not given; OpenPinch's default of {default:g} is used.")
        return default

    def finish(self, draft: Draft) -> Draft:
        """Exchanger costs are capital, to be annualised."""
        fixed, factor, exponent = self.get("fixed"), self.get("factor"), self.get("exponent")
        if fixed is not None and factor is not None and exponent is not None:
            draft.settings["finance"] = {"interest": self.get("interest"), "years": self.get("years")}
            draft.add("costs", {"formula": f"annuity * ({power_formula(fixed, factor, exponent)})"})
        draft.notes += self.notes
        kept: list[TableEntry] = []
        for entry in draft.entries:
            if entry.is_utility and any(entry.values == other.values for other in kept):
                draft.notes.append(f"{entry.place} repeats an earlier utility and is left out.")
            else:
                kept.append(entry)
        draft.entries = kept
        return draft


def _multi_period(place: str) -> InputError:
    return InputError(f"{place} is multi-period, and islands designs for a single period. Keep one value per quantity.")


def is_workbook(sheets: list[Sheet]) -> bool:
    return {"Stream Data", "Utility Data"} <= {sheet.name for sheet in sheets}


def read_workbook(source: Path, sheets: list[Sheet], assumed: str | None) -> Draft:
    given = {str(row[0]): row[1] for sheet in sheets if sheet.name == "Options" for row in sheet.rows if len(row) > 1}
    options = _Options(source, given)
    tables = tables_in(source, [sheet for sheet in sheets if sheet.name in ("Stream Data", "Utility Data")])
    draft = from_tables("an OpenPinch workbook", tables, assumed, hours=options.get("hours"), also_read=("δtcont",))
    zone = None
    for entry in draft.streams:
        if zone := entry.values.get("plant", zone):  # a blank zone repeats the one above
            entry.values["plant"] = zone
    draft.notes.append(_CONTRIBUTIONS)
    return options.finish(draft)


def read_json_data(source: Path, data: dict[str, Any], assumed: str | None) -> Draft:
    options = _Options(source, data["options"] if isinstance(data.get("options"), dict) else {})
    hours, items = options.get("hours"), []
    for key in ("streams", "utilities"):
        listed = data.get(key) or []
        if not isinstance(listed, list) or not all(isinstance(item, dict) for item in listed):
            raise InputError(f"{source}, {key}: must be a list of objects. Export the file from OpenPinch again.")
        items += [(f"{source}, {key} entry {k}", item, key == "utilities") for k, item in enumerate(listed, 1)]
    in_kelvin = all(
        isinstance(item.get("t_supply"), dict) and item["t_supply"].get("unit") == "K" for _, item, _ in items
    )
    draft = Draft("an OpenPinch file", "", "K" if in_kelvin else "C")
    for place, item, is_utility in items:
        if item.get("segments") or item.get("profile"):
            raise InputError(f"{place} is segmented, and islands needs a constant cp. Give each segment as a stream.")
        if item.get("active") is False:
            draft.notes.append(f"{place} is not active and is left out.")
            continue
        values = {field: item[key] for key, field in (("name", "name"), ("zone", "plant")) if item.get(key)}
        for key, field in _FIELDS.items():
            if field not in (("cp", "duty") if is_utility else ("price",)):
                value = _quantity(item.get(key), field, f"{place}, {key}", assumed or "C", draft.scale or "C", hours)
                values |= {} if value is None else {field: abs(value) if field == "duty" else value}
        if item.get("type") and (is_utility or values.get("supply") == values.get("target")):
            values["kind"] = str(item["type"]).lower()
        if not isinstance(values.get("name", ""), str):
            values["name"] = str(values["name"])
        draft.entries.append(TableEntry(place, values, is_utility))
    if any(item.get("dt_cont") for _, item, _ in items):
        draft.notes.append(_CONTRIBUTIONS)
    return options.finish(draft)


def _quantity(given: Any, field: str, place: str, assumed: str, wanted: str, hours: float | None) -> float | None:
    """A bare number is in OpenPinch's own units: °C, kW and money per MWh."""
    unit = "$/MWh" if field == "price" else ""
    if isinstance(given, dict):
        unit = str(given.get("unit") or given.get("units") or unit)
        given = given.get("value", given.get("values"))
    if isinstance(given, list):
        if len(given) != 1:
            raise _multi_period(place)
        given = given[0]
    if given is None:
        return None
    value = _number(given, place)
    try:
        if field in units.TEMPERATURES:
            return units.convert_temperature(value, (unit and units.temperature_scale(unit)) or assumed, wanted)
        return units.scaled(value, units.factor(unit, field, hours)) if unit else value
    except units.UnitError as error:
        raise InputError(f"{place}: {error}") from None
