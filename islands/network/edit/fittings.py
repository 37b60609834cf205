"""The shells and the stages of units that were placed by hand, which nobody should have to type."""

from collections.abc import Collection
from itertools import pairwise, product

from islands.network.check.all_periods import work_out_periods
from islands.network.check.walk import no_objection
from islands.network.design import TOLERANCE, SizedUnit
from islands.network.model import Network, Unit
from islands.network.sizing import Build, one_two_ft
from islands.problem.schema.fields import MAX_SHELLS
from islands.problem.schema.media import unit_kind
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import unit_ids
from islands.problem.sides import sides_of


def with_enough_shells(problem: Problem, network: Network, resized: Collection[str]) -> Network:
    """Return the network in which each new 1-2 unit has shells enough for its Ft and for `max_area`.

    A unit in `resized` gets the fewest that will do. Any other keeps its own, unless they are too few.
    """
    given = {unit.id for unit in problem.installed} | network.kept.keys()
    free = [
        place
        for place, unit in enumerate(network.units)
        if unit.id not in given and Build.of(problem, unit).arrangement != "counterflow"
    ]
    if not free:
        return network
    ample = [_with_shells(unit, MAX_SHELLS) if k in free else unit for k, unit in enumerate(network.units)]
    periods = work_out_periods(problem, network.model_copy(update={"units": tuple(ample)}), no_objection).periods
    units = list(network.units)
    for place in free:
        states = [now.units[place] for now in periods if now.units[place].duty]
        first = 1 if units[place].id in resized else units[place].shells or 1
        enough = (n for n in range(first, MAX_SHELLS) if all(_is_enough(problem, state, n) for state in states))
        units[place] = _with_shells(units[place], next(enough, MAX_SHELLS))
    return network.model_copy(update={"units": tuple(units)})


def _with_shells(unit: Unit, shells: int) -> Unit:
    return unit.model_copy(update={"shells": shells})


def _is_enough(problem: Problem, unit: SizedUnit, shells: int) -> bool:
    ft = one_two_ft(unit.t_hot_in, unit.t_hot_out, unit.t_cold_in, unit.t_cold_out, shells)
    if not ft or ft < problem.limits.min_ft - TOLERANCE:
        return False
    most = problem.limits.max_area
    return not most or unit.area * (unit.ft or 1.0) / ft / shells <= most * (1 + TOLERANCE)


def with_stages(problem: Problem, network: Network) -> Network:
    """Return the network with a stage for each exchanger, if the problem has stages and an exchanger lacks one.

    The others keep theirs if that leaves room. Where no numbering suits the paths, the check says so.
    """
    media = problem.media
    exchangers = {
        unit.id: unit for unit in network.units if unit_kind(media[unit.hot], media[unit.cold]) == "exchanger"
    }
    if not problem.stages or all(unit.stage for unit in exchangers.values()):
        return network
    gaps = _least_gaps(problem, network, exchangers.keys())
    stages = _raised({label: unit.stage or 1 for label, unit in exchangers.items()}, gaps)
    if max(stages.values()) > problem.stages:
        stages = _raised(dict.fromkeys(exchangers, 1), gaps)
    units = [
        unit.model_copy(update={"stage": min(stages[unit.id], problem.stages)}) if unit.id in stages else unit
        for unit in network.units
    ]
    return network.model_copy(update={"units": tuple(units)})


def _least_gaps(problem: Problem, network: Network, exchangers: Collection[str]) -> list[tuple[str, str, int]]:
    """Return each (a, b, gap) such that the stage of b has to be at least that of a plus the gap."""
    gaps = []
    for side in sides_of(problem):
        steps = [
            [each for each in unit_ids((step,)) if each in exchangers] for step in network.paths.get(side.path_name, ())
        ]
        steps = [step for step in (steps if side.is_hot else reversed(steps)) if step]
        gaps += [(a, b, 0) for step in steps for a, b in product(step, step)]
        gaps += [(a, b, 1) for earlier, later in pairwise(steps) for a, b in product(earlier, later)]
    return gaps


def _raised(stages: dict[str, int], gaps: list[tuple[str, str, int]]) -> dict[str, int]:
    for _ in stages:  # no chain is longer than all units; a circle would go on for ever
        for a, b, gap in gaps:
            stages[b] = max(stages[b], stages[a] + gap)
    return stages
