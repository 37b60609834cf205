"""The area of a counterflow unit between two sides without corners, which is called a *straight* unit.

With a and b as the temperature differences at its hot and its cold end (equations 1 and 2):

    area = duty × (1 / U) × ln(a / b) / (a − b)

The last factor, 1 over the log mean, is called the *inverse mean*. A difference below the knee counts as the knee;
see `limits.knee_of`.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.jit.quads import quad_from, store_quad
from islands.search.kernels.physics.jets import (
    BY_COLD_END,
    BY_DUTY,
    BY_HOT_END,
    COST,
    PUSH,
    add_combined,
    clear_jet,
    second,
)
from islands.search.kernels.physics.limits import LEAST_REMAINDER, MARGIN, gap_pulls, knee_of, list_limit, strain
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end
from islands.search.kernels.structure.records import AREA


@inlined
def inverse_log_mean(a: float, b: float) -> float:
    """Return ln(a / b) / (a − b) in 1/K, for two positive temperature differences.

    Where they nearly agree, use the series 2 / (a + b) × (1 + r² / 3 + r⁴ / 5), with r = (a − b) / (a + b).
    """
    ratio = (a - b) / (a + b)
    if abs(ratio) < 1e-3:
        return 2 / (a + b) * (1 + ratio * ratio * (1 / 3 + ratio * ratio / 5))
    return math.log(a / b) / (a - b)


@inlined
def inverse_mean_derivatives(a: float, b: float, value: float) -> tuple[float, float, float, float, float]:
    """Return f_a, f_b, f_aa, f_ab and f_bb of f = ln(a / b) / (a − b), given its value.

    Where a and b nearly agree, they come from the series f = 1 / m + (a − b)² / (12 m³), with m = (a + b) / 2.
    """
    spread = a - b
    mean = (a + b) / 2
    if abs(spread) < 2e-3 * mean:
        bend = 1 / (3 * mean**3)
        skew = spread / (2 * mean**4)
        mean_slope = -0.5 / mean**2 - spread * skew / 4
        return mean_slope + spread * bend / 2, mean_slope - spread * bend / 2, 2 * bend - skew, bend, 2 * bend + skew
    over_spread = 1 / spread
    over_a = 1 / a
    over_b = 1 / b
    f_a = (over_a - value) * over_spread
    f_b = (value - over_b) * over_spread
    f_aa = -(over_a**2 + 2 * f_a) * over_spread
    f_ab = (f_a - f_b) * over_spread
    f_bb = (over_b**2 + 2 * f_b) * over_spread
    return f_a, f_b, f_aa, f_ab, f_bb


@inlined
def clamped_derivatives(a: float, b: float, knee: float, value: float) -> tuple[float, float, float, float, float]:
    """Return `inverse_mean_derivatives` where a difference below the knee counts as the knee, and so as constant."""
    f_a, f_b, f_aa, f_ab, f_bb = inverse_mean_derivatives(max(a, knee), max(b, knee), value)
    if a < knee:
        f_a = f_aa = f_ab = 0.0
    if b < knee:
        f_b = f_bb = f_ab = 0.0
    return f_a, f_b, f_aa, f_ab, f_bb


@inlined
def size_straight(w: Physics, k: int, resistance: float, approach: float) -> float:
    """Set the counterflow area of the unit in slot `k`, and return the penalty on the approach at its two ends.

    `resistance` is 1 / U in m²K/kW, and `approach` the least temperature difference that is allowed.
    """
    u = w.slots[k].unit
    size = w.sizes[k]
    knee = knee_of(approach)
    hot = flow_at(w, hot_end(u))
    cold = flow_at(w, cold_end(u))
    a = hot.inlet - cold.outlet
    b = hot.outlet - cold.inlet
    size.inverse_mean = inverse_log_mean(max(a, knee), max(b, knee))
    size.counterflow_area = w.net.loads[u].duty * size.inverse_mean * resistance
    return strain(w, a - approach) + strain(w, b - approach)


@inlined
def limit_end(w: Physics, k: int, gap: float, approach: float, aim: float, axis: int) -> None:
    """List the limit on the approach at one end if it holds, and otherwise add its penalty to COST and PUSH.

    `gap` is the temperature difference there, and `axis` is BY_HOT_END or BY_COLD_END. For `aim`, see `gap_pulls`.
    """
    if gap - approach >= MARGIN:
        list_limit(w, k, gap - approach, LEAST_REMAINDER * gap - approach, axis)
    else:
        pull, push, curvature = gap_pulls(w, gap, approach, aim)
        w.jets[COST, axis] += pull
        w.jets[PUSH, axis] += push
        w.jets[COST, second(axis, axis)] += curvature


@inlined
def trace_straight(w: Physics, k: int, approach: float, aim: float) -> None:
    """Set the narrow part of the jet AREA for the unit in slot `k`, and account for the limits at its two ends."""
    u = w.slots[k].unit
    size = w.sizes[k]
    duty = w.net.loads[u].duty
    hot = flow_at(w, hot_end(u))
    cold = flow_at(w, cold_end(u))
    a = hot.inlet - cold.outlet
    b = hot.outlet - cold.inlet
    limit_end(w, k, a, approach, aim, BY_HOT_END)
    limit_end(w, k, b, approach, aim, BY_COLD_END)
    f_a, f_b, f_aa, f_ab, f_bb = clamped_derivatives(a, b, knee_of(approach), size.inverse_mean)
    # The area is proportional to the duty, and to the inverse mean f.
    per_duty = 1 / duty
    area_per_f = size.counterflow_area / size.inverse_mean
    by_a = area_per_f * f_a
    by_b = area_per_f * f_b
    by_ab = area_per_f * f_ab
    jets = w.jets
    store_quad(jets, (AREA, 0), quad_from(size.counterflow_area * per_duty, by_a, by_b, 0.0))
    store_quad(jets, (AREA, second(BY_DUTY, 0)), quad_from(0.0, by_a * per_duty, by_b * per_duty, 0.0))
    store_quad(jets, (AREA, second(BY_HOT_END, 0)), quad_from(by_a * per_duty, area_per_f * f_aa, by_ab, 0.0))
    store_quad(jets, (AREA, second(BY_COLD_END, 0)), quad_from(by_b * per_duty, by_ab, area_per_f * f_bb, 0.0))


@kernel
def set_inverse_mean(w: Physics, target: int, a_jet: int, b_jet: int, a: float, b: float, knee: float) -> None:
    """Set `target` to the jet of the inverse mean of two temperature differences, given their jets and values."""
    value = inverse_log_mean(max(a, knee), max(b, knee))
    f_a, f_b, f_aa, f_ab, f_bb = clamped_derivatives(a, b, knee, value)
    clear_jet(w, target)
    add_combined(w, target, a_jet, b_jet, f_a, f_b, f_aa, f_ab, f_bb)
