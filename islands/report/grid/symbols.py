"""One end of a unit as it is drawn: its symbol, the labels around it, and the room that they need.

All labels lie beside the symbol, just above or just below the line. So a row needs no more height than a symbol does.
Downstream stand the outlet temperature, and the duty or the marks. Upstream stands the name of the other side, if no
link leads there: that of a utility, or of a stream in another block.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from islands.network.design import SizedUnit
from islands.report.drawing.colours import FAINT, INK
from islands.report.drawing.shapes import Box, Label, Point, Shape, text_width
from islands.report.grid.marks import MarkStyle
from islands.report.grid.wording import heat_label
from islands.report.media.interface import Lane

TEXT_SIZE = 11.0  # no label is smaller
RADIUS = 10.0  # half the height of a symbol
ABOVE_LINE = -4.5  # from a line to the baseline of a label
BELOW_LINE = 12.5
UNIT_FILLS = {"exchanger": "white", "heater": "#fbd9d3", "cooler": "#d3e5f7"}
_IDLE_FILL = "#e4e4e4"
_RING = 2.5
_CLEARANCE = 4.0  # on either side of a label
_SIGN_WIDTH = 13.0


def line_label(lane: Lane, start: Point, text: str, colour: str, role: str = "", *, downstream: bool = True) -> Label:
    """Return a label that runs along the lane from a point, with the flow or against it."""
    x, y = start
    if lane.side.is_hot == downstream:
        return Label(x + _CLEARANCE, y, text, colour, TEXT_SIZE, "start", role=role)
    return Label(x - _CLEARANCE, y, text, colour, TEXT_SIZE, "end", role=role)


def label_room(*texts: str) -> float:
    """Return the room that the longest of these labels needs along a line."""
    return max(text_width(text, TEXT_SIZE) for text in texts) + 2 * _CLEARANCE


@dataclass(frozen=True)
class Symbol:
    """One end of a unit. It is round for an exchanger, and square for a heater or a cooler."""

    unit: SizedUnit
    lane: Lane
    outlet: str  # the temperature downstream of it; empty if the margin has it
    marks: Sequence[MarkStyle]
    is_linked: bool  # whether its other end is in the same block

    @cached_property
    def half_width(self) -> float:
        """Half the width of the symbol, which is wide enough for the unit's whole id."""
        return max(RADIUS, text_width(self.unit.id, TEXT_SIZE) / 2 + 2)

    @property
    def room_upstream(self) -> float:
        """The room that it needs from its centre."""
        texts = ("",) if self.is_linked else (self._partner, self._duty)
        return self._reach + label_room(*texts)

    @property
    def room_downstream(self) -> float:
        duty = self._duty if self._has_duty_downstream else ""
        return self._reach + max(label_room(self.outlet, duty), label_room("") + _SIGN_WIDTH * len(self._signs))

    def shapes(self, centre: Point) -> list[Shape]:
        """Return the symbol and its labels."""
        x, y = centre
        unit = self.unit
        rounding = RADIUS if unit.kind == "exchanger" else 2
        shapes: list[Shape] = []
        if ring := next((style.colour for style in self.marks if style.has_ring), None):
            shapes.append(Box(x, y, self.half_width + _RING, RADIUS + _RING, rounding + _RING, ring, ring))
        return [
            *shapes,
            Box(x, y, self.half_width, RADIUS, rounding, UNIT_FILLS[unit.kind] if unit.duty else _IDLE_FILL, INK),
            Label(x, y + 4, unit.id, size=TEXT_SIZE, role="tag"),
            *self._labels(x, y),
        ]

    def _labels(self, x: float, y: float) -> list[Label]:
        lane = self.lane
        direction = 1 if lane.side.is_hot else -1
        before = x - direction * self._reach
        after = x + direction * self._reach
        labels = []
        if self.outlet:
            labels.append(line_label(lane, (after, y + ABOVE_LINE), self.outlet, lane.colour))
        if self._has_duty_downstream:
            labels.append(line_label(lane, (after, y + BELOW_LINE), self._duty, INK, "duty"))
        if not self.is_linked:
            labels.append(line_label(lane, (before, y + ABOVE_LINE), self._partner, FAINT, downstream=False))
            labels.append(line_label(lane, (before, y + BELOW_LINE), self._duty, INK, downstream=False))
        first_sign = after + _CLEARANCE if lane.side.is_hot else after - _CLEARANCE - _SIGN_WIDTH * len(self._signs)
        for number, style in enumerate(self._signs):
            sign_x = first_sign + _SIGN_WIDTH * (number + 0.5)
            labels.append(Label(sign_x, y + BELOW_LINE, style.sign, style.colour, TEXT_SIZE, bold=True, role="sign"))
        return labels

    @property
    def _reach(self) -> float:
        """How far the symbol reaches along the line, with its ring if it has one."""
        return self.half_width + (_RING if any(style.has_ring for style in self.marks) else 0.0)

    @property
    def _has_duty_downstream(self) -> bool:
        return self.is_linked and not self.lane.side.is_hot

    @property
    def _signs(self) -> Sequence[MarkStyle]:
        return () if self._has_duty_downstream else self.marks

    @cached_property
    def _duty(self) -> str:
        return heat_label(self.unit.duty) if self.unit.duty else "idle"

    @property
    def _partner(self) -> str:
        name = self.unit.cold if self.lane.side.is_hot else self.unit.hot
        if self.unit.kind != "exchanger":
            return name
        return f"to {name}" if self.lane.side.is_hot else f"from {name}"
