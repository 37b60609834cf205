"""Adding, placing and removing units. Every edit opens the lines that it touches."""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.curves import end_temperatures, temperature_at
from islands.search.kernels.structure.gate import is_anonymous
from islands.search.kernels.structure.loads import absorb_duty, follow_loads
from islands.search.kernels.structure.names import (
    cold_end,
    flow_at,
    hot_end,
    is_pump,
    is_real,
    meets_utility,
    other_end,
    side_at,
    unit_of,
)
from islands.search.kernels.structure.records import BYPASS, NEW, PATH, SLACK, Draft, OutOfRoom
from islands.search.kernels.structure.tree import (
    count_branches,
    delete_nodes,
    group_branches,
    index_line,
    insert_after,
    insert_beside,
    insert_node,
    prune_line,
    width,
)
from islands.search.kernels.structure.window import open_line

PARALLEL_CHANCE = 0.45
GROUP_CHANCE = 0.4
MID_STREAM_CHANCE = 0.12


@kernel
def create_unit(w: Draft, one: int, other: int, duty: float) -> int:
    """Make a unit between two sides and return its end on the first. Its ends still need placing."""
    net, total = w.net, w.net.total[0]
    room = len(net.units)
    if total.units + 2 * w.model.lines >= room:
        raise OutOfRoom
    u = total.next_unit
    while net.units[u].alive:
        u = (u + 1) % room
        if u == total.next_unit:
            raise OutOfRoom
    total.next_unit = (u + 1) % room
    unit, end = net.units[u], hot_end(u) + (w.model.sides[one].sign > 0)
    unit.alive, unit.rank, unit.shells, unit.installed, unit.is_enlarged = 1, 0, 1, NEW, 0
    unit.is_cleaned, unit.lock, unit.lump = 0, 0, 0
    for p in range(w.model.periods):
        load = net.all_loads[p, u]
        load.duty, load.settled, load.ua, load.is_shut = 0.0, 0.0, 0.0, 0
    net.loads[u].duty = duty
    unit.stage = 1 + below(w, w.model.stages) if w.model.stages and max(one, other) < w.model.lines else 0
    net.ends[end].side, net.ends[end].node = one, w.model.sides[one].root
    net.ends[other_end(end)].side, net.ends[other_end(end)].node = other, w.model.sides[other].root
    total.units += is_real(w, u)
    w.state[0].edits += 1
    open_line(w, one)
    open_line(w, other)
    return int(end)


@kernel
def lift_end(w: Draft, end: int) -> None:
    """Take an end off its line."""
    line, node = w.net.ends[end].side, w.net.ends[end].node
    if line < w.model.lines:
        open_line(w, line)
        open_line(w, w.net.ends[other_end(end)].side)
        in_branch = w.net.nodes[node].depth > 1
        delete_nodes(w, line, node, node + 1)
        if in_branch:
            prune_line(w, line)


@kernel
def remove_unit(w: Draft, u: int) -> None:
    lift_end(w, hot_end(u))
    lift_end(w, cold_end(u))
    forget_unit(w, u)


@inlined
def forget_unit(w: Draft, u: int) -> None:
    """Its ends must be off their lines."""
    w.net.units[u].alive = 0
    w.state[0].edits += 1
    w.net.total[0].units -= is_real(w, u)


@kernel
def last_step(w: Draft, line: int, utilities_too: bool) -> int:
    """The main path's last step, perhaps passing over heaters and coolers; the root if there is none."""
    nodes, root = w.net.nodes, w.model.sides[line].root
    last, n = root, root + 1
    while n < nodes[root].stop:
        if utilities_too or not meets_utility(w, nodes[n].end):
            last = n
        n = nodes[n].stop
    return int(last)


@kernel
def place_by_stage(w: Draft, end: int) -> None:
    """Hot sides pass the stages upwards and cold sides downwards; units of one stage run in parallel."""
    nodes, line = w.net.nodes, w.net.ends[end].side
    side, stage = w.model.sides[line], w.net.units[unit_of(end)].stage
    anchor, n = side.root, side.root + 1
    while n < nodes[side.root].stop and not meets_utility(w, nodes[n].end):
        first = n
        while nodes[first].end < 0:
            first += 1
        ahead = (w.net.units[unit_of(nodes[first].end)].stage - stage) * side.sign
        if ahead == 0:
            insert_beside(w, line, n, nodes[n].stop, end)
            return
        if ahead < 0:
            break
        anchor, n = n, nodes[n].stop
    insert_after(w, line, anchor, end)


@kernel
def place_at_random(w: Draft, end: int) -> None:
    """In series or in parallel, preferring places that are warm (or cool) enough for the other end."""
    model, nodes, line = w.model, w.net.nodes, w.net.ends[end].side
    side = model.sides[line]
    facing = temperature_at(w, side_at(w, other_end(end)), flow_at(w, other_end(end)).inlet)
    tail = nodes[last_step(w, line, False)]
    stop = tail.stop if tail.depth else side.root + 1
    if not model.utilities_at_ends and uniform(w) < MID_STREAM_CHANCE:
        stop = nodes[side.root].stop
    may_split = side.max_branches > 1 and side.flow < math.inf and stop > side.root + 1
    parallel = may_split and uniform(w) < PARALLEL_CHANCE
    anchor = side.root
    for _ in range(6):
        n = side.root + parallel + below(w, stop - side.root - parallel)
        if nodes[n].end == BYPASS or (parallel and nodes[n].end == PATH):
            n = nodes[n].parent
        anchor = n
        level = w.net.flows[n].inlet if parallel or nodes[n].end == PATH else w.net.flows[n].outlet
        if (facing - temperature_at(w, side, level)) * side.sign > model.min_approach:
            break
    if parallel:
        last, path_stop = nodes[anchor].stop, min(stop, nodes[nodes[anchor].parent].stop)
        while last < path_stop and uniform(w) < 0.3:
            last = nodes[last].stop
        insert_beside(w, line, anchor, last, end)
        return
    if nodes[anchor].end == PATH and nodes[anchor].depth > 0 and uniform(w) < GROUP_CHANCE:
        # In series with only some branches of a split, which no sequence of good networks would lead to otherwise.
        branches = count_branches(w, nodes[anchor].parent)
        if branches > 2:
            group = group_branches(w, line, nodes[anchor].parent, 2 + int((branches - 2) * uniform(w) ** 2))
            anchor = group + (uniform(w) < 0.5)
    insert_after(w, line, anchor, end)


@kernel
def place_end(w: Draft, end: int) -> None:
    """Put a loose end on its side, wherever the problem's rules let it go."""
    model, line = w.model, w.net.ends[end].side
    if line >= model.lines:
        w.net.ends[end].node = model.sides[line].root
        return
    open_line(w, line)
    if is_pump(w, line):  # it keeps one temperature, so the order means nothing
        insert_after(w, line, model.sides[line].root, end)
        return
    if meets_utility(w, end):
        # A utility that only closes a balance goes last, where it cannot make an exchanger cross.
        closing = w.net.loads[unit_of(end)].duty == 0 or not is_real(w, unit_of(end))
        if closing or model.utilities_at_ends or uniform(w) < 0.5:
            insert_after(w, line, last_step(w, line, uniform(w) < 0.5), end)
            return
    elif model.stages:
        place_by_stage(w, end)
        return
    place_at_random(w, end)


@kernel
def add_utility(w: Draft, line: int, duty: float) -> int:
    """Give a stream a heater or cooler (or a stand-in), mostly one that can reach its target."""
    model, stream = w.model, w.model.sides[line]
    chosen, best = len(model.sides) - 1 - (stream.sign > 0), -math.inf
    for candidate in range(model.lines, len(model.sides) - 2):
        if model.allowed[line, candidate] and not model.sides[candidate].is_off:
            utility = model.sides[candidate]
            reaches = (
                utility.supply - stream.target
            ) * stream.sign >= utility.contribution + stream.contribution - 1e-9
            merit = uniform(w) + (0.6 if reaches or utility.kind == SLACK else 0.0)
            if merit > best and (reaches or utility.kind == SLACK or uniform(w) < 0.7):
                chosen, best = candidate, merit
    end = create_unit(w, line, chosen, duty)
    place_end(w, end)
    return unit_of(end)


@kernel
def duty_share(w: Draft, u: int, area_share: float) -> float:
    """Of that much area at the unit's cold end. Along the area, the temperature difference changes geometrically."""
    hot_in, hot_out, cold_in, cold_out = end_temperatures(w, u)
    at_hot_end, at_cold_end = hot_in - cold_out, hot_out - cold_in
    if not (at_hot_end > 0 and at_cold_end > 0 and abs(at_hot_end - at_cold_end) > 1e-6 * at_cold_end):
        return area_share
    ratio = at_hot_end / at_cold_end
    return float((ratio**area_share - 1) / (ratio - 1))


@kernel
def divides_in_parallel(w: Draft, end: int) -> bool:
    """Each heater or cooler has the utility's whole temperature range, so two in series may cross where one did not."""
    model, line = w.model, w.net.ends[end].side
    utility = model.sides[w.net.ends[other_end(end)].side]
    if not meets_utility(w, end) or utility.supply == utility.target or model.utilities_at_ends:
        return False
    return bool(model.sides[line].flow < math.inf and width(w, line) < model.sides[line].max_branches)


@kernel
def divide_unit(w: Draft, u: int, area_share: float) -> None:
    """Make two units of one, mostly in counterflow series. No temperature elsewhere changes."""
    net = w.net
    end = hot_end(u) + (net.ends[hot_end(u)].side >= w.model.lines)
    parallel = divides_in_parallel(w, end)
    share = area_share if parallel else duty_share(w, u, area_share)
    hot = create_unit(w, net.ends[hot_end(u)].side, net.ends[cold_end(u)].side, 0.0)
    for p in range(w.model.periods):
        whole, part = net.all_loads[p, u], net.all_loads[p, unit_of(hot)]
        part.duty = part.settled = share * whole.duty
        whole.duty = whole.settled = whole.duty - part.duty
    for cold in range(2):
        line, node = net.ends[hot_end(u) + cold].side, net.ends[hot_end(u) + cold].node
        if line < w.model.lines and parallel:
            insert_beside(w, line, node, node + 1, hot + cold)
            for p in range(w.model.periods):
                follow_loads(in_period(w, p), line)
        elif line < w.model.lines:
            insert_node(w, line, node + 1 - cold, hot + cold, net.nodes[node].depth, net.flows[node].inlet)
            index_line(w, net, line)


@kernel
def merge_twins(w: Draft, line: int) -> None:
    """Two like new heaters or coolers in a row are one, unless the area is limited. Like stand-ins are one anywhere."""
    net, n = w.net, w.model.sides[line].root + 1
    while n + 1 < net.lines[line].stop:
        first, twin = net.nodes[n], -1
        if meets_utility(w, first.end) and is_anonymous(w, unit_of(first.end)):
            stop = (
                net.lines[line].stop if not is_real(w, unit_of(first.end)) else n + 1 + (w.model.max_area == math.inf)
            )
            for other in range(n + 1, stop):
                end = net.nodes[other].end
                if end >= 0 and net.ends[other_end(end)].side == net.ends[other_end(first.end)].side:
                    twin = unit_of(end) if is_anonymous(w, unit_of(end)) else twin
        if twin < 0:
            n += 1
        else:
            absorb_duty(w, unit_of(first.end), twin)
            remove_unit(w, twin)
