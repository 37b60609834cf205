"""What differs between two designs."""

import math
from collections import Counter
from dataclasses import dataclass

from islands.network.design import Design, SizedUnit
from islands.network.edit.ids import counterparts, own_ids
from islands.quantities import HEAT_FLOW

RESIZED = 1e-4  # a unit whose duty or area differs by more than this share has changed
MOST_NAMED = 2  # matches, in one line on an alternative


@dataclass(frozen=True)
class Comparison:
    """From design `a` to design `b`. Removed units have their ids in `a`, and the others those in `b`."""

    a: Design
    b: Design
    added: tuple[str, ...]
    removed: tuple[str, ...]
    changed: tuple[str, ...]  # resized, repiped, or cleaned in only one
    counterparts: dict[str, str]  # for each unit of `b` that `a` has too, its id there

    @property
    def cost_change(self) -> float:
        """The cost per year of `b` less that of `a`."""
        return self.b.tac - self.a.tac


def compare(a: Design, b: Design) -> Comparison:
    """Return the units that `b` adds to `a`, removes from it, and has in another size or place."""
    before = {unit.id: unit for unit in a.units}
    after = {unit.id: unit for unit in b.units}
    same = _same_units(a, b)
    return Comparison(
        a,
        b,
        added=tuple(label for label in after if label not in same),
        removed=tuple(label for label in before if label not in same.values()),
        changed=tuple(label for label in after if label in same and _differs(before[same[label]], after[label])),
        counterparts=same,
    )


def _same_units(a: Design, b: Design) -> dict[str, str]:
    """Return, for each unit of `b` that `a` has too, its id there.

    Units are told by their ids. But if one id stands for different matches, as in the results of two runs, the ids
    have nothing to do with each other. Then only those that the problem gives count, and the rest go by their matches.
    """
    matches_before, matches_after = ({unit.id: (unit.hot, unit.cold) for unit in each.units} for each in (a, b))
    shared = matches_before.keys() & matches_after.keys()
    given = own_ids(a.problem)
    if all(matches_before[label] == matches_after[label] for label in shared - given):
        return {label: label for label in shared}
    ours, theirs = ([unit for unit in each.network.units if unit.id not in given] for each in (b, a))
    return {label: label for label in shared & given} | counterparts(ours, theirs)


def _differs(old: SizedUnit, new: SizedUnit) -> bool:
    sizes = (old.duty, new.duty), (old.built_area, new.built_area)
    is_resized = not all(math.isclose(*pair, rel_tol=RESIZED) for pair in sizes)
    return is_resized or (old.hot, old.cold, old.cleaned) != (new.hot, new.cold, new.cleaned)


def _match_duties(design: Design) -> Counter[tuple[str, str]]:
    """Return the kW that pass between each hot and cold side that any unit joins."""
    duties: Counter[tuple[str, str]] = Counter()
    for unit in design.units:
        duties.update({(unit.hot, unit.cold): unit.duty})
    return duties


def is_alternative(best: Design, other: Design) -> bool:
    """Return whether `other` differs from `best` in its matches, or in its number of units or of branches."""
    ours, theirs = ((_match_duties(each).keys(), len(each.units), each.network.branches) for each in (best, other))
    return ours != theirs


def difference_in_words(best: Design, other: Design) -> str:
    """Return one line on how `other` differs: in its counts, its heat pumps, and its largest matches."""
    our_pumps, their_pumps = ({pump.name for pump in each.heat_pumps} for each in (best, other))
    ours, theirs = _match_duties(best), _match_duties(other)
    parts = [
        _more_or_fewer("unit", len(other.units) - len(best.units)),
        _more_or_fewer("split", other.network.splits - best.network.splits),
        *(f"no {name}" for name in sorted(our_pumps - their_pumps)),
        *(f"uses {name}" for name in sorted(their_pumps - our_pumps)),
        _largest_matches("without", ours, theirs),
        _largest_matches("with", theirs, ours),
    ]
    return "; ".join(filter(None, parts)) or "the same matches, in another order"


def _more_or_fewer(noun: str, change: int) -> str:
    if not change:
        return ""
    plural = "s" if abs(change) > 1 else ""
    return f"{abs(change)} {noun}{plural} {'more' if change > 0 else 'fewer'}"


def _largest_matches(opening: str, duties: Counter[tuple[str, str]], others: Counter[tuple[str, str]]) -> str:
    """Return words for the largest matches of `duties` that `others` lacks, or nothing if it lacks none."""
    matches = [
        f"{hot}–{cold} ({HEAT_FLOW.text(duty, ',.0f')})"
        for (hot, cold), duty in duties.most_common()
        if (hot, cold) not in others
    ]
    if not matches:
        return ""
    words = f"{opening} {', '.join(matches[:MOST_NAMED])}"
    return f"{words} and {len(matches) - MOST_NAMED} more" if len(matches) > MOST_NAMED else words
