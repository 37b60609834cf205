"""The paper's crossover and mutation, which act on UA and flow genes.

`net` is the first parent, and becomes the child; `mate` is the second parent. Each operator leaves open the lines
whose genes it changed, so that `hardware.solve_temperatures` can turn the genes into duties.
"""

import math

from islands.search.jit.compiler import entry, in_period, inlined, kernel
from islands.search.kernels.operators.hardware import ua_gene
from islands.search.kernels.operators.picks import is_idle_circuit, pick_end
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.reuse import find_holders, take_installed
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.edits import create_unit, forget_unit, lift_end, place_end, remove_unit
from islands.search.kernels.structure.names import cold_end, hot_end, is_cold_end, is_step, other_end, unit_of
from islands.search.kernels.structure.records import NEW, SOURCE, Net
from islands.search.kernels.structure.tree import index_line, insert_node, set_share
from islands.search.kernels.structure.window import close_window, list_units, open_all, open_line, widen_window

PARAMETER_MUTATION_CHANCE = 0.5  # the paper's
GENE_MUTATION_CHANCE = 0.01  # the paper's
SMALL_CROSSOVER_CHANCE = 0.5  # that a structure crossover takes at most three streams
NEW_MATCH_CHANCE = 0.5  # that a parameter crossover also blends in matches of the mate
# A structure mutation shifts a match along its streams, or switches one off, or else switches a new one on.
SHIFT_CHANCE = 0.3
SWITCH_OFF_CHANCE = 0.2
REPLACE_CHANCE = 0.4  # that a match which is switched on replaces an old one
MOST_LINES = 40  # that one operator works on

INHERITED = 1  # in `crossing.marks`: the line is taken from the mate


@entry
def express_genes(w: Work) -> None:
    """Give every unit, in every period, the UA gene that fits its duty and temperatures. Close the window."""
    open_all(w)
    list_units(w)
    close_window(w)
    for p in range(w.model.periods):
        for k in range(w.state[0].slots):
            u = w.slots[k].unit
            w.net.all_loads[p, u].ua = ua_gene(in_period(w, p), u)


@inlined
def is_inherited(w: Work, side: int) -> bool:
    return side < w.model.lines and bool(w.crossing.marks[side] == INHERITED)


@kernel
def inherit_unit(w: Work, u: int, theirs: int) -> None:
    """Make our unit `u` like the mate's unit `theirs` in all but its match and its places."""
    unit = w.net.units[u]
    original = w.mate.units[theirs]
    if original.installed != NEW:
        find_holders(w)
        take_installed(w, u, original.installed)
    unit.installed = original.installed
    unit.stage = original.stage
    unit.shells = original.shells
    unit.is_enlarged = original.is_enlarged
    unit.is_cleaned = original.is_cleaned
    unit.lock = original.lock
    for p in range(w.model.periods):
        w.net.all_loads[p, u] = w.mate.all_loads[p, theirs]


@kernel
def take_loose_unit(w: Work, loose_count: int, theirs: int) -> int:
    """Return the loose unit with the match of the mate's unit `theirs` and the nearest duty, or -1 if there is none.

    It is struck from `crossing.loose_units`.
    """
    loose_units = w.crossing.loose_units
    found = -1
    nearest = math.inf
    for k in range(loose_count):
        u = loose_units[k]
        if (
            u >= 0
            and w.net.units[u].stage == w.mate.units[theirs].stage  # a stage fixes the place
            and w.net.ends[hot_end(u)].side == w.mate.ends[hot_end(theirs)].side
            and w.net.ends[cold_end(u)].side == w.mate.ends[cold_end(theirs)].side
        ):
            gap = abs(w.net.loads[u].duty - w.mate.loads[theirs].duty)
            if gap < nearest:
                found = k
                nearest = gap
    if found < 0:
        return -1
    u = loose_units[found]
    loose_units[found] = -1
    return int(u)


@kernel
def clear_inherited(w: Work, count: int) -> int:
    """Empty the lines that are to be inherited.

    A unit that also stands on another line stays there. List those in `crossing.loose_units`, and return their number.
    """
    net = w.net
    loose_count = 0
    for k in range(count):
        line = w.crossing.lines[k]
        open_line(w, line)
        for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if end < 0 or not net.units[unit_of(end)].alive:
                continue
            partner = net.ends[other_end(end)].side
            if partner < w.model.lines and not is_inherited(w, partner):
                open_line(w, partner)
                w.crossing.loose_units[loose_count] = unit_of(end)
                loose_count += 1
            else:
                forget_unit(w, unit_of(end))
        net.lines[line].stop = w.model.sides[line].root + 1
    return loose_count


@kernel
def copy_tree_of_mate(w: Work, line: int) -> None:
    """Give an empty line the mate's nodes and flows. Its ends still have the numbers of the mate's units."""
    mate = w.mate
    root = w.model.sides[line].root
    for n in range(root + 1, mate.lines[line].stop):
        insert_node(w, line, n, mate.nodes[n].end, mate.nodes[n].depth, 0.0)
    for n in range(root, mate.lines[line].stop):
        w.net.nodes[n] = mate.nodes[n]
        for p in range(w.model.periods):
            w.net.all_flows[p, n] = mate.all_flows[p, n]


@kernel
def inherit_ends(w: Work, line: int, loose_count: int) -> None:
    """Give each end in a tree that was copied from the mate a unit of ours: a loose one, or else a new one."""
    net = w.net
    mate = w.mate
    for n in range(w.model.sides[line].root + 1, mate.lines[line].stop):
        theirs = mate.nodes[n].end
        if theirs < 0:
            continue
        facing = mate.ends[other_end(theirs)]
        if is_inherited(w, facing.side) and is_cold_end(theirs):
            continue  # it is made from its hot end
        loose = take_loose_unit(w, loose_count, unit_of(theirs))
        if loose >= 0:
            end = cold_end(loose) if is_cold_end(theirs) else hot_end(loose)
        else:
            end = create_unit(w, line, facing.side, mate.loads[unit_of(theirs)].duty)
        inherit_unit(w, unit_of(end), unit_of(theirs))
        net.nodes[n].end = end
        net.ends[end].node = n
        if is_inherited(w, facing.side):
            net.nodes[facing.node].end = other_end(end)
        elif loose < 0:
            place_end(w, other_end(end))


@kernel
def inherit_lines(w: Work, count: int) -> None:
    """Replace the first `count` lines of `crossing.lines`, which are marked INHERITED, with the mate's.

    A match of the mate with any other line keeps the place that it has there in our network, or else gets one anew.
    """
    crossing = w.crossing
    loose_count = clear_inherited(w, count)
    for k in range(count):
        copy_tree_of_mate(w, crossing.lines[k])
    for k in range(count):
        inherit_ends(w, crossing.lines[k], loose_count)
    for k in range(count):
        index_line(w, w.net, crossing.lines[k])
    for k in range(loose_count):
        u = crossing.loose_units[k]
        if u >= 0:  # the mate has no such match
            lift_end(w, cold_end(u) if is_inherited(w, w.net.ends[hot_end(u)].side) else hot_end(u))
            forget_unit(w, u)


@kernel
def add_connected_lines(w: Work, start: int, lines: int, most: int) -> int:
    """Extend `crossing.lines`, whose last entry is at `start`, by the lines that the mate connects with that entry.

    Only lines with numbers below `lines` count, and the list grows to `most` entries at the most. Return its length.
    """
    mate = w.mate
    crossing = w.crossing
    k = start
    count = start + 1
    while k < count < most:
        line = crossing.lines[k]
        for n in range(w.model.sides[line].root + 1, mate.lines[line].stop):
            end = mate.nodes[n].end
            if end < 0:
                continue
            partner = mate.ends[other_end(end)].side
            if partner < lines and not crossing.marks[partner] and count < most:
                crossing.marks[partner] = INHERITED
                crossing.lines[count] = partner
                count += 1
        k += 1
    return count


@kernel
def give_new_branches_flow(w: Work, line: int) -> None:
    """Give a middling flow gene to each branch of the line that was made in passing, and has none yet."""
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        if not is_step(w.net.nodes[n]) and w.net.flows[n].share == 0:
            set_share(w, n, 0.3)


@entry
def cross_structures(w: Work) -> None:
    """Structure crossover: a random set of streams, connected in the mate, takes its units from the mate."""
    # A loop with very many streams is too much to inherit at once.
    lines = w.model.lines if w.model.lines <= 2 * MOST_LINES else w.model.streams
    for line in range(w.model.lines):
        w.crossing.marks[line] = 0
    least = 1 + below(w, min(max(lines // 2, 1), MOST_LINES // 2))
    most = min(max(least, 2 * lines // 3), MOST_LINES)
    if uniform(w) < SMALL_CROSSOVER_CHANCE:  # only a few neighbouring streams, however much the mate connects to them
        lines = w.model.streams
        least = min(1 + below(w, 3), lines)
        most = least
    count = 0
    while count < least:
        line = below(w, lines)
        if not w.crossing.marks[line]:
            w.crossing.marks[line] = INHERITED
            w.crossing.lines[count] = line
            count = add_connected_lines(w, count, lines, most)
    inherit_lines(w, count)
    for k in range(w.state[0].lines):
        give_new_branches_flow(w, w.window[k])


@kernel
def counterpart(w: Work, line: int, end: int) -> int:
    """Return the mate's node on this line with the same match as our end and the nearest duty, or -1 if it has none."""
    mate = w.mate
    found = -1
    nearest = math.inf
    for n in range(w.model.sides[line].root + 1, mate.lines[line].stop):
        theirs = mate.nodes[n].end
        if theirs >= 0 and mate.ends[other_end(theirs)].side == w.net.ends[other_end(end)].side:
            gap = abs(mate.loads[unit_of(theirs)].duty - w.net.loads[unit_of(end)].duty)
            if gap < nearest:
                found = n
                nearest = gap
    return found


@kernel
def blend_line(w: Work, line: int, weight: float) -> None:
    """Move the line's genes towards those of the mate by the share `weight`, wherever both have the gene."""
    net = w.net
    mate = w.mate
    root = w.model.sides[line].root
    if w.model.sides[line].kind == SOURCE and mate.flows[root].load > 0:
        net.flows[root].flow += weight * (mate.flows[root].flow - net.flows[root].flow)
    for n in range(root + 1, net.lines[line].stop):
        ours = net.nodes[n]
        m = counterpart(w, line, ours.end) if ours.end >= 0 else -1
        if m < 0:
            continue
        theirs = mate.nodes[m]
        if not is_cold_end(ours.end):  # each unit is blended once
            load = net.loads[unit_of(ours.end)]
            load.ua += weight * (mate.loads[unit_of(theirs.end)].ua - load.ua)
        if ours.depth > 1 and theirs.depth > 1:  # both stand on a branch
            branch = net.flows[ours.parent]
            branch.share += weight * (mate.flows[theirs.parent].share - branch.share)


@entry
def cross_parameters(w: Work) -> None:
    """Parameter crossover: where both parents have a match, blend its UA and branch flow, and a loop's flow."""
    weight = uniform(w)
    while w.state[0].lines < min(w.model.lines, MOST_LINES // 2):
        open_line(w, below(w, w.model.lines))
        widen_window(w, MOST_LINES)
    opened = w.state[0].lines
    for k in range(opened):
        blend_line(w, w.window[k], weight)
    if uniform(w) < NEW_MATCH_CHANCE:
        for _ in range(1 + below(w, 3)):
            blend_in_match(w, w.window[below(w, opened)], weight)


@kernel
def blend_in_match(w: Work, line: int, weight: float) -> None:
    """Add the first exchanger on this line that only the mate has, with the share `weight` of its UA.

    A match that we lack is one with a UA of zero, so a blend of the two parents has it too.
    """
    for n in range(w.model.sides[line].root + 1, w.mate.lines[line].stop):
        theirs = w.mate.nodes[n].end
        if theirs < 0 or w.mate.ends[other_end(theirs)].side >= w.model.lines:
            continue
        partner = w.mate.ends[other_end(theirs)].side
        if count_matches(w, w.net, line, partner) == 0 and not is_idle_circuit(w, max(line, partner)):
            switch_on(w, line, partner, w.mate, unit_of(theirs), weight)
            return


@kernel
def count_matches(w: Work, net: Net, line: int, partner: int) -> int:
    """Return how many units `net` has between the line and the side `partner`."""
    count = 0
    for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
        if net.nodes[n].end >= 0 and net.ends[other_end(net.nodes[n].end)].side == partner:
            count += 1
    return count


@kernel
def switch_on(w: Work, line: int, partner: int, net: Net, like: int, factor: float) -> None:
    """Add an exchanger between two lines, at random places. Its UA is `factor` times that of unit `like` in `net`."""
    added = create_unit(w, line, partner, 0.0)
    for p in range(w.model.periods):
        w.net.all_loads[p, unit_of(added)].ua = net.all_loads[p, like].ua * factor
    place_end(w, added)
    place_end(w, other_end(added))
    give_new_branches_flow(w, line)
    give_new_branches_flow(w, partner)


@kernel
def mutate_parameters(w: Work, end: int) -> None:
    """Scale the UA at this end, and a few other genes in the window, each by a factor between e^-1.5 and e^1.5."""
    net = w.net
    for k in range(w.state[0].lines):
        line = w.window[k]
        for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
            node = net.nodes[n]
            if node.end == end or uniform(w) < GENE_MUTATION_CHANCE:
                factor = math.exp(3 * uniform(w) - 1.5)
                net.flows[n].share *= factor
                if node.end >= 0:
                    net.loads[unit_of(node.end)].ua *= factor


@kernel
def mutate_structure(w: Work, line: int, end: int) -> None:
    """Shift this end's match along its streams, or switch it off, or switch on another match of the line.

    In the paper's superstructure every match has a gene in every stage, so this changes which of those are zero.
    """
    model = w.model
    old_partner = w.net.ends[other_end(end)].side
    no_partner = model.lines
    draw = uniform(w)
    factor = uniform(w)
    if draw < SHIFT_CHANCE:
        partner = old_partner
        factor = 1.0
    elif draw < 1 - SWITCH_OFF_CHANCE:
        partner = below(w, model.lines)
        for _ in range(2 * model.lines):
            if not model.allowed[line, partner]:
                partner = below(w, model.lines)
    else:
        partner = no_partner
    if partner < model.lines and model.allowed[line, partner] and not is_idle_circuit(w, partner):
        switch_on(w, line, partner, w.net, unit_of(end), factor)
    is_new_match = partner != old_partner and partner != no_partner
    if not is_new_match or uniform(w) < REPLACE_CHANCE:
        remove_unit(w, unit_of(end))


@entry
def mutate(w: Work, on_structure: int) -> None:
    """Mutate the network around a random unit: its structure if `on_structure`, or else that or its parameters."""
    line = below(w, w.model.streams)
    end = pick_end(w, line)
    if end < 0:
        return
    open_line(w, line)
    widen_window(w, MOST_LINES)
    if not on_structure and uniform(w) < PARAMETER_MUTATION_CHANCE:
        mutate_parameters(w, end)
    else:
        mutate_structure(w, line, end)
    for k in range(w.state[0].lines):
        give_new_branches_flow(w, w.window[k])
