"""Running the programs of formulas that are no power law, for their values and their derivatives.

`search/encoding/programs.py` compiles a formula to a list of instructions without jumps. The first registers hold its
variables, and instruction i of the program writes register FIRST_REGISTER + i. The instructions up to a law's
`value_stop` give its value, and the rest its first and second derivatives by the variables.
"""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.physics.jets import (
    FIRST_LENT,
    PRICE,
    add_combined,
    add_scaled,
    add_temperature,
    clear_jet,
    set_difference,
)
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.physics.thermal import flow_through
from islands.search.kernels.structure.curves import end_temperatures
from islands.search.kernels.structure.names import cold_end, hot_end, match_of
from islands.search.kernels.structure.records import (
    ADD,
    AREA,
    CONSTANT,
    CP_COLD,
    CP_HOT,
    CP_MAX,
    CP_MIN,
    DISTANCE,
    DIVIDE,
    DUTY,
    EXP,
    FIRST_REGISTER,
    IS_LESS,
    LEAST,
    LN,
    MULTIPLY,
    POWER,
    SHELLS,
    SQRT,
    SUBTRACT,
    T_COLD_IN,
    T_COLD_OUT,
    T_HOT_IN,
    T_HOT_OUT,
    Array,
)

TEMPERATURE_CHANGE = FIRST_LENT  # a jet


@inlined
def needs_more_than_area(law: Array) -> bool:
    """Return whether the formula uses the duty, a heat capacity flow or a temperature."""
    return bool(law.variables >> DUTY != 0)


@kernel
def run_program(w: Physics, start: int, stop: int) -> None:
    """Run the instructions from `start`, a program's first, up to `stop`. What is undefined comes out as NaN."""
    registers = w.registers
    for position in range(start, stop):
        instruction = w.model.code[position]
        operation = instruction.operation
        left = registers[instruction.left]
        right = registers[instruction.right]
        if operation == CONSTANT:
            value = instruction.constant
        elif operation == MULTIPLY:
            value = left * right
        elif operation == ADD:
            value = left + right
        elif operation == SUBTRACT:
            value = left - right
        elif operation == DIVIDE:
            value = left / right if right != 0 else math.nan
        elif operation == POWER:
            value = left**right
        elif operation == EXP:
            value = math.exp(left)
        elif operation == LN:
            value = math.log(left) if left > 0 else math.nan
        elif operation == SQRT:
            value = math.sqrt(left)
        elif operation == IS_LESS:
            value = 1.0 if left < right else 0.0
        elif math.isnan(left) or math.isnan(right):  # LEAST and MOST must not hide it
            value = math.nan
        elif operation == LEAST:
            value = min(left, right)
        else:
            value = max(left, right)
        registers[FIRST_REGISTER + position - start] = value
    w.state[0].work += 3 * (stop - start)


@kernel
def load_variables(w: Physics, u: int, law: Array, area: float, shells: int) -> None:
    """Put the unit's variables into the registers, with that area in m² and that number of shells.

    Flows and temperatures are left out if the law uses no register from theirs on.
    """
    registers = w.registers
    registers[AREA] = area
    registers[DUTY] = w.net.loads[u].duty
    registers[DISTANCE] = match_of(w, u).distance
    registers[SHELLS] = shells
    if law.variables >> CP_HOT:
        registers[CP_HOT] = flow_through(w, hot_end(u))
        registers[CP_COLD] = flow_through(w, cold_end(u))
        registers[CP_MIN] = min(registers[CP_HOT], registers[CP_COLD])
        registers[CP_MAX] = max(registers[CP_HOT], registers[CP_COLD])
    if law.variables >> T_HOT_IN:
        registers[T_HOT_IN], registers[T_HOT_OUT], registers[T_COLD_IN], registers[T_COLD_OUT] = end_temperatures(w, u)


@inlined
def program_cost(w: Physics, law: Array) -> float:
    """Return the value of a cost formula whose variables are in the registers.

    It is infinite where the formula is undefined or negative, so that the search stays out of there.
    """
    run_program(w, law.start, law.value_stop)
    cost = w.registers[law.result]
    return float(cost) if cost >= 0 else math.inf


@kernel
def program_slopes(w: Physics, law: Array, variable: int) -> tuple[float, float]:
    """Return the first and second derivative by one variable of a formula whose variables are in the registers.

    A derivative that is not finite counts as 0.
    """
    run_program(w, law.start, law.stop)
    slope = 0.0
    bend = 0.0
    for position in range(law.first_derivative, law.last_derivative):
        derivative = w.model.derivatives[position]
        value = w.registers[derivative.register]
        if derivative.first == variable and abs(value) < math.inf:
            if derivative.second < 0:
                slope += value
            elif derivative.second == variable:
                bend += value
    return slope, bend


@kernel
def trace_variable(w: Physics, u: int, variable: int) -> None:
    """Set the jet of one of the unit's temperatures or heat capacity flows. The variables must be loaded.

    A flow is duty / ΔT, with ΔT as the change of temperature on its side. An infinite flow counts as constant.
    """
    clear_jet(w, variable)
    if variable >= T_HOT_IN:
        add_temperature(w, variable, 1.0, u, variable)
        return
    flow = w.registers[variable]
    if flow < math.inf:
        cold_is_less = w.registers[CP_COLD] < w.registers[CP_HOT]
        is_cold_flow = variable == CP_COLD or variable == (CP_MIN if cold_is_less else CP_MAX)
        if is_cold_flow:
            set_difference(w, TEMPERATURE_CHANGE, u, T_COLD_OUT, T_COLD_IN)
        else:
            set_difference(w, TEMPERATURE_CHANGE, u, T_HOT_IN, T_HOT_OUT)
        per_kelvin = flow / w.registers[DUTY]  # 1 / ΔT
        by_change = -flow * per_kelvin
        by_both = -per_kelvin * per_kelvin
        by_change_twice = 2 * flow * per_kelvin * per_kelvin
        add_combined(w, variable, DUTY, TEMPERATURE_CHANGE, per_kelvin, by_change, 0.0, by_both, by_change_twice)


@kernel
def trace_program(w: Physics, u: int, law: Array) -> None:
    """Set the jet PRICE to that of the unit's cost formula. The variables must be loaded, and the jet AREA set."""
    run_program(w, law.start, law.stop)
    for variable in range(CP_HOT, DISTANCE):
        is_used = (law.variables >> variable) & 1
        if is_used:
            trace_variable(w, u, variable)
    clear_jet(w, PRICE)
    for position in range(law.first_derivative, law.last_derivative):
        derivative = w.model.derivatives[position]
        value = w.registers[derivative.register]
        if not abs(value) < math.inf:  # it comes from the infinite flow of a side that changes phase
            continue
        if derivative.second < 0:
            add_scaled(w, PRICE, value, derivative.first)
        else:
            # `add_combined` counts a mixed derivative in both orders, which is once too often for a pure one.
            mixed = value / 2 if derivative.first == derivative.second else value
            add_combined(w, PRICE, derivative.first, derivative.second, 0.0, 0.0, 0.0, mixed, 0.0)
