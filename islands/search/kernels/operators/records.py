"""What the operators may touch, which is everything."""

from dataclasses import dataclass
from typing import NamedTuple

from islands.search.kernels.newton.records import Newton
from islands.search.kernels.structure.records import Array, Net, record

PART = record(key="u8", cost="f8", start="i4", size="i4", room="i4", lines="i4")
# A line, as the pool last saw it: whether its sub-network was whole, a line that stands for that, and its equal
# share of the cost.
MEMBER = record(is_pooled="i8", leader="i8", cost="f8")
CYCLE_STEP = record(line="i4", partner="i4", gains="i8")
SUMMARY = record(nodes="i8", units="i8", cost="f8", signature="u8", faults="i8")


class Focus(NamedTuple):
    """Where moves start, and what they reach for."""

    lines: Array
    count: Array
    partners: Array  # by side
    partner_count: Array
    weights: Array  # by line, while the focus is drawn
    draws: Array  # of places, for the move under way
    is_refined: Array  # by line


class Crossing(NamedTuple):
    """What is being taken from the mate."""

    lines: Array
    marks: Array  # by line
    stubs: Array  # units that have lost one end
    cycle: Array


class Decoding(NamedTuple):
    """The linear system that turns genes into duties."""

    matrix: Array
    right: Array
    solution: Array


class Seeding(NamedTuple):
    duty_left: Array  # by stream
    is_done: Array


class Folding(NamedTuple):
    foldable_ends: Array  # by node of `whole`: the ends below it, or -1 if any cannot be folded
    queue: Array  # of streams being woken
    lumps: Array  # how many there are


class Pool(NamedTuple):
    parts: Array
    genes: Array
    used: Array  # how many of those
    members: Array  # by line
    marks: Array
    queue: Array


class Genes(NamedTuple):
    """Where genomes are put to be loaded, and found when saved."""

    nodes: Array
    units: Array
    loops: Array
    later: Array  # a row for each period but the first: every node's share, every unit's duty, and the loop genes
    summary: Array
    numbers: Array  # by unit


@dataclass(frozen=True)
class Work(Newton):
    """Edits go to `net`; `kept` is the version to fall back on. Each operator keeps to its own record."""

    kept: Net
    best: Net
    mate: Net
    whole: Net  # the network as it was before it was folded
    focus: Focus
    crossing: Crossing
    decoding: Decoding
    seeding: Seeding
    folding: Folding
    pool: Pool
    genes: Genes
    holders: Array  # by installed unit, the unit that it is
