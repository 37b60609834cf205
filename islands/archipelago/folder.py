"""The run folder: its files, its lock, and which checkpoint to trust."""

import contextlib
import errno
import hashlib
import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import BaseFileLock, FileLock, Timeout

from islands.archipelago.settings import RUN_FORMAT, Settings
from islands.errors import InputError, NetworkRejected, RunFailed, log
from islands.files import PARTIAL, make_folder, write_atomically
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
    def __init__(self, path: Path) -> None:
        self.path = path
        self.problem_file, self.settings_file = path / "problem.toml", path / "settings.json"
        self.best_file, self.start_file = path / "best.json", path / "start.json"
        self.history_file, self.status_file = path / "history.parquet", path / "status.json"
        self.exchange_file, self.stop_file = path / "exchange.json", path / "stop"
        self.report_file = path / "report.html"
        self.checkpoints, self.alternatives = path / "checkpoints", path / "alternatives"
        self._lock_file = path / ".lock"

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
            raise InputError(
                f"{self.path} holds a run already. Continue it with 'islands resume "
                f"{self.path}', or choose another --out."
            )
        if self.path.exists() and (not self.path.is_dir() or any(p != self._lock_file for p in self.path.iterdir())):
            raise InputError(f"{self.path} exists and is not an empty folder. Choose another --out.")

    def create(self, problem: Problem, settings: Settings, start: Network | None) -> None:
        """Hold the lock first. The settings come last, and mark the folder as a run."""
        self.check_is_free()
        write_atomically(self.problem_file, problem_text(problem))
        if start:
            write_atomically(
                self.start_file, json.dumps({"format": NETWORK_FORMAT, **start.model_dump(exclude_none=True)})
            )
        text = settings.in_oldest_format().model_dump_json(indent=2, exclude=None if settings.vary else {"vary"})
        write_atomically(self.settings_file, text + "\n")

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """The system releases the lock when its holder dies, so a dead run never blocks."""
        lock = self._lock(1)  # `is_live` holds it for an instant
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{self.path} is in use by a live run. Watch it with 'islands status {self.path}', or stop it first."
            ) from None
        except OSError as error:
            if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise InputError(
                    f"{self.path} is on a file system without locks, so two runs could overwrite each other there. "
                    "Use a folder on another disk, or have this one mounted with flock."
                ) from None
            raise InputError(f"{self.path} cannot be written: {error.strerror}. Use a writable folder.") from None
        try:
            yield
        finally:
            lock.release()

    def _lock(self, timeout: float) -> BaseFileLock:
        # The fallback is a marker file, which a run that died on another host would leave in the way.
        return FileLock(self._lock_file, timeout=timeout, fallback_to_soft=False)

    def is_live(self) -> bool:
        try:
            with self._lock(0.1):
                return False
        except Timeout:
            return True
        except OSError:
            return False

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
        return RunFolder(self.path / f"point-{number + 1:03d}")

    def read_history(self) -> "np.ndarray | None":
        from islands.archipelago.history import History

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
            write_atomically(file, network_text(design), durable=False)
        for stale in set(self.alternatives.glob("alternative-?.json")) - set(files):
            stale.unlink()

    def checkpoint_files(self) -> list[Path]:
        return sorted(self.checkpoints.glob("epoch-*.parquet"))

    def write_checkpoint(self, snapshot: "Snapshot", digest: str) -> None:
        from islands.archipelago.checkpoint import encode

        try:
            self.checkpoints.mkdir(exist_ok=True)
            write_atomically(self.checkpoints / f"epoch-{snapshot.epoch:010d}.parquet", encode(snapshot, digest))
            for old in self.checkpoint_files()[:-CHECKPOINTS_KEPT]:
                old.unlink()
        except OSError as error:
            raise RunFailed(
                f"{self.checkpoints} cannot be written: {error.strerror}. Free some space, then resume."
            ) from None

    def newest_checkpoint(self, digest: str) -> "Snapshot | None":
        """Hold the lock first. Damaged files are set aside, so that they never count as kept checkpoints."""
        from islands.archipelago.checkpoint import CHECKPOINT_FORMAT, DamagedCheckpoint, NewerCheckpoint, decode

        for leftover in self.path.rglob(f".*{PARTIAL}"):
            leftover.unlink()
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
