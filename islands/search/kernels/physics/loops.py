"""What a heat recovery loop costs, and its limits."""

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.physics.formulas import program_cost, program_slopes
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION, strain
from islands.search.kernels.physics.pricing import dearest_period
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.records import CP_HOT, SOURCE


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


@kernel
def loop_cost(w: Physics, place: int) -> tuple[float, float]:
    """The cost and the penalty of the line at this place in the window; nothing unless it is a loop's source."""
    line, item, penalty, runs = w.window[place], w.state[0].slots + place, 0.0, False
    side = w.model.sides[line]
    for p in range(w.model.periods if side.kind == SOURCE else 0):
        now = in_period(w, p)
        now.sizes[item].price = 0.0
        if is_running(now, line):
            w.registers[CP_HOT], runs = now.net.flows[side.root].flow, True
            now.sizes[item].price = program_cost(w, w.model.laws[side.law])
            for limit in loop_limits(now, line):
                penalty += strain(w, limit)
    if not runs:
        return 0.0, 0.0
    return dearest_period(w, item) if w.model.periods > 1 else w.sizes[item].price, penalty


@kernel
def loop_slopes(w: Physics, line: int) -> tuple[float, float]:
    """The two derivatives of this period's price by the loop's flow."""
    side = w.model.sides[line]
    w.registers[CP_HOT] = w.net.flows[side.root].flow
    return program_slopes(w, w.model.laws[side.law], CP_HOT)
