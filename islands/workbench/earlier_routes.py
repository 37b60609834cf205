"""Requests that only the pages of earlier releases make. They name a problem and a network file, and know no study."""

from pathlib import Path
from typing import Any

import islands
from islands import Design, Place
from islands.api.designs import file_text
from islands.api.editing import Action
from islands.api.stored_runs import StoredRun
from islands.errors import InputError, suggestion
from islands.files import write_output
from islands.problem.schema.fields import Entry
from islands.report.comparison import comparison_scenes, comparison_tables
from islands.report.grid import grid_scene
from islands.workbench import runs, sweeps
from islands.workbench.decisions import Download, FileKind, exported, summary_of
from islands.workbench.design_view import design_view
from islands.workbench.designs import profile_of
from islands.workbench.folder import ServedFolder
from islands.workbench.views import noticed, shown


class Edit(Entry):
    """The arguments of `islands.edit`."""

    action: Action
    unit: str = ""
    hot: Place | None = None
    cold: Place | None = None


def _design(folder: ServedFolder, problem: str, network: str | None, period: str | None = None) -> Design:
    """Return the checked design of a network file, or without one the plant as built."""
    with noticed():
        design = islands.evaluate(folder.problem(problem), folder.file(network) if network else None)
    if period:
        design.in_period(period)  # which refuses an unknown one
    return design


def show(
    folder: ServedFolder, problem: str, network: str | None = None, period: str | None = None, focus: str | None = None
) -> dict[str, Any]:
    """Return a design's grid and figures."""
    design = _design(folder, problem, network, period)
    if focus and focus not in design.problem.media:
        raise InputError(f"There is no stream {focus}. {suggestion(focus, design.problem.media)}")
    view = design_view(design, period, focus)
    for unit in view["units"].values():
        unit["facts"] = unit["state"] | unit["yearly"]
    return view | {"svg": grid_scene(design, period, focus=focus).svg(), "notes": view["faults"] + view["notes"]}


def profile(
    folder: ServedFolder, problem: str, unit: str, network: str | None = None, period: str | None = None
) -> dict[str, Any]:
    """Return the picture of the temperatures along one unit."""
    return profile_of(_design(folder, problem, network, period), unit, period)


def warm_up(folder: ServedFolder) -> dict[str, Any]:
    """Load the compiled search."""
    with noticed():
        islands.refine("lo-utilities", {"units": [], "paths": {}})
    return {}


def change(folder: ServedFolder, problem: str, edit: Edit, network: str | None = None) -> dict[str, Any]:
    """Make one edit, find the best duties, and store the result in a new file."""
    before = _design(folder, problem, network)
    with noticed() as notes:
        after = islands.edit(before.problem, before, edit.action, edit.unit or None, hot=edit.hot, cold=edit.cold)
    file = folder.new("designs", f"{before.problem.name}.json")
    write_output(file, file_text(after), overwrite=False)
    known = {unit.id for unit in before.units}
    return {
        "network": folder.name(file),
        "cost_change": after.tac - before.tac,
        "added": [unit.id for unit in after.units if unit.id not in known],
        "notes": notes,
    }


def summary(folder: ServedFolder, problem: str, network: str | None = None) -> dict[str, Any]:
    """Return the tables and notes that a decision rests on."""
    return summary_of(_design(folder, problem, network), is_as_built=not network)


def compare(folder: ServedFolder, problem: str, a: str, b: str) -> dict[str, Any]:
    """Return the tables of what differs between two networks under one problem, and both grids."""
    with noticed():
        found = islands.compare(folder.problem(problem), folder.file(a), folder.file(b))
    return {"tables": shown(comparison_tables(found)), "svgs": [scene.svg() for scene in comparison_scenes(found)]}


def download(
    folder: ServedFolder, problem: str, kind: FileKind, network: str | None = None, period: str | None = None
) -> Download:
    """Return the design as a file of that kind. The report of a run's best network also tells of the run."""
    design = _design(folder, problem, network)
    source: Design | Path = design
    if network:
        run = StoredRun(folder.file(network).parent)
        if run.exists and folder.file(network) == run.best_file:
            source = folder.run(str(run.path))
    return exported(source, design.problem.name, kind, period)


def start(folder: ServedFolder, problem: str, options: runs.Options, network: str | None = None) -> dict[str, Any]:
    """Start a run or a sweep, from a network file if one is given, and return the path of its folder."""
    file = folder.problem(problem)
    run = runs.unused_run(folder, file, is_sweep=bool(options.vary))
    return runs.launch_new(folder, run, file, options, folder.file(network) if network else None)


def choices(folder: ServedFolder, path: str) -> dict[str, Any]:
    """Return a table of the networks of a run or a sweep, and for each of its rows the files to open."""
    run = StoredRun(folder.run(path))
    if run.is_sweep:
        found = sweeps.show(folder, path)
        files = [point["network"] and folder.path(point["network"]) for point in found["points"]]
        return found | {"designs": [file and _files_to_open(folder, StoredRun(file.parent), file) for file in files]}
    found = runs.alternatives(folder, path)
    return found | {"designs": [_files_to_open(folder, run, folder.path(name)) for name in found["networks"]]}


def _files_to_open(folder: ServedFolder, run: StoredRun, network: Path) -> dict[str, str]:
    return {"problem": folder.name(run.problem_file), "network": folder.name(network)}
