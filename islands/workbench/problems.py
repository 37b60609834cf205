"""A problem file as tables, and its targets. Saving changes only the cells that were edited."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from islands.errors import InputError
from islands.files import write_output
from islands.pinch.feasibility import check_feasibility
from islands.pinch.targets import pinch_targets
from islands.problem.files.reader import parse_problem, read_problem
from islands.problem.files.writer import format_needed, toml_value
from islands.problem.schema.fields import Entry
from islands.report import charts, targets
from islands.text import read_text
from islands.workbench.folder import ServedFolder, version_of
from islands.workbench.sections import SECTIONS, Field, Section, text_of, value_of
from islands.workbench.views import noticed, shown


class Conflict(InputError):
    """The file is no longer the one that the page was shown."""


class Row(Entry):
    origin: int | None = None  # its place in the file, unless it is new
    cells: list[str]


def _document(file: Path) -> Any:
    try:
        return tomlkit.parse(read_text(file))
    except (TOMLKitError, RecursionError) as error:
        raise InputError(f"{file.name} is not valid TOML: {error}. Correct it there.") from None


def _at(holder: Any, key: str) -> Any:
    for part in key.split("."):
        holder = holder.get(part) if isinstance(holder, dict) else None
    return holder


def _entries(data: Any, section: Section) -> list[Any]:
    found = _at(data, section.key) if section.is_list else [data]
    return [entry if isinstance(entry, dict) else {} for entry in found] if isinstance(found, list) else []


def _remark(entry: dict[str, Any], section: Section) -> str:
    """What else the entry has."""
    return ", ".join(key for key in entry if key not in {f.key for f in section.fields}) if section.is_list else ""


def show(folder: ServedFolder, path: str) -> dict[str, Any]:
    file = folder.problem(path)
    version, data = version_of(file), _document(file).unwrap()
    sections = [
        {
            **section._asdict(),
            "fields": [field._asdict() for field in section.fields],
            "file": named if isinstance(named := _at(data, section.key), str) else None,
            "rows": [
                {
                    "origin": k,
                    "cells": [text_of(f, _at(entry, f.key)) for f in section.fields],
                    "also": _remark(entry, section),
                }
                for k, entry in enumerate(_entries(data, section))
            ],
        }
        for section in SECTIONS
        if "retrofit" in data or not section.key.startswith("retrofit")
    ]
    with noticed() as notes:
        faults = list(_faults(read_text(file), file, for_search=True))
    return {"version": version, "sections": sections, "faults": faults, "notes": notes}


def _faults(text: str, file: Path, *, for_search: bool) -> Iterator[dict[str, Any]]:
    """Each line of the complaint, with the cell that it names."""
    try:
        problem = parse_problem(text, file, needs_costs=for_search)
        if for_search:
            check_feasibility(problem, str(file))
    except InputError as error:
        for line in str(error).splitlines():
            message = line.removeprefix(str(file)).lstrip(",: ")
            yield {"message": message, **_cell_named(message)}


def _cell_named(message: str) -> dict[str, Any]:
    for section in SECTIONS:
        opening = rf"{section.key.replace('.', ', ')} entry (\d+)(?: \(.*?\))?(?:, (\w+)[^:]*)?:"
        if section.is_list and (found := re.match(opening, message)):
            columns = [k for k, field in enumerate(section.fields) if field.key == found[2]]
            return {"section": section.key, "row": int(found[1]) - 1, "column": next(iter(columns), 0)}
        for k, field in enumerate(() if section.is_list else section.fields):
            if re.match(rf"{field.key.replace('.', ', ')}\b", message):
                return {"section": section.key, "row": 0, "column": k}
    return {}


def _put(holder: Any, key: str, value: Any) -> None:
    head, _, rest = key.partition(".")
    if not rest and value is None:
        holder.pop(head, None)
    elif not rest:
        holder[head] = tomlkit.value(toml_value(value))
    elif head in holder or value is not None:
        _put(holder.setdefault(head, tomlkit.inline_table()), rest, value)
        if not holder[head]:
            del holder[head]


def _changes(section: Section, entry: Any, row: Row) -> Iterator[tuple[int, Field, str]]:
    for k, (field, text) in enumerate(zip(section.fields, row.cells, strict=False)):
        if text.strip() != text_of(field, _at(entry, field.key)):
            yield k, field, text


def _apply(document: Any, section: Section, rows: list[Row]) -> Iterator[dict[str, Any]]:
    """Yield the cells that cannot be read."""
    before = _entries(document.unwrap(), section)
    listed = _at(document, section.key) if section.is_list else [document]
    if isinstance(listed, str) or any(row.origin is not None and not 0 <= row.origin < len(before) for row in rows):
        raise InputError(f"{section.title}: those rows are not in the file. Load it again.")
    if listed is None and rows:
        document[section.key] = tomlkit.array().multiline(True)
        listed = document[section.key]
    for number, row in enumerate(rows):
        values, entry = {}, {} if row.origin is None else before[row.origin]
        for column, field, text in _changes(section, entry, row):
            try:
                values[field.key] = value_of(field, text)
            except ValueError as fault:
                yield {"message": f"{section.title}: {fault}", "section": section.key, "row": number, "column": column}
        if row.origin is None:
            listed.append(values if isinstance(listed, AoT) else tomlkit.value(toml_value(values) if values else "{}"))
            continue
        for key, value in values.items():
            _put(listed[row.origin], key, value)
    for gone in sorted(set(range(len(before))) - {row.origin for row in rows}, reverse=True) if section.is_list else ():
        del listed[gone]


def save(folder: ServedFolder, path: str, version: str, edits: dict[str, list[Row]]) -> dict[str, Any]:
    """Nothing is written while a cell is wrong. A problem that only lacks its costs is saved."""
    file = folder.problem(path)
    document = _document(file)
    faults = [fault for s in SECTIONS if s.key in edits for fault in _apply(document, s, edits[s.key])]
    if not faults and isinstance(document.get("format"), int):
        with contextlib.suppress(AttributeError, TypeError):  # entries of the wrong kind, which the check names
            document["format"] = max(document["format"], format_needed(document.unwrap()))
    folder.check_tables(text := tomlkit.dumps(document), file)
    with noticed():
        faults = faults or list(_faults(text, file, for_search=False))
    if version != version_of(file):
        raise Conflict(f"{path} has changed on disk since it was shown here, so nothing was saved. Load it again.")
    if faults:
        return {"saved": False, "faults": faults}
    write_output(file, text)
    return {"saved": True, **show(folder, path)}


def show_targets(
    folder: ServedFolder, path: str, approach: float | None = None, period: str | None = None
) -> dict[str, Any]:
    if approach is not None and not 0 <= approach <= 1000:
        raise InputError("The minimum approach must be from 0 to 1000 K.")
    with noticed():
        problem = read_problem(folder.problem(path), needs_costs=False)
    now = problem.situations[problem.period_number(period) if period else 0]
    found = pinch_targets(problem, approach, now.name or None)
    tables = (
        targets.summary_table(found, problem),
        targets.site_table(found),
        targets.placement_table(found, problem.degrees),
    )
    return {
        "approach": found.min_approach,
        "periods": [each.name for each in problem.periods],
        "svg": charts.inline_svg(charts.composite_curves(found, now.problem)),
        "tables": shown(tables),
        "notes": targets.target_notes(found, problem),
    }
