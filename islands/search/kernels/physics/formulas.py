"""Cost formulas that are no power law: running their programs, and their derivatives as a jet."""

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

CHANGE = FIRST_LENT


@kernel
def run_program(w: Physics, start: int, stop: int) -> None:
    """Each instruction writes the register after the previous one's; the variables come first."""
    registers = w.registers
    for k in range(start, stop):
        instruction = w.model.code[k]
        operation, left, right = (instruction.operation, registers[instruction.left], registers[instruction.right])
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
        elif math.isnan(left) or math.isnan(right):
            value = math.nan
        else:
            value = min(left, right) if operation == LEAST else max(left, right)
        registers[FIRST_REGISTER + k - start] = value
    w.state[0].work += 3 * (stop - start)


@kernel
def load_variables(w: Physics, u: int, law: Array, area: float, shells: int) -> None:
    registers = w.registers
    registers[AREA], registers[DUTY] = area, w.net.loads[u].duty
    registers[DISTANCE], registers[SHELLS] = match_of(w, u).distance, shells
    if law.variables >> CP_HOT:
        registers[CP_HOT], registers[CP_COLD] = flow_through(w, hot_end(u)), flow_through(w, cold_end(u))
        registers[CP_MIN] = min(registers[CP_HOT], registers[CP_COLD])
        registers[CP_MAX] = max(registers[CP_HOT], registers[CP_COLD])
    if law.variables >> T_HOT_IN:
        registers[T_HOT_IN], registers[T_HOT_OUT], registers[T_COLD_IN], registers[T_COLD_OUT] = end_temperatures(w, u)


@inlined
def program_cost(w: Physics, law: Array) -> float:
    """Infinite where the formula is undefined or negative, so that the search stays out of there."""
    run_program(w, law.start, law.value_stop)
    cost = w.registers[law.result]
    return float(cost) if cost >= 0 else math.inf


@kernel
def program_slopes(w: Physics, law: Array, variable: int) -> tuple[float, float]:
    """Run the whole program, and return its two derivatives by that variable alone."""
    run_program(w, law.start, law.stop)
    slope, bend = 0.0, 0.0
    for d in range(law.first_derivative, law.last_derivative):
        derivative = w.model.derivatives[d]
        if derivative.first == variable and abs(w.registers[derivative.register]) < math.inf:
            slope += w.registers[derivative.register] if derivative.second < 0 else 0.0
            bend += w.registers[derivative.register] if derivative.second == variable else 0.0
    return slope, bend


@kernel
def trace_variable(w: Physics, u: int, variable: int) -> None:
    """Set the jet of a temperature, or of a flow as the duty over a change of temperature."""
    clear_jet(w, variable)
    flow = w.registers[variable]
    if variable >= T_HOT_IN:
        add_temperature(w, variable, 1.0, u, variable)
    elif flow < math.inf:
        cold_is_less = w.registers[CP_COLD] < w.registers[CP_HOT]
        if variable == CP_COLD or variable == (CP_MIN if cold_is_less else CP_MAX):
            set_difference(w, CHANGE, u, T_COLD_OUT, T_COLD_IN)
        else:
            set_difference(w, CHANGE, u, T_HOT_IN, T_HOT_OUT)
        over = flow / w.registers[DUTY]
        add_combined(w, variable, DUTY, CHANGE, over, -flow * over, 0.0, -over * over, 2 * flow * over * over)


@kernel
def trace_program(w: Physics, u: int, law: Array) -> None:
    """Set the jet PRICE. The variables must be loaded, and AREA traced."""
    run_program(w, law.start, law.stop)
    for variable in range(CP_HOT, DISTANCE):
        if law.variables >> variable & 1:
            trace_variable(w, u, variable)
    clear_jet(w, PRICE)
    for d in range(law.first_derivative, law.last_derivative):
        one, other = w.model.derivatives[d].first, w.model.derivatives[d].second
        value = w.registers[w.model.derivatives[d].register]
        if not abs(value) < math.inf:  # by the infinite flow of a side that changes phase
            continue
        if other < 0:
            add_scaled(w, PRICE, value, one)
        else:
            add_combined(w, PRICE, one, other, 0.0, 0.0, 0.0, value / 2 if one == other else value, 0.0)
