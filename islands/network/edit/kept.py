"""The locks that a network file carries in its list "keep". The workbench and `islands.edit` put them there.

A lock holds a unit's two sides, its duty and its area. It is an engineer's choice about one design, so it travels with
the network. For a search or a refinement it is turned into an entry of the problem's `locked`.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from islands.errors import InputError, NetworkRejected
from islands.network.check.evaluation import evaluate
from islands.network.design import Design
from islands.network.model import Network
from islands.problem.checks.consistency import check_consistency
from islands.problem.schema.model import Problem
from islands.problem.schema.validation import validate


def with_kept(design: Design, ids: Collection[str]) -> Network:
    """Return the design's network with locks on these units and on no others."""
    areas = {unit.id: unit.built_area for unit in design.units if unit.id in ids}
    return design.network.model_copy(update={"kept": areas})


def without_kept(network: Network, ids: Collection[str]) -> Network:
    """Return the network without its locks on these units."""
    others = {label: area for label, area in network.kept.items() if label not in ids}
    return network.model_copy(update={"kept": others})


def with_kept_as_rules(problem: Problem, network: Network) -> Problem:
    """Return the problem with an entry of `locked` for each unit that the network keeps.

    Where the problem locks the same unit itself, what it says holds. Raise InputError if a lock contradicts it.
    """
    if not network.kept:
        return problem
    data = problem.model_dump()
    locks = {lock["id"]: lock for lock in _locks(problem, network)}
    for own in problem.locked:
        locks[own.id] = locks.pop(own.id, {}) | own.model_dump(exclude_none=True)
    data["locked"] = list(locks.values())
    source = f"{problem.name} with the network's locks"
    try:
        ruled = validate(Problem, data, source)
        check_consistency(ruled, source)
    except InputError as fault:
        raise InputError(f"{fault}\n{how_to_unlock(network)}") from None
    return ruled


def how_to_unlock(network: Network) -> str:
    """Return a sentence that names the network's locks, and says how to release them."""
    return (
        f"The network locks {', '.join(network.kept)}. To release a unit, unlock it in the workbench, "
        'or take it out of the list "keep" in the network file.'
    )


def _locks(problem: Problem, network: Network) -> list[dict[str, Any]]:
    """Return the data of a lock for each kept unit.

    The areas are those that the check works out. A network that fails the check, as after an edit by hand, has none
    that could be trusted, so those in its file are used. An installed unit has its area already.
    """
    try:
        areas = with_kept(evaluate(problem, network), network.kept).kept
    except NetworkRejected:
        areas = network.kept
    installed = {unit.id for unit in problem.installed}
    locks = []
    for unit in network.units:
        if unit.id in network.kept:
            duty = unit.duty if np.any(unit.duty) else None
            area = None if unit.id in installed else areas[unit.id]
            locks.append({"id": unit.id, "hot": unit.hot, "cold": unit.cold, "duty": duty, "area": area})
    return locks
