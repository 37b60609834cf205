"""The problem and a network as arrays, and what edits of the structure may touch.

A *side* is a medium in one role. Sides that have a path are *lines* and come first: the streams, then the
two sides of each *circuit*, which is a loop (source and sink) or a heat pump (evaporator and condenser).
A line is a tree stored in preorder: paths at even depths hold steps at odd depths,
and a step is a unit's end or a split into further paths. Unit `u` has its hot end at `2u` and its cold end
at `2u + 1`.

There is one workspace for each period. They share the structure, and each has its own sides, loads and flows.

Along a line, heat is measured as a *level*: the temperature that the side would have at its mean heat capacity
flow. Levels mix linearly. On a side without corners they are its temperatures.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

Array = Any  # NumPy's stubs know nothing of record fields

# Kinds of side. A SLACK unit stands for the unused part of a target range. A SHORTFALL unit stands for heat
# that nothing delivers; it gives an infeasible network a cost that the search can lower.
STREAM, SOURCE, SINK, EVAPORATOR, CONDENSER, UTILITY, SLACK, SHORTFALL = range(8)

# What a node is, when it is not a unit's end.
PATH, SPLIT, BYPASS = -1, -2, -3

NEW = -1  # in place of the number of an installed unit
NO_FLOW = 1e-12  # the share of a branch that is shut in a period

# A formula's variables, in the order of its first registers.
AREA, DUTY, CP_HOT, CP_COLD, CP_MIN, CP_MAX, T_HOT_IN, T_HOT_OUT, T_COLD_IN, T_COLD_OUT, DISTANCE, SHELLS = range(12)
FIRST_REGISTER = SHELLS + 1
TAKEN, HEAT, T_CONDENSING, T_EVAPORATING = range(4)  # the same registers, in the programs of a heat pump
# Those programs follow each other: its price, the share of its heat that it takes in, its imbalance, then its limits.
MACHINE_LAW, INTAKE_LAW, IMBALANCE_LAW, FIRST_LIMIT_LAW = range(4)
CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, EXP, LN, SQRT, LEAST, MOST, IS_LESS = range(12)

COUNTERFLOW, ONE_TWO = range(2)  # kinds of exchanger


class OutOfRoom(Exception):
    """A network outgrew the workspace. The caller repeats the epoch in a larger one."""


def record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


SIDE = record(
    kind="i8",
    sign="f8",  # -1 on a hot side, whose temperature falls
    vertex="i8",  # in the heat balance graph: one per stream, one per circuit, one for all utilities
    root="i8",  # its nodes are root <= n < room
    room="i8",
    price="f8",  # with its CO₂, times the period's share
    resistance="f8",  # 1 / h
    contribution="f8",  # to the approach
    first_piece="i4",  # of its curve; it has corners if last_piece is another
    last_piece="i4",
    is_off="i4",
    has_far_end="i4",  # whether `farthest` applies
    supply="f8",
    target="f8",
    flow="f8",
    duty="f8",  # to the far end of the target range
    slack="f8",  # how much of that duty is optional
    farthest="f8",  # the level that no branch may pass
    built_branches="i8",  # beyond the first of each split, in the plant as built
    max_branches="i4",
    max_units="i4",
    has_choice="i8",  # 0 for a stream that can only be served in one way
    law="i4",  # from here on, circuits only
    last_law="i4",
    min_flow="f8",
    max_flow="f8",
    coldest="f8",
    hottest="f8",
    min_lift="f8",
    max_lift="f8",
    max_heat="f8",
    stray_price="f8",  # per kW on a pump whose other side passes nothing
)
# A side's pieces come by rising level. At `start` a piece meets the one before it, in a corner.
PIECE = record(start="f8", temperature="f8", slope="f8", resistance="f8", is_sharp="i8")
MATCH = record(resistance="f8", distance="f8", law="i4", kind="i4")  # resistance 0: the sides'; law -1: forbidden
# Either fixed + factor * area^exponent, or a program. The value is ready at `value_stop`.
LAW = record(
    fixed="f8", factor="f8", exponent="f8", start="i8", value_stop="i8", stop="i8", result="i8",
    first_derivative="i8", last_derivative="i8", variables="i8",
    has_free_shells="i8",  # whether one more shell adds next to nothing to the price of the same area
)  # fmt: skip
INSTRUCTION = record(operation="i4", left="i4", right="i4", constant="f8")
DERIVATIVE = record(first="i8", second="i8", register="i8")  # second -1: a first derivative
# A limit on a weighted sum of duties: scale * (sum - bound) may not be negative. A unit weighs the product of its
# sides' weights if `pairs`, and otherwise their sum. A yearly budget is summed over all periods.
BUDGET = record(bound="f8", scale="f8", pairs="i8", is_yearly="i8")
INSTALLED = record(
    area="f8", cleanliness="f8", most_added="f8", hottest="f8", shells="i4", is_fixed="i4",
    clean_price="f8",  # infinite where it cannot be cleaned
)  # fmt: skip
# A match that must exist. `home` is one of its lines. A negative duty is free, and so is an area of 0.
LOCK = record(hot="i4", cold="i4", home="i4", installed="i4", duty="f8", area="f8")
# `rank` is its place among the installed ends of its line, and `upstream` has the bits of the ranks that feed it.
INSTALLED_END = record(side="i8", rank="i8", upstream="i8")

NODE = record(end="i4", depth="i4", parent="i4", stop="i4", place="u8")  # stop: just past its subtree
FLOW = record(
    share="f8",  # of the split's flow; on an evaporator's root, of the pump's heat that it takes in
    tuned_load="f8",  # the load that `share` was chosen for; 0 on a new path
    load="f8",
    flow="f8",
    inlet="f8",  # levels
    outlet="f8",
)
LINE = record(stop="i8", cost="f8", faults="i4", broken_rules="i4", reordered="i2", branched="i2", disordered="i4")
UNIT = record(
    alive="i2",
    rank="i2",  # in rebalancing: +1 takes up the change first, -1 last
    stage="i2",
    faults="i2",
    shells="i2",
    installed="i2",  # which unit of the plant as built it is, or NEW
    is_enlarged="i1",
    is_cleaned="i1",
    lump="i2",  # 0, or while a loop is folded, the lump that it stands for
    lock="i2",  # 0, or its lock's number counted from 1
    cost="f8",
    signature="u8",
)
LOAD = record(
    duty="f8",  # 0: idle in this period
    settled="f8",  # the duty when the periods were last in step
    ua="f8",
    is_shut="i8",  # for the rest of one rebalancing
)
END = record(side="i4", node="i4")
TOTAL = record(units="i8", next_unit="i8", shared_cost="f8", shared_faults="i8")

# The window: the lines being re-solved, and the units on them.
SLOT = record(unit="i8", live="i8", in_tree="i8", hot_vertex="i8", cold_vertex="i8", key="f8", change="f8")
VERTEX = record(
    is_open="i4", is_asleep="i4", leader="i8", degree="i8", edges="i8", up_slot="i8", up_vertex="i8", excess="f8"
)
SUBTREE = record(width="i8", trail="u8")
STATE = record(random="u8", work="i8", lines="i8", slots="i8", peeled="i8", edits="i8")  # edits: units made or removed


class Model(NamedTuple):
    """The problem as arrays. Sides, pieces and budgets are those of one period."""

    sides: Array
    pieces: Array
    budgets: Array
    budget_weights: Array  # [budget, side]
    matches: Array  # [layer, hot side, cold side]
    layer_of_stage: Array
    allowed: Array  # [side, side], symmetric: in some stage and period
    laws: Array
    code: Array
    derivatives: Array
    installed: Array
    installed_ends: Array
    may_serve: Array  # [installed unit, side]
    locks: Array  # with this period's duties
    period: int
    periods: int
    streams: int
    first_pump: int  # its evaporator's line
    lines: int
    real_sides: int  # the stand-ins come after these
    min_approach: float  # the least that any match needs
    stages: int  # 0: no superstructure
    max_nesting: int
    max_units_per_match: int
    min_fraction: float
    branch_price: float
    has_line_rules: bool
    max_units: int
    min_duty: float
    max_area: float
    min_ft: float
    utilities_at_ends: bool
    bypasses: bool  # they pay only where a formula depends on flow
    is_plain: bool  # one period, straight counterflow, nothing installed, and no limit on a unit but the approach
    has_sharp_corners: bool
    is_retrofit: bool
    enlarge_law: int  # -1: no unit may grow
    move_price: float
    split_price: float
    remove_price: float
    max_changes: int
    max_new_units: int
    removal_counts: bool  # whether taking out an installed unit costs anything
    token_duty: float  # what a unit keeps if it is to stay
    tiny_duty: float
    hopeless_cross: float  # K; a move that crosses by more is not refined
    cost_scale: float  # about what one stream costs
    penalty: float  # per squared kelvin of violation
    forfeit: float  # for each broken rule: more than any sensible network costs


class Net(NamedTuple):
    lines: Array
    nodes: Array
    units: Array
    ends: Array
    total: Array
    flows: Array  # by node, in this period
    loads: Array  # by unit, in this period
    all_flows: Array  # [period, node]
    all_loads: Array


@dataclass(frozen=True)
class Draft:
    """A network being edited. Each folder of kernels extends this by its own records, and sees no later ones."""

    siblings: Array  # see `in_period`
    model: Model
    net: Net
    state: Array
    window: Array
    slots: Array  # this period's own
    vertices: Array
    keys: Array
    by_key: Array  # slots
    peel_order: Array  # vertices, from the leaves inwards
    subtrees: Array
