"""What a network changes in the plant as built, as a work list."""

import math
from collections import Counter
from collections.abc import Collection, Iterator

from islands.network.check.money import price_of
from islands.network.design import Change, Design, SizedUnit
from islands.network.model import Network
from islands.problem.physics import formula
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Path, Split, extra_branches, splits_in, unit_ids, upstream_pairs
from islands.problem.schema.retrofit import CLEAN_NAMES
from islands.problem.sides import sides_of


def work_list(design: Design) -> Iterator[Change]:
    problem, network, units, plant = design.problem, design.network, design.units, design.problem.retrofit
    if plant is None:
        return
    built, present = {unit.id: unit for unit in plant.units}, {unit.id for unit in units}
    move, split, remove = (
        price_of(problem, formula.parse(text, ("annuity",)), {}, "A formula of [retrofit]")
        for text in (plant.move, plant.split, plant.remove)
    )
    places = _Places(problem, network)
    for label in (label for label in built if label not in present):
        yield Change("remove", label, f"Take out {label} ({built[label].hot} with {built[label].cold})", 0.0, *remove)
    for unit in (unit for unit in units if unit.id in built):
        for side in ("hot", "cold"):
            if (before := getattr(built[unit.id], side)) != getattr(unit, side):
                work = f"Repipe the {side} side of {unit.id} from {before} to {places.of(unit, side)}"
                yield Change("move", unit.id, work, 0.0, *move)
    for name, path in network.paths.items():
        old = plant.paths.get(name, ())
        stayers = set(unit_ids(old)) & set(unit_ids(path))
        conflicts = {pair for pair in upstream_pairs(old) ^ upstream_pairs(path) if stayers.issuperset(pair)}
        for label in sorted(fewest_to_remove(conflicts)):
            yield Change("move", label, f"Move {label} along {name}{places.along(name, label)}", 0.0, *move)
        parallel = "; ".join(
            " beside ".join("+".join(unit_ids(branch.path)) for branch in step.split if branch.path)
            for step in splits_in(path)
        )
        added = extra_branches(path) - extra_branches(old)
        for number in range(1, added + 1):
            which = f"branch {number} of {added}" if added > 1 else "a branch"
            yield Change("branch", None, f"Add {which} to {name}, for {parallel}", 0.0, *split, name)
    for pump in (pump for pump in design.heat_pumps if pump.heat):
        work = (
            f"Install heat pump {pump.name}: {pump.heat:,.0f} kW, from {pump.evaporating:.1f} to "
            f"{pump.condensing:.1f} {problem.degrees}"
        )
        yield Change("pump", None, work, 0.0, pump.cost, pump.investment, pump.name)
    for unit in units:
        if unit.cleaned:
            term, values = formula.parse(plant.clean or "", CLEAN_NAMES), {"area": unit.installed_area or 0.0}
            cost, investment = price_of(problem, term, values, "The formula clean")
            work = (
                f"Keep {unit.id} clean ({unit.hot} with {unit.cold}; today {built[unit.id].cleanliness or 1:.0%} clean)"
            )
            yield Change("clean", unit.id, work, 0.0, cost, investment or 0.0)
        if unit.installed_area is None:
            shells = f" of {unit.shells} shells" if (unit.shells or 1) > 1 else ""
            work = (
                f"Install {unit.kind} {unit.id}{shells} between {places.of(unit, 'hot')} and {places.of(unit, 'cold')}"
            )
            yield Change("new", unit.id, work, unit.built_area, unit.cost, unit.investment)
        elif unit.is_enlarged:
            work = (
                f"Enlarge {unit.id} ({unit.hot} with {unit.cold}) from {unit.installed_area:,.1f} to "
                f"{unit.built_area:,.1f} m²"
            )
            yield Change("enlarge", unit.id, work, unit.added_area, unit.cost, unit.investment)


def fewest_to_remove(conflicts: Collection[tuple[str, str]], most: float = math.inf) -> set[str]:
    """The smallest set that has an end of every conflict; any such set if none has fewer than `most` members."""
    degrees = Counter(label for pair in sorted(conflicts) for label in pair)
    if not degrees or len(conflicts) / max(degrees.values()) >= most:
        return set(degrees)
    worst, loner = max(degrees, key=degrees.__getitem__), min(degrees, key=degrees.__getitem__)
    pivot = loner if degrees[loner] == 1 else worst
    rivals = {label for pair in conflicts if pivot in pair for label in pair} - {pivot}
    best = set(degrees)
    for taken in (rivals,) if degrees[pivot] == 1 else ({pivot}, rivals):
        rest = [pair for pair in conflicts if taken.isdisjoint(pair)]
        best = min(best, taken | fewest_to_remove(rest, min(most, len(best)) - len(taken)), key=len)
    return best


class _Places:
    """Where a unit stands, in words."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self._paths = network.paths
        self._path_names = {(side.medium.name, side.is_hot): side.path_name for side in sides_of(problem)}

    def of(self, unit: SizedUnit, side: str) -> str:
        name = getattr(unit, side)
        return f"{name}{self.along(self._path_names[name, side == 'hot'], unit.id)}"

    def along(self, name: str, label: str) -> str:
        return f" ({words})" if (words := _neighbours(self._paths.get(name, ()), label)) else ""


def _neighbours(path: Path, label: str) -> str:
    for k, step in enumerate(path):
        if isinstance(step, Split) and label in unit_ids((step,)):
            own = next(branch.path for branch in step.split if label in unit_ids(branch.path))
            others = ", ".join(other for other in unit_ids((step,)) if other not in unit_ids(own)) or "a bypass"
            return ", ".join(filter(None, (_neighbours(own, label), f"beside {others}")))
        if step == label and len(path) > 1:
            return f"after {', '.join(unit_ids(path[k - 1 : k]))}" if k else f"before {', '.join(unit_ids(path[1:2]))}"
    return ""
