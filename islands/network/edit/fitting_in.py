"""A network that was made for an earlier version of its problem, without what the problem no longer has or allows."""

from typing import Any

import numpy as np

from islands.errors import NetworkRejected, reject, warn
from islands.network.check.references import check_match
from islands.network.edit.circuits import without_one_sided_circuits
from islands.network.edit.structure import without_unit
from islands.network.edit.verdicts import without_void_verdicts
from islands.network.model import Network, Unit
from islands.problem.differences import renamings
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import listed_values
from islands.problem.sides import side_of


def with_new_names(old: Problem, new: Problem, network: Network) -> Network:
    """Return the network of the problem `old` with the names that its media have in `new`. Each gives a warning."""
    names = renamings(old, new)
    if not names:
        return network
    warn(*(f"{name} is taken to be what is now called {new_name}." for name, new_name in names.items()))
    path_names = {
        side_of(old, name, is_hot).path_name: side_of(new, new_name, is_hot).path_name
        for name, new_name in names.items()
        for is_hot in (True, False)
    }

    def now(name: str) -> str:
        return names.get(name, name)

    def renamed(parts: tuple[Any, ...], *keys: str) -> tuple[Any, ...]:
        return tuple(part.model_copy(update={key: now(getattr(part, key)) for key in keys}) for part in parts)

    return network.model_copy(
        update={
            "units": renamed(network.units, "hot", "cold"),
            "paths": {path_names.get(name, name): path for name, path in network.paths.items()},
            "loops": renamed(network.loops, "name"),
            "heat_pumps": renamed(network.heat_pumps, "name"),
            "banned": tuple((now(hot), now(cold)) for hot, cold in network.banned),
            "unsplit": tuple(map(now, network.unsplit)),
        }
    )


def fitted_to(problem: Problem, network: Network) -> Network:
    """Return a network whose names, matches and lists all mean something in the problem. Each loss gives a warning."""
    network = _with_the_periods_of(problem, without_void_verdicts(problem, network))
    verdicts = dict.fromkeys(network.held, "held") | dict.fromkeys(network.kept, "locked")
    for unit in network.units:
        if reason := _why_gone(problem, unit):
            warn(f"{unit.id} ({unit.hot} with {unit.cold}) is taken out, since {reason}.")
            network = without_unit(network, unit.id)
    network = without_one_sided_circuits(problem, network)
    present = {unit.id for unit in network.units}
    warn(*(f"{label} was {how}, and that goes with it." for label, how in verdicts.items() if label not in present))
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
