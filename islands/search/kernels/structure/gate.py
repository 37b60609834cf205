"""The gate for edits: what may be picked for one, and which structures may stand. No operator knows a rule itself."""

from islands.search.jit.compiler import kernel
from islands.search.kernels.structure.names import is_real, match_of, meets_utility, other_end, unit_of
from islands.search.kernels.structure.records import BYPASS, Draft
from islands.search.kernels.structure.tree import width
from islands.search.kernels.structure.window import is_asleep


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
    """Whether the line keeps the rules that concern structure alone."""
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
            past_utility = True
            if node.depth > 1 and (model.utilities_at_ends or not is_real(w, unit_of(node.end))):
                return False
        elif past_utility and model.utilities_at_ends:
            return False
        if model.stages and node.depth > 1:
            for other in range(net.nodes[node.parent].parent + 1, n):
                twin = net.nodes[other].end
                if twin >= 0 and net.ends[other_end(twin)].side == net.ends[other_end(node.end)].side:
                    return False
    return stop - root <= 2 * model.max_branches or width(w, line) <= model.max_branches


@kernel
def window_conforms(w: Draft) -> bool:
    for k in range(w.state[0].lines):  # noqa: SIM110 (Numba has no generator expressions)
        if is_asleep(w, w.window[k]) or not line_conforms(w, w.window[k]):
            return False
    return True
