"""Problem files out: readable TOML with inline tables."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from islands.problem.model import PROBLEM_FORMAT, Problem

_KEY_ORDER = ("name", "plant", "kind", "hot", "cold", "unit", "stage", "supply", "target", "cp", "duty", "h", "price")


def toml_value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        keys = [*(key for key in _KEY_ORDER if key in value), *(key for key in value if key not in _KEY_ORDER)]
        return "{ " + ", ".join(f"{key} = {toml_value(value[key])}" for key in keys) + " }"
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return re.sub(r"\.0$", "", repr(value))


def toml_text(data: Mapping[str, Any], comments: Mapping[str, Sequence[str]] = {}) -> str:
    """`comments` are put at the end of the list of that key, or in place of the key if it has no value."""
    scalars, lists = [], []
    for key in Problem.model_fields:
        value, notes = data.get(key), [f"# {' '.join(note.split())}" for note in comments.get(key, ())]
        if key in ("streams", "utilities", "costs", "forbidden", "loops") and (value or notes):
            rows = [*(f"{toml_value(entry)}," for entry in value or ()), *notes]
            lists.append(f"\n{key} = [\n" + "".join(f"  {row}\n" for row in rows) + "]\n")
        elif key == "limits" and value:
            lists.append("\n[limits]\n" + "".join(f"{name} = {toml_value(limit)}\n" for name, limit in value.items()))
        else:
            scalars += notes if value in (None, [], (), {}) else [*notes, f"{key} = {toml_value(value)}"]
    return "".join(f"{line}\n" for line in scalars) + "".join(lists)


def problem_data(problem: Problem) -> dict[str, Any]:
    """The problem as a file would give it."""
    data = {"format": PROBLEM_FORMAT, **problem.model_dump(mode="json", exclude_defaults=True), "name": problem.name}
    for stream in data["streams"]:
        if stream["target"][0] == stream["target"][1]:
            stream["target"] = stream["target"][0]
    for entry in (*data.get("costs", ()), *data.get("forbidden", ()), *data.get("loops", ())):
        for role in ("hot", "cold", "source", "sink"):
            if len(entry.get(role, ())) == 1:
                entry[role] = entry[role][0]
    return data


def problem_text(problem: Problem) -> str:
    """A self-contained file that reads back as an equal problem."""
    return toml_text(problem_data(problem))
