"""The streams and utilities that a survey's units name, worked out from the units where no table lists them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from islands.errors import InputError
from islands.importers.partial import PartialProblem, missing_keys
from islands.importers.survey.reconciliation import MOST_KELVIN, fraction_of
from islands.problem.schema.paths import Path, unit_ids
from islands.tables.exchangers import SIDES, SurveyedUnit
from islands.tables.notation.units import with_digits
from islands.tables.streams.entry import TableEntry, utility_kind_by_name

_SAME_CP = 0.002  # the relative spread up to which a stream's cp counts as constant


def units_by_medium(units: Sequence[SurveyedUnit]) -> dict[tuple[str, str], list[SurveyedUnit]]:
    """Return the units that each stream or utility passes, by its name and its side."""
    groups = defaultdict(list)
    for unit in units:
        for side in SIDES:
            groups[unit.values[side], side].append(unit)
    return groups


def add_utilities(partial: PartialProblem, all_units: Sequence[SurveyedUnit]) -> None:
    """Add a utility for each medium that the problem lacks, and that its units or its name show to be one."""
    listed = {entry.values["name"] for entry in partial.entries}
    for (name, side), units in units_by_medium(all_units).items():
        if name in listed:
            continue
        unit_kinds = {unit.values.get("kind", "").lower() for unit in units}
        if unit_kinds <= {"heater", "cooler", "exchanger"}:
            if unit_kinds == {"heater" if side == "hot" else "cooler"}:
                partial.entries.append(_derived_utility(name, side, units))
        elif _looks_like_utility(name, side, units):
            partial.entries.append(_derived_utility(name, side, units))
            partial.notes.append(f"{name} is taken for a {side} utility, by its name.")


def _looks_like_utility(name: str, side: str, units: Sequence[SurveyedUnit]) -> bool:
    """Return whether the name is that of a utility, and it enters all its units at about one temperature."""
    inlets = [unit.values.get(f"{side}_inlet", 0.0) for unit in units]
    return utility_kind_by_name(name) == side and max(inlets) - min(inlets) <= MOST_KELVIN


def _derived_utility(name: str, side: str, units: Sequence[SurveyedUnit]) -> TableEntry:
    """Return a utility with the median temperatures of its units, and with a price if the table has its cost."""
    first = units[0]
    all_ends = [ends for unit in units if (ends := unit.ends(side))]
    if not all_ends:
        raise InputError(f"{first.place(side)}: {name} has no temperatures. Give them, or add a table of utilities.")
    supply, target = np.median(all_ends, axis=0).round(6).tolist()
    values = {"name": name, "kind": side, "supply": supply, "target": target}
    if first.values.get("utility_cost") and first.values.get("duty"):
        values["price"] = with_digits(first.values["utility_cost"] / first.values["duty"], 9)
    return TableEntry(first.place(side), values, is_utility=True)


def require_used_utilities(partial: PartialProblem, units: Sequence[SurveyedUnit]) -> None:
    """Make sure that each utility of an existing unit can stand in the problem, or raise InputError.

    One that lacks only its price gets a price of 0, and is listed among the gaps.
    """
    used = {unit.values[side] for unit in units for side in SIDES}
    for utility in partial.utilities:
        missing = missing_keys(utility)
        if not missing or utility.values["name"] not in used:
            continue
        if missing != ["price"]:
            raise InputError(f"{utility.place}: an existing exchanger uses it, so give its {' and '.join(missing)}.")
        utility.values["price"] = 0
        partial.unpriced.append(utility.values["name"])


def derived_stream(name: str, side: str, path: Path, units: Sequence[SurveyedUnit], cp_may_vary: bool) -> TableEntry:
    """Return the stream that takes this path through the units, each of which has its duty and temperatures.

    It has one cp, or one duty if its temperature does not change. If its cp may vary and does, each step of the path
    is a segment.
    """
    by_id = {unit.id: unit for unit in units}
    temperatures = _temperatures_along(path, side, by_id)
    supply = temperatures[0]
    target = temperatures[-1]
    duties = [sum(by_id[unit_id].values["duty"] for unit_id in unit_ids((step,))) for step in path]
    kelvin_per_kw = np.abs(np.diff(temperatures)) / duties
    values: dict[str, Any]
    if cp_may_vary and np.ptp(kelvin_per_kw) > _SAME_CP * kelvin_per_kw.max():
        segments = [{"target": end, "duty": duty} for end, duty in zip(temperatures[1:], duties, strict=True)]
        values = {"name": name, "kind": side, "supply": supply, "segments": segments}
    elif supply == target:
        values = {"name": name, "kind": side, "supply": supply, "target": supply, "duty": sum(duties)}
    else:
        values = {"name": name, "supply": supply, "target": target, "cp": sum(duties) / abs(target - supply)}
    return TableEntry(units[0].place(side), values, is_utility=False)


def _temperatures_along(path: Path, side: str, by_id: Mapping[str, SurveyedUnit]) -> list[float]:
    """Return the stream's temperature at its start and after each step. A noisy reading never turns it back."""
    first_unit = by_id[unit_ids(path)[0]]
    temperatures = [round(first_unit.values[f"{side}_inlet"], 6)]
    for step in path:
        inlet = temperatures[-1]
        outlet = _outlet((step,), inlet, side, by_id)
        temperatures.append(round(max(outlet, inlet) if side == "cold" else min(outlet, inlet), 6))
    return temperatures


def _outlet(path: Path, inlet: float, side: str, by_id: Mapping[str, SurveyedUnit]) -> float:
    """Return the temperature at the end of a path: its last unit's reading, or the mean over its last branches."""
    temperature = inlet
    for step in path:
        if isinstance(step, str):
            temperature = by_id[step].values[f"{side}_outlet"]
        else:
            temperature = sum(fraction_of(b) * _outlet(b.path, temperature, side, by_id) for b in step.split)
    return temperature
