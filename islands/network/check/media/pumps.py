"""The check of heat pumps: each gives what it takes in plus its power, within its ranges, and has a cost."""

import math
from collections.abc import Sequence
from dataclasses import replace

from islands.errors import require
from islands.network.check.media.interface import MediumCheck, Results, check_listed_once
from islands.network.check.money import price_of
from islands.network.check.walk import Role, Walk
from islands.network.design import TOLERANCE, Design, SizedPump
from islands.network.model import Network
from islands.network.sizing import Passage
from islands.problem.cycles import cycle_at
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import PumpState
from islands.problem.schema.pumps import HeatPump, cycle_values
from islands.quantities import HEAT_FLOW, POWER


class PumpCheck(MediumCheck):
    def check_references(self, problem: Problem, network: Network) -> None:
        known = [pump.name for pump in problem.heat_pumps]
        listed = [state.name for state in network.heat_pumps]
        check_listed_once(listed, known, "heat pump")
        for unit in network.units:
            for name in (unit.hot, unit.cold):
                require(
                    name not in known or name in listed,
                    f"{unit.id}: give the evaporating and condensing temperatures of {name} in heat_pumps.",
                )

    def work_out(self, walk: Walk) -> Results:
        pumps = {pump.name: pump for pump in walk.problem.heat_pumps}
        return {"heat_pumps": tuple(_sized_pump(walk, pumps[state.name], state) for state in walk.network.heat_pumps)}

    def whole_year(self, periods: Sequence[Design]) -> Results:
        """A pump is built for the period in which it costs most. Its power and CO₂ are those of all periods."""
        pumps = []
        for states in zip(*(now.heat_pumps for now in periods), strict=True):
            weighted = [(now.share, pump) for now, pump in zip(periods, states, strict=True)]
            power_cost = sum(share * pump.power_cost for share, pump in weighted)
            co2 = sum(share * pump.co2 for share, pump in weighted)
            pumps.append(replace(max(states, key=lambda pump: (pump.cost, pump.heat)), power_cost=power_cost, co2=co2))
        return {"heat_pumps": tuple(pumps)}

    def investments(self, design: Design) -> dict[str, float | None]:
        return {pump.name: pump.investment for pump in design.heat_pumps}


def _sized_pump(walk: Walk, pump: HeatPump, state: PumpState) -> SizedPump:
    """Check the pump in one period, and return it with its power and its cost."""
    problem, name = walk.problem, pump.name
    evaporating, condensing = value_in(state.evaporating, 0), value_in(state.condensing, 0)
    taken = _pass_through_units(walk, pump, "cold", evaporating)
    heat = _pass_through_units(walk, pump, "hot", condensing)
    if not heat and not taken:
        return SizedPump(
            name,
            evaporating,
            condensing,
            cop=0.0,
            heat=0.0,
            power=0.0,
            cost=0.0,
            power_cost=0.0,
            co2=0.0,
            investment=0.0,
        )
    require(name not in walk.off, f"Heat pump {name} runs, but is off.")
    _check_ranges(walk, pump, evaporating, condensing, heat)
    cycle = cycle_at(problem, pump, evaporating, condensing)
    require(
        cycle.is_sound,
        f"Heat pump {name} has a COP of {cycle.cop:.4g}; it must be above 1, and at most Carnot's {cycle.carnot:.4g}.",
    )
    power = heat / cycle.cop
    walk.balance(
        abs(taken + power - heat),
        max(heat, taken + power),
        f"Heat pump {name} does not balance: it takes {HEAT_FLOW.text(taken, ',.7g')} and, at a COP of "
        f"{cycle.cop:.6g}, {POWER.text(power, ',.7g')} of power, but gives {HEAT_FLOW.text(heat, ',.7g')}.",
    )
    values = cycle_values(evaporating, condensing, problem.absolute_zero) | {"heat": heat, "power": power}
    price = price_of(problem, pump.cost_term, values, f"The cost of heat pump {name}")
    return SizedPump(
        name,
        evaporating,
        condensing,
        cop=cycle.cop,
        heat=heat,
        power=power,
        cost=price.cost,
        power_cost=power * pump.power_price,
        co2=power * pump.co2,
        investment=price.investment,
    )


def _pass_through_units(walk: Walk, pump: HeatPump, role: Role, temperature: float) -> float:
    """Note the passages of its condensers (hot) or its evaporators (cold), and return their duty in kW."""
    total = 0.0
    for unit in walk.units_on(pump.name, role):
        duty = value_in(unit.duty, 0)
        walk.passages[unit.id, role] = Passage(HeatCurve.straight(temperature, 0.0, pump.h), 0.0, duty)
        total += duty
    return total


def _check_ranges(walk: Walk, pump: HeatPump, evaporating: float, condensing: float, heat: float) -> None:
    name = pump.name
    require(
        condensing > evaporating,
        f"Heat pump {name} condenses at {condensing:g}, not above the {evaporating:g} at which it evaporates.",
    )
    for key, value in (("evaporating", evaporating), ("condensing", condensing), ("lift", condensing - evaporating)):
        least, most = getattr(pump, f"{key}_range") or (-math.inf, math.inf)
        if not least - TOLERANCE <= value <= most + TOLERANCE:
            walk.object_to(f"Heat pump {name} is at {value:.7g}, outside its {key}_range of {least:g} to {most:g}.")
    if pump.max_heat is not None and heat > pump.max_heat * (1 + TOLERANCE):
        walk.object_to(
            f"Heat pump {name} gives {HEAT_FLOW.text(heat, ',.7g')} where its max_heat is "
            f"{HEAT_FLOW.number(pump.max_heat, ',.7g')}."
        )
