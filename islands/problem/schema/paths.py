"""Paths: the units and splits that a stream passes, in a network file or in the plant as built.

A path is a tuple of steps in the order of flow. A step is a unit's id, or a split into branches that mix again at its
end. Each branch has a path of its own, so splits may nest.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

from islands.problem.schema.fields import About, Name, PerPeriod, Text, value_in
from islands.quantities import HEAT_CAPACITY_FLOW, SHARE, TEMPERATURE


class Part(BaseModel):
    """A part of a network. It is immutable, and unknown keys are ignored.

    Network files also carry areas, temperatures and costs, which are worked out again and never trusted.
    """

    model_config = ConfigDict(extra="ignore", frozen=True)


class Branch(Part):
    """One of the parallel branches of a split."""

    fraction: Annotated[
        PerPeriod, About("Fraction", "Its share of the split's flow: one number, or one for each period.", SHARE)
    ]
    path: Annotated[Path, About("Path", "The units and splits on the branch. A bypass has none.")]


class Split(Part):
    """A step at which the flow divides into branches, and after which they mix again."""

    split: Annotated[
        tuple[Branch, ...], Field(min_length=1), About("Branches", "The branches that the flow divides into.")
    ]


def _step_kind(step: Any) -> str:
    return "unit" if isinstance(step, str) else "step"


Step = Annotated[Annotated[Text, Tag("unit")] | Annotated[Split, Tag("step")], Discriminator(_step_kind)]
Path = tuple[Step, ...]
Branch.model_rebuild()  # its path could not be resolved before `Path` existed


class LoopState(Part):
    """How a heat recovery loop runs."""

    name: Annotated[Name, About("Name", "The name of the loop.")]
    cp: Annotated[PerPeriod, About("CP", "The heat capacity flow that it carries.", HEAT_CAPACITY_FLOW)]
    cold: Annotated[PerPeriod, About("Cold", "The temperature at which it returns to be heated.", TEMPERATURE)]


class PumpState(Part):
    """The two temperatures at which a heat pump runs."""

    name: Name
    evaporating: PerPeriod
    condensing: PerPeriod


def all_steps(path: Path) -> Iterator[str | Split]:
    """Yield every step, upstream first. A split is followed by the steps of its branches, one branch after another."""
    for step in path:
        yield step
        if isinstance(step, Split):
            for branch in step.split:
                yield from all_steps(branch.path)


def unit_ids(path: Path) -> list[str]:
    """Return the ids of all units on the path, those on branches included, upstream first."""
    return [step for step in all_steps(path) if isinstance(step, str)]


def splits_in(path: Path) -> list[Split]:
    """Return all splits on the path, nested ones included, upstream first."""
    return [step for step in all_steps(path) if isinstance(step, Split)]


def width(path: Path) -> int:
    """Return the most branches that run side by side anywhere on the path, which is 1 if it has no split."""
    widest = 1
    for step in path:
        if isinstance(step, Split):
            widest = max(widest, sum(width(branch.path) for branch in step.split))
    return widest


def nesting(path: Path) -> int:
    """Return how deep the splits nest: 0 without a split, 1 if none lies inside another, and so on."""
    deepest = 0
    for step in path:
        if isinstance(step, Split):
            deepest = max(deepest, 1 + max(nesting(branch.path) for branch in step.split))
    return deepest


def extra_branches(path: Path) -> int:
    """Return the number of branches beyond the first of each split. Bypasses do not count."""
    extra = 0
    for split in splits_in(path):
        with_units = [branch for branch in split.split if branch.path]
        extra += max(len(with_units) - 1, 0)
    return extra


def upstream_pairs(path: Path) -> set[tuple[str, str]]:
    """Return every pair of ids (a, b) such that what flows through unit a goes on through unit b."""
    pairs: set[tuple[str, str]] = set()
    passed: list[str] = []
    for step in path:
        here = unit_ids((step,))
        pairs.update(product(passed, here))
        passed += here
        if isinstance(step, Split):
            for branch in step.split:
                pairs |= upstream_pairs(branch.path)
    return pairs


def _unchanged[Value](value: Value) -> Value:
    return value


def _split_of(branches: Sequence[Branch]) -> Split:
    return Split(split=tuple(branches))


def map_path(
    path: Path,
    *,
    unit: Callable[[str], str] = _unchanged,
    fraction: Callable[[PerPeriod], PerPeriod] = _unchanged,
    split: Callable[[Sequence[Branch]], Split] = _split_of,
) -> Path:
    """Return a path of the same shape, whose parts have been passed through the given functions at every depth.

    `unit` gives a unit's new id, and `fraction` a branch's new fraction. `split` makes a split of its new branches.
    The parts are visited upstream first, and a branch's fraction before the steps on that branch.
    """
    steps: list[str | Split] = []
    for step in path:
        if isinstance(step, str):
            steps.append(unit(step))
            continue
        branches = []
        for branch in step.split:
            new_fraction = fraction(branch.fraction)
            new_path = map_path(branch.path, unit=unit, fraction=fraction, split=split)
            branches.append(Branch(fraction=new_fraction, path=new_path))
        steps.append(split(branches))
    return tuple(steps)


def normalised(branches: Sequence[Branch]) -> Split:
    """Return a split of these branches, with their fractions scaled so that they add up to 1 in every period."""
    periods = max((len(branch.fraction) for branch in branches if isinstance(branch.fraction, tuple)), default=0)
    shares = [_shares_in(branches, period) for period in range(periods or 1)]
    scaled = []
    for index, branch in enumerate(branches):
        by_period = tuple(in_period[index] for in_period in shares)
        scaled.append(Branch(fraction=by_period if periods else by_period[0], path=branch.path))
    return _split_of(scaled)


def _shares_in(branches: Sequence[Branch], period: int) -> list[float]:
    """Return each branch's share of the flow. A negative fraction counts as 0, and if all are 0 they share equally."""
    fractions = [max(value_in(branch.fraction, period), 0.0) for branch in branches]
    if not any(fractions):
        return [1 / len(fractions) for _ in fractions]
    total = sum(fractions)
    return [fraction / total for fraction in fractions]


def with_fractions_normalised(path: Path) -> Path:
    """Return the path with the fractions of every split scaled so that they add up to 1."""
    return map_path(path, split=normalised)


def path_in(path: Path, period: int) -> Path:
    """Return the path with only the fractions of the period of that index."""
    return map_path(path, fraction=lambda fraction: value_in(fraction, period))


def without(path: Path, labels: Collection[str]) -> Path:
    """Return the path without the units of those ids. If a branch goes with them, the others share its flow."""
    return with_fractions_normalised(pruned(path, lambda label: label not in labels))


def pruned(path: Path, stays: Callable[[str], bool]) -> Path:
    """Return the path with only the units that stay, and its fractions as they were. Ids are asked in order of flow.

    A branch that loses all its units goes. A split that is left with one branch is replaced by that branch's steps, and
    one that is left with bypasses alone goes.
    """
    steps: list[str | Split] = []
    for step in path:
        if isinstance(step, str):
            if stays(step):
                steps.append(step)
            continue
        kept = []
        for branch in step.split:
            remaining = pruned(branch.path, stays)
            is_bypass = not branch.path
            if remaining or is_bypass:
                kept.append(Branch(fraction=branch.fraction, path=remaining))
        if len(kept) == 1:
            steps += kept[0].path
        elif any(branch.path for branch in kept):
            steps.append(_split_of(kept))
    return tuple(steps)


def listed_values(
    duties: Mapping[str, PerPeriod | None], paths: Mapping[str, Path], loops: Sequence[LoopState | PumpState]
) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Yield each value of a network that is given as a list by period, after words that say which value it is."""
    values = [(f"the duty of {label}", duty) for label, duty in duties.items()]
    for name, path in paths.items():
        for split in splits_in(path):
            values += [(f"a fraction on {name}", branch.fraction) for branch in split.split]
    for state in loops:
        values += [(f"the {key} of {state.name}", value) for key, value in state if key != "name"]
    for place, value in values:
        if isinstance(value, tuple):
            yield place, value
