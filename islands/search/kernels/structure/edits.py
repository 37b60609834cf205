"""Adding, placing and removing units. Every edit opens the lines that it touches."""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.records import BYPASS, PATH, SLACK, UTILITY, Array, OutOfRoom, Work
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


@inlined
def match_of(w: Work, u: int) -> Array:
    layer = w.model.layer_of_stage[w.net.units[u].stage]
    return w.model.matches[layer, w.net.ends[2 * u].side, w.net.ends[2 * u + 1].side]


@inlined
def meets_utility(w: Work, end: int) -> bool:
    return end >= 0 and bool(w.net.ends[end ^ 1].side >= w.model.lines)


@inlined
def is_real(w: Work, u: int) -> bool:
    """False for the stand-ins that close a balance without any equipment."""
    sides, ends = w.model.sides, w.net.ends
    return bool(max(sides[ends[2 * u].side].kind, sides[ends[2 * u + 1].side].kind) <= UTILITY)


@kernel
def create_unit(w: Work, one: int, other: int, duty: float) -> int:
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
    unit, end = net.units[u], 2 * u + (w.model.sides[one].sign > 0)
    unit.alive, unit.rank, unit.duty, unit.ua = 1, 0, duty, 0.0
    unit.stage = 1 + below(w, w.model.stages) if w.model.stages and max(one, other) < w.model.lines else 0
    net.ends[end].side, net.ends[end].node = one, w.model.sides[one].root
    net.ends[end ^ 1].side, net.ends[end ^ 1].node = other, w.model.sides[other].root
    total.units += is_real(w, u)
    open_line(w, one)
    open_line(w, other)
    return int(end)


@kernel
def lift_end(w: Work, end: int) -> None:
    """Take an end off its line."""
    line, node = w.net.ends[end].side, w.net.ends[end].node
    if line < w.model.lines:
        open_line(w, line)
        open_line(w, w.net.ends[end ^ 1].side)
        in_branch = w.net.nodes[node].depth > 1
        delete_nodes(w, line, node, node + 1)
        if in_branch:
            prune_line(w, line)


@kernel
def remove_unit(w: Work, u: int) -> None:
    lift_end(w, 2 * u)
    lift_end(w, 2 * u + 1)
    w.net.units[u].alive = 0
    w.net.total[0].units -= is_real(w, u)


@kernel
def last_step(w: Work, line: int, utilities_too: bool) -> int:
    """The main path's last step, perhaps passing over heaters and coolers; the root if there is none."""
    nodes, root = w.net.nodes, w.model.sides[line].root
    last, n = root, root + 1
    while n < nodes[root].stop:
        if utilities_too or not meets_utility(w, nodes[n].end):
            last = n
        n = nodes[n].stop
    return int(last)


@kernel
def place_by_stage(w: Work, end: int) -> None:
    """Hot sides pass the stages upwards and cold sides downwards; units of one stage run in parallel."""
    nodes, line = w.net.nodes, w.net.ends[end].side
    side, stage = w.model.sides[line], w.net.units[end >> 1].stage
    anchor, n = side.root, side.root + 1
    while n < nodes[side.root].stop and not meets_utility(w, nodes[n].end):
        first = n
        while nodes[first].end < 0:
            first += 1
        ahead = (w.net.units[nodes[first].end >> 1].stage - stage) * side.sign
        if ahead == 0:
            insert_beside(w, line, n, nodes[n].stop, end)
            return
        if ahead < 0:
            break
        anchor, n = n, nodes[n].stop
    insert_after(w, line, anchor, end)


@kernel
def place_at_random(w: Work, end: int) -> None:
    """In series or in parallel, preferring places that are warm (or cool) enough for the other end."""
    model, nodes, line = w.model, w.net.nodes, w.net.ends[end].side
    side = model.sides[line]
    facing = nodes[w.net.ends[end ^ 1].node].t_in
    tail = nodes[last_step(w, line, False)]
    stop = tail.stop if tail.depth else side.root + 1
    if not model.utilities_at_ends and uniform(w) < MID_STREAM_CHANCE:
        stop = nodes[side.root].stop
    may_split = model.max_branches > 1 and side.flow < math.inf and stop > side.root + 1
    parallel = may_split and uniform(w) < PARALLEL_CHANCE
    anchor = side.root
    for _ in range(6):
        n = side.root + parallel + below(w, stop - side.root - parallel)
        if nodes[n].end == BYPASS or (parallel and nodes[n].end == PATH):
            n = nodes[n].parent
        anchor = n
        inlet = nodes[n].t_in if parallel or nodes[n].end == PATH else nodes[n].t_out
        if (facing - inlet) * side.sign > model.min_approach:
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
def place_end(w: Work, end: int) -> None:
    """Put a loose end on its side, wherever the problem's rules let it go."""
    model, line = w.model, w.net.ends[end].side
    if line >= model.lines:
        w.net.ends[end].node = model.sides[line].root
        return
    open_line(w, line)
    if meets_utility(w, end):
        # A utility that only closes a balance goes last, where it cannot make an exchanger cross.
        closing = w.net.units[end >> 1].duty == 0 or not is_real(w, end >> 1)
        if closing or model.utilities_at_ends or uniform(w) < 0.5:
            insert_after(w, line, last_step(w, line, uniform(w) < 0.5), end)
            return
    elif model.stages:
        place_by_stage(w, end)
        return
    place_at_random(w, end)


@kernel
def add_utility(w: Work, line: int, duty: float) -> int:
    """Give a stream a heater or cooler (or a stand-in), mostly one that can reach its target."""
    model, stream = w.model, w.model.sides[line]
    chosen, best = len(model.sides) - 1 - (stream.sign > 0), -math.inf
    for candidate in range(model.lines, len(model.sides) - 2):
        if model.allowed[line, candidate]:
            utility = model.sides[candidate]
            reaches = (utility.supply - stream.target) * stream.sign >= model.min_approach - 1e-9
            merit = uniform(w) + (0.6 if reaches or utility.kind == SLACK else 0.0)
            if merit > best and (reaches or utility.kind == SLACK or uniform(w) < 0.7):
                chosen, best = candidate, merit
    end = create_unit(w, line, chosen, duty)
    place_end(w, end)
    return end >> 1


@kernel
def duty_share(w: Work, u: int, area_share: float) -> float:
    """Of that much area at the unit's cold end. Along the area, the temperature difference changes geometrically."""
    hot, cold = w.net.nodes[w.net.ends[2 * u].node], w.net.nodes[w.net.ends[2 * u + 1].node]
    at_hot_end, at_cold_end = hot.t_in - cold.t_out, hot.t_out - cold.t_in
    if not (at_hot_end > 0 and at_cold_end > 0 and abs(at_hot_end - at_cold_end) > 1e-6 * at_cold_end):
        return area_share
    ratio = at_hot_end / at_cold_end
    return float((ratio**area_share - 1) / (ratio - 1))


@kernel
def divides_in_parallel(w: Work, end: int) -> bool:
    """Each heater or cooler has the utility's whole temperature range, so two in series may cross where one did not."""
    model, line = w.model, w.net.ends[end].side
    utility = model.sides[w.net.ends[end ^ 1].side]
    if not meets_utility(w, end) or utility.supply == utility.target or model.utilities_at_ends:
        return False
    return bool(model.sides[line].flow < math.inf and width(w, line) < model.max_branches)


@kernel
def divide_unit(w: Work, u: int, area_share: float) -> None:
    """Make two units of one, mostly in counterflow series. No temperature elsewhere changes."""
    net = w.net
    end = 2 * u + (net.ends[2 * u].side >= w.model.lines)
    parallel = divides_in_parallel(w, end)
    share = area_share if parallel else duty_share(w, u, area_share)
    hot = create_unit(w, net.ends[2 * u].side, net.ends[2 * u + 1].side, share * net.units[u].duty)
    net.units[u].duty *= 1 - share
    for cold in range(2):
        line, node = net.ends[2 * u + cold].side, net.ends[2 * u + cold].node
        if line < w.model.lines and parallel:
            insert_beside(w, line, node, node + 1, hot + cold)
        elif line < w.model.lines:
            insert_node(w, line, node + 1 - cold, hot + cold, net.nodes[node].depth, net.nodes[node].t_in)
            index_line(w, net, line)


@kernel
def follows_bypass(w: Work, branch: int) -> bool:
    """Two bypasses of one split are one."""
    nodes = w.net.nodes
    other = nodes[branch].parent + 1
    while nodes[other].end != BYPASS:
        other = nodes[other].stop
    return bool(other < branch)


@kernel
def line_conforms(w: Work, line: int) -> bool:
    """Whether the line keeps the rules that concern structure alone."""
    model, net = w.model, w.net
    root, stop = model.sides[line].root, net.lines[line].stop
    past_utility = False
    for n in range(root + 1, stop):
        node = net.nodes[n]
        if node.end < 0:
            if past_utility and model.utilities_at_ends:
                return False
            if node.end == BYPASS and (model.stages or follows_bypass(w, n)):
                return False
            continue
        if match_of(w, node.end >> 1).law < 0:
            return False
        if meets_utility(w, node.end):
            past_utility = True
            if node.depth > 1 and (model.utilities_at_ends or not is_real(w, node.end >> 1)):
                return False
        elif past_utility and model.utilities_at_ends:
            return False
        if model.stages and node.depth > 1:
            for other in range(net.nodes[node.parent].parent + 1, n):
                twin = net.nodes[other].end
                if twin >= 0 and net.ends[twin ^ 1].side == net.ends[node.end ^ 1].side:
                    return False
    return stop - root <= 2 * model.max_branches or width(w, line) <= model.max_branches


@kernel
def window_conforms(w: Work) -> bool:
    for k in range(w.state[0].lines):  # noqa: SIM110 (Numba has no generator expressions)
        if not line_conforms(w, w.window[k]):
            return False
    return True


@kernel
def merge_twins(w: Work, line: int) -> None:
    """Two like heaters or coolers in a row are one, unless the area is limited. Like stand-ins are one anywhere."""
    net, n = w.net, w.model.sides[line].root + 1
    while n + 1 < net.lines[line].stop:
        first, twin = net.nodes[n], -1
        if meets_utility(w, first.end):
            stop = net.lines[line].stop if not is_real(w, first.end >> 1) else n + 1 + (w.model.max_area == math.inf)
            for other in range(n + 1, stop):
                end = net.nodes[other].end
                if end >= 0 and net.ends[end ^ 1].side == net.ends[first.end ^ 1].side:
                    twin = end >> 1
        if twin < 0:
            n += 1
        else:
            net.units[first.end >> 1].duty += net.units[twin].duty
            remove_unit(w, twin)
