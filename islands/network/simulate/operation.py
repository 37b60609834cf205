"""The one call that runs a built plant: hardware, conditions and free controls in, an operation out."""

from enum import Enum, auto
from typing import NamedTuple

from islands.network.check.all_periods import work_out_periods
from islands.network.check.walk import no_objection
from islands.network.model import Network, merged_periods
from islands.network.simulate.conditions import AS_DESIGNED, Conditions, cases_of
from islands.network.simulate.media.streams import outcomes_of
from islands.network.simulate.optimiser import Optimiser
from islands.network.simulate.period import PeriodState
from islands.network.simulate.plant import TRACE, BuiltPlant, largest_duty
from islands.network.simulate.steady_state import steady_state


class Controls(Enum):
    """What the operators may set."""

    NONE = auto()  # all stays as in the plant's network; only the last heaters and coolers hold their targets
    BYPASSES = auto()  # each exchanger's bypass, and the load of each heater, cooler and heat pump
    ALL = auto()  # those, the fractions of the splits, and the flows of the loops


class Operation(NamedTuple):
    """How a built plant runs. It has not been checked: a figure may rest on it only once its network has been."""

    network: Network  # with plain numbers if the conditions name one period
    missed: float  # kW by which targets, and with free controls rules too, are missed, summed over the periods
    periods: tuple[PeriodState, ...]


def run_plant(plant: BuiltPlant, controls: Controls, conditions: Conditions = AS_DESIGNED) -> Operation:
    """Return how the plant runs under these conditions.

    Free controls are set to the cheapest operation that keeps every target and rule, or else to the one that misses
    least. Raise InputError for conditions that mean nothing, and NetworkRejected if the equations cannot be solved.
    """
    cases = cases_of(plant, conditions)
    if controls is Controls.NONE:
        designed = work_out_periods(plant.problem, plant.network, no_objection).periods
        states = [steady_state(plant, case, designed[case.number]) for case in cases]
        missed = sum(abs(outcome.shortfall) for state in states for outcome in outcomes_of(state))
    else:
        optimiser = Optimiser(plant, cases)
        if controls is Controls.ALL:
            optimiser.adjust_flows()
        optimiser.settle_duties()
        states, missed = optimiser.states, optimiser.missed()
    networks = [state.as_network(least_duty=TRACE / 10 * largest_duty(plant.problem)) for state in states]
    as_lists = bool(plant.problem.periods) and conditions.period is None
    return Operation(merged_periods(networks, as_lists=as_lists), missed, tuple(states))


def broken_rules(plant: BuiltPlant) -> dict[str, float]:
    """Return the kW by which the plant breaks each rule at the duties of its network, for `BuiltPlant.tolerated`."""
    return Optimiser(plant, cases_of(plant, AS_DESIGNED)).broken_rules()
