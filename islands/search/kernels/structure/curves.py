"""Temperatures from levels.

A side's temperature is a piecewise linear function of its level. Its pieces are `model.pieces[side.first_piece]` to
`model.pieces[side.last_piece]`, by rising level. The first and the last extend without end. This module belongs to
the structure because edits look at temperatures to choose a place for a unit.
"""

import numpy as np

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end, side_at
from islands.search.kernels.structure.records import Array, Draft


@inlined
def has_corners(side: Array) -> bool:
    """Return whether the side's curve has several pieces. If not, its levels are its temperatures."""
    return bool(side.last_piece > side.first_piece)


@kernel
def piece_at(w: Draft, side: Array, level: float) -> int:
    """Return the number of the side's piece that holds the level, by bisection. On a corner it is the piece above."""
    low = np.int64(side.first_piece)
    high = np.int64(side.last_piece)
    while low < high:
        middle = (low + high + 1) // 2
        if w.model.pieces[middle].start <= level:
            low = middle
        else:
            high = middle - 1
    return int(low)


@inlined
def along_piece(piece: Array, level: float) -> float:
    """Return the temperature at that level on the straight line through the PIECE."""
    return float(piece.temperature + piece.slope * (level - piece.start))


@inlined
def temperature_at(w: Draft, side: Array, level: float) -> float:
    """Return the side's temperature at that level."""
    if has_corners(side):
        return along_piece(w.model.pieces[piece_at(w, side, level)], level)
    return level


@kernel
def end_temperatures(w: Draft, u: int) -> tuple[float, float, float, float]:
    """Return the temperatures of the unit's hot inlet, hot outlet, cold inlet and cold outlet, in this period."""
    hot_side = side_at(w, hot_end(u))
    cold_side = side_at(w, cold_end(u))
    hot = flow_at(w, hot_end(u))
    cold = flow_at(w, cold_end(u))
    return (
        temperature_at(w, hot_side, hot.inlet),
        temperature_at(w, hot_side, hot.outlet),
        temperature_at(w, cold_side, cold.inlet),
        temperature_at(w, cold_side, cold.outlet),
    )
