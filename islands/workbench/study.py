"""A study: one problem file, which is all that the user edits, with its runs and its named designs.

What belongs to `plant.toml` is kept in the folder `plant.study` beside it:

    designs/NAME.json       a network file for each named design
    history/NAME.json       the steps that Undo and Redo go through
    versions/DIGEST.toml    each version of the problem that a design or a run was made for
    runs.json               the runs that the page has started, with their versions and the designs they began from
    unsaved.json            edits of the problem that are not saved yet
"""

import contextlib
import json
import os
import re
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from islands import Problem
from islands.api.drafts import problem_digest
from islands.api.inputs import problem_from
from islands.api.problems import tables_named
from islands.errors import InputError
from islands.files import write_output
from islands.problem.files.writer import problem_text
from islands.text import read_json, read_text
from islands.workbench.folder import STUDY_SUFFIX, Forbidden, ServedFolder, is_record, version_of
from islands.workbench.views import noticed

STUDY_FORMAT = 1  # of history/NAME.json, runs.json and unsaved.json
_DIGEST_LENGTH = 16
_DIGEST = re.compile(rf"[0-9a-f]{{{_DIGEST_LENGTH}}}")


class Version(NamedTuple):
    """A problem, and a short text that is the same for all problems that ask the same."""

    problem: Problem
    digest: str

    @classmethod
    def of(cls, problem: Problem) -> Version:
        return cls(problem, problem_digest(problem)[:_DIGEST_LENGTH])


def fingerprint(folder: ServedFolder, file: Path) -> str:
    """Return a text that changes whenever a problem file does, or a table that it names."""
    tables = [folder.path(table) for table in tables_named(read_text(file), file)]
    return " ".join(version_of(each) for each in (file, *tables) if each.is_file())


def read_version(folder: ServedFolder, file: Path, *, needs_costs: bool = True) -> Version:
    """Return the problem in a file. Raise InputError if it is not valid."""
    return _read_version(file, fingerprint(folder, file), needs_costs)


@lru_cache(maxsize=256)
def _read_version(file: Path, fingerprint: str, needs_costs: bool) -> Version:
    with noticed():  # the Problem step shows its warnings
        return Version.of(problem_from(file, needs_costs=needs_costs))


def read_record(file: Path) -> dict[str, Any]:
    """Return the content of one of a study's own JSON files. It is empty if the file is missing or damaged."""
    data = {}
    with contextlib.suppress(InputError):
        data = read_json(file)
    if not isinstance(data, dict):
        return {}
    if isinstance(data.get("format"), int) and data["format"] > STUDY_FORMAT:
        raise InputError(f"{file} was written by a newer release. Upgrade islands.")
    return data


def write_record(file: Path, data: dict[str, Any]) -> None:
    """Write one of a study's own JSON files."""
    write_output(file, json.dumps({"format": STUDY_FORMAT} | data, ensure_ascii=False) + "\n")


class Study:
    """The study of the problem file with that name.

    A run whose problem has no file of its own here is shown as a study too. That one `is_record`, and nothing may be
    written to it.
    """

    def __init__(self, folder: ServedFolder, name: str) -> None:
        self.folder = folder
        self.file = folder.problem(name)
        self.name = folder.name(self.file)
        self.is_record = is_record(self.file)
        self._home = self.file.with_suffix(STUDY_SUFFIX)

    @property
    def title(self) -> str:
        """What the page calls it."""
        return self.file.parent.name if self.is_record else self.file.stem

    def own(self, *parts: str) -> Path:
        """Return the path of one of its files, which need not exist."""
        return self.folder.path(self._home.joinpath(*parts))

    def check_is_editable(self) -> None:
        """Raise InputError if it is only the record of a run."""
        if self.is_record:
            raise InputError(f"{self.name} is a record, and stays as it is. Make a study of it, and change that.")

    def current(self) -> Version:
        """Return the problem as it is saved. Raise InputError if no design could be costed under it."""
        return read_version(self.folder, self.file)

    def current_if_sound(self) -> Version | None:
        """Return the problem as it is saved, or None while it has faults or lacks its costs."""
        try:
            return self.current()
        except Forbidden:
            raise
        except InputError:
            return None

    # Versions

    def version(self, digest: object) -> Version | None:
        """Return the stored version with that digest, or None if there is none."""
        if not isinstance(digest, str) or not _DIGEST.fullmatch(digest):
            return None
        current = self.current_if_sound()
        if current and current.digest == digest:
            return current
        with contextlib.suppress(InputError):
            return read_version(self.folder, self.own("versions", f"{digest}.toml"))._replace(digest=digest)
        return None

    def stored_versions(self) -> list[Version]:
        """Return every stored version that can be read."""
        found = (self.version(file.stem) for file in sorted(self.own("versions").glob("*.toml")))
        return [version for version in found if version]

    def keep(self, version: Version) -> None:
        """Store a version, since something has been made for it."""
        file = self.own("versions", f"{version.digest}.toml")
        if not file.exists():
            write_output(file, problem_text(version.problem))

    def keep_only(self, digests: Collection[str]) -> None:
        """Delete the stored versions that neither a run nor one of `digests` needs."""
        needed = {*digests, *self.started_runs().values()}
        for file in self.own("versions").glob("*.toml"):
            if _DIGEST.fullmatch(file.stem) and file.stem not in needed:
                file.unlink()

    # Runs

    def started_runs(self) -> dict[Path, str]:
        """Return, by its folder, the digest of the version for which each run was started from this study."""
        return self._by_run("runs")

    def starts_of_runs(self) -> dict[Path, str]:
        """Return, by its folder, the title of the design from which a run began, if it began from one."""
        return self._by_run("starts")

    def note_run(self, run: Path, version: Version, start: str = "") -> None:
        """Record that a run belongs to this study. Its path is stored as seen from the problem, so both can move."""
        self.keep(version)
        record = {
            key: {
                Path(os.path.relpath(path, self.file.parent)).as_posix(): text
                for path, text in (self._by_run(key) | {run: own}).items()
                if text and path.exists()
            }
            for key, own in (("runs", version.digest), ("starts", start))
        }
        write_record(self.own("runs.json"), record)

    def _by_run(self, key: str) -> dict[Path, str]:
        texts = read_record(self.own("runs.json")).get(key)
        if not isinstance(texts, dict):
            return {}
        return {(self.file.parent / name).resolve(): text for name, text in texts.items() if isinstance(text, str)}
