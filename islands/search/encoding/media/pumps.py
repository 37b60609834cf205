"""A heat pump as programs in four variables: what it takes, what it gives, and its two temperatures."""

import math
from collections.abc import Mapping

from islands.problem.cycles import cycles
from islands.problem.physics.formula import Expression, Term, variable
from islands.problem.schema.model import Problem
from islands.problem.schema.pumps import HeatPump, cycle_values
from islands.search.encoding.programs import LawBook
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION
from islands.search.kernels.structure.records import HEAT, T_CONDENSING, T_EVAPORATING, TAKEN

# An imbalance of the mean stream's duty weighs like this many kelvin. With less, Newton's first estimates would
# count on free heat.
IMBALANCE_KELVIN = 100.0
LEAST_COP = 1.01
_REGISTERS = {"taken": TAKEN, "heat": HEAT, "t_cond": T_CONDENSING, "t_evap": T_EVAPORATING}


def _substituted(term: Term, values: Mapping[str, Term]) -> Term:
    if not isinstance(term, Expression):
        return term
    if not term.operands:
        return values[term.operation]
    return Expression(term.operation, tuple(_substituted(operand, values) for operand in term.operands))


def _less(left: Term, right: Term) -> Expression:
    return Expression("-", (left, right))


def add_pump_laws(book: LawBook, problem: Problem, pump: HeatPump, mean_duty: float) -> tuple[int, int]:
    """Return the first and the last, which come in the order that `records` gives."""
    taken, heat, condensing, evaporating = map(variable, _REGISTERS)
    values = cycle_values(evaporating, condensing, problem.absolute_zero)
    cop = _substituted(pump.cop_term, values)
    intake = _less(1.0, Expression("/", (1.0, cop)))
    terms = [
        _substituted(pump.cost_term, values | {"heat": heat, "power": heat / cop, "annuity": problem.annuity}),
        intake,
        _less(taken, intake * heat) * (IMBALANCE_KELVIN / mean_duty),
        _less(cop, LEAST_COP) * 10.0,
    ]
    if any(cycle.cop > 0.9 * cycle.carnot for cycle in cycles(problem, pump)) and pump.cop.strip() != "carnot":
        terms.append(_less(1 - 1e-7, Expression("/", (cop, values["carnot"]))) * KELVIN_PER_FRACTION)
    ranges = pump.evaporating_range or (problem.absolute_zero + 1, math.inf), pump.condensing_range, pump.lift_range
    for value, bounds in zip((evaporating, condensing, values["lift"]), ranges, strict=True):
        low, high = bounds or (-math.inf, math.inf)
        terms += [_less(value, low)] * (low > -math.inf) + [_less(high, value)] * (high < math.inf)
    if pump.max_heat:
        terms.append(_less(1.0, heat / pump.max_heat) * KELVIN_PER_FRACTION)
    numbers = [book.add(term, _REGISTERS, {}) for term in terms]
    return numbers[0], numbers[-1]
