"""A study's own designs. Each is one network file, which every edit rewrites, and one file with its history."""

import contextlib
import re
from pathlib import Path
from typing import Any, NamedTuple

from islands import Design
from islands.api.drafts import Network, draft, network_data, network_text, parse_network
from islands.errors import InputError
from islands.files import write_output
from islands.workbench.folder import digest_of
from islands.workbench.study import Study, Version, read_record, write_record

MOST_STEPS = 200  # that Undo can go back
LONGEST_NAME = 60
MADE_FOR = "made_for"  # the key of a network file that has the digest of its problem's version
_UNUSABLE_IN_A_NAME = re.compile(r'[\\/:*?"<>|\x00-\x1f\x7f]')
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class Step(NamedTuple):
    """One state of a design."""

    label: str  # what led to it, such as "Remove E3"
    made_for: str  # the digest of the problem's version
    network: dict[str, Any]


def design_files(study: Study) -> list[Path]:
    """Return the network files of the study's own designs."""
    return sorted(file for file in study.own("designs").glob("*.json") if not file.name.startswith("."))


def file_named(name: str, folder: Path, itself: Path | None = None) -> Path:
    """Return the path in `folder` for a design of that name. Raise InputError if no file or another one has it."""
    name = " ".join(name.split())
    if not name or len(name) > LONGEST_NAME:
        raise InputError(f"Give the design a name of 1 to {LONGEST_NAME} letters.")
    if _UNUSABLE_IN_A_NAME.search(name) or name.startswith(".") or _RESERVED_ON_WINDOWS.fullmatch(name):
        raise InputError(
            f"No file can be called {name}. A design's name is that of its file, so begin it with no full stop, and "
            'leave out \\ / : * ? " < > |'
        )
    if any(file.stem.casefold() == name.casefold() and file != itself for file in folder.glob("*.json")):
        raise InputError(f"There is a design called {name} already. Choose another name.")
    return folder / f"{name}.json"


def unused_file(study: Study, wanted: str) -> Path:
    """Return the path for a new design, called `wanted` with a number if that is taken."""
    stem = _UNUSABLE_IN_A_NAME.sub("-", wanted).strip(". ")[: LONGEST_NAME - 5]
    taken = {file.stem.casefold() for file in design_files(study)}
    names = (stem, *(f"{stem} {number}" for number in range(2, len(taken) + 2)))
    return study.own("designs", f"{next(name for name in names if name.casefold() not in taken)}.json")


class History:
    """The states that a design has gone through, and the one at which it stands."""

    def __init__(self, study: Study, file: Path) -> None:
        self._study = study
        self._file = file
        self._record = study.own("history", file.name)
        self.steps: list[Step] = []
        self._position = -1
        record = read_record(self._record)
        self._revision = record.get("revision")  # of the design's file, as this history last wrote it
        with contextlib.suppress(TypeError, KeyError):  # a damaged history is begun again; the design is unharmed
            steps = [Step(**step) for step in record["steps"]]
            if record["position"] in range(len(steps)):
                self.steps, self._position = steps, record["position"]

    @classmethod
    def begun(cls, study: Study, file: Path) -> History:
        """Return the empty history of a new design, whatever an earlier one of that name has left behind."""
        study.own("history", file.name).unlink(missing_ok=True)
        return cls(study, file)

    def label_towards(self, way: int) -> str | None:
        """Return the edit that a step back (-1) would undo or a step on (+1) would redo, or None if there is none."""
        if not 0 <= self._position + way < len(self.steps) or self._position < 0:
            return None
        return self.steps[max(self._position, self._position + way)].label

    def catch_up(self, network: Network, version: Version, revision: str) -> None:
        """Make sure that it stands at the state that the design's file has, which another program may have written."""
        if not self.steps or revision != self._revision:
            self._append(Step("A change from outside", version.digest, network_data(network)))

    def add(self, label: str, design: Design, version: Version) -> None:
        """Make this the design's next state, and write it. What could have been redone is forgotten."""
        self._append(Step(label, version.digest, network_data(design.network)))
        self._write(design, version)

    def go(self, way: int) -> None:
        """Go one step back (-1) or on (+1), and write the design as it is there."""
        if self.label_towards(way) is None:
            raise InputError(f"There is nothing to {'undo' if way < 0 else 'redo'}.")
        step = self.steps[self._position + way]
        version = self._study.version(step.made_for)
        if version is None:
            raise InputError("That step was made for a version of the problem whose file has been deleted.")
        design = draft(version.problem, parse_network(step.network, str(self._record)))
        self._position += way
        self._write(design, version)

    def move_to(self, file: Path) -> None:
        """Follow the design to its new name."""
        if self._record.exists():
            self._record.replace(self._study.own("history", file.name))

    def delete(self) -> None:
        """Delete the history's own file."""
        self._record.unlink(missing_ok=True)

    def _append(self, step: Step) -> None:
        self.steps = [*self.steps[: self._position + 1], step][-MOST_STEPS - 1 :]
        self._position = len(self.steps) - 1

    def _write(self, design: Design, version: Version) -> None:
        """The design's own file comes last. If that write never happens, `catch_up` finds the state before."""
        self._study.keep(version)
        content = network_text(design, {MADE_FOR: version.digest}).encode()
        steps = [step._asdict() for step in self.steps]
        write_record(self._record, {"revision": digest_of(content), "position": self._position, "steps": steps})
        write_output(self._file, content)
