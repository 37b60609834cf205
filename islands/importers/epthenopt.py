"""EPTHenOpt: a folder with streams.csv, utilities.csv, optional match tables and config.json."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from islands.errors import InputError
from islands.importers.draft import Draft, power_formula
from islands.importers.records import Record, read_records
from islands.importers.spreadsheet import from_tables
from islands.tables.finding import require_stream_tables
from islands.tables.notation import units
from islands.tables.notation.numbers import NumberReader
from islands.tables.notation.vocabulary import squeezed
from islands.tables.options import ImportOptions
from islands.tables.sheets import read_sheets
from islands.text import read_json

_FILES = {
    "streams_file": "streams.csv",
    "utilities_file": "utilities.csv",
    "matches_U_file": "matches_U_cost.csv",
    "forbidden_matches_file": "forbidden_matches.csv",
    "required_matches_file": "required_matches.csv",
}
_NONE: tuple[list[Record], list[str]] = [], []
_MATCH_COLUMNS = ("uoverall", "fixedcostunit", "areacostcoeff", "areacostexp")
_COST_KEYS = ("fixed_cost", "area_coeff", "area_exp")


def read(folder: Path, reading: ImportOptions) -> Draft:
    given = read_json(folder / "config.json") if (folder / "config.json").exists() else {}
    config = Record(str(folder / "config.json"), given if isinstance(given, dict) else {})
    files, notes = _files(folder, config.section("file_paths").values)
    if "streams_file" not in files:
        raise InputError(f"{folder} has no streams.csv, so it is not an EPTHenOpt case. Name a table in it instead.")
    sources = [files[key] for key in ("streams_file", "utilities_file") if key in files]
    tables = [table for source in sources for table in require_stream_tables(source, read_sheets(source), reading)]
    draft = from_tables("an EPTHenOpt case", tables, reading, also_read=_MATCH_COLUMNS)
    draft.notes += notes
    for entry in draft.entries:
        if entry.values.get("h") == 0:
            del entry.values["h"]

    def matches(key: str, cold: str, *optional: str) -> Iterator[tuple[Record, dict[str, str]]]:
        rows, notes = (
            read_records(files[key], ("Hot_Stream", cold), optional, reading.decimal_mark) if key in files else _NONE
        )
        draft.notes += notes
        return ((row, {"hot": row.text("hotstream"), "cold": row.text(squeezed(cold))}) for row in rows)

    own = (utility.cells.get(key, "") for utility in draft.utilities for key in _MATCH_COLUMNS)
    numbers = NumberReader(own, tables[-1].sheet.separator, reading.decimal_mark)
    specific = [(row, match, "exchanger") for row, match in matches("matches_U_file", "Cold_Stream", *_MATCH_COLUMNS)]
    for utility in draft.utilities:
        side, row = utility.values.get("kind", "hot"), Record(utility.place, utility.cells, numbers)
        specific.append((row, {side: utility.values.get("name", "")}, "heater" if side == "hot" else "cooler"))
    _add_costs(draft, config.section("problem_cost_parameters"), specific)
    for _, match in matches("forbidden_matches_file", "Cold_Stream_Or_Utility"):
        draft.add("forbidden", match)
    for row, match in matches("required_matches_file", "Cold_Stream", "Min_Q_Total"):
        draft.require(match["hot"], match["cold"], row.number("minqtotal") or 0)
    draft.notes += [doubt for each in dict.fromkeys(row.numbers for row, _, _ in specific) for doubt in each.doubts[:1]]
    _add_co2(draft, config.section("environmental_parameters"), reading)
    draft.tidy(replace(reading, join=False))
    search = config.section("core_optimization")
    if search.text("no_split").lower() in ("true", "1"):
        draft.settings.setdefault("limits", {})["max_branches"] = 1
    if stages := search.number("num_stages"):
        draft.settings["stages"] = int(stages) if stages.is_integer() else stages
    return draft


def is_case(folder: Path) -> bool:
    """OpenPinch's folders have files of the same names, under other headings."""
    streams = folder / _FILES["streams_file"]
    headings = (
        {squeezed(str(cell)) for row in read_sheets(streams)[0].rows[:30] for cell in row}
        if streams.is_file()
        else set()
    )
    return (folder / "config.json").exists() or "tinspec" in headings


def _files(folder: Path, paths: Mapping[str, Any]) -> tuple[dict[str, Path], list[str]]:
    """The configured paths start from EPTHenOpt's working folder, so only their names are used."""
    files, notes = {}, []
    for key, usual in _FILES.items():
        if paths.get(key):
            files[key] = folder / PureWindowsPath(str(paths[key])).name
        elif key not in paths and (folder / usual).exists():
            files[key] = folder / usual
        elif (folder / usual).exists() and sum(map(bool, read_sheets(folder / usual)[0].rows)) > 1:
            notes.append(f"{usual} is left out, since config.json switches it off.")
    return files, notes


def _formula(record: Record, keys: tuple[str, ...]) -> str | None:
    fixed, factor, exponent = map(record.number, keys)
    if (factor is None) != (exponent is None):
        raise InputError(f"{record.place}: an area cost needs both a coefficient and an exponent. Add the other.")
    return None if factor is None or exponent is None else power_formula(fixed or 0, factor, exponent)


def _add_costs(draft: Draft, costs: Record, specific: list[tuple[Record, dict[str, str], str]]) -> None:
    """A U of 0 means "use h". A default U beats the film coefficients and the utilities' U, but not a match's own."""
    if (approach := costs.number("EMAT_setting")) is not None:
        draft.settings["min_approach"] = approach
    usual = {kind: _formula(costs.section(kind), _COST_KEYS) for kind in ("exchanger", "heater", "cooler")}
    for kind, formula in usual.items():
        if formula and (kind == "exchanger" or formula != usual["exchanger"]):
            draft.add("costs", {"formula": formula} | ({} if kind == "exchanger" else {"unit": kind}))
    if default_u := costs.number("default_U_overall"):
        draft.add("costs", {"u": default_u})
    for row, selectors, kind in specific:
        formula, u = _formula(row, _MATCH_COLUMNS[1:]), row.number("uoverall")
        rule: dict[str, Any] = (
            {"formula": formula} if formula and formula != (usual[kind] or usual["exchanger"]) else {}
        )
        is_overridden = default_u and kind != "exchanger"
        if u and is_overridden and u != default_u:
            draft.notes.append(
                f"{row.place}: default_U_overall = {default_u:g} overrides its U of {u:g}, as it does in EPTHenOpt."
            )
        if rule := rule | ({"u": u} if u and not is_overridden else {}):
            draft.add("costs", selectors | rule)


def _add_co2(draft: Draft, defaults: Record, reading: ImportOptions) -> None:
    """Its factors are in kg per kWh, whether they stand in the table or in the defaults."""
    hours = reading.hours or 8760.0
    for values in (utility.values for utility in draft.utilities):
        factor = values.pop("co2", None)
        factor = defaults.number(f"default_co2_{values.get('kind')}_utility") if factor is None else factor
        if factor:
            values["co2"] = units.scaled(factor, hours / 1000)
    if any("co2" in utility.values for utility in draft.utilities):
        draft.notes.append(f"CO₂ factors are read as kg per kWh, for {hours:,.0f} hours a year; --hours changes that.")
