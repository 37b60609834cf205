"""Gives each stop of a layout its x.

Stops are packed from the left, zone by zone and hottest first. Each row remembers which stretches are taken, by labels
and links too. So no label can meet another or a line, and no link can run through a unit.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from islands.pinch.of_design import Pinch
from islands.problem.schema.model import Problem
from islands.report.grid.layout import Layout, Stop, Track
from islands.report.grid.zones import Zone, lane_zone, unit_zones

LINK_ROOM = 4.0  # on each side of a unit's link, in the rows that it only crosses
END_ROOM = 12.0  # at each end of a line, for its arrow
LEAST_ZONE_WIDTH = 44.0  # of the zones above and below the pinch
LEAST_WIDTH = 150.0
_SHORT_OF_PINCH = 2.0
_ROUNDING = 1e-6


@dataclass
class Packing:
    """The x of a block's zones, counted from the left end of its lines."""

    layout: Layout
    edges: list[float]  # of the three zones, so four
    zones: dict[str, Zone]  # by a unit's id
    lane_zones: dict[Track, Zone]  # empty if no pinch is drawn
    stepped: list[str]  # the units whose two ends do not stand above each other

    @property
    def width(self) -> float:
        return self.edges[-1]

    def stretch_to(self, width: float) -> None:
        """Spread all over this width, which is no less than the present one, and line up the heaters and coolers."""
        factor = width / self.width
        self.edges = [edge * factor for edge in self.edges]
        last_utilities = defaultdict(list)
        for stop in (stop for track in self.layout.tracks for stop in track.stops):
            stop.x *= factor
            if stop.symbol and stop.is_last_utility:
                last_utilities[self.zones[stop.symbol.unit.id], stop.symbol.lane.side.is_hot].append(stop)
        # Nothing lies between such a unit and the edge of its zone, so it is free to move that way.
        for (zone, is_hot), stops in last_utilities.items():
            right = self.edges[zone + 1] - END_ROOM - max(stop.room_right for stop in stops)
            left = self.edges[zone] + END_ROOM + max(stop.room_left for stop in stops)
            for stop in stops:
                stop.x = max(stop.x, right) if is_hot else min(stop.x, left)

    def extent(self, track: Track) -> tuple[float, float]:
        """Return the x of the two ends of the track's line. It keeps to its own side of the pinch."""
        zone = self.lane_zones.get(track)
        left, right = 0.0, self.width
        if zone == Zone.ABOVE:
            right = max([self.edges[1], *(stop.x + stop.room_right + END_ROOM for stop in track.stops)])
            right -= _SHORT_OF_PINCH
        elif zone == Zone.BELOW:
            left = min([self.edges[2], *(stop.x - stop.room_left - END_ROOM for stop in track.stops)])
            left += _SHORT_OF_PINCH
        return left, right


def pack(layout: Layout, pinch: Pinch | None, problem: Problem) -> Packing:
    """Set the x of every stop, as tightly as they fit. The pinch is left out if all lanes lie on one side of it."""
    lane_zones = {}
    zones = dict.fromkeys(layout.ends, Zone.ABOVE)
    if pinch and layout.block.shows_pinch:
        lane_zones = {track: lane_zone(track.lane, pinch, problem) for track in layout.tracks}
        if set(lane_zones.values()) in ({Zone.ABOVE}, {Zone.BELOW}):
            lane_zones = {}
        else:
            zones = unit_zones(layout, pinch, problem)
    order = _Order(layout)
    least_widths = (LEAST_ZONE_WIDTH, 0.0, LEAST_ZONE_WIDTH) if lane_zones else (LEAST_WIDTH, 0.0, 0.0)
    edges = [0.0]
    stepped = []
    for zone in Zone:
        rows = _Rows(layout, edges[-1])
        columns = list(order.columns([unit_id for unit_id in zones if zones[unit_id] == zone]))
        if zone == (Zone.BELOW if lane_zones else Zone.ABOVE):
            columns += order.remaining_risers()
        for column in columns:
            rows.place(column)
            symbol = column[0].symbol
            if symbol and symbol.is_linked and column == layout.ends[symbol.unit.id][:1]:
                stepped.append(symbol.unit.id)
        edges.append(max(edges[-1] + least_widths[zone], rows.end + END_ROOM if columns else 0.0))
    return Packing(layout, edges, zones, lane_zones, stepped)


class _Rows:
    """The stretches of each row that are taken within one zone, which begins at `start`."""

    def __init__(self, layout: Layout, start: float) -> None:
        self._ends = layout.ends
        self._start = start
        self._taken: list[list[tuple[float, float]]] = [[] for _ in range(layout.rows)]
        self.end = start  # of all that is taken

    def place(self, column: list[Stop]) -> None:
        """Put the column as far left as it fits on the rows that it stands on or crosses."""
        top = column[0].rows[0]
        if column[0].symbol:  # a stepped link turns just below its upper end, so the lower end has all the way up
            top = self._ends[column[0].symbol.unit.id][0].rows[0]
        rooms = dict.fromkeys(range(top, column[-1].rows[-1] + 1), (LINK_ROOM, LINK_ROOM))
        rooms |= {row: (stop.room_left, stop.room_right) for stop in column for row in stop.rows}
        x = max(map(self._least_x, column))
        barred = [(low - right, high + left) for row, (left, right) in rooms.items() for low, high in self._taken[row]]
        for low, high in sorted(barred):
            if low + _ROUNDING < x < high or (_is_last_cooler(column[0]) and x < high):
                x = high
        for row, (left, right) in rooms.items():
            self._taken[row].append((x - left, x + right))
            self.end = max(self.end, x + right)
        for stop in column:
            stop.x = x

    def _least_x(self, stop: Stop) -> float:
        start = self._start + (0.0 if stop.after else END_ROOM)  # its line may begin here
        return max([start, *(other.x + other.room_right for other in stop.after)]) + stop.room_left


def _is_last_cooler(stop: Stop) -> bool:
    return stop.is_last_utility and stop.symbol is not None and stop.symbol.lane.side.is_hot


def _rank(stop: Stop) -> tuple[int, float]:
    """Return what a unit's end is sorted by: the heaters that end a lane come first, and such coolers last."""
    assert stop.symbol is not None
    unit = stop.symbol.unit
    hot = (unit.t_hot_in + unit.t_hot_out) / 2
    cold = (unit.t_cold_in + unit.t_cold_out) / 2
    temperature = {"heater": cold, "cooler": hot, "exchanger": (hot + cold) / 2}[unit.kind]
    if not stop.is_last_utility:
        return 0, -temperature
    return (1 if _is_last_cooler(stop) else -1), -temperature


class _Order:
    """Chooses the order from left to right. A column is the stops that share an x: a riser, or a unit's ends."""

    def __init__(self, layout: Layout) -> None:
        self._ends = layout.ends
        self._risers = [stop for track in layout.tracks for stop in track.stops if stop.symbol is None]
        self._placed: set[Stop] = set()

    def columns(self, unit_ids: list[str]) -> Iterator[list[Stop]]:
        """Yield the columns of these units. A riser comes when a unit needs it, or when all its branches are done."""
        waiting = sorted((end for unit_id in unit_ids for end in self._ends[unit_id]), key=_rank)
        while waiting:
            yield from self._place(self._next_column(waiting))
            waiting = [stop for stop in waiting if stop not in self._placed]
            for riser in self._risers:
                if len(riser.after) > 1 and riser not in self._placed and self._is_free(riser):
                    yield from self._place([riser])

    def remaining_risers(self) -> Iterator[list[Stop]]:
        """Yield the risers that no unit has needed."""
        for riser in self._risers:
            if riser not in self._placed:
                yield from self._place([riser])

    def _next_column(self, waiting: list[Stop]) -> list[Stop]:
        """Return the ends of the hottest unit that can come next on both its sides, or else a single end."""
        for stop in [stop for stop in waiting if not _is_last_cooler(stop)] or waiting:
            assert stop.symbol is not None
            ends = [end for end in self._ends[stop.symbol.unit.id] if end not in self._placed]
            if all(map(self._is_free, ends)):
                return ends
        # No order suits both sides of any unit, so the two ends of one must stand apart.
        return [next(filter(self._is_free, waiting))]

    def _is_free(self, stop: Stop) -> bool:
        """Return whether all units to the left of the stop are placed. Risers there need not be."""
        return all(other in self._placed or (other.symbol is None and self._is_free(other)) for other in stop.after)

    def _place(self, column: list[Stop]) -> Iterator[list[Stop]]:
        """Yield the risers that must come before the column, and then the column."""
        for stop in column:
            for riser in stop.after:
                if riser not in self._placed:
                    yield from self._place([riser])
        self._placed.update(column)
        yield column
