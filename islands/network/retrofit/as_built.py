"""The plant as built, as it runs today.

It runs at the duties that the problem records. Without those it runs as well as its areas allow.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from islands.errors import InputError, NetworkRejected, warn
from islands.network.check.all_periods import work_out_periods
from islands.network.check.evaluation import unpriced
from islands.network.check.installed import installed_areas, installed_network
from islands.network.check.period import subject_of
from islands.network.check.rules import rule_faults
from islands.network.check.walk import no_objection
from islands.network.design import Design, SizedUnit
from islands.network.model import Network, Unit
from islands.network.simulate.operation import Controls, run_plant
from islands.network.simulate.plant import BuiltPlant, Equipment
from islands.problem.checks.consistency import check_consistency
from islands.problem.schema.model import Problem
from islands.problem.schema.rules import Limits
from islands.problem.schema.validation import validate
from islands.quantities import AREA

MOST_NAMED = 12  # units, in one warning
IDLE_AREA = 0.85  # a unit whose recorded duty needs less of its area than this is worth a question


def as_built(problem: Problem) -> Design:
    """Return the plant as built, whose `faults` say which rules it breaks. Raise InputError if there is none."""
    if problem.retrofit is None:
        raise InputError(
            f"{problem.name} has no [retrofit] table, and so no plant as built. Name a network file to evaluate."
        )
    return with_faults(problem, as_built_network(problem))


def with_faults(problem: Problem, network: Network) -> Design:
    """Return an operation of the plant as built, whose `faults` say which rules it breaks.

    Raise NetworkRejected if no real plant could run so, as with a temperature cross.
    """
    faults: list[str] = []
    design = unpriced(problem, network, faults.append)
    faults += [
        f"{subject_of(unit)} needs {AREA.text(unit.area / unit.cleanliness, ',.6g')} for its duty, "
        f"and has {AREA.number(unit.installed_area or 0.0, ',.6g')}."
        for unit in design.units
        if unit.is_enlarged
    ]
    return replace(design, faults=(*faults, *rule_faults(design)))


def as_built_network(problem: Problem) -> Network:
    """Return the installed units and paths with today's duties. Raise InputError if the plant cannot run."""
    plant = problem.retrofit
    assert plant is not None
    areas = installed_areas(problem)
    if plant.knows_duties:
        recorded = installed_network(problem, {unit.id: unit.duty for unit in plant.units})
        try:
            work_out_periods(problem, recorded, no_objection)
        except NetworkRejected as rejection:
            _warn_of_unused_duties(problem, str(rejection))
        else:
            return recorded
    elif any(unit.duty is not None for unit in plant.units):
        _warn_of_unused_duties(problem, "Only some units have one.")
    return _run_by_areas(problem, areas)


def _warn_of_unused_duties(problem: Problem, reason: str) -> None:
    message = f"{problem.name}, retrofit: the plant as built is worked out from its areas, not from today's duties."
    warn(f"{message} {reason}")


def _run_by_areas(problem: Problem, areas: Mapping[str, float]) -> Network:
    """Return the plant as built at the cheapest duties that these areas allow, with its flows as they are given."""
    equipment = {
        unit.id: Equipment(areas[unit.id] * (unit.cleanliness or 1.0), areas[unit.id]) for unit in problem.installed
    }
    # Locks and limits are what a retrofit is to keep. They say nothing of how the plant runs today.
    unruled = problem.with_settings({}, "", locked=(), limits=Limits())
    try:
        network = run_plant(BuiltPlant(unruled, installed_network(problem, {}), equipment), Controls.BYPASSES).network
        work_out_periods(problem, network, no_objection)
    except NetworkRejected as rejection:
        raise InputError(f"{problem.name}, retrofit: the plant as built cannot run. {rejection}") from None
    return network


def fouling_doubts(plant: Design) -> list[str]:
    """Return a warning if today's duties leave much area unused, and the problem does not say why.

    If those units are in truth fouled, their area is not there to be used, and every saving is overstated.
    """
    retrofit = plant.problem.retrofit
    if retrofit is None or not retrofit.knows_duties:
        return []
    doubtful = [
        f"{unit.id} ({unit.area / unit.usable_area:.0%})"
        for installed, unit in zip(retrofit.units, plant.units, strict=True)
        if installed.cleanliness is None and 0 < unit.area < IDLE_AREA * unit.usable_area
    ]
    if not doubtful:
        return []
    named = doubtful if len(doubtful) <= MOST_NAMED else [*doubtful[:MOST_NAMED], "..."]
    return [
        f"Today's duties use only part of the area of {', '.join(named)}. Are they fouled or bypassed? They are taken "
        "as bypassed, so savings count on that area. Give each a cleanliness: that share if it is fouled, or 1 if not."
    ]


def with_installed(problem: Problem, network: Network) -> Problem:
    """Return the problem with that network as its plant as built. It may break the rules, as real plants do."""
    design = unpriced(problem, network)
    if design.heat_pumps:
        raise InputError(
            f"The network has the heat pump {design.heat_pumps[0].name}, and a plant as built cannot hold one. "
            "Describe it as a hot and a cold utility."
        )
    plant = problem.retrofit.model_dump(exclude={"units", "paths", "loops"}) if problem.retrofit else {}
    plant |= network.model_dump(include={"paths", "loops"})
    plant["units"] = [_entry_of(problem, unit, sized) for unit, sized in zip(network.units, design.units, strict=True)]
    locks = [lock.model_dump(exclude={"area"}) for lock in problem.locked]  # what is installed has its area
    changed = validate(Problem, problem.model_dump() | {"retrofit": plant, "locked": locks}, problem.name)
    check_consistency(changed, problem.name)
    return changed


def _entry_of(problem: Problem, unit: Unit, sized: SizedUnit) -> dict[str, Any]:
    """Return the unit as an entry of [retrofit]. One that was installed before keeps its restrictions."""
    entry = {"area": sized.built_area or None} | unit.model_dump(exclude_none=True, exclude={"cleaned"})
    for installed in problem.installed:
        if installed.id == unit.id:
            entry |= installed.model_dump(include={"fixed", "max_growth", "max_temperature", "serves", "take_out"})
    if sized.cleanliness != 1:
        entry["cleanliness"] = sized.usable_area / sized.built_area
    return entry
