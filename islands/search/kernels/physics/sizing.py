"""Sizing: from a unit's duty and levels in one period, the area that it needs and the limits on it.

The counterflow area comes from `counterflow`, or from `zones` if a side has corners. Every kind of exchanger is a
factor on that area. A new kind is a file like `one_two`, named in `correction` below.

Sizing has two steps, since the number of shells is chosen by trial: `size_counterflow` once, and `size_in_shells` for
each number that is tried. `trace_size` gives the derivatives of both. Areas are left in `w.sizes[k]`.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.counterflow import size_straight, trace_straight
from islands.search.kernels.physics.jets import FIRST_LENT, add_level, add_temperature, clear_jet
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION, MARGIN, add_limit, knee_of, strain
from islands.search.kernels.physics.one_two import correct_for_shells
from islands.search.kernels.physics.pricing import usable_area
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.physics.zones import size_zones
from islands.search.kernels.structure.curves import has_corners, temperature_at
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end, is_cold_end, locked_area, side_at
from islands.search.kernels.structure.records import (
    AREA,
    COUNTERFLOW,
    NEW,
    ONE_TWO,
    T_COLD_OUT,
    T_HOT_IN,
    T_HOT_OUT,
    Array,
)

LIMITED = FIRST_LENT  # the jet of a level or temperature that has a limit


@inlined
def is_zoned(w: Physics, u: int) -> bool:
    """Return whether a side of the unit has corners, so that it is sized zone by zone."""
    return has_corners(side_at(w, hot_end(u))) or has_corners(side_at(w, cold_end(u)))


@inlined
def approach_of(w: Physics, u: int) -> float:
    """Return the least temperature difference that the unit must keep, in K."""
    contributions = side_at(w, hot_end(u)).contribution + side_at(w, cold_end(u)).contribution
    return float(max(contributions, w.model.min_approach))


@inlined
def resistance_of(w: Physics, u: int, match: Array) -> float:
    """Return 1 / U of a unit without corners, in m²K/kW: as its match gives it, or else the sum of both films."""
    films = side_at(w, hot_end(u)).resistance + side_at(w, cold_end(u)).resistance
    return float(match.resistance if match.resistance > 0 else films)


@inlined
def has_far_end(w: Physics, u: int) -> bool:
    """Return whether a side of the unit has a level that no branch may pass."""
    return bool(side_at(w, hot_end(u)).has_far_end | side_at(w, cold_end(u)).has_far_end)


@kernel
def limit_overshoot(w: Physics, k: int, traced: bool) -> float:
    """Return the penalty on outlets of the unit in slot `k` that run past the farthest level of their stream.

    Only an end on a branch can do that. If `traced`, also account for the limits.
    """
    u = w.slots[k].unit
    penalty = 0.0
    for end in (hot_end(u), cold_end(u)):
        side = side_at(w, end)
        is_on_branch = w.net.nodes[w.net.ends[end].node].depth > 1
        if side.has_far_end and is_on_branch:
            # The limit is in kelvin of level or of temperature, whichever is stricter.
            far_piece = w.model.pieces[side.last_piece if side.sign > 0 else side.first_piece]
            slope = -side.sign * max(far_piece.slope, 1.0)
            limit = slope * (flow_at(w, end).outlet - side.farthest)
            penalty += strain(w, limit)
            if traced:
                clear_jet(w, LIMITED)
                add_level(w, LIMITED, 1.0, T_COLD_OUT if is_cold_end(end) else T_HOT_OUT)
                add_limit(w, k, limit, LIMITED, slope, 0.0)
    return penalty


@inlined
def has_hottest(w: Physics, u: int) -> bool:
    """Return whether the unit is an installed one that can bear only so hot an inlet."""
    installed = w.net.units[u].installed
    return bool(installed != NEW and w.model.installed[installed].hottest < math.inf)


@kernel
def limit_hot_inlet(w: Physics, k: int, traced: bool) -> float:
    """Return the penalty on too hot an inlet of the installed unit in slot `k`. If `traced`, account for the limit."""
    u = w.slots[k].unit
    inlet = temperature_at(w, side_at(w, hot_end(u)), flow_at(w, hot_end(u)).inlet)
    hottest = w.model.installed[w.net.units[u].installed].hottest
    limit = hottest - inlet + MARGIN  # a supply temperature may lie just on it, and must then have no penalty
    if traced:
        clear_jet(w, LIMITED)
        add_temperature(w, LIMITED, 1.0, u, T_HOT_IN)
        add_limit(w, k, limit, LIMITED, -1.0, 0.0)
    return strain(w, limit)


@inlined
def size_counterflow(w: Physics, k: int, match: Array) -> float:
    """Set the counterflow area of the unit in slot `k`, and return the penalty on its temperatures."""
    u = w.slots[k].unit
    penalty = 0.0
    if has_far_end(w, u):
        penalty += limit_overshoot(w, k, False)
    if has_hottest(w, u):
        penalty += limit_hot_inlet(w, k, False)
    if is_zoned(w, u):
        return penalty + size_zones(w, k, approach_of(w, u), False, 0.0)
    return penalty + size_straight(w, k, resistance_of(w, u, match), approach_of(w, u))


@inlined
def correction(w: Physics, k: int, match: Array, shells: int, traced: bool) -> tuple[float, float]:
    """Return the factor on the counterflow area for the match's kind of exchanger, and the penalty on its limits.

    If `traced`, apply the factor to the jet AREA, and account for those limits.
    """
    if match.kind == ONE_TWO:
        return correct_for_shells(w, k, shells, knee_of(approach_of(w, w.slots[k].unit)), traced)
    return 1.0, 0.0


@inlined
def largest_area(w: Physics, u: int, shells: int) -> float:
    """Return the most area in m² that the unit may need with that many shells. It may be infinite.

    `max_area` holds for each shell. It limits what is added to an installed unit, but not what that has already.
    """
    unit = w.net.units[u]
    in_shells = w.model.max_area * shells
    if unit.installed == NEW:
        locked = locked_area(w, u)
        return float(min(in_shells, locked) if locked else in_shells)
    built = w.model.installed[unit.installed]
    most_added = 0.0
    if unit.is_enlarged:
        most_added = min(max(in_shells - built.area, 0.0), built.most_added)
    return float(usable_area(w, unit) + most_added)


@inlined
def area_limit(area: float, most: float) -> float:
    """Return the limit on an area that may not exceed `most`. The logarithm keeps a vast excess within bounds."""
    return KELVIN_PER_FRACTION * math.log(most / area)


@inlined
def size_in_shells(w: Physics, k: int, match: Array, shells: int) -> float:
    """Set the area of the unit in slot `k` with that many shells, and return the penalty on its Ft and its area.

    `size_counterflow` must have run.
    """
    factor, penalty = correction(w, k, match, shells, False)
    size = w.sizes[k]
    most = largest_area(w, w.slots[k].unit, shells)
    size.area = size.counterflow_area * factor
    if most < math.inf:
        penalty += strain(w, area_limit(size.area, most))
    return penalty


@inlined
def trace_size(w: Physics, k: int, match: Array, aim: float, has_wide_price: bool) -> bool:
    """Set the jet AREA of the unit in slot `k`, and account for all the limits of sizing.

    Return whether the unit is wide (see `jets`), by its price or by its sizing. For `aim`, see `gap_pulls`.
    """
    u = w.slots[k].unit
    area = w.sizes[k].area
    shells = w.net.units[u].shells
    most = largest_area(w, u, shells)
    is_wide = has_wide_price or is_zoned(w, u) or match.kind != COUNTERFLOW or has_far_end(w, u) or has_hottest(w, u)
    if is_wide or most < math.inf:  # otherwise only the narrow part is read, which `trace_straight` overwrites
        clear_jet(w, AREA)
    if is_zoned(w, u):
        size_zones(w, k, approach_of(w, u), True, aim)
    else:
        trace_straight(w, k, approach_of(w, u), aim)
    correction(w, k, match, shells, True)
    if has_far_end(w, u):
        limit_overshoot(w, k, True)
    if has_hottest(w, u):
        limit_hot_inlet(w, k, True)
    if most < math.inf:
        add_limit(w, k, area_limit(area, most), AREA, -KELVIN_PER_FRACTION / area, KELVIN_PER_FRACTION / area**2)
    return is_wide
