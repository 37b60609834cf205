"""All that the page shows of one design: its grid, its figures, and what the panel beside the grid needs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from islands import Design, Problem
from islands.api.designs import doubts_about
from islands.api.drafts import Network, SizedUnit
from islands.problem.schema.fields import value_in
from islands.problem.schema.paths import splits_in, unit_ids, width
from islands.problem.sides import Side, side_of, sides_of
from islands.quantities import HEAT_CAPACITY_FLOW, HEAT_FLOW
from islands.report.changes import hold_in_words
from islands.report.facts import headline_figures, medium_cost, medium_state, unit_size_and_cost, unit_state
from islands.report.grid import grid_key, grid_scene

View = dict[str, Any]


def period_of(design: Design, period: str | None) -> Design:
    """Return the design in the period of that name, or else in its first. Another version may have other periods."""
    return next((now for now in design.operations if now.period == period), design.operations[0])


def picture(
    design: Design, period: str | None, marks: Mapping[str, Sequence[str]] | None = None, focus: str | None = None
) -> View:
    """Return the design's grid and its key, for the page's viewer."""
    period = period_of(design, period).period or None
    scene = grid_scene(design, period, marks, focus=focus if focus in design.problem.media else None, for_page=True)
    return {"svg": scene.svg(), "key": grid_key(design, period, marks)}


def design_view(design: Design, period: str | None, focus: str | None) -> View:
    """Return the view of one period. With a `focus`, the grid has only that medium and its partners."""
    now = period_of(design, period)
    return {
        **picture(design, period, focus=focus),
        "tac": design.tac,
        "figures": headline_figures(design, now),
        "periods": [each.period for each in design.periods],
        "period": now.period,
        "sides": [_side_view(design, side) for side in sides_of(design.problem)],
        "units": {unit.id: _unit_view(design, now, place) for place, unit in enumerate(design.units)},
        "media": {name: _medium_view(design, now, name) for name in design.problem.media},
        "verdicts": list(verdicts_of(design.problem, design.network)),
        "faults": list(design.faults),
        "notes": doubts_about(design),
    }


def _side_view(design: Design, side: Side) -> View:
    return {
        "name": side.name,
        "side": "hot" if side.is_hot else "cold",
        "kind": side.kind,
        "units": unit_ids(design.network.paths.get(side.path_name, ())),
    }


def _unit_view(design: Design, now: Design, place: int) -> View:
    problem, network = design.problem, design.network
    unit = now.units[place]
    state = unit_state(design, design.units[place], unit)
    yearly = unit_size_and_cost(design, design.units[place])
    hold = network.held.get(unit.id)
    is_fixed = any(built.id == unit.id and built.fixed for built in problem.installed)
    return {
        "kind": unit.kind,
        "hot": unit.hot,
        "cold": unit.cold,
        "is_locked": unit.id in network.kept,
        "is_locked_by_problem": unit.id not in network.kept and any(lock.id == unit.id for lock in problem.locked),
        "is_fixed": is_fixed,
        "is_installed": bool(unit.installed_area),
        "held": hold and hold.figure,
        "is_cleaned": unit.cleaned,
        "can_be_cleaned": bool(problem.retrofit and problem.retrofit.clean) and (unit.cleaned or unit.cleanliness < 1),
        "state": state,
        "yearly": yearly,
        "settings": list(_unit_settings(now, unit)),
    }


def _setting(key: str, label: str, unit: str, value: float) -> View:
    """Return a figure that the user may type. `key` is its name in the values of `islands.edit`."""
    return {"key": key, "label": label, "unit": unit, "value": f"{value:z.1f}"}


def _unit_settings(now: Design, unit: SizedUnit) -> Iterator[View]:
    yield _setting("duty", "Duty", HEAT_FLOW.unit, unit.duty)
    sides = [side_of(now.problem, unit.hot, is_hot=True), side_of(now.problem, unit.cold, is_hot=False)]
    for role, side, outlet in zip(("hot", "cold"), sides, (unit.t_hot_out, unit.t_cold_out), strict=True):
        if side.has_path:
            yield _setting(f"{role}_outlet", f"{role.capitalize()} outlet", now.problem.degrees, outlet)
    for role, side in zip(("hot", "cold"), sides, strict=True):
        splits = splits_in(now.network.paths.get(side.path_name, ()))
        branches = [branch for split in splits for branch in split.split if unit.id in unit_ids(branch.path)]
        if branches:
            yield _setting(
                f"{role}_share", f"{role.capitalize()} branch", "%", 100 * value_in(branches[-1].fraction, 0)
            )


def _medium_view(design: Design, now: Design, name: str) -> View:
    side = side_of(design.problem, name, is_hot=True)
    settings = [_setting("cp", "Flow", HEAT_CAPACITY_FLOW.unit, loop.cp) for loop in now.loops if loop.name == name]
    for pump in now.heat_pumps:
        if pump.name == name:
            settings.append(_setting("evaporating", "Evaporates at", now.problem.degrees, pump.evaporating))
            settings.append(_setting("condensing", "Condenses at", now.problem.degrees, pump.condensing))
    return {
        "kind": side.kind,
        "is_hot": side.exists,
        "units": [unit.id for unit in design.units if name in (unit.hot, unit.cold)],
        "is_split": width(design.network.paths.get(name, ())) > 1,
        "is_unsplit": name in design.network.unsplit,
        "is_unsplit_by_problem": name not in design.network.unsplit and design.problem.most_branches(side.medium) == 1,
        "state": medium_state(now, name),
        "yearly": medium_cost(design, name),
        "settings": settings,
    }


def verdicts_of(problem: Problem, network: Network) -> Iterator[View]:
    """Yield each verdict in words, with the word on its button and the edit that lifts it."""
    for label in network.kept:
        yield {"words": f"{label} is locked", "verb": "Unlock", "edit": {"action": "unlock", "unit": label}}
    for label, hold in network.held.items():
        words = f"{label} holds its {hold_in_words(problem, hold)}"
        yield {"words": words, "verb": "Release", "edit": {"action": "release", "unit": label}}
    for hot, cold in network.banned:
        edit = {"action": "allow", "hot": {"medium": hot}, "cold": {"medium": cold}}
        yield {"words": f"No match of {hot} with {cold}", "verb": "Allow", "edit": edit}
    for name in network.unsplit:
        yield {"words": f"No split on {name}", "verb": "Allow", "edit": {"action": "allow_split", "unit": name}}
    for label in network.dropped:
        yield {"words": f"{label} stays out", "verb": "Allow", "edit": {"action": "allow", "unit": label}}


def rules_in_words(problem: Problem, network: Network) -> list[str]:
    """Return a phrase for each of the network's verdicts."""
    return [verdict["words"] for verdict in verdicts_of(problem, network)]
