"""Whether a network's names, lists and matches mean anything in its problem. This comes before any arithmetic."""

from collections import Counter

from islands.errors import InputError, reject, require, suggestion
from islands.network.check.media import MEDIUM_CHECKS
from islands.network.check.walk import Objection
from islands.network.model import Network, Unit
from islands.network.sizing import Build
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import listed_values
from islands.problem.sides import sides_joined
from islands.quantities import HEAT_FLOW


def check_lists(problem: Problem, network: Network) -> None:
    """Raise InputError unless every value that is given as a list has one item for each period."""
    count = len(problem.situations)
    duties = {unit.id: unit.duty for unit in network.units}
    for place, values in listed_values(duties, network.paths, (*network.loops, *network.heat_pumps)):
        if len(values) != count:
            wanted = f"or {count}: one for each period" if problem.periods else "since the problem has no periods"
            raise InputError(f"In the network, {place} lists {len(values)} values. Give one number, {wanted}.")


def check_names(problem: Problem, network: Network) -> None:
    """Raise NetworkRejected for a repeated id, a negative duty, or a name that the problem does not have."""
    for label, count in Counter(unit.id for unit in network.units).items():
        require(count == 1, f"{count} units have the id {label}. Give each its own.")
    for check in MEDIUM_CHECKS:
        check.check_references(problem, network)
    for unit in network.units:
        for name in (unit.hot, unit.cold):
            if name not in problem.media:
                reject(f"{unit.id}: the problem has no {name}. {suggestion(name, problem.media)}")
        least = min(unit.duty) if isinstance(unit.duty, tuple) else unit.duty
        require(least >= 0, f"{unit.id} has a duty of {HEAT_FLOW.text(least, 'g')}. Duties must be positive.")
    known = [name for check in MEDIUM_CHECKS for name in check.path_names(problem, network)]
    for name, path in network.paths.items():
        if path and name not in known:
            reject(f"There is a path for {name}, which is no stream or running loop. {suggestion(name, known)}")


def check_match(problem: Problem, unit: Unit, object_to: Objection) -> Build:
    """Return what the cost rules say of the unit. Raise NetworkRejected if no unit can join its two sides.

    A match that is merely forbidden goes to `object_to`.
    """
    hot, cold = sides_joined(problem, unit.hot, unit.cold)
    for side in (hot, cold):
        require(side.exists, f"{unit.id} has {side.name} on the wrong side. Swap hot and cold.")
    if reason := problem.why_apart(hot.medium, cold.medium):
        reject(f"{unit.id}: {reason}")
    for number, ban in enumerate(problem.forbidden, 1):
        if problem.applies(ban, hot.medium, cold.medium, unit.stage):
            object_to(f"{unit.id} matches {hot.name} with {cold.name}, which forbidden entry {number} rules out.")
    build = Build.of(problem, unit)
    require(
        build.shells == 1 or build.arrangement != "counterflow",
        f'{unit.id} has {build.shells} shells, but is in counterflow. Remove them, or give its rule type = "1-2".',
    )
    return build
