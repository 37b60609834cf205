"""Random choices of lines and ends."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import below
from islands.search.kernels.structure.gate import may_edit
from islands.search.kernels.structure.names import is_bare, unit_of
from islands.search.kernels.structure.window import is_asleep


@inlined
def pick_partner(w: Work, side: int) -> int:
    """A line in focus that this side may meet, or -1."""
    count = w.focus.partner_count[side]
    return int(w.focus.partners[side, below(w, count)]) if count else -1


@kernel
def pick_end(w: Work, line: int) -> int:
    """Any end on the line, or -1 if it has none or the one drawn may not be edited."""
    root, stop = w.model.sides[line].root, w.net.lines[line].stop
    if stop == root + 1 or is_asleep(w, line):
        return -1
    while True:
        end = w.net.nodes[root + 1 + below(w, stop - root - 1)].end
        if end >= 0:
            return int(end) if may_edit(w, unit_of(end)) else -1


@inlined
def is_idle_loop(w: Work, line: int) -> bool:
    return bool(line >= w.model.streams and is_bare(w, line))
