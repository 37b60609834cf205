"""The page's Design step.

An edit of one of the study's own designs rewrites its file. An edit of any other design, such as a run's best, first
makes an own design of it. So every edit is saved at once, and no run is ever changed.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from islands import Design, Place
from islands.api.cells import FigureReader
from islands.api.drafts import draft, network_data, read_network, spare_area_notes
from islands.api.editing import Action, Edit, edited_by_hand, optimised
from islands.api.stored_runs import StoredRun, compile_search
from islands.errors import InputError, warn
from islands.problem.schema.fields import Entry
from islands.quantities import HEAT_CAPACITY_FLOW, HEAT_FLOW, SHARE, TEMPERATURE, TEMPERATURE_SCALES
from islands.report.changes import (
    changes_in_words,
    cost_change_in_words,
    dear_duty_notes,
    full_area_notes,
    unit_changes,
)
from islands.report.profiles import profile_svg
from islands.workbench.design_view import View, design_view, period_of, picture
from islands.workbench.folder import Conflict, ServedFolder
from islands.workbench.named_designs import History, design_files, file_named, unused_file
from islands.workbench.opening import AS_BUILT, ON_UTILITIES, OpenDesign, Unfit, kind_of, open_design, revision_of
from islands.workbench.study import Study, Version
from islands.workbench.updating import costed_again, renamed_for
from islands.workbench.views import noticed

_NAMES_OF_NEW_DESIGNS = {ON_UTILITIES: "My design", AS_BUILT: "My retrofit"}
_QUANTITY_OF_SETTING = {"duty": HEAT_FLOW, "cp": HEAT_CAPACITY_FLOW, "hot_share": SHARE, "cold_share": SHARE}
_VERBS = {
    "drop": "Remove", "set": "Change", "hold": "Hold", "clean": "Keep clean", "foul": "Leave fouled",
    "forbid_split": "Forbid splits on", "allow_split": "Allow splits on",
}  # fmt: skip


class Change(Entry):
    """The arguments of `islands.edit`, as the page sends them. Its values are the texts that were typed."""

    action: Action
    unit: str | None = None
    hot: Place | None = None
    cold: Place | None = None
    through: str | None = None
    values: dict[str, str] = Field(default_factory=dict)

    @property
    def label(self) -> str:
        """What Undo calls it."""
        verb = _VERBS.get(self.action, self.action.capitalize())
        subject = self.unit or " with ".join(place.medium for place in (self.hot, self.cold) if place)
        return f"{verb} {subject}{f' through {self.through}' if self.through else ''}".strip()


def show(folder: ServedFolder, problem: str, network: str, period: str | None = None, focus: str | None = None) -> View:
    """Return the view of a design. For a file that cannot run, it only says why that is "unfit"."""
    study = Study(folder, problem)
    try:
        return _view(study, open_design(study, network), period, focus)
    except Unfit as reason:
        return {"network": network, "unfit": str(reason), "revision": revision_of(study, network)}


def show_picture(folder: ServedFolder, problem: str, network: str) -> View:
    """Return only a design's grid, with its cost, both from one reading of its file."""
    design = open_design(Study(folder, problem), network).design
    return {**picture(design, None), "tac": design.tac, "units": len(design.units)}


def profile(folder: ServedFolder, problem: str, network: str, unit: str, period: str | None = None) -> View:
    """Return the picture of the temperatures along one unit. It is empty while the unit is idle."""
    return profile_of(open_design(Study(folder, problem), network).design, unit, period)


def profile_of(design: Design, unit: str, period: str | None) -> View:
    """Return `profile` for a design."""
    now = period_of(design, period)
    running = (each for each in now.units if each.id == unit and each.cuts)
    return {"svg": next((profile_svg(each, design.problem.degrees, now.period) for each in running), "")}


def prepare(folder: ServedFolder) -> dict[str, Any]:
    """Compile the search if need be. Other requests are answered meanwhile."""
    compile_search()
    return {}


class Seen(Entry):
    """The design on the page's screen, to which an edit is to apply."""

    problem: str
    network: str
    revision: str
    period: str | None = None
    focus: str | None = None


def change(folder: ServedFolder, seen: Seen, edit: Change) -> View:
    """Make one edit, and nothing more. Return the new view, whose "outcome" says all that has changed."""

    def edited(opened: OpenDesign) -> tuple[Design, Version]:
        problem = opened.version.problem
        values, notes = _read_values(edit.values, problem.temperature_unit)
        warn(*notes)
        period = (period_of(opened.design, seen.period).period or None) if values else None
        wanted = Edit(edit.action, edit.unit, edit.hot, edit.cold, edit.through, values or None, period)
        design = edited_by_hand(problem, opened.design.network, wanted)
        warn(*set(spare_area_notes(design)) - set(spare_area_notes(opened.design)))
        if edit.action == "add":
            warn(*dear_duty_notes(opened.design, design))
        if edit.action in ("add", "clean"):
            warn(*full_area_notes(opened.design, design))
        return design, opened.version

    return _apply(folder, seen, edit.label, edited, subject=edit.unit)


def optimise(folder: ServedFolder, seen: Seen) -> View:
    """Find the best duties for the design's structure, within its verdicts. Return the new view, as `change` does."""

    def best(opened: OpenDesign) -> tuple[Design, Version]:
        design = optimised(opened.version.problem, opened.design.network)
        if not opened.design.faults and round(design.tac) >= round(opened.design.tac):
            within = ", within your rules" if design.network.kept or design.network.held else ""
            warn(f"No cheaper duties were found for these units{within}.")
            return opened.design, opened.version
        return design, opened.version

    return _apply(folder, seen, "Optimise the duties", best)


def update(folder: ServedFolder, seen: Seen) -> View:
    """Cost the design under the problem as it is now. Its duties change only if it would otherwise break a rule."""
    study = Study(folder, seen.problem)
    current = study.current()

    def recosted(opened: OpenDesign) -> tuple[Design, Version]:
        return costed_again(current.problem, renamed_for(current, opened)), current

    try:
        return _apply(folder, seen, "Cost it again", recosted)
    except Unfit:
        study.check_is_editable()
        source = folder.file(seen.network)
        with noticed() as notes:
            design = costed_again(current.problem, read_network(source))
        file = unused_file(study, f"{source.stem}, refitted")
        History.begun(study, file).add("Fit it to the problem", design, current)
        outcome = {"label": "Fit it to the problem", "cost": "", "lines": [], "units": [], "added": [], "notes": notes}
        return _view(study, open_design(study, folder.name(file)), seen.period, seen.focus) | {"outcome": outcome}


def step(folder: ServedFolder, seen: Seen, way: Literal[-1, 1]) -> View:
    """Undo (-1) or redo (+1) one edit, and return the new view."""
    study = Study(folder, seen.problem)
    opened = _as_seen(study, seen)
    if opened.kind != "own":
        raise InputError("This design has not been edited, so there is nothing to undo or redo.")
    _history_of(study, opened).go(way)
    return _view(study, open_design(study, opened.name), seen.period, seen.focus)


def copy(folder: ServedFolder, problem: str, network: str, name: str) -> dict[str, Any]:
    """Store a design as one of the study's own under a new name, and return the name by which to open that."""
    study = Study(folder, problem)
    study.check_is_editable()
    opened = open_design(study, network)
    file = folder.path(file_named(name, study.own("designs")))
    History.begun(study, file).add("Copy", _as_stored(opened), opened.version)
    return {"network": folder.name(file)}


def rename(folder: ServedFolder, problem: str, network: str, name: str) -> dict[str, Any]:
    """Give a design another name, and return the name by which to open it now."""
    study = Study(folder, problem)
    file = _changeable_file(study, network)
    renamed = folder.path(file_named(name, file.parent, itself=file))
    file.rename(renamed)
    if kind_of(study, renamed) == "own":
        History(study, file).move_to(renamed)
    return {"network": folder.name(renamed)}


def delete(folder: ServedFolder, problem: str, network: str) -> dict[str, Any]:
    """Delete a design with its history, and the versions of the problem that only it needed."""
    study = Study(folder, problem)
    file = _changeable_file(study, network)
    file.unlink()
    if kind_of(study, file) == "own":
        History(study, file).delete()
        histories = [History(study, other) for other in design_files(study)]
        if all(history.steps for history in histories):  # or else it is not known what the others need
            study.keep_only({step.made_for for history in histories for step in history.steps})
    return {}


def _changeable_file(study: Study, network: str) -> Path:
    file = study.folder.file(network)
    if kind_of(study, file) == "run" or StoredRun(file.parent).exists:
        raise InputError("That design is part of a run, which stays as it is. Make a copy of it to give it a name.")
    with noticed():
        read_network(file, needs_duties=False)  # so that no other kind of file can be renamed or deleted
    return file


def _apply(
    folder: ServedFolder,
    seen: Seen,
    label: str,
    make: Callable[[OpenDesign], tuple[Design, Version]],
    subject: str | None = None,
) -> View:
    """Store what `make` returns as the design's next state, unless it is the same. Return its view, and the outcome."""
    study = Study(folder, seen.problem)
    study.check_is_editable()
    before = _as_seen(study, seen)
    with noticed() as notes:
        design, version = make(before)
    after = before
    if (network_data(design.network), version.digest) != (network_data(before.design.network), before.version.digest):
        if before.kind == "own":
            file, history = folder.file(before.name), _history_of(study, before)
        else:
            file = unused_file(study, _NAMES_OF_NEW_DESIGNS.get(before.name) or f"From {_short_title(before)}")
            history = History.begun(study, file)
            history.catch_up(before.design.network, before.version, before.revision)
        study.keep(before.version)
        history.add(label, design, version)
        name = folder.name(file)
        after = OpenDesign(name, file.stem, "own", design, version, revision_of(study, name))
    known = {unit.id for unit in before.design.units}
    outcome = {
        "label": label,
        "cost": cost_change_in_words(before.design, after.design) if after is not before else "Nothing has changed.",
        "lines": changes_in_words(before.design, after.design, subject),
        "units": list(unit_changes(before.design, after.design)),
        "added": [unit.id for unit in after.design.units if unit.id not in known],
        "notes": notes,
    }
    return _view(study, after, seen.period, seen.focus) | {"outcome": outcome}


def _short_title(opened: OpenDesign) -> str:
    return opened.title.removesuffix(", best").replace("Run ", "run ", 1).replace("Sweep ", "sweep ", 1)


def _as_seen(study: Study, seen: Seen) -> OpenDesign:
    opened = open_design(study, seen.network)
    if opened.revision != seen.revision:
        raise Conflict(f"{opened.title} had changed meanwhile, so your edit was not made. This is how it is now.")
    return opened


def _as_stored(opened: OpenDesign) -> Design:
    """Return the design as a check of its own file would give it. A run's, and the plant as built, may differ."""
    with noticed():
        return draft(opened.version.problem, opened.design.network)


def _history_of(study: Study, opened: OpenDesign) -> History:
    history = History(study, study.folder.file(opened.name))
    history.catch_up(opened.design.network, opened.version, opened.revision)
    return history


def _view(study: Study, opened: OpenDesign, period: str | None, focus: str | None) -> View:
    history = _history_of(study, opened) if opened.kind == "own" else None
    view = design_view(opened.design, period, focus)
    return view | {
        "network": opened.name,
        "title": opened.title,
        "kind": opened.kind,
        "revision": opened.revision,
        "differences": opened.differences_from(study.current_if_sound()),
        "undo": history and history.label_towards(-1),
        "redo": history and history.label_towards(1),
        "notes": [*opened.notes, *view["notes"]],
    }


def _read_values(texts: dict[str, str], temperature_unit: str) -> tuple[dict[str, float], list[str]]:
    """Return the figures that were typed, read as the cells of the problem are, and notes on how they were read."""
    reader = FigureReader(["0.5"], temperature_unit)  # the page writes a decimal point, so 1,500 is as it shows 1500
    values = {}
    notes: list[str] = []
    for key, text in texts.items():
        quantity = _QUANTITY_OF_SETTING.get(key, TEMPERATURE)
        if not text.strip():
            raise InputError("Type a figure first.")
        figure = reader.read(f"{text.strip().removesuffix('%')}%" if quantity is SHARE else text, quantity)
        values[key] = figure.value
        unit = TEMPERATURE_SCALES[temperature_unit].unit if quantity is TEMPERATURE else quantity.unit
        if quantity is not SHARE and (figure.notes or "," in text):
            notes.append(f"{text.strip()} is read as {figure.value:.12g} {unit}.")
    return values, notes
