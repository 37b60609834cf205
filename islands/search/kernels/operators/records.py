"""What the operators may touch, which is everything, and the genes in which networks leave the workspace."""

from dataclasses import dataclass

import numpy as np

from islands.search.kernels.newton.records import Newton
from islands.search.kernels.structure.records import Array, Net, record

NODE_GENE = np.dtype([("depth", "<i4"), ("unit", "<i4"), ("share", "<f8")])
UNIT_GENE = np.dtype([
    ("hot", "<i4"), ("cold", "<i4"), ("stage", "<i4"), ("duty", "<f8"),
    ("shells", "<i2"), ("installed", "<i2"), ("is_enlarged", "<i2"),
])  # fmt: skip

PART = record(key="u8", cost="f8", start="i4", size="i4", room="i4", lines="i4")
PART_HEAD = np.dtype([("key", "<u8"), ("cost", "<f8"), ("size", "<i4"), ("lines", "<i4")])  # as stored
# A root has its line as `side`, an end its unit's other side, and a path or split its kind. `place` is where the
# other end stands on its line; `value` is a unit's duty or a branch's share. A part's genes come once for each
# period, the later ones with a depth of -1.
PART_GENE = np.dtype([("depth", "<i2"), ("side", "<i2"), ("place", "<i2"), ("stage", "<i2"), ("value", "<f8")])
# A line, as the pool last saw it: whether its sub-network was whole, a line that stands for that, and its equal
# share of the cost.
MEMBER = record(is_pooled="i8", leader="i8", cost="f8")
SAVED = record(nodes="i8", units="i8", cost="f8", signature="u8", faults="i8")
COUNTS = record(focus="i8", pooled="i8", draws="i8")  # draws: of places, for the move under way


@dataclass(frozen=True)
class Work(Newton):
    """Edits go to `net`; `kept` is the version to fall back on."""

    kept: Net
    best: Net
    mate: Net
    counts: Array
    stubs: Array  # units that have lost one end to a crossover
    focus: Array
    partners: Array
    partner_count: Array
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
