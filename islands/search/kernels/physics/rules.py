"""Rules and charges on the structure. A new one is a function here, and one in `network/check/rules.py`.

What a line breaks or is charged is recorded on that line, so windows, grafts and the pool all see it. An edit that
breaks more of these rules than it found broken is turned back before Newton.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.pipework import pipework
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.gate import may_become
from islands.search.kernels.structure.names import cold_end, hot_end, is_real, other_end, unit_of
from islands.search.kernels.structure.records import SPLIT


@inlined
def too_many_units(w: Physics, line: int) -> int:
    """On the line, and to any one other side."""
    net, root, count, excess = w.net, w.model.sides[line].root, 0, 0
    for n in range(root + 1, net.lines[line].stop):
        end = net.nodes[n].end
        if end >= 0 and is_real(w, unit_of(end)):
            count, twins = count + 1, 1
            for m in range(root + 1, n if n - root > w.model.max_units_per_match else 0):
                twin = net.nodes[m].end
                twins += twin >= 0 and net.ends[other_end(twin)].side == net.ends[other_end(end)].side
            excess += twins > w.model.max_units_per_match
    return int(excess + max(count - w.model.sides[line].max_units, 0))


@inlined
def too_deep(w: Physics, line: int) -> int:
    count = 0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        count += w.net.nodes[n].end == SPLIT and w.net.nodes[n].depth > 2 * w.model.max_nesting
    return count


@inlined
def misplaced_installed(w: Physics, line: int) -> int:
    count = 0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop if w.model.is_retrofit else 0):
        end = w.net.nodes[n].end
        count += end >= 0 and not may_become(w, unit_of(end), w.net.units[unit_of(end)].installed)
    return count


@kernel
def holds_lock(w: Physics, u: int, number: int) -> bool:
    lock, ends = w.model.locks[number - 1], w.net.ends
    return bool(
        w.net.units[u].lock == number and ends[hot_end(u)].side == lock.hot and ends[cold_end(u)].side == lock.cold
    )


@inlined
def missing_locks(w: Physics, line: int) -> int:
    count = 0
    for k in range(len(w.model.locks)):
        if w.model.locks[k].home == line:
            holders = 0
            for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
                holders += w.net.nodes[n].end >= 0 and holds_lock(w, unit_of(w.net.nodes[n].end), k + 1)
            count += holders != 1
    return count


@kernel
def excess_of_line(w: Physics, line: int) -> int:
    """The rules that taking units away would mend."""
    return too_many_units(w, line) + too_deep(w, line) if w.model.has_line_rules else 0


@kernel
def broken_on_line(w: Physics, line: int) -> int:
    if not w.model.has_line_rules:
        return 0
    return excess_of_line(w, line) + missing_locks(w, line) + misplaced_installed(w, line)


@kernel
def line_charge(w: Physics, line: int) -> float:
    """For each branch beyond the first of a split."""
    branches = 0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop if w.model.branch_price else 0):
        end = w.net.nodes[n].end
        branches += (end < 0) - 2 * (end == SPLIT)
    return float(branches * w.model.branch_price)


@kernel
def network_rules(w: Physics) -> tuple[float, int]:
    """The charges and broken rules that belong to no line."""
    charge, broken = pipework(w)
    return charge, int(broken + max(w.net.total[0].units - w.model.max_units, 0))


@kernel
def window_charges(w: Physics) -> tuple[float, int]:
    """All that the window is charged while its structure stays, and the broken rules of `network_rules`."""
    charge, broken = network_rules(w)
    for k in range(w.state[0].lines if w.model.has_line_rules else 0):
        charge += line_charge(w, w.window[k])
    return charge, broken


@kernel
def newly_broken(w: Physics) -> int:
    """How many more rules the window's lines break than when they were last judged."""
    count = 0
    for k in range(w.state[0].lines if w.model.has_line_rules else 0):
        count += broken_on_line(w, w.window[k]) - w.net.lines[w.window[k]].broken_rules
    return count
