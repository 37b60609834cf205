"""The physics of a network in all its periods."""

from typing import NamedTuple

from islands.errors import NetworkRejected, reject
from islands.network.check.period import work_out_period
from islands.network.check.references import check_lists, check_match, check_names
from islands.network.check.walk import Objection
from islands.network.design import Design
from islands.network.model import Network
from islands.network.sizing import Build
from islands.problem.schema.model import Problem


class WorkedOut(NamedTuple):
    periods: list[Design]  # with no prices on their units
    builds: dict[str, Build]  # by unit


def work_out_periods(problem: Problem, network: Network, object_to: Objection) -> WorkedOut:
    """Check the network's names and matches, and return its temperatures and areas in every period.

    Raise NetworkRejected for what no plant could do. Lesser faults go to `object_to`. Both name the period.
    """
    check_lists(problem, network)
    check_names(problem, network)
    builds = {unit.id: check_match(problem, unit, object_to) for unit in network.units}
    periods = []
    for number, now in enumerate(problem.situations):
        opening = f"In period {now.name}: " if now.name else ""
        faults: list[str] = []
        # A caller that rejects is to hear of the first fault, and not of a worse one that follows from it.
        note = reject if object_to is reject else faults.append
        try:
            periods.append(work_out_period(now, network.in_period(number), builds, note))
        except NetworkRejected as rejection:
            reject(f"{opening}{rejection}")
        for fault in faults:
            object_to(opening + fault)
    return WorkedOut(periods, builds)
