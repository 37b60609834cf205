"""Limits as smooth penalties, so that Newton's method can recover from a start that breaks them.

A limit, such as a temperature difference less the least approach, holds while it is not negative. All limits
are scaled so that 1 weighs like one kelvin of approach. A broken limit adds its *strain* to the cost:

    strain = penalty × stiffness × (limit − MARGIN)²   where limit < MARGIN, and otherwise 0

A limit that holds adds nothing. When derivatives are taken it is listed in `w.limits` instead, so that the next step
does not run far past it. A penalty's slope is called its *pull*. To *account for* a limit is to list it if it holds,
and otherwise to add the derivatives of its penalty to the jet COST.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.jets import COST, WIDE, add_function
from islands.search.kernels.physics.records import ALL_AXES, Physics

TOLERANCE = 2e-7  # a limit counts as kept down to minus this
MARGIN = 3e-8  # penalties aim this far inside a limit
KELVIN_PER_FRACTION = 30.0  # the scale of a limit on a duty, an area or a flow: 1% of its bound weighs like 0.3 K
# The area grows like a logarithmic barrier, so one step must leave this share of a temperature difference.
LEAST_REMAINDER = 0.2


@inlined
def strain(w: Physics, limit: float) -> float:
    """Return the penalty on a limit with this value, and keep the worst violation in `w.strain` up to date."""
    if limit >= MARGIN:
        return 0.0
    state = w.strain[0]
    state.violation = max(state.violation, -limit)
    return float(w.model.penalty * state.stiffness * (limit - MARGIN) ** 2)


@inlined
def strain_derivatives(w: Physics, limit: float) -> tuple[float, float]:
    """Return the first and second derivative of `strain` by the limit's value."""
    if limit >= MARGIN:
        return 0.0, 0.0
    curvature = 2 * w.model.penalty * w.strain[0].stiffness
    return curvature * (limit - MARGIN), curvature


@inlined
def list_limit(w: Physics, k: int, value: float, floor: float, axis: int) -> int:
    """Append a limit of the unit in slot `k` to `w.limits`, and return its row. The arguments are LIMIT's fields."""
    row = w.limit_count[0]
    w.limit_count[0] += 1
    limit = w.limits[row]
    limit.value = value
    limit.floor = floor
    limit.slot = k
    limit.axis = axis
    return int(row)


@kernel
def add_limit(w: Physics, k: int, value: float, jet: int, slope: float, bend: float) -> None:
    """List a limit of the unit in slot `k` if it holds, and otherwise add its penalty to the jet COST.

    The limit is f(x), where x has the jet `jet`. `value`, `slope` and `bend` are f, f' and f''.
    """
    if value >= MARGIN:
        row = list_limit(w, k, value, -math.inf, ALL_AXES)
        for i in range(WIDE):
            w.limit_slopes[row, i] = slope * w.jets[jet, i]
    else:
        pull, curvature = strain_derivatives(w, value)
        add_function(w, COST, jet, pull * slope, pull * bend + curvature * slope * slope)


@inlined
def knee_of(approach: float) -> float:
    """Return the *knee* in K: the least temperature difference used for an area, which so stays finite in a cross."""
    return 0.5 * approach


@inlined
def gap_pulls(w: Physics, gap: float, approach: float, aim: float) -> tuple[float, float, float]:
    """Return the derivatives of the penalty on a temperature difference: slope for COST, slope for PUSH, curvature.

    Mostly the slope goes to COST. But if `aim` is positive, a `gap` below the knee is pushed `aim` kelvin past the
    approach, where Newton's method is quick, rather than onto it, where the area is steep. That slope goes to PUSH,
    which enters the gradient but not the Hessian: far inside a cross, the curvature of the levels misleads.
    """
    pull, curvature = strain_derivatives(w, gap - approach)
    if gap < knee_of(approach) and aim > 0:
        return 0.0, pull - curvature * aim, curvature
    return pull, 0.0, curvature
