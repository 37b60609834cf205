"""Whether the heat pumps on offer could exist, judged over the temperatures at which each might run.

A cycle is a heat pump running at one evaporating and one condensing temperature. The functions that work out cycles
also serve the search and the check of a network.
"""

from collections.abc import Iterator
from itertools import product

from islands.errors import warn
from islands.problem.cycles import Cycle, allows, cycle_at, cycles, machine_cost, reach_of
from islands.problem.physics import formula
from islands.problem.schema.media import Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.pumps import HeatPump
from islands.quantities import ENERGY_PRICE

_HUGE_HEAT = 1e9  # kW, at which a machine's fixed cost has ceased to matter


def pump_faults(problem: Problem) -> Iterator[str]:
    """Yield a complaint for the first fault of each heat pump, in each period in which it is not off."""
    for now in problem.situations:
        for number, pump in enumerate(now.problem.heat_pumps, 1):
            if pump.name in now.off:
                continue
            place = f"{now.label}heat_pumps entry {number} ({pump.name})"
            if fault := _first_fault(now.problem, pump, place):
                yield f"{place}, {fault}"


def _first_fault(problem: Problem, pump: HeatPump, place: str) -> str:
    """Return what is wrong with the pump, in words that follow its place, or "" if nothing is.

    A COP above Carnot's is a fault if half the cycles have one. If fewer do, this only warns.
    """
    tried = cycles(problem, pump)
    if above_carnot := [cycle for cycle in tried if cycle.cop > cycle.carnot]:
        complaint = _above_carnot(problem, above_carnot[0])
        if 2 * len(above_carnot) >= len(tried):
            return complaint
        warn(f"{place}, {complaint} The search stays below Carnot's.")
    sound = [cycle for cycle in tried if cycle.is_sound]
    if not sound:
        return "cop: it is nowhere above 1 within the pump's ranges. Give heat over power, such as 0.45 * carnot."
    return _cost_fault(problem, pump, sound) or _unbounded_gain(problem, pump)


def _above_carnot(problem: Problem, cycle: Cycle) -> str:
    scale = problem.temperature_scale
    return (
        f"cop: it gives {cycle.cop:.3g} from {scale.number(cycle.evaporating, '.4g')} to "
        f"{scale.text(cycle.condensing, '.4g')}, above Carnot's {cycle.carnot:.3g}. "
        "Write it as a share, such as 0.45 * carnot, or narrow lift_range."
    )


def _cost_fault(problem: Problem, pump: HeatPump, sound: list[Cycle]) -> str:
    """Try the cost formula on a few of the sound cycles. Return a complaint if it fails on all, and otherwise ""."""
    heat = max(stream.max_duty for stream in problem.streams)
    step = max(len(sound) // 4, 1)
    faults = []
    for cycle in sound[::step]:
        try:
            machine_cost(problem, pump, cycle, heat)
        except formula.FormulaError as fault:
            faults.append(fault)
        else:
            return ""
    return f"cost: it {faults[0]}, and fails wherever else it was tried. Correct it."


def _unbounded_gain(problem: Problem, pump: HeatPump) -> str:
    """Return a complaint if the pump could earn without limit by lifting heat between two utilities, or else ""."""
    if pump.max_heat is not None:
        return ""
    unlimited = [utility for utility in problem.utilities if utility.max_duty is None]
    sources = [utility for utility in unlimited if utility.is_hot and problem.selects(pump.source, utility)]
    sinks = [utility for utility in unlimited if not utility.is_hot and problem.selects(pump.sink, utility)]
    for source, sink in product(sources, sinks):
        gain = _gain_from_lifting(problem, pump, source, sink)
        if gain is not None and gain > 0:
            return (
                f"power_price: it could lift heat from {source.name} to {sink.name} for a gain of "
                f"{ENERGY_PRICE.text(gain, '.4g')}, without limit. Give it a max_heat, give {sink.name} a max_duty, "
                "or correct the prices."
            )
    return ""


def _gain_from_lifting(problem: Problem, pump: HeatPump, source: Utility, sink: Utility) -> float | None:
    """Return what a very large pump earns a year by each further kW that it gives to the sink, at the least lift.

    That is the sink's credit, less the heat from the source, the power and the larger machine. Return None if the pump
    cannot run between the two, or has no cost there.
    """
    highest_evaporating = pump.temperatures(condensing=False)[1]
    lowest_condensing = pump.temperatures(condensing=True)[0]
    evaporating = min(reach_of(problem, pump, source), highest_evaporating)
    condensing = max(reach_of(problem, pump, sink), lowest_condensing, evaporating + pump.lift_range[0])
    if not allows(pump, evaporating, condensing):
        return None
    cycle = cycle_at(problem, pump, evaporating, condensing)
    if not cycle.is_sound:
        return None
    try:
        doubling = machine_cost(problem, pump, cycle, 2 * _HUGE_HEAT) - machine_cost(problem, pump, cycle, _HUGE_HEAT)
    except formula.FormulaError:
        return None
    credit = -problem.full_price(sink)
    heat_cost = problem.full_price(source) * (1 - 1 / cycle.cop)
    power_cost = problem.full_power_price(pump) / cycle.cop
    return credit - heat_cost - power_cost - doubling / _HUGE_HEAT
