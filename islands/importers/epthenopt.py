"""EPTHenOpt: a folder with streams.csv, utilities.csv, optional match tables and config.json."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from islands.errors import InputError
from islands.importers.draft import Draft, power_formula
from islands.importers.spreadsheet import from_tables
from islands.tables import units
from islands.tables.entries import tables_in
from islands.tables.grid import Cell
from islands.tables.headers import squeezed
from islands.tables.numbers import NumberError, NumberReader
from islands.tables.reading import Reading
from islands.tables.sheets import read_sheets
from islands.text import read_json

_FILES = {
    "streams_file": "streams.csv",
    "utilities_file": "utilities.csv",
    "matches_U_file": "matches_U_cost.csv",
    "forbidden_matches_file": "forbidden_matches.csv",
    "required_matches_file": "required_matches.csv",
}
_COST_COLUMNS = ("fixedcostunit", "areacostcoeff", "areacostexp")
_COST_KEYS = ("fixed_cost", "area_coeff", "area_exp")


def read(folder: Path, reading: Reading) -> Draft:
    config = read_json(folder / "config.json") if (folder / "config.json").exists() else {}
    files, notes = _files(folder, _section(config, "file_paths"))
    if "streams_file" not in files:
        raise InputError(f"{folder} has no streams.csv, so it is not an EPTHenOpt case. Name a table in it instead.")
    sources = [files[key] for key in ("streams_file", "utilities_file") if key in files]
    tables = [table for source in sources for table in tables_in(source, read_sheets(source), reading)]
    draft = from_tables("an EPTHenOpt case", tables, reading, also_read=("uoverall", *_COST_COLUMNS))
    draft.notes += notes
    for entry in draft.entries:
        if entry.values.get("h") == 0:
            del entry.values["h"]
    _add_costs(
        draft, _section(config, "problem_cost_parameters"), files.get("matches_U_file"), str(folder / "config.json")
    )
    for _, row in _rows(files.get("forbidden_matches_file")):
        draft.add("forbidden", {"hot": row.get("hotstream", ""), "cold": row.get("coldstreamorutility", "")})
    for place, row in _rows(files.get("required_matches_file")):
        draft.require(
            str(row.get("hotstream", "")), str(row.get("coldstream", "")), _number(row, "minqtotal", place) or 0
        )
    _add_co2(draft, _section(config, "environmental_parameters"), reading, str(folder / "config.json"))
    draft.tidy(replace(reading, joins=False))
    search = _section(config, "core_optimization")
    if search.get("no_split"):
        draft.settings.setdefault("limits", {})["max_branches"] = 1
    if search.get("num_stages"):
        draft.settings["stages"] = search["num_stages"]
    return draft


def is_case(folder: Path) -> bool:
    """OpenPinch's folders have files of the same names, under other headings."""
    streams = folder / _FILES["streams_file"]
    headings = (
        {squeezed(str(cell)) for row in read_sheets(streams)[0].rows[:5] for cell in row}
        if streams.is_file()
        else set()
    )
    return (folder / "config.json").exists() or "tinspec" in headings


def _section(config: Any, name: str) -> dict[str, Any]:
    section = config.get(name) if isinstance(config, dict) else None
    return section if isinstance(section, dict) else {}


def _files(folder: Path, paths: dict[str, Any]) -> tuple[dict[str, Path], list[str]]:
    """The configured paths start from EPTHenOpt's working folder, so only their names are used."""
    files, notes = {}, []
    for key, usual in _FILES.items():
        if paths.get(key):
            files[key] = folder / PureWindowsPath(str(paths[key])).name
        elif key not in paths and (folder / usual).exists():
            files[key] = folder / usual
        elif (folder / usual).exists() and any(_rows(folder / usual)):
            notes.append(f"{usual} is left out, since config.json switches it off.")
    return files, notes


def _rows(source: Path | None) -> Iterator[tuple[str, dict[str, Cell]]]:
    rows = [
        (number, row)
        for sheet in (read_sheets(source) if source else ())
        for number, row in enumerate(sheet.rows, 1)
        if row
    ]
    for number, row in rows[1:]:
        yield (
            f"{source}, row {number}",
            {squeezed(str(key)): cell for key, cell in zip(rows[0][1], row, strict=False)},
        )


def _number(record: dict[str, Any], key: str, place: str) -> float | None:
    if record.get(key) in (None, ""):
        return None
    try:
        return NumberReader((), ",").read(str(record[key]))[0]
    except NumberError as error:
        raise InputError(f"{place}, {key}: {error}") from None


def _formula(record: dict[str, Any], keys: tuple[str, ...], place: str) -> str | None:
    fixed, factor, exponent = (_number(record, key, place) for key in keys)
    return None if factor is None or exponent is None else power_formula(fixed or 0, factor, exponent)


def _add_costs(draft: Draft, costs: dict[str, Any], matches: Path | None, config: str) -> None:
    """A U of 0 means "use h". A default U beats the film coefficients and the utilities' U, but not a match's own."""
    if (approach := _number(costs, "EMAT_setting", config)) is not None:
        draft.settings["min_approach"] = approach
    usual = {kind: _formula(_section(costs, kind), _COST_KEYS, config) for kind in ("exchanger", "heater", "cooler")}
    for kind, formula in usual.items():
        if formula and (kind == "exchanger" or formula != usual["exchanger"]):
            draft.add("costs", {"formula": formula} | ({} if kind == "exchanger" else {"unit": kind}))
    if default_u := _number(costs, "default_U_overall", config):
        draft.add("costs", {"u": default_u})
    specific = [
        (place, row, {"hot": row.get("hotstream", ""), "cold": row.get("coldstream", "")}, "exchanger")
        for place, row in _rows(matches)
    ]
    for utility in draft.utilities:
        side = utility.values.get("kind", "hot")
        specific.append(
            (
                utility.place,
                utility.others,
                {side: utility.values.get("name", "")},
                "heater" if side == "hot" else "cooler",
            )
        )
    for place, row, selectors, kind in specific:
        formula, u = _formula(row, _COST_COLUMNS, place), _number(row, "uoverall", place)
        rule: dict[str, Any] = (
            {"formula": formula} if formula and formula != (usual[kind] or usual["exchanger"]) else {}
        )
        is_overridden = default_u and kind != "exchanger"
        if u and is_overridden and u != default_u:
            draft.notes.append(
                f"{place}: default_U_overall = {default_u:g} overrides its U of {u:g}, as it does in EPTHenOpt."
            )
        if rule := rule | ({"u": u} if u and not is_overridden else {}):
            draft.add("costs", selectors | rule)


def _add_co2(draft: Draft, defaults: dict[str, Any], reading: Reading, config: str) -> None:
    """Its factors are in kg per kWh, whether they stand in the table or in the defaults."""
    hours = reading.hours or 8760.0
    for values in (utility.values for utility in draft.utilities):
        factor = values.pop("co2", None)
        factor = _number(defaults, f"default_co2_{values.get('kind')}_utility", config) if factor is None else factor
        if factor:
            values["co2"] = units.scaled(factor, hours / 1000)
    if any("co2" in utility.values for utility in draft.utilities):
        draft.notes.append(f"CO₂ factors are read as kg per kWh, for {hours:,.0f} hours a year; --hours changes that.")
