"""Crossover and mutation on UA and flow genes. `net` is the first parent and `mate` the second.

Each leaves open the lines whose genes it changed, for `solve_temperatures`.
"""

import math

from islands.search.jit.compiler import entry, kernel
from islands.search.kernels.operators.hardware import ua_gene
from islands.search.kernels.operators.moves import pick_end
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.edits import create_unit, place_end, remove_unit
from islands.search.kernels.structure.records import SOURCE, Work
from islands.search.kernels.structure.tree import index_line, insert_node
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
    for k in range(w.state[0].slots):
        w.net.units[w.slots[k].unit].ua = ua_gene(w, w.net, w.slots[k].unit)


@kernel
def gather(w: Work, start: int, lines: int, most: int) -> int:
    """Extend `focus` by what the mate connects to its entry `start`, among the first `lines`. Return its length."""
    mate, k, count = w.mate, start, start + 1
    while k < count < most:
        line = w.focus[k]
        for n in range(w.model.sides[line].root + 1, mate.lines[line].stop):
            end = mate.nodes[n].end
            partner = mate.ends[end ^ 1].side if end >= 0 else lines
            if partner < lines and not w.vertices[partner].seen and count < most:
                w.vertices[partner].seen = 1
                w.focus[count] = partner
                count += 1
        k += 1
    return count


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
            remove_unit(w, pick_end(w, line) >> 1)
    for k in range(count):
        line = w.focus[k]
        root = sides[line].root
        for n in range(root + 1, mate.lines[line].stop):
            insert_node(w, line, n, mate.nodes[n].end, mate.nodes[n].depth, 0.0)
        for n in range(root, mate.lines[line].stop):
            net.nodes[n] = mate.nodes[n]
    for k in range(count):
        line = w.focus[k]
        for n in range(sides[line].root + 1, mate.lines[line].stop):
            theirs = mate.nodes[n].end
            if theirs < 0:
                continue
            other = mate.ends[theirs ^ 1]
            inherited = other.side < w.model.lines and w.vertices[other.side].seen == 1
            if inherited and theirs & 1:
                continue
            end = create_unit(w, line, other.side, mate.units[theirs >> 1].duty)
            unit = net.units[end >> 1]
            unit.stage, unit.ua = mate.units[theirs >> 1].stage, ua_gene(w, mate, theirs >> 1)
            net.nodes[n].end, net.ends[end].node = end, n
            if inherited:
                net.nodes[other.node].end = end ^ 1
            else:
                place_end(w, end ^ 1)
    for k in range(count):
        index_line(w, net, w.focus[k])


@entry
def cross_structures(w: Work) -> None:
    """Structure crossover: a connected set of streams takes its units from the mate."""
    # A loop with very many streams is too much to inherit at once.
    lines = w.model.lines if w.model.lines <= 2 * MOST_LINES else w.model.streams
    for line in range(w.model.lines):
        w.vertices[line].seen = 0
    wanted, count = 1 + below(w, min(max(lines // 2, 1), MOST_LINES // 2)), 0
    while count < wanted:
        line = below(w, lines)
        if not w.vertices[line].seen:
            w.vertices[line].seen, w.focus[count] = 1, line
            count = gather(w, count, lines, min(max(wanted, 2 * lines // 3), MOST_LINES))
    inherit_lines(w, count)
    for k in range(w.state[0].lines):
        follow_new_branches(w, w.window[k])


@kernel
def follow_new_branches(w: Work, line: int) -> None:
    """A branch made in passing has no flow gene yet, and gets an average one."""
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        node = w.net.nodes[n]
        if node.depth & 1 == 0 and node.share == 0:
            node.share = 0.3


@kernel
def counterpart(w: Work, line: int, end: int) -> int:
    """The mate's node on this line with the same match and the nearest duty, or -1."""
    mate, found, nearest = w.mate, -1, math.inf
    for n in range(w.model.sides[line].root + 1, mate.lines[line].stop):
        theirs = mate.nodes[n].end
        if theirs >= 0 and mate.ends[theirs ^ 1].side == w.net.ends[end ^ 1].side:
            gap = abs(mate.units[theirs >> 1].duty - w.net.units[end >> 1].duty)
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
        if w.model.sides[line].kind == SOURCE and mate.nodes[root].load > 0:
            net.nodes[root].flow += weight * (mate.nodes[root].flow - net.nodes[root].flow)
        for n in range(root + 1, net.lines[line].stop):
            ours = net.nodes[n]
            m = counterpart(w, line, ours.end) if ours.end >= 0 else -1
            if m < 0:
                continue
            theirs, unit, path = mate.nodes[m], net.units[ours.end >> 1], net.nodes[ours.parent]
            if ours.end & 1 == 0:
                unit.ua += weight * (ua_gene(w, mate, theirs.end >> 1) - unit.ua)
            if ours.depth > 1 and theirs.depth > 1:
                path.share += weight * (mate.nodes[theirs.parent].share - path.share)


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
                    node.share *= factor
                    if node.end >= 0:
                        net.units[node.end >> 1].ua *= factor
    elif uniform(w) < 0.5:
        remove_unit(w, end >> 1)
    else:
        for _ in range(2 * model.lines):
            partner = below(w, model.lines)
            if model.allowed[line, partner]:
                added = create_unit(w, line, partner, 0.0)
                net.units[added >> 1].ua = ua_gene(w, net, end >> 1) * uniform(w)
                place_end(w, added)
                place_end(w, added ^ 1)
                break
    for k in range(w.state[0].lines):
        follow_new_branches(w, w.window[k])
