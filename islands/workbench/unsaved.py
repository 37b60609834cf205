"""Edits of a problem that are not saved yet. The page sends them as they are typed, so that nothing can lose them.

Each sending has a stamp, "EDITOR NUMBER". By it, one tab's edits never replace another's that it has not seen.
"""

import contextlib
from typing import Any, NamedTuple

from islands.text import read_text
from islands.workbench.document import Row
from islands.workbench.folder import Conflict, ServedFolder, version_of
from islands.workbench.sections import SECTIONS
from islands.workbench.study import Study, read_record, write_record

_FILE = "unsaved.json"
_KEYS = {section.key: [field.key for field in section.fields] for section in SECTIONS}


class Unsaved(NamedTuple):
    """The rows of the edited sections, and the file that they were made for."""

    version: str
    text: str
    edits: dict[str, list[Row]]
    stamp: str

    def for_page(self) -> dict[str, list[dict[str, Any]]]:
        return {key: [row.model_dump() for row in rows] for key, rows in self.edits.items()}


def keep(
    folder: ServedFolder, path: str, version: str, edits: dict[str, list[Row]], stamp: str = "", after: str = ""
) -> dict[str, Any]:
    """Store the edits that the page holds for that version of the file. With none, forget those that are stored.

    `after` is the stamp of the stored edits as the page last knew them. If another editor has stored others since,
    nothing is done, and their stamp is returned as the "rival".
    """
    study = Study(folder, path)
    stored = stamp_of_unsaved(study)
    if stored not in ("", after) and stored.partition(" ")[0] != stamp.partition(" ")[0]:
        return {"rival": stored}
    if not edits:
        forget_unsaved(study)
        return {}
    study.check_is_editable()
    earlier = read_unsaved(study)
    if version == version_of(study.file):
        text = read_text(study.file)
    elif earlier and earlier.version == version:
        text = earlier.text
    else:
        raise Conflict(f"{path} has changed on disk since it was shown here. Load it again before you edit it.")
    # Cells are stored by their keys, so that a release with other columns can read them.
    rows = {
        key: [{"origin": row.origin, "cells": dict(zip(_KEYS[key], row.cells, strict=False))} for row in edits[key]]
        for key in edits.keys() & _KEYS.keys()
    }
    write_record(study.own(_FILE), {"version": version, "text": text, "edits": rows, "stamp": stamp})
    return {}


def has_unsaved(study: Study) -> bool:
    """Return whether edits of the problem are waiting to be saved."""
    return study.own(_FILE).exists()


def stamp_of_unsaved(study: Study) -> str:
    """Return the stamp of the stored edits, or "" if there are none."""
    kept = read_unsaved(study)
    return kept.stamp if kept else ""


def read_unsaved(study: Study) -> Unsaved | None:
    """Return the stored edits, or None if there are none that can be read."""
    record = read_record(study.own(_FILE))
    with contextlib.suppress(KeyError, TypeError, AttributeError, ValueError):
        edits = {
            key: [Row(origin=row["origin"], cells=[row["cells"].get(name, "") for name in _KEYS[key]]) for row in rows]
            for key, rows in record["edits"].items()
        }
        return Unsaved(str(record["version"]), str(record["text"]), edits, str(record["stamp"]))
    return None


def forget_unsaved(study: Study) -> None:
    """Delete the stored edits, and the study's folder if it held nothing else."""
    study.own(_FILE).unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        study.own().rmdir()
