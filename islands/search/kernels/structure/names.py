"""Small accessors that give names to the numbering of units, ends and sides, which `records` explains.

All are inlined, so they cost nothing.
"""

from islands.search.jit.compiler import inlined
from islands.search.kernels.structure.records import Array, Draft


@inlined
def unit_of(end: int) -> int:
    """Return the unit to which the end belongs."""
    return end >> 1


@inlined
def other_end(end: int) -> int:
    """Return the cold end of the same unit for a hot end, and the hot end for a cold one."""
    return end ^ 1


@inlined
def hot_end(unit: int) -> int:
    """Return the unit's end on its hot side."""
    return 2 * unit


@inlined
def cold_end(unit: int) -> int:
    """Return the unit's end on its cold side."""
    return 2 * unit + 1


@inlined
def is_cold_end(end: int) -> bool:
    """Return whether the end lies on its unit's cold side."""
    return end & 1 == 1


@inlined
def is_step(node: Array) -> bool:
    """Return whether the NODE is a unit's end or a split, and not a path or a bypass."""
    return bool(node.depth & 1)


@inlined
def side_at(w: Draft, end: int) -> Array:
    """Return the SIDE on which the end lies, in this period."""
    return w.model.sides[w.net.ends[end].side]


@inlined
def flow_at(w: Draft, end: int) -> Array:
    """Return the FLOW through the end in this period. On a utility, its levels are the supply and the target."""
    return w.net.flows[w.net.ends[end].node]


@inlined
def match_of(w: Draft, u: int) -> Array:
    """Return the MATCH between the unit's two sides, in the unit's stage."""
    layer = w.model.layer_of_stage[w.net.units[u].stage]
    return w.model.matches[layer, w.net.ends[hot_end(u)].side, w.net.ends[cold_end(u)].side]


@inlined
def meets_utility(w: Draft, end: int) -> bool:
    """Return whether the unit's other side is a utility or a stand-in. It is False for PATH, SPLIT and BYPASS."""
    return end >= 0 and bool(w.net.ends[other_end(end)].side >= w.model.lines)


@inlined
def is_real(w: Draft, u: int) -> bool:
    """Return whether the unit is equipment, and not a stand-in that only closes a balance."""
    return bool(max(w.net.ends[hot_end(u)].side, w.net.ends[cold_end(u)].side) < w.model.real_sides)


@inlined
def is_pump(w: Draft, side: int) -> bool:
    """Return whether the side is the evaporator or the condenser of a heat pump."""
    return w.model.first_pump <= side < w.model.lines


@inlined
def lock_of(w: Draft, u: int) -> Array:
    """Return the unit's LOCK. The unit must have one."""
    return w.model.locks[w.net.units[u].lock - 1]


@inlined
def has_locked_duty(w: Draft, u: int) -> bool:
    """Return whether a lock prescribes the unit's duty in this period."""
    return w.net.units[u].lock != 0 and bool(lock_of(w, u).duty >= 0)


@inlined
def locked_area(w: Draft, u: int) -> float:
    """Return the area in m² that a lock prescribes for the unit, or 0 if none does."""
    return float(lock_of(w, u).area) if w.net.units[u].lock else 0.0


@inlined
def is_bare(w: Draft, line: int) -> bool:
    """Return whether the line has no unit at all."""
    return bool(w.net.lines[line].stop == w.model.sides[line].root + 1)
