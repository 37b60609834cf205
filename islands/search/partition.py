"""Recombination of sub-networks: the cheapest set of pooled parts that covers every stream once."""

import numpy as np

from islands.search.kernels.records import Array, Work

MOST_CANDIDATES = 600
MOST_NODES = 30


def choose_parts(work: Work, ceiling: float) -> tuple[Array, Array]:
    """Return the parts of a network cheaper than the one just pooled (none if there is none), and all parts ranked."""
    from scipy.optimize import Bounds, LinearConstraint, linprog, milp
    from scipy.sparse import csc_array

    parts = work.parts[work.parts["lines"] > 0]
    covered = work.vertices["seen"][: work.model.streams] == 2
    positions = np.repeat(parts["start"] - np.cumsum(parts["size"]) + parts["size"], parts["size"]) + np.arange(parts["size"].sum())
    streams = work.part_genes["side"][positions[work.part_genes["depth"][positions] == 0]]
    matrix = csc_array((np.ones(len(streams)), streams, np.append(0, np.cumsum(parts["lines"]))), (len(covered), len(parts)))
    usable = np.flatnonzero(matrix.T @ ~covered == 0)
    parts, matrix = parts[usable], matrix[:, usable][covered]
    costs = parts["cost"] / work.model.cost_scale
    relaxed = linprog(costs, A_eq=matrix, b_eq=np.ones(matrix.shape[0]), method="highs-ds", options={"presolve": False})
    if not relaxed.success:
        return parts[:0], parts[:0]
    reduced = costs - matrix.T @ relaxed.eqlin.marginals
    ranking = np.argsort(reduced, kind="stable")
    if np.abs(relaxed.x - relaxed.x.round()).max() < 1e-6:
        return parts[relaxed.x > 0.5], parts[ranking]
    gap = ceiling / work.model.cost_scale - relaxed.fun
    hopeful = ranking[reduced[ranking] <= gap + 1e-9][: int(work.tune[45])]
    exact = milp(costs[hopeful], constraints=LinearConstraint(matrix[:, hopeful], 1, 1), integrality=1, bounds=Bounds(0, 1),
                 options={"node_limit": MOST_NODES, "mip_rel_gap": 1e-5})
    return (parts[:0] if exact.x is None else parts[hopeful[exact.x > 0.5]]), parts[ranking]
