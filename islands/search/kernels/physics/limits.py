"""Limits as smooth penalties, so that Newton can recover a bad start.

Limits are measured so that 1 weighs like one kelvin of approach; they hold when not negative.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.jets import COST, WIDE, add_function
from islands.search.kernels.physics.records import Physics

TOLERANCE = 2e-7  # a limit counts as kept down to minus this
MARGIN = 3e-8  # penalties aim this far inside a limit
KELVIN_PER_FRACTION = 30.0  # weight of a limit on a duty, an area or a flow
# The area grows like a logarithmic barrier, so one step must leave this share of a temperature difference.
LEAST_REMAINDER = 0.2


@inlined
def strain(w: Physics, limit: float) -> float:
    """The penalty on one limit. It also records the worst violation."""
    if limit >= MARGIN:
        return 0.0
    state = w.strain[0]
    state.violation = max(state.violation, -limit)
    return float(w.model.penalty * state.stiffness * (limit - MARGIN) ** 2)


@inlined
def strain_derivatives(w: Physics, limit: float) -> tuple[float, float]:
    if limit >= MARGIN:
        return 0.0, 0.0
    curvature = 2 * w.model.penalty * w.strain[0].stiffness
    return curvature * (limit - MARGIN), curvature


@inlined
def list_limit(w: Physics, k: int, value: float, floor: float, axis: int) -> int:
    """For the test of the step's length. Return its row."""
    row = w.limit_count[0]
    w.limit_count[0] += 1
    limit = w.limits[row]
    limit.value, limit.floor, limit.slot, limit.axis = value, floor, k, axis
    return int(row)


@kernel
def add_limit(w: Physics, k: int, value: float, jet: int, slope: float, bend: float) -> None:
    """Account for a limit that is a function of `jet` with these two derivatives."""
    if value >= MARGIN:
        row = list_limit(w, k, value, -math.inf, -1)
        for i in range(WIDE):
            w.limit_slopes[row, i] = slope * w.jets[jet, i]
    else:
        pull, stiff = strain_derivatives(w, value)
        add_function(w, COST, jet, pull * slope, pull * bend + stiff * slope * slope)


@inlined
def knee_of(approach: float) -> float:
    """Areas use at least this temperature difference, so that they stay finite where a unit crosses."""
    return 0.5 * approach


@inlined
def gap_pulls(w: Physics, gap: float, approach: float, aim: float) -> tuple[float, float, float]:
    """The penalty on a temperature difference: its slope for COST, its slope for PUSH, and its curvature.

    A positive `aim` pushes a crossed end that many kelvin past the approach, where Newton is quick, rather than onto
    it, where the area is steep. Far inside a cross, the curvature of the levels misleads more than it helps.
    """
    pull, stiff = strain_derivatives(w, gap - approach)
    if gap < knee_of(approach) and aim > 0:
        return 0.0, pull - stiff * aim, stiff
    return pull, 0.0, stiff
