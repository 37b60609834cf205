"""How a problem and a network are laid out in arrays, and the part of the workspace that edits may touch.

The package `kernels` defines the words.

**Sides and lines.** A loop's two lines are its *source*, which is heated, and its *sink*, which is cooled. A heat
pump's are its evaporator and its condenser. Sides are numbered in this order, so a line's number is also its side's:

    0                   the process streams
    model.streams       source and sink of each loop
    model.first_pump    evaporator and condenser of each heat pump
    model.lines         the utilities
    model.real_sides    four stand-ins: hot slack, cold slack, hot shortfall, cold shortfall

**Units and ends.** Unit `u` has end `2u` on its hot side and end `2u + 1` on its cold side.

**Trees.** The layout of a line is a tree of *nodes*. A *path* holds *steps* in series, in the direction of flow. A step
is a unit's end, or a *split* into parallel *branches*. A branch is a path again, or an empty *bypass*. So steps have
odd depths, and paths and bypasses even ones. The root is the line's main path. Nodes are stored in preorder, in a
stretch of `Net.nodes` that is reserved for the line. This stream passes A, then B and C in parallel, then D:

    node    0     1  2      3     4  5     6  7
    end     PATH  A  SPLIT  PATH  B  PATH  C  D
    depth   0     1  1      2     3  2     3  1
    stop    8     2  7      5     5  7     7  8

The first child of node `n` is `n + 1`. A node's `stop` is just past its subtree, and so is its next sibling, if any.

**Levels.** Along a line, heat is measured in levels. They are linear in enthalpy, so they mix linearly. A side with
corners has a curve of temperature over level, made of straight *pieces*. On any other side, levels are temperatures.

**Periods.** There is one workspace for each period. All share the structure, and each has its own sides, duties and
flows.

**Laws.** A law is a power law in the area, or else a *program*: a list of instructions that `physics/formulas.py`
runs on an array of registers.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

Array = Any  # an array, or one record of it; NumPy's stubs know nothing of record fields

# Kinds of side. The last two are stand-ins, whose units close a balance without any equipment. A SLACK unit stands for
# the unused part of a target range. A SHORTFALL unit stands for heat that nothing delivers; it gives an infeasible
# network a cost that the search can lower.
STREAM, SOURCE, SINK, EVAPORATOR, CONDENSER, UTILITY, SLACK, SHORTFALL = range(8)

# What `NODE.end` holds when the node is not a unit's end.
PATH = -1
SPLIT = -2
BYPASS = -3

NEW = -1  # in place of the number of an installed unit
NO_FLOW = 1e-12  # the share of a branch that is shut in a period; not 0, since levels divide by the flow

# The first registers of a program hold the variables of a cost formula. Its instructions write to the rest.
AREA, DUTY, CP_HOT, CP_COLD, CP_MIN, CP_MAX, T_HOT_IN, T_HOT_OUT, T_COLD_IN, T_COLD_OUT, DISTANCE, SHELLS = range(12)
FIRST_REGISTER = SHELLS + 1
# In the programs of a heat pump they hold the duty of its evaporators, that of its condensers, and its temperatures.
TAKEN, HEAT, T_CONDENSING, T_EVAPORATING = range(4)
# A heat pump's programs, counted from `SIDE.law`: its price, the share of its heat that it takes in (1 − 1 / COP),
# the error of its energy balance, and then its limits.
MACHINE_LAW, INTAKE_LAW, IMBALANCE_LAW, FIRST_LIMIT_LAW = range(4)
# The operations of an instruction.
CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, EXP, LN, SQRT, LEAST, MOST, IS_LESS = range(12)

# Kinds of exchanger: pure counterflow, and shells with one shell pass and two tube passes.
COUNTERFLOW, ONE_TWO = range(2)


class OutOfRoom(Exception):
    """A network outgrew the workspace. The caller repeats the epoch in a larger one."""


def record(**fields: str) -> np.dtype[Any]:
    """Return the aligned record type that has these fields, in this order."""
    return np.dtype(list(fields.items()), align=True)


# The records of the problem. `search/encoding` fills them, and kernels only read them.

# One side in one period.
SIDE = record(
    kind="i8",  # STREAM, SOURCE and so on
    sign="f8",  # -1 on a hot side, whose temperature falls, and +1 on a cold side
    vertex="i8",  # in the graph of `balance`: a stream's own number, a circuit's first line, or else `Model.lines`
    root="i8",  # its first node; a side that is no line has only this one, which holds its temperatures
    room="i8",  # just past the last node that is reserved for it
    price="f8",  # per kW and year, with the price of its CO₂, times the period's share of the year
    resistance="f8",  # of its film, 1 / h, in m²K/kW
    contribution="f8",  # its part of the least approach of a match, in K
    first_piece="i4",  # of its curve, in `Model.pieces`
    last_piece="i4",  # inclusive; the side has corners if this is not the first piece
    is_off="i4",  # whether it is unavailable in this period
    has_far_end="i4",  # whether `farthest` applies
    supply="f8",  # temperature, and level, at which it enters
    target="f8",  # temperature at the far end of its target range
    flow="f8",  # a stream's mean heat capacity flow; infinite on a line that keeps one temperature
    duty="f8",  # of a stream, to the far end of its target range; 0 if it is off, and on any other side
    slack="f8",  # how much of that duty is optional
    farthest="f8",  # the level that no branch may pass
    built_branches="i8",  # in the plant as built, not counting the first of each split
    max_branches="i4",  # side by side
    max_units="i4",  # on this line
    has_choice="i8",  # 0 for a stream that can only be served in one way
    # The rest is for circuits only.
    law="i4",  # a loop's price, or the first of a heat pump's programs
    last_law="i4",  # the last of a heat pump's programs
    min_flow="f8",  # the lower bound of a loop's heat capacity flow
    max_flow="f8",  # and its upper bound
    coldest="f8",  # the lowest temperature of a loop, or of this side of a heat pump
    hottest="f8",  # and the highest
    min_lift="f8",  # the least by which a heat pump's condensing temperature exceeds its evaporating one
    max_lift="f8",  # and the most
    max_heat="f8",  # the most that a heat pump's condensers may give
    stray_price="f8",  # the penalty per kW on a heat pump whose other side passes nothing
)

# A straight piece of a side's curve of temperature over level. A side's pieces come by rising level.
PIECE = record(
    start="f8",  # the level at which it meets the piece before it, in a corner
    temperature="f8",  # at that level
    slope="f8",  # of temperature by level; 0 in a change of phase
    resistance="f8",  # of the film on this piece, in m²K/kW
    is_sharp="i8",  # whether slope or resistance changes so much at `start` that Newton's method has to stop there
)

# What holds for any unit between one hot and one cold side.
MATCH = record(
    resistance="f8",  # 1 / U in m²K/kW, or 0 if the films of the two sides give it
    distance="f8",  # between the two sides, for cost formulas
    law="i4",  # the price of a unit, or -1 if the match is forbidden
    kind="i4",  # COUNTERFLOW or ONE_TWO
)

# A formula: the power law `fixed + factor * area^exponent` if `result` is negative, and otherwise a program.
LAW = record(
    fixed="f8",  # the power law's cost at no area
    factor="f8",  # its cost of 1 m², without the fixed part
    exponent="f8",  # its power of the area
    start="i8",  # the program's first instruction, in `Model.code`
    value_stop="i8",  # the instructions before this give the value
    stop="i8",  # and those before this the derivatives too
    result="i8",  # the register that holds the value
    first_derivative="i8",  # in `Model.derivatives`; only those that are not always zero are listed
    last_derivative="i8",  # exclusive
    variables="i8",  # bit i is set if the formula uses register i; DISTANCE and SHELLS are not noted
    has_free_shells="i8",  # whether one more shell adds next to nothing to the price of the same area
)

# One instruction of a program.
INSTRUCTION = record(
    operation="i4",  # CONSTANT, ADD and so on
    left="i4",  # the register of the first operand
    right="i4",  # and of the second, if there is one
    constant="f8",  # the value of a CONSTANT
)

# Where a program leaves one of its derivatives.
DERIVATIVE = record(
    first="i8",  # the variable by which it is taken
    second="i8",  # the second such variable, not above the first, or -1 for a first derivative
    register="i8",  # that holds it
)

# A budget on a weighted sum of duties: `scale * (sum - bound)` may not be negative.
BUDGET = record(
    bound="f8",  # the least or the most that the sum may be
    scale="f8",  # positive for a least sum, negative for a cap, and 0 in a period in which it does not apply
    pairs="i8",  # whether a unit weighs the product of its two sides' weights, rather than their sum
    is_yearly="i8",  # whether the sum runs over all periods
)

# A unit of the plant as built.
INSTALLED = record(
    area="f8",  # over all its shells
    cleanliness="f8",  # the share of its clean U that it has while it is fouled
    most_added="f8",  # the area by which it may be enlarged
    hottest="f8",  # the highest hot inlet temperature that it can bear; may be infinite
    shells="i4",  # in series
    is_fixed="i4",  # whether it must keep its match, and its order among the other fixed units
    clean_price="f8",  # infinite where it cannot be cleaned
)

# A *lock* is a match that must exist.
LOCK = record(
    hot="i4",  # its hot side
    cold="i4",  # and its cold side
    home="i4",  # the one of these that is charged with a broken rule if the match is missing; always a line
    installed="i4",  # the installed unit that must serve it, or NEW
    duty="f8",  # in this period; negative if it is free
    area="f8",  # 0 if it is free
)

# Where an end of an installed unit stands in the plant as built.
INSTALLED_END = record(
    side="i8",  # on which it stands
    rank="i8",  # its number among the installed ends of that side
    upstream="i8",  # bit r is set if the end of rank r feeds it, directly or not
)


# The records of a network.

# One node of a line's tree. `tree.index_line` derives `parent` and `stop` from the depths.
NODE = record(
    end="i4",  # a unit's end, or PATH, SPLIT or BYPASS
    depth="i4",  # 0 at the root
    parent="i4",  # the path that holds a step, or the split that holds a branch
    stop="i4",  # just past its subtree
    place="u8",  # a hash of its line and of the steps that lead to it; see `window.sign_window`
)

# What passes one node in one period.
FLOW = record(
    share="f8",  # a branch's share of its split's flow; on an evaporator's root, the pump's 1 − 1 / COP
    tuned_load="f8",  # the load that a path's share, or a loop's flow, was chosen for; 0 on a new path
    load="f8",  # the sum of the duties in its subtree, without those of stand-ins
    flow="f8",  # heat capacity flow
    inlet="f8",  # level
    outlet="f8",  # level
)

# One line. `physics.costing.judge_window` records its cost and faults, and `physics.pipework` the last three fields.
LINE = record(
    stop="i8",  # just past its last node
    cost="f8",  # apart from that of its units: a circuit's price, charges for branches, and forfeits
    faults="i4",  # its broken rules, and one more if it breaks a limit
    broken_rules="i4",  # see `physics.rules`
    reordered="i2",  # how many installed ends have to be moved along it
    branched="i2",  # how many more branches it has than in the plant as built
    disordered="i4",  # how many pairs of fixed units have changed their order on it
)

# What is the same for a unit in all periods.
UNIT = record(
    alive="i2",  # 0 if this number is free for a new unit
    rank="i2",  # in the next rebalancing: +1 takes up the change first, -1 last, and 0 by chance
    stage="i2",  # of the superstructure, counted from 1; 0 without one, and for a heater or cooler
    faults="i2",  # 0 if it keeps its limits and is no shortfall
    shells="i2",  # in series
    installed="i2",  # which unit of the plant as built it is, or NEW
    is_enlarged="i1",  # whether area is added to that installed unit
    is_cleaned="i1",  # whether that installed unit is cleaned
    lump="i2",  # 0, or while a loop is folded, the lump that it stands for; see `physics.lumps`
    lock="i2",  # 0, or its lock's number counted from 1
    cost="f8",  # as last recorded, with its utility and any forfeits
    signature="u8",  # a hash of where it stands; see `window.sign_window`
)

# One unit in one period.
LOAD = record(
    duty="f8",  # 0 if it is idle in this period
    settled="f8",  # the duty before the present edit, from which `periods.follow_lead` reads the change
    ua="f8",  # U times area in kW/K: the gene on which crossover and mutation act
    is_shut="i8",  # whether it has to stay idle for the rest of one rebalancing
)

# One end of a unit.
END = record(
    side="i4",  # on which it lies
    node="i4",  # where it stands; the side's root if that side is no line
)

# What belongs to the network as a whole.
TOTAL = record(
    units="i8",  # how many it has, without stand-ins
    next_unit="i8",  # where the search for a free unit number starts
    shared_cost="f8",  # the cost that belongs to no line or unit: changes to pipework, and forfeits
    shared_faults="i8",  # the broken rules and budgets that belong to no line or unit
)


# The records of the window, which is the part of the network that is being re-solved. See `window` and `balance`.

# One entry in the list of the window's units. It is also an edge in the graph of heat balances.
SLOT = record(
    unit="i8",  # its number in `Net.units`
    live="i8",  # whether its duty may change
    in_tree="i8",  # whether it is in the spanning forest, so that its duty follows from the others
    hot_vertex="i8",  # that gives the unit's duty
    cold_vertex="i8",  # that takes it
    key="f8",  # the forest prefers the slots with the largest keys
    change="f8",  # of its duty: to close the balances, or along Newton's step
)

# One vertex in the graph of heat balances. There is a record for each line, and a last one for all utilities.
VERTEX = record(
    is_open="i4",  # whether the line is in the window
    is_asleep="i4",  # whether the stream is barred from the window while a loop is folded
    leader="i8",  # the next vertex towards the representative of its tree (union-find)
    degree="i8",  # how many edges of the forest it still has while leaves are peeled off
    edges="i8",  # the exclusive or of the slots of those edges
    up_slot="i8",  # the edge that leads towards the root of its tree; -1 at the root
    up_vertex="i8",  # the vertex to which that edge leads
    excess="f8",  # the heat that it has left over, in kW; negative if it lacks some
)

# Scratch for one node.
SUBTREE = record(
    width="i8",  # for `tree.width`
    trail="u8",  # for `window.sign_window`
)

# The counters that all periods share.
STATE = record(
    random="u8",  # the state of the random number generator
    work="i8",  # an estimate of the computing done; it stands in for a clock, so that runs can be repeated exactly
    lines="i8",  # how many entries of `Draft.window` are in use
    slots="i8",  # and of `Draft.slots`
    peeled="i8",  # and of `Draft.peel_order`
    edits="i8",  # how many units have been created or removed; if it changes, the slots are out of date
)


class Model(NamedTuple):
    """The problem as arrays and numbers. Sides, pieces, budgets and locks are those of one period."""

    sides: Array  # SIDE
    pieces: Array  # PIECE
    budgets: Array  # BUDGET
    budget_weights: Array  # [budget, side]: the weights that BUDGET speaks of
    matches: Array  # MATCH, by [layer, hot side, cold side]
    layer_of_stage: Array  # the layer of `matches` for each stage; 0 unless a rule names that stage
    allowed: Array  # [side, side], symmetric: whether the two may be matched in some stage and period
    laws: Array  # LAW
    code: Array  # INSTRUCTION, of all programs
    derivatives: Array  # DERIVATIVE, of all programs
    installed: Array  # INSTALLED
    installed_ends: Array  # INSTALLED_END, numbered like the ends of units
    may_serve: Array  # [installed unit, side]: whether that unit is fit for that medium
    locks: Array  # LOCK
    period: int  # the number of this period
    periods: int  # how many there are
    streams: int  # how many process streams there are
    first_pump: int  # the line of the first heat pump's evaporator
    lines: int  # how many lines there are
    real_sides: int  # how many sides there are before the stand-ins
    min_approach: float  # the least approach that any match needs
    stages: int  # of the superstructure; 0 if there is none
    max_nesting: int  # how many splits may lie within each other
    max_units_per_match: int  # between the same two sides
    min_fraction: float  # the least share of its split's flow that a branch may take; 0 for no limit
    branch_price: float  # for each branch beyond the first of a split
    has_line_rules: bool  # whether `physics.rules` has any rule or charge to apply to a line
    max_units: int  # in the whole network
    min_duty: float  # of a new unit in its busiest period; 0 for no limit
    max_area: float  # of one shell; may be infinite
    min_ft: float  # the least correction factor Ft of 1-2 shells
    utilities_at_ends: bool  # whether heaters and coolers must come last on their line
    bypasses: bool  # whether to try them; they pay only where a cost formula depends on a flow or a temperature
    is_plain: bool  # one period, counterflow without corners, nothing installed, no limit on a unit but the approach
    has_sharp_corners: bool  # in any period
    is_retrofit: bool  # whether there is a plant as built
    enlarge_law: int  # the price of added area; -1 if no unit may grow
    move_price: float  # for each end of an installed unit that is moved
    split_price: float  # for each branch that is added to the plant as built
    remove_price: float  # for each installed unit that is taken out
    max_changes: int  # to the plant as built; `physics.pipework` counts them
    max_new_units: int  # in a retrofit
    removal_counts: bool  # whether taking out an installed unit has a price, or counts towards `max_changes`
    token_duty: float  # the small duty that a unit keeps if it is to stay in the network
    tiny_duty: float  # a duty up to this counts as none
    hopeless_cross: float  # in K; a move whose temperatures cross by more is not refined
    cost_scale: float  # about what one stream costs
    penalty: float  # the cost of violating a limit, per K²
    forfeit: float  # the cost of each fault: more than any sensible network costs


class Net(NamedTuple):
    """One network, as one period sees it. Only `flows` and `loads` differ between the periods."""

    lines: Array  # LINE
    nodes: Array  # NODE; the last is a spare for `tree.swap_nodes`
    units: Array  # UNIT
    ends: Array  # END
    total: Array  # one TOTAL
    flows: Array  # FLOW, by node: this period's row of `all_flows`
    loads: Array  # LOAD, by unit: this period's row of `all_loads`
    all_flows: Array  # FLOW, by [period, node]
    all_loads: Array  # LOAD, by [period, unit]


@dataclass(frozen=True)
class Draft:
    """The part of one period's workspace that edits of the structure may touch: the network being edited, and scratch.

    Each later layer of kernels extends this class by its own arrays. A kernel sees only the fields of the class that
    its parameter is annotated with.
    """

    siblings: Array  # the addresses of all periods' workspaces, for `in_period`
    model: Model  # the problem, in this period
    net: Net  # the network being edited
    state: Array  # one STATE
    window: Array  # the open lines, in the order in which they were opened
    slots: Array  # SLOT; each period has its own
    vertices: Array  # VERTEX
    keys: Array  # scratch for the keys of the live slots
    by_key: Array  # the live slots, largest key first
    peel_order: Array  # the vertices of the spanning forest, from the leaves inwards and without the roots
    subtrees: Array  # SUBTREE, by node
