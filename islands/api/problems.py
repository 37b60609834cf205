"""What can be asked of a problem before any network exists."""

import contextlib
import tomllib
from pathlib import Path

from islands.api.inputs import problem_from
from islands.errors import InputError
from islands.pinch.feasibility import check_feasibility
from islands.pinch.targets import Targets, pinch_targets
from islands.problem.files.reader import parse_problem, read_problem
from islands.problem.schema.model import Problem
from islands.quantities import TEMPERATURE_DIFFERENCE
from islands.tables.sheets import split_sheet_name

LARGEST_APPROACH = 1000  # K


def load(source: str | Path) -> Problem:
    """Return the checked problem of a file, or of a bundled case by its name. Raise InputError if it is not valid."""
    return read_problem(source)


def targets(problem: Problem | str | Path, min_approach: float | None = None, period: str | None = None) -> Targets:
    """Return the minimum heating and cooling, the pinch, the curves and the cheapest utilities.

    `min_approach` replaces the problem's own. The problem needs no cost formulas; if it has them, the result also
    estimates the cost at other approaches.
    """
    _check_approach(min_approach)
    return pinch_targets(problem_from(problem, needs_costs=False), min_approach, period, estimated=True)


def energy_targets(problem: Problem, min_approach: float | None, period: str | None) -> Targets:
    """Return `targets` without the estimates of cost, which is quick enough to follow a slider."""
    _check_approach(min_approach)
    return pinch_targets(problem, min_approach, period)


def _check_approach(min_approach: float | None) -> None:
    if min_approach is not None and not 0 <= min_approach <= LARGEST_APPROACH:
        most = TEMPERATURE_DIFFERENCE.text(LARGEST_APPROACH)
        raise InputError(f"The minimum approach must be from 0 to {most}, not {min_approach:g}.")


def check_text(text: str, file: Path, *, for_search: bool) -> None:
    """Raise InputError unless `text` would be a valid problem as `file`.

    One that is `for_search` also needs its costs, and streams that can all reach their targets.
    """
    problem = parse_problem(text, file, needs_costs=for_search)
    if for_search:
        check_feasibility(problem, str(file))


def tables_named(text: str, file: Path) -> list[Path]:
    """Return the files of streams or utilities that `text` would read as the problem `file`, without opening them."""
    with contextlib.suppress(ValueError, RecursionError):  # text that is no TOML names none
        data = tomllib.loads(text)
        names = [data.get(key) for key in ("streams", "utilities")]
        return [split_sheet_name(file.parent / name.replace("\\", "/"))[0] for name in names if isinstance(name, str)]
    return []
