"""The focus: the lines where annealing, refinement and loop breaking do their work."""

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.window import is_asleep

PARTNER_BIAS = 0.7  # of the bias of the line that a move starts from


@kernel
def focus_on_window(w: Work) -> None:
    w.focus.count[0] = w.state[0].lines
    for k in range(w.state[0].lines):
        w.focus.lines[k] = w.window[k]


@kernel
def focus_on_all(w: Work) -> None:
    """On all lines that are awake, and for which there is anything to choose."""
    model, count = w.model, 0
    for line in range(model.lines):
        if model.sides[line].has_choice and not is_asleep(w, line):
            w.focus.lines[count], count = line, count + 1
    w.focus.count[0] = count
    for side in range(len(model.sides)):  # and those that each side may meet
        w.focus.partner_count[side] = 0
        for k in range(0 if is_asleep(w, side) else count):
            if model.allowed[side, w.focus.lines[k]]:
                w.focus.partners[side, w.focus.partner_count[side]] = w.focus.lines[k]
                w.focus.partner_count[side] += 1


@kernel
def favour_large(w: Work, bias: float) -> None:
    """Fill the focus and the lists of partners anew, with each line about as often as its duty to that power says.

    Large streams settle first and decide most of the cost, while small ones take any move as long as it is hot.
    """
    model, lines, largest = w.model, w.model.lines, 0.0
    for line in range(lines):
        w.focus.weights[line] = 0.0
        for p in range(model.periods):
            w.focus.weights[line] = max(w.focus.weights[line], in_period(w, p).model.sides[line].duty)
        largest = max(largest, w.focus.weights[line])
    for line in range(lines):
        w.focus.weights[line] = (w.focus.weights[line] if line < model.streams else largest) ** bias
        w.focus.weights[line] *= model.sides[line].has_choice and not is_asleep(w, line)
    draw_by_weight(w, -1)
    for line in range(lines):
        w.focus.weights[line] **= PARTNER_BIAS
    for side in range(len(model.sides)):
        if w.focus.partner_count[side]:
            draw_by_weight(w, side)


@kernel
def draw_by_weight(w: Work, side: int) -> None:
    """Evenly spaced draws for that side's partners, or with -1 for the focus."""
    lines, total, count = w.model.lines, 0.0, 0
    for line in range(lines):
        total += w.focus.weights[line] if side < 0 or w.model.allowed[side, line] else 0.0
    due = uniform(w)
    for line in range(lines if total > 0 else 0):
        due += w.focus.weights[line] / total * lines if side < 0 or w.model.allowed[side, line] else 0.0
        while due >= 1 and count < lines:
            if side < 0:
                w.focus.lines[count] = line
            else:
                w.focus.partners[side, count] = line
            due, count = due - 1, count + 1
    if count and side >= 0:
        w.focus.partner_count[side] = count
    elif count:
        w.focus.count[0] = count


@inlined
def lines_in_focus(w: Work) -> int:
    """With no focus chosen, all lines are."""
    if w.focus.count[0] == 0:
        for line in range(w.model.lines):
            w.focus.lines[line] = line
    return int(w.focus.count[0]) if w.focus.count[0] else w.model.lines
