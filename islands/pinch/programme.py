"""A sparse linear programme that is built a block of columns at a time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from islands.pinch.spans import Vector

Indices = NDArray[np.int64]


class Programme:
    """Equations in variables that lie between zero and an upper bound. Each variable is a column."""

    def __init__(self, equations: int) -> None:
        self.right_sides = np.zeros(equations)
        self.column_count = 0
        self._upper_bounds: list[Vector] = []
        self._entries: list[tuple[np.ndarray, ...]] = []  # weights, rows and columns

    def add_columns(self, upper_bounds: ArrayLike) -> Indices:
        """Add a column for each upper bound, and return their numbers."""
        bounds = np.asarray(upper_bounds, float)
        first = self.column_count
        self._upper_bounds.append(bounds)
        self.column_count += len(bounds)
        return np.arange(first, self.column_count)

    def enter(self, rows: ArrayLike, columns: ArrayLike, weights: ArrayLike) -> None:
        """Enter the weights at those rows and columns. A single number stands for all entries."""
        self._entries.append(tuple(np.broadcast_arrays(weights, rows, columns)))

    def upper_bounds(self) -> Vector:
        """Return a copy of all columns' upper bounds."""
        return np.concatenate(self._upper_bounds)

    def minimise(self, costs: Vector, upper_bounds: Vector, cap: tuple[Vector, float] | None) -> Vector | None:
        """Return the cheapest solution, or None if there is none.

        `cap` is one more condition: a weight for each column, and the most that their weighted sum may be.
        """
        from scipy.optimize import linprog  # loaded late, since that is slow
        from scipy.sparse import csr_array

        weights, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        result = linprog(
            costs,
            A_ub=[cap[0]] if cap else None,
            b_ub=[cap[1]] if cap else None,
            A_eq=csr_array((weights, (rows, columns)), (len(self.right_sides), self.column_count)),
            b_eq=self.right_sides,
            bounds=np.column_stack([np.zeros(self.column_count), upper_bounds]),
            method="highs-ds",
        )
        return np.asarray(result.x) if result.success else None
