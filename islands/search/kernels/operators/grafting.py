"""Grafting: taking over what a related network, the mate, does better, piece by piece.

Two descendants of one network differ in a few places, most of which have nothing to do with each other. Each is
tried alone, so the gains of many islands add up.
"""

import math

from islands.search.jit.compiler import entry, kernel
from islands.search.kernels.operators.anneal import COARSE, WIDEST_WINDOW, try_edit
from islands.search.kernels.operators.genetics import INHERITED, count_matches, inherit_lines
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import below
from islands.search.kernels.structure.names import other_end, unit_of
from islands.search.kernels.structure.window import copy_network

FURTHER_LINES = 8  # are re-solved together with those that a graft changes

# The marks of lines in `crossing.marks`. Those of the graft being tried are marked INHERITED.
SAME = 0
DIFFERENT = INHERITED + 1
TRIED = INHERITED + 2


@kernel
def line_differs(w: Work, line: int) -> bool:
    """Return whether the mate has another tree on this line, other matches, or another use of installed units."""
    net = w.net
    mate = w.mate
    if net.lines[line].stop != mate.lines[line].stop:
        return True
    for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
        ours = net.nodes[n].end
        theirs = mate.nodes[n].end
        is_same_kind = min(ours, 0) == min(theirs, 0)  # all ends are one kind of node, whatever their numbers
        if net.nodes[n].depth != mate.nodes[n].depth or not is_same_kind:
            return True
        if ours >= 0:
            one = net.units[unit_of(ours)]
            other = mate.units[unit_of(theirs)]
            same_match = net.ends[other_end(ours)].side == mate.ends[other_end(theirs)].side
            same_work = one.is_enlarged == other.is_enlarged and one.is_cleaned == other.is_cleaned
            if not same_match or one.installed != other.installed or not same_work:
                return True
    return False


@kernel
def gather_difference(w: Work, first: int, is_coarse: bool) -> int:
    """Put into `crossing.lines` the differing lines that are connected with `first`, and return their number.

    Two lines are connected if the networks have different numbers of units between them. If `is_coarse`, any unit
    between them connects them.
    """
    crossing = w.crossing
    crossing.lines[0] = first
    crossing.marks[first] = INHERITED
    count = 1
    done = 0
    while done < count:
        line = crossing.lines[done]
        done += 1
        for net in (w.net, w.mate):
            for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
                if net.nodes[n].end < 0:
                    continue
                partner = net.ends[other_end(net.nodes[n].end)].side
                if partner >= w.model.lines or crossing.marks[partner] != DIFFERENT:
                    continue
                if is_coarse or count_matches(w, w.net, line, partner) != count_matches(w, w.mate, line, partner):
                    crossing.lines[count] = partner
                    crossing.marks[partner] = INHERITED
                    count += 1
    return count


@entry
def graft(w: Work, is_coarse: int) -> float:
    """Try each group of lines that differs as the mate has it, and keep those that pay. Return the change in cost.

    For `is_coarse`, see `gather_difference`. A group that is most of the network is not tried.
    """
    copy_network(w, w.net, w.kept)
    lines = w.model.lines
    for line in range(lines):
        w.crossing.marks[line] = DIFFERENT if line_differs(w, line) else SAME
    total_change = 0.0
    start = below(w, lines)
    for step in range(lines):
        first = (start + step) % lines
        if w.crossing.marks[first] != DIFFERENT:
            continue
        count = gather_difference(w, first, is_coarse != 0)
        if count <= min(WIDEST_WINDOW, 3 * lines // 4):
            inherit_lines(w, count)
            change = try_edit(w, -1e-6 * w.model.cost_scale, COARSE, w.state[0].lines + FURTHER_LINES)
            if change < math.inf:
                total_change += change
        for k in range(count):
            w.crossing.marks[w.crossing.lines[k]] = TRIED
    return total_change
