"""The served folder. Every path in a request passes through here, and none leads out of it."""

import contextlib
import hashlib
import os
import re
import threading
from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import Any

import islands
from islands.api.problems import tables_named
from islands.api.stored_runs import StoredRun
from islands.errors import InputError
from islands.files import unused_name
from islands.problem.files.reader import TABLE_SUFFIXES
from islands.text import read_bytes, read_text

DEEPEST_LISTED = 3  # levels of folders
MOST_LISTED = 2000  # files and runs
STUDY_SUFFIX = ".study"  # of the folder beside a problem file that holds its designs
LONGEST_NAME = 100  # of a new file
_LONGEST_QUOTE = 200  # of a path in a message
_UNLISTED_FOLDERS = re.compile(r"\..*|point-.*|.*\.study|node_modules|checkpoints|alternatives")
_KIND_BY_SUFFIX = {".toml": "problems", ".json": "networks"} | dict.fromkeys(TABLE_SUFFIXES, "tables")


class Forbidden(InputError):
    """A request names a path that is not within the served folder."""


def digest_of(content: bytes) -> str:
    """Return a short text that differs for any other content."""
    return hashlib.sha256(content).hexdigest()[:16]


def version_of(file: Path) -> str:
    """Return a short text that changes whenever the file's content does."""
    return digest_of(read_bytes(file))


class Conflict(InputError):
    """A file is no longer the one that the page was shown."""


def is_record(problem_file: Path) -> bool:
    """Return whether a problem file is a copy that a run or a design depends on, and so must never change."""
    is_of_run = problem_file == StoredRun(problem_file.parent).problem_file and StoredRun(problem_file.parent).exists
    return is_of_run or problem_file.parent.parent.suffix == STUDY_SUFFIX


class ServedFolder:
    """Turns the names in requests into paths. Its methods raise Forbidden for one that leads out of the folder."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        # Held by whoever computes or draws. The kernels, matplotlib and the catching of warnings each belong to the
        # whole process.
        self.lock = threading.Lock()

    def path(self, name: str | Path) -> Path:
        """Return the path of a name, with all links followed. It need not exist."""
        quoted = str(name)[:_LONGEST_QUOTE]
        try:
            found = (self.root / name).resolve()
        except OSError, ValueError, RuntimeError:
            raise Forbidden(f"{quoted!r} is no usable path.") from None
        if not found.is_relative_to(self.root):
            raise Forbidden(f"{quoted} lies outside the served folder. Copy it in, or serve its folder.")
        return found

    def file(self, name: str) -> Path:
        """Return the path of a file that exists."""
        found = self.path(name)
        if not found.is_file():
            raise InputError(f"There is no file {name[:_LONGEST_QUOTE]} in the served folder.")
        return found

    def name(self, path: Path) -> str:
        """Return the name by which the page knows a path."""
        return path.relative_to(self.root).as_posix()

    def new(self, folder: str, name: str) -> Path:
        """Return an unused path in `folder`, as close to `name` as is safe. The name may come from anywhere."""
        last_part = name.replace("\\", "/").rpartition("/")[2]
        plain = re.sub(r"[^\w. ()+-]+", "-", last_part).strip(". -")[-LONGEST_NAME:]
        return self.path(unused_name(self.path(folder) / (plain or "file")))

    def check_tables(self, text: str, problem: Path) -> None:
        """Raise Forbidden if `text`, as that problem file, would read a table from outside the folder."""
        for table in tables_named(text, problem):
            self.path(table)

    def problem(self, name: str) -> Path:
        """Return the path of a problem file that reads nothing from outside the folder."""
        file = self.file(name)
        self.check_tables(read_text(file), file)
        return file

    def run(self, name: str) -> Path:
        """Return the path of a run's folder, in which no link and no problem leads outside."""
        folder = self.path(name)
        if not StoredRun(folder).exists:
            return folder  # whoever reads it will say that it is no run
        for parent, folders, files in os.walk(folder):
            for entry in (Path(parent, entry) for entry in (*folders, *files)):
                if entry.is_symlink():
                    self.path(entry)
                if entry.name == "problem.toml":
                    self.problem(str(entry))
        return folder

    def listing(self) -> dict[str, Any]:
        """Return the problems, tables, networks and runs in the folder."""
        found: dict[str, list[Any]] = {"problems": [], "tables": [], "networks": [], "runs": []}
        for entry in islice(self._entries(), MOST_LISTED):
            with contextlib.suppress(islands.IslandsError, OSError):  # what cannot be opened is not offered
                if self.path(entry).is_dir():
                    status = islands.status(self.run(str(entry)))
                    found["runs"].append({"path": self.name(entry), **asdict(status)})
                elif kind := _KIND_BY_SUFFIX.get(entry.suffix.lower()):
                    found[kind].append(self.name(entry))
        found["runs"].sort(key=lambda run: run["updated"], reverse=True)
        return found

    def _entries(self) -> Iterator[Path]:
        """Yield the files that are not hidden. A run is yielded as its folder, in place of its own files."""
        for parent, folders, files in os.walk(self.root):
            here = Path(parent)
            if len(here.relative_to(self.root).parts) >= DEEPEST_LISTED:
                folders.clear()
            folders[:] = sorted(name for name in folders if not _UNLISTED_FOLDERS.fullmatch(name))
            if "settings.json" in files and "problem.toml" in files:
                yield here
                files = [name for name in files if name.endswith(".toml") and name != "problem.toml"]
            yield from (here / name for name in sorted(files) if not name.startswith("."))
