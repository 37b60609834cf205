"""Area, units and total cost against the approach, estimated before any design: supertargeting.

The area is that of vertical heat transfer between the composite curves, utilities included (the Bath formula). The
units are one fewer than the streams and utilities, between each pair of pinches. Each is costed as an equal share.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from islands.network.sizing import Build, Passage
from islands.pinch.cascade import Cascade, Mix
from islands.pinch.spans import Cells, Span, shifted_spans, unshifted
from islands.problem.matches import NO_RULE, MatchTable
from islands.problem.physics import formula
from islands.problem.physics.curve import HeatCurve, Piece
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Situation
from islands.problem.sides import only_side

APPROACHES = (1, 2, 3, 5, 7.5, 10, 12.5, 15, 20, 25, 30, 40, 50)
MOST_STRETCHES = 5000  # with more, a dozen linear programmes would keep the user waiting
_NEGLIGIBLE = 1e-7  # of all the heat that passes

_Film = tuple[Span, float]  # a span at its real temperatures, and its film coefficient


@dataclass(frozen=True)
class Estimate:
    """The likely size and cost of a network that recovers all that it can at one approach."""

    min_approach: float
    area: float
    units: int
    utility_cost: float  # per year, as is the rest
    unit_cost: float
    total_cost: float


def estimates(now: Situation) -> tuple[Estimate, ...]:
    """Return an estimate for each approach at which the utilities can serve the streams.

    All units are costed by the formula that applies to the most matches. There are no estimates without cost formulas
    or film coefficients, or for a very large problem.
    """
    problem = now.problem
    table = MatchTable(problem)
    layer = next(table.layers())
    rules = layer.rule[layer.allowed & (layer.rule != NO_RULE)]
    if not rules.size or sum(len(stream.curve.pieces) for stream in problem.streams) > MOST_STRETCHES:
        return ()
    usual_rule = int(np.bincount(rules).argmax())
    term = formula.parse(problem.costs[usual_rule].formula or "")
    values = dict(table.typical_units())[usual_rule]
    given_u = table.given_u(layer)[layer.allowed]
    # Where rules give every U, each side has half of its resistance.
    common_h = 2 * float(np.median(given_u)) if given_u.all() else None
    found = []
    for approach in sorted({*map(float, APPROACHES), problem.min_approach}):
        at_approach = now._replace(problem=problem.with_settings({}, "", min_approach=approach))
        if estimate := _estimate(at_approach, term, values, common_h):
            found.append(estimate)
    return tuple(found)


def _estimate(now: Situation, term: formula.Term, values: dict[str, float], common_h: float | None) -> Estimate | None:
    """Return the estimate at the problem's own approach, or None if there is no mix, no finite area or no cost.

    `term` is a unit's cost formula, with its other variables in `values`. `common_h` replaces all film coefficients.
    """
    mix = Cascade(now).cheapest()
    if mix is None:
        return None
    media: list[Stream | Utility] = [*now.streams, *(each for each in now.utilities if mix.loads[each.name])]
    spans = [_spans_in_mix(now, mix, medium) for medium in media]
    films: dict[bool, list[_Film]] = {True: [], False: []}  # by whether they are hot
    for medium, own in zip(media, spans, strict=True):
        for span, stretch in zip(unshifted(now.problem, medium, own), only_side(medium).stretches(), strict=False):
            films[medium.is_hot].append((span, common_h or stretch.h or math.nan))
    if not films[True] or not films[False]:
        return None
    hot, duty = _composite(films[True])
    cold, _ = _composite(films[False])
    area = _vertical_area(hot, cold, duty)
    units = _fewest_units(media, spans, duty)
    if not units or not math.isfinite(area):
        return None
    try:
        cost = units * formula.calculate_cost(term, values | {"area": area / units, "duty": duty / units})
    except formula.FormulaError:
        return None
    return Estimate(now.problem.min_approach, area, units, mix.cost, cost, mix.cost + cost)


def _spans_in_mix(now: Situation, mix: Mix, medium: Stream | Utility) -> list[Span]:
    """Return the shifted spans of a stream as far as its outlet in the mix, or of a utility at its load there."""
    factor = mix.loads.get(medium.name, 1.0)
    spans = shifted_spans(now.problem, medium, mix.outlets.get(medium.name))
    return [span._replace(duty=factor * span.duty) for span in spans]


def _fewest_units(media: list[Stream | Utility], spans: list[list[Span]], total: float) -> int:
    """Return the sum, over the regions between pinches, of one less than the streams and utilities in each."""
    cells = Cells(span for own in spans for span in own)
    signs = np.array([[1 if medium.is_hot else -1] for medium in media])
    heats = signs * np.array([cells.spread(own) for own in spans])  # by medium and cell
    flowing_down = np.cumsum(heats.sum(axis=0))
    pinches = np.flatnonzero(np.abs(flowing_down) <= _NEGLIGIBLE * total) + 1
    units = 0
    for region in np.split(heats, pinches, axis=1):
        present = int((np.abs(region).sum(axis=1) > _NEGLIGIBLE * total).sum())
        units += max(present - 1, 0)
    return units


def _vertical_area(hot: HeatCurve, cold: HeatCurve, total: float) -> float:
    """Return the area in m² for passing `total` kW between the two curves in counterflow.

    A composite curve jumps where no stream runs, so each band between two corners is sized on its own two pieces.
    """
    counterflow = Build(None, "counterflow", 1, 0)
    corners = sorted({total, *(piece.heat for piece in (*hot.pieces, *cold.pieces))})
    area = 0.0
    for low, high in pairwise(corners):
        if high - low <= _NEGLIGIBLE * total:
            continue
        middle = (low + high) / 2
        giving = Passage(HeatCurve([hot.piece_at(middle)]), high, low)
        taking = Passage(HeatCurve([cold.piece_at(middle)]), low, high)
        area += counterflow.size(high - low, giving, taking).area
    return float(area)


def _composite(films: Sequence[_Film]) -> tuple[HeatCurve, float]:
    """Return the composite curve from its cold end, and its whole duty.

    Each piece has the film coefficient of its mix of streams: their resistances, weighted by their duties.
    """
    cells = Cells(span for span, _ in films)
    heats = cells.spread(span for span, _ in films)
    heats_over_h = cells.spread(span._replace(duty=span.duty / h) for span, h in films)
    pieces = []
    total = 0.0
    for cell in np.flatnonzero(heats)[::-1]:
        slope = (cells.tops[cell] - cells.bottoms[cell]) / heats[cell]
        pieces.append(Piece(total, cells.bottoms[cell], slope, heats[cell] / heats_over_h[cell]))
        total += float(heats[cell])
    return HeatCurve(pieces), total
