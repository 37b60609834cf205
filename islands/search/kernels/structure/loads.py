"""Loads and shares of flow along a line, in one period."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.names import other_end, unit_of
from islands.search.kernels.structure.records import BYPASS, NO_FLOW, PATH, SOURCE, SPLIT, Draft


@inlined
def carries_heat(w: Draft, end: int) -> bool:
    return bool(w.net.ends[other_end(end)].side < w.model.real_sides)


@inlined
def sum_loads(w: Draft, line: int) -> None:
    nodes, flows, root, stop = w.net.nodes, w.net.flows, w.model.sides[line].root, w.net.lines[line].stop
    for n in range(root, stop):
        end = nodes[n].end
        flows[n].load = w.net.loads[unit_of(end)].duty if end >= 0 and carries_heat(w, end) else 0.0
    for n in range(stop - 1, root, -1):
        flows[nodes[n].parent].load += flows[n].load


@kernel
def normalise_flows(w: Draft, line: int) -> None:
    """Equations 16 and 17: scale the branches of each split so that they add up to the flow that enters it."""
    nodes, flows = w.net.nodes, w.net.flows
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        if nodes[n].end == SPLIT:
            total, branch = 0.0, n + 1
            while branch < nodes[n].stop:
                total += flows[branch].share
                branch = nodes[branch].stop
            branch = n + 1
            while branch < nodes[n].stop:
                flows[branch].share /= total
                branch = nodes[branch].stop


@kernel
def follow_loads(w: Draft, line: int) -> None:
    """Scale flows with the loads that they now carry, so that temperatures move as little as they can."""
    nodes, flows, side, stop = w.net.nodes, w.net.flows, w.model.sides[line], w.net.lines[line].stop
    sum_loads(w, line)
    root = flows[side.root]
    if side.kind == SOURCE and root.load > 0 and root.tuned_load > 0:
        root.flow = min(max(root.flow * root.load / root.tuned_load, side.min_flow), side.max_flow)
    root.tuned_load = root.load
    for n in range(side.root + 1, stop):
        if nodes[n].end != SPLIT:
            continue
        shares, loads, branch = 0.0, 0.0, n + 1
        while branch < nodes[n].stop:
            if flows[branch].tuned_load > 0:
                shares += flows[branch].share
                loads += flows[branch].tuned_load
            branch = nodes[branch].stop
        usual = shares / loads if shares > 0 else 1 / max(flows[n].load, 1e-300)
        branch = n + 1
        while branch < nodes[n].stop:
            path = flows[branch]
            if nodes[branch].end != BYPASS:
                known = path.tuned_load > 0 and path.share > 0
                path.share = max(path.load * (path.share / path.tuned_load if known else usual), NO_FLOW)
                path.tuned_load = path.load
            branch = nodes[branch].stop
    normalise_flows(w, line)


@kernel
def shut_idle_branches(w: Draft, line: int) -> None:
    """Otherwise a branch whose units are idle would be a bypass."""
    sum_loads(w, line)
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        if w.net.nodes[n].end == PATH and w.net.flows[n].load <= 0:
            w.net.flows[n].share = NO_FLOW
    normalise_flows(w, line)


@inlined
def largest_duty(w: Draft, u: int) -> float:
    duty = 0.0
    for p in range(w.model.periods):
        duty = max(duty, w.net.all_loads[p, u].duty)
    return duty


@kernel
def absorb_duty(w: Draft, keeper: int, u: int) -> None:
    for p in range(w.model.periods):
        w.net.all_loads[p, keeper].duty += w.net.all_loads[p, u].duty
        w.net.all_loads[p, keeper].settled += w.net.all_loads[p, u].settled
