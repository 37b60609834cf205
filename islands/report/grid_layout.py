"""Where things go in the grid diagram. Hot sides run left to right and cold sides right to left.

Each line and each branch has a row. Marks are packed from the left, hottest first, and each row remembers how
far it is taken, labels included. So no label can meet another, or a line.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from islands.network.design import Design, SizedUnit
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Stream
from islands.problem.schema.paths import Path, Split, unit_ids, width
from islands.problem.schema.pumps import HeatPump
from islands.problem.sides import Side, sides_of
from islands.report.scene import text_width

LABEL_ROOM, MARK_ROOM, RISER_ROOM, CROSSING_ROOM = 50.0, 22.0, 8.0, 9.0
RADIUS, TAG_SIZE = 11.0, 10.0


def half_width(unit: SizedUnit) -> float:
    """Of its mark, which holds its whole tag."""
    return max(RADIUS, text_width(unit.id, TAG_SIZE) / 2 + 3)


@dataclass(eq=False)
class Mark:
    """One end of a unit, or the riser where a split opens or closes."""

    rows: range
    after: list["Mark"]  # the marks to its left on the same line
    left: float
    right: float
    unit: SizedUnit | None = None
    outlet: float | None = None  # the temperature downstream of it, if that needs a label
    x: float = -1.0


@dataclass
class Track:
    """A line of the diagram."""

    side: Side
    path: Path
    row: int
    inlet: float
    outlet: float
    cp: float
    curve: HeatCurve
    marks: list[Mark] = field(default_factory=list)
    branches: list[tuple[Mark, Mark, int, float]] = field(default_factory=list)  # opening, closing, row, fraction


@dataclass
class Layout:
    tracks: list[Track]
    rows: int
    channels: list[int]  # empty rows between hot streams, loops and cold streams
    ends: dict[str, list[Mark]]  # by unit: the hot end first
    width: float = 0.0
    pinch_x: float | None = None

    def channel_between(self, ends: list[Mark]) -> int:
        return next((row for row in self.channels if row > min(end.rows[0] for end in ends)), self.channels[-1])


def lay_out(design: Design, pinch: float | None, only: Collection[str] | None = None) -> Layout:
    """`pinch` is midway between the hot and the cold pinch temperature. `only` names the lines to draw."""
    loops, pumps = {loop.name: loop for loop in design.loops}, {pump.name: pump for pump in design.heat_pumps}
    sides = [side for side in sides_of(design.problem) if only is None or side.medium.name in only]
    streams = [side for side in sides if isinstance(side.medium, Stream)]
    running = [side for side in sides if side.medium.name in loops or side.medium.name in pumps]
    layout = Layout([], 0, [], {unit.id: [] for unit in design.units})
    units = {unit.id: unit for unit in design.units}
    for group in ([s for s in streams if s.is_hot], running, [s for s in streams if not s.is_hot]):
        if group and layout.rows:
            layout.channels.append(layout.rows)
            layout.rows += 1
        for side in group:
            path = design.network.paths.get(side.path_name, ())
            if isinstance(stream := side.medium, Stream):
                track = Track(
                    side, path, layout.rows, stream.supply, design.outlets[stream.name], stream.flow, stream.curve
                )
            elif pump := pumps.get(side.medium.name):
                level = pump.condensing if side.is_hot else pump.evaporating
                path = tuple(unit.id for unit in design.units if (unit.hot if side.is_hot else unit.cold) == pump.name)
                track = Track(side, path, layout.rows, level, level, math.inf, HeatCurve.straight(level, 0.0, None))
            else:
                loop = loops[side.medium.name]
                inlet, outlet = (loop.hot, loop.cold) if side.is_hot else (loop.cold, loop.hot)
                track = Track(
                    side,
                    path,
                    layout.rows,
                    inlet,
                    outlet,
                    loop.cp,
                    HeatCurve.straight(inlet, loop.duty and (outlet - inlet) / loop.duty, None),
                )
            _add_marks(track, units, path, track.row, [], 0.0, 1.0)
            for mark in track.marks:
                if mark.unit:
                    layout.ends[mark.unit.id].insert(0 if side.is_hot else 1, mark)
            layout.tracks.append(track)
            layout.rows += width(path)
    _pack(layout, pinch)
    return layout


def _add_marks(
    track: Track, units: dict[str, SizedUnit], path: Path, row: int, after: list[Mark], start: float, share: float
) -> list[Mark]:
    """Add a path's marks from left to right, and return the rightmost."""
    is_hot = track.side.is_hot
    duties = (sum(units[label].duty for label in unit_ids((step,))) for step in path)
    heats = list(accumulate((duty and duty / share for duty in duties), initial=start))
    levels = [track.curve.temperature_at(heat) for heat in heats]

    def add(rows: range, upstream: float, downstream: float, unit: SizedUnit | None = None) -> Mark:
        left, right = (upstream, downstream) if is_hot else (downstream, upstream)
        track.marks.append(Mark(rows, after, left, right, unit))
        return track.marks[-1]

    for k in range(len(path)) if is_hot else reversed(range(len(path))):
        step = path[k]
        # The last temperature of a line stands in the margin.
        labelled = (k < len(path) - 1 or path is not track.path) and not isinstance(track.side.medium, HeatPump)
        if not isinstance(step, Split):
            extra = half_width(units[step]) - RADIUS
            ahead = LABEL_ROOM if labelled else MARK_ROOM
            after = [add(range(row, row + 1), MARK_ROOM + extra, ahead + extra, units[step])]
            after[0].outlet = levels[k + 1] if labelled else None
            continue
        rows = range(row, row + width((step,)))
        rooms = (RISER_ROOM, RISER_ROOM + 24), (RISER_ROOM, LABEL_ROOM - 10 if labelled else RISER_ROOM)
        first = add(rows, *rooms[not is_hot])
        tails, branch_row, spans = [], row, []
        for branch in step.split:
            fraction = value_in(branch.fraction, 0)
            tails += _add_marks(track, units, branch.path, branch_row, [first], heats[k], share * fraction)
            spans.append((branch_row, fraction))
            branch_row += width(branch.path)
        after = tails
        after = [add(rows, *rooms[is_hot])]
        opening, closing = (first, after[0]) if is_hot else (after[0], first)
        closing.outlet = levels[k + 1] if labelled else None
        track.branches += [(opening, closing, *span) for span in spans]
    return after


def _heat(mark: Mark) -> float:
    unit = mark.unit
    assert unit is not None
    hot, cold = (unit.t_hot_in + unit.t_hot_out) / 2, (unit.t_cold_in + unit.t_cold_out) / 2
    return {"heater": cold, "cooler": hot, "exchanger": (hot + cold) / 2}[unit.kind]


def _in_order(layout: Layout) -> Iterator[list[Mark]]:
    """Marks that share an x, from left to right. A riser comes when a unit needs it or is done with it."""
    marks = [mark for track in layout.tracks for mark in track.marks]
    pending = sorted((mark for mark in marks if mark.unit), key=_heat, reverse=True)
    placed: set[Mark] = set()

    def is_free(mark: Mark) -> bool:
        return all(other in placed or (other.unit is None and is_free(other)) for other in mark.after)

    def with_risers(group: list[Mark]) -> Iterator[list[Mark]]:
        for riser in (other for mark in group for other in mark.after):
            if riser not in placed:
                yield from with_risers([riser])
        placed.update(group)
        yield group

    rightmost = [mark for mark in marks if mark.unit is None and len(mark.after) > 1]
    while pending:
        groups = (layout.ends[mark.unit.id] for mark in pending if mark.unit)
        # Where no order suits both streams of a unit, its two ends stand apart.
        group = next((g for g in ([m for m in g if m not in placed] for g in groups) if all(map(is_free, g))), None)
        yield from with_risers(group or [next(filter(is_free, pending))])
        pending = [mark for mark in pending if mark not in placed]
        for riser in rightmost:
            if riser not in placed and is_free(riser):
                yield from with_risers([riser])
    for riser in marks:
        if riser not in placed:
            yield from with_risers([riser])


def _pack(layout: Layout, pinch: float | None) -> None:
    taken = [14.0] * layout.rows
    for group in _in_order(layout):
        unit = group[0].unit
        if unit and pinch is not None and layout.pinch_x is None and _heat(group[0]) < pinch:
            layout.pinch_x = max(taken) + RISER_ROOM
            taken = [layout.pinch_x + RISER_ROOM] * layout.rows
        reach = [row for mark in group for row in mark.rows]
        if unit and len(group) < len(layout.ends[unit.id]):
            reach.append(layout.channel_between(layout.ends[unit.id]))
        rooms = dict.fromkeys(range(min(reach), max(reach) + 1), (CROSSING_ROOM, CROSSING_ROOM))
        rooms |= {row: (mark.left, mark.right) for mark in group for row in mark.rows}
        x = max(taken[row] + left for row, (left, _) in rooms.items())
        for row, (_, right) in rooms.items():
            taken[row] = x + right
        for mark in group:
            mark.x = x
    if pinch is not None and layout.pinch_x is None:
        layout.pinch_x = max(taken) + RISER_ROOM
    layout.width = max(*taken, layout.pinch_x or 0.0, 420.0) + 12
    for track in layout.tracks:
        if track.side.is_hot and track.marks and (last := track.marks[-1]).unit and last.unit.kind == "cooler":
            last.x = layout.width - last.right - 8
