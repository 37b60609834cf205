"""Consecutive rows of one stream, joined as its segments."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

from islands.errors import InputError
from islands.tables.streams.entry import TableEntry
from islands.tables.streams.rows import AGREEMENT

LEAST_NUMBERED = 4  # rows; H1 may end where H2 begins by chance, but A1 to A4 hardly do

# How names show that rows belong together: the same name; none after the first; H3a, H3b; or A1 to A40.
Naming = Literal["same", "blank", "lettered", "numbered"]
_ALL_NAMINGS: tuple[Naming, ...] = ("same", "blank", "lettered", "numbered")


def join_segments(entries: Sequence[TableEntry], *, same_name_only: bool = False) -> tuple[list[TableEntry], list[str]]:
    """Return the entries with the rows of each stream joined into one, and a note for each stream that was joined.

    Rows are one stream if each starts where the one above ends, and their names say so. `same_name_only` is for a
    table that a problem file names, where the user has no option that keeps rows apart.
    """
    joined = []
    notes = []
    taken = {entry.values.get("name") for entry in entries}
    for chain in _chains(entries, ("same",) if same_name_only else _ALL_NAMINGS):
        naming = _naming(chain[0], chain[-2], chain[-1]) if len(chain) > 1 else None
        if naming is None or (naming == "numbered" and len(chain) < LEAST_NUMBERED):
            joined += chain
            continue
        name = chain[0].values["name"]
        if naming in ("lettered", "numbered"):
            stem = _split_name(name)[0].rstrip(" -_.")
            if stem and stem not in taken:
                name = stem
                taken.add(stem)
        joined.append(_as_one_stream(chain, name))
        remedy = "" if same_name_only else " --no-join keeps rows apart."
        notes.append(f"{chain[0].place} and the next {len(chain) - 1} are the segments of {name}.{remedy}")
    return joined, notes


def _chains(entries: Sequence[TableEntry], namings: Collection[Naming]) -> list[list[TableEntry]]:
    """Group the entries into chains, in which each continues the one before and is named in one of these ways."""
    chains: list[list[TableEntry]] = []
    for entry in entries:
        chain = chains[-1] if chains else None
        if chain and _continues(chain, entry) and _naming(chain[0], chain[-1], entry) in namings:
            chain.append(entry)
        else:
            chains.append([entry])
    return chains


def _naming(first: TableEntry, previous: TableEntry, entry: TableEntry) -> Naming | None:
    """Return how the entry's name follows that of the previous row, in a chain that begins with `first`; or None."""
    first_name = first.values.get("name")
    previous_name = previous.values.get("name", "")
    name = entry.values.get("name")
    if not first_name:
        return None
    if name is None:
        return "blank"
    if name == first_name:
        return "same" if previous_name == first_name else None
    stem, suffix = _split_name(name)
    previous_stem, previous_suffix = _split_name(previous_name)
    if stem != previous_stem:
        return None
    if suffix.isdecimal() and previous_suffix.isdecimal() and int(suffix) == int(previous_suffix) + 1:
        return "numbered"
    if suffix.isalpha() and previous_suffix.isalpha() and ord(suffix) == ord(previous_suffix) + 1:
        return "lettered"
    return None


def _split_name(name: str) -> tuple[str, str]:
    """Return a name's stem, and the number or single letter at its end: H3 and a for H3a. That may be empty."""
    found = re.fullmatch(r"(.*?)(\d{1,9}|(?<=[\d _.-])[a-zA-Z])", name[:200])
    return (found[1], found[2]) if found else (name, "")


def _continues(chain: Sequence[TableEntry], entry: TableEntry) -> bool:
    """Return whether the entry starts where the chain ends, runs the same way, and is in the same place."""
    if not (_can_be_segment(chain[-1]) and _can_be_segment(entry)):
        return False
    if abs(entry.values["supply"] - chain[-1].values["target"]) >= 1e-6:
        return False
    for key in ("plant", "at", "dt_contribution"):  # which a stream has only once
        if entry.values.get(key) not in (None, chain[0].values.get(key)):
            return False
    for earlier in reversed(chain):
        if kind := _evident_kind(earlier.values):
            return _evident_kind(entry.values) in (None, kind)
    return True


def _can_be_segment(entry: TableEntry) -> bool:
    return not entry.is_utility and all(isinstance(entry.values.get(end), float) for end in ("supply", "target"))


def _evident_kind(values: Mapping[str, Any]) -> str | None:
    """Return "hot" or "cold" by the temperatures; at one temperature, the kind that is stated, or None."""
    if values["supply"] == values["target"]:
        return values.get("kind")
    return "hot" if values["supply"] > values["target"] else "cold"


def _as_one_stream(chain: Sequence[TableEntry], name: str) -> TableEntry:
    """Return the stream whose segments these rows are. It has the film coefficient if they give only one."""
    first = chain[0]
    film_coefficients = {row.values["h"] for row in chain if "h" in row.values}
    shared_h = first.values.get("h") if len(film_coefficients) == 1 else None
    values = {key: value for key, value in first.values.items() if key not in ("target", "cp", "duty", "h")}
    values["name"] = name
    values["segments"] = [_as_segment(row, has_own_h=not shared_h) for row in chain]
    if shared_h:
        values["h"] = shared_h
    return TableEntry(first.place, values, is_utility=False, cells=first.cells)


def _as_segment(row: TableEntry, has_own_h: bool) -> dict[str, Any]:
    """Return the row as a segment, with its cp if it has one and its temperature changes, or else with its duty."""
    values = row.values
    change = abs(values["supply"] - values["target"])
    uses_cp = "cp" in values and change != 0
    if uses_cp and values.get("duty") and not math.isclose(values["duty"], values["cp"] * change, rel_tol=AGREEMENT):
        raise InputError(f"{row.place}: cp and duty disagree. Correct one, or check their units.")
    keys = ["target", "cp" if uses_cp else "duty"]
    if has_own_h:
        keys.append("h")
    return {key: values[key] for key in keys if key in values}
