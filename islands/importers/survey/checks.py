"""The checks on each row of a survey, before the rows are compared with each other."""

from collections.abc import Mapping, Sequence

from islands.errors import InputError, suggestion
from islands.importers.partial import PartialProblem
from islands.tables.exchangers import SIDES, SurveyedUnit, direction
from islands.tables.streams.entry import utility_kind_by_name


def checked_units(partial: PartialProblem, units: Sequence[SurveyedUnit]) -> list[SurveyedUnit]:
    """Return the units, each with a hot and a cold side and no negative duty. Idle ones without an area are left out.

    Raise InputError for the first cell that cannot be right.
    """
    kinds = {entry.values["name"]: entry.kind for entry in partial.entries}
    streams_are_listed = bool(partial.streams)
    has_several_periods = len({unit.values.get("sized_in") for unit in units}) > 1
    ids = set()
    for unit in units:
        if has_several_periods and "sized_in" in unit.values:
            raise InputError(f"{unit.place('sized_in')}: the rows are of different periods. Export one, with --period.")
        if unit.values.keys() >= {"shell", "tube"} and "hot" not in unit.values:
            unit.name_sides(_shell_is_hot(unit, kinds))
        for side in SIDES:
            _check_side(unit, side, kinds if streams_are_listed else None)
        if unit.id in ids:
            raise InputError(f"{unit.place('id')}: an earlier row has this tag. Give each its own.")
        ids.add(unit.id)
        _check_figures(unit)
        if "duty" in unit.values:
            unit.values["duty"] = abs(unit.values["duty"])
    idle = [unit.id for unit in units if unit.values.get("duty") == 0 and not unit.values.get("area")]
    if idle:
        partial.notes.append(f"{', '.join(idle)}: no duty and no area, so left out.")
    return [unit for unit in units if unit.id not in idle]


def _shell_is_hot(unit: SurveyedUnit, kinds: Mapping[str, str]) -> bool:
    """Tell by the shell side's temperatures, or else by the kind or name of its medium, or else by the tube side's."""
    if ends := unit.ends("shell"):
        inlet, outlet = ends
        if inlet != outlet:
            return inlet > outlet
    name = unit.values["shell"]
    if kind := kinds.get(name) or utility_kind_by_name(name):
        return kind == "hot"
    return kinds.get(unit.values["tube"]) == "cold"


def _check_side(unit: SurveyedUnit, side: str, known: Mapping[str, str] | None) -> None:
    """Check that the side names a medium, one of the `known` if those are listed, and that it runs the right way."""
    if side not in unit.values:
        raise InputError(f"{unit.place(side)}: its {side} side is missing. Name the stream or utility.")
    name = unit.values[side]
    if known is not None and name not in known:
        raise InputError(f"{unit.place(side)}: there is no {name}. {suggestion(name, known)}")
    if ends := unit.ends(side):
        inlet, outlet = ends
        if (outlet - inlet) * direction(side) < 0:
            raise InputError(
                f"{unit.place(f'{side}_outlet')}: the {side} side runs the wrong way. Swap its ends, or the sides."
            )


def _check_figures(unit: SurveyedUnit) -> None:
    if unit.values.get("duty") == 0:  # an idle unit may show zeros throughout
        return
    for field in ("area", "u", "cleanliness"):
        if field in unit.values and unit.values[field] <= 0:
            raise InputError(f"{unit.place(field)}: it must be above 0. Correct it, or leave it blank.")
