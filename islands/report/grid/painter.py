"""Turns a packed layout into shapes: the lines, the units, the pinch and their labels."""

import json
from collections.abc import Mapping, Sequence

from islands.network.design import Design, SizedUnit
from islands.quantities import (
    AREA,
    CORRECTION_FACTOR,
    HEAT_CAPACITY_FLOW,
    HEAT_FLOW,
    MONEY_PER_YEAR,
    SHARE,
    TEMPERATURE_DIFFERENCE,
    THREE_DIGITS,
)
from islands.report.drawing.colours import FAINT, INK, PINCH
from islands.report.drawing.scene import Scene
from islands.report.drawing.shapes import Anchor, Box, Group, Label, Line, Point, Shape, text_width
from islands.report.grid.key import UNIT_FILLS, Key
from islands.report.grid.layout import RADIUS, TAG_SIZE, BranchLine, Layout, Stop, Track, half_width
from islands.report.grid.marks import MarkStyle
from islands.report.media.interface import Lane

TOP = 88.0  # the y of the first row
ROW_HEIGHT = 50.0
FLOW_COLUMN = 118  # from the right end of the lines to that of their heat capacity flows
_IDLE_FILL = "#e4e4e4"


def _y_of(row: int) -> float:
    return TOP + ROW_HEIGHT * row


def _downstream(lane: Lane) -> int:
    """Return 1 if the lane flows to the right, and -1 if to the left."""
    return 1 if lane.side.is_hot else -1


def _downstream_anchor(lane: Lane) -> Anchor:
    """Return the anchor with which a text runs downstream from its x."""
    return "start" if lane.side.is_hot else "end"


class Painter:
    """Draws one period. `pinch` is its hot and its cold pinch temperature, and `marks` are by a unit's id."""

    def __init__(
        self, now: Design, layout: Layout, pinch: tuple[float, float] | None, marks: Mapping[str, Sequence[MarkStyle]]
    ) -> None:
        self._now = now
        self._layout = layout
        self._pinch = pinch
        self._marks = marks
        self._scale = now.problem.temperature_scale
        # The x of the two ends of every line:
        self._left = 66 + max(text_width(track.lane.side.name, 12.5) for track in layout.tracks)
        self._right = self._left + layout.width
        self._detours = 0  # the links so far that run along a channel

    def scene(self, title: str) -> Scene:
        """Return the whole diagram."""
        layout = self._layout
        units = [unit for unit in self._now.units if layout.ends[unit.id]]
        width = max(self._right + FLOW_COLUMN + 10, text_width(title, 14) + 20)
        used_marks = {style for unit in units for style in self._marks[unit.id]}
        key = Key(self._scale.unit, used_marks, top=_y_of(layout.rows) + 14, width=width)
        headings = [
            Label(10, 22, title, size=13, anchor="start", bold=True),
            Label(self._right + FLOW_COLUMN, TOP - 26, HEAT_CAPACITY_FLOW.caption("CP"), FAINT, anchor="end"),
        ]
        groups = [Group([*headings, *key.shapes])]
        if self._pinch and layout.pinch_x is not None:
            groups.append(self._pinch_line(self._left + layout.pinch_x, *self._pinch))
        groups += map(self._track, layout.tracks)
        groups += map(self._unit, units)
        return Scene(title, width, key.bottom, groups)

    def _centre(self, stop: Stop) -> Point:
        return self._left + stop.x, _y_of(stop.rows[0])

    def _pinch_line(self, x: float, hot: float, cold: float) -> Group:
        text = f"Pinch {self._scale.number(hot)} / {self._scale.number(cold)}"
        approach = TEMPERATURE_DIFFERENCE.text(self._now.problem.min_approach)
        line = Line(((x, TOP - 36), (x, _y_of(self._layout.rows) - 14)), PINCH, dashed=True)
        return Group([line, Label(x, TOP - 42, text, PINCH)], f"{text} {self._scale.unit} at an approach of {approach}")

    # Tracks

    def _track(self, track: Track) -> Group:
        lane = track.lane
        side = lane.side
        shapes = self._main_line(lane, _y_of(track.row))
        if side.is_circuit and side.is_hot:
            shapes += self._circuit_ends(track)
        for branch in track.branches:
            shapes += self._branch(lane, branch)
        for stop in track.stops:
            if stop.outlet is not None:
                shapes.append(self._outlet_label(lane, stop, stop.outlet))
        hover = f"{side.path_name}: {self._scale.number(lane.inlet, '.2f')} → {self._scale.text(lane.outlet, '.2f')}"
        # By these, the workbench tells between which units something is dropped.
        places = [(stop.unit.id, *map(round, self._centre(stop))) for stop in track.stops if stop.unit]
        data = {"stream": side.name, "side": "hot" if side.is_hot else "cold", "marks": json.dumps(places)}
        return Group(shapes, hover, data)

    def _main_line(self, lane: Lane, y: float) -> list[Shape]:
        """Return the lane's arrow, with its name, the temperatures at its ends, and its flow."""
        colour = lane.colour
        tip = self._right if lane.side.is_hot else self._left
        barbs = tip - 9 * _downstream(lane)
        on_left, on_right = (lane.inlet, lane.outlet) if lane.side.is_hot else (lane.outlet, lane.inlet)
        flow = "off" if lane.side.name in self._now.off else lane.flow
        return [
            Line(((self._left, y), (self._right, y)), colour, 2),
            Line(((barbs, y - 4), (tip, y), (barbs, y + 4)), colour, filled=True),
            Label(10, y + 4, lane.side.name, colour, 12, "start", bold=True),
            Label(self._left - 7, y + 4, self._scale.number(on_left), colour, 11, "end"),
            Label(self._right + 7, y + 4, self._scale.number(on_right), colour, 11, "start"),
            Label(self._right + FLOW_COLUMN, y + 4, flow, FAINT, anchor="end"),
        ]

    def _circuit_ends(self, hot_track: Track) -> list[Shape]:
        """Return the lines that join a circuit's hot side to its cold side, which is the track above."""
        tracks = self._layout.tracks
        lane = hot_track.lane
        upper = _y_of(tracks[tracks.index(hot_track) - 1].row)
        lower = _y_of(hot_track.row)
        shapes: list[Shape] = [Line(((x, upper), (x, lower)), lane.colour, 2) for x in (self._left, self._right)]
        if lane.remark:
            shapes.append(Label(self._right + 7, (upper + lower) / 2 + 4, lane.remark, lane.colour, anchor="start"))
        return shapes

    def _branch(self, lane: Lane, branch: BranchLine) -> list[Shape]:
        start, top = self._centre(branch.opening)
        end, _ = self._centre(branch.closing)
        y = _y_of(branch.row)
        share = "<1%" if 0 < branch.fraction < 0.01 else SHARE.text(branch.fraction, ".0%")
        return [
            Line(((start, top), (start, y), (end, y), (end, top)), lane.colour, 2),
            Label(start + 4 * _downstream(lane), y - 5, share, FAINT, 9, _downstream_anchor(lane)),
        ]

    def _outlet_label(self, lane: Lane, stop: Stop, outlet: float) -> Label:
        x, y = self._centre(stop)
        gap = half_width(stop.unit) + 4 if stop.unit else 4
        text = self._scale.number(outlet)
        return Label(x + gap * _downstream(lane), y - 5, text, lane.colour, 10, _downstream_anchor(lane))

    # Units

    def _unit(self, unit: SizedUnit) -> Group:
        ends = self._layout.ends[unit.id]
        marks = self._marks[unit.id]
        ring = next((style.colour for style in marks if style.has_ring), None)
        centres = [self._centre(end) for end in ends]
        shapes: list[Shape] = [self._link(ends)] if len(ends) == 2 else []
        for centre in centres:
            shapes += _symbol(unit, centre, ring)
        shapes += _signs_above(min(centres, key=lambda centre: centre[1]), marks)
        shapes.append(_duty_below(max(centres, key=lambda centre: centre[1]), unit.duty, has_ring=ring is not None))
        return Group(shapes, self._details(unit), {"unit": unit.id})

    def _link(self, ends: list[Stop]) -> Line:
        """Return the line between a unit's two ends. It is upright if it can be, and else runs along a channel."""
        (hot_x, hot_y), (cold_x, cold_y) = map(self._centre, ends)
        if hot_x == cold_x:
            return Line(((hot_x, hot_y), (cold_x, cold_y)), INK, 1.2)
        self._detours += 1
        y = _y_of(self._layout.channel_between(ends)) - 12 + 6 * (self._detours % 6)  # so that few share a level
        return Line(((hot_x, hot_y), (hot_x, y), (cold_x, y), (cold_x, cold_y)), INK, 1.2)

    def _details(self, unit: SizedUnit) -> str:
        """Return the text that appears when the pointer is on the unit."""
        if not unit.duty:
            return f"{unit.id}: idle in this period"
        stage = f", stage {unit.stage}" if unit.stage else ""
        shells = ""
        if unit.shells and unit.ft is not None:
            shells = f" in {unit.shells} shells, Ft {CORRECTION_FACTOR.text(unit.ft)}"
        marks = "".join(f", {style.meaning}" for style in self._marks[unit.id])
        scale = self._scale
        return (
            f"{unit.id}: {unit.kind}, {unit.hot} → {unit.cold}{stage}\n"
            f"Duty {HEAT_FLOW.text(unit.duty, ',.2f')}, area {AREA.text(unit.area, ',.2f')}{shells}{marks}\n"
            f"Hot {scale.number(unit.t_hot_in, '.2f')} → {scale.number(unit.t_hot_out, '.2f')}, "
            f"cold {scale.number(unit.t_cold_in, '.2f')} → {scale.text(unit.t_cold_out, '.2f')}\n"
            f"Approach {TEMPERATURE_DIFFERENCE.text(unit.approach, '.2f')}, "
            f"cost {MONEY_PER_YEAR.text(unit.cost + unit.utility_cost)}"
        )


def _symbol(unit: SizedUnit, centre: Point, ring: str | None) -> list[Shape]:
    """Return one end of a unit: round for an exchanger, square for a heater or cooler. `ring` is a colour."""
    x, y = centre
    half = half_width(unit)
    rounding = RADIUS if unit.kind == "exchanger" else 2
    fill = UNIT_FILLS[unit.kind] if unit.duty else _IDLE_FILL
    shapes: list[Shape] = [Box(x, y, half + 2.5, RADIUS + 2.5, rounding + 2, ring, ring)] if ring else []
    return [*shapes, Box(x, y, half, RADIUS, rounding, fill, INK), Label(x, y + 3.5, unit.id, size=TAG_SIZE)]


def _signs_above(centre: Point, marks: Sequence[MarkStyle]) -> list[Label]:
    x, y = centre
    return [
        Label(x + 10 * number - 5 * (len(marks) - 1), y - RADIUS - 4, style.sign, style.colour, bold=True)
        for number, style in enumerate(marks)
    ]


def _duty_below(centre: Point, duty: float, *, has_ring: bool) -> Label:
    x, y = centre
    text = HEAT_FLOW.number(duty, THREE_DIGITS) if duty else "idle"
    return Label(x, y + RADIUS + (13 if has_ring else 11), text, size=10 if duty < 1e6 else 8)
