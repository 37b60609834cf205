"""A problem file that is edited cell by cell. All that no cell changes stays as it was, comments and layout too.

The file need not be a valid problem, since the page is where its faults are mended.
"""

import contextlib
import tomllib
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from islands.errors import InputError
from islands.problem.files.writer import format_needed, toml_value
from islands.problem.schema.fields import Entry
from islands.text import read_text
from islands.workbench.cells import CellFault, CellReader, about_cell
from islands.workbench.layout import Change, find_list, span_for_key
from islands.workbench.sections import Section, text_of

Values = dict[str, Any]  # by key. None stands for a key that is to go


class Row(Entry):
    """One row of a table, as the page sends it."""

    origin: int | None = None  # its place in the file, unless it is new
    cells: list[str]


def value_at(holder: Any, key: str) -> Any:
    """Return the value of a key with dots, such as "limits.max_area", or None if there is none."""
    for part in key.split("."):
        holder = holder.get(part) if isinstance(holder, dict) else None
    return holder


class ProblemDocument:
    """The content of a problem file. Raises InputError if it is not TOML.

    `notes` collects how cells were read, where that is not evident.
    """

    def __init__(self, file: Path, text: str | None = None) -> None:
        """`text` stands in for what the file holds."""
        self._text = (read_text(file) if text is None else text).removesuffix("\n") + "\n"
        try:
            self._as_read = tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{file.name} cannot be read: {error}. Correct it in a text editor.") from None
        self._temperature_unit = self.value("temperature_unit")
        self.notes: list[str] = []

    def value(self, key: str) -> Any:
        """Return the value of a key with dots as it was read, or None."""
        return value_at(self._as_read, key)

    def entries(self, section: Section) -> list[dict[str, Any]]:
        """Return the section's entries as they were read. A section of single values has one: the whole file."""
        found = self.value(section.key) if section.is_list else [self._as_read]
        if not isinstance(found, list):
            return []
        return [entry if isinstance(entry, dict) else {} for entry in found]

    def set_rows(self, section: Section, rows: list[Row]) -> list[CellFault]:
        """Make these the section's rows, in this order, and return the cells that cannot be read.

        A row that is not listed goes. Temperatures are converted to the unit that the file has by then.
        """
        before = self.entries(section)
        origins = [row.origin for row in rows if row.origin is not None]
        is_from_table = section.is_list and isinstance(self.value(section.key), str)
        if is_from_table or len(set(origins) & set(range(len(before)))) < len(origins):
            raise InputError(f"{section.title}: those rows are not in the file. Load it again.")
        faults: list[CellFault] = []
        changed = [
            self._changed_values(section, number, {} if row.origin is None else before[row.origin], row, faults)
            for number, row in enumerate(rows)
        ]
        if not section.is_list:
            for values in changed:
                self._temperature_unit = values.get("temperature_unit", self._temperature_unit)
                for key, value in values.items():
                    self._set(key, None if value is None else toml_value(value))
        elif any(changed) or [row.origin for row in rows] != list(range(len(before))):
            self._set_list(section, [(row.origin, values) for row, values in zip(rows, changed, strict=True)])
        return faults

    def text(self) -> str:
        """Return the file as it is now. A stated format is raised if the content has come to need a newer one."""
        data = tomllib.loads(self._text)
        if isinstance(data.get("format"), int) and format_needed(data) > data["format"]:
            self._set("format", str(format_needed(data)))
        return self._text

    def _changed_values(
        self, section: Section, number: int, entry: dict[str, Any], row: Row, faults: list[CellFault]
    ) -> Values:
        """Return the values of the cells that differ from the entry. Add those that have none to `faults`."""
        reader = CellReader(self._temperature_unit)
        values = {}
        for column, (field, text) in enumerate(zip(section.fields, row.cells, strict=False)):
            if text.strip() == text_of(field, value_at(entry, field.key)).strip():
                continue
            try:
                values[field.key], notes = reader.read(field, text)
            except InputError as error:
                faults.append(about_cell(section, number, column, str(error)))
            else:
                self.notes += [about_cell(section, number, column, note)["message"] for note in notes]
        return values

    def _set(self, key: str, written: str | None) -> None:
        """Set a key with dots to a value as it is written, or remove it."""
        # tomlkit is given only the key's own table, or it would put a new key below the next table's comment.
        start, end = span_for_key(self._text, key)
        part = tomlkit.parse(self._text[start:end])
        _put(part, key, written)
        edited = tomlkit.dumps(part)
        ending = "\n" if edited and not edited.endswith("\n") else ""
        self._text = self._text[:start] + edited + ending + self._text[end:]

    def _set_list(self, section: Section, rows: list[tuple[int | None, Values]]) -> None:
        """Write the list anew from its rows, each of which is an origin and the values that change."""
        before = self.entries(section)
        entries = [_updated({} if origin is None else before[origin], values) for origin, values in rows]
        if not isinstance(self.value(section.key), list):
            self._set(section.key, "[]")
        if written := find_list(self._text, section.key):
            changes = []
            for (origin, values), entry in zip(rows, entries, strict=True):
                keys = "" if origin is None else written.keys_of(origin)
                edited = _inline(keys, values, entry) if written.is_inline else _lines(keys, values)
                changes.append(Change(origin, edited))
            text = written.text_with(changes)
            if _holds_only_this_change(self._text, text, section.key, entries):
                self._text = text
                return
        # Such as a list within an inline table. Its content matters more than its layout.
        self._set(section.key, toml_value(entries))


def _updated(entry: dict[str, Any], values: Values) -> dict[str, Any]:
    return {key: value for key, value in (entry | values).items() if value is not None}


def _holds_only_this_change(old: str, new: str, key: str, entries: list[dict[str, Any]]) -> bool:
    """Return whether the new text has these entries under the key, and otherwise says what the old one says."""
    *parents, name = key.split(".")
    with contextlib.suppress(ValueError):
        old_data, new_data, wanted = (
            tomllib.loads(text, parse_float=_comparable) for text in (old, new, f"list = {toml_value(entries)}")
        )
        for data in (old_data, new_data):
            holder = data
            for parent in parents:
                holder = holder.setdefault(parent, {})
            listed = holder.pop(name, [])
        return bool(listed == wanted["list"] and old_data == new_data)
    return False


def _comparable(number: str) -> float | str:
    """Return a number of the file as one that equals itself, which nan does not."""
    return "nan" if "nan" in number else float(number)


def _inline(keys: str, values: Values, entry: dict[str, Any]) -> str:
    """Return an inline table with those values changed, so that it holds `entry`."""
    if keys and not values:
        return keys
    with contextlib.suppress(TOMLKitError):
        table = tomlkit.value(keys)
        # tomlkit spaces added and removed keys badly, so it is used for them only where there may be comments to keep.
        if isinstance(table, InlineTable) and ("\n" in keys or table.keys() == entry.keys()):
            _put_all(table, values)
            return table.as_string()
    return toml_value(entry)


def _lines(keys: str, values: Values) -> str:
    """Return the lines below a heading, with those values changed."""
    table = tomlkit.parse(keys)
    _put_all(table, values)
    return tomlkit.dumps(table)


def _put_all(table: Any, values: Values) -> None:
    for key, value in values.items():
        _put(table, key, None if value is None else toml_value(value))


def _put(holder: Any, key: str, written: str | None) -> None:
    """Set a key with dots to a value as it is written. None removes it, and with it any table that is left empty."""
    head, _, rest = key.partition(".")
    if not rest and written is None:
        holder.pop(head, None)
    elif written is not None and not rest:
        holder[head] = tomlkit.value(written)
    elif head in holder or written is not None:
        _put(holder.setdefault(head, tomlkit.inline_table()), rest, written)
        if not holder[head]:
            del holder[head]
