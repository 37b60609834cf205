"""The rows of one block, and what stands on them in which order.

Hot sides run from left to right, and cold sides from right to left. Each side's line, and each further branch of it,
has a row of its own. No x is chosen here: each stop only says how much room it needs, its labels included.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from islands.network.design import Design, SizedUnit
from islands.problem.schema.fields import value_in
from islands.problem.schema.paths import Path, Split, unit_ids, width
from islands.quantities import SHARE
from islands.report.grid.blocks import Block
from islands.report.grid.marks import MarkStyle
from islands.report.grid.symbols import Symbol, label_room
from islands.report.media.interface import Lane

RISER_ROOM = 11.0  # on each side; twice that is a gap which a pointer can still hit


@dataclass(eq=False)
class Stop:
    """Something that stands on a line: one end of a unit, or a riser, which is where a split opens or closes."""

    rows: range  # a riser spans those of all its branches
    after: list[Stop]  # the next stops to its left
    room_left: float
    room_right: float
    symbol: Symbol | None = None  # None for a riser
    mixed: str = ""  # the temperature downstream of a closing riser, if that is to be written
    is_last_utility: bool = False  # a heater or a cooler with which its lane ends
    x: float = -1.0  # until it is packed


class BranchLine(NamedTuple):
    """One branch of a split, between its two risers."""

    opening: Stop
    closing: Stop
    row: int
    share: str  # of the split's flow


class Gap(NamedTuple):
    """A stretch of line on which a new unit could stand in series."""

    at: tuple[int, ...]  # the number that it would have as a step, after the step and branch of each split around it
    left: Stop | None  # None at the end of the line
    right: Stop | None
    row: int
    words: str
    temperature: float


@dataclass(eq=False)
class Track:
    """A lane with its place in the block."""

    lane: Lane
    row: int  # its first; branches take the rows below
    stops: list[Stop] = field(default_factory=list)  # each comes after those to its left
    branches: list[BranchLine] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)


@dataclass
class Layout:
    """All tracks of a block, from the top down."""

    block: Block
    tracks: list[Track] = field(default_factory=list)
    ends: dict[str, list[Stop]] = field(default_factory=lambda: defaultdict(list))  # by a unit's id, the upper first
    rows: int = 0
    headings: dict[int, str] = field(default_factory=dict)  # by the first row of each band; most are empty


def lay_out(now: Design, block: Block, marks: Mapping[str, Sequence[MarkStyle]]) -> Layout:
    """Return the layout of a block of one period, still to be packed. `marks` are by a unit's id."""
    ends_here = Counter(unit_id for lane in block.lanes for unit_id in unit_ids(lane.path))
    units = {
        unit.id: _Shown(unit, marks[unit.id], ends_here[unit.id] == 2) for unit in now.units if unit.id in ends_here
    }
    layout = Layout(block)
    for band in block.bands:
        layout.headings[layout.rows] = band.heading
        for lane in band.lanes:
            track = Track(lane, layout.rows)
            _StopLister(now, track, units).add_lane()
            layout.tracks.append(track)
            layout.rows += width(lane.path)
            for stop in track.stops:
                if stop.symbol:
                    layout.ends[stop.symbol.unit.id].append(stop)
    return layout


class _Shown(NamedTuple):
    unit: SizedUnit
    marks: Sequence[MarkStyle]
    is_linked: bool


class _Flow(NamedTuple):
    """The part of a side's flow that enters a path or one of its steps."""

    row: int
    share: float  # of the whole flow
    heat: float  # kW that the whole flow would have exchanged, to have this part's temperature
    at: tuple[int, ...]  # as in `Gap`


class _StopLister:
    """Adds a track's stops, branches and gaps from left to right, which on a cold side is against the flow."""

    def __init__(self, now: Design, track: Track, units: Mapping[str, _Shown]) -> None:
        self._scale = now.problem.temperature_scale
        self._track = track
        self._lane = track.lane
        self._is_hot = track.lane.side.is_hot
        self._units = units

    def add_lane(self) -> None:
        """Add all that stands on the track's lane."""
        track = self._track
        if not self._lane.is_in_series:
            for unit_id in unit_ids(self._lane.path):
                self._add_unit(unit_id, track.row, after=[], outlet="")
            track.gaps.append(Gap((), None, None, track.row, f"where it {self._lane.flow}", self._lane.inlet))
            return
        track.gaps.append(self._add_path(self._lane.path, _Flow(track.row, 1.0, 0.0, ()), left=None))
        if track.stops:
            last = track.stops[-1 if self._is_hot else 0]
            last.is_last_utility = last.symbol is not None and last.symbol.unit.kind != "exchanger"

    def _add_path(self, path: Path, flow: _Flow, left: Stop | None) -> Gap:
        """Add the path to the right of a stop. Return its rightmost gap, whose right end the caller knows."""
        heats = list(accumulate((self._heat_of(step, flow.share) for step in path), initial=flow.heat))
        temperatures = [self._lane.curve.temperature_at(heat) for heat in heats]

        def gap(place: int, left: Stop | None, right: Stop | None) -> Gap:
            words = _gap_in_words(path, place, is_branch=bool(flow.at))
            return Gap((*flow.at, place), left, right, flow.row, words, temperatures[place])

        numbers: Sequence[int] = range(len(path))
        for number in numbers if self._is_hot else reversed(numbers):
            step = path[number]
            is_in_margin = not flow.at and number == len(path) - 1 and not self._lane.unserved
            outlet = "" if is_in_margin else self._scale.number(temperatures[number + 1])
            after = [left] if left else []
            if isinstance(step, Split):
                entering = flow._replace(heat=heats[number], at=(*flow.at, number))
                first, last = self._add_split(step, entering, after, outlet)
            else:
                first = last = self._add_unit(step, flow.row, after, outlet)
            self._track.gaps.append(gap(number if self._is_hot else number + 1, left, first))
            left = last
        return gap(len(path) if self._is_hot else 0, left, None)

    def _heat_of(self, step: str | Split, share: float) -> float:
        """Return the kW that would change the whole flow's temperature as much as the step changes this share's."""
        duty = sum(self._units[unit_id].unit.duty for unit_id in unit_ids((step,)))
        return duty / share if duty else 0.0

    def _add_unit(self, unit_id: str, row: int, after: list[Stop], outlet: str) -> Stop:
        unit, marks, is_linked = self._units[unit_id]
        symbol = Symbol(unit, self._lane, outlet, marks, is_linked)
        stop = self._add_stop(range(row, row + 1), after, symbol.room_upstream, symbol.room_downstream)
        stop.symbol = symbol
        return stop

    def _add_split(self, split: Split, flow: _Flow, after: list[Stop], outlet: str) -> tuple[Stop, Stop]:
        """Add the split's two risers and the branches between them, and return the left and the right riser."""
        rows = range(flow.row, flow.row + width((split,)))
        fractions = [value_in(branch.fraction, 0) for branch in split.split]
        shares = ["<1%" if 0 < fraction < 0.01 else SHARE.text(fraction, ".0%") for fraction in fractions]
        opening_room = label_room(*shares)
        closing_room = max(label_room(outlet), RISER_ROOM)
        left = self._add_stop(rows, after, RISER_ROOM, opening_room if self._is_hot else closing_room)
        open_gaps = []
        row = flow.row
        for number, branch in enumerate(split.split):
            part = _Flow(row, flow.share * fractions[number], flow.heat, (*flow.at, number))
            open_gaps.append(self._add_path(branch.path, part, left))
            row += width(branch.path)
        rightmost = [gap.left for gap in open_gaps if gap.left]
        right = self._add_stop(rows, rightmost, RISER_ROOM, closing_room if self._is_hot else opening_room)
        opening, closing = (left, right) if self._is_hot else (right, left)
        closing.mixed = outlet
        for gap, share in zip(open_gaps, shares, strict=True):
            self._track.gaps.append(gap._replace(right=right))
            self._track.branches.append(BranchLine(opening, closing, gap.row, share))
        return left, right

    def _add_stop(self, rows: range, after: list[Stop], upstream: float, downstream: float) -> Stop:
        """Add a stop that needs so much room upstream and downstream, and return it."""
        left, right = (upstream, downstream) if self._is_hot else (downstream, upstream)
        stop = Stop(rows, after, left, right)
        self._track.stops.append(stop)
        return stop


def _gap_in_words(path: Path, place: int, *, is_branch: bool) -> str:
    """Return where a unit stands that is inserted as that step of the path."""
    if place:
        before = path[place - 1]
        words = "after the branches mix" if isinstance(before, Split) else f"after {before}"
    elif not is_branch:
        return "at its inlet"
    elif not path:
        return "on the bypass"
    else:
        words = "before it splits again" if isinstance(path[0], Split) else f"before {path[0]}"
    return f"on the branch, {words}" if is_branch else words
