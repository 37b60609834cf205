"""Crossover and mutation on UA and flow genes. `net` is the first parent and `mate` the second.

Each leaves open the lines whose genes it changed, for `solve_temperatures`.
"""

import math

from islands.search.jit.compiler import entry, in_period, inlined, kernel
from islands.search.kernels.operators.hardware import ua_gene
from islands.search.kernels.operators.picks import is_idle_loop, pick_end
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.reuse import find_holders, take_installed
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.edits import create_unit, forget_unit, lift_end, place_end, remove_unit
from islands.search.kernels.structure.names import cold_end, hot_end, is_cold_end, is_step, other_end, unit_of
from islands.search.kernels.structure.records import NEW, SOURCE, Net
from islands.search.kernels.structure.tree import index_line, insert_node, set_share
from islands.search.kernels.structure.window import close_window, list_units, open_all, open_line, widen_window

PARAMETER_MUTATION_CHANCE = 0.5
GENE_MUTATION_CHANCE = 0.01
SMALL_CROSSOVER_CHANCE = 0.5
NEW_MATCH_CHANCE = 0.5  # that a parameter crossover also blends in matches of the mate
SHIFT_CHANCE, SWITCH_OFF_CHANCE = 0.3, 0.2  # of a structure mutation; the rest switch a new match on
MOST_LINES = 40


@entry
def express_genes(w: Work) -> None:
    """Give every unit its UA, and close the window."""
    open_all(w)
    list_units(w)
    close_window(w)
    for p in range(w.model.periods):
        for k in range(w.state[0].slots):
            w.net.all_loads[p, w.slots[k].unit].ua = ua_gene(in_period(w, p), w.slots[k].unit)


@kernel
def gather(w: Work, start: int, lines: int, most: int) -> int:
    """Add the lines that the mate connects to entry `start`, among the first `lines`. Return how many there are."""
    mate, k, count = w.mate, start, start + 1
    while k < count < most:
        line = w.crossing.lines[k]
        for n in range(w.model.sides[line].root + 1, mate.lines[line].stop):
            end = mate.nodes[n].end
            partner = mate.ends[other_end(end)].side if end >= 0 else lines
            if partner < lines and not w.crossing.marks[partner] and count < most:
                w.crossing.marks[partner] = 1
                w.crossing.lines[count] = partner
                count += 1
        k += 1
    return count


@kernel
def inherit_unit(w: Work, u: int, theirs: int) -> None:
    unit, model = w.net.units[u], w.mate.units[theirs]
    if model.installed != NEW:
        find_holders(w)
        take_installed(w, u, model.installed)
    unit.installed = model.installed
    unit.stage, unit.shells, unit.is_enlarged = model.stage, model.shells, model.is_enlarged
    unit.is_cleaned, unit.lock = model.is_cleaned, model.lock
    for p in range(w.model.periods):
        w.net.all_loads[p, u] = w.mate.all_loads[p, theirs]


@inlined
def is_inherited(w: Work, side: int) -> bool:
    return side < w.model.lines and bool(w.crossing.marks[side] == 1)


@kernel
def take_stub(w: Work, stubs: int, theirs: int) -> int:
    """Of our units with the match of the mate's, the one with the nearest duty; or -1."""
    found, nearest = -1, math.inf
    for k in range(stubs):
        u = w.crossing.stubs[k]
        if (
            u >= 0
            and w.net.units[u].stage == w.mate.units[theirs].stage  # a stage fixes the place
            and w.net.ends[hot_end(u)].side == w.mate.ends[hot_end(theirs)].side
            and w.net.ends[cold_end(u)].side == w.mate.ends[cold_end(theirs)].side
        ):
            gap = abs(w.net.loads[u].duty - w.mate.loads[theirs].duty)
            if gap < nearest:
                found, nearest = k, gap
    if found < 0:
        return -1
    u, w.crossing.stubs[found] = w.crossing.stubs[found], -1
    return int(u)


@kernel
def clear_inherited(w: Work, count: int) -> int:
    """Empty the lines. Units that also stand on another line stay there as `stubs`; return how many."""
    net, stubs = w.net, 0
    for k in range(count):
        line = w.crossing.lines[k]
        open_line(w, line)
        for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if end < 0 or not net.units[unit_of(end)].alive:
                continue
            other = net.ends[other_end(end)].side
            if other < w.model.lines and not is_inherited(w, other):
                open_line(w, other)
                w.crossing.stubs[stubs], stubs = unit_of(end), stubs + 1
            else:
                forget_unit(w, unit_of(end))
        net.lines[line].stop = w.model.sides[line].root + 1
    return stubs


@kernel
def inherit_lines(w: Work, count: int) -> None:
    """Replace the first `count` lines of `crossing.lines`, whose mark is 1, with the mate's.

    A match of the mate with any other line keeps the place that it has there in our network, or else gets one anew.
    """
    net, mate, sides = w.net, w.mate, w.model.sides
    stubs = clear_inherited(w, count)
    for k in range(count):
        line = w.crossing.lines[k]
        for n in range(sides[line].root + 1, mate.lines[line].stop):
            insert_node(w, line, n, mate.nodes[n].end, mate.nodes[n].depth, 0.0)
        for n in range(sides[line].root, mate.lines[line].stop):
            net.nodes[n] = mate.nodes[n]
            for p in range(w.model.periods):
                net.all_flows[p, n] = mate.all_flows[p, n]
    for k in range(count):
        line = w.crossing.lines[k]
        for n in range(sides[line].root + 1, mate.lines[line].stop):
            theirs = mate.nodes[n].end
            if theirs < 0:
                continue
            other = mate.ends[other_end(theirs)]
            if is_inherited(w, other.side) and is_cold_end(theirs):
                continue
            stub = take_stub(w, stubs, unit_of(theirs))
            end = (
                hot_end(stub) + is_cold_end(theirs)
                if stub >= 0
                else create_unit(w, line, other.side, mate.loads[unit_of(theirs)].duty)
            )
            inherit_unit(w, unit_of(end), unit_of(theirs))
            net.nodes[n].end, net.ends[end].node = end, n
            if is_inherited(w, other.side):
                net.nodes[other.node].end = other_end(end)
            elif stub < 0:
                place_end(w, other_end(end))
    for k in range(count):
        index_line(w, net, w.crossing.lines[k])
    for k in range(stubs):
        u = w.crossing.stubs[k]
        if u >= 0:
            lift_end(w, cold_end(u) if is_inherited(w, net.ends[hot_end(u)].side) else hot_end(u))
            forget_unit(w, u)


@entry
def cross_structures(w: Work) -> None:
    """Structure crossover: a connected set of streams takes its units from the mate."""
    # A loop with very many streams is too much to inherit at once.
    lines = w.model.lines if w.model.lines <= 2 * MOST_LINES else w.model.streams
    for line in range(w.model.lines):
        w.crossing.marks[line] = 0
    wanted, count = 1 + below(w, min(max(lines // 2, 1), MOST_LINES // 2)), 0
    most = min(max(wanted, 2 * lines // 3), MOST_LINES)
    if uniform(w) < SMALL_CROSSOVER_CHANCE:  # only a few neighbouring streams, however much the mate connects to them
        lines = w.model.streams
        wanted = most = min(1 + below(w, 3), lines)
    while count < wanted:
        line = below(w, lines)
        if not w.crossing.marks[line]:
            w.crossing.marks[line], w.crossing.lines[count] = 1, line
            count = gather(w, count, lines, most)
    inherit_lines(w, count)
    for k in range(w.state[0].lines):
        follow_new_branches(w, w.window[k])


@kernel
def follow_new_branches(w: Work, line: int) -> None:
    """A branch made in passing has no flow gene yet, and gets an average one."""
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        if not is_step(w.net.nodes[n]) and w.net.flows[n].share == 0:
            set_share(w, n, 0.3)


@kernel
def counterpart(w: Work, line: int, end: int) -> int:
    """The mate's node on this line with the same match and the nearest duty, or -1."""
    mate, found, nearest = w.mate, -1, math.inf
    for n in range(w.model.sides[line].root + 1, mate.lines[line].stop):
        theirs = mate.nodes[n].end
        if theirs >= 0 and mate.ends[other_end(theirs)].side == w.net.ends[other_end(end)].side:
            gap = abs(mate.loads[unit_of(theirs)].duty - w.net.loads[unit_of(end)].duty)
            if gap < nearest:
                found, nearest = n, gap
    return found


@entry
def cross_parameters(w: Work) -> None:
    """Parameter crossover: where both parents have a match, blend its UA and branch flow, and a loop's flow."""
    net, mate, weight = w.net, w.mate, uniform(w)
    while w.state[0].lines < min(w.model.lines, MOST_LINES // 2):
        open_line(w, below(w, w.model.lines))
        widen_window(w, MOST_LINES)
    opened = w.state[0].lines
    for k in range(opened):
        line = w.window[k]
        root = w.model.sides[line].root
        if w.model.sides[line].kind == SOURCE and mate.flows[root].load > 0:
            net.flows[root].flow += weight * (mate.flows[root].flow - net.flows[root].flow)
        for n in range(root + 1, net.lines[line].stop):
            ours = net.nodes[n]
            m = counterpart(w, line, ours.end) if ours.end >= 0 else -1
            if m < 0:
                continue
            theirs, load, path = mate.nodes[m], net.loads[unit_of(ours.end)], net.flows[ours.parent]
            if not is_cold_end(ours.end):
                load.ua += weight * (mate.loads[unit_of(theirs.end)].ua - load.ua)
            if ours.depth > 1 and theirs.depth > 1:
                path.share += weight * (mate.flows[theirs.parent].share - path.share)

    if uniform(w) < NEW_MATCH_CHANCE:
        for _ in range(1 + below(w, 3)):
            blend_in_match(w, w.window[below(w, opened)], weight)


@kernel
def blend_in_match(w: Work, line: int, weight: float) -> None:
    """A match of the mate that we lack has a UA of zero here, so the blend has it too."""
    for n in range(w.model.sides[line].root + 1, w.mate.lines[line].stop):
        theirs = w.mate.nodes[n].end
        partner = w.mate.ends[other_end(theirs)].side if theirs >= 0 else w.model.lines
        if (
            partner < w.model.lines
            and count_matches(w, w.net, line, partner) == 0
            and not is_idle_loop(w, max(line, partner))
        ):
            switch_on(w, line, partner, w.mate, unit_of(theirs), weight)
            return


@kernel
def count_matches(w: Work, net: Net, line: int, partner: int) -> int:
    count = 0
    for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
        count += net.nodes[n].end >= 0 and net.ends[other_end(net.nodes[n].end)].side == partner
    return count


@kernel
def switch_on(w: Work, line: int, partner: int, net: Net, like: int, factor: float) -> None:
    """A new exchanger, whose UA is that factor on the UA of unit `like` in `net`."""
    added = create_unit(w, line, partner, 0.0)
    for p in range(w.model.periods):
        w.net.all_loads[p, unit_of(added)].ua = net.all_loads[p, like].ua * factor
    place_end(w, added)
    place_end(w, other_end(added))
    follow_new_branches(w, line)
    follow_new_branches(w, partner)


@entry
def mutate(w: Work, on_structure: int) -> None:
    """Either rescale some UA and flow genes (at least one UA), or switch exchangers on and off."""
    net, model = w.net, w.model
    line = below(w, model.streams)
    end = pick_end(w, line)
    if end < 0:
        return
    open_line(w, line)
    widen_window(w, MOST_LINES)
    if not on_structure and uniform(w) < PARAMETER_MUTATION_CHANCE:
        for k in range(w.state[0].lines):
            for n in range(model.sides[w.window[k]].root + 1, net.lines[w.window[k]].stop):
                node = net.nodes[n]
                if node.end == end or uniform(w) < GENE_MUTATION_CHANCE:
                    factor = math.exp(3 * uniform(w) - 1.5)
                    net.flows[n].share *= factor
                    if node.end >= 0:
                        net.loads[unit_of(node.end)].ua *= factor
    else:
        # In the paper's superstructure every match has a gene in every stage, so these are its zeros that change.
        draw, stays = uniform(w), net.ends[other_end(end)].side
        like, factor = unit_of(end), uniform(w)
        if draw < SHIFT_CHANCE:  # the same match, elsewhere along its streams
            partner, factor = stays, 1.0
        elif draw < 1 - SWITCH_OFF_CHANCE:
            partner = below(w, model.lines)
            for _ in range(2 * model.lines):
                partner = partner if model.allowed[line, partner] else below(w, model.lines)
        else:
            partner = model.lines
        if partner < model.lines and model.allowed[line, partner] and not is_idle_loop(w, partner):
            switch_on(w, line, partner, net, like, factor)
        if partner == stays or partner == model.lines or uniform(w) < 0.4:
            remove_unit(w, like)
    for k in range(w.state[0].lines):
        follow_new_branches(w, w.window[k])
