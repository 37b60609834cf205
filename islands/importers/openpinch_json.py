"""OpenPinch's JSON: streams with segments or profiles, utilities, and values by period."""

import json
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.importers.draft import Draft
from islands.importers.openpinch import Options, checked_number, is_blank
from islands.problem.periods import MAX_PERIODS
from islands.tables.notation import units
from islands.tables.options import ImportOptions
from islands.tables.streams.entry import TableEntry

_FIELDS = {
    "t_supply": "supply",
    "t_target": "target",
    "heat_capacity_flowrate": "cp",
    "heat_flow": "duty",
    "dt_cont": "dt_contribution",
    "htc": "h",
    "price": "price",
    "maximum_heat_flow": "max_duty",
}


def read(source: Path, data: dict[str, Any], reading: ImportOptions) -> Draft:
    options = Options(source, data["options"] if isinstance(data.get("options"), dict) else {}, reading)
    items = [
        (f"{source}, {key} entry {number}", item, key == "utilities")
        for key in ("streams", "utilities")
        for number, item in enumerate(_objects(data.get(key), f"{source}, {key}"), 1)
    ]
    usual = options.reading.default_units.get("supply", "")
    in_kelvin = all(_unit_and_value(item.get("t_supply"), usual)[0] == "K" for _, item, _ in items)
    periods = _periods(source, options, items)
    drafts = [
        options.tidy(_Period(options.reading, "K" if in_kelvin else "C", k, len(periods)).draft(items))
        for k in range(len(periods))
    ]
    draft = replace(drafts[0], notes=list(dict.fromkeys(note for each in drafts for note in each.notes)))
    if len(periods) > 1:
        draft.add_periods([(*period, each) for period, each in zip(periods, drafts, strict=True)])
    options.add_costs(draft)
    if "dt_cont_multiplier" in json.dumps(data.get("zone_tree")):
        draft.notes.append(
            "The zones' dt_cont_multiplier is not applied. Scale the contributions yourself if it is not 1."
        )
    return draft


def _objects(listed: Any, place: str) -> list[dict[str, Any]]:
    if listed and not (isinstance(listed, list) and all(isinstance(item, dict) for item in listed)):
        raise InputError(f"{place}: must be a list of objects. Export the file from OpenPinch again.")
    return listed or []


def _unit_and_value(given: Any, unit: str) -> tuple[str, Any]:
    if not isinstance(given, dict):
        return unit, given
    named = given.get("unit") or given.get("units")
    return unit if is_blank(named) else str(named), given.get("values") if is_blank(given.get("value")) else given[
        "value"
    ]


def _periods(source: Path, options: Options, items: list[tuple[str, dict[str, Any], bool]]) -> list[tuple[str, float]]:
    values = (_unit_and_value(item.get(key), "")[1] for _, item, _ in items for key in _FIELDS)
    count = max((len(value) for value in values if isinstance(value, list)), default=1)
    names, shares = (options.given.get(f"PROBLEM_PERIOD_{key}") for key in ("IDS", "WEIGHTS"))
    names = names if isinstance(names, list) and len(names) > 1 else range(1, max(count, 1) + 1)
    if len(names) > MAX_PERIODS:
        raise InputError(f"{source} has {len(names)} periods, and the limit is {MAX_PERIODS}. Join some.")
    if not (isinstance(shares, list) and len(shares) == len(names)):
        shares = [1] * len(names)
        options.notes += ["PROBLEM_PERIOD_WEIGHTS gives no weight for each period, so they get equal shares."] * (
            len(names) > 1
        )
    return [
        (str(name), checked_number(share, f"{source}, PROBLEM_PERIOD_WEIGHTS"))
        for name, share in zip(names, shares, strict=True)
    ]


@dataclass
class _Period:
    reading: ImportOptions
    scale: str
    number: int
    count: int

    def draft(self, items: list[tuple[str, dict[str, Any], bool]]) -> Draft:
        draft = Draft("an OpenPinch file", "", self.scale)
        for place, item, is_utility in items:
            values: dict[str, Any] = {
                field: " ".join(str(item[key]).split())
                for key, field in (("name", "name"), ("zone", "plant"))
                if not is_blank(item.get(key))
            }
            numbers, parts = self.numbers(item, place), self.parts(item, place)
            values |= {
                key: value
                for key, value in numbers.items()
                if key not in (("cp", "duty") if is_utility else ("price", "max_duty"))
            }
            sizes = [values[key] for key in ("cp", "duty") if key in values]
            if item.get("active") is False or (sizes and not any(sizes) and not parts):
                when = " in some periods" if self.count > 1 else ""
                draft.notes.append(
                    f"{place} is not active, or exchanges no heat{when}, and is left out{' there' * bool(when)}."
                )
                continue
            entry = TableEntry(place, values, is_utility)
            if parts:
                self.add_parts(entry, parts, draft.notes)
            self.add_kind(entry, item, draft.notes)
            draft.entries.append(entry)
        return draft

    def add_kind(self, entry: TableEntry, item: dict[str, Any], notes: list[str]) -> None:
        values = entry.values
        if entry.is_utility and "supply" in values and "target" not in values:
            values["target"] = values["supply"]
            notes.append(f"{entry.place} has no t_target, so it keeps one temperature.")
        is_latent = "target" in values and values.get("supply") == values["target"]
        if not is_blank(item.get("type")) and (entry.is_utility or is_latent):
            values["kind"] = str(item["type"]).lower()
        elif is_latent and not entry.is_utility and values.get("duty"):
            values["kind"] = "cold" if values["duty"] > 0 else "hot"
            notes.append(
                f"{entry.place} keeps one temperature. By the sign of its heat_flow it is {values['kind']}, as in "
                f"OpenPinch."
            )
        if "duty" in values:
            values["duty"] = abs(values["duty"])

    def parts(self, item: dict[str, Any], place: str) -> list[dict[str, float]]:
        """Its segments, also where a profile gives them."""
        profile = item.get("profile")
        points = _objects(profile.get("points") if isinstance(profile, dict) else profile, f"{place}, profile")
        corners = [
            self.numbers(
                {"t_target": point.get("temperature"), "heat_flow": point.get("cumulative_heat")}, f"{place}, point {k}"
            )
            for k, point in enumerate(points, 1)
        ]
        parts = [
            self.numbers(part, f"{place}, segment {k}")
            for k, part in enumerate(_objects(item.get("segments"), f"{place}, segments"), 1)
        ]
        if any(len(corner) < 2 for corner in corners) or any(
            not part.keys() >= {"supply", "target", "duty"} for part in parts
        ):
            raise InputError(
                f"{place}: every segment needs t_supply, t_target and heat_flow, and every point both its values. "
                f"Add them."
            )
        return parts or [
            {"supply": a["target"], "target": b["target"], "duty": b["duty"] - a["duty"]} for a, b in pairwise(corners)
        ]

    def add_parts(self, entry: TableEntry, parts: list[dict[str, float]], notes: list[str]) -> None:
        values = entry.values
        for number, (before, part) in enumerate(pairwise(parts), 2):
            if abs(part["supply"] - before["target"]) > 1e-6:
                raise InputError(
                    f"{entry.place}, segment {number}: it does not start where the one before it ends. Correct either."
                )
        values["supply"] = parts[0]["supply"]
        given = [part.get("dt_contribution", values.get("dt_contribution")) for part in parts]
        if own := {value for value in given if value is not None}:
            values["dt_contribution"] = max(own)
            notes += [f"{entry.place}: its segments' dt_cont differ, and the largest serves for all."] * (len(own) > 1)
        if entry.is_utility:
            values["target"] = parts[-1]["target"]
            notes.append(f"{entry.place}: a utility runs straight from supply to target, so its segments are left out.")
            return
        for key in ("target", "cp", "duty"):
            values.pop(key, None)
        values["segments"] = [
            {"target": p["target"], "duty": abs(p["duty"])} | ({"h": p["h"]} if "h" in p else {}) for p in parts
        ]

    def numbers(self, item: dict[str, Any], place: str) -> dict[str, float]:
        found = {field: self.quantity(item.get(key), field, f"{place}, {key}") for key, field in _FIELDS.items()}
        return {field: value for field, value in found.items() if value is not None}

    def quantity(self, given: Any, field: str, place: str) -> float | None:
        """A bare number is in the file's input units, or else OpenPinch's own: °C, kW and money per MWh."""
        reading = self.reading
        unit, given = _unit_and_value(given, reading.default_units.get(field, ""))
        if isinstance(given, list):
            if len(given) not in (1, self.count):
                raise InputError(
                    f"{place} lists {len(given)} values for {self.count} periods. Give one, or one for each."
                )
            given = given[self.number % len(given)]
        if is_blank(given):
            return None
        value, unit = checked_number(given, place), reading.units.get(field, unit)
        try:
            if field in units.STREAM_TEMPERATURES:
                scale = (unit and units.temperature_scale(unit)) or reading.temperature_unit or "C"
                return round(units.convert_temperature(value, scale, self.scale), 9)
            return units.scaled(value, units.factor(unit, field, reading.hours)) if unit else value
        except units.UnitError as error:
            raise InputError(f"{place}: {error}") from None
