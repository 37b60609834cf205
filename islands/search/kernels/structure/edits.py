"""Creating, placing, dividing and removing units.

A unit is added in two steps: `create_unit` makes it with two *loose* ends, which know their sides but stand in no
tree, and `place_end` puts each of them on its line. `lift_end` makes an end loose again. An edit opens the lines that
it touches. It leaves the heat balances to `balance.rebalance`, and the check of the result to `gate`.
"""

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
    is_cold_end,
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

# The chances with which `place_at_random` puts an end
PARALLEL_CHANCE = 0.45  # on a new branch
LONGER_CHANCE = 0.3  # beside one more step, and then one more again
GROUP_CHANCE = 0.4  # in series with several branches, where it has drawn the start of one
MID_STREAM_CHANCE = 0.12  # anywhere, even downstream of the line's last heaters or coolers
PLACES_TRIED = 6  # in search of one where the temperatures fit

# How `add_utility` draws a utility.
FIT_BONUS = 0.6  # on a random merit from 0 to 1, for one that can reach the stream's target
UNFIT_CHANCE = 0.7  # that one which cannot is considered at all


@inlined
def claim_unit_number(w: Draft) -> int:
    """Return the next unit number that is free, going round. Raise OutOfRoom if too few are left."""
    total = w.net.total[0]
    room = len(w.net.units)
    if total.units + 2 * w.model.lines >= room:  # `total.units` leaves out stand-ins, of which a line may have two
        raise OutOfRoom
    u = total.next_unit
    while w.net.units[u].alive:
        u = (u + 1) % room
        if u == total.next_unit:
            raise OutOfRoom
    total.next_unit = (u + 1) % room
    return int(u)


@kernel
def create_unit(w: Draft, one: int, other: int, duty: float) -> int:
    """Make a new unit between two sides, of which one is hot and one cold, and return its end on the side `one`.

    It has `duty` kW in this period and none in the others. In a superstructure it gets a random stage, unless it is
    a heater or cooler. Both its ends are loose.
    """
    model = w.model
    net = w.net
    u = claim_unit_number(w)
    unit = net.units[u]
    unit.alive = 1
    unit.rank = 0
    unit.shells = 1
    unit.installed = NEW
    unit.is_enlarged = 0
    unit.is_cleaned = 0
    unit.lock = 0
    unit.lump = 0
    unit.stage = 0
    if model.stages and max(one, other) < model.lines:
        unit.stage = 1 + below(w, model.stages)
    for p in range(model.periods):
        load = net.all_loads[p, u]
        load.duty = 0.0
        load.settled = 0.0
        load.ua = 0.0
        load.is_shut = 0
    net.loads[u].duty = duty
    end = cold_end(u) if model.sides[one].sign > 0 else hot_end(u)
    net.ends[end].side = one
    net.ends[end].node = model.sides[one].root
    net.ends[other_end(end)].side = other
    net.ends[other_end(end)].node = model.sides[other].root
    if is_real(w, u):
        net.total[0].units += 1
    w.state[0].edits += 1
    open_line(w, one)
    open_line(w, other)
    return end


@kernel
def lift_end(w: Draft, end: int) -> None:
    """Take an end off its line, with any branch that this leaves empty. Do nothing for an end on a utility."""
    line = w.net.ends[end].side
    if line >= w.model.lines:
        return
    open_line(w, line)
    open_line(w, w.net.ends[other_end(end)].side)
    n = w.net.ends[end].node
    was_on_branch = w.net.nodes[n].depth > 1
    delete_nodes(w, line, n, n + 1)
    if was_on_branch:
        prune_line(w, line)


@kernel
def remove_unit(w: Draft, u: int) -> None:
    """Take the unit out of the network."""
    lift_end(w, hot_end(u))
    lift_end(w, cold_end(u))
    forget_unit(w, u)


@inlined
def forget_unit(w: Draft, u: int) -> None:
    """Free the number of a unit whose ends are both loose."""
    w.net.units[u].alive = 0
    w.state[0].edits += 1
    if is_real(w, u):
        w.net.total[0].units -= 1


@kernel
def last_step(w: Draft, line: int, utilities_too: bool) -> int:
    """Return the node of the last step on the line's main path, or the root if there is none.

    Heaters, coolers and stand-ins count as steps only with `utilities_too`.
    """
    nodes = w.net.nodes
    root = w.model.sides[line].root
    last = root
    n = root + 1
    while n < nodes[root].stop:
        if utilities_too or not meets_utility(w, nodes[n].end):
            last = n
        n = nodes[n].stop
    return int(last)


@kernel
def place_by_stage(w: Draft, end: int) -> None:
    """Put a loose end where its unit's stage lies in the superstructure, before any heater or cooler.

    Hot sides pass the stages in rising order and cold sides in falling order. Units of one stage run in parallel.
    """
    nodes = w.net.nodes
    line = w.net.ends[end].side
    side = w.model.sides[line]
    stage = w.net.units[unit_of(end)].stage
    anchor = side.root
    n = side.root + 1
    while n < nodes[side.root].stop and not meets_utility(w, nodes[n].end):
        first_end = n  # all ends in a split have the same stage
        while nodes[first_end].end < 0:
            first_end += 1
        stages_upstream = (w.net.units[unit_of(nodes[first_end].end)].stage - stage) * side.sign
        if stages_upstream == 0:
            insert_beside(w, line, n, nodes[n].stop, end)
            return
        if stages_upstream < 0:
            break
        anchor = n
        n = nodes[n].stop
    insert_after(w, line, anchor, end)


@inlined
def draw_anchor(w: Draft, end: int, stop: int, in_parallel: bool) -> int:
    """Draw a node before `stop` on the line of a loose end: a step to put it beside, or a node to put it after.

    Return the first at which the inlet temperatures of the unit would be more than the least approach apart, or else
    the last that was tried.
    """
    nodes = w.net.nodes
    side = side_at(w, end)
    other_inlet = temperature_at(w, side_at(w, other_end(end)), flow_at(w, other_end(end)).inlet)
    first = side.root + 1 if in_parallel else side.root
    n = side.root
    for _ in range(PLACES_TRIED):
        n = first + below(w, stop - first)
        if nodes[n].end == BYPASS or (in_parallel and nodes[n].end == PATH):
            n = nodes[n].parent
        level = w.net.flows[n].inlet if in_parallel or nodes[n].end == PATH else w.net.flows[n].outlet
        if (other_inlet - temperature_at(w, side, level)) * side.sign > w.model.min_approach:
            break
    return int(n)


@inlined
def widen_anchor(w: Draft, line: int, branch: int) -> int:
    """Group some branches of the split that has this branch, and return the anchor before or after the group.

    An end that goes there is in series with only some branches of a split. No sequence of good networks would lead
    to that otherwise. Small groups are the likeliest. Return `branch` itself if the split has only two.
    """
    split = w.net.nodes[branch].parent
    branches = count_branches(w, split)
    if branches <= 2:
        return branch
    group = group_branches(w, line, split, 2 + int((branches - 2) * uniform(w) ** 2))
    inner_split = group + 1
    return inner_split if uniform(w) < 0.5 else group


@kernel
def place_at_random(w: Draft, end: int) -> None:
    """Put a loose end on its line, in series or in parallel, preferring a place where the temperatures fit."""
    nodes = w.net.nodes
    line = w.net.ends[end].side
    side = w.model.sides[line]
    # Only nodes before `stop` are drawn, which mostly leaves the last heaters or coolers last.
    last = last_step(w, line, False)
    stop = side.root + 1 if last == side.root else nodes[last].stop
    if not w.model.utilities_at_ends and uniform(w) < MID_STREAM_CHANCE:
        stop = nodes[side.root].stop
    may_split = side.max_branches > 1 and side.flow < math.inf and stop > side.root + 1
    in_parallel = may_split and uniform(w) < PARALLEL_CHANCE
    anchor = draw_anchor(w, end, stop, in_parallel)
    if in_parallel:
        path_stop = min(stop, nodes[nodes[anchor].parent].stop)
        past = nodes[anchor].stop
        while past < path_stop and uniform(w) < LONGER_CHANCE:
            past = nodes[past].stop
        insert_beside(w, line, anchor, past, end)
        return
    is_branch = nodes[anchor].end == PATH and nodes[anchor].depth > 0
    if is_branch and uniform(w) < GROUP_CHANCE:
        anchor = widen_anchor(w, line, anchor)
    insert_after(w, line, anchor, end)


@kernel
def place_end(w: Draft, end: int) -> None:
    """Put a loose end on its side, at a random place of those that suit its kind of unit."""
    model = w.model
    line = w.net.ends[end].side
    if line >= model.lines:
        w.net.ends[end].node = model.sides[line].root
        return
    open_line(w, line)
    if is_pump(w, line):  # it keeps one temperature, so the order means nothing
        insert_after(w, line, model.sides[line].root, end)
        return
    if meets_utility(w, end):
        # A utility that only closes a balance goes last, where it cannot make an exchanger cross.
        only_closes_balance = w.net.loads[unit_of(end)].duty == 0 or not is_real(w, unit_of(end))
        if only_closes_balance or model.utilities_at_ends or uniform(w) < 0.5:
            after_other_utilities = uniform(w) < 0.5
            insert_after(w, line, last_step(w, line, after_other_utilities), end)
            return
    elif model.stages:
        place_by_stage(w, end)
        return
    place_at_random(w, end)


@kernel
def add_utility(w: Draft, line: int, duty: float) -> int:
    """Give a stream a heater or cooler with `duty` kW in this period, and return that unit.

    The utility is drawn from those that the stream may meet, and its slack, with a preference for those that can
    reach its target. If none is drawn, the unit is a shortfall.
    """
    model = w.model
    stream = model.sides[line]
    hot_shortfall = len(model.sides) - 2
    cold_shortfall = len(model.sides) - 1
    chosen = hot_shortfall if stream.sign > 0 else cold_shortfall
    best_merit = -math.inf
    for candidate in range(model.lines, hot_shortfall):
        utility = model.sides[candidate]
        if not model.allowed[line, candidate] or utility.is_off:
            continue
        approach = (utility.supply - stream.target) * stream.sign
        fits = approach >= utility.contribution + stream.contribution - 1e-9 or utility.kind == SLACK
        merit = uniform(w)
        if fits:
            merit += FIT_BONUS
        if merit > best_merit and (fits or uniform(w) < UNFIT_CHANCE):
            chosen = candidate
            best_merit = merit
    end = create_unit(w, line, chosen, duty)
    place_end(w, end)
    return unit_of(end)


@kernel
def duty_share(w: Draft, u: int, area_share: float) -> float:
    """Return the share of the unit's duty that passes through the coldest `area_share` of its area.

    In counterflow the temperature difference changes geometrically along the area. So with r as the difference at
    the hot end over that at the cold end, the share is (r^area_share − 1) / (r − 1). It is `area_share` itself where
    r is 1, and is taken to be that where the temperatures cross.
    """
    hot_in, hot_out, cold_in, cold_out = end_temperatures(w, u)
    at_hot_end = hot_in - cold_out
    at_cold_end = hot_out - cold_in
    if not (at_hot_end > 0 and at_cold_end > 0 and abs(at_hot_end - at_cold_end) > 1e-6 * at_cold_end):
        return area_share
    ratio = at_hot_end / at_cold_end
    return float((ratio**area_share - 1) / (ratio - 1))


@kernel
def divides_in_parallel(w: Draft, end: int) -> bool:
    """Return whether the unit with this end on a line is to be divided in parallel, rather than in series.

    That is so for a heater or cooler whose utility changes temperature, if the line may have one more branch. Each
    part would have the utility's whole range of temperature, so two in series may cross where the whole did not.
    """
    model = w.model
    line = w.net.ends[end].side
    utility = side_at(w, other_end(end))
    if not meets_utility(w, end) or utility.supply == utility.target or model.utilities_at_ends:
        return False
    return bool(model.sides[line].flow < math.inf and width(w, line) < model.sides[line].max_branches)


@kernel
def divide_unit(w: Draft, u: int, area_share: float) -> None:
    """Move `area_share` of a unit's area to a new unit on the same match. No temperature elsewhere changes.

    The new unit is the colder of two in counterflow series, unless `divides_in_parallel` says otherwise.
    """
    net = w.net
    hot_side = net.ends[hot_end(u)].side
    cold_side = net.ends[cold_end(u)].side
    end_on_line = hot_end(u) if hot_side < w.model.lines else cold_end(u)
    in_parallel = divides_in_parallel(w, end_on_line)
    share = area_share if in_parallel else duty_share(w, u, area_share)
    new = unit_of(create_unit(w, hot_side, cold_side, 0.0))
    for p in range(w.model.periods):
        kept = net.all_loads[p, u]
        moved = net.all_loads[p, new]
        moved.duty = share * kept.duty
        moved.settled = moved.duty
        kept.duty -= moved.duty
        kept.settled = kept.duty
    for end, new_end in ((hot_end(u), hot_end(new)), (cold_end(u), cold_end(new))):
        line = net.ends[end].side
        n = net.ends[end].node
        if line >= w.model.lines:
            continue
        if in_parallel:
            insert_beside(w, line, n, n + 1, new_end)
            for p in range(w.model.periods):
                follow_loads(in_period(w, p), line)
        else:
            at = n if is_cold_end(end) else n + 1
            insert_node(w, line, at, new_end, net.nodes[n].depth, net.flows[n].inlet)
            index_line(w, net, line)


@inlined
def later_twin(w: Draft, line: int, n: int) -> int:
    """Return a unit further down the line that can be merged into the one at node `n`, or -1.

    `n` must not be the line's last node. `merge_twins` says which units are twins.
    """
    net = w.net
    end = net.nodes[n].end
    if not (meets_utility(w, end) and is_anonymous(w, unit_of(end))):
        return -1
    if not is_real(w, unit_of(end)):
        stop = net.lines[line].stop
    elif w.model.max_area == math.inf:
        stop = n + 2
    else:
        return -1
    utility = net.ends[other_end(end)].side
    twin = -1
    for later in range(n + 1, stop):
        later_end = net.nodes[later].end
        if later_end >= 0 and net.ends[other_end(later_end)].side == utility and is_anonymous(w, unit_of(later_end)):
            twin = unit_of(later_end)
    return twin


@kernel
def merge_twins(w: Draft, line: int) -> None:
    """Merge the line's *twins*: units on the same utility or stand-in that are neither installed nor locked.

    Heaters and coolers are merged only if they follow each other directly, and only if the area is not limited.
    Stand-ins are merged wherever they are.
    """
    n = w.model.sides[line].root + 1
    while n + 1 < w.net.lines[line].stop:
        twin = later_twin(w, line, n)
        if twin < 0:
            n += 1
        else:
            absorb_duty(w, unit_of(w.net.nodes[n].end), twin)
            remove_unit(w, twin)
