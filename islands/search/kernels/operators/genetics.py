"""Crossover and mutation on UA and flow genes. `net` is the first parent and `mate` the second.

Each leaves open the lines whose genes it changed, for `solve_temperatures`.
"""

import math

from islands.search.jit.compiler import entry, in_period, kernel
from islands.search.kernels.operators.hardware import ua_gene
from islands.search.kernels.operators.moves import pick_end
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.reuse import find_holders, take_installed
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.edits import create_unit, place_end, remove_unit
from islands.search.kernels.structure.names import is_cold_end, is_step, other_end, unit_of
from islands.search.kernels.structure.records import NEW, SOURCE
from islands.search.kernels.structure.tree import index_line, insert_node, set_share
from islands.search.kernels.structure.window import close_window, list_units, open_all, open_line, widen_window

PARAMETER_MUTATION_CHANCE = 0.5
GENE_MUTATION_CHANCE = 0.01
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
    """Extend `focus` by what the mate connects to its entry `start`, among the first `lines`. Return its length."""
    mate, k, count = w.mate, start, start + 1
    while k < count < most:
        line = w.focus[k]
        for n in range(w.model.sides[line].root + 1, mate.lines[line].stop):
            end = mate.nodes[n].end
            partner = mate.ends[other_end(end)].side if end >= 0 else lines
            if partner < lines and not w.visited[partner] and count < most:
                w.visited[partner] = 1
                w.focus[count] = partner
                count += 1
        k += 1
    return count


@kernel
def inherit_unit(w: Work, u: int, theirs: int) -> None:
    unit, model = w.net.units[u], w.mate.units[theirs]
    if model.installed != NEW:
        find_holders(w)
        take_installed(w, u, model.installed)
    unit.stage, unit.shells, unit.is_enlarged = model.stage, model.shells, model.is_enlarged
    for p in range(w.model.periods):
        w.net.all_loads[p, u] = w.mate.all_loads[p, theirs]


@kernel
def inherit_lines(w: Work, count: int) -> None:
    """Replace the first `count` lines of `focus`, marked as seen, with the mate's.

    A match of the mate with any other line is placed anew on that line.
    """
    net, mate, sides = w.net, w.mate, w.model.sides
    for k in range(count):
        line = w.focus[k]
        open_line(w, line)
        while net.lines[line].stop > sides[line].root + 1:
            remove_unit(w, unit_of(pick_end(w, line)))
    for k in range(count):
        line = w.focus[k]
        root = sides[line].root
        for n in range(root + 1, mate.lines[line].stop):
            insert_node(w, line, n, mate.nodes[n].end, mate.nodes[n].depth, 0.0)
        for n in range(root, mate.lines[line].stop):
            net.nodes[n] = mate.nodes[n]
            for p in range(w.model.periods):
                net.all_flows[p, n] = mate.all_flows[p, n]
    for k in range(count):
        line = w.focus[k]
        for n in range(sides[line].root + 1, mate.lines[line].stop):
            theirs = mate.nodes[n].end
            if theirs < 0:
                continue
            other = mate.ends[other_end(theirs)]
            inherited = other.side < w.model.lines and w.visited[other.side] == 1
            if inherited and is_cold_end(theirs):
                continue
            end = create_unit(w, line, other.side, mate.loads[unit_of(theirs)].duty)
            inherit_unit(w, unit_of(end), unit_of(theirs))
            net.nodes[n].end, net.ends[end].node = end, n
            if inherited:
                net.nodes[other.node].end = other_end(end)
            else:
                place_end(w, other_end(end))
    for k in range(count):
        index_line(w, net, w.focus[k])


@entry
def cross_structures(w: Work) -> None:
    """Structure crossover: a connected set of streams takes its units from the mate."""
    # A loop with very many streams is too much to inherit at once.
    lines = w.model.lines if w.model.lines <= 2 * MOST_LINES else w.model.streams
    for line in range(w.model.lines):
        w.visited[line] = 0
    wanted, count = 1 + below(w, min(max(lines // 2, 1), MOST_LINES // 2)), 0
    while count < wanted:
        line = below(w, lines)
        if not w.visited[line]:
            w.visited[line], w.focus[count] = 1, line
            count = gather(w, count, lines, min(max(wanted, 2 * lines // 3), MOST_LINES))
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
    for k in range(w.state[0].lines):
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


@entry
def mutate(w: Work) -> None:
    """Either rescale some UA and flow genes (at least one UA), or switch one exchanger on or off."""
    net, model = w.net, w.model
    line = below(w, model.streams)
    end = pick_end(w, line)
    if end < 0:
        return
    open_line(w, line)
    widen_window(w, MOST_LINES)
    if uniform(w) < PARAMETER_MUTATION_CHANCE:
        for k in range(w.state[0].lines):
            for n in range(model.sides[w.window[k]].root + 1, net.lines[w.window[k]].stop):
                node = net.nodes[n]
                if node.end == end or uniform(w) < GENE_MUTATION_CHANCE:
                    factor = math.exp(3 * uniform(w) - 1.5)
                    net.flows[n].share *= factor
                    if node.end >= 0:
                        net.loads[unit_of(node.end)].ua *= factor
    elif uniform(w) < 0.5:
        remove_unit(w, unit_of(end))
    else:
        for _ in range(2 * model.lines):
            partner = below(w, model.lines)
            if model.allowed[line, partner]:
                added = create_unit(w, line, partner, 0.0)
                share = uniform(w)
                for p in range(model.periods):
                    net.all_loads[p, unit_of(added)].ua = net.all_loads[p, unit_of(end)].ua * share
                place_end(w, added)
                place_end(w, other_end(added))
                break
    for k in range(w.state[0].lines):
        follow_new_branches(w, w.window[k])
