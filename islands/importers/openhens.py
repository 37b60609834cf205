"""OpenHENS: one CSV with a stream section and a cost section. The fourth column gives each row's role."""

from collections import Counter
from dataclasses import replace

from islands.errors import InputError
from islands.importers.draft import Draft, power_formula
from islands.importers.spreadsheet import from_tables
from islands.tables.finding import require_stream_tables
from islands.tables.grid import Cell, Sheet
from islands.tables.notation.headings import read_heading
from islands.tables.notation.numbers import NumberError, NumberReader
from islands.tables.notation.vocabulary import squeezed
from islands.tables.options import ImportOptions

_PREFIXES = {"hot": "H", "cold": "C", "hotutility": "HU", "coldutility": "CU"}
_UNIT_KINDS = {"exchange": None, "heating": "heater", "cooling": "cooler"}
_WIDTH = 9  # to the right of this, and of T cont, are scratch cells


def _role(row: list[Cell]) -> str:
    return squeezed(str(row[3])) if len(row) > 3 else ""


def is_case(sheets: list[Sheet]) -> bool:
    starts = ([squeezed(str(cell)) for cell in row[:4]] for sheet in sheets[:1] for row in sheet.rows[:20])
    return ["number", "subsystem", "description", "designation"] in starts


def read(sheet: Sheet, reading: ImportOptions) -> Draft:
    headers = [k for k, row in enumerate(sheet.rows) if _role(row) == "designation"]
    section = sheet.rows[: headers[1]] if len(headers) > 1 else sheet.rows
    width = _WIDTH + any(
        read_heading(str(cell))[0] == "dt_contribution" for row in section[:20] for cell in row[_WIDTH:][:1]
    )
    rows = [[] if _role(row) == "electricity" or not any(row[:width]) else row[:width] for row in section]
    tables = require_stream_tables(sheet.path, [replace(sheet, rows=rows)], reading)
    draft = from_tables("an OpenHENS case", tables, reading, also_read=("description",))
    # Descriptions repeat and numbers restart for each role, so names are built from both.
    prefixes = [_PREFIXES.get(squeezed(str(entry.cells.get("designation", ""))), "S") for entry in draft.entries]
    counts: Counter[str] = Counter()
    for entry, prefix in zip(draft.entries, prefixes, strict=True):
        counts[prefix] += 1
        entry.values["name"] = (
            prefix if entry.is_utility and prefixes.count(prefix) == 1 else f"{prefix}{counts[prefix]}"
        )
        if entry.is_utility:
            entry.values.pop("plant", None)
    if "Electricity" in {row[3] for row in section if len(row) > 3}:
        draft.notes.append("Electricity rows are left out: they exchange no heat.")
    _add_costs(draft, sheet)
    draft.tidy(replace(reading, join=False))
    return draft


def _add_costs(draft: Draft, sheet: Sheet) -> None:
    rows = {number: row for number, row in enumerate(sheet.rows, 1) if _role(row) in _UNIT_KINDS}
    numbers = NumberReader((cell for row in rows.values() for cell in row[4:7]), sheet.separator)
    formulas: dict[str, str] = {}
    for number, row in rows.items():
        try:
            formula = power_formula(*(numbers.read(cell)[0] for cell in [*row, "", "", ""][4:7]))
        except NumberError as error:
            raise InputError(f"{sheet}, row {number}, cost columns: {error}") from None
        if formulas.setdefault(_role(row), formula) != formula:
            raise InputError(f"{sheet}, row {number}: a second, different cost for {row[3]}. Keep one.")
    for role, kind in _UNIT_KINDS.items():
        if role in formulas and (kind is None or formulas[role] != formulas.get("exchange")):
            draft.add("costs", {"formula": formulas[role]} | ({"unit": kind} if kind else {}))
