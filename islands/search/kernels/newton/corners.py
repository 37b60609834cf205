"""Optima like to sit on a corner of a curve, as a heater that starts at the bubble point does.

The cost has a kink there, over which Newton would step back and forth. So when a step across a sharp corner
fails, the level stops on it and is *pinned* there until the rest has converged.
"""

import math

from islands.search.jit.compiler import in_period, kernel
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.structure.curves import has_corners, piece_at
from islands.search.kernels.structure.names import is_step
from islands.search.kernels.structure.records import Array

ON_CORNER = 1e-6  # K


@kernel
def next_corner(w: Newton, side: Array, level: float, change: float) -> float:
    """The level of the first sharp corner in the direction of `change`; infinite if there is none."""
    rising, pieces = change > 0, w.model.pieces
    at = piece_at(w, side, level - ON_CORNER if rising else level + ON_CORNER) + rising
    while side.first_piece < at <= side.last_piece and abs(pieces[at].start - level) <= 2 * abs(change) + ON_CORNER:
        if pieces[at].is_sharp:
            return float(pieces[at].start)
        at += 1 if rising else -1
    return math.inf


@kernel
def find_corners(w: Newton) -> float:
    """At the saved point. Return the length of step at which a level first reaches a corner."""
    first = math.inf
    for p in range(w.model.periods):
        now = in_period(w, p)
        for k in range(w.state[0].lines):
            side = now.model.sides[w.window[k]]
            for n in range(side.root + 1, w.net.lines[w.window[k]].stop):
                trace, level = now.traces[n], now.net.flows[n].outlet
                trace.corner_at, change = math.inf, now.level_changes[trace.row]
                if has_corners(side) and is_step(w.net.nodes[n]) and not trace.is_pinned and abs(change) > ON_CORNER:
                    trace.corner = next_corner(now, side, level, change)
                    if trace.corner < math.inf and (trace.corner - level) / change < now.block[0].length:
                        trace.corner_at = max((trace.corner - level) / change, 0.0)
                        first = min(first, trace.corner_at)
    return first


@kernel
def set_pins(w: Newton, length: float) -> None:
    """Pin the levels that reach a corner within this length of step. A negative length releases all."""
    w.descent[0].pins = length >= 0
    for p in range(w.model.periods):
        for k in range(w.state[0].lines):
            for n in range(w.model.sides[w.window[k]].root + 1, w.net.lines[w.window[k]].stop):
                trace = in_period(w, p).traces[n]
                trace.is_pinned = length >= 0 and (trace.is_pinned != 0 or trace.corner_at <= length + 1e-6)
