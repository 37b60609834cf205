"""The move that starts a loop or a heat pump with one unit on each side, or takes one out of service.

Both start at a good size, since a small one never pays and Newton would shrink it away.
"""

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

# How a new heat pump finds its partners.
WHOLE_DUTY_CHANCE = 0.6  # a fixed charge makes a small pump look useless, so most take over all of a unit's duty
UTILITY_CHANCE = 0.4  # that a utility which is drawn is taken
EXCHANGER_CHANCE = 0.2  # that an exchanger which is drawn is relieved; a heater or cooler always is
ANY_PLACE = -1  # in place of a node


@kernel
def add_circuit_unit(w: Work, line: int, partner: int, duty: float, node: int) -> None:
    """Add a unit between one side of a circuit and a partner, on which it stands just before `node` if it may."""
    net = w.net
    end = create_unit(w, line, partner, duty)
    net.units[unit_of(end)].rank = -1
    place_end(w, end)
    if node == ANY_PLACE or w.model.utilities_at_ends:
        place_end(w, other_end(end))
    else:
        insert_node(w, partner, node, other_end(end), net.nodes[node].depth, net.flows[node].inlet)
        index_line(w, net, partner)


@kernel
def start_loop(w: Work, source: int) -> bool:
    """Start the loop whose first line is `source`, between two random partners. Return False if no heat could pass."""
    model = w.model
    sink = source + 1
    giver = pick_partner(w, source)
    taker = pick_partner(w, sink)
    if giver < 0 or taker < 0:
        return False
    hot = model.sides[giver]
    cold = model.sides[taker]
    gap = hot.supply - cold.supply - 2 * model.min_approach
    duty = min(hot.duty, cold.duty, min(hot.flow, cold.flow) * gap * 0.6)
    if not duty > 0:
        return False
    loop = model.sides[source]
    open_line(w, source)
    for p in range(model.periods):
        w.net.all_flows[p, loop.root].tuned_load = 0.0
    root = w.net.flows[loop.root]
    root.inlet = max(cold.supply + model.min_approach + 0.2 * gap, loop.coldest)
    root.flow = min(max(duty / (0.5 * gap), loop.min_flow), loop.max_flow)
    add_circuit_unit(w, source, giver, duty, ANY_PLACE)
    add_circuit_unit(w, sink, taker, duty, ANY_PLACE)
    return True


@kernel
def draw_service(w: Work, line: int) -> tuple[int, int, float, float]:
    """Draw a job for one side of a heat pump. Mostly it takes over the duty of a heater or a cooler.

    Return the partner, or -1 if none was found; the partner's node whose duty it takes; that duty in kW; and the
    temperature that the pump needs for it. A utility has ANY_PLACE as its node, and an infinite duty.
    """
    model = w.model
    for attempt in range(4 * model.real_sides):
        partner = below(w, model.real_sides)
        side = model.sides[partner]
        if not model.allowed[line, partner] or side.is_off:
            continue
        gap = side.sign * (side.contribution + model.sides[line].contribution + 0.5 + 5 * uniform(w) ** 2)
        if partner >= model.lines:
            if uniform(w) < UTILITY_CHANCE:
                return partner, ANY_PLACE, math.inf, side.target + gap
            continue
        end = pick_end(w, partner)
        is_running_out = attempt > 3 * model.real_sides
        if end >= 0 and (meets_utility(w, end) or uniform(w) < EXCHANGER_CHANCE or is_running_out):
            duty = w.net.loads[unit_of(end)].duty * (1.0 if uniform(w) < WHOLE_DUTY_CHANCE else uniform(w))
            outlet = flow_at(w, end).inlet + side.sign * duty / flow_at(w, end).flow
            return partner, int(w.net.ends[end].node), duty, temperature_at(w, side, outlet) + gap
    return -1, ANY_PLACE, 0.0, 0.0


@kernel
def start_pump(w: Work, line: int) -> bool:
    """Start the heat pump whose evaporator is `line`. Return False if the jobs drawn for it are beyond its ranges."""
    net = w.net
    evaporator = w.model.sides[line]
    condenser = w.model.sides[line + 1]
    giver, hot_node, offered, low = draw_service(w, line)
    taker, cold_node, wanted, high = draw_service(w, line + 1)
    # Evaporating colder, or condensing hotter, than a job needs does no harm to its approach.
    low = min(low, evaporator.hottest)
    high = max(high, condenser.coldest)
    low = min(low, max(high - evaporator.min_lift, evaporator.coldest))
    high = max(high, low + evaporator.min_lift)
    is_in_range = low >= evaporator.coldest and high <= condenser.hottest and high - low <= evaporator.max_lift + 1e-9
    if giver < 0 or taker < 0 or evaporator.is_off or not is_in_range:
        return False
    open_line(w, line)
    for p in range(w.model.periods):
        net.all_flows[p, evaporator.root].inlet = low
        net.all_flows[p, evaporator.root].outlet = low
        net.all_flows[p, condenser.root].inlet = high
        net.all_flows[p, condenser.root].outlet = high
        note_intake(in_period(w, p), line)
    intake = net.flows[evaporator.root].share  # kW taken in for each kW given
    heat = min(wanted, offered / intake, evaporator.max_heat)
    if heat == math.inf:  # between two utilities
        heat = w.model.sides[below(w, w.model.streams)].duty
    add_circuit_unit(w, line, giver, heat * intake, hot_node)
    add_circuit_unit(w, line + 1, taker, heat, cold_node)
    return bool(heat > 0)


@kernel
def switch_circuit(w: Work) -> bool:
    """Draw a loop or heat pump. Start it if it is idle, or else remove all its units. Return False on failure."""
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
