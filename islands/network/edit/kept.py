"""The locks that a network file carries in its list "keep". The workbench and `islands.edit` put them there.

A lock holds a unit's two sides, its duty and its area. It is one of the verdicts of `verdicts.py`.
"""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from islands.errors import NetworkRejected
from islands.network.check.evaluation import evaluate
from islands.network.check.installed import installed_areas
from islands.network.design import Design
from islands.network.model import Network
from islands.problem.schema.model import Problem
from islands.quantities import AREA

NOTABLE_SPARE = 0.01  # of a locked area

Areas = Mapping[str, float | None]  # by the id of a locked unit: the m² that it is built with, if that is known


def with_kept(design: Design, areas: Areas) -> Network:
    """Return the design's network with these locks and no others. One without an area gets that of the design."""
    kept = {unit.id: areas[unit.id] or unit.built_area for unit in design.units if unit.id in areas}
    return design.network.with_verdicts(kept=kept)


def without_kept(network: Network, ids: Collection[str]) -> Network:
    """Return the network without its locks on these units."""
    others = {label: area for label, area in network.kept.items() if label not in ids}
    return network.with_verdicts(kept=others)


def locked_areas(problem: Problem, network: Network) -> Areas:
    """Return the network's locks. One whose area its file does not state gets the area that the unit needs."""
    if None in network.kept.values():
        with contextlib.suppress(NetworkRejected):  # then those areas stay free
            return with_kept(evaluate(problem, network), network.kept).kept
    return network.kept


def add_locks(data: dict[str, Any], problem: Problem, network: Network, areas: Areas) -> None:
    """Add rules to `data`, which is the problem's, that hold these units of the network as they are.

    Where the problem locks the same unit itself, what it says holds. An installed unit has no locked area, but a limit
    on its growth.
    """
    installed = installed_areas(problem)
    locks = {lock.id: lock.model_dump(exclude_none=True) for lock in problem.locked}
    for unit in network.units:
        if unit.id in areas:
            duty = unit.duty if np.any(unit.duty) else None
            area = None if unit.id in installed else areas[unit.id]
            lock = {"id": unit.id, "hot": unit.hot, "cold": unit.cold, "duty": duty, "area": area}
            locks[unit.id] = lock | locks.get(unit.id, {})
    data["locked"] = list(locks.values())
    for number, built in enumerate(problem.installed):
        if built.id in areas and problem.retrofit:
            growth = max((areas[built.id] or 0.0) / installed[built.id] - 1, 0.0)
            if growth < problem.retrofit.growth_allowed(built):
                data["retrofit"]["units"][number]["max_growth"] = growth


def how_to_unlock(network: Network) -> str:
    """Return a sentence that names the network's locks, and says how to release them."""
    return (
        f"The network locks {', '.join(network.kept)}. To release a unit, unlock it in the workbench, "
        'or take it out of the list "keep" in the network file.'
    )


def spare_area_notes(design: Design) -> Iterator[str]:
    """Yield a sentence for each unit that is costed at clearly less than the area at which the network locks it."""
    for unit in design.units:
        locked = design.network.kept.get(unit.id)
        if locked and unit.built_area < locked * (1 - NOTABLE_SPARE):
            yield (
                f"{unit.id} is locked at {AREA.text(locked)}, and is costed here at the {AREA.text(unit.built_area)} "
                "that it now needs. A search that starts from this design pays for all of its locked area."
            )
