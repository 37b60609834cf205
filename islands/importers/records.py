"""Rows of a tool's own small tables, and objects of its JSON, whose values are looked up by name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.tables.grid import BLANKS
from islands.tables.notation.numbers import NumberError, NumberReader, looks_numeric
from islands.tables.notation.vocabulary import squeezed
from islands.tables.sheets import read_sheets


@dataclass(frozen=True)
class Record:
    place: str
    values: Mapping[str, Any]
    numbers: NumberReader = field(default_factory=lambda: NumberReader((), ",", "."))

    def text(self, key: str) -> str:
        value = self.values.get(key, "")
        return f"{value:.12g}" if isinstance(value, float) else " ".join(str(value).split())

    def number(self, key: str) -> float | None:
        value = self.values.get(key)
        if value is None or str(value).lower() in BLANKS:
            return None
        try:
            number, rest = self.numbers.read(value if isinstance(value, float) else str(value))
        except NumberError as error:
            raise InputError(f"{self.place}, {key}: {error}") from None
        if rest:
            raise InputError(f"{self.place}, {key}: '{value}' is not a plain number. Enter its value alone.")
        return number

    def section(self, key: str) -> "Record":
        inner = self.values.get(key)
        return Record(self.place, inner if isinstance(inner, dict) else {})


def read_records(
    source: Path, needed: Sequence[str], optional: Iterable[str], decimal: str | None
) -> tuple[list[Record], list[str]]:
    """The rows below the one that has all `needed` headings, and notes. Keys are the headings, squeezed."""
    keys, known = [*map(squeezed, needed)], {*map(squeezed, (*needed, *optional))}

    def is_header(row: Sequence[object]) -> bool:
        return {squeezed(str(cell)) for cell in row} >= set(keys)

    sheet = read_sheets(source, is_header)[0]
    rows = [(number, row) for number, row in enumerate(sheet.rows, 1) if row]
    start = next((k for k, (_, row) in enumerate(rows) if is_header(row)), None)
    if start is None:
        if rows:
            raise InputError(f"{source}: no row has the headings {' and '.join(needed)}. Head its columns so.")
        return [], []
    headings, records, notes = [squeezed(str(cell)) for cell in rows[start][1]], [], []
    if unused := [str(cell) for cell, key in zip(rows[start][1], headings, strict=True) if key and key not in known]:
        notes.append(f"{source}: these columns are not used: {', '.join(unused)}.")
    body = [(number, dict(zip(headings, row, strict=False))) for number, row in rows[start + 1 :] if not is_header(row)]
    measured = (cell for _, values in body for key, cell in values.items() if key in known and key not in keys)
    numbers = NumberReader(measured, sheet.separator, decimal)
    for number, values in body:
        names = [str(values.get(key, "")) for key in keys]
        is_total = squeezed(names[0]) in ("total", "sum") and not any(names[1:])
        if all(names) and not all(name.strip(":=") in BLANKS or not squeezed(name) for name in names):
            records.append(Record(f"{source}, row {number}", values, numbers))
        elif is_total or (not any(map(looks_numeric, values.values())) and (not any(names) or len(values) == 1)):
            notes.append(f"{source}, row {number} names no match and is passed over.")
        elif not all(names):
            raise InputError(f"{source}, row {number}: {needed[names.index('')]} is blank. Name a stream there.")
    return records, notes
