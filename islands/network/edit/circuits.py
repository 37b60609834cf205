"""Loops and heat pumps in an edit by hand: how one might run when it is brought in, and when it has to go."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from islands.errors import InputError, suggestion
from islands.network.check.period import required_approach
from islands.network.edit.duties import inlet_temperatures
from islands.network.edit.structure import without_unit
from islands.network.model import Network
from islands.network.simulate.first_duties import per_period
from islands.problem.cycles import allows, cycle_at, usual_cycle
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Loop
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import LoopState, PumpState
from islands.problem.schema.pumps import HeatPump
from islands.problem.sides import Side, sides_joined

DEPTHS = (0.25, 0.5, 1.0)  # how far towards its target a heat pump may take each of its two streams
SLACK = 1e-3  # K beyond the least approach, since a stream that condenses or boils has no depth to give


class _Link(NamedTuple):
    """The two sides that a circuit is to join, with their temperatures where its units stand."""

    giving: Side
    warm: float
    taking: Side
    cool: float


def ways_to_run(problem: Problem, network: Network, name: str) -> list[Network]:
    """Return the network with each state that is worth trying for the circuit. Its two units are the last, and idle."""
    circuit = problem.media[name]
    stand_in = _with_state(network, _any_state(problem, circuit))
    source, sink = network.units[-2:]
    states: Iterable[LoopState | PumpState] = ()
    if inlets := inlet_temperatures(problem, stand_in, source, sink):
        warm, cool = max(inlets, key=lambda pair: pair[0] - pair[1])
        giving, taking = sides_joined(problem, source.hot, sink.cold)
        link = _Link(giving, warm, taking, cool)
        if isinstance(circuit, Loop):
            states = _loop_states(circuit, link)
        elif isinstance(circuit, HeatPump):
            states = _pump_states(problem, circuit, link)
    return [_with_state(network, state) for state in dict.fromkeys(states)] or [stand_in]


def with_setting(problem: Problem, network: Network, name: str, values: Mapping[str, float], period: int) -> Network:
    """Return the network with another flow of a loop, or other temperatures of a heat pump, in one period."""
    states: list[LoopState | PumpState] = [*network.loops, *network.heat_pumps]
    state = next((each for each in states if each.name == name), None)
    if state is None:
        raise InputError(f"{name} is no loop or heat pump that this design uses.")
    settable = ("cp",) if isinstance(state, LoopState) else ("evaporating", "condensing")
    changes = {}
    for key, value in values.items():
        if key not in settable:
            raise InputError(f"{name} has no {key} to set. {suggestion(key, settable)}")
        by_period = [value if k == period else value_in(getattr(state, key), k) for k in range(len(problem.situations))]
        changes[key] = per_period(problem, by_period)
    changed = state.model_copy(update=changes)
    _check_can_run(problem.situations[period].problem, changed, period)
    return network.model_copy(
        update={
            field: tuple(changed if each is state else each for each in getattr(network, field))
            for field in ("loops", "heat_pumps")
        }
    )


def _check_can_run(problem: Problem, state: LoopState | PumpState, period: int) -> None:
    if isinstance(state, LoopState):
        if value_in(state.cp, period) <= 0:
            raise InputError(f"The flow of {state.name} has to be above 0. To do without it, remove its units.")
        return
    pump = next(pump for pump in problem.heat_pumps if pump.name == state.name)
    evaporating, condensing = value_in(state.evaporating, period), value_in(state.condensing, period)
    is_possible = problem.absolute_zero < evaporating < condensing and allows(pump, evaporating, condensing)
    if not is_possible or not cycle_at(problem, pump, evaporating, condensing).is_sound:
        scale = problem.temperature_scale
        raise InputError(
            f"{pump.name} cannot lift heat from {scale.text(evaporating)} to {scale.text(condensing)}. It has to "
            "condense above where it evaporates, within the ranges that the problem gives it."
        )


def without_one_sided_circuits(problem: Problem, network: Network) -> Network:
    """Return the network without the units of each circuit that only takes heat, or only gives it."""
    for circuit in (*problem.loops, *problem.heat_pumps):
        taking = [unit.id for unit in network.units if unit.cold == circuit.name]
        giving = [unit.id for unit in network.units if unit.hot == circuit.name]
        if not (taking and giving):
            for label in taking + giving:
                network = without_unit(network, label)
    return network


def _any_state(problem: Problem, circuit: object) -> LoopState | PumpState:
    if isinstance(circuit, Loop):
        return LoopState(name=circuit.name, cp=0.0, cold=0.0)
    assert isinstance(circuit, HeatPump)
    evaporating, condensing = usual_cycle(problem, circuit)
    return PumpState(name=circuit.name, evaporating=evaporating, condensing=condensing)


def _with_state(network: Network, state: LoopState | PumpState) -> Network:
    if isinstance(state, LoopState):
        return network.model_copy(update={"loops": (*network.loops, state)})
    return network.model_copy(update={"heat_pumps": (*network.heat_pumps, state)})


def _loop_states(loop: Loop, link: _Link) -> Iterator[LoopState]:
    """A loop passes most with a flow between those of its two streams. It starts midway between their inlets."""
    sides = link.giving, link.taking
    heat = min(side.most_heat or 0.0 for side in sides)
    over_half_the_gap = 2 * heat / max(link.warm - link.cool, 1.0)  # for a stream that keeps one temperature
    flows = [flow if flow < math.inf else over_half_the_gap for flow in (side.typical_flow(heat) for side in sides)]
    least, most = loop.cp_range or (0.0, math.inf)
    for flow in np.clip([*flows, math.sqrt(flows[0] * flows[1])], least, most).tolist():
        yield LoopState(name=loop.name, cp=flow, cold=(link.warm + link.cool) / 2)


def _pump_states(problem: Problem, pump: HeatPump, link: _Link) -> Iterator[PumpState]:
    """Yield the sound cycles that take each side some of the way from where it stands to its target."""
    giving, warm, taking, cool = link
    least_lift, most_lift = pump.lift_range
    for source_depth, sink_depth in product(DEPTHS, DEPTHS):
        evaporating = warm + source_depth * (giving.far_target - warm)
        evaporating -= required_approach(problem, giving.name, pump.name) + SLACK
        evaporating = float(np.clip(evaporating, *pump.temperatures(condensing=False)))
        condensing = cool + sink_depth * (taking.far_target - cool)
        condensing += required_approach(problem, pump.name, taking.name) + SLACK
        condensing = float(np.clip(condensing, evaporating + least_lift, evaporating + most_lift))
        condensing = float(np.clip(condensing, *pump.temperatures(condensing=True)))
        is_allowed = condensing > evaporating and allows(pump, evaporating, condensing)
        if is_allowed and cycle_at(problem, pump, evaporating, condensing).is_sound:
            yield PumpState(name=pump.name, evaporating=evaporating, condensing=condensing)
