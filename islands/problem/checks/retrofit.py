"""Whether a [retrofit] table describes a plant that could exist."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice, product

from islands.errors import suggestion
from islands.problem.checks.locks import side_fault
from islands.problem.physics import formula
from islands.problem.schema.fields import all_values, value_in
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import listed_values, splits_in, unit_ids
from islands.problem.schema.retrofit import CLEAN_NAMES, MAX_INSTALLED_ON_PATH, InstalledUnit, Retrofit
from islands.problem.schema.validation import MOST_SHOWN
from islands.problem.sides import side_of, sides_joined, sides_of
from islands.quantities import AREA


def retrofit_faults(problem: Problem) -> Iterator[str]:
    """Yield a complaint for each fault of the plant as built.

    The units are judged first, then the paths, and then the values. Each step needs those before it to be sound.
    """
    if problem.retrofit is None:
        yield from _limits_without_a_plant(problem)
        return
    for check in (_unit_faults, _path_faults, _value_faults, _removal_faults):
        if faults := list(islice(check(problem, problem.retrofit), MOST_SHOWN)):
            yield from (f"retrofit, {fault}" for fault in faults)
            return


def _limits_without_a_plant(problem: Problem) -> Iterator[str]:
    for key in ("max_changes", "max_new_units"):
        if getattr(problem.limits, key) is not None:
            yield f"limits, {key}: there is no existing plant to change. Add a [retrofit] table, or remove the limit."


def _unit_faults(problem: Problem, plant: Retrofit) -> Iterator[str]:
    for label, count in Counter(unit.id for unit in plant.units).items():
        if count > 1:
            yield f"units: {count} have the id {label}. Give each its own."
    for number, unit in enumerate(plant.units, 1):
        place = f"units entry {number} ({unit.id})"
        yield from _faults_of_sides(problem, plant, unit, place)
        if unit.fixed and unit.take_out:
            yield f"{place}: it has both fixed and take_out. Remove one of them."
        if unit.area is None and not plant.knows_duties:
            yield f"{place}: it has no area. Give its area in {AREA.unit}, or else today's duty of every unit."
        if any(duty < 0 for duty in all_values(unit.duty)):
            yield f"{place}, duty: it is negative. Give the heat that passes from hot to cold."


def _faults_of_sides(problem: Problem, plant: Retrofit, unit: InstalledUnit, place: str) -> Iterator[str]:
    for side, name in (("hot", unit.hot), ("cold", unit.cold)):
        if fault := side_fault(problem, side, name):
            yield f"{place}, {side}: {fault}"
        elif complaint := side_of(problem, name, is_hot=side == "hot").installation_fault(plant, place):
            yield complaint
    if unit.hot not in problem.media or unit.cold not in problem.media:
        return
    if not any(side.is_process for side in sides_joined(problem, unit.hot, unit.cold)):
        yield f"{place}: it has no process stream on either side. Correct it, or leave it out."


def _path_faults(problem: Problem, plant: Retrofit) -> Iterator[str]:
    """Complain unless each unit stands exactly once on the path of each of its sides. A utility has no path."""
    sides = {side.path_name: side for side in sides_of(problem) if not side.is_utility}
    path_names = {(side.medium.name, side.is_hot): name for name, side in sides.items()}
    belongs_on = {}  # by a unit's id, the names of the paths that must list it
    for unit in plant.units:
        own_sides = ((unit.hot, True), (unit.cold, False))
        belongs_on[unit.id] = [path_names[side] for side in own_sides if side in path_names]
    listed_on = {name: Counter(unit_ids(path)) for name, path in plant.paths.items()}

    for name, counts in listed_on.items():
        if name not in sides:
            yield f"paths, {name}: it is no stream, and no loop's source or sink. {suggestion(name, sides)}"
            continue
        if len(counts) > MAX_INSTALLED_ON_PATH:
            yield f"paths, {name}: it has {len(counts)} units, and the limit is {MAX_INSTALLED_ON_PATH}. Join some."
        for label, count in counts.items():
            if label not in belongs_on:
                yield f"paths, {name}: there is no unit {label}. {suggestion(label, belongs_on)}"
            elif name not in belongs_on[label]:
                own = " and ".join(belongs_on[label])
                yield f"paths, {name}: {label} belongs on {own}. Take it off this path, or correct its hot and cold."
            elif count > 1:
                yield f"paths, {name}: {label} stands on it {count} times. Keep one."
    for label, names in belongs_on.items():
        for name in names:
            if label not in listed_on.get(name, ()):
                yield f"paths: {label} is not on the path of {name}. List it there, in the order of flow."


def _value_faults(problem: Problem, plant: Retrofit) -> Iterator[str]:
    periods = len(problem.situations)
    for place, values in listed_values({unit.id: unit.duty for unit in plant.units}, plant.paths, plant.loops):
        if len(values) != periods:
            yield f"{place}: it lists {len(values)} values. Give one number, or {periods}: one for each period."
            return  # the checks below need a value for every period
    loops = [loop.name for loop in problem.loops]
    for state in plant.loops:
        if state.name not in loops:
            yield f"loops: the problem has no loop {state.name}. {suggestion(state.name, loops)}"
    yield from _fraction_faults(plant, periods)
    yield from _price_faults(plant, problem.annuity)


def _fraction_faults(plant: Retrofit, periods: int) -> Iterator[str]:
    for (name, path), period in product(plant.paths.items(), range(periods)):
        for split in splits_in(path):
            fractions = [value_in(branch.fraction, period) for branch in split.split]
            if min(fractions) < 0 or abs(sum(fractions) - 1) >= 1e-6:
                yield f"paths, {name}: a split has the fractions {fractions}. Make them add up to 1, none negative."


def _price_faults(plant: Retrofit, annuity: float) -> Iterator[str]:
    """Complain of each price of a change that gives no cost. That of `enlarge` is tried with the units' formulas."""
    if plant.clean:
        term = formula.parse(plant.clean, CLEAN_NAMES)
        try:
            for unit in plant.units:
                formula.calculate_cost(term, {"area": unit.area or 1.0, "annuity": annuity})
        except formula.FormulaError as fault:
            yield f"clean: it {fault}. Correct it."
    for change in ("move", "split", "remove"):
        try:
            plant.price(change, annuity)
        except formula.FormulaError as fault:
            yield f"{change}: it {fault}. Correct it."


def _removal_faults(problem: Problem, plant: Retrofit) -> Iterator[str]:
    """Yield a fault if the units that must be taken out are more changes than the problem allows."""
    leaving = [unit.id for unit in plant.units if unit.take_out]
    most = problem.limits.max_changes
    if most is not None and len(leaving) > most:
        yield (
            f"units: each unit that is taken out ({', '.join(leaving)}) is a change, and limits, max_changes allows "
            f"{most}. Raise it, or let a unit stay."
        )
