"""Adding rows of derivatives to one period's gradient and Hessian."""

from islands.search.jit.compiler import inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, store_quad
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.variables import add_row, clear_row
from islands.search.kernels.physics.limits import strain_derivatives
from islands.search.kernels.structure.records import Array

# Of `scratch_rows`. A pump's variables have the four from PUMP_ROW on, in the order of their registers.
# Row TRIANGLE_ROW + i has ones up to column i, and then zeros.
HOT_END_ROW, COLD_END_ROW, MIXING_ROW, PUMP_ROW = range(4)
TRIANGLE_ROW = PUMP_ROW + 4


@inlined
def add_outer(w: Newton, factor: float, left: Array, left_row: int, right: Array, right_row: int) -> None:
    """Add factor * (l r' + r l'), fastest for a sparse l. `differentiate` later folds the two triangles."""
    hessian, count = w.hessian, w.block[0].variables
    for i in range(count):
        weight = factor * left[left_row, i]
        if weight != 0:
            add_row(hessian, i, weight, right, right_row, count)
            hessian[i, i] += weight * right[right_row, i]


@inlined
def add_gradient(w: Newton, factor: float, rows: Array, row: int) -> None:
    for i in range(0, w.block[0].variables, QUAD):
        store_quad(w.gradient, i, load_quad(w.gradient, i) + factor * load_quad(rows, (row, i)))


@kernel
def add_row_limit(w: Newton, value: float, factor: float, rows: Array, source_row: int) -> float:
    """Account for a limit whose gradient is a multiple of a known row; return its pull on that quantity."""
    block = w.block[0]
    row, (slope, curvature) = block.rows, strain_derivatives(w, value)
    block.rows, w.row_limits[row] = row + 1, value
    clear_row(w.d_limit, row, block.variables)
    add_row(w.d_limit, row, factor, rows, source_row, block.variables)
    if curvature > 0:
        add_gradient(w, slope, w.d_limit, row)
        add_outer(w, curvature / 2, w.d_limit, row, w.d_limit, row)
    return slope * factor
