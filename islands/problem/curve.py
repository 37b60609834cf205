"""Temperature against heat exchanged: straight pieces that meet at corners."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Self


class Piece(NamedTuple):
    heat: float  # kW exchanged before it, counted for the whole stream
    temperature: float  # there
    slope: float  # K per kW; 0 in a phase change, negative on a hot side
    h: float | None


class HeatCurve:
    """The first piece has no beginning and the last no end."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = tuple(pieces)
        self._corners = [piece.heat for piece in pieces[1:]]

    @classmethod
    def straight(cls, start: float, slope: float, h: float | None) -> Self:
        return cls([Piece(0.0, start, slope, h)])

    def piece_at(self, heat: float) -> Piece:
        return self.pieces[bisect_right(self._corners, heat)]

    def temperature_at(self, heat: float) -> float:
        piece = self.piece_at(heat)
        return piece.temperature + piece.slope * (heat - piece.heat)

    def corners_between(self, one: float, other: float) -> list[float]:
        low, high = sorted((one, other))
        return self._corners[bisect_right(self._corners, low) : bisect_left(self._corners, high)]
