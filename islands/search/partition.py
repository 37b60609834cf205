"""Recombination of sub-networks: the cheapest set of pooled parts that covers every stream once.

This is set partitioning. Its linear relaxation prices each stream, and a beam search then looks among the
parts that cost little more than their streams' prices.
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
from islands.search.kernels.structure.records import Array
from islands.search.workspace import Workspace, gene_positions

MOST_CANDIDATES = 1200
BEAM_WIDTH = 150
MOST_TRIES = 4  # to find a cover within the shared limits, each without the greediest part of the last
CARRIED_GENES = 20_000  # more finds cheaper networks sooner, but every epoch sends them to the coordinator and back


class Cover(NamedTuple):
    chosen: Array  # parts that make a network cheaper than the incumbent; empty if there are none
    promising: Array  # parts worth carrying on


def recombine(space: Workspace, networks: Sequence[Genome]) -> tuple[tuple[bytes, bytes], bool]:
    """Pool their parts. Return those worth carrying on, and whether the workspace now holds a cheaper combination.

    That is the last network, with other parts, and needs repairing.
    """
    for genome in networks:
        space.load(genome)
        pool.pool_network(space.work)
    cover = cheapest_cover(space)
    carried = space.save_parts(cover.promising)
    for start, size in cover.chosen[["start", "size"]].tolist():
        pool.adopt_part(space.work, start, size)
    return carried, len(cover.chosen) > 0


def _claims(space: Workspace, parts: Array, genes: Array) -> tuple[Array, Array]:
    """The limits that parts share: what each takes of each, and how much there is. A required duty counts negative."""
    model, owners = space.model, np.repeat(np.arange(len(parts)), parts["size"])
    place = np.arange(len(genes)) - (np.cumsum(parts["size"]) - parts["size"])[owners]
    period, within = np.divmod(place, parts["size"][owners] // model.periods)
    first = np.arange(len(genes)) - place + within  # the same gene in the first period
    lines = genes["side"][np.maximum.accumulate(np.where(genes["depth"] == 0, np.arange(len(genes)), 0))[first]]
    others = np.maximum(genes["side"], 0)
    # Each unit counts once: at its hot end, or where its other side has no line.
    counts = (genes["depth"][first] > 0) & (genes["side"] >= 0)
    counts &= (model.sides["sign"][lines] < 0) | (others >= model.lines)
    rows = [np.bincount(owners, counts & (period == 0) & (others < model.real_sides), len(parts))]
    bounds = [float(model.max_units)]
    for r, budget in enumerate(model.budgets):
        taken = []
        for p, now in enumerate(space.models):
            ends, scale = (now.budget_weights[r, lines], now.budget_weights[r, others]), now.budgets[r]["scale"]
            weight = ends[0] * ends[1] if budget["pairs"] else ends[0] + ends[1]
            taken.append(-scale * np.bincount(owners, counts * (period == p) * weight * genes["value"], len(parts)))
        limits = [-now.budgets[r]["scale"] * now.budgets[r]["bound"] for now in space.models]
        rows += [np.sum(taken, axis=0)] if budget["is_yearly"] else taken
        bounds += limits[:1] if budget["is_yearly"] else limits
    return np.array(rows), np.array(bounds) + 1e-4


def cheapest_cover(space: Workspace) -> Cover:
    """The incumbent is the network that `pool_network` saw last. Its streams on a loop stay as they are."""
    work = space.work
    parts, members = work.pool.parts[work.pool.parts["lines"] > 0], work.pool.members[: work.model.streams]
    genes = work.pool.genes[gene_positions(parts)]
    streams, starts = genes["side"][genes["depth"] == 0], np.append(0, np.cumsum(parts["lines"]))
    matrix = csc_array((np.ones(len(streams)), streams, starts), (len(members), len(parts)))
    free = members["is_pooled"] > 0
    rows = np.flatnonzero(free)[np.argsort(members["leader"][free], kind="stable")]  # grouped by sub-network
    usable = np.flatnonzero(matrix.T @ ~free == 0)
    claims, bounds = _claims(space, parts, genes)

    parts, matrix, claims = parts[usable], csc_array(matrix[:, usable][rows]), claims[:, usable]
    if not len(parts):
        return Cover(parts, parts)
    costs = parts["cost"] / work.model.cost_scale
    relaxed = linprog(costs, claims, bounds, matrix, np.ones(len(rows)), method="highs-ds", options={"presolve": False})
    if not relaxed.success:
        return Cover(parts[:0], parts[:0])
    # Rounded, so that the solver's last digits cannot reorder anything.
    extra = np.maximum(costs - matrix.T @ relaxed.eqlin.marginals - claims.T @ relaxed.ineqlin.marginals, 0).round(9)
    ranking = np.argsort(extra, kind="stable")
    gap = members["cost"][rows].sum() / work.model.cost_scale - relaxed.fun - 1e-6
    hopeful = ranking[extra[ranking] < gap][:MOST_CANDIDATES].tolist()
    masks = {
        k: sum(1 << row for row in matrix.indices[matrix.indptr[k] : matrix.indptr[k + 1]].tolist()) for k in hopeful
    }
    for _ in range(MOST_TRIES):
        chosen = _beam_search(masks, extra.tolist(), len(rows), gap)
        excess = claims[:, chosen].sum(axis=1) - bounds
        if not chosen or (excess <= 0).all():
            break
        del masks[chosen[claims[excess.argmax(), chosen].argmax()]]
        chosen = []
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
