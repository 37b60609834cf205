"""The sides that a unit can join, with one class for each kind of medium.

Code that works for every kind asks a `Side` what it needs to know, and never tests the type of a medium. Each layer
above has one more class for each kind, for its own work: see "Adding a kind of medium" in docs/development.md.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

from islands.problem.schema.fields import Selector
from islands.problem.schema.media import Loop, Medium, Stream, Stretch, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.pumps import HeatPump
from islands.problem.schema.retrofit import Retrofit

MediumKind = Literal["stream", "utility", "loop", "heat pump"]

_TYPICAL_LOOP_RISE = 30  # K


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
    meets_utilities: ClassVar[bool] = False  # a heater or a cooler may stand on it
    only_relays: ClassVar[bool] = False  # it passes on the heat that its other side gets, and never at a higher level
    lifts_heat: ClassVar[bool] = False  # it may give heat at a higher temperature than it takes it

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

    @property
    def most_heat(self) -> float | None:
        """The most kW that it can exchange, or None if it has no `max_duty`."""
        return None

    @property
    def partners(self) -> Selector:
        """What the medium's own entry lets this side meet."""
        return ("*",)

    @property
    def far_target(self) -> float:
        """The acceptable outlet temperature that is farthest from the supply. Only streams and utilities have one."""
        raise NotImplementedError

    def stretches(self, outlet: float | None = None) -> list[Stretch]:
        """Return the heat that it brings to the heat cascade, in the order of flow.

        A utility's is 1 kW. A stream with a target range goes as far as `outlet`, by default the nearer end. A circuit
        brings none, since its temperatures are still to be chosen.
        """
        return []

    @abstractmethod
    def typical_flow(self, duty: float) -> float:
        """Return a plausible heat capacity flow in kW/K through a unit of that duty; infinite at one temperature."""

    def installation_fault(self, plant: Retrofit, place: str) -> str:
        """Return the complaint if the installed unit at `place` in the file cannot stand on this side, or else ""."""
        return ""


@dataclass(frozen=True)
class StreamSide(Side):
    medium: Stream

    kind = "stream"
    is_process = True
    has_path = True
    meets_utilities = True

    @property
    def exists(self) -> bool:
        return self.medium.is_hot == self.is_hot

    @property
    def supply(self) -> float:
        return self.medium.supply

    @property
    def stream(self) -> Stream:
        return self.medium

    @property
    def most_heat(self) -> float:
        return self.medium.max_duty

    @property
    def far_target(self) -> float:
        return self.medium.far_target

    def stretches(self, outlet: float | None = None) -> list[Stretch]:
        stream = self.medium
        whole = list(stream.stretches())
        if stream.min_duty >= stream.max_duty:
            return whole
        if outlet is None:
            outlet = stream.near_target
        return [Stretch(stream.supply, outlet, stream.flow * abs(outlet - stream.supply), whole[0].h)]

    def typical_flow(self, duty: float) -> float:
        return self.medium.flow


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

    @property
    def most_heat(self) -> float | None:
        return self.medium.max_duty

    @property
    def far_target(self) -> float:
        return self.medium.target

    def stretches(self, outlet: float | None = None) -> list[Stretch]:
        return [Stretch(self.medium.supply, self.medium.target, 1.0, self.medium.h)]

    def typical_flow(self, duty: float) -> float:
        change = abs(self.medium.supply - self.medium.target)
        return duty / change if change else math.inf


@dataclass(frozen=True)
class LoopSide(Side):
    medium: Loop

    kind = "loop"
    is_circuit = True
    has_path = True
    can_be_off = False
    only_relays = True

    @property
    def path_name(self) -> str:
        return self.medium.sink_path if self.is_hot else self.medium.source_path

    @property
    def supply(self) -> float:
        lowest, highest = self.medium.temperature_range or (-math.inf, math.inf)
        return highest if self.is_hot else lowest

    @property
    def partners(self) -> Selector:
        return self.medium.sink if self.is_hot else self.medium.source

    def typical_flow(self, duty: float) -> float:
        return duty / _TYPICAL_LOOP_RISE

    def installation_fault(self, plant: Retrofit, place: str) -> str:
        if any(state.name == self.name for state in plant.loops):
            return ""
        return f"{place}: say how {self.name} runs today, with loops = [{{ name, cp, cold }}] in [retrofit]."


@dataclass(frozen=True)
class PumpSide(Side):
    """A pump's power is what its condensers give less what its evaporators take. So it is priced on those two."""

    medium: HeatPump

    kind = "heat pump"
    is_circuit = True
    meets_utilities = True
    lifts_heat = True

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

    @property
    def partners(self) -> Selector:
        return self.medium.sink if self.is_hot else self.medium.source

    def typical_flow(self, duty: float) -> float:
        return math.inf

    def installation_fault(self, plant: Retrofit, place: str) -> str:
        role = "hot" if self.is_hot else "cold"
        return (
            f"{place}, {role}: {self.name} is a heat pump on offer, and no part of the plant. Describe an existing "
            "pump as a hot and a cold utility."
        )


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


def only_side(medium: Stream | Utility) -> Side:
    """Return the one side of a stream or a utility."""
    return _SIDE_CLASSES[type(medium)](medium, medium.is_hot)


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
