"""Seeds: the first networks of a population.

A seed is made in one period, and has exchangers only. `repair` then gives the rest of every stream a utility.
"""

import math

from islands.search.jit.compiler import entry, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.storage import clear_network
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.edits import create_unit, last_step, place_end
from islands.search.kernels.structure.names import is_bare, other_end, unit_of
from islands.search.kernels.structure.tree import insert_after, insert_beside
from islands.search.kernels.structure.window import close_window

LOOP_CHANCE = 0.8  # that a loop takes part in a vertical seed
NEGLIGIBLE_REST = 1e-3  # a stream with no more than this share of its duty left counts as served
LEAST_MATCH = 0.15  # a vertical match has to pass this share of the smaller stream's duty


@kernel
def start_afresh(w: Work) -> None:
    """Empty the network, so that every stream has all its duty left."""
    clear_network(w)
    for line in range(w.model.streams):
        w.seeding.duty_left[line] = w.model.sides[line].duty
        w.seeding.is_done[line] = 0


@kernel
def branch_load(w: Work, line: int, stream: int, inlet: float, approach: float, least: float) -> tuple[float, float]:
    """Return the duty in kW that a stream can exchange with one side of a loop, and the least flow that carries it.

    The loop comes in at the temperature `inlet`, and keeps `approach` K from the stream's supply temperature. Both
    results are 0 if that lets the loop's temperature change by no more than `least` K.
    """
    side = w.model.sides[stream]
    duty_left = w.seeding.duty_left[stream]
    span = (inlet - side.supply) * side.sign - approach
    if not w.model.allowed[stream, line] or span <= least or duty_left <= NEGLIGIBLE_REST * side.duty:
        return 0.0, 0.0
    duty = min(duty_left, side.flow * span)
    return duty, duty / span


@kernel
def side_load(w: Work, line: int, inlet: float, approach: float, least: float) -> tuple[float, float]:
    """Return the duty and the flow of `branch_load`, summed over all streams."""
    duty = 0.0
    flow = 0.0
    for stream in range(w.model.streams):
        more_duty, more_flow = branch_load(w, line, stream, inlet, approach, least)
        duty += more_duty
        flow += more_flow
    return duty, flow


@kernel
def fill_side(w: Work, line: int, inlet: float, approach: float, least: float, portion: float) -> None:
    """Give each stream an exchanger on this side of a loop, with `portion` of its `branch_load`.

    Where the rules allow, each stands on a branch of its own, whose flow is in proportion to the least that it needs.
    """
    model = w.model
    net = w.net
    root = model.sides[line].root
    may_branch_freely = not model.stages and model.sides[line].max_branches >= model.streams
    for stream in range(model.streams):
        duty = portion * branch_load(w, line, stream, inlet, approach, least)[0]
        if duty <= 100 * model.tiny_duty:
            continue
        w.seeding.duty_left[stream] -= duty
        end = create_unit(w, line, stream, duty)
        if may_branch_freely and not is_bare(w, line):
            insert_beside(w, line, root + 1, net.lines[line].stop, end)
        else:
            place_end(w, end)
        place_end(w, other_end(end))
    for n in range(root + 1, net.lines[line].stop):
        node = net.nodes[n]
        if node.end >= 0 and node.depth > 1:
            supply = model.sides[net.ends[other_end(node.end)].side].supply
            branch = net.flows[node.parent]
            branch.tuned_load = net.loads[unit_of(node.end)].duty
            branch.share = branch.tuned_load / (abs(supply - inlet) - approach)


@kernel
def seed_loop(w: Work, source: int, approach: float) -> None:
    """Put the loop whose first line is `source` into service, if any heat can pass through it.

    Its cold temperature is drawn at random. It collects heat as hot as that comes, and gives it to the coldest streams.
    """
    model = w.model
    loop = model.sides[source]
    sink = source + 1
    lowest = math.inf  # the loop's temperatures have to lie between these two
    highest = -math.inf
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
    root = w.net.flows[loop.root]
    root.inlet = cold
    root.flow = max(duty / (hot - cold), loop.min_flow)
    root.tuned_load = duty


@kernel
def hottest_heat_left(w: Work) -> tuple[int, float]:
    """Return the hot stream whose remaining heat starts hottest, or -1 if there is none, and that level."""
    giver = -1
    level = -math.inf
    for line in range(w.model.streams):
        side = w.model.sides[line]
        duty_left = w.seeding.duty_left[line]
        if side.sign < 0 and not w.seeding.is_done[line] and duty_left > NEGLIGIBLE_REST * side.duty:
            inlet = side.target + duty_left / side.flow
            if inlet > level:
                giver = line
                level = inlet
    return giver, level


@kernel
def highest_demand(w: Work, giver: int, level: float, approach: float) -> tuple[int, float]:
    """Return the cold stream that `giver` can heat furthest from `level`, or -1 if there is none, and the duty in kW.

    Among streams that end within about two approaches of each other, chance decides.
    """
    hot = w.model.sides[giver]
    taker = -1
    duty = 0.0
    to_beat = -math.inf
    for line in range(w.model.streams):
        cold = w.model.sides[line]
        if not w.model.allowed[giver, line] or cold.is_off or level - approach <= cold.supply:
            continue
        wanted = min(w.seeding.duty_left[line], cold.flow * (level - approach - cold.supply))
        outlet = cold.supply + wanted / cold.flow
        closing = 1 / hot.flow - 1 / cold.flow  # K per kW, by which the two draw closer towards the cold end
        until_pinched = (level - outlet - approach) / closing if closing > 0 else math.inf
        load = min(wanted, w.seeding.duty_left[giver], until_pinched)
        if load > LEAST_MATCH * min(cold.duty, hot.duty) and outlet + 4 * approach * uniform(w) > to_beat:
            taker = line
            duty = load
            to_beat = outlet + 2 * approach
    return taker, duty


@kernel
def match_vertically(w: Work, approach: float) -> None:
    """Sweep down the composite curves: the hottest heat left goes to the highest demand that it can meet.

    Each match takes as much as finishes a stream or keeps the approach.
    """
    model = w.model
    duty_left = w.seeding.duty_left
    for _ in range(3 * model.streams):
        giver, level = hottest_heat_left(w)
        if giver < 0:
            return
        taker, duty = highest_demand(w, giver, level, approach)
        if taker < 0:
            w.seeding.is_done[giver] = 1
            continue
        cold = model.sides[taker]
        duty_left[giver] -= duty
        # What the cold stream needs above this level is left to a heater.
        duty_left[taker] = min(duty_left[taker], cold.flow * (level - approach - cold.supply)) - duty
        end = create_unit(w, giver, taker, duty)
        if model.stages:
            place_end(w, end)
            place_end(w, other_end(end))
        else:
            insert_after(w, giver, last_step(w, giver, True), end)
            insert_after(w, taker, cold.root, other_end(end))
    w.state[0].work += 10 * model.streams**2


@entry
def seed_vertically(w: Work) -> None:
    """Make a seed by vertical heat transfer, at a random approach. Loops take their share before or after that."""
    model = w.model
    start_afresh(w)
    lowest = math.inf
    highest = -math.inf
    for line in range(model.streams):
        lowest = min(lowest, model.sides[line].supply)
        highest = max(highest, model.sides[line].supply)
    approach = model.min_approach + (highest - lowest) * (0.01 + 0.1 * uniform(w))
    loops_first = uniform(w) < 0.5
    if not loops_first:
        match_vertically(w, approach)
    loops = (model.first_pump - model.streams) // 2
    offset = below(w, loops)
    for k in range(loops):
        if uniform(w) < LOOP_CHANCE:
            seed_loop(w, model.streams + 2 * ((k + offset) % loops), approach)
    if loops_first:
        match_vertically(w, approach)
    close_window(w)


@entry
def seed_at_random(w: Work) -> None:
    """Make a seed by pairing streams at random. Each has one exchanger at the most, so none can cross."""
    model = w.model
    is_done = w.seeding.is_done
    start_afresh(w)
    for _ in range(4 * model.streams):
        giver = below(w, model.streams)
        taker = below(w, model.streams)
        hot = model.sides[giver]
        cold = model.sides[taker]
        gap = hot.supply - cold.supply - model.min_approach
        are_free = not (hot.is_off or cold.is_off or is_done[giver] or is_done[taker])
        if hot.sign < 0 and gap > 0 and model.allowed[giver, taker] and are_free:
            is_done[giver] = 1
            is_done[taker] = 1
            end = create_unit(w, giver, taker, min(hot.duty, cold.duty, 0.8 * gap * min(hot.flow, cold.flow)))
            place_end(w, end)
            place_end(w, other_end(end))
    close_window(w)
