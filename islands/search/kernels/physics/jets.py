"""First and second derivatives of one unit's quantities by its five coordinates.

The coordinates are its duty, the differences of level at its hot and its cold end, and the hot side's inlet and
outlet levels. A plain unit depends on the first three alone, and is then called narrow. A *jet* is a row of
`w.jets`: five slopes, then the second derivatives at the places that `second` gives.
"""

from islands.search.jit.compiler import inlined, kernel
from islands.search.jit.quads import QUAD, load_quad, quad_of, store_quad
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.curves import piece_at
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end, side_at
from islands.search.kernels.structure.records import FIRST_REGISTER, T_COLD_IN, T_COLD_OUT, T_HOT_IN

BY_DUTY, BY_HOT_END, BY_COLD_END, BY_HOT_INLET, BY_HOT_OUTLET = range(5)
NARROW, WIDE = 3, 5
JET_LENGTH = 28

# A formula's variables have the jets of their registers. COST collects all that Newton needs of the unit, but for
# the slopes in PUSH, which come from ends that cross. The rest is lent to one kernel at a time.
COST, PUSH, PRICE, FIRST_LENT = range(FIRST_REGISTER, FIRST_REGISTER + 4)
JETS = FIRST_LENT + 16


@inlined
def second(i: int, j: int) -> int:
    """Each row of four is a quad. The fifth column is the fifth row again, and is left out but for its last entry."""
    return 2 * QUAD + QUAD * i + j if j < QUAD else 2 * QUAD + QUAD * QUAD + i if i < QUAD else WIDE


@inlined
def clear_jet(w: Physics, jet: int) -> None:
    for i in range(0, JET_LENGTH, QUAD):
        store_quad(w.jets, (jet, i), quad_of(0.0))


@kernel
def add_scaled(w: Physics, target: int, factor: float, jet: int) -> None:
    for i in range(0, JET_LENGTH, QUAD):
        store_quad(w.jets, (target, i), load_quad(w.jets, (target, i)) + factor * load_quad(w.jets, (jet, i)))


@inlined
def add_composed(w: Physics, target: int, jet: int, slope: float, bend: float, width: int) -> None:
    """Add f(x), where x is `jet` and f has these two derivatives."""
    jets, x = w.jets, load_quad(w.jets, (jet, 0))
    for i in range(width):
        at = second(i, 0)
        store_quad(
            jets,
            (target, at),
            load_quad(jets, (target, at)) + (slope * load_quad(jets, (jet, at)) + bend * jets[jet, i] * x),
        )
    store_quad(jets, (target, 0), load_quad(jets, (target, 0)) + slope * x)
    if width == WIDE:
        jets[target, QUAD] += slope * jets[jet, QUAD]
        jets[target, WIDE] += slope * jets[jet, WIDE] + bend * jets[jet, QUAD] ** 2


@kernel
def add_function(w: Physics, target: int, jet: int, slope: float, bend: float) -> None:
    add_composed(w, target, jet, slope, bend, WIDE)


@kernel
def add_combined(
    w: Physics, target: int, x: int, y: int, f_x: float, f_y: float, f_xx: float, f_xy: float, f_yy: float
) -> None:
    """Add f(x, y), given its derivatives."""
    jets, x_slopes, y_slopes = w.jets, load_quad(w.jets, (x, 0)), load_quad(w.jets, (y, 0))
    by_x, by_y = f_xx * x_slopes + f_xy * y_slopes, f_xy * x_slopes + f_yy * y_slopes
    for i in range(WIDE):
        at = second(i, 0)
        own = f_x * load_quad(jets, (x, at)) + f_y * load_quad(jets, (y, at))
        store_quad(jets, (target, at), load_quad(jets, (target, at)) + own + (jets[x, i] * by_x + jets[y, i] * by_y))
    store_quad(jets, (target, 0), load_quad(jets, (target, 0)) + (f_x * x_slopes + f_y * y_slopes))
    x_last, y_last = jets[x, QUAD], jets[y, QUAD]
    jets[target, QUAD] += f_x * x_last + f_y * y_last
    jets[target, WIDE] += (
        f_x * jets[x, WIDE] + f_y * jets[y, WIDE] + f_xx * x_last**2 + 2 * f_xy * x_last * y_last + f_yy * y_last**2
    )


@kernel
def add_level(w: Physics, target: int, factor: float, which: int) -> None:
    """Add one of the four levels, named like the temperatures among a formula's variables."""
    w.jets[target, BY_HOT_INLET if which == T_HOT_IN or which == T_COLD_OUT else BY_HOT_OUTLET] += factor  # noqa: SIM109
    if which >= T_COLD_IN:
        w.jets[target, BY_COLD_END if which == T_COLD_IN else BY_HOT_END] -= factor


@kernel
def add_temperature(w: Physics, target: int, factor: float, u: int, which: int) -> None:
    end = cold_end(u) if which >= T_COLD_IN else hot_end(u)
    level = flow_at(w, end).inlet if which == T_HOT_IN or which == T_COLD_IN else flow_at(w, end).outlet  # noqa: SIM109
    add_level(w, target, factor * w.model.pieces[piece_at(w, side_at(w, end), level)].slope, which)


@kernel
def set_difference(w: Physics, target: int, u: int, higher: int, lower: int) -> None:
    """Of two of the unit's temperatures."""
    clear_jet(w, target)
    add_temperature(w, target, 1.0, u, higher)
    add_temperature(w, target, -1.0, u, lower)
