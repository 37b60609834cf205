"""Heat pumps in a built plant: each holds its two temperatures, and gives no more heat than it was built for."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from islands.network.design import Design
from islands.network.model import Network
from islands.network.simulate.exchanger import Inlet
from islands.network.simulate.flowsheet import Flowsheet, Machine
from islands.network.simulate.inequality import EQUIPMENT, Constraint
from islands.network.simulate.media.interface import Edits, MediumModel
from islands.network.simulate.period import PeriodState
from islands.network.simulate.plant import BuiltPlant
from islands.problem.cycles import cycle_at
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Problem
from islands.problem.schema.pumps import HeatPump

FORMULA_KEYS = ("cop", "cost")


class PumpModel(MediumModel):
    def add_equations(self, sheet: Flowsheet) -> None:
        """A pump that is off, or has no COP above 1 at its temperatures, has no flow."""
        for state in sheet.network.heat_pumps:
            pump = _pump(sheet.now.problem, state.name)
            evaporating, condensing = value_in(state.evaporating, 0), value_in(state.condensing, 0)
            has_lift = condensing > evaporating
            cop = cycle_at(sheet.now.problem, pump, evaporating, condensing).cop if has_lift else math.nan
            share = 1.0 if cop > 1 and pump.name not in sheet.now.off else 0.0
            evaporator = Inlet(HeatCurve.straight(evaporating, 0.0, pump.h), share=share)
            condenser = Inlet(HeatCurve.straight(condensing, 0.0, pump.h), share=share)
            sheet.machines[pump.name] = Machine(
                taking=sheet.feed(pump.name, "cold", evaporator),
                giving=sheet.feed(pump.name, "hot", condenser),
                share_taken=1 - 1 / cop if cop > 1 else 0.5,  # without flow, any share balances
            )

    def with_changes(self, problem: Problem, network: Network, name: str, edits: Edits) -> tuple[Edits, Network]:
        """A number stands for the formula that always gives it."""
        return {key: repr(value) if key in FORMULA_KEYS else value for key, value in edits.items()}, network

    def rated(self, state: PeriodState, designed: Design) -> dict[str, Any]:
        pumps = []
        for sized in designed.heat_pumps:
            pump, machine = _pump(state.now.problem, sized.name), state.sheet.machines[sized.name]
            heat = float(state.values[machine.giving].sum())
            power = heat * (1 - machine.share_taken)
            cop = 1 / (1 - machine.share_taken) if heat else 0.0
            running = replace(sized, cop=cop, heat=heat, power=power)
            pumps.append(replace(running, power_cost=power * pump.power_price, co2=power * pump.co2))
        return {"heat_pumps": tuple(pumps)}

    def limits(self, plant: BuiltPlant, sheet: Flowsheet) -> Iterator[Constraint]:
        """No pump gives more heat than it was built for, or than its max_heat."""
        for pump in sheet.now.problem.heat_pumps:
            if condensers := sheet.units_on(pump.name, "hot"):
                allowed = math.inf if pump.max_heat is None else pump.max_heat
                most = min(plant.pump_capacities[pump.name], allowed)
                yield Constraint(dict.fromkeys(condensers, 1.0), most, EQUIPMENT)


def _pump(problem: Problem, name: str) -> HeatPump:
    return next(pump for pump in problem.heat_pumps if pump.name == name)
