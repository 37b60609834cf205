"""Crossover by cycles, which works on a dense web of matches too.

Both parents close every balance, so the difference of their duties, match by match, is a circulation. It falls into
cycles, and paths between utilities, along which the mate has in turn more and less. Shifting one of them turns the
network a little towards the mate, and keeps every balance.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.neighbours import put_at
from islands.search.kernels.operators.picks import is_idle_loop
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.edits import create_unit, place_end, remove_unit
from islands.search.kernels.structure.names import is_real, is_step, other_end, unit_of
from islands.search.kernels.structure.records import BYPASS, Net
from islands.search.kernels.structure.window import open_line

LONGEST_CYCLE = 8  # matches; `rebalance` closes one that is cut short
ABSENT_WEIGHT = 4.0  # of a match that only one parent has, against one that only differs in its duty


@kernel
def match_duty(w: Work, net: Net, line: int, partner: int) -> tuple[float, int]:
    """Of all the units between the two sides; and the end of the last one on this line, or -1."""
    duty, found = 0.0, -1
    for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
        end = net.nodes[n].end
        if end >= 0 and net.ends[other_end(end)].side == partner:
            duty, found = duty + net.loads[unit_of(end)].duty, end
    return duty, found


@kernel
def draw_difference(w: Work, line: int, more: Net, less: Net, must_be_absent: bool) -> tuple[int, float]:
    """A side with which the line exchanges more in one network than in the other, and how much more; or -1."""
    chosen, amount, total = -1, 0.0, 0.0
    for n in range(w.model.sides[line].root + 1, more.lines[line].stop):
        if more.nodes[n].end < 0:
            continue
        partner = more.ends[other_end(more.nodes[n].end)].side
        lesser, end = match_duty(w, less, line, partner)
        gap = match_duty(w, more, line, partner)[0] - lesser
        if gap > 1e3 * w.model.tiny_duty and (end < 0 or not must_be_absent) and not is_idle_loop_side(w, partner):
            weight = gap * (ABSENT_WEIGHT if end < 0 else 1.0)
            total += weight
            if uniform(w) * total <= weight:
                chosen, amount = partner, gap
    return chosen, amount


@inlined
def is_idle_loop_side(w: Work, side: int) -> bool:
    return side < w.model.lines and is_idle_loop(w, side)


@kernel
def place_like_mate(w: Work, end: int, theirs: int) -> None:
    """Where the levels come nearest to those of the mate's end."""
    line, nodes, aim = w.net.ends[end].side, w.net.nodes, w.mate.flows[w.mate.ends[theirs].node]
    if line >= w.model.first_pump or w.model.utilities_at_ends or not is_real(w, unit_of(end)):
        place_end(w, end)
        return
    side, duty = w.model.sides[line], w.mate.loads[unit_of(theirs)].duty
    anchor, beside, best = side.root, False, math.inf
    for n in range(side.root, w.net.lines[line].stop):
        flow = w.net.flows[n]
        inlet = flow.outlet if is_step(nodes[n]) else flow.inlet
        misfit = abs(inlet - aim.inlet) + abs(inlet + side.sign * duty / flow.flow - aim.outlet)
        if nodes[n].end != BYPASS and misfit * (0.5 + uniform(w)) < best:
            anchor, beside, best = n, False, misfit
        misfit = abs(flow.inlet - aim.inlet) + abs(flow.outlet - aim.outlet)
        if is_step(nodes[n]) and side.max_branches > 1 and side.flow < math.inf and misfit * (0.5 + uniform(w)) < best:
            anchor, beside, best = n, True, misfit
    put_at(w, end, anchor, beside)


@kernel
def find_cycle(w: Work, start: int) -> tuple[int, float]:
    """From a match of the line that only the mate has. Return its length, and the duty that it can shift."""
    steps, line, gains, count, amount, has_turned = w.crossing.cycle, start, True, 0, math.inf, False
    while count < LONGEST_CYCLE:
        if gains:
            partner, gap = draw_difference(w, line, w.mate, w.net, count == 0)
        else:
            partner, gap = draw_difference(w, line, w.net, w.mate, False)
        if partner < 0:
            break
        steps[count].line, steps[count].partner, steps[count].gains = line, partner, gains
        count, amount, line, gains = count + 1, min(amount, gap), partner, not gains
        if line == start or (line >= w.model.lines and has_turned):
            break
        if line >= w.model.lines:  # a path: go on from the start, the other way
            line, gains, has_turned = start, False, True
    return count, amount


@kernel
def shift_cycle(w: Work, start: int) -> bool:
    net, steps = w.net, w.crossing.cycle
    count, amount = find_cycle(w, start)
    w.state[0].work += 60 * count
    for k in range(count):  # first all that is added, so that it may take the place of what goes
        line, partner = steps[k].line, steps[k].partner
        open_line(w, line)
        open_line(w, partner)
        end, theirs = match_duty(w, net, line, partner)[1], match_duty(w, w.mate, line, partner)[1]
        if steps[k].gains and end < 0:
            end = create_unit(w, line, partner, amount)
            net.units[unit_of(end)].rank = -1
            place_like_mate(w, end, theirs)
            place_like_mate(w, other_end(end), other_end(theirs))
        elif steps[k].gains:
            net.loads[unit_of(end)].duty += amount
    for k in range(count):
        end = match_duty(w, net, steps[k].line, steps[k].partner)[1]
        if not steps[k].gains and end >= 0:
            net.loads[unit_of(end)].duty -= amount
            if net.loads[unit_of(end)].duty <= w.model.tiny_duty:
                remove_unit(w, unit_of(end))
    return count > 0
