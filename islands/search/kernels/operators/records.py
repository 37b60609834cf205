"""The operators' own arrays, and `Work`, the whole workspace of one period.

Kernels cannot allocate, and cannot assign to a record's field. So all scratch space is declared here, and a single
number that changes is an array of one element.
"""

from dataclasses import dataclass
from typing import NamedTuple

from islands.search.kernels.newton.records import Newton
from islands.search.kernels.structure.records import Array, Net, record

# One sub-network in the pool.
PART = record(
    key="u8",  # a hash of its set of streams
    cost="f8",
    start="i4",  # where its genes begin in `Pool.genes`
    size="i4",  # how many genes it has, over all periods
    room="i4",  # how many genes would fit there
    lines="i4",  # how many streams it covers; 0 marks an empty place
)
# What the pool last saw of one line.
MEMBER = record(
    is_pooled="i8",  # whether its sub-network was offered to the pool
    leader="i8",  # one line of that sub-network, the same for all its lines
    cost="f8",  # the sub-network's cost, divided equally among its lines
)
# One match along a cycle. It gains duty from the shift, or else loses it.
CYCLE_STEP = record(line="i4", partner="i4", gains="i8")
# Of the network last saved: its numbers of nodes and units, and the first fields of its `Genome`.
SUMMARY = record(nodes="i8", units="i8", cost="f8", signature="u8", faults="i8")


class Focus(NamedTuple):
    """The lines that moves start from, and the partners that they may choose. A favoured line is listed many times."""

    lines: Array
    count: Array  # how many of `lines` are in use; 0 if no focus is chosen
    partners: Array  # [side, k]: the lines in focus that this side may meet
    partner_count: Array  # by side
    weights: Array  # by line: how strongly it is favoured
    draws: Array  # how many places the present move may draw and compare
    is_refined: Array  # by line: whether `refine` has dealt with it


class Crossing(NamedTuple):
    """What is being taken from the mate."""

    lines: Array  # the lines to take
    marks: Array  # by line: 1 for those; grafting has further marks
    loose_units: Array  # units that have lost their end on one of those lines
    cycle: Array  # of CYCLE_STEP


class Decoding(NamedTuple):
    """The linear system that turns UA and flow genes into duties: matrix . solution = right."""

    matrix: Array
    right: Array
    solution: Array


class Seeding(NamedTuple):
    """The state of each stream while a first network is made."""

    duty_left: Array  # kW that it has yet to exchange
    is_done: Array  # whether it gets no further match


class Folding(NamedTuple):
    """Scratch space of `folding`."""

    foldable_ends: Array  # by node of `whole`: the number of ends below it, or -1 if any cannot be folded
    queue: Array  # of streams being woken
    lumps: Array  # how many lumps there are


class Pool(NamedTuple):
    """The cheapest sub-network met for each set of streams."""

    parts: Array  # of PART: a hash table
    genes: Array  # of PART_GENE
    used: Array  # how many of the genes are taken
    members: Array  # of MEMBER, by line
    marks: Array  # by line: whether it has been assigned to a sub-network
    queue: Array  # the lines of the sub-network being traced


class Genes(NamedTuple):
    """Where Python puts a genome to be loaded, and finds one that was saved. See `Genome` for the layout."""

    nodes: Array
    units: Array
    loops: Array
    later: Array  # a row for each period but the first: every node's share, every unit's duty, and the loop genes
    summary: Array  # one SUMMARY
    numbers: Array  # by unit of the workspace: its place in `units`


@dataclass(frozen=True)
class Work(Newton):
    """All arrays of one period. Edits go to `net`; the other networks here are copies to read or to go back to."""

    kept: Net  # the network before the present edit, which is restored if the edit is rejected
    best: Net  # the cheapest that the present annealing has met
    mate: Net  # the second parent of a crossover, or the donor of a graft
    whole: Net  # the network as it was before it was folded
    focus: Focus
    crossing: Crossing
    decoding: Decoding
    seeding: Seeding
    folding: Folding
    pool: Pool
    genes: Genes
    holders: Array  # by installed unit: the unit of `net` that uses it, or -1
