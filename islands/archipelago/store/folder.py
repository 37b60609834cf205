"""The run folder: its files, its lock, and which checkpoint to trust."""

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
from islands.errors import InputError, NetworkRejected, RunFailed, log
from islands.files import make_folder, write_atomically
from islands.network.check import evaluate
from islands.network.design import Design
from islands.network.files import network_text, read_network
from islands.network.model import NETWORK_FORMAT, Network
from islands.problem.model import Problem
from islands.problem.reader import read_problem
from islands.problem.validation import validate
from islands.problem.writer import problem_data, problem_text
from islands.text import read_json

if TYPE_CHECKING:
    import numpy as np

    from islands.archipelago.snapshot import Snapshot

CHECKPOINTS_KEPT = 3


def problem_digest(problem: Problem) -> str:
    """Blind to layout, comments, the name and the description, and to keys left at their defaults."""
    data = {key: value for key, value in problem_data(problem).items() if key not in ("format", "name", "description")}
    if "periods" in data:  # a period's values are kept as given, and a file may spell 180.0 as 180
        data["periods"] = json.loads(json.dumps(data["periods"]), parse_int=float)
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


class RunFolder:
    def __init__(self, path: Path, hold: Hold | None = None) -> None:
        self.path = path
        self._hold = hold
        self.problem_file, self.settings_file = path / "problem.toml", path / "settings.json"
        self.best_file, self.start_file = path / "best.json", path / "start.json"
        self.history_file, self.status_file = path / "history.parquet", path / STATUS_FILE
        self.exchange_file, self.stop_file = path / "exchange.json", path / "stop"
        self.report_file = path / "report.html"
        self.checkpoints, self.alternatives = path / "checkpoints", path / "alternatives"

    @classmethod
    def unused(cls, problem_name: str) -> "RunFolder":
        """The first free one of runs/NAME-1, runs/NAME-2 and so on."""
        stem = re.sub(r"[^\w-]+", "-", problem_name).strip("-")[:60] or "run"
        make_folder(Path("runs"))
        for number in itertools.count(1):
            try:
                (path := Path("runs", f"{stem}-{number}")).mkdir()
            except FileExistsError:
                continue
            except OSError as error:
                raise InputError(
                    f"The folder {path} cannot be made: {error.strerror}. Choose one with --out."
                ) from None
            break
        return cls(path)

    def check_is_free(self) -> None:
        if self.settings_file.exists():
            refuse_if_live(None if self._hold else self.live_run())
            raise InputError(
                f"{self.path} holds a run already. Continue it with 'islands resume "
                f"{self.path}', or choose another --out."
            )
        ignored = (LOCK_FILE, HOLDER_FILE)
        if self.path.exists() and (not self.path.is_dir() or any(p.name not in ignored for p in self.path.iterdir())):
            raise InputError(f"{self.path} exists and is not an empty folder. Choose another --out.")

    def create(self, problem: Problem, settings: Settings, start: Network | None) -> None:
        """Hold the lock first. The settings come last, and mark the folder as a run."""
        self.check_is_free()
        self.write(self.problem_file, problem_text(problem))
        if start:
            self.write(self.start_file, json.dumps({"format": NETWORK_FORMAT, **start.model_dump(exclude_none=True)}))
        text = settings.in_oldest_format().model_dump_json(indent=2, exclude=None if settings.vary else {"vary"})
        self.write(self.settings_file, text + "\n")

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Be the folder's only writer until the block ends. Raise InputError if a live run has it, or seems to.

        A sweep writes in the folders of its points, so a sweep and one of its points exclude each other too.
        """
        related = [file.parent for file in self.path.glob(f"point-*/{HOLDER_FILE}")]
        if sweep := self._enclosing_sweep():
            related.append(sweep)
        for other in related:
            refuse_if_live(find_live_run(other, probe_lock(other), to_take_over=True))
        with holding(self.path, is_sweep_point=sweep is not None) as self._hold:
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

    def _enclosing_sweep(self) -> Path | None:
        """Return the folder of the sweep of which this folder is a point, or None if it is not a point."""
        path = self.path.resolve()
        if re.fullmatch(r"point-\d+", path.name) and RunFolder(path.parent).settings_file.exists():
            return path.parent
        return None

    def write(self, file: Path, content: bytes | str, *, durable: bool = True) -> None:
        """Replace a file of the folder atomically. Raise RunFailed if another process has taken the folder."""
        if self._hold:
            self._hold.confirm()
        write_atomically(file, content, durable=durable)

    def write_status(self, record: dict[str, Any]) -> None:
        """Replace status.json, in turn with the heartbeat. Raise RunFailed if another process has taken the folder."""
        if self._hold:
            self._hold.confirm()
        write_status_record(self.path, record)

    def settings(self) -> Settings:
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
        expected = self.settings().problem_digest
        problem = read_problem(self.problem_file)
        if problem_digest(problem) != expected:
            raise InputError(
                f"{self.problem_file} was edited after the run began, so its checkpoints no longer fit. Undo the edit, "
                f"or start from the best so far: islands run {self.problem_file} --start-from {self.best_file}"
            )
        return problem

    def best(self, problem: Problem) -> Design | None:
        """None if there is none yet, or if the file is damaged; checkpoints can restore it."""
        try:
            return evaluate(problem, read_network(self.best_file))
        except (InputError, NetworkRejected):
            return None

    def point(self, number: int) -> "RunFolder":
        """Of a sweep, counted from 0."""
        return RunFolder(self.path / f"point-{number + 1:03d}", self._hold)

    def read_history(self) -> "np.ndarray | None":
        from islands.archipelago.store.history import History

        try:
            return History.read(self.history_file).rows
        except OSError:
            return None

    def read_alternatives(self, problem: Problem) -> dict[str, Design]:
        """By their file's path within the folder."""
        designs = {}
        for file in sorted(self.alternatives.glob("*.json")):
            with contextlib.suppress(InputError, NetworkRejected):
                designs[file.relative_to(self.path).as_posix()] = evaluate(problem, read_network(file))
        return designs

    def write_alternatives(self, designs: list[Design]) -> None:
        make_folder(self.alternatives)
        files = [self.alternatives / f"alternative-{number}.json" for number in range(1, len(designs) + 1)]
        for file, design in zip(files, designs, strict=True):
            self.write(file, network_text(design), durable=False)
        for stale in set(self.alternatives.glob("alternative-?.json")) - set(files):
            stale.unlink()

    def checkpoint_files(self) -> list[Path]:
        return sorted(self.checkpoints.glob("epoch-*.parquet"))

    def write_checkpoint(self, snapshot: "Snapshot", digest: str) -> None:
        from islands.archipelago.store.checkpoint import encode

        try:
            self.checkpoints.mkdir(exist_ok=True)
            self.write(self.checkpoints / f"epoch-{snapshot.epoch:010d}.parquet", encode(snapshot, digest))
            for old in self.checkpoint_files()[:-CHECKPOINTS_KEPT]:
                old.unlink()
        except OSError as error:
            raise RunFailed(
                f"{self.checkpoints} cannot be written: {error.strerror}. Free some space, then resume."
            ) from None

    def newest_checkpoint(self, digest: str) -> "Snapshot | None":
        """Hold the lock first. Damaged files are set aside, so that they never count as kept checkpoints."""
        from islands.archipelago.store.checkpoint import CHECKPOINT_FORMAT, DamagedCheckpoint, NewerCheckpoint, decode

        damaged = []
        for file in reversed(self.checkpoint_files()):
            try:
                snapshot, its_digest = decode(file.read_bytes())
            except NewerCheckpoint as newer:
                raise InputError(
                    f"{file} has checkpoint format {newer}, and this release reads up to "
                    f"{CHECKPOINT_FORMAT}. Upgrade islands."
                ) from None
            except (DamagedCheckpoint, OSError) as damage:
                log.warning(f"{file} is damaged: {damage}. Trying the checkpoint before it.")
                damaged.append(file)
                continue
            if its_digest != digest:
                raise InputError(f"{file} belongs to another problem. Move it out of the folder, or start a new run.")
            for bad in damaged:
                bad.replace(bad.with_suffix(".damaged"))
            return snapshot
        if damaged:
            raise InputError(
                f"Every checkpoint in {self.checkpoints} is damaged. Restore one from a backup, or remove them to "
                "repeat the run from its start; best.json is kept either way."
            )
        return None
