"""The run folder: the names of its files, and reading and writing the problem, the settings and the networks."""

import contextlib
import hashlib
import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from islands.archipelago.settings import RUN_FORMAT, Settings
from islands.archipelago.store.heartbeat import STATUS_FILE, write_status_record
from islands.archipelago.store.holder import HOLDER_FILE
from islands.archipelago.store.liveness import LOCK_FILE, LiveRun, find_live_run, probe_lock
from islands.archipelago.store.lock import Hold, holding, refuse_if_live
from islands.errors import InputError, NetworkRejected
from islands.files import make_folder, write_atomically
from islands.network.check.evaluation import evaluate
from islands.network.design import Design
from islands.network.files import network_text, read_network
from islands.network.model import NETWORK_FORMAT, Network
from islands.problem.files.reader import read_problem
from islands.problem.files.writer import problem_data, problem_text
from islands.problem.schema.model import Problem
from islands.problem.schema.validation import validate
from islands.text import read_json

if TYPE_CHECKING:
    import numpy as np

LONGEST_NAME = 60  # characters of the problem's name that go into the name of a folder


def problem_digest(problem: Problem) -> str:
    """Return a SHA-256 of what the problem asks, by which checkpoints are tied to it.

    Layout, comments, the name, the description and keys that are left at their defaults do not change it.
    """
    data = {key: value for key, value in problem_data(problem).items() if key not in ("format", "name", "description")}
    if "periods" in data:  # a period's values are kept as given, and a file may spell 180.0 as 180
        data["periods"] = json.loads(json.dumps(data["periods"]), parse_int=float)
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


class RunFolder:
    """The folder of a run or a sweep, which need not exist yet. Anyone may read it; write only within `locked`."""

    def __init__(self, path: Path, hold: Hold | None = None) -> None:
        """`hold` is given for the folder of a point, which is written under the lock of its sweep."""
        self.path = path
        self._hold = hold
        self.problem_file = path / "problem.toml"
        self.settings_file = path / "settings.json"
        self.start_file = path / "start.json"
        self.best_file = path / "best.json"
        self.alternatives = path / "alternatives"
        self.checkpoints = path / "checkpoints"
        self.history_file = path / "history.parquet"
        self.status_file = path / STATUS_FILE
        self.exchange_file = path / "exchange.json"
        self.report_file = path / "report.html"
        self.stop_file = path / "stop"

    def point(self, number: int) -> RunFolder:
        """Return the folder of a point of this sweep. `number` counts from 0, and the folders' names from 1."""
        return RunFolder(self.path / f"point-{number + 1:03d}", self._hold)

    def checkpoint_file(self, epoch: int) -> Path:
        """Return the path for that epoch's checkpoint. The names sort by epoch."""
        return self.checkpoints / f"epoch-{epoch:010d}.parquet"

    def checkpoint_files(self) -> list[Path]:
        """Return the checkpoints that exist, oldest first."""
        return sorted(self.checkpoints.glob("epoch-*.parquet"))

    # Beginning a run

    @classmethod
    def unused(cls, problem_name: str) -> RunFolder:
        """Make and return the first of runs/NAME-1, runs/NAME-2 and so on that does not exist."""
        stem = re.sub(r"[^\w-]+", "-", problem_name).strip("-")[:LONGEST_NAME] or "run"
        make_folder(Path("runs"))
        for number in itertools.count(1):
            path = Path("runs", f"{stem}-{number}")
            try:
                path.mkdir()  # of two runs that start together, only one succeeds
            except FileExistsError:
                continue
            except OSError as error:
                raise InputError(
                    f"The folder {path} cannot be made: {error.strerror}. Choose one with --out."
                ) from None
            break
        return cls(path)

    def check_is_free(self) -> None:
        """Raise InputError unless a new run may begin here: the folder is missing, or empty but for its lock."""
        if self.settings_file.exists():
            if self._hold is None:
                refuse_if_live(self.live_run())
            raise InputError(
                f"{self.path} holds a run already. Continue it with 'islands resume "
                f"{self.path}', or choose another --out."
            )
        if not self.path.exists():
            return
        if not self.path.is_dir() or any(entry.name not in (LOCK_FILE, HOLDER_FILE) for entry in self.path.iterdir()):
            raise InputError(f"{self.path} exists and is not an empty folder. Choose another --out.")

    def create(self, problem: Problem, settings: Settings, start: Network | None) -> None:
        """Write the files of a new run. The settings come last, since they mark the folder as a run."""
        self.check_is_free()
        self.write(self.problem_file, problem_text(problem))
        if start:
            self.write(self.start_file, json.dumps({"format": NETWORK_FORMAT, **start.model_dump(exclude_none=True)}))
        left_out = None if settings.vary else {"vary"}  # a release without sweeps would refuse the key
        self.write(self.settings_file, settings.in_oldest_format().model_dump_json(indent=2, exclude=left_out) + "\n")

    # One writer at a time

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Be the folder's only writer until the block ends. Raise InputError if a live run has it, or seems to.

        A sweep writes in the folders of its points, so a sweep and one of its points exclude each other too.
        """
        sweep = self._enclosing_sweep()
        if sweep is not None:
            refuse_if_live(find_live_run(sweep, probe_lock(sweep), to_take_over=True))
        with holding(self.path, is_sweep_point=sweep is not None) as hold:
            self._take_over_points()
            self._hold = hold
            try:
                yield
            finally:
                self._hold = None

    def live_run(self) -> LiveRun | None:
        """Return the process that is at work here or seems to be, or None. For a point, that may be its sweep."""
        sweep = self._enclosing_sweep()
        own = find_live_run(self.path, probe_lock(self.path), is_sweep_point=sweep is not None)
        if own is None and sweep is not None:
            return find_live_run(sweep, probe_lock(sweep))
        return own

    def is_live(self) -> bool:
        """Return whether a process is at work here, or seems to be."""
        return self.live_run() is not None

    def _take_over_points(self) -> None:
        """Raise InputError if a point of this sweep is live by itself. Forget the holders that are dead."""
        for holder_file in self.path.glob(f"point-*/{HOLDER_FILE}"):
            point = holder_file.parent
            refuse_if_live(find_live_run(point, probe_lock(point), to_take_over=True))
            holder_file.unlink(missing_ok=True)  # or the sweep's writes would pass for its signs of life

    def _enclosing_sweep(self) -> Path | None:
        """Return the folder of the sweep of which this folder is a point, or None if it is not a point."""
        path = self.path.resolve()
        if re.fullmatch(r"point-\d+", path.name) and RunFolder(path.parent).settings_file.exists():
            return path.parent
        return None

    # Reading

    def settings(self) -> Settings:
        """Return the run's settings. Raise InputError if there are none, or they are damaged or of a newer format."""
        if not self.settings_file.is_file():
            raise InputError(
                f"{self.path} is not a run folder: it has no settings.json. Name the folder that 'islands run' made."
            )
        data = read_json(self.settings_file)
        if isinstance(data, dict) and isinstance(data.get("format"), int) and data["format"] > RUN_FORMAT:
            raise InputError(
                f"{self.path} has run format {data['format']}, and this release reads "
                f"up to {RUN_FORMAT}. Upgrade islands."
            )
        return validate(Settings, data, str(self.settings_file))

    def problem(self) -> Problem:
        """Return the run's problem. Raise InputError if it has been edited since the run began."""
        expected_digest = self.settings().problem_digest
        problem = read_problem(self.problem_file)
        if problem_digest(problem) != expected_digest:
            raise InputError(
                f"{self.problem_file} was edited after the run began, so its checkpoints no longer fit. Undo the edit, "
                f"or start from the best so far: islands run {self.problem_file} --start-from {self.best_file}"
            )
        return problem

    def read_start(self) -> Network | None:
        """Return the network from which the run was to start, unchecked, or None if it was given none."""
        return read_network(self.start_file) if self.start_file.exists() else None

    def best(self, problem: Problem) -> Design | None:
        """Return the best design so far, checked again.

        Return None if there is none yet or the file is damaged. Resuming restores it from a checkpoint.
        """
        return _checked_design(problem, self.best_file)

    def read_alternatives(self, problem: Problem) -> dict[str, Design]:
        """Return the alternatives that pass the check, by the path of their file within the folder."""
        designs = {}
        for file in sorted(self.alternatives.glob("*.json")):
            if design := _checked_design(problem, file):
                designs[file.relative_to(self.path).as_posix()] = design
        return designs

    def read_history(self) -> np.ndarray | None:
        """Return the rows of history.parquet, or None if it is missing or damaged."""
        from islands.archipelago.store.history import History  # late, since it loads pyarrow

        try:
            return History.read(self.history_file).rows
        except OSError:
            return None

    # Writing. Each of these raises RunFailed if the disk refuses, or if another process has taken the folder.

    def write(self, file: Path, content: bytes | str, *, durable: bool = True) -> None:
        """Replace a file of the folder atomically. With `durable`, that also holds after a power cut."""
        if self._hold:
            self._hold.confirm()
        write_atomically(file, content, durable=durable)

    def write_status(self, record: dict[str, Any]) -> None:
        """Replace status.json, in turn with the heartbeat."""
        if self._hold:
            self._hold.confirm()
        write_status_record(self.path, record)

    def write_alternatives(self, designs: list[Design]) -> None:
        """Write the designs as alternative-1.json and so on, and delete those of an earlier call that are left over."""
        make_folder(self.alternatives)
        left_over = set(self.alternatives.glob("alternative-?.json"))
        for number, design in enumerate(designs, 1):
            file = self.alternatives / f"alternative-{number}.json"
            self.write(file, network_text(design), durable=False)
            left_over.discard(file)
        for file in left_over:
            file.unlink()


def _checked_design(problem: Problem, network_file: Path) -> Design | None:
    """Return the design in a network file, or None if the file is missing, damaged or fails the check."""
    try:
        return evaluate(problem, read_network(network_file))
    except InputError, NetworkRejected:
        return None
