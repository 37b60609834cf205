"""What differs between two versions of a problem, in the words of the schema."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from islands.problem.files.writer import problem_data
from islands.problem.schema.keys import Key, keys_in
from islands.problem.schema.model import Problem
from islands.quantities import NUMBER

_NO_PART_OF_THE_TASK = ("format", "name", "description")
_MEDIA = ("streams", "utilities", "loops", "heat_pumps")
_LONGEST_VALUE = 60  # letters


def differences(old: Problem, new: Problem) -> list[str]:
    """Return a phrase for each difference, such as "steam, price: from 160 to 200"."""
    before, after = (
        {key: value for key, value in problem_data(each).items() if key not in _NO_PART_OF_THE_TASK}
        for each in (old, new)
    )
    renamed = renamings(old, new)
    for key in before.keys() & _MEDIA:
        before[key] = [entry | {"name": renamed.get(entry["name"], entry["name"])} for entry in before[key]]
    phrases = [f"{name} is now called {new_name}" for name, new_name in renamed.items()]
    return [*phrases, *_in_table(before, after, parent="", owner="")]


def renamings(old: Problem, new: Problem) -> dict[str, str]:
    """Return the new name of each stream, utility, loop and heat pump that has been renamed, by its old one.

    One that is gone and one that is new are the same if all their figures are, or all but one and also their rows.
    """
    found: dict[str, str] = {}
    for key in _MEDIA:
        gone, come = (
            {row: medium.model_dump() for row, medium in enumerate(getattr(own, key)) if medium.name not in other.media}
            for own, other in ((old, new), (new, old))
        )
        likenesses = sorted(
            (sum(before[field] != after[field] for field in before.keys() - {"name"}), old_row != row, old_row, row)
            for old_row, before in gone.items()
            for row, after in come.items()
        )
        for unlike, has_moved, old_row, row in likenesses:
            if unlike + has_moved <= 1 and old_row in gone and row in come:
                found[gone.pop(old_row)["name"]] = come.pop(row)["name"]
    return found


def _in_table(old: Mapping[str, Any], new: Mapping[str, Any], parent: str, owner: str) -> Iterator[str]:
    for name, key in keys_in(parent).items():
        before, after = old.get(name), new.get(name)
        if before == after:
            continue
        label = f"{owner}, {key.label}" if owner else key.label
        if key.form == "table":
            yield from _in_table(before or {}, after or {}, key.path, owner)
        elif key.form == "list" and not owner:
            yield from _in_list(before or (), after or (), key)
        elif key.form in ("list", "mapping"):
            yield f"{label}: changed"
        else:
            yield f"{label}: from {_in_words(before, key)} to {_in_words(after, key)}"


def _in_list(old: Sequence[Any], new: Sequence[Any], key: Key) -> Iterator[str]:
    """Entries go together by their names, or if they have none by their places."""
    before, after = (
        {entry.get("name") or entry.get("id") or f"row {number}": entry for number, entry in enumerate(entries, 1)}
        for entries in (old, new)
    )
    if before == after:
        yield f"{key.label}: in another order"
    for name in before | after:
        if name not in after:
            yield f"{key.label}: {name} is gone"
        elif name not in before:
            yield f"{key.label}: {name} is new"
        else:
            is_named = before[name].keys() & {"name", "id"}
            yield from _in_table(before[name], after[name], key.path, name if is_named else f"{key.label}, {name}")


def _in_words(value: Any, key: Key) -> str:
    value = key.default if value is None else value
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ("–" if key.form == "range" else ", ").join(_in_words(item, key) for item in value)
    return NUMBER.number(value) if isinstance(value, int | float) else str(value)[:_LONGEST_VALUE]
