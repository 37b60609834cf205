"""A problem with one of its numbers changed, for each point of a sweep."""

from typing import Any

from islands.errors import InputError, suggestion, warn
from islands.problem.checks.consistency import check_consistency, check_costs
from islands.problem.schema.media import Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.periods import SETTABLE
from islands.problem.schema.rules import Finance, Limits
from islands.problem.schema.validation import validate

_TOP_LEVEL = ("min_approach", "co2_price", "stages", "branch_cost")
_NOT_NUMBERS = ("utilities_at_ends", "required", "segments", "evaporating_range", "condensing_range", "lift_range")
_FORMULAS = ("branch_cost", "cop", "cost")  # these can be varied, since a number is a formula too


def variable_keys(problem: Problem) -> list[str]:
    """Return the keys that a sweep of this problem may vary, such as "min_approach" and "steam.price"."""
    keys = [*_TOP_LEVEL, *(f"limits.{name}" for name in Limits.model_fields)]
    if problem.retrofit:
        keys.append("retrofit.max_growth")
    if problem.finance:
        keys += [f"finance.{name}" for name in Finance.model_fields]
    for medium in problem.media.values():
        keys += [f"{medium.name}.{name}" for name in SETTABLE[type(medium)]]
    return [key for key in keys if key.rpartition(".")[2] not in _NOT_NUMBERS]


def varied(problem: Problem, key: str, value: float) -> Problem:
    """Return the problem as if `key` had been given that value in the file.

    A period that sets the same key therefore keeps its own value. Raise InputError if the key cannot be varied, or if
    the result is not a sound problem.
    """
    keys = variable_keys(problem)
    if key not in keys:
        raise InputError(f"--vary {key}: there is no such number to vary. {suggestion(key, keys)}")
    place = f"--vary {key}={value:g}"
    data = _data_with(problem, key, value, place)
    _check_periods_that_set(problem, key)
    changed = validate(Problem, data, place)
    check_consistency(changed, place)
    check_costs(changed, place)
    return changed


def _data_with(problem: Problem, key: str, value: float, place: str) -> dict[str, Any]:
    """Return the problem's data, with that value for the key."""
    owner, _, name = key.rpartition(".")
    setting = repr(value) if name in _FORMULAS else value
    # The key is looked at as well as its owner, since a stream may be called "limits".
    if owner in problem.media and name in SETTABLE[type(problem.media[owner])]:
        medium = problem.media[owner]
        settings = {key: setting}
        if name == "supply" and isinstance(medium, Utility) and medium.supply == medium.target:
            settings[f"{owner}.target"] = setting  # steam still condenses at one temperature
        return problem.with_settings(settings, f"{place}, ").model_dump()
    data = problem.model_dump()
    table = data[owner] if owner else data
    table[name] = setting
    return data


def _check_periods_that_set(problem: Problem, key: str) -> None:
    """Warn if some periods set the key themselves, and raise InputError if all do."""
    setters = [period.name for period in problem.periods if key in period.set]
    if not setters:
        return
    if len(setters) == len(problem.periods):
        raise InputError(f"--vary {key}: every period sets its own, so nothing would change. Take it out of their set.")
    message = f"--vary {key} leaves the periods that set it as they are: {', '.join(setters)}."
    warn(message)
