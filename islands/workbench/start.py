"""The page's Start step, which makes a problem file from a table, a bundled case or the starter file."""

from typing import Any, Literal

from pydantic import Field

import islands
from islands.errors import InputError, suggestion
from islands.files import write_output
from islands.problem.files.bundled import bundled_cases, case_summaries, starter_text
from islands.problem.schema.fields import Entry
from islands.workbench.folder import ServedFolder

_DECIMAL_MARKS = {"point": ".", "comma": ","}


class Answers(Entry):
    """The options of `islands.import_table`, as the page sends them. It spells two of them in its own way."""

    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    decimal: Literal[".", ","] | None = None
    temperature_unit: Literal["C", "K", "F"] | None = None
    hours: float | None = None
    min_approach: float | None = None
    varying_cp: bool = False
    sheets_are_periods: bool = False

    def as_options(self) -> dict[str, Any]:
        """Return the keyword arguments for `islands.import_table`."""
        options = dict(self)
        options["sheets_as_periods"] = options.pop("sheets_are_periods")
        options["decimal"] = next((name for name, mark in _DECIMAL_MARKS.items() if mark == self.decimal), None)
        return options


def listing(folder: ServedFolder) -> dict[str, Any]:
    """Return the problems, tables, networks and runs in the served folder, and the bundled cases."""
    cases = {case.name: case.description for case in case_summaries()}
    return {"root": folder.root.name, "cases": cases, **folder.listing()}


def upload(folder: ServedFolder, name: str, content: bytes) -> dict[str, Any]:
    """Store a file that the user dropped on the page, and return its path."""
    return _store(folder, name, content)


def copy_case(folder: ServedFolder, name: str | None = None) -> dict[str, Any]:
    """Copy a bundled case into the folder, or the starter file if no name is given, and return the copy's path.

    An earlier copy that has not been edited is used again.
    """
    cases = bundled_cases()
    if not name:
        content = starter_text().encode()
    elif name in cases:
        content = cases[name].read_bytes()
    else:
        raise InputError(f"There is no bundled case {name}. {suggestion(name, cases)}")
    file = folder.path(f"{name or 'problem'}.toml")
    if file.is_file() and file.read_bytes() == content:
        return {"path": folder.name(file)}
    return _store(folder, file.name, content)


def read_table(folder: ServedFolder, path: str, answers: Answers, accept: bool = False) -> dict[str, Any]:
    """Import a table or another tool's file, and return one of three results.

    If the import needs an answer, return its question and the possible answers. Otherwise return a preview of how the
    file is read or, with `accept`, write the problem file and return its path.
    """
    source = folder.file(path)
    if source.name == "config.json":
        raise InputError("That file names others, which could lie anywhere. Drop its table of streams here instead.")
    try:
        imported = islands.import_table(source, **answers.as_options())
    except islands.ImportQuestion as asked:
        return {"question": asked.question, "remedies": [_remedy(answer) for answer in asked.answers]}
    if accept:
        return _store(folder, f"{source.stem}.toml", imported.text)
    return {
        "summary": _summary(imported),
        "columns": [
            {"sheet": c.sheet, "heading": c.heading, "handle": c.key, "field": c.field, "remark": c.remark}
            for c in imported.columns
        ],
        "fields": imported.column_choices,
        "notes": imported.notes,
        "gaps": imported.missing,
    }


def _remedy(answer: islands.ImportAnswer) -> dict[str, Any]:
    """Return an answer as the page offers it, with its options spelt as `Answers` takes them back."""
    options = dict(answer.options)
    if "sheets_as_periods" in options:
        options["sheets_are_periods"] = options.pop("sheets_as_periods")
    if "decimal" in options:
        options["decimal"] = _DECIMAL_MARKS[options["decimal"]]
    return {"answer": options, "label": answer.flags, "outcome": answer.outcome}


def _summary(imported: islands.Imported) -> str:
    """Return how many streams, utilities and exchangers the source has, in words."""
    problem = imported.problem
    utilities = len(problem.utilities) + len(imported.incomplete_utilities)
    summary = f"{len(problem.streams)} streams, {utilities} utilities"
    if problem.installed:
        summary += f", {len(problem.installed)} exchangers"
    return summary


def _store(folder: ServedFolder, name: str, content: bytes | str) -> dict[str, Any]:
    """Write a new file in the served folder, and return its path. If `name` is taken, a number is added to it."""
    file = folder.new(".", name)
    write_output(file, content, overwrite=False)
    return {"path": folder.name(file)}
