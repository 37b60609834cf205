"""Reading a design and changing it. Each edit writes a new network file, so undoing is going back to the last."""

import json
import re
import tempfile
from pathlib import Path
from typing import Any, Literal, NamedTuple

import islands
from islands.archipelago.store.folder import RunFolder
from islands.errors import InputError, suggestion
from islands.files import write_output
from islands.network.check.doubts import design_warnings
from islands.network.check.evaluation import evaluate
from islands.network.design import Design
from islands.network.edit import structure as edits
from islands.network.edit.ids import fresh_ids, renamed
from islands.network.edit.structure import Place
from islands.network.edit.verdicts import steered
from islands.network.files import network_text
from islands.network.investment import investment_of
from islands.network.model import Network
from islands.problem.schema.fields import Entry
from islands.problem.schema.paths import unit_ids
from islands.problem.sides import sides_of
from islands.report import retrofit, tables
from islands.report.comparison import comparison_scenes, comparison_tables
from islands.report.grid import grid_scene, marks_of
from islands.report.profiles import profile_svg
from islands.search.jit.cache import ensure_compiled
from islands.text import read_json
from islands.workbench.folder import ServedFolder
from islands.workbench.views import noticed, shown


class Edit(Entry):
    action: Literal["add", "remove", "move", "lock", "unlock", "clean", "foul"]
    unit: str = ""
    hot: Place | None = None
    cold: Place | None = None


class Download(NamedTuple):
    name: str
    content: bytes


def locked_in(network: Path) -> list[str]:
    """The page notes them in the network file, where nothing else looks."""
    data = read_json(network)
    labels = data.get("keep") if isinstance(data, dict) else None
    return [label for label in labels if isinstance(label, str)] if isinstance(labels, list) else []


def _design(folder: ServedFolder, problem: str, network: str | None) -> Design:
    """Without a network, the plant as built."""
    with noticed():
        return islands.evaluate(folder.problem(problem), folder.file(network) if network else None)


def show(
    folder: ServedFolder, problem: str, network: str | None = None, period: str | None = None, focus: str | None = None
) -> dict[str, Any]:
    design, kept = _design(folder, problem, network), locked_in(folder.file(network)) if network else []
    now = design.in_period(period) if period else design.operations[0]
    marks = {unit.id: [*marks_of(design.changes)[unit.id], *["locked"] * (unit.id in kept)] for unit in design.units}
    if focus and focus not in design.problem.media:
        raise InputError(f"There is no stream {focus}. {suggestion(focus, design.problem.media)}")
    figures = {"per year": design.tac, "investment": investment_of(design), "kW of heating": design.heating}
    figures |= {"kW of cooling": design.cooling, "units": len(design.units)}
    figures["split" if design.network.splits == 1 else "splits"] = design.network.splits
    paths = design.network.paths
    return {
        "tac": design.tac,
        "figures": {label: f"{value:,.0f}" for label, value in figures.items() if value is not None},
        "svg": grid_scene(design, period, marks, focus=focus).svg(),
        "periods": [each.period for each in design.periods],
        "sides": [
            {
                "name": s.medium.name,
                "side": "hot" if s.is_hot else "cold",
                "units": unit_ids(paths.get(s.path_name, ())),
            }
            for s in sides_of(design.problem)
        ],
        "units": {unit.id: _unit_facts(design, now, k, unit.id in kept) for k, unit in enumerate(design.units)},
        "notes": [*design.faults, *design_warnings(design)],
    }


def _unit_facts(design: Design, now: Design, number: int, is_kept: bool) -> dict[str, Any]:
    unit, whole, degrees = now.units[number], design.units[number], design.problem.degrees
    facts = {
        "Duty": f"{unit.duty:,.1f} kW",
        "Area": f"{whole.built_area:,.1f} m²" + f", {whole.added_area:,.1f} of it added" * whole.is_enlarged,
        "Needs": f"{unit.area:,.1f} m² clean" * (abs(unit.area - whole.built_area) > 0.05),
        "Cleanliness": f"{unit.cleanliness:.0%}" * bool(unit.installed_area),
        "Shells": f"{unit.shells}, Ft {unit.ft:.3f}" if unit.shells and unit.ft else "",
        f"Hot, {unit.hot}": f"{unit.t_hot_in:.1f} → {unit.t_hot_out:.1f} {degrees}",
        f"Cold, {unit.cold}": f"{unit.t_cold_in:.1f} → {unit.t_cold_out:.1f} {degrees}",
        "Approach": f"{unit.approach:.1f} K" * bool(unit.duty),
        "Cost": f"{sum(c.cost for c in design.changes if c.unit == unit.id) or whole.cost:,.0f} a year",
        "Utility": f"{whole.utility_cost:,.0f} a year" * bool(whole.utility_cost),
    }
    plant = design.problem.retrofit
    return {
        "kind": unit.kind,
        "hot": unit.hot,
        "cold": unit.cold,
        "is_locked": is_kept,
        "is_cleaned": unit.cleaned,
        "can_be_cleaned": bool(plant and plant.clean and (unit.cleaned or unit.cleanliness < 1)),
        "facts": {label: text for label, text in facts.items() if text},
    }


def profile(
    folder: ServedFolder, problem: str, unit: str, network: str | None = None, period: str | None = None
) -> dict[str, Any]:
    design = _design(folder, problem, network)
    now = design.in_period(period) if period else design.operations[0]
    drawn = (
        profile_svg(each, design.problem.degrees, now.period) for each in now.units if each.id == unit and each.cuts
    )
    return {"svg": next(drawn, "")}


def prepare(folder: ServedFolder) -> dict[str, Any]:
    """Compile if need be, which takes no lock, so that the page stays alive meanwhile."""
    ensure_compiled()
    return {}


def warm_up(folder: ServedFolder) -> dict[str, Any]:
    """Load the kernels, so that the first edit is as quick as the rest."""
    with noticed():
        islands.refine("lo-utilities", {"units": [], "paths": {}})
    return {}


def change(folder: ServedFolder, problem: str, edit: Edit, network: str | None = None) -> dict[str, Any]:
    design, kept = _design(folder, problem, network), set(locked_in(folder.file(network)) if network else ())
    notes: list[str] = []
    if edit.action != "add" and edit.unit not in (labels := [unit.id for unit in design.units]):
        raise InputError(f"The network has no unit {edit.unit}. {suggestion(edit.unit, labels)}")
    if edit.action in ("lock", "unlock"):
        after, kept = design, kept | {edit.unit} if edit.action == "lock" else kept - {edit.unit}
    elif edit.unit in kept:
        raise InputError(f"{edit.unit} is locked. Unlock it first.")
    else:
        with noticed() as notes:
            ruled = steered(design.problem, design.network, sorted(kept), (), ())[0] if kept else design.problem
            found = islands.refine(ruled, _edited(design, edit).model_dump()).network
        if edit.action == "remove" and edit.unit in (ids := [unit.id for unit in found.units]):
            label = next(fresh_ids(design.problem, ids))  # a heater or cooler that was added has taken its id
            found, notes = (
                renamed(found, {edit.unit: label}),
                [n.replace(f" {edit.unit} ", f" {label} ") for n in notes],
            )
        after = evaluate(design.problem, found)
    text = network_text(after).removesuffix("\n}\n") + f',\n  "keep": {json.dumps(sorted(kept))}\n}}\n'
    write_output(file := folder.new("designs", f"{design.problem.name}.json"), text, overwrite=False)
    added = [unit.id for unit in after.units if unit.id not in {old.id for old in design.units}]
    return {"network": folder.name(file), "cost_change": after.tac - design.tac, "added": added, "notes": notes}


def _edited(design: Design, edit: Edit) -> Network:
    problem, network = design.problem, design.network
    if edit.action == "remove":
        return edits.without_unit(network, edit.unit)
    if edit.action in ("clean", "foul"):
        return edits.with_cleaning(network, edit.unit, edit.action == "clean")
    if edit.action == "add" and edit.hot and edit.cold:
        return edits.with_unit(problem, network, edit.hot, edit.cold)
    if edit.action == "move" and (place := edit.hot or edit.cold):
        return edits.with_end_moved(problem, network, edit.unit, "hot" if edit.hot else "cold", place)
    raise InputError("Say where the unit is to go.")


def summary(folder: ServedFolder, problem: str, network: str | None = None) -> dict[str, Any]:
    """What a decision rests on."""
    design, notes = _design(folder, problem, network), []
    found = [
        tables.cost_table(design),
        tables.layout_table(design),
        tables.pump_table(design.heat_pumps, design.problem.degrees),
    ]
    if design.problem.retrofit and network:
        with noticed():
            savings = islands.savings(design)
        found[:0] = (
            retrofit.work_table(design),
            retrofit.project_table(design, savings),
            retrofit.savings_table(savings),
        )
        notes = retrofit.savings_notes(design, savings)
    return {"tables": shown([*found, tables.utility_table(design)]), "notes": notes}


def compare(folder: ServedFolder, problem: str, a: str, b: str) -> dict[str, Any]:
    with noticed():
        found = islands.compare(folder.problem(problem), folder.file(a), folder.file(b))
    return {"tables": shown(comparison_tables(found)), "svgs": [scene.svg() for scene in comparison_scenes(found)]}


def download(
    folder: ServedFolder, problem: str, kind: Literal["html", "xlsx", "svg", "png", "json"], network: str | None = None,
    period: str | None = None,
) -> Download:  # fmt: skip
    """A run's best comes with what the run adds to its report."""
    design = _design(folder, problem, network)
    run = RunFolder(folder.file(network).parent) if network else None
    is_best = run and network and run.settings_file.exists() and folder.file(network) == run.best_file
    with tempfile.TemporaryDirectory() as scratch, noticed():
        file = Path(scratch, f"{re.sub(r'[^A-Za-z0-9_-]+', '-', design.problem.name)[:60]}.{kind}")
        islands.export(folder.run(str(run.path)) if run and is_best else design, file, period)
        return Download(file.name, file.read_bytes())
