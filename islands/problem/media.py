"""What flows through units: streams, utilities and loops. Field names are the keys of the problem file."""

import math
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from islands.problem import formula
from islands.problem.curve import HeatCurve, Piece
from islands.problem.fields import (
    Approach,
    Count,
    Entry,
    Kind,
    LoopFormula,
    Name,
    NonNegative,
    Number,
    Point,
    Positive,
    Selector,
    Temperature,
    TemperatureRange,
    UnitKind,
    as_range,
    ascending,
)
from islands.problem.hydraulics import Hydraulics, hydraulics

MAX_SEGMENTS = 5000  # of one stream
_HYDRAULIC_KEYS = (
    "length", "density", "heat_capacity", "viscosity", "pump_efficiency", "electricity_price", "hours",
)  # fmt: skip


class Medium(Entry):
    """Whatever can flow through one side of a unit."""

    name: Name
    h: Positive | None = None
    dt_contribution: Approach | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        """What a selector may call it."""
        return (self.name,)

    def selected_by(self, selector: Selector) -> bool:
        """By its own labels alone. `Problem.selects` also knows which patterns are other media's exact names."""
        return any(label == pattern or fnmatchcase(label, pattern) for label in self.labels for pattern in selector)

    @property
    def position(self) -> Point | None:
        return None

    @property
    def resistance(self) -> float:
        return 1 / (self.h or math.nan)


class SitedMedium(Medium):
    supply: Temperature
    plant: Name | None = None
    at: Point | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.name, self.plant) if self.plant else (self.name,)

    @property
    def position(self) -> Point | None:
        return self.at


class Segment(Entry):
    """A stretch of a stream, from where the one before it ended."""

    target: Temperature
    cp: Positive | None = None
    duty: Positive | None = None
    h: Positive | None = None

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.cp is None) == (self.duty is None):
            has = "neither cp nor duty" if self.cp is None else "both cp and duty"
            raise ValueError(f"this segment has {has}. Give one of them: cp in kW/K, or duty in kW.")
        return self


class Stream(SitedMedium):
    """A process stream. A fixed target is a range of no width."""

    target: Annotated[TemperatureRange, BeforeValidator(as_range)] | None = None
    cp: Positive | None = None
    duty: Positive | None = None
    kind: Kind | None = None
    segments: Annotated[tuple[Segment, ...], Field(min_length=1, max_length=MAX_SEGMENTS)] | None = None
    max_overshoot: Annotated[float, Field(strict=True, ge=0, le=1e4)] | None = None
    max_branches: Count | None = None
    max_units: Count | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.segments:
            self._check_segments(self.segments)
        elif self.target is None:
            raise ValueError("its target is missing. Give target, or segments.")
        else:
            self._check_single_stretch(*self.target)
        return self

    def _check_segments(self, segments: tuple[Segment, ...]) -> None:
        if given := [key for key in ("target", "cp", "duty") if getattr(self, key) is not None]:
            raise ValueError(f"segments replace {' and '.join(given)}. Remove one or the other.")
        ends = list(pairwise((self.supply, *(segment.target for segment in segments))))
        for number, (segment, (start, end)) in enumerate(zip(segments, ends, strict=True), 1):
            if start == end and segment.cp:
                raise ValueError(f"segment {number} stays at {end:g}, so it changes phase. Give it a duty, and no cp.")
            if start != end and (end < start) != self.is_hot:
                raise ValueError(
                    f"segment {number} runs backwards, from {start:g} to {end:g}, in a "
                    f"{'hot' if self.is_hot else 'cold'} stream. List the segments in the order of flow."
                )
        if self.changes_phase and self.kind is None:
            raise ValueError('all its segments keep one temperature. Give it kind = "hot" or "cold".')

    def _check_single_stretch(self, low: float, high: float) -> None:
        if self.changes_phase:
            if self.duty is None or self.kind is None or self.cp is not None:
                raise ValueError(
                    'supply equals target, so it condenses or boils. Give it a duty and kind = "hot" or '
                    '"cold", and no cp.'
                )
            return
        if low < self.supply < high:
            raise ValueError("its supply lies inside its target range. Remove the stream or move the range.")
        if self.cp is None and (self.duty is None or low < high):
            raise ValueError("give cp (kW/K)" + (": a target range needs it." if low < high else " or duty (kW)."))
        if self.kind and (self.kind == "hot") != (self.supply > low):
            raise ValueError(f"it is marked {self.kind}, but its temperatures say otherwise. Correct either.")
        if self.cp and self.duty and not math.isclose(self.duty, self.max_duty, rel_tol=0.005):
            raise ValueError(
                f"cp and duty disagree: cp gives {self.max_duty:g} kW, duty says {self.duty:g} kW. "
                "Keep only the right one."
            )

    @property
    def target_range(self) -> tuple[float, float]:
        if self.segments:
            return self.segments[-1].target, self.segments[-1].target
        return self.target or (self.supply, self.supply)

    @property
    def changes_phase(self) -> bool:
        """All the way, so that it keeps one temperature."""
        return self.target_range == (self.supply, self.supply)

    @property
    def is_hot(self) -> bool:
        return self.kind == "hot" if self.kind else self.supply > self.target_range[0]

    @property
    def near_target(self) -> float:
        """The acceptable outlet that takes the least heat."""
        return self.target_range[1 if self.is_hot else 0]

    @property
    def far_target(self) -> float:
        return self.target_range[0 if self.is_hot else 1]

    @property
    def flow(self) -> float:
        """The mean heat capacity flow in kW/K; infinite if it keeps one temperature."""
        if self.changes_phase:
            return math.inf
        return self.cp or self.max_duty / abs(self.supply - self.far_target)

    @property
    def min_duty(self) -> float:
        return self.cp * abs(self.supply - self.near_target) if self.cp else self.max_duty

    @cached_property
    def max_duty(self) -> float:
        return sum(duty for _, _, duty, _ in self.stretches())

    def stretches(self) -> Iterator[tuple[float, float, float, float | None]]:
        """Inlet, outlet, duty and film coefficient of each segment, up to the far end of the target."""
        start = self.supply
        for part in self.segments or (self,):
            end = part.target if isinstance(part, Segment) else self.far_target
            yield start, end, part.cp * abs(end - start) if part.cp else part.duty or 0.0, part.h or self.h
            start = end

    @cached_property
    def curve(self) -> HeatCurve:
        pieces, heat = [], 0.0
        for start, end, duty, h in self.stretches():
            pieces.append(Piece(heat, start, (end - start) / duty, h))
            heat += duty
        return HeatCurve(pieces)

    @property
    def ends_in_phase_change(self) -> bool:
        """Nothing says what follows that, so no branch may pass the end."""
        return self.curve.pieces[-1].slope == 0

    @property
    def resistance(self) -> float:
        """1 / h, averaged over the duty; NaN where a film coefficient is missing."""
        return sum(duty / (h or math.nan) for _, _, duty, h in self.stretches()) / self.max_duty


class Utility(SitedMedium):
    kind: Kind
    target: Temperature
    price: Number  # negative for a credit
    max_duty: NonNegative | None = None
    co2: Number = 0.0

    @model_validator(mode="after")
    def _runs_the_right_way(self) -> Self:
        if self.supply != self.target and self.is_hot != (self.supply > self.target):
            change = "cool down" if self.is_hot else "warm up"
            raise ValueError(f"a {self.kind} utility must {change}. Swap supply and target, or correct kind.")
        return self

    @property
    def is_hot(self) -> bool:
        return self.kind == "hot"


class Loop(Medium):
    """A heat recovery loop whose flow and temperatures the search chooses."""

    source: Selector = ("*",)
    sink: Selector = ("*",)
    cost: LoopFormula | None = None
    length: Positive | None = None
    density: Positive | None = None
    heat_capacity: Positive | None = None
    viscosity: Positive | None = None
    pump_efficiency: Annotated[float, Field(strict=True, ge=1e-3, le=1)] | None = None
    electricity_price: NonNegative | None = None
    hours: Annotated[float, Field(strict=True, ge=0, le=8784)] | None = None
    cp_range: Annotated[tuple[NonNegative, Positive], AfterValidator(ascending)] | None = None
    temperature_range: TemperatureRange | None = None

    @model_validator(mode="after")
    def _has_one_cost(self) -> Self:
        given = [key for key in _HYDRAULIC_KEYS if getattr(self, key) is not None]
        if self.cost is None:
            if missing := [key for key in _HYDRAULIC_KEYS if key not in given]:
                raise ValueError(f"give {', '.join(missing)}; or give a cost formula instead.")
        elif unused := [key for key in given if key != "length"]:
            raise ValueError(f"cost replaces {', '.join(unused)}. Remove one or the other.")
        elif self.length is None and "length" in formula.names_in(self.annual_cost):
            raise ValueError("its cost uses length. Give length in metres.")
        return self

    @property
    def hydraulics(self) -> Hydraulics | None:
        return None if self.cost else hydraulics(**{key: getattr(self, key) for key in _HYDRAULIC_KEYS})

    @property
    def annual_cost(self) -> formula.Term:
        """An expression in cp, length and annuity."""
        if parts := self.hydraulics:
            return parts.piping + parts.pumping
        return formula.parse(self.cost or "", formula.LOOP_NAMES)

    @property
    def source_path(self) -> str:
        return f"{self.name}.source"

    @property
    def sink_path(self) -> str:
        return f"{self.name}.sink"


def unit_kind(hot: Medium, cold: Medium) -> UnitKind:
    return "heater" if isinstance(hot, Utility) else "cooler" if isinstance(cold, Utility) else "exchanger"


def distance(hot: Medium, cold: Medium) -> float | None:
    """Manhattan distance, one way; None unless both have coordinates."""
    if hot.position is None or cold.position is None:
        return None
    return sum(abs(a - b) for a, b in zip(hot.position, cold.position, strict=True))
