"""The page's Design and Decide steps. Each edit writes a new network file, so undoing is going back to the last."""

import re
import tempfile
from pathlib import Path
from typing import Any, Literal, NamedTuple

import islands
from islands import Design, Place
from islands.api.designs import doubts_about, file_text
from islands.api.editing import Action
from islands.api.stored_runs import StoredRun, compile_search
from islands.errors import InputError, suggestion
from islands.files import write_output
from islands.problem.schema.fields import Entry
from islands.problem.schema.paths import unit_ids
from islands.problem.sides import sides_of
from islands.report import retrofit, tables
from islands.report.comparison import comparison_scenes, comparison_tables
from islands.report.facts import headline_figures, unit_facts
from islands.report.grid import grid_scene
from islands.report.profiles import profile_svg
from islands.workbench.folder import ServedFolder
from islands.workbench.views import noticed, shown

LONGEST_DOWNLOAD_NAME = 60


class Edit(Entry):
    """The arguments of `islands.edit`, as the page sends them."""

    action: Action
    unit: str = ""
    hot: Place | None = None
    cold: Place | None = None


class Download(NamedTuple):
    """A file for the browser to save."""

    name: str
    content: bytes


def _design(folder: ServedFolder, problem: str, network: str | None) -> Design:
    """Return the checked design of a network file, or without one the plant as built."""
    with noticed():
        return islands.evaluate(folder.problem(problem), folder.file(network) if network else None)


def _in_period(design: Design, period: str | None) -> Design:
    return design.in_period(period) if period else design.operations[0]


def show(
    folder: ServedFolder, problem: str, network: str | None = None, period: str | None = None, focus: str | None = None
) -> dict[str, Any]:
    """Return a design's grid and figures, and all that the forms beside the grid need to know of it."""
    design = _design(folder, problem, network)
    now = _in_period(design, period)
    if focus and focus not in design.problem.media:
        raise InputError(f"There is no stream {focus}. {suggestion(focus, design.problem.media)}")
    sides = [
        {
            "name": side.name,
            "side": "hot" if side.is_hot else "cold",
            "units": unit_ids(design.network.paths.get(side.path_name, ())),
        }
        for side in sides_of(design.problem)
    ]
    return {
        "tac": design.tac,
        "figures": headline_figures(design),
        "svg": grid_scene(design, period, focus=focus).svg(),
        "periods": [each.period for each in design.periods],
        "sides": sides,
        "units": {unit.id: _unit_panel(design, now, place) for place, unit in enumerate(design.units)},
        "notes": [*design.faults, *doubts_about(design)],
    }


def _unit_panel(design: Design, now: Design, place: int) -> dict[str, Any]:
    """Return the facts of the unit at that place in the list, and what decides which buttons it gets."""
    unit = now.units[place]
    plant = design.problem.retrofit
    cleaning_is_priced = bool(plant and plant.clean)
    return {
        "kind": unit.kind,
        "hot": unit.hot,
        "cold": unit.cold,
        "is_locked": unit.id in design.network.kept,
        "is_cleaned": unit.cleaned,
        "can_be_cleaned": cleaning_is_priced and (unit.cleaned or unit.cleanliness < 1),
        "facts": unit_facts(design, design.units[place], unit),
    }


def profile(
    folder: ServedFolder, problem: str, unit: str, network: str | None = None, period: str | None = None
) -> dict[str, Any]:
    """Return the picture of the temperatures along one unit. It is empty while the unit is idle."""
    design = _design(folder, problem, network)
    now = _in_period(design, period)
    for each in now.units:
        if each.id == unit and each.cuts:
            return {"svg": profile_svg(each, design.problem.degrees, now.period)}
    return {"svg": ""}


def prepare(folder: ServedFolder) -> dict[str, Any]:
    """Compile the search if need be. Other requests are answered meanwhile."""
    compile_search()
    return {}


def warm_up(folder: ServedFolder) -> dict[str, Any]:
    """Load the compiled search, so that the first edit is as quick as the rest."""
    with noticed():
        islands.refine("lo-utilities", {"units": [], "paths": {}})
    return {}


def change(folder: ServedFolder, problem: str, edit: Edit, network: str | None = None) -> dict[str, Any]:
    """Make one edit and store the result. Return its file, the change in cost, the new units' ids, and notes."""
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
    """Return the tables and notes that a decision rests on. Those of a retrofit begin with its work and savings."""
    design = _design(folder, problem, network)
    found = []
    notes = []
    if design.problem.retrofit and network:
        with noticed():
            savings = islands.savings(design)
        found += [retrofit.work_table(design), retrofit.project_table(design, savings), retrofit.savings_table(savings)]
        notes += retrofit.savings_notes(design, savings)
    found += [
        tables.cost_table(design),
        tables.layout_table(design),
        *tables.state_tables(design),
        tables.utility_table(design),
    ]
    return {"tables": shown(found), "notes": notes}


def compare(folder: ServedFolder, problem: str, a: str, b: str) -> dict[str, Any]:
    """Return the tables of what differs between two networks, and both grids with the differences marked."""
    with noticed():
        found = islands.compare(folder.problem(problem), folder.file(a), folder.file(b))
    return {"tables": shown(comparison_tables(found)), "svgs": [scene.svg() for scene in comparison_scenes(found)]}


def download(
    folder: ServedFolder,
    problem: str,
    kind: Literal["html", "xlsx", "svg", "png", "json"],
    network: str | None = None,
    period: str | None = None,
) -> Download:
    """Return the design as a file of that kind. The report of a run's best network also tells of the run."""
    design = _design(folder, problem, network)
    source: Design | Path = design
    if network:
        run = StoredRun(folder.file(network).parent)
        if run.exists and folder.file(network) == run.best_file:
            source = folder.run(str(run.path))
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", design.problem.name)[:LONGEST_DOWNLOAD_NAME]
    with tempfile.TemporaryDirectory() as scratch, noticed():
        file = Path(scratch, f"{stem}.{kind}")
        islands.export(source, file, period)
        return Download(file.name, file.read_bytes())
