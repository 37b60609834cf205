"""Rows that sum up others."""

import math
import re
from collections.abc import Mapping
from typing import Any

TOTAL = re.compile(r"(?i)(grand |sub-? ?)?(total|sum|summe|gesamt|Σ|∑)s?:?")
_WORD = re.compile(r"(?i)(?<![a-z])(sub-? ?)?(total|sum|summe|gesamt|Σ|∑)s?(?![a-z])")
_GROUP = re.compile(r"(?i)|((all|overall|combined|composite|hot|cold|streams?|side)\s*)+")
MOST_SUMMED = 200  # rows


def sums_and_doubts(rows: Mapping[int, Mapping[str, Any]]) -> tuple[list[int], list[int]]:
    """The rows that add up those above; and those that are named like a total, but are none."""
    sums, doubts, earlier = [], [], list[Mapping[str, Any]]()
    for number, row in rows.items():
        is_named = bool(_WORD.search(row.get("name", "")))
        if (is_named or (_GROUP.fullmatch(row.get("name", "")) and earlier and "name" in earlier[-1])) and _adds_up(
            row, earlier[-MOST_SUMMED:], is_named
        ):
            sums.append(number)
            continue
        doubts += [number] * is_named
        earlier.append(row)
    return sums, doubts


def _adds_up(row: Mapping[str, Any], earlier: list[Mapping[str, Any]], is_named: bool) -> bool:
    """The last few rows, or all the hot or cold ones. Without the word for it, it must span their temperatures too."""

    def ends(each: Mapping[str, Any]) -> list[float]:
        return [each[key] for key in ("supply", "target") if isinstance(each.get(key), float)]

    groups = [earlier[start:] for start in range(len(earlier))]
    groups += [[each for each in earlier if (ends(each) == sorted(ends(each))) == rises] for rises in (True, False)]
    key = "duty" if row.get("duty") else "cp"
    for group in (group for group in groups if len(group) >= 2 - is_named and row.get(key)):
        sizes, levels = [each.get(key, 0.0) for each in group], [level for each in group for level in ends(each)]
        spans = bool(levels) and sorted(ends(row)) == [min(levels), max(levels)]
        if (is_named or spans) and any(
            math.isclose(abs(total), abs(row[key]), rel_tol=0.005) for total in (sum(sizes), sum(map(abs, sizes)))
        ):
            return True
    return False
