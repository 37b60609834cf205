"""Gives each stop of a layout its x.

Stops are packed from the left, hottest first. Each row remembers how far it is taken, labels included. So no label can
meet another, or a line.
"""

from collections.abc import Iterator

from islands.network.design import SizedUnit
from islands.report.grid.layout import RISER_ROOM, Layout, Stop

LINK_ROOM = 9.0  # on each side of a unit's link, in the rows that it only crosses
LEFT_MARGIN = 14.0
RIGHT_MARGIN = 12
LEAST_WIDTH = 420.0


def pack(layout: Layout, pinch: float | None) -> None:
    """Set the x of every stop and of the pinch, and the layout's width. `pinch` is a shifted temperature."""
    taken = [LEFT_MARGIN] * layout.rows
    for column in _Order(layout).columns():
        unit = column[0].unit
        if unit and pinch is not None and layout.pinch_x is None and _mean_temperature(unit) < pinch:
            layout.pinch_x = max(taken) + RISER_ROOM
            taken = [layout.pinch_x + RISER_ROOM] * layout.rows
        rooms = _rooms_by_row(layout, column)
        x = max(taken[row] + left for row, (left, _) in rooms.items())
        for row, (_, right) in rooms.items():
            taken[row] = x + right
        for stop in column:
            stop.x = x
    if pinch is not None and layout.pinch_x is None:
        layout.pinch_x = max(taken) + RISER_ROOM
    layout.width = max(*taken, layout.pinch_x or 0.0, LEAST_WIDTH) + RIGHT_MARGIN
    _move_last_coolers_to_the_edge(layout)


def _mean_temperature(unit: SizedUnit) -> float:
    """Return the temperature by which the unit is sorted: the mean of its ends, leaving out a utility's."""
    hot = (unit.t_hot_in + unit.t_hot_out) / 2
    cold = (unit.t_cold_in + unit.t_cold_out) / 2
    return {"heater": cold, "cooler": hot, "exchanger": (hot + cold) / 2}[unit.kind]


def _rooms_by_row(layout: Layout, column: list[Stop]) -> dict[int, tuple[float, float]]:
    """Return the room that the column needs to its left and right, in each row that it stands on or crosses."""
    rows = [row for stop in column for row in stop.rows]
    unit = column[0].unit
    if unit and len(column) < len(layout.ends[unit.id]):  # its link runs to a channel, and along that to its other end
        rows.append(layout.channel_between(layout.ends[unit.id]))
    rooms = dict.fromkeys(range(min(rows), max(rows) + 1), (LINK_ROOM, LINK_ROOM))
    return rooms | {row: (stop.room_left, stop.room_right) for stop in column for row in stop.rows}


def _move_last_coolers_to_the_edge(layout: Layout) -> None:
    for track in layout.tracks:
        if not track.lane.side.is_hot or not track.stops:
            continue
        last = track.stops[-1]
        if last.unit and last.unit.kind == "cooler":
            last.x = layout.width - last.room_right - 8


class _Order:
    """Chooses the order from left to right. A column is the stops that share an x: a riser, or a unit's ends."""

    def __init__(self, layout: Layout) -> None:
        self._ends = layout.ends
        self._stops = [stop for track in layout.tracks for stop in track.stops]
        self._placed: set[Stop] = set()

    def columns(self) -> Iterator[list[Stop]]:
        """Yield every column. A riser comes when a unit needs it, or when all its branches are done."""
        temperatures = {stop: _mean_temperature(stop.unit) for stop in self._stops if stop.unit}
        waiting = sorted(temperatures, key=temperatures.__getitem__, reverse=True)
        right_risers = [stop for stop in self._stops if stop.unit is None and len(stop.after) > 1]
        while waiting:
            yield from self._place(self._next_column(waiting))
            waiting = [stop for stop in waiting if stop not in self._placed]
            for riser in right_risers:
                if riser not in self._placed and self._is_free(riser):
                    yield from self._place([riser])
        for riser in self._stops:
            if riser not in self._placed:
                yield from self._place([riser])

    def _next_column(self, waiting: list[Stop]) -> list[Stop]:
        """Return the ends of the hottest unit that can come next on both its sides, or else a single end."""
        for stop in waiting:
            assert stop.unit is not None
            ends = [end for end in self._ends[stop.unit.id] if end not in self._placed]
            if all(map(self._is_free, ends)):
                return ends
        # No order suits both sides of any unit, so the two ends of one must stand apart.
        return [next(filter(self._is_free, waiting))]

    def _is_free(self, stop: Stop) -> bool:
        """Return whether all units to the left of the stop are placed. Risers there need not be."""
        return all(other in self._placed or (other.unit is None and self._is_free(other)) for other in stop.after)

    def _place(self, column: list[Stop]) -> Iterator[list[Stop]]:
        """Yield the risers that must come before the column, and then the column."""
        for stop in column:
            for riser in stop.after:
                if riser not in self._placed:
                    yield from self._place([riser])
        self._placed.update(column)
        yield column
