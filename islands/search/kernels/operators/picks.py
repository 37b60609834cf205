"""Random choices of lines and ends, and what a move needs to know about a line that it has drawn."""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import below
from islands.search.kernels.structure.gate import may_edit
from islands.search.kernels.structure.names import is_bare, unit_of
from islands.search.kernels.structure.window import is_asleep


@inlined
def pick_partner(w: Work, side: int) -> int:
    """Return a random line in focus that this side may meet, or -1 if there is none."""
    count = w.focus.partner_count[side]
    return int(w.focus.partners[side, below(w, count)]) if count else -1


@kernel
def pick_end(w: Work, line: int) -> int:
    """Return a random end on the line, or -1 if it has none or the one drawn may not be edited."""
    root = w.model.sides[line].root
    stop = w.net.lines[line].stop
    if stop == root + 1 or is_asleep(w, line):
        return -1
    while True:
        end = w.net.nodes[root + 1 + below(w, stop - root - 1)].end
        if end >= 0:
            return int(end) if may_edit(w, unit_of(end)) else -1


@inlined
def is_idle_circuit(w: Work, line: int) -> bool:
    """Return whether the line is a side of a loop or heat pump that has no unit. One unit alone cannot start it."""
    return bool(line >= w.model.streams and is_bare(w, line))


@inlined
def duty_limit(w: Work, side: int) -> float:
    """Return a stream's duty in kW, or infinity for a side that has no duty of its own in this period."""
    duty = w.model.sides[side].duty
    return float(duty) if duty > 0 else math.inf
