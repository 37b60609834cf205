"""The way of a stream through units and splits, in a network file or in the plant as built."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

from islands.problem.fields import Name, PerPeriod, Text, value_in


class Part(BaseModel):
    # Files also carry areas, temperatures and costs, which are recomputed and never trusted.
    model_config = ConfigDict(extra="ignore", frozen=True)


class Branch(Part):
    fraction: PerPeriod
    path: Path  # empty for a bypass


class Split(Part):
    split: Annotated[tuple[Branch, ...], Field(min_length=1)]


def _step_kind(step: Any) -> str:
    return "unit" if isinstance(step, str) else "step"


Step = Annotated[Annotated[Text, Tag("unit")] | Annotated[Split, Tag("step")], Discriminator(_step_kind)]
Path = tuple[Step, ...]


class LoopState(Part):
    name: Name
    cp: PerPeriod
    cold: PerPeriod


class PumpState(Part):
    name: Name
    evaporating: PerPeriod
    condensing: PerPeriod


def all_steps(path: Path) -> Iterator[str | Split]:
    """Every step, also inside branches, upstream first."""
    for step in path:
        yield step
        if isinstance(step, Split):
            for branch in step.split:
                yield from all_steps(branch.path)


def unit_ids(path: Path) -> list[str]:
    return [step for step in all_steps(path) if isinstance(step, str)]


def width(path: Path) -> int:
    """The most branches that run side by side anywhere."""
    return max((sum(width(b.path) for b in step.split) for step in path if isinstance(step, Split)), default=1)


def splits_in(path: Path) -> list[Split]:
    return [step for step in all_steps(path) if isinstance(step, Split)]


def nesting(path: Path) -> int:
    """0 without splits, and 1 where none lies inside another."""
    return max((1 + nesting(b.path) for step in path if isinstance(step, Split) for b in step.split), default=0)


def extra_branches(path: Path) -> int:
    """Branches beyond the first of each split. A bypass is none."""
    return sum(max(sum(bool(branch.path) for branch in split.split) - 1, 0) for split in splits_in(path))


def upstream_pairs(path: Path) -> set[tuple[str, str]]:
    """Every (a, b) where what flows through unit a goes on through unit b."""
    pairs: set[tuple[str, str]] = set()
    passed: list[str] = []
    for step in path:
        here = unit_ids((step,))
        pairs.update(product(passed, here))
        passed += here
        for branch in step.split if isinstance(step, Split) else ():
            pairs |= upstream_pairs(branch.path)
    return pairs


def normalised(branches: Sequence[Branch]) -> Split:
    """With fractions that add up to 1 in every period."""
    periods = max((len(b.fraction) for b in branches if isinstance(b.fraction, tuple)), default=0)
    columns = [[max(value_in(b.fraction, p), 0.0) for b in branches] for p in range(periods or 1)]
    shares = [[value / sum(column) if any(column) else 1 / len(column) for value in column] for column in columns]
    return Split(
        split=tuple(
            Branch(fraction=tuple(column[k] for column in shares) if periods else shares[0][k], path=branch.path)
            for k, branch in enumerate(branches)
        )
    )


def with_fractions_normalised(path: Path) -> Path:
    return tuple(
        step
        if isinstance(step, str)
        else normalised([Branch(fraction=b.fraction, path=with_fractions_normalised(b.path)) for b in step.split])
        for step in path
    )


def without(path: Path, labels: Collection[str]) -> Path:
    """A branch that loses all its units goes, and so does a split that is left with one branch."""
    steps: list[str | Split] = []
    for step in path:
        if isinstance(step, str):
            steps += [step] * (step not in labels)
            continue
        kept = [
            Branch(fraction=b.fraction, path=inner)
            for b in step.split
            if (inner := without(b.path, labels)) or not b.path
        ]
        if len(kept) == 1:
            steps += kept[0].path
        elif any(branch.path for branch in kept):
            steps.append(normalised(kept))
    return tuple(steps)


def path_in(path: Path, period: int) -> Path:
    """With that period's fractions."""
    return tuple(
        step
        if isinstance(step, str)
        else Split(
            split=tuple(Branch(fraction=value_in(b.fraction, period), path=path_in(b.path, period)) for b in step.split)
        )
        for step in path
    )


def listed_values(
    duties: Mapping[str, PerPeriod | None], paths: Mapping[str, Path], loops: Sequence[LoopState | PumpState]
) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Each value that is given period by period, with its place."""
    values = [(f"the duty of {label}", duty) for label, duty in duties.items()]
    for name, path in paths.items():
        values += [(f"a fraction on {name}", branch.fraction) for split in splits_in(path) for branch in split.split]
    values += [(f"the {key} of {state.name}", value) for state in loops for key, value in state if key != "name"]
    return ((place, value) for place, value in values if isinstance(value, tuple))
