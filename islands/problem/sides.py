"""The sides that a unit can join, with one class for each kind of medium.

Code that works for every kind asks a `Side` what it needs to know, and never tests the type of a medium. Each layer
above has one more class for each kind, for its own work: see "Adding a kind of medium" in docs/development.md.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

from islands.problem.schema.media import Loop, Medium, Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.pumps import HeatPump

MediumKind = Literal["stream", "utility", "loop", "heat pump"]


@dataclass(frozen=True)
class Side(ABC):
    """A medium in one role, hot or cold.

    A stream or a utility has one side. A circuit, which is a loop or a heat pump, has two: a cold one where it takes
    heat, and a hot one where it gives heat.
    """

    medium: Medium
    is_hot: bool

    kind: ClassVar[MediumKind]
    is_process: ClassVar[bool] = False  # it has a target that every network must meet
    is_utility: ClassVar[bool] = False  # each unit gets a flow of its own
    is_circuit: ClassVar[bool] = False
    has_path: ClassVar[bool] = False  # its units stand in an order, which a network lists under `path_name`
    can_be_off: ClassVar[bool] = True

    @property
    def name(self) -> str:
        return self.medium.name

    @property
    def path_name(self) -> str:
        """The name under which a network lists this side's path."""
        return self.medium.name

    @property
    def exists(self) -> bool:
        """Whether the medium can play this role. A hot stream, say, is no cold side."""
        return True

    @property
    @abstractmethod
    def supply(self) -> float:
        """The inlet temperature. A circuit has the most favourable one allowed, which may be infinite."""

    @property
    def stream(self) -> Stream | None:
        """The process stream, if it is one."""
        return None

    @property
    def utility(self) -> Utility | None:
        """The utility, if it is one."""
        return None

    @property
    def co2(self) -> float:
        """The tonnes a year that one kW on this side emits."""
        return 0.0

    def full_price(self, problem: Problem) -> float:
        """Return what one kW on this side costs a year, with the charge on its CO₂."""
        return 0.0


@dataclass(frozen=True)
class StreamSide(Side):
    medium: Stream

    kind = "stream"
    is_process = True
    has_path = True

    @property
    def exists(self) -> bool:
        return self.medium.is_hot == self.is_hot

    @property
    def supply(self) -> float:
        return self.medium.supply

    @property
    def stream(self) -> Stream:
        return self.medium


@dataclass(frozen=True)
class UtilitySide(Side):
    medium: Utility

    kind = "utility"
    is_utility = True

    @property
    def exists(self) -> bool:
        return self.medium.is_hot == self.is_hot

    @property
    def supply(self) -> float:
        return self.medium.supply

    @property
    def utility(self) -> Utility:
        return self.medium

    @property
    def co2(self) -> float:
        return self.medium.co2

    def full_price(self, problem: Problem) -> float:
        return problem.full_price(self.medium)


@dataclass(frozen=True)
class LoopSide(Side):
    medium: Loop

    kind = "loop"
    is_circuit = True
    has_path = True
    can_be_off = False

    @property
    def path_name(self) -> str:
        return self.medium.sink_path if self.is_hot else self.medium.source_path

    @property
    def supply(self) -> float:
        lowest, highest = self.medium.temperature_range or (-math.inf, math.inf)
        return highest if self.is_hot else lowest


@dataclass(frozen=True)
class PumpSide(Side):
    """A pump's power is what its condensers give less what its evaporators take. So it is priced on those two."""

    medium: HeatPump

    kind = "heat pump"
    is_circuit = True

    @property
    def supply(self) -> float:
        lowest, highest = self.medium.temperatures(condensing=self.is_hot)
        return highest if self.is_hot else lowest

    @property
    def co2(self) -> float:
        return self.medium.co2 if self.is_hot else -self.medium.co2

    def full_price(self, problem: Problem) -> float:
        price = problem.full_power_price(self.medium)
        return price if self.is_hot else -price


_SIDE_CLASSES: dict[type[Medium], type[Side]] = {
    Stream: StreamSide,
    Utility: UtilitySide,
    Loop: LoopSide,
    HeatPump: PumpSide,
}


def side_of(problem: Problem, name: str, is_hot: bool) -> Side:
    """Return the medium of that name in that role. `Side.exists` tells whether it can play it."""
    medium = problem.media[name]
    return _SIDE_CLASSES[type(medium)](medium, is_hot)


def sides_joined(problem: Problem, hot: str, cold: str) -> tuple[Side, Side]:
    """Return the hot and the cold side of a unit between the media of these names."""
    return side_of(problem, hot, is_hot=True), side_of(problem, cold, is_hot=False)


def sides_of(problem: Problem) -> list[Side]:
    """Return all sides in the order in which they are numbered.

    The streams come first. Then come the cold and the hot side of each loop and of each heat pump, and last the
    utilities.
    """
    media = (*problem.streams, *problem.loops, *problem.heat_pumps, *problem.utilities)
    sides = (_SIDE_CLASSES[type(medium)](medium, is_hot) for medium in media for is_hot in (False, True))
    return [side for side in sides if side.exists]
