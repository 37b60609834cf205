"""How the API's functions take a problem or a network."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.network.design import Design
from islands.network.files import parse_network, read_network
from islands.network.model import Network
from islands.problem.checks.consistency import check_consistency, check_costs
from islands.problem.files.reader import read_problem
from islands.problem.schema.model import Problem
from islands.problem.schema.validation import validate


def problem_from(source: Problem | str | Path, *, needs_costs: bool = True) -> Problem:
    """Return the checked problem of a file or a bundled case. One that was built in code is checked like a file."""
    if not isinstance(source, Problem):
        check_is_path(source, "a problem", "a Problem, the path of a problem file, or the name of a bundled case")
        return read_problem(source, needs_costs=needs_costs)
    problem = validate(Problem, source.model_dump(warnings=False), source.name)
    check_consistency(problem, problem.name)
    if needs_costs:
        check_costs(problem, problem.name)
    return problem


def network_from(source: Design | Mapping[str, Any] | str | Path, *, needs_duties: bool = True) -> Network:
    """Return the network of a design, of a file, or of a file's content. It has not been checked against a problem."""
    if isinstance(source, Design):
        return source.network
    if isinstance(source, Mapping):
        return parse_network(dict(source), "The network", needs_duties=needs_duties)
    check_is_path(source, "a network", "a Design, such as a result's `best`, or the path of a network file")
    return read_network(Path(source), needs_duties=needs_duties)


def check_is_path(given: object, what: str, remedy: str) -> None:
    """Raise InputError unless `given` is a path, which is the last thing that it could stand for."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A {type(given).__name__} is not {what}. Give {remedy}.")


def names_from(names: Sequence[str] | str) -> Sequence[str]:
    """Return a list of names, for which a single name may stand."""
    return [names] if isinstance(names, str) else names
