"""The page's Start step, which makes a problem file from a table, a bundled case or the starter file."""

from typing import Any, Literal

from pydantic import Field

from islands.errors import InputError, suggestion
from islands.files import write_output
from islands.importers.source import Unsettled, import_source
from islands.problem.bundled import bundled_cases, starter_text
from islands.problem.fields import Entry
from islands.tables.headers import FIELDS
from islands.tables.reading import Reading, as_options
from islands.workbench.folder import ServedFolder


class Answers(Entry):
    """What the user has said about how to read a table. The fields are the options of `islands import`."""

    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    decimal: Literal[".", ","] | None = None
    temperature_unit: Literal["C", "K", "F"] | None = None
    hours: float | None = None
    min_approach: float | None = None
    varying_cp: bool = False
    sheets_are_periods: bool = False


def listing(folder: ServedFolder) -> dict[str, Any]:
    """Return the problems, tables, networks and runs in the served folder, and the bundled cases."""
    return folder.listing()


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
        raise InputError("That file names others, which could lie anywhere. Use islands import on the command line.")
    try:
        imported = import_source(source, Reading(**dict(answers)))
        problem_text = imported.text()
    except Unsettled as unsettled:
        remedies = [
            {"answer": remedy.answer, "label": as_options(remedy.answer), "outcome": remedy.outcome}
            for remedy in unsettled.remedies
        ]
        return {"question": unsettled.question, "remedies": remedies}
    if accept:
        return _store(folder, f"{source.stem}.toml", problem_text)

    summary = f"{len(imported.streams)} streams, {len(imported.utilities)} utilities"
    exchangers = imported.settings.get("retrofit", {}).get("units", ())
    if exchangers:
        summary += f", {len(exchangers)} exchangers"
    return {
        "summary": summary,
        "columns": [account._asdict() for account in dict.fromkeys(imported.accounts)],
        "fields": [*FIELDS, "ignore"],
        "notes": list(dict.fromkeys(imported.notes)),
        "gaps": [gap.what for gap in imported.gaps()],
    }


def _store(folder: ServedFolder, name: str, content: bytes | str) -> dict[str, Any]:
    """Write a new file in the served folder, and return its path. If `name` is taken, a number is added to it."""
    file = folder.new(".", name)
    write_output(file, content, overwrite=False)
    return {"path": folder.name(file)}
