"""Crossover by cycles, which works even where all streams are tied together by their matches.

Both parents close every balance, so the difference of their duties, match by match, is a circulation. It falls into
cycles, and paths between utilities, along which the mate has in turn more and less. Shifting duty along one of them
turns the network a little towards the mate, and keeps every balance.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.guided_moves import may_split, put_at
from islands.search.kernels.operators.picks import is_idle_circuit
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
    """Return the duty of all units between the two sides, and the last of their ends on `line`, or -1 if none."""
    duty = 0.0
    last_end = -1
    for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
        end = net.nodes[n].end
        if end >= 0 and net.ends[other_end(end)].side == partner:
            duty += net.loads[unit_of(end)].duty
            last_end = end
    return duty, last_end


@inlined
def is_idle_circuit_side(w: Work, side: int) -> bool:
    """Like `is_idle_circuit`, for a side that may also be a utility."""
    return side < w.model.lines and is_idle_circuit(w, side)


@kernel
def draw_difference(w: Work, line: int, more: Net, less: Net, must_be_absent: bool) -> tuple[int, float]:
    """Draw a side with which the line exchanges more heat in the network `more` than in `less`.

    Return it, or -1 if there is none, and the difference in kW. Larger differences are likelier. If `must_be_absent`,
    only matches that `less` lacks altogether count.
    """
    chosen = -1
    chosen_gap = 0.0
    total_weight = 0.0
    for n in range(w.model.sides[line].root + 1, more.lines[line].stop):
        if more.nodes[n].end < 0:
            continue
        partner = more.ends[other_end(more.nodes[n].end)].side
        lesser_duty, lesser_end = match_duty(w, less, line, partner)
        gap = match_duty(w, more, line, partner)[0] - lesser_duty
        is_absent = lesser_end < 0
        if gap > 1e3 * w.model.tiny_duty and (is_absent or not must_be_absent) and not is_idle_circuit_side(w, partner):
            weight = gap * (ABSENT_WEIGHT if is_absent else 1.0)
            total_weight += weight
            if uniform(w) * total_weight <= weight:  # reservoir sampling
                chosen = partner
                chosen_gap = gap
    return chosen, chosen_gap


@kernel
def place_like_mate(w: Work, end: int, theirs: int) -> None:
    """Put a loose end about where its inlet and outlet come nearest to those of the mate's end `theirs`."""
    line = w.net.ends[end].side
    if line >= w.model.first_pump or w.model.utilities_at_ends or not is_real(w, unit_of(end)):
        place_end(w, end)  # the order means nothing there, or is prescribed
        return
    nodes = w.net.nodes
    side = w.model.sides[line]
    aim = w.mate.flows[w.mate.ends[theirs].node]
    duty = w.mate.loads[unit_of(theirs)].duty
    anchor = side.root
    beside = False
    best = math.inf
    for n in range(side.root, w.net.lines[line].stop):
        flow = w.net.flows[n]
        inlet = flow.outlet if is_step(nodes[n]) else flow.inlet
        misfit_after = abs(inlet - aim.inlet) + abs(inlet + side.sign * duty / flow.flow - aim.outlet)
        if nodes[n].end != BYPASS and misfit_after * (0.5 + uniform(w)) < best:
            anchor = n
            beside = False
            best = misfit_after
        misfit_beside = abs(flow.inlet - aim.inlet) + abs(flow.outlet - aim.outlet)
        if is_step(nodes[n]) and may_split(w, line) and misfit_beside * (0.5 + uniform(w)) < best:
            anchor = n
            beside = True
            best = misfit_beside
    put_at(w, end, anchor, beside)


@kernel
def find_cycle(w: Work, start: int) -> tuple[int, float]:
    """Write a random cycle or path to `crossing.cycle`. Return its length, and the duty in kW that it can shift.

    It begins with a match of the line `start` that only the mate has. The length is 0 if there is no such match.
    """
    line = start
    gains = True
    has_turned = False
    count = 0
    amount = math.inf
    while count < LONGEST_CYCLE:
        if gains:
            partner, gap = draw_difference(w, line, w.mate, w.net, count == 0)
        else:
            partner, gap = draw_difference(w, line, w.net, w.mate, False)
        if partner < 0:
            break
        step = w.crossing.cycle[count]
        step.line = line
        step.partner = partner
        step.gains = gains
        count += 1
        amount = min(amount, gap)
        is_at_utility = partner >= w.model.lines
        if partner == start or (is_at_utility and has_turned):
            break
        if is_at_utility:  # it is a path, whose other half leads away from the start
            line = start
            gains = False
            has_turned = True
        else:
            line = partner
            gains = not gains
    return count, amount


@kernel
def shift_cycle(w: Work, start: int) -> bool:
    """Shift duty along one cycle or path through the line, towards the mate. Return False if none was found."""
    net = w.net
    count, amount = find_cycle(w, start)
    w.state[0].work += 60 * count
    # Units are added before any is removed, so that a new one may take the place of one that goes.
    for k in range(count):
        step = w.crossing.cycle[k]
        open_line(w, step.line)
        open_line(w, step.partner)
        if not step.gains:
            continue
        end = match_duty(w, net, step.line, step.partner)[1]
        if end >= 0:
            net.loads[unit_of(end)].duty += amount
            continue
        theirs = match_duty(w, w.mate, step.line, step.partner)[1]
        end = create_unit(w, step.line, step.partner, amount)
        net.units[unit_of(end)].rank = -1
        place_like_mate(w, end, theirs)
        place_like_mate(w, other_end(end), other_end(theirs))
    for k in range(count):
        step = w.crossing.cycle[k]
        end = match_duty(w, net, step.line, step.partner)[1]
        if not step.gains and end >= 0:
            net.loads[unit_of(end)].duty -= amount
            if net.loads[unit_of(end)].duty <= w.model.tiny_duty:
                remove_unit(w, unit_of(end))
    return count > 0
