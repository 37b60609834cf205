"""The heat and the share of flow that each branch of a line carries.

A node's *load* is the sum of the duties in its subtree, in kW. A branch's *share* is its part of the flow that enters
its split. Both are in `net.flows`, and belong to one period. A path also remembers its *tuned load*, for which its
share was chosen, so that the share can follow when an edit changes the load.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.names import other_end, unit_of
from islands.search.kernels.structure.records import BYPASS, NO_FLOW, PATH, SOURCE, SPLIT, Draft


@inlined
def carries_heat(w: Draft, end: int) -> bool:
    """Return whether the end changes the temperature of its line, which the end of a stand-in does not."""
    return bool(w.net.ends[other_end(end)].side < w.model.real_sides)


@inlined
def sum_loads(w: Draft, line: int) -> None:
    """Set the load of every node of the line from the duties."""
    nodes = w.net.nodes
    flows = w.net.flows
    root = w.model.sides[line].root
    stop = w.net.lines[line].stop
    for n in range(root, stop):
        end = nodes[n].end
        if end >= 0 and carries_heat(w, end):
            flows[n].load = w.net.loads[unit_of(end)].duty
        else:
            flows[n].load = 0.0
    for n in range(stop - 1, root, -1):
        flows[nodes[n].parent].load += flows[n].load


@kernel
def normalise_flows(w: Draft, line: int) -> None:
    """Scale the shares of each split on the line so that they add up to 1 (equations 16 and 17)."""
    nodes = w.net.nodes
    flows = w.net.flows
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        if nodes[n].end != SPLIT:
            continue
        total = 0.0
        branch = n + 1
        while branch < nodes[n].stop:
            total += flows[branch].share
            branch = nodes[branch].stop
        branch = n + 1
        while branch < nodes[n].stop:
            flows[branch].share /= total
            branch = nodes[branch].stop


@inlined
def usual_share_per_load(w: Draft, split: int) -> float:
    """Return the share per kW that the split's tuned branches have together, or else 1 over the split's load."""
    nodes = w.net.nodes
    flows = w.net.flows
    shares = 0.0
    loads = 0.0
    branch = split + 1
    while branch < nodes[split].stop:
        if flows[branch].tuned_load > 0:
            shares += flows[branch].share
            loads += flows[branch].tuned_load
        branch = nodes[branch].stop
    if shares > 0:
        return shares / loads
    return float(1 / max(flows[split].load, 1e-300))


@kernel
def follow_loads(w: Draft, line: int) -> None:
    """Scale the line's flows with the loads that they carry, so that temperatures move as little as they can.

    Each branch keeps its share per kW, and a new one gets that of its neighbours. A loop keeps its flow per kW, within
    its range.
    """
    nodes = w.net.nodes
    flows = w.net.flows
    side = w.model.sides[line]
    sum_loads(w, line)
    root = flows[side.root]
    if side.kind == SOURCE and root.load > 0 and root.tuned_load > 0:
        scaled_flow = root.flow * root.load / root.tuned_load
        root.flow = min(max(scaled_flow, side.min_flow), side.max_flow)
    root.tuned_load = root.load
    for n in range(side.root + 1, w.net.lines[line].stop):
        if nodes[n].end != SPLIT:
            continue
        usual = usual_share_per_load(w, n)
        branch = n + 1
        while branch < nodes[n].stop:
            path = flows[branch]
            if nodes[branch].end != BYPASS:
                is_tuned = path.tuned_load > 0 and path.share > 0
                share_per_load = path.share / path.tuned_load if is_tuned else usual
                path.share = max(path.load * share_per_load, NO_FLOW)
                path.tuned_load = path.load
            branch = nodes[branch].stop
    normalise_flows(w, line)


@kernel
def shut_idle_branches(w: Draft, line: int) -> None:
    """Take the flow off each branch whose units are all idle in this period, so that it does not act as a bypass."""
    sum_loads(w, line)
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        if w.net.nodes[n].end == PATH and w.net.flows[n].load <= 0:
            w.net.flows[n].share = NO_FLOW
    normalise_flows(w, line)


@inlined
def largest_duty(w: Draft, u: int) -> float:
    """Return the unit's duty in its busiest period, in kW."""
    duty = 0.0
    for p in range(w.model.periods):
        duty = max(duty, w.net.all_loads[p, u].duty)
    return duty


@kernel
def absorb_duty(w: Draft, keeper: int, u: int) -> None:
    """Add the duty of unit `u` to that of unit `keeper` in every period. The caller then removes `u`."""
    loads = w.net.all_loads
    for p in range(w.model.periods):
        loads[p, keeper].duty += loads[p, u].duty
        loads[p, keeper].settled += loads[p, u].settled
