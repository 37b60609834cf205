"""From a level to a temperature. Edits need this as much as sizing does."""

import numpy as np

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.names import cold_end, flow_at, hot_end, side_at
from islands.search.kernels.structure.records import Array, Draft


@inlined
def has_corners(side: Array) -> bool:
    return bool(side.last_piece > side.first_piece)


@kernel
def piece_at(w: Draft, side: Array, level: float) -> int:
    """On a corner, the piece above it."""
    low, high = np.int64(side.first_piece), np.int64(side.last_piece)
    while low < high:
        middle = (low + high + 1) // 2
        if w.model.pieces[middle].start <= level:
            low = middle
        else:
            high = middle - 1
    return int(low)


@inlined
def along_piece(piece: Array, level: float) -> float:
    return float(piece.temperature + piece.slope * (level - piece.start))


@inlined
def temperature_at(w: Draft, side: Array, level: float) -> float:
    return along_piece(w.model.pieces[piece_at(w, side, level)], level) if has_corners(side) else level


@kernel
def end_temperatures(w: Draft, u: int) -> tuple[float, float, float, float]:
    """Hot inlet and outlet, cold inlet and outlet."""
    hot, cold, giving, taking = (
        side_at(w, hot_end(u)),
        side_at(w, cold_end(u)),
        flow_at(w, hot_end(u)),
        flow_at(w, cold_end(u)),
    )
    return (
        temperature_at(w, hot, giving.inlet),
        temperature_at(w, hot, giving.outlet),
        temperature_at(w, cold, taking.inlet),
        temperature_at(w, cold, taking.outlet),
    )
