"""What sizing and pricing may touch."""

from dataclasses import dataclass

from islands.search.kernels.structure.records import Array, Draft, record

# One unit of the window in one period. The circuits' follow the units', by their place in the window.
SIZE = record(
    counterflow_area="f8",
    inverse_mean="f8",  # of a unit without corners
    area="f8",
    area_cost="f8",  # the part of a power law that is not fixed
    price="f8",  # what it would cost if this period alone sized it
    weight="f8",  # the first derivative of its cost by that price
    bend="f8",  # and the second, at a fixed built size
)
# A limit of the unit in `slot`. It follows one of the unit's coordinates, or, where `axis` is -1, all of them with
# the slopes in `limit_slopes`. A step may not take it below `floor`.
LIMIT = record(value="f8", floor="f8", slot="i4", axis="i4")
# Siblings in a loop's tree for which one unit stands. Its cost is a quadratic in the changes of that unit's two
# temperature differences: a, at the hot end, and b.
LUMP = record(
    first="i4",  # the siblings lie from here up to `stop`, in the whole network
    stop="i4",
    a="f8", b="f8", room_a="f8", room_b="f8",  # as they were, and how far they may fall
    cost="f8", by_a="f8", by_b="f8", by_aa="f8", by_ab="f8", by_bb="f8",
)  # fmt: skip
STRAIN = record(
    stiffness="f8",  # of the penalties
    softness="f8",  # of the maximum over periods; 0 for the true one
    violation="f8",  # the worst in the last pass
    bias="f8",  # by how much softness lowered the last pass's cost, at least
    charges="f8",  # a constant while the structure stays
)


@dataclass(frozen=True)
class Physics(Draft):
    strain: Array
    registers: Array
    jets: Array
    conflicts: Array  # scratch of `pipework`
    lumps: Array
    # This period's own:
    sizes: Array
    outside_duty: Array  # per budget, of the units outside the window
    limits: Array
    limit_slopes: Array
    limit_count: Array
