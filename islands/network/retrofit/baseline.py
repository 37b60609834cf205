"""The baseline of a retrofit's savings: the plant as built, run as well as it can be with no change to it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from islands.errors import NetworkRejected
from islands.network.check.evaluation import evaluate
from islands.network.design import Design
from islands.network.fractions import has_shut_branch, with_flow_everywhere
from islands.network.model import Network
from islands.network.retrofit.as_built import as_built, with_faults
from islands.network.simulate.operation import Controls, broken_rules, run_plant
from islands.network.simulate.plant import BuiltPlant, largest_duty
from islands.problem.schema.model import Problem

REAL_GAIN = 1e-6  # of the cost. The check's own tolerance could account for less
EQUAL_MISS = 1e-5  # of the largest stream's duty. Two operations that differ by less miss equally much


class Baseline(NamedTuple):
    """The plant as built, as it runs today and at its best."""

    today: Design
    # The cheapest operation found that passes the check. If none does, it is the one that comes nearest, and its
    # `faults` say what it still breaks.
    best: Design


def baseline_of(problem: Problem) -> Baseline:
    """Return the baseline of a problem that has a plant as built."""
    return _baseline(problem.model_dump_json(exclude_none=True))


@lru_cache(maxsize=16)
def _baseline(problem_json: str) -> Baseline:
    """A run, its summary and its report all ask for the same one."""
    today = as_built(Problem.model_validate(json.loads(problem_json)))
    return Baseline(today, _best_that_passes(today) or _nearest_to_passing(today))


def _best_that_passes(today: Design) -> Design | None:
    """Return the cheapest operation found that passes the check and changes nothing, or None if none was found."""
    plant = _as_installed(BuiltPlant.of(today), today)
    best = _if_it_passes(today.problem, today.network)
    for start, controls in _ways_to_run(plant):
        found = _if_it_passes(today.problem, run_plant(start, controls).network)
        if found and (best is None or _is_cheaper(found, best)):
            best = found
    return best


def _nearest_to_passing(today: Design) -> Design:
    """Return the operation that misses the targets least, and of those the cheapest.

    It breaks no rule any further than the plant does today. It makes no effort to break them less, either: a dearer
    operation that still fails the check would only swell the savings.
    """
    plant = _as_installed(with_its_faults_tolerated(today), today)
    tolerance = EQUAL_MISS * largest_duty(today.problem)
    best, least_missed = today, None
    for start, controls in _ways_to_run(plant):
        operation = run_plant(start, controls)
        try:
            found = with_faults(today.problem, operation.network)
        except NetworkRejected:
            continue
        is_nearer = least_missed is None or operation.missed < least_missed - tolerance
        is_as_near = least_missed is not None and operation.missed <= least_missed + tolerance
        if is_nearer or (is_as_near and _is_cheaper(found, best)):
            best, least_missed = found, operation.missed
    if not best.faults:  # the check refuses it all the same, as it does a unit that cannot pass any heat
        try:
            evaluate(today.problem, best.network)
        except NetworkRejected as reason:
            return replace(best, faults=(str(reason),))
    return best


def with_its_faults_tolerated(design: Design) -> BuiltPlant:
    """Return the plant of a design that fails the check. It may go on breaking the rules as far as it does."""
    plant = BuiltPlant.of(design, strict=False)
    return replace(plant, tolerated=broken_rules(plant))


def _as_installed(plant: BuiltPlant, today: Design) -> BuiltPlant:
    """Return the plant with the areas that are installed, even where today's recorded duties would need more."""
    equipment = {
        unit.id: plant.equipment[unit.id]._replace(area=(unit.installed_area or 0.0) * unit.cleanliness)
        for unit in today.units
    }
    return replace(plant, equipment=equipment)


def _ways_to_run(plant: BuiltPlant) -> Iterator[tuple[BuiltPlant, Controls]]:
    """Yield each setting to start from, with the controls that are free.

    The search for flows is local. So today's flows are also tried as they are, and a branch that is shut today, which
    would stay so, is also tried open.
    """
    yield plant, Controls.BYPASSES
    if plant.network.splits or plant.network.loops:
        yield plant, Controls.ALL
    if has_shut_branch(plant.network):
        yield replace(plant, network=with_flow_everywhere(plant.network)), Controls.ALL


def _if_it_passes(problem: Problem, network: Network) -> Design | None:
    """Return the design if the network passes the check and changes nothing in the plant."""
    try:
        design = evaluate(problem, network)
    except NetworkRejected:
        return None
    return None if design.changes else design


def _is_cheaper(design: Design, other: Design) -> bool:
    return design.tac < other.tac - REAL_GAIN * abs(other.tac)
