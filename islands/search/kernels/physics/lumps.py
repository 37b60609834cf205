"""The cost of a lump: many units of a folded loop, whose duties are frozen, seen as one unit.

`operators/folding.py` makes the lumps. With Δa and Δb as the changes, since then, in that unit's differences of level
at its hot and its cold end, the cost is the fitted quadratic

    cost + by_a Δa + by_b Δb + by_aa Δa² / 2 + by_ab Δa Δb + by_bb Δb² / 2

Two limits stand for those of all its units: Δa ≥ −room_a and Δb ≥ −room_b.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.counterflow import limit_end
from islands.search.kernels.physics.jets import BY_COLD_END, BY_HOT_END, COST, second
from islands.search.kernels.physics.limits import strain
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end


@inlined
def end_gaps(w: Physics, u: int) -> tuple[float, float]:
    """Return the unit's differences of level at its hot end and at its cold end, in K."""
    hot = flow_at(w, hot_end(u))
    cold = flow_at(w, cold_end(u))
    return hot.inlet - cold.outlet, hot.outlet - cold.inlet


@inlined
def gap_changes(w: Physics, u: int) -> tuple[float, float]:
    """Return Δa and Δb of the lump for which the unit stands, in K."""
    lump = w.lumps[w.net.units[u].lump]
    a, b = end_gaps(w, u)
    return a - lump.a, b - lump.b


@kernel
def lump_cost(w: Physics, u: int) -> tuple[float, float]:
    """Return the cost of the lump for which the unit stands, and the penalty on its two limits."""
    lump = w.lumps[w.net.units[u].lump]
    da, db = gap_changes(w, u)
    change = da * (lump.by_a + 0.5 * da * lump.by_aa + db * lump.by_ab) + db * (lump.by_b + 0.5 * db * lump.by_bb)
    return lump.cost + change, strain(w, da + lump.room_a) + strain(w, db + lump.room_b)


@kernel
def trace_lump(w: Physics, k: int, aim: float) -> None:
    """Put the derivatives of the lump in slot `k` into the jet COST, and account for its two limits."""
    u = w.slots[k].unit
    lump = w.lumps[w.net.units[u].lump]
    da, db = gap_changes(w, u)
    jets = w.jets
    jets[COST, BY_HOT_END] = lump.by_a + da * lump.by_aa + db * lump.by_ab
    jets[COST, BY_COLD_END] = lump.by_b + da * lump.by_ab + db * lump.by_bb
    jets[COST, second(BY_HOT_END, BY_HOT_END)] = lump.by_aa
    jets[COST, second(BY_HOT_END, BY_COLD_END)] = lump.by_ab
    jets[COST, second(BY_COLD_END, BY_HOT_END)] = lump.by_ab
    jets[COST, second(BY_COLD_END, BY_COLD_END)] = lump.by_bb
    # Each limit is treated like an end whose temperature difference is that far above the least approach.
    approach = w.model.min_approach
    limit_end(w, k, approach + lump.room_a + da, approach, aim, BY_HOT_END)
    limit_end(w, k, approach + lump.room_b + db, approach, aim, BY_COLD_END)
