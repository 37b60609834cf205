"""The checks that span several entries of a problem: its names, its selectors, and whether every match has a cost.

Each check yields complaints. A complaint names the place in the file, the fault and the remedy.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from islands.errors import InputError, suggestion, warn
from islands.problem.checks.doubts import doubts
from islands.problem.checks.locks import lock_faults
from islands.problem.checks.pumps import pump_faults
from islands.problem.checks.retrofit import retrofit_faults
from islands.problem.matches import NO_RULE, Mask, MatchTable
from islands.problem.physics import formula
from islands.problem.schema.fields import Selector
from islands.problem.schema.media import Medium, Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.rules import CostRule, MatchRule, Pairing
from islands.problem.schema.validation import MOST_SHOWN
from islands.problem.sides import side_of
from islands.quantities import FILM_COEFFICIENT

# The kind of medium that each selector must find.
_KIND_SELECTED = {"hot": "hot", "cold": "cold", "source": "hot", "sink": "cold"}
_TRIAL_SIZES = (1.0, 0.1, 0.001, 2.0)  # of the units on which formulas are tried, over a typical one


def refuse(source: str, complaints: Iterable[str]) -> None:
    """Raise InputError with the first few complaints, each after `source`. Do nothing if there are none."""
    lines = [f"{source}, {complaint}" for complaint in islice(complaints, MOST_SHOWN)]
    if lines:
        raise InputError("\n".join(lines))


def check_consistency(problem: Problem, source: str) -> None:
    """Raise InputError if the problem's entries contradict each other. `source`, such as a file, begins the message.

    Each check may rely on those before it having passed.
    """
    refuse(source, _name_clashes(problem))
    refuse(source, _period_faults(problem))
    refuse(source, _impossible_temperatures(problem))
    refuse(source, _selector_faults(problem))
    refuse(source, retrofit_faults(problem))
    refuse(source, lock_faults(problem))
    refuse(source, pump_faults(problem))
    refuse(source, _branch_cost_faults(problem))


def check_costs(problem: Problem, source: str) -> None:
    """Raise InputError unless a unit can be sized and costed on every allowed match. Warn of doubtful values."""
    table = MatchTable(problem)
    refuse(source, _uncosted_matches(table))
    refuse(source, _unusable_formulas(table, source))
    for doubt in islice(doubts(table), MOST_SHOWN):
        warn(f"{source}, {doubt}")


def _name_clashes(problem: Problem) -> Iterator[str]:
    names = [medium.name for medium in (*problem.streams, *problem.utilities, *problem.loops, *problem.heat_pumps)]
    for loop in problem.loops:
        names += [loop.source_path, loop.sink_path]
    kinds = "streams, utilities, loops or heat pumps" if problem.heat_pumps else "streams, utilities or loops"
    for name, count in Counter(names).items():
        if count > 1:
            yield f"{name}: {count} {kinds} have this name. Give each its own."


def _period_faults(problem: Problem) -> Iterator[str]:
    for name, count in Counter(period.name for period in problem.periods).items():
        if count > 1:
            yield f"periods: {count} are called '{name}'. Give each its own name."
    if problem.periods and not any(period.share for period in problem.periods):
        yield "periods: every share is 0. Give each period its hours, months or any other weight."
    may_be_off = [name for name in problem.media if side_of(problem, name, is_hot=True).can_be_off]
    for number, period in enumerate(problem.periods, 1):
        for name in sorted(set(period.off).difference(may_be_off)):
            yield (
                f"periods entry {number} ({period.name}), off: '{name}' is no stream or utility. "
                f"{suggestion(name, may_be_off)}"
            )
    try:
        problem.situations  # noqa: B018 (making them checks each period's settings)
    except InputError as error:
        yield from str(error).splitlines()


def _impossible_temperatures(problem: Problem) -> Iterator[str]:
    for now in problem.situations:
        coldest = {stream.name: min(stream.supply, *stream.target_range) for stream in now.streams}
        coldest |= {utility.name: min(utility.supply, utility.target) for utility in now.utilities}
        for name, temperature in coldest.items():
            if temperature < problem.absolute_zero:
                yield f"{now.label}{name}: a temperature is below absolute zero. Correct it, or temperature_unit."


def _branch_cost_faults(problem: Problem) -> Iterator[str]:
    try:
        problem.branch_price  # noqa: B018 (working it out checks it)
    except formula.FormulaError as fault:
        yield f"branch_cost: it {fault}. Correct it."


def _selector_faults(problem: Problem) -> Iterator[str]:
    """Complain of each rule that selects a stage, or a medium, that the problem does not have."""
    yield from _unknown_stages(problem)
    yield from _unmatched_pump_patterns(problem)
    yield from _unmatched_patterns(problem)


def _rules_with_places(problem: Problem) -> Iterator[tuple[str, Pairing]]:
    """Yield each cost rule, ban and required match, after its place in the file."""
    lists: dict[str, Sequence[Pairing]] = {
        "costs": problem.costs,
        "forbidden": problem.forbidden,
        "limits, required": problem.limits.required,
    }
    for key, rules in lists.items():
        for number, rule in enumerate(rules, 1):
            yield f"{key} entry {number}", rule


def _unknown_stages(problem: Problem) -> Iterator[str]:
    for place, rule in _rules_with_places(problem):
        if isinstance(rule, MatchRule) and rule.stage and rule.stage > (problem.stages or 0):
            yield f"{place}, stage: there is no stage {rule.stage}. Set stages = {rule.stage} or more."


def _streams_and_utilities(problem: Problem, kind: str) -> list[Stream | Utility]:
    """Return those that are "hot", or those that are "cold"."""
    both_kinds: list[Stream | Utility] = [*problem.streams, *problem.utilities]
    return [medium for medium in both_kinds if medium.is_hot == (kind == "hot")]


def _matches_nothing(place: str, role: str, pattern: str, candidates: Sequence[Medium]) -> str:
    labels = [label for medium in candidates for label in medium.labels]
    return f"{place}, {role}: '{pattern}' matches nothing {_KIND_SELECTED[role]}. {suggestion(pattern, labels)}"


def _unmatched_pump_patterns(problem: Problem) -> Iterator[str]:
    """Complain of each pattern in a heat pump's source or sink that picks no stream or utility of the right kind."""
    for number, pump in enumerate(problem.heat_pumps, 1):
        for role in ("source", "sink"):
            candidates = _streams_and_utilities(problem, _KIND_SELECTED[role])
            for pattern in getattr(pump, role):
                if not any(problem.selects((pattern,), medium) for medium in candidates):
                    yield _matches_nothing(f"heat_pumps entry {number} ({pump.name})", role, pattern, candidates)


def _first_places_of_selectors(problem: Problem) -> dict[tuple[str, Selector], str]:
    """Return the selectors of rules, loops and installed units, by role, with the first place that has each."""
    places: dict[tuple[str, Selector], str] = {}
    for place, rule in _rules_with_places(problem):
        places.setdefault(("hot", rule.hot), place)
        places.setdefault(("cold", rule.cold), place)
    for number, loop in enumerate(problem.loops, 1):
        place = f"loops entry {number} ({loop.name})"
        places.setdefault(("source", loop.source), place)
        places.setdefault(("sink", loop.sink), place)
    for number, unit in enumerate(problem.installed, 1):
        for role, selector in (("hot", unit.serves.hot), ("cold", unit.serves.cold)):
            if selector:
                places.setdefault((role, selector), f"retrofit, units entry {number} ({unit.id}), serves")
    return places


def _unmatched_patterns(problem: Problem) -> Iterator[str]:
    """Complain of each pattern of a rule, a loop or an installed unit that picks nothing of the right kind."""
    circuits = [*problem.loops, *problem.heat_pumps]
    candidates: dict[str, list[Medium]] = {
        "hot": [*_streams_and_utilities(problem, "hot"), *circuits],
        "cold": [*_streams_and_utilities(problem, "cold"), *circuits],
        "source": [stream for stream in problem.streams if stream.is_hot],
        "sink": [stream for stream in problem.streams if not stream.is_hot],
    }
    names = {role: {medium.name for medium in media} for role, media in candidates.items()}
    plants = {plant for medium in problem.media.values() for plant in medium.labels[1:]}
    for (role, selector), place in _first_places_of_selectors(problem).items():
        for pattern in selector:
            # A plant need not have both kinds of stream: rules are often written for every pair of plants.
            if pattern == "*" or pattern in plants:
                continue
            if names[role].isdisjoint(problem.named_by(pattern)):
                yield _matches_nothing(place, role, pattern, candidates[role])


def _first_match(matches: Mask) -> tuple[int, int] | None:
    """Return the numbers of the hot and the cold side of the first match in the mask, or None if it has none."""
    if not matches.any():
        return None
    hot, cold = np.argwhere(matches)[0].tolist()
    return hot, cold


def _uses_distance(rule: CostRule) -> bool:
    return rule.formula is not None and "distance" in formula.names_in(formula.parse(rule.formula))


def _lacks_film_coefficient(problem: Problem, name: str) -> bool:
    """Return whether the medium of that name has no h in some period, or in some segment."""
    return any(math.isnan(now.problem.media[name].resistance) for now in problem.situations)


def _uncosted_matches(table: MatchTable) -> Iterator[str]:
    """Complain, for each layer, of the first allowed match that lacks a formula, a U or a distance that it needs."""
    problem = table.problem
    media = [side.medium for side in table.sides]
    lacks_h = np.array([_lacks_film_coefficient(problem, medium.name) for medium in media])
    needs_u = lacks_h[:, None] | lacks_h[None, :]
    lacks_distance = np.isnan(table.distances)
    rule_uses_distance = np.array([*(_uses_distance(rule) for rule in problem.costs), False])  # the last is NO_RULE's
    for layer in table.layers():
        if match := _first_match(layer.allowed & (layer.rule == NO_RULE)):
            hot, cold = (media[side] for side in match)
            yield (
                f"costs: no formula covers {hot.name} with {cold.name}. Add a rule such as "
                '{ formula = "8000 + 800 * area^0.8" } at the top of costs, or forbid the match.'
            )
        if match := _first_match(layer.allowed & needs_u & (layer.u_rule == NO_RULE)):
            hot, cold = (media[side] for side in match)
            without_h = hot if lacks_h[match[0]] else cold
            yield (
                f"{without_h.name}, h: is missing. Give its film coefficient in {FILM_COEFFICIENT.unit}, "
                f"or a cost rule with u for {hot.name} with {cold.name}."
            )
        if not rule_uses_distance.any():
            continue
        if match := _first_match(layer.allowed & rule_uses_distance[layer.rule] & lacks_distance):
            hot, cold = (media[side] for side in match)
            without_position = hot if hot.position is None else cold
            yield (
                f"costs entry {layer.rule[match] + 1}: it uses distance, but {without_position.name} has no position. "
                "Give it at = [x, y, z] (a loop has none), or add a later rule for its matches."
            )


class _Trial(NamedTuple):
    """A cost formula, and plausible values of its variables."""

    term: formula.Term
    values: Mapping[str, float]


def _formula_trials(table: MatchTable) -> dict[str, list[_Trial]]:
    """Return trials of several sizes for the formulas of units, enlargements and loops, by each formula's place."""
    problem = table.problem
    all_heat = sum(stream.max_duty for stream in problem.streams)
    trials = defaultdict(list)
    for size in _TRIAL_SIZES:
        for rule, values in table.typical_units(size):
            term = formula.parse(problem.costs[rule].formula or "")
            trials[f"costs entry {rule + 1}, formula"].append(_Trial(term, values))
            if problem.retrofit and problem.retrofit.enlarge:
                trials["retrofit, enlarge"].append(_Trial(formula.parse(problem.retrofit.enlarge), values))
        for number, loop in enumerate(problem.loops, 1):
            least_cp, most_cp = loop.cp_range or (0.0, math.inf)
            typical_cp = size * all_heat / 500  # as if it carried a tenth of all heat, and warmed by 50 K
            cp = min(max(typical_cp, least_cp), most_cp)
            values = {"cp": cp, "length": loop.length or 0.0, "annuity": problem.annuity}
            trials[f"loops entry {number} ({loop.name}), cost"].append(_Trial(loop.annual_cost, values))
    return trials


def _unusable_formulas(table: MatchTable, source: str) -> Iterator[str]:
    """Complain of each formula that gives no cost in any of its trials, and warn of each that fails only in some."""
    for place, trials in _formula_trials(table).items():
        faults = []
        for trial in trials:
            try:
                formula.calculate_cost(trial.term, trial.values)
            except formula.FormulaError as fault:
                faults.append(str(fault))
        if len(faults) == len(trials):
            yield f"{place}: it {faults[0]}, and fails for every other size tried. Correct it."
        elif faults:
            message = (
                f"{source}, {place}: it {faults[0]}. The search avoids such values but may end next to them. "
                "Correct the formula, or keep units in its range with limits."
            )
            warn(message)
