"""Rows that add up other rows, and so are no streams."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

TOTAL = re.compile(r"(?i)(grand |sub-? ?)?(total|sum|summe|gesamt|Σ|∑)s?:?")
MOST_SUMMED = 200  # rows

_TOTAL_IN_NAME = re.compile(r"(?i)(?<![a-z])(sub-? ?)?(total|sum|summe|gesamt|Σ|∑)s?(?![a-z])")
_NAME_OF_GROUP = re.compile(r"(?i)((all|overall|combined|composite|hot|cold|streams?|side)\s*)+")

Values = Mapping[str, Any]  # of one row, by field


def find_totals(rows: Mapping[int, Values]) -> tuple[set[int], set[int]]:
    """Return the numbers of the rows that add up rows above them, and of those that are only named like a total.

    Beside a name with a word like total, a name like "Hot streams" or no name raises the suspicion, below a named row.
    """
    totals = set()
    only_named_so = set()
    above: list[Values] = []
    for number, row in rows.items():
        name = row.get("name", "")
        says_total = bool(_TOTAL_IN_NAME.search(name))
        follows_named_row = bool(above) and "name" in above[-1]
        may_name_group = follows_named_row and (not name or bool(_NAME_OF_GROUP.fullmatch(name)))
        if (says_total or may_name_group) and _adds_up(row, above[-MOST_SUMMED:], says_total):
            totals.add(number)
            continue
        if says_total:
            only_named_so.add(number)
        above.append(row)
    return totals, only_named_so


def _adds_up(row: Values, above: Sequence[Values], says_total: bool) -> bool:
    """Return whether the row's duty or cp is the sum of the last few rows above, or of all hot or all cold ones.

    Unless its name says total, it must add up two rows at least, and span their temperatures too.
    """
    field = "duty" if row.get("duty") else "cp"
    if not row.get(field):
        return False
    groups = [above[start:] for start in range(len(above))]
    groups.append([each for each in above if not _falls(each)])
    groups.append([each for each in above if _falls(each)])
    for group in groups:
        is_candidate = bool(group) if says_total else len(group) >= 2 and _spans(row, group)
        if is_candidate and _is_sum(row[field], [each.get(field, 0.0) for each in group]):
            return True
    return False


def _is_sum(total: float, parts: Sequence[float]) -> bool:
    """Return whether the parts add up to the total, with their signs or without."""
    sums = (abs(sum(parts)), sum(map(abs, parts)))
    return any(math.isclose(found, abs(total), rel_tol=0.005) for found in sums)


def _spans(row: Values, group: Sequence[Values]) -> bool:
    """Return whether the row runs between the lowest and the highest temperature of the group."""
    temperatures = [end for each in group for end in _ends(each)]
    return bool(temperatures) and sorted(_ends(row)) == [min(temperatures), max(temperatures)]


def _falls(row: Values) -> bool:
    ends = _ends(row)
    return len(ends) == 2 and ends[0] > ends[1]


def _ends(row: Values) -> list[float]:
    """Return the supply and the target, as far as they are plain numbers."""
    return [row[end] for end in ("supply", "target") if isinstance(row.get(end), float)]
