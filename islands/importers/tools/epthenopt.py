"""EPTHenOpt: a folder with streams.csv, utilities.csv, optional tables of matches, and config.json."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from islands.errors import InputError
from islands.importers.partial import PartialProblem, cost_formula
from islands.importers.stream_tables import from_tables
from islands.importers.tools.records import Record, read_matches
from islands.quantities import OPERATING_HOURS
from islands.tables.finding import require_stream_tables
from islands.tables.notation import units
from islands.tables.notation.numbers import NumberReader
from islands.tables.notation.vocabulary import squeezed
from islands.tables.options import ImportOptions
from islands.tables.sheets import read_sheets
from islands.text import read_json

# Each file's key in config.json, and its usual name.
_FILES = {
    "streams_file": "streams.csv",
    "utilities_file": "utilities.csv",
    "matches_U_file": "matches_U_cost.csv",
    "forbidden_matches_file": "forbidden_matches.csv",
    "required_matches_file": "required_matches.csv",
}
# The three parts of a cost formula: as keys of config.json, and as squeezed headings of a table.
_FORMULA_KEYS = ("fixed_cost", "area_coeff", "area_exp")
_FORMULA_COLUMNS = ("fixedcostunit", "areacostcoeff", "areacostexp")
_COST_COLUMNS = ("uoverall", *_FORMULA_COLUMNS)


class _Match(NamedTuple):
    """A row about some units: those between two streams, or all of one utility."""

    row: Record
    sides: dict[str, str]  # the "hot" and the "cold" name, as far as they are fixed
    unit_kind: str = "exchanger"  # or "heater" or "cooler"


def is_case(folder: Path) -> bool:
    """Return whether the folder is EPTHenOpt's. OpenPinch's have files of the same names, with other headings."""
    streams = folder / _FILES["streams_file"]
    first_rows = read_sheets(streams)[0].rows[:30] if streams.is_file() else []
    has_own_heading = any(squeezed(str(cell)) == "tinspec" for row in first_rows for cell in row)
    return has_own_heading or (folder / "config.json").exists()


def read(folder: Path, options: ImportOptions) -> PartialProblem:
    """Return the case in that folder, with its costs, its rules on matches, and the limits of its search."""
    config = _read_config(folder / "config.json")
    files, notes = _files_in_use(folder, config.section("file_paths").values)
    if "streams_file" not in files:
        raise InputError(f"{folder} has no streams.csv, so it is not an EPTHenOpt case. Name a table in it instead.")
    tables = []
    for key in ("streams_file", "utilities_file"):
        if key in files:
            tables += require_stream_tables(files[key], read_sheets(files[key]), options)
    partial = from_tables("an EPTHenOpt case", tables, options, read_by_caller=_COST_COLUMNS)
    partial.notes += notes
    for entry in partial.entries:
        if entry.values.get("h") == 0:  # EPTHenOpt's way to give none
            del entry.values["h"]

    priced = _matches(partial, files.get("matches_U_file"), "Cold_Stream", _COST_COLUMNS, options)
    priced += _utility_rows(partial, tables[-1].sheet.separator, options)
    _add_costs(partial, config.section("problem_cost_parameters"), priced)
    for match in _matches(partial, files.get("forbidden_matches_file"), "Cold_Stream_Or_Utility", (), options):
        partial.add("forbidden", match.sides)
    for match in _matches(partial, files.get("required_matches_file"), "Cold_Stream", ("Min_Q_Total",), options):
        partial.require_match(match.sides["hot"], match.sides["cold"], match.row.number("minqtotal") or 0)
    for numbers in dict.fromkeys(match.row.numbers for match in priced):
        partial.notes += numbers.doubts[:1]

    _add_co2(partial, config.section("environmental_parameters"), options.hours or 8760.0)
    partial.tidy(join=False)
    _add_limits(partial, config.section("core_optimization"))
    return partial


def _read_config(file: Path) -> Record:
    given = read_json(file) if file.exists() else {}
    return Record(str(file), given if isinstance(given, dict) else {})


def _files_in_use(folder: Path, configured: Mapping[str, Any]) -> tuple[dict[str, Path], list[str]]:
    """Return the files to read, by their key; and a note for each one with content that config.json switches off.

    The configured paths start from EPTHenOpt's working folder, so only their last part is used.
    """
    files = {}
    notes = []
    for key, usual_name in _FILES.items():
        usual = folder / usual_name
        if configured.get(key):
            files[key] = folder / PureWindowsPath(str(configured[key])).name
        elif usual.exists() and key not in configured:
            files[key] = usual
        elif usual.exists() and len([row for row in read_sheets(usual)[0].rows if row]) > 1:
            notes.append(f"{usual_name} is left out, since config.json switches it off.")
    return files, notes


def _matches(
    partial: PartialProblem, file: Path | None, cold_heading: str, figures: Sequence[str], options: ImportOptions
) -> list[_Match]:
    """Return the matches in a table, if there is one, and add its notes to `partial`."""
    if file is None:
        return []
    rows, notes = read_matches(file, ("Hot_Stream", cold_heading), figures, options.decimal_mark)
    partial.notes += notes
    return [_Match(row, {"hot": row.text("hotstream"), "cold": row.text(squeezed(cold_heading))}) for row in rows]


def _utility_rows(partial: PartialProblem, separator: str, options: ImportOptions) -> list[_Match]:
    """Return each utility's row, which also gives the U and the costs of its heaters or coolers."""
    figures = (utility.cells.get(key, "") for utility in partial.utilities for key in _COST_COLUMNS)
    numbers = NumberReader(figures, separator, options.decimal_mark)
    matches = []
    for utility in partial.utilities:
        side = utility.values.get("kind", "hot")
        row = Record(utility.place, utility.cells, numbers)
        matches.append(_Match(row, {side: utility.values.get("name", "")}, "heater" if side == "hot" else "cooler"))
    return matches


def _formula(record: Record, keys: tuple[str, str, str]) -> str | None:
    """Return the cost formula whose three parts stand under these keys, or None if the record gives no area cost."""
    fixed, factor, exponent = map(record.number, keys)
    if factor is None and exponent is None:
        return None
    if factor is None or exponent is None:
        raise InputError(f"{record.place}: an area cost needs both a coefficient and an exponent. Add the other.")
    return cost_formula(fixed or 0, factor, exponent)


def _add_costs(partial: PartialProblem, defaults: Record, matches: Sequence[_Match]) -> None:
    """Add the minimum approach, the default cost rules, and a rule for each match that differs from those."""
    approach = defaults.number("EMAT_setting")
    if approach is not None:
        partial.settings["min_approach"] = approach
    formulas = {kind: _formula(defaults.section(kind), _FORMULA_KEYS) for kind in ("exchanger", "heater", "cooler")}
    if formulas["exchanger"]:
        partial.add("costs", {"formula": formulas["exchanger"]})
    for kind in ("heater", "cooler"):
        if formulas[kind] and formulas[kind] != formulas["exchanger"]:
            partial.add("costs", {"formula": formulas[kind], "unit": kind})
    default_u = defaults.number("default_U_overall")
    if default_u:
        partial.add("costs", {"u": default_u})
    for match in matches:
        _add_own_rule(partial, match, formulas[match.unit_kind] or formulas["exchanger"], default_u)


def _add_own_rule(partial: PartialProblem, match: _Match, default_formula: str | None, default_u: float | None) -> None:
    """Add a cost rule for the match, if it has a formula or a U of its own.

    A U of 0 means "use the film coefficients". A default U beats those and a utility's U, but not a match's own.
    """
    rule: dict[str, Any] = {}
    formula = _formula(match.row, _FORMULA_COLUMNS)
    if formula and formula != default_formula:
        rule["formula"] = formula
    u = match.row.number("uoverall")
    if u and (match.unit_kind == "exchanger" or not default_u):
        rule["u"] = u
    elif u and u != default_u:
        partial.notes.append(
            f"{match.row.place}: default_U_overall = {default_u:g} overrides its U of {u:g}, as it does in EPTHenOpt."
        )
    if rule:
        partial.add("costs", match.sides | rule)


def _add_co2(partial: PartialProblem, defaults: Record, hours: float) -> None:
    """Convert the utilities' CO₂ factors, from their table or the defaults, from kg per kWh to t per kW and year."""
    for utility in partial.utilities:
        kg_per_kwh = utility.values.pop("co2", None)
        if kg_per_kwh is None:
            kg_per_kwh = defaults.number(f"default_co2_{utility.values.get('kind')}_utility")
        if kg_per_kwh:
            utility.values["co2"] = units.scaled(kg_per_kwh, hours / 1000)
    if any("co2" in utility.values for utility in partial.utilities):
        partial.notes.append(
            f"CO₂ factors are read as kg per kWh, for {OPERATING_HOURS.text(hours)}; --hours changes that."
        )


def _add_limits(partial: PartialProblem, search: Record) -> None:
    if search.text("no_split").lower() in ("true", "1"):
        partial.settings.setdefault("limits", {})["max_branches"] = 1
    if stages := search.number("num_stages"):
        # A fraction is passed on as it is, so that the problem's check refuses it.
        partial.settings["stages"] = int(stages) if stages.is_integer() else stages
