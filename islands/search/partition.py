"""Recombination of sub-networks: the cheapest set of pooled parts that covers every stream once.

This is set partitioning. Its linear relaxation prices each stream, and a beam search then looks among the
parts that cost little more than their streams' prices.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.records import Array

MOST_CANDIDATES = 1200
BEAM_WIDTH = 150
CARRIED_GENES = 20_000  # more finds cheaper networks sooner, but every epoch sends them to the coordinator and back


class Cover(NamedTuple):
    chosen: Array  # parts that make a network cheaper than the incumbent; empty if there are none
    promising: Array  # parts worth carrying on


def gene_positions(parts: Array) -> Array:
    """Where the genes of these parts lie in the pool, part after part."""
    sizes = parts["size"]
    return np.repeat(parts["start"] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())


def cheapest_cover(work: Work) -> Cover:
    """The incumbent is the network that `pool_network` saw last. Its streams on a loop stay as they are."""
    parts, members = work.pool.parts[work.pool.parts["lines"] > 0], work.pool.members[: work.model.streams]
    genes = work.pool.genes[gene_positions(parts)]
    streams, starts = genes["side"][genes["depth"] == 0], np.append(0, np.cumsum(parts["lines"]))
    matrix = csc_array((np.ones(len(streams)), streams, starts), (len(members), len(parts)))
    free = members["is_pooled"] > 0
    rows = np.flatnonzero(free)[np.argsort(members["leader"][free], kind="stable")]  # grouped by sub-network
    usable = np.flatnonzero(matrix.T @ ~free == 0)
    parts, matrix = parts[usable], csc_array(matrix[:, usable][rows])
    if not len(parts):
        return Cover(parts, parts)
    costs = parts["cost"] / work.model.cost_scale
    relaxed = linprog(costs, A_eq=matrix, b_eq=np.ones(len(rows)), method="highs-ds", options={"presolve": False})
    if not relaxed.success:
        return Cover(parts[:0], parts[:0])
    # Rounded, so that the solver's last digits cannot reorder anything.
    extra = np.maximum(costs - matrix.T @ relaxed.eqlin.marginals, 0).round(9)
    ranking = np.argsort(extra, kind="stable")
    gap = members["cost"][rows].sum() / work.model.cost_scale - relaxed.fun - 1e-6
    hopeful = ranking[extra[ranking] < gap][:MOST_CANDIDATES].tolist()
    masks = {
        k: sum(1 << row for row in matrix.indices[matrix.indptr[k] : matrix.indptr[k + 1]].tolist()) for k in hopeful
    }
    chosen = _beam_search(masks, extra.tolist(), len(rows), gap)
    return Cover(parts[chosen], parts[ranking[np.cumsum(parts["size"][ranking]) <= CARRIED_GENES]])


def _beam_search(masks: dict[int, int], extra: list[float], rows: int, gap: float) -> list[int]:
    """Cover the rows in turn, keeping the cheapest ways. `masks` holds each part's rows as bits, cheapest first."""
    starting_at = defaultdict(list)
    for part, mask in masks.items():
        starting_at[mask & -mask].append((extra[part], mask, part))
    beam: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, ())}
    for row in (1 << k for k in range(rows)):
        grown = {covered: way for covered, way in beam.items() if covered & row}
        for covered, (spent, parts) in beam.items():
            for cost, mask, part in () if covered & row else starting_at[row]:
                if spent + cost >= gap:
                    break
                if not covered & mask and spent + cost < grown.get(covered | mask, (gap,))[0]:
                    grown[covered | mask] = spent + cost, (*parts, part)
        # Ways that have covered little have spent little, and still face the rest.
        share = gap / (2 * rows)
        beam = dict(
            heapq.nsmallest(BEAM_WIDTH, grown.items(), key=lambda item: item[1][0] - share * item[0].bit_count())
        )
    return list(beam.get((1 << rows) - 1, (0.0, ()))[1])
