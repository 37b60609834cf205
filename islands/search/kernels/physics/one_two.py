"""Equal 1-2 shells in series: the factor 1 / Ft on the counterflow area, and the limit on Ft.

With a and b the end differences, N shells, and d the root of the summed squares of both changes of temperature, let
    reach = d ln(a/b) / (2 N (a - b))   and   skew = ln(a/b) / (2 N).
Then Ft = reach / artanh(1 - room), where room = 1 - reach tanh(skew) / skew. This is the usual formula in P and R,
without its poles. The shells can do the job while there is room, and Ft >= f where room >= 1 - tanh(reach / f).
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.counterflow import inverse_log_mean, set_inverse_mean
from islands.search.kernels.physics.jets import (
    FIRST_LENT,
    add_combined,
    add_function,
    add_scaled,
    clear_jet,
    set_difference,
)
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION, add_limit, strain
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.curves import end_temperatures
from islands.search.kernels.structure.records import AREA, T_COLD_IN, T_COLD_OUT, T_HOT_IN, T_HOT_OUT

HOT_GAP, COLD_GAP, FALL, RISE, MEAN, DIAGONAL, REACH, SKEW, DAMPING, ROOM, LEAST_ROOM, RESULT = range(
    FIRST_LENT, FIRST_LENT + 12
)
KNEE = 0.25  # the area counts at least this share of the room that the limit asks for


@inlined
def damping(x: float) -> tuple[float, float, float]:
    """tanh(x) / x and its two derivatives."""
    if abs(x) < 1e-2:
        square = x * x
        return (
            1 - square * (1 / 3 - square * (2 / 15 - square * 17 / 315)),
            x * (8 / 15 * square - 2 / 3),
            1.6 * square - 2 / 3,
        )
    tanh = math.tanh(x)
    slope = (1 - tanh * tanh - tanh / x) / x
    return tanh / x, slope, -2 * (tanh * (1 - tanh * tanh) + slope) / x


@kernel
def correct_for_shells(w: Physics, k: int, shells: int, knee: float, traced: bool) -> tuple[float, float]:
    """Return 1 / Ft and the penalty. If `traced`, also turn the jet AREA from the counterflow area into the unit's."""
    u = w.slots[k].unit
    hot_in, hot_out, cold_in, cold_out = end_temperatures(w, u)
    fall, rise, a, b = hot_in - hot_out, cold_out - cold_in, max(hot_in - cold_out, knee), max(hot_out - cold_in, knee)
    diagonal, mean, half = math.sqrt(fall * fall + rise * rise), inverse_log_mean(a, b), 0.5 / shells
    reach, skew = half * diagonal * mean, half * mean * (a - b)
    if min(fall, rise) <= 0 or reach < 1e-5:
        return 1.0, 0.0
    damped, damped_slope, damped_bend = damping(skew)
    rate = 2 / w.model.min_ft
    room, least = 1 - reach * damped, 2 / (1 + math.exp(min(rate * reach, 30.0)))
    counted = max(room, KNEE * least)
    artanh = 0.5 * math.log1p(2 * (1 - counted) / counted)
    # The hyperbolic arcsine keeps the penalty within bounds where there is far too little room.
    surplus = room / least - 1
    limit, w.state[0].work = KELVIN_PER_FRACTION * math.asinh(surplus), w.state[0].work + (400 if traced else 70)
    if not traced:
        return artanh / reach, strain(w, limit)

    set_difference(w, HOT_GAP, u, T_HOT_IN, T_COLD_OUT)
    set_difference(w, COLD_GAP, u, T_HOT_OUT, T_COLD_IN)
    set_difference(w, FALL, u, T_HOT_IN, T_HOT_OUT)
    set_difference(w, RISE, u, T_COLD_OUT, T_COLD_IN)
    set_inverse_mean(w, MEAN, HOT_GAP, COLD_GAP, hot_in - cold_out, hot_out - cold_in, knee)
    for jet in range(DIAGONAL, RESULT + 1):
        clear_jet(w, jet)
    cube, by_a, by_b = diagonal**3, (a > knee) / a, (b > knee) / b
    add_combined(
        w, DIAGONAL, FALL, RISE, fall / diagonal, rise / diagonal, rise**2 / cube, -fall * rise / cube, fall**2 / cube
    )
    add_combined(w, REACH, DIAGONAL, MEAN, half * mean, half * diagonal, 0.0, half, 0.0)
    add_combined(w, SKEW, HOT_GAP, COLD_GAP, half * by_a, -half * by_b, -half * by_a**2, 0.0, half * by_b**2)
    add_function(w, DAMPING, SKEW, damped_slope, damped_bend)
    add_combined(w, ROOM, REACH, DAMPING, -damped, -reach, 0.0, -1.0, 0.0)
    least_slope = -rate * least * (1 - least / 2) * (rate * reach < 30)
    add_function(w, LEAST_ROOM, REACH, least_slope, -rate * least_slope * (1 - least))
    add_combined(w, RESULT, ROOM, LEAST_ROOM, 1 / least, -room / least**2, 0.0, -1 / least**2, 2 * room / least**3)
    limit_slope = KELVIN_PER_FRACTION / math.sqrt(1 + surplus**2)
    add_limit(w, k, limit, RESULT, limit_slope, -limit_slope * surplus / (1 + surplus**2))

    if room < counted:
        clear_jet(w, ROOM)
        add_scaled(w, ROOM, KNEE, LEAST_ROOM)
    slope = -1 / (counted * (2 - counted))
    bend = 2 * (1 - counted) * slope**2
    clear_jet(w, RESULT)
    add_combined(
        w,
        RESULT,
        ROOM,
        REACH,
        slope / reach,
        -artanh / reach**2,
        bend / reach,
        -slope / reach**2,
        2 * artanh / reach**3,
    )
    clear_jet(w, MEAN)
    add_combined(w, MEAN, AREA, RESULT, artanh / reach, w.sizes[k].counterflow_area, 0.0, 1.0, 0.0)
    clear_jet(w, AREA)
    add_scaled(w, AREA, 1.0, MEAN)
    return artanh / reach, 0.0
