"""Random edits of the structure. Each returns False if it found nothing to do; balances are closed afterwards."""

import math

from islands.search.jit.compiler import kernel
from islands.search.kernels.operators.cycles import shift_cycle
from islands.search.kernels.operators.neighbours import add_near, nearest_end, reconnect_near, rehome
from islands.search.kernels.operators.picks import is_idle_loop, pick_end, pick_partner
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.reuse import edit_installed
from islands.search.kernels.operators.switching import switch_circuit
from islands.search.kernels.physics.sizing import approach_of
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.curves import end_temperatures
from islands.search.kernels.structure.edits import (
    add_utility,
    create_unit,
    divide_unit,
    lift_end,
    place_end,
    remove_unit,
)
from islands.search.kernels.structure.loads import largest_duty
from islands.search.kernels.structure.names import (
    cold_end,
    hot_end,
    is_bare,
    is_real,
    meets_utility,
    other_end,
    unit_of,
)
from islands.search.kernels.structure.periods import unsettle
from islands.search.kernels.structure.records import BYPASS, NEW, STREAM
from islands.search.kernels.structure.tree import index_line, insert_beside, insert_node, swap_nodes
from islands.search.kernels.structure.window import open_line

# Running totals of the moves' shares. The rest swaps two streams or adds a bypass.
LOOP, ADD, RECONNECT, SWAP, MOVE, REMOVE, UTILITY = 0.004, 0.25, 0.43, 0.61, 0.76, 0.91, 0.96
FURTHER_EDIT_CHANCE = 0.3
GUIDED_CHANCE, MOST_DRAWS = 0.9, 100  # a guided move takes the best fitting of several random places
RELIEF_CHANCE = 0.15
REUSE_CHANCE = 0.15  # in a retrofit, of an edit to which installed unit a unit is
SWITCH_CHANCE = 0.03  # with periods, of shutting a unit in one


@kernel
def add_exchanger(w: Work, line: int, duty: float) -> bool:
    """Add a match for the line, with the given duty or, for 0, one that the temperatures there allow."""
    partner = pick_partner(w, line)
    if partner < 0 or is_idle_loop(w, partner) or is_idle_loop(w, line):
        return False
    end = create_unit(w, line, partner, duty)
    place_end(w, end)
    place_end(w, other_end(end))
    hot_in, _, cold_in, _ = end_temperatures(w, unit_of(end))
    gap = hot_in - cold_in - approach_of(w, unit_of(end))
    one, other = w.model.sides[line], w.model.sides[partner]
    most = min(
        min(one.flow, other.flow) * max(gap, 0.0),
        one.duty if one.duty else math.inf,
        other.duty if other.duty else math.inf,
    )
    if duty == 0:
        w.net.loads[unit_of(end)].duty = most * uniform(w)
    w.net.units[unit_of(end)].rank = -1
    return bool(gap > 0)


@kernel
def reconnect(w: Work, end: int) -> bool:
    """Keep this end, and take the other to another stream or to a utility."""
    net, line = w.net, w.net.ends[end].side
    unit = net.units[unit_of(end)]
    partner = pick_partner(w, line)
    if uniform(w) < 0.15:
        partner = w.model.lines + below(w, len(w.model.sides) - 2 - w.model.lines)
    elif partner < 0 or is_idle_loop(w, partner):
        return False
    if partner == net.ends[other_end(end)].side or not w.model.allowed[line, partner]:
        return False
    open_line(w, line)
    lift_end(w, other_end(end))
    net.total[0].units -= is_real(w, unit_of(end))
    was_utility = meets_utility(w, end)
    net.ends[other_end(end)].side = partner
    net.total[0].units += is_real(w, unit_of(end))
    if w.model.utilities_at_ends and was_utility != meets_utility(w, end):
        lift_end(w, end)
        unit.stage = 1 + below(w, w.model.stages) if was_utility and w.model.stages else 0
        place_end(w, end)
    place_end(w, other_end(end))
    if partner < w.model.streams:
        net.loads[unit_of(end)].duty = min(net.loads[unit_of(end)].duty, w.model.sides[partner].duty)
    unsettle(w, unit_of(end))
    if not is_real(w, unit_of(end)):
        unit.installed, unit.is_enlarged, unit.is_cleaned = NEW, 0, 0
    unit.rank = -1 if uniform(w) < 0.5 else 0
    return True


@kernel
def swap_ends(w: Work, end: int) -> bool:
    """Two units trade the places of their hot ends, or of their cold ends."""
    net, model = w.net, w.model
    other = nearest_end(w, end)
    if other < 0 or other == end or not model.allowed[net.ends[end].side, net.ends[other_end(other)].side]:
        return False
    for touched in (end, other_end(end), other, other_end(other)):
        open_line(w, net.ends[touched].side)
    first, second = net.ends[end], net.ends[other]
    net.nodes[first.node].end, net.nodes[second.node].end = other, end
    first.side, second.side = second.side, first.side
    first.node, second.node = second.node, first.node
    one, two = net.units[unit_of(end)], net.units[unit_of(other)]
    if uniform(w) < 0.5:
        ours, theirs = net.loads[unit_of(end)], net.loads[unit_of(other)]
        ours.duty, theirs.duty = theirs.duty, ours.duty
    unsettle(w, unit_of(end))
    unsettle(w, unit_of(other))
    if model.utilities_at_ends and (meets_utility(w, end) != meets_utility(w, other) or one.stage != two.stage):
        lift_end(w, end)
        lift_end(w, other)
        place_end(w, end)
        place_end(w, other)
    return True


@kernel
def move_end(w: Work, end: int) -> bool:
    """Elsewhere along its line, which also makes and removes splits. In a superstructure, to another stage."""
    staged = w.model.stages > 0 and not meets_utility(w, end)
    both = staged or uniform(w) < 0.15
    if not both and w.net.lines[w.net.ends[end].side].stop == w.model.sides[w.net.ends[end].side].root + 2:
        return False
    lift_end(w, end)
    if both:
        lift_end(w, other_end(end))
        w.net.ends[other_end(end)].node = w.model.sides[w.net.ends[other_end(end)].side].root
    if staged:
        w.net.units[unit_of(end)].stage = 1 + below(w, w.model.stages)
    place_end(w, end)
    if both:
        place_end(w, other_end(end))
    return True


@kernel
def swap_streams(w: Work, end: int) -> bool:
    """Two streams of one kind trade all their units."""
    net, sides, one = w.net, w.model.sides, w.net.ends[end].side
    other = pick_partner(w, net.ends[other_end(end)].side)
    if other < 0 or other == one or max(one, other) >= w.model.streams:
        return False
    if sides[one].is_off or sides[other].is_off:
        return False
    if (sides[one].flow == math.inf) != (sides[other].flow == math.inf):
        return False  # splits would be idle on the stream that changes phase
    if net.lines[one].stop - sides[one].root < net.lines[other].stop - sides[other].root:
        one, other = other, one
    longer, shorter = net.lines[one].stop - sides[one].root, net.lines[other].stop - sides[other].root
    open_line(w, one)
    open_line(w, other)
    for k in range(1, longer):
        if k >= shorter:
            insert_node(w, other, sides[other].root + k, BYPASS, k, 0.0)
        swap_nodes(w, sides[one].root + k, sides[other].root + k)
    net.lines[one].stop = sides[one].root + shorter
    for line, former in ((one, other), (other, one)):
        index_line(w, net, line)
        for n in range(sides[line].root + 1, net.lines[line].stop):
            moved = net.nodes[n].end
            if moved >= 0:
                net.ends[moved].side = line
                open_line(w, net.ends[other_end(moved)].side)
                net.loads[unit_of(moved)].duty *= sides[line].duty / sides[former].duty
                unsettle(w, unit_of(moved))
    return True


@kernel
def add_bypass(w: Work, end: int) -> bool:
    line, n = w.net.ends[end].side, w.net.ends[end].node
    if not w.model.bypasses or w.model.sides[line].flow == math.inf:
        return False
    open_line(w, line)
    insert_beside(w, line, n, n + 1, BYPASS)
    return True


@kernel
def relieve(w: Work, line: int) -> None:
    """Give a stream that has none a utility to take up an edit, so that Newton decides whether it stays."""
    side = w.model.sides[line]
    if side.duty == 0:
        return
    for n in range(side.root + 1, w.net.lines[line].stop):
        if meets_utility(w, w.net.nodes[n].end):
            return
    w.net.units[add_utility(w, line, 0.0)].rank = 1


@kernel
def switch_unit(w: Work, u: int) -> None:
    """Start a unit that is idle in this period, or shut one. No other period follows."""
    load = w.net.loads[u]
    open_line(w, w.net.ends[hot_end(u)].side)
    open_line(w, w.net.ends[cold_end(u)].side)
    load.duty = load.settled = 0.0 if load.duty > 0 else largest_duty(w, u) * uniform(w) ** 2
    w.net.units[u].rank = -1


@kernel
def edit_at_random(w: Work, line: int) -> bool:
    end, draw = pick_end(w, line), uniform(w)
    if is_bare(w, line) or draw < LOOP:
        return switch_circuit(w)
    if end < 0:
        return False
    if w.model.is_retrofit and uniform(w) < REUSE_CHANCE:
        return edit_installed(w, unit_of(end))
    if w.model.periods > 1 and uniform(w) < (SWITCH_CHANCE if w.net.loads[unit_of(end)].duty > 0 else 0.5):
        switch_unit(w, unit_of(end))
        return True
    if draw < ADD / 4 and w.model.max_area < math.inf and not w.model.stages and is_real(w, unit_of(end)):
        divide_unit(w, unit_of(end), 0.5)
        return True
    looks = w.focus.draws[0] > 1 and not w.model.stages
    if draw < ADD:
        return add_near(w, line) if looks else add_exchanger(w, line, 0.0)
    if draw < RECONNECT:
        return reconnect_near(w, end) if looks else reconnect(w, end)
    if draw < SWAP:
        return swap_ends(w, end)
    if draw < MOVE:
        return rehome(w, other_end(end), line) if looks and not meets_utility(w, end) else move_end(w, end)
    if draw < REMOVE:
        duty = w.net.loads[unit_of(end)].duty
        remove_unit(w, unit_of(end))
        return uniform(w) < 0.5 or add_exchanger(w, line, duty)
    if draw < UTILITY:
        if w.model.sides[line].kind != STREAM:
            return False
        w.net.units[add_utility(w, line, w.model.sides[line].duty * uniform(w) ** 2)].rank = -1
        return True
    if w.model.bypasses and uniform(w) < 0.5:
        return add_bypass(w, end)
    return swap_streams(w, end)


@kernel
def propose(w: Work, mate_share: float) -> bool:
    """One edit of a line in focus, and sometimes more next to it. That share of first edits lead towards the mate."""
    state = w.state[0]
    line = w.focus.lines[below(w, w.focus.count[0])]
    most = min(max((w.focus.count[0] / 3) ** 2, 12), MOST_DRAWS)  # a small problem has few places to draw from
    w.focus.draws[0] = int(most ** uniform(w)) + 1 if uniform(w) < GUIDED_CHANCE else 1
    if not (shift_cycle(w, line) if mate_share > 0 and uniform(w) < mate_share else edit_at_random(w, line)):
        return False
    while uniform(w) < FURTHER_EDIT_CHANCE:
        if not edit_at_random(w, w.window[below(w, state.lines)]):
            return False
    if uniform(w) < RELIEF_CHANCE:
        relieve(w, w.window[below(w, state.lines)])
    return True
