"""The rows of the grid diagram, and what stands on them in which order.

Hot sides run from left to right, and cold sides from right to left. Each side's line, and each further branch of it,
has a row of its own. No x is chosen here: each stop only says how much room it needs, its labels included.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from islands.network.design import Design, SizedUnit
from islands.problem.schema.fields import value_in
from islands.problem.schema.paths import Path, Split, unit_ids, width
from islands.problem.sides import sides_of
from islands.report.drawing.shapes import text_width
from islands.report.media import lane_of
from islands.report.media.interface import Lane

RADIUS = 11.0  # of a unit's circle
TAG_SIZE = 10.0  # of the id inside it

# The room that a stop needs on one side of its centre:
UNIT_ROOM = 22.0
LABELLED_UNIT_ROOM = 50.0  # downstream, where its outlet temperature is written
RISER_ROOM = 8.0
OPENING_ROOM = 32.0  # downstream of where a split opens, for the fractions
LABELLED_CLOSING_ROOM = 40.0  # downstream of where it closes, for the mixed temperature


def half_width(unit: SizedUnit) -> float:
    """Return half the width of the unit's symbol, which is wide enough for its whole id."""
    return max(RADIUS, text_width(unit.id, TAG_SIZE) / 2 + 3)


@dataclass(eq=False)
class Stop:
    """Something that stands on a line: one end of a unit, or a riser, which is where a split opens or closes."""

    rows: range  # a riser spans those of all its branches
    after: list["Stop"]  # the next stops to its left
    room_left: float
    room_right: float
    unit: SizedUnit | None = None  # None for a riser
    outlet: float | None = None  # the temperature downstream of it, if that is to be written
    x: float = -1.0  # until it is packed


class BranchLine(NamedTuple):
    """One branch of a split, between its two risers."""

    opening: Stop
    closing: Stop
    row: int
    fraction: float


@dataclass(eq=False)
class Track:
    """A lane with its place in the diagram."""

    lane: Lane
    row: int  # its first; branches take the rows below
    stops: list[Stop] = field(default_factory=list)  # each comes after those to its left
    branches: list[BranchLine] = field(default_factory=list)


@dataclass
class Layout:
    """All tracks of a diagram, from the top down."""

    ends: dict[str, list[Stop]]  # by a unit's id, with the hot end first; none for a unit that is not shown
    tracks: list[Track] = field(default_factory=list)
    rows: int = 0
    channels: list[int] = field(default_factory=list)  # the empty rows between hot streams, circuits and cold streams
    # Set by packing:
    width: float = 0.0
    pinch_x: float | None = None

    def channel_between(self, ends: list[Stop]) -> int:
        """Return the empty row along which a unit's link runs, if its two ends do not stand above each other."""
        top = min(end.rows[0] for end in ends)
        return next((row for row in self.channels if row > top), self.channels[-1])


def lay_out(now: Design, only: Collection[str] | None = None) -> Layout:
    """Return the layout of one period, still to be packed. `only` names the media to show, by default all."""
    units = {unit.id: unit for unit in now.units}
    layout = Layout(ends={unit_id: [] for unit_id in units})
    for band in _bands(now, only):
        if band and layout.rows:
            layout.channels.append(layout.rows)
            layout.rows += 1
        for lane in band:
            track = Track(lane, layout.rows)
            _StopLister(track, units).add_lane()
            layout.tracks.append(track)
            layout.rows += width(lane.path)
            for stop in track.stops:
                if stop.unit:
                    layout.ends[stop.unit.id].insert(0 if lane.side.is_hot else 1, stop)
    return layout


def _bands(now: Design, only: Collection[str] | None) -> list[list[Lane]]:
    """Return the lanes of the hot streams, those of all that is no stream, and those of the cold streams."""
    possible = [lane_of(side, now) for side in sides_of(now.problem) if only is None or side.name in only]
    lanes = [lane for lane in possible if lane]
    return [
        [lane for lane in lanes if lane.side.is_process and lane.side.is_hot],
        [lane for lane in lanes if not lane.side.is_process],
        [lane for lane in lanes if lane.side.is_process and not lane.side.is_hot],
    ]


class _Flow(NamedTuple):
    """The part of a side's flow that enters a path or one of its steps."""

    row: int
    share: float  # of the whole flow
    heat: float  # kW that the whole flow would have exchanged, to have this part's temperature


class _StopLister:
    """Adds a track's stops and branches from left to right, which on a cold side is against the flow."""

    def __init__(self, track: Track, units: dict[str, SizedUnit]) -> None:
        self._track = track
        self._lane = track.lane
        self._is_hot = track.lane.side.is_hot
        self._units = units

    def add_lane(self) -> None:
        """Add all that stands on the track's lane."""
        self._add_path(self._lane.path, _Flow(self._track.row, share=1.0, heat=0.0), after=[], is_branch=False)

    def _add_path(self, path: Path, flow: _Flow, after: list[Stop], *, is_branch: bool) -> list[Stop]:
        """Add the path's stops to the right of those in `after`, and return the rightmost."""
        heats = list(accumulate((self._heat_of(step, flow.share) for step in path), initial=flow.heat))
        numbers: Sequence[int] = range(len(path))
        for number in numbers if self._is_hot else reversed(numbers):
            step = path[number]
            ends_the_lane = not is_branch and number == len(path) - 1  # then its outlet stands in the margin
            outlet = None
            if self._lane.has_inner_temperatures and not ends_the_lane:
                outlet = self._lane.curve.temperature_at(heats[number + 1])
            if isinstance(step, Split):
                after = [self._add_split(step, flow._replace(heat=heats[number]), after, outlet)]
            else:
                after = [self._add_unit(self._units[step], flow.row, after, outlet)]
        return after

    def _heat_of(self, step: str | Split, share: float) -> float:
        """Return the kW that would change the whole flow's temperature as much as the step changes this share's."""
        duty = sum(self._units[unit_id].duty for unit_id in unit_ids((step,)))
        return duty / share if duty else 0.0

    def _add_unit(self, unit: SizedUnit, row: int, after: list[Stop], outlet: float | None) -> Stop:
        extra = half_width(unit) - RADIUS
        downstream = UNIT_ROOM if outlet is None else LABELLED_UNIT_ROOM
        stop = self._add_stop(range(row, row + 1), after, UNIT_ROOM + extra, downstream + extra)
        stop.unit = unit
        stop.outlet = outlet
        return stop

    def _add_split(self, split: Split, flow: _Flow, after: list[Stop], outlet: float | None) -> Stop:
        """Add the split's two risers and the branches between them, and return the riser on the right."""
        rows = range(flow.row, flow.row + width((split,)))
        closing_room = RISER_ROOM if outlet is None else LABELLED_CLOSING_ROOM
        left = self._add_stop(rows, after, RISER_ROOM, OPENING_ROOM if self._is_hot else closing_room)
        rightmost = []
        fractions = {}  # by row
        row = flow.row
        for branch in split.split:
            fractions[row] = value_in(branch.fraction, 0)
            part = _Flow(row, flow.share * fractions[row], flow.heat)
            rightmost += self._add_path(branch.path, part, after=[left], is_branch=True)
            row += width(branch.path)
        right = self._add_stop(rows, rightmost, RISER_ROOM, closing_room if self._is_hot else OPENING_ROOM)
        opening, closing = (left, right) if self._is_hot else (right, left)
        closing.outlet = outlet
        self._track.branches += [BranchLine(opening, closing, row, fraction) for row, fraction in fractions.items()]
        return right

    def _add_stop(self, rows: range, after: list[Stop], upstream: float, downstream: float) -> Stop:
        """Add a stop that needs so much room upstream and downstream, and return it."""
        left, right = (upstream, downstream) if self._is_hot else (downstream, upstream)
        stop = Stop(rows, after, left, right)
        self._track.stops.append(stop)
        return stop
