"""The gate for edits: what may be picked for one, and which structures may stand. No operator knows a rule itself."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.names import (
    cold_end,
    hot_end,
    is_pump,
    is_real,
    lock_of,
    match_of,
    meets_utility,
    other_end,
    unit_of,
)
from islands.search.kernels.structure.records import BYPASS, COUNTERFLOW, NEW, Draft
from islands.search.kernels.structure.tree import width
from islands.search.kernels.structure.window import is_asleep


@inlined
def may_edit(w: Draft, u: int) -> bool:
    """A locked unit may: its place is free. What an edit must leave as it is, `physics.rules` sees to."""
    return not w.net.units[u].lump


@inlined
def is_anonymous(w: Draft, u: int) -> bool:
    """Neither installed nor locked, so that it may be merged or divided."""
    return bool(w.net.units[u].installed == NEW and not w.net.units[u].lock)


@kernel
def may_become(w: Draft, u: int, installed: int) -> bool:
    """Whether the unit may be that installed one, or a NEW one. Several shells make no counterflow unit."""
    if w.net.units[u].lock and lock_of(w, u).installed != installed:
        return False
    if installed == NEW:
        return True
    serves, ends = w.model.may_serve, w.net.ends
    return bool(
        serves[installed, ends[hot_end(u)].side]
        and serves[installed, ends[cold_end(u)].side]
        and (w.model.installed[installed].shells == 1 or match_of(w, u).kind != COUNTERFLOW)
    )


@kernel
def follows_bypass(w: Draft, branch: int) -> bool:
    """Two bypasses of one split are one."""
    nodes = w.net.nodes
    other = nodes[branch].parent + 1
    while nodes[other].end != BYPASS:
        other = nodes[other].stop
    return bool(other < branch)


@kernel
def line_conforms(w: Draft, line: int) -> bool:
    """Whether the line is one that can be costed and written down. No network is ever left otherwise."""
    model, net = w.model, w.net
    root, stop = model.sides[line].root, net.lines[line].stop
    past_utility = False
    for n in range(root + 1, stop):
        node = net.nodes[n]
        if node.end < 0:
            if past_utility and model.utilities_at_ends:
                return False
            if node.end == BYPASS and (model.stages or follows_bypass(w, n)):
                return False
            continue
        if match_of(w, unit_of(node.end)).law < 0:
            return False
        if meets_utility(w, node.end):
            past_utility = not is_pump(w, line)
            if node.depth > 1 and (model.utilities_at_ends or not is_real(w, unit_of(node.end))):
                return False
        elif past_utility and model.utilities_at_ends:
            return False
        if model.stages and node.depth > 1:
            for other in range(net.nodes[node.parent].parent + 1, n):
                twin = net.nodes[other].end
                if twin >= 0 and net.ends[other_end(twin)].side == net.ends[other_end(node.end)].side:
                    return False
    most = model.sides[line].max_branches
    return bool(stop - root <= 2 * most or width(w, line) <= most)


@kernel
def window_conforms(w: Draft) -> bool:
    for k in range(w.state[0].lines):  # noqa: SIM110 (Numba has no generator expressions)
        if is_asleep(w, w.window[k]) or not line_conforms(w, w.window[k]):
            return False
    return True
