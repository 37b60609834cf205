"""The page's Problem and Targets steps: a problem file as tables, with its faults, and its pinch targets."""

import re
from pathlib import Path
from typing import Any

from islands.api.inputs import problem_from
from islands.api.problems import check_text, energy_targets
from islands.errors import InputError
from islands.files import write_output
from islands.report import charts, targets
from islands.text import read_text
from islands.workbench.cells import CellFault
from islands.workbench.document import ProblemDocument, Row, value_at
from islands.workbench.folder import Conflict, ServedFolder, version_of
from islands.workbench.sections import SECTIONS, Section, text_of
from islands.workbench.study import Study
from islands.workbench.unsaved import forget_unsaved, read_unsaved
from islands.workbench.views import noticed, shown


def show(folder: ServedFolder, path: str) -> dict[str, Any]:
    """Return the file's tables, and the faults that would stop a search. `save` needs the version that comes along."""
    file = folder.problem(path)
    version = version_of(file)
    document = ProblemDocument(file)
    has_plant = document.value("retrofit") is not None
    sections = [
        _table(document, section) for section in SECTIONS if has_plant or not section.key.startswith("retrofit")
    ]
    with noticed() as notes:
        faults = _faults(read_text(file), file, for_search=True)
    kept = read_unsaved(Study(folder, path))
    unsaved = kept and {"is_stale": kept.version != version, "edits": kept.for_page(), "stamp": kept.stamp}
    return {"version": version, "sections": sections, "faults": faults, "notes": notes, "unsaved": unsaved}


def _table(document: ProblemDocument, section: Section) -> dict[str, Any]:
    """Return a section with its rows. Its "file" is the table that the problem names in place of a list, if any."""
    content = document.value(section.key)
    rows = [
        {
            "origin": number,
            "cells": [text_of(field, value_at(entry, field.key)) for field in section.fields],
            "also": ", ".join(_keys_without_column(entry, section)),
        }
        for number, entry in enumerate(document.entries(section))
    ]
    return {
        **section._asdict(),
        "fields": [field._asdict() for field in section.fields],
        "file": content if isinstance(content, str) else None,
        "rows": rows,
    }


def _keys_without_column(entry: dict[str, Any], section: Section) -> list[str]:
    columns = {field.key for field in section.fields}
    return [key for key in entry if key not in columns] if section.is_list else []


def _faults(text: str, file: Path, *, for_search: bool) -> list[CellFault]:
    """Return each line of the complaint about this text, with the cell that it names."""
    try:
        check_text(text, file, for_search=for_search)
    except InputError as error:
        return [_with_cell(line.removeprefix(str(file)).lstrip(",: ")) for line in str(error).splitlines()]
    return []


def _with_cell(message: str) -> CellFault:
    """Return the fault with the cell that its message opens with, as in "streams entry 2 (H2), cp: ..."."""
    for section in SECTIONS:
        keys = [field.key for field in section.fields]
        if section.is_list:
            opening = rf"{section.key.replace('.', ', ')} entry (?P<number>\d+)(?: \(.*?\))?(?:, (?P<key>\w+)[^:]*)?:"
            if found := re.match(opening, message):
                column = keys.index(found["key"]) if found["key"] in keys else 0
                return {"message": message, "section": section.key, "row": int(found["number"]) - 1, "column": column}
        else:
            for column, key in enumerate(keys):
                if re.match(rf"{key.replace('.', ', ')}\b", message):
                    return {"message": message, "section": section.key, "row": 0, "column": column}
    return {"message": message}


def save(folder: ServedFolder, path: str, version: str, edits: dict[str, list[Row]]) -> dict[str, Any]:
    """Write the edited rows into the file and return it as `show` does, or return the faults and write nothing.

    A problem that only lacks its costs is saved. Raise Conflict if the file is no longer that `version`.
    """
    study = Study(folder, path)
    study.check_is_editable()
    if version != version_of(study.file):
        raise Conflict(f"{path} has changed on disk since it was shown here, so nothing was saved. Load it again.")
    return _write(study, ProblemDocument(study.file), edits, study.file)


def save_unsaved(folder: ServedFolder, path: str, as_copy: bool = False) -> dict[str, Any]:
    """Save the edits that were kept for the problem, as `save` does. The result has the "path" that was written.

    `as_copy` applies them to the file as it was when they were made, and writes that under a new name.
    """
    study = Study(folder, path)
    kept = read_unsaved(study)
    if kept is None:
        return {"saved": True, "path": path}
    if not as_copy:
        return {**save(folder, path, kept.version, kept.edits), "path": path}
    copy = folder.new(str(study.file.parent), study.file.name)
    return {**_write(study, ProblemDocument(study.file, kept.text), kept.edits, copy), "path": folder.name(copy)}


def _write(study: Study, document: ProblemDocument, edits: dict[str, list[Row]], file: Path) -> dict[str, Any]:
    faults = []
    for section in sorted(SECTIONS, key=lambda section: section.key != "general"):  # it has the unit of temperatures
        if section.key in edits:
            faults += document.set_rows(section, edits[section.key])
    text = document.text()
    study.folder.check_tables(text, file)
    if not faults:
        with noticed():
            faults = _faults(text, file, for_search=False)
    if faults:
        return {"saved": False, "faults": faults}
    write_output(file, text)
    forget_unsaved(study)
    saved = show(study.folder, study.folder.name(file))
    return {"saved": True, **saved, "notes": document.notes + saved["notes"]}


def show_targets(
    folder: ServedFolder, path: str, approach: float | None = None, period: str | None = None
) -> dict[str, Any]:
    """Return the composite curves and the targets of one period, by default the first, at a minimum approach."""
    with noticed():
        problem = problem_from(folder.problem(path), needs_costs=False)
    now = problem.situations[problem.period_number(period) if period else 0]
    found = energy_targets(problem, approach, now.name or None)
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
