"""Checks that span several entries of a problem: names, selectors, and whether every match has a cost."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from islands.errors import InputError, InputWarning, suggestion
from islands.problem import formula
from islands.problem.doubts import doubts
from islands.problem.fields import Selector
from islands.problem.lock_faults import lock_faults
from islands.problem.matches import Mask, MatchTable
from islands.problem.media import Loop, Medium, Stream, Utility
from islands.problem.model import Problem
from islands.problem.pump_faults import pump_faults
from islands.problem.retrofit_faults import retrofit_faults
from islands.problem.rules import MatchRule, Pairing
from islands.problem.validation import MOST_SHOWN


def refuse(source: str, complaints: Iterator[str]) -> None:
    """Raise with the first few complaints, if there are any."""
    if lines := [f"{source}, {complaint}" for _, complaint in zip(range(MOST_SHOWN), complaints, strict=False)]:
        raise InputError("\n".join(lines))


def check_consistency(problem: Problem, source: str) -> None:
    refuse(source, _name_clashes(problem))
    refuse(source, _period_faults(problem))
    refuse(source, _impossible_temperatures(problem))
    refuse(source, _idle_selectors(problem))
    refuse(source, retrofit_faults(problem))
    refuse(source, lock_faults(problem))
    refuse(source, pump_faults(problem))
    try:
        problem.branch_price  # noqa: B018
    except formula.FormulaError as fault:
        raise InputError(f"{source}, branch_cost: it {fault}. Correct it.") from None


def check_costs(problem: Problem, source: str) -> None:
    table = MatchTable(problem)
    refuse(source, _uncosted_matches(table))
    refuse(source, _unusable_formulas(table, source))
    for _, doubt in zip(range(MOST_SHOWN), doubts(table), strict=False):
        warnings.warn(f"{source}, {doubt}", InputWarning, stacklevel=1)


def _name_clashes(problem: Problem) -> Iterator[str]:
    names = [medium.name for medium in (*problem.streams, *problem.utilities, *problem.loops, *problem.heat_pumps)]
    names += [path for loop in problem.loops for path in (loop.source_path, loop.sink_path)]
    for name, count in Counter(names).items():
        if count > 1:
            kinds = "streams, utilities, loops or heat pumps" if problem.heat_pumps else "streams, utilities or loops"
            yield f"{name}: {count} {kinds} have this name. Give each its own."


def _period_faults(problem: Problem) -> Iterator[str]:
    for name, count in Counter(period.name for period in problem.periods).items():
        if count > 1:
            yield f"periods: {count} are called '{name}'. Give each its own name."
    if problem.periods and not any(period.share for period in problem.periods):
        yield "periods: every share is 0. Give each period its hours, months or any other weight."
    absentees = [name for name, medium in problem.media.items() if not isinstance(medium, Loop)]
    for number, period in enumerate(problem.periods, 1):
        for name in set(period.off).difference(absentees):
            yield (
                f"periods entry {number} ({period.name}), off: '{name}' is no stream or utility. "
                f"{suggestion(name, absentees)}"
            )
    try:
        problem.situations  # noqa: B018 (making them checks them)
    except InputError as error:
        yield from str(error).splitlines()


def _impossible_temperatures(problem: Problem) -> Iterator[str]:
    for now in problem.situations:
        coldest = {stream.name: min(stream.supply, *stream.target_range) for stream in now.streams}
        coldest |= {utility.name: min(utility.supply, utility.target) for utility in now.utilities}
        for name, temperature in coldest.items():
            if temperature < problem.absolute_zero:
                yield f"{now.label}{name}: a temperature is below absolute zero. Correct it, or temperature_unit."


def _idle_selectors(problem: Problem) -> Iterator[str]:
    sited: list[Stream | Utility] = [*problem.streams, *problem.utilities]
    roles: dict[str, list[Medium]] = {
        "hot": [*(item for item in sited if item.is_hot), *problem.loops, *problem.heat_pumps],
        "cold": [*(item for item in sited if not item.is_hot), *problem.loops, *problem.heat_pumps],
        "source": [stream for stream in problem.streams if stream.is_hot],
        "sink": [stream for stream in problem.streams if not stream.is_hot],
    }
    lists: dict[str, Sequence[Pairing]] = {
        "costs": problem.costs,
        "forbidden": problem.forbidden,
        "limits, required": problem.limits.required,
    }
    selectors: dict[tuple[str, Selector], str] = {}
    for key, rules in lists.items():
        for number, rule in enumerate(rules, 1):
            for role in ("hot", "cold"):
                selectors.setdefault((role, getattr(rule, role)), f"{key} entry {number}")
            if isinstance(rule, MatchRule) and rule.stage and rule.stage > (problem.stages or 0):
                yield f"{key} entry {number}, stage: there is no stage {rule.stage}. Set stages = {rule.stage} or more."
    for number, loop in enumerate(problem.loops, 1):
        for role in ("source", "sink"):
            selectors.setdefault((role, getattr(loop, role)), f"loops entry {number} ({loop.name})")
    for number, unit in enumerate(problem.installed, 1):
        for role in (role for role in ("hot", "cold") if getattr(unit.serves, role)):
            selectors.setdefault(
                (role, getattr(unit.serves, role)), f"retrofit, units entry {number} ({unit.id}), serves"
            )
    for number, pump in enumerate(problem.heat_pumps, 1):
        for role, side in (("source", "hot"), ("sink", "cold")):
            reachable = [item for item in sited if item.is_hot == (side == "hot")]
            for pattern in getattr(pump, role):
                if not any(problem.selects((pattern,), item) for item in reachable):
                    remedy = suggestion(pattern, [label for item in reachable for label in item.labels])
                    yield (
                        f"heat_pumps entry {number} ({pump.name}), {role}: '{pattern}' matches nothing {side}. {remedy}"
                    )
    plants = {medium.labels[-1] for medium in problem.media.values() if len(medium.labels) > 1}
    names = {role: {medium.name for medium in media} for role, media in roles.items()}
    for (role, selector), place in selectors.items():
        for pattern in selector:
            # A plant need not have both kinds of stream: rules are often written for every pair of plants.
            if pattern != "*" and pattern not in plants and names[role].isdisjoint(problem.named_by(pattern)):
                labels = [label for medium in roles[role] for label in medium.labels]
                side = "hot" if role in ("hot", "source") else "cold"
                yield f"{place}, {role}: '{pattern}' matches nothing {side}. {suggestion(pattern, labels)}"


def _uncosted_matches(table: MatchTable) -> Iterator[str]:
    def first(mask: Mask) -> list[tuple[Medium, Medium, tuple[int, int]]]:
        found = np.argwhere(mask)[:1].tolist() if mask.any() else []
        return [(table.sides[h].medium, table.sides[c].medium, (h, c)) for h, c in found]

    rules = table.problem.costs
    needs_distance = [bool(r.formula and "distance" in formula.names_in(formula.parse(r.formula))) for r in rules]
    lacks_h = np.array(
        [
            any(math.isnan(now.problem.media[side.medium.name].resistance) for now in table.problem.situations)
            for side in table.sides
        ]
    )
    needs_u, unplaced = lacks_h[:, None] | lacks_h[None, :], np.isnan(table.distances)
    for layer in table.layers():
        for hot, cold, _ in first(layer.allowed & (layer.rule < 0)):
            yield (
                f"costs: no formula covers {hot.name} with {cold.name}. Add a rule such as "
                '{ formula = "8000 + 800 * area^0.8" } at the top of costs, or forbid the match.'
            )
        for hot, cold, pair in first(layer.allowed & needs_u & (layer.u_rule < 0)):
            yield (
                f"{hot.name if lacks_h[pair[0]] else cold.name}, h: is missing. Give its film coefficient in "
                f"kW/(m² K), or a cost rule with u for {hot.name} with {cold.name}."
            )
        piped = np.array([*needs_distance, False])[layer.rule] if any(needs_distance) else False
        for hot, cold, pair in first(layer.allowed & piped & unplaced):
            yield (
                f"costs entry {layer.rule[pair] + 1}: it uses distance, but "
                f"{hot.name if hot.position is None else cold.name} has no position. Give it at = [x, y, z] "
                "(a loop has none), or add a later rule for its matches."
            )


def _unusable_formulas(table: MatchTable, source: str) -> Iterator[str]:
    """Try each formula on plausible units. Failing on all is an error, and on some a warning."""
    problem = table.problem
    trials: dict[str, list[tuple[formula.Term, dict[str, float]]]] = defaultdict(list)
    for size in (1.0, 0.1, 0.001, 2.0):
        for rule, values in table.typical_units(size):
            trials[f"costs entry {rule + 1}, formula"].append(
                (formula.parse(problem.costs[rule].formula or ""), values)
            )
            if problem.retrofit and problem.retrofit.enlarge:
                trials["retrofit, enlarge"].append((formula.parse(problem.retrofit.enlarge), values))
        for number, loop in enumerate(problem.loops, 1):
            low, high = loop.cp_range or (0.0, np.inf)
            cp = min(max(size * sum(stream.max_duty for stream in problem.streams) / 500, low), high)
            values = {"cp": cp, "length": loop.length or 0.0, "annuity": problem.annuity}
            trials[f"loops entry {number} ({loop.name}), cost"].append((loop.annual_cost, values))
    for place, cases in trials.items():
        faults = []
        for term, values in cases:
            try:
                formula.calculate_cost(term, values)
            except formula.FormulaError as fault:
                faults.append(str(fault))
        if len(faults) == len(cases):
            yield f"{place}: it {faults[0]}, and fails for every other size tried. Correct it."
        elif faults:
            message = (
                f"{source}, {place}: it {faults[0]}. The search avoids such values but may end next to them. "
                "Correct the formula, or keep units in its range with limits."
            )
            warnings.warn(message, InputWarning, stacklevel=1)
