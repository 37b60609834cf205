"""Folding a crowded loop, so that a move on it costs no more than on a small one.

Any move on a loop shifts its temperatures, and so the cost of all its units. But while the duties and shares within
a part of its tree stay, every level in that part follows from the part's inlet and outlet. So a few streams are
woken, the rest sleep, and each run of sleeping steps or set of sleeping branches becomes a *lump*: one unit with a
fitted cost. Unfolding costs the network exactly again.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.storage import record_costs
from islands.search.kernels.physics.budgets import budget_weight, tally_outside
from islands.search.kernels.physics.costing import judge_window
from islands.search.kernels.physics.lumps import end_gaps
from islands.search.kernels.physics.units import unit_cost
from islands.search.kernels.structure.chance import below
from islands.search.kernels.structure.loads import normalise_flows
from islands.search.kernels.structure.names import is_step, other_end, unit_of
from islands.search.kernels.structure.records import PATH, SPLIT, Net, OutOfRoom
from islands.search.kernels.structure.tree import index_line, prune_line
from islands.search.kernels.structure.window import (
    close_window,
    copy_network,
    is_asleep,
    list_units,
    open_all,
    open_line,
    sign_window,
    window_total,
)

CROWDED = 48  # ends on all loops, from which folding pays
AWAKE_ENDS, CLUSTER = 14, 8  # of ends on loops; of streams that are woken as neighbours of one
PROBE, TRUSTED = 0.05, 4.0  # K: the step of the fit, and the furthest that a lump's differences may fall


@kernel
def is_crowded(w: Work) -> bool:
    """False also where a lump would hide what a rule has to see."""
    model, ends = w.model, 0
    if model.periods > 1 or model.is_retrofit or model.stages or model.has_line_rules or model.min_fraction:
        return False
    for line in range(model.streams, model.first_pump):
        if model.sides[line].max_branches < model.streams:
            return False
        for n in range(model.sides[line].root + 1, w.net.lines[line].stop):
            ends += w.net.nodes[n].end >= 0
    return ends >= CROWDED


@kernel
def wake_cluster(w: Work, first: int) -> int:
    """Wake a stream, all its neighbours and some of theirs. Return how many ends they have on loops."""
    w.folding.queue[0], w.vertices[first].is_asleep, done, count, ends = first, 0, 0, 1, 0
    while done < count:
        line, done = w.folding.queue[done], done + 1
        for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
            if w.net.nodes[n].end >= 0:
                partner = w.net.ends[other_end(w.net.nodes[n].end)].side
                ends += w.model.streams <= partner < w.model.lines
                if is_asleep(w, partner) and (done == 1 or count < CLUSTER):
                    w.folding.queue[count], w.vertices[partner].is_asleep, count = partner, 0, count + 1
    return ends


@kernel
def choose_sleepers(w: Work, first: int) -> int:
    """Wake streams from `first` on and return the next one, or for -1, wake random ones."""
    streams, ends, line = w.model.streams, 0, first
    for stream in range(streams):
        w.vertices[stream].is_asleep = 1
    for _ in range(streams - max(first, 0)):
        if ends >= AWAKE_ENDS:
            break
        chosen = line if first >= 0 else below(w, streams)
        ends += wake_cluster(w, chosen) if first >= 0 or is_asleep(w, chosen) else 0
        line += 1
    return line


@kernel
def count_foldable(w: Work, line: int) -> None:
    nodes, counts, root, stop = w.net.nodes, w.folding.foldable_ends, w.model.sides[line].root, w.net.lines[line].stop
    for n in range(root, stop):
        end, counts[n] = nodes[n].end, 0
        if end >= 0:
            may_fold = is_asleep(w, w.net.ends[other_end(end)].side) and not w.net.units[unit_of(end)].faults
            for r in range(len(w.model.budgets)):
                may_fold &= budget_weight(w, r, unit_of(end)) == 0
            counts[n] = 1 if may_fold else -1
    for n in range(stop - 1, root, -1):
        parent = nodes[n].parent
        counts[parent] = -1 if min(counts[parent], counts[n]) < 0 else counts[parent] + counts[n]


@inlined
def next_member(w: Work, n: int, stop: int) -> int:
    """The first sibling from `n` on that may be folded, or `stop`."""
    while n < stop and w.folding.foldable_ends[n] <= 0:
        n = w.whole.nodes[n].stop
    return n


@kernel
def probe(w: Work, line: int, rise: float, a: float, b: float) -> tuple[float, float]:
    """The newest lump's true cost and worst violation, were its two differences larger by `a` and `b`.

    It overwrites the flows of the lump's nodes.
    """
    lump, whole = w.lumps[w.folding.lumps[0]], w.whole
    at_inlet, at_outlet = (a, b) if w.model.sides[line].sign < 0 else (-b, -a)
    inlet, stretch = whole.flows[lump.first].inlet, 1 + (at_outlet - at_inlet) / rise
    total, member, w.strain[0].violation = 0.0, lump.first, 0.0
    while member < lump.stop:
        for n in range(member, whole.nodes[member].stop):
            if whole.nodes[n].end >= 0:
                was, now = whole.flows[n], w.net.flows[n]
                now.inlet = inlet + at_inlet + stretch * (was.inlet - inlet)
                now.outlet = inlet + at_inlet + stretch * (was.outlet - inlet)
                now.flow, w.slots[0].unit = was.flow / max(stretch, 0.1), unit_of(whole.nodes[n].end)
                total += unit_cost(w, 0, False)[0]
                w.state[0].work += 60
        member = next_member(w, whole.nodes[member].stop, lump.stop)
    return total, w.strain[0].violation


@kernel
def find_room(w: Work, line: int, rise: float, a: float, b: float, along_a: bool) -> float:
    """How much further one difference may fall with every limit kept."""
    room = TRUSTED
    for _ in range(4):
        if probe(w, line, rise, a - room * along_a, b - room * (not along_a))[1] == 0:
            return room
        room /= 4
    return 0.0


@kernel
def fit_lump(w: Work, line: int, rise: float) -> None:
    """The probes go away from the limits. The curvature is kept convex, so that no far point looks cheap."""
    lump, step = w.lumps[w.folding.lumps[0]], min(PROBE, 0.1 * abs(rise))
    lump.cost, violation = probe(w, line, rise, 0.0, 0.0)
    one_a, two_a = probe(w, line, rise, step, 0.0)[0], probe(w, line, rise, 2 * step, 0.0)[0]
    one_b, two_b = probe(w, line, rise, 0.0, step)[0], probe(w, line, rise, 0.0, 2 * step)[0]
    lump.by_a = (4 * one_a - 3 * lump.cost - two_a) / (2 * step)
    lump.by_b = (4 * one_b - 3 * lump.cost - two_b) / (2 * step)
    lump.by_aa = max((two_a - 2 * one_a + lump.cost) / step**2, 0.0)
    lump.by_bb = max((two_b - 2 * one_b + lump.cost) / step**2, 0.0)
    mixed, most = (
        (probe(w, line, rise, step, step)[0] - one_a - one_b + lump.cost) / step**2,
        math.sqrt(lump.by_aa * lump.by_bb),
    )
    lump.by_ab = min(max(mixed, -most), most)
    lump.room_a = find_room(w, line, rise, 0.0, 0.0, True) - violation
    lump.room_b = find_room(w, line, rise, -lump.room_a, 0.0, False) - violation


@kernel
def append_node(w: Work, line: int, source: Net, n: int, end: int, depth: int) -> int:
    """Write a node at the end of the line, with the flows of node `n` of `source`."""
    at = w.net.lines[line].stop
    if at >= w.model.sides[line].room:
        raise OutOfRoom
    w.net.lines[line].stop += 1
    w.net.nodes[at].end, w.net.nodes[at].depth, w.net.flows[at] = end, depth, source.flows[n]
    return int(at)


@kernel
def append_lump(w: Work, line: int, first: int, stop: int) -> None:
    """Its first unit stands for it, with the duty of all."""
    whole, duty, share, member = w.whole, 0.0, 0.0, first
    while member < stop:
        duty, share = duty + whole.flows[member].load, share + whole.flows[member].share
        member = next_member(w, whole.nodes[member].stop, stop)
    w.folding.lumps[0] += 1
    lump, depth, n = w.lumps[w.folding.lumps[0]], whole.nodes[first].depth, first
    flow = whole.flows[whole.nodes[first].parent].flow * (1.0 if is_step(whole.nodes[first]) else share)
    lump.first, lump.stop, rise = first, stop, w.model.sides[line].sign * duty / flow
    fit_lump(w, line, rise)
    if not is_step(whole.nodes[first]):
        branch = w.net.flows[append_node(w, line, whole, first, PATH, depth)]
        branch.share, branch.tuned_load, depth = share, duty, depth + 1
    while whole.nodes[n].end < 0:
        n += 1
    end = whole.nodes[n].end
    w.net.ends[end].node = at = append_node(w, line, whole, first, end, depth)
    w.net.flows[at].outlet = w.net.flows[at].inlet + rise
    w.net.units[unit_of(end)].lump, w.net.loads[unit_of(end)].duty = w.folding.lumps[0], duty
    lump.a, lump.b = end_gaps(w, unit_of(end))


@kernel
def fold_line(w: Work, line: int) -> None:
    """The line is written anew from `whole`. It only shrinks, so `probe` overwrites nothing that is written."""
    nodes, counts, root = w.whole.nodes, w.folding.foldable_ends, w.model.sides[line].root
    count_foldable(w, line)
    n = w.net.lines[line].stop = root + 1
    while n < w.whole.lines[line].stop:
        node, stop = nodes[n], nodes[nodes[n].parent].stop
        if counts[n] > 0 and not is_step(node):
            first = next_member(w, node.parent + 1, stop)
            if first < n or next_member(w, node.stop, stop) < stop:
                if first == n:
                    append_lump(w, line, n, stop)
                n = node.stop
                continue
        elif counts[n] > 0:
            past, ends = n, 0
            while past < stop and counts[past] > 0:
                past, ends = nodes[past].stop, ends + counts[past]
            if ends > 1:
                append_lump(w, line, n, past)
                n = past
                continue
        append_node(w, line, w.whole, n, node.end, node.depth)
        n += 1
    index_line(w, w.net, line)


@kernel
def fold(w: Work, first: int) -> int:
    """Costs must be up to date. For `first` and the result, see `choose_sleepers`."""
    copy_network(w, w.net, w.whole)
    following = choose_sleepers(w, first)
    for line in range(w.model.streams, w.model.first_pump):
        fold_line(w, line)
        open_line(w, line)
    list_units(w)
    tally_outside(w)
    judge_window(w)
    sign_window(w)
    close_window(w)
    copy_network(w, w.net, w.kept)
    return following


@kernel
def unfold_line(w: Work, line: int) -> None:
    """The line is written anew from `kept`, which is still folded."""
    folded, whole, root = w.kept, w.whole, w.model.sides[line].root
    w.net.lines[line].stop = root + 1
    for n in range(root + 1, folded.lines[line].stop):
        end, depth = folded.nodes[n].end, folded.nodes[n].depth
        if end < 0 or not w.net.units[unit_of(end)].lump:
            append_node(w, line, folded, n, end, depth)
            continue
        lump = w.lumps[w.net.units[unit_of(end)].lump]
        w.net.units[unit_of(end)].lump, w.net.loads[unit_of(end)] = 0, whole.loads[unit_of(end)]
        if not is_step(whole.nodes[lump.first]):
            append_node(w, line, folded, n, SPLIT, depth)
            depth += 1
        member, deeper = lump.first, depth - whole.nodes[lump.first].depth
        while member < lump.stop:
            for inner in range(member, whole.nodes[member].stop):
                append_node(w, line, whole, inner, whole.nodes[inner].end, whole.nodes[inner].depth + deeper)
            member = next_member(w, whole.nodes[member].stop, lump.stop)
    index_line(w, w.net, line)
    normalise_flows(w, line)
    prune_line(w, line)


@kernel
def unfold(w: Work, allowance: float) -> None:
    """Go back to the network before the fold if this one breaks more rules, or costs over `allowance` more."""
    for line in range(w.model.streams, w.model.first_pump):
        unfold_line(w, line)
    for stream in range(w.model.streams):
        w.vertices[stream].is_asleep = 0
    w.folding.lumps[0] = 0
    record_costs(w)
    open_all(w)
    (before, _, faults_before), (after, _, faults) = window_total(w, w.whole), window_total(w, w.net)
    close_window(w)
    if faults > faults_before or not after <= before + allowance:
        copy_network(w, w.whole, w.net)
    copy_network(w, w.net, w.kept)
