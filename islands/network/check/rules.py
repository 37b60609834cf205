"""The rules of a problem that are checked on a design once its temperatures and areas are known.

Each is a function that yields a sentence for every place where the design breaks it, and stands in `RULES`. The search
has to learn a new rule separately: see "Adding a rule" in docs/development.md.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator

from islands.network.check.stages import order_of_steps, stage_numbers
from islands.network.design import TOLERANCE, Design, SizedUnit
from islands.problem.matches import MatchTable
from islands.problem.schema.fields import value_in
from islands.problem.schema.paths import Path, nesting, splits_in, unit_ids, upstream_pairs, width
from islands.problem.schema.retrofit import InstalledUnit, Retrofit
from islands.problem.sides import Side, sides_of
from islands.quantities import AREA, CO2_MASS, HEAT_FLOW


def rule_faults(design: Design) -> Iterator[str]:
    """Yield a sentence for each place where the design breaks a rule."""
    for rule in RULES:
        yield from rule(design)


def counts(design: Design) -> Iterator[str]:
    """The limits on the number of units, of new units and of changes."""
    counted = {
        "max_units": (len(design.units), "units"),
        "max_new_units": (sum(change.kind == "new" for change in design.changes), "new units"),
        "max_changes": (len(design.changes), "changes"),
    }
    for key, (count, noun) in counted.items():
        most = getattr(design.problem.limits, key)
        if most is not None and count > most:
            yield f"There are {count} {noun} where {key} allows {most}."


def co2_cap(design: Design) -> Iterator[str]:
    """The cap on the whole year's CO₂."""
    cap = design.problem.limits.max_co2
    if cap is not None and design.co2 > cap + TOLERANCE * abs(design.co2):
        yield (
            f"It emits {CO2_MASS.text(design.co2, ',.7g')} of CO₂ a year where max_co2 allows "
            f"{CO2_MASS.number(cap, ',.7g')}."
        )


def utility_capacities(design: Design) -> Iterator[str]:
    """Each utility's max_duty, in every period."""
    for now in design.operations:
        loads = now.utility_loads
        for utility in now.problem.utilities:
            if utility.max_duty is not None and loads[utility.name] > utility.max_duty * (1 + TOLERANCE):
                yield (
                    f"{utility.name} is asked for {HEAT_FLOW.text(loads[utility.name], ',.7g')}{_when(now)} where its "
                    f"max_duty is {HEAT_FLOW.number(utility.max_duty, ',.7g')}."
                )


def required_matches(design: Design) -> Iterator[str]:
    """Each required match passes its min_duty, in every period in which such a unit could run."""
    problem = design.problem
    table = MatchTable(problem) if problem.periods and problem.limits.required else None
    for situation, now in zip(problem.situations, design.operations, strict=True):
        for match in problem.limits.required:
            if table and not (table.paired(match) & table.possible_in(situation) & table.allowed).any():
                continue
            duty = sum(
                unit.duty
                for unit in now.units
                if problem.pairs(match, problem.media[unit.hot], problem.media[unit.cold])
            )
            if duty == 0:
                yield f"The required match of {match} is missing{_when(now)}."
            elif duty < match.min_duty * (1 - TOLERANCE):
                yield (
                    f"The required match of {match} passes {HEAT_FLOW.text(duty, '.7g')}{_when(now)} where it needs "
                    f"{HEAT_FLOW.number(match.min_duty, 'g')}."
                )


def _when(now: Design) -> str:
    return f" in period {now.period}" if now.period else ""


def layout(design: Design) -> Iterator[str]:
    """The limits on each path's branches, units, nesting and fractions, and on the units of one match."""
    for side in sides_of(design.problem):
        yield from _layout_of_path(design, side, design.network.paths.get(side.path_name, ()))
    most = design.problem.limits.max_units_per_match
    for (hot, cold), count in Counter((unit.hot, unit.cold) for unit in design.units).items():
        if most and count > most:
            yield f"{count} units join {hot} and {cold} where max_units_per_match allows {most}."


def _layout_of_path(design: Design, side: Side, path: Path) -> Iterator[str]:
    name, limits = side.path_name, design.problem.limits
    most_branches = design.problem.most_branches(side.medium)
    if most_branches and width(path) > most_branches:
        yield f"{name} runs in {width(path)} branches where max_branches allows {most_branches}."
    most_units = side.stream.max_units if side.stream else None
    if most_units and len(unit_ids(path)) > most_units:
        yield f"{name} has {len(unit_ids(path))} units where its max_units allows {most_units}."
    if limits.max_nesting and nesting(path) > limits.max_nesting:
        yield f"The splits of {name} nest {nesting(path)} deep where max_nesting allows {limits.max_nesting}."
    for split in splits_in(path):
        for branch in split.split:
            # Idle periods count here, so that stored networks pass. `doubts` warns of a branch that needs them.
            largest = max(branch.fraction) if isinstance(branch.fraction, tuple) else branch.fraction
            if limits.min_fraction and largest < limits.min_fraction - TOLERANCE:
                yield (
                    f"A branch of {name} takes {largest:.4g} of the flow where min_fraction asks for "
                    f"{limits.min_fraction:g}."
                )


def locks(design: Design) -> Iterator[str]:
    """Each locked unit exists, with its duty in every period, and needs no more than its area."""
    places = _places(design)
    for lock in design.problem.locked:
        unit = design.units[places[lock.id]] if lock.id in places else None
        if unit is None or (unit.hot, unit.cold) != (lock.hot, lock.cold):
            yield f"{lock.id} is locked to {lock.hot} with {lock.cold}, and the network has no such unit."
            continue
        if lock.duty is not None:
            for period, now in enumerate(design.operations):
                duty, wanted = now.units[places[lock.id]].duty, value_in(lock.duty, period)
                if not math.isclose(duty, wanted, rel_tol=TOLERANCE):
                    yield (
                        f"{lock.id} is locked at {HEAT_FLOW.text(wanted, ',.7g')}, and passes "
                        f"{HEAT_FLOW.number(duty, ',.7g')}."
                    )
        if unit.locked_area and unit.area > unit.locked_area * (1 + TOLERANCE):
            yield (
                f"{lock.id} is locked at {AREA.text(unit.locked_area, ',.7g')}, and needs "
                f"{AREA.number(unit.area, ',.7g')}."
            )


def installed_units(design: Design) -> Iterator[str]:
    """Where each installed unit may stand, how far it may grow, and how hot it may get."""
    plant = design.problem.retrofit
    if plant is None:
        return
    places = _places(design)
    for installed in plant.units:
        if installed.id in places:
            yield from _use_of_installed_unit(design, plant, installed, places[installed.id])
        elif installed.fixed:
            yield f"{installed.id} is fixed, and may not be taken out."


def _use_of_installed_unit(design: Design, plant: Retrofit, installed: InstalledUnit, place: int) -> Iterator[str]:
    problem, unit = design.problem, design.units[place]
    if reason := problem.why_unfit(installed, problem.media[unit.hot], problem.media[unit.cold], assumed="any"):
        yield reason
    growth = plant.growth_allowed(installed)
    if plant.enlarge and unit.added_area > (growth + TOLERANCE) * (unit.installed_area or 0.0):
        is_fixed = installed.fixed and installed.max_growth is None
        rule = "it is fixed" if is_fixed else f"max_growth allows {growth:.0%}"
        yield f"{unit.id} needs {AREA.text(unit.added_area, ',.6g')} more than it has, and {rule}."
    states = [now.units[place] for now in design.operations]
    hottest = max((state.t_hot_in for state in states if state.duty), default=-math.inf)
    if installed.max_temperature is not None and hottest > installed.max_temperature + TOLERANCE:
        scale = problem.temperature_scale
        yield (
            f"{unit.id} sees {scale.text(hottest, '.7g')} where its max_temperature is "
            f"{scale.number(installed.max_temperature, 'g')}."
        )


def order_of_fixed_units(design: Design) -> Iterator[str]:
    """Fixed units keep their order among themselves. One pair is named for each path."""
    plant = design.problem.retrofit
    fixed = {unit.id for unit in design.problem.installed if unit.fixed}
    if plant is None or len(fixed) < 2:
        return
    for name, path in design.network.paths.items():
        changed = upstream_pairs(plant.paths.get(name, ())) ^ upstream_pairs(path)
        if pairs := [pair for pair in changed if fixed.issuperset(pair)]:
            one, other = min(pairs)
            yield f"{one} and {other} are fixed, and change their order on {name}."


def unit_sizes(design: Design) -> Iterator[str]:
    """min_duty for each new unit, and max_area for each shell that is bought or enlarged."""
    limits = design.problem.limits
    for place, unit in enumerate(design.units):
        is_new = unit.installed_area is None
        busiest = max(now.units[place].duty for now in design.operations)
        if limits.min_duty and is_new and busiest < limits.min_duty * (1 - TOLERANCE):
            yield (
                f"{unit.id} has a duty of {HEAT_FLOW.text(busiest, '.7g')} where min_duty asks for "
                f"{HEAT_FLOW.number(limits.min_duty, 'g')}."
            )
        if limits.max_area and (is_new or unit.is_enlarged) and _shell_area(unit) > limits.max_area * (1 + TOLERANCE):
            each = " a shell" if unit.shells else ""
            yield (
                f"{unit.id} has an area of {AREA.text(_shell_area(unit), '.7g')}{each} where max_area allows "
                f"{AREA.number(limits.max_area, 'g')}."
            )


def _shell_area(unit: SizedUnit) -> float:
    return (unit.built_area if unit.is_enlarged else unit.area) / (unit.shells or 1)


def _places(design: Design) -> dict[str, int]:
    return {unit.id: place for place, unit in enumerate(design.units)}


RULES: tuple[Callable[[Design], Iterator[str]], ...] = (
    counts,
    co2_cap,
    utility_capacities,
    required_matches,
    layout,
    locks,
    installed_units,
    order_of_fixed_units,
    unit_sizes,
    stage_numbers,
    order_of_steps,
)
