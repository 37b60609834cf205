"""The least share of its split's flow that a branch may take."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION, strain
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import is_step


@inlined
def widest_period(w: Physics, n: int) -> int:
    period = 0
    for p in range(1, w.model.periods):
        if w.net.all_flows[p, n].share > w.net.all_flows[period, n].share:
            period = p
    return period


@inlined
def fraction_limit(w: Physics, n: int) -> float:
    share = w.net.all_flows[widest_period(w, n), n].share
    return float(KELVIN_PER_FRACTION * (share - w.model.min_fraction))


@kernel
def fraction_penalty(w: Physics, line: int) -> float:
    penalty = 0.0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop if w.model.min_fraction else 0):
        if not is_step(w.net.nodes[n]):
            penalty += strain(w, fraction_limit(w, n))
    return penalty
