"""A stream or a utility as a source gives it, and what its name says about it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from islands.tables.grid import Cell

_COLD_UTILITY = re.compile(
    r"(?i)cool|chill|refrig|brine|glycol|river|rais|generat|\b(cw|cu|chw|air|water|bfw|cold)\d*\b"
)
_HOT_UTILITY = re.compile(
    r"(?i)steam|hot (oil|water)|thermal oil|furnace|fired|fuel|flue|boiler|electric|\b(hu|[hml]ps?)\d*\b"
)


@dataclass
class TableEntry:
    """One entry of a problem file's `streams` or `utilities`. It has not been checked, and may be incomplete."""

    place: str  # in the source, for messages
    values: dict[str, Any]  # with the keys and in the units of the problem file
    is_utility: bool
    cells: dict[str, Cell] = field(default_factory=dict)  # its whole row, by squeezed heading
    period: str = ""  # as its row names it

    @property
    def kind(self) -> str:
        """Return the kind that it states, or else "hot" if its temperature falls and "cold" if not."""
        if "kind" in self.values:
            return str(self.values["kind"])
        last_part = self.values["segments"][-1] if "segments" in self.values else self.values
        target = last_part.get("target", 0)
        if isinstance(target, list):  # a range
            target = target[0]
        return "hot" if self.values.get("supply", 0) > target else "cold"


def ends_in_order(kind: str, one: float, other: float) -> tuple[float, float]:
    """Return two temperatures as the supply and target of something of that kind: falling if it is hot."""
    low, high = sorted((one, other))
    return (high, low) if kind == "hot" else (low, high)


def utility_kind_by_name(name: str) -> str | None:
    """Return "hot" or "cold" for a name such as "HP steam" or "Cooling water", or None if it suggests neither."""
    is_raised = re.search("(?i)rais|generat", name)  # raising steam cools the process
    if _HOT_UTILITY.search(name) and not is_raised:
        return "hot"
    return "cold" if _COLD_UTILITY.search(name) else None


def name_entries(entries: Sequence[TableEntry]) -> None:
    """Give each entry without a name the next free one of H1, C1, HU1, CU1 and so on."""
    taken = {entry.values.get("name") for entry in entries}
    counts: Counter[str] = Counter()
    for entry in entries:
        prefix = "C" if entry.kind == "cold" else "H"
        if entry.is_utility:
            prefix += "U"
        while "name" not in entry.values:
            counts[prefix] += 1
            name = f"{prefix}{counts[prefix]}"
            if name not in taken:
                entry.values["name"] = name
