"""The cost of a lump: many units of a loop, whose duties are frozen, seen as one."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.counterflow import limit_end
from islands.search.kernels.physics.jets import BY_COLD_END, BY_HOT_END, COST, second
from islands.search.kernels.physics.limits import strain
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end


@inlined
def end_gaps(w: Physics, u: int) -> tuple[float, float]:
    """The differences of level at the hot end and at the cold end."""
    hot, cold = flow_at(w, hot_end(u)), flow_at(w, cold_end(u))
    return hot.inlet - cold.outlet, hot.outlet - cold.inlet


@kernel
def lump_cost(w: Physics, u: int) -> tuple[float, float]:
    """The cost and the penalty."""
    lump, (a, b) = w.lumps[w.net.units[u].lump], end_gaps(w, u)
    a, b = a - lump.a, b - lump.b
    change = a * (lump.by_a + 0.5 * a * lump.by_aa + b * lump.by_ab) + b * (lump.by_b + 0.5 * b * lump.by_bb)
    return lump.cost + change, strain(w, a + lump.room_a) + strain(w, b + lump.room_b)


@kernel
def trace_lump(w: Physics, k: int, aim: float) -> None:
    """Add its derivatives to COST, and list its two limits."""
    u, jets, approach = w.slots[k].unit, w.jets, w.model.min_approach
    lump, (a, b) = w.lumps[w.net.units[u].lump], end_gaps(w, u)
    a, b = a - lump.a, b - lump.b
    jets[COST, BY_HOT_END] = lump.by_a + a * lump.by_aa + b * lump.by_ab
    jets[COST, BY_COLD_END] = lump.by_b + a * lump.by_ab + b * lump.by_bb
    jets[COST, second(BY_HOT_END, BY_HOT_END)] = lump.by_aa
    jets[COST, second(BY_COLD_END, BY_COLD_END)] = lump.by_bb
    jets[COST, second(BY_HOT_END, BY_COLD_END)] = jets[COST, second(BY_COLD_END, BY_HOT_END)] = lump.by_ab
    limit_end(w, k, approach + lump.room_a + a, approach, aim, BY_HOT_END)
    limit_end(w, k, approach + lump.room_b + b, approach, aim, BY_COLD_END)
