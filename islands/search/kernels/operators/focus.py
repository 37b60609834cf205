"""The focus: the lines on which annealing, refinement and loop breaking work.

It is a list from which a move draws its first line, with a list of possible partners for every side.
"""

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.window import is_asleep

PARTNER_BIAS = 0.7  # large partners are favoured with this share of the bias for a move's first line
NO_SIDE = -1


@kernel
def focus_on_window(w: Work) -> None:
    """Focus on the open lines. The lists of partners are not renewed, so this serves refinement, and no moves."""
    w.focus.count[0] = w.state[0].lines
    for k in range(w.state[0].lines):
        w.focus.lines[k] = w.window[k]


@inlined
def may_change(w: Work, line: int) -> bool:
    """Return whether the line is awake, and can be served in more than one way."""
    return w.model.sides[line].has_choice != 0 and not is_asleep(w, line)


@kernel
def focus_on_all(w: Work) -> None:
    """Focus on every line that may change, and list for each side those of them that it may meet."""
    focus = w.focus
    count = 0
    for line in range(w.model.lines):
        if may_change(w, line):
            focus.lines[count] = line
            count += 1
    focus.count[0] = count
    for side in range(len(w.model.sides)):
        focus.partner_count[side] = 0
        if is_asleep(w, side):
            continue
        for k in range(count):
            if w.model.allowed[side, focus.lines[k]]:
                focus.partners[side, focus.partner_count[side]] = focus.lines[k]
                focus.partner_count[side] += 1


@kernel
def favour_large(w: Work, bias: float) -> None:
    """Fill the focus and the lists of partners anew, with each line in proportion to its duty to the power `bias`.

    Large streams settle first and decide most of the cost, while small ones take any move as long as it is hot.
    A loop or heat pump counts like the largest stream.
    """
    model = w.model
    weights = w.focus.weights
    largest = 0.0
    for line in range(model.lines):
        weights[line] = 0.0
        for p in range(model.periods):
            weights[line] = max(weights[line], in_period(w, p).model.sides[line].duty)
        largest = max(largest, weights[line])
    for line in range(model.lines):
        duty = weights[line] if line < model.streams else largest
        weights[line] = duty**bias if may_change(w, line) else 0.0
    draw_by_weight(w, NO_SIDE)
    for line in range(model.lines):
        weights[line] **= PARTNER_BIAS
    for side in range(len(model.sides)):
        if w.focus.partner_count[side]:
            draw_by_weight(w, side)


@kernel
def draw_by_weight(w: Work, side: int) -> None:
    """Fill the side's list of partners, or for NO_SIDE the focus itself, by stochastic universal sampling.

    The list gets about as many entries as there are lines. It stays as it is if no line has any weight.
    """
    focus = w.focus
    lines = w.model.lines
    total = 0.0
    for line in range(lines):
        if side == NO_SIDE or w.model.allowed[side, line]:
            total += focus.weights[line]
    due = uniform(w)  # the entries that are owed to the lines so far
    if not total > 0:
        return
    count = 0
    for line in range(lines):
        if side == NO_SIDE or w.model.allowed[side, line]:
            due += focus.weights[line] / total * lines
        while due >= 1 and count < lines:
            if side == NO_SIDE:
                focus.lines[count] = line
            else:
                focus.partners[side, count] = line
            due -= 1
            count += 1
    if count == 0:
        return
    if side == NO_SIDE:
        focus.count[0] = count
    else:
        focus.partner_count[side] = count


@inlined
def lines_in_focus(w: Work) -> int:
    """Return how many entries of `focus.lines` are in use. If no focus is chosen, list all lines there first."""
    if w.focus.count[0] != 0:
        return int(w.focus.count[0])
    for line in range(w.model.lines):
        w.focus.lines[line] = line
    return w.model.lines
