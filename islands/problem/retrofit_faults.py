"""Whether a [retrofit] table describes a plant that could stand."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice, product

from islands.errors import suggestion
from islands.problem import formula
from islands.problem.fields import value_in
from islands.problem.matches import sides_of
from islands.problem.media import Loop, Stream, Utility
from islands.problem.model import Problem
from islands.problem.paths import listed_values, splits_in, unit_ids
from islands.problem.pumps import HeatPump
from islands.problem.retrofit import CLEAN_NAMES, MAX_INSTALLED_ON_PATH, Retrofit
from islands.problem.validation import MOST_SHOWN


def retrofit_faults(problem: Problem) -> Iterator[str]:
    if problem.retrofit is None:
        for key in ("max_changes", "max_new_units"):
            if getattr(problem.limits, key) is not None:
                yield (
                    f"limits, {key}: there is no existing plant to change. Add a [retrofit] table, or remove the limit."
                )
        return
    for check in (_unit_faults, _path_faults, _value_faults, _removal_faults):
        if faults := list(islice(check(problem, problem.retrofit), MOST_SHOWN)):
            yield from (f"retrofit, {fault}" for fault in faults)
            return


def _unit_faults(problem: Problem, plant: Retrofit) -> Iterator[str]:
    for label, count in Counter(unit.id for unit in plant.units).items():
        if count > 1:
            yield f"units: {count} have the id {label}. Give each its own."
    for number, unit in enumerate(plant.units, 1):
        place, ends = f"units entry {number} ({unit.id})", [problem.media.get(name) for name in (unit.hot, unit.cold)]
        for side, name, medium in zip(("hot", "cold"), (unit.hot, unit.cold), ends, strict=True):
            if medium is None:
                yield f"{place}, {side}: the problem has no {name}. {suggestion(name, problem.media)}"
            elif isinstance(medium, Stream | Utility) and medium.is_hot != (side == "hot"):
                yield f"{place}, {side}: {name} is not {side}. Swap hot and cold."
            elif isinstance(medium, HeatPump):
                yield (
                    f"{place}, {side}: {name} is a heat pump on offer, and no part of the plant. Describe an existing "
                    "pump as a hot and a cold utility."
                )
            elif isinstance(medium, Loop) and name not in (state.name for state in plant.loops):
                yield f"{place}: say how {name} runs today, with loops = [{{ name, cp, cold }}] in [retrofit]."
        if all(ends) and not any(isinstance(medium, Stream) for medium in ends):
            yield f"{place}: it has no process stream on either side. Correct it, or leave it out."
        if unit.fixed and unit.take_out:
            yield f"{place}: it has both fixed and take_out. Remove one of them."
        if unit.area is None and not plant.knows_duties:
            yield f"{place}: it has no area. Give its area in m², or else today's duty of every unit."
        if unit.duty is not None and min(unit.duty if isinstance(unit.duty, tuple) else (unit.duty,), default=0) < 0:
            yield f"{place}, duty: it is negative. Give the heat that passes from hot to cold."


def _path_faults(problem: Problem, plant: Retrofit) -> Iterator[str]:
    sides = {side.path_name: side for side in sides_of(problem) if not isinstance(side.medium, Utility)}
    path_of = {(side.medium.name, side.is_hot): name for name, side in sides.items()}
    homes = {unit.id: [path_of.get((unit.hot, True)), path_of.get((unit.cold, False))] for unit in plant.units}
    standing = {name: Counter(unit_ids(path)) for name, path in plant.paths.items()}
    for name, counts in standing.items():
        if name not in sides:
            yield f"paths, {name}: it is no stream, and no loop's source or sink. {suggestion(name, sides)}"
            continue
        if len(counts) > MAX_INSTALLED_ON_PATH:
            yield f"paths, {name}: it has {len(counts)} units, and the limit is {MAX_INSTALLED_ON_PATH}. Join some."
        for label, count in counts.items():
            if label not in homes:
                yield f"paths, {name}: there is no unit {label}. {suggestion(label, homes)}"
            elif name not in homes[label]:
                own = " and ".join(filter(None, homes[label]))
                yield f"paths, {name}: {label} belongs on {own}. Take it off this path, or correct its hot and cold."
            elif count > 1:
                yield f"paths, {name}: {label} stands on it {count} times. Keep one."
    for label, names in homes.items():
        for home in filter(None, names):
            if label not in standing.get(home, ()):
                yield f"paths: {label} is not on the path of {home}. List it there, in the order of flow."


def _value_faults(problem: Problem, plant: Retrofit) -> Iterator[str]:
    periods, loops = len(problem.situations), [loop.name for loop in problem.loops]
    for place, values in listed_values({unit.id: unit.duty for unit in plant.units}, plant.paths, plant.loops):
        if len(values) != periods:
            yield f"{place}: it lists {len(values)} values. Give one number, or {periods}: one for each period."
            return
    for state in plant.loops:
        if state.name not in loops:
            yield f"loops: the problem has no loop {state.name}. {suggestion(state.name, loops)}"
    for (name, path), period in product(plant.paths.items(), range(periods)):
        for split in splits_in(path):
            fractions = [value_in(branch.fraction, period) for branch in split.split]
            if min(fractions) < 0 or abs(sum(fractions) - 1) >= 1e-6:
                yield f"paths, {name}: a split has the fractions {fractions}. Make them add up to 1, none negative."
    for unit in plant.units if plant.clean else ():
        try:
            term = formula.parse(plant.clean or "", CLEAN_NAMES)
            formula.calculate_cost(term, {"area": unit.area or 1.0, "annuity": problem.annuity})
        except formula.FormulaError as fault:
            yield f"clean: it {fault}. Correct it."
            break
    for change in ("move", "split", "remove"):
        try:
            plant.price(change, problem.annuity)
        except formula.FormulaError as fault:
            yield f"{change}: it {fault}. Correct it."


def _removal_faults(problem: Problem, plant: Retrofit) -> Iterator[str]:
    leaving = [unit.id for unit in plant.units if unit.take_out]
    most = problem.limits.max_changes
    if most is not None and len(leaving) > most:
        yield (
            f"units: each unit that is taken out ({', '.join(leaving)}) is a change, and limits, max_changes allows "
            f"{most}. Raise it, or let a unit stay."
        )
