"""The area of a counterflow unit between two sides without corners."""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.jit.quads import quad_from, store_quad
from islands.search.kernels.physics.jets import BY_COLD_END, BY_HOT_END, COST, PUSH, add_combined, clear_jet, second
from islands.search.kernels.physics.limits import LEAST_REMAINDER, MARGIN, gap_pulls, knee_of, list_limit, strain
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end
from islands.search.kernels.structure.records import AREA


@inlined
def inverse_log_mean(first: float, second: float) -> float:
    """ln(a/b) / (a - b), by its series where a and b nearly agree."""
    ratio = (first - second) / (first + second)
    if abs(ratio) < 1e-3:
        return 2 / (first + second) * (1 + ratio * ratio * (1 / 3 + ratio * ratio / 5))
    return math.log(first / second) / (first - second)


@inlined
def inverse_mean_derivatives(a: float, b: float, value: float) -> tuple[float, float, float, float, float]:
    """Of ln(a/b) / (a - b): by a, b, aa, ab and bb."""
    gap, mean = a - b, (a + b) / 2
    if abs(gap) < 2e-3 * mean:
        bend, skew = 1 / (3 * mean**3), gap / (2 * mean**4)
        centre = -0.5 / mean**2 - gap * skew / 4
        return centre + gap * bend / 2, centre - gap * bend / 2, 2 * bend - skew, bend, 2 * bend + skew
    over, over_a, over_b = 1 / gap, 1 / a, 1 / b
    by_a, by_b = (over_a - value) * over, (value - over_b) * over
    return by_a, by_b, -(over_a**2 + 2 * by_a) * over, (by_a - by_b) * over, (over_b**2 + 2 * by_b) * over


@inlined
def size_straight(w: Physics, k: int, resistance: float, approach: float) -> float:
    """Equations 1 and 2. Return the penalty on the two ends."""
    u, size, knee = w.slots[k].unit, w.sizes[k], knee_of(approach)
    hot, cold = flow_at(w, hot_end(u)), flow_at(w, cold_end(u))
    a, b = hot.inlet - cold.outlet, hot.outlet - cold.inlet
    size.inverse_mean = inverse_log_mean(max(a, knee), max(b, knee))
    size.counterflow_area = w.net.loads[u].duty * size.inverse_mean * resistance
    return strain(w, a - approach) + strain(w, b - approach)


@inlined
def limit_end(w: Physics, k: int, gap: float, approach: float, aim: float, axis: int) -> None:
    if gap - approach >= MARGIN:
        list_limit(w, k, gap - approach, LEAST_REMAINDER * gap - approach, axis)
    else:
        pull, push, stiff = gap_pulls(w, gap, approach, aim)
        w.jets[COST, axis] += pull
        w.jets[PUSH, axis] += push
        w.jets[COST, second(axis, axis)] += stiff


@inlined
def trace_straight(w: Physics, k: int, approach: float, aim: float) -> None:
    """Set the narrow part of the jet AREA, and add the limits."""
    u, size, knee, jets = w.slots[k].unit, w.sizes[k], knee_of(approach), w.jets
    hot, cold, duty = flow_at(w, hot_end(u)), flow_at(w, cold_end(u)), w.net.loads[u].duty
    a, b = hot.inlet - cold.outlet, hot.outlet - cold.inlet
    limit_end(w, k, a, approach, aim, BY_HOT_END)
    limit_end(w, k, b, approach, aim, BY_COLD_END)
    f_a, f_b, f_aa, f_ab, f_bb = inverse_mean_derivatives(max(a, knee), max(b, knee), size.inverse_mean)
    if a < knee:
        f_a, f_aa, f_ab = 0.0, 0.0, 0.0
    if b < knee:
        f_b, f_bb, f_ab = 0.0, 0.0, 0.0
    per_duty = 1 / duty
    per_mean = size.counterflow_area / size.inverse_mean
    by_a, by_b, mixed = per_mean * f_a, per_mean * f_b, per_mean * f_ab
    store_quad(jets, (AREA, 0), quad_from(size.counterflow_area * per_duty, by_a, by_b, 0.0))
    store_quad(jets, (AREA, second(0, 0)), quad_from(0.0, by_a * per_duty, by_b * per_duty, 0.0))
    store_quad(jets, (AREA, second(1, 0)), quad_from(by_a * per_duty, per_mean * f_aa, mixed, 0.0))
    store_quad(jets, (AREA, second(2, 0)), quad_from(by_b * per_duty, mixed, per_mean * f_bb, 0.0))


@kernel
def set_inverse_mean(w: Physics, target: int, x: int, y: int, a: float, b: float, knee: float) -> None:
    """Of the differences a and b, whose jets are x and y."""
    high, low = max(a, knee), max(b, knee)
    f_a, f_b, f_aa, f_ab, f_bb = inverse_mean_derivatives(high, low, inverse_log_mean(high, low))
    on_a, on_b = a >= knee, b >= knee
    clear_jet(w, target)
    add_combined(w, target, x, y, f_a * on_a, f_b * on_b, f_aa * on_a, f_ab * on_a * on_b, f_bb * on_b)
