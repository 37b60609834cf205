"""A problem file that is edited cell by cell. All that no cell changes stays as it was, comments and layout too.

The file need not be a valid problem, since the page is where its faults are mended.
"""

import contextlib
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from islands.errors import InputError
from islands.problem.files.writer import format_needed, toml_value
from islands.problem.schema.fields import Entry
from islands.text import read_text
from islands.workbench.sections import Section, text_of, value_of


class Row(Entry):
    """One row of a table, as the page sends it."""

    origin: int | None = None  # its place in the file, unless it is new
    cells: list[str]


class CellFault(TypedDict):
    """A complaint for the page, with the cell to mark if it concerns one."""

    message: str
    section: NotRequired[str]
    row: NotRequired[int]
    column: NotRequired[int]


def value_at(holder: Any, key: str) -> Any:
    """Return the value of a key with dots, such as "limits.max_area", or None if there is none."""
    for part in key.split("."):
        holder = holder.get(part) if isinstance(holder, dict) else None
    return holder


class ProblemDocument:
    """The content of a problem file. Raises InputError if it is not TOML."""

    def __init__(self, file: Path) -> None:
        try:
            self._document: Any = tomlkit.parse(read_text(file))
        except (TOMLKitError, RecursionError) as error:
            raise InputError(f"{file.name} is not valid TOML: {error}. Correct it there.") from None
        self._as_read = self._document.unwrap()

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
        """Make these the section's rows, and return the cells that cannot be read. A row that is not listed goes."""
        before = self.entries(section)
        origins = {row.origin for row in rows if row.origin is not None}
        listed = value_at(self._document, section.key) if section.is_list else [self._document]
        if isinstance(listed, str) or not origins <= set(range(len(before))):
            raise InputError(f"{section.title}: those rows are not in the file. Load it again.")
        if listed is None and rows:
            self._document[section.key] = tomlkit.array().multiline(True)
            listed = self._document[section.key]
        faults: list[CellFault] = []
        for number, row in enumerate(rows):
            values, unreadable = _changed_values(section, {} if row.origin is None else before[row.origin], row)
            for column, reason in unreadable.items():
                message = f"{section.title}: {reason}"
                faults.append({"message": message, "section": section.key, "row": number, "column": column})
            if row.origin is None:
                _append(listed, values)
            else:
                for key, value in values.items():
                    _put(listed[row.origin], key, value)
        if section.is_list:
            for gone in sorted(set(range(len(before))) - origins, reverse=True):
                del listed[gone]
        return faults

    def text(self) -> str:
        """Return the file as it is now. A stated format is raised if the content has come to need a newer one."""
        if isinstance(self._document.get("format"), int):
            with contextlib.suppress(AttributeError, TypeError):  # entries of the wrong kind, which the check names
                self._document["format"] = max(self._document["format"], format_needed(self._document.unwrap()))
        return tomlkit.dumps(self._document)


def _changed_values(section: Section, entry: dict[str, Any], row: Row) -> tuple[dict[str, Any], dict[int, str]]:
    """Return the values of the cells that differ from the entry, by key, and why others cannot be read, by column."""
    values = {}
    unreadable = {}
    for column, (field, text) in enumerate(zip(section.fields, row.cells, strict=False)):
        if text.strip() != text_of(field, value_at(entry, field.key)):
            try:
                values[field.key] = value_of(field, text)
            except ValueError as reason:
                unreadable[column] = str(reason)
    return values, unreadable


def _append(listed: Any, values: dict[str, Any]) -> None:
    """Add an entry in the style of its list: a [[table]] of its own, or an inline one."""
    if isinstance(listed, AoT):
        listed.append(values)
    else:
        listed.append(tomlkit.value(toml_value(values) if values else "{}"))


def _put(holder: Any, key: str, value: Any) -> None:
    """Set a key with dots. None removes it, and with it any table that is left empty."""
    head, _, rest = key.partition(".")
    if not rest and value is None:
        holder.pop(head, None)
    elif not rest:
        holder[head] = tomlkit.value(toml_value(value))
    elif head in holder or value is not None:
        _put(holder.setdefault(head, tomlkit.inline_table()), rest, value)
        if not holder[head]:
            del holder[head]
