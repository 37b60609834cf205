"""Checking, comparing and rating networks."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path

from islands.api.inputs import names_from, network_from, problem_from
from islands.archipelago.results import Result
from islands.errors import InputError, NetworkRejected, warn
from islands.network import comparison
from islands.network.check import evaluation
from islands.network.check.doubts import design_warnings
from islands.network.comparison import Comparison
from islands.network.design import Design
from islands.network.files import network_text
from islands.network.retrofit.as_built import as_built, fouling_doubts, with_installed
from islands.network.retrofit.savings import Savings, savings_of
from islands.network.simulate import rating
from islands.network.simulate.conditions import Conditions
from islands.network.simulate.rating import Rating
from islands.problem.checks.doubts import cleanliness_doubts
from islands.problem.schema.model import Problem
from islands.quantities import MONEY


def evaluate(problem: Problem | str | Path, network: Design | str | Path | None = None) -> Design:
    """Return the checked and costed design of a network file, or of a design under another problem.

    Raise NetworkRejected if it breaks a rule. Without a network, return the plant as built, whose `faults` say where
    it breaks the problem's rules.
    """
    problem = problem_from(problem)
    if network is None:
        return as_built(problem)
    given = network_from(network)
    design = evaluation.evaluate(problem, given)
    stated = None if isinstance(network, Design) else given.tac
    if stated is not None and not math.isclose(stated, design.tac, rel_tol=1e-6):
        costs = [MONEY.text(cost, ",.2f") for cost in (stated, design.tac)]
        warn(f"{network} says that it costs {costs[0]}; under this problem it costs {costs[1]}.")
    return design


def doubts_about(design: Design, *, is_as_built: bool = False) -> list[str]:
    """Return a sentence for each thing in the design that is allowed, but that an engineer should look at."""
    return [*design_warnings(design), *(fouling_doubts(design) if is_as_built else ())]


def file_text(design: Design) -> str:
    """Return the design's network file, as `export` writes it."""
    return network_text(design)


def compare(problem: Problem | str | Path, a: Design | str | Path, b: Design | str | Path) -> Comparison:
    """Return what differs from network `a` to network `b`. Raise NetworkRejected unless both pass the check."""
    problem = problem_from(problem)
    designs = []
    for network in (a, b):
        try:
            designs.append(evaluation.evaluate(problem, network_from(network)))
        except NetworkRejected as reason:
            raise NetworkRejected(f"{network}: {reason}") from None
    return comparison.compare(*designs)


def savings(design: Design | Result) -> Savings:
    """Return what a retrofit gains over the plant as built. Raise InputError if its problem has no such plant."""
    if not isinstance(design, Design | Result):
        raise InputError("Savings are those of a Design. For a network file, give islands.evaluate(problem, file).")
    return savings_of(design.best if isinstance(design, Result) else design)


def retrofit(problem: Problem | str | Path, network: Design | str | Path) -> Problem:
    """Return the problem with that network as its plant as built."""
    return with_installed(problem_from(problem), network_from(network))


def rate(
    problem: Problem | str | Path,
    network: Design | str | Path | None = None,
    changes: Mapping[str, float] | None = None,
    period: str | None = None,
    off: Sequence[str] = (),
) -> Rating:
    """Return what the network, as built for `problem`, does after changes such as {"H1.supply": 150, "E3.area": 80}.

    `off` names streams, utilities and heat pumps that stand still. Without a network, it is the plant as built.
    """
    changes = changes or {}
    if not isinstance(changes, Mapping) or not all(isinstance(value, Real) for value in changes.values()):
        raise InputError('Give the changes as a dictionary of numbers, such as {"H1.supply": 150}.')
    design = evaluate(problem, network)
    warn(*(f"As built: {fault}" for fault in design.faults))
    for setting, value in changes.items():
        if setting.endswith(".cleanliness"):
            warn(*cleanliness_doubts(setting, value))
    return rating.rate(design, Conditions(changes, names_from(off), period))
