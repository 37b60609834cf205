"""Heat that is spread over ranges of temperature, and the curves that it adds up to.

A shifted temperature is a real one moved by its side's contribution to the approach: down on a hot side, and up on a
cold one. Heat can then pass from any shifted temperature to the same or a lower one.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.sides import only_side

Vector = NDArray[np.float64]
Curve = tuple[tuple[float, float], ...]  # (heat in kW, temperature), coldest first


class Span(NamedTuple):
    """Heat that is spread evenly between two temperatures. They are equal where a phase changes."""

    low: float
    high: float
    duty: float  # kW


def shifted_spans(problem: Problem, medium: Stream | Utility, outlet: float | None = None) -> list[Span]:
    """Return the medium's heat over shifted temperatures.

    A utility's adds up to 1 kW. A stream with a target range goes as far as `outlet`, by default the nearer end.
    """
    spans = []
    for stretch in only_side(medium).stretches(outlet):
        if stretch.duty:
            low, high = sorted((stretch.inlet, stretch.outlet))
            spans.append(_moved(Span(low, high, stretch.duty), _shift_of(problem, medium)))
    return spans


def optional_span(problem: Problem, stream: Stream) -> Span:
    """Return the heat within a stream's target range, over shifted temperatures."""
    low, high = stream.target_range
    return _moved(Span(low, high, stream.max_duty - stream.min_duty), _shift_of(problem, stream))


def unshifted(problem: Problem, medium: Stream | Utility, spans: Iterable[Span]) -> list[Span]:
    """Return the medium's shifted spans at their real temperatures."""
    return [_moved(span, -_shift_of(problem, medium)) for span in spans]


def _shift_of(problem: Problem, medium: Stream | Utility) -> float:
    contribution = problem.contribution(medium)
    return -contribution if medium.is_hot else contribution


def _moved(span: Span, shift: float) -> Span:
    # Rounded, so that two streams exactly one approach apart land on one level.
    return Span(round(span.low + shift, 9), round(span.high + shift, 9), span.duty)


class Cells:
    """The temperature intervals that the ends of some spans mark out, hottest first.

    Each level has a cell of no width, for what changes phase there. The next cell is the interval below it.
    """

    def __init__(self, spans: Iterable[tuple[float, float, float]]) -> None:
        ends = {end for low, high, _ in spans for end in (low, high)}
        self.levels = np.array(sorted(ends or {0.0}, reverse=True))
        self.tops = np.repeat(self.levels, 2)[:-1]
        self.bottoms = np.repeat(self.levels, 2)[1:]
        self._widths = self.tops - self.bottoms
        self._cell_at = {level: 2 * k for k, level in enumerate(self.levels.tolist())}

    def spread(self, spans: Iterable[Span]) -> Vector:
        """Return the kW that the spans have in each cell. Their ends must be among the levels."""
        heat = np.zeros(len(self._widths))
        for low, high, duty in spans:
            covered = slice(self._cell_at[high], self._cell_at[low] + 1)
            if high > low:
                heat[covered] += duty * self._widths[covered] / (high - low)
            else:
                heat[covered] += duty
        return heat


def composite_curve(spans: Sequence[Span]) -> Curve:
    """Return the heat that the spans have below each temperature. A level where a phase changes appears twice."""
    if not spans:
        return ()
    cells = Cells(spans)
    heats = cells.spread(spans)[::-1]
    below = np.concatenate([[0.0], np.cumsum(heats)]).tolist()
    points = []
    for k, level in enumerate(cells.levels[::-1].tolist()):
        points.append((below[2 * k], level))
        if heats[2 * k]:
            points.append((below[2 * k + 1], level))
    return tuple(points)


def net_curve(giving: Iterable[Span], taking: Iterable[Span]) -> Curve:
    """Return the heat that is taken below each temperature, less the heat that is given there."""
    return composite_curve([*(span._replace(duty=-span.duty) for span in giving), *taking])
