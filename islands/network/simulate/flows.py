"""The flows that an operator can set. Those of splits are here, and those of whole media in media/."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from islands.network.fractions import active_periods
from islands.network.model import Network
from islands.network.simulate.period import Case
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split, splits_in

LEAST_FRACTION = 1e-4  # so that a branch that is open stays open


class Flow(NamedTuple):
    """One branch's fraction, or one medium's flow in kW/K, in one period. One that cannot be set has low = high."""

    value: float
    low: float
    high: float
    split: int | None = None  # the branches of one split have the same number
    medium: str = ""  # whose whole flow it is
    cost: Callable[[float], float] | None = None  # per year, of building that medium for a flow

    @property
    def scale(self) -> float:
        """The size that a change is measured against."""
        return self.value if self.medium else 1.0


def split_flows(whole_year: Network, case: Case) -> list[Flow]:
    """Return the fractions of one period, each moved into its range, in the order that `with_fractions` takes."""
    problem = case.now.problem
    # Nothing is to be gained by moving the fractions of a stream that is off, or keeps one temperature.
    unmoved = case.now.off.union(stream.name for stream in problem.streams if stream.changes_phase)
    splits = [(name, split) for name, path in whole_year.paths.items() for split in splits_in(path)]
    flows = []
    for number, (name, split) in enumerate(splits):
        fractions = [value_in(branch.fraction, case.number) for branch in split.split]
        if name in unmoved:
            flows += [Flow(fraction, fraction, fraction, number) for fraction in fractions]
            continue
        floors = _floors(problem, whole_year, split, case.number)
        for fraction, floor in zip(_raised(fractions, floors), floors, strict=True):
            flows.append(Flow(fraction, min(floor, fraction), 1.0 if fraction else 0.0, number))
    return flows


def _floors(problem: Problem, network: Network, split: Split, period: int) -> list[float]:
    """Return the least fraction of each branch. `min_fraction` binds it in the period in which it is widest."""
    periods = active_periods(network, split)
    floors = []
    for branch in split.split:
        widest = periods[int(np.argmax([value_in(branch.fraction, other) for other in periods]))]
        required = (problem.limits.min_fraction or 0.0) if widest == period else 0.0
        floors.append(max(required, LEAST_FRACTION if value_in(branch.fraction, period) else 0.0))
    return floors


def _raised(fractions: Sequence[float], floors: Sequence[float]) -> Sequence[float]:
    """Return fractions that reach their floors, at the expense of the others. They stay if that is impossible."""
    spare = [max(fraction - floor, 0.0) for fraction, floor in zip(fractions, floors, strict=True)]
    if all(spare) or sum(floors) > 1:
        return fractions
    kept = (1 - sum(floors)) / (sum(spare) or 1.0)
    return [floor + kept * extra for floor, extra in zip(floors, spare, strict=True)]


def with_fractions(network: Network, fractions: Iterator[float]) -> Network:
    """Return the network of one period with the next of `fractions` for each branch that `split_flows` lists."""
    paths = {name: _with_fractions(path, fractions) for name, path in network.paths.items()}
    return network.model_copy(update={"paths": paths})


def _with_fractions(path: Path, fractions: Iterator[float]) -> Path:
    """A split takes its fractions before the splits inside it do, which is the order of `splits_in`."""
    steps: list[str | Split] = []
    for step in path:
        if isinstance(step, str):
            steps.append(step)
            continue
        own = [next(fractions) for _ in step.split]
        branches = [
            Branch(fraction=fraction, path=_with_fractions(branch.path, fractions))
            for fraction, branch in zip(own, step.split, strict=True)
        ]
        steps.append(Split(split=tuple(branches)))
    return tuple(steps)
