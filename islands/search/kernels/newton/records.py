"""What Newton's method may touch."""

from dataclasses import dataclass

from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.records import Array, record

# One node in one period.
TRACE = record(
    row="i4",  # of its derivatives
    inlet_row="i4",
    outlet_row="i4",  # of a path, as far as it has been traced
    varies="i2",
    is_pinned="i2",  # whether its outlet is held on `corner`
    pull_in="f8",  # the slopes of the cost by its two levels
    pull_out="f8",
    pull_downstream="f8",  # on a path: the sum of the pulls of its steps, as far as they have been passed
    saved_flow="f8",
    flow_change="f8",
    saved_level="f8",  # a loop's cold temperature, or a pump's
    corner="f8",  # the level of the next sharp corner along the step
    corner_at="f8",  # and the length of step that reaches it
)
# One period's part of the system. `rows` counts the limits on lines and budgets, which have rows in `d_limit`.
BLOCK = record(variables="i8", rows="i8", length="f8")
# `sized` counts the units and loops whose built size ties the periods together; `tied` adds a yearly budget.
DESCENT = record(candidates="i8", sized="i8", tied="i8", pins="i8", kept_signature="u8", yearly_limit="f8")


@dataclass(frozen=True)
class Newton(Physics):
    descent: Array
    size_columns: Array  # by item of `sizes`; -1 if it ties nothing
    scratch_rows: Array
    # What is left of the system once every period's own variables are eliminated.
    joint_hessian: Array
    joint_step: Array
    joint_scale: Array
    joint_diagonal: Array
    # This period's own:
    block: Array
    traces: Array
    saved_duty: Array  # by slot
    row_limits: Array
    level_changes: Array  # along the step, by row
    # Derivatives by the free variables, one row per quantity. Row 0 of the node rows stays zero.
    d_duty: Array
    d_load: Array
    d_flow: Array
    d_level: Array
    d_limit: Array
    scale: Array
    gradient: Array
    hessian: Array
    diagonal: Array
    step: Array
