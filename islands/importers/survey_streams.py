"""The streams and utilities that a survey shows, where no table lists them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from islands.errors import InputError
from islands.importers.draft import Draft
from islands.importers.reconciliation import MOST_KELVIN
from islands.problem.paths import Path, unit_ids
from islands.tables.exchangers import SIDES, SurveyedUnit
from islands.tables.streams.entry import TableEntry, utility_kind_by_name


def by_medium(units: Sequence[SurveyedUnit]) -> dict[tuple[str, str], list[SurveyedUnit]]:
    groups = defaultdict(list)
    for unit in units:
        for side in SIDES:
            groups[unit.values[side], side].append(unit)
    return groups


def add_utilities(draft: Draft, all_units: Sequence[SurveyedUnit]) -> None:
    """The sides that the kind of their units, or else their names, show to be utilities."""
    known, groups = {entry.values["name"] for entry in draft.entries}, by_medium(all_units)
    for (name, side), units in groups.items():
        kinds = {unit.values.get("kind", "").lower() for unit in units}
        if kinds <= {"heater", "cooler", "exchanger"}:
            is_utility = kinds == {"heater" if side == "hot" else "cooler"}
        else:
            inlets = [unit.values.get(f"{side}_inlet", 0.0) for unit in units]
            is_utility = utility_kind_by_name(name) == side and max(inlets) - min(inlets) <= MOST_KELVIN
        if is_utility and name not in known:
            ends = [ends for unit in units if (ends := unit.ends(side))]
            if not ends:
                raise InputError(
                    f"{units[0].place(side)}: {name} has no temperatures. Give them, or add a table of utilities."
                )
            values = {
                "name": name,
                "kind": side,
                **dict(zip(("supply", "target"), np.median(ends, axis=0).round(6).tolist(), strict=True)),
            }
            if (cost := units[0].values.get("utility_cost")) and units[0].values.get("duty"):
                values["price"] = float(f"{cost / units[0].values['duty']:.9g}")
            draft.entries.append(TableEntry(units[0].place(side), values, True))
            draft.notes += [f"{name} is taken for a {side} utility, by its name."] * (not kinds <= {"heater", "cooler"})


def stream_values(side: str, path: Path, units: Sequence[SurveyedUnit], varies: bool) -> dict[str, Any]:
    """Each step of the path is a segment if the cp may vary, and otherwise all are one."""
    by_id = {unit.id: unit.values for unit in units}

    def outlet(path: Path, inlet: float) -> float:
        for step in path:
            inlet = (
                by_id[step][f"{side}_outlet"]
                if isinstance(step, str)
                else sum(float(np.max(b.fraction)) * outlet(b.path, inlet) for b in step.split)
            )
        return inlet

    levels = [round(by_id[unit_ids(path)[0]][f"{side}_inlet"], 6)]
    for step in path:
        levels.append(round((max if side == "cold" else min)(outlet((step,), levels[-1]), levels[-1]), 6))
    duties = [sum(by_id[label]["duty"] for label in unit_ids((step,))) for step in path]
    slopes = np.abs(np.diff(levels)) / duties
    if varies and np.ptp(slopes) > 0.002 * slopes.max():
        segments = [{"target": level, "duty": duty} for level, duty in zip(levels[1:], duties, strict=True)]
        return {"kind": side, "supply": levels[0], "segments": segments}
    if levels[0] == levels[-1]:
        return {"kind": side, "supply": levels[0], "target": levels[0], "duty": sum(duties)}
    return {"supply": levels[0], "target": levels[-1], "cp": sum(duties) / abs(levels[-1] - levels[0])}
