"""A table of existing exchangers."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

from islands.errors import InputError
from islands.tables import units
from islands.tables.columns import BLANKS, Column, cell_of
from islands.tables.grid import Cell, Sheet
from islands.tables.headers import is_header, split_heading, squeezed
from islands.tables.numbers import NumberError, NumberReader
from islands.tables.reading import Reading

_HEADINGS = {
    "id": r"(exchanger|hx|unit|equipment|item)?(id|name|tag|no|number)?",
    "hot": r"hot(stream|side|fluid)?(name)?",
    "cold": r"cold(stream|side|fluid)?(name)?",
    "area": r"(installed|existing|heattransfer)?(area|surface(area)?)|a",
    "duty": r"(current|present)?(heat)?(duty|load)|q",
    "shells": r"(no|numberof|n)?shells",
    **{
        f"{side}_order": rf"{side}(stream|side)?(order|position|sequence)|(order|position)on{side}(stream)?"
        for side in ("hot", "cold")
    },
    **{
        f"{side}_inlet": rf"(t|temp)?{side}(side)?(t|temp)?in(let)?(t|temp|temperature)?|t{side[0]}in"
        for side in ("hot", "cold")
    },
}


def _columns(row: Sequence[Cell]) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for k, cell in enumerate(row):
        label, unit = split_heading(cell) if isinstance(cell, str) and cell[:1].isalpha() else ("", "")
        for name, pattern in _HEADINGS.items():
            if label and re.fullmatch(pattern, squeezed(label)):
                found.setdefault(name, Column(k, str(cell), unit))
    return found


def is_exchanger_header(row: Sequence[Cell]) -> bool:
    found = _columns(row).keys() if any(isinstance(cell, str) and cell[:3].lower() == "hot" for cell in row) else set()
    return found >= {"hot", "cold"} and bool(found & {"area", "duty"})


def read_exchangers(sheets: Sequence[Sheet], reading: Reading) -> tuple[list[dict[str, Any]], list[str]]:
    """Each unit's keys as in [retrofit], with `hot_order` and `cold_order` to sort it along its streams; and notes."""
    starts = [(sheet, k) for sheet in sheets for k, row in enumerate(sheet.rows) if is_exchanger_header(row)]
    if not starts:
        return [], []
    if len(starts) > 1:
        raise InputError(f"{starts[1][0]}, row {starts[1][1] + 1}: this is a second table of exchangers. Keep one.")
    ((sheet, start),), found, notes = starts, list[dict[str, Any]](), []
    columns = _columns(sheet.rows[start])
    rows = list(takewhile(lambda item: not is_header(item[1]), enumerate(sheet.rows[start + 1 :], start + 2)))
    measured = {name: column for name, column in columns.items() if name not in ("id", "hot", "cold")}
    numbers = NumberReader(
        (cell_of(row, c) for _, row in rows for c in measured.values()), sheet.separator, reading.decimal
    )
    for number, row in ((number, row) for number, row in rows if row):
        cells = {
            name: cell for name, column in columns.items() if str(cell := cell_of(row, column)).lower() not in BLANKS
        }
        if not cells.keys() & {"hot", "cold"}:
            for name, column in measured.items():  # a row of units
                column.unit = column.unit or (
                    str(cells[name]) if not found and units.is_unit(str(cells.get(name))) else ""
                )
            notes += [f"{sheet}, row {number} names no stream and is passed over."] * bool(found)
            continue
        values: dict[str, Any] = {"id": f"E{len(found) + 1}"}
        for name, cell in cells.items():
            try:
                value, unit = numbers.read(cell) if name in measured else (0.0, "")
                unit = unit or reading.units.get(name) or columns[name].unit
                if name in ("area", "duty") and unit:
                    value = units.scaled(value, units.factor(unit, name, reading.hours))
            except (NumberError, units.UnitError) as error:
                raise InputError(f"{sheet}, row {number}, column {columns[name].heading}: {error}") from None
            text = " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.12g}"
            values[name] = (
                text if name not in measured else int(value) if name == "shells" and value.is_integer() else value
            )
        found.append(values)
    read = {column.position for column in columns.values()}
    if unused := [str(cell) for k, cell in enumerate(sheet.rows[start]) if cell != "" and k not in read]:
        notes.append(f"{sheet}: these columns are not used: {', '.join(unused)}.")
    if hidden := [str(number) for number, row in rows if row and number in sheet.hidden_rows]:
        notes.append(f"{sheet}, row {', '.join(hidden[:20])}: hidden, but read like the rest.")
    for name, usual in (("area", "m²"), ("duty", "kW")):
        if name in columns and not (columns[name].unit or name in reading.units):
            notes.append(f"{sheet} names no unit for the {name}. Taken: {usual}; --unit {name}=UNIT changes that.")
    notes += [f"{sheet}: {doubt}" for doubt in dict.fromkeys(numbers.doubts)][:5]
    for side, sign in (("hot", -1), ("cold", 1)):
        if not columns.keys() & {f"{side}_order", f"{side}_inlet"}:
            notes.append(
                f"{sheet} does not say in which order the {side} streams pass their units, so the rows are taken to "
                f"run from "
                f"hottest to coldest, with heaters and coolers last. Check [retrofit.paths], or add a column "
                f"'{side} order'."
            )
        for place, values in enumerate(found):
            inlet = values.pop(f"{side}_inlet", None)
            values.setdefault(f"{side}_order", None if inlet is None else sign * inlet)
            values[f"{side}_place"] = -sign * place
    return found, notes
