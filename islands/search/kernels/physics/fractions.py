"""The limit `min_fraction`: the least share of its split's flow that a branch may take.

With several periods, a branch has to reach that share in only one of them, in which its split is not idle.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION, strain
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import is_step

# A split is idle while it passes less than this share of its heat in its busiest period. The plain check draws that
# line lower, so that rounding cannot put a period on different sides of the two.
IDLE_SHARE = 0.02


@inlined
def widest_period(w: Physics, n: int) -> int:
    """Return the period in which branch `n` takes its largest share, of those in which its split is not idle."""
    flows = w.net.all_flows
    split = w.net.nodes[n].parent
    busiest = 0
    for p in range(1, w.model.periods):
        if flows[p, split].load > flows[busiest, split].load:
            busiest = p
    widest = busiest
    for p in range(w.model.periods):
        is_active = flows[p, split].load >= IDLE_SHARE * flows[busiest, split].load
        if is_active and flows[p, n].share > flows[widest, n].share:
            widest = p
    return widest


@inlined
def fraction_limit(w: Physics, n: int) -> float:
    """Return the limit on the share of branch `n`, which is negative if the branch is too narrow."""
    share = w.net.all_flows[widest_period(w, n), n].share
    return float(KELVIN_PER_FRACTION * (share - w.model.min_fraction))


@kernel
def fraction_penalty(w: Physics, line: int) -> float:
    """Return the penalty on the line's branches and bypasses that are too narrow."""
    if not w.model.min_fraction:
        return 0.0
    penalty = 0.0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        if not is_step(w.net.nodes[n]):
            penalty += strain(w, fraction_limit(w, n))
    return penalty
