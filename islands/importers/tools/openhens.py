"""OpenHENS: one CSV file with a section of streams and one of costs. The fourth column gives each row's role."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from islands.errors import InputError
from islands.importers.partial import PartialProblem, cost_formula
from islands.importers.stream_tables import from_tables
from islands.tables.finding import require_stream_tables
from islands.tables.grid import Cell, Sheet
from islands.tables.notation.headings import read_heading
from islands.tables.notation.numbers import NumberError, NumberReader
from islands.tables.notation.vocabulary import squeezed
from islands.tables.options import ImportOptions
from islands.tables.streams.entry import TableEntry

_FIRST_HEADINGS = ["number", "subsystem", "description", "designation"]
_ROLE_COLUMN = 3
_COST_COLUMNS = (4, 5, 6)  # the fixed cost, the factor and the exponent
_STREAM_COLUMNS = 9  # "T cont" may follow them; anything further right is the user's scratch work
_PREFIX_OF_ROLE = {"hot": "H", "cold": "C", "hotutility": "HU", "coldutility": "CU"}
_COST_ROLES = ("exchange", "heating", "cooling")


def is_case(sheets: Sequence[Sheet]) -> bool:
    """Return whether the first sheet has the header of OpenHENS near its top."""
    first_rows = sheets[0].rows[:20] if sheets else []
    return any([squeezed(str(cell)) for cell in row[:4]] == _FIRST_HEADINGS for row in first_rows)


def read(sheet: Sheet, options: ImportOptions) -> PartialProblem:
    """Return the case on that sheet, with its costs."""
    section = _stream_section(sheet)
    tables = require_stream_tables(sheet.path, [replace(sheet, rows=_as_plain_table(section))], options)
    partial = from_tables("an OpenHENS case", tables, options, read_by_caller=("description",))
    _name_by_role(partial.entries)
    for utility in partial.utilities:
        utility.values.pop("plant", None)  # it serves all subsystems
    if any(_cell(row, _ROLE_COLUMN) == "Electricity" for row in section):
        partial.notes.append("Electricity rows are left out: they exchange no heat.")
    _add_costs(partial, sheet)
    partial.tidy(join=False)
    return partial


def _cell(row: list[Cell], position: int) -> Cell:
    return row[position] if position < len(row) else ""


def _role(row: list[Cell]) -> str:
    return squeezed(str(_cell(row, _ROLE_COLUMN)))


def _stream_section(sheet: Sheet) -> list[list[Cell]]:
    """Return the rows above the second header, which opens the costs."""
    headers = [index for index, row in enumerate(sheet.rows) if _role(row) == "designation"]
    return sheet.rows[: headers[1]] if len(headers) > 1 else sheet.rows


def _as_plain_table(section: list[list[Cell]]) -> list[list[Cell]]:
    """Return the section without scratch cells. Rows of electricity become empty, so that rows keep their numbers."""
    width = _STREAM_COLUMNS
    if any(read_heading(str(_cell(row, _STREAM_COLUMNS))).field == "dt_contribution" for row in section[:20]):
        width += 1
    return [row[:width] if any(row[:width]) and _role(row) != "electricity" else [] for row in section]


def _name_by_role(entries: Sequence[TableEntry]) -> None:
    """Name the entries H1, C1, HU and so on, since the file's descriptions repeat and its numbers restart."""
    prefixes = [_PREFIX_OF_ROLE.get(squeezed(str(entry.cells.get("designation", ""))), "S") for entry in entries]
    seen: Counter[str] = Counter()
    for entry, prefix in zip(entries, prefixes, strict=True):
        seen[prefix] += 1
        is_lone_utility = entry.is_utility and prefixes.count(prefix) == 1
        entry.values["name"] = prefix if is_lone_utility else f"{prefix}{seen[prefix]}"


def _add_costs(partial: PartialProblem, sheet: Sheet) -> None:
    """Add a cost rule for all units, and one each for heaters and coolers where theirs differs."""
    formulas = _formulas_by_role(sheet)
    if "exchange" in formulas:
        partial.add("costs", {"formula": formulas["exchange"]})
    for role, kind in (("heating", "heater"), ("cooling", "cooler")):
        if role in formulas and formulas[role] != formulas.get("exchange"):
            partial.add("costs", {"formula": formulas[role], "unit": kind})


def _formulas_by_role(sheet: Sheet) -> dict[str, str]:
    rows = {number: row for number, row in enumerate(sheet.rows, 1) if _role(row) in _COST_ROLES}
    figures = (_cell(row, position) for row in rows.values() for position in _COST_COLUMNS)
    numbers = NumberReader(figures, sheet.separator)
    formulas: dict[str, str] = {}
    for number, row in rows.items():
        try:
            fixed, factor, exponent = (numbers.read(_cell(row, position))[0] for position in _COST_COLUMNS)
        except NumberError as error:
            raise InputError(f"{sheet}, row {number}, cost columns: {error}") from None
        formula = cost_formula(fixed, factor, exponent)
        if formulas.setdefault(_role(row), formula) != formula:
            raise InputError(f"{sheet}, row {number}: a second, different cost for {row[_ROLE_COLUMN]}. Keep one.")
    return formulas
