"""Keeping a loop or a heat pump in service where a locked unit stands on it.

Heat that a locked unit puts into a circuit has to leave on the circuit's other side, and the reverse. No utility can
close that balance as it does a stream's, so `repair` adds the missing unit here.
"""

import math

from islands.search.jit.compiler import in_period, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.physics.circuits import note_intake
from islands.search.kernels.physics.sizing import approach_of
from islands.search.kernels.physics.thermal import walk_line
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.curves import end_temperatures
from islands.search.kernels.structure.edits import create_unit, place_end
from islands.search.kernels.structure.loads import largest_duty
from islands.search.kernels.structure.names import has_locked_duty, is_bare, is_pump, lock_of, other_end, unit_of

CLEARANCE = 0.5  # K beyond the approach, so that Newton starts inside that limit


@kernel
def locked_load(w: Work, line: int) -> float:
    """Return the duty of the line's locked units in kW, each in its busiest period; 0 if it has none."""
    total = 0.0
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        end = w.net.nodes[n].end
        if end < 0 or not w.net.units[unit_of(end)].lock:
            continue
        duty = max(largest_duty(w, unit_of(end)), w.model.tiny_duty)
        if has_locked_duty(w, unit_of(end)):
            for p in range(w.model.periods):
                duty = max(duty, lock_of(in_period(w, p), unit_of(end)).duty)
        total += duty
    return total


@kernel
def draw_outlet(w: Work, line: int, duty: float) -> int:
    """Return a random partner for this side of a circuit, or -1 if it may meet none.

    A utility, or a stream that holds `duty`, is likelier than a smaller stream.
    """
    chosen = -1
    best = -math.inf
    for partner in range(w.model.real_sides):
        if w.model.allowed[line, partner]:
            is_large_enough = partner >= w.model.lines or w.model.sides[partner].duty >= duty
            merit = uniform(w) + (0.5 if is_large_enough else 0.0)
            if merit > best:
                chosen = partner
                best = merit
    return chosen


@kernel
def add_outlets(w: Work, is_unbalanced: bool) -> bool:
    """Give each circuit with a locked unit a unit on the side that lacks one. Return whether any was added.

    If the balances could not be closed, `is_unbalanced`, the side with less locked duty gets one more in any case.
    """
    has_added = False
    for first in range(w.model.streams, w.model.lines, 2):
        taken = locked_load(w, first)
        given = locked_load(w, first + 1)
        if taken + given == 0:
            continue
        intake = w.net.flows[w.model.sides[first].root].share if is_pump(w, first) else 1.0
        line = first + 1 if taken > given * intake else first
        if not (is_unbalanced or is_bare(w, line)):
            continue
        partner = draw_outlet(w, line, abs(taken - given * intake))
        if partner >= 0:
            end = create_unit(w, line, partner, 0.0)
            w.net.units[unit_of(end)].rank = 1
            place_end(w, end)
            place_end(w, other_end(end))
            has_added = True
    return has_added


@kernel
def temperature_bounds(w: Work, line: int) -> tuple[float, float]:
    """Return how far the units on this side of a circuit let its cold end and its hot end go, in this period.

    These are upper bounds on the side that takes heat, and lower bounds on the side that gives it. They are infinite
    where no unit works.
    """
    takes_heat = w.model.sides[line].sign > 0
    at_cold_end = math.inf if takes_heat else -math.inf
    at_hot_end = at_cold_end
    for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
        end = w.net.nodes[n].end
        if end < 0 or w.net.loads[unit_of(end)].duty <= 0:
            continue
        hot_in, hot_out, cold_in, cold_out = end_temperatures(w, unit_of(end))
        gap = approach_of(w, unit_of(end)) + CLEARANCE
        if takes_heat:
            at_cold_end = min(at_cold_end, hot_out - gap)
            at_hot_end = min(at_hot_end, hot_in - gap)
        else:
            at_cold_end = max(at_cold_end, cold_in + gap)
            at_hot_end = max(at_hot_end, cold_out + gap)
    return at_cold_end, at_hot_end


@kernel
def fit_pump(w: Work, line: int, evaporating: float, condensing: float) -> None:
    """Set the pump's temperatures as near to these as its ranges allow."""
    evaporator = w.model.sides[line]
    condenser = w.model.sides[line + 1]
    low = max(min(evaporating, evaporator.hottest), evaporator.coldest)
    high = max(condensing, condenser.coldest, low + evaporator.min_lift)
    high = min(high, condenser.hottest, low + evaporator.max_lift)
    w.net.flows[evaporator.root].inlet = min(low, high - evaporator.min_lift)
    w.net.flows[condenser.root].inlet = high
    note_intake(w, line)


@kernel
def fit_loop(w: Work, line: int, cold: float, hot: float) -> None:
    """Set the loop's cold temperature and flow so that it runs between these temperatures, as its ranges allow."""
    loop = w.model.sides[line]
    root = w.net.flows[loop.root]
    root.inlet = min(max(cold, loop.coldest), loop.hottest)
    rise = max(min(hot, loop.hottest) - root.inlet, 1.0)
    root.flow = min(max(root.load / rise, loop.min_flow), loop.max_flow)


@kernel
def fit_locked_circuits(w: Work) -> None:
    """In every period, give each circuit with a locked unit temperatures that suit the units on both its sides."""
    for p in range(w.model.periods):
        now = in_period(w, p)
        for line in range(w.model.lines):
            walk_line(now, line)
        for first in range(w.model.streams, w.model.lines, 2):
            cold_at_most, hot_at_most = temperature_bounds(now, first)
            cold_at_least, hot_at_least = temperature_bounds(now, first + 1)
            is_working = cold_at_most < math.inf and hot_at_least > -math.inf
            if not is_working or locked_load(w, first) + locked_load(w, first + 1) == 0:
                continue
            if is_pump(w, first):
                fit_pump(now, first, cold_at_most, hot_at_least)
            else:
                fit_loop(now, first, (cold_at_least + cold_at_most) / 2, (hot_at_least + hot_at_most) / 2)
