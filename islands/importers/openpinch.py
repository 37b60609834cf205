"""OpenPinch's options, and its tables: a workbook with Stream Data and Utility Data, or two CSV files."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.importers.draft import Draft, power_formula
from islands.importers.spreadsheet import from_tables
from islands.tables.finding import require_stream_tables
from islands.tables.grid import Sheet
from islands.tables.options import ImportOptions
from islands.tables.sheets import read_sheets
from islands.tables.streams.entry import TableEntry

# Each option's name in JSON and in the workbook, and OpenPinch's own default where it is known.
_OPTIONS = {
    "hours": ("COSTING_ANNUAL_OP_TIME", "ANNUAL_OP_TIME", 8300.0),
    "interest": ("COSTING_DISCOUNT_RATE", "DISCOUNT_RATE", 0.07),
    "years": ("COSTING_SERVICE_LIFE", "SERV_LIFE", 20.0),
    "fixed": ("COSTING_HX_UNIT_COST", "FIXED_COST", 0.0),
    "factor": ("COSTING_HX_AREA_COEFF", "VARIABLE_COST", None),
    "exponent": ("COSTING_HX_AREA_EXP", "COST_EXP", None),
}
_INPUT_UNITS = {
    "INPUT_UNIT_TEMPERATURE": ("supply", "target"),
    "INPUT_UNIT_HEAT_FLOW": ("duty", "max_duty"),
    "INPUT_UNIT_DELTA_T": ("dt_contribution",),
    "INPUT_UNIT_HTC": ("h",),
    "INPUT_UNIT_PRICE": ("price",),
}


def checked_number(value: Any, place: str) -> float:
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?", value.strip()):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e15:
        raise InputError(f"{place}: {value!r:.60} is not a number. Correct it.")
    return float(value)


def is_blank(value: Any) -> bool:
    return value is None or value == "" or value != value  # NaN too


class Options:
    def __init__(self, source: Path, given: dict[str, Any], reading: ImportOptions) -> None:
        self._source, self.given = source, {key: value for key, value in given.items() if not is_blank(value)}
        self.notes: list[str] = []
        named = {
            field: str(self.given[key]) for key, fields in _INPUT_UNITS.items() if key in self.given for field in fields
        }
        # With 1,000 hours, a price per MWh is the same figure per kW and year.
        hours = 1000.0 if reading.costs == "annual" else reading.hours or self.get("hours")
        self.reading = replace(reading, hours=hours, default_units={"price": "$/MWh"} | named)

    def get(self, option: str) -> float | None:
        *names, default = _OPTIONS[option]
        for name in names:
            if name in self.given:
                return checked_number(self.given[str(name)], f"{self._source}, {name}")
        if default is not None:
            self.notes.append(f"{names[0]} is not given; OpenPinch's default of {default:g} is used.")
        return default

    def add_costs(self, draft: Draft) -> None:
        factor, exponent = self.get("factor"), self.get("exponent")
        if factor is not None and exponent is not None:
            cost = power_formula(self.get("fixed") or 0.0, factor, exponent)
            if self.reading.costs != "annual":
                draft.settings["finance"] = {"interest": self.get("interest"), "years": self.get("years")}
            draft.add("costs", {"formula": cost if self.reading.costs == "annual" else f"annuity * ({cost})"})
        elif factor is not None or exponent is not None:
            self.notes.append(
                "The area cost needs both COSTING_HX_AREA_COEFF and COSTING_HX_AREA_EXP, so it is left out."
            )
        is_settled = self.reading.costs or all(_OPTIONS[key][0] in self.given for key in ("hours", "interest", "years"))
        if not is_settled and any(key.startswith("HENS_") for key in self.given):
            self.notes.append(
                "The costs have two readings. Taken (--costs capital): prices are per MWh, times the hours, and "
                "exchanger "
                "costs are capital, annualised. But some versions of OpenPinch pass both to synthesis "
                "unchanged, as per "
                "kW and year and per year; for that, import it again with --costs annual."
            )
        approaches = self.given.get("HENS_APPROACH_TEMPERATURES")
        if (
            isinstance(approaches, list)
            and len(approaches) == 1
            and not any("dt_contribution" in e.values for e in draft.streams)
        ):
            draft.settings["min_approach"] = checked_number(
                approaches[0], f"{self._source}, HENS_APPROACH_TEMPERATURES"
            )
        draft.notes += self.notes

    def tidy(self, draft: Draft) -> Draft:
        """OpenPinch lets a utility's type settle which way it runs."""
        kept: list[TableEntry] = []
        for entry in draft.entries:
            values = entry.values
            if entry.is_utility and any(values == other.values for other in kept if other.is_utility):
                draft.notes.append(f"{entry.place} repeats an earlier utility and is left out.")
                continue
            kept.append(entry)
            if (
                entry.is_utility
                and values.get("kind") in ("hot", "cold")
                and isinstance(values.get("target"), float)
                and "supply" in values
            ):
                ends = sorted((values["supply"], values["target"]), reverse=values["kind"] == "hot")
                if ends[0] != values["supply"]:
                    draft.notes.append(
                        f"{entry.place}: its supply and target are swapped, to suit a {values['kind']} utility."
                    )
                values["supply"], values["target"] = ends
        draft.entries = kept
        draft.tidy(self.reading)
        return draft


def is_workbook(sheets: list[Sheet]) -> bool:
    return {"Stream Data", "Utility Data"} <= {sheet.name for sheet in sheets}


def read_workbook(source: Path, sheets: list[Sheet], reading: ImportOptions) -> Draft:
    given = {str(row[0]): row[1] for sheet in sheets if sheet.name == "Options" for row in sheet.rows if len(row) > 1}
    own = [sheet for sheet in sheets if sheet.name in ("Stream Data", "Utility Data")]
    return _from_sheets("an OpenPinch workbook", source, own, Options(source, given, reading))


def read_folder(folder: Path, reading: ImportOptions) -> Draft:
    files = [file for file in sorted(folder.iterdir()) if re.fullmatch(r"(?i).*(stream|util).*\.csv", file.name)]
    if not 1 <= len(files) <= 2:
        raise InputError(
            f"{folder} is neither an EPTHenOpt case, with streams.csv, nor OpenPinch's two CSV files of streams and "
            "utilities. Name a table in it instead."
        )
    sheets = [sheet for file in files for sheet in read_sheets(file)]
    return _from_sheets("OpenPinch's CSV files", folder, sheets, Options(folder, {}, reading))


def _from_sheets(origin: str, source: Path, sheets: list[Sheet], options: Options) -> Draft:
    draft, zone = from_tables(origin, require_stream_tables(source, sheets, options.reading), options.reading), None
    for entry in draft.streams:
        if zone := entry.values.get("plant", zone):  # a blank zone repeats the one above
            entry.values["plant"] = zone
    options.add_costs(draft)
    return options.tidy(draft)
