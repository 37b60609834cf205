"""Adding terms to one period's gradient and Hessian, given the rows of the quantities in them.

While the Hessian is being summed, an entry off its diagonal may be added on either side of it. At the end,
`derivatives.differentiate` adds the lower triangle to the upper one.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, store_quad
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.variables import add_row, clear_row
from islands.search.kernels.physics.limits import strain_derivatives
from islands.search.kernels.structure.records import Array

# The rows of `w.scratch_rows`.
HOT_END_ROW = 0  # the difference of level at the hot end of the unit that is being added
COLD_END_ROW = 1  # and at its cold end
TERM_ROW = 2  # any quantity that one term needs for a moment
PUMP_ROW = 3  # from here on, the four variables of a heat pump's programs, in the order of their registers
TRIANGLE_ROW = PUMP_ROW + 4  # from here on, four constant masks: mask i has ones up to column i, and then zeros


@inlined
def add_outer(w: Newton, factor: float, left: Array, left_row: int, right: Array, right_row: int) -> None:
    """Add factor × (l rᵀ + r lᵀ) to the Hessian, where l and r are the two given rows.

    So c × l lᵀ is added with c / 2 as the factor. It is quickest if l is the row with more zeros.
    """
    hessian = w.hessian
    count = w.block[0].variables
    for i in range(count):
        weight = factor * left[left_row, i]
        if weight != 0:
            add_row(hessian, i, weight, right, right_row, count)
            hessian[i, i] += weight * right[right_row, i]  # adding the triangles does not double the diagonal


@inlined
def add_gradient(w: Newton, factor: float, rows: Array, row: int) -> None:
    """Add `factor` times the given row to the gradient."""
    for i in range(0, w.block[0].variables, QUAD):
        store_quad(w.gradient, i, load_quad(w.gradient, i) + factor * load_quad(rows, (row, i)))


@kernel
def add_row_limit(w: Newton, value: float, factor: float, rows: Array, source_row: int) -> float:
    """List a limit in `row_limits` and `d_limit`, and add the derivatives of its penalty if it is broken.

    The limit is a constant plus `factor` times the quantity that has the given row. Return the penalty's slope by
    that quantity. If the quantity is not linear in the variables, the caller adds its curvature times that slope.
    """
    block = w.block[0]
    row = block.rows
    slope, curvature = strain_derivatives(w, value)
    block.rows += 1
    w.row_limits[row] = value
    clear_row(w.d_limit, row, block.variables)
    add_row(w.d_limit, row, factor, rows, source_row, block.variables)
    if curvature > 0:
        add_gradient(w, slope, w.d_limit, row)
        add_outer(w, curvature / 2, w.d_limit, row, w.d_limit, row)
    return slope * factor
