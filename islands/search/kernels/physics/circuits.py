"""What a circuit costs, and its limits. Each has two free variables: a loop its flow and its cold temperature, and a
heat pump its two temperatures.

Newton lets a pump's duties vary freely, as a utility's do, and holds its energy balance by a penalty on either side.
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
    STREAM,
    T_CONDENSING,
    T_EVAPORATING,
    TAKEN,
)

IMBALANCE_WEIGHT = 0.5  # so that at TOLERANCE a pump's balance is well within the plain check's


@inlined
def loop_limits(w: Physics, line: int) -> tuple[float, float, float, float]:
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
    return bool(w.model.sides[line].kind == SOURCE and w.net.flows[w.model.sides[line].root].load > 0)


@inlined
def pump_loads(w: Physics, line: int) -> tuple[float, float]:
    """What its evaporators take, and its condensers give."""
    return w.net.flows[w.model.sides[line].root].load, w.net.flows[w.model.sides[line + 1].root].load


@kernel
def pump_value(w: Physics, line: int, which: int, traced: bool) -> float:
    """Of one of the pump's programs. If `traced`, its derivatives are left in the registers."""
    registers, flows, sides = w.registers, w.net.flows, w.model.sides
    registers[TAKEN], registers[HEAT] = pump_loads(w, line)
    registers[T_EVAPORATING], registers[T_CONDENSING] = flows[sides[line].root].inlet, flows[sides[line + 1].root].inlet
    law = w.model.laws[sides[line].law + which]
    run_program(w, law.start, law.stop if traced else law.value_stop)
    return float(registers[law.result])


@kernel
def note_intake(w: Physics, line: int) -> float:
    """For the next rebalancing, which needs a sound value even where the COP is not."""
    share = pump_value(w, line, INTAKE_LAW, False)
    w.net.flows[w.model.sides[line].root].share = share if 0.001 < share < 0.999 else 0.5
    return share


@kernel
def pump_in_period(w: Physics, line: int) -> tuple[float, float]:
    """Its price and its penalty."""
    side, state, share = w.model.sides[line], w.strain[0], note_intake(w, line)
    taken, heat = pump_loads(w, line)
    if min(taken, heat) <= 0:
        state.violation = max(state.violation, 1e-3 * (taken + heat > 0))
        return 0.0, float(side.stray_price * (taken + heat))
    state.violation = max(state.violation, IMBALANCE_WEIGHT * abs(taken / heat - share))
    penalty = w.model.penalty * state.stiffness * pump_value(w, line, IMBALANCE_LAW, False) ** 2
    for which in range(FIRST_LIMIT_LAW, side.last_law - side.law + 1):
        penalty += strain(w, pump_value(w, line, which, False))
    price = pump_value(w, line, MACHINE_LAW, False)
    return price if price >= 0 else math.inf, penalty


@kernel
def loop_in_period(w: Physics, line: int) -> tuple[float, float]:
    if not is_running(w, line):
        return 0.0, 0.0
    side, penalty = w.model.sides[line], 0.0
    w.registers[CP_HOT] = w.net.flows[side.root].flow
    for limit in loop_limits(w, line):
        penalty += strain(w, limit)
    return program_cost(w, w.model.laws[side.law]), penalty


@inlined
def bears_price(w: Physics, line: int) -> bool:
    """A circuit's first line, once it has any unit."""
    side = w.model.sides[line]
    is_used = side.kind == EVAPORATOR and not is_bare(w, line + 1)
    return bool(side.kind != STREAM and side.vertex == line and (is_used or not is_bare(w, line)))


@kernel
def line_cost(w: Physics, place: int) -> tuple[float, float]:
    """The cost and the penalty of the line at this place in the window, apart from its units and its charges."""
    line, item = w.window[place], w.state[0].slots + place
    side, penalty = w.model.sides[line], fraction_penalty(w, line)
    if not bears_price(w, line):
        return 0.0, penalty
    for p in range(w.model.periods):
        now = in_period(w, p)
        now.sizes[item].price, more = loop_in_period(now, line) if side.kind == SOURCE else pump_in_period(now, line)
        penalty += more
    return dearest_period(w, item) if w.model.periods > 1 else w.sizes[item].price, penalty


@kernel
def loop_slopes(w: Physics, line: int) -> tuple[float, float]:
    """The two derivatives of this period's price by the loop's flow."""
    side = w.model.sides[line]
    w.registers[CP_HOT] = w.net.flows[side.root].flow
    return program_slopes(w, w.model.laws[side.law], CP_HOT)
