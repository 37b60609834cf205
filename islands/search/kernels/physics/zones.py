"""The counterflow area of a unit whose sides have corners: one merge of the two lists of them.

The unit is cut at each corner. A cut has a *position*, the share of the duty between it and the cold end, and a
*gap*, the temperature difference there. Gaps and positions take turns in two jets each.
"""

import math

from islands.search.jit.compiler import kernel
from islands.search.kernels.physics.counterflow import inverse_log_mean, set_inverse_mean
from islands.search.kernels.physics.jets import (
    COST,
    FIRST_LENT,
    PUSH,
    WIDE,
    add_combined,
    add_function,
    add_level,
    add_scaled,
    clear_jet,
)
from islands.search.kernels.physics.limits import LEAST_REMAINDER, MARGIN, gap_pulls, knee_of, list_limit, strain
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.curves import along_piece, piece_at
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end, match_of, side_at
from islands.search.kernels.structure.records import AREA, DUTY, T_COLD_IN, T_COLD_OUT, T_HOT_IN, T_HOT_OUT

HOT_SPAN, COLD_SPAN, HOT_FOOT, COLD_FOOT, MEAN, LENGTH, SUM, POSITION, _, GAP = range(FIRST_LENT, FIRST_LENT + 10)


@kernel
def limit_gap(w: Physics, k: int, gap: float, approach: float, aim: float, jet: int) -> None:
    if gap - approach >= MARGIN:
        row = list_limit(w, k, gap - approach, LEAST_REMAINDER * gap - approach, -1)
        for i in range(WIDE):
            w.limit_slopes[row, i] = w.jets[jet, i]
    else:
        pull, push, stiff = gap_pulls(w, gap, approach, aim)
        add_function(w, COST, jet, pull, stiff)
        add_scaled(w, PUSH, push, jet)


@kernel
def trace_cold_end(w: Physics, hot_slope: float, cold_slope: float) -> None:
    for jet in range(HOT_SPAN, GAP + 1):
        clear_jet(w, jet)
    for span, foot, low, high in (
        (HOT_SPAN, HOT_FOOT, T_HOT_OUT, T_HOT_IN),
        (COLD_SPAN, COLD_FOOT, T_COLD_IN, T_COLD_OUT),
    ):
        add_level(w, foot, 1.0, low)
        add_level(w, span, 1.0, high)
        add_level(w, span, -1.0, low)
    add_level(w, GAP, hot_slope, T_HOT_OUT)
    add_level(w, GAP, -cold_slope, T_COLD_IN)


@kernel
def trace_cut(
    w: Physics, turn: int, on_cold: int, position: float, span: float, facing_span: float, slope: float
) -> None:
    """A cut at a corner of one side. `slope` is that of the gap by the facing side's level."""
    own, facing = on_cold, 1 - on_cold
    add_combined(
        w,
        POSITION + turn,
        HOT_FOOT + own,
        HOT_SPAN + own,
        -1 / span,
        -position / span,
        0.0,
        1 / span**2,
        2 * position / span**2,
    )
    add_combined(
        w, GAP + turn, POSITION + turn, HOT_SPAN + facing, slope * facing_span, slope * position, 0.0, slope, 0.0
    )
    add_scaled(w, GAP + turn, slope, HOT_FOOT + facing)


@kernel
def trace_zone(
    w: Physics, turn: int, length: float, gap: float, last_gap: float, resistance: float, knee: float
) -> None:
    set_inverse_mean(w, MEAN, GAP + turn, GAP + 1 - turn, gap, last_gap, knee)
    clear_jet(w, LENGTH)
    add_scaled(w, LENGTH, 1.0, POSITION + turn)
    add_scaled(w, LENGTH, -1.0, POSITION + 1 - turn)
    mean = inverse_log_mean(max(gap, knee), max(last_gap, knee))
    add_combined(w, SUM, LENGTH, MEAN, resistance * mean, resistance * length, 0.0, resistance, 0.0)


@kernel
def size_zones(w: Physics, k: int, approach: float, traced: bool, aim: float) -> float:
    """Return the penalty on the ends and on every cut where the gap could be least. If `traced`, also set AREA."""
    u, pieces, knee = w.slots[k].unit, w.model.pieces, knee_of(approach)
    hot_side, cold_side, hot, cold = (
        side_at(w, hot_end(u)),
        side_at(w, cold_end(u)),
        flow_at(w, hot_end(u)),
        flow_at(w, cold_end(u)),
    )
    hot_span, cold_span, given = hot.inlet - hot.outlet, cold.outlet - cold.inlet, match_of(w, u).resistance
    i, j = piece_at(w, hot_side, hot.outlet), piece_at(w, cold_side, cold.inlet)
    gap = along_piece(pieces[i], hot.outlet) - along_piece(pieces[j], cold.inlet)
    position, total, turn, penalty = 0.0, 0.0, 0, strain(w, gap - approach)
    if traced:
        trace_cold_end(w, pieces[i].slope, pieces[j].slope)
        limit_gap(w, k, gap, approach, aim, GAP)
    first_limit, tightest = w.limit_count[0], math.inf
    while position < 1:
        hot_cut = (pieces[i + 1].start - hot.outlet) / hot_span if i < hot_side.last_piece else math.inf
        cold_cut = (pieces[j + 1].start - cold.inlet) / cold_span if j < cold_side.last_piece else math.inf
        last_position, last_gap, on_cold, turn = position, gap, cold_cut < hot_cut, 1 - turn
        position = min(hot_cut, cold_cut, 1.0)
        giving, taking = pieces[i], pieces[j]
        gap = along_piece(giving, hot.outlet + position * hot_span) - along_piece(
            taking, cold.inlet + position * cold_span
        )
        resistance = given if given > 0 else giving.resistance + taking.resistance
        total += (position - last_position) * resistance * inverse_log_mean(max(gap, knee), max(last_gap, knee))
        is_inside = position < 1
        i, j = i + (is_inside and not on_cold), j + (is_inside and on_cold)
        may_pinch = not is_inside or pieces[i].slope > giving.slope or pieces[j].slope < taking.slope
        penalty += strain(w, gap - approach) if may_pinch else 0.0
        w.state[0].work += 130 if traced else 20
        if not traced:
            continue
        clear_jet(w, POSITION + turn)
        clear_jet(w, GAP + turn)
        if not is_inside:
            add_level(w, GAP + turn, giving.slope, T_HOT_IN)
            add_level(w, GAP + turn, -taking.slope, T_COLD_OUT)
        elif on_cold:
            trace_cut(w, turn, 1, position, cold_span, hot_span, giving.slope)
        else:
            trace_cut(w, turn, 0, position, hot_span, cold_span, -taking.slope)
        trace_zone(w, turn, position - last_position, gap, last_gap, resistance, knee)
        if may_pinch and is_inside and gap - approach >= MARGIN:  # of those that hold, only the tightest is listed
            may_pinch, tightest = gap < tightest, min(gap, tightest)
            w.limit_count[0] = first_limit if may_pinch else w.limit_count[0]
        if may_pinch:
            limit_gap(w, k, gap, approach, aim, GAP + turn)
    duty = w.net.loads[u].duty
    w.sizes[k].counterflow_area = duty * total
    if traced:
        add_combined(w, AREA, DUTY, SUM, total, duty, 0.0, 1.0, 0.0)
    return penalty
