"""Writing problem files, as readable TOML with one line for each stream. tomlkit would spread a stream over seven."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from islands.problem.schema.keys import Key, keys_in
from islands.problem.schema.model import Problem

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")  # any other key needs quotes

# Within an entry these keys come first, in the order in which an engineer would list them.
_LEADING_KEYS = (
    "id", "name", "plant", "kind", "hot", "cold", "unit", "stage", "supply", "target", "cp", "duty", "h", "price",
)  # fmt: skip


def toml_value(value: Any) -> str:
    """Return a value as TOML on one line. A whole number is written without its ".0"."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        # JSON's escapes are also TOML's, but TOML also forbids a bare DEL.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        leading = [key for key in _LEADING_KEYS if key in value]
        others = [key for key in value if key not in _LEADING_KEYS]
        return "{ " + ", ".join(_assignment(key, value[key]) for key in leading + others) + " }"
    if isinstance(value, Sequence):
        return "[" + ", ".join(toml_value(item) for item in value) + "]"
    return repr(value).removesuffix(".0")


def _assignment(key: str, value: Any) -> str:
    written_key = key if _BARE_KEY.fullmatch(key) else toml_value(key)
    return f"{written_key} = {toml_value(value)}"


def _entry_text(entry: Mapping[str, Any]) -> str:
    """Return an entry of a list on one line, but with a further line for each of a stream's segments."""
    if "segments" not in entry:
        return toml_value(entry)
    others = {key: value for key, value in entry.items() if key != "segments"}
    opening = toml_value(others).removesuffix(" }")
    segments = [f"    {toml_value(segment)}," for segment in entry["segments"]]
    return "\n".join([f"{opening}, segments = [", *segments, "  ] }"])


def _list_lines(name: str, entries: Sequence[Any], comments: Sequence[str] = ()) -> list[str]:
    """Return the lines of a list of entries, after a blank line. The comments follow the last entry."""
    rows = [f"{_entry_text(entry)}," for entry in entries]
    return ["", f"{name} = [", *(f"  {line}" for line in (*rows, *comments)), "]"]


def _table_lines(name: str, values: Mapping[str, Any], comments: Sequence[str] = ()) -> list[str]:
    """Return the lines of a table with a heading, after a blank line. The comments follow the last key."""
    return ["", f"[{name}]", *(_assignment(key, value) for key, value in values.items()), *comments]


def _retrofit_lines(retrofit: Mapping[str, Any], comments: Sequence[str]) -> list[str]:
    settings = {key: value for key, value in retrofit.items() if key not in ("units", "paths")}
    return [
        *_table_lines("retrofit", settings, comments),
        *_list_lines("units", retrofit["units"]),
        *_table_lines("retrofit.paths", retrofit["paths"]),
    ]


def toml_text(data: Mapping[str, Any], comments: Mapping[str, Sequence[str]] = {}) -> str:
    """Return the text of a problem file with these data.

    `comments` has lines for keys at the top of the file. They are written at the end of the key's list or of the
    retrofit's prices, and otherwise above the key, or in its place if it has no value.
    """
    # Single values must come first: after a table's heading, TOML would take them for keys of that table.
    single_values: list[str] = []
    blocks: list[str] = []
    for name, key in keys_in("").items():
        value = data.get(name)
        own_comments = ["# " + " ".join(comment.split()) for comment in comments.get(name, ())]
        if key.form == "list" and (value or own_comments):
            blocks += _list_lines(name, value or (), own_comments)
        elif name == "limits" and value:
            blocks += _table_lines(name, value)
        elif name == "retrofit" and value:
            blocks += _retrofit_lines(value, own_comments)
        else:
            single_values += own_comments
            if value not in (None, [], (), {}):
                single_values.append(_assignment(name, value))
    return "".join(f"{line}\n" for line in single_values + blocks)


def format_needed(data: Mapping[str, Any]) -> int:
    """Return the oldest format that holds these data, so that earlier releases can read as many files as possible."""
    needed = 1
    for key, value in _given_keys(data, parent=""):
        needed = max(needed, key.since)
        if key.path == "utilities.price" and str(value).startswith("-"):  # credits came with format 2
            needed = max(needed, 2)
    return needed


def _given_keys(table: Any, parent: str) -> Iterator[tuple[Key, Any]]:
    """Yield each key that a table gives, at any depth, with its value.

    The data need not have been validated. Unknown keys and values of the wrong form are left for the reader to refuse.
    """
    if not isinstance(table, Mapping):
        return
    for name, key in keys_in(parent).items():
        if name not in table:
            continue
        value = table[name]
        yield key, value
        if key.form == "table":
            yield from _given_keys(value, key.path)
        elif key.form == "list" and isinstance(value, list | tuple):
            for entry in value:
                yield from _given_keys(entry, key.path)


def problem_data(problem: Problem) -> dict[str, Any]:
    """Return the problem as a file would give it, without the keys that have their defaults.

    Run folders store a digest of these data. If a value were spelt otherwise here, they would refuse their problem.
    """
    data = {**problem.model_dump(mode="json", exclude_defaults=True), "name": problem.name}
    data["format"] = format_needed(data)
    for stream in data["streams"]:
        if "target" in stream and stream["target"][0] == stream["target"][1]:
            stream["target"] = stream["target"][0]
    for list_name in ("costs", "forbidden", "loops", "heat_pumps"):
        selectors = [name for name, key in keys_in(list_name).items() if key.form == "names"]
        for entry in data.get(list_name, ()):
            for selector in selectors:
                if len(entry.get(selector, ())) == 1:
                    entry[selector] = entry[selector][0]
    return data


def problem_text(problem: Problem) -> str:
    """Return the text of a file that needs no tables beside it, and reads back as an equal problem."""
    return toml_text(problem_data(problem))
