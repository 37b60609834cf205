"""Rules and charges on the structure, which do not depend on duties or flows.

A rule is a function that counts how often it is broken, and each count costs a forfeit. A *charge* is a plain cost.
What a line breaks or is charged is recorded on that line, so windows, grafts and the pool all see it. An edit that
breaks more of these rules than it found broken is turned back before Newton's method runs.

A rule on a line is summed in `broken_on_line`, and applies only if `Model.has_line_rules` is set. A rule on the whole
network is summed in `network_rules`. The plain check has to know each rule too, in `network/check/rules.py`.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.pipework import pipework
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.gate import may_become
from islands.search.kernels.structure.names import cold_end, hot_end, is_real, other_end, unit_of
from islands.search.kernels.structure.records import SPLIT


@inlined
def is_surplus_on_match(w: Physics, line: int, n: int) -> bool:
    """Return whether the line has `max_units_per_match` ends before node `n` that meet the same side as that one."""
    net = w.net
    first = w.model.sides[line].root + 1
    if n - first < w.model.max_units_per_match:  # too few nodes come before it
        return False
    partner = net.ends[other_end(net.nodes[n].end)].side
    count = 0
    for earlier in range(first, n):
        end = net.nodes[earlier].end
        if end >= 0 and net.ends[other_end(end)].side == partner:
            count += 1
    return count >= w.model.max_units_per_match


@inlined
def too_many_units(w: Physics, line: int) -> int:
    """Return how many units the line has above its own `max_units`, plus how many above `max_units_per_match`."""
    units = 0
    surplus = 0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        end = w.net.nodes[n].end
        if end >= 0 and is_real(w, unit_of(end)):
            units += 1
            if is_surplus_on_match(w, line, n):
                surplus += 1
    return int(surplus + max(units - w.model.sides[line].max_units, 0))


@inlined
def too_deep(w: Physics, line: int) -> int:
    """Return how many of the line's splits are nested deeper than `max_nesting`."""
    count = 0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        node = w.net.nodes[n]
        if node.end == SPLIT and node.depth > 2 * w.model.max_nesting:
            count += 1
    return count


@inlined
def misplaced_installed(w: Physics, line: int) -> int:
    """Return how many units on the line use hardware, installed or new, that `may_become` does not allow them."""
    if not w.model.is_retrofit:
        return 0
    count = 0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        end = w.net.nodes[n].end
        if end >= 0 and not may_become(w, unit_of(end), w.net.units[unit_of(end)].installed):
            count += 1
    return count


@kernel
def holds_lock(w: Physics, u: int, number: int) -> bool:
    """Return whether the unit bears the lock of this number, counted from 1, and stands on that lock's match."""
    lock = w.model.locks[number - 1]
    ends = w.net.ends
    return bool(
        w.net.units[u].lock == number and ends[hot_end(u)].side == lock.hot and ends[cold_end(u)].side == lock.cold
    )


@inlined
def missing_locks(w: Physics, line: int) -> int:
    """Return how many of the locks whose home is this line are not held by exactly one unit."""
    count = 0
    for number in range(1, len(w.model.locks) + 1):
        if w.model.locks[number - 1].home != line:
            continue
        holders = 0
        for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
            end = w.net.nodes[n].end
            if end >= 0 and holds_lock(w, unit_of(end), number):
                holders += 1
        if holders != 1:
            count += 1
    return count


@kernel
def excess_of_line(w: Physics, line: int) -> int:
    """Return how often the line breaks the rules that taking units away would mend."""
    if not w.model.has_line_rules:
        return 0
    return too_many_units(w, line) + too_deep(w, line)


@kernel
def broken_on_line(w: Physics, line: int) -> int:
    """Return how often the line breaks any rule."""
    if not w.model.has_line_rules:
        return 0
    return excess_of_line(w, line) + missing_locks(w, line) + misplaced_installed(w, line)


@kernel
def line_charge(w: Physics, line: int) -> float:
    """Return the yearly charge for the line's branches and bypasses. The first branch of each split is free."""
    if not w.model.branch_price:
        return 0.0
    branches = 0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        end = w.net.nodes[n].end
        if end == SPLIT:
            branches -= 1
        elif end < 0:
            branches += 1
    return float(branches * w.model.branch_price)


@kernel
def network_rules(w: Physics) -> tuple[float, int]:
    """Return the yearly charge and the count of broken rules that belong to no line: pipework, and `max_units`."""
    charge, broken = pipework(w)
    surplus_units = max(w.net.total[0].units - w.model.max_units, 0)
    return charge, int(broken + surplus_units)


@kernel
def window_charges(w: Physics) -> tuple[float, int]:
    """Return the charges of the network and of the open lines, and the count of broken rules of `network_rules`."""
    charge, broken = network_rules(w)
    if w.model.has_line_rules:
        for place in range(w.state[0].lines):
            charge += line_charge(w, w.window[place])
    return charge, broken


@kernel
def newly_broken(w: Physics) -> int:
    """Return how many more rules the open lines break than when they were last judged. It may be negative."""
    if not w.model.has_line_rules:
        return 0
    count = 0
    for place in range(w.state[0].lines):
        line = w.window[place]
        count += broken_on_line(w, line) - w.net.lines[line].broken_rules
    return count
