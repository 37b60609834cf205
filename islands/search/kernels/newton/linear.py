"""Solving Hessian × step = −gradient, for all periods together.

The variables of two periods meet only through a few shared unknowns: the price of each built size (see
`pricing.dearest_period`), and the multiplier of a yearly budget. So each period's own variables are eliminated alone,
and what that leaves on the shared unknowns is summed into a small *joint* system (the Schur complement). The work grows
linearly with the periods. With one period there is no joint system.
"""

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_of, store_quad
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.newton.variables import clear_row
from islands.search.kernels.structure.records import Array

# Curvatures, as multiples of the cost scale over the square of a variable's scale.
LEAST_PIVOT = 1e-9
ADDED_TO_DIAGONAL = 0.01  # in `diagonal` only, so that a variable without curvature does not make pivots vast


@kernel
def eliminate(w: Newton, matrix: Array, right: Array, scale: Array, diagonal: Array, pivots: int, size: int) -> float:
    """Eliminate the first `pivots` of `size` unknowns of a symmetric system. Return their part of the decrement.

    It works in place, on the upper triangle of `matrix` and on the right-hand side, and leaves 1 over each pivot on
    the diagonal. It raises pivots as Gill and Murray's factorisation does, which leaves a convex problem as it is and
    gives any other a way downhill. `scale` and `diagonal` are as in `Newton`.
    """
    decrement = 0.0
    for j in range(pivots):
        pivot = max(abs(matrix[j, j]), LEAST_PIVOT * w.model.cost_scale / scale[j] ** 2, 1e-15 / diagonal[j])
        for i in range(j + 1, size):  # no later diagonal entry may lose more than the size that it had
            pivot = max(pivot, matrix[j, i] ** 2 * diagonal[i])
        inverse = 1 / pivot
        matrix[j, j] = inverse
        decrement += right[j] ** 2 * inverse
        for i in range(j + 1, size):
            factor = matrix[j, i] * inverse
            if factor != 0:
                right[i] -= factor * right[j]
                for at in range(i - i % QUAD, size, QUAD):  # whole quads spoil only what lies below the diagonal
                    store_quad(matrix, (i, at), load_quad(matrix, (i, at)) - factor * load_quad(matrix, (j, at)))
    w.state[0].work += pivots * size * (20 + size) // 12
    return decrement


@kernel
def substitute(matrix: Array, right: Array, pivots: int, size: int) -> None:
    """Solve for the unknowns that `eliminate` took out, in place in `right`, which must hold the later ones already."""
    for i in range(pivots - 1, -1, -1):
        remainder = right[i]
        for j in range(i + 1, size):
            remainder -= matrix[i, j] * right[j]
        right[i] = remainder * matrix[i, i]


@kernel
def start_joint_system(w: Newton) -> None:
    """Set the joint system to the terms in the shared unknowns alone, which all lie on its diagonal."""
    sized = w.descent[0].sized
    tied = w.descent[0].tied
    joint = w.joint_hessian
    for i in range(tied):
        clear_row(joint, i, tied)
        w.joint_step[i] = 0.0
        w.joint_scale[i] = w.model.cost_scale
        w.joint_diagonal[i] = 0.0
    for item in range(w.state[0].slots + w.state[0].lines):
        column = w.size_columns[item]
        if column >= 0:
            for p in range(w.model.periods):
                joint[column, column] += in_period(w, p).sizes[item].bend
            w.joint_diagonal[column] = 1 / (joint[column, column] + ADDED_TO_DIAGONAL / w.model.cost_scale)
    if tied > sized:  # eliminating the yearly budget's multiplier would give back the curvature of its penalty
        joint[sized, sized] = -1 / (2 * w.model.penalty * w.strain[0].stiffness)


@inlined
def eliminate_period(w: Newton) -> float:
    """Eliminate this period's variables and add the rest to the joint system. Return their part of the decrement."""
    count = w.block[0].variables
    tied = w.descent[0].tied
    for i in range(count):
        w.diagonal[i] = 1 / (abs(w.hessian[i, i]) + ADDED_TO_DIAGONAL * w.model.cost_scale / w.scale[i] ** 2)
        w.step[i] = -w.gradient[i]
    for i in range(tied):
        w.diagonal[count + i] = w.joint_diagonal[i]
        w.step[count + i] = 0.0
    decrement = eliminate(w, w.hessian, w.step, w.scale, w.diagonal, count, count + tied)
    for i in range(tied):
        w.joint_step[i] += w.step[count + i]
        for j in range(i, tied):
            w.joint_hessian[i, j] += w.hessian[count + i, count + j]
    return decrement


@kernel
def solve_step(w: Newton) -> float:
    """Set the `step` of every period, and return the decrement. This overwrites the Hessians."""
    sized = w.descent[0].sized
    tied = w.descent[0].tied
    joint = w.joint_hessian
    if tied:
        start_joint_system(w)
    decrement = 0.0
    for p in range(w.model.periods):
        decrement += eliminate_period(in_period(w, p))
    if tied:
        decrement += eliminate(w, joint, w.joint_step, w.joint_scale, w.joint_diagonal, sized, tied)
        if tied > sized:  # the multiplier's pivot is rightly negative, so `eliminate` must not raise it
            decrement += w.joint_step[sized] ** 2 / joint[sized, sized]
            w.joint_step[sized] /= joint[sized, sized]
        substitute(joint, w.joint_step, sized, tied)
    for p in range(w.model.periods):
        period = in_period(w, p)
        count = period.block[0].variables
        for i in range(tied):
            period.step[count + i] = w.joint_step[i]
        substitute(period.hessian, period.step, count, count + tied)
        store_quad(period.step, count, quad_of(0.0))  # `along_step` reads whole quads
    return decrement
