"""What differs between two designs."""

import math
from collections import Counter
from dataclasses import dataclass

from islands.network.design import Design, SizedUnit
from islands.network.edit.ids import counterparts, own_ids

RESIZED = 1e-4  # of a duty or an area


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
        return self.b.tac - self.a.tac


def compare(a: Design, b: Design) -> Comparison:
    """Units are told by their ids. Where those have nothing to do with each other, as in two runs, by their matches."""
    before, after, given = {u.id: u for u in a.units}, {u.id: u for u in b.units}, own_ids(a.problem)
    same = {label: label for label in before.keys() & after.keys()}
    if any((before[k].hot, before[k].cold) != (after[k].hot, after[k].cold) for k in same.keys() - given):
        same = {label: label for label in same if label in given}
        same |= counterparts(*([u for u in each.network.units if u.id not in given] for each in (b, a)))

    def differs(old: SizedUnit, new: SizedUnit) -> bool:
        sizes = (old.duty, new.duty), (old.built_area, new.built_area)
        is_resized = not all(math.isclose(*pair, rel_tol=RESIZED) for pair in sizes)
        return is_resized or (old.hot, old.cold, old.cleaned) != (new.hot, new.cold, new.cleaned)

    added = tuple(label for label in after if label not in same)
    removed = tuple(label for label in before if label not in same.values())
    changed = tuple(label for label in after if label in same and differs(before[same[label]], after[label]))
    return Comparison(a, b, added, removed, changed, same)


def match_duties(design: Design) -> Counter[tuple[str, str]]:
    duties: Counter[tuple[str, str]] = Counter()
    for unit in design.units:
        duties.update({(unit.hot, unit.cold): unit.duty})
    return duties


def is_alternative(best: Design, other: Design) -> bool:
    """Whether it differs in more than its duties."""
    outlines = [(match_duties(each).keys(), len(each.units), each.network.branches) for each in (best, other)]
    return outlines[0] != outlines[1]


def difference_in_words(best: Design, other: Design) -> str:
    """One line: the counts that differ, and the largest matches that only one of them has."""
    parts = []
    counts = [(len(each.units), each.network.splits) for each in (best, other)]
    for noun, before, after in zip(("unit", "split"), *counts, strict=True):
        if change := after - before:
            parts.append(f"{abs(change)} {noun}{'s' * (abs(change) > 1)} {'more' if change > 0 else 'fewer'}")
    pumps = [{pump.name for pump in each.heat_pumps} for each in (best, other)]
    parts += [
        *(f"no {name}" for name in sorted(pumps[0] - pumps[1])),
        *(f"uses {n}" for n in sorted(pumps[1] - pumps[0])),
    ]
    ours, theirs = match_duties(best), match_duties(other)
    for word, one, rest in (("without", ours, theirs), ("with", theirs, ours)):
        if only := [
            f"{hot}–{cold} ({duty:,.0f} kW)" for (hot, cold), duty in one.most_common() if (hot, cold) not in rest
        ]:
            parts.append(f"{word} {', '.join(only[:2])}" + f" and {len(only) - 2} more" * (len(only) > 2))
    return "; ".join(parts) or "the same matches, in another order"
