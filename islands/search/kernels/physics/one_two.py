"""Equal 1-2 shells in series: the factor 1 / Ft on the counterflow area, and the limit on Ft.

Let a and b be the temperature differences at the two ends, N the number of shells, and d the *diagonal*: the root of
the summed squares of the hot side's fall and the cold side's rise in temperature. Then

    reach = d ln(a / b) / (2 N (a − b))
    skew  = ln(a / b) / (2 N)
    room  = 1 − reach × tanh(skew) / skew
    Ft    = reach / artanh(1 − room)

This is the usual formula in P and R, without its poles. The shells can do the job while the room is positive, and Ft
is at least `min_ft` while the room is at least 1 − tanh(reach / min_ft), which is called the *least room*. Ft is 1
where either side keeps one temperature.
"""

import math
from typing import NamedTuple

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

# The jets of the quantities above, and of those that follow from them.
HOT_GAP, COLD_GAP, FALL, RISE, INVERSE_MEAN, DIAGONAL, REACH, SKEW = range(FIRST_LENT, FIRST_LENT + 8)
DAMPING, ROOM, LEAST_ROOM, SURPLUS, FACTOR, CORRECTED_AREA = range(FIRST_LENT + 8, FIRST_LENT + 14)

ROOM_FLOOR = 0.25  # the area counts at least this share of the least room, so that it stays finite
LARGEST_EXPONENT = 30.0  # in the least room, which so stays positive


class Profile(NamedTuple):
    """What a unit's four temperatures and its number of shells give. The first six are in K."""

    hot_gap: float  # the temperature difference at the hot end
    cold_gap: float  # and at the cold end
    knee: float  # a smaller difference counts as this
    fall: float  # of the hot side's temperature
    rise: float  # of the cold side's
    diagonal: float  # d in the formulas above
    inverse_mean: float  # ln(a / b) / (a − b)
    per_pass: float  # 1 / (2 N)
    reach: float  # half the transfer units of one shell, reckoned on the diagonal
    skew: float  # 0 if both ends have the same difference


@inlined
def profile_of(w: Physics, u: int, shells: int, knee: float) -> Profile:
    """Return the unit's profile in this period, with that many shells."""
    hot_in, hot_out, cold_in, cold_out = end_temperatures(w, u)
    hot_gap = hot_in - cold_out
    cold_gap = hot_out - cold_in
    fall = hot_in - hot_out
    rise = cold_out - cold_in
    a = max(hot_gap, knee)
    b = max(cold_gap, knee)
    diagonal = math.sqrt(fall * fall + rise * rise)
    inverse_mean = inverse_log_mean(a, b)
    per_pass = 0.5 / shells
    reach = per_pass * diagonal * inverse_mean
    skew = per_pass * inverse_mean * (a - b)
    return Profile(hot_gap, cold_gap, knee, fall, rise, diagonal, inverse_mean, per_pass, reach, skew)


@inlined
def damping(x: float) -> tuple[float, float, float]:
    """Return tanh(x) / x and its first and second derivative. Near 0 they come from the Taylor series."""
    if abs(x) < 1e-2:
        square = x * x
        value = 1 - square * (1 / 3 - square * (2 / 15 - square * 17 / 315))
        slope = x * (8 / 15 * square - 2 / 3)
        bend = 1.6 * square - 2 / 3
    else:
        tanh = math.tanh(x)
        value = tanh / x
        slope = (1 - tanh * tanh - value) / x
        bend = -2 * (tanh * (1 - tanh * tanh) + slope) / x
    return value, slope, bend


@inlined
def trace_profile(w: Physics, u: int, profile: Profile) -> None:
    """Set the jets REACH and SKEW, and those from which they follow."""
    set_difference(w, HOT_GAP, u, T_HOT_IN, T_COLD_OUT)
    set_difference(w, COLD_GAP, u, T_HOT_OUT, T_COLD_IN)
    set_difference(w, FALL, u, T_HOT_IN, T_HOT_OUT)
    set_difference(w, RISE, u, T_COLD_OUT, T_COLD_IN)
    set_inverse_mean(w, INVERSE_MEAN, HOT_GAP, COLD_GAP, profile.hot_gap, profile.cold_gap, profile.knee)

    fall = profile.fall
    rise = profile.rise
    diagonal = profile.diagonal
    cube = diagonal**3
    clear_jet(w, DIAGONAL)
    add_combined(
        w, DIAGONAL, FALL, RISE, fall / diagonal, rise / diagonal, rise**2 / cube, -fall * rise / cube, fall**2 / cube
    )

    per_pass = profile.per_pass
    by_diagonal = per_pass * profile.inverse_mean
    clear_jet(w, REACH)
    add_combined(w, REACH, DIAGONAL, INVERSE_MEAN, by_diagonal, per_pass * diagonal, 0.0, per_pass, 0.0)

    # The slopes of ln(a) and ln(b), which are constant below the knee.
    over_a = 1 / profile.hot_gap if profile.hot_gap > profile.knee else 0.0
    over_b = 1 / profile.cold_gap if profile.cold_gap > profile.knee else 0.0
    by_a = per_pass * over_a
    by_b = -per_pass * over_b
    clear_jet(w, SKEW)
    add_combined(w, SKEW, HOT_GAP, COLD_GAP, by_a, by_b, -per_pass * over_a**2, 0.0, per_pass * over_b**2)


@inlined
def trace_room(w: Physics, reach: float, damped: float, damped_slope: float, damped_bend: float) -> None:
    """Set the jet ROOM from REACH and SKEW. The last three arguments are what `damping` gives for the skew."""
    clear_jet(w, DAMPING)
    add_function(w, DAMPING, SKEW, damped_slope, damped_bend)
    clear_jet(w, ROOM)
    add_combined(w, ROOM, REACH, DAMPING, -damped, -reach, 0.0, -1.0, 0.0)


@inlined
def trace_least_room(w: Physics, reach: float, rate: float, least: float) -> None:
    """Set the jet LEAST_ROOM from REACH. Its value is `least` = 2 / (1 + exp(rate × reach))."""
    slope = -rate * least * (1 - least / 2) if rate * reach < LARGEST_EXPONENT else 0.0
    clear_jet(w, LEAST_ROOM)
    add_function(w, LEAST_ROOM, REACH, slope, -rate * slope * (1 - least))


@inlined
def limit_room(w: Physics, k: int, limit: float, room: float, least: float) -> None:
    """Account for the limit on Ft, whose value is `limit` = KELVIN_PER_FRACTION × arsinh(room / least − 1)."""
    clear_jet(w, SURPLUS)
    add_combined(w, SURPLUS, ROOM, LEAST_ROOM, 1 / least, -room / least**2, 0.0, -1 / least**2, 2 * room / least**3)
    surplus = room / least - 1
    slope = KELVIN_PER_FRACTION / math.sqrt(1 + surplus**2)
    add_limit(w, k, limit, SURPLUS, slope, -slope * surplus / (1 + surplus**2))


@inlined
def correct_area_jet(w: Physics, k: int, reach: float, room: float, artanh: float) -> None:
    """Multiply the jet AREA by the factor artanh(1 − room) / reach. `artanh` is the value of the numerator."""
    slope = -1 / (room * (2 - room))  # of the numerator, by the room
    bend = 2 * (1 - room) * slope**2
    by_reach = -artanh / reach**2
    by_reach_twice = 2 * artanh / reach**3
    clear_jet(w, FACTOR)
    add_combined(w, FACTOR, ROOM, REACH, slope / reach, by_reach, bend / reach, -slope / reach**2, by_reach_twice)
    clear_jet(w, CORRECTED_AREA)
    add_combined(w, CORRECTED_AREA, AREA, FACTOR, artanh / reach, w.sizes[k].counterflow_area, 0.0, 1.0, 0.0)
    clear_jet(w, AREA)
    add_scaled(w, AREA, 1.0, CORRECTED_AREA)


@kernel
def correct_for_shells(w: Physics, k: int, shells: int, knee: float, traced: bool) -> tuple[float, float]:
    """Return 1 / Ft of the unit in slot `k` with that many shells, and the penalty on too low an Ft.

    If `traced`, turn the jet AREA from the counterflow area into the unit's own, and account for the limit in COST or
    `w.limits`. The penalty is then returned as 0.
    """
    u = w.slots[k].unit
    profile = profile_of(w, u, shells, knee)
    reach = profile.reach
    if min(profile.fall, profile.rise) <= 0 or reach < 1e-5:
        return 1.0, 0.0
    damped, damped_slope, damped_bend = damping(profile.skew)
    room = 1 - reach * damped
    rate = 2 / w.model.min_ft
    least = 2 / (1 + math.exp(min(rate * reach, LARGEST_EXPONENT)))  # 1 − tanh(reach / min_ft), without cancellation
    counted_room = max(room, ROOM_FLOOR * least)
    artanh = 0.5 * math.log1p(2 * (1 - counted_room) / counted_room)  # of 1 − counted_room
    # The inverse hyperbolic sine keeps the penalty within bounds where there is far too little room.
    limit = KELVIN_PER_FRACTION * math.asinh(room / least - 1)
    if not traced:
        w.state[0].work += 70
        return artanh / reach, strain(w, limit)

    w.state[0].work += 400
    trace_profile(w, u, profile)
    trace_room(w, reach, damped, damped_slope, damped_bend)
    trace_least_room(w, reach, rate, least)
    limit_room(w, k, limit, room, least)
    if room < counted_room:
        clear_jet(w, ROOM)
        add_scaled(w, ROOM, ROOM_FLOOR, LEAST_ROOM)
    correct_area_jet(w, k, reach, counted_room, artanh)
    return artanh / reach, 0.0
