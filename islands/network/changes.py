"""What a network changes in the plant as built, as a work list."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from islands.network.design import Change, SizedUnit
from islands.network.model import Network
from islands.network.pricing import Price, price_of
from islands.problem import formula
from islands.problem.matches import sides_of
from islands.problem.model import Problem
from islands.problem.paths import Path, Split, all_steps, extra_branches, unit_ids, upstream_pairs


def work_list(
    problem: Problem, network: Network, units: Sequence[SizedUnit], prices: Mapping[str, Price]
) -> Iterator[Change]:
    plant = problem.retrofit
    if plant is None:
        return
    built, present = {unit.id: unit for unit in plant.units}, {unit.id for unit in units}
    move, split, remove = (
        price_of(problem, formula.parse(text, ("annuity",)), {"annuity": problem.annuity}, "A formula of [retrofit]")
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
            for step in all_steps(path)
            if isinstance(step, Split)
        )
        added = extra_branches(path) - extra_branches(old)
        for number in range(1, added + 1):
            which = f"branch {number} of {added}" if added > 1 else "a branch"
            yield Change("branch", None, f"Add {which} to {name}, for {parallel}", 0.0, *split)
    for unit in units:
        if unit.installed_area is None:
            shells = f" of {unit.shells} shells" if (unit.shells or 1) > 1 else ""
            work = (
                f"Install {unit.kind} {unit.id}{shells} between {places.of(unit, 'hot')} and {places.of(unit, 'cold')}"
            )
            yield Change("new", unit.id, work, unit.area, *prices[unit.id])
        elif unit.is_enlarged:
            work = (
                f"Enlarge {unit.id} ({unit.hot} with {unit.cold}) from {unit.installed_area:,.1f} to "
                f"{unit.area:,.1f} m²"
            )
            yield Change("enlarge", unit.id, work, unit.area - unit.installed_area, *prices[unit.id])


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
