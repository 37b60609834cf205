"""The arrays that kernels work on.

A *side* is a medium in one role. Sides that have a path (streams, and each loop's source and sink) are
*lines* and come first. A line is a tree stored in preorder: paths at even depths hold steps at odd depths,
and a step is a unit's end or a split into further paths. Unit `u` has its hot end at `2u` and its cold end
at `2u + 1`.
"""

from typing import Any, NamedTuple

import numpy as np

Array = Any  # NumPy's stubs know nothing of record fields

# Kinds of side. A SLACK unit stands for the unused part of a target range. A SHORTFALL unit stands for heat
# that nothing delivers; it gives an infeasible network a cost that the search can lower.
STREAM, SOURCE, SINK, UTILITY, SLACK, SHORTFALL = range(6)

# What a node is, when it is not a unit's end.
PATH, SPLIT, BYPASS = -1, -2, -3

# A formula's variables, in the order of its first registers.
AREA, DUTY, CP_HOT, CP_COLD, CP_MIN, CP_MAX, T_HOT_IN, T_HOT_OUT, T_COLD_IN, T_COLD_OUT, DISTANCE = range(11)
CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, EXP, LN, SQRT = range(9)


class OutOfRoom(Exception):
    """A network outgrew the workspace. The caller repeats the epoch in a larger one."""


def _record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


SIDE = _record(
    kind="i8",
    sign="f8",  # -1 on a hot side, whose temperature falls
    supply="f8",
    target="f8",
    flow="f8",
    duty="f8",  # to the far end of the target range
    slack="f8",  # how much of that duty is optional
    price="f8",
    vertex="i8",  # in the heat balance graph: one per stream, one per loop, one for all utilities
    root="i8",  # its nodes are root <= n < room
    room="i8",
    law="i8",  # from here on, loops only
    min_flow="f8",
    max_flow="f8",
    coldest="f8",
    hottest="f8",
)
MATCH = _record(u="f8", distance="f8", law="i8")  # law -1: forbidden
# Either fixed + factor * area^exponent, or a program. The value is ready at `value_stop`.
LAW = _record(
    fixed="f8", factor="f8", exponent="f8", start="i8", value_stop="i8", stop="i8", result="i8",
    first_derivative="i8", last_derivative="i8", variables="i8",
)  # fmt: skip
INSTRUCTION = _record(operation="i4", left="i4", right="i4", constant="f8")
DERIVATIVE = _record(first="i8", second="i8", register="i8")  # second -1: a first derivative

NODE = _record(
    end="i4",
    depth="i4",
    parent="i4",
    stop="i4",  # just past its subtree
    share="f8",  # of the split's flow
    tuned_load="f8",  # the load that `share` was chosen for; 0 on a new path
    load="f8",
    flow="f8",
    t_in="f8",
    t_out="f8",
    place="u8",  # hash of what lies upstream
)
LINE = _record(stop="i8", cost="f8", faults="i8")
UNIT = _record(
    alive="i2",
    rank="i2",  # in rebalancing: +1 takes up the change first, -1 last
    stage="i2",
    faults="i2",
    duty="f8",
    ua="f8",
    cost="f8",
    signature="u8",
)
END = _record(side="i4", node="i4")
TOTAL = _record(units="i8", next_unit="i8", shared_cost="f8", shared_faults="i8")

NODE_GENE = np.dtype([("depth", "<i4"), ("unit", "<i4"), ("share", "<f8")])
UNIT_GENE = np.dtype([("hot", "<i4"), ("cold", "<i4"), ("stage", "<i4"), ("duty", "<f8")])

# Scratch for the window: the lines being re-solved, and the units on them.
SLOT = _record(
    unit="i8", live="i8", in_tree="i8", hot_vertex="i8", cold_vertex="i8", key="f8", change="f8",
    saved_duty="f8", area="f8", inverse_mean="f8", area_cost="f8",
)  # fmt: skip
VERTEX = _record(
    is_open="i8", seen="i8", leader="i8", degree="i8", edges="i8", up_slot="i8", up_vertex="i8", excess="f8"
)
TRACE = _record(
    row="i4", inlet_row="i4", outlet_row="i4", varies="i4", pull_in="f8", pull_out="f8",
    saved_flow="f8", flow_change="f8", trail="u8",
)  # fmt: skip
LIMIT = _record(value="f8", floor="f8")
PART = _record(key="u8", cost="f8", start="i4", size="i4", room="i4", lines="i4")
PART_HEAD = np.dtype([("key", "<u8"), ("cost", "<f8"), ("size", "<i4"), ("lines", "<i4")])  # as stored
# A root has its line as `side`, an end its unit's other side, and a path or split its kind. `place` is where
# the other end stands on its line; `value` is a unit's duty or a branch's share.
PART_GENE = np.dtype([("depth", "<i2"), ("side", "<i2"), ("place", "<i2"), ("stage", "<i2"), ("value", "<f8")])
STATE = _record(
    random="u8", work="i8", candidates="i8", lines="i8", slots="i8", peeled="i8", variables="i8",
    limits="i8", focus="i8", pooled="i8", stiffness="f8", violation="f8", kept_signature="u8",
)  # fmt: skip


class Model(NamedTuple):
    """The problem as arrays."""

    sides: Array
    matches: Array  # [layer, hot side, cold side]
    layer_of_stage: Array
    allowed: Array  # [side, side], symmetric: in some stage
    laws: Array
    code: Array
    derivatives: Array
    required: Array  # [requirement, hot side, cold side]
    required_duty: Array
    streams: int
    lines: int
    min_approach: float
    stages: int  # 0: no superstructure
    max_branches: int
    max_units: int
    min_duty: float
    max_area: float
    utilities_at_ends: bool
    bypasses: bool  # they pay only where a formula depends on flow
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


class Work(NamedTuple):
    """Everything that a kernel may touch. Edits go to `net`; `kept` is the version to fall back on."""

    model: Model
    net: Net
    kept: Net
    best: Net
    mate: Net
    state: Array
    window: Array
    slots: Array
    vertices: Array
    peel_order: Array
    traces: Array
    focus: Array
    partners: Array
    partner_count: Array
    outside_duty: Array  # per requirement, on lines outside the window
    registers: Array
    limits: Array
    # Derivatives by the free variables, one row per quantity. Row 0 of the node rows stays zero.
    d_duty: Array
    d_load: Array
    d_flow: Array
    d_temperature: Array
    d_limit: Array
    d_formula: Array
    scale: Array
    gradient: Array
    hessian: Array
    diagonal: Array
    step: Array
    parts: Array
    part_genes: Array
    # Where genomes are put to be loaded, and found when saved.
    node_genes: Array
    unit_genes: Array
    loop_genes: Array
