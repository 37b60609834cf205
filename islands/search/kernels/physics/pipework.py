"""The changes to a plant as built that do not depend on duties: moves, branches, removals and cleaning.

An end of an installed unit is *moved* if it is on another side than it was. An end that is still on its line is a
*stayer*, and may have to be moved along it. Two stayers *conflict* if their relation has changed: one was upstream of
the other and is not, or the reverse. The count of moves along a line is the fewest stayers without which no conflict
is left.

A set of stayers is a word, with a bit for the `rank` of each. `w.conflicts[rank]` is the set of those that conflict
with that one.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import cold_end, hot_end, is_bare, is_cold_end, is_step, unit_of
from islands.search.kernels.structure.records import CONDENSER, NEW, PATH, SPLIT

MOST_RANKS = 64
STACK = MOST_RANKS  # from here on, `w.conflicts` holds the stack of `fewest_to_remove`


@inlined
def count_bits(word: int) -> int:
    """Return how many bits of the word are set."""
    count = 0
    while word:
        word &= word - 1  # clears the lowest
        count += 1
    return count


@inlined
def has_bit(word: int, rank: int) -> bool:
    """Return whether the set holds this rank."""
    return (word >> rank) & 1 == 1


@inlined
def survey_conflicts(w: Physics, ranks: int) -> tuple[int, int, int]:
    """Return, for this set of stayers: the rank with the most conflicts, how many it has, and how many there are."""
    worst = 0
    most = 0
    total = 0
    rank = 0
    while ranks >> rank:
        if has_bit(ranks, rank):
            count = count_bits(w.conflicts[rank] & ranks)
            total += count
            if count > most:
                worst = rank
                most = count
        rank += 1
    return worst, most, total // 2  # each was counted from both sides


@kernel
def fewest_to_remove(w: Physics, ranks: int) -> int:
    """Return the fewest of this set of stayers without which no conflict is left.

    That is a smallest vertex cover, found by branch and bound: either the stayer with the most conflicts goes, or all
    that it conflicts with. The stack holds the sets of stayers that remain in the branches still to be tried.
    """
    table = w.conflicts
    fewest = count_bits(ranks)
    top = STACK
    table[top] = ranks
    while top >= STACK:
        remaining = table[top]
        top -= 1
        removed = count_bits(ranks & ~remaining)
        worst, most, conflicts = survey_conflicts(w, remaining)
        if most <= 1:  # only separate pairs are left, and each loses one
            fewest = min(fewest, removed + conflicts)
            continue
        still_to_remove = (conflicts + most - 1) // most  # at least, since each ends no more than `most` conflicts
        if removed + still_to_remove < fewest:
            table[top + 1] = remaining & ~table[worst]
            table[top + 2] = remaining & ~(1 << worst)
            top += 2
    return fewest


@inlined
def stayer_at(w: Physics, line: int, n: int) -> int:
    """Return the number in `model.installed_ends` of the stayer at node `n` of the line, or -1 if there is none."""
    end = w.net.nodes[n].end
    if end < 0:
        return -1
    installed = w.net.units[unit_of(end)].installed
    if installed == NEW:
        return -1
    built_end = cold_end(installed) if is_cold_end(end) else hot_end(installed)
    return built_end if w.model.installed_ends[built_end].side == line else -1


@inlined
def is_upstream(w: Physics, n: int, later: int) -> bool:
    """Return whether the end at node `n` feeds the one at a later node of its line, rather than lying parallel."""
    nodes = w.net.nodes
    ancestor = nodes[later].parent
    while ancestor > n:
        ancestor = nodes[ancestor].parent
    return not is_step(nodes[ancestor])  # their nearest common ancestor is a path, and not a split


@inlined
def find_conflicts(w: Physics, line: int) -> tuple[int, int]:
    """Fill `w.conflicts` for the line. Return the set of its stayers, and the count of conflicts of fixed units."""
    model = w.model
    first = model.sides[line].root + 1
    ranks = 0
    between_fixed = 0
    for later_node in range(first, w.net.lines[line].stop):
        later_end = stayer_at(w, line, later_node)
        if later_end < 0:
            continue
        later = model.installed_ends[later_end]
        ranks |= 1 << later.rank
        w.conflicts[later.rank] = 0
        for earlier_node in range(first, later_node):
            earlier_end = stayer_at(w, line, earlier_node)
            if earlier_end < 0:
                continue
            earlier = model.installed_ends[earlier_end]
            was_upstream = has_bit(later.upstream, earlier.rank)
            was_downstream = has_bit(earlier.upstream, later.rank)
            if was_downstream or is_upstream(w, earlier_node, later_node) != was_upstream:
                w.conflicts[later.rank] |= 1 << earlier.rank
                w.conflicts[earlier.rank] |= 1 << later.rank
                if model.installed[unit_of(earlier_end)].is_fixed and model.installed[unit_of(later_end)].is_fixed:
                    between_fixed += 1
    return ranks, between_fixed


@kernel
def count_line_changes(w: Physics, line: int) -> None:
    """Record `reordered`, `branched` and `disordered` of the LINE."""
    side = w.model.sides[line]
    recorded = w.net.lines[line]
    ranks, between_fixed = find_conflicts(w, line)
    recorded.disordered = between_fixed
    recorded.reordered = fewest_to_remove(w, ranks) if count_bits(ranks) > 1 else 0
    branches = 0  # beyond the first of each split; a bypass is none
    for n in range(side.root + 1, recorded.stop):
        if w.net.nodes[n].end == PATH:
            branches += 1
        elif w.net.nodes[n].end == SPLIT:
            branches -= 1
    recorded.branched = max(branches - side.built_branches, 0)


@inlined
def moved_ends(w: Physics, u: int, installed: int) -> int:
    """Return how many ends of that installed unit have to go to another side if it serves as unit `u`: 0, 1 or 2."""
    count = 0
    if w.net.ends[hot_end(u)].side != w.model.installed_ends[hot_end(installed)].side:
        count += 1
    if w.net.ends[cold_end(u)].side != w.model.installed_ends[cold_end(installed)].side:
        count += 1
    return count


@kernel
def pipework(w: Physics) -> tuple[float, int]:
    """Return the yearly cost of the whole network's moves, branches, removals and cleaning, and its broken rules.

    The rules are `max_changes`, `max_new_units` and the order of fixed units. Open lines are counted afresh, and the
    others as they were recorded. Both results are 0 without a plant as built.
    """
    model = w.model
    net = w.net
    if not model.is_retrofit:
        return 0.0, 0
    for place in range(w.state[0].lines):
        count_line_changes(w, w.window[place])
    w.state[0].work += 30 * w.state[0].slots

    moves = 0
    branches = 0
    disordered = 0
    pumps = 0
    for line in range(model.lines):
        moves += net.lines[line].reordered
        branches += net.lines[line].branched
        disordered += net.lines[line].disordered
        if model.sides[line].kind == CONDENSER and not is_bare(w, line):
            pumps += 1

    reused = 0
    enlarged = 0
    cleaned = 0
    cleaning_cost = 0.0
    for u in range(len(net.units)):
        unit = net.units[u]
        if unit.alive and unit.installed != NEW:
            reused += 1
            moves += moved_ends(w, u, unit.installed)
            if unit.is_enlarged:
                enlarged += 1
            if unit.is_cleaned:
                cleaned += 1
                cleaning_cost += model.installed[unit.installed].clean_price

    removed = len(model.installed) - reused
    new = net.total[0].units - reused
    changes = moves + branches + removed + new + pumps + enlarged + cleaned
    broken = max(changes - model.max_changes, 0) + max(new - model.max_new_units, 0) + disordered
    cost = moves * model.move_price + branches * model.split_price + removed * model.remove_price + cleaning_cost
    return cost, broken
