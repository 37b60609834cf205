"""The focus: the lines where annealing, refinement and loop breaking do their work."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.records import Work


@kernel
def focus_on_window(w: Work) -> None:
    w.counts[0].focus = w.state[0].lines
    for k in range(w.state[0].lines):
        w.focus[k] = w.window[k]


@kernel
def focus_on_all(w: Work) -> None:
    """Also list the lines that each side may meet."""
    model = w.model
    w.counts[0].focus = 0
    lines = w.counts[0].focus = lines_in_focus(w)
    for side in range(len(model.sides)):
        w.partner_count[side] = 0
        for line in range(lines):
            if model.allowed[side, line]:
                w.partners[side, w.partner_count[side]] = line
                w.partner_count[side] += 1


@inlined
def lines_in_focus(w: Work) -> int:
    """With no focus chosen, all lines are."""
    if w.counts[0].focus == 0:
        for line in range(w.model.lines):
            w.focus[line] = line
    return int(w.counts[0].focus) if w.counts[0].focus else w.model.lines
