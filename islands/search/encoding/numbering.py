"""The numbers by which the kernels know the sides. `kernels/structure/records.py` draws their order."""

from typing import NamedTuple

from islands.problem.schema.model import Problem
from islands.problem.sides import sides_of
from islands.search.kernels.structure.records import SHORTFALL, SLACK

# The stand-in sides, which follow the real ones: the kind of each, and whether it is hot.
STAND_INS = ((SLACK, True), (SLACK, False), (SHORTFALL, True), (SHORTFALL, False))


class Numbering(NamedTuple):
    """The number at which each group of sides begins. The streams begin at 0, and a circuit has two sides."""

    first_loop: int
    first_pump: int
    first_utility: int  # the sides before it are the lines
    first_stand_in: int

    @classmethod
    def of(cls, problem: Problem) -> Numbering:
        """Return the numbering of that problem."""
        first_loop = len(problem.streams)
        first_pump = first_loop + 2 * len(problem.loops)
        first_utility = first_pump + 2 * len(problem.heat_pumps)
        return cls(first_loop, first_pump, first_utility, first_utility + len(problem.utilities))

    @property
    def total(self) -> int:
        """The number of all sides, stand-ins included."""
        return self.first_stand_in + len(STAND_INS)

    def stand_in_match(self, kind: int, stream: int, *, stream_is_hot: bool) -> tuple[int, int]:
        """Return the hot and the cold side of a unit between a stream and the stand-in of that kind."""
        stand_in = self.first_stand_in + STAND_INS.index((kind, not stream_is_hot))
        return (stream, stand_in) if stream_is_hot else (stand_in, stream)


def side_numbers(problem: Problem) -> dict[tuple[str, bool], int]:
    """Return the number of each side, by its medium's name and whether it is hot."""
    return {(side.name, side.is_hot): number for number, side in enumerate(sides_of(problem))}


def pump_sides(problem: Problem) -> range:
    """Return the numbers of the heat pumps' sides."""
    numbering = Numbering.of(problem)
    return range(numbering.first_pump, numbering.first_utility)
