"""The arrays that sizing and pricing add to the workspace."""

from dataclasses import dataclass

from islands.search.kernels.structure.records import Array, Draft, record

# The size and price of one *item* of the window, in one period. Item `k` is the unit in slot `k`. The circuits follow:
# the one whose first line is at `place` in the window is item `state.slots + place`, and uses the last three fields.
SIZE = record(
    counterflow_area="f8",  # what the unit would need in pure counterflow
    inverse_mean="f8",  # 1 over its log mean temperature difference; only for a unit without corners
    area="f8",  # what it needs as the kind of exchanger that it is
    area_cost="f8",  # the part of its price that is not fixed, if that price is a power law
    price="f8",  # what it would cost if this period alone sized it
    weight="f8",  # the first derivative of its cost by that price; 1 if there is only one period
    bend="f8",  # the second, at a fixed built size; see `pricing.dearest_period`
)

# A limit of a unit that holds at the present point. Newton's method shortens a step that would run far past it.
LIMIT = record(
    value="f8",  # by how much it holds
    floor="f8",  # a step may not take the value below this
    slot="i4",  # of the unit
    axis="i4",  # the coordinate that it follows (see `jets`), or ALL_AXES if `limit_slopes` has its slopes
)
ALL_AXES = -1

# Sibling nodes in a loop's tree for which one unit stands; see `lumps`. `operators/folding.py` fills it.
LUMP = record(
    first="i4",  # the first of the siblings, in the unfolded network
    stop="i4",  # just past the last
    a="f8",  # that unit's difference of level at its hot end, when the lump was fitted
    b="f8",  # and at its cold end
    room_a="f8",  # how far `a` may fall, in K
    room_b="f8",  # and `b`
    cost="f8",  # of all the lump's units, at those differences
    by_a="f8",  # the derivative of that cost by `a`
    by_b="f8",  # and by `b`
    by_aa="f8",  # its second derivative by `a` twice
    by_ab="f8",  # by both
    by_bb="f8",  # and by `b` twice
)

# The *strain* of the window: how Newton's objective is smoothed, and how far the last costing was from the truth.
STRAIN = record(
    stiffness="f8",  # a factor on all penalties; it starts at 1 and rises until limits are met exactly
    softness="f8",  # by how much money the maximum over periods is rounded off; 0 for the true maximum
    violation="f8",  # of the limit that was broken the most, in K
    bias="f8",  # by how much softness lowered the cost, at least
    charges="f8",  # the part of the cost that is constant while the structure stays; see `rules.window_charges`
)


@dataclass(frozen=True)
class Physics(Draft):
    """The part of one period's workspace that sizing and pricing may touch."""

    strain: Array  # one STRAIN
    registers: Array  # of the program that is being run
    jets: Array  # [jet, entry]; see `jets`
    conflicts: Array  # scratch of `pipework`
    lumps: Array  # LUMP, counted from 1
    # Each period has its own of the rest.
    sizes: Array  # SIZE, by item
    outside_duty: Array  # for each budget, the weighted sum of the duties outside the window
    limits: Array  # LIMIT
    limit_slopes: Array  # [limit, coordinate]
    limit_count: Array  # one number: how many of `limits` are in use
