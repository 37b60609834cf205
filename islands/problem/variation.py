"""A problem with one of its numbers changed, for a sweep."""

import warnings

from islands.errors import InputError, InputWarning, suggestion
from islands.problem.consistency import check_consistency, check_costs
from islands.problem.model import Problem
from islands.problem.periods import SETTABLE
from islands.problem.rules import Finance, Limits
from islands.problem.validation import validate

_TOP_LEVEL = ("min_approach", "co2_price", "stages")
_NOT_NUMBERS = ("utilities_at_ends", "required", "segments")


def variable_keys(problem: Problem) -> list[str]:
    keys = [*_TOP_LEVEL, *(f"limits.{name}" for name in Limits.model_fields)]
    keys += [f"finance.{name}" for name in Finance.model_fields if problem.finance]
    keys += [f"{name}.{key}" for name, medium in problem.media.items() for key in SETTABLE[type(medium)]]
    return [key for key in keys if key.rpartition(".")[2] not in _NOT_NUMBERS]


def varied(problem: Problem, key: str, value: float) -> Problem:
    """As if edited in the file, so a period that sets the same key keeps its own value."""
    if key not in (keys := variable_keys(problem)):
        raise InputError(f"--vary {key}: there is no such number to vary. {suggestion(key, keys)}")
    (table, _, name), place = key.rpartition("."), f"--vary {key}={value:g}"
    if not table or (table in ("limits", "finance") and name in (*Limits.model_fields, *Finance.model_fields)):
        data = problem.model_dump()
        (data[table] if table else data)[name] = value
    else:
        data = problem.with_settings({key: value}, f"{place}, ").model_dump()
    if setters := [period.name for period in problem.periods if key in period.set]:
        if len(setters) == len(problem.periods):
            raise InputError(
                f"--vary {key}: every period sets its own, so nothing would change. Take it out of their set."
            )
        warnings.warn(
            f"--vary {key} leaves the periods that set it as they are: {', '.join(setters)}.",
            InputWarning,
            stacklevel=1,
        )
    changed = validate(Problem, data, place)
    check_consistency(changed, place)
    check_costs(changed, place)
    return changed
