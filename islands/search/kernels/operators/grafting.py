"""Taking over what a related network does better, piece by piece.

Two descendants of one network differ in a few places, most of which have nothing to do with each other. Each is
tried alone, so the gains of many islands add up.
"""

import math

from islands.search.jit.compiler import entry, kernel
from islands.search.kernels.operators.anneal import COARSE, WIDEST_WINDOW, try_edit
from islands.search.kernels.operators.genetics import count_matches, inherit_lines
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import below
from islands.search.kernels.structure.names import other_end, unit_of
from islands.search.kernels.structure.window import copy_network

FURTHER_LINES = 8  # re-solved with those that a graft changes
SAME, IN_HAND, DIFFERENT, DONE = range(4)  # marks; `inherit_lines` takes the lines in hand


@kernel
def line_differs(w: Work, line: int) -> bool:
    net, mate = w.net, w.mate
    if net.lines[line].stop != mate.lines[line].stop:
        return True
    for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
        ours, theirs = net.nodes[n].end, mate.nodes[n].end
        if net.nodes[n].depth != mate.nodes[n].depth or min(ours, 0) != min(theirs, 0):
            return True
        if ours >= 0:
            one, other = net.units[unit_of(ours)], mate.units[unit_of(theirs)]
            same_match = net.ends[other_end(ours)].side == mate.ends[other_end(theirs)].side
            same_work = one.is_enlarged == other.is_enlarged and one.is_cleaned == other.is_cleaned
            if not same_match or one.installed != other.installed or not same_work:
                return True
    return False


@kernel
def gather_difference(w: Work, first: int, is_coarse: bool) -> int:
    """Put into `crossing.lines` the differing lines that hang together with this one, and count them.

    Two hang together if the networks have different numbers of units between them, or if `is_coarse`, any at all.
    """
    w.crossing.lines[0], w.crossing.marks[first], done, count = first, IN_HAND, 0, 1
    while done < count:
        line, done = w.crossing.lines[done], done + 1
        for net in (w.net, w.mate):
            for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
                partner = net.ends[other_end(net.nodes[n].end)].side if net.nodes[n].end >= 0 else w.model.lines
                if partner >= w.model.lines or w.crossing.marks[partner] != DIFFERENT:
                    continue
                if is_coarse or count_matches(w, w.net, line, partner) != count_matches(w, w.mate, line, partner):
                    w.crossing.lines[count], w.crossing.marks[partner], count = partner, IN_HAND, count + 1
    return count


@entry
def graft(w: Work, is_coarse: int) -> float:
    """Try each of the mate's differences, and keep those that pay. Return the change in cost."""
    copy_network(w, w.net, w.kept)
    lines, total = w.model.lines, 0.0
    for line in range(lines):
        w.crossing.marks[line] = DIFFERENT if line_differs(w, line) else SAME
    start = below(w, lines)
    for step in range(lines):
        if w.crossing.marks[(start + step) % lines] != DIFFERENT:
            continue
        count = gather_difference(w, (start + step) % lines, is_coarse != 0)
        fits = count <= min(WIDEST_WINDOW, 3 * lines // 4)
        if fits:
            inherit_lines(w, count)
        for k in range(count):
            w.crossing.marks[w.crossing.lines[k]] = DONE
        if fits:
            change = try_edit(w, -1e-6 * w.model.cost_scale, COARSE, w.state[0].lines + FURTHER_LINES)
            total += change if change < math.inf else 0.0
    return total
