"""First networks. Both leave the rest of every stream to `repair`, which gives it a utility."""

import math

from islands.search.jit import entry, kernel
from islands.search.kernels.chance import below, uniform
from islands.search.kernels.edits import create_unit, last_step, place_end
from islands.search.kernels.records import Work
from islands.search.kernels.storage import clear_network
from islands.search.kernels.tree import insert_after, insert_beside
from islands.search.kernels.window import close_window


@kernel
def start_afresh(w: Work) -> None:
    """While seeding, a stream's `excess` is the duty that it has left."""
    clear_network(w)
    for line in range(w.model.streams):
        w.vertices[line].excess = w.model.sides[line].duty
        w.vertices[line].seen = 0


@kernel
def seed_loop(w: Work, source: int, approach: float) -> None:
    """Pick the loop's two temperatures, and put every stream that can span them on a branch of its own."""
    model, net = w.model, w.net
    loop, lowest, highest = model.sides[source], math.inf, -math.inf
    for line in range(model.streams):
        if model.allowed[line, source]:
            highest = max(highest, min(model.sides[line].supply - approach, loop.hottest))
        if model.allowed[line, source + 1]:
            lowest = min(lowest, max(model.sides[line].supply + approach, loop.coldest))
    if not lowest < highest:
        return
    cold = lowest + (highest - lowest) * 0.45 * uniform(w)
    hot = highest - (highest - lowest) * 0.45 * uniform(w)
    total = 0.0
    for line in (source, source + 1):
        inlet, outlet = (cold, hot) if line == source else (hot, cold)
        for stream in range(model.streams):
            side = model.sides[stream]
            if not model.allowed[stream, line] or (outlet - side.supply) * side.sign < -(hot - cold) * 2:
                continue
            room = (inlet - side.supply) * side.sign - approach
            duty = min(w.vertices[stream].excess, side.flow * room) if room > 0.3 * (hot - cold) else 0.0
            if duty <= 100 * model.tiny_duty:
                continue
            w.vertices[stream].excess -= duty
            total += duty if line == source else 0.0
            end, root = create_unit(w, line, stream, duty), model.sides[line].root
            if model.stages or model.max_branches < model.streams or net.lines[line].stop == root + 1:
                place_end(w, end)
            else:
                insert_beside(w, line, root + 1, net.lines[line].stop, end)
            place_end(w, end ^ 1)
    first = net.nodes[loop.root]
    first.t_in, first.flow = cold, min(max(total / (hot - cold), loop.min_flow), loop.max_flow)
    first.tuned_load = total


@kernel
def match_vertically(w: Work, approach: float) -> None:
    """Sweep down the composite curves: the hottest heat left goes to the highest demand that it can meet.

    Each match takes as much as finishes a stream or keeps the approach.
    """
    model, vertices, sides = w.model, w.vertices, w.model.sides
    for _ in range(3 * model.streams):
        giver, level = -1, -math.inf
        for line in range(model.streams):
            side = sides[line]
            inlet = side.target + vertices[line].excess / side.flow
            if side.sign < 0 and not vertices[line].seen and vertices[line].excess > 1e-3 * side.duty and inlet > level:
                giver, level = line, inlet
        if giver < 0:
            return
        taker, duty, merit = -1, 0.0, -math.inf
        for line in range(model.streams):
            side = sides[line]
            if not model.allowed[giver, line] or level - approach <= side.supply:
                continue
            wanted = min(vertices[line].excess, side.flow * (level - approach - side.supply))
            outlet = side.supply + wanted / side.flow
            closing = 1 / sides[giver].flow - 1 / side.flow
            load = min(
                wanted, vertices[giver].excess, (level - outlet - approach) / closing if closing > 0 else math.inf
            )
            if load > 0.15 * min(side.duty, sides[giver].duty) and outlet + 4 * approach * uniform(w) > merit:
                taker, duty, merit = line, load, outlet + 2 * approach
        if taker < 0:
            vertices[giver].seen = 1
            continue
        vertices[giver].excess -= duty
        vertices[taker].excess = (
            min(vertices[taker].excess, sides[taker].flow * (level - approach - sides[taker].supply)) - duty
        )
        end = create_unit(w, giver, taker, duty)
        if model.stages:
            place_end(w, end)
            place_end(w, end ^ 1)
        else:
            insert_after(w, giver, last_step(w, giver, True), end)
            insert_after(w, taker, sides[taker].root, end ^ 1)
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
    loops, loops_first = (model.lines - model.streams) // 2, uniform(w) < 0.5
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
        if giver.sign < 0 < gap and model.allowed[hot, cold] and not (w.vertices[hot].seen or w.vertices[cold].seen):
            w.vertices[hot].seen = w.vertices[cold].seen = 1
            end = create_unit(w, hot, cold, min(giver.duty, taker.duty, 0.8 * gap * min(giver.flow, taker.flow)))
            place_end(w, end)
            place_end(w, end ^ 1)
    close_window(w)
