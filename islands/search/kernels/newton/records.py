"""The arrays that Newton's method adds to the workspace."""

from dataclasses import dataclass

from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.records import Array, record

# What Newton's method knows of one node in one period.
TRACE = record(
    row="i4",  # in `d_load`, `d_flow` and `d_level`; its level is the outlet of an end or split, or a root's inlet
    inlet_row="i4",  # in `d_level`, of the inlet of an end or split
    outlet_row="i4",  # in `d_level`, of a path's outlet; while the path is being traced, of the level reached so far
    varies="i2",  # whether a path's flow may change with the variables; see also `variables.mark_varying`
    is_pinned="i2",  # whether its outlet is held on `corner`
    pull_in="f8",  # the slope of the cost by its inlet level
    pull_out="f8",  # and by its outlet level
    pull_downstream="f8",  # on a path: the sum of the pulls that the backward pass has met so far
    saved_flow="f8",  # a path's heat capacity flow before the step
    flow_change="f8",  # and its change over the full step
    saved_level="f8",  # a root's inlet before the step: a loop's cold temperature, or one of a heat pump's two
    corner="f8",  # the level of the next sharp corner that its outlet moves towards
    corner_at="f8",  # the length at which it gets there; infinite if that is beyond the period's `length`
)

# One period's part of the linear system.
BLOCK = record(
    variables="i8",  # how many free variables it has; -1 if there are too many to refine
    rows="i8",  # how many rows of `d_limit` and entries of `row_limits` are in use
    length="f8",  # how far this period goes along the step, at most
)

# What the periods share during a refinement.
DESCENT = record(
    candidates="i8",  # how many windows have been given to `refine_window`; reported as the networks tried
    sized="i8",  # how many units and circuits have a built size that ties the periods together; 0 with one period
    tied="i8",  # `sized`, plus one if there is a yearly budget: the number of unknowns in the joint system
    pins="i8",  # whether any level is pinned on a corner
    kept_signature="u8",  # of the window before the edit, so that a refinement which leads back to it can stop
    yearly_limit="f8",  # the value of the yearly budget's limit, when derivatives were last taken
)


@dataclass(frozen=True)
class Newton(Physics):
    """The part of one period's workspace that Newton's method may touch."""

    descent: Array  # one DESCENT
    size_columns: Array  # by item of `sizes`: its unknown in the joint system, or -1 if it has none
    scratch_rows: Array  # see `sums`
    # The joint system: what is left once every period's own variables are eliminated. See `linear`.
    joint_hessian: Array  # [unknown, unknown]
    joint_step: Array  # its right-hand side, and then its solution
    joint_scale: Array  # like `scale`
    joint_diagonal: Array  # like `diagonal`
    # Each period has its own of the rest.
    block: Array  # one BLOCK
    traces: Array  # TRACE, by node
    saved_duty: Array  # before the step, by slot
    row_limits: Array  # the values of the limits on budgets, circuits and branches
    level_changes: Array  # over the full step, by row of `d_level`
    # Derivatives, by [row, variable]. Nodes that are on no open line share row 0, which stays zero.
    d_duty: Array  # a row for each slot
    d_load: Array  # a row for each node, of which those of ends and splits are used
    d_flow: Array  # a row for each node, of which those of paths are used
    d_level: Array  # a row for each node, of which those of ends, splits and roots are used
    d_limit: Array  # a row for each entry of `row_limits`
    scale: Array  # a typical size of each variable
    gradient: Array  # of the cost
    hessian: Array  # its upper triangle; the joint system's unknowns come after the period's own variables
    diagonal: Array  # 1 over the size of each diagonal entry of the Hessian before the elimination
    step: Array  # the right-hand side, and then the full step
