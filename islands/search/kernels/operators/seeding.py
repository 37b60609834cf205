"""First networks. Each is made in one period, and leaves the rest of every stream to `repair`, which gives it a
utility.
"""

import math

from islands.search.jit.compiler import entry, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.storage import clear_network
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.edits import create_unit, last_step, place_end
from islands.search.kernels.structure.names import other_end, unit_of
from islands.search.kernels.structure.tree import insert_after, insert_beside
from islands.search.kernels.structure.window import close_window


@kernel
def start_afresh(w: Work) -> None:
    clear_network(w)
    for line in range(w.model.streams):
        w.seeding.duty_left[line] = w.model.sides[line].duty
        w.seeding.is_done[line] = 0


@kernel
def branch_load(w: Work, line: int, stream: int, inlet: float, approach: float, least: float) -> tuple[float, float]:
    """The duty that a stream can exchange with one side of a loop, and the least flow that carries it.

    Both are 0 if that would move the loop's temperature by less than `least`.
    """
    side = w.model.sides[stream]
    span = (inlet - side.supply) * side.sign - approach
    if not w.model.allowed[stream, line] or span <= least or w.seeding.duty_left[stream] <= 1e-3 * side.duty:
        return 0.0, 0.0
    duty = min(w.seeding.duty_left[stream], side.flow * span)
    return duty, duty / span


@kernel
def side_load(w: Work, line: int, inlet: float, approach: float, least: float) -> tuple[float, float]:
    """`branch_load`, summed over all streams."""
    duty, flow = 0.0, 0.0
    for stream in range(w.model.streams):
        more_duty, more_flow = branch_load(w, line, stream, inlet, approach, least)
        duty, flow = duty + more_duty, flow + more_flow
    return duty, flow


@kernel
def fill_side(w: Work, line: int, inlet: float, approach: float, least: float, portion: float) -> None:
    """Put each stream on a branch of its own, with `portion` of the duty that it could exchange."""
    model, net, root = w.model, w.net, w.model.sides[line].root
    for stream in range(model.streams):
        duty = portion * branch_load(w, line, stream, inlet, approach, least)[0]
        if duty <= 100 * model.tiny_duty:
            continue
        w.seeding.duty_left[stream] -= duty
        end = create_unit(w, line, stream, duty)
        if model.stages or model.sides[line].max_branches < model.streams or net.lines[line].stop == root + 1:
            place_end(w, end)
        else:
            insert_beside(w, line, root + 1, net.lines[line].stop, end)
        place_end(w, other_end(end))
    for n in range(root + 1, net.lines[line].stop):
        node = net.nodes[n]
        if node.end >= 0 and node.depth > 1:
            branch, span = net.flows[node.parent], abs(model.sides[net.ends[other_end(node.end)].side].supply - inlet)
            branch.tuned_load = net.loads[unit_of(node.end)].duty
            branch.share = branch.tuned_load / (span - approach)


@kernel
def seed_loop(w: Work, source: int, approach: float) -> None:
    """Pick the loop's cold temperature, collect heat as hot as it comes, and give it to the coldest streams."""
    model, loop, sink = w.model, w.model.sides[source], source + 1
    lowest, highest = math.inf, -math.inf
    for line in range(model.streams):
        if model.allowed[line, source]:
            highest = max(highest, min(model.sides[line].supply - approach, loop.hottest))
        if model.allowed[line, sink]:
            lowest = min(lowest, max(model.sides[line].supply + approach, loop.coldest))
    if not lowest < highest:
        return
    cold = lowest + (highest - lowest) * 0.45 * uniform(w)
    least_rise = (highest - cold) * 0.6 * uniform(w)
    offered, flow = side_load(w, source, cold, approach, least_rise)
    if offered == 0:
        return
    hot = min(cold + offered / flow, loop.hottest)
    # Leave out the warmest streams until the rest can cool the loop to where it began.
    for step in range(11):
        least_fall = (hot - cold) * step / 10
        wanted, flow = side_load(w, sink, hot, approach, least_fall)
        if wanted >= flow * (hot - cold):
            break
    if wanted == 0:
        return
    duty = min(offered, wanted, loop.max_flow * (hot - cold))
    fill_side(w, source, cold, approach, least_rise, duty / offered)
    fill_side(w, sink, hot, approach, least_fall, duty / wanted)
    first = w.net.flows[loop.root]
    first.inlet, first.flow, first.tuned_load = cold, max(duty / (hot - cold), loop.min_flow), duty


@kernel
def match_vertically(w: Work, approach: float) -> None:
    """Sweep down the composite curves: the hottest heat left goes to the highest demand that it can meet.

    Each match takes as much as finishes a stream or keeps the approach.
    """
    model, sides = w.model, w.model.sides
    for _ in range(3 * model.streams):
        giver, level = -1, -math.inf
        for line in range(model.streams):
            side = sides[line]
            inlet = side.target + w.seeding.duty_left[line] / side.flow
            if (
                side.sign < 0
                and not w.seeding.is_done[line]
                and w.seeding.duty_left[line] > 1e-3 * side.duty
                and inlet > level
            ):
                giver, level = line, inlet
        if giver < 0:
            return
        taker, duty, merit = -1, 0.0, -math.inf
        for line in range(model.streams):
            side = sides[line]
            if not model.allowed[giver, line] or side.is_off or level - approach <= side.supply:
                continue
            wanted = min(w.seeding.duty_left[line], side.flow * (level - approach - side.supply))
            outlet = side.supply + wanted / side.flow
            closing = 1 / sides[giver].flow - 1 / side.flow
            load = min(
                wanted, w.seeding.duty_left[giver], (level - outlet - approach) / closing if closing > 0 else math.inf
            )
            if load > 0.15 * min(side.duty, sides[giver].duty) and outlet + 4 * approach * uniform(w) > merit:
                taker, duty, merit = line, load, outlet + 2 * approach
        if taker < 0:
            w.seeding.is_done[giver] = 1
            continue
        w.seeding.duty_left[giver] -= duty
        w.seeding.duty_left[taker] = (
            min(w.seeding.duty_left[taker], sides[taker].flow * (level - approach - sides[taker].supply)) - duty
        )
        end = create_unit(w, giver, taker, duty)
        if model.stages:
            place_end(w, end)
            place_end(w, other_end(end))
        else:
            insert_after(w, giver, last_step(w, giver, True), end)
            insert_after(w, taker, sides[taker].root, other_end(end))
    w.state[0].work += 10 * model.streams**2


@entry
def seed_vertically(w: Work) -> None:
    """Seeding by vertical heat transfer, at a random approach. Each loop takes part more often than not."""
    model = w.model
    start_afresh(w)
    lowest, highest = math.inf, -math.inf
    for line in range(model.streams):
        lowest, highest = min(lowest, model.sides[line].supply), max(highest, model.sides[line].supply)
    approach = model.min_approach + (highest - lowest) * (0.01 + 0.1 * uniform(w))
    loops, loops_first = (model.first_pump - model.streams) // 2, uniform(w) < 0.5
    if not loops_first:
        match_vertically(w, approach)
    offset = below(w, loops)
    for k in range(loops):
        if uniform(w) < 0.8:
            seed_loop(w, model.streams + 2 * ((k + offset) % loops), approach)
    if loops_first:
        match_vertically(w, approach)
    close_window(w)


@entry
def seed_at_random(w: Work) -> None:
    """Pair streams at random, each at most once, which cannot cross."""
    model = w.model
    start_afresh(w)
    for _ in range(4 * model.streams):
        hot, cold = below(w, model.streams), below(w, model.streams)
        giver, taker = model.sides[hot], model.sides[cold]
        gap = giver.supply - taker.supply - model.min_approach
        if (
            giver.sign < 0 < gap
            and model.allowed[hot, cold]
            and not (giver.is_off or taker.is_off or w.seeding.is_done[hot] or w.seeding.is_done[cold])
        ):
            w.seeding.is_done[hot] = w.seeding.is_done[cold] = 1
            end = create_unit(w, hot, cold, min(giver.duty, taker.duty, 0.8 * gap * min(giver.flow, taker.flow)))
            place_end(w, end)
            place_end(w, other_end(end))
    close_window(w)
