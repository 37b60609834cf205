"""A network that was made for an earlier version of its problem, without what the problem no longer has or allows."""

import numpy as np

from islands.errors import NetworkRejected, reject, warn
from islands.network.check.references import check_match
from islands.network.edit.circuits import without_one_sided_circuits
from islands.network.edit.structure import without_unit
from islands.network.edit.verdicts import without_void_verdicts
from islands.network.model import Network, Unit
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import listed_values


def fitted_to(problem: Problem, network: Network) -> Network:
    """Return a network whose names, matches and lists all mean something in the problem. Each loss gives a warning."""
    network = _with_the_periods_of(problem, without_void_verdicts(problem, network))
    for unit in network.units:
        if reason := _why_gone(problem, unit):
            warn(f"{unit.id} ({unit.hot} with {unit.cold}) is taken out, since {reason}.")
            network = without_unit(network, unit.id)
    network = without_one_sided_circuits(problem, network)
    present = {unit.id for unit in network.units}
    return network.with_verdicts(kept={label: area for label, area in network.kept.items() if label in present})


def _why_gone(problem: Problem, unit: Unit) -> str:
    for name in (unit.hot, unit.cold):
        if name not in problem.media:
            return f"the problem no longer has {name}"
    if any(built.id == unit.id and built.take_out for built in problem.installed):
        return "the problem asks for that"
    try:
        check_match(problem, unit.model_copy(update={"shells": None}), reject)
    except NetworkRejected:
        return "the problem no longer allows that match"
    return ""


def _with_the_periods_of(problem: Problem, network: Network) -> Network:
    """Where the number of periods has changed, every period starts from the values of the busiest."""
    duties = {unit.id: unit.duty for unit in network.units}
    lists = [values for _, values in listed_values(duties, network.paths, (*network.loops, *network.heat_pumps))]
    if all(len(values) == len(problem.situations) for values in lists):
        return network
    warn("The number of periods has changed, so each starts from the duties of the busiest, and no figure stays held.")
    busiest = int(np.argmax(sum(np.asarray(duty) for duty in duties.values())))
    return network.in_period(busiest).with_verdicts(**network.verdicts | {"held": {}})
