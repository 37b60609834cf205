"""The page's Search step. Each search is an `islands run` of its own, which outlives the page and the server."""

import subprocess
import sys
import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import islands
from islands.api.stored_runs import StoredRun, is_search_compiled
from islands.errors import InputError
from islands.files import make_folder
from islands.problem.schema.fields import Entry
from islands.report import charts, tables
from islands.report.pumps import break_even_note, pump_notes
from islands.report.sweep import sweep_table
from islands.system import detached, same_packages
from islands.workbench.folder import ServedFolder
from islands.workbench.views import noticed, shown

START_SECONDS = 60  # for a new process to read its problem and take its folder
POLL_SECONDS = 0.05
# How much of a run is sent to the page.
MOST_CURVE_POINTS = 300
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


def start(folder: ServedFolder, problem: str, options: Options, network: str | None = None) -> dict[str, Any]:
    """Start a run or a sweep, from `network` if one is given, and return the path of its folder."""
    file = folder.problem(problem)
    run = folder.new("runs", _run_name(file, is_sweep=bool(options.vary)))
    arguments = ["sweep" if options.vary else "run", str(file), f"--out={run}"]
    if network:
        arguments.append(f"--start-from={folder.file(network)}")
    return _launch(folder, StoredRun(run), arguments, options)


def _run_name(problem_file: Path, *, is_sweep: bool) -> str:
    """Return the problem's name. A run's own copy of a problem is named after that run, less its number."""
    name = problem_file.stem
    if StoredRun(problem_file.parent).exists:
        name = problem_file.parent.name.rstrip("-0123456789")
    if is_sweep:
        name += "-sweep"
    return name.replace(".", "-")


def resume(folder: ServedFolder, path: str, options: Options) -> dict[str, Any]:
    """Continue a run or a sweep, and return the path of its folder. Its seed and what it varies stay as they were."""
    run = StoredRun(folder.run(path))
    run.check_is_not_running()
    return _launch(folder, run, ["resume", str(run.path)], options.model_copy(update={"seed": "", "vary": ""}))


def stop(folder: ServedFolder, path: str) -> dict[str, Any]:
    """Ask a live run to save itself and end."""
    StoredRun(folder.run(path)).stop()
    return {}


def _launch(folder: ServedFolder, run: StoredRun, arguments: list[str], options: Options) -> dict[str, Any]:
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
        complaint = log.read_text(errors="replace").rpartition("Error: ")[2].strip()
        raise InputError(complaint or "The search did not start.")
    return {"path": folder.name(run.path)}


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
    log = _log_of(folder, run)
    messages = log.read_text(errors="replace") if log.is_file() else ""
    return {
        **asdict(status),
        "is_compiling": status.state == "starting" and not is_search_compiled(),
        "is_sweep": run.is_sweep,
        "problem_file": folder.name(run.problem_file),
        "best_file": folder.name(run.best_file) if run.best_file.exists() else None,
        "log": messages[-MOST_LOG_LETTERS:].splitlines()[-MOST_LOG_LINES:],
        "curve": [] if history is None else _curve(history),
        "tables": [] if history is None else shown([tables.island_table(history, MOST_ISLANDS)]),
    }


def _curve(history: np.ndarray) -> list[tuple[float, float]]:
    """Return the seconds and the best cost at each of the last improvements, and at the end."""
    rows = history[np.isfinite(history["best_cost"])]
    if not len(rows):
        return []
    best = np.minimum.accumulate(rows["best_cost"])
    improvements = np.flatnonzero(np.diff(best, prepend=np.inf) < 0)
    points = [*improvements[-MOST_CURVE_POINTS:], len(rows) - 1]
    return [(float(rows["seconds"][point]), float(best[point])) for point in points]


def choices(folder: ServedFolder, path: str) -> dict[str, Any]:
    """Return a table of the networks of a run or a sweep, and for each of its rows the files to open."""
    run = StoredRun(folder.run(path))
    with noticed():
        if run.is_sweep:
            return _points(folder, run.sweep())
        found = run.choices()
    if found is None:
        return {"designs": [], "tables": [], "notes": ["This run has no network yet."]}
    files = [run.best_file, *(run.path / name for name in found.alternatives)]
    by_file = {Path(name).name: design for name, design in found.alternatives.items()}
    return {
        "designs": [_files_to_open(folder, run, file) for file in files],
        "tables": shown([tables.alternatives_table(found.best, by_file)]),
        "notes": pump_notes(found.best, found.alternatives.values()),
    }


def _points(folder: ServedFolder, sweep: islands.Sweep) -> dict[str, Any]:
    """Return a sweep's table and curve. A point that has no network has None for its files."""
    designs = [
        _files_to_open(folder, StoredRun(point.folder), point.network) if point.network else None
        for point in sweep.points
    ]
    found = [(point.value, point.design) for point in sweep.points if point.design]
    note = break_even_note(sweep)
    return {
        "designs": designs,
        "tables": shown([sweep_table(sweep)]),
        "svg": charts.inline_svg(charts.sweep_curve(sweep.key, found)) if found else "",
        "notes": [note] if note else [],
    }


def _files_to_open(folder: ServedFolder, run: StoredRun, network: Path) -> dict[str, str]:
    return {"problem": folder.name(run.problem_file), "network": folder.name(network)}
