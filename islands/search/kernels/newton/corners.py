"""Stopping a step on a corner of a stream's curve.

An optimum often lies on a corner, as when a heater starts at the bubble point. The cost has a kink there, over which
Newton's method would step back and forth. So when a step across a sharp corner fails, the level stops on it, and is
*pinned* there by a stiff penalty until the rest has converged.
"""

import math

from islands.search.jit.compiler import in_period, kernel
from islands.search.kernels.newton.records import Newton
from islands.search.kernels.structure.curves import has_corners, piece_at
from islands.search.kernels.structure.names import is_step
from islands.search.kernels.structure.records import Array

ON_CORNER = 1e-6  # K; a level this close to a corner counts as on it
SAME_LENGTH = 1e-6  # corners that are reached within this length of each other are pinned together


@kernel
def next_corner(w: Newton, side: Array, level: float, change: float) -> float:
    """Return the level of the side's first sharp corner from `level` on, in the direction of `change`.

    Return infinity if there is none within twice the change. A corner on which the level stands counts.
    """
    pieces = w.model.pieces
    if change > 0:
        direction = 1
        piece = piece_at(w, side, level - ON_CORNER) + 1
    else:
        direction = -1
        piece = piece_at(w, side, level + ON_CORNER)
    farthest = 2 * abs(change) + ON_CORNER
    # Every piece but the first starts in a corner.
    while side.first_piece < piece <= side.last_piece and abs(pieces[piece].start - level) <= farthest:
        if pieces[piece].is_sharp:
            return float(pieces[piece].start)
        piece += direction
    return math.inf


@kernel
def find_corners(w: Newton) -> float:
    """Return the length at which the first outlet in any period reaches a sharp corner, or infinity if none does.

    Set `corner` and `corner_at` of the open nodes. The window must stand where `prepare_step` left it.
    """
    first = math.inf
    for p in range(w.model.periods):
        period = in_period(w, p)
        for place in range(w.state[0].lines):
            line = w.window[place]
            side = period.model.sides[line]
            for n in range(side.root + 1, w.net.lines[line].stop):
                trace = period.traces[n]
                trace.corner_at = math.inf
                change = period.level_changes[trace.row]
                if has_corners(side) and is_step(w.net.nodes[n]) and not trace.is_pinned and abs(change) > ON_CORNER:
                    level = period.net.flows[n].outlet
                    trace.corner = next_corner(period, side, level, change)
                    length = (trace.corner - level) / change
                    if trace.corner < math.inf and length < period.block[0].length:
                        trace.corner_at = max(length, 0.0)
                        first = min(first, trace.corner_at)
    return first


@kernel
def set_pins(w: Newton, length: float) -> None:
    """Pin the outlets that reach their corner within this length, besides those that are pinned already."""
    w.descent[0].pins = 1
    for p in range(w.model.periods):
        for place in range(w.state[0].lines):
            line = w.window[place]
            for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
                trace = in_period(w, p).traces[n]
                if trace.corner_at <= length + SAME_LENGTH:
                    trace.is_pinned = 1


@kernel
def release_pins(w: Newton) -> None:
    """Let every pinned outlet in the window move again."""
    w.descent[0].pins = 0
    for p in range(w.model.periods):
        for place in range(w.state[0].lines):
            line = w.window[place]
            for n in range(w.model.sides[line].root + 1, w.net.lines[line].stop):
                in_period(w, p).traces[n].is_pinned = 0
