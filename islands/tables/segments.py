"""Consecutive rows of one stream as its segments."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from islands.errors import InputError
from islands.tables.table import TableEntry

LEAST_NUMBERED = 4  # rows; H1 may end where H2 begins by chance, but A1 to A4 hardly do


def join_segments(entries: Sequence[TableEntry], *, by_name_only: bool = False) -> tuple[list[TableEntry], list[str]]:
    """Rows are one stream if each starts where the last ended, and their names say so. Also return notes.

    The names say so if they are the same, blank after the first, lettered (H3a, H3b) or numbered (A1 to A40).
    """
    chains: list[list[TableEntry]] = []
    for entry in entries:
        if (
            chains
            and _continues(chains[-1], entry)
            and _naming([chains[-1][0], chains[-1][-1], entry])
            in ("same", *(() if by_name_only else ("blank", "lettered", "numbered")))
        ):
            chains[-1].append(entry)
        else:
            chains.append([entry])
    joined, notes, taken = [], [], {entry.values.get("name") for entry in entries}
    for chain in chains:
        naming = _naming([chain[0], chain[-2], chain[-1]]) if len(chain) > 1 else None
        if naming is None or (naming == "numbered" and len(chain) < LEAST_NUMBERED):
            joined += chain
            continue
        name = chain[0].values["name"]
        stem = _parts(name)[0].rstrip(" -_.") if naming in ("lettered", "numbered") else name
        joined.append(_as_one(chain, stem if stem and stem not in taken else name))
        taken.add(stem)
        remedy = "" if by_name_only else " --no-join keeps rows apart."
        notes.append(
            f"{chain[0].place} and the next {len(chain) - 1} are the segments of {joined[-1].values['name']}.{remedy}"
        )
    return joined, notes


def _parts(name: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*?)(\d{1,9}|(?<=[\d _.-])[a-zA-Z])", name[:200])
    return (found[1], found[2]) if found else (name, "")


def _naming(rows: Sequence[TableEntry]) -> str | None:
    """Of a chain's first row, and two neighbours in it."""
    first, last, name = (row.values.get("name") for row in rows)
    if first is None or name in (None, first):
        return first and ("blank" if name is None else "same" if last == first else None)
    (stem, mark), (last_stem, last_mark) = _parts(name), _parts(last or "")
    if stem != last_stem or not mark or not last_mark or mark.isdecimal() != last_mark.isdecimal():
        return None
    step = int(mark) - int(last_mark) if mark.isdecimal() else ord(mark) - ord(last_mark)
    return None if step != 1 else "numbered" if mark.isdecimal() else "lettered"


def _direction(values: Mapping[str, Any]) -> str | None:
    supply, target = values["supply"], values["target"]
    return values.get("kind") if supply == target else "hot" if supply > target else "cold"


def _continues(chain: Sequence[TableEntry], entry: TableEntry) -> bool:
    last, values = chain[-1].values, entry.values
    if (
        entry.is_utility
        or chain[-1].is_utility
        or not all(isinstance(v.get(key), float) for v in (last, values) for key in ("supply", "target"))
    ):
        return False
    known = next(filter(None, (_direction(row.values) for row in reversed(chain))), None)
    alike = all(values.get(key) in (None, chain[0].values.get(key)) for key in ("plant", "at", "dt_contribution"))
    return (
        alike and abs(values["supply"] - last["target"]) < 1e-6 and (not known or _direction(values) in (None, known))
    )


def _as_one(chain: Sequence[TableEntry], name: str) -> TableEntry:
    values = {key: value for key, value in chain[0].values.items() if key not in ("target", "cp", "duty", "h")}
    films, segments = {row.values.get("h") for row in chain}, list[dict[str, Any]]()
    shared = chain[0].values.get("h") if len(films - {None}) == 1 else None
    for own in (row.values for row in chain):
        size = "cp" if "cp" in own and own["supply"] != own["target"] else "duty"
        if (
            size == "cp"
            and own.get("duty")
            and not math.isclose(own["duty"], own["cp"] * abs(own["supply"] - own["target"]), rel_tol=0.005)
        ):
            raise InputError(f"{chain[len(segments)].place}: cp and duty disagree. Correct one, or check their units.")
        segments.append({key: own[key] for key in ("target", size, *(() if shared else ("h",))) if key in own})
    values |= {"name": name, "segments": segments} | ({"h": shared} if shared else {})
    return TableEntry(chain[0].place, values, False, chain[0].others)
