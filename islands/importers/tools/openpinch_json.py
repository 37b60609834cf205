"""OpenPinch's JSON: streams with segments or profiles, utilities, and values by period."""

import json
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from islands.errors import InputError
from islands.importers.partial import PartialProblem
from islands.importers.periods import Period, combined
from islands.importers.tools.openpinch import Configuration, checked_number, is_missing, tidy_as_openpinch
from islands.problem.schema.periods import MAX_PERIODS
from islands.tables.notation import units
from islands.tables.options import ImportOptions
from islands.tables.streams.entry import TableEntry

# Our field for each of OpenPinch's keys that holds a quantity.
_FIELD_OF_KEY = {
    "t_supply": "supply",
    "t_target": "target",
    "heat_capacity_flowrate": "cp",
    "heat_flow": "duty",
    "dt_cont": "dt_contribution",
    "htc": "h",
    "price": "price",
    "maximum_heat_flow": "max_duty",
}

Segment = dict[str, float]  # by our fields; it has a supply, a target and a duty at least


class _Item(NamedTuple):
    """A stream or a utility, as the file has it."""

    place: str
    given: dict[str, Any]
    is_utility: bool


def read(source: Path, data: dict[str, Any], options: ImportOptions) -> PartialProblem:
    """Return the case in `data`, which is the content of `source`."""
    given_options = data["options"] if isinstance(data.get("options"), dict) else {}
    configuration = Configuration(source, given_options, options)
    options = configuration.import_options
    items = _items(source, data)
    default_unit = options.default_units.get("supply", "")
    all_in_kelvin = all(_unit_of(item.given.get("t_supply"), default_unit) == "K" for item in items)
    shares = _period_shares(source, configuration, items)

    periods = []
    for index, (name, share) in enumerate(shares):
        reader = _PeriodReader(options, "K" if all_in_kelvin else "C", index, len(shares))
        periods.append(Period(name, share, reader.read(items)))
    partial = combined(periods) if len(periods) > 1 else periods[0].partial

    configuration.add_to(partial)
    if "dt_cont_multiplier" in json.dumps(data.get("zone_tree")):
        partial.notes.append(
            "The zones' dt_cont_multiplier is not applied. Scale the contributions yourself if it is not 1."
        )
    return partial


def _items(source: Path, data: Mapping[str, Any]) -> list[_Item]:
    items = []
    for key in ("streams", "utilities"):
        for number, given in enumerate(_objects(data.get(key), f"{source}, {key}"), 1):
            items.append(_Item(f"{source}, {key} entry {number}", given, is_utility=key == "utilities"))
    return items


def _objects(listed: Any, place: str) -> list[dict[str, Any]]:
    """Return what should be a list of objects, or no objects if it is empty or null."""
    if not listed:
        return []
    if not (isinstance(listed, list) and all(isinstance(item, dict) for item in listed)):
        raise InputError(f"{place}: must be a list of objects. Export the file from OpenPinch again.")
    return listed


def _unit_of(quantity: Any, default: str) -> str:
    """Return the unit that a quantity names, as {"value": 2, "unit": "MW"} does, or else the default."""
    if not isinstance(quantity, dict):
        return default
    named = quantity.get("unit") or quantity.get("units")
    return default if is_missing(named) else str(named)


def _value_of(quantity: Any) -> Any:
    """Return a quantity without its unit: one value, or a list with one for each period."""
    if not isinstance(quantity, dict):
        return quantity
    return quantity.get("values") if is_missing(quantity.get("value")) else quantity["value"]


def _period_shares(source: Path, configuration: Configuration, items: Sequence[_Item]) -> list[tuple[str, float]]:
    """Return each period's name and share. Unless the options name them, the longest list of values counts them."""
    names = configuration.given.get("PROBLEM_PERIOD_IDS")
    if not (isinstance(names, list) and len(names) > 1):
        values = (_value_of(item.given.get(key)) for item in items for key in _FIELD_OF_KEY)
        count = max((len(value) for value in values if isinstance(value, list) and value), default=1)
        names = list(range(1, count + 1))
    if len(names) > MAX_PERIODS:
        raise InputError(f"{source} has {len(names)} periods, and the limit is {MAX_PERIODS}. Join some.")
    weights = configuration.given.get("PROBLEM_PERIOD_WEIGHTS")
    if not (isinstance(weights, list) and len(weights) == len(names)):
        weights = [1] * len(names)
        if len(names) > 1:
            configuration.notes.append(
                "PROBLEM_PERIOD_WEIGHTS gives no weight for each period, so they get equal shares."
            )
    return [
        (str(name), checked_number(weight, f"{source}, PROBLEM_PERIOD_WEIGHTS"))
        for name, weight in zip(names, weights, strict=True)
    ]


class _PeriodReader:
    """Reads the values of one period: the one at `index`, of `period_count`. Temperatures go onto `scale`."""

    def __init__(self, options: ImportOptions, scale: str, index: int, period_count: int) -> None:
        self.options = options
        self.scale = scale
        self.index = index
        self.period_count = period_count

    def read(self, items: Sequence[_Item]) -> PartialProblem:
        """Return the streams and utilities that run in this period, tidied."""
        partial = PartialProblem("an OpenPinch file", self.scale)
        for item in items:
            if entry := self._entry(item, partial.notes):
                partial.entries.append(entry)
        tidy_as_openpinch(partial, self.options)
        return partial

    def _entry(self, item: _Item, notes: list[str]) -> TableEntry | None:
        """Return the item's entry, or None if it is not active or exchanges no heat."""
        values: dict[str, Any] = {}
        for key, field in (("name", "name"), ("zone", "plant")):
            if not is_missing(item.given.get(key)):
                values[field] = " ".join(str(item.given[key]).split())
        values |= self._quantities(item.given, item.place)
        for field in ("cp", "duty") if item.is_utility else ("price", "max_duty"):
            values.pop(field, None)
        segments = self._segments(item)

        amounts = [values[field] for field in ("cp", "duty") if field in values]
        has_no_heat = bool(amounts) and not any(amounts) and not segments
        if item.given.get("active") is False or has_no_heat:
            outcome = " in some periods, and is left out there" if self.period_count > 1 else ", and is left out"
            notes.append(f"{item.place} is not active, or exchanges no heat{outcome}.")
            return None
        entry = TableEntry(item.place, values, item.is_utility)
        if segments:
            _add_segments(entry, segments, notes)
        _add_kind(entry, item.given.get("type"), notes)
        return entry

    def _segments(self, item: _Item) -> list[Segment]:
        """Return the item's segments, or else those between the points of its profile. There may be none."""
        points = self._profile(item)
        listed = _objects(item.given.get("segments"), f"{item.place}, segments")
        segments = [self._quantities(given, f"{item.place}, segment {k}") for k, given in enumerate(listed, 1)]
        points_are_whole = all(point.keys() >= {"target", "duty"} for point in points)
        segments_are_whole = all(segment.keys() >= {"supply", "target", "duty"} for segment in segments)
        if not (points_are_whole and segments_are_whole):
            raise InputError(
                f"{item.place}: every segment needs t_supply, t_target and heat_flow, and every point both its "
                "values. Add them."
            )
        if segments:
            return segments
        return [
            {"supply": start["target"], "target": end["target"], "duty": end["duty"] - start["duty"]}
            for start, end in pairwise(points)
        ]

    def _profile(self, item: _Item) -> list[dict[str, float]]:
        """Return each point of the item's profile, with its temperature as "target" and the heat so far as "duty"."""
        profile = item.given.get("profile")
        listed = profile.get("points") if isinstance(profile, dict) else profile
        points = []
        for number, point in enumerate(_objects(listed, f"{item.place}, profile"), 1):
            given = {"t_target": point.get("temperature"), "heat_flow": point.get("cumulative_heat")}
            points.append(self._quantities(given, f"{item.place}, point {number}"))
        return points

    def _quantities(self, given: Mapping[str, Any], place: str) -> dict[str, float]:
        """Return all quantities that an object has, by our fields and in our units."""
        found = {}
        for key, field in _FIELD_OF_KEY.items():
            value = self._quantity(given.get(key), field, f"{place}, {key}")
            if value is not None:
                found[field] = value
        return found

    def _quantity(self, quantity: Any, field: str, place: str) -> float | None:
        """Return a quantity's value in this period and in our unit, or None if it has none.

        A bare number is in the file's input units, or else in OpenPinch's own: °C, kW and money per MWh.
        """
        given = self._in_this_period(_value_of(quantity), place)
        if is_missing(given):
            return None
        value = checked_number(given, place)
        own_unit = _unit_of(quantity, self.options.default_units.get(field, ""))
        unit = self.options.units.get(field, own_unit)
        try:
            if field in units.TEMPERATURES:
                scale = units.temperature_scale(unit) or self.options.temperature_unit or "C"
                return round(units.convert_temperature(value, scale, self.scale), 9)
            return units.scaled(value, units.factor(unit, field, self.options.hours)) if unit else value
        except units.UnitError as error:
            raise InputError(f"{place}: {error}") from None

    def _in_this_period(self, value: Any, place: str) -> Any:
        if not isinstance(value, list):
            return value
        if len(value) == 1:
            return value[0]
        if len(value) != self.period_count:
            raise InputError(
                f"{place} lists {len(value)} values for {self.period_count} periods. Give one, or one for each."
            )
        return value[self.index]


def _add_segments(entry: TableEntry, segments: Sequence[Segment], notes: list[str]) -> None:
    """Let the segments replace the entry's own temperatures and heat. A utility only takes their two ends."""
    values = entry.values
    for number, (before, segment) in enumerate(pairwise(segments), 2):
        if abs(segment["supply"] - before["target"]) > 1e-6:
            raise InputError(
                f"{entry.place}, segment {number}: it does not start where the one before it ends. Correct either."
            )
    values["supply"] = segments[0]["supply"]
    given = (segment.get("dt_contribution", values.get("dt_contribution")) for segment in segments)
    contributions = {contribution for contribution in given if contribution is not None}
    if contributions:
        values["dt_contribution"] = max(contributions)
    if len(contributions) > 1:
        notes.append(f"{entry.place}: its segments' dt_cont differ, and the largest serves for all.")
    if entry.is_utility:
        values["target"] = segments[-1]["target"]
        notes.append(f"{entry.place}: a utility runs straight from supply to target, so its segments are left out.")
        return
    for field in ("target", "cp", "duty"):
        values.pop(field, None)
    values["segments"] = []
    for segment in segments:
        in_file = {"target": segment["target"], "duty": abs(segment["duty"])}
        if "h" in segment:
            in_file["h"] = segment["h"]
        values["segments"].append(in_file)


def _add_kind(entry: TableEntry, stated_type: Any, notes: list[str]) -> None:
    """Give a kind to a utility, and to a stream at one temperature. Then the duty no longer needs its sign."""
    values = entry.values
    if entry.is_utility and "supply" in values and "target" not in values:
        values["target"] = values["supply"]
        notes.append(f"{entry.place} has no t_target, so it keeps one temperature.")
    is_isothermal = "target" in values and values.get("supply") == values["target"]
    if not is_missing(stated_type) and (entry.is_utility or is_isothermal):
        values["kind"] = str(stated_type).lower()
    elif is_isothermal and not entry.is_utility and values.get("duty"):
        values["kind"] = "cold" if values["duty"] > 0 else "hot"
        notes.append(
            f"{entry.place} keeps one temperature. By the sign of its heat_flow it is {values['kind']}, "
            "as in OpenPinch."
        )
    if "duty" in values:
        values["duty"] = abs(values["duty"])
