"""The gate for edits: which units an operator may pick, and which structures are allowed to stand.

Operators know no rule themselves. They ask here before an edit, and check the result here after it. A structure that
fails these tests cannot be costed or written down, and is never kept. The rules that a network may break at the price
of a forfeit are in `physics.rules`.
"""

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
    """Return whether an operator may pick the unit, which is so for any but a lump.

    A locked unit may be picked, since its place is free. `physics.rules` notices if an edit breaks its lock.
    """
    return not w.net.units[u].lump


@inlined
def is_anonymous(w: Draft, u: int) -> bool:
    """Return whether the unit is neither installed nor locked, so that it may be merged or divided."""
    return bool(w.net.units[u].installed == NEW and not w.net.units[u].lock)


@kernel
def may_become(w: Draft, u: int, installed: int) -> bool:
    """Return whether the match of unit `u` may be served by that installed unit, or by a NEW one.

    A lock decides this for its unit. An installed unit must be fit for both media, and if it has several shells, it
    cannot serve a counterflow match.
    """
    if w.net.units[u].lock and lock_of(w, u).installed != installed:
        return False
    if installed == NEW:
        return True
    may_serve = w.model.may_serve
    ends = w.net.ends
    return bool(
        may_serve[installed, ends[hot_end(u)].side]
        and may_serve[installed, ends[cold_end(u)].side]
        and (w.model.installed[installed].shells == 1 or match_of(w, u).kind != COUNTERFLOW)
    )


@kernel
def follows_bypass(w: Draft, branch: int) -> bool:
    """Return whether an earlier branch of the same split is a bypass too. `branch` must be one."""
    nodes = w.net.nodes
    first_bypass = nodes[branch].parent + 1
    while nodes[first_bypass].end != BYPASS:
        first_bypass = nodes[first_bypass].stop
    return bool(first_bypass < branch)


@inlined
def repeats_match_in_split(w: Draft, n: int) -> bool:
    """Return whether an earlier end in the same split meets the same side as the end at node `n`, on a branch."""
    nodes = w.net.nodes
    ends = w.net.ends
    partner = ends[other_end(nodes[n].end)].side
    split = nodes[nodes[n].parent].parent
    for earlier in range(split + 1, n):
        end = nodes[earlier].end
        if end >= 0 and ends[other_end(end)].side == partner:
            return True
    return False


@kernel
def line_conforms(w: Draft, line: int) -> bool:
    """Return whether the line's structure is allowed.

    It may have no forbidden match, no stand-in on a branch, no split with two bypasses, and no more branches side by
    side than `max_branches`. With `utilities_at_ends`, heaters and coolers come last, on the main path. With
    `stages`, there is no bypass, and no match is repeated within a stage.
    """
    model = w.model
    root = model.sides[line].root
    stop = w.net.lines[line].stop
    is_past_utility = False
    for n in range(root + 1, stop):
        node = w.net.nodes[n]
        if node.end < 0:
            if is_past_utility and model.utilities_at_ends:
                return False
            if node.end == BYPASS and (model.stages or follows_bypass(w, n)):
                return False
            continue
        u = unit_of(node.end)
        is_on_branch = node.depth > 1
        if match_of(w, u).law < 0:
            return False
        if meets_utility(w, node.end):
            is_past_utility = not is_pump(w, line)  # the order on a heat pump means nothing
            if is_on_branch and (model.utilities_at_ends or not is_real(w, u)):
                return False
        elif is_past_utility and model.utilities_at_ends:
            return False
        if model.stages and is_on_branch and repeats_match_in_split(w, n):
            return False
    most = model.sides[line].max_branches
    is_too_short_to_exceed = stop - root <= 2 * most  # this mostly spares measuring the width
    return bool(is_too_short_to_exceed or width(w, line) <= most)


@kernel
def window_conforms(w: Draft) -> bool:
    """Return whether every open line has an allowed structure, and none is asleep."""
    for place in range(w.state[0].lines):
        line = w.window[place]
        if is_asleep(w, line) or not line_conforms(w, line):
            return False
    return True
