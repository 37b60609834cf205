"""First and second derivatives of one unit's quantities, and the chain rule on them.

Everything about a unit in one period is a function of five *coordinates*:

    0  BY_DUTY        its duty
    1  BY_HOT_END     hot inlet less cold outlet: the difference of level at its hot end
    2  BY_COLD_END    hot outlet less cold inlet: the difference of level at its cold end
    3  BY_HOT_INLET   the level of its hot inlet
    4  BY_HOT_OUTLET  the level of its hot outlet

A counterflow unit without corners, priced by its area, depends on the first three alone. It is called *narrow*, and
any other unit *wide*.

A *jet* holds the derivatives of one quantity by these coordinates, but not its value. It is a row of `w.jets`, and is
named by its row number. The entries are laid out in quads, so that they can be worked on four at a time:

    0 to 4    the first derivatives, or *slopes*
    5         the second derivative by coordinate 4 twice
    6, 7      unused
    8 to 27   one quad for each coordinate i: the second derivatives by i and by each of the coordinates 0 to 3

A second derivative is also called a *bend*. Functions named `add_...` add to the jet `target`, which has to be
cleared first, and must not be one of their operands.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_of, store_quad
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.curves import piece_at
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end, side_at
from islands.search.kernels.structure.records import FIRST_REGISTER, T_COLD_IN, T_COLD_OUT, T_HOT_IN, T_HOT_OUT

BY_DUTY, BY_HOT_END, BY_COLD_END, BY_HOT_INLET, BY_HOT_OUTLET = range(5)
NARROW = 3  # coordinates
WIDE = 5

LAST_BEND = 5  # the entry for the second derivative by BY_HOT_OUTLET twice
FIRST_BEND = 2 * QUAD
JET_LENGTH = FIRST_BEND + WIDE * QUAD

# The rows of `w.jets`. Each variable of a cost formula, such as AREA, has the row of its register. The jet DUTY is
# constant, and set once when the workspace is made.
COST = FIRST_REGISTER  # the unit's cost with its penalties: all that Newton needs of it, apart from PUSH
PUSH = COST + 1  # further slopes, from ends that cross; see `limits.gap_pulls`
PRICE = COST + 2  # the value of a cost formula that depends on more than the area
FIRST_LENT = COST + 3  # the rows from here on are scratch, which one module at a time may use
JETS = FIRST_LENT + 16


@inlined
def second(i: int, j: int) -> int:
    """Return the entry of a jet that holds the second derivative by coordinates `i` and `j`."""
    if j < QUAD:
        return FIRST_BEND + QUAD * i + j
    if i < QUAD:
        return FIRST_BEND + QUAD * BY_HOT_OUTLET + i  # by symmetry
    return LAST_BEND


@inlined
def clear_jet(w: Physics, jet: int) -> None:
    """Set every entry of the jet to zero."""
    for i in range(0, JET_LENGTH, QUAD):
        store_quad(w.jets, (jet, i), quad_of(0.0))


@kernel
def add_scaled(w: Physics, target: int, factor: float, jet: int) -> None:
    """Add `factor` times `jet` to `target`."""
    for i in range(0, JET_LENGTH, QUAD):
        store_quad(w.jets, (target, i), load_quad(w.jets, (target, i)) + factor * load_quad(w.jets, (jet, i)))


@inlined
def add_composed(w: Physics, target: int, jet: int, slope: float, bend: float, width: int) -> None:
    """Add the jet of f(x) to `target`, where x has the jet `jet`, f' is `slope` and f'' is `bend`.

    The slopes are f' x_i, and the second derivatives f' x_ij + f'' x_i x_j. With a `width` of NARROW rather than WIDE,
    x must depend on the first three coordinates alone.
    """
    jets = w.jets
    x_slopes = load_quad(jets, (jet, 0))
    for i in range(width):
        at = second(i, 0)
        bends = slope * load_quad(jets, (jet, at)) + bend * jets[jet, i] * x_slopes
        store_quad(jets, (target, at), load_quad(jets, (target, at)) + bends)
    store_quad(jets, (target, 0), load_quad(jets, (target, 0)) + slope * x_slopes)
    if width == WIDE:  # the two entries that the quads leave out
        jets[target, BY_HOT_OUTLET] += slope * jets[jet, BY_HOT_OUTLET]
        jets[target, LAST_BEND] += slope * jets[jet, LAST_BEND] + bend * jets[jet, BY_HOT_OUTLET] ** 2


@kernel
def add_function(w: Physics, target: int, jet: int, slope: float, bend: float) -> None:
    """Do `add_composed` in all five coordinates."""
    add_composed(w, target, jet, slope, bend, WIDE)


@kernel
def add_combined(
    w: Physics, target: int, x: int, y: int, f_x: float, f_y: float, f_xx: float, f_xy: float, f_yy: float
) -> None:
    """Add the jet of f(x, y) to `target`, given the jets of x and y and the partial derivatives of f.

    The slopes are f_x x_i + f_y y_i. The second derivatives are
    f_x x_ij + f_y y_ij + x_i (f_xx x_j + f_xy y_j) + y_i (f_xy x_j + f_yy y_j).
    """
    jets = w.jets
    x_slopes = load_quad(jets, (x, 0))
    y_slopes = load_quad(jets, (y, 0))
    f_x_slopes = f_xx * x_slopes + f_xy * y_slopes
    f_y_slopes = f_xy * x_slopes + f_yy * y_slopes
    for i in range(WIDE):
        at = second(i, 0)
        from_operands = f_x * load_quad(jets, (x, at)) + f_y * load_quad(jets, (y, at))
        from_f = jets[x, i] * f_x_slopes + jets[y, i] * f_y_slopes
        store_quad(jets, (target, at), load_quad(jets, (target, at)) + from_operands + from_f)
    store_quad(jets, (target, 0), load_quad(jets, (target, 0)) + (f_x * x_slopes + f_y * y_slopes))
    # The two entries that the quads leave out.
    x_last = jets[x, BY_HOT_OUTLET]
    y_last = jets[y, BY_HOT_OUTLET]
    jets[target, BY_HOT_OUTLET] += f_x * x_last + f_y * y_last
    jets[target, LAST_BEND] += (
        f_x * jets[x, LAST_BEND]
        + f_y * jets[y, LAST_BEND]
        + f_xx * x_last**2
        + 2 * f_xy * x_last * y_last
        + f_yy * y_last**2
    )


@kernel
def add_level(w: Physics, target: int, factor: float, which: int) -> None:
    """Add `factor` times one of the unit's levels to `target`: T_HOT_IN, T_HOT_OUT, T_COLD_IN or T_COLD_OUT."""
    jets = w.jets
    if which == T_HOT_IN:
        jets[target, BY_HOT_INLET] += factor
    elif which == T_HOT_OUT:
        jets[target, BY_HOT_OUTLET] += factor
    elif which == T_COLD_IN:  # the hot outlet less the difference at the cold end
        jets[target, BY_HOT_OUTLET] += factor
        jets[target, BY_COLD_END] -= factor
    else:  # the hot inlet less the difference at the hot end
        jets[target, BY_HOT_INLET] += factor
        jets[target, BY_HOT_END] -= factor


@kernel
def add_temperature(w: Physics, target: int, factor: float, u: int, which: int) -> None:
    """Add `factor` times one of the unit's temperatures to `target`. `which` is as for `add_level`."""
    end = cold_end(u) if which >= T_COLD_IN else hot_end(u)
    is_outlet = which in (T_HOT_OUT, T_COLD_OUT)
    level = flow_at(w, end).outlet if is_outlet else flow_at(w, end).inlet
    piece = w.model.pieces[piece_at(w, side_at(w, end), level)]
    add_level(w, target, factor * piece.slope, which)


@kernel
def set_difference(w: Physics, target: int, u: int, higher: int, lower: int) -> None:
    """Set `target` to the jet of the unit's temperature `higher` less its temperature `lower`."""
    clear_jet(w, target)
    add_temperature(w, target, 1.0, u, higher)
    add_temperature(w, target, -1.0, u, lower)
