"""How clean a survey's exchangers are: each one's real U, over the U that the problem gives it when clean."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from islands.errors import InputError
from islands.importers.partial import PartialProblem
from islands.importers.survey.reconciliation import MOST_KELVIN
from islands.network.model import Network, Unit
from islands.network.simulate.media import flowsheet_of
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Path
from islands.problem.schema.rules import CostRule
from islands.quantities import TEMPERATURE_DIFFERENCE
from islands.tables.exchangers import SurveyedUnit
from islands.tables.notation.units import with_digits

Match = tuple[str, str]  # the names of a unit's hot and cold side

_STAND_IN_U = 1.0  # kW/(m² K), for a match without film coefficients. Any would do, since it cancels


def add_cleanliness(
    partial: PartialProblem, units: Sequence[SurveyedUnit], paths: dict[str, Path], is_measured: bool
) -> None:
    """Give a cleanliness to each installed unit whose real U is stated, or follows from its readings and its area.

    A match without film coefficients has no clean U. It gets a cost rule with the real U of its first unit.
    """
    if not any("u" in unit.values or (is_measured and "area" in unit.values) for unit in units):
        return
    problem = partial.problem()
    installed = partial.settings["retrofit"]["units"]
    film_u = {_match(unit): _u_of_films(problem, _match(unit)) for unit in units}
    clean_areas = {}
    if is_measured:
        clean_areas = _clean_areas(_with_stand_in_u(problem, film_u), _network(installed, paths), units, partial.notes)
        if len(clean_areas) < len(installed) and not units[0].table.is_export:
            _leave_duties_to_areas(installed)

    measured_u: dict[Match, float] = {}  # of the matches without film coefficients
    for unit, entry in zip(units, installed, strict=True):
        match = _match(unit)
        clean_u = film_u[match] or _STAND_IN_U
        if unit.id in clean_areas and "area" in entry:
            real_u = clean_u * clean_areas[unit.id] / entry["area"]
        else:
            real_u = unit.values.get("u")
        if not real_u:
            continue
        if film_u[match] is None and match not in measured_u:
            measured_u[match] = with_digits(real_u * 1.00006, 5)  # rounded up, so that its cleanliness is 1 at most
            partial.add("costs", {"hot": match[0], "cold": match[1], "u": measured_u[match]})
        if clean_areas or "cleanliness" not in entry:  # readings count for more than a stated cleanliness
            # Rounded up to four decimals, so that the unit's area still suffices for its duty.
            entry["cleanliness"] = math.ceil(1e4 * real_u / measured_u.get(match, clean_u) - 1e-6) / 1e4
    if measured_u:
        partial.notes.append("There are no film coefficients, so each match has its measured U, and no fouling shows.")


def _match(unit: SurveyedUnit) -> Match:
    return unit.values["hot"], unit.values["cold"]


def _u_of_films(problem: Problem, match: Match) -> float | None:
    """Return 1 / (1/h_hot + 1/h_cold) in kW/(m² K), or None if either side has no film coefficient."""
    resistance = sum(problem.media[name].resistance for name in match)
    return None if math.isnan(resistance) else 1 / resistance


def _with_stand_in_u(problem: Problem, film_u: Mapping[Match, float | None]) -> Problem:
    """Return the problem with a U for every match, so that all units can be sized."""
    rules = [CostRule(hot=(hot,), cold=(cold,), u=_STAND_IN_U) for (hot, cold), u in film_u.items() if u is None]
    return problem.with_settings({}, "", costs=(*problem.costs, *rules))


def _network(installed: Sequence[Mapping[str, Any]], paths: dict[str, Path]) -> Network:
    units = [Unit(**{key: value for key, value in entry.items() if key in Unit.model_fields}) for entry in installed]
    return Network(units=tuple(units), paths=paths)


def _clean_areas(
    problem: Problem, network: Network, units: Sequence[SurveyedUnit], notes: list[str]
) -> dict[str, float]:
    """Return the m² that each unit would need for its duty if it were clean, by its id.

    No area suffices for a unit whose temperatures touch or cross, so it is left out with a note. If they cross by more
    than a reading may be moved, raise InputError.
    """
    flowsheet = flowsheet_of(problem.situations[0], network, [1.0] * len(network.units))
    state = np.array(flowsheet.guess)  # it begins with the network's own duties
    areas = {}
    for unit, exchanger, duty in zip(units, flowsheet.exchangers, flowsheet.guess, strict=False):
        hot = exchanger.hot.passage(exchanger.hot.start(state), duty)
        cold = exchanger.cold.passage(exchanger.cold.start(state), duty)
        size = exchanger.build.size(duty, hot, cold)
        approach = min(cut.hot - cut.cold for cut in size.cuts)
        if approach < -MOST_KELVIN and not unit.table.is_export:
            cross = TEMPERATURE_DIFFERENCE.text(-approach, ".3g")
            raise InputError(f"{unit.place('cold_outlet')}: its temperatures cross by {cross}. Correct them.")
        if approach > 1e-3 and 0 < size.area < math.inf:
            areas[unit.id] = size.area
        else:
            notes.append(
                f"No area gives the readings of {unit.id}, whose streams' temperatures touch or cross. So it has no "
                "cleanliness, and the plant as built is worked out from its areas."
            )
    return areas


def _leave_duties_to_areas(installed: Sequence[dict[str, Any]]) -> None:
    """Drop the units' duties, so that they are worked out from the areas. That needs an area for every unit."""
    if all("area" in entry for entry in installed):
        for entry in installed:
            del entry["duty"]
