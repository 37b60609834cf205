"""Sorts the lanes of a design into blocks, each of which is drawn as a grid of its own.

A small problem is one block, in which the order of the streams does not depend on the units. A large one has a block
for each set of streams that exchange heat with each other. Pairs are gathered, and so are the streams that only meet
utilities.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from islands.network.design import Design
from islands.problem.schema.paths import unit_ids, width
from islands.problem.sides import sides_of
from islands.report.grid.ordering import Graph, edges_across, short_edged_order
from islands.report.media import lane_of
from islands.report.media.interface import Lane

MOST_STREAMS_IN_ONE_GRID = 20
MOST_HOT_OVER_COLD = 10  # lanes; a larger set is ordered by who exchanges heat with whom
MOST_ROWS = 44  # of a block; a taller set is cut into parts
MOST_ROWS_GATHERED = 12  # blocks of this height fill the space that the large ones leave


class Band(NamedTuple):
    """Lanes that lie together, with a little space or a heading above them."""

    lanes: list[Lane]
    heading: str = ""


@dataclass(frozen=True)
class Block:
    """The lanes of one grid, from the top down."""

    bands: list[Band]
    title: str = ""  # none if it is the only block
    plant: str = ""  # if all its streams belong to one
    shows_pinch: bool = True

    @property
    def lanes(self) -> list[Lane]:
        return [lane for band in self.bands for lane in band.lanes]


def blocks_of(now: Design, only: Collection[str] | None = None) -> list[Block]:
    """Return the blocks of one period. `only` names the media to show, by default all."""
    possible = [lane_of(side, now) for side in sides_of(now.problem) if only is None or side.name in only]
    lanes = [lane for lane in possible if lane]
    if sum(lane.side.is_process for lane in lanes) <= MOST_STREAMS_IN_ONE_GRID:
        return [Block(_by_plant(lanes) if _plants(lanes) != [""] else _hot_over_cold(lanes))]
    plants = [*_plants(lanes), ""]
    sets = sorted(_joined_sets(lanes), key=lambda each: (plants.index(_only_plant(each)), -len(each)))
    large = [each for each in sets if not _is_small(each)]
    blocks = [block for number, each in enumerate(large, 1) for block in _blocks_of_set(each, f"Group {number}")]
    blocks += _gathered(filter(_is_small, sets))
    blocks.sort(key=lambda block: plants.index(block.plant))
    return [replace(block, title=f"{block.plant} · {block.title}") if block.plant else block for block in blocks]


def _is_small(lanes: Sequence[Lane]) -> bool:
    return len(lanes) <= 2 and all(lane.side.is_process for lane in lanes)


def _plant_of(lane: Lane) -> str:
    stream = lane.side.stream
    return (stream.plant or "") if stream else ""


def _plants(lanes: Iterable[Lane]) -> list[str]:
    """Return the plants of these lanes' streams in the order in which they first appear, with "" for none."""
    return list(dict.fromkeys(_plant_of(lane) for lane in lanes if lane.side.is_process))


def _only_plant(lanes: Iterable[Lane]) -> str:
    plants = _plants(lanes)
    return plants[0] if len(plants) == 1 else ""


def _rows(lanes: Iterable[Lane]) -> int:
    return sum(width(lane.path) for lane in lanes)


def _hot_over_cold(lanes: Sequence[Lane]) -> list[Band]:
    """Return the hot streams, then all that is no stream, and then the cold streams."""
    bands = [
        Band([lane for lane in lanes if lane.side.is_process and lane.side.is_hot]),
        Band([lane for lane in lanes if not lane.side.is_process]),
        Band([lane for lane in lanes if lane.side.is_process and not lane.side.is_hot]),
    ]
    return [band for band in bands if band.lanes]


def _by_plant(lanes: Sequence[Lane]) -> list[Band]:
    """Return a band for each plant, with its hot streams over its cold ones. The circuits lie in the middle."""
    streams = sorted((lane for lane in lanes if lane.side.is_process), key=lambda lane: not lane.side.is_hot)
    bands = [
        Band([lane for lane in streams if _plant_of(lane) == plant], plant or "No plant") for plant in _plants(lanes)
    ]
    if circuits := [lane for lane in lanes if not lane.side.is_process]:
        bands.insert(math.ceil(len(bands) / 2), Band(circuits, "Shared"))
    return bands


def _partners(lanes: Sequence[Lane]) -> list[tuple[Lane, Lane]]:
    """Return the two lanes of each unit that has both its ends among these."""
    by_unit = defaultdict(list)
    for lane in lanes:
        for unit_id in unit_ids(lane.path):
            by_unit[unit_id].append(lane)
    return [(ends[0], ends[1]) for ends in by_unit.values() if len(ends) == 2]


def _joined_sets(lanes: Sequence[Lane]) -> list[list[Lane]]:
    """Return the sets of lanes that units join. A circuit joins those on its two sides, unless that is too much."""
    sets = []
    for whole in _connected(lanes, through_circuits=True):
        is_too_much = _rows(whole) > MOST_ROWS or len(_plants(whole)) > 1
        sets += _connected(whole, through_circuits=False) if is_too_much else [whole]
    return sets


def _connected(lanes: Sequence[Lane], *, through_circuits: bool) -> list[list[Lane]]:
    def node(lane: Lane) -> tuple[str, bool]:
        return lane.side.name, lane.side.is_hot and not through_circuits

    set_of = {node(lane): {node(lane)} for lane in lanes}
    for one, other in _partners(lanes):
        smaller, larger = sorted((set_of[node(one)], set_of[node(other)]), key=len)
        if smaller is not larger:
            larger |= smaller
            set_of.update(dict.fromkeys(smaller, larger))
    members = defaultdict(list)
    for lane in lanes:
        members[id(set_of[node(lane)])].append(lane)
    return list(members.values())


def _blocks_of_set(lanes: list[Lane], name: str) -> Iterator[Block]:
    """Yield the block of lanes that units join, or its parts if it would be too tall."""
    parts = [lanes] if len(lanes) <= MOST_HOT_OVER_COLD else _ordered_parts(lanes)
    for number, part in enumerate(parts, 1):
        if len(_plants(part)) > 1:
            bands = _by_plant(part)
        else:
            bands = _hot_over_cold(part) if len(lanes) <= MOST_HOT_OVER_COLD else [Band(part)]
        streams = sum(lane.side.is_process for lane in part)
        title = f"{name}, part {number} of {len(parts)}" if len(parts) > 1 else name
        if streams > 1:
            title += f": {streams} streams"
        yield Block(bands, title, _only_plant(part))


def _ordered_parts(lanes: list[Lane]) -> list[list[Lane]]:
    """Return the lanes with partners near each other, cut into parts of a bearable height where few units cross."""
    of_medium = defaultdict(list)  # the two sides of a circuit stay together
    for lane in lanes:
        of_medium[lane.side.name].append(lane)
    graph: dict[str, list[str]] = {name: [] for name in of_medium}
    for one, other in _partners(lanes):
        if one.side.name != other.side.name:
            graph[one.side.name].append(other.side.name)
            graph[other.side.name].append(one.side.name)
    heights = {name: _rows(own) for name, own in of_medium.items()}
    parts = _cut(graph, short_edged_order(graph), heights)
    return [[lane for name in part for lane in of_medium[name]] for part in parts]


def _cut(graph: Graph, order: list[str], heights: dict[str, int]) -> list[list[str]]:
    count = math.ceil(sum(heights[name] for name in order) / MOST_ROWS)
    if count == 1 or len(order) == 1:
        return [order]
    across = edges_across(graph, order)
    even = len(order) * (count // 2) / count
    place = min(range(1, len(order)), key=lambda place: across[place] + abs(place - even) / 2)
    return _cut(graph, order[:place], heights) + _cut(graph, order[place:], heights)


def _gathered(sets: Iterable[list[Lane]]) -> Iterator[Block]:
    """Yield blocks for the sets of one or two streams, by plant and kind."""
    alike = defaultdict(list)
    for lanes in sets:
        kind = "Pairs of streams"
        if len(lanes) == 1:
            kind = "Unmatched hot" if lanes[0].side.is_hot else "Unmatched cold"
        alike[_only_plant(lanes), kind].append(sorted(lanes, key=lambda lane: not lane.side.is_hot))
    for (plant, kind), members in alike.items():
        count = min(math.ceil(sum(map(_rows, members)) / MOST_ROWS_GATHERED), len(members))
        for number in range(count):
            share = members[number * len(members) // count : (number + 1) * len(members) // count]
            title = f"{kind} {number + 1}" if count > 1 else kind
            if len(share[0]) == 2:
                yield Block([Band(pair) for pair in share], title, plant)
            else:
                yield Block([Band([lane for (lane,) in share])], title, plant, shows_pinch=False)
