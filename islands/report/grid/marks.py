"""The signs beside units and streams, which say what is changed, what is decided, and what crosses the pinch."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from islands.network.design import Change, Design
from islands.pinch.crossing import heat_across_pinch
from islands.pinch.of_design import Pinch
from islands.report.drawing.colours import INK, PINCH

TRACE = 1e-3  # kW; a unit that only idles along in a period may be left with less
LEAST_ACROSS = 0.02  # the share of a unit's duty above which its heat across the pinch is marked

Marks = Mapping[str, Sequence[str]]  # by a unit's id, keys of MARK_STYLES


class MarkStyle(NamedTuple):
    """How one kind of mark looks."""

    sign: str
    colour: str
    meaning: str  # as the key gives it
    has_ring: bool = True  # whether the unit also gets a ring of that colour


# In the order in which they are drawn.
MARK_STYLES = {
    "remove": MarkStyle("×", "#c8402f", "removed"),
    "new": MarkStyle("N", "#1b8060", "new"),
    "move": MarkStyle("M", "#7b3fb3", "moved"),
    "enlarge": MarkStyle("+", "#b36b00", "enlarged"),
    "clean": MarkStyle("C", "#0b7f99", "cleaned"),
    "changed": MarkStyle("Δ", "#b36b00", "changed"),
    "locked": MarkStyle("L", INK, "locked", has_ring=False),
    "held": MarkStyle("=", INK, "duty or outlet held", has_ring=False),
    "across": MarkStyle("↓", PINCH, "heat across the pinch", has_ring=False),
}
UNSPLIT = MarkStyle("∦", INK, "may not be split", has_ring=False)  # beside a stream's name


def marks_of(changes: Iterable[Change]) -> Marks:
    """Return the kinds of these changes by their units' ids. Any other id gives an empty list."""
    marks = defaultdict(list)
    for change in changes:
        marks[change.unit or ""].append(change.kind)
    return marks


def all_marks(design: Design, now: Design, given: Marks | None, pinch: Pinch | None) -> dict[str, list[MarkStyle]]:
    """Return the marks of every unit in the period `now`, by its id.

    They are those that are `given`, or else the design's changes, and also its verdicts and its heat across the pinch.
    """
    if given is None:
        given = marks_of(design.changes)
    locked = {lock.id for lock in design.problem.locked} | design.network.kept.keys()
    locked |= {unit.id for unit in design.problem.installed if unit.fixed}
    across = {} if pinch is None else heat_across_pinch(now, pinch.level, pinch.widening)
    marks = {}
    for unit in now.units:
        kinds = set(given.get(unit.id, ()))
        if unit.id in locked:
            kinds.add("locked")
        if unit.id in design.network.held:
            kinds.add("held")
        if across.get(unit.id, 0.0) > max(LEAST_ACROSS * unit.duty, TRACE):
            kinds.add("across")
        marks[unit.id] = [style for kind, style in MARK_STYLES.items() if kind in kinds]
    return marks


def unsplit_streams(design: Design) -> set[str]:
    """Return the names of the streams that may not be split, by a verdict or by the problem's own limits."""
    problem = design.problem
    return {*design.network.unsplit, *(each.name for each in problem.streams if problem.most_branches(each) == 1)}
