"""Starting a loop or a heat pump with one unit on each side, and taking one out of service."""

import math

from islands.search.jit.compiler import in_period, kernel
from islands.search.kernels.operators.picks import pick_end, pick_partner
from islands.search.kernels.operators.records import Work
from islands.search.kernels.physics.circuits import note_intake
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.curves import temperature_at
from islands.search.kernels.structure.edits import create_unit, place_end, remove_unit
from islands.search.kernels.structure.names import flow_at, is_bare, is_pump, meets_utility, other_end, unit_of
from islands.search.kernels.structure.tree import index_line, insert_node
from islands.search.kernels.structure.window import open_line

WHOLE_DUTY_CHANCE = 0.6  # a fixed charge makes a small pump look useless, so most take over all of a unit's duty


@kernel
def start_loop(w: Work, source: int) -> bool:
    model, net = w.model, w.net
    giver, taker = pick_partner(w, source), pick_partner(w, source + 1)
    if giver < 0 or taker < 0:
        return False
    hot, cold, loop = model.sides[giver], model.sides[taker], model.sides[source]
    gap = hot.supply - cold.supply - 2 * model.min_approach
    duty = min(hot.duty, cold.duty, min(hot.flow, cold.flow) * gap * 0.6)
    if not duty > 0:
        return False
    open_line(w, source)
    for p in range(model.periods):
        net.all_flows[p, loop.root].tuned_load = 0.0
    root = net.flows[loop.root]
    root.inlet = max(cold.supply + model.min_approach + 0.2 * gap, loop.coldest)
    root.flow = min(max(duty / (0.5 * gap), loop.min_flow), loop.max_flow)
    for line, stream in ((source, giver), (source + 1, taker)):
        end = create_unit(w, line, stream, duty)
        net.units[unit_of(end)].rank = -1
        place_end(w, end)
        place_end(w, other_end(end))
    return True


@kernel
def draw_service(w: Work, line: int) -> tuple[int, int, float, float]:
    """For one side of a pump: a partner, the node whose duty it would take, that duty, and the temperature needed.

    Mostly it relieves a heater or a cooler. The partner is -1 if none was found.
    """
    model = w.model
    for attempt in range(4 * model.real_sides):
        partner = below(w, model.real_sides)
        side = model.sides[partner]
        if not model.allowed[line, partner] or side.is_off:
            continue
        gap = side.sign * (side.contribution + model.sides[line].contribution + 0.5 + 5 * uniform(w) ** 2)
        if partner >= model.lines:
            if uniform(w) < 0.4:
                return partner, -1, math.inf, side.target + gap
            continue
        end = pick_end(w, partner)
        if end >= 0 and (meets_utility(w, end) or uniform(w) < 0.2 or attempt > 3 * model.real_sides):
            duty = w.net.loads[unit_of(end)].duty * (1.0 if uniform(w) < WHOLE_DUTY_CHANCE else uniform(w))
            level = flow_at(w, end).inlet + side.sign * duty / flow_at(w, end).flow
            return partner, int(w.net.ends[end].node), duty, temperature_at(w, side, level) + gap
    return -1, -1, 0.0, 0.0


@kernel
def start_pump(w: Work, line: int) -> bool:
    net, evaporator, condenser = w.net, w.model.sides[line], w.model.sides[line + 1]
    giver, hot_node, offered, low = draw_service(w, line)
    taker, cold_node, wanted, high = draw_service(w, line + 1)
    low, high = min(low, evaporator.hottest), max(high, condenser.coldest)
    low = min(low, max(high - evaporator.min_lift, evaporator.coldest))
    high = max(high, low + evaporator.min_lift)
    is_in_range = low >= evaporator.coldest and high <= condenser.hottest and high - low <= evaporator.max_lift + 1e-9
    if min(giver, taker) < 0 or evaporator.is_off or not is_in_range:
        return False
    open_line(w, line)
    for p in range(w.model.periods):
        for root, level in ((net.all_flows[p, evaporator.root], low), (net.all_flows[p, condenser.root], high)):
            root.inlet = root.outlet = level
        note_intake(in_period(w, p), line)
    share = net.flows[evaporator.root].share
    heat = min(wanted, offered / share, evaporator.max_heat)
    if heat == math.inf:  # between two utilities
        heat = w.model.sides[below(w, w.model.streams)].duty
    for own, partner, node, duty in ((line, giver, hot_node, heat * share), (line + 1, taker, cold_node, heat)):
        end = create_unit(w, own, partner, duty)
        net.units[unit_of(end)].rank = -1
        place_end(w, end)
        if node < 0 or w.model.utilities_at_ends:
            place_end(w, other_end(end))
        else:
            insert_node(w, partner, node, other_end(end), net.nodes[node].depth, net.flows[node].inlet)
            index_line(w, net, partner)
    return bool(heat > 0)


@kernel
def switch_circuit(w: Work) -> bool:
    model = w.model
    if model.lines == model.streams:
        return False
    first = model.streams + 2 * below(w, (model.lines - model.streams) // 2)
    if is_bare(w, first) and is_bare(w, first + 1):
        return start_pump(w, first) if is_pump(w, first) else start_loop(w, first)
    for line in (first, first + 1):
        while not is_bare(w, line):
            end = pick_end(w, line)
            if end < 0:
                return False
            remove_unit(w, unit_of(end))
    return True
