"""The counterflow area of a unit of which one side, or both, has corners.

The unit is *cut* at each corner of either side, going from its cold end to its hot end. Between two cuts lies a
*zone*, in which both curves are straight. A cut has a *position*, the share of the duty between it and the cold end,
and a *gap*, the temperature difference there. A zone's *length* is the difference of its two positions. Then

    area = duty × sum over zones of (length × (1 / U) × inverse log mean of the zone's two gaps)

A side's *foot* is its level at the cold end, and its *span* how much higher its level is at the hot end. So its level
at a cut is foot + position × span.
"""

import math

from islands.search.jit.compiler import inlined, kernel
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
from islands.search.kernels.physics.records import ALL_AXES, Physics
from islands.search.kernels.structure.curves import along_piece, piece_at
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end, match_of, side_at
from islands.search.kernels.structure.records import AREA, DUTY, T_COLD_IN, T_COLD_OUT, T_HOT_IN, T_HOT_OUT, Array

# The jets of the quantities above. AREA_PER_DUTY is the sum over the zones so far.
HOT_SPAN, COLD_SPAN, HOT_FOOT, COLD_FOOT, INVERSE_MEAN, LENGTH, AREA_PER_DUTY = range(FIRST_LENT, FIRST_LENT + 7)
# A zone needs the jets of two cuts, so the cuts take turns: with `turn` as 0 or 1, the present cut has POSITION + turn
# and GAP + turn, and the one before it the other two.
POSITION = FIRST_LENT + 7
GAP = POSITION + 2


@kernel
def limit_gap(w: Physics, k: int, gap: float, approach: float, aim: float, jet: int) -> None:
    """List the limit on the approach at a cut if it holds, and otherwise add its penalty to COST and PUSH.

    `jet` is that of the gap. For `aim`, see `gap_pulls`.
    """
    if gap - approach >= MARGIN:
        row = list_limit(w, k, gap - approach, LEAST_REMAINDER * gap - approach, ALL_AXES)
        for i in range(WIDE):
            w.limit_slopes[row, i] = w.jets[jet, i]
    else:
        pull, push, curvature = gap_pulls(w, gap, approach, aim)
        add_function(w, COST, jet, pull, curvature)
        add_scaled(w, PUSH, push, jet)


@kernel
def trace_cold_end(w: Physics, hot_slope: float, cold_slope: float) -> None:
    """Set the jets of both feet and spans and of the first cut, and clear the sum. The slopes are the two pieces'."""
    for jet in range(HOT_SPAN, GAP + 1):
        clear_jet(w, jet)
    add_level(w, HOT_FOOT, 1.0, T_HOT_OUT)
    add_level(w, HOT_SPAN, 1.0, T_HOT_IN)
    add_level(w, HOT_SPAN, -1.0, T_HOT_OUT)
    add_level(w, COLD_FOOT, 1.0, T_COLD_IN)
    add_level(w, COLD_SPAN, 1.0, T_COLD_OUT)
    add_level(w, COLD_SPAN, -1.0, T_COLD_IN)
    add_level(w, GAP, hot_slope, T_HOT_OUT)
    add_level(w, GAP, -cold_slope, T_COLD_IN)


@kernel
def trace_position(w: Physics, turn: int, foot_jet: int, span_jet: int, position: float, span: float) -> None:
    """Add to the present cut's jet its position, (corner − foot) / span, on the side that has the corner."""
    by_foot = -1 / span
    by_span = -position / span
    add_combined(w, POSITION + turn, foot_jet, span_jet, by_foot, by_span, 0.0, 1 / span**2, 2 * position / span**2)


@kernel
def trace_gap(w: Physics, turn: int, foot_jet: int, span_jet: int, position: float, span: float, slope: float) -> None:
    """Add to the present cut's jet its gap. Foot and span are those of the side that does not have the corner.

    The corner's own temperature is constant, so the gap is a constant plus slope × (foot + position × span).
    """
    add_combined(w, GAP + turn, POSITION + turn, span_jet, slope * span, slope * position, 0.0, slope, 0.0)
    add_scaled(w, GAP + turn, slope, foot_jet)


@kernel
def trace_zone(
    w: Physics, turn: int, length: float, gap: float, last_gap: float, resistance: float, knee: float
) -> None:
    """Add the zone between the present cut and the one before it to the jet AREA_PER_DUTY."""
    last_turn = 1 - turn
    set_inverse_mean(w, INVERSE_MEAN, GAP + turn, GAP + last_turn, gap, last_gap, knee)
    clear_jet(w, LENGTH)
    add_scaled(w, LENGTH, 1.0, POSITION + turn)
    add_scaled(w, LENGTH, -1.0, POSITION + last_turn)
    by_length = resistance * inverse_log_mean(max(gap, knee), max(last_gap, knee))
    add_combined(w, AREA_PER_DUTY, LENGTH, INVERSE_MEAN, by_length, resistance * length, 0.0, resistance, 0.0)


@inlined
def next_corner_position(w: Physics, side: Array, piece: int, foot: float, span: float) -> float:
    """Return the position at which the side leaves this piece, or infinity if it is its last."""
    if piece < side.last_piece:
        return float((w.model.pieces[piece + 1].start - foot) / span)
    return math.inf


@kernel
def size_zones(w: Physics, k: int, approach: float, traced: bool, aim: float) -> float:
    """Set the counterflow area of the unit in slot `k`, and return the penalty on its approach.

    The approach is limited at both ends, and at each cut where the gap bends upwards, since only there can it be
    least. If `traced`, also set the jet AREA and account for those limits. For `aim`, see `gap_pulls`.
    """
    u = w.slots[k].unit
    pieces = w.model.pieces
    knee = knee_of(approach)
    given_resistance = match_of(w, u).resistance
    hot_side = side_at(w, hot_end(u))
    cold_side = side_at(w, cold_end(u))
    hot_foot = flow_at(w, hot_end(u)).outlet
    cold_foot = flow_at(w, cold_end(u)).inlet
    hot_span = flow_at(w, hot_end(u)).inlet - hot_foot
    cold_span = flow_at(w, cold_end(u)).outlet - cold_foot

    # The first cut is the cold end.
    hot_index = piece_at(w, hot_side, hot_foot)
    cold_index = piece_at(w, cold_side, cold_foot)
    position = 0.0
    gap = along_piece(pieces[hot_index], hot_foot) - along_piece(pieces[cold_index], cold_foot)
    penalty = strain(w, gap - approach)
    if traced:
        trace_cold_end(w, pieces[hot_index].slope, pieces[cold_index].slope)
        limit_gap(w, k, gap, approach, aim, GAP)

    area_per_duty = 0.0
    turn = 0
    inner_row = w.limit_count[0]  # of the inner cuts that keep the approach, only the tightest is listed, in this row
    tightest = math.inf
    while position < 1:
        # Go on to the nearest corner of either side, or to the hot end.
        last_position = position
        last_gap = gap
        hot_piece = pieces[hot_index]
        cold_piece = pieces[cold_index]
        hot_corner = next_corner_position(w, hot_side, hot_index, hot_foot, hot_span)
        cold_corner = next_corner_position(w, cold_side, cold_index, cold_foot, cold_span)
        position = min(hot_corner, cold_corner, 1.0)
        is_inner = position < 1
        is_cold_corner = cold_corner < hot_corner
        hot_temperature = along_piece(hot_piece, hot_foot + position * hot_span)
        cold_temperature = along_piece(cold_piece, cold_foot + position * cold_span)
        gap = hot_temperature - cold_temperature

        length = position - last_position
        resistance = given_resistance if given_resistance > 0 else hot_piece.resistance + cold_piece.resistance
        area_per_duty += length * resistance * inverse_log_mean(max(gap, knee), max(last_gap, knee))

        if not is_inner:
            may_pinch = True
        elif is_cold_corner:
            cold_index += 1
            may_pinch = pieces[cold_index].slope < cold_piece.slope
        else:
            hot_index += 1
            may_pinch = pieces[hot_index].slope > hot_piece.slope
        if may_pinch:
            penalty += strain(w, gap - approach)
        w.state[0].work += 130 if traced else 20
        if not traced:
            continue

        turn = 1 - turn
        clear_jet(w, POSITION + turn)
        clear_jet(w, GAP + turn)
        if not is_inner:
            add_level(w, GAP + turn, hot_piece.slope, T_HOT_IN)
            add_level(w, GAP + turn, -cold_piece.slope, T_COLD_OUT)
        elif is_cold_corner:
            trace_position(w, turn, COLD_FOOT, COLD_SPAN, position, cold_span)
            trace_gap(w, turn, HOT_FOOT, HOT_SPAN, position, hot_span, hot_piece.slope)
        else:
            trace_position(w, turn, HOT_FOOT, HOT_SPAN, position, hot_span)
            trace_gap(w, turn, COLD_FOOT, COLD_SPAN, position, cold_span, -cold_piece.slope)
        trace_zone(w, turn, length, gap, last_gap, resistance, knee)

        if not may_pinch:
            continue
        if is_inner and gap - approach >= MARGIN:
            if gap >= tightest:
                continue
            tightest = gap
            w.limit_count[0] = inner_row
        limit_gap(w, k, gap, approach, aim, GAP + turn)

    duty = w.net.loads[u].duty
    w.sizes[k].counterflow_area = duty * area_per_duty
    if traced:
        add_combined(w, AREA, DUTY, AREA_PER_DUTY, area_per_duty, duty, 0.0, 1.0, 0.0)
    return penalty
