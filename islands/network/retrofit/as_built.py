"""The plant as built: the baseline of every saving.

It runs at the duties that the problem records. Without those it runs as well as its areas allow.
"""

import warnings
from dataclasses import replace

from islands.errors import InputError, InputWarning, NetworkRejected
from islands.network.check.all_periods import work_out_periods
from islands.network.check.evaluation import unpriced
from islands.network.check.installed import installed_areas, installed_network
from islands.network.check.period import subject_of
from islands.network.check.rules import rule_faults
from islands.network.check.walk import no_objection
from islands.network.design import Design
from islands.network.model import Network
from islands.network.simulate.operation import Controls, run_plant
from islands.network.simulate.plant import BuiltPlant, Equipment
from islands.problem.checks.consistency import check_consistency
from islands.problem.schema.model import Problem
from islands.problem.schema.rules import Limits
from islands.problem.schema.validation import validate

IDLE_AREA = 0.85  # a unit whose recorded duty needs less of its area than this is worth a question


def as_built(problem: Problem) -> Design:
    """Its `faults` say where it breaks the problem's own rules."""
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
        f"{subject_of(unit)} needs {unit.area / unit.cleanliness:,.6g} m² for its duty, "
        f"and has {unit.installed_area:,.6g}."
        for unit in design.units
        if unit.is_enlarged
    ]
    return replace(design, faults=(*faults, *rule_faults(design)))


def as_built_network(problem: Problem) -> Network:
    plant, installed = problem.retrofit, installed_areas(problem)
    assert plant is not None
    recorded = installed_network(problem, {unit.id: unit.duty for unit in plant.units})
    try:
        if plant.knows_duties:
            work_out_periods(problem, recorded, no_objection)
            return recorded
        if any(unit.duty is not None for unit in plant.units):
            reason = "Only some units have one."
            warnings.warn(_UNUSED.format(problem.name, reason), InputWarning, stacklevel=1)
    except NetworkRejected as rejection:
        warnings.warn(_UNUSED.format(problem.name, rejection), InputWarning, stacklevel=1)
    equipment = {
        unit.id: Equipment(installed[unit.id] * (unit.cleanliness or 1.0), installed[unit.id]) for unit in plant.units
    }
    idle = installed_network(problem, {})
    # Locks and limits are what a retrofit is to keep. They say nothing of how the plant runs today.
    unruled = problem.with_settings({}, "", locked=(), limits=Limits())
    try:
        network = run_plant(BuiltPlant(unruled, idle, equipment), Controls.BYPASSES).network
        work_out_periods(problem, network, no_objection)
    except NetworkRejected as rejection:
        raise InputError(f"{problem.name}, retrofit: the plant as built cannot run. {rejection}") from None
    return network


_UNUSED = "{}, retrofit: the plant as built is worked out from its areas, not from today's duties. {}"


def fouling_doubts(plant: Design) -> list[str]:
    """Area that seems to be spare would be counted on, and every saving would be overstated."""
    given = zip(plant.problem.installed, plant.units, strict=True)
    doubtful = [
        f"{unit.id} ({unit.area / unit.usable_area:.0%})"
        for built, unit in given
        if built.duty is not None and built.cleanliness is None and 0 < unit.area < IDLE_AREA * unit.usable_area
    ]
    question = (
        f"Today's duties use only part of the area of {', '.join(doubtful[:12])}{', ...' * (len(doubtful) > 12)}. Are "
        "they fouled or bypassed? They are taken as bypassed, so savings count on that area. Give each a cleanliness: "
        "that share if it is fouled, or 1 if not."
    )
    return [question] if doubtful and plant.problem.retrofit and plant.problem.retrofit.knows_duties else []


def with_installed(problem: Problem, network: Network) -> Problem:
    """The problem with that network as its plant. The network may break the problem's rules, as real plants do."""
    design = unpriced(problem, network)
    if design.heat_pumps:
        raise InputError(
            f"The network has the heat pump {design.heat_pumps[0].name}, and a plant as built cannot hold one. "
            "Describe it as a hot and a cold utility."
        )
    traits = {
        u.id: u.model_dump(include={"fixed", "max_growth", "max_temperature", "serves", "take_out"})
        for u in problem.installed
    }
    units = [
        {"area": sized.built_area or None, **unit.model_dump(exclude_none=True, exclude={"cleaned"})}
        | traits.get(unit.id, {})
        | ({"cleanliness": sized.usable_area / sized.built_area} if sized.cleanliness != 1 else {})
        for unit, sized in zip(network.units, design.units, strict=True)
    ]
    prices = problem.retrofit.model_dump(exclude={"units", "paths", "loops"}) if problem.retrofit else {}
    plant = prices | network.model_dump(include={"paths", "loops"}) | {"units": units}
    locks = [lock.model_dump(exclude={"area"}) for lock in problem.locked]  # what is installed has its area
    changed = validate(Problem, problem.model_dump() | {"retrofit": plant, "locked": locks}, problem.name)
    check_consistency(changed, problem.name)
    return changed
