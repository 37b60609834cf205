"""The plain-Python check and costing that every reported network passes. It shares no arithmetic with the search."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from islands.errors import InputError, NetworkRejected, reject, require, suggestion
from islands.network.check.limits import broken_limits
from islands.network.check.money import Price
from islands.network.check.pricing import unit_price
from islands.network.check.temperatures import Objection, operate
from islands.network.check.work_list import work_list
from islands.network.design import Design
from islands.network.model import Network, Unit
from islands.network.sizing import Build
from islands.problem.schema.fields import PerPeriod
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import listed_values


def evaluate(problem: Problem, network: Network) -> Design:
    """Raise NetworkRejected, naming the first broken rule, or return the costed design."""
    for unit in network.units:
        duties = unit.duty if isinstance(unit.duty, tuple) else (unit.duty,)
        idle = "Leave it out." if problem.periods else "Duties must be positive."
        require(
            not duties or any(duties),
            f"{unit.id} has a duty of 0 kW{' in every period' * bool(problem.periods)}. {idle}",
        )
    periods, builds = run_periods(problem, network, reject)
    for built in problem.installed:
        if built.id in builds and builds[built.id].shells != built.shells:
            reject(f"{built.id} is installed with shells = {built.shells}, and keeps them.")
    periods = equipped(problem, network, periods)
    prices = {
        unit.id: unit_price(problem, builds[unit.id], [now.units[k] for now in periods])
        for k, unit in enumerate(network.units)
    }
    design = whole_year(problem, network, periods, prices)
    design = replace(design, changes=tuple(work_list(design)))
    for complaint in broken_limits(design):
        reject(complaint)
    return design


def run_periods(problem: Problem, network: Network, object_to: Objection) -> tuple[list[Design], dict[str, Build]]:
    """Check physics and matches in every period."""
    _check_lists(problem, network)
    _check_names(problem, network)
    builds = {unit.id: check_match(problem, unit, object_to) for unit in network.units}
    periods = []
    for number, now in enumerate(problem.situations):
        opening, complaints = f"In period {now.name}: " if now.name else "", list[str]()
        try:
            periods.append(
                operate(now, network.in_period(number), builds, reject if object_to is reject else complaints.append)
            )
        except NetworkRejected as rejection:
            reject(f"{opening}{rejection}")
        for complaint in complaints:
            object_to(opening + complaint)
    return periods, builds


def equipped(problem: Problem, network: Network, periods: Sequence[Design]) -> list[Design]:
    """Each unit with what is installed of it, or locked."""
    areas, built = installed_areas(problem), {unit.id: unit for unit in problem.installed}
    sizes, facts = {lock.id: lock.area for lock in problem.locked}, list[dict[str, Any]]()
    for unit in network.units:
        if unit.cleaned:
            require(unit.id in built, f"{unit.id} is marked as cleaned, but is no installed unit. Remove the mark.")
            require(
                problem.retrofit and problem.retrofit.clean,
                f"{unit.id} is marked as cleaned, but [retrofit] has no price for that. Give it clean.",
            )
        if unit.id in built:
            cleanliness = 1.0 if unit.cleaned else built[unit.id].cleanliness or 1.0
            facts.append({"installed_area": areas[unit.id], "cleanliness": cleanliness, "cleaned": bool(unit.cleaned)})
        else:
            facts.append({"locked_area": sizes[unit.id]} if unit.id in sizes else {})
    return [
        replace(now, units=tuple(replace(u, **own) if own else u for u, own in zip(now.units, facts, strict=True)))
        for now in periods
    ]


def whole_year(problem: Problem, network: Network, periods: Sequence[Design], prices: Mapping[str, Price]) -> Design:
    """Each unit as in the period that sizes it, with its cost and the utilities of the whole year."""
    units = []
    periods = [
        replace(now, units=tuple(replace(u, **prices.get(u.id, Price(0.0, 0.0))._asdict()) for u in now.units))
        for now in periods
    ]
    for k in range(len(network.units)):
        sizing = max(periods, key=lambda now: now.units[k].area)
        utility_cost, co2 = (
            sum(now.share * getattr(now.units[k], name) for now in periods) for name in ("utility_cost", "co2")
        )
        units.append(replace(sizing.units[k], utility_cost=utility_cost, co2=co2, sized_in=sizing.period or None))
    loops = tuple(
        max(states, key=lambda loop: (loop.cost, loop.cp))
        for states in zip(*(now.loops for now in periods), strict=True)
    )
    pumps = tuple(
        replace(
            max(states, key=lambda pump: (pump.cost, pump.heat)),
            power_cost=sum(now.share * pump.power_cost for now, pump in zip(periods, states, strict=True)),
            co2=sum(now.share * pump.co2 for now, pump in zip(periods, states, strict=True)),
        )
        for states in zip(*(now.heat_pumps for now in periods), strict=True)
    )
    worst, own = max(now.worst_balance for now in periods), tuple(periods) if problem.periods else ()
    return Design(problem, network, tuple(units), loops, periods[0].outlets, worst, own, heat_pumps=pumps)


def unpriced(problem: Problem, network: Network, object_to: Objection = lambda fault: None) -> Design:
    """As it runs, with no price on its equipment. It need not keep the rules that a real plant could break."""
    return whole_year(problem, network, equipped(problem, network, run_periods(problem, network, object_to)[0]), {})


def installed_network(problem: Problem, duties: Mapping[str, PerPeriod | None]) -> Network:
    """The plant as built, with these duties."""
    plant = problem.retrofit
    assert plant is not None
    units = (
        Unit(id=u.id, hot=u.hot, cold=u.cold, duty=duties.get(u.id) or 0.0, stage=u.stage, shells=u.shells)
        for u in plant.units
    )
    return Network(units=tuple(units), paths=plant.paths, loops=plant.loops)


def installed_areas(problem: Problem) -> dict[str, float]:
    """Where the problem gives none, the area that today's duty needs."""
    plant = problem.retrofit
    areas = {unit.id: unit.area or 0.0 for unit in (plant.units if plant else ())}
    if plant is None or all(areas.values()):
        return areas
    try:
        periods, _ = run_periods(
            problem, installed_network(problem, {u.id: u.duty for u in plant.units}), lambda fault: None
        )
    except NetworkRejected as reason:
        raise InputError(
            f"{problem.name}, retrofit: no area gives today's duties. {reason} Correct the duties or the order on the "
            "paths, or give every area."
        ) from None
    for k, label in enumerate(areas):
        areas[label] = areas[label] or max(now.units[k].area for now in periods) / (plant.units[k].cleanliness or 1.0)
        if not areas[label]:
            raise InputError(
                f"{problem.name}, retrofit, units entry {k + 1} ({label}): it has no duty today. Give its area."
            )
    return areas


def _check_lists(problem: Problem, network: Network) -> None:
    count = len(problem.situations)
    duties = {unit.id: unit.duty for unit in network.units}
    for place, values in listed_values(duties, network.paths, (*network.loops, *network.heat_pumps)):
        if len(values) != count:
            wanted = f"or {count}: one for each period" if problem.periods else "since the problem has no periods"
            raise InputError(f"In the network, {place} lists {len(values)} values. Give one number, {wanted}.")


def _check_names(problem: Problem, network: Network) -> None:
    for label, count in Counter(unit.id for unit in network.units).items():
        require(count == 1, f"{count} units have the id {label}. Give each its own.")
    loops = {loop.name: loop for loop in problem.loops}
    for name, count in Counter(state.name for state in network.loops).items():
        if name not in loops:
            raise NetworkRejected(f"The problem has no loop {name}. {suggestion(name, loops)}")
        require(count == 1, f"Loop {name} is listed {count} times. Keep one.")
    pumps, pumping = [pump.name for pump in problem.heat_pumps], Counter(state.name for state in network.heat_pumps)
    for name, count in pumping.items():
        require(name in pumps, f"The problem has no heat pump {name}. {suggestion(name, pumps)}")
        require(count == 1, f"Heat pump {name} is listed {count} times. Keep one.")
    running = [loops[state.name] for state in network.loops]
    for unit in network.units:
        for name in (unit.hot, unit.cold):
            if name not in problem.media:
                raise NetworkRejected(f"{unit.id}: the problem has no {name}. {suggestion(name, problem.media)}")
            require(name not in loops or loops[name] in running, f"{unit.id}: give the cp and cold of {name} in loops.")
            require(
                name not in pumps or name in pumping,
                f"{unit.id}: give the evaporating and condensing temperatures of {name} in heat_pumps.",
            )
        least = min(unit.duty) if isinstance(unit.duty, tuple) else unit.duty
        require(least >= 0, f"{unit.id} has a duty of {least:g} kW. Duties must be positive.")
    known = [stream.name for stream in problem.streams]
    known += [path for loop in running for path in (loop.source_path, loop.sink_path)]
    for name, path in network.paths.items():
        if path and name not in known:
            raise NetworkRejected(
                f"There is a path for {name}, which is no stream or running loop. {suggestion(name, known)}"
            )


def check_match(problem: Problem, unit: Unit, object_to: Objection) -> Build:
    hot, cold = problem.media[unit.hot], problem.media[unit.cold]
    for medium, is_hot in ((hot, True), (cold, False)):
        if isinstance(medium, Stream | Utility):
            require(medium.is_hot == is_hot, f"{unit.id} has {medium.name} on the wrong side. Swap hot and cold.")
    if reason := problem.why_apart(hot, cold):
        reject(f"{unit.id}: {reason}")
    for number, ban in enumerate(problem.forbidden, 1):
        if problem.applies(ban, hot, cold, unit.stage):
            object_to(f"{unit.id} matches {hot.name} with {cold.name}, which forbidden entry {number} rules out.")
    build = Build.of(problem, unit)
    require(
        build.shells == 1 or build.arrangement != "counterflow",
        f'{unit.id} has {build.shells} shells, but is in counterflow. Remove them, or give its rule type = "1-2".',
    )
    return build
