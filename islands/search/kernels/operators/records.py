"""What the operators may touch, which is everything."""

from dataclasses import dataclass

from islands.search.kernels.newton.records import Newton
from islands.search.kernels.structure.records import Array, Net, record

PART = record(key="u8", cost="f8", start="i4", size="i4", room="i4", lines="i4")
# A line, as the pool last saw it: whether its sub-network was whole, a line that stands for that, and its equal
# share of the cost.
MEMBER = record(is_pooled="i8", leader="i8", cost="f8")
SAVED = record(nodes="i8", units="i8", cost="f8", signature="u8", faults="i8")
COUNTS = record(
    focus="i8",
    pooled="i8",
    draws="i8",  # of places, for the move under way
    lumps="i8",
)


@dataclass(frozen=True)
class Work(Newton):
    """Edits go to `net`; `kept` is the version to fall back on."""

    kept: Net
    best: Net
    mate: Net
    whole: Net  # the network as it was before it was folded
    foldable_ends: Array  # by node of `whole`: the ends below it, or -1 if any cannot be folded
    counts: Array
    stubs: Array  # units that have lost one end to a crossover
    focus: Array
    partners: Array
    partner_count: Array
    weights: Array  # by line, while the focus is drawn
    visited: Array  # by line, within one walk over them
    duty_left: Array  # by stream, while seeding
    holders: Array  # by installed unit, the unit that it is
    queue: Array
    pool_marks: Array  # the same, for the pool, which looks in while others walk
    members: Array
    parts: Array
    part_genes: Array
    # Where genomes are put to be loaded, and found when saved. `later_genes` has a row for each period but the
    # first, with every node's share, every unit's duty, and the loop genes.
    node_genes: Array
    unit_genes: Array
    loop_genes: Array
    later_genes: Array
    saved: Array
    gene_numbers: Array  # by unit
