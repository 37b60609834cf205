"""How clean the exchangers of a survey are."""

import math
from collections.abc import Sequence

import numpy as np

from islands.errors import InputError
from islands.importers.draft import Draft
from islands.importers.reconciliation import MOST_KELVIN
from islands.network.flowsheet import Flowsheet
from islands.network.model import Network, Unit
from islands.problem.model import Problem
from islands.problem.paths import Path
from islands.problem.rules import CostRule
from islands.tables.exchangers import SIDES, SurveyedUnit


def add_cleanliness(draft: Draft, units: Sequence[SurveyedUnit], paths: dict[str, Path], is_measured: bool) -> None:
    """Each unit's real U over the problem's. Where that has none, the first unit's becomes its match's."""
    if not any("u" in unit.values or (is_measured and "area" in unit.values) for unit in units):
        return
    problem, installed = draft.problem(), draft.settings["retrofit"]["units"]
    films = {u.id: 1 / sum(problem.media[u.values[side]].resistance for side in SIDES) for u in units}
    bare = dict.fromkeys((u.values["hot"], u.values["cold"]) for u in units if math.isnan(films[u.id]))
    needed = {}  # m², at the problem's U, or else at a U of 1
    if is_measured:
        rules = (*problem.costs, *(CostRule(hot=(hot,), cold=(cold,), u=1.0) for hot, cold in bare))
        built = tuple(
            Unit(**{key: value for key, value in unit.items() if key in Unit.model_fields}) for unit in installed
        )
        needed = _needed_areas(
            draft, units, problem.with_settings({}, "", costs=rules), Network(units=built, paths=paths)
        )
        if (
            len(needed) < len(installed)
            and not units[0].table.is_export
            and all("area" in entry for entry in installed)
        ):
            for entry in installed:
                del entry["duty"]
    for unit, entry in zip(units, installed, strict=True):
        match, usual = (
            (unit.values["hot"], unit.values["cold"]),
            1.0 if math.isnan(films[unit.id]) else films[unit.id],
        )
        real = (
            usual * needed[unit.id] / entry["area"] if unit.id in needed and "area" in entry else unit.values.get("u")
        )
        if real and match in bare and bare[match] is None:
            bare[match] = float(f"{real * 1.00006:.5g}")
            draft.add("costs", {"hot": match[0], "cold": match[1], "u": bare[match]})
        if real and (needed or "cleanliness" not in entry):
            entry["cleanliness"] = math.ceil(1e4 * real / (bare.get(match) or usual) - 1e-6) / 1e4
    if any(bare.values()):
        draft.notes.append("There are no film coefficients, so each match has its measured U, and no fouling shows.")


def _needed_areas(draft: Draft, units: Sequence[SurveyedUnit], problem: Problem, network: Network) -> dict[str, float]:
    """Without the units whose temperatures touch, which no area gives."""
    sheet, needed = Flowsheet(problem, network, [1.0] * len(network.units), ()), {}
    values = np.array(sheet.guess)
    for unit, exchanger, duty in zip(units, sheet.exchangers, sheet.guess, strict=False):
        size = exchanger.build.size(
            duty, *(side.passage(side.start(values), duty) for side in (exchanger.hot, exchanger.cold))
        )
        if (gap := min(cut.hot - cut.cold for cut in size.cuts)) < -MOST_KELVIN and not unit.table.is_export:
            raise InputError(f"{unit.place('cold_outlet')}: its temperatures cross by {-gap:.3g} K. Correct them.")
        if gap > 1e-3 and 0 < size.area < math.inf:
            needed[unit.id] = size.area
        else:
            draft.notes.append(
                f"No area gives the readings of {unit.id}, whose streams' temperatures touch or cross. "
                f"So it has no cleanliness, "
                "and the plant as built is worked out from its areas."
            )
    return needed
