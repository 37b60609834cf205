"""The changes to an existing plant that do not depend on loads: moves, branches, removals and cleaning."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import cold_end, hot_end, is_bare, is_cold_end, is_step, unit_of
from islands.search.kernels.structure.records import CONDENSER, NEW, PATH, SPLIT

MOST_RANKS = 64
STACK = MOST_RANKS  # `conflicts` holds a word per rank, and from here on the stack of `fewest_to_remove`


@inlined
def count_bits(word: int) -> int:
    count = 0
    while word:
        word, count = word & (word - 1), count + 1
    return count


@kernel
def fewest_to_remove(w: Physics, ranks: int) -> int:
    """The smallest vertex cover of the conflicts: either the worst end goes, or all that it conflicts with."""
    table, best, top = w.conflicts, count_bits(ranks), STACK
    table[top] = ranks
    while top >= STACK:
        left, worst, degree, edges = table[top], 0, 0, 0
        top -= 1
        removed, rank = count_bits(ranks & ~left), 0
        while left >> rank:
            count = count_bits(table[rank] & left) if left >> rank & 1 else 0
            edges += count
            if count > degree:
                worst, degree = rank, count
            rank += 1
        if degree <= 1:
            best = min(best, removed + edges // 2)
        elif removed + (edges // 2 + degree - 1) // degree < best:
            table[top + 1], table[top + 2] = left & ~table[worst], left & ~(1 << worst)
            top += 2
    return best


@inlined
def stayer_at(w: Physics, line: int, n: int) -> int:
    """The installed end that stands at this node and has always been on this line, or -1."""
    end = w.net.nodes[n].end
    if end < 0 or w.net.units[unit_of(end)].installed == NEW:
        return -1
    former = hot_end(w.net.units[unit_of(end)].installed) + is_cold_end(end)
    return former if w.model.installed_ends[former].side == line else -1


@kernel
def count_line_changes(w: Physics, line: int) -> None:
    nodes, ends, root, ranks, branches = w.net.nodes, w.model.installed_ends, w.model.sides[line].root, 0, 0
    w.net.lines[line].disordered = 0
    for m in range(root + 1, w.net.lines[line].stop):
        branches += (nodes[m].end == PATH) - (nodes[m].end == SPLIT)
        if stayer_at(w, line, m) < 0:
            continue
        later = ends[stayer_at(w, line, m)]
        ranks, w.conflicts[later.rank] = ranks | 1 << later.rank, 0
        for n in range(root + 1, m):
            if stayer_at(w, line, n) < 0:
                continue
            earlier, common = ends[stayer_at(w, line, n)], nodes[m].parent
            while common > n:
                common = nodes[common].parent
            feeds, fed = not is_step(nodes[common]), later.upstream >> earlier.rank & 1 == 1
            if feeds != fed or earlier.upstream >> later.rank & 1:
                w.conflicts[later.rank] |= 1 << earlier.rank
                w.conflicts[earlier.rank] |= 1 << later.rank
                one, other = unit_of(stayer_at(w, line, n)), unit_of(stayer_at(w, line, m))
                w.net.lines[line].disordered += w.model.installed[one].is_fixed & w.model.installed[other].is_fixed
    w.net.lines[line].reordered = fewest_to_remove(w, ranks) if ranks & (ranks - 1) else 0
    w.net.lines[line].branched = max(branches - w.model.sides[line].built_branches, 0)


@inlined
def moved_ends(w: Physics, u: int, installed: int) -> int:
    ends, former = w.net.ends, w.model.installed_ends
    return int(
        (ends[hot_end(u)].side != former[hot_end(installed)].side)
        + (ends[cold_end(u)].side != former[cold_end(installed)].side)
    )


@kernel
def pipework(w: Physics) -> tuple[float, int]:
    """For the whole network: the cost, and the rules broken on changes, on new units and on the fixed units' order."""
    model, net = w.model, w.net
    if not model.is_retrofit:
        return 0.0, 0
    for k in range(w.state[0].lines):
        count_line_changes(w, w.window[k])
    moves, branches, reused, others, disordered, cleaning = 0, 0, 0, 0, 0, 0.0
    for line in range(model.lines):
        moves, branches = moves + net.lines[line].reordered, branches + net.lines[line].branched
        disordered += net.lines[line].disordered
        others += model.sides[line].kind == CONDENSER and not is_bare(w, line)
    for u in range(len(net.units)):
        unit = net.units[u]
        if unit.alive and unit.installed != NEW:
            moves, reused = moves + moved_ends(w, u, unit.installed), reused + 1
            others += unit.is_enlarged + unit.is_cleaned
            cleaning += model.installed[unit.installed].clean_price if unit.is_cleaned else 0.0
    removed, new = len(model.installed) - reused, net.total[0].units - reused
    w.state[0].work += 30 * w.state[0].slots
    excess = max(moves + branches + removed + new + others - model.max_changes, 0) + max(new - model.max_new_units, 0)
    cost = moves * model.move_price + branches * model.split_price + removed * model.remove_price + cleaning
    return cost, excess + disordered
