"""The served folder. Every path in a request passes through here, and none leads out of it."""

import contextlib
import hashlib
import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import islands
from islands.errors import InputError
from islands.files import unused_name
from islands.problem.files.bundled import bundled_cases
from islands.problem.files.reader import TABLE_SUFFIXES
from islands.tables.sheets import split_sheet_name
from islands.text import read_bytes, read_text

DEEPEST, MOST_LISTED = 3, 2000  # folders; files


class Forbidden(InputError):
    pass


def version_of(file: Path) -> str:
    return hashlib.sha256(read_bytes(file)).hexdigest()[:16]


class ServedFolder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path(self, name: str | Path) -> Path:
        """Links are followed first."""
        try:
            found = (self.root / name).resolve()
        except (OSError, ValueError, RuntimeError):
            raise Forbidden(f"{str(name)[:200]!r} is no usable path.") from None
        if not found.is_relative_to(self.root):
            raise Forbidden(f"{str(name)[:200]} lies outside the served folder. Copy it in, or serve its folder.")
        return found

    def file(self, name: str) -> Path:
        if not (found := self.path(name)).is_file():
            raise InputError(f"There is no file {name[:200]} in the served folder.")
        return found

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def new(self, folder: str, name: str) -> Path:
        """A free place for a name from outside."""
        plain = re.sub(r"[^\w. ()+-]+", "-", name.replace("\\", "/").rpartition("/")[2]).strip(". -")[-100:]
        return self.path(unused_name(self.path(folder) / (plain or "file")))

    def check_tables(self, text: str, problem: Path) -> None:
        with contextlib.suppress(ValueError, RecursionError):  # the reader words that better
            data = tomllib.loads(text)
            for named in (data.get(key) for key in ("streams", "utilities")):
                if isinstance(named, str):
                    self.path(split_sheet_name(problem.parent / named.replace("\\", "/"))[0])

    def problem(self, name: str) -> Path:
        """With the tables that it names."""
        self.check_tables(read_text(file := self.file(name)), file)
        return file

    def run(self, name: str) -> Path:
        """With everything in it."""
        folder = self.path(name)
        for parent, folders, files in os.walk(folder) if (folder / "settings.json").exists() else ():
            for entry in (Path(parent, entry) for entry in (*folders, *files)):
                if entry.is_symlink():
                    self.path(entry)
                if entry.name == "problem.toml":
                    self.problem(str(entry))
        return folder

    def _entries(self) -> Iterator[Path]:
        """Files, and run folders in place of theirs."""
        for parent, folders, files in os.walk(self.root):
            here, is_run = Path(parent), "settings.json" in files and "problem.toml" in files
            is_deep = len(here.relative_to(self.root).parts) >= DEEPEST
            hidden = ("node_modules", "checkpoints", "alternatives")
            folders[:] = (
                []
                if is_deep
                else sorted(n for n in folders if n[0] != "." and n not in hidden and not n.startswith("point-"))
            )
            yield from [here] if is_run else (here / name for name in sorted(files) if name[0] != ".")

    def listing(self) -> dict[str, Any]:
        found: dict[str, list[Any]] = {"problems": [], "tables": [], "networks": [], "runs": []}
        kinds = {".toml": "problems", ".json": "networks"} | dict.fromkeys(TABLE_SUFFIXES, "tables")
        for entry, _ in zip(self._entries(), range(MOST_LISTED), strict=False):
            with contextlib.suppress(islands.IslandsError, OSError):
                if self.path(entry).is_dir():
                    found["runs"].append({"path": self.name(entry), **asdict(islands.status(self.run(str(entry))))})
                elif kind := kinds.get(entry.suffix.lower()):
                    found[kind].append(self.name(entry))
        found["runs"].sort(key=lambda run: -run["updated"])
        cases = {
            name: tomllib.loads(file.read_text("utf-8")).get("description", "")
            for name, file in bundled_cases().items()
        }
        return {"root": self.root.name, "cases": cases, **found}
