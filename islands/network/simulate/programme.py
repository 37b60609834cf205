"""A linear programme that is built a column and a row at a time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from islands.errors import reject
from islands.network.simulate.exchanger import Vector
from islands.network.simulate.flowsheet import Terms


class LinearProgramme:
    """Minimise a weighted sum of columns, within their bounds, inequalities and equations."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._bounds: list[tuple[float, float]] = []
        self._inequalities: list[tuple[Terms, float]] = []
        self._equations: list[tuple[Terms, float]] = []

    def column(self, cost: float = 0.0, low: float = -math.inf, high: float = math.inf) -> int:
        """Add an unknown, and return its number."""
        self._costs.append(cost)
        self._bounds.append((low, high))
        return len(self._costs) - 1

    def at_most(self, terms: Terms, bound: float, penalty: float) -> int:
        """Add an inequality that may be missed, at `penalty` for each unit. Return the column that holds the miss."""
        miss = self.column(penalty, low=0.0)
        self.strictly_at_most({**terms, miss: -1.0}, bound)
        return miss

    def strictly_at_most(self, terms: Terms, bound: float) -> None:
        """Add an inequality that has to hold."""
        self._inequalities.append((terms, bound))

    def equal(self, terms: Terms, value: float) -> None:
        """Add an equation."""
        self._equations.append((terms, value))

    def solve(self) -> Vector:
        """Return the value of each column at the optimum. Raise NetworkRejected with the solver's reason if none."""
        rows = (*self._matrix(self._inequalities), *self._matrix(self._equations))
        result = linprog(self._costs, *rows, self._bounds)
        if not result.success:  # now and then the presolve fails on a programme that the plain simplex method solves
            result = linprog(self._costs, *rows, self._bounds, method="highs-ds", options={"presolve": False})
        if not result.success:
            reject(f"The network's duties could not be worked out. The linear programme ended with: {result.message}")
        return np.asarray(result.x)

    def _matrix(self, rows: Sequence[tuple[Terms, float]]) -> tuple[Any, Any]:
        if not rows:
            return None, None
        weights = [weight for terms, _ in rows for weight in terms.values()]
        columns = [column for terms, _ in rows for column in terms]
        starts = np.cumsum([0, *(len(terms) for terms, _ in rows)])
        return sparse.csr_array((weights, columns, starts), (len(rows), len(self._costs))), [side for _, side in rows]
