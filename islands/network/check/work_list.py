"""What a network changes in the plant as built, as a work list with a price on each item."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Literal

from islands.network.check.money import Price, price_of
from islands.network.check.walk import ROLES, Role
from islands.network.design import Change, Design, SizedUnit
from islands.problem.physics import formula
from islands.problem.schema.paths import Path, Split, extra_branches, splits_in, unit_ids, upstream_pairs
from islands.problem.schema.retrofit import CLEAN_NAMES, Retrofit
from islands.problem.sides import side_of
from islands.quantities import AREA, HEAT_FLOW


def work_list(design: Design) -> Iterator[Change]:
    """Yield the design's changes: removals, repiping, moves and branches, heat pumps, and the work on each unit.

    A problem that is no retrofit has none.
    """
    plant = design.problem.retrofit
    if plant is None:
        return
    move, branch, removal = (_fixed_price(design, plant, key) for key in ("move", "split", "remove"))
    yield from _removals(design, plant, removal)
    yield from _ends_on_other_media(design, plant, move)
    for name, path in design.network.paths.items():
        yield from _ends_moved_along(name, plant.paths.get(name, ()), path, move)
        yield from _new_branches(name, plant.paths.get(name, ()), path, branch)
    yield from _new_pumps(design)
    for unit in design.units:
        if unit.cleaned:
            yield _cleaning(design, plant, unit)
        if unit.installed_area is None:
            yield _new_unit(design, unit)
        elif unit.is_enlarged:
            yield _enlargement(unit)


def _fixed_price(design: Design, plant: Retrofit, key: Literal["move", "split", "remove"]) -> Price:
    term = formula.parse(getattr(plant, key), ("annuity",))
    return price_of(design.problem, term, {}, "A formula of [retrofit]")


def _removals(design: Design, plant: Retrofit, price: Price) -> Iterator[Change]:
    present = {unit.id for unit in design.units}
    for unit in plant.units:
        if unit.id not in present:
            yield Change("remove", unit.id, f"Take out {unit.id} ({unit.hot} with {unit.cold})", 0.0, *price)


def _ends_on_other_media(design: Design, plant: Retrofit, price: Price) -> Iterator[Change]:
    installed = {unit.id: unit for unit in plant.units}
    for unit in design.units:
        if unit.id not in installed:
            continue
        for role in ROLES:
            before = getattr(installed[unit.id], role)
            if before != getattr(unit, role):
                work = f"Repipe the {role} side of {unit.id} from {before} to {_place_of(design, unit, role)}"
                yield Change("move", unit.id, work, 0.0, *price)


def _ends_moved_along(name: str, old: Path, new: Path, price: Price) -> Iterator[Change]:
    """Of the ends that stay on a path, the fewest that must be moved so that all others keep their order."""
    staying = set(unit_ids(old)) & set(unit_ids(new))
    conflicts = {pair for pair in upstream_pairs(old) ^ upstream_pairs(new) if staying.issuperset(pair)}
    for label in sorted(fewest_to_remove(conflicts)):
        yield Change("move", label, f"Move {label} along {name}{_in_brackets(_neighbours(new, label))}", 0.0, *price)


def _new_branches(name: str, old: Path, new: Path, price: Price) -> Iterator[Change]:
    splits = "; ".join(
        " beside ".join("+".join(unit_ids(branch.path)) for branch in split.split if branch.path)
        for split in splits_in(new)
    )
    added = extra_branches(new) - extra_branches(old)
    for number in range(1, added + 1):
        which = f"branch {number} of {added}" if added > 1 else "a branch"
        yield Change("branch", None, f"Add {which} to {name}, for {splits}", 0.0, *price, medium=name)


def _new_pumps(design: Design) -> Iterator[Change]:
    scale = design.problem.temperature_scale
    for pump in design.heat_pumps:
        if pump.heat:
            work = (
                f"Install heat pump {pump.name}: {HEAT_FLOW.text(pump.heat, ',.0f')}, from "
                f"{scale.number(pump.evaporating)} to {scale.text(pump.condensing)}"
            )
            yield Change("pump", None, work, 0.0, pump.cost, pump.investment, medium=pump.name)


def _cleaning(design: Design, plant: Retrofit, unit: SizedUnit) -> Change:
    term = formula.parse(plant.clean or "", CLEAN_NAMES)
    price = price_of(design.problem, term, {"area": unit.installed_area or 0.0}, "The formula clean")
    today = next(installed.cleanliness or 1.0 for installed in plant.units if installed.id == unit.id)
    work = f"Keep {unit.id} clean ({unit.hot} with {unit.cold}; today {today:.0%} clean)"
    return Change("clean", unit.id, work, 0.0, price.cost, price.investment or 0.0)


def _new_unit(design: Design, unit: SizedUnit) -> Change:
    shells = f" of {unit.shells} shells" if (unit.shells or 1) > 1 else ""
    hot, cold = (_place_of(design, unit, role) for role in ROLES)
    work = f"Install {unit.kind} {unit.id}{shells} between {hot} and {cold}"
    return Change("new", unit.id, work, unit.built_area, unit.cost, unit.investment)


def _enlargement(unit: SizedUnit) -> Change:
    work = (
        f"Enlarge {unit.id} ({unit.hot} with {unit.cold}) from {AREA.number(unit.installed_area or 0.0)} to "
        f"{AREA.text(unit.built_area)}"
    )
    return Change("enlarge", unit.id, work, unit.added_area, unit.cost, unit.investment)


def _place_of(design: Design, unit: SizedUnit, role: Role) -> str:
    """Return where one end of a unit stands, in words such as "crude (after E3)"."""
    side = side_of(design.problem, getattr(unit, role), is_hot=role == "hot")
    return side.name + _in_brackets(_neighbours(design.network.paths.get(side.path_name, ()), unit.id))


def _in_brackets(words: str) -> str:
    return f" ({words})" if words else ""


def _neighbours(path: Path, label: str) -> str:
    """Return words such as "after E3, beside E4" for a unit's place on the path; nothing if it is alone there."""
    for place, step in enumerate(path):
        if isinstance(step, Split) and label in unit_ids((step,)):
            own = next(branch.path for branch in step.split if label in unit_ids(branch.path))
            others = ", ".join(other for other in unit_ids((step,)) if other not in unit_ids(own)) or "a bypass"
            return ", ".join(filter(None, (_neighbours(own, label), f"beside {others}")))
        if step == label and place > 0:
            return f"after {', '.join(unit_ids((path[place - 1],)))}"
        if step == label and len(path) > 1:
            return f"before {', '.join(unit_ids((path[1],)))}"
    return ""


def fewest_to_remove(conflicts: Collection[tuple[str, str]], to_beat: float = math.inf) -> set[str]:
    """Return the smallest set that holds one of the two units of every conflict: a minimum vertex cover.

    It branches and bounds. If no such set has fewer than `to_beat` members, any such set may be returned.
    """
    degrees = Counter(label for pair in sorted(conflicts) for label in pair)
    best = set(degrees)
    if not degrees or len(conflicts) / max(degrees.values()) >= to_beat:
        return best
    # Either a unit goes, or all its rivals do. For a unit with one rival, removing the rival is never worse.
    loner = min(degrees, key=degrees.__getitem__)
    pivot = loner if degrees[loner] == 1 else max(degrees, key=degrees.__getitem__)
    rivals = {label for pair in conflicts if pivot in pair for label in pair} - {pivot}
    choices = [rivals] if degrees[pivot] == 1 else [{pivot}, rivals]
    for removed in choices:
        rest = [pair for pair in conflicts if removed.isdisjoint(pair)]
        best = min(best, removed | fewest_to_remove(rest, min(to_beat, len(best)) - len(removed)), key=len)
    return best
