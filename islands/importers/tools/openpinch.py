"""What all of OpenPinch's kinds of file share: its options, and its conventions for utilities."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from islands.errors import InputError
from islands.importers.partial import PartialProblem, cost_formula
from islands.quantities import ENERGY_PRICE, MONEY_PER_YEAR
from islands.tables.grid import is_nan
from islands.tables.options import ImportOptions
from islands.tables.streams.entry import TableEntry, ends_in_order


class _Option(NamedTuple):
    json_name: str
    workbook_name: str
    default: float | None  # OpenPinch's own, where it is known


_HOURS = _Option("COSTING_ANNUAL_OP_TIME", "ANNUAL_OP_TIME", 8300.0)
_INTEREST = _Option("COSTING_DISCOUNT_RATE", "DISCOUNT_RATE", 0.07)
_YEARS = _Option("COSTING_SERVICE_LIFE", "SERV_LIFE", 20.0)
_FIXED_COST = _Option("COSTING_HX_UNIT_COST", "FIXED_COST", 0.0)
_AREA_FACTOR = _Option("COSTING_HX_AREA_COEFF", "VARIABLE_COST", None)
_AREA_EXPONENT = _Option("COSTING_HX_AREA_EXP", "COST_EXP", None)

# The options that name a unit, and our fields that each is for.
_INPUT_UNITS = {
    "INPUT_UNIT_TEMPERATURE": ("supply", "target"),
    "INPUT_UNIT_HEAT_FLOW": ("duty", "max_duty"),
    "INPUT_UNIT_DELTA_T": ("dt_contribution",),
    "INPUT_UNIT_HTC": ("h",),
    "INPUT_UNIT_PRICE": ("price",),
}


def is_missing(value: Any) -> bool:
    """Return whether this is one of OpenPinch's ways to give no value: null, an empty text or NaN."""
    return value is None or value == "" or is_nan(value)


def checked_number(value: Any, place: str) -> float:
    """Return a number, which may be given as text. Raise InputError for anything else, or for an absurd size."""
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?", value.strip()):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e15:
        raise InputError(f"{place}: {value!r:.60} is not a number. Correct it.")
    return float(value)


class Configuration:
    """The options that an OpenPinch file holds.

    Attributes:
        given: Those that have a value, by their name in the file.
        import_options: The user's options, with the file's hours of operation and its units as defaults.
        notes: What the user should be told of them. `add_to` hands these on.
    """

    def __init__(self, source: Path, given: Mapping[str, Any], options: ImportOptions) -> None:
        self._source = source
        self.given = {name: value for name, value in given.items() if not is_missing(value)}
        self.notes: list[str] = []
        default_units = {"price": "$/MWh"}
        for name, fields in _INPUT_UNITS.items():
            if name in self.given:
                default_units |= dict.fromkeys(fields, str(self.given[name]))
        self.import_options = replace(options, hours=self._hours(options), default_units=default_units)

    def add_to(self, partial: PartialProblem) -> None:
        """Give the problem the cost of an exchanger and the minimum approach, as far as the options have them."""
        self._add_costs(partial)
        self._note_doubt_about_costs()
        self._add_approach(partial)
        partial.notes += self.notes

    def _hours(self, options: ImportOptions) -> float | None:
        if options.costs == "annual":
            return 1000.0  # with which a price per MWh is the same figure per kW and year
        return options.hours or self._number(_HOURS)

    def _number(self, option: _Option) -> float | None:
        """Return the option's value, or else its default with a note, or else None."""
        for name in (option.json_name, option.workbook_name):
            if name in self.given:
                return checked_number(self.given[name], f"{self._source}, {name}")
        if option.default is not None:
            self.notes.append(f"{option.json_name} is not given; OpenPinch's default of {option.default:g} is used.")
        return option.default

    def _add_costs(self, partial: PartialProblem) -> None:
        factor = self._number(_AREA_FACTOR)
        exponent = self._number(_AREA_EXPONENT)
        if factor is None and exponent is None:
            return
        if factor is None or exponent is None:
            self.notes.append(
                "The area cost needs both COSTING_HX_AREA_COEFF and COSTING_HX_AREA_EXP, so it is left out."
            )
            return
        formula = cost_formula(self._number(_FIXED_COST) or 0.0, factor, exponent)
        if self.import_options.costs != "annual":
            partial.settings["finance"] = {"interest": self._number(_INTEREST), "years": self._number(_YEARS)}
            formula = f"annuity * ({formula})"
        partial.add("costs", {"formula": formula})

    def _note_doubt_about_costs(self) -> None:
        is_for_synthesis = any(name.startswith("HENS_") for name in self.given)
        gives_finance = all(option.json_name in self.given for option in (_HOURS, _INTEREST, _YEARS))
        if is_for_synthesis and not gives_finance and not self.import_options.costs:
            self.notes.append(
                "The costs have two readings. Taken (--costs capital): prices are per MWh, times the hours, and "
                "exchanger costs are capital, annualised. But some versions of OpenPinch pass both to synthesis "
                f"unchanged, as {ENERGY_PRICE.unit} and {MONEY_PER_YEAR.unit}; for that, import it again with "
                "--costs annual."
            )

    def _add_approach(self, partial: PartialProblem) -> None:
        """Take the approach for synthesis if just one is listed, and the streams give no contributions."""
        name = "HENS_APPROACH_TEMPERATURES"
        approaches = self.given.get(name)
        has_contributions = any("dt_contribution" in stream.values for stream in partial.streams)
        if isinstance(approaches, list) and len(approaches) == 1 and not has_contributions:
            partial.settings["min_approach"] = checked_number(approaches[0], f"{self._source}, {name}")


def tidy_as_openpinch(partial: PartialProblem, options: ImportOptions) -> None:
    """Tidy the problem, after dropping repeated utilities and letting each one's kind settle which way it runs."""
    kept: list[TableEntry] = []
    for entry in partial.entries:
        if entry.is_utility:
            if any(other.is_utility and other.values == entry.values for other in kept):
                partial.notes.append(f"{entry.place} repeats an earlier utility and is left out.")
                continue
            _order_ends(entry, partial.notes)
        kept.append(entry)
    partial.entries = kept
    partial.tidy(join=options.join)


def _order_ends(utility: TableEntry, notes: list[str]) -> None:
    values = utility.values
    kind = values.get("kind")
    if kind in ("hot", "cold") and "supply" in values and isinstance(values.get("target"), float):
        supply, target = ends_in_order(kind, values["supply"], values["target"])
        if supply != values["supply"]:
            notes.append(f"{utility.place}: its supply and target are swapped, to suit a {kind} utility.")
        values["supply"] = supply
        values["target"] = target
