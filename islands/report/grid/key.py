"""The key of the grid diagram: as data, which the workbench shows, and as shapes below the diagram."""

from collections.abc import Collection
from typing import Literal, TypedDict

from islands.network.design import Design
from islands.quantities import HEAT_FLOW
from islands.report.drawing.colours import FAINT, INK, PINCH
from islands.report.drawing.shapes import Box, Label, Shape, text_width
from islands.report.grid.marks import MARK_STYLES, UNSPLIT, MarkStyle
from islands.report.grid.painter import PINCH_FILL
from islands.report.grid.symbols import TEXT_SIZE, UNIT_FILLS

_LEFT = 10.0
_LINE_HEIGHT = 19.0
_SYMBOL_WIDTH = 17.0


class Entry(TypedDict):
    """One symbol or sign, and what it means."""

    look: Literal["round", "square", "sign"]
    sign: str  # empty for a symbol
    colour: str  # of the sign, or of the symbol's outline
    fill: str
    meaning: str


class Listing(TypedDict):
    """Things that the diagram has no place for, such as units that are no longer there."""

    title: str
    colour: str
    items: list[str]


class Key(TypedDict):
    """All that explains one diagram. It can be written as JSON."""

    note: str
    entries: list[Entry]
    lists: list[Listing]


def key_of(design: Design, used: Collection[MarkStyle], *, has_pinch_zone: bool) -> Key:
    """Return the key of a diagram in which these marks are used."""
    entries = [
        Entry(look="round" if kind == "exchanger" else "square", sign="", colour=INK, fill=fill, meaning=kind)
        for kind, fill in UNIT_FILLS.items()
    ]
    if has_pinch_zone:
        entries.append(Entry(look="square", sign="", colour=PINCH, fill=PINCH_FILL, meaning="units at the pinch"))
    for style in (*MARK_STYLES.values(), UNSPLIT):
        if style in used:
            entries.append(Entry(look="sign", sign=style.sign, colour=style.colour, fill="", meaning=style.meaning))
    present = {unit.id for unit in design.units}
    gone = [f"{unit.id} ({unit.hot} with {unit.cold})" for unit in design.problem.installed if unit.id not in present]
    banned = [f"{hot} with {cold}" for hot, cold in design.network.banned]
    removal = MARK_STYLES["remove"]
    lists = [
        Listing(title=f"{removal.sign} Taken out", colour=removal.colour, items=gone),
        Listing(title="⊘ Banned", colour=removal.colour, items=banned),
    ]
    note = f"Above a line: {design.problem.degrees}, or a branch's share. Below it: {HEAT_FLOW.unit}."
    return Key(note=note, entries=entries, lists=[listing for listing in lists if listing["items"]])


class DrawnKey:
    """A key as shapes, which wrap to fit the `width`."""

    def __init__(self, key: Key, top: float, width: float) -> None:
        self.shapes: list[Shape] = []
        self._width = width
        self._x = _LEFT
        self._y = top + _LINE_HEIGHT
        self.right = 0.0  # the x at which it ends, which one long name may push past the width
        for entry in key["entries"]:
            self._add_entry(entry)
        self._add_text(key["note"], FAINT)
        for listing in key["lists"]:
            self._new_line()
            self._add_text(f"{listing['title']}:", listing["colour"], bold=True)
            *others, last = listing["items"]
            for item in (*(f"{other};" for other in others), last):
                self._add_text(item, INK)

    @property
    def bottom(self) -> float:
        """The y at which it ends."""
        return self._y + 12

    def _new_line(self) -> None:
        self._x = _LEFT
        self._y += _LINE_HEIGHT

    def _take(self, room: float) -> float:
        """Return the x at which there is so much room, on this line or the next."""
        if self._x > _LEFT and self._x + room > self._width:
            self._new_line()
        self._x += room
        self.right = max(self.right, self._x)
        return self._x - room

    def _add_text(self, text: str, colour: str, *, bold: bool = False) -> None:
        x = self._take(text_width(text, TEXT_SIZE, bold=bold) + 6)
        self.shapes.append(Label(x, self._y, text, colour, TEXT_SIZE, "start", bold))

    def _add_entry(self, entry: Entry) -> None:
        x = self._take(_SYMBOL_WIDTH + text_width(entry["meaning"], TEXT_SIZE) + 12)
        if entry["look"] == "sign":
            self.shapes.append(Label(x + 6, self._y, entry["sign"], entry["colour"], TEXT_SIZE, bold=True))
        else:
            rounding = 6 if entry["look"] == "round" else 1
            self.shapes.append(Box(x + 6, self._y - 4, 6, 6, rounding, entry["fill"], entry["colour"]))
        self.shapes.append(Label(x + _SYMBOL_WIDTH, self._y, entry["meaning"], FAINT, TEXT_SIZE, "start"))
