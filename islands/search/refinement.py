"""The best duties and fractions for a structure that someone drew."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from islands.errors import NetworkRejected, reject
from islands.network.check.all_periods import work_out_periods
from islands.network.check.doubts import cost_with_free_shells
from islands.network.check.evaluation import evaluate
from islands.network.check.references import check_match
from islands.network.check.walk import no_objection
from islands.network.design import Design
from islands.network.edit.ids import fresh_ids
from islands.network.model import Network, Unit
from islands.network.simulate.first_duties import Aim, balanced
from islands.problem.cycles import usual_cycle
from islands.problem.matches import MatchTable
from islands.problem.schema.media import Stream
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import LoopState, PumpState, unit_ids, with_fractions_normalised
from islands.problem.schema.rules import Lock
from islands.search.encoding.genome import Genome
from islands.search.encoding.model import build_models
from islands.search.encoding.translation import to_genome, to_network
from islands.search.kernels.operators import anneal
from islands.search.kernels.structure.records import NEW, OutOfRoom
from islands.search.workspace import Workspace

MARGINS = (2.0, 8.0, 25.0)  # K; Newton finds a local optimum, so it starts from several places
NEGLIGIBLE = 1e-4  # of the smallest stream's duty
# Further starts, while some unit shrinks to nothing, or periods or shells multiply the optima. Large ones get fewer.
MOST_SHAKES, SHAKING_EFFORT = 16, 11_000  # over the squared number of units
FLOORS = (0.3, 0.1, 0.5, 0.2)  # of the smallest stream's duty, for those starts
MOST_DOUBTED = 4  # added heaters and coolers that are tried without


class Refined(NamedTuple):
    design: Design
    notes: list[str]


def refine(problem: Problem, drawn: Network) -> Refined:
    """Raises NetworkRejected, naming the unit or stream that cannot work."""
    network = _completed(problem, drawn)
    idle = tuple(unit.model_copy(update={"duty": 0.0}) for unit in network.units)
    work_out_periods(problem, network.model_copy(update={"units": idle}), no_objection)
    for each in network.units:
        check_match(problem, each, reject)
    try:
        design = _optimised(problem, network)
    except NetworkRejected as first_reason:
        design = _with_utilities(problem, network, first_reason)
    known, notes = {unit.id for unit in drawn.units}, []
    for unit in design.units:
        streams = [m for name in (unit.hot, unit.cold) if isinstance(m := problem.media[name], Stream)]
        if unit.id not in known:
            reason = f"{streams[0].name} cannot otherwise reach its target"
            notes.append(f"Added the {unit.kind} {unit.id} ({unit.hot} with {unit.cold}), since {reason}.")
        elif unit.id in _shrunk(problem, design.network):
            notes.append(f"{unit.id} shrinks to almost nothing. The network would be cheaper without it.")
    for name, path in network.paths.items():
        if unit_ids(path) != [label for label in unit_ids(design.network.paths.get(name, ())) if label in known]:
            notes.append(f"The order on {name} has changed, to keep the problem's rules.")
    return Refined(design, notes)


def _shrunk(problem: Problem, network: Network) -> list[str]:
    least = NEGLIGIBLE * min(stream.max_duty for now in problem.situations for stream in now.problem.streams)
    return [unit.id for unit in network.units if np.max(unit.duty) < least]


def _completed(problem: Problem, network: Network) -> Network:
    """With a first guess for each loop and pump that the file says nothing of."""
    named = {name for unit in network.units for name in (unit.hot, unit.cold)}
    known = {*(state.name for state in network.loops), *(state.name for state in network.heat_pumps)}
    flow = float(np.median([stream.flow for stream in problem.streams if not stream.changes_phase] or [1.0]))
    loops = [LoopState(name=loop.name, cp=flow, cold=0.0) for loop in problem.loops if loop.name in named - known]
    pumps = [
        PumpState(name=pump.name, **dict(zip(("evaporating", "condensing"), usual_cycle(problem, pump), strict=True)))
        for pump in problem.heat_pumps
        if pump.name in named - known
    ]
    paths = {name: with_fractions_normalised(path) for name, path in network.paths.items()}
    states = {"loops": (*network.loops, *loops), "heat_pumps": (*network.heat_pumps, *pumps)}
    return network.model_copy(update=states | {"paths": paths})


def _with_utilities(problem: Problem, network: Network, reason: NetworkRejected) -> Design:
    needy = list(balanced(problem, network, Aim(may_miss=True)).missing)
    if not needy:
        raise reason
    design = _optimised(problem, _served(problem, network, needy))
    for name in needy[:MOST_DOUBTED] if len(needy) > 1 else ():
        fewer = [other for other in needy if other != name]
        try:
            design, needy = _optimised(problem, _served(problem, network, fewer)), fewer
        except NetworkRejected:
            continue
    return design


def _served(problem: Problem, network: Network, needy: list[str]) -> Network:
    """Each of those streams ends in the cheapest utility that reaches its target."""
    table, units, paths = MatchTable(problem), list(network.units), dict(network.paths)
    fresh = fresh_ids(problem, [unit.id for unit in units])
    for line, stream in ((line, s) for line, s in enumerate(problem.streams) if s.name in needy):
        sign, allowed = (-1, table.allowed[line]) if stream.is_hot else (1, table.allowed[:, line])
        able = [
            utility
            for utility, is_allowed in zip(problem.utilities, allowed[table.first_utility :], strict=True)
            if is_allowed
            and sign * (utility.supply - stream.near_target)
            >= problem.contribution(stream) + problem.contribution(utility) - 1e-9
        ]
        if not able:
            reject(
                f"{stream.name} cannot reach its target with its units, and no utility can take it there. Add a match."
            )
        always = [u for u in able if u.max_duty is None and not any(u.name in now.off for now in problem.situations)]
        names = stream.name, min(always or able, key=problem.full_price).name
        units.append(Unit(id=next(fresh), hot=names[not stream.is_hot], cold=names[stream.is_hot], duty=0.0))
        paths[stream.name] = (*paths.get(stream.name, ()), units[-1].id)
    return network.model_copy(update={"units": tuple(units), "paths": paths})


def _optimised(problem: Problem, network: Network) -> Design:
    """Every unit is locked to its match, so that Newton may shrink it but not drop it."""
    held = {lock.id for lock in problem.locked}
    locks = [Lock(id=unit.id, hot=unit.hot, cold=unit.cold) for unit in network.units if unit.id not in held]
    locked = problem.model_copy(update={"locked": (*problem.locked, *locks)})
    aims = [Aim(stays_near=True, large=[u.id for u in network.units if not np.any(u.duty)])] * any(
        np.any(unit.duty) for unit in network.units
    ) + [Aim(margin) for margin in MARGINS]
    starts = [balanced(problem, network, aim) for aim in aims]
    for name, duty in starts[-1].missing.items():
        reject(f"{name} misses its target by {duty:,.7g} kW, whatever its units pass.")
    space = Workspace(build_models(locked))
    while True:
        try:
            best = _best_of(space, [to_genome(locked, start.network) for start in starts])
            best = _shaken(locked, network, space, best)
            break
        except OutOfRoom:
            space = Workspace(space.models, 2 * space.room)
    found, order = to_network(locked, best), {unit.id: k for k, unit in enumerate(network.units)}
    designs, reasons = [], []
    for candidate in (
        found.model_copy(update={"units": tuple(sorted(found.units, key=lambda u: order[u.id]))}),
        network,
    ):
        try:
            designs.append(evaluate(problem, candidate))
        except NetworkRejected as reason:
            reasons.append(reason)
    if not designs:
        reject(f"No duties make this structure work. The nearest fail as follows. {reasons[0]}")
    return min(designs, key=cost_with_free_shells)


def _shaken(problem: Problem, drawn: Network, space: Workspace, best: Genome) -> Genome:
    """Costs are concave, so a unit that has become small stays so. New starts hold all up while the rest settles."""
    random, smallest = np.random.default_rng(0), min(stream.max_duty for stream in problem.streams)
    has_many_optima = problem.periods or any(rule.type == "1-2" for rule in problem.costs)
    for number in range(min(max(SHAKING_EFFORT // (len(drawn.units) or 1) ** 2, 4), MOST_SHAKES)):
        if not (shrunk := _shrunk(problem, network := to_network(problem, best))) and not (
            best.faults or has_many_optima
        ):
            break
        large = [unit.id for unit in network.units if unit.id in shrunk or random.random() < 0.3]
        aim = Aim(MARGINS[number % len(MARGINS)], stays_near=number % 2 == 1, large=large)
        start = balanced(problem, network.model_copy(update={"paths": drawn.paths}), aim)
        floor = max(space.model.min_duty, smallest * FLOORS[number // 2 % len(FLOORS)])
        held_up = Workspace([model._replace(min_duty=floor, is_plain=False) for model in space.models], space.room)
        if not start.missing:
            best = min(best, _best_of(space, [_best_of(held_up, [to_genome(problem, start.network)])]))
    return best


def _best_of(space: Workspace, starts: list[Genome]) -> Genome:
    def refined(genome: Genome) -> Genome:
        space.load(genome)
        for _ in range(2):  # the second pass starts with every limit in sight
            anneal.refine(space.work, space.model.lines)
        return space.save()

    space.reset(0)
    best = min(map(refined, starts))
    while space.model.is_retrofit and (other := min(map(refined, _regrown(best, space)), default=best)).beats(
        best, 1e-7
    ):
        best = other
    return best


def _regrown(genome: Genome, space: Workspace) -> Iterator[Genome]:
    """With one installed unit enlarged that was not, or the reverse. Newton cannot see that fixed charge."""
    for k, installed in enumerate(genome.units["installed"].tolist()):
        if installed != NEW and space.model.installed[installed]["most_added"] > 0:
            units = genome.units.copy()
            units["is_enlarged"][k] ^= 1
            yield genome._replace(unit_bytes=units.tobytes())
