"""One period of a network: its temperatures, balances and areas, with no prices on its units yet."""

import math
from collections.abc import Mapping

from islands.errors import require
from islands.network.check.media import MEDIUM_CHECKS
from islands.network.check.walk import ROLES, Objection, Walk
from islands.network.design import TOLERANCE, Design, SizedUnit
from islands.network.model import Network, Unit
from islands.network.sizing import Build, Passage, Size
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import unit_kind
from islands.problem.schema.model import Problem, Situation
from islands.problem.sides import sides_joined
from islands.quantities import TEMPERATURE_DIFFERENCE

_IDLE = Size(area=0.0, u=0.0, ft=1.0, cuts=())


def work_out_period(now: Situation, network: Network, builds: Mapping[str, Build], object_to: Objection) -> Design:
    """Return the design of one period. `network` has that period's values, and `builds` are by unit.

    Raise NetworkRejected for what no plant could do. Lesser faults go to `object_to`.
    """
    walk = Walk(now, network, object_to)
    results = {field: value for check in MEDIUM_CHECKS for field, value in check.work_out(walk).items()}
    units = tuple(_checked_unit(walk, unit, builds[unit.id]) for unit in network.units)
    return Design(
        now.problem,
        network,
        units,
        worst_balance=walk.worst_balance,
        period=now.name,
        share=now.share,
        off=now.off,
        **results,
    )


def subject_of(unit: SizedUnit) -> str:
    """Return the words with which a message about the unit begins, such as "Heater E3 (steam with C1)"."""
    return f"{unit.kind.capitalize()} {unit.id} ({unit.hot} with {unit.cold})"


def required_approach(problem: Problem, hot: str, cold: str) -> float:
    """Return the least temperature difference, in K, that a unit between the media of these names must keep."""
    return problem.contribution(problem.media[hot]) + problem.contribution(problem.media[cold])


def sized_unit(problem: Problem, unit: Unit, build: Build, duty: float, giving: Passage, taking: Passage) -> SizedUnit:
    """Return the unit with the temperatures of these passages of its hot and cold side, and the area that it needs."""
    hot, cold = sides_joined(problem, unit.hot, unit.cold)
    size = build.size(duty, giving, taking) if duty else _IDLE
    utilities = [side.utility for side in (hot, cold) if side.utility]
    in_shells = build.arrangement != "counterflow"
    return SizedUnit(
        id=unit.id,
        hot=hot.name,
        cold=cold.name,
        kind=unit_kind(hot.medium, cold.medium),
        stage=unit.stage,
        duty=duty,
        area=size.area,
        u=size.u,
        t_hot_in=giving.inlet,
        t_hot_out=giving.outlet,
        t_cold_in=taking.inlet,
        t_cold_out=taking.outlet,
        cp_hot=giving.flow(duty),
        cp_cold=taking.flow(duty),
        cost=0.0,
        utility_cost=duty * sum(utility.price for utility in utilities),
        co2=duty * sum(utility.co2 for utility in utilities),
        shells=build.shells if in_shells else None,
        ft=size.ft if in_shells else None,
        cuts=size.cuts,
        passages=(giving, taking),
    )


def _checked_unit(walk: Walk, unit: Unit, build: Build) -> SizedUnit:
    for role in ROLES:
        require((unit.id, role) in walk.passages, f"{unit.id} is missing from the path of {getattr(unit, role)}.")
    duty = value_in(unit.duty, 0)
    sized = sized_unit(walk.problem, unit, build, duty, walk.passages[unit.id, "hot"], walk.passages[unit.id, "cold"])
    if duty:
        _check_approach(walk, sized)
        _check_ft(walk, sized)
        require(not math.isnan(sized.area), f"{subject_of(sized)} has no h or u in the problem.")
    return sized


def _check_approach(walk: Walk, unit: SizedUnit) -> None:
    at_ends = min(cut.hot - cut.cold for cut in (unit.cuts[0], unit.cuts[-1]))
    where = " inside it" if unit.approach < at_ends else ""
    difference = TEMPERATURE_DIFFERENCE.text
    require(
        unit.approach > 0,
        f"{subject_of(unit)} has a temperature cross of {difference(abs(unit.approach), '.4g')}{where}.",
    )
    needed = required_approach(walk.problem, unit.hot, unit.cold)
    if unit.approach < needed - TOLERANCE:
        walk.object_to(
            f"{subject_of(unit)} has an approach of {difference(unit.approach, '.7g')}{where} where "
            f"{difference(needed)} is required."
        )


def _check_ft(walk: Walk, unit: SizedUnit) -> None:
    if unit.ft is None:
        return
    subject, least = subject_of(unit), walk.problem.limits.min_ft
    require(unit.ft > 0, f"{subject} cannot reach its temperatures with shells = {unit.shells}. Give it more.")
    if unit.ft < least - TOLERANCE:
        walk.object_to(f"{subject} has an Ft of {unit.ft:.4f} where min_ft asks for {least:g}. Give it more shells.")
