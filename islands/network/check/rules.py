"""The rules on a design's structure. A new one is a function here, and one in `kernels/physics/rules.py`."""

import math
from collections import Counter
from collections.abc import Iterator

from islands.network.design import TOLERANCE, Design, SizedUnit
from islands.network.sizing import Build
from islands.problem.checks.doubts import formulas_with_free_shells
from islands.problem.matches import MatchTable
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Stream
from islands.problem.schema.paths import nesting, splits_in, unit_ids, upstream_pairs, width
from islands.problem.sides import sides_of

TOKEN_SHELL_CHARGE = 1e-3  # of a unit's cost; well below the saving that the search asks of a shell


def layout(design: Design) -> Iterator[str]:
    problem, limits = design.problem, design.problem.limits
    for side in sides_of(problem):
        name, path = side.path_name, design.network.paths.get(side.path_name, ())
        if (most := problem.most_branches(side.medium)) and width(path) > most:
            yield f"{name} runs in {width(path)} branches where max_branches allows {most}."
        if isinstance(side.medium, Stream) and len(unit_ids(path)) > (side.medium.max_units or math.inf):
            yield f"{name} has {len(unit_ids(path))} units where its max_units allows {side.medium.max_units}."
        if limits.max_nesting and nesting(path) > limits.max_nesting:
            yield f"The splits of {name} nest {nesting(path)} deep where max_nesting allows {limits.max_nesting}."
        for branch in (branch for split in splits_in(path) for branch in split.split):
            largest = max(branch.fraction) if isinstance(branch.fraction, tuple) else branch.fraction
            if limits.min_fraction and largest < limits.min_fraction - TOLERANCE:
                yield (
                    f"A branch of {name} takes {largest:.4g} of the flow where min_fraction asks for "
                    f"{limits.min_fraction:g}."
                )
    for (hot, cold), count in Counter((unit.hot, unit.cold) for unit in design.units).items():
        if count > (limits.max_units_per_match or math.inf):
            yield f"{count} units join {hot} and {cold} where max_units_per_match allows {limits.max_units_per_match}."


def locks(design: Design) -> Iterator[str]:
    places = {unit.id: k for k, unit in enumerate(design.units)}
    for lock in design.problem.locked:
        unit = design.units[places[lock.id]] if lock.id in places else None
        if unit is None or (unit.hot, unit.cold) != (lock.hot, lock.cold):
            yield f"{lock.id} is locked to {lock.hot} with {lock.cold}, and the network has no such unit."
            continue
        for period, now in enumerate(design.operations if lock.duty is not None else ()):
            has, wanted = now.units[places[lock.id]].duty, value_in(lock.duty or 0.0, period)
            if not math.isclose(has, wanted, rel_tol=TOLERANCE):
                yield f"{lock.id} is locked at {wanted:,.7g} kW, and passes {has:,.7g}."
        if unit.locked_area and unit.area > unit.locked_area * (1 + TOLERANCE):
            yield f"{lock.id} is locked at {unit.locked_area:,.7g} m², and needs {unit.area:,.7g}."


def reuse(design: Design) -> Iterator[str]:
    """What the installed units can take."""
    problem, plant, places = design.problem, design.problem.retrofit, {u.id: k for k, u in enumerate(design.units)}
    if plant is None:
        return
    for built in plant.units:
        if built.id not in places:
            yield from [f"{built.id} is fixed, and may not be taken out."] * built.fixed
            continue
        unit = design.units[places[built.id]]
        if reason := problem.why_unfit(built, problem.media[unit.hot], problem.media[unit.cold], assumed="any"):
            yield reason
        room = plant.growth_allowed(built)
        if plant.enlarge and unit.added_area > (room + TOLERANCE) * (unit.installed_area or 0.0):
            rule = "it is fixed" if built.fixed and built.max_growth is None else f"max_growth allows {room:.0%}"
            yield f"{unit.id} needs {unit.added_area:,.6g} m² more than it has, and {rule}."
        states = (now.units[places[built.id]] for now in design.operations)
        hottest = max((state.t_hot_in for state in states if state.duty), default=-math.inf)
        if built.max_temperature is not None and hottest > built.max_temperature + TOLERANCE:
            yield (
                f"{unit.id} sees {hottest:.7g} {problem.degrees} where its max_temperature is "
                f"{built.max_temperature:g}."
            )
    fixed = {unit.id for unit in plant.units if unit.fixed}
    for name, path in design.network.paths.items() if len(fixed) > 1 else ():
        changed = upstream_pairs(plant.paths.get(name, ())) ^ upstream_pairs(path)
        for one, other in sorted(pair for pair in changed if fixed.issuperset(pair))[:1]:
            yield f"{one} and {other} are fixed, and change their order on {name}."


STRUCTURE_RULES = (layout, locks, reuse)


def repiping_warnings(design: Design) -> list[str]:
    """Where the problem does not say whether a unit may move onto or off a utility."""
    problem, units = design.problem, {unit.id: unit for unit in design.units}
    moved = [
        built.id
        for built in problem.installed
        if (unit := units.get(built.id))
        and not built.take_out
        and problem.why_unfit(built, problem.media[unit.hot], problem.media[unit.cold], assumed="process")
    ]
    remedy = 'The search would not propose that; set repipe = "any" in [retrofit] if the plant allows it.'
    return [f"{', '.join(moved)}: an end moves onto or off a utility. {remedy}"] if moved else []


def shell_warnings(design: Design) -> list[str]:
    """Return a warning for each cost rule that prices a new 1-2 unit of the design without charging for its shells."""
    return [
        f"costs entry {number}: its formula charges nothing, or next to nothing, for the shells of a 1-2 unit "
        f"({', '.join(unit.id for unit in units)}), so their number and cost are uncertain. The search adds a shell "
        "only for a clear saving. Price each shell, as in shells * (8000 + 800 * (area / shells)^0.8)."
        for number, units in sorted(_units_with_free_shells(design).items())
    ]


def cost_with_free_shells(design: Design) -> float:
    """Return the total annual cost, plus a token charge for each shell that its formula does not charge for.

    It serves to choose between two designs, so that hundreds of shells do not win by a trifle. It is never reported.
    """
    units = [unit for own in _units_with_free_shells(design).values() for unit in own]
    return design.tac + sum(TOKEN_SHELL_CHARGE * unit.cost * (unit.shells or 1) for unit in units)


def _units_with_free_shells(design: Design) -> dict[int, list[SizedUnit]]:
    """Return the new 1-2 units whose formula does not charge for shells, by the number of their cost rule."""
    problem = design.problem
    new_in_shells = {unit.id: unit for unit in design.units if unit.shells and unit.installed_area is None}
    if not new_in_shells:
        return {}
    free = formulas_with_free_shells(MatchTable(problem))
    found: dict[int, list[SizedUnit]] = {}
    for unit in design.network.units:
        if unit.id in new_in_shells:
            number = Build.of(problem, unit).rule
            if number and problem.costs[number - 1].formula in free:
                found.setdefault(number, []).append(new_in_shells[unit.id])
    return found
