"""How the API's functions take a problem or a network, and how they tell of doubts."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from islands.errors import InputWarning
from islands.network.design import Design
from islands.network.files import read_network
from islands.network.model import Network
from islands.problem.checks.consistency import check_consistency, check_costs
from islands.problem.files.reader import read_problem
from islands.problem.schema.model import Problem
from islands.problem.schema.validation import validate


def problem_from(source: Problem | str | Path, *, needs_costs: bool = True) -> Problem:
    """Return the checked problem of a file or a bundled case. One that was built in code is checked like a file."""
    if not isinstance(source, Problem):
        return read_problem(source, needs_costs=needs_costs)
    problem = validate(Problem, source.model_dump(warnings=False), source.name)
    check_consistency(problem, problem.name)
    if needs_costs:
        check_costs(problem, problem.name)
    return problem


def network_from(source: Design | str | Path) -> Network:
    """Return the network of a design or of a file. It has not been checked against the problem at hand."""
    return source.network if isinstance(source, Design) else read_network(Path(source))


def names_from(names: Sequence[str] | str) -> Sequence[str]:
    """Return a list of names, for which a single name may stand."""
    return [names] if isinstance(names, str) else names


def warn(messages: Iterable[str]) -> None:
    """Give an InputWarning for each message, in the name of whoever called the API."""
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=3)
