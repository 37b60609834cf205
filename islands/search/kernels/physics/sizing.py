"""Sizing: from a unit's duty and levels in one period, the area that it needs and the limits on it.

Every kind of exchanger is a factor on the counterflow area. A new kind is a file like `one_two`, named in
`correction` below.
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

OVERSHOOT = HOT_INLET = FIRST_LENT


@inlined
def is_zoned(w: Physics, u: int) -> bool:
    return has_corners(side_at(w, hot_end(u))) or has_corners(side_at(w, cold_end(u)))


@inlined
def approach_of(w: Physics, u: int) -> float:
    return float(max(side_at(w, hot_end(u)).contribution + side_at(w, cold_end(u)).contribution, w.model.min_approach))


@inlined
def has_far_end(w: Physics, u: int) -> bool:
    return bool(side_at(w, hot_end(u)).has_far_end | side_at(w, cold_end(u)).has_far_end)


@kernel
def limit_overshoot(w: Physics, k: int, traced: bool) -> float:
    """Only a branch can run past the end of its stream."""
    u, penalty = w.slots[k].unit, 0.0
    for end in (hot_end(u), cold_end(u)):
        side = side_at(w, end)
        if side.has_far_end and w.net.nodes[w.net.ends[end].node].depth > 1:
            factor = -side.sign * max(w.model.pieces[side.last_piece if side.sign > 0 else side.first_piece].slope, 1.0)
            limit = factor * (flow_at(w, end).outlet - side.farthest)
            penalty += strain(w, limit)
            if traced:
                clear_jet(w, OVERSHOOT)
                add_level(w, OVERSHOOT, 1.0, T_COLD_OUT if is_cold_end(end) else T_HOT_OUT)
                add_limit(w, k, limit, OVERSHOOT, factor, 0.0)
    return penalty


@inlined
def has_hottest(w: Physics, u: int) -> bool:
    installed = w.net.units[u].installed
    return bool(installed != NEW and w.model.installed[installed].hottest < math.inf)


@kernel
def limit_hot_inlet(w: Physics, k: int, traced: bool) -> float:
    u = w.slots[k].unit
    inlet = temperature_at(w, side_at(w, hot_end(u)), flow_at(w, hot_end(u)).inlet)
    limit = w.model.installed[w.net.units[u].installed].hottest - inlet + MARGIN  # a supply may lie just on it
    if traced:
        clear_jet(w, HOT_INLET)
        add_temperature(w, HOT_INLET, 1.0, u, T_HOT_IN)
        add_limit(w, k, limit, HOT_INLET, -1.0, 0.0)
    return strain(w, limit)


@inlined
def resistance_of(w: Physics, u: int, match: Array) -> float:
    """1 / U of a unit without corners."""
    films = side_at(w, hot_end(u)).resistance + side_at(w, cold_end(u)).resistance
    return float(match.resistance if match.resistance > 0 else films)


@inlined
def size_counterflow(w: Physics, k: int, match: Array) -> float:
    """All that does not depend on the number of shells. Return the penalty."""
    u = w.slots[k].unit
    penalty = limit_overshoot(w, k, False) if has_far_end(w, u) else 0.0
    penalty += limit_hot_inlet(w, k, False) if has_hottest(w, u) else 0.0
    if is_zoned(w, u):
        return penalty + size_zones(w, k, approach_of(w, u), False, 0.0)
    return penalty + size_straight(w, k, resistance_of(w, u, match), approach_of(w, u))


@inlined
def correction(w: Physics, k: int, match: Array, shells: int, traced: bool) -> tuple[float, float]:
    """The factor on the counterflow area, and the penalty."""
    if match.kind == ONE_TWO:
        return correct_for_shells(w, k, shells, knee_of(approach_of(w, w.slots[k].unit)), traced)
    return 1.0, 0.0


@inlined
def largest_area(w: Physics, u: int, shells: int) -> float:
    """`max_area` is for one shell, and no reason to leave installed area unused."""
    unit = w.net.units[u]
    if unit.installed == NEW:
        return float(min(w.model.max_area * shells, locked_area(w, u) or math.inf))
    built = w.model.installed[unit.installed]
    room = min(max(w.model.max_area * shells - built.area, 0.0), built.most_added) if unit.is_enlarged else 0.0
    return float(usable_area(w, unit) + room)


@inlined
def size_in_shells(w: Physics, k: int, match: Array, shells: int) -> float:
    """Set the unit's area, and return the penalty."""
    factor, penalty = correction(w, k, match, shells, False)
    size, most = w.sizes[k], largest_area(w, w.slots[k].unit, shells)
    size.area = size.counterflow_area * factor
    if most < math.inf:
        penalty += strain(w, KELVIN_PER_FRACTION * math.log(most / size.area))
    return penalty


@inlined
def trace_size(w: Physics, k: int, match: Array, aim: float, is_wide: bool) -> bool:
    """Set the jet AREA, and add the limits to COST. Return whether the unit is wide, as its price may have made it."""
    u, area = w.slots[k].unit, w.sizes[k].area
    most = largest_area(w, u, w.net.units[u].shells)
    is_wide |= is_zoned(w, u) or match.kind != COUNTERFLOW or has_far_end(w, u) or has_hottest(w, u)
    if is_wide or most < math.inf:
        clear_jet(w, AREA)
    if is_zoned(w, u):
        size_zones(w, k, approach_of(w, u), True, aim)
    else:
        trace_straight(w, k, approach_of(w, u), aim)
    correction(w, k, match, w.net.units[u].shells, True)
    if has_far_end(w, u):
        limit_overshoot(w, k, True)
    if has_hottest(w, u):
        limit_hot_inlet(w, k, True)
    if most < math.inf:
        add_limit(
            w,
            k,
            KELVIN_PER_FRACTION * math.log(most / area),
            AREA,
            -KELVIN_PER_FRACTION / area,
            KELVIN_PER_FRACTION / area**2,
        )
    return is_wide
