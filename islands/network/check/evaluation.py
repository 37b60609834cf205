"""The whole check, step by step: from a network to a design with its costs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from islands.errors import reject, require
from islands.network.check.all_periods import work_out_periods
from islands.network.check.installed import with_equipment
from islands.network.check.media import MEDIUM_CHECKS
from islands.network.check.money import FREE, Price
from islands.network.check.pricing import unit_price
from islands.network.check.rules import rule_faults
from islands.network.check.walk import Objection, no_objection
from islands.network.check.work_list import work_list
from islands.network.design import Design, SizedUnit
from islands.network.model import Network
from islands.problem.schema.model import Problem
from islands.quantities import HEAT_FLOW


def evaluate(problem: Problem, network: Network) -> Design:
    """Return the checked and costed design. Raise NetworkRejected, naming the first rule that the network breaks."""
    return _priced(problem, network, reject)


def draft(problem: Problem, network: Network) -> Design:
    """Return the costed design of a network that someone is still drawing. Its `faults` are the rules that it breaks.

    Without faults, it has passed the check. Raise NetworkRejected for what no plant could do.
    """
    faults: list[str] = []
    design = _priced(problem, network, faults.append)
    return replace(design, faults=tuple(faults))


def _priced(problem: Problem, network: Network, object_to: Objection) -> Design:
    _check_every_unit_runs(problem, network)
    periods, builds = work_out_periods(problem, network, object_to)
    for installed in problem.installed:
        if installed.id in builds and builds[installed.id].shells != installed.shells:
            reject(f"{installed.id} is installed with shells = {installed.shells}, and keeps them.")
    periods = with_equipment(problem, network, periods)
    prices = {
        unit.id: unit_price(problem, builds[unit.id], [now.units[place] for now in periods])
        for place, unit in enumerate(network.units)
    }
    design = _whole_year(problem, network, periods, prices)
    design = replace(design, changes=tuple(work_list(design)))
    for fault in rule_faults(design):
        object_to(fault)
    return design


def unpriced(problem: Problem, network: Network, object_to: Objection = no_objection) -> Design:
    """Return the network as it runs, with no prices on its units. This is not the check.

    It raises NetworkRejected only for what no plant could do. Faults of its balances and temperatures go to
    `object_to`, and the problem's other rules are not looked at.
    """
    periods = work_out_periods(problem, network, object_to).periods
    return _whole_year(problem, network, with_equipment(problem, network, periods), {})


def _check_every_unit_runs(problem: Problem, network: Network) -> None:
    remedy = " in every period. Leave it out." if problem.periods else ". Duties must be positive."
    for unit in network.units:
        duties = unit.duty if isinstance(unit.duty, tuple) else (unit.duty,)
        # An empty list is a fault of another kind, which `check_lists` names.
        require(not duties or any(duties), f"{unit.id} has a duty of {HEAT_FLOW.text(0, 'g')}{remedy}")


def _whole_year(problem: Problem, network: Network, periods: Sequence[Design], prices: Mapping[str, Price]) -> Design:
    """Return one design for all periods, with these prices on its units. A unit without one is free."""
    priced = []
    for now in periods:
        units = (replace(unit, **prices.get(unit.id, FREE)._asdict()) for unit in now.units)
        priced.append(replace(now, units=tuple(units)))
    results = {field: value for check in MEDIUM_CHECKS for field, value in check.whole_year(priced).items()}
    return Design(
        problem,
        network,
        units=tuple(_unit_over_the_year(priced, place) for place in range(len(network.units))),
        worst_balance=max(now.worst_balance for now in priced),
        periods=tuple(priced) if problem.periods else (),
        **results,
    )


def _unit_over_the_year(periods: Sequence[Design], place: int) -> SizedUnit:
    """Return the unit as it is in the period that needs the most area, with the utilities of the whole year."""
    sizing = max(periods, key=lambda now: now.units[place].area)
    return replace(
        sizing.units[place],
        utility_cost=sum(now.share * now.units[place].utility_cost for now in periods),
        co2=sum(now.share * now.units[place].co2 for now in periods),
        sized_in=sizing.period or None,
    )
