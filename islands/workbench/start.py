"""Getting a problem: from a spreadsheet, a bundled case or the starter file."""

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
    """As the options of `islands import`."""

    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    decimal: Literal[".", ","] | None = None
    temperature_unit: Literal["C", "K", "F"] | None = None
    hours: float | None = None
    min_approach: float | None = None
    varying_cp: bool = False
    sheets_are_periods: bool = False


def listing(folder: ServedFolder) -> dict[str, Any]:
    return folder.listing()


def upload(folder: ServedFolder, name: str, content: bytes) -> dict[str, Any]:
    write_output(file := folder.new(".", name), content, overwrite=False)
    return {"path": folder.name(file)}


def copy_case(folder: ServedFolder, name: str | None = None) -> dict[str, Any]:
    """Without a name, the starter file. A copy that is still as it came is used again."""
    cases = bundled_cases()
    if name and name not in cases:
        raise InputError(f"There is no bundled case {name}. {suggestion(name, cases)}")
    content, file = (
        cases[name].read_bytes() if name else starter_text().encode(),
        folder.path(f"{name or 'problem'}.toml"),
    )
    if not (file.is_file() and file.read_bytes() == content):
        write_output(file := folder.new(".", file.name), content, overwrite=False)
    return {"path": folder.name(file)}


def read_table(folder: ServedFolder, path: str, answers: Answers, accept: bool = False) -> dict[str, Any]:
    """How the source is read, or the question that it raises. Once accepted, it becomes a problem file."""
    if (source := folder.file(path)).name == "config.json":
        raise InputError("That file names others, which could lie anywhere. Use islands import on the command line.")
    try:
        draft = import_source(source, Reading(**dict(answers)))
        text = draft.text()
    except Unsettled as unsettled:
        remedies = [
            {"answer": r.answer, "label": as_options(r.answer), "outcome": r.outcome} for r in unsettled.remedies
        ]
        return {"question": unsettled.question, "remedies": remedies}
    if accept:
        write_output(file := folder.new(".", f"{source.stem}.toml"), text, overwrite=False)
        return {"path": folder.name(file)}
    units = len(draft.settings.get("retrofit", {}).get("units", ()))
    return {
        "summary": f"{len(draft.streams)} streams, {len(draft.utilities)} utilities"
        + f", {units} exchangers" * bool(units),
        "columns": [account._asdict() for account in dict.fromkeys(draft.accounts)],
        "fields": [*FIELDS, "ignore"],
        "notes": list(dict.fromkeys(draft.notes)),
        "gaps": [gap.what for gap in draft.gaps()],
    }
