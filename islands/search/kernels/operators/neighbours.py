"""Moves that look at temperatures before they leap.

Where energy is dear, a unit's two sides run a few kelvin apart, and almost every random place for an end either
crosses or wastes its heat. So these moves draw several places, and take the one that fits best.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.operators.picks import is_idle_loop, pick_end, pick_partner
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.curves import temperature_at
from islands.search.kernels.structure.edits import create_unit, lift_end
from islands.search.kernels.structure.names import flow_at, is_real, is_step, meets_utility, other_end, unit_of
from islands.search.kernels.structure.periods import unsettle
from islands.search.kernels.structure.records import BYPASS, PATH
from islands.search.kernels.structure.tree import insert_after, insert_beside
from islands.search.kernels.structure.window import open_line

BESIDE_CHANCE = 0.5  # of trying a branch beside a step, and not the place after it
EJECTION_CHANCE = 0.3  # that the stream which a reconnection leaves short takes another unit's place in turn
DUTY_WEIGHT = 0.5  # of unlike duties, against unlike temperatures
CROSS_WEIGHT = 3.0  # a kelvin too close is this much worse than a kelvin too far apart


@inlined
def span_of(w: Work, side: int, inlet: float, outlet: float) -> tuple[float, float]:
    """The upper and the lower temperature, shifted by the side's contribution to the approach."""
    medium = w.model.sides[side]
    one, other = temperature_at(w, medium, inlet), temperature_at(w, medium, outlet)
    return max(one, other) + medium.sign * medium.contribution, min(one, other) + medium.sign * medium.contribution


@kernel
def span_at(w: Work, end: int) -> tuple[float, float]:
    return span_of(w, w.net.ends[end].side, flow_at(w, end).inlet, flow_at(w, end).outlet)


@inlined
def misfit(upper_gap: float, lower_gap: float) -> float:
    return max(upper_gap, -CROSS_WEIGHT * upper_gap) + max(lower_gap, -CROSS_WEIGHT * lower_gap)


@kernel
def draw_place(w: Work, line: int, duty: float) -> tuple[int, bool, float, float]:
    """A random node of the line, whether to go beside it or after it, and the span that a unit would have there."""
    nodes, side = w.net.nodes, w.model.sides[line]
    n = side.root + below(w, w.net.lines[line].stop - side.root)
    n = nodes[n].parent if nodes[n].end == BYPASS else n
    flow = w.net.flows[n]
    beside = is_step(nodes[n]) and side.max_branches > 1 and side.flow < math.inf and uniform(w) < BESIDE_CHANCE
    inlet = flow.inlet if beside or nodes[n].end == PATH else flow.outlet
    outlet = flow.outlet if beside else inlet + side.sign * duty / max(flow.flow, 1e-300)
    upper, lower = span_of(w, line, inlet, outlet)
    return n, beside, upper, lower


@kernel
def best_place(w: Work, side: int, upper: float, lower: float, duty: float, line: int) -> tuple[int, int, bool]:
    """To face that span of `side`: on the given line, or for -1 on any partner. The line is -1 if none was found."""
    chosen, anchor, parallel, best, sign = -1, 0, False, math.inf, w.model.sides[side].sign
    for _ in range(w.focus.draws[0]):
        partner = line if line >= 0 else pick_partner(w, side)
        if partner < 0 or is_idle_loop(w, partner):
            continue
        n, beside, its_upper, its_lower = draw_place(w, partner, duty)
        score = misfit(sign * (its_upper - upper), sign * (its_lower - lower))
        if 0 < w.model.sides[partner].duty < duty:
            score += (upper - lower) * (1 - w.model.sides[partner].duty / duty)
        if score < best:
            chosen, anchor, parallel, best = partner, n, beside, score
    w.state[0].work += 15 * w.focus.draws[0]
    return chosen, anchor, parallel


@kernel
def put_at(w: Work, end: int, anchor: int, beside: bool) -> None:
    line = w.net.ends[end].side
    open_line(w, line)
    if beside:
        insert_beside(w, line, anchor, w.net.nodes[anchor].stop, end)
    else:
        insert_after(w, line, anchor, end)


@kernel
def add_near(w: Work, line: int) -> bool:
    if is_idle_loop(w, line):
        return False
    anchor, beside, upper, lower = draw_place(w, line, 0.0)
    partner, facing, parallel = best_place(w, line, upper, lower, 0.0, -1)
    if partner < 0:
        return False
    load = min(w.net.flows[anchor].load if beside else math.inf, w.net.flows[facing].load if parallel else math.inf)
    for side in (w.model.sides[line], w.model.sides[partner]):
        load = min(load, side.duty if side.duty > 0 else math.inf)
    end = create_unit(w, line, partner, load * 0.5 * uniform(w) ** 2)
    put_at(w, end, anchor, beside)
    put_at(w, other_end(end), facing, parallel)
    w.net.units[unit_of(end)].rank = -1
    return True


@kernel
def rehome(w: Work, end: int, line: int) -> bool:
    """Keep this end, and take the other to a place that suits it: on the given line, or for -1 on any."""
    net, side, u = w.net, w.net.ends[end].side, unit_of(end)
    if not is_real(w, u):
        return False
    (upper, lower), former = span_at(w, end), net.ends[other_end(end)].side
    open_line(w, side)
    lift_end(w, other_end(end))
    partner, anchor, beside = best_place(w, side, upper, lower, net.loads[u].duty, line)
    if partner < 0:
        return False
    net.ends[other_end(end)].side = partner
    put_at(w, other_end(end), anchor, beside)
    if partner != former:
        most = w.model.sides[partner].duty
        net.loads[u].duty, net.units[u].rank = min(net.loads[u].duty, most if most > 0 else math.inf), -below(w, 2)
        unsettle(w, u)
    return True


@kernel
def reconnect_near(w: Work, end: int) -> bool:
    """Often the stream that gains the unit gives one of its own to the stream that lost it."""
    former = w.net.ends[other_end(end)].side
    if not rehome(w, end, -1):
        return False
    partner = w.net.ends[other_end(end)].side
    if partner == former or former >= w.model.lines or uniform(w) >= EJECTION_CHANCE:
        return True
    given = pick_end(w, partner)
    if (
        given < 0
        or given == other_end(end)
        or meets_utility(w, given)
        or not w.model.allowed[former, w.net.ends[other_end(given)].side]
    ):
        return True
    return rehome(w, other_end(given), former)


@kernel
def nearest_end(w: Work, end: int) -> int:
    """An end of the same kind with much the same temperatures and duty, or -1."""
    (upper, lower), duty, chosen, best = span_at(w, end), w.net.loads[unit_of(end)].duty, -1, math.inf
    for _ in range(w.focus.draws[0]):
        line = pick_partner(w, w.net.ends[other_end(end)].side)
        other = pick_end(w, line) if line >= 0 else -1
        if other >= 0 and other != end:
            (its_upper, its_lower), its_duty = span_at(w, other), w.net.loads[unit_of(other)].duty
            score = abs(upper - its_upper) + abs(lower - its_lower)
            score += (
                DUTY_WEIGHT
                * (upper - lower + its_upper - its_lower)
                * abs(duty - its_duty)
                / max(duty + its_duty, 1e-300)
            )
            if score < best:
                chosen, best = other, score
    w.state[0].work += 15 * w.focus.draws[0]
    return chosen
