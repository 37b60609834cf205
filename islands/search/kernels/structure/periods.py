"""Carrying an edit from one period over to the others.

An edit sets duties in one period only, which is called the *lead*. Each unit's `settled` duty is the one from before
the edit, so `duty - settled` in the lead is what the edit did. The other periods copy that change in proportion, as a
first guess from which `balance` closes their heat balances.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.names import cold_end, hot_end, side_at
from islands.search.kernels.structure.records import PATH, SOURCE, Draft

START_CHANCE = 0.3  # that a unit which is idle in a period starts to work there when its duty grows in the lead


@kernel
def size_ratio(lead: Draft, w: Draft, u: int) -> float:
    """Return the duty of the unit's stream in the period `w` over its duty in the lead.

    For a unit between two streams it is the smaller ratio, and for one without a stream that runs in the lead it is 1.
    """
    ratio = math.inf
    for end in (hot_end(u), cold_end(u)):
        if side_at(lead, end).duty > 0:
            ratio = min(ratio, side_at(w, end).duty / side_at(lead, end).duty)
    return ratio if ratio < math.inf else 1.0


@inlined
def follow_duties(lead: Draft, w: Draft) -> None:
    """Shrink each duty in the period `w` by the same factor as in the lead, or grow it in proportion to its streams."""
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        in_lead = lead.net.loads[u]
        load = w.net.loads[u]
        if in_lead.duty < in_lead.settled:
            load.duty *= in_lead.duty / in_lead.settled
        elif in_lead.duty > in_lead.settled + 1e3 * w.model.tiny_duty:
            is_new = in_lead.settled == 0
            if load.duty > 0 or is_new or uniform(w) < START_CHANCE:
                load.duty += (in_lead.duty - in_lead.settled) * size_ratio(lead, w, u)


@inlined
def follow_new_paths(lead: Draft, w: Draft) -> None:
    """Give each path that had no load in the period `w` the lead's share, and such a loop its flow and temperature."""
    for place in range(w.state[0].lines):
        line = w.window[place]
        side = w.model.sides[line]
        for n in range(side.root, w.net.lines[line].stop):
            in_lead = lead.net.flows[n]
            flow = w.net.flows[n]
            if w.net.nodes[n].end == PATH and flow.tuned_load == 0 and in_lead.load > 0:
                flow.share = in_lead.share
                flow.tuned_load = in_lead.load
                if n == side.root and side.kind == SOURCE:
                    flow.flow = in_lead.flow
                    flow.inlet = in_lead.inlet


@kernel
def follow_lead(lead: Draft, w: Draft) -> None:
    """Change the window's duties and flows in the period `w` as the edit changed them in the period `lead`.

    The window's units must be listed in `w`.
    """
    follow_duties(lead, w)
    follow_new_paths(lead, w)


@kernel
def unsettle(w: Draft, u: int) -> None:
    """Make a unit that has got another match count as new: forget its duties in the other periods.

    They will follow from its duty in this period. If it is idle here there is nothing to follow, and they are kept.
    """
    if w.net.loads[u].duty > 0:
        for p in range(w.model.periods):
            load = w.net.all_loads[p, u]
            load.settled = 0.0
            if p != w.model.period:
                load.duty = 0.0
