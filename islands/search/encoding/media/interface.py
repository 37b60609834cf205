"""What the encoding asks of a kind of medium."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from islands.network.model import Network
from islands.problem.schema.fields import PerPeriod
from islands.problem.schema.media import Medium
from islands.problem.schema.model import Problem, Situation
from islands.problem.sides import MediumKind, Side
from islands.search.encoding.genome import Genome
from islands.search.encoding.programs import LawBook
from islands.search.kernels.structure.records import Array

UNLIMITED = 10**8  # in place of a limit on a count that the problem does not set


class Piece(NamedTuple):
    """The fields of a `records.PIECE`."""

    start: float
    temperature: float
    slope: float
    resistance: float
    is_sharp: bool = False


class LawRange(NamedTuple):
    """The numbers of the first and the last law of one medium."""

    first: int
    last: int


class Setting(NamedTuple):
    """What a side's record depends on, apart from the side itself."""

    now: Situation
    laws: Mapping[Medium, LawRange]  # of the media that have any
    shortfall_price: float  # per kW and year by which a target is missed


class MediumEncoding(ABC):
    """The part of the encoding that concerns all media of one kind. By default a kind has no laws and no state."""

    kind: ClassVar[MediumKind]

    def add_laws(self, book: LawBook, problem: Problem, side: Side, mean_duty: float) -> LawRange | None:
        """Add the formulas of the side's medium to `book`, and return their numbers. `mean_duty` is the streams'."""
        return None

    @abstractmethod
    def fill(self, row: Array, number: int, side: Side, setting: Setting) -> None:
        """Set those fields of the side's `records.SIDE` that depend on its kind."""

    def pieces(self, side: Side) -> list[Piece]:
        """Return the side's curve of temperature over level. By default, levels are temperatures."""
        return [Piece(start=0.0, temperature=0.0, slope=1.0, resistance=side.medium.resistance)]

    def states_in_genome(self, problem: Problem, network: Network) -> list[Array]:
        """Return the columns that these media have in `Genome.states`: two for each, with a value for each period."""
        return []

    def states_in_network(self, problem: Problem, genome: Genome) -> dict[str, Any]:
        """Return the fields of `Network` that hold the states of these media. One that has no unit is left out."""
        return {}


def for_each_period(problem: Problem, value: PerPeriod) -> Array:
    """Return the value of each period. A list that was made for other periods gives its largest to all."""
    periods = len(problem.situations)
    if isinstance(value, tuple) and len(value) != periods:
        value = np.max(value, initial=0.0)
    return np.broadcast_to(value, periods)


def as_per_period(problem: Problem, values: Array) -> PerPeriod:
    """Return the values of the periods as a network has them: a list if the problem has periods, or else a number."""
    return tuple(values.tolist()) if problem.periods else float(values[0])
