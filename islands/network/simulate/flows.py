"""The flows that an operator can set: the fractions of each split, and the flow of each loop."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from islands.network.fractions import active_periods
from islands.network.model import Network
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Loop, Stream
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Path, Split, splits_in

LEAST_FRACTION = 1e-4  # so that a branch that is open stays open
LEAST_LOOP_FLOW = 1e-3  # of a loop's flow as it was given, where it has no cp_range


class Flow(NamedTuple):
    """One branch's fraction, or one loop's flow in kW/K, in one period."""

    value: float
    low: float
    high: float
    split: int | None = None  # the branches of one split have the same number
    loop: Loop | None = None

    @property
    def scale(self) -> float:
        """The size that a change is measured against."""
        return self.value if self.loop else 1.0


def flows_of(problem: Problem, network: Network, period: int) -> list[Flow]:
    """Return the flows of that period, each moved into its range, in the order that `with_flows` takes.

    A flow that cannot be set, such as that of a shut branch or an idle loop, has a range of no width.
    """
    now = problem.situations[period]
    flows = []
    splits = [(name, split) for name, path in network.paths.items() for split in splits_in(path)]
    for number, (name, split) in enumerate(splits):
        fractions = [value_in(branch.fraction, period) for branch in split.split]
        stream = now.problem.media.get(name)
        if name in now.off or (isinstance(stream, Stream) and stream.changes_phase):
            flows += [Flow(fraction, fraction, fraction, number) for fraction in fractions]
            continue
        floors = _floors(problem, network, split, period)
        for fraction, floor in zip(_raised(fractions, floors), floors, strict=True):
            flows.append(Flow(fraction, min(floor, fraction), 1.0 if fraction else 0.0, number))
    for state in network.loops:
        loop, flow = now.problem.media[state.name], value_in(state.cp, period)
        assert isinstance(loop, Loop)
        low, high = loop.cp_range or (0.0, math.inf)
        low, high = (max(low, LEAST_LOOP_FLOW * min(flow, high)), high) if flow else (0.0, 0.0)
        flows.append(Flow(min(max(flow, low), high), low, high, loop=loop))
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


def with_flows(network: Network, values: Sequence[float]) -> Network:
    """Return the network of one period with these values for the flows that `flows_of` lists."""
    remaining = iter(values)
    paths = {name: _with_fractions(path, remaining) for name, path in network.paths.items()}
    loops = tuple(state.model_copy(update={"cp": next(remaining)}) for state in network.loops)
    return network.model_copy(update={"paths": paths, "loops": loops})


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
