"""Area, units and total cost against the approach, estimated before any design: supertargeting.

The area is that of vertical heat transfer between the composite curves, utilities included (the Bath formula). The
units are one fewer than the streams and utilities, between each pair of pinches. Each is costed as an equal share.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from islands.network.sizing import Build, Passage
from islands.pinch.cascade import Cascade, Cells, Mix, Span, shifted_spans
from islands.problem.matches import MatchTable
from islands.problem.physics import formula
from islands.problem.physics.curve import HeatCurve, Piece
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Situation

APPROACHES = (1, 2, 3, 5, 7.5, 10, 12.5, 15, 20, 25, 30, 40, 50)
MOST_STRETCHES = 5000  # with more, a dozen linear programmes would keep the user waiting


@dataclass(frozen=True)
class Estimate:
    min_approach: float
    area: float
    units: int
    utility_cost: float  # per year, as is the rest
    unit_cost: float
    total_cost: float


def estimates(now: Situation) -> tuple[Estimate, ...]:
    """Empty without costs and film coefficients. Approaches that the utilities cannot serve are left out."""
    problem = now.problem
    table = MatchTable(problem)
    layer, samples = next(table.layers()), dict(table.typical_units())
    priced = layer.rule[layer.allowed & (layer.rule >= 0)]
    if not priced.size or sum(len(stream.curve.pieces) for stream in problem.streams) > MOST_STRETCHES:
        return ()
    usual, given = int(np.bincount(priced).argmax()), table.given_u(layer)[layer.allowed]
    term, values = formula.parse(problem.costs[usual].formula or ""), samples[usual]
    film = (
        2 * float(np.median(given)) if given.all() else None
    )  # where rules give every U, each side has half its resistance
    found = []
    for approach in sorted({*map(float, APPROACHES), problem.min_approach}):
        here = now._replace(problem=problem.with_settings({}, "", min_approach=approach))
        mix = Cascade(here).cheapest()
        area, count, duty = _area_and_units(here, mix, film) if mix else (math.nan, 0, 0.0)
        with contextlib.suppress(formula.FormulaError):
            if mix and count and math.isfinite(area):
                cost = count * formula.calculate_cost(term, values | {"area": area / count, "duty": duty / count})
                found.append(Estimate(approach, area, count, mix.cost, cost, mix.cost + cost))
    return tuple(found)


def _area_and_units(now: Situation, mix: Mix, film: float | None) -> tuple[float, int, float]:
    """Also the heat that passes."""
    problem, shifted = now.problem, list[tuple[bool, list[Span]]]()
    actual: dict[bool, list[tuple[Span, float]]] = {True: [], False: []}
    sides: list[Stream | Utility] = [*now.streams, *(u for u in now.utilities if mix.loads[u.name])]
    for side in sides:
        scale, back = mix.loads.get(side.name, 1.0), problem.contribution(side) * (1 if side.is_hot else -1)
        spans = [
            (low, high, scale * duty) for low, high, duty in shifted_spans(problem, side, mix.outlets.get(side.name))
        ]
        films = [h for *_, h in side.stretches()] if isinstance(side, Stream) else [side.h]
        shifted.append((side.is_hot, spans))
        for (low, high, duty), h in zip(spans, films, strict=False):
            actual[side.is_hot].append(((round(low + back, 9), round(high + back, 9), duty), film or h or math.nan))
    if not (actual[True] and actual[False]):
        return 0.0, 0, 0.0
    (hot, total), (cold, _) = (_composite(actual[is_hot]) for is_hot in (True, False))
    area = _vertical_area(hot, cold, total)
    cells = Cells(span for _, spans in shifted for span in spans)
    heats = np.array([cells.spread(spans) * (1 if is_hot else -1) for is_hot, spans in shifted])
    pinches = np.flatnonzero(np.abs(np.cumsum(heats.sum(axis=0))) <= 1e-7 * total) + 1
    present = ((np.abs(region).sum(axis=1) > 1e-7 * total).sum() for region in np.split(heats, pinches, axis=1))
    return area, int(sum(max(count - 1, 0) for count in present)), total


def _vertical_area(hot: HeatCurve, cold: HeatCurve, total: float) -> float:
    """A composite curve jumps where no stream runs, so each band is sized on its own two pieces."""
    area, corners = 0.0, sorted({total, *(piece.heat for curve in (hot, cold) for piece in curve.pieces)})
    for low, high in (band for band in pairwise(corners) if band[1] - band[0] > 1e-7 * total):
        giving, taking = (HeatCurve([curve.piece_at((low + high) / 2)]) for curve in (hot, cold))
        area += (
            Build(None, "counterflow", 1, 0)
            .size(high - low, Passage(giving, high, low), Passage(taking, low, high))
            .area
        )
    return float(area)


def _composite(spans: Sequence[tuple[Span, float]]) -> tuple[HeatCurve, float]:
    """From the cold end, with the film coefficient of the mix in each piece; and its whole duty."""
    cells, pieces, total = Cells(span for span, _ in spans), [], 0.0
    heats, weighted = (
        cells.spread(span for span, _ in spans),
        cells.spread((low, high, duty / h) for (low, high, duty), h in spans),
    )
    for k in np.flatnonzero(heats)[::-1]:
        pieces.append(
            Piece(total, cells.bottoms[k], (cells.tops[k] - cells.bottoms[k]) / heats[k], heats[k] / weighted[k])
        )
        total += float(heats[k])
    return HeatCurve(pieces), total
