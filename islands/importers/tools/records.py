"""Rows of a tool's own small tables, and objects of its JSON, whose values are looked up by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.tables.grid import BLANKS, Cell
from islands.tables.notation.numbers import NumberError, NumberReader, looks_numeric
from islands.tables.notation.vocabulary import squeezed
from islands.tables.sheets import read_sheets


@dataclass(frozen=True)
class Record:
    """Values by key, with the `place` in the source that a message about them names."""

    place: str
    values: Mapping[str, Any]
    numbers: NumberReader = field(default_factory=lambda: NumberReader((), separator=",", mark="."))

    def text(self, key: str) -> str:
        """Return the value as text on one line, or "" if there is none."""
        value = self.values.get(key, "")
        return f"{value:.12g}" if isinstance(value, float) else " ".join(str(value).split())

    def number(self, key: str) -> float | None:
        """Return the value as a number, or None if it is missing or blank. Raise InputError for anything else."""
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

    def section(self, key: str) -> Record:
        """Return the object under that key, or an empty record if there is none."""
        inner = self.values.get(key)
        return Record(self.place, inner if isinstance(inner, dict) else {})


def read_matches(
    source: Path, name_headings: Sequence[str], number_headings: Sequence[str], decimal_mark: str | None
) -> tuple[list[Record], list[str]]:
    """Return a record for each row of a table of matches, with its values by squeezed heading; and notes.

    The header is the first row that has all `name_headings`, under which the streams of each match are named.
    The columns of `number_headings` are optional. An empty file has no matches.
    """
    name_keys = [squeezed(heading) for heading in name_headings]
    number_keys = {squeezed(heading) for heading in number_headings}

    def is_header(row: Sequence[Cell]) -> bool:
        return {squeezed(str(cell)) for cell in row} >= set(name_keys)

    sheet = read_sheets(source, is_header)[0]
    rows = {number: row for number, row in enumerate(sheet.rows, 1) if row}
    if not rows:
        return [], []
    header_row = next((number for number, row in rows.items() if is_header(row)), None)
    if header_row is None:
        raise InputError(f"{source}: no row has the headings {' and '.join(name_headings)}. Head its columns so.")
    headings = [str(cell) for cell in rows[header_row]]
    keys = [squeezed(heading) for heading in headings]
    body = {
        number: dict(zip(keys, row, strict=False))
        for number, row in rows.items()
        if number > header_row and not is_header(row)
    }

    notes = []
    if unused := [heading for heading in headings if squeezed(heading) not in ("", *name_keys, *number_keys)]:
        notes.append(f"{source}: these columns are not used: {', '.join(unused)}.")
    figures = (cell for values in body.values() for key, cell in values.items() if key in number_keys)
    numbers = NumberReader(figures, sheet.separator, decimal_mark)
    records = []
    for number, values in body.items():
        place = f"{source}, row {number}"
        names = [str(values.get(key, "")) for key in name_keys]
        if all(names) and not all(map(_is_filler, names)):
            records.append(Record(place, values, numbers))
        elif _is_total_or_remark(names, values):
            notes.append(f"{place} names no match and is passed over.")
        elif not all(names):
            raise InputError(f"{place}: {name_headings[names.index('')]} is blank. Name a stream there.")
    return records, notes


def _is_filler(name: str) -> bool:
    """Return whether the cell only fills the place of a name, as the dashes in a row of units or a ruled line do."""
    return name.strip(":=") in BLANKS or not squeezed(name)


def _is_total_or_remark(names: Sequence[str], values: Mapping[str, Cell]) -> bool:
    if squeezed(names[0]) in ("total", "sum") and not any(names[1:]):
        return True
    has_numbers = any(map(looks_numeric, values.values()))
    return not has_numbers and (not any(names) or len(values) == 1)
