"""An edit is made in one period, the *lead*. The others follow it in proportion before their balances are closed."""

import math

from islands.search.jit.compiler import kernel
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.names import cold_end, hot_end, side_at
from islands.search.kernels.structure.records import PATH, SOURCE, Draft


@kernel
def size_ratio(lead: Draft, w: Draft, u: int) -> float:
    """How large the unit's streams are in this period, relative to the lead: the smaller of the two."""
    ratio = math.inf
    for end in (hot_end(u), cold_end(u)):
        if side_at(lead, end).duty > 0:
            ratio = min(ratio, side_at(w, end).duty / side_at(lead, end).duty)
    return ratio if ratio < math.inf else 1.0


@kernel
def follow_lead(lead: Draft, w: Draft) -> None:
    """The window's units must be listed in this period."""
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        ahead, load = lead.net.loads[u], w.net.loads[u]
        if ahead.duty < ahead.settled:
            load.duty *= ahead.duty / ahead.settled
        elif ahead.duty > ahead.settled + 1e3 * w.model.tiny_duty and (
            load.duty > 0 or ahead.settled == 0 or uniform(w) < 0.3
        ):
            load.duty += (ahead.duty - ahead.settled) * size_ratio(lead, w, u)
    for k in range(w.state[0].lines):
        side = w.model.sides[w.window[k]]
        for n in range(side.root, w.net.lines[w.window[k]].stop):
            ahead, flow = lead.net.flows[n], w.net.flows[n]
            if w.net.nodes[n].end == PATH and flow.tuned_load == 0 and ahead.load > 0:
                flow.share, flow.tuned_load = ahead.share, ahead.load
                if n == side.root and side.kind == SOURCE:
                    flow.flow, flow.inlet = ahead.flow, ahead.inlet


@kernel
def unsettle(w: Draft, u: int) -> None:
    """For a unit that has got another match: what it did in the other periods says nothing now."""
    if w.net.loads[u].duty > 0:
        for p in range(w.model.periods):
            load = w.net.all_loads[p, u]
            load.duty, load.settled = load.duty if p == w.model.period else 0.0, 0.0
