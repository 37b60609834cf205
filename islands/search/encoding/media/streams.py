"""A process stream as a line of the kernels."""

import math

from islands.problem.schema.media import Stream
from islands.problem.schema.model import Problem
from islands.problem.sides import Side
from islands.search.encoding.media.interface import UNLIMITED, MediumEncoding, Piece, Setting
from islands.search.kernels.structure.records import STREAM, Array

SHARP = 1.15  # a corner is sharp where the slope or the film coefficient changes by this factor


class StreamEncoding(MediumEncoding):
    kind = "stream"

    def fill(self, row: Array, number: int, side: Side, setting: Setting) -> None:
        stream = side.stream
        assert stream is not None
        row.kind = STREAM
        row.vertex = number
        row.max_units = stream.max_units or UNLIMITED
        row.supply = stream.supply
        row.target = stream.far_target
        row.flow = _mean_flow(stream)
        if not row.is_off:
            row.duty = stream.max_duty
            row.slack = stream.max_duty - stream.min_duty
        most_heat = _most_heat_on_a_branch(setting.now.problem, stream)
        if most_heat is not None and row.flow < math.inf:
            row.has_far_end = True
            row.farthest = stream.supply + row.sign * most_heat / row.flow

    def pieces(self, side: Side) -> list[Piece]:
        """A stream with corners has a piece for each of its segments, by rising level."""
        stream = side.stream
        assert stream is not None
        if not _has_corners(stream):
            return super().pieces(side)
        flow = _mean_flow(stream)
        pieces = []
        level = stream.supply
        for inlet, outlet, duty, h in stream.stretches():
            reached = level + (-duty if stream.is_hot else duty) / flow
            slope = abs(outlet - inlet) * flow / duty
            pieces.append(Piece(min(level, reached), min(inlet, outlet), slope, resistance=1 / (h or math.nan)))
            level = reached
        if stream.is_hot:
            pieces.reverse()
        for place in range(1, len(pieces)):
            pieces[place] = pieces[place]._replace(is_sharp=_is_sharp(pieces[place - 1], pieces[place]))
        return pieces


def _has_corners(stream: Stream) -> bool:
    return len(stream.curve.pieces) > 1


def _mean_flow(stream: Stream) -> float:
    """Return the heat capacity flow that turns the stream's heat into levels."""
    if _has_corners(stream):
        return stream.max_duty / max(abs(stream.supply - stream.far_target), 1.0)
    return stream.flow


def _most_heat_on_a_branch(problem: Problem, stream: Stream) -> float | None:
    """Return the kW that would take the whole stream as far as a branch may go, or None if there is no limit."""
    overshoot = 0.0 if stream.ends_in_phase_change else problem.overshoot_limit(stream)
    if overshoot is None:
        return None
    if overshoot == 0:
        return stream.max_duty
    return stream.max_duty + overshoot / abs(stream.curve.pieces[-1].slope)


def _is_sharp(before: Piece, after: Piece) -> bool:
    pairs = ((after.slope, before.slope), (after.resistance, before.resistance))
    return any(max(pair) > SHARP * min(pair) for pair in pairs)
