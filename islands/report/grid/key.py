"""The key below the grid diagram."""

from collections.abc import Collection

from islands.quantities import HEAT_FLOW
from islands.report.drawing.colours import FAINT, INK
from islands.report.drawing.shapes import Box, Label, Shape, text_width
from islands.report.grid.marks import MARK_STYLES, MarkStyle

UNIT_FILLS = {"exchanger": "white", "heater": "#fbd9d3", "cooler": "#d3e5f7"}
_LEFT = 16.0
_LINE_HEIGHT = 18


class Key:
    """Explains the numbers, the kinds of unit, and the marks that are `used`. It wraps to fit the `width`."""

    def __init__(self, degrees: str, used: Collection[MarkStyle], top: float, width: float) -> None:
        note = f"Temperatures in {degrees}, duties in {HEAT_FLOW.unit}, branch flows in %."
        self.shapes: list[Shape] = [Label(10, top, note, FAINT, anchor="start")]
        self._width = width
        self._x = _LEFT
        self._y = top + _LINE_HEIGHT
        for kind, fill in UNIT_FILLS.items():
            self._wrap_before(kind)
            self._add(Box(self._x, self._y - 4, 6, 6, 6 if kind == "exchanger" else 1, fill, INK), kind)
        for style in MARK_STYLES.values():
            if style in used:
                self._wrap_before(style.meaning)
                self._add(Label(self._x, self._y, style.sign, style.colour, 11, bold=True), style.meaning)

    @property
    def bottom(self) -> float:
        """The y at which it ends."""
        return self._y + 12

    def _wrap_before(self, meaning: str) -> None:
        if self._x + text_width(meaning, 10) + 10 > self._width:
            self._x = _LEFT
            self._y += _LINE_HEIGHT

    def _add(self, symbol: Shape, meaning: str) -> None:
        self.shapes += [symbol, Label(self._x + 10, self._y, meaning, FAINT, anchor="start")]
        self._x += 26 + text_width(meaning, 9)
