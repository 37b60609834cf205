"""The focus: the lines where annealing, refinement and loop breaking do their work."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import below
from islands.search.kernels.structure.window import close_window, open_line, widen_window


@kernel
def focus_on_window(w: Work) -> None:
    w.counts[0].focus = w.state[0].lines
    for k in range(w.state[0].lines):
        w.focus[k] = w.window[k]


@kernel
def choose_focus(w: Work, size: int) -> None:
    """Moves start from the lines in focus: whole sub-networks, picked at random until there are `size` lines."""
    state, model = w.state[0], w.model
    for k in range(w.counts[0].focus):  # what a crossover has just changed
        open_line(w, w.focus[k])
    widen_window(w, size + size // 3)
    while state.lines < min(size, model.lines):
        open_line(w, below(w, model.lines))
        widen_window(w, size + size // 3)
    focus_on_window(w)
    close_window(w)
    for side in range(len(model.sides)):
        w.partner_count[side] = 0
        for k in range(w.counts[0].focus):
            if model.allowed[side, w.focus[k]]:
                w.partners[side, w.partner_count[side]] = w.focus[k]
                w.partner_count[side] += 1


@inlined
def lines_in_focus(w: Work) -> int:
    """With no focus chosen, all lines are."""
    if w.counts[0].focus == 0:
        for line in range(w.model.lines):
            w.focus[line] = line
    return int(w.counts[0].focus) if w.counts[0].focus else w.model.lines
