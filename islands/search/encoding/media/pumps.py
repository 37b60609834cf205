"""A heat pump as two lines of the kernels. Its state in a genome is its evaporating and its condensing temperature.

Its laws are programs in four variables: the heat that it takes, the heat that it gives, and those two temperatures.
"""

import math
from collections.abc import Mapping
from typing import Any, cast

from islands.network.model import Network
from islands.problem.cycles import cycles, usual_cycle
from islands.problem.physics.formula import Expression, Term, variable
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import PumpState
from islands.problem.schema.pumps import HeatPump, cycle_values
from islands.problem.sides import Side
from islands.search.encoding.genome import Genome
from islands.search.encoding.media.interface import LawRange, MediumEncoding, Setting, as_per_period, for_each_period
from islands.search.encoding.numbering import Numbering
from islands.search.encoding.programs import LawBook
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION
from islands.search.kernels.structure.records import (
    CONDENSER,
    EVAPORATOR,
    HEAT,
    T_CONDENSING,
    T_EVAPORATING,
    TAKEN,
    Array,
)

# An imbalance of the mean stream's duty weighs like this many kelvin. With less, Newton's first estimates would
# count on free heat.
IMBALANCE_KELVIN = 100.0
KELVIN_PER_COP = 10.0  # and so does a COP that is too low by 1
LEAST_COP = 1.01
NEAR_CARNOT = 0.9  # a COP formula that comes this close to Carnot's anywhere is also held below it
_REGISTERS = {"taken": TAKEN, "heat": HEAT, "t_cond": T_CONDENSING, "t_evap": T_EVAPORATING}


class PumpEncoding(MediumEncoding):
    kind = "heat pump"

    def add_laws(self, book: LawBook, problem: Problem, side: Side, mean_duty: float) -> LawRange:
        """They come in the order that `records` gives: the price, the intake, the imbalance, and then the limits."""
        pump = cast(HeatPump, side.medium)
        taken, heat, condensing, evaporating = map(variable, _REGISTERS)
        values = cycle_values(evaporating, condensing, problem.absolute_zero)
        cop = _substituted(pump.cop_term, values)
        price = _substituted(pump.cost_term, values | {"heat": heat, "power": heat / cop, "annuity": problem.annuity})
        intake = _minus(1.0, Expression("/", (1.0, cop)))
        imbalance = _minus(taken, intake * heat) * (IMBALANCE_KELVIN / mean_duty)
        terms = [price, intake, imbalance, *_limits(problem, pump, values, cop)]
        numbers = [book.add(term, _REGISTERS, {}) for term in terms]
        return LawRange(numbers[0], numbers[-1])

    def fill(self, row: Array, number: int, side: Side, setting: Setting) -> None:
        pump = cast(HeatPump, side.medium)
        problem = setting.now.problem
        row.kind = CONDENSER if side.is_hot else EVAPORATOR
        row.vertex = number - 1 if side.is_hot else number
        row.law, row.last_law = setting.laws[pump]
        row.price = setting.now.share * side.full_price(problem)
        row.stray_price = 2 * abs(row.price) + setting.shortfall_price / 10
        row.flow = math.inf
        row.max_branches = 1
        row.is_off |= pump.max_heat == 0
        row.coldest, row.hottest = pump.temperatures(condensing=side.is_hot)
        row.min_lift, row.max_lift = pump.lift_range
        row.max_heat = pump.max_heat or math.inf
        evaporating, condensing = usual_cycle(problem, pump)
        row.supply = row.target = condensing if side.is_hot else evaporating

    def states_in_genome(self, problem: Problem, network: Network) -> list[Array]:
        """A pump that the network does not use gets its usual temperatures."""
        states = {state.name: (state.evaporating, state.condensing) for state in network.heat_pumps}
        return [
            for_each_period(problem, temperature)
            for pump in problem.heat_pumps
            for temperature in states.get(pump.name) or usual_cycle(problem, pump)
        ]

    def states_in_network(self, problem: Problem, genome: Genome) -> dict[str, Any]:
        if not problem.heat_pumps:
            return {}
        numbering = Numbering.of(problem)
        used = {side for match in genome.matches() if max(match) < numbering.first_stand_in for side in match}
        states = []
        for number, pump in enumerate(problem.heat_pumps):
            evaporator = numbering.first_pump + 2 * number
            if evaporator in used or evaporator + 1 in used:
                column = evaporator - numbering.first_loop
                evaporating = as_per_period(problem, genome.states[:, column])
                condensing = as_per_period(problem, genome.states[:, column + 1])
                states.append(PumpState(name=pump.name, evaporating=evaporating, condensing=condensing))
        return {"heat_pumps": tuple(states)}


def _limits(problem: Problem, pump: HeatPump, values: Mapping[str, Term], cop: Term) -> list[Term]:
    """Return the terms that may not become negative. Each is scaled to weigh like kelvin of a missed approach."""
    _, heat, condensing, evaporating = map(variable, _REGISTERS)
    limits: list[Term] = [_minus(cop, LEAST_COP) * KELVIN_PER_COP]
    comes_near_carnot = any(cycle.cop > NEAR_CARNOT * cycle.carnot for cycle in cycles(problem, pump))
    if comes_near_carnot and pump.cop.strip() != "carnot":
        limits.append(_minus(1 - 1e-7, Expression("/", (cop, values["carnot"]))) * KELVIN_PER_FRACTION)
    ranges = (
        (evaporating, pump.evaporating_range or (problem.absolute_zero + 1, math.inf)),
        (condensing, pump.condensing_range or (-math.inf, math.inf)),
        (values["lift"], pump.lift_range),
    )
    for value, (lowest, highest) in ranges:
        if lowest > -math.inf:
            limits.append(_minus(value, lowest))
        if highest < math.inf:
            limits.append(_minus(highest, value))
    if pump.max_heat:
        limits.append(_minus(1.0, heat / pump.max_heat) * KELVIN_PER_FRACTION)
    return limits


def _substituted(term: Term, values: Mapping[str, Term]) -> Term:
    """Return the term with each of its names replaced by that name's term in `values`."""
    if not isinstance(term, Expression):
        return term
    if not term.operands:
        return values[term.operation]
    return Expression(term.operation, tuple(_substituted(operand, values) for operand in term.operands))


def _minus(left: Term, right: Term) -> Expression:
    return Expression("-", (left, right))
