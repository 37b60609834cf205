"""Newton's linear system. Each period's variables are eliminated alone, so the work grows linearly with the periods."""

from islands.search.jit.compiler import in_period, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_of, store_quad
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.variables import clear_row
from islands.search.kernels.structure.records import Array


@kernel
def eliminate(w: Newton, matrix: Array, right: Array, scale: Array, diagonal: Array, pivots: int, size: int) -> float:
    """Eliminate the first `pivots` of `size` unknowns, and return their part of the Newton decrement.

    It raises pivots as Gill and Murray's factorisation does, which leaves a convex problem as it is and gives any
    other a way downhill. `diagonal` holds the inverse of what each diagonal entry was at the start.
    """
    decrement = 0.0
    for k in range(pivots):
        pivot = max(abs(matrix[k, k]), 1e-9 * w.model.cost_scale / scale[k] ** 2, 1e-15 / diagonal[k])
        for i in range(k + 1, size):
            pivot = max(pivot, matrix[k, i] ** 2 * diagonal[i])
        matrix[k, k] = inverse = 1 / pivot
        decrement += right[k] ** 2 * inverse
        for i in range(k + 1, size):
            factor = matrix[k, i] * inverse
            if factor != 0:
                right[i] -= factor * right[k]
                for j in range(i - i % QUAD, size, QUAD):  # this spoils only what lies below the diagonal
                    store_quad(matrix, (i, j), load_quad(matrix, (i, j)) - factor * load_quad(matrix, (k, j)))
    w.state[0].work += pivots * size * (20 + size) // 12
    return decrement


@kernel
def substitute(matrix: Array, right: Array, pivots: int, size: int) -> None:
    """The unknowns past the pivots must be in place."""
    for k in range(pivots - 1, -1, -1):
        remainder = right[k]
        for j in range(size - k - 1):
            remainder -= matrix[k, k + 1 + j] * right[k + 1 + j]
        right[k] = remainder * matrix[k, k]


@kernel
def start_joint_system(w: Newton) -> None:
    sized, tied, joint = w.descent[0].sized, w.descent[0].tied, w.joint_hessian
    for i in range(tied):
        clear_row(joint, i, tied)
        w.joint_step[i], w.joint_scale[i], w.joint_diagonal[i] = 0.0, w.model.cost_scale, 0.0
    for item in range(w.state[0].slots + w.state[0].lines):
        column = w.size_columns[item]
        if column >= 0:
            for p in range(w.model.periods):
                joint[column, column] += in_period(w, p).sizes[item].bend
            w.joint_diagonal[column] = 1 / (joint[column, column] + 0.01 / w.model.cost_scale)
    if tied > sized:
        joint[sized, sized] = -1 / (2 * w.model.penalty * w.strain[0].stiffness)


@kernel
def solve_step(w: Newton) -> float:
    """Solve H step = -gradient in every period, and return the Newton decrement, -gradient . step."""
    sized, tied, joint, decrement = w.descent[0].sized, w.descent[0].tied, w.joint_hessian, 0.0
    if tied:
        start_joint_system(w)
    for p in range(w.model.periods):
        now = in_period(w, p)
        count = now.block[0].variables
        for i in range(count):
            now.diagonal[i] = 1 / (abs(now.hessian[i, i]) + 0.01 * w.model.cost_scale / now.scale[i] ** 2)
            now.step[i] = -now.gradient[i]
        for i in range(tied):
            now.diagonal[count + i], now.step[count + i] = w.joint_diagonal[i], 0.0
        decrement += eliminate(w, now.hessian, now.step, now.scale, now.diagonal, count, count + tied)
        for i in range(tied):
            w.joint_step[i] += now.step[count + i]
            for j in range(i, tied):
                joint[i, j] += now.hessian[count + i, count + j]
    if tied:
        decrement += eliminate(w, joint, w.joint_step, w.joint_scale, w.joint_diagonal, sized, tied)
        if tied > sized:  # a multiplier's pivot is negative by right
            decrement += w.joint_step[sized] ** 2 / joint[sized, sized]
            w.joint_step[sized] /= joint[sized, sized]
        substitute(joint, w.joint_step, sized, tied)
    for p in range(w.model.periods):
        now = in_period(w, p)
        count = now.block[0].variables
        for i in range(tied):
            now.step[count + i] = w.joint_step[i]
        substitute(now.hessian, now.step, count, count + tied)
        store_quad(now.step, count, quad_of(0.0))
    return decrement
