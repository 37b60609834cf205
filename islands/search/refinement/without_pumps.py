"""The baseline of a heat pump's worth: the cheapest design that is known to do without it."""

import contextlib
import json
from collections.abc import Collection, Iterable
from functools import lru_cache

from islands.errors import NetworkRejected
from islands.network.check.evaluation import evaluate
from islands.network.design import Design
from islands.network.edit.ids import named_like
from islands.network.edit.structure import without_unit
from islands.network.model import Network
from islands.problem.schema.model import Problem
from islands.problem.variation import varied
from islands.search.jit.cache import ensure_compiled

MOST_PRICE_STEPS = 8
PRICE_PRECISION = 1e-4
LEAST_POWER = 1e-3  # of a pump's first size; what a design with less saves is not the pump's doing


def cheapest_without_pumps(design: Design, pumps: Collection[str], others: Iterable[Design] = ()) -> Design | None:
    """Return the cheapest design known that does without these heat pumps, or None if none passes the check.

    One candidate is `design` itself, with the pumps and their units struck out, and refined. So a pump is never
    credited with what the rest of its network saves. The `others` are checked and costed under its problem.
    """
    candidates = [struck_and_refined(design, pumps)]
    for other in others:
        if not any(pump.name in pumps for pump in other.heat_pumps):
            with contextlib.suppress(NetworkRejected):
                candidates.append(evaluate(design.problem, other.network))
    return min(filter(None, candidates), key=lambda candidate: candidate.tac, default=None)


def struck_and_refined(design: Design, pumps: Collection[str]) -> Design | None:
    """Return the design without these heat pumps and their units, refined, or None if that cannot pass the check.

    A heater or cooler is added where a stream relied on a pump to reach its target.
    """
    network = design.network
    for unit in design.units:
        if unit.hot in pumps or unit.cold in pumps:
            network = without_unit(network, unit.id)
    refined = _refined(design.problem, network)
    if refined is None:
        return None
    # So that a heater or cooler that was added does not take the id of a unit that was struck out.
    return evaluate(design.problem, named_like(design.problem, refined.network, design.network))


def highest_paying_price(pumped: Design, name: str, plain: Design) -> float:
    """Return a price of that pump's power at which a checked design with it costs just as much as `plain`, without it.

    At a higher price a smaller pump is best, and that may still pay. So the design is refined at each price found,
    which gives the next. A pump in another structure might pay at a higher price still.
    """
    price = next(pump.power_price for pump in pumped.problem.heat_pumps if pump.name == name)
    design: Design | None = pumped
    for _ in range(MOST_PRICE_STEPS):
        if design is None or design.tac >= plain.tac:
            break
        power = sum(now.share * pump.power for now in design.operations for pump in now.heat_pumps if pump.name == name)
        step = (plain.tac - design.tac) / power if power > LEAST_POWER * pumped.power else 0.0
        price += step
        if step <= PRICE_PRECISION * abs(price):
            break
        design = _refined(varied(pumped.problem, f"{name}.power_price", price), design.network)
    return price


def _refined(problem: Problem, network: Network) -> Design | None:
    """Return the network with its best duties, or None if none work."""
    return _refined_once(problem.model_dump_json(exclude_none=True), network.model_dump_json(exclude={"tac"}))


@lru_cache(maxsize=32)
def _refined_once(problem_json: str, network_json: str) -> Design | None:
    """A run, its summary and its report all ask for the same one."""
    ensure_compiled()
    from islands.search.refinement.drawn_network import refine

    try:
        return refine(Problem.model_validate(json.loads(problem_json)), Network(**json.loads(network_json))).design
    except NetworkRejected:
        return None


def without_pumps_that_do_not_pay(design: Design) -> Design:
    """Return the design less each heat pump without which it is cheaper. The search, a heuristic, may miss that."""
    while design.heat_pumps:
        names = [pump.name for pump in design.heat_pumps]
        choices = dict.fromkeys([tuple(names), *((name,) for name in names)])
        simpler = filter(None, (struck_and_refined(design, pumps) for pumps in choices))
        cheapest = min([design, *simpler], key=lambda candidate: candidate.tac)
        if cheapest is design:
            break
        design = cheapest
    return design
