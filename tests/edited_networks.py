"""Edits of a design as the workbench makes them, and a simple way to tell that an edited network can work."""

import random

import numpy as np

from islands.errors import NetworkRejected
from islands.network.check.evaluation import evaluate
from islands.network.edit import structure as edits
from islands.network.model import Unit
from islands.problem.matches import MatchTable
from islands.problem.schema.fields import value_in
from islands.problem.schema.paths import unit_ids


def removals(design):
    """Yield a description and the edited network, for each unit."""
    for unit in design.network.units:
        yield f"remove {unit.id}", edits.without_unit(design.network, unit.id)


def adds_and_moves(design, count, seed=0):
    """Yield a description and the edited network, for `count` random edits whose match the problem allows."""
    problem, network, chance = design.problem, design.network, random.Random(seed)
    table = MatchTable(problem)
    matches = [(table.sides[hot], table.sides[cold]) for hot, cold in np.argwhere(table.allowed)]

    def place_on(side, moved=None):
        neighbours = [label for label in unit_ids(network.paths.get(side.path_name, ())) if label != moved]
        anchor = chance.choice([None, *neighbours])
        return edits.Place(medium=side.medium.name, **{chance.choice(["after", "after", "beside"]): anchor})

    for number in range(count):
        if number % 2 == 0:
            hot, cold = map(place_on, chance.choice(matches))
            yield f"add {hot!r} with {cold!r}", edits.with_unit(problem, network, hot, cold)
            continue
        unit, end = chance.choice(network.units), chance.choice(["hot", "cold"])
        if end == "hot":
            sides = [hot for hot, cold in matches if cold.medium.name == unit.cold]
        else:
            sides = [cold for hot, cold in matches if hot.medium.name == unit.hot]
        place = place_on(chance.choice(sides), unit.id)
        yield f"move {unit.id} {end} to {place!r}", edits.with_end_moved(problem, network, unit.id, end, place)


def with_duties_spoilt(network, seed):
    """Return the same structure with no duties if `seed` is 0, or else with each duty off by up to a third."""
    chance = random.Random(seed)

    def spoilt(duty):
        if not seed:
            return 0.0
        if isinstance(duty, tuple):
            return tuple(map(spoilt, duty))
        return duty * chance.uniform(2 / 3, 4 / 3)

    units = tuple(unit.model_copy(update={"duty": spoilt(unit.duty)}) for unit in network.units)
    return network.model_copy(update={"units": units})


def without_circuits(network):
    """Return the network with every unit of its heat pumps and loops struck out."""
    circuits = {state.name for state in (*network.heat_pumps, *network.loops)}
    for unit in network.units:
        if circuits & {unit.hot, unit.cold}:
            network = edits.without_unit(network, unit.id)
    return network


def plainly_works(problem, network):
    """Whether the network passes the check once utilities at the streams' ends do what its units leave.

    The units are tried at several shares of their present duties, and at a trace of duty. Nothing is optimised.
    """
    trace = 1e-4 * min(stream.max_duty for now in problem.situations for stream in now.problem.streams)
    for share in (1.0, 0.5, 0.0):
        try:
            evaluate(problem, _finished_by_utilities(problem, network, share, trace))
        except NetworkRejected:
            continue
        return True
    return False


def _finished_by_utilities(problem, network, share, trace):
    periods = range(len(problem.situations))
    duties = {}
    for unit in network.units:
        present = np.array([value_in(unit.duty, period) for period in periods])
        runs = present > 0 if present.any() else [not {unit.hot, unit.cold} & set(s.off) for s in problem.situations]
        duties[unit.id] = np.maximum(present * (share or trace / max(present.max(), trace)), 0.0)
        if not present.any():
            duties[unit.id] = trace * np.array(runs)
    units, paths = list(network.units), dict(network.paths)
    for k, stream in enumerate(problem.streams):
        needed = np.array([0.0 if stream.name in s.off else s.problem.streams[k].min_duty for s in problem.situations])
        left = needed - sum(duties[label] for label in unit_ids(paths.get(stream.name, ())))
        left[left < 1e-7 * stream.max_duty] = 0.0
        unlimited = [u for u in problem.utilities if u.is_hot != stream.is_hot and u.max_duty is None]
        if left.any() and unlimited:
            utility = max(unlimited, key=lambda u: u.supply if u.is_hot else -u.supply)
            hot, cold = (stream, utility) if stream.is_hot else (utility, stream)
            units.append(Unit(id=f"last-{k}", hot=hot.name, cold=cold.name, duty=0.0))
            duties[units[-1].id] = left
            paths[stream.name] = (*paths.get(stream.name, ()), units[-1].id)
    units = [
        unit.model_copy(update={"duty": tuple(duties[unit.id].tolist()) if problem.periods else duties[unit.id].item()})
        for unit in units
    ]
    return network.model_copy(update={"units": tuple(units), "paths": paths})
