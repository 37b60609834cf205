"""What lies around the lines of a block: its title, the columns of names and figures, and the y of each row."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from islands.network.design import Design
from islands.quantities import HEAT_CAPACITY_FLOW, HEAT_FLOW, THREE_DIGITS
from islands.report.drawing.colours import FAINT, GROUND, INK, RULE, WARNING
from islands.report.drawing.shapes import Box, Label, Point, Shape, text_width
from islands.report.grid.layout import Track
from islands.report.grid.marks import UNSPLIT
from islands.report.grid.packing import Packing
from islands.report.grid.symbols import TEXT_SIZE
from islands.report.grid.wording import heat_label
from islands.report.media.interface import Lane

ROW_HEIGHT = 32.0  # the least; the workbench's viewer counts on it
NAME_SIZE = 12.0
TITLE_SIZE = 13.0
PADDING = 10.0
STEP_HEIGHT = 6.0  # of the channel along which one stepped link runs
_HEADER_HEIGHT = 40.0
_HEADING_HEIGHT = 24.0  # of a band with a heading
_BAND_SPACE = 10.0  # above one without
_SPACE = 8.0  # between columns
_LEFT_HEADING = ("Left to", HEAT_FLOW.caption("serve"))
_FLOW_HEADING = ("CP", HEAT_CAPACITY_FLOW.unit)


class _Margins(NamedTuple):
    """The texts at the two ends of one lane."""

    on_left: str  # temperatures
    on_right: str
    left_to_serve: str
    flow: str


class Frame:
    """The size of a packed block, and the places of its parts once it has been put somewhere."""

    def __init__(self, now: Design, packing: Packing, unsplit: Collection[str], row_height: float = ROW_HEIGHT) -> None:
        self.packing = packing
        self.layout = layout = packing.layout
        self.row_height = row_height
        self._unsplit = {track.lane.side.name for track in layout.tracks}.intersection(unsplit)
        self._margins = {track: _margins_of(track.lane, now) for track in layout.tracks}
        on_left, on_right, left_to_serve, flows = zip(*self._margins.values(), strict=True)
        names = _widest([track.lane.side.name for track in layout.tracks], NAME_SIZE, bold=True)
        self._name_width = names + (16 if self._unsplit else 0)
        self._left_margin = PADDING + max(
            self._name_width + _widest(on_left) + 2 * _SPACE,
            _widest(layout.headings.values(), NAME_SIZE, bold=True) + _SPACE,
        )
        self._flow_width = _widest([*flows, *_FLOW_HEADING]) + _SPACE
        is_bold = any(track.lane.unserved for track in layout.tracks)
        serve_width = max(_widest(left_to_serve, bold=is_bold), _widest(_LEFT_HEADING))
        self._right_margin = _widest(on_right) + serve_width + self._flow_width + 2 * _SPACE + PADDING
        title_width = text_width(layout.block.title, TITLE_SIZE, bold=True) + serve_width + self._flow_width
        self.width = max(self._left_margin + packing.width + self._right_margin, title_width + 3 * PADDING)
        self._row_offsets, self.height = self._stack_rows()
        self.corner: Point = (0.0, 0.0)

    def _stack_rows(self) -> tuple[list[float], float]:
        """Return how far below the top each row lies, and the whole height."""
        layout = self.layout
        steps_below = Counter(layout.ends[unit_id][0].rows[0] for unit_id in self.packing.stepped)
        offsets = []
        y = _HEADER_HEIGHT
        for row in range(layout.rows):
            if layout.headings.get(row):
                y += _HEADING_HEIGHT
            elif row and row in layout.headings:
                y += _BAND_SPACE
            offsets.append(y + self.row_height / 2)
            y += self.row_height + STEP_HEIGHT * steps_below[row]
        return offsets, y + 4

    def put(self, corner: Point, width: float) -> None:
        """Put the block's top left corner there, and stretch it to a width that is no less than its own."""
        self.corner = corner
        self.width = width
        self.packing.stretch_to(width - self._left_margin - self._right_margin)

    def x(self, along_lines: float) -> float:
        """Return the picture's x for one that is counted from the left end of the lines."""
        return self.corner[0] + self._left_margin + along_lines

    def y(self, row: int) -> float:
        return self.corner[1] + self._row_offsets[row]

    @property
    def heading_line(self) -> float:
        """The baseline of the headings of the columns."""
        return self.corner[1] + _HEADER_HEIGHT - 7

    @property
    def bottom(self) -> float:
        return self.corner[1] + self.height

    def ground(self) -> Box:
        """Return the block's rectangle, which is only seen where there are several."""
        left, top = self.corner
        outline = RULE if self.layout.block.title else "none"
        return Box(left + self.width / 2, top + self.height / 2, self.width / 2, self.height / 2, 6, "none", outline)

    def headings(self) -> list[Shape]:
        """Return the title, and the headings of the columns and of the bands."""
        left, top = self.corner
        right = left + self.width - PADDING
        shapes: list[Shape] = []
        if title := self.layout.block.title:
            room = self.width - 2 * PADDING
            shapes.append(Label(left + PADDING, top + 18, title, INK, TITLE_SIZE, "start", True, "title", room))
        for x, lines, role in ((right - self._flow_width, _LEFT_HEADING, "duty"), (right, _FLOW_HEADING, "")):
            for rise, text in zip((16, 0), lines, strict=True):
                shapes.append(Label(x, self.heading_line - rise, text, FAINT, TEXT_SIZE, "end", role=role))
        for row, heading in self.layout.headings.items():
            if heading:
                y = self.y(row) - (self.row_height + _HEADING_HEIGHT) / 2
                shapes.append(Box(left + self.width / 2, y, self.width / 2 - 4, 10, 3, GROUND, "none"))
                shapes.append(Label(left + PADDING, y + 4, heading, INK, NAME_SIZE, "start", True, "plant"))
        return shapes

    def margin_labels(self, track: Track) -> list[Shape]:
        """Return a track's name, the temperatures at its ends, the heat that is left to serve, and its flow."""
        lane = track.lane
        texts = self._margins[track]
        y = self.y(track.row) + 4
        left = self.corner[0] + PADDING
        right = self.corner[0] + self.width - PADDING
        served = Label(right - self._flow_width, y, texts.left_to_serve, INK, TEXT_SIZE, "end", role="duty")
        if lane.unserved:
            served = replace(served, colour=WARNING, bold=True, role="alert")
        elif not lane.on_utilities:
            served = replace(served, colour=lane.colour if lane.remark else FAINT)
        labels = [
            Label(left, y, lane.side.name, lane.colour, NAME_SIZE, "start", True, "name", self._left_margin - PADDING),
            Label(self.x(0) - 6, y, texts.on_left, lane.colour, TEXT_SIZE, "end"),
            Label(self.x(self.packing.width) + 6, y, texts.on_right, lane.colour, TEXT_SIZE, "start"),
            served,
            Label(right, y, texts.flow, FAINT, TEXT_SIZE, "end"),
        ]
        if lane.side.name in self._unsplit:
            labels.append(
                Label(left + self._name_width, y, UNSPLIT.sign, UNSPLIT.colour, TITLE_SIZE, "end", True, "sign")
            )
        return [label for label in labels if label.text]


def _widest(texts: Iterable[str], size: float = TEXT_SIZE, *, bold: bool = False) -> float:
    return max(text_width(text, size, bold=bold) for text in texts)


def _margins_of(lane: Lane, now: Design) -> _Margins:
    on_left, on_right = (lane.inlet, lane.outlet) if lane.side.is_hot else (lane.outlet, lane.inlet)
    scale = now.problem.temperature_scale
    flow = "off" if lane.side.name in now.off else lane.flow
    return _Margins(scale.number(on_left), scale.number(on_right), left_to_serve(lane), flow)


def left_to_serve(lane: Lane) -> str:
    """Return the kW of a stream that its exchangers leave to utilities or to nothing, or another lane's remark."""
    if lane.on_utilities is None:
        return lane.remark
    bought = heat_label(lane.on_utilities) if lane.on_utilities else ""
    if not lane.unserved:
        return bought or "0"
    missed = HEAT_FLOW.number(abs(lane.unserved), THREE_DIGITS)
    if lane.unserved < 0:
        return f"{missed} too much"
    return f"{bought} + {missed} unserved" if bought else f"{missed} unserved"
