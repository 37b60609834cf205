"""Moves that choose a place by its temperatures.

Where energy is dear, a unit's two sides run a few kelvin apart, and almost every random place for an end either
crosses or wastes its heat. So these moves draw `focus.draws` places, and take the one that fits best.

A *span* is the upper and the lower temperature of an end. Spans are shifted as in the problem table of pinch
analysis, so two that are equal keep exactly the minimum approach. A *place* is a node of a line, and whether the end
goes on a new branch beside that node or in series after it.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.picks import duty_limit, is_idle_circuit, pick_end, pick_partner
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.curves import temperature_at
from islands.search.kernels.structure.edits import create_unit, lift_end
from islands.search.kernels.structure.names import flow_at, is_real, is_step, meets_utility, other_end, unit_of
from islands.search.kernels.structure.periods import unsettle
from islands.search.kernels.structure.records import BYPASS, PATH
from islands.search.kernels.structure.tree import insert_after, insert_beside
from islands.search.kernels.structure.window import open_line

ANY_LINE = -1
BESIDE_CHANCE = 0.5  # of trying a branch beside a step, and not the place after it
GIVE_BACK_CHANCE = 0.3  # that the stream which gains a unit by a reconnection gives one to the stream that lost it
DUTY_WEIGHT = 0.5  # of unlike duties, against unlike temperatures
CROSS_WEIGHT = 3.0  # a kelvin too close is this much worse than a kelvin too far apart


@inlined
def span_of(w: Work, side: int, inlet: float, outlet: float) -> tuple[float, float]:
    """Return the span between two levels of a side: the upper and the lower shifted temperature."""
    medium = w.model.sides[side]
    at_inlet = temperature_at(w, medium, inlet)
    at_outlet = temperature_at(w, medium, outlet)
    shift = medium.sign * medium.contribution
    return max(at_inlet, at_outlet) + shift, min(at_inlet, at_outlet) + shift


@kernel
def span_at(w: Work, end: int) -> tuple[float, float]:
    """Return the span of an end where it stands."""
    return span_of(w, w.net.ends[end].side, flow_at(w, end).inlet, flow_at(w, end).outlet)


@inlined
def misfit(upper_gap: float, lower_gap: float) -> float:
    """Return how badly two spans fit. The gaps are in K beyond the approach, and negative where they come too close."""
    return max(upper_gap, -CROSS_WEIGHT * upper_gap) + max(lower_gap, -CROSS_WEIGHT * lower_gap)


@inlined
def may_split(w: Work, line: int) -> bool:
    """Return whether the line may have branches, and would gain by them: it does not keep one temperature."""
    side = w.model.sides[line]
    return bool(side.max_branches > 1 and side.flow < math.inf)


@kernel
def draw_place(w: Work, line: int, duty: float) -> tuple[int, bool, float, float]:
    """Return a random place on the line, and the span that a unit of this duty would have there."""
    nodes = w.net.nodes
    side = w.model.sides[line]
    n = side.root + below(w, w.net.lines[line].stop - side.root)
    if nodes[n].end == BYPASS:
        n = nodes[n].parent
    flow = w.net.flows[n]
    beside = is_step(nodes[n]) and may_split(w, line) and uniform(w) < BESIDE_CHANCE
    inlet = flow.inlet if beside or nodes[n].end == PATH else flow.outlet
    outlet = flow.outlet if beside else inlet + side.sign * duty / max(flow.flow, 1e-300)
    upper, lower = span_of(w, line, inlet, outlet)
    return n, beside, upper, lower


@kernel
def best_place(w: Work, side: int, upper: float, lower: float, duty: float, line: int) -> tuple[int, int, bool]:
    """Return the line and the place, of several drawn, that best faces this span of `side` with this duty.

    Places are drawn on `line`, or for ANY_LINE on any partner of the side. The line returned is -1 if none was found.
    """
    sign = w.model.sides[side].sign
    best_line = -1
    best_node = 0
    best_is_beside = False
    best_score = math.inf
    for _ in range(w.focus.draws[0]):
        partner = pick_partner(w, side) if line == ANY_LINE else line
        if partner < 0 or is_idle_circuit(w, partner):
            continue
        n, beside, its_upper, its_lower = draw_place(w, partner, duty)
        score = misfit(sign * (its_upper - upper), sign * (its_lower - lower))
        if 0 < w.model.sides[partner].duty < duty:  # too small a stream leaves part of the span unserved
            score += (upper - lower) * (1 - w.model.sides[partner].duty / duty)
        if score < best_score:
            best_line = partner
            best_node = n
            best_is_beside = beside
            best_score = score
    w.state[0].work += 15 * w.focus.draws[0]
    return best_line, best_node, best_is_beside


@kernel
def put_at(w: Work, end: int, anchor: int, beside: bool) -> None:
    """Put a loose end on its line: on a new branch beside the node `anchor`, or in series after it."""
    line = w.net.ends[end].side
    open_line(w, line)
    if beside:
        insert_beside(w, line, anchor, w.net.nodes[anchor].stop, end)
    else:
        insert_after(w, line, anchor, end)


@kernel
def add_near(w: Work, line: int) -> bool:
    """Add a small exchanger between a random place on the line and the place on any partner that suits it best."""
    if is_idle_circuit(w, line):
        return False
    anchor, beside, upper, lower = draw_place(w, line, 0.0)
    partner, its_anchor, its_beside = best_place(w, line, upper, lower, 0.0, ANY_LINE)
    if partner < 0:
        return False
    # A new branch takes its duty from the step beside it.
    most = min(
        w.net.flows[anchor].load if beside else math.inf,
        w.net.flows[its_anchor].load if its_beside else math.inf,
    )
    most = min(most, duty_limit(w, line), duty_limit(w, partner))
    end = create_unit(w, line, partner, most * 0.5 * uniform(w) ** 2)
    put_at(w, end, anchor, beside)
    put_at(w, other_end(end), its_anchor, its_beside)
    w.net.units[unit_of(end)].rank = -1
    return True


@kernel
def rehome(w: Work, end: int, line: int) -> bool:
    """Keep this end, and take the unit's other end to a place that suits it: on `line`, which may be ANY_LINE."""
    net = w.net
    u = unit_of(end)
    if not is_real(w, u):
        return False
    side = net.ends[end].side
    former = net.ends[other_end(end)].side
    upper, lower = span_at(w, end)
    open_line(w, side)
    lift_end(w, other_end(end))
    partner, anchor, beside = best_place(w, side, upper, lower, net.loads[u].duty, line)
    if partner < 0:
        return False
    net.ends[other_end(end)].side = partner
    put_at(w, other_end(end), anchor, beside)
    if partner != former:
        net.loads[u].duty = min(net.loads[u].duty, duty_limit(w, partner))
        net.units[u].rank = -below(w, 2)
        unsettle(w, u)
    return True


@kernel
def reconnect_near(w: Work, end: int) -> bool:
    """Keep this end, and take the unit's other end to the place on any line that suits it best.

    Often the line that gains the unit gives one of its own to the line that lost it, so that both stay near balance.
    """
    ends = w.net.ends
    former = ends[other_end(end)].side
    if not rehome(w, end, ANY_LINE):
        return False
    partner = ends[other_end(end)].side
    if partner == former or former >= w.model.lines or uniform(w) >= GIVE_BACK_CHANCE:
        return True
    given = pick_end(w, partner)
    if given < 0 or given == other_end(end) or meets_utility(w, given):
        return True
    if not w.model.allowed[former, ends[other_end(given)].side]:
        return True
    return rehome(w, other_end(given), former)


@kernel
def nearest_end(w: Work, end: int) -> int:
    """Return the end, of several drawn, that is most like this one in span and duty, or -1 if none was found.

    It stands on a line that the unit's other side may meet, so both ends are hot or both are cold.
    """
    upper, lower = span_at(w, end)
    duty = w.net.loads[unit_of(end)].duty
    chosen = -1
    best_score = math.inf
    for _ in range(w.focus.draws[0]):
        line = pick_partner(w, w.net.ends[other_end(end)].side)
        other = pick_end(w, line) if line >= 0 else -1
        if other < 0 or other == end:
            continue
        its_upper, its_lower = span_at(w, other)
        its_duty = w.net.loads[unit_of(other)].duty
        both_spans = upper - lower + its_upper - its_lower
        score = abs(upper - its_upper) + abs(lower - its_lower)
        score += DUTY_WEIGHT * both_spans * abs(duty - its_duty) / max(duty + its_duty, 1e-300)
        if score < best_score:
            chosen = other
            best_score = score
    w.state[0].work += 15 * w.focus.draws[0]
    return chosen
