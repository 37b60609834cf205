"""The page's Search step. Each search is an `islands run` of its own, which outlives the page and the server."""

import contextlib
import json
import re
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import islands
from islands import Status
from islands.api.drafts import network_data
from islands.api.stored_runs import StoredRun, is_search_compiled
from islands.errors import InputError
from islands.files import make_folder
from islands.problem.schema.fields import Entry
from islands.report import tables
from islands.report.pumps import pump_notes
from islands.system import detached, same_packages
from islands.workbench import progress, sweeps
from islands.workbench.design_view import rules_in_words
from islands.workbench.folder import ServedFolder, is_record, version_of
from islands.workbench.opening import open_design
from islands.workbench.study import Study
from islands.workbench.updating import start_of_search
from islands.workbench.views import noticed, shown

START_SECONDS = 60  # for a new process to read its problem and take its folder
POLL_SECONDS = 0.05
# How much of a run is sent to the page.
MOST_ISLANDS = 64
MOST_LOG_LINES = 6
MOST_LOG_LETTERS = 3000


class Options(Entry):
    """Options of `islands run` and `islands sweep`, as they would be typed. An empty one is left out."""

    workers: str = ""
    time: str = ""
    seed: str = ""
    address: str = ""
    vary: str = ""


class Sweep(Entry):
    """A number of the problem, and the values that were typed for it."""

    key: str
    values: str


def start(
    folder: ServedFolder, problem: str, options: Options, network: str | None = None, sweep: Sweep | None = None
) -> dict[str, Any]:
    """Search the study's problem as it is saved, and return the path of the run's folder.

    With `network` the search starts from that design, and keeps to its verdicts.
    """
    with tempfile.TemporaryDirectory() as scratch:
        with folder.lock, noticed() as notes:
            study = Study(folder, problem)
            study.check_is_editable()
            version = study.current()
            if sweep:
                options = options.model_copy(
                    update={"vary": sweeps.variation(version.problem, sweep.key, sweep.values)}
                )
            first = None
            opened = open_design(study, network) if network else None
            if opened:
                first = Path(scratch, "start.json")
                first.write_text(json.dumps(network_data(start_of_search(version, opened))), encoding="utf-8")
            run = unused_run(folder, study.file, is_sweep=bool(options.vary))
            make_folder(run.path)  # so that no other search takes its name meanwhile
            study.note_run(run.path, version, opened.title if opened else "")
        return launch_new(folder, run, study.file, options, first) | {"notes": notes}


def rules_for_search(folder: ServedFolder, problem: str, network: str) -> dict[str, Any]:
    """Return the rules that a search from this design would keep, and notes on what it would do with the design."""
    study = Study(folder, problem)
    version, opened = study.current(), open_design(study, network)
    with noticed() as notes:
        first = start_of_search(version, opened)
    if version.digest != opened.version.digest:
        notes.insert(
            0,
            "This design was made for another version of the problem. The search uses the problem as it is saved now.",
        )
    if any(hold.figure != "duty" for hold in first.held.values()):
        notes.append("A search holds the duty that now gives a held temperature, and may change what enters the unit.")
    return {"rules": rules_in_words(version.problem, first), "notes": notes}


def unused_run(folder: ServedFolder, problem_file: Path, *, is_sweep: bool) -> StoredRun:
    """Return the place for a new run, named after its problem. A run's own copy is named after it, less its number."""
    name = re.sub(r"-\d+$", "", problem_file.parent.name) if is_record(problem_file) else problem_file.stem
    return StoredRun(folder.new("runs", f"{name}{'-sweep' if is_sweep else ''}".replace(".", "-")))


def launch_new(
    folder: ServedFolder, run: StoredRun, problem_file: Path, options: Options, first: Path | None
) -> dict[str, Any]:
    """Start a run or a sweep, from the network file `first` if there is one. If that fails, leave nothing behind."""
    arguments = ["sweep" if options.vary else "run", str(problem_file), f"--out={run.path}"]
    if first:
        arguments.append(f"--start-from={first}")
    try:
        _launch(folder, run, arguments, options)
    except InputError:
        if not run.exists:
            with contextlib.suppress(OSError):
                _log_of(folder, run).unlink()
                run.path.rmdir()
            raise
        # Otherwise the run has begun and failed, and shows why itself.
    return {"path": folder.name(run.path)}


def resume(folder: ServedFolder, path: str, options: Options) -> dict[str, Any]:
    """Continue a run or a sweep, and return the path of its folder. Its seed and what it varies stay as they were."""
    run = StoredRun(folder.run(path))
    run.check_is_not_running()
    _launch(folder, run, ["resume", str(run.path)], options.model_copy(update={"seed": "", "vary": ""}))
    if "has reached its stop" in _messages(folder, run):
        raise InputError("This search has used up its time. Say how much longer it is to go on, such as 30s or 10m.")
    return {"path": folder.name(run.path)}


def stop(folder: ServedFolder, path: str) -> dict[str, Any]:
    """Ask a live run to save itself and end."""
    StoredRun(folder.run(path)).stop()
    return {}


def _launch(folder: ServedFolder, run: StoredRun, arguments: list[str], options: Options) -> None:
    """Start `islands` with these arguments, and wait until it has taken the folder. Raise its error if it fails."""
    flags = [f"--{key}={value.strip()}" for key, value in options if value.strip()]
    log = _log_of(folder, run)
    make_folder(log.parent)
    heartbeat = run.heartbeat()
    with log.open("wb") as output:
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "islands", *arguments, *flags],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=output,
            cwd=folder.root,
            env=same_packages(),
            **detached(),
        )
    threading.Thread(target=child.wait, daemon=True).start()  # which sets `returncode`, and leaves no zombie
    deadline = time.monotonic() + START_SECONDS
    while child.returncode is None and time.monotonic() < deadline and not run.has_started_since(heartbeat):
        time.sleep(POLL_SECONDS)
    if child.returncode:
        raise InputError(_last_error(_messages(folder, run)) or "The search did not start.")


def _messages(folder: ServedFolder, run: StoredRun) -> str:
    """Return what the run's last process has said, if the page started it."""
    log = _log_of(folder, run)
    return log.read_text(errors="replace") if log.is_file() else ""


def _last_error(messages: str) -> str:
    """Return the error that ends these messages, or "" if there is none."""
    if "Traceback (most recent call last)" in messages:
        return f"That was a fault of islands: {messages.strip().splitlines()[-1][:300]}"
    _, *errors = re.split(r"(?m)^(?:Error|Rejected): ", messages)
    return errors[-1].strip()[:MOST_LOG_LETTERS] if errors else ""


def _log_of(folder: ServedFolder, run: StoredRun) -> Path:
    """Return the file for the process's messages. It lies beside the run, whose folder has to be empty at first."""
    if run.path == folder.root:
        return folder.path("workbench.log")
    return folder.path(run.path.with_name(f"{run.path.name}.log"))


def watch(folder: ServedFolder, path: str) -> dict[str, Any]:
    """Return how a run stands. The page asks every few seconds, so this reads little and draws nothing."""
    run = StoredRun(folder.run(path))
    status = islands.status(run.path)
    history = run.history()
    messages = _messages(folder, run)
    return {
        **asdict(status),
        "is_compiling": status.state == "starting" and not is_search_compiled(),
        "is_sweep": run.is_sweep,
        "problem_file": folder.name(run.problem_file),
        "best_file": folder.name(run.best_file) if run.best_file.exists() else None,
        "revision": _revision(run),
        "failure": _failure(status, messages),
        "log": messages[-MOST_LOG_LETTERS:].splitlines()[-MOST_LOG_LINES:],
        "curve": [] if history is None else progress.curve(history),
        "islands": [] if history is None else progress.islands_at_work(history),
        "tables": [] if history is None else shown([tables.island_table(history, MOST_ISLANDS)]),
    }


def _revision(run: StoredRun) -> str:
    """Return a text that changes whenever one of the run's networks does."""
    with contextlib.suppress(InputError):  # an alternative may be deleted meanwhile
        return " ".join(map(version_of, run.network_files()))
    return ""


def _failure(status: Status, messages: str) -> str:
    """Return why the run has ended badly, or "" if it has not."""
    if status.state == "failed":
        return _last_error(messages) or "It ended with an error, which was shown where it was started."
    if status.state == "stopped":
        return _last_error(messages) or "Its process was ended from outside, or the computer was shut down."
    if status.state == "finished" and status.best_cost is None:
        remedy = "Ease the limits or the bans, add a utility, or search longer."
        return _last_error(messages) or f"No network was found that keeps every rule. {remedy}"
    return ""


def alternatives(folder: ServedFolder, path: str) -> dict[str, Any]:
    """Return a table of a run's best network and its alternatives, and the file of each row."""
    run = StoredRun(folder.run(path))
    with noticed():
        found = run.choices()
    if found is None:
        return {"networks": [], "tables": [], "notes": ["This run has no network yet."]}
    by_file = {Path(name).name: design for name, design in found.alternatives.items()}
    return {
        "networks": [folder.name(file) for file in (run.best_file, *(run.path / name for name in found.alternatives))],
        "tables": shown([tables.alternatives_table(found.best, by_file)]),
        "notes": pump_notes(found.best, found.alternatives.values()),
    }
