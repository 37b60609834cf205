"""Names for the arithmetic on ends and depths. Inlining makes them free."""

from islands.search.jit.compiler import inlined
from islands.search.kernels.structure.records import Array, Draft


@inlined
def unit_of(end: int) -> int:
    return end >> 1


@inlined
def other_end(end: int) -> int:
    return end ^ 1


@inlined
def hot_end(unit: int) -> int:
    return 2 * unit


@inlined
def cold_end(unit: int) -> int:
    return 2 * unit + 1


@inlined
def is_cold_end(end: int) -> bool:
    return end & 1 == 1


@inlined
def is_step(node: Array) -> bool:
    """A unit's end or a split, and not a path or a bypass."""
    return bool(node.depth & 1)


@inlined
def side_at(w: Draft, end: int) -> Array:
    return w.model.sides[w.net.ends[end].side]


@inlined
def flow_at(w: Draft, end: int) -> Array:
    return w.net.flows[w.net.ends[end].node]


@inlined
def match_of(w: Draft, u: int) -> Array:
    layer = w.model.layer_of_stage[w.net.units[u].stage]
    return w.model.matches[layer, w.net.ends[hot_end(u)].side, w.net.ends[cold_end(u)].side]


@inlined
def meets_utility(w: Draft, end: int) -> bool:
    return end >= 0 and bool(w.net.ends[other_end(end)].side >= w.model.lines)


@inlined
def is_real(w: Draft, u: int) -> bool:
    """False for the stand-ins that close a balance without any equipment."""
    return bool(max(w.net.ends[hot_end(u)].side, w.net.ends[cold_end(u)].side) < w.model.real_sides)


@inlined
def is_pump(w: Draft, side: int) -> bool:
    return w.model.first_pump <= side < w.model.lines


@inlined
def lock_of(w: Draft, u: int) -> Array:
    """Only for a unit that has one."""
    return w.model.locks[w.net.units[u].lock - 1]


@inlined
def has_locked_duty(w: Draft, u: int) -> bool:
    return w.net.units[u].lock != 0 and bool(lock_of(w, u).duty >= 0)


@inlined
def locked_area(w: Draft, u: int) -> float:
    return float(lock_of(w, u).area) if w.net.units[u].lock else 0.0


@inlined
def is_bare(w: Draft, line: int) -> bool:
    """Without any unit."""
    return bool(w.net.lines[line].stop == w.model.sides[line].root + 1)
