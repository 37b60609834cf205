"""Pydantic's findings, reworded to name the entry and the remedy."""

import typing
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from islands.errors import InputError, suggestion

Validated = TypeVar("Validated", bound=BaseModel)
MOST_SHOWN = 8

_VARIANTS = ("number", "list", "unit", "step")  # pydantic puts the chosen member of a union into the location
_WORDING = {
    "float_type": "must be a number without quotes",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "finite_number": "must be a finite number",
    "tuple_type": "must be a list in square brackets",
    "dict_type": "must be a table of keys and values",
    "model_type": "must be a table of keys and values",
    "literal_error": "must be {expected}",
    "less_than_equal": "must be at most {le:g}",
    "greater_than": "must be greater than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "string_too_long": "must have at most {max_length} characters",
}


def validate(model: type[Validated], data: Any, source: str, places: Mapping[tuple[str, int], str] = {}) -> Validated:
    """`places` names list entries that came from elsewhere, such as the rows of a table."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        errors = failure.errors()
    # A list with a bad entry is also reported as too short, and a misspelt key also as missing.
    spoiled = {error["loc"][:-1] for error in errors if error["type"] == "extra_forbidden"}
    holders = {error["loc"][:length] for error in errors for length in range(len(error["loc"]))}
    lines = [
        f"{_place(source, data, error['loc'], places)}: {_complaint(model, error)}"
        for error in errors
        if not (error["type"] == "missing" and error["loc"][:-1] in spoiled) and error["loc"] not in holders
    ]
    lines = list(dict.fromkeys(lines))
    if len(lines) > MOST_SHOWN:
        lines[MOST_SHOWN:] = [f"... and {len(lines) - MOST_SHOWN} more."]
    raise InputError("\n".join(lines))


def _place(source: str, data: Any, location: tuple[int | str, ...], places: Mapping[tuple[str, int], str]) -> str:
    parts = [source]
    for depth, key in enumerate(location):
        if key in _VARIANTS and not (isinstance(data, dict) and key in data):
            continue
        if isinstance(key, str):
            parts.append(key[:60])
            data = data.get(key) if isinstance(data, dict) else None
        elif isinstance(data, list | tuple):
            data = data[key] if key < len(data) else None
            if depth == 1 and (str(location[0]), key) in places:
                parts = [places[str(location[0]), key]]
            else:
                parts[-1] += f" entry {key + 1}"
            if isinstance(data, dict) and isinstance(name := data.get("name", data.get("id")), str):
                parts[-1] += f" ({name[:60]})"
    return ", ".join(parts)


def _complaint(model: type[BaseModel], error: Any) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key. {suggestion(str(error['loc'][-1]), _keys_at(model, error['loc'][:-1]))}"
    if kind == "missing":
        return "is missing. Add it." if isinstance(error["loc"][-1], str) else "is missing. Complete the list."
    if kind == "value_error":
        return str(context["error"])
    if kind == "too_long":
        return (
            f"has {context['actual_length'] or 'too many'} entries, and the limit is "
            f"{context['max_length']}. Shorten or divide it."
        )
    if kind == "too_short":
        return f"needs at least {context['min_length']} entry. Add one."
    if context.get("ge") == 1e-12:
        kind, context = "greater_than", {"gt": 0}
    wording = _WORDING[kind].format(**context) if kind in _WORDING else error["msg"].lower()
    try:
        return f"{wording}, not {repr(error['input'])[:60]}."
    except (ValueError, RecursionError):
        return f"{wording}."


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for key in location:
        if isinstance(key, str) and key in model.model_fields:
            candidates = [model.model_fields[key].annotation]
            for candidate in candidates:
                candidates.extend(typing.get_args(candidate))
            model = next((c for c in candidates if isinstance(c, type) and issubclass(c, BaseModel)), model)
    return list(model.model_fields)
