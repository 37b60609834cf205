"""The moves of the annealing: random edits of the structure, and the choice among them.

A move opens the lines that it touches, and leaves their heat balances for `anneal.try_edit` to close. It returns
False if it found nothing sensible to do. It may then have edited half, so the caller restores the network.

A unit's `rank` tells the rebalancing what to change: a unit of rank -1 keeps its duty if it can, and one of rank +1
is the first to take up a difference.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.cycles import shift_cycle
from islands.search.kernels.operators.guided_moves import add_near, nearest_end, reconnect_near, rehome
from islands.search.kernels.operators.picks import duty_limit, is_idle_circuit, pick_end, pick_partner
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.reuse import edit_installed, make_new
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
from islands.search.kernels.structure.records import BYPASS, STREAM
from islands.search.kernels.structure.tree import index_line, insert_beside, insert_node, swap_nodes
from islands.search.kernels.structure.window import open_line

# One draw between 0 and 1 chooses the first kind of move whose number it lies below, so these are running totals of
# their shares. The rest swaps two streams or adds a bypass.
SWITCH_CIRCUIT = 0.004
ADD = 0.25
RECONNECT = 0.43
SWAP = 0.61
MOVE = 0.76
REMOVE = 0.91
ADD_UTILITY = 0.96

FURTHER_EDIT_CHANCE = 0.3  # that another edit follows, as part of the same move
GUIDED_CHANCE = 0.9  # that a move takes the best fitting of several random places
MOST_DRAWS = 100  # of such places
RELIEF_CHANCE = 0.15  # that a move ends with `relieve`
TO_UTILITY_CHANCE = 0.15  # that an unguided reconnection goes to a utility
BOTH_ENDS_CHANCE = 0.15  # that `move_end` moves the unit's other end too
REUSE_CHANCE = 0.15  # in a retrofit, that an edit changes which installed unit is used, or what is done to it
SHUT_CHANCE = 0.03  # with periods, that an edit shuts a unit that works in this period
START_CHANCE = 0.5  # and that it starts one that is idle


@kernel
def add_exchanger(w: Work, line: int, duty: float) -> bool:
    """Add an exchanger between the line and a random partner, at random places on both.

    It gets `duty` kW or, if that is 0, a random share of what the temperatures there allow.
    """
    partner = pick_partner(w, line)
    if partner < 0 or is_idle_circuit(w, partner) or is_idle_circuit(w, line):
        return False
    end = create_unit(w, line, partner, duty)
    u = unit_of(end)
    place_end(w, end)
    place_end(w, other_end(end))
    hot_in, _, cold_in, _ = end_temperatures(w, u)
    gap = hot_in - cold_in - approach_of(w, u)
    if duty == 0:
        smaller_flow = min(w.model.sides[line].flow, w.model.sides[partner].flow)
        most = min(smaller_flow * max(gap, 0.0), duty_limit(w, line), duty_limit(w, partner))
        w.net.loads[u].duty = most * uniform(w)
    w.net.units[u].rank = -1
    return bool(gap > 0)


@kernel
def reconnect(w: Work, end: int) -> bool:
    """Keep this end, and take the unit's other end to a random place on another line, or to a utility."""
    net = w.net
    line = net.ends[end].side
    u = unit_of(end)
    unit = net.units[u]
    partner = pick_partner(w, line)
    if uniform(w) < TO_UTILITY_CHANCE:
        # Any utility, or the slack of a target range. The last two sides are the shortfalls.
        partner = w.model.lines + below(w, len(w.model.sides) - 2 - w.model.lines)
    elif partner < 0 or is_idle_circuit(w, partner):
        return False
    if partner == net.ends[other_end(end)].side or not w.model.allowed[line, partner]:
        return False

    open_line(w, line)
    lift_end(w, other_end(end))
    if is_real(w, u):
        net.total[0].units -= 1
    was_utility = meets_utility(w, end)
    net.ends[other_end(end)].side = partner
    if is_real(w, u):
        net.total[0].units += 1
    if w.model.utilities_at_ends and was_utility != meets_utility(w, end):
        # An exchanger has become a heater or cooler, or the reverse, so the kept end may be out of place.
        lift_end(w, end)
        unit.stage = 1 + below(w, w.model.stages) if was_utility and w.model.stages else 0
        place_end(w, end)
    place_end(w, other_end(end))

    if partner < w.model.streams:
        net.loads[u].duty = min(net.loads[u].duty, w.model.sides[partner].duty)
    unsettle(w, u)
    if not is_real(w, u):
        make_new(w, u)
    unit.rank = -1 if uniform(w) < 0.5 else 0
    return True


@kernel
def swap_ends(w: Work, end: int) -> bool:
    """Let two units trade the places of their hot ends, or of their cold ends. Half the time they trade duties too."""
    net = w.net
    other = nearest_end(w, end)
    if other < 0 or other == end or not w.model.allowed[net.ends[end].side, net.ends[other_end(other)].side]:
        return False
    for touched in (end, other_end(end), other, other_end(other)):
        open_line(w, net.ends[touched].side)
    first = net.ends[end]
    second = net.ends[other]
    net.nodes[first.node].end = other
    net.nodes[second.node].end = end
    first.side, second.side = second.side, first.side
    first.node, second.node = second.node, first.node
    if uniform(w) < 0.5:
        ours = net.loads[unit_of(end)]
        theirs = net.loads[unit_of(other)]
        ours.duty, theirs.duty = theirs.duty, ours.duty
    unsettle(w, unit_of(end))
    unsettle(w, unit_of(other))
    if w.model.utilities_at_ends:
        stages_differ = net.units[unit_of(end)].stage != net.units[unit_of(other)].stage
        if meets_utility(w, end) != meets_utility(w, other) or stages_differ:  # neither may stand where the other did
            lift_end(w, end)
            lift_end(w, other)
            place_end(w, end)
            place_end(w, other)
    return True


@kernel
def move_end(w: Work, end: int) -> bool:
    """Move an end to a random place on its line, which also makes and removes splits.

    In a superstructure, the whole exchanger moves to a random stage.
    """
    net = w.net
    line = net.ends[end].side
    is_staged = w.model.stages > 0 and not meets_utility(w, end)
    moves_both = is_staged or uniform(w) < BOTH_ENDS_CHANCE
    is_alone = net.lines[line].stop == w.model.sides[line].root + 2
    if is_alone and not moves_both:
        return False
    lift_end(w, end)
    if moves_both:
        lift_end(w, other_end(end))
        facing = net.ends[other_end(end)]
        facing.node = w.model.sides[facing.side].root  # `place_end` reads the temperature there
    if is_staged:
        net.units[unit_of(end)].stage = 1 + below(w, w.model.stages)
    place_end(w, end)
    if moves_both:
        place_end(w, other_end(end))
    return True


@inlined
def node_count(w: Work, line: int) -> int:
    """Return the number of nodes in the line's tree, its root included."""
    return int(w.net.lines[line].stop - w.model.sides[line].root)


@kernel
def adopt_units(w: Work, line: int, former: int) -> None:
    """Bring up to date the units that a stream has taken over from `former`, and scale their duties to its own."""
    net = w.net
    sides = w.model.sides
    index_line(w, net, line)
    for n in range(sides[line].root + 1, net.lines[line].stop):
        end = net.nodes[n].end
        if end >= 0:
            net.ends[end].side = line
            open_line(w, net.ends[other_end(end)].side)
            net.loads[unit_of(end)].duty *= sides[line].duty / sides[former].duty
            unsettle(w, unit_of(end))


@kernel
def swap_streams(w: Work, end: int) -> bool:
    """Let this end's stream trade all its units with another stream that the unit's other side may meet."""
    sides = w.model.sides
    one = w.net.ends[end].side
    other = pick_partner(w, w.net.ends[other_end(end)].side)
    if other < 0 or other == one or max(one, other) >= w.model.streams:
        return False
    if sides[one].is_off or sides[other].is_off:
        return False
    if (sides[one].flow == math.inf) != (sides[other].flow == math.inf):
        return False  # splits would be idle on the stream that changes phase
    if node_count(w, one) < node_count(w, other):
        one, other = other, one
    longer = node_count(w, one)
    shorter = node_count(w, other)
    open_line(w, one)
    open_line(w, other)
    for k in range(1, longer):
        if k >= shorter:
            insert_node(w, other, sides[other].root + k, BYPASS, k, 0.0)  # padding, which is swapped and cut off
        swap_nodes(w, sides[one].root + k, sides[other].root + k)
    w.net.lines[one].stop = sides[one].root + shorter
    adopt_units(w, one, other)
    adopt_units(w, other, one)
    return True


@kernel
def add_bypass(w: Work, end: int) -> bool:
    """Lead part of the line's flow round this end."""
    line = w.net.ends[end].side
    n = w.net.ends[end].node
    if not w.model.bypasses or w.model.sides[line].flow == math.inf:
        return False
    open_line(w, line)
    insert_beside(w, line, n, n + 1, BYPASS)
    return True


@kernel
def relieve(w: Work, line: int) -> None:
    """Give a stream that has no heater or cooler one, to take up an edit. Newton then decides whether it stays."""
    side = w.model.sides[line]
    if side.duty == 0:
        return
    for n in range(side.root + 1, w.net.lines[line].stop):
        if meets_utility(w, w.net.nodes[n].end):
            return
    u = add_utility(w, line, 0.0)
    w.net.units[u].rank = 1


@kernel
def switch_unit(w: Work, u: int) -> None:
    """Start a unit that is idle in this period, or shut one that works. No other period follows."""
    load = w.net.loads[u]
    open_line(w, w.net.ends[hot_end(u)].side)
    open_line(w, w.net.ends[cold_end(u)].side)
    if load.duty > 0:
        load.duty = 0.0
    else:
        load.duty = largest_duty(w, u) * uniform(w) ** 2
    load.settled = load.duty
    w.net.units[u].rank = -1


@inlined
def remove_or_replace(w: Work, line: int, u: int) -> bool:
    """Remove a unit of the line. Half the time, a new exchanger with a random partner takes over its duty."""
    duty = w.net.loads[u].duty
    remove_unit(w, u)
    if uniform(w) < 0.5:
        return True
    return add_exchanger(w, line, duty)


@inlined
def add_heater_or_cooler(w: Work, line: int) -> bool:
    """Give a stream a heater or cooler with a random duty, more often a small one."""
    if w.model.sides[line].kind != STREAM:
        return False
    u = add_utility(w, line, w.model.sides[line].duty * uniform(w) ** 2)
    w.net.units[u].rank = -1
    return True


@kernel
def edit_at_random(w: Work, line: int) -> bool:
    """Make one edit of a random kind, at a random end of the line."""
    model = w.model
    end = pick_end(w, line)
    draw = uniform(w)
    if is_bare(w, line) or draw < SWITCH_CIRCUIT:
        return switch_circuit(w)
    if end < 0:
        return False
    u = unit_of(end)

    # The edits that only some problems have.
    if model.is_retrofit and uniform(w) < REUSE_CHANCE:
        return edit_installed(w, u)
    if model.periods > 1 and uniform(w) < (SHUT_CHANCE if w.net.loads[u].duty > 0 else START_CHANCE):
        switch_unit(w, u)
        return True
    if draw < ADD / 4 and model.max_area < math.inf and not model.stages and is_real(w, u):
        divide_unit(w, u, 0.5)
        return True

    is_guided = w.focus.draws[0] > 1 and not model.stages  # in a superstructure, the stage fixes the place
    if draw < ADD:
        return add_near(w, line) if is_guided else add_exchanger(w, line, 0.0)
    if draw < RECONNECT:
        return reconnect_near(w, end) if is_guided else reconnect(w, end)
    if draw < SWAP:
        return swap_ends(w, end)
    if draw < MOVE:
        return rehome(w, other_end(end), line) if is_guided and not meets_utility(w, end) else move_end(w, end)
    if draw < REMOVE:
        return remove_or_replace(w, line, u)
    if draw < ADD_UTILITY:
        return add_heater_or_cooler(w, line)
    if model.bypasses and uniform(w) < 0.5:
        return add_bypass(w, end)
    return swap_streams(w, end)


@inlined
def draw_place_count(w: Work) -> int:
    """Draw how many places a move compares. With 1 it is not guided."""
    if uniform(w) >= GUIDED_CHANCE:
        return 1
    most = min(max((w.focus.count[0] / 3) ** 2, 12), MOST_DRAWS)  # a small problem has few places to draw from
    return int(most ** uniform(w)) + 1


@kernel
def propose(w: Work, mate_share: float) -> bool:
    """Make one move: an edit of a random line in focus, and sometimes further edits of the lines that it opened.

    With the chance `mate_share`, the first edit leads towards the mate.
    """
    state = w.state[0]
    line = w.focus.lines[below(w, w.focus.count[0])]
    w.focus.draws[0] = draw_place_count(w)
    follows_mate = mate_share > 0 and uniform(w) < mate_share
    has_edited = shift_cycle(w, line) if follows_mate else edit_at_random(w, line)
    if not has_edited:
        return False
    while uniform(w) < FURTHER_EDIT_CHANCE:
        if not edit_at_random(w, w.window[below(w, state.lines)]):
            return False
    if uniform(w) < RELIEF_CHANCE:
        relieve(w, w.window[below(w, state.lines)])
    return True
