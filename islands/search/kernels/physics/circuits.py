"""The price and the limits of a *circuit*, which is a loop or a heat pump.

A circuit has two lines, and is named by the first: a loop's source, or a pump's evaporator. In each period it has two
free variables, which are kept in the FLOW records of the lines' roots. A loop's are its heat capacity flow and its cold
temperature: `flow` and `inlet` of its source. A pump's are its two temperatures: `inlet` of each line.

Newton's method lets a pump's duties vary freely, as a utility's do, and holds its energy balance by a penalty on an
error of either sign. The pump's power is priced on its units, through the `price` of its two sides.
"""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.physics.formulas import program_cost, program_slopes, run_program
from islands.search.kernels.physics.fractions import fraction_penalty
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION, strain
from islands.search.kernels.physics.pricing import dearest_period
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import is_bare
from islands.search.kernels.structure.records import (
    CP_HOT,
    EVAPORATOR,
    FIRST_LIMIT_LAW,
    HEAT,
    IMBALANCE_LAW,
    INTAKE_LAW,
    MACHINE_LAW,
    SOURCE,
    T_CONDENSING,
    T_EVAPORATING,
    TAKEN,
)

IMBALANCE_WEIGHT = 0.5  # so that at TOLERANCE a pump's balance is well within the plain check's
STRAY_VIOLATION = 1e-3  # of a pump that passes heat on one side only: a fault, but too small to look like a cross


@inlined
def loop_limits(w: Physics, line: int) -> tuple[float, float, float, float]:
    """Return the loop's limits in this period: on too little flow, too much flow, too cold and too hot a medium."""
    side = w.model.sides[line]
    root = w.net.flows[side.root]
    return (
        KELVIN_PER_FRACTION * (root.flow / side.min_flow - 1),
        KELVIN_PER_FRACTION * (1 - root.flow / side.max_flow),
        root.inlet - side.coldest,
        side.hottest - root.outlet,
    )


@inlined
def is_running(w: Physics, line: int) -> bool:
    """Return whether the line is the source of a loop that carries heat in this period."""
    side = w.model.sides[line]
    return bool(side.kind == SOURCE and w.net.flows[side.root].load > 0)


@kernel
def loop_in_period(w: Physics, line: int) -> tuple[float, float]:
    """Return the loop's price if this period alone sized it, and the penalty on its limits."""
    if not is_running(w, line):
        return 0.0, 0.0
    side = w.model.sides[line]
    w.registers[CP_HOT] = w.net.flows[side.root].flow
    penalty = 0.0
    for limit in loop_limits(w, line):
        penalty += strain(w, limit)
    return program_cost(w, w.model.laws[side.law]), penalty


@kernel
def loop_slopes(w: Physics, line: int) -> tuple[float, float]:
    """Return the first and second derivative of the loop's price in this period by its heat capacity flow."""
    side = w.model.sides[line]
    w.registers[CP_HOT] = w.net.flows[side.root].flow
    return program_slopes(w, w.model.laws[side.law], CP_HOT)


@inlined
def pump_loads(w: Physics, line: int) -> tuple[float, float]:
    """Return the heat in kW that the pump's evaporators take, and that its condensers give, in this period."""
    evaporator = w.net.flows[w.model.sides[line].root]
    condenser = w.net.flows[w.model.sides[line + 1].root]
    return evaporator.load, condenser.load


@kernel
def pump_value(w: Physics, line: int, which: int, traced: bool) -> float:
    """Return the value in this period of one of the pump's programs: MACHINE_LAW, INTAKE_LAW and so on.

    If `traced`, its derivatives are left in the registers.
    """
    registers = w.registers
    sides = w.model.sides
    registers[TAKEN], registers[HEAT] = pump_loads(w, line)
    registers[T_EVAPORATING] = w.net.flows[sides[line].root].inlet
    registers[T_CONDENSING] = w.net.flows[sides[line + 1].root].inlet
    law = w.model.laws[sides[line].law + which]
    run_program(w, law.start, law.stop if traced else law.value_stop)
    return float(registers[law.result])


@kernel
def note_intake(w: Physics, line: int) -> float:
    """Return the share of its heat that the pump takes in, 1 − 1 / COP, and note it for the next rebalancing.

    Rebalancing needs a sound share even where the COP is not sound, so one half is noted then.
    """
    share = pump_value(w, line, INTAKE_LAW, False)
    w.net.flows[w.model.sides[line].root].share = share if 0.001 < share < 0.999 else 0.5
    return share


@kernel
def pump_in_period(w: Physics, line: int) -> tuple[float, float]:
    """Return the price of the pump's machine if this period alone sized it, and the penalty on its balance and limits.

    The price is infinite where its formula is undefined or negative. A pump with an idle side has no price, but a
    penalty on any heat that its other side passes.
    """
    side = w.model.sides[line]
    state = w.strain[0]
    share = note_intake(w, line)
    taken, heat = pump_loads(w, line)
    if min(taken, heat) <= 0:
        stray_heat = taken + heat
        state.violation = max(state.violation, STRAY_VIOLATION if stray_heat > 0 else 0.0)
        return 0.0, float(side.stray_price * stray_heat)
    state.violation = max(state.violation, IMBALANCE_WEIGHT * abs(taken / heat - share))
    penalty = w.model.penalty * state.stiffness * pump_value(w, line, IMBALANCE_LAW, False) ** 2
    for which in range(FIRST_LIMIT_LAW, side.last_law - side.law + 1):
        penalty += strain(w, pump_value(w, line, which, False))
    price = pump_value(w, line, MACHINE_LAW, False)
    if price >= 0:
        return price, penalty
    return math.inf, penalty


@inlined
def bears_price(w: Physics, line: int) -> bool:
    """Return whether a circuit's price is booked on this line, which is so for the first line of one that is in use."""
    kind = w.model.sides[line].kind
    if kind == SOURCE:
        return not is_bare(w, line)
    if kind == EVAPORATOR:
        return not (is_bare(w, line) and is_bare(w, line + 1))
    return False


@kernel
def line_cost(w: Physics, place: int) -> tuple[float, float]:
    """Return the yearly cost and the penalty of the line at this place in the window, without its units and charges.

    Any line may have a penalty on narrow branches. Only a circuit's first line has a cost: its price in the dearest
    period.
    """
    line = w.window[place]
    penalty = fraction_penalty(w, line)
    if not bears_price(w, line):
        return 0.0, penalty
    item = w.state[0].slots + place
    for p in range(w.model.periods):
        period = in_period(w, p)
        if w.model.sides[line].kind == SOURCE:
            price, period_penalty = loop_in_period(period, line)
        else:
            price, period_penalty = pump_in_period(period, line)
        period.sizes[item].price = price
        penalty += period_penalty
    cost = dearest_period(w, item) if w.model.periods > 1 else w.sizes[item].price
    return cost, penalty
