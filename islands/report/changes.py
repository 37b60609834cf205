"""All that an edit has changed in a design, in sentences. Units are told by their ids."""

import math
from collections.abc import Iterator, Sequence

from islands.network.check.period import required_approach
from islands.network.design import TOLERANCE, Design, SizedUnit
from islands.network.model import Hold, Network
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import splits_in
from islands.quantities import AREA, HEAT_CAPACITY_FLOW, HEAT_FLOW, MONEY_A_YEAR, SHARE, Quantity

VISIBLE = 0.05  # kW, m² or K; two figures that differ by less are written alike
MOST_PERIODS_NAMED = 4
_FIGURE_NAMES = {"duty": "duty", "hot_outlet": "hot outlet", "cold_outlet": "cold outlet"}


def cost_change_in_words(before: Design, after: Design) -> str:
    """Return what the edit does to the total cost. A design that breaks a rule is no basis for a saving."""
    if after.faults:
        return "The design does not work yet, so its cost is not complete."
    if before.faults:
        return f"The design now keeps every rule, and costs {MONEY_A_YEAR.text(after.tac)}."
    change = round(after.tac) - round(before.tac)
    if not change:
        return "The cost is the same."
    return f"It costs {MONEY_A_YEAR.text(abs(change))} {'less' if change < 0 else 'more'}."


def changes_in_words(before: Design, after: Design, subject: str | None) -> list[str]:
    """Return a sentence on each change.

    What was asked comes first: new units, or the unit `subject`. Other work on units comes next, and mere changes
    of duty last.
    """
    units = unit_changes(before, after)
    known = {unit.id for unit in before.units}
    asked = [subject] if subject in units else [label for label in units if label not in known]
    areas = {unit.id: unit.built_area for unit in before.units}
    work = {unit.id for unit in after.units if unit.is_enlarged and _differs(areas.get(unit.id, 0.0), unit.built_area)}
    work |= {unit.id for unit in after.units} ^ known
    others = [label for label in units if label not in asked]
    return [
        *(units[label] for label in asked if label),
        *(units[label] for label in others if label in work),
        *_verdict_changes(before, after),
        *_split_changes(before, after),
        *_circuit_changes(before, after),
        *(units[label] for label in others if label not in work),
    ]


def dear_duty_notes(before: Design, after: Design) -> list[str]:
    """Return advice if a new unit has made the design dearer by driving some unit to the least approach allowed."""
    if after.faults or after.tac <= before.tac:
        return []
    pinched = [label for label in _at_least_approach(after) if label not in _at_least_approach(before)]
    if not pinched:
        return []
    return [
        f"The largest duty that fits leaves {', '.join(pinched)} only the least approach allowed, which takes much "
        "area. A smaller duty may be cheaper: type one, or optimise the duties."
    ]


def full_area_notes(before: Design, after: Design) -> list[str]:
    """Return a note on the installed units whose area limits what a new or cleaned unit brings, or had to grow."""
    old = {unit.id: unit for unit in before.units}
    grown = [
        unit.id
        for unit in after.units
        if unit.is_enlarged and unit.id in old and unit.built_area > old[unit.id].built_area + VISIBLE
    ]
    if grown:
        return [
            f"With the plant's present areas, next to no heat can pass there. So this needs {', '.join(grown)} "
            "enlarged too, and the cost includes that."
        ]
    full = [
        unit.id
        for unit in after.units
        if unit.installed_area and unit.id in old and not unit.is_enlarged and unit.kind == "exchanger"
        if math.isclose(unit.area, unit.usable_area, rel_tol=1e-5)
        if unit.t_hot_in - unit.t_cold_in < old[unit.id].t_hot_in - old[unit.id].t_cold_in - TOLERANCE
    ]
    if not full:
        return []
    return [
        f"All the area of {', '.join(full)} is in use, which limits what this brings. Type a larger duty, or optimise "
        "the duties, to see what enlarging would add."
    ]


def _at_least_approach(design: Design) -> list[str]:
    return list(
        dict.fromkeys(
            unit.id
            for now in design.operations
            for unit in now.units
            if unit.approach < required_approach(now.problem, unit.hot, unit.cold) + VISIBLE
        )
    )


def unit_changes(before: Design, after: Design) -> dict[str, str]:
    """Return, by id, a sentence on each unit that is new, gone or different."""
    old = {unit.id: unit for unit in before.units}
    new = {unit.id: unit for unit in after.units}
    changes = {}
    for label, unit in new.items():
        if label not in old:
            changes[label] = f"Added the {_named(unit)}: {_duties(after, label)}, {AREA.text(unit.built_area)}."
    for label, unit in old.items():
        if label not in new:
            changes[label] = f"Removed the {_named(unit)}, which passed {_duties(before, label)}."
    for label, unit in new.items():
        if label in old and (phrases := [*_duty_change(before, after, label), *_other_changes(old[label], unit)]):
            changes[label] = f"{label} ({unit.hot} with {unit.cold}): {'; '.join(phrases)}."
    return changes


def hold_in_words(problem: Problem, hold: Hold) -> str:
    """Return a held figure, such as "cold outlet of 160.0 °C"."""
    quantity = HEAT_FLOW if hold.figure == "duty" else problem.temperature_scale
    values = [value_in(hold.value, period) for period in range(len(problem.situations))]
    return f"{_FIGURE_NAMES[hold.figure]} of {_by_period(problem, quantity, values)}"


def _by_period(problem: Problem, quantity: Quantity, values: Sequence[float]) -> str:
    """Return a figure that has a value for each period. Of many, it gives the range."""
    if not problem.periods:
        return quantity.text(values[0])
    if not _differs(min(values), max(values)):
        return f"{quantity.text(values[0])} in every period"
    if len(values) > MOST_PERIODS_NAMED:
        return f"{quantity.number(min(values))} to {quantity.text(max(values))}, by period"
    return ", ".join(
        f"{quantity.text(value)} in {now.name}" for value, now in zip(values, problem.periods, strict=True)
    )


def _duties(design: Design, label: str) -> str:
    duties = [unit.duty for now in design.operations for unit in now.units if unit.id == label]
    return _by_period(design.problem, HEAT_FLOW, duties)


def _named(unit: SizedUnit) -> str:
    return f"{unit.kind} {unit.id} ({unit.hot} with {unit.cold})"


def _differs(old: float, new: float) -> bool:
    return not math.isclose(old, new, abs_tol=VISIBLE)


def _duty_change(before: Design, after: Design, label: str) -> Iterator[str]:
    """Of many periods, name the one in which the duty changes most."""
    duties = []
    for old, new in zip(before.operations, after.operations, strict=False):
        old_duty, new_duty = (next(unit.duty for unit in now.units if unit.id == label) for now in (old, new))
        if _differs(old_duty, new_duty):
            duties.append((abs(new_duty - old_duty), old_duty, new_duty, new.period))
    named = duties if len(duties) <= MOST_PERIODS_NAMED else [max(duties)]
    phrases = [
        f"{HEAT_FLOW.number(old_duty)} → {HEAT_FLOW.text(new_duty)}{f' in {period}' if period else ''}"
        for _, old_duty, new_duty, period in named
    ]
    if len(named) < len(duties):
        phrases.append(f"and other duties in {len(duties) - 1} more")
    if phrases:
        yield ", ".join(phrases)


def _other_changes(old: SizedUnit, new: SizedUnit) -> Iterator[str]:
    if (old.hot, old.cold) != (new.hot, new.cold):
        yield f"it was {old.hot} with {old.cold}"
    if _differs(old.built_area, new.built_area):
        sizes = f"{AREA.number(old.built_area)} → {AREA.text(new.built_area)}"
        yield f"{sizes}, so the installed unit has to be enlarged" if new.is_enlarged else sizes
    if old.shells != new.shells and new.shells:
        yield f"{old.shells or 1} → {new.shells} shells"
    if old.cleaned != new.cleaned:
        yield "it is kept clean" if new.cleaned else "it is left fouled"


def _split_changes(before: Design, after: Design) -> Iterator[str]:
    for name in before.network.paths | after.network.paths:
        for old_now, new_now in zip(before.operations, after.operations, strict=False):
            old, new = _shares(old_now.network, name), _shares(new_now.network, name)
            if old != new:
                when = f" in {new_now.period}" if new_now.period else ""
                yield f"{name} is now split {new}{when}." if new else f"{name} is no longer split."
                break


def _shares(network: Network, path_name: str) -> str:
    splits = splits_in(network.paths.get(path_name, ()))
    return " and ".join(
        " / ".join(SHARE.text(value_in(branch.fraction, 0)) for branch in split.split) for split in splits
    )


def _circuit_changes(before: Design, after: Design) -> Iterator[str]:
    old, new = _circuits(before), _circuits(after)
    for name in old | new:
        if name not in new:
            yield f"{name} is no longer used."
        elif old.get(name) != new[name]:
            yield f"{name} now {new[name]}."


def _circuits(design: Design) -> dict[str, str]:
    scale = design.problem.temperature_scale
    loops = {
        loop.name: f"carries {HEAT_CAPACITY_FLOW.text(loop.cp)} between {scale.number(loop.cold)} and "
        f"{scale.text(loop.hot)}"
        for loop in design.loops
    }
    pumps = {
        pump.name: f"gives {HEAT_FLOW.text(pump.heat)}, lifted from {scale.number(pump.evaporating)} to "
        f"{scale.text(pump.condensing)}"
        for pump in design.heat_pumps
    }
    return loops | pumps


def _verdict_changes(before: Design, after: Design) -> Iterator[str]:
    old, new = before.network, after.network
    present = {unit.id for unit in new.units}
    yield from (f"{label} is locked, with its duty and its area." for label in new.kept if label not in old.kept)
    yield from (f"{label} is unlocked." for label in old.kept if label not in new.kept)
    for label, hold in new.held.items():
        if hold != old.held.get(label):
            yield f"{label} holds its {hold_in_words(after.problem, hold)}."
    yield from (f"{label} is no longer held." for label in old.held if label in present - new.held.keys())
    for hot, cold in new.banned:
        if (hot, cold) not in old.banned:
            yield f"The match of {hot} with {cold} is banned, so no search will bring it back."
    for hot, cold in old.banned:
        if (hot, cold) not in new.banned:
            yield f"The match of {hot} with {cold} is allowed again."
    yield from (f"{name} may not be split." for name in new.unsplit if name not in old.unsplit)
    yield from (f"{name} may be split again." for name in old.unsplit if name not in new.unsplit)
    yield from (f"No search will use {label} elsewhere." for label in new.dropped if label not in old.dropped)
    yield from (f"{label} may be used again." for label in old.dropped if label not in new.dropped)
