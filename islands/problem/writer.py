"""Problem files out: readable TOML with a line for each stream, which tomlkit would spread over seven."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from islands.problem.model import Problem

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_FORMAT_2_KEYS = {
"segments", "dt_contribution", "max_overshoot", "max_duty", "co2", "co2_price", "max_co2", "type", "min_ft",
    "periods", "retrofit",
}  # fmt: skip
_FORMAT_3_KEYS = {
    "branch_cost", "locked", "heat_pumps", "max_nesting", "min_fraction", "max_units_per_match", "clean", "repipe",
    "max_growth", "cleanliness", "fixed", "max_temperature", "serves",
}  # fmt: skip
_LISTS = ("streams", "utilities", "costs", "forbidden", "locked", "loops", "heat_pumps", "periods")
_KEY_ORDER = (
    "id",
    "name",
    "plant",
    "kind",
    "hot",
    "cold",
    "unit",
    "stage",
    "supply",
    "target",
    "cp",
    "duty",
    "h",
    "price",
)


def toml_value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        keys = [*(key for key in _KEY_ORDER if key in value), *(key for key in value if key not in _KEY_ORDER)]
        return "{ " + ", ".join(f"{_key(key)} = {toml_value(value[key])}" for key in keys) + " }"
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return re.sub(r"\.0$", "", repr(value))


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else toml_value(key)


def _rows(key: str, entries: Sequence[Any], notes: Sequence[str] = ()) -> str:
    """A list with one entry a line, and one segment a line within an entry."""

    def row(entry: Mapping[str, Any]) -> str:
        if "segments" not in entry:
            return toml_value(entry)
        head = toml_value({key: value for key, value in entry.items() if key != "segments"})[:-2]
        return f"{head}, segments = [\n" + "".join(f"    {toml_value(part)},\n" for part in entry["segments"]) + "  ] }"

    return (
        f"\n{key} = [\n" + "".join(f"  {line}\n" for line in (*(f"{row(entry)}," for entry in entries), *notes)) + "]\n"
    )


def _table(name: str, values: Mapping[str, Any], notes: Sequence[str] = ()) -> str:
    lines = [*(f"{_key(key)} = {toml_value(value)}" for key, value in values.items()), *notes]
    return f"\n[{name}]\n" + "".join(f"{line}\n" for line in lines)


def _retrofit_tables(plant: Mapping[str, Any], notes: Sequence[str]) -> str:
    prices = {key: value for key, value in plant.items() if key not in ("units", "paths")}
    return _table("retrofit", prices, notes) + _rows("units", plant["units"]) + _table("retrofit.paths", plant["paths"])


def format_needed(data: Mapping[str, Any]) -> int:
    """The oldest format that holds these data, so that earlier releases read what they can."""
    entries = [
        data,
        data.get("limits", {}),
        *(e for key in ("streams", "utilities", "costs", "loops") for e in data.get(key, ())),
    ]
    plant = data.get("retrofit") or {}
    if any("take_out" in unit for unit in plant.get("units", ())):
        return 4
    if any(_FORMAT_3_KEYS & entry.keys() for entry in (*entries, plant, *plant.get("units", ()))) or any(
        stream.keys() & {"max_branches", "max_units"} for stream in data.get("streams", ())
    ):
        return 3
    return (
        2 if any(_FORMAT_2_KEYS & entry.keys() or str(entry.get("price")).startswith("-") for entry in entries) else 1
    )


def toml_text(data: Mapping[str, Any], comments: Mapping[str, Sequence[str]] = {}) -> str:
    """`comments` are put at the end of the list of that key, or in place of the key if it has no value."""
    scalars, lists = [], []
    for key in Problem.model_fields:
        value, notes = data.get(key), [f"# {' '.join(note.split())}" for note in comments.get(key, ())]
        if key in _LISTS and (value or notes):
            lists.append(_rows(key, value or (), notes))
        elif key == "limits" and value:
            lists.append(_table(key, value))
        elif key == "retrofit" and value:
            lists.append(_retrofit_tables(value, notes))
        else:
            scalars += notes if value in (None, [], (), {}) else [*notes, f"{key} = {toml_value(value)}"]
    return "".join(f"{line}\n" for line in scalars) + "".join(lists)


def problem_data(problem: Problem) -> dict[str, Any]:
    """The problem as a file would give it."""
    data = {**problem.model_dump(mode="json", exclude_defaults=True), "name": problem.name}
    data["format"] = format_needed(data)
    for stream in data["streams"]:
        if "target" in stream and stream["target"][0] == stream["target"][1]:
            stream["target"] = stream["target"][0]
    for entry in (entry for key in ("costs", "forbidden", "loops", "heat_pumps") for entry in data.get(key, ())):
        for role in ("hot", "cold", "source", "sink"):
            if len(entry.get(role, ())) == 1:
                entry[role] = entry[role][0]
    return data


def problem_text(problem: Problem) -> str:
    """A self-contained file that reads back as an equal problem."""
    return toml_text(problem_data(problem))
