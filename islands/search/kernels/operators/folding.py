"""Folding a heat recovery loop with very many units, so that a move on it costs no more than on a small one.

Any move on a loop shifts its temperatures, and so the cost of all its units. But while the duties and shares within
a part of its tree stay, every level in that part follows from the part's inlet and outlet. So only a few streams are
*awake*, and may be edited. The rest are *asleep*, and each run of their steps, or set of their branches, becomes a
*lump*: one unit whose cost is a quadratic in its two end differences. Unfolding costs the network exactly again.

The steps or branches of a lump are its *members*. They are siblings in the tree of `whole`, the unfolded network.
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
AWAKE_ENDS = 14  # streams are woken until they have so many ends on loops
CLUSTER = 8  # a stream's further neighbours are woken with it, up to so many streams
PROBE = 0.05  # K: the step between the points to which a lump's cost is fitted
TRUSTED = 4.0  # K: the furthest that a lump's end differences may fall
RANDOM_STREAMS = -1  # in place of the first stream to wake


@kernel
def is_crowded(w: Work) -> bool:
    """Return whether the loops have so many units that they are to be folded.

    They never are where a lump would hide what a rule has to see: with periods, a retrofit, stages, `min_fraction`,
    any rule or charge on lines (see `has_line_rules`), or a loop that may have fewer branches than there are streams.
    """
    model = w.model
    if model.periods > 1 or model.is_retrofit or model.stages or model.has_line_rules or model.min_fraction:
        return False
    ends = 0
    for line in range(model.streams, model.first_pump):
        if model.sides[line].max_branches < model.streams:
            return False
        for n in range(model.sides[line].root + 1, w.net.lines[line].stop):
            if w.net.nodes[n].end >= 0:
                ends += 1
    return ends >= CROWDED


@kernel
def wake_cluster(w: Work, first: int) -> int:
    """Wake a stream, all its neighbours and some of theirs. Return how many ends they have on circuits."""
    queue = w.folding.queue
    queue[0] = first
    w.vertices[first].is_asleep = 0
    count = 1
    done = 0
    ends = 0
    while done < count:
        line = queue[done]
        done += 1
        for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
            if w.net.nodes[n].end < 0:
                continue
            partner = w.net.ends[other_end(w.net.nodes[n].end)].side
            if w.model.streams <= partner < w.model.lines:
                ends += 1
            if is_asleep(w, partner) and (line == first or count < CLUSTER):
                queue[count] = partner
                w.vertices[partner].is_asleep = 0
                count += 1
    return ends


@kernel
def choose_awake(w: Work, first: int) -> int:
    """Put all streams to sleep but a few clusters.

    They are those of successive streams from `first` on, and the stream that follows these is returned. For
    RANDOM_STREAMS they are random ones, and the result means nothing.
    """
    streams = w.model.streams
    for stream in range(streams):
        w.vertices[stream].is_asleep = 1
    ends = 0
    line = max(first, 0)
    while line < streams and ends < AWAKE_ENDS:
        if first == RANDOM_STREAMS:
            drawn = below(w, streams)
            if is_asleep(w, drawn):
                ends += wake_cluster(w, drawn)
        else:
            ends += wake_cluster(w, line)
        line += 1
    return line


@inlined
def may_fold(w: Work, end: int) -> bool:
    """Return whether this end of a loop faces a sleeping stream, breaks no rule, and counts in no shared limit."""
    u = unit_of(end)
    is_foldable = is_asleep(w, w.net.ends[other_end(end)].side) and not w.net.units[u].faults
    for budget in range(len(w.model.budgets)):
        is_foldable &= budget_weight(w, budget, u) == 0
    return is_foldable


@kernel
def count_foldable(w: Work, line: int) -> None:
    """Fill in `folding.foldable_ends` for every node of the line."""
    nodes = w.net.nodes
    counts = w.folding.foldable_ends
    root = w.model.sides[line].root
    stop = w.net.lines[line].stop
    for n in range(root, stop):
        counts[n] = 0
        if nodes[n].end >= 0:
            counts[n] = 1 if may_fold(w, nodes[n].end) else -1
    for n in range(stop - 1, root, -1):
        parent = nodes[n].parent
        counts[parent] = -1 if min(counts[parent], counts[n]) < 0 else counts[parent] + counts[n]


@inlined
def next_member(w: Work, n: int, stop: int) -> int:
    """Return the first sibling from node `n` on that may be folded, or `stop` if there is none before that."""
    while n < stop and w.folding.foldable_ends[n] <= 0:
        n = w.whole.nodes[n].stop
    return n


@kernel
def probe(w: Work, line: int, rise: float, a: float, b: float) -> tuple[float, float]:
    """Return the true cost of the newest lump's units and their worst violation of a limit, at other temperatures.

    The lump's difference at the hot end is `a` K larger than it is, and at the cold end `b` K. `rise` is the present
    change of the loop's temperature through the lump. This overwrites the flows of the lump's nodes in `net`.
    """
    whole = w.whole
    lump = w.lumps[w.folding.lumps[0]]
    is_hot = w.model.sides[line].sign < 0
    inlet_shift = a if is_hot else -b
    outlet_shift = b if is_hot else -a
    inlet = whole.flows[lump.first].inlet
    stretch = 1 + (outlet_shift - inlet_shift) / rise
    w.strain[0].violation = 0.0
    total = 0.0
    member = lump.first
    while member < lump.stop:
        for n in range(member, whole.nodes[member].stop):
            if whole.nodes[n].end >= 0:
                was = whole.flows[n]
                now = w.net.flows[n]
                now.inlet = inlet + inlet_shift + stretch * (was.inlet - inlet)
                now.outlet = inlet + inlet_shift + stretch * (was.outlet - inlet)
                now.flow = was.flow / max(stretch, 0.1)
                w.slots[0].unit = unit_of(whole.nodes[n].end)  # `unit_cost` finds a unit by its slot
                total += unit_cost(w, 0, False)[0]
                w.state[0].work += 60
        member = next_member(w, whole.nodes[member].stop, lump.stop)
    return total, w.strain[0].violation


@kernel
def find_room(w: Work, line: int, rise: float, a: float, b: float, along_a: bool) -> float:
    """Return how many K further `a`, or else `b`, may fall with every limit kept. For the arguments, see `probe`."""
    room = TRUSTED
    for _ in range(4):
        _, violation = probe(w, line, rise, a - room if along_a else a, b if along_a else b - room)
        if violation == 0:
            return room
        room /= 4
    return 0.0


@kernel
def fit_lump(w: Work, line: int, rise: float) -> None:
    """Fit the newest lump's quadratic by finite differences, and find how far its end differences may fall.

    The differences are one-sided, away from the limits. The quadratic is kept convex, so that no far point looks cheap.
    """
    lump = w.lumps[w.folding.lumps[0]]
    step = min(PROBE, 0.1 * abs(rise))
    lump.cost, violation = probe(w, line, rise, 0.0, 0.0)
    one_a = probe(w, line, rise, step, 0.0)[0]
    two_a = probe(w, line, rise, 2 * step, 0.0)[0]
    one_b = probe(w, line, rise, 0.0, step)[0]
    two_b = probe(w, line, rise, 0.0, 2 * step)[0]
    one_of_each = probe(w, line, rise, step, step)[0]
    lump.by_a = (4 * one_a - 3 * lump.cost - two_a) / (2 * step)
    lump.by_b = (4 * one_b - 3 * lump.cost - two_b) / (2 * step)
    lump.by_aa = max((two_a - 2 * one_a + lump.cost) / step**2, 0.0)
    lump.by_bb = max((two_b - 2 * one_b + lump.cost) / step**2, 0.0)
    mixed = (one_of_each - one_a - one_b + lump.cost) / step**2
    most_mixed = math.sqrt(lump.by_aa * lump.by_bb)
    lump.by_ab = min(max(mixed, -most_mixed), most_mixed)
    lump.room_a = find_room(w, line, rise, 0.0, 0.0, True) - violation
    lump.room_b = find_room(w, line, rise, -lump.room_a, 0.0, False) - violation


@kernel
def append_node(w: Work, line: int, source: Net, n: int, end: int, depth: int) -> int:
    """Write a node at the end of the line, with the flows of node `n` of `source`. Return its number."""
    at = w.net.lines[line].stop
    if at >= w.model.sides[line].room:
        raise OutOfRoom
    w.net.lines[line].stop += 1
    w.net.nodes[at].end = end
    w.net.nodes[at].depth = depth
    w.net.flows[at] = source.flows[n]
    return int(at)


@kernel
def append_lump(w: Work, line: int, first: int, stop: int) -> None:
    """Append one lump for the foldable siblings from node `first` up to `stop` of `whole`.

    Their first unit stands for it, with the duty of all. If the siblings are branches, it gets a branch with the flow
    of all.
    """
    whole = w.whole
    duty = 0.0
    share = 0.0
    member = first
    while member < stop:
        duty += whole.flows[member].load
        share += whole.flows[member].share
        member = next_member(w, whole.nodes[member].stop, stop)
    are_branches = not is_step(whole.nodes[first])
    flow = whole.flows[whole.nodes[first].parent].flow * (share if are_branches else 1.0)
    rise = w.model.sides[line].sign * duty / flow

    w.folding.lumps[0] += 1
    lump = w.lumps[w.folding.lumps[0]]
    lump.first = first
    lump.stop = stop
    fit_lump(w, line, rise)

    depth = whole.nodes[first].depth
    if are_branches:
        branch = w.net.flows[append_node(w, line, whole, first, PATH, depth)]
        branch.share = share
        branch.tuned_load = duty
        depth += 1
    n = first
    while whole.nodes[n].end < 0:
        n += 1
    end = whole.nodes[n].end
    at = append_node(w, line, whole, first, end, depth)
    w.net.ends[end].node = at
    w.net.flows[at].outlet = w.net.flows[at].inlet + rise
    w.net.units[unit_of(end)].lump = w.folding.lumps[0]
    w.net.loads[unit_of(end)].duty = duty
    lump.a, lump.b = end_gaps(w, unit_of(end))


@kernel
def fold_line(w: Work, line: int) -> None:
    """Write one side of a loop anew from `whole`, with lumps wherever they replace several ends.

    The line only shrinks, so `probe` overwrites nothing that is already written.
    """
    nodes = w.whole.nodes
    counts = w.folding.foldable_ends
    count_foldable(w, line)
    n = w.model.sides[line].root + 1
    w.net.lines[line].stop = n
    while n < w.whole.lines[line].stop:
        node = nodes[n]
        siblings_stop = nodes[node.parent].stop
        if counts[n] > 0 and not is_step(node):
            # All foldable branches of a split, if there are several, make one lump in the place of the first.
            first = next_member(w, node.parent + 1, siblings_stop)
            if first < n or next_member(w, node.stop, siblings_stop) < siblings_stop:
                if first == n:
                    append_lump(w, line, n, siblings_stop)
                n = node.stop
                continue
        elif counts[n] > 0:
            # Foldable steps make a lump only as far as they follow each other.
            past = n
            ends = 0
            while past < siblings_stop and counts[past] > 0:
                ends += counts[past]
                past = nodes[past].stop
            if ends > 1:
                append_lump(w, line, n, past)
                n = past
                continue
        append_node(w, line, w.whole, n, node.end, node.depth)
        n += 1
    index_line(w, w.net, line)


@kernel
def fold(w: Work, first: int) -> int:
    """Fold all loops of a network whose costs are up to date. For `first` and the result, see `choose_awake`."""
    copy_network(w, w.net, w.whole)
    following = choose_awake(w, first)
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
    """Write one side of a loop anew from `kept`, which is still folded, with each lump replaced by its members."""
    folded = w.kept
    whole = w.whole
    root = w.model.sides[line].root
    w.net.lines[line].stop = root + 1
    for n in range(root + 1, folded.lines[line].stop):
        end = folded.nodes[n].end
        depth = folded.nodes[n].depth
        if end < 0 or not w.net.units[unit_of(end)].lump:
            append_node(w, line, folded, n, end, depth)
            continue
        u = unit_of(end)
        lump = w.lumps[w.net.units[u].lump]
        w.net.units[u].lump = 0
        w.net.loads[u] = whole.loads[u]
        if not is_step(whole.nodes[lump.first]):  # branches need a split; `prune_line` merges it into the one above
            append_node(w, line, folded, n, SPLIT, depth)
            depth += 1
        deeper = depth - whole.nodes[lump.first].depth
        member = lump.first
        while member < lump.stop:
            for inner in range(member, whole.nodes[member].stop):
                append_node(w, line, whole, inner, whole.nodes[inner].end, whole.nodes[inner].depth + deeper)
            member = next_member(w, whole.nodes[member].stop, lump.stop)
    index_line(w, w.net, line)
    normalise_flows(w, line)
    prune_line(w, line)


@kernel
def unfold(w: Work, allowance: float) -> None:
    """Unfold all loops, wake all streams, and cost the network exactly.

    Go back to the network before the fold if this one breaks more rules, or costs over `allowance` more.
    """
    for line in range(w.model.streams, w.model.first_pump):
        unfold_line(w, line)
    for stream in range(w.model.streams):
        w.vertices[stream].is_asleep = 0
    w.folding.lumps[0] = 0
    record_costs(w)
    open_all(w)
    cost_before, _, faults_before = window_total(w, w.whole)
    cost, _, faults = window_total(w, w.net)
    close_window(w)
    if faults > faults_before or not cost <= cost_before + allowance:
        copy_network(w, w.whole, w.net)
    copy_network(w, w.net, w.kept)
