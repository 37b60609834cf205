"""Why an edit by hand cannot be done, in an engineer's terms."""

from collections.abc import Sequence

from islands.network.check.period import required_approach
from islands.network.design import Design, SizedUnit
from islands.network.edit.balancing import CLOSE_ENOUGH, figure_in_words, figure_of
from islands.network.edit.duties import inlet_temperatures
from islands.network.edit.structure import with_unit_changed
from islands.network.model import Hold, Network, Unit
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Problem
from islands.problem.sides import side_of, sides_joined
from islands.quantities import AREA, HEAT_FLOW, TEMPERATURE_DIFFERENCE


def why_too_cold(problem: Problem, drawn: Network, units: Sequence[Unit]) -> str:
    """Return why the temperatures at that place let no heat pass, or "" if they do.

    `units` is one unit, or the two that join a hot and a cold side through a circuit.
    """
    hot, cold = units[0].hot, units[-1].cold
    for unit in units:
        drawn = with_unit_changed(drawn, unit.id, {"duty": 0.0})
    inlets = inlet_temperatures(problem, drawn, units[0], units[-1])
    if not inlets:
        return f"No heat can pass from {hot} to {cold}, since the two never flow in the same period."
    warm, cool = max(inlets, key=lambda pair: pair[0] - pair[1])
    needed = sum(required_approach(problem, unit.hot, unit.cold) for unit in units)
    if warm - cool > needed + CLOSE_ENOUGH or _is_lifted(problem, units):
        return ""
    scale = problem.temperature_scale
    return (
        f"No heat can pass there: {hot} is at {scale.text(warm)}, and {cold} at {scale.text(cool)}. The hot side has "
        f"to be more than {TEMPERATURE_DIFFERENCE.text(needed)} warmer, so try nearer to the inlets, or other streams."
    )


def why_no_duty_fits(problem: Problem, units: Sequence[Unit]) -> str:
    """Return why such units can pass no heat, although `why_too_cold` finds nothing."""
    opening = f"No heat can pass from {units[0].hot} to {units[-1].cold} there."
    if _is_lifted(problem, units):
        return f"{opening} {units[0].cold} cannot bridge these temperatures, or the streams have no heat to spare."
    return (
        f"{opening} Its temperatures do not suit, or units that are locked, held or installed need all of that heat. "
        "Try another place, or release one of those."
    )


def _is_lifted(problem: Problem, units: Sequence[Unit]) -> bool:
    return len(units) > 1 and side_of(problem, units[0].cold, is_hot=False).lifts_heat


def why_not_reached(nearest: Design, unit: Unit, typed: Hold, period: int) -> str:
    """Return why a unit cannot have the figure that was typed. `nearest` is the draft that comes closest."""
    problem = nearest.problem
    opening = f"{unit.id} cannot reach {figure_in_words(problem, typed.figure, value_in(typed.value, period))}."
    now = nearest.operations[period]
    sized = next((each for each in now.units if each.id == unit.id), None)
    if sized is None or not sized.duty:
        return f"{opening} It would pass no heat, or pass it the wrong way. Look at its inlet temperatures."
    best = figure_in_words(problem, typed.figure, figure_of(sized, typed.figure))
    return f"{opening} The nearest that fits is {best}, since {_limit_of(now, sized)}."


def _limit_of(now: Design, unit: SizedUnit) -> str:
    needed = required_approach(now.problem, unit.hot, unit.cold)
    if unit.approach <= needed + CLOSE_ENOUGH:
        return f"its approach is then down to {TEMPERATURE_DIFFERENCE.text(needed)}"
    for side in sides_joined(now.problem, unit.hot, unit.cold):
        if side.stream and unit.duty >= side.stream.max_duty - CLOSE_ENOUGH:
            return f"{side.name} has only {HEAT_FLOW.text(side.stream.max_duty)} in all"
    if unit.installed_area and unit.area >= unit.usable_area * (1 - CLOSE_ENOUGH):
        return f"it may grow no further than {AREA.text(unit.built_area)}"
    return "other units on its streams cannot give way any further"
