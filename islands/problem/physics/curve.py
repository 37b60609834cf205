"""A stream's temperature against the heat that it has exchanged: straight pieces that meet at corners."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Self


class Piece(NamedTuple):
    """A straight part of a heat curve. It ends where the next piece begins."""

    heat: float  # kW that the whole stream has exchanged where the piece begins
    temperature: float  # where the piece begins
    slope: float  # K per kW: negative on a hot side, and 0 in a phase change
    h: float | None  # the film coefficient, in kW/(m² K)


class HeatCurve:
    """Temperature as a function of the heat exchanged, in kW.

    The first piece extends backwards and the last one forwards without end, so every heat has a temperature.
    """

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = tuple(pieces)
        self._corners = [piece.heat for piece in pieces[1:]]

    @classmethod
    def straight(cls, start: float, slope: float, h: float | None) -> Self:
        """Return the curve of one piece that begins at the temperature `start`."""
        return cls([Piece(0.0, start, slope, h)])

    def piece_at(self, heat: float) -> Piece:
        """Return the piece that applies after `heat` has been exchanged. A corner belongs to the piece after it."""
        return self.pieces[bisect_right(self._corners, heat)]

    def temperature_at(self, heat: float) -> float:
        """Return the temperature after `heat` has been exchanged."""
        piece = self.piece_at(heat)
        return piece.temperature + piece.slope * (heat - piece.heat)

    def corners_between(self, one: float, other: float) -> list[float]:
        """Return the heats of the corners that lie strictly between two heats, in ascending order."""
        low, high = sorted((one, other))
        return self._corners[bisect_right(self._corners, low) : bisect_left(self._corners, high)]
