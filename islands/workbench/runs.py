"""Searches. Each is an `islands run` of its own, which outlives the page and the server."""

import subprocess
import sys
import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import islands
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.heartbeat import ACTIVE_STATES, read_status_record
from islands.archipelago.sweep import read_sweep
from islands.errors import InputError
from islands.files import make_folder
from islands.problem.schema.fields import Entry
from islands.report import charts
from islands.report.pumps import break_even_note, pump_notes
from islands.report.sweep import sweep_table
from islands.report.tables import Table, alternatives_table
from islands.search.jit.cache import completion_mark
from islands.system import detached, same_packages
from islands.workbench.designs import locked_in
from islands.workbench.folder import ServedFolder
from islands.workbench.views import noticed, shown

START_SECONDS = 60  # for a new process to read its problem and take its folder
MOST_POINTS, MOST_ISLANDS = 300, 64  # sent to the page


class Options(Entry):
    """As typed on the command line."""

    workers: str = ""
    time: str = ""
    seed: str = ""
    address: str = ""
    vary: str = ""


def _log_of(folder: ServedFolder, run: Path) -> Path:
    """Beside the run, whose folder has to be empty at first."""
    return folder.path(run / "workbench.log" if run == folder.root else run.with_name(f"{run.name}.log"))


def _launch(folder: ServedFolder, run: Path, arguments: list[str], options: Options) -> dict[str, Any]:
    """Return once the process has taken the folder; or raise what it has to say."""
    arguments += [f"--{key}={value.strip()}" for key, value in options if value.strip()]
    make_folder((log := _log_of(folder, run)).parent)
    status_before = read_status_record(run)
    with log.open("wb") as output:
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "islands", *arguments],
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=output, cwd=folder.root, env=same_packages(),
            **detached(),
        )  # fmt: skip
    threading.Thread(target=child.wait, daemon=True).start()
    deadline = time.monotonic() + START_SECONDS
    while child.returncode is None and time.monotonic() < deadline:
        # By its content, since the file's time comes from a file server's clock, which may differ from this one.
        status = read_status_record(run)
        if status != status_before and status.get("state") in ACTIVE_STATES:
            break
        time.sleep(0.05)
    if child.returncode:
        raise InputError(
            log.read_text(errors="replace").rpartition("Error: ")[2].strip() or "The search did not start."
        )
    return {"path": folder.name(run)}


def start(folder: ServedFolder, problem: str, options: Options, network: str | None = None) -> dict[str, Any]:
    """From a network, it keeps the units that are locked there."""
    file = folder.problem(problem)
    stem = file.parent.name if RunFolder(file.parent).settings_file.exists() else file.stem
    run = folder.new(
        "runs",
        f"{stem.rstrip('-0123456789') if stem != file.stem else stem}{'-sweep' * bool(options.vary)}".replace(".", "-"),
    )
    arguments = ["sweep" if options.vary else "run", str(file), f"--out={run}"]
    if network:
        arguments += [
            f"--start-from={folder.file(network)}",
            *(f"--keep={label}" for label in locked_in(folder.file(network))),
        ]
    return _launch(folder, run, arguments, options)


def resume(folder: ServedFolder, path: str, options: Options) -> dict[str, Any]:
    run = folder.run(path)
    if live := RunFolder(run).live_run():
        raise InputError(live.refusal())
    return _launch(folder, run, ["resume", str(run)], options.model_copy(update={"seed": "", "vary": ""}))


def stop(folder: ServedFolder, path: str) -> dict[str, Any]:
    if not (run := RunFolder(folder.run(path))).settings() or not run.is_live():
        raise InputError(f"{path} is not running.")
    run.stop_file.touch()
    return {}


def watch(folder: ServedFolder, path: str) -> dict[str, Any]:
    """The page asks every few seconds, so this reads little and draws nothing."""
    run = RunFolder(folder.run(path))
    status, history, log = islands.status(run.path), run.read_history(), _log_of(folder, run.path)
    rows = history if history is not None and len(history) else None
    return {
        **asdict(status),
        "is_compiling": status.state == "starting" and not completion_mark().exists(),
        "is_sweep": run.settings().vary is not None,
        "problem_file": folder.name(run.problem_file),
        "best_file": folder.name(run.best_file) if run.best_file.exists() else None,
        "log": log.read_text(errors="replace")[-3000:].splitlines()[-6:] if log.is_file() else [],
        "curve": [] if rows is None else _curve(rows),
        "tables": [] if rows is None else shown([_island_table(rows[rows["epoch"] == rows["epoch"].max()])]),
    }


def _curve(history: np.ndarray) -> list[tuple[float, float]]:
    rows = history[np.isfinite(history["best_cost"])]
    best = np.minimum.accumulate(rows["best_cost"])
    steps = np.flatnonzero(np.diff(best, prepend=np.inf) < 0)
    return [(float(rows["seconds"][k]), float(best[k])) for k in [*steps[-MOST_POINTS:], *range(len(best))[-1:]]]


def _island_table(rows: np.ndarray) -> Table:
    keys = ("island", "best_cost", "population_best_cost", "members", "diversity", "accepted_migrants_total")
    columns = {
        "Island": "d",
        "Best ever": ",.0f",
        "Best now": ",.0f",
        "Members": "d",
        "Diversity": ".0%",
        "Migrants taken": "d",
    }
    cells = [[cell if cell == cell else None for cell in row] for row in rows[list(keys)][:MOST_ISLANDS].tolist()]
    return Table(f"Islands after epoch {rows['epoch'][0]}", columns, cells)


def choices(folder: ServedFolder, path: str) -> dict[str, Any]:
    """The networks of a run or a sweep, a row for each."""
    run = RunFolder(folder.run(path))
    with noticed():
        if run.settings().vary:
            return _points(folder, run)
        problem = run.problem()
    if (best := run.best(problem)) is None:
        return {"designs": [], "tables": [], "notes": ["This run has no network yet."]}
    others = run.read_alternatives(problem)
    designs = [
        {"problem": folder.name(run.problem_file), "network": folder.name(run.path / name)}
        for name in ("best.json", *others)
    ]
    table = alternatives_table(best, {Path(name).name: design for name, design in others.items()})
    return {"designs": designs, "tables": shown([table]), "notes": pump_notes(best, others.values())}


def _points(folder: ServedFolder, run: RunFolder) -> dict[str, Any]:
    sweep = read_sweep(run)
    found = [(point.value, point.design) for point in sweep.points if point.design]
    return {
        "designs": [
            point.network
            and {"problem": folder.name(RunFolder(point.folder).problem_file), "network": folder.name(point.network)}
            for point in sweep.points
        ],
        "tables": shown([sweep_table(sweep)]),
        "svg": charts.inline_svg(charts.sweep_curve(sweep.key, found)) if found else "",
        "notes": list(filter(None, [break_even_note(sweep)])),
    }
