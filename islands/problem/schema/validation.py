"""Validating data against a model, with pydantic's findings reworded to name the place and the remedy."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from islands.errors import InputError, suggestion
from islands.problem.schema.fields import LEAST_POSITIVE, model_in

Location = tuple[int | str, ...]  # the keys and list indices that lead to a value
Finding = Mapping[str, Any]  # one of the errors of a ValidationError

MOST_SHOWN = 8  # faults in one message
_MOST_QUOTED = 60  # characters of a user's key, name or value

# Pydantic puts the tag of a union's chosen member into a location, where it is no key of the file.
_UNION_TAGS = ("number", "list", "unit", "step")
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


def validate[Validated: BaseModel](
    model: type[Validated], data: Any, source: str, places: Mapping[tuple[str, int], str] = {}
) -> Validated:
    """Return `data` as an instance of `model`, or raise InputError with a line for each of the first few faults.

    Each line begins with `source`, such as the file's name. `places` gives another beginning for list entries that
    came from elsewhere, such as the rows of a table, by the list's key and the entry's index.
    """
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        findings = _root_causes(failure.errors())
    lines = [f"{_place(source, data, finding['loc'], places)}: {_complaint(model, finding)}" for finding in findings]
    lines = list(dict.fromkeys(lines))
    if len(lines) > MOST_SHOWN:
        lines = [*lines[:MOST_SHOWN], f"... and {len(lines) - MOST_SHOWN} more."]
    raise InputError("\n".join(lines))


def _root_causes(findings: Sequence[Finding]) -> list[Finding]:
    """Leave out the findings that only follow from others.

    Pydantic reports a misspelt key also as missing, and a list with a bad entry also as too short.
    """
    with_unknown_key = {finding["loc"][:-1] for finding in findings if finding["type"] == "extra_forbidden"}
    with_fault_inside = {finding["loc"][:length] for finding in findings for length in range(len(finding["loc"]))}
    causes = []
    for finding in findings:
        may_be_misspelt = finding["type"] == "missing" and finding["loc"][:-1] in with_unknown_key
        if not may_be_misspelt and finding["loc"] not in with_fault_inside:
            causes.append(finding)
    return causes


def _place(source: str, data: Any, location: Location, places: Mapping[tuple[str, int], str]) -> str:
    """Return a location in words, such as "plant.toml, streams entry 2 (H2), cp"."""
    parts = [source]
    value = data  # what the location leads to so far
    for level, key in enumerate(location):
        if key in _UNION_TAGS and not (isinstance(value, dict) and key in value):
            continue
        if isinstance(key, str):
            parts.append(key[:_MOST_QUOTED])
            value = value.get(key) if isinstance(value, dict) else None
        elif isinstance(value, list | tuple):
            value = value[key] if key < len(value) else None
            if level == 1 and (str(location[0]), key) in places:
                parts = [places[str(location[0]), key]]
            else:
                parts[-1] += f" entry {key + 1}"
            parts[-1] += _name_in_brackets(value)
    return ", ".join(parts)


def _name_in_brackets(entry: Any) -> str:
    """Return an entry's name or id, as in " (H2)", or "" if it has none."""
    name = entry.get("name", entry.get("id")) if isinstance(entry, dict) else None
    return f" ({name[:_MOST_QUOTED]})" if isinstance(name, str) else ""


def _complaint(model: type[BaseModel], finding: Finding) -> str:
    """Return what is wrong and what to do about it, in words that follow the place."""
    location = finding["loc"]
    context = finding.get("ctx", {})
    match finding["type"]:
        case "extra_forbidden":
            return f"unknown key. {suggestion(str(location[-1]), _keys_at(model, location[:-1]))}"
        case "missing":
            return "is missing. Add it." if isinstance(location[-1], str) else "is missing. Complete the list."
        case "value_error":  # from one of our own validators
            return str(context["error"])
        case "too_long":
            length = context["actual_length"] or "too many"
            return f"has {length} entries, and the limit is {context['max_length']}. Shorten or divide it."
        case "too_short":
            return f"needs at least {context['min_length']} entry. Add one."
    requirement = _requirement(finding)
    try:
        return f"{requirement}, not {repr(finding['input'])[:_MOST_QUOTED]}."
    except ValueError, RecursionError:  # a number or a nest of lists that is too large to print
        return f"{requirement}."


def _requirement(finding: Finding) -> str:
    """Return what a value of the wrong type or size must be, such as "must be a whole number"."""
    context = finding.get("ctx", {})
    if context.get("ge") == LEAST_POSITIVE:
        return _WORDING["greater_than"].format(gt=0)
    if finding["type"] in _WORDING:
        return _WORDING[finding["type"]].format(**context)
    return str(finding["msg"]).lower()


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    """Return the keys that the table at that location may have."""
    for key in location:
        if isinstance(key, str) and key in model.model_fields:
            model = model_in(model.model_fields[key].annotation) or model
    return list(model.model_fields)
