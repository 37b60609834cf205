"""Where units and lanes stand in relation to the pinch.

In a network that a cost has shaped, some units reach across the pinch, and no single line could part the others
truthfully. So the pinch is a zone of its own, which holds those units and any that the order of flow puts between them.
All that stands left of it works above the pinch, and all that stands right of it works below.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import IntEnum

from islands.pinch.crossing import share_above
from islands.pinch.of_design import Pinch
from islands.problem.schema.model import Problem
from islands.report.grid.layout import Layout, Stop
from islands.report.grid.symbols import Symbol
from islands.report.media.interface import Lane

SLIGHT = 0.1  # the share of a unit's range of temperature that may lie on the other side


class Zone(IntEnum):
    """The parts of a block, from left to right."""

    ABOVE = 0
    AT = 1
    BELOW = 2


def lane_zone(lane: Lane, pinch: Pinch, problem: Problem) -> Zone:
    """Return the side of the pinch on which the whole lane lies, or AT if it passes it."""
    low, high = sorted((lane.inlet, lane.outlet))
    return _zone_of_share(share_above(high, low, pinch.on(lane.side, problem), is_hot=lane.side.is_hot), slight=1e-6)


def unit_zones(layout: Layout, pinch: Pinch, problem: Problem) -> dict[str, Zone]:
    """Return the zone of each unit by its id. Along any line, the zones then come in their order."""
    zones = {}
    to_the_left = defaultdict(list)
    to_the_right = defaultdict(list)
    for unit_id, ends in layout.ends.items():
        symbols = [end.symbol for end in ends if end.symbol]
        # A heat pump's line runs across the pinch in any case, so the stream that it serves decides.
        deciding = [symbol for symbol in symbols if not symbol.lane.side.lifts_heat] or symbols
        of_ends = {_end_zone(symbol, pinch, problem) for symbol in deciding}
        zones[unit_id] = of_ends.pop() if len(of_ends) == 1 else Zone.AT
        for other in (other for end in ends for other in _units_just_left_of(end)):
            to_the_left[unit_id].append(other)
            to_the_right[other].append(unit_id)
    _draw_into_the_pinch(zones, Zone.ABOVE, to_the_right)
    _draw_into_the_pinch(zones, Zone.BELOW, to_the_left)
    return zones


def _end_zone(symbol: Symbol, pinch: Pinch, problem: Problem) -> Zone:
    unit = symbol.unit
    side = symbol.lane.side
    high, low = (unit.t_hot_in, unit.t_hot_out) if side.is_hot else (unit.t_cold_out, unit.t_cold_in)
    share = share_above(high, low, pinch.on(side, problem), is_hot=side.is_hot)
    zone = _zone_of_share(share, SLIGHT)
    if zone == Zone.AT and unit.kind != "exchanger":  # it stands where its stream leaves it, and its mark says the rest
        return Zone.BELOW if side.is_hot else Zone.ABOVE
    return zone


def _zone_of_share(above: float, slight: float) -> Zone:
    if above >= 1 - slight:
        return Zone.ABOVE
    return Zone.BELOW if above <= slight else Zone.AT


def _units_just_left_of(stop: Stop) -> Iterator[str]:
    for other in dict.fromkeys(stop.after):
        if other.symbol:
            yield other.symbol.unit.id
        else:
            yield from dict.fromkeys(_units_just_left_of(other))


def _draw_into_the_pinch(zones: dict[str, Zone], outer: Zone, inward: Mapping[str, list[str]]) -> None:
    """Move each unit of the outer zone to the pinch if a unit of another zone stands further out on its line."""
    waiting = [unit_id for unit_id, zone in zones.items() if zone != outer]
    while waiting:
        for other in inward.get(waiting.pop(), ()):
            if zones[other] == outer:
                zones[other] = Zone.AT
                waiting.append(other)
