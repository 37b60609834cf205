"""Turns blocks that have their places into shapes: the lines, the units, the pinch and their labels."""

import json
from collections import Counter
from collections.abc import Sequence

from islands.network.design import Design
from islands.pinch.of_design import Pinch
from islands.report.drawing.colours import FAINT, INK, PINCH, RULE
from islands.report.drawing.shapes import Box, Group, Label, Line, Point, Shape, text_width
from islands.report.grid.frame import STEP_HEIGHT, Frame
from islands.report.grid.layout import BranchLine, Stop, Track
from islands.report.grid.symbols import ABOVE_LINE, TEXT_SIZE, line_label
from islands.report.grid.wording import lane_details, pinch_label, unit_details

PINCH_FILL = "#fcf6e8"
LINK_WIDTH = 1.2


def paint(now: Design, frames: Sequence[Frame], pinch: Pinch | None, *, with_gaps: bool) -> list[Group]:
    """Return the groups of these blocks of one period. A unit is one group, even if its ends are in two blocks."""
    painters = [_Painter(now, frame) for frame in frames]
    groups = [painter.ground(pinch) for painter in painters]
    units: dict[str, Group] = {}
    for painter, frame in zip(painters, frames, strict=True):
        groups += [painter.track(track, with_gaps=with_gaps) for track in frame.layout.tracks]
        for unit_id, ends in frame.layout.ends.items():
            group = painter.unit(ends)
            if unit_id in units:
                group.shapes.extend(units[unit_id].shapes)
            units[unit_id] = group
    return groups + [units[unit.id] for unit in now.units if unit.id in units]


class _Painter:
    """Draws one block."""

    def __init__(self, now: Design, frame: Frame) -> None:
        self._problem = now.problem
        self._frame = frame
        self._packing = frame.packing
        self._tracks = frame.layout.tracks
        self._steps_below: Counter[int] = Counter()  # by row, the stepped links so far

    def _centre(self, stop: Stop) -> Point:
        return self._frame.x(stop.x), self._frame.y(stop.rows[0])

    def ground(self, pinch: Pinch | None) -> Group:
        """Return all that lies behind the lines: the frame, the headings and the pinch."""
        frame = self._frame
        shapes = [frame.ground(), *frame.headings()]
        if pinch and self._packing.lane_zones:
            shapes += self._pinch(pinch)
        return Group(shapes, data={"block": frame.layout.block.title})

    def _pinch(self, pinch: Pinch) -> list[Shape]:
        frame = self._frame
        left, right = map(frame.x, self._packing.edges[1:3])
        top = frame.heading_line + 5
        bottom = frame.bottom - 4
        shapes: list[Shape] = []
        if right > left:
            shapes.append(
                Box(
                    (left + right) / 2,
                    (top + bottom) / 2,
                    (right - left) / 2,
                    (bottom - top) / 2,
                    0,
                    PINCH_FILL,
                    "none",
                )
            )
        shapes += [Line(((x, top), (x, bottom)), PINCH, dashed=True) for x in dict.fromkeys((left, right))]
        text = pinch_label(pinch, self._problem)
        if text_width(text, TEXT_SIZE) > self._packing.width:
            text = "Pinch"
        half = text_width(text, TEXT_SIZE) / 2
        middle = min(max((left + right) / 2, frame.x(half)), frame.x(self._packing.width - half))
        return [*shapes, Label(middle, frame.heading_line, text, PINCH, TEXT_SIZE, role="pinch")]

    # Tracks

    def track(self, track: Track, *, with_gaps: bool) -> Group:
        """Return a side's line and branches with their labels. Its data tell the workbench what lies where."""
        lane = track.lane
        side = lane.side
        sides = [each for each in self._tracks if each.lane.side.name == side.name]  # two, of a circuit
        extents = [self._packing.extent(each) for each in sides]
        left = self._frame.x(min(left for left, _ in extents))
        right = self._frame.x(max(right for _, right in extents))
        shapes = [*self._main_line(track, left, right), *self._frame.margin_labels(track)]
        if track is not sides[0]:
            upper = self._frame.y(sides[0].row)
            shapes += [Line(((x, upper), (x, self._frame.y(track.row))), lane.colour, 2) for x in (left, right)]
        for branch in track.branches:
            shapes += self._branch(track, branch)
        for stop in track.stops:
            if stop.mixed:
                x, y = self._centre(stop)
                shapes.append(line_label(lane, (x, y + ABOVE_LINE), stop.mixed, lane.colour))
        places = [(stop.symbol.unit.id, *map(round, self._centre(stop))) for stop in track.stops if stop.symbol]
        data = {"stream": side.name, "side": "hot" if side.is_hot else "cold", "marks": json.dumps(places)}
        if with_gaps:
            data["gaps"] = json.dumps(self._gaps(track, left, right), ensure_ascii=False)
        return Group(shapes, lane_details(lane, self._problem), data)

    def _main_line(self, track: Track, left: float, right: float) -> list[Shape]:
        """Return the lane's arrow. Where it stops short of a margin, a faint line leads to the figures there."""
        frame = self._frame
        lane = track.lane
        y = frame.y(track.row)
        tip, barbs = (right, right - 9) if lane.side.is_hot else (left, left + 9)
        leaders = [(frame.x(0), left - 3), (right + 3, frame.x(self._packing.width))]
        return [
            Line(((left, y), (right, y)), lane.colour, 2),
            Line(((barbs, y - 4), (tip, y), (barbs, y + 4)), lane.colour, filled=True),
            *(Line(((start, y), (end, y)), RULE, dashed=True) for start, end in leaders if start < end),
        ]

    def _branch(self, track: Track, branch: BranchLine) -> list[Shape]:
        start, top = self._centre(branch.opening)
        end, _ = self._centre(branch.closing)
        y = self._frame.y(branch.row)
        return [
            Line(((start, top), (start, y), (end, y), (end, top)), track.lane.colour, 2),
            line_label(track.lane, (start, y + ABOVE_LINE), branch.share, FAINT),
        ]

    def _gaps(self, track: Track, left: float, right: float) -> list[dict[str, object]]:
        """Return the track's gaps in the order of flow. `left` and `right` are the ends of its line."""
        frame = self._frame
        return [
            {
                "at": gap.at,
                "left": round(frame.x(gap.left.x) if gap.left else left),
                "right": round(frame.x(gap.right.x) if gap.right else right),
                "y": round(frame.y(gap.row)),
                "words": gap.words,
                "temperature": self._problem.temperature_scale.text(gap.temperature),
            }
            for gap in sorted(track.gaps, key=lambda gap: gap.at)
        ]

    # Units

    def unit(self, ends: list[Stop]) -> Group:
        """Return the ends that a unit has in this block, and the link between them."""
        symbols = [end.symbol for end in ends if end.symbol]
        unit = symbols[0].unit
        shapes: list[Shape] = [self._link(*ends)] if len(ends) == 2 else []
        for end, symbol in zip(ends, symbols, strict=True):
            shapes += symbol.shapes(self._centre(end))
        data = {"unit": unit.id}
        if unit.kind != "exchanger":
            data["utility"] = unit.hot if unit.kind == "heater" else unit.cold
        return Group(shapes, unit_details(unit, symbols[0].marks, self._problem), data)

    def _link(self, upper: Stop, lower: Stop) -> Line:
        """Return the line between a unit's two ends. It is upright if it can be, and else steps aside at the top."""
        top = self._centre(upper)
        bottom = self._centre(lower)
        if upper.x == lower.x:
            return Line((top, bottom), INK, LINK_WIDTH)
        row = upper.rows[0]
        y = top[1] + self._frame.row_height / 2 + STEP_HEIGHT * (self._steps_below[row] + 0.5)
        self._steps_below[row] += 1
        return Line((top, (top[0], y), (bottom[0], y), bottom), INK, LINK_WIDTH)
