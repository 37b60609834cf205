"""A problem with one of its numbers changed, for a sweep."""

import warnings

from islands.errors import InputError, InputWarning, suggestion
from islands.problem.consistency import check_consistency, check_costs
from islands.problem.model import Problem
from islands.problem.periods import SETTABLE
from islands.problem.rules import Finance, Limits
from islands.problem.validation import validate

_TOP_LEVEL = ("min_approach", "co2_price", "stages", "branch_cost")
_NOT_NUMBERS = ("utilities_at_ends", "required", "segments", "evaporating_range", "condensing_range", "lift_range")
_FORMULAS = ("branch_cost", "cop", "cost")  # a number is a formula too


def variable_keys(problem: Problem) -> list[str]:
    keys = [*_TOP_LEVEL, *(f"limits.{name}" for name in Limits.model_fields)]
    keys += ["retrofit.max_growth"] * bool(problem.retrofit)
    keys += [f"finance.{name}" for name in Finance.model_fields if problem.finance]
    keys += [f"{name}.{key}" for name, medium in problem.media.items() for key in SETTABLE[type(medium)]]
    return [key for key in keys if key.rpartition(".")[2] not in _NOT_NUMBERS]


def varied(problem: Problem, key: str, value: float) -> Problem:
    """As if edited in the file, so a period that sets the same key keeps its own value."""
    if key not in (keys := variable_keys(problem)):
        raise InputError(f"--vary {key}: there is no such number to vary. {suggestion(key, keys)}")
    (table, _, name), place = key.rpartition("."), f"--vary {key}={value:g}"
    setting = repr(value) if name in _FORMULAS else value
    if table not in problem.media or name not in SETTABLE[type(problem.media[table])]:
        data = problem.model_dump()
        (data[table] if table else data)[name] = setting
    else:
        data = problem.with_settings({key: setting}, f"{place}, ").model_dump()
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
