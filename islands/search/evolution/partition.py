"""Recombination of sub-networks: the cheapest set of pooled parts that covers every stream once.

This is set partitioning. Its linear relaxation puts a price on each stream. A part's *reduced cost* is what it costs
beyond the prices of its streams, and a beam search then looks for a cover among the parts where that is small.
`kernels/operators/pool.py` collects the parts, and `kernels/structure/genes.py` gives the layout of their genes.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from islands.search.encoding.genome import Genome
from islands.search.kernels.operators import pool
from islands.search.kernels.structure.records import Array, Model
from islands.search.workspace import Workspace, gene_positions

MOST_CANDIDATES = 1200
BEAM_WIDTH = 150
MOST_TRIES = 4  # to find a cover within the shared limits, each without the greediest part of the last
CARRIED_GENES = 20_000  # more finds cheaper networks sooner, but every epoch sends them to the coordinator and back


class Cover(NamedTuple):
    """The result of the set partitioning, as PART records."""

    chosen: Array  # parts that make a network cheaper than the present one; empty if there are none
    promising: Array  # parts worth carrying on to the next epoch


class _SharedLimits(NamedTuple):
    """The limits that all parts count towards: `max_units`, and the budgets. A required duty counts negative."""

    claims: Array  # [limit, part]: how much of it the part takes
    bounds: Array  # by limit: how much there is


class _PooledUnits(NamedTuple):
    """The genes of some parts, read as units. Each array has one entry for each gene."""

    part: Array  # the part that the gene belongs to
    period: Array
    line: Array  # the stream that it stands on
    partner: Array  # the unit's other side
    duty: Array
    is_unit: Array  # true for one gene of each unit in each period, and for no other node


def recombine(space: Workspace, networks: Sequence[Genome]) -> tuple[tuple[bytes, bytes], bool]:
    """Add the parts of these networks to the pool, and look for a combination that is cheaper than the last network.

    Return the packed parts that are worth carrying on, and whether such a combination was found. The workspace then
    holds it, and it needs repairing.
    """
    for genome in networks:
        space.load(genome)
        pool.pool_network(space.work)
    cover = cheapest_cover(space)
    carried = space.save_parts(cover.promising)
    for start, size in cover.chosen[["start", "size"]].tolist():
        pool.adopt_part(space.work, start, size)
    return carried, len(cover.chosen) > 0


def cheapest_cover(space: Workspace) -> Cover:
    """Return the parts that improve most on the network that `pool_network` saw last.

    Those of its streams that are in no part, such as the streams on a loop, stay as they are.
    """
    work = space.work
    cost_scale = work.model.cost_scale
    members = work.pool.members[: work.model.streams]
    is_free = members["is_pooled"] > 0
    # The streams to cover, with those of one sub-network side by side.
    streams = np.flatnonzero(is_free)[np.argsort(members["leader"][is_free], kind="stable")]

    all_parts = work.pool.parts[work.pool.parts["lines"] > 0]
    genes = work.pool.genes[gene_positions(all_parts)]
    all_covers = _streams_by_part(all_parts, genes, len(members))
    usable = np.flatnonzero(all_covers.T @ ~is_free == 0)
    parts = all_parts[usable]
    if not len(parts):
        return Cover(parts, parts)
    covers = csc_array(all_covers[:, usable][streams])
    all_claims, bounds = _shared_limits(space.models, all_parts, genes)
    claims = all_claims[:, usable]

    costs = parts["cost"] / cost_scale
    once = np.ones(len(streams))
    relaxed = linprog(costs, claims, bounds, covers, once, method="highs-ds", options={"presolve": False})
    if not relaxed.success:
        return Cover(parts[:0], parts[:0])
    reduced_costs = costs - covers.T @ relaxed.eqlin.marginals - claims.T @ relaxed.ineqlin.marginals
    reduced_costs = np.maximum(reduced_costs, 0).round(9)  # so that the solver's last digits cannot reorder anything
    ranking = np.argsort(reduced_costs, kind="stable")
    # A cover is cheaper than the present network only if its reduced costs add up to less than this.
    gap = members["cost"][streams].sum() / cost_scale - relaxed.fun - 1e-6

    hopeful = ranking[reduced_costs[ranking] < gap][:MOST_CANDIDATES].tolist()
    masks = {part: _rows_as_bits(covers, part) for part in hopeful}
    chosen = _cover_within_limits(masks, reduced_costs.tolist(), len(streams), gap, _SharedLimits(claims, bounds))
    promising = ranking[np.cumsum(parts["size"][ranking]) <= CARRIED_GENES]
    return Cover(parts[chosen], parts[promising])


def _streams_by_part(parts: Array, genes: Array, stream_count: int) -> csc_array:
    """Return a matrix with a row for each stream and a column for each part, and a 1 where the part has the stream."""
    streams = genes["side"][genes["depth"] == 0]
    column_starts = np.append(0, np.cumsum(parts["lines"]))
    return csc_array((np.ones(len(streams)), streams, column_starts), (stream_count, len(parts)))


def _rows_as_bits(matrix: csc_array, column: int) -> int:
    """Return a number that has a bit set for each row in which the column has an entry."""
    rows = matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]
    return sum(1 << row for row in rows.tolist())


def _pooled_units(model: Model, parts: Array, genes: Array) -> _PooledUnits:
    positions = np.arange(len(genes))
    part = np.repeat(np.arange(len(parts)), parts["size"])
    part_start = (np.cumsum(parts["size"]) - parts["size"])[part]
    period, place_in_period = np.divmod(positions - part_start, parts["size"][part] // model.periods)
    # Only the genes of the first period give the shape of the trees.
    in_first_period = part_start + place_in_period
    latest_root = np.maximum.accumulate(np.where(genes["depth"] == 0, positions, 0))
    line = genes["side"][latest_root[in_first_period]]
    partner = np.maximum(genes["side"], 0)
    is_end = (genes["depth"][in_first_period] > 0) & (genes["side"] >= 0)
    # Each unit counts once: at its hot end, or where its other side has no line.
    is_unit = is_end & ((model.sides["sign"][line] < 0) | (partner >= model.lines))
    return _PooledUnits(part, period, line, partner, genes["value"], is_unit)


def _shared_limits(models: Sequence[Model], parts: Array, genes: Array) -> _SharedLimits:
    model = models[0]
    units = _pooled_units(model, parts, genes)

    def summed_by_part(values: Array, period: int) -> Array:
        counted = np.where(units.is_unit & (units.period == period), values, 0.0)
        return np.bincount(units.part, counted, len(parts))

    claims = [summed_by_part(units.partner < model.real_sides, period=0)]
    bounds = [float(model.max_units)]
    for number, budget in enumerate(model.budgets):
        claims_by_period = []
        bounds_by_period = []
        for period, now in enumerate(models):
            own = now.budget_weights[number, units.line]
            other = now.budget_weights[number, units.partner]
            weight = own * other if budget["pairs"] else own + other
            scale = now.budgets[number]["scale"]
            claims_by_period.append(-scale * summed_by_part(weight * units.duty, period))
            bounds_by_period.append(-scale * now.budgets[number]["bound"])
        if budget["is_yearly"]:
            claims.append(np.sum(claims_by_period, axis=0))
            bounds.append(bounds_by_period[0])
        else:
            claims += claims_by_period
            bounds += bounds_by_period
    return _SharedLimits(np.array(claims), np.array(bounds) + 1e-4)


def _cover_within_limits(
    masks: dict[int, int], reduced_costs: list[float], rows: int, gap: float, limits: _SharedLimits
) -> list[int]:
    """Return the parts of a cover that keeps the shared limits, or none. `_beam_search` explains the arguments."""
    masks = dict(masks)
    for _ in range(MOST_TRIES):
        chosen = _beam_search(masks, reduced_costs, rows, gap)
        excess = limits.claims[:, chosen].sum(axis=1) - limits.bounds
        if not chosen or (excess <= 0).all():
            return chosen
        greediest = chosen[limits.claims[excess.argmax(), chosen].argmax()]
        del masks[greediest]
    return []


def _beam_search(masks: dict[int, int], reduced_costs: list[float], rows: int, gap: float) -> list[int]:
    """Return the cheapest set of parts found that covers every row once for less than `gap`, or an empty list.

    `masks` holds each part's rows as bits, with the cheapest part first. The rows are covered in turn, and after each
    only the BEAM_WIDTH most promising ways go on.
    """
    by_first_row = defaultdict(list)
    for part, mask in masks.items():
        lowest_bit = mask & -mask
        by_first_row[lowest_bit].append((reduced_costs[part], mask, part))
    # Ways that have covered little have spent little, and still face the rest. So each covered row earns a credit.
    credit = gap / (2 * rows)
    beam: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, ())}  # the cost and the parts, by the rows covered
    for row in range(rows):
        bit = 1 << row
        grown = {covered: way for covered, way in beam.items() if covered & bit}
        for covered, (spent, parts) in beam.items():
            if covered & bit:
                continue
            for cost, mask, part in by_first_row[bit]:
                total = spent + cost
                if total >= gap:
                    break
                if covered & mask:
                    continue
                rival = grown.get(covered | mask)
                if rival is None or total < rival[0]:
                    grown[covered | mask] = total, (*parts, part)
        scores = {covered: spent - credit * covered.bit_count() for covered, (spent, _) in grown.items()}
        best = heapq.nsmallest(BEAM_WIDTH, scores, key=scores.__getitem__)
        beam = {covered: grown[covered] for covered in best}
    all_rows = (1 << rows) - 1
    return list(beam[all_rows][1]) if all_rows in beam else []
